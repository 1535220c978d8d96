"""What differs between two plans: a record for each train, association or possession, and each set of dates."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from taglage.model.calendar import Days, Period
from taglage.model.case import Case
from taglage.model.criteria.pricing import ZERO, CostItem
from taglage.model.plan import Visit, without_usual_tracks
from taglage.model.result import Result
from taglage.planning.compare import Subject

KINDS = (
    "excluded",
    "broken",
    "added",
    "withdrawn",
    "admitted",
    "mended",
    "rerouted",
    "retimed",
    "retracked",
    "repriced",
)
"""The gravest first. `retracked` is only another station track, and `repriced` only another cost."""

Times = tuple[Visit, ...]
"""A train's visits, or a possession's shifts on a date, each as a stay at its place. None at all is an exclusion."""


class Change(NamedTuple):
    subject: Subject  # a train goes by its number
    applicant: str
    kind: str
    days: Days  # of the two periods together
    before: Times
    after: Times
    sek: Fraction  # by how much its added cost rises on those dates

    @property
    def is_excluded(self) -> bool:
        return self.subject[0] == "train" and not self.after and self.kind in ("excluded", "added")


class _Side:
    """One of the plans, with its dates counted in the period that holds both."""

    def __init__(self, result: Result, period: Period) -> None:
        self.case = case = result.case
        self._plan = result.plan
        self._offset = period.day(case.period.first)
        self._items: dict[Subject, list[CostItem]] = defaultdict(list)
        for item in result.costs.items:
            self._items[item.subject, case.trains[item.id].number if item.subject == "train" else item.id].append(item)
        self.applicants: dict[Subject, str] = {("train", one.number): one.applicant for one in case.trains.values()}
        self.applicants |= {("association", one.id): one.source.applicant for one in case.associations}
        self.applicants |= {("possession", one.id): "" for one in case.possessions}
        self._associations = {one.id: one for one in case.associations}
        self._possessions = {one.id: one for one in case.possessions}

    def states(self, subject: Subject) -> dict[Times | bool, Days]:
        """Its dates, by its times; for an association, by whether it holds."""
        kind, name = subject
        found: dict[Times | bool, Days] = defaultdict(int)
        if subject not in self.applicants:
            return {}
        if kind == "train":
            for train in self.case.variants[name]:
                for path in self._plan.paths.get(train.id, ()):
                    found[without_usual_tracks(self.case.network, path).visits] |= path.days
                found[()] |= train.days & ~self._plan.running_days(train.id)
        elif kind == "association":
            found[False] = sum({item.days for item in self._items[subject] if item.kind == "broken_association"})
            found[True] = self._associations[name].days & ~found[False]
        else:
            at = self._possessions[name].where[0]
            by_day: dict[int, Times] = defaultdict(tuple)
            for day, start_s, end_s in sorted(self._plan.shifts.get(name, ())):
                by_day[day] += (Visit(at, start_s, end_s),)
            for day, stays in by_day.items():
                found[stays] |= 1 << max(0, day)
        return {state: days << self._offset for state, days in found.items() if days}

    def sek(self, subject: Subject, days: Days = -1) -> Fraction:
        """What it adds on those dates, or on all."""
        items = self._items.get(subject, ())
        if days == -1:
            return sum((item.added_sek for item in items if item.added_sek), ZERO)
        shares = ((item, (item.days << self._offset & days).bit_count()) for item in items if item.added_sek)
        return sum((item.added_sek * count / item.days.bit_count() for item, count in shares if count), ZERO)


def whole_period(before: Case, after: Case) -> Period:
    return Period(min(before.period.first, after.period.first), max(before.period.last, after.period.last))


def changes(before: Result, after: Result) -> list[Change]:
    """The gravest first, and then the costliest. Their amounts add up to the difference in added cost."""
    period = whole_period(before.case, after.case)
    old, new = _Side(before, period), _Side(after, period)
    shared = before.case.network.locations.keys() & after.case.network.locations.keys()
    found = []
    for subject, applicant in (old.applicants | new.applicants).items():
        own = [
            Change(subject, applicant, kind, days, was, now, new.sek(subject, days) - old.sek(subject, days))
            for kind, days, was, now in _differences(subject[0], old.states(subject), new.states(subject), shared)
        ]
        if rest := new.sek(subject) - old.sek(subject) - sum(one.sek for one in own):
            days = sum(new.states(subject).values()) & ~sum(one.days for one in own)
            own.append(Change(subject, applicant, "repriced", days, (), (), rest))
        found += own
    return sorted(found, key=lambda one: (KINDS.index(one.kind), -abs(one.sek)))


def _differences(
    what: str, old: dict[Times | bool, Days], new: dict[Times | bool, Days], shared: set[str]
) -> Iterator[tuple[str, Days, Times, Times]]:
    def times(state: Times | bool) -> Times:
        return state if isinstance(state, tuple) else ()

    old_days, new_days = sum(old.values()), sum(new.values())
    for state, days in new.items():
        if days & ~old_days:
            yield "broken" if state is False else "added", days & ~old_days, (), times(state)
    for state, days in old.items():
        if days & ~new_days:
            yield "withdrawn", days & ~new_days, times(state), ()
    for (was, before), (now, after) in product(old.items(), new.items()):
        if before & after and was != now and (kind := _kind(what, was, now, shared)):
            yield kind, before & after, times(was), times(now)


def _kind(what: str, was: Times | bool, now: Times | bool, shared: set[str]) -> str | None:
    """A location that only one of the networks has makes no other route, and no other times unless the train halts."""
    if isinstance(was, bool) or isinstance(now, bool):
        return "mended" if now else "broken"
    if not (was and now):
        return "admitted" if now else "excluded"
    if what == "possession":
        return "retimed"
    old, new = ([visit for visit in visits if visit.at in shared] for visits in (was, now))
    if [(visit.at, visit.track) for visit in old] != [(visit.at, visit.track) for visit in new]:
        return "rerouted"
    halts_elsewhere = any(visit.departure_s > visit.arrival_s for visit in (*was, *now) if visit.at not in shared)
    if halts_elsewhere or [visit[:3] for visit in old] != [visit[:3] for visit in new]:
        return "retimed"
    return "retracked" if other_tracks(was, now) else None


def other_tracks(before: Times, after: Times) -> list[tuple[Visit, Visit]]:
    """The visits for which both paths name a station track, and not the same."""
    pairs = paired(before, after) if any(visit.station_track for visit in after) else ()
    return [
        (old, new) for old, new in pairs if old and new and len({old.station_track, new.station_track} - {None}) > 1
    ]


def paired(before: Times, after: Times) -> Sequence[tuple[Visit | None, Visit | None]]:
    """The visits of two paths in the order of travel, side by side where both are at one location."""
    matcher = SequenceMatcher(None, [one.at for one in before], [one.at for one in after], autojunk=False)
    pairs: list[tuple[Visit | None, Visit | None]] = []
    for tag, first, last, other_first, other_last in matcher.get_opcodes():
        old, new = before[first:last], after[other_first:other_last]
        pairs += zip(old, new, strict=True) if tag == "equal" else [*product(old, [None]), *product([None], new)]
    return pairs
