"""The cheapest run that leaves within a range of delays, by A* over the events that bear a cost or end a margin.

The floors are its estimates. Where they are exact it goes straight to the destination, and otherwise it tries other
delays until no floor is below the best run. So its answer is exact.
"""

import heapq
import math
from collections.abc import Callable
from functools import partial
from itertools import count, pairwise
from typing import NamedTuple, Optional

import numpy as np

from taglage.solver.slots.course import Costs, Course, Delays, Reach, only
from taglage.solver.slots.floors import Floors, displacement_costs, from_here_on, piece_costs
from taglage.solver.slots.lanes import Lane
from taglage.solver.slots.prices import Prices

_LEAST_WIDENING_S = 300
_LOOK_AHEAD_S = 3600  # past a margin's end, when a floor is tightened
_FEW = 3  # delays, which are tried without tightening their floors


class Run(NamedTuple):
    cost: float
    delays_s: list[int]  # at each event
    lanes: list[Lane]  # from the first departure on


class _Label(NamedTuple):
    event: int
    delay: int
    halts: int
    paid: bool
    cost: float
    margin_end: int  # the event at which the margin that it is in ends, or 0
    margin_delay: int  # the least delay there
    most: float  # the delay that the longest transit time allows
    before: Optional["_Label"]


class _Choice(NamedTuple):
    """The delays that are left to try at an event, after one label."""

    event: int
    halts: int
    paid: bool
    before: _Label | None
    delays: Delays
    costs: Costs
    floors: Costs  # of the whole run

    def keeping(self, which: np.ndarray | slice) -> "_Choice":
        return self._replace(delays=self.delays[which], costs=self.costs[which], floors=self.floors[which])


