"""Divides each train's and possession's dates into units: sets of dates that share one path or shift."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations, pairwise
from typing import NamedTuple

from taglage.model.applications import Possession, Train
from taglage.model.calendar import Days, later, split_days
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.network import Link
from taglage.model.plan import Plan, Shift, TrainPath
from taglage.solver.prepare.possession_shifts import pieces
from taglage.solver.runtime.parameters.search import EncodingParameters


class Unit(NamedTuple):
    owner: Train | Possession
    days: Days
    locked: TrainPath | None = None
    shared: bool = False  # the path policy forbids dividing it


class DateClasses:
    """Divides the dates of a case, or of a part of it. What does not depend on the plan is worked out once."""

    def __init__(self, case: Case, parameters: EncodingParameters) -> None:
        self._case = case
        self._parameters = parameters
        self._in_way: dict[Train, list[Days]] = {}
        self._possessions_on: dict[Link, list[Possession]] = defaultdict(list)
        for possession in case.possessions:
            if not possession.is_stabling:  # the path policy makes an exception for possessions only
                for link in possession.links:
                    self._possessions_on[link].append(possession)

    def possessions_in_way(self, train: Train) -> list[Days]:
        """For each possession, the dates on which the undisturbed train is on its links in its window or margin."""
        if train not in self._in_way:
            found: dict[Possession, Days] = defaultdict(int)
            for here, there in pairwise(self._case.undisturbed(train).visits):
                for possession in self._possessions_on.get(self._case.network.link(here.at, there.at), ()):
                    first = (here.departure_s - possession.margin_s - possession.latest_end_s) // DAY_S + 1
                    last = (there.arrival_s + possession.margin_s - possession.earliest_start_s - 1) // DAY_S
                    for offset in range(first, last + 1):
                        found[possession] |= later(possession.possible_days, -offset) & train.days
            self._in_way[train] = [days for days in found.values() if days]
        return self._in_way[train]

    def shared_path_days(self, train: Train, paths: str) -> Days:
        """The dates on which the path policy gives the train one and the same path."""
        days = train.days if paths == "one" else 0
        for in_way in self.possessions_in_way(train):
            days &= ~in_way
        if train.kept:
            _, *rarer = sorted((path.days & days for path in train.kept.paths), key=int.bit_count, reverse=True) or [0]
            days &= ~train.kept.apart & ~sum(rarer)
        return days

    @cached_property
    def _neighbours(self) -> dict[Train | Possession, set[Days]]:
        return _neighbours_days(self._case, self._parameters.near_s)

    def _day_types(self, owner: Train | Possession, days: Days, most: int) -> list[Days]:
        if most == 1 or days.bit_count() == 1:
            return [days]
        return _day_types(days, self._neighbours[owner], most)

    def units(self, case: Case, paths: str, plan: Plan | None = None, by_day_type: bool = False) -> list[Unit]:
        """Possessions come first. Where the policy allows, the paths and shifts of `plan` get units of their own."""
        plan = plan or Plan({})
        most = max(1, min(self._parameters.most_day_types, self._parameters.most_units // max(1, len(case.trains))))
        units: list[Unit] = []
        for possession in case.possessions:
            units += self._possession_units(possession, plan.shifts.get(possession.id, ()), most)
        for train in case.trains.values():
            if train.locked is not None:
                units += _locked_units(train)
                continue
            if shared := self.shared_path_days(train, paths):
                units.append(Unit(train, shared, shared=True))
            in_way = self.possessions_in_way(train)
            cuts = [*in_way, *kept_cuts(train), *(path.days for path in plan.paths.get(train.id, ()))]
            for days in split_days(train.days & ~shared, cuts):
                parts = 1
                if by_day_type:
                    parts = most
                elif any(days & dates for dates in in_way):
                    parts = min(2, most)
                units += [Unit(train, part) for part in self._day_types(train, days, parts)]
        return units

    def _possession_units(self, possession: Possession, shifts: Sequence[Shift], most: int) -> list[Unit]:
        if possession.leeway is not None:
            return [Unit(piece, piece.days) for piece in pieces(possession, shifts)]
        starts: dict[int, Days] = defaultdict(int)
        for shift in possession.locked or shifts:
            if shift.day >= 0:
                starts[shift.start_s] |= 1 << shift.day
        is_movable = (
            possession.locked is None and possession.latest_end_s - possession.earliest_start_s > possession.length_s
        )
        return [
            Unit(possession, part)
            for days in split_days(possession.days, starts.values())
            for part in self._day_types(possession, days, most if is_movable else 1)
        ]


def kept_cuts(train: Train) -> list[Days]:
    return [train.kept.apart, *(path.days for path in train.kept.paths)] if train.kept else []


def _locked_units(train: Train) -> Iterator[Unit]:
    left = train.days
    for path in train.locked or ():
        if path.days:
            yield Unit(train, path.days, path)
        left &= ~path.days
    if left:
        yield Unit(train, left)


def _neighbours_days(case: Case, near_s: int) -> dict[Train | Possession, set[Days]]:
    """The calendars of what comes near each train or possession, moved to its own running dates."""
    buckets: dict[object, set[tuple[Days, int]]] = defaultdict(set)
    places: dict[Train | Possession, set[tuple[object, int]]] = defaultdict(set)

    def note(owner: Train | Possession, link: object, from_s: int, until_s: int) -> None:
        for slot in range(
            (from_s - near_s // 2) // near_s,
            (until_s + near_s // 2) // near_s + 1,
        ):
            day, slot_of_day = divmod(slot, DAY_S // near_s)
            buckets[link, slot_of_day].add((owner.days, day))
            places[owner].add(((link, slot_of_day), day))

    for train in case.trains.values():
        visits = case.undisturbed(train).visits
        for here, there in pairwise(visits):
            note(train, case.network.link(here.at, there.at), here.departure_s, there.arrival_s)
    for possession in case.possessions:
        for link in possession.links:
            note(possession, link, possession.earliest_start_s, possession.latest_end_s)
    found: dict[Train | Possession, set[Days]] = defaultdict(set)
    for owner, keys in places.items():
        found[owner] = {later(days, theirs - own) for key, own in keys for days, theirs in buckets[key]}
    return found


def _day_types(days: Days, neighbours: Iterable[Days], most: int) -> list[Days]:
    """At most `most` parts, by halving along whichever neighbour's calendar divides a part most evenly."""
    parts = [days]
    cuts = sorted(neighbours)
    while len(parts) < most:
        halves = ((part & cut, part & ~cut) for part in parts for cut in cuts)
        inside, outside = max(halves, key=lambda pair: min(map(int.bit_count, pair)), default=(0, 0))
        if not inside or not outside:
            break
        parts.remove(inside | outside)
        parts += [inside, outside]
    return parts


