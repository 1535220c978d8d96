"""The rules for what trains and possessions share on links, and the spacing of regular trains."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product

from taglage.model.calendar import later
from taglage.model.clock import DAY_S
from taglage.solver.cpsat.logic import Literal, Logic, negated
from taglage.solver.cpsat.possessions import Slot
from taglage.solver.cpsat.separation import Pair
from taglage.solver.cpsat.variables import Course
from taglage.solver.prepare.overlaps import Meetings
from taglage.solver.prepare.time_windows import Scope


def separate_trains(logic: Logic, scope: Scope, courses: Sequence[Course], cuts: bool) -> list[Literal]:
    """Headways, meetings and no overtaking. Returns the literals that say who goes first."""
    on_links, at_locations = Meetings(scope.traffic_day), Meetings(scope.traffic_day)
    for number, course in enumerate(courses):
        on_links.add_links(scope.case, number, course.option)
        at_locations.add_no_overtaking(scope.case, number, course.option)
    link_pairs = on_links.pairs(logic.most_constraints, logic.check)
    location_pairs = at_locations.pairs(logic.most_constraints, logic.check)
    decisions = []
    for key in link_pairs | location_pairs:
        logic.check()
        one, two, offset = courses[key[0]], courses[key[1]], key[2]
        if (one.member is two.member and one is not two) or (one.is_fixed and two.is_fixed):
            continue
        pair = Pair(logic, scope.case.rules, one, two, offset, cuts and one is not two)
        if pair.share_a_date:
            pair.share_links(link_pairs.get(key, []))
            pair.keep_order(location_pairs.get(key, []))
            decisions += pair.decisions
    return decisions


def keep_spacings(logic: Logic, scope: Scope, courses: Sequence[Course]) -> None:
    for first, second, spacing in scope.spacings:
        for one, two in product(*([own for own in courses if own.member.train is train] for train in (first, second))):
            pair = Pair(logic, scope.case.rules, one, two, 0, False)
            if pair.share_a_date:
                apart = two.time(2 * two.way.positions[spacing.second.stop] + 1)
                apart -= one.time(2 * one.way.positions[spacing.first.stop] + 1)
                logic.require(apart >= spacing.least_s, pair.both)
                logic.require(apart <= spacing.most_s, pair.both)


def avoid_possessions(logic: Logic, scope: Scope, courses: Sequence[Course], slots: Sequence[Slot]) -> list[Literal]:
    """During a shift, no train is on a closed track or too fast on a slowed one. Returns which side of it they pass."""
    stays, worked_links = Meetings(scope.traffic_day), set()
    for number, closure in enumerate(scope.closures):
        for link in closure.work.worked:
            stays.add(link, closure.work, -1 - number, 0, closure.earliest_s, closure.until_s)
            worked_links.add(link)
    for number, course in enumerate(courses):
        for at, link in enumerate(course.way.links):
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
    work, link = slot.closure.work, course.way.links[at]
    groups = zip(course.member.groups, course.runs, strict=True)
    there = logic.either(runs for days, runs in groups if days & later(slot.closure.days, offset))
    there, enters, leaves = logic.both(there, slot.used), course.time(2 * at + 1), course.time(2 * at + 2)
    tracks_by_least_s = defaultdict(set)
    for own, track, least_s in (*((*row, 0) for row in work.closed), *work.slowed):
        if own is link:
            tracks_by_least_s[least_s].add(track)
    for least_s, tracks in tracks_by_least_s.items():
        elsewhere = logic.either(on for track, on in course.on_track[at].items() if track not in tracks)
        before, after, *slowly = logic.one_of(3 if least_s else 2, logic.both(there, negated(elsewhere)))
        logic.require(leaves <= slot.start - offset * DAY_S, before)
        logic.require(enters >= slot.end - offset * DAY_S, after)
        if slowly:
            logic.require(leaves - enters >= least_s, *slowly)
        yield from (before, after)
