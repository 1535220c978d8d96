"""No more trains, possessions and waiting vehicles at a location than it has tracks for, and one on each track."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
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
    for turnaround in turnarounds:
        _stay_on_the_track(logic, turnaround)
    visits = {course: list(_visits(logic, course)) for course in courses}
    occupations = [
        *_with_vehicles(logic, visits, turnarounds, clearance_s),
        *(occupation for slot in slots for occupation in _shift(slot, clearance_s)),
    ]
    for number, (pool, owner, (from_s, until_s), *_) in enumerate(occupations):
        stays.add(pool, owner, number, 0, from_s, until_s + clearance_s)
    for _, overlap in stays.chains():
        tracks = occupations[overlap[0].party].pool.tracks
        if len(overlap) > tracks:
            _share(logic, occupations, overlap, tracks, clearance_s)


def _stay_on_the_track(logic: Logic, turnaround: Turnaround) -> None:
    _, arriving, leaving, _, held = turnaround
    for name, comes in arriving.on_station_track.get(len(arriving.timed.links), {}).items():
        logic.any_of(negated(held), negated(comes), leaving.on_station_track[0].get(name, False))


def _visits(logic: Logic, course: Course) -> Iterator[tuple[int, _Occupation]]:
    """Each with its position."""
    timed = course.timed
    dates = list(zip(course.member.groups, course.runs, strict=True))
    for at in sorted(timed.stations.keys() | timed.pools.keys()):
        before_s, after_s = timed.stands_s(at)
        from_s = course.option.earliest_s(2 * at) - before_s
        until_s = course.option.latest_s(2 * at + 1) + after_s
        times = course.time(2 * at) - before_s, course.time(2 * at + 1) + after_s
        longest_s = max(until_s - from_s, 0) + timed.quickest_s[2 * at + 1] - timed.quickest_s[2 * at]
        for pool, takes in _pools(course, at).items():
            own = [(days, logic.both(runs, takes)) for days, runs in dates]
            stay = _Occupation(pool, timed.train, (from_s, until_s), *times, longest_s, own)
            yield at, _until_back(logic, course, at, stay)


def _pools(course: Course, at: int) -> dict[Pool, Literal]:
    """What a course may take at a position, and whether it does."""
    timed = course.timed
    location = timed.case.network.locations[timed.route[at]]
    found: dict[Pool, Literal] = {timed.stations[at]: True} if at in timed.stations else {}
    found |= {pool: course.halts[at] for pool in timed.pools.get(at, ()) if pool.tracks}
    return found | {location.track(name): on for name, on in course.on_station_track.get(at, {}).items()}


class _Portion(NamedTuple):
    """The stay of the other train of a turnaround, on the clock and dates of the whole."""

    days: Days
    held: Literal
    from_s: int
    until_s: int
    begins: Number
    cleared: Number
    may_overlap: bool


def _with_vehicles(
    logic: Logic,
    visits: Mapping[Course, list[tuple[int, _Occupation]]],
    turnarounds: Sequence[Turnaround],
    clearance_s: int,
) -> Iterator[_Occupation]:
    """The *whole* is a train that is joined, or else the one that arrives. The others are its *portions*."""
    portions: dict[tuple[Course, int, Pool], list[_Portion]] = defaultdict(list)
    for association, arriving, leaving, days, held in turnarounds:
        ends = (arriving, len(arriving.timed.links)), (leaving, 0)
        whole, (course, position) = ends[::-1] if association.joins else ends
        ahead_s = association.day_offset * (-DAY_S if association.joins else DAY_S)
        own_days = later(days, association.day_offset * association.joins)
        for stay in (stay for at, stay in visits[course] if at == position):
            span_s = stay.span_s[0] + ahead_s, stay.span_s[1] + ahead_s
            times = stay.arrival + ahead_s, stay.departure + clearance_s + ahead_s
            portion = _Portion(own_days, held, *span_s, *times, association.may_share_track(clearance_s))
            portions[*whole, stay.pool].append(portion)
    for course, own in visits.items():
        for at, stay in own:
            if (course, at, stay.pool) not in portions:
                yield stay
                continue
            others = portions[course, at, stay.pool]
            for group, there in stay.dates:
                for days in split_days(group, (one.days for one in others)):
                    on_dates = [one for one in others if one.days & days]
                    yield from _whole(logic, stay._replace(dates=[(days, there)]), on_dates, clearance_s)


def _whole(logic: Logic, stay: _Occupation, portions: list[_Portion], clearance_s: int) -> Iterator[_Occupation]:
    """It takes the track from the first arrival to the last departure, but for while a portion's own stay does.

    One piece begins with its own stay, and one as each portion's is cleared. A piece lasts until the stay of a portion
    that is cleared later, or until all is over.
    """
    if not portions:
        yield stay
        return
    [(days, there)] = stay.dates
    from_s = min(stay.span_s[0], *(one.from_s for one in portions))
    until_s = max(stay.span_s[1], *(one.until_s for one in portions))
    pieces = [(-1, stay.arrival, there)]
    pieces += [(n, one.cleared, logic.both(there, one.held)) for n, one in enumerate(portions) if one.may_overlap]
    for number, begins, exists in pieces:
        # It has variables of its own, as the times of a route that is not taken may lie outside the span.
        start, end = (logic.integer(from_s, until_s + clearance_s) for _ in range(2))
        logic.require(start == begins, exists)
        others = [(other, one) for other, one in enumerate(portions) if other != number]
        is_last, *is_before = logic.one_of(len(others) + 1, exists)
        logic.require(end >= stay.departure + clearance_s, is_last)
        for chosen, (other, one) in zip(is_before, others, strict=True):
            logic.require(end >= one.cleared, is_last, one.held)
            logic.any_of(negated(chosen), one.held)
            logic.require(end >= one.begins, chosen)
            if number >= 0:
                logic.require(one.cleared >= begins + (other < number), chosen)
        times = start, end - clearance_s
        yield _Occupation(
            stay.pool, stay.owner, (from_s, until_s), *times, until_s - from_s, [(days, exists)], -clearance_s
        )


def _until_back(logic: Logic, course: Course, at: int, occupation: _Occupation) -> _Occupation:
    """A train that is back before its track is cleared keeps that track. The stay may then end as the next begins."""
    timed = course.timed
    clearance_s = timed.case.rules.clearance_s
    endings: list[tuple[Number, Literal]] = []
    for back in timed.returns.get(at, ()):
        if occupation.pool in (pools := _pools(course, back)):
            endings.append((course.time(2 * back) - clearance_s, pools[occupation.pool]))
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
