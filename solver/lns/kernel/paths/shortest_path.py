"""The cheapest path for one train among the others, exact to the second.

It is a shortest path over (event, delay, halted or not), where delay is counted against the route's quickest run. At
each event, the least cost of getting there is a piecewise linear function of the delay: a front of labels. One front
for passing and one for halting are carried along the route, through the gaps that the other trains leave.
"""

import math

from taglage.solver.lns.kernel.paths.fronts import Aim, at_event, is_empty, on_time_delay, to_next_event
from taglage.solver.lns.kernel.paths.kept_margins import over_margin
from taglage.solver.lns.kernel.paths.labels import Front, begin, cheapest
from taglage.solver.lns.kernel.records import DAY_S, FOREVER, TRIAL, Label, Route, Tables
from taglage.solver.runtime.jit import kernel

TOO_SLOW = -1.0
_LONGEST_WAIT_S = 2 * DAY_S


@kernel
def _change_rate(t: Tables, front: Front, by: float) -> None:
    """Keep the real cost of a front as it is, when time gets costlier from here on."""
    for index in range(front[0], front[1]):
        t.labels[index].slope -= by


@kernel
def _step_back(label: Label, delay: int) -> tuple[int, int]:
    return label.parent, min(max(delay - label.gain, label.parent_first), label.parent_last)


@kernel
def _origin_delay(t: Tables, index: int, delay: int) -> int:
    while t.labels[index].parent >= 0:
        index, delay = _step_back(t.labels[index], delay)
    return delay


@kernel
def _write(t: Tables, route: Route, row: int, event: int, delay: int, track: int) -> None:
    """`track` is the one that led to the event."""
    step = t.steps[route.first_step + event // 2]
    time = t.times[t.runs[row].first_time + event // 2]
    if event % 2:
        time.departure_s = step.departure_s + delay
        time.track = time.track if step.tracks else -1
    else:
        time.arrival_s = step.arrival_s + delay
        if event > 0:
            t.times[t.runs[row].first_time + event // 2 - 1].track = track


@kernel
def _trace_margin(t: Tables, route: Route, row: int, end: int, index: int, start: int, delay: int) -> None:
    """From the delay at a margin's end, back through a corridor. The margin is lost at the pace, if it can be."""
    first = t.events[route.first_event + end].margin_start
    even_s = t.events[route.first_event + first].margin_s
    for event in range(end, first, -1):
        corridor = t.corridors[index]
        _write(t, route, row, event, delay, corridor.track)
        index = corridor.parent
        before = t.corridors[index]
        even_s -= t.events[route.first_event + event - 1].spread_s
        earliest = max(corridor.in_from, start + before.least_loss, delay - corridor.most_gain)
        latest = min(corridor.in_until, start + before.most_loss, delay - corridor.least_gain)
        delay = min(max(start + int(even_s * t.control[0].pace), earliest), latest)


@kernel
def _trace_back(t: Tables, route: Route, row: int, index: int, delay: int) -> None:
    event = 2 * route.steps - 1
    while event >= 0:
        label = t.labels[index]
        index, earlier = _step_back(label, delay)
        if route.events and t.events[route.first_event + event].margin_start:
            _trace_margin(t, route, row, event, label.track, earlier, delay)
            event = t.events[route.first_event + event].margin_start
        else:
            _write(t, route, row, event, delay, label.track)
            event -= 1
        delay = earlier


@kernel
def _most_delay(t: Tables, route: Route) -> int:
    """What the limits on arrivals allow. A delay is never made up."""
    most = FOREVER
    for index in range(route.first_step + 1, route.first_step + route.steps):
        if t.steps[index].stop >= 0:
            most = min(most, t.steps[index].latest_arrival_s - t.steps[index].arrival_s)
    return most


@kernel
def find_path(t: Tables, unit: int, route_index: int, aim: Aim, rate: float, limit: float) -> float:
    """Write the cheapest path that is free on all WANTED dates to the unit's TRIAL row, and return its cost.

    The cost is per date, with time beyond the margins at `rate`. If every path costs over `limit`, it is infinite.
    If the cheapest one passes the longest transit time, it is TOO_SLOW and nothing is written.
    """
    c = t.control[0]
    u = t.units[unit]
    route = t.routes[route_index]
    least = route.extra + u.time_rate * route.margin_s
    if limit < least:
        return math.inf
    on_time = on_time_delay(t, route, aim)
    quickest_s = t.steps[route.first_step + route.steps - 1].arrival_s - t.steps[route.first_step].departure_s
    wait_s = int(min(min((limit - least) / rate, _LONGEST_WAIT_S) + route.margin_s, u.max_transit_s - quickest_s))
    displacement_s = int(min((limit - least) / u.displacement_rate, c.max_shift_s))
    earliest = on_time - displacement_s - (wait_s if t.anchors[aim[0]].stop else 0)
    origin = t.steps[route.first_step]
    wait_s = min(wait_s, _most_delay(t, route) - max(earliest, origin.earliest_departure_s - origin.departure_s))
    if wait_s < route.margin_s:
        return math.inf
    rounding_s = route.margin_s - route.kept_s  # refunded here, and each applied margin at its end
    fronts = (
        (0, 0),
        begin(c, t.labels, earliest, on_time + displacement_s, least - rate * rounding_s + route.kept_extra, rate),
    )
    extra_rate = 0.0
    number = 0
    while True:
        fronts = (
            at_event(t, unit, route, number, fronts[0], aim, rate, limit),
            at_event(t, unit, route, number, fronts[1], aim, rate, limit),
        )
        if is_empty(fronts) or (number % 2 == 0 and c.work > c.most_work):
            return math.inf
        if number == 2 * route.steps - 1:
            break
        step = t.steps[route.first_step + number // 2]
        next_rate = step.link_rate if number % 2 else step.stay_rate
        if next_rate != extra_rate:
            _change_rate(t, fronts[0], next_rate - extra_rate)
            _change_rate(t, fronts[1], next_rate - extra_rate)
            rate = rate + next_rate - extra_rate
            extra_rate = next_rate
        if route.events and t.events[route.first_event + number].margin_s:
            fronts = over_margin(t, unit, route, number, fronts, aim, wait_s, rate, limit)
            number = t.events[route.first_event + number].margin_end
        else:
            fronts = to_next_event(t, unit, route, number, fronts, wait_s, rate, limit)
            number += 1
    index, delay, cost = cheapest(t.labels, fronts[1], rate)
    if delay - _origin_delay(t, index, delay) > u.max_transit_s - quickest_s:
        return TOO_SLOW
    row = TRIAL * c.units + unit
    t.runs[row].route = route_index
    _trace_back(t, route, row, index, delay)
    return cost
