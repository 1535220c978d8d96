"""No more trains, possessions and waiting vehicles at a location than it has tracks for, of each kind."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from taglage.model.applications import Association, Possession, Train
from taglage.model.calendar import Days, later, split_days
from taglage.model.clock import DAY_S
from taglage.model.network import Pool
from taglage.solver.cpsat.logic import Literal, Logic, Number, negated
from taglage.solver.cpsat.possessions import Slot
from taglage.solver.cpsat.variables import Course
from taglage.solver.prepare.overlaps import Overlaps, Stay
from taglage.solver.prepare.time_windows import Scope


class Turnaround(NamedTuple):
    association: Association
    arriving: Course
    leaving: Course
    days: Days
    held: Literal


class _Occupation(NamedTuple):
    """Holds a track from `arrival` until the clearance time after `departure`, on the dates whose literal holds."""

    pool: Pool
    owner: Train | Possession
    span_s: tuple[int, int]
    arrival: Number
    departure: Number
    longest_s: int  # from arrival to departure
    dates: Sequence[tuple[Days, Literal]]
    shortest_s: int = 0


def limit_station_tracks(
    logic: Logic, scope: Scope, courses: Sequence[Course], slots: Sequence[Slot], turnarounds: Sequence[Turnaround]
) -> None:
    clearance_s = scope.case.rules.clearance_s
    stays = Overlaps(scope.traffic_day)
    sharing = [one for one in turnarounds if one.association.may_share_track(clearance_s)]
    occupations = [
        *(occupation for course in courses for occupation in _visits(logic, course, sharing)),
        *(occupation for slot in slots for occupation in _shift(slot, clearance_s)),
        *(_vehicle(logic, scope, turnaround) for turnaround in turnarounds),
    ]
    for number, (pool, owner, (from_s, until_s), *_) in enumerate(occupations):
        stays.add(pool, owner, number, 0, from_s, until_s + clearance_s)
    for _, overlap in stays.chains():
        tracks = occupations[overlap[0].party].pool.tracks
        if len(overlap) > tracks:
            _share(logic, occupations, overlap, tracks, clearance_s)


def _visits(logic: Logic, course: Course, sharing: Sequence[Turnaround]) -> Iterator[_Occupation]:
    timed = course.timed
    dates = list(zip(course.member.groups, course.runs, strict=True))
    for at in sorted(timed.stations.keys() | timed.pools.keys()):
        before_s, after_s = timed.stands_s(at)
        from_s = course.option.earliest_s(2 * at) - before_s
        until_s = course.option.latest_s(2 * at + 1) + after_s
        occupation = partial(
            _Occupation,
            owner=timed.train,
            span_s=(from_s, until_s),
            arrival=course.time(2 * at) - before_s,
            departure=course.time(2 * at + 1) + after_s,
            longest_s=max(until_s - from_s, 0) + timed.quickest_s[2 * at + 1] - timed.quickest_s[2 * at],
        )
        stays = [occupation(pool=timed.stations[at], dates=dates)] if at in timed.stations else []
        if pools := [pool for pool in timed.pools.get(at, ()) if pool.tracks]:
            halting = [(days, logic.both(runs, course.halts[at])) for days, runs in dates]
            stays += [occupation(pool=pool, dates=halting) for pool in pools]
        for stay in stays:
            if at < len(timed.links):
                yield _until_back(logic, course, at, stay)
            else:
                yield from _until_next_train(logic, stay, [one for one in sharing if one.arriving is course])


def _until_next_train(logic: Logic, stay: _Occupation, turnarounds: Sequence[Turnaround]) -> Iterator[_Occupation]:
    """A train's stay at its destination, less the time for which its vehicle already stands there as the next train."""
    for association, arriving, leaving, days, held in turnarounds:
        if stay.pool.kind != "tracks" and stay.pool not in leaving.timed.pools.get(0, ()):
            continue
        clearance_s = arriving.timed.case.rules.clearance_s
        leaves = leaving.time(0) + association.day_offset * DAY_S
        ends = stay.departure + clearance_s
        latest_s = max(stay.span_s[1], arriving.timed.quickest_s[-1] + stay.longest_s) + clearance_s
        earliest_s = min(stay.span_s[0], arriving.timed.quickest_s[-1])
        taken_over, given_back = (logic.integer(earliest_s, latest_s) for _ in range(2))
        for moment, time in (
            (taken_over, leaves - association.target.stands_before_s),
            (given_back, leaves + clearance_s),
        ):
            early, within, late = logic.one_of(3, True)
            logic.require(stay.arrival <= moment)
            logic.require(moment <= ends)
            logic.require(time <= stay.arrival, early)
            logic.require(moment == stay.arrival, early)
            logic.require(moment == time, within)
            logic.require(time >= ends, late)
            logic.require(moment == ends, late)
        part = stay._replace(dates=[(days, held)], shortest_s=-clearance_s)
        yield part._replace(departure=taken_over - clearance_s)
        yield part._replace(arrival=given_back)
        apart = [(own & days, logic.both(there, negated(held))) for own, there in stay.dates if own & days]
        stay = stay._replace(dates=[*apart, *((own & ~days, there) for own, there in stay.dates if own & ~days)])
    yield stay


