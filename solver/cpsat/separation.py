"""The rules between two trains: who goes first, and where they meet or overtake.

Besides the rules themselves, each decision gets redundant linear cuts that say what it must cost.
Without them the relaxation takes a little of every order and proves nothing.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from taglage.model.calendar import later
from taglage.model.clock import DAY_S
from taglage.solver.cpsat.logic import Literal, Logic, Number, negated
from taglage.solver.cpsat.variables import Course
from taglage.solver.prepare.separation import Passage


class Precedence(NamedTuple):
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


def precedence(first: Course, first_event: int, second: Course, second_event: int, least_s: int) -> Precedence:
    """The second event comes at least `least_s` after the first, on the same clock."""
    need_s = least_s + first.timed.quickest_s[first_event] - second.timed.quickest_s[second_event]
    return Precedence(first, first_event, second, second_event, need_s)


def add_cost_cut(logic: Logic, choices: Sequence[tuple[Literal, Precedence]]) -> None:
    """Of choices that exclude each other and all put the same train second, the chosen one's gap must be paid for.

    It cuts off no solution: delay only grows along a route, so the second train's lateness at the last of the events
    and the first's earliness at the first of them are together at least the difference of delays that the gap demands.
    """
    costly = [(chosen, one) for chosen, one in choices if one.need_s > 0 and chosen is not False]
    if not costly:
        return
    first = costly[0][1].first
    second = costly[0][1].second
    if len(first.member.train.anchors) == len(second.member.train.anchors) == 1:
        late = second.lateness(max(one.second_event for _, one in costly))
        early = first.earliness(min(one.first_event for _, one in costly))
        logic.require(late + early >= sum(one.need_s * chosen for chosen, one in costly))


class Pair:
    """Two courses, of which the second runs `offset` dates after the first."""

    def __init__(self, logic: Logic, one: Course, two: Course, offset: int, cuts: bool) -> None:
        self.logic = logic
        self.one = one
        self.two = two
        self.offset = offset
        self.cuts = cuts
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

    def _one_first(self, event: int, other_event: int, least_s: int) -> Precedence:
        return precedence(self.one, event, self.two, other_event, least_s - self.offset * DAY_S)

    def _two_first(self, event: int, other_event: int, least_s: int) -> Precedence:
        return precedence(self.two, other_event, self.one, event, least_s + self.offset * DAY_S)

    def _orders(self, one: Passage, two: Passage) -> list[list[Precedence]]:
        """What holds if the first course goes first, and what holds if the second does."""
        gaps = one.separation.gaps(one.direction == two.direction)
        return [
            [self._one_first(one.event + first, two.event + second, least_s) for first, second, least_s in gaps],
            [self._two_first(one.event + second, two.event + first, least_s) for first, second, least_s in gaps],
        ]

    def _choose(self, choices: Sequence[Sequence[Precedence]], *when: Literal) -> list[Literal]:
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

    def _cost_cuts(self, chosen: list[Literal], choices: Sequence[Sequence[Precedence]]) -> None:
        if not (self.cuts and chosen):
            return
        for first in (self.one, self.two):
            own = [[one for one in choice if one.first is first] for choice in choices]
            costliest = [
                (literal, max(choice, key=lambda one: one.need_s))
                for literal, choice in zip(chosen, own, strict=True)
                if choice
            ]
            add_cost_cut(self.logic, costliest)

    def share_links(self, positions: list[tuple[int, int]]) -> None:
        """Keep the trains apart on the links that leave each pair of positions."""
        stretches: list[list[tuple[int, int]]] = []  # of single track, on which they oppose each other
        orders: dict[tuple[int, int], list[Literal]] = {}
        for at, other_at in positions:
            tracks = self.one.on_track[at]
            other_tracks = self.two.on_track[other_at]
            if not (common := [track for track in tracks if track in other_tracks]):
                continue
            passage = self.one.timed.link_passages[at]
            other_passage = self.two.timed.link_passages[other_at]
            opposing = passage.direction != other_passage.direction
            if opposing and len(tracks) == len(other_tracks) == 1:
                if not stretches or stretches[-1][-1] != (at - 1, other_at + 1):
                    stretches.append([])
                stretches[-1].append((at, other_at))
                continue
            same_track = self.logic.either(self.logic.both(tracks[track], other_tracks[track]) for track in common)
            choices = self._orders(passage, other_passage)
            chosen = self._choose(choices, same_track)
            self._cost_cuts(chosen, choices)
            if same_track is True and not opposing and chosen:
                orders[at, other_at] = chosen
                if self.cuts and (before := orders.get((at - 1, other_at - 1))):
                    self._overtaking_cuts(at, other_at, before, chosen)
        for stretch in stretches:
            self._meeting_place(*stretch[0], len(stretch))

    def share_locations(self, positions: list[tuple[int, int]]) -> None:
        """Likewise for passages through locations. Most orders there follow from those on links: none is a decision."""
        decisions = list(self.decisions)
        for at, other_at in positions:
            passage = self.one.timed.location_passages[at]
            choices = self._orders(passage, self.two.timed.location_passages[other_at])
            chosen = self._choose(choices)
            if passage.separation.is_instant:
                self._cost_cuts(chosen, choices)
        self.decisions = decisions

    def _overtaking_cuts(self, at: int, other_at: int, before: list[Literal], after: list[Literal]) -> None:
        """A change of order between two links makes the overtaken train halt.

        It arrives a headway before the other and leaves a headway after it, so it stands for both.
        """
        headways_s = [passage.separation.following_s or 0 for passage in self.one.timed.link_passages[at - 1 : at + 1]]
        if not all(headways_s):
            return
        for course, position, was_first, is_first in zip(
            (self.one, self.two), (at, other_at), before, after, strict=True
        ):
            self.logic.any_of(negated(was_first), is_first, course.halts[position])
            self.logic.require(course.dwell(position) >= sum(headways_s) * (was_first - is_first))

    def _meeting_place(self, at: int, other_at: int, length: int) -> None:
        """Opposing trains on a stretch of single track meet at one of its locations, or beyond an end."""
        margins_s = [passage.separation.clearing_s for passage in self.one.timed.link_passages[at : at + length]]
        places = [(at + step, other_at + 1 - step) for step in range(length + 1)]
        choices = []
        for step, (here, there) in enumerate(places):
            choice = []
            if step > 0:
                choice.append(self._one_first(2 * here, 2 * there + 1, margins_s[step - 1]))
            if step < length:
                choice.append(self._two_first(2 * here + 1, 2 * there, margins_s[step]))
            choices.append(choice)
        chosen = self._choose(choices)
        self._cost_cuts(chosen, choices)
        for meets, (here, there), both_s in zip(
            chosen[1:-1], places[1:-1], map(sum, pairwise(margins_s)), strict=False
        ):
            if self.cuts and both_s and meets is not False:
                self._meeting_cuts(meets, here, there, both_s)

    def _meeting_cuts(self, meets: Literal, here: int, there: int, margins_s: int) -> None:
        """One of the trains halts, and their dwells make up two margins: each leaves a margin after the other came."""
        self.logic.any_of(negated(meets), self.one.halts[here], self.two.halts[there])
        waits: Number = 0
        need_s = margins_s
        for course, at in ((self.one, here), (self.two, there)):
            waits += course.delays[2 * at + 1] - course.delays[2 * at]
            need_s -= course.timed.quickest_s[2 * at + 1] - course.timed.quickest_s[2 * at]
        if need_s > 0:
            self.logic.require(waits >= need_s * meets)
