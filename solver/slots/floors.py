"""The least that the rest of a run can cost from each second of delay, by dynamic programming from the destination.

A margin joins two events, which a delay alone cannot tell. So the cost at its beginning is only raised to the least
that any sufficiently late end has. Without margins the floors are exact.
"""

from collections.abc import Callable, Iterable

import numpy as np

from taglage.model.margins import Margin
from taglage.solver.slots.course import Costs, Course, Delays
from taglage.solver.slots.prices import Displacement, Prices

ByState = dict[bool, dict[int, Costs]]
"""By whether the run has paid for its displacement, and whether it makes an extra halt. What is missing is endless."""


def piece_costs(prices: Prices, event: int, delays_s: Delays) -> Costs:
    """The delays are in order."""
    costs = np.zeros(len(delays_s))
    for _, from_s, until_s, cost, slope in (piece for piece in prices.pieces if piece.event == event):
        within = slice(delays_s.searchsorted(from_s), delays_s.searchsorted(until_s, "right"))
        costs[within] += cost + slope * delays_s[within] if slope else cost
    return costs


def displacement_costs(anchor: Displacement, delays_s: Delays) -> Costs:
    off_s = np.abs(delays_s - anchor.on_time_s)
    return np.where(off_s > anchor.most_s, np.inf, anchor.rate * off_s)


def from_here_on(costs: Costs) -> Costs:
    """The least cost at each delay or later, and an endless one past the last."""
    return np.minimum.accumulate(np.append(costs, np.inf)[::-1])[::-1].copy()


def bearing_on_floors(prices: Prices) -> tuple[Prices, bool]:
    """Less what the first departure costs, and with whether a run can have paid for its displacement there."""
    pieces = tuple(one for one in prices.pieces if one.event > 1)
    later = Prices(pieces, tuple(one for one in prices.anchors if one.event > 1))
    return later, not later.anchors or later.anchors != prices.anchors


class Floors:
    def __init__(self, course: Course, prices: Prices, may_begin_paid: bool, check: Callable[[], None]) -> None:
        """`check` is called at each event, and may raise to give the work up."""
        self._course = course
        self._prices = prices
        self._delays_s = np.arange(course.least_s, course.least_s + course.width)
        last = course.lanes.last
        self.margins = {margin.first: margin for margin in course.lanes.timed.margins}
        priced = {*(one.event for one in prices.pieces), *(one.event for one in prices.anchors)}
        self.events = sorted({1, last, *priced, *(event for margin in self.margins.values() for event in margin[:2])})
        self.after: dict[int, ByState] = {}  # without what the event itself costs
        self.onward: dict[int, ByState] = {}  # with it
        self._from_here: dict[tuple[int, bool], Costs] = {}
        states = {True: {0: np.zeros(course.width)}}
        for event in range(last, 0, -1):
            check()
            states = {paid: course.back(event, own) for paid, own in states.items()}
            if event in self.margins:
                self._raise(states, self.margins[event])
            if event in self.events:
                self.after[event] = states
                self.onward[event] = states = self._paying(event, states, may_begin_paid)

    def _paying(self, event: int, states: ByState, may_begin_paid: bool) -> ByState:
        own = piece_costs(self._prices, event, self._delays_s)
        states = {paid: {halts: costs + own for halts, costs in by_halt.items()} for paid, by_halt in states.items()}
        for anchor in (anchor for anchor in self._prices.anchors if anchor.event == event):
            displaced = displacement_costs(anchor, self._delays_s)
            unpaid = states.setdefault(False, {})
            for halts, costs in states[True].items():
                unpaid[halts] = np.minimum(costs + displaced, unpaid.get(halts, np.inf))
            if anchor == self._prices.anchors[0] and not may_begin_paid:
                del states[True]
        return states

    def from_here(self, event: int, paid: bool) -> Costs:
        """The least of `onward` at each delay or later, of those at which a train can come at all."""
        if (event, paid) not in self._from_here:
            course = self._course
            everything = [(0, course.width - 1)]
            reach = course.reach(max(1, event - 2), event, (everything, everything), course.width)[-1]
            self._from_here[event, paid] = from_here_on(self.within(event, paid, reach, 0, course.width))
        return self._from_here[event, paid]

    def within(self, event: int, paid: bool, reach: Iterable[list[tuple[int, int]]], first: int, end: int) -> Costs:
        """The least of `onward` at those delays from `first` to before `end` that are in reach."""
        least = np.full(end - first, np.inf)
        by_halt = self.onward[event].get(paid, {})
        for halts, spans in enumerate(reach):
            for low, high in spans if halts in by_halt else ():
                part = least[low - first : high + 1 - first]
                np.minimum(part, by_halt[halts][low : high + 1], out=part)
        return least

    def _raise(self, states: ByState, margin: Margin) -> None:
        on_the_way = self._on_the_way(margin)
        for paid, by_halt in states.items():
            late_enough = np.full(self._course.width, np.inf)
            ends = self.from_here(margin.last, paid)[margin.least_s : -1]
            late_enough[: len(ends)] = ends
            for halts, costs in by_halt.items():
                np.maximum(costs, late_enough + on_the_way.get(halts, 0), out=costs)

    def _on_the_way(self, margin: Margin) -> dict[int, Costs]:
        """The least that the events within a margin cost."""
        inside = [event for event in self.events if margin.first < event < margin.last]
        if not inside:
            return {}
        costs = {halts: np.zeros(self._course.width) for halts in (0, 1)}
        for event in range(inside[-1], margin.first, -1):
            own = piece_costs(self._prices, event, self._delays_s)
            costs = self._course.back(event - 1, {halts: onward + own for halts, onward in costs.items()})
        return costs
