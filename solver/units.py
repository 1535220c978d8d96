"""Divides each train's and possession's dates into units: sets of dates that share one path or shift."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from taglage.model.applications import Possession, Train
from taglage.model.calendar import Days, later, split_days
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.plan import Plan, TrainPath
from taglage.solver.shifts import pieces

_NEAR_S = 1200
_MOST_UNITS = 6000  # beyond this many, dates are not divided further by day type
_MOST_DAY_TYPES = 8


class Unit(NamedTuple):
    owner: Train | Possession
    days: Days
    locked: TrainPath | None = None
    shared: bool = False  # the path policy forbids dividing it


def works_in_way(case: Case, train: Train) -> list[Days]:
    """For each possession, the dates on which the undisturbed train is on one of its links within its window."""
    visits, found = case.undisturbed(train).visits, []
    if not case.possessions:
        return []
    links = case.network.links_along([visit.at for visit in visits])
    for work in case.possessions:
        closed, days = set(work.links), 0
        for link, here, there in zip(links, visits, visits[1:], strict=False):
            if link in closed:
                first = (here.departure_s - work.latest_end_s) // DAY_S + 1
                for offset in range(first, (there.arrival_s - work.earliest_start_s - 1) // DAY_S + 1):
                    days |= later(work.possible_days, -offset) & train.days
        found += [days] * bool(days)
    return found


def shared_path_days(case: Case, train: Train, paths: str) -> Days:
    """The dates on which the path policy gives the train one and the same path."""
    days = train.days if paths == "one" else 0
    for in_way in works_in_way(case, train):
        days &= ~in_way
    return days


def divide(case: Case, paths: str, plan: Plan | None = None, by_day_type: bool = False) -> list[Unit]:
    """Possessions come first. Where the policy allows, the paths and shifts of `plan` get units of their own."""
    plan = plan or Plan({})
    most = max(1, min(_MOST_DAY_TYPES, _MOST_UNITS // max(1, len(case.trains))))
    neighbours = _neighbours_days(case) if case.period.length > 1 else defaultdict(set)
    units = []
    for work in case.possessions:
        if work.leeway is not None:
            units += [Unit(piece, piece.days) for piece in pieces(work, plan.shifts.get(work.id, ()))]
            continue
        starts: dict[int, Days] = defaultdict(int)
        for shift in work.locked or plan.shifts.get(work.id, ()):
            starts[shift.start_s] |= 1 << shift.day if shift.day >= 0 else 0
        for days in split_days(work.days, starts.values()):
            movable = work.locked is None and work.latest_end_s - work.earliest_start_s > work.length_s
            units += [Unit(work, part) for part in _day_types(days, neighbours[work], most if movable else 1)]
    for train in case.trains.values():
        if train.locked is not None:
            units += _locked_units(train)
            continue
        shared = shared_path_days(case, train, paths)
        units += [Unit(train, shared, shared=True)] * bool(shared)
        in_way = works_in_way(case, train)
        for days in split_days(train.days & ~shared, [*in_way, *(path.days for path in plan.paths.get(train.id, ()))]):
            parts = most if by_day_type else min(2, most) if any(days & dates for dates in in_way) else 1
            units += [Unit(train, part) for part in _day_types(days, neighbours[train], parts)]
    return units


def _locked_units(train: Train) -> Iterator[Unit]:
    left = train.days
    for path in train.locked or ():
        if path.days:
            yield Unit(train, path.days, path)
        left &= ~path.days
    if left:
        yield Unit(train, left)


def _neighbours_days(case: Case) -> dict[Train | Possession, set[Days]]:
    """The calendars of what comes near each train or possession, moved to its own running dates."""
    buckets: dict[object, set[tuple[Days, int]]] = defaultdict(set)
    places: dict[Train | Possession, set[tuple[object, int]]] = defaultdict(set)

    def note(owner: Train | Possession, link: object, from_s: int, until_s: int) -> None:
        for slot in range((from_s - _NEAR_S // 2) // _NEAR_S, (until_s + _NEAR_S // 2) // _NEAR_S + 1):
            day, slot_of_day = divmod(slot, DAY_S // _NEAR_S)
            buckets[link, slot_of_day].add((owner.days, day))
            places[owner].add(((link, slot_of_day), day))

    for train in case.trains.values():
        visits = case.undisturbed(train).visits
        for here, there in pairwise(visits):
            note(train, case.network.link(here.at, there.at), here.departure_s, there.arrival_s)
    for work in case.possessions:
        for link in work.links:
            note(work, link, work.earliest_start_s, work.latest_end_s)
    found: dict[Train | Possession, set[Days]] = defaultdict(set)
    for owner, keys in places.items():
        found[owner] = {later(days, theirs - own) for key, own in keys for days, theirs in buckets[key]}
    return found


def _day_types(days: Days, neighbours: Iterable[Days], most: int) -> list[Days]:
    """At most `most` parts, by halving along whichever neighbour's calendar divides a part most evenly."""
    parts, cuts = [days], sorted(neighbours)
    while len(parts) < most:
        halves = ((part & cut, part & ~cut) for part in parts for cut in cuts)
        inside, outside = max(halves, key=lambda pair: min(map(int.bit_count, pair)), default=(0, 0))
        if not inside or not outside:
            break
        parts.remove(inside | outside)
        parts += [inside, outside]
    return parts
