"""No more trains, works and waiting vehicles at a location than it has tracks for, of each kind."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from taglage.model.applications import Association, Possession, Train
from taglage.model.calendar import Days, later, split_days
from taglage.model.clock import DAY_S
from taglage.model.network import Pool
from taglage.solver.cpsat.logic import Literal, Logic, Number
from taglage.solver.cpsat.possessions import Slot
from taglage.solver.cpsat.variables import Course
from taglage.solver.prepare.overlaps import Meetings, Stay
from taglage.solver.prepare.time_windows import Scope


class Turnaround(NamedTuple):
    link: Association
    arriving: Course
    leaving: Course
    days: Days
    held: Literal


class _Tenant(NamedTuple):
    """Holds a track from `arrival` until the clearance time after `departure`, on the dates whose literal holds."""

    pool: Pool
    owner: Train | Possession
    span_s: tuple[int, int]
    arrival: Number
    departure: Number
    longest_s: int  # from arrival to departure
    dates: Sequence[tuple[Days, Literal]]
    is_fixed: bool
    shortest_s: int = 0


def limit_station_tracks(
    logic: Logic, scope: Scope, courses: Sequence[Course], slots: Sequence[Slot], turnarounds: Sequence[Turnaround]
) -> None:
    clearance_s, stays = scope.case.rules.clearance_s, Meetings(scope.traffic_day)
    tenants = [
        *(tenant for course in courses for tenant in _visits(logic, scope, course)),
        *(tenant for slot in slots for tenant in _works(slot)),
        *(_vehicle(logic, scope, turnaround) for turnaround in turnarounds),
    ]
    for number, (pool, owner, (from_s, until_s), *_) in enumerate(tenants):
        stays.add(pool, owner, number, 0, from_s, until_s + clearance_s)
    for _, crowd in stays.crowds():
        tracks = tenants[crowd[0].party].pool.tracks
        if len(crowd) > tracks and not all(tenants[stay.party].is_fixed for stay in crowd):
            _share(logic, tenants, crowd, tracks, clearance_s)


def _visits(logic: Logic, scope: Scope, course: Course) -> Iterator[_Tenant]:
    way, option, dates = course.way, course.option, list(zip(course.member.groups, course.runs, strict=True))
    for at, code in enumerate(way.route):
        location = scope.case.network.locations[code]
        if location.tracks is None and at not in way.pools:
            continue
        span_s = option.earliest_s(2 * at), option.latest_s(2 * at + 1)
        longest_s = max(span_s[1] - span_s[0], 0) + way.quickest_s[2 * at + 1] - way.quickest_s[2 * at]
        times = course.time(2 * at), course.time(2 * at + 1)
        tenant = _Tenant(location.all_tracks, way.train, span_s, *times, longest_s, dates, course.is_fixed)
        if location.tracks is not None:
            yield tenant
        if pools := [pool for pool in way.pools.get(at, ()) if pool.tracks]:
            halting = [(days, logic.both(runs, course.halts[at])) for days, runs in dates]
            yield from (tenant._replace(pool=pool, dates=halting) for pool in pools)


def _works(slot: Slot) -> Iterator[_Tenant]:
    closure = slot.closure
    span_s, dates = (closure.earliest_s, closure.until_s), [(closure.days, slot.used)]
    for pool in closure.work.held:
        yield _Tenant(pool, closure.work, span_s, slot.start, slot.end, span_s[1] - span_s[0], dates, False)


def _vehicle(logic: Logic, scope: Scope, turnaround: Turnaround) -> _Tenant:
    """It fills the time between the two trains' own stays, which may be none."""
    link, arriving, leaving, days, held = turnaround
    clearance_s, offset_s = scope.case.rules.clearance_s, link.day_offset * DAY_S
    on_time_s = arriving.way.quickest_s[-1]
    from_s = min(arriving.option.earliest_s(-1), on_time_s)
    until_s = max(leaving.option.latest_s(0) + offset_s, arriving.option.latest_s(-1), on_time_s)
    departure = logic.integer(from_s, until_s)
    logic.require(departure >= leaving.time(0) + offset_s - clearance_s, held)
    pool, times = scope.case.network.locations[link.at].all_tracks, (arriving.time(-1) + clearance_s, departure)
    return _Tenant(pool, link.source, (from_s, until_s), *times, until_s - from_s, [(days, held)], False, -clearance_s)


def _share(logic: Logic, tenants: Sequence[_Tenant], crowd: Sequence[Stay], tracks: int, clearance_s: int) -> None:
    lead = max(0, -min(stay.day for stay in crowd))  # so that no date falls before the period
    visits = [
        (later(days, stay.day + lead), stay, there) for stay in crowd for days, there in tenants[stay.party].dates
    ]
    any_day, sizes, intervals = 0, {}, {}
    for days, _, _ in visits:
        any_day |= days
    for dates in split_days(any_day, (days for days, _, _ in visits)):
        logic.check()
        present = [number for number, (days, _, _) in enumerate(visits) if days & dates]
        if len(present) <= tracks:
            continue
        for number in present:
            _, stay, there = visits[number]
            tenant = tenants[stay.party]
            if stay not in sizes:
                size = tenant.departure - tenant.arrival + clearance_s
                if not isinstance(size, int):
                    size = logic.integer(tenant.shortest_s + clearance_s, tenant.longest_s + 2 * clearance_s)
                    logic.require(size == tenant.departure - tenant.arrival + clearance_s)
                sizes[stay] = size
            if number not in intervals:
                start, end = (time - stay.day * DAY_S for time in (tenant.arrival, tenant.departure))
                intervals[number] = logic.model.new_optional_interval_var(
                    start, sizes[stay], end + clearance_s, there, ""
                )
        logic.model.add_cumulative([intervals[number] for number in present], [1] * len(present), tracks)
