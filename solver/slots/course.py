"""A route's lanes on some dates, as ranges of delay: what a train can reach from a delay, and the cheapest way on.

A delay is counted here from the least in the window, so that it is also an index.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from taglage.model.calendar import Days
from taglage.solver.prepare.obstacles import Block, Forbidden
from taglage.solver.prepare.timed_routes import Step
from taglage.solver.slots.lanes import Lane, Lanes
from taglage.solver.slots.spans import Span

Costs = NDArray[np.float64]
Delays = NDArray[np.int64]
Reach = tuple[list[Span], list[Span]]
"""The delays that a train can have at an event: without an extra halt at its location, and with one."""


class _Openings:
    """Rows of first, last, earliest and latest: a train that enters within the first two leaves within the last two."""

    def __init__(self, blocks: Sequence[Block], forbidden: Sequence[Forbidden], least_s: int, width: int) -> None:
        enters_by, leaves_by, enters_from, leaves_from = _columns(blocks, 4) - least_s
        closes, opens = np.sort(_columns(forbidden, 2) - least_s)
        firsts = _edges(width, enters_by + 1, enters_from, closes, opens + 1)
        order = enters_by.argsort()
        earliest = np.maximum.accumulate(np.append(0, leaves_from[order]))[enters_by[order].searchsorted(firsts)]
        order = enters_from.argsort()
        latest = np.minimum.accumulate(np.append(leaves_by[order], width - 1)[::-1])[::-1]
        latest = latest[enters_from[order].searchsorted(firsts, "right")]
        is_allowed = closes.searchsorted(firsts, "right") == opens.searchsorted(firsts)
        table = np.stack((firsts, np.append(firsts[1:], width) - 1, earliest, latest))
        self.table = table[:, is_allowed & (np.maximum(firsts, earliest) <= latest)]
        self._rows: list[list[int]] = self.table.T.tolist()
        self._lasts: list[int] = self.table[1].tolist()

    def within(self, first: int, last: int) -> list[list[int]]:
        start = end = bisect_left(self._lasts, first)
        while end < len(self._rows) and self._rows[end][0] <= last:
            end += 1
        return self._rows[start:end]


def _columns(rows: Sequence[Block] | Sequence[Forbidden], count: int) -> Delays:
    return np.array([row[2:] for row in rows], np.int64).reshape(-1, count).T


def _edges(width: int, *delays: Delays) -> Delays:
    edges = np.sort(np.concatenate(([0], *delays)))
    edges = edges[edges.searchsorted(0) : edges.searchsorted(width)]
    return edges.compress(np.append(True, edges[1:] > edges[:-1]))


class _Minima:
    """The least cost in a range of delays is at its beginning, or else where the cost falls. It seldom does."""

    def __init__(self, costs: Costs) -> None:
        self.costs = costs
        self.falls = np.flatnonzero(costs[1:] < costs[:-1]) + 1
        count = len(self.falls)
        self._table = np.full((max(1, count.bit_length()), count + 1), np.inf)  # a sparse table of those
        self._table[0, :count] = costs[self.falls]
        for level in range(1, len(self._table)):
            half = 1 << level - 1
            np.minimum(self._table[level - 1, :-half], self._table[level - 1, half:], out=self._table[level, :-half])

    def after(self, firsts: Delays, lasts: Delays) -> Costs:
        """For each range, the least cost at a fall after its beginning."""
        starts, ends = (self.falls.searchsorted(delays, "right") for delays in (firsts, lasts))
        levels = np.frexp(np.maximum(1, ends - starts))[1].astype(np.int64) - 1
        least = np.minimum(self._table[levels, starts], self._table[levels, ends - (1 << levels)])
        return np.where(starts < ends, least, np.inf)


def _cheapest_on(openings: _Openings, step: Step, minima: _Minima) -> Costs:
    """For each delay, the least of the next event's costs that the step can reach."""
    width = len(minima.costs)
    _, _, least_s, most_s = step
    if not openings.table.size or least_s >= width:
        return np.full(width, np.inf)
    first, last, earliest, latest = openings.table
    falls = minima.falls
    # From one of these edges to the next, the same opening and the same falls are in reach.
    reach_edges = earliest - least_s, earliest - most_s, latest - least_s + 1, falls - least_s, falls - most_s
    edges = _edges(width, first, last + 1, *reach_edges)
    row = first.searchsorted(edges, "right") - 1
    soonest = np.maximum(edges + least_s, earliest[row])
    slowest = np.minimum(edges + most_s, latest[row])
    is_open = (row >= 0) & (edges <= last[row]) & (soonest <= slowest)
    is_held = soonest > edges + least_s
    least = minima.after(soonest, slowest)
    least = np.where(is_held, np.minimum(least, minima.costs[np.minimum(soonest, width - 1)]), least)
    lengths = np.diff(edges, append=width)
    costs: Costs = np.where(is_open, least, np.inf).repeat(lengths)
    runs_on = (is_open & ~is_held).repeat(lengths)
    end = width - least_s
    np.minimum(costs[:end], minima.costs[least_s:], out=costs[:end], where=runs_on[:end])
    return costs