def date_classes(present: Sequence[Days]) -> list[Days]:
    any_day = 0
    for days in present:
        any_day |= days
    return split_days(any_day, present)


class _Class(NamedTuple):
    days: Days
    members: int  # a bit for each thing that is present on all of them

    @property
    def worth(self) -> int:
        return self.days.bit_count() * self.members.bit_count() ** 2

    def join(self, other: "_Class") -> "_Class":
        return _Class(self.days | other.days, self.members & other.members)


def commonest_classes(present: Sequence[Days], most: int) -> list[Days]:
    """At most so many classes. Joined ones have only what is present on all their dates, which drops constraints."""
    classes = [
        _Class(days, sum(1 << number for number, own in enumerate(present) if own & days))
        for days in date_classes(present)
    ]
    kept: list[_Class] = []
    for one in sorted(classes, key=lambda one: -one.worth):
        kept.append(one)
        if len(kept) > most:
            kept = _one_fewer(kept)
    return [one.days for one in kept if one.members]


def _one_fewer(classes: list[_Class]) -> list[_Class]:
    """Two are joined, or the least is given up, whichever loses less."""
    loss, one, two = min(
        (one.worth + two.worth - one.join(two).worth, one, two) for one, two in combinations(classes, 2)
    )
    least = min(classes, key=lambda other: other.worth)
    if least.worth <= loss:
        return [other for other in classes if other is not least]
    return [other for other in classes if other not in (one, two)] + [one.join(two)]
