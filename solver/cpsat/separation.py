"""The rules between two trains: who goes first, and where they meet or overtake.

Besides the rules themselves, each decision gets redundant linear cuts that say what it must cost.
Without them the relaxation takes a little of every order and proves nothing.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from taglage.model.calendar import later
from taglage.model.clock import DAY_S
from taglage.model.rules import Rules
from taglage.solver.cpsat.logic import Literal, Logic, Number, negated
from taglage.solver.cpsat.variables import Course


class Gap(NamedTuple):
    """The delay of `second` at its event is at least `need_s` above that of `first` at its event."""

    first: Course
    first_event: int
    second: Course
    second_event: int
    need_s: int

    @property
    def possible(self) -> bool:
        return self.second.option.most_s[self.second_event] - self.first.option.least_s[self.first_event] >= self.need_s

    @property
    def certain(self) -> bool:
        return self.second.option.least_s[self.second_event] - self.first.option.most_s[self.first_event] >= self.need_s

    def require(self, logic: Logic, *when: Literal) -> None:
        if not self.certain:
            apart = self.second.delays[self.second_event] - self.first.delays[self.first_event]
            logic.require(self.possible and apart >= self.need_s, *when)


def gap(first: Course, first_event: int, second: Course, second_event: int, least_s: int) -> Gap:
    """The second event comes at least `least_s` after the first, on the same clock."""
    need_s = least_s + first.way.quickest_s[first_event] - second.way.quickest_s[second_event]
    return Gap(first, first_event, second, second_event, need_s)


def add_cost_cut(logic: Logic, choices: Sequence[tuple[Literal, Gap]]) -> None:
    """Of choices that exclude each other and all put the same train second, the chosen one's gap must be paid for.

    It cuts off no solution: delay only grows along a route, so the second train's lateness at the last of the events
    and the first's earliness at the first of them are together at least the difference of delays that the gap demands.
    """
    dear = [(chosen, one) for chosen, one in choices if one.need_s > 0 and chosen is not False]
    if not dear:
        return
    first, second = dear[0][1].first, dear[0][1].second
    if len(first.member.train.anchors) == len(second.member.train.anchors) == 1:
        late = second.lateness(max(one.second_event for _, one in dear))
        early = first.earliness(min(one.first_event for _, one in dear))
        logic.require(late + early >= sum(one.need_s * chosen for chosen, one in dear))


class Pair:
    """Two courses, of which the second runs `offset` dates after the first."""

    def __init__(self, logic: Logic, rules: Rules, one: Course, two: Course, offset: int, cuts: bool) -> None:
        self.logic, self.rules, self.one, self.two, self.offset, self.cuts = logic, rules, one, two, offset, cuts
        self.decisions: list[Literal] = []
        self._together = [
            (runs, other_runs)
            for days, runs in zip(one.member.groups, one.runs, strict=True)
            for other_days, other_runs in zip(two.member.groups, two.runs, strict=True)
            if days & later(other_days, -offset)
        ]

    @property
    def share_a_date(self) -> bool:
        return bool(self._together)

    @cached_property
    def both(self) -> Literal:
        """There is a date on which both run."""
        return self.logic.either(self.logic.both(*runs) for runs in self._together)

    def _one_first(self, event: int, other_event: int, least_s: int) -> Gap:
        return gap(self.one, event, self.two, other_event, least_s - self.offset * DAY_S)

    def _two_first(self, event: int, other_event: int, least_s: int) -> Gap:
        return gap(self.two, other_event, self.one, event, least_s + self.offset * DAY_S)

    def _choose(self, choices: Sequence[Sequence[Gap]], *when: Literal) -> list[Literal]:
        """Literals for alternatives, one of which must have all its gaps if both trains run and `when` holds."""
        if any(all(one.certain for one in gaps) for gaps in choices):
            return []
        needed = self.both
        for literal in when:
            needed = self.logic.both(needed, literal)
        possible = [all(one.possible for one in gaps) for gaps in choices]
        literals = iter(self.logic.one_of(sum(possible), needed))
        chosen = [next(literals) if can else False for can in possible]
        for literal, gaps in zip(chosen, choices, strict=True):
            for one in gaps:
                one.require(self.logic, literal)
        self.decisions += [literal for literal in chosen if not isinstance(literal, bool)]
        return chosen

    def _cost_cuts(self, chosen: list[Literal], choices: Sequence[Sequence[Gap]]) -> None:
        for one_first in (True, False) if self.cuts and chosen else ():
            own = [[one for one in gaps if (one.first is self.one) == one_first] for gaps in choices]
            dearest = [
                (literal, max(gaps, key=lambda one: one.need_s))
                for literal, gaps in zip(chosen, own, strict=True)
                if gaps
            ]
            add_cost_cut(self.logic, dearest)

    def share_links(self, positions: list[tuple[int, int]]) -> None:
        """Keep the trains apart on the links that leave each pair of positions."""
        stretches: list[list[tuple[int, int]]] = []
        orders: dict[tuple[int, int], list[Literal]] = {}
        for at, other_at in positions:
            tracks, other_tracks = self.one.on_track[at], self.two.on_track[other_at]
            if not (common := [track for track in tracks if track in other_tracks]):
                continue
            opposing = self.one.way.route[at] != self.two.way.route[other_at]
            if opposing and len(tracks) == len(other_tracks) == 1:
                if not stretches or stretches[-1][-1] != (at - 1, other_at + 1):
                    stretches.append([])
                stretches[-1].append((at, other_at))
                continue
            same_track = self.logic.either(self.logic.both(tracks[track], other_tracks[track]) for track in common)
            chosen = self._order_on_link(at, other_at, opposing, same_track)
            if same_track is True and not opposing and chosen:
                orders[at, other_at] = chosen
                if before := orders.get((at - 1, other_at - 1)):
                    self._overtaking(at, other_at, before, chosen)
        for stretch in stretches:
            self._meeting_place(*stretch[0], len(stretch))

    def _order_on_link(self, at: int, other_at: int, opposing: bool, same_track: Literal) -> list[Literal]:
        link, enters, other_enters = self.one.way.links[at], 2 * at + 1, 2 * other_at + 1
        if opposing or not link.block_signals:
            margin_s = self.rules.meeting_margin_s
            choices = [
                [self._one_first(enters + 1, other_enters, margin_s)],
                [self._two_first(enters, other_enters + 1, margin_s)],
            ]
        else:
            choices = [
                [order(enters + end, other_enters + end, link.headway_s) for end in (0, 1)]
                for order in (self._one_first, self._two_first)
            ]
        chosen = self._choose(choices, same_track)
        self._cost_cuts(chosen, choices)
        return chosen

    def _overtaking(self, at: int, other_at: int, before: list[Literal], after: list[Literal]) -> None:
        """A change of order between two links makes the overtaken train halt.

        It arrives a headway before the other and leaves a headway after it, so it stands for both.
        """
        links = self.one.way.links[at - 1 : at + 1]
        if self.cuts and all(link.block_signals and link.headway_s for link in links):
            for course, position, was_first, is_first in (
                (self.one, at, before[0], after[0]),
                (self.two, other_at, before[1], after[1]),
            ):
                self.logic.any_of(negated(was_first), is_first, course.halts[position])
                self.logic.require(
                    course.dwell(position) >= sum(link.headway_s for link in links) * (was_first - is_first)
                )

    def _meeting_place(self, at: int, other_at: int, length: int) -> None:
        """Opposing trains on a stretch of single track meet at one of its locations, or beyond an end."""
        margin_s, choices = self.rules.meeting_margin_s, []
        places = [(at + step, other_at + 1 - step) for step in range(length + 1)]
        for step, (here, there) in enumerate(places):
            arrived = [self._one_first(2 * here, 2 * there + 1, margin_s)] * (step > 0)
            choices.append(arrived + [self._two_first(2 * here + 1, 2 * there, margin_s)] * (step < length))
        chosen = self._choose(choices)
        self._cost_cuts(chosen, choices)
        for meets, (here, there) in zip(chosen[1:-1], places[1:-1], strict=False):
            if self.cuts and margin_s and meets is not False:
                self._meeting_cuts(meets, here, there)

    def _meeting_cuts(self, meets: Literal, here: int, there: int) -> None:
        """One of the trains halts, and their dwells make up two margins: each leaves a margin after the other came."""
        self.logic.any_of(negated(meets), self.one.halts[here], self.two.halts[there])
        waits: Number = 0
        need_s = 2 * self.rules.meeting_margin_s
        for course, at in ((self.one, here), (self.two, there)):
            waits += course.delays[2 * at + 1] - course.delays[2 * at]
            need_s -= course.way.quickest_s[2 * at + 1] - course.way.quickest_s[2 * at]
        if need_s > 0:
            self.logic.require(waits >= need_s * meets)

    def keep_order(self, positions: list[tuple[int, int]]) -> None:
        """Where overtaking is not allowed, trains that come and go by the same links keep their order."""
        for at, other_at in positions:
            events = (2 * at, 2 * other_at), (2 * at + 1, 2 * other_at + 1)
            choices = [[order(*pair, 0) for pair in events] for order in (self._one_first, self._two_first)]
            decisions = list(self.decisions)
            self._choose(choices)
            self.decisions = decisions