class Search:
    def __init__(self, course: Course, prices: Prices, floors: Floors, check: Callable[[], None]) -> None:
        """`check` is called now and then, and may raise to give the search up."""
        self._course = course
        self._prices = prices
        self._floors = floors
        self._check = check
        self._next = dict(pairwise(floors.events))
        self._waiting: list[tuple[float, int, Callable[[float], _Label | None]]] = []
        self._order = count(0, -1)  # among equal floors, the latest comes first
        self._offered: dict[tuple[int, int, bool, float], Costs] = {}

    def cheapest(self, departures: Delays) -> Run | None:
        """Of those with one of these delays, which are in order."""
        self._waiting.clear()
        self._offered.clear()
        self._arrive(1, 0, departures, None)
        while self._waiting:
            self._check()
            floor, _, task = heapq.heappop(self._waiting)
            if arrived := task(floor):
                return self._run(arrived)
        return None

    def _push(self, floor: float, task: Callable[[float], _Label | None]) -> None:
        if floor < math.inf:
            heapq.heappush(self._waiting, (floor, next(self._order), task))

    def _offer(self, choice: _Choice) -> None:
        self._push(choice.floors.min(initial=math.inf), partial(self._take_best, choice))

    def _arrive(self, event: int, halts: int, delays: Delays, before: _Label | None) -> None:
        delays_s = delays + self._course.least_s
        costs = piece_costs(self._prices, event, delays_s) + (before.cost if before else 0)
        by_payment = {before.paid if before else False: costs}
        for anchor in self._prices.anchors if False in by_payment else ():
            if anchor.event == event:
                by_payment[True] = costs + displacement_costs(anchor, delays_s)
        for paid, own in by_payment.items():
            if (onward := self._floors.after[event].get(paid, {}).get(halts)) is None:
                continue
            floors = own + onward[delays]
            if before and before.margin_end > event:
                floors = np.maximum(floors, own + self._from(before.margin_end, paid, before.margin_delay))
            elif before:
                offered = self._least_offered(event, halts, paid, before.most)
                known = offered[delays % len(offered)]
                floors[known <= own] = math.inf
                offered[delays % len(offered)] = np.minimum(known, own)
            self._offer(_Choice(event, halts, paid, before, delays, own, floors).keeping(floors < math.inf))

    def _least_offered(self, event: int, halts: int, paid: bool, most: float) -> Costs:
        """By delay, modulo its length: the least cost at which that has been reached. A dearer way there is dropped."""
        if (key := (event, halts, paid, most)) not in self._offered:
            self._offered[key] = np.full(int(min(self._course.width, self._prices.spare_s + 1)), math.inf)
        return self._offered[key]

    def _from(self, event: int, paid: bool, delay: int) -> float:
        return float(self._floors.from_here(event, paid)[min(delay, self._course.width)])

    def _take_best(self, choice: _Choice, floor: float) -> _Label | None:
        """Among equal floors, the delay that keeps the undisturbed pace."""
        event, halts, paid, before, delays, costs, floors = choice
        alone_s = self._course.lanes.timed.alone_s
        pace = alone_s[event] + (before.delay - alone_s[before.event] if before else -self._course.least_s)
        equal = np.flatnonzero(floors <= floor)
        best = int(equal[np.abs(delays[equal] - pace).argmin()])
        delay = int(delays[best])
        in_margin = (before.margin_end, before.margin_delay) if before and before.margin_end > event else (0, 0)
        if margin := self._floors.margins.get(event):
            in_margin = margin.last, delay + margin.least_s
        most = before.most if before else delay + self._prices.spare_s
        label = _Label(event, delay, halts, paid, float(costs[best]), *in_margin, most, before)
        if event not in self._next:
            return label
        self._push(floor, partial(self._take_others, choice, best))
        self._go_on(label, 0, floor)
        return None

    def _take_others(self, choice: _Choice, tried: int, _: float) -> None:
        """The best floor was too low. If that is for a margin, each half of the rest gets a floor of its own."""
        rest = choice.keeping(np.arange(len(choice.delays)) != tried)
        margin = self._floors.margins.get(choice.event)
        if margin is None or len(rest.delays) <= _FEW:
            self._offer(rest)
            return
        for part in (slice(len(rest.delays) // 2), slice(len(rest.delays) // 2, None)):
            half = rest.keeping(part)
            first, last = int(half.delays[0]), int(half.delays[-1])
            end = min(self._course.width, last + margin.least_s + _LOOK_AHEAD_S)
            reach = self._course.reach(half.event, margin.last, only(half.halts, (first, last)), end - 1)[-1]
            if half.before and self._next[half.event] == margin.last:
                reach = self._not_yet_offered(reach, half, half.before.most)
            ends = from_here_on(self._floors.within(margin.last, half.paid, reach, first, end))
            least = ends[np.minimum(half.delays + margin.least_s, end) - first]
            least = np.minimum(least, self._from(margin.last, half.paid, end))
            self._offer(half._replace(floors=np.maximum(half.floors, half.costs + least)))

    def _not_yet_offered(self, reach: Reach, choice: _Choice, most: float) -> Reach:
        """Those delays at the next event that the choice could reach more cheaply than has been done."""
        event = self._next[choice.event]
        found: Reach = [], []
        for halts, spans in enumerate(reach):
            offered = self._least_offered(event, halts, choice.paid, most)
            for low, high in spans:
                delays = np.arange(low, int(min(high, most)) + 1)
                costs = piece_costs(self._prices, event, delays + self._course.least_s) + choice.costs.min()
                is_new = costs < offered[delays % len(offered)]
                edges = (low + np.flatnonzero(np.diff(is_new, prepend=False, append=False))).tolist()
                found[halts].extend((first, end - 1) for first, end in zip(edges[::2], edges[1::2], strict=True))
        return found

    def _go_on(self, label: _Label, least: int, floor: float) -> None:
        """To those delays at the next event, from `least`, that can keep the floor. Greater ones wait."""
        event = self._next[label.event]
        horizon = int(self._floors.from_here(event, label.paid).searchsorted(floor - label.cost, "right")) - 1
        if least:
            horizon = max(horizon, least + max(_LEAST_WIDENING_S, least - label.delay))
        least = max(least, label.delay, label.margin_delay if label.margin_end == event else 0)
        horizon = int(min(max(horizon, least), label.most))
        if horizon < label.most:
            later = max(floor, label.cost + self._from(event, label.paid, horizon + 1))
            self._push(later, partial(self._go_on, label, horizon + 1))
        reach = self._course.reach(label.event, event, only(label.halts, (label.delay, label.delay)), horizon)[-1]
        for halts in (1, 0):
            if spans := [np.arange(max(low, least), high + 1) for low, high in reach[halts] if high >= least]:
                self._arrive(event, halts, np.concatenate(spans), label)

    def _run(self, arrived: _Label) -> Run:
        steps: list[tuple[int, Lane]] = []
        label = arrived
        while before := label.before:
            ends = (before.delay, before.halts), (label.delay, label.halts)
            steps[:0] = self._course.between(before.event, label.event, *ends)
            label = before
        delays = [steps[0][0], *(delay for delay, _ in steps), arrived.delay, arrived.delay]
        return Run(arrived.cost, [delay + self._course.least_s for delay in delays], [lane for _, lane in steps])
