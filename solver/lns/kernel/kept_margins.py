"""Carries fronts over a margin: time that the train must lose between two events.

A label does not know when the train left an earlier event. So whole fronts are carried over a margin in two simple
ways: it is lost evenly, or only where others force it. What has lost enough is kept. Where that gives a start no free
way through, the start is carried alone, which is exact. Only starts near the cheapest, a minute apart, get that, so the
cheapest path may be missed.
"""

import math

from taglage.solver.lns.kernel.events import append_kept
from taglage.solver.lns.kernel.fronts import Aim, Fronts, at_event, is_empty, on_time_delay, to_next_event
from taglage.solver.lns.kernel.labels import Front, charge, cheapest, envelope
from taglage.solver.lns.kernel.records import FOREVER, Route, Tables
from taglage.solver.runtime.jit import kernel

Way = tuple[bool, int, int]
"""Whether the margin is lost evenly, the greatest delay on the way, and the longest wait."""

_START_STEP_S = 60
_THOROUGH_STARTS = 61
_THOROUGH_BEYOND_S = 360
_GUIDE = 2.0**-16  # per second, so that among equal costs a margin begins on time
_NO_COST = 2.0**-8


@kernel
def _best_start(t: Tables, fronts: Fronts, on_time: int, rate: float) -> int:
    early = (_GUIDE * on_time, -_GUIDE)
    late = (-_GUIDE * on_time, _GUIDE)
    best = on_time
    lowest = math.inf
    for front in fronts:
        guided = charge(t.control[0], t.labels, front, (-FOREVER, on_time, FOREVER), early, late, 0.0, math.inf)
        _, delay, cost = cheapest(t.labels, guided, rate)
        if cost < lowest:
            best = delay
            lowest = cost
    return best


@kernel
def _cost_at(t: Tables, fronts: Fronts, delay: int, rate: float) -> float:
    lowest = math.inf
    for start, end in fronts:
        for index in range(start, end):
            label = t.labels[index]
            if delay <= label.last:
                if label.first <= delay:
                    lowest = min(lowest, label.value + (label.slope + rate) * delay)
                break
    return lowest


@kernel
def _between(t: Tables, front: Front, first: int, last: int) -> Front:
    if front[0] == front[1] or (first <= t.labels[front[0]].first and t.labels[front[1] - 1].last <= last):
        return front
    return charge(t.control[0], t.labels, front, (first, first, last), (0.0, 0.0), (0.0, 0.0), 0.0, math.inf)


@kernel
def _with_kept(t: Tables, found: Front, front: Front, events: int, margin_s: int, rate: float, limit: float) -> Front:
    """The cheapest of what is `found` so far, and of the parts of a front that keep the margin."""
    c = t.control[0]
    if front[0] == front[1]:
        return found
    free = (0.0, 0.0)
    start = c.labels
    charge(c, t.labels, found, (-FOREVER, -FOREVER, FOREVER), free, free, rate, limit)
    append_kept(t, front, events, margin_s, rate, limit)
    return envelope(c, t.labels, t.order, start)


@kernel
def _merged(t: Tables, one: Front, other: Front) -> Front:
    c = t.control[0]
    if other[0] == other[1]:
        return one
    free = (0.0, 0.0)
    start = c.labels
    for front in (one, other):
        charge(c, t.labels, front, (-FOREVER, -FOREVER, FOREVER), free, free, 0.0, math.inf)
    return envelope(c, t.labels, t.order, start)


@kernel
def _carry(
    t: Tables, unit: int, route: Route, first: int, fronts: Fronts, aim: Aim, way: Way, rate: float, limit: float
) -> Fronts:
    is_even, last_delay, wait_s = way
    carried = fronts
    for number in range(first, t.events[route.first_event + first].margin_end):
        if number > first:
            carried = _between(t, carried[0], -FOREVER, last_delay), _between(t, carried[1], -FOREVER, last_delay)
            carried = (
                at_event(t, unit, route, number, carried[0], aim, rate, limit),
                at_event(t, unit, route, number, carried[1], aim, rate, limit),
            )
        if is_empty(carried):
            break
        loss_s = t.events[route.first_event + number].spread_s if is_even else 0
        carried = to_next_event(t, unit, route, number, carried, (loss_s, wait_s), rate, limit)
    return carried


@kernel
def _on_time_at(t: Tables, route: Route, number: int, aim: Aim) -> int:
    """The delay at an event of a train that meets its aim, and has nothing in its way."""
    anchor = t.anchors[aim[0]]
    anchor_event = 2 * t.positions[route.first_stop + anchor.stop] + anchor.departs
    lost_s = t.events[route.first_event + number].alone_s - t.events[route.first_event + anchor_event].alone_s
    return on_time_delay(t, route, aim) + aim[1] + lost_s


@kernel
def _effort(t: Tables) -> tuple[int, int]:
    """How many starts are carried alone, and the most that each loses beyond the margin."""
    c = t.control[0]
    parameters = t.parameters[0]
    if c.beam_s == 0:
        return _THOROUGH_STARTS, _THOROUGH_BEYOND_S
    starts = parameters.ejection_starts if c.ejection_s else parameters.margin_starts
    return int(starts), int(parameters.beyond_margin_s)


@kernel
def over_margin(
    t: Tables, unit: int, route: Route, first: int, fronts: Fronts, aim: Aim, wait_s: int, rate: float, limit: float
) -> Fronts:
    """Carry the fronts from an event to the end of its margin. Over one link, losing it evenly is exact."""
    margin_s = t.events[route.first_event + first].margin_s
    events = t.events[route.first_event + first].margin_end - first
    starts, beyond_s = _effort(t)
    best = _best_start(t, fronts, _on_time_at(t, route, first, aim), rate) if events > 1 else 0
    whole = alone = (0, 0), (0, 0)  # what the starts give is kept apart until the end, as it is far less to merge
    for attempt in range(1 if events == 1 else 2 + starts):  # evenly, where forced, and then each start alone
        carried = fronts
        way = attempt == 0, FOREVER, wait_s
        if attempt >= 2:
            start = best + (attempt - 1) // 2 * (_START_STEP_S if attempt % 2 else -_START_STEP_S)
            if _cost_at(t, whole, start + margin_s, rate) <= _cost_at(t, fronts, start, rate) + _NO_COST:
                continue
            carried = _between(t, fronts[0], start, start), _between(t, fronts[1], start, start)
            way = False, start + margin_s + beyond_s, min(wait_s, margin_s + beyond_s)
        carried = _carry(t, unit, route, first, carried, aim, way, rate, limit + rate * margin_s)
        found = alone if attempt >= 2 else whole
        found = (
            _with_kept(t, found[0], carried[0], events, margin_s, rate, limit),
            _with_kept(t, found[1], carried[1], events, margin_s, rate, limit),
        )
        if attempt >= 2:
            alone = found
        else:
            whole = found
    return _merged(t, whole[0], alone[0]), _merged(t, whole[1], alone[1])
