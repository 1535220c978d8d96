"""Carries fronts over a margin: time that the train must lose between two events.

A label does not know when the train left an earlier event, so a margin is not kept exactly. The fronts are carried
over it in three ways, and what has lost enough is kept. That may miss the cheapest path.
"""

import math

from taglage.solver.lns.kernel.events import append_kept
from taglage.solver.lns.kernel.fronts import Aim, Fronts, at_event, delay_span, is_empty, on_time_delay, to_next_event
from taglage.solver.lns.kernel.labels import Front, charge, cheapest, envelope
from taglage.solver.lns.kernel.records import FOREVER, Route, Tables
from taglage.solver.runtime.jit import kernel

_SPREAD, _FREE, _PAID = range(3)  # ways over a margin: it is lost evenly; waiting is free; waiting is paid for
_FREE_REACH_S = 360  # free waiting is tried only from so near the cheapest delay
_GUIDE = 2.0**-16  # per second, so that among equal costs a margin begins on time


@kernel
def _without_time_rate(t: Tables, front: Front, on_time: int, rate: float) -> Front:
    """The cheapest part of a front, from which on time is free. Its real cost is kept, but for a slight preference."""
    c = t.control[0]
    early = (_GUIDE * on_time, rate - _GUIDE)
    late = (-_GUIDE * on_time, rate + _GUIDE)
    front = charge(c, t.labels, front, (-FOREVER, on_time, FOREVER), early, late, 0.0, math.inf)
    best = cheapest(t.labels, front, 0.0)[1]
    return _between(t, front, best - _FREE_REACH_S, best + _FREE_REACH_S)


@kernel
def _between(t: Tables, front: Front, first: int, last: int) -> Front:
    if front[0] == front[1] or (first <= t.labels[front[0]].first and t.labels[front[1] - 1].last <= last):
        return front
    return charge(t.control[0], t.labels, front, (first, first, last), (0.0, 0.0), (0.0, 0.0), 0.0, math.inf)


@kernel
def _with_kept(
    t: Tables, found: Front, front: Front, events: int, margin_s: int, unpaid: float, rate: float, limit: float
) -> Front:
    """The cheapest of what is `found` so far, and of the parts of a front that keep the margin."""
    c = t.control[0]
    free = (0.0, 0.0)
    start = c.labels
    charge(c, t.labels, found, (-FOREVER, -FOREVER, FOREVER), free, free, rate, limit)
    append_kept(t, front, events, margin_s, unpaid, rate, limit)
    return envelope(c, t.labels, t.order, start)


@kernel
def over_margin(
    t: Tables, unit: int, route: Route, first: int, fronts: Fronts, aim: Aim, wait_s: int, rate: float, limit: float
) -> Fronts:
    """Carry the fronts from an event to the end of its margin. Over one link, spreading it is exact."""
    event = t.events[route.first_event + first]
    events = event.margin_end - first
    anchor = t.anchors[aim[0]]
    position = t.positions[route.first_stop + anchor.stop]
    on_time = on_time_delay(t, route, aim) + aim[1] + event.alone_s
    on_time -= t.events[route.first_event + 2 * position + anchor.departs].alone_s
    passing = halted = (0, 0)
    for way in range(1 if events == 1 else 3):
        unpaid = rate if way == _FREE else 0.0
        allowed = limit + (rate - unpaid) * event.margin_s
        carried = fronts
        last = FOREVER
        most_s = wait_s
        if way == _FREE:  # no cost limits this waiting, and to lose more than the margin is for the paid way
            carried = _without_time_rate(t, fronts[0], on_time, rate), _without_time_rate(t, fronts[1], on_time, rate)
            last = delay_span(t, carried[0], carried[1])[1] + event.margin_s
            most_s = min(wait_s, event.margin_s + _FREE_REACH_S)
        for number in range(first, event.margin_end):
            if number > first:
                carried = _between(t, carried[0], -FOREVER, last), _between(t, carried[1], -FOREVER, last)
                carried = (
                    at_event(t, unit, route, number, carried[0], aim, rate - unpaid, allowed),
                    at_event(t, unit, route, number, carried[1], aim, rate - unpaid, allowed),
                )
            if is_empty(carried):
                break
            loss_s = t.events[route.first_event + number].spread_s if way == _SPREAD else 0
            carried = to_next_event(t, unit, route, number, carried, (loss_s, most_s), rate - unpaid, allowed)
        passing = _with_kept(t, passing, carried[0], events, event.margin_s, unpaid, rate, limit)
        halted = _with_kept(t, halted, carried[1], events, event.margin_s, unpaid, rate, limit)
    return passing, halted