class Course:
    def __init__(self, lanes: Lanes, is_there: Callable[[Days], bool], check: Callable[[], None]) -> None:
        """An obstacle counts if its dates are accepted by `is_there`. `check` may raise to give the work up."""
        self.lanes = lanes
        self.least_s, most_s = lanes.window
        self.width = most_s - self.least_s + 1
        timed = lanes.timed
        self._step_s = timed.train.step_s
        self._on_step = {event: -(timed.quickest_s[event] + self.least_s) % self._step_s for event in timed.advertised}
        self._ways: dict[int, list[tuple[Lane, _Openings, Step]]] = {}
        for event, own in lanes.onward.items():
            check()
            forbidden = [one for one in lanes.forbidden.get(event, ()) if is_there(one.days)]
            self._ways[event] = []
            for lane in own:
                blocks = [one for one in lane.blocks if is_there(one.days)]
                openings = _Openings(blocks, forbidden, self.least_s, self.width)
                self._ways[event] += [(lane, openings, step) for step in lane.steps]

    def back(self, event: int, onward: dict[int, Costs]) -> dict[int, Costs]:
        """From the costs at the next event to those at this one. Both are by whether the train makes an extra halt."""
        minima = {halts: _Minima(costs) for halts, costs in onward.items()}
        found: dict[int, Costs] = {}
        for _, openings, step in self._ways[event]:
            if step.halts in minima:
                costs = _cheapest_on(openings, step, minima[step.halts])
                found[step.halted] = np.minimum(costs, found.get(step.halted, costs), out=costs)
        if event in self._on_step:
            on_step = slice(self._on_step[event], None, self._step_s)
            for costs in found.values():
                kept = costs[on_step].copy()
                costs.fill(np.inf)
                costs[on_step] = kept
        return found

    def reach(self, first: int, last: int, start: Reach, horizon: int) -> list[Reach]:
        """At each event from the first to the last, as far as the delay `horizon`."""
        reached = [start]
        for event in range(first, last):
            if event > first and event in self._on_step:
                reached[-1] = self._rounded(event, reached[-1][0]), self._rounded(event, reached[-1][1])
            found: Reach = [], []
            for _, openings, (halted, halts, least_s, most_s) in self._ways[event]:
                for low, high in reached[-1][halted]:
                    for opens, closes, earliest, latest in openings.within(low, high):
                        soonest = max(max(low, opens) + least_s, earliest)
                        slowest = min(min(high, closes) + most_s, latest, horizon)
                        if soonest <= slowest:
                            found[halts].append((soonest, slowest))
            reached.append((_merged(found[0]), _merged(found[1])))
        return reached

    def _rounded(self, event: int, spans: list[Span]) -> list[Span]:
        step_s = self._step_s
        delays = (range(low + (self._on_step[event] - low) % step_s, high + 1, step_s) for low, high in spans)
        return [(delay, delay) for own in delays for delay in own]

    def between(self, first: int, last: int, start: Span, end: Span) -> list[tuple[int, Lane]]:
        """The delay and the lane at each event before the last. `start` and `end` are a delay and whether it halts.

        From the end backwards, it prefers the usual track, then not to halt, and then an even pace.
        """
        times_s = self.lanes.timed.quickest_s
        reached = self.reach(first, last, only(start[1], (start[0], start[0])), end[0])
        delay, halts = end
        found = []
        for event in reversed(range(first, last)):
            even = delay
            if event % 2:
                share = (times_s[event] - times_s[first]) / max(1, times_s[event + 1] - times_s[first])
                even = start[0] + round(share * (delay - start[0]))
            ways = self._ways_to(event, reached[event - first], delay, halts, even)
            delay, halts, lane = min(ways, key=lambda way: (way[2].track or 0, way[1], abs(way[0] - even)))
            found.append((delay, lane))
        return found[::-1]

    def _ways_to(self, event: int, reach: Reach, delay: int, halts: int, even: int) -> Iterator[tuple[int, int, Lane]]:
        for lane, openings, step in self._ways[event]:
            for low, high in reach[step.halted] if step.halts == halts else ():
                first, last = max(low, delay - step.most_s), min(high, delay - step.least_s)
                for opens, closes, earliest, latest in openings.within(first, last) if first <= last else ():
                    if earliest <= delay <= latest:
                        yield min(max(even, first, opens), last, closes), step.halted, lane


def only(halts: int, span: Span) -> Reach:
    return ([], [span]) if halts else ([span], [])


def _merged(spans: list[Span]) -> list[Span]:
    if len(spans) < 2:
        return spans
    (first, *rest) = sorted(spans)
    merged = [first]
    for low, high in rest:
        if low > merged[-1][1] + 1:
            merged.append((low, high))
        elif high > merged[-1][1]:
            merged[-1] = merged[-1][0], high
    return merged
