"""The rules for what trains and possessions share on links, and the spacing of regular trains."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from taglage.model.calendar import later, split_days
from taglage.model.clock import DAY_S
from taglage.solver.cpsat.logic import Literal, Logic, negated
from taglage.solver.cpsat.possessions import Slot
from taglage.solver.cpsat.separation import Pair
from taglage.solver.cpsat.variables import Course
from taglage.solver.prepare.overlaps import Overlaps, encounters
from taglage.solver.prepare.time_windows import Scope


def separate_trains(logic: Logic, scope: Scope, courses: Sequence[Course], cuts: bool) -> list[Literal]:
    """Keep every separation. Returns the literals that say who goes first."""
    options = [course.option for course in courses]
    on_links, at_locations = encounters(options, scope.traffic_day, logic.most_constraints, logic.check)
    decisions = []
    for key in on_links | at_locations:
        logic.check()
        one = courses[key[0]]
        two = courses[key[1]]
        offset = key[2]
        if one.member is two.member and one is not two:
            continue
        pair = Pair(logic, one, two, offset, cuts and one is not two)
        if pair.share_a_date:
            pair.share_links(on_links.get(key, []))
            pair.share_locations(at_locations.get(key, []))
            decisions += pair.decisions
    return decisions


def keep_intervals(logic: Logic, scope: Scope, courses: Sequence[Course]) -> None:
    for first, second, spacing, _ in scope.intervals:
        firsts = [course for course in courses if course.member.train is first]
        seconds = [course for course in courses if course.member.train is second]
        for one, two in product(firsts, seconds):
            pair = Pair(logic, one, two, offset=0, cuts=False)
            if pair.share_a_date:
                apart = two.time(two.timed.departure(spacing.second.stop))
                apart -= one.time(one.timed.departure(spacing.first.stop))
                logic.require(apart >= spacing.least_s, pair.both)
                logic.require(apart <= spacing.most_s, pair.both)


def keep_other_tracks_to_works(logic: Logic, course: Course) -> None:
    """On each date, a passage on the other direction's track overlaps the hours of some works on the link."""
    for at, on_track in enumerate(course.on_track):
        others = course.timed.tracks[at][course.timed.own_tracks(at) :]
        on_other = logic.either(on for track, on in on_track.items() if track in others)
        if on_other is False:
            continue
        overlaps = []
        for from_s, until_s, days in course.option.work_hours(at):
            overlap = logic.boolean()
            logic.require(course.time(2 * at + 1) < until_s, overlap)
            logic.require(course.time(2 * at + 2) > from_s, overlap)
            overlaps.append((days, overlap))
        for group, runs in zip(course.member.groups, course.runs, strict=True):
            for dates in split_days(group, (days for days, _ in overlaps)):
                logic.any_of(negated(on_other), negated(runs), *(one for days, one in overlaps if days & dates))


def avoid_possessions(logic: Logic, scope: Scope, courses: Sequence[Course], slots: Sequence[Slot]) -> list[Literal]:
    """During a shift, no train is on a closed track or too fast on a slowed one. Returns which side of it they pass."""
    stays = Overlaps(scope.traffic_day)
    worked_links = set()
    for number, closure in enumerate(scope.closures):
        for link in closure.possession.worked:
            margin_s = closure.possession.margin_s
            stays.add(
                link, closure.possession, -1 - number, 0, closure.earliest_s - margin_s, closure.until_s + margin_s
            )
            worked_links.add(link)
    for number, course in enumerate(courses):
        for at, link in enumerate(course.timed.links):
            if link in worked_links:
                span_s = course.option.earliest_s(2 * at + 1), course.option.latest_s(2 * at + 2)
                stays.add(link, course.member.train, number, at, *span_s)
    decisions: list[Literal] = []
    for (first, second, offset), positions in stays.pairs(logic.most_constraints, logic.check).items():
        if first < 0 <= second:
            for _, at in positions:
                decisions += _avoid(logic, courses[second], at, slots[-1 - first], offset)
    return [literal for literal in decisions if not isinstance(literal, bool)]


def _avoid(logic: Logic, course: Course, at: int, slot: Slot, offset: int) -> Iterator[Literal]:
    possession = slot.closure.possession
    link = course.timed.links[at]
    groups = zip(course.member.groups, course.runs, strict=True)
    there = logic.either(runs for days, runs in groups if days & later(slot.closure.days, offset))
    there = logic.both(there, slot.used)
    enters = course.time(2 * at + 1)
    leaves = course.time(2 * at + 2)
    tracks_by_least_s = defaultdict(set)
    for own, track, least_s in (*((*row, 0) for row in possession.closed), *possession.slowed):
        if own is link:
            tracks_by_least_s[least_s].add(track)
    for least_s, tracks in tracks_by_least_s.items():
        elsewhere = logic.either(on for track, on in course.on_track[at].items() if track not in tracks)
        before, after, *slowly = logic.one_of(3 if least_s else 2, logic.both(there, negated(elsewhere)))
        margin_s = 0 if least_s else possession.margin_s
        logic.require(leaves <= slot.start - margin_s - offset * DAY_S, before)
        logic.require(enters >= slot.end + margin_s - offset * DAY_S, after)
        if slowly:
            logic.require(leaves - enters >= least_s, *slowly)
        yield from (before, after)
