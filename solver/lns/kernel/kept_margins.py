"""Carries fronts over a margin: time that the train must lose between two events.

A label does not know when the train left an earlier event. So whole fronts are carried over a margin in two simple
ways: it is lost at a steady pace, or only where others force it. What has lost enough is kept. Where that gives a start
no free way through, the start is carried alone, which is exact. Only some starts get that, so the cheapest path may be
missed.
"""

import math

from taglage.solver.lns.kernel.envelope import merged
from taglage.solver.lns.kernel.events import kept_parts
from taglage.solver.lns.kernel.fronts import Aim, Fronts, at_event, is_empty, on_time_delay, to_next_event
from taglage.solver.lns.kernel.labels import Front, charge, cheapest, cheapest_within
from taglage.solver.lns.kernel.records import FOREVER, Route, Tables
from taglage.solver.runtime.jit import kernel

Way = tuple[float, int, int]
"""How many times its even share of the margin is lost on each link, the greatest delay, and the longest wait."""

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
def _cheapest_of_both(t: Tables, fronts: Fronts, first: int, last: int, rate: float) -> tuple[int, float]:
    passing = cheapest_within(t.labels, fronts[0], first, last, rate)
    halted = cheapest_within(t.labels, fronts[1], first, last, rate)
    return passing[1:] if passing[2] <= halted[2] else halted[1:]


@kernel
def _span_of_start(t: Tables, fronts: Fronts, best: int, number: int) -> tuple[int, int]:
    """Where a start is sought: at the best, then in each minute outwards, and in a thorough search in each label."""
    if t.control[0].beam_s == 0 and number >= _THOROUGH_STARTS:
        index = fronts[0][0] + number - _THOROUGH_STARTS
        label = t.labels[index if index < fronts[0][1] else index - fronts[0][1] + fronts[1][0]]
        return label.first, label.last
    middle = best + (number + 1) // 2 * (_START_STEP_S if number % 2 else -_START_STEP_S)
    reach_s = _START_STEP_S // 2 if number else 0
    return middle - reach_s, middle + reach_s


@kernel
def _between(t: Tables, front: Front, first: int, last: int) -> Front:
    if front[0] == front[1] or (first <= t.labels[front[0]].first and t.labels[front[1] - 1].last <= last):
        return front
    return charge(t.control[0], t.labels, front, (first, first, last), (0.0, 0.0), (0.0, 0.0), 0.0, math.inf)


@kernel
def _loss_s(t: Tables, route: Route, number: int, pace: float, left_s: int) -> int:
    """How much is lost after an event, of the `left_s` that remain of the margin."""
    even_s = t.events[route.first_event + number].spread_s if pace else 0
    if even_s == 0 or pace == 1 or number % 2 == 0:
        return even_s
    step = t.steps[route.first_step + number // 2]
    spare_s = step.slowest_s - (t.steps[route.first_step + number // 2 + 1].arrival_s - step.departure_s)
    return max(0, min(int(even_s * pace), left_s, spare_s))


@kernel
def _carry(
    t: Tables, unit: int, route: Route, first: int, fronts: Fronts, aim: Aim, way: Way, rate: float, limit: float
) -> Fronts:
    pace, last_delay, wait_s = way
    carried = fronts
    left_s = t.events[route.first_event + first].margin_s
    for number in range(first, t.events[route.first_event + first].margin_end):
        if number > first:
            carried = _between(t, carried[0], -FOREVER, last_delay), _between(t, carried[1], -FOREVER, last_delay)
            carried = (
                at_event(t, unit, route, number, carried[0], aim, rate, limit),
                at_event(t, unit, route, number, carried[1], aim, rate, limit),
            )
        if is_empty(carried):
            break
        loss_s = _loss_s(t, route, number, pace, left_s)
        left_s -= loss_s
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
def _effort(t: Tables, fronts: Fronts) -> tuple[int, int]:
    """How many starts are carried alone, and the most that each loses beyond the margin."""
    c = t.control[0]
    parameters = t.parameters[0]
    if c.beam_s == 0:
        return _THOROUGH_STARTS + fronts[0][1] - fronts[0][0] + fronts[1][1] - fronts[1][0], _THOROUGH_BEYOND_S
    starts = parameters.ejection_starts if c.ejection_s else parameters.margin_starts
    return int(starts), int(parameters.beyond_margin_s)


@kernel
def over_margin(
    t: Tables, unit: int, route: Route, first: int, fronts: Fronts, aim: Aim, wait_s: int, rate: float, limit: float
) -> Fronts:
    """Carry the fronts from an event to the end of its margin. Over one link, losing it evenly is exact."""
    c = t.control[0]
    margin_s = t.events[route.first_event + first].margin_s
    events = t.events[route.first_event + first].margin_end - first
    starts, beyond_s = _effort(t, fronts)
    best = _best_start(t, fronts, _on_time_at(t, route, first, aim), rate) if events > 1 else 0
    pace = c.pace if events > 1 else 1.0
    whole = alone = (0, 0), (0, 0)  # what the starts give is kept apart until the end, as it is far less to merge
    for attempt in range(1 if events == 1 else 2 + starts):  # at the pace, where forced, and then each start alone
        carried = fronts
        way = 0.0 if attempt else pace, FOREVER, wait_s
        if attempt >= 2:
            low, high = _span_of_start(t, fronts, best, attempt - 2)
            start, cost = _cheapest_of_both(t, fronts, low, high, rate)
            if _cheapest_of_both(t, whole, start + margin_s, start + margin_s, rate)[1] <= cost + _NO_COST:
                continue
            carried = _between(t, fronts[0], start, start), _between(t, fronts[1], start, start)
            way = 0.0, start + margin_s + beyond_s, min(wait_s, margin_s + beyond_s)
        carried = _carry(t, unit, route, first, carried, aim, way, rate, limit + rate * margin_s)
        found = alone if attempt >= 2 else whole
        found = (
            merged(c, t.labels, found[0], kept_parts(t, carried[0], events, margin_s, rate, limit)),
            merged(c, t.labels, found[1], kept_parts(t, carried[1], events, margin_s, rate, limit)),
        )
        if attempt >= 2:
            alone = found
        else:
            whole = found
    return merged(c, t.labels, whole[0], alone[0]), merged(c, t.labels, whole[1], alone[1])