def _until_back(logic: Logic, course: Course, at: int, occupation: _Occupation) -> _Occupation:
    """A train that is back before its track is cleared keeps that track. The stay may then end as the next begins."""
    timed = course.timed
    clearance_s = timed.case.rules.clearance_s
    endings: list[tuple[Number, Literal]] = []
    for back in timed.returns.get(at, ()):
        if occupation.pool.kind == "tracks":
            endings.append((course.time(2 * back) - clearance_s, True))
        elif occupation.pool in timed.pools.get(back, ()):
            endings.append((course.time(2 * back) - clearance_s, course.halts[back]))
    if not endings:
        return occupation
    endings.append((occupation.departure, True))
    departure = logic.integer(occupation.span_s[0] - clearance_s, occupation.span_s[1])
    for chosen, (ending, is_possible) in zip(logic.one_of(len(endings), True), endings, strict=True):
        logic.require(departure >= ending, chosen)
        logic.any_of(negated(chosen), is_possible)
    return occupation._replace(departure=departure, shortest_s=-clearance_s)


def _shift(slot: Slot, clearance_s: int) -> Iterator[_Occupation]:
    closure = slot.closure
    margin_s = closure.possession.station_margin_s(clearance_s)
    span_s = (closure.earliest_s - margin_s, closure.until_s + margin_s)
    times = slot.start - margin_s, slot.end + margin_s
    dates = [(closure.days, slot.used)]
    for pool in closure.possession.held:
        yield _Occupation(pool, closure.possession, span_s, *times, span_s[1] - span_s[0], dates)


def _vehicle(logic: Logic, scope: Scope, turnaround: Turnaround) -> _Occupation:
    """It fills the time between the two trains' own stays, which may be none."""
    association, arriving, leaving, days, held = turnaround
    clearance_s = scope.case.rules.clearance_s
    after_s = association.source.stands_after_s
    offset_s = association.day_offset * DAY_S - association.target.stands_before_s
    on_time_s = arriving.timed.quickest_s[-1] + after_s
    from_s = min(arriving.option.earliest_s(-1) + after_s, on_time_s)
    until_s = max(leaving.option.latest_s(0) + offset_s, arriving.option.latest_s(-1) + after_s, on_time_s)
    departure = logic.integer(from_s, until_s)
    logic.require(departure >= leaving.time(0) + offset_s - clearance_s, held)
    pool = scope.case.network.locations[association.at].all_tracks
    times = (arriving.time(-1) + after_s + clearance_s, departure)
    return _Occupation(
        pool, association.source, (from_s, until_s), *times, until_s - from_s, [(days, held)], -clearance_s
    )


def _share(
    logic: Logic, occupations: Sequence[_Occupation], overlap: Sequence[Stay], tracks: int, clearance_s: int
) -> None:
    lead = max(0, -min(stay.day for stay in overlap))  # so that no date falls before the period
    visits = [
        (later(days, stay.day + lead), stay, there) for stay in overlap for days, there in occupations[stay.party].dates
    ]
    any_day = 0
    sizes = {}
    intervals = {}
    for days, _, _ in visits:
        any_day |= days
    for dates in split_days(any_day, (days for days, _, _ in visits)):
        logic.check()
        present = [number for number, (days, _, _) in enumerate(visits) if days & dates]
        if len(present) <= tracks:
            continue
        for number in present:
            _, stay, there = visits[number]
            occupation = occupations[stay.party]
            if stay not in sizes:
                size = occupation.departure - occupation.arrival + clearance_s
                if not isinstance(size, int):
                    size = logic.integer(occupation.shortest_s + clearance_s, occupation.longest_s + 2 * clearance_s)
                    logic.require(size == occupation.departure - occupation.arrival + clearance_s)
                sizes[stay] = size
            if number not in intervals:
                start, end = (time - stay.day * DAY_S for time in (occupation.arrival, occupation.departure))
                intervals[number] = logic.model.new_optional_interval_var(
                    start, sizes[stay], end + clearance_s, there, ""
                )
        logic.model.add_cumulative([intervals[number] for number in present], [1] * len(present), tracks)
