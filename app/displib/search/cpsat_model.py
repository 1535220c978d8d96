"""A DISPLIB problem for CP-SAT. Until every pair of trains is kept apart, the model is a relaxation."""

from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from taglage.displib.kernel.records import OFF, TICK_BITS
from taglage.displib.search.encode import Encoding, Schedule
from taglage.solver.cpsat.logic import Literal, Logic, Number, negated


class _Instant(NamedTuple):
    time: Number
    rank: Number  # orders the events of one second
    least_s: int
    most_s: int


class Formulation(Logic):
    """Of the solutions that cost at most `ceiling`. Trains enter it by `add_train`."""

    def __init__(self, encoding: Encoding, ceiling: int | None) -> None:
        super().__init__()
        self._encoding = encoding
        self._ceiling = ceiling
        self._horizon_s = max(encoding.earliest_s) + int(encoding.tables["ops"]["duration_s"].sum())
        self._horizon_s += int(encoding.use_releases_s.sum())
        self._is_ranked = bool((encoding.use_releases_s == 0).any())
        self._taken: dict[int, Literal] = {}
        self._start: dict[int, _Instant] = {}
        self._end: dict[int, _Instant] = {}
        self._users: dict[int, dict[str, list[int]]] = {}
        self._costs: list[Number] = []

    def _span(self, train: int) -> range:
        return range(self._encoding.entries[train], self._encoding.entries[train + 1])

    def _latest_s(self, train: int) -> dict[int, int]:
        encoding = self._encoding
        latest = dict[int, int]()
        for number in reversed(self._span(train)):
            op = encoding.ops[number]
            limits = [self._horizon_s if op.start_ub is None else min(op.start_ub, self._horizon_s)]
            if op.successors:
                limits.append(max(latest[successor] for successor in encoding.successors[number]) - op.min_duration)
            if self._ceiling is not None:
                allowed = self._ceiling - sum(encoding.floors) + encoding.floors[train]
                limits += [d.threshold + allowed // d.coeff for d in encoding.delays[number] if d.coeff]
            latest[number] = min(limits)
        return latest

    def _junctions(self, train: int) -> list[list[int]]:
        """Groups of operations that can share a start, as they are all that some others may be followed by."""
        before = defaultdict(set)
        for number in self._span(train):
            for successor in self._encoding.successors[number]:
                before[successor].add(number)
        groups = defaultdict(list)
        for number in self._span(train):
            groups[frozenset(before[number])].append(number)
        junctions = []
        for sources, group in groups.items():
            is_whole = all(len(self._encoding.successors[source]) == len(group) for source in sources)
            junctions += [group] if is_whole else [[number] for number in group]
        return junctions

    def _certain(self, train: int) -> dict[int, int]:
        """The operations that every route has, each with the least time from it to the exit."""
        certain = {}
        reached = 0
        remaining_s = self._encoding.tables["ops"]["remaining_s"]
        for number in self._span(train):
            if reached <= number:
                certain[number] = int(remaining_s[number])
            reached = max((reached, *self._encoding.successors[number]))
        return certain

    def _instant(self, least_s: int, most_s: int) -> _Instant:
        most_s = max(least_s, most_s)
        rank = self.integer(0, len(self._encoding.ops) if self._is_ranked else 0)
        return _Instant(self.integer(least_s, most_s), rank, least_s, most_s)

    def _precede(self, first: _Instant, lag_s: int, second: _Instant, *when: Literal) -> None:
        if first.most_s + lag_s > second.least_s:
            self.require(first.time + lag_s <= second.time, *when)
        if self._is_ranked and not lag_s and first.most_s >= second.least_s:
            self.require(first.rank < second.rank, *when)

    def add_train(self, train: int) -> None:
        encoding = self._encoding
        latest_s = self._latest_s(train)
        for group in self._junctions(train):
            instant = self._instant(min(encoding.earliest_s[n] for n in group), max(latest_s[n] for n in group))
            self._start |= dict.fromkeys(group, instant)
        arrivals: dict[int, list[Literal]] = defaultdict(list, {encoding.entries[train]: [True]})
        self._users[train] = defaultdict(list)
        certain = self._certain(train)
        for first, second in pairwise(certain):
            if encoding.successors[first] != [second]:  # implied, but it carries delays past an undecided route
                self.require(self._start[first].time + certain[first] - certain[second] <= self._start[second].time)
        for number in self._span(train):
            taken = self._taken[number] = number in certain or self._arrived(arrivals[number])
            start = self._start[number]
            if encoding.earliest_s[number] > start.least_s:
                self.require(start.time >= encoding.earliest_s[number], taken)
            if latest_s[number] < start.most_s:
                self.require(start.time <= latest_s[number], taken)
            self._add_costs(number)
            for resource in encoding.ops[number].resources:
                self._users[train][resource].append(number)
            if encoding.successors[number]:
                arcs = self.one_of(len(encoding.successors[number]), taken)
                for successor, arc in zip(encoding.successors[number], arcs, strict=True):
                    arrivals[successor].append(arc)
                self._add_end(number, arcs)

    def _arrived(self, arcs: list[Literal]) -> Literal:
        if len(arcs) == 1:
            return arcs[0]
        taken = self.boolean()
        self.model.add_exactly_one(*arcs, ~taken)
        return taken

    def _add_end(self, number: int, arcs: list[Literal]) -> None:
        starts = [self._start[successor] for successor in self._encoding.successors[number]]
        end = starts[0]
        if any(start is not end for start in starts):
            end = self._instant(min(start.least_s for start in starts), max(start.most_s for start in starts))
            for start, arc in zip(starts, arcs, strict=True):
                self.require(end.time == start.time, arc)
                self.require(end.rank == start.rank, arc)
        self._end[number] = end
        self._precede(self._start[number], self._encoding.ops[number].min_duration, end, self._taken[number])

    def _add_costs(self, number: int) -> None:
        start = self._start[number]
        taken = self._taken[number]
        for delay in self._encoding.delays[number]:
            if delay.coeff:
                late_s = self.integer(0, max(0, start.most_s - delay.threshold))
                self.require(late_s >= start.time - delay.threshold, taken)
                self._costs.append(delay.coeff * late_s)
            if delay.increment:
                is_late = self.boolean()
                self.require(start.time < delay.threshold, taken, ~is_late)
                self._costs.append(delay.increment * is_late)

    def minimise(self) -> None:
        """Call this once all trains are added."""
        self.model.minimize(sum(self._costs))
        if self._ceiling is not None:
            self.require(sum(self._costs) <= self._ceiling)

    def keep_apart(self, train: int, rival: int) -> int:
        """Order the two trains wherever they share a resource. Returns the number of orders added."""
        ops = self._encoding.ops
        releases = dict[tuple[int, int], tuple[int, int]]()
        for name, numbers in self._users[train].items():
            for other in self._users[rival].get(name, ()):
                for one in numbers:
                    known = releases.get((one, other), (0, 0))
                    mine = ops[one].resources[name]
                    theirs = ops[other].resources[name]
                    releases[one, other] = max(known[0], mine), max(known[1], theirs)
        return sum(self._order(*pair, *lags_s) for pair, lags_s in releases.items())

    def _order(self, one: int, other: int, one_release_s: int, other_release_s: int) -> bool:
        orders = [
            (self._end[first], lag_s, self._start[second])
            for first, lag_s, second in ((one, one_release_s, other), (other, other_release_s, one))
            if first in self._end and self._end[first].least_s + lag_s <= self._start[second].most_s
        ]
        if any(end.most_s + lag_s < start.least_s for end, lag_s, start in orders):
            return False
        both = self._taken[one], self._taken[other]
        if not orders:
            self.any_of(*map(negated, both))
        for order, literal in zip(orders, self.one_of(len(orders), True) if orders else (), strict=True):
            self._precede(*order, literal, *both)
        return True

    def read(self, solver: Any) -> Schedule:
        def key(number: int) -> tuple[int, int, int]:
            return solver.value(self._start[number].time), solver.value(self._start[number].rank), number

        keys = [key(number) for number, taken in self._taken.items() if solver.boolean_value(taken)]
        times = np.full(len(self._encoding.ops), OFF)
        tick = -1
        for time_s, _, number in sorted(keys):
            times[number] = tick = max(tick + 1, time_s << TICK_BITS)
        return self._encoding.schedule(times)
