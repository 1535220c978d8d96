"""Everything that the graphical timetable can show, whichever line and date is chosen."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from taglage.model.applications import Association, Train
from taglage.model.calendar import Days, later
from taglage.model.case import Case
from taglage.model.check.faults import Fault
from taglage.model.clock import DAY_S
from taglage.model.plan import Plan, Shift, TrainPath, Visit
from taglage.model.result import Result

CLASHES = (
    "headway",
    "meeting",
    "station_tracks",
    "overtaking",
    "closed_track",
    "speed_restriction",
    "platforms",
    "track_length",
    "wrong_track",
    "entry",
    "crossing",
)
_HEADWAY_MARK_EVERY_S = 900


class Trace(NamedTuple):
    """A train's line in the graph."""

    kind: str  # allocated, applied or excluded
    days: Days
    train: Train
    visits: tuple[Visit, ...]


class Closure(NamedTuple):
    kind: str  # closed, partly-closed or closed-applied
    days: Days
    id: str
    where: tuple[str, str]
    start_s: int
    end_s: int


class Clash(NamedTuple):
    kind: str  # conflict (in the applications) or fault (in the plan)
    days: Days
    fault: Fault
    share: float  # of the way along the link
    time_s: int


class AssociationArc(NamedTuple):
    """An association, from the arrival to the departure."""

    kind: str  # held or broken
    days: Days
    association: Association
    start_s: int
    end_s: int
    station_track: str | None  # of the arrival


class Marks(NamedTuple):
    traces: list[Trace]
    closures: list[Closure]
    clashes: list[Clash]
    arcs: list[AssociationArc]


