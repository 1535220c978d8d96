"""The rules for what trains and possessions share: links, locations and closed tracks."""

from collections.abc import Sequence

from taglage.model.calendar import later, split_days
from taglage.model.clock import DAY_S
from taglage.solver.cpsat.logic import Literal, Logic, Number, negated
from taglage.solver.cpsat.meetings import Meetings, Stay
from taglage.solver.cpsat.pairs import Pair
from taglage.solver.cpsat.scope import Closure, Scope
from taglage.solver.cpsat.variables import Course
from taglage.solver.effort import Meter


def _is_fixed(course: Course) -> bool:
    return course.option.least_s is course.option.most_s and course.member.train.locked is None


def separate_trains(
    logic: Logic, scope: Scope, courses: Sequence[Course], cuts: bool, meter: Meter | None
) -> list[Literal]:
    """Headways, meetings and no overtaking. Returns the literals that say who goes first."""
    on_links, at_locations = Meetings(scope.traffic_day), Meetings(scope.traffic_day)
    for number, course in enumerate(courses):
        on_links.add_links(scope.case, number, course.option)
        at_locations.add_no_overtaking(scope.case, number, course.option)
    link_pairs, location_pairs, decisions = on_links.pairs(), at_locations.pairs(), []
    for key in link_pairs | location_pairs:
        if meter and meter.left <= 0:
            raise TimeoutError
        one, two, offset = courses[key[0]], courses[key[1]], key[2]
        if (one.member is two.member and one is not two) or (_is_fixed(one) and _is_fixed(two)):
            continue
        pair = Pair(logic, scope.case.rules, one, two, offset, cuts and one is not two)
        if pair.share_a_date:
            pair.share_links(link_pairs.get(key, []))
            pair.keep_order(location_pairs.get(key, []))
            decisions += pair.decisions
    return decisions


def limit_station_tracks(logic: Logic, scope: Scope, courses: Sequence[Course]) -> None:
    clearance_s, locations, stays = (
        scope.case.rules.clearance_s,
        scope.case.network.locations,
        Meetings(scope.traffic_day),
    )
    for number, course in enumerate(courses):
        stays.add_station_tracks(scope.case, number, course.option)
    for code, crowd in stays.crowds():
        tracks = locations[str(code)].tracks or 0
        if len(crowd) > tracks and not all(_is_fixed(courses[stay.party]) for stay in crowd):
            _share_location(logic, courses, crowd, tracks, clearance_s)


def _share_location(
    logic: Logic, courses: Sequence[Course], crowd: Sequence[Stay], tracks: int, clearance_s: int
) -> None:
    lead = max(0, -min(stay.day for stay in crowd))  # so that no date falls before the period
    visits = [
        (later(days, stay.day + lead), stay, runs)
        for stay in crowd
        for days, runs in zip(courses[stay.party].member.groups, courses[stay.party].runs, strict=True)
    ]
    any_day, sizes, intervals = 0, {}, {}
    for days, _, _ in visits:
        any_day |= days
    for dates in split_days(any_day, (days for days, _, _ in visits)):
        present = [number for number, (days, _, _) in enumerate(visits) if days & dates]
        if len(present) <= tracks:
            continue
        for number in present:
            _, stay, runs = visits[number]
            course, at = courses[stay.party], stay.position
            if stay not in sizes:
                size = course.dwell(at) + clearance_s
                if not isinstance(size, int):
                    size = logic.integer(
                        clearance_s, max(stay.until_s - stay.from_s, clearance_s) + _applied_dwell_s(course, at)
                    )
                    logic.require(size == course.dwell(at) + clearance_s)
                sizes[stay] = size
            if number not in intervals:
                start, end = (course.time(2 * at + side) - stay.day * DAY_S for side in (0, 1))
                intervals[number] = logic.model.new_optional_interval_var(
                    start, sizes[stay], end + clearance_s, runs, ""
                )
        logic.model.add_cumulative([intervals[number] for number in present], [1] * len(present), tracks)


def _applied_dwell_s(course: Course, at: int) -> int:
    return course.way.quickest_s[2 * at + 1] - course.way.quickest_s[2 * at]


def avoid_possessions(logic: Logic, scope: Scope, courses: Sequence[Course], starts: Sequence[Number]) -> list[Literal]:
    """No train is on a closed track during a shift. Returns the literals that say which side of it trains pass."""
    stays, closed_links = Meetings(scope.traffic_day), set()
    for number, closure in enumerate(scope.closures):
        for link in dict.fromkeys(link for link, _ in closure.work.closed):
            stays.add(link, closure.work, -1 - number, 0, closure.earliest_s, closure.latest_s + closure.work.length_s)
            closed_links.add(link)
    for number, course in enumerate(courses):
        for at, link in enumerate(course.way.links):
            if link in closed_links:
                span_s = course.option.earliest_s(2 * at + 1), course.option.latest_s(2 * at + 2)
                stays.add(link, course.member.train, number, at, *span_s)
    decisions = []
    for (first, second, offset), positions in stays.pairs().items():
        if first < 0 <= second:
            for _, at in positions:
                start = starts[-1 - first] - offset * DAY_S
                decisions += _avoid(logic, courses[second], at, scope.closures[-1 - first], start, offset)
    return [literal for literal in decisions if not isinstance(literal, bool)]


def _avoid(logic: Logic, course: Course, at: int, closure: Closure, start: Number, offset: int) -> list[Literal]:
    groups = zip(course.member.groups, course.runs, strict=True)
    there = logic.either(runs for days, runs in groups if days & later(closure.days, offset))
    open_tracks = [
        on for track, on in course.on_track[at].items() if (course.way.links[at], track) not in closure.work.closed
    ]
    before, after = logic.one_of(2, logic.both(there, negated(logic.either(open_tracks))))
    logic.require(course.time(2 * at + 2) <= start, before)
    logic.require(course.time(2 * at + 1) >= start + closure.work.length_s, after)
    return [before, after]