class _Crossings:
    """When the trains of a plan run over each link."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._by_path: dict[tuple[str, int], dict[frozenset[str], list[tuple[int, int, str]]]] = {}

    def of(self, fault: Fault, party: int) -> tuple[int, int]:
        """When one party to a conflict is at the link's start and at its end, on the first party's clock."""
        name = fault.who[party]
        offset = fault.day_offsets[party]
        near_s = (fault.time_s or 0) - offset * DAY_S
        candidates = []
        for number, path in enumerate(self._plan.paths[name]):
            if path.days & later(fault.days, offset):
                passages = self._passages(name, number).get(frozenset(fault.where), [])
                after = bisect_left(passages, (near_s,))
                candidates += passages[max(0, after - 1) : after + 1]
        enter_s, leave_s, leaving = min(candidates, key=lambda passage: abs(passage[0] - near_s))
        start_s, end_s = (enter_s, leave_s) if leaving == fault.where[0] else (leave_s, enter_s)
        return start_s + offset * DAY_S, end_s + offset * DAY_S

    def _passages(self, name: str, number: int) -> dict[frozenset[str], list[tuple[int, int, str]]]:
        if (name, number) not in self._by_path:
            by_link = self._by_path[name, number] = defaultdict(list)
            for here, there in pairwise(self._plan.paths[name][number].visits):
                insort(by_link[frozenset((here.at, there.at))], (here.departure_s, there.arrival_s, here.at))
        return self._by_path[name, number]


def collect(result: Result, applied_conflicts: list[Fault], is_as_applied: bool) -> Marks:
    """A plan that `is_as_applied` is not checked: its faults are the conflicts."""
    case = result.case
    plan = result.plan if is_as_applied else _drawable(result)
    applied = _Crossings(case.as_applied())
    return Marks(
        [trace for train in case.trains.values() for trace in _traces(result, train, plan)],
        list(_closures(case, plan)),
        [_clash("conflict", fault, applied) for fault in _thinned(applied_conflicts)]
        + fault_marks(plan, () if is_as_applied else result.verdict.faults),
        [arc for association in case.associations for arc in _arcs(case, association, plan)],
    )


def fault_marks(plan: Plan, faults: Iterable[Fault]) -> list[Clash]:
    planned = _Crossings(plan)
    return [_clash("fault", fault, planned) for fault in faults if fault.rule in CLASHES]


def _thinned(conflicts: list[Fault]) -> list[Fault]:
    """Two trains that follow too closely do so link after link. One mark in a while is enough."""
    kept: dict[object, Fault] = {}
    for fault in conflicts:
        spell = frozenset(fault.who), fault.days, (fault.time_s or 0) // _HEADWAY_MARK_EVERY_S
        kept.setdefault(spell if fault.rule == "headway" else len(kept), fault)
    return list(kept.values())


def _drawable(result: Result) -> Plan:
    """The plan without paths that leave the network or miss their stops."""
    if result.verdict.priceable:
        return result.plan
    network = result.case.network
    paths = {}
    for train in result.case.trains.values():
        paths[train.id] = tuple(
            path
            for path in result.plan.paths.get(train.id, ())
            if train.stop_positions(path.route) and all(network.joined(*pair) for pair in pairwise(path.route))
        )
    return Plan(paths, result.plan.shifts)


def _traces(result: Result, train: Train, plan: Plan) -> Iterator[Trace]:
    alone = result.case.undisturbed(train).visits
    excluded = train.days & ~result.plan.running_days(train.id)
    changed = train.days & ~excluded
    for path in plan.paths.get(train.id, ()):
        yield Trace("allocated", path.days, train, path.visits)
        if all(given[:3] == wanted[:3] for given, wanted in zip(path.visits, alone, strict=False)):
            changed &= ~path.days
    for kind, days in (("applied", changed), ("excluded", excluded)):
        if days:
            yield Trace(kind, days, train, alone)


def days_by_hours(case: Case, shifts: Iterable[Shift]) -> dict[tuple[int, int], Days]:
    found: dict[tuple[int, int], Days] = defaultdict(int)
    for shift in shifts:
        if 0 <= shift.day < case.period.length:
            found[shift.start_s, shift.end_s] |= 1 << shift.day
    return found


def _closures(case: Case, plan: Plan) -> Iterator[Closure]:
    for possession in case.possessions:
        by_hours = days_by_hours(case, plan.shifts.get(possession.id, ()))
        moved = possession.days & ~by_hours.get((possession.start_s, possession.end_s), 0)
        links = [link for link, _ in possession.closed]
        for link in possession.worked:
            kind = "closed" if links.count(link) >= link.tracks else "partly-closed"
            where = (link.start, link.end)
            yield from (Closure(kind, days, possession.id, where, *hours) for hours, days in by_hours.items())
            if moved:
                yield Closure("closed-applied", moved, possession.id, where, possession.start_s, possession.end_s)


def _clash(kind: str, fault: Fault, crossings: _Crossings) -> Clash:
    """Put a conflict where the two lines cross, or else where they come closest."""
    assert fault.time_s is not None
    if len(fault.where) == 1:
        return Clash(kind, fault.days, fault, 0, fault.time_s)
    start_s, end_s = crossings.of(fault, 0)
    if fault.rule in ("closed_track", "speed_restriction"):
        time_s = (fault.time_s + max(start_s, end_s)) // 2
        return Clash(kind, fault.days, fault, (time_s - start_s) / (end_s - start_s or 1), time_s)
    other_start_s, other_end_s = crossings.of(fault, 1)
    start_gap_s = other_start_s - start_s
    end_gap_s = other_end_s - end_s
    if start_gap_s * end_gap_s < 0:
        share = start_gap_s / (start_gap_s - end_gap_s)
    else:
        share = 0.5 if start_gap_s == end_gap_s else float(abs(end_gap_s) < abs(start_gap_s))
    time_s = round(((1 - share) * (start_s + other_start_s) + share * (end_s + other_end_s)) / 2)
    return Clash(kind, fault.days, fault, share, time_s)


def _arcs(case: Case, association: Association, plan: Plan) -> Iterator[AssociationArc]:
    def options(train: Train) -> Iterator[tuple[Days, TrainPath, bool]]:
        yield from ((path.days, path, True) for path in plan.paths.get(train.id, ()))
        if days := train.days & ~plan.running_days(train.id):
            yield days, case.undisturbed(train), False

    source = association.source
    target = association.target
    offset = association.day_offset
    for arriving_days, arriving, arrives in options(source):
        for leaving_days, leaving, leaves in options(target):
            if days := association.days & arriving_days & later(leaving_days, -offset):
                _, start_s, _, _, track = source.at_stops(arriving)[association.source_stop]
                end_s = target.at_stops(leaving)[association.target_stop].departure_s + offset * DAY_S
                held = arrives and leaves and end_s - start_s >= association.min_s
                yield AssociationArc("held" if held else "broken", days, association, start_s, end_s, track)
