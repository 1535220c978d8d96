"""The cheapest path for one train among the others, exact to the second.

It is a shortest path over (event, delay, halted or not), where delay is counted against the route's quickest run. At
each event, the least cost of getting there is a piecewise linear function of the delay: a front of labels. One front
for passing and one for halting are carried along the route, through the gaps that the other trains leave.

A label does not know when the train left an earlier event, so a margin between two events is not kept exactly. The
fronts are carried over it in three ways, and what has lost enough is kept. That may miss the cheapest path.
"""

import math

from taglage.solver.lns.kernel.bitsets import count_common, scratch_row
from taglage.solver.lns.kernel.events import append_kept, clear_of_moves, on_the_step
from taglage.solver.lns.kernel.labels import Front, advance, begin, charge, cheapest, envelope
from taglage.solver.lns.kernel.moves import time_at_stop
from taglage.solver.lns.kernel.occupancy import ejection_penalty, place_gaps, track_gaps
from taglage.solver.lns.kernel.other_track import narrow_gaps, needs_works
from taglage.solver.lns.kernel.records import DAY_S, FOREVER, NUDGE, TRIAL, WANTED, Label, Lag, Route, Step, Tables
from taglage.solver.runtime.jit import kernel

TOO_SLOW = -1.0
_LONGEST_WAIT_S = 2 * DAY_S
_SPREAD, _FREE, _PAID = range(3)  # ways over a margin: it is lost evenly; waiting is free; waiting is paid for
_FREE_REACH_S = 360  # free waiting is tried only from so near the cheapest delay
_GUIDE = 2.0**-16  # per second, so that among equal costs a margin begins on time

Aim = tuple[int, int, int]
"""The anchor to measure from, seconds by which to pretend that it is later, and the number of dates."""
Fronts = tuple[Front, Front]
"""For passing, and for halting."""


@kernel
def _span(t: Tables, passing: Front, halted: Front) -> tuple[int, int]:
    first = FOREVER
    last = -FOREVER
    for start, end in (passing, halted):
        if end > start:
            first = min(first, t.labels[start].first)
            last = max(last, t.labels[end - 1].last)
    return first, last


@kernel
def _charge_lag(t: Tables, lag: Lag, share: float, zero_s: int, front: Front, rate: float, limit: float) -> Front:
    """Add what a lag costs at each delay, if it applies on a `share` of the wanted dates."""
    c = t.control[0]
    free = (0.0, 0.0)
    other = time_at_stop(t, lag.other, lag.other_stop, lag.other_departs) + lag.day_offset * DAY_S - zero_s
    ejection = ejection_penalty(t, lag.other) or math.inf  # ejecting the other train may be cheaper than missing it
    if lag.irregular:
        first = other - lag.max_s if lag.is_first else other + lag.min_s
        after = first + lag.max_s - lag.min_s + 1
        missed = min(share * lag.irregular, ejection), 0.0
        front = charge(c, t.labels, front, (-FOREVER, first, FOREVER), missed, free, rate, limit)
        return charge(c, t.labels, front, (-FOREVER, after, FOREVER), free, missed, rate, limit)
    slope = share * lag.rate
    lowest = share * min(lag.broken, 0.0)  # costs are counted from this, so that none is negative
    broken = min(share * max(lag.broken, 0.0), ejection), 0.0
    if lag.is_first:
        turn = other - lag.min_s
        held = slope * turn - lowest, -slope
        return charge(c, t.labels, front, (other - lag.max_s, turn + 1, FOREVER), held, broken, rate, limit)
    turn = other + lag.min_s
    held = -slope * turn - lowest, slope
    return charge(c, t.labels, front, (-FOREVER, turn, other + lag.max_s), broken, held, rate, limit)


@kernel
def _at_stop(
    t: Tables, unit: int, step: Step, departs: int, front: Front, aim: Aim, rate: float, limit: float
) -> Front:
    """Apply what an arrival or a departure at a stop costs or must keep to: limits, displacement, associations."""
    c = t.control[0]
    u = t.units[unit]
    free = (0.0, 0.0)
    if step.stop < 0 or front[0] == front[1]:
        return front
    zero_s = step.departure_s if departs else step.arrival_s
    first = step.earliest_departure_s - zero_s if departs else -FOREVER
    last = FOREVER if departs else step.latest_arrival_s - zero_s
    if first > t.labels[front[0]].first or last < t.labels[front[1] - 1].last:
        front = charge(c, t.labels, front, (first, first, last), free, free, rate, limit)
    anchor = t.anchors[aim[0]]
    noise_s = aim[1]
    dates = aim[2]
    if anchor.stop == step.stop and anchor.departs == departs:
        on_time = anchor.time_s - zero_s
        slope = u.displacement_rate
        turn = on_time + noise_s
        delays = on_time - c.max_shift_s, turn, on_time + c.max_shift_s
        front = charge(c, t.labels, front, delays, (slope * turn, -slope), (-slope * turn, slope), rate, limit)
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        if lag.stop == step.stop and lag.departs == departs and not t.units[lag.other].pending:
            common = count_common(t.days, c.words, scratch_row(c, WANTED), lag.days_row, lag.other, lag.day_offset)
            if common:
                front = _charge_lag(t, lag, common / dates, zero_s, front, rate, limit)
    return front


@kernel
def _through_location(
    t: Tables, step: Step, is_end: bool, fronts: Fronts, waits_s: tuple[int, int], rate: float, limit: float
) -> Fronts:
    """`waits_s` is the least and the most time to lose."""
    c = t.control[0]
    least_s, wait_s = waits_s
    passing, halted = fronts
    wanted = scratch_row(t.control[0], WANTED)
    zero_s = (step.arrival_s, step.departure_s)
    first, last = _span(t, passing, halted)
    from_s = step.arrival_s + first
    until_s = step.departure_s + last + wait_s
    count = place_gaps(t, step, 0, from_s, until_s, wanted, c.clearance_s > 0)
    start = c.labels
    if least_s == 0:
        advance(c, t.labels, passing, t.gaps, count, zero_s, (0, 0), -1, 0.0, rate, limit)
    passing = envelope(c, t.labels, t.order, start)
    if (c.clearance_s == 0 and not is_end) or (c.clearance_s > 0 and step.pools > 0):
        count = place_gaps(t, step, max(step.pools, 0), from_s, until_s, wanted, True)
    start = c.labels
    gain_s = (max(least_s, 1 - step.halts), 0 if is_end else wait_s)
    advance(c, t.labels, halted, t.gaps, count, zero_s, gain_s, -1, NUDGE * (1 - step.halts), rate, limit)
    return passing, envelope(c, t.labels, t.order, start)


@kernel
def _over_link(
    t: Tables, unit: int, step: Step, ahead: Step, fronts: Fronts, waits_s: tuple[int, int], rate: float, limit: float
) -> Fronts:
    c = t.control[0]
    loss_s, wait_s = waits_s
    passing, halted = fronts
    u = t.units[unit]
    zero_s = (step.departure_s, ahead.arrival_s)
    first, last = _span(t, passing, halted)
    spare_s = step.slowest_s - (ahead.arrival_s - step.departure_s)
    until_s = ahead.arrival_s + last + min(wait_s, max(spare_s, u.start_s + u.stop_s))
    starting_s = u.start_s * (1 - step.halts)
    count = -1
    is_slowed = False
    passes = halts = (0, 0)
    for will_halt in range(ahead.halts, 2 if ahead.pools >= 0 else 1):
        start = c.labels
        least_s = u.stop_s * (will_halt - ahead.halts)
        for index in range(step.first_track, step.first_track + step.tracks):
            track = t.tracks[index]
            running_s = 0
            while running_s < FOREVER:  # once, and once more for each speed that a restriction allows
                if count < 0 or step.tracks > 1 or is_slowed:
                    from_s = step.departure_s + first
                    wanted = scratch_row(c, WANTED)
                    count = track_gaps(t, t.resources[track], step.direction, from_s, until_s, wanted, running_s)
                    if needs_works(t, step, track):
                        count = narrow_gaps(t, step, count, from_s, until_s, wanted)
                for front, halting_s in ((passing, least_s), (halted, least_s + starting_s)):
                    gain_s = max(halting_s, loss_s, running_s - (ahead.arrival_s - step.departure_s))
                    if gain_s <= wait_s:
                        gains = gain_s, min(wait_s, max(gain_s, spare_s))
                        advance(c, t.labels, front, t.gaps, count, zero_s, gains, track, 0.0, rate, limit)
                running_s = c.slower_s
                is_slowed = is_slowed or c.slower_s < FOREVER
        if will_halt:
            halts = envelope(c, t.labels, t.order, start)
        else:
            passes = envelope(c, t.labels, t.order, start)
    return passes, halts


@kernel
def _narrow(t: Tables, unit: int, fronts: Fronts, rate: float, limit: float) -> Fronts:
    """Drop what is far costlier than the cheapest way to get here, unless the search is to be exact."""
    c = t.control[0]
    free = (0.0, 0.0)
    every = (-FOREVER, -FOREVER, FOREVER)
    passing, halted = fronts
    if c.beam_s == 0 or passing[1] - passing[0] + halted[1] - halted[0] < t.parameters[0].beam_labels:
        return passing, halted
    beam = min(cheapest(t.labels, passing, rate)[2], cheapest(t.labels, halted, rate)[2])
    beam += (rate if rate else t.units[unit].time_rate) * c.beam_s
    if beam >= limit:
        return passing, halted
    passing = charge(c, t.labels, passing, every, free, free, rate, beam)
    halted = charge(c, t.labels, halted, every, free, free, rate, beam)
    return passing, halted


@kernel
def _change_rate(t: Tables, front: Front, by: float) -> None:
    """Keep the real cost of a front as it is, when time gets costlier from here on."""
    for index in range(front[0], front[1]):
        t.labels[index].slope -= by


@kernel
def _at_event(
    t: Tables, unit: int, route: Route, number: int, front: Front, aim: Aim, rate: float, limit: float
) -> Front:
    step = t.steps[route.first_step + number // 2]
    front = _at_stop(t, unit, step, number % 2, front, aim, rate, limit)
    if route.events:
        event = t.events[route.first_event + number]
        zero_s = step.departure_s if number % 2 else step.arrival_s
        for index in range(event.first_move, event.first_move + event.moves):
            front = clear_of_moves(t, front, t.moves[index], zero_s, rate, limit)
        if event.step_s:
            front = on_the_step(t, front, zero_s, event.step_s, rate, limit)
    return front


@kernel
def _to_next_event(
    t: Tables, unit: int, route: Route, number: int, fronts: Fronts, waits_s: tuple[int, int], rate: float, limit: float
) -> Fronts:
    step = t.steps[route.first_step + number // 2]
    if number % 2 == 0:
        is_end = number == 0 or number // 2 == route.steps - 1
        return _through_location(t, step, is_end, fronts, waits_s, rate, limit)
    ahead = t.steps[route.first_step + number // 2 + 1]
    return _narrow(t, unit, _over_link(t, unit, step, ahead, fronts, waits_s, rate, limit), rate, limit)


@kernel
def _is_empty(fronts: Fronts) -> bool:
    return fronts[0][0] == fronts[0][1] and fronts[1][0] == fronts[1][1]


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
def _over_margin(
    t: Tables, unit: int, route: Route, first: int, fronts: Fronts, aim: Aim, wait_s: int, rate: float, limit: float
) -> Fronts:
    """Carry the fronts from an event to the end of its margin. Over one link, spreading it is exact."""
    event = t.events[route.first_event + first]
    events = event.margin_end - first
    anchor = t.anchors[aim[0]]
    position = t.positions[route.first_stop + anchor.stop]
    on_time = _on_time(t, route, aim) + aim[1] + event.alone_s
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
            last = _span(t, carried[0], carried[1])[1] + event.margin_s
            most_s = min(wait_s, event.margin_s + _FREE_REACH_S)
        for number in range(first, event.margin_end):
            if number > first:
                carried = _between(t, carried[0], -FOREVER, last), _between(t, carried[1], -FOREVER, last)
                carried = (
                    _at_event(t, unit, route, number, carried[0], aim, rate - unpaid, allowed),
                    _at_event(t, unit, route, number, carried[1], aim, rate - unpaid, allowed),
                )
            if _is_empty(carried):
                break
            loss_s = t.events[route.first_event + number].spread_s if way == _SPREAD else 0
            carried = _to_next_event(t, unit, route, number, carried, (loss_s, most_s), rate - unpaid, allowed)
        passing = _with_kept(t, passing, carried[0], events, event.margin_s, unpaid, rate, limit)
        halted = _with_kept(t, halted, carried[1], events, event.margin_s, unpaid, rate, limit)
    return passing, halted


@kernel
def _on_time(t: Tables, route: Route, aim: Aim) -> int:
    """The delay that meets the anchor."""
    anchor = t.anchors[aim[0]]
    step = t.steps[route.first_step + t.positions[route.first_stop + anchor.stop]]
    return anchor.time_s - (step.departure_s if anchor.departs else step.arrival_s)


@kernel
def _step_back(label: Label, delay: int) -> tuple[int, int]:
    return label.parent, min(max(delay - label.gain, label.parent_first), label.parent_last)


@kernel
def _origin_delay(t: Tables, route: Route, index: int, delay: int) -> int:
    for _ in range(2 * route.steps - 1):
        index, delay = _step_back(t.labels[index], delay)
    return delay


@kernel
def _trace_back(t: Tables, route: Route, row: int, index: int, delay: int) -> None:
    for event in range(2 * route.steps - 1, -1, -1):
        step = t.steps[route.first_step + event // 2]
        time = t.times[t.runs[row].first_time + event // 2]
        label = t.labels[index]
        if event % 2:
            time.departure_s = step.departure_s + delay
            time.track = time.track if step.tracks else -1
        else:
            time.arrival_s = step.arrival_s + delay
            if event > 0:
                t.times[t.runs[row].first_time + event // 2 - 1].track = label.track
        index, delay = _step_back(label, delay)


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
    on_time = _on_time(t, route, aim)
    quickest_s = t.steps[route.first_step + route.steps - 1].arrival_s - t.steps[route.first_step].departure_s
    wait_s = int(min(min((limit - least) / rate, _LONGEST_WAIT_S) + route.margin_s, u.max_transit_s - quickest_s))
    displacement_s = int(min((limit - least) / u.displacement_rate + abs(aim[1]), c.max_shift_s))
    if wait_s < route.margin_s:
        return math.inf
    earliest = on_time - displacement_s - (wait_s if t.anchors[aim[0]].stop else 0)
    rounding_s = route.margin_s - route.kept_s  # refunded here, and each applied margin at its end
    fronts = (0, 0), begin(c, t.labels, earliest, on_time + displacement_s, least - rate * rounding_s, rate)
    extra_rate = 0.0
    number = 0
    while True:
        fronts = (
            _at_event(t, unit, route, number, fronts[0], aim, rate, limit),
            _at_event(t, unit, route, number, fronts[1], aim, rate, limit),
        )
        if _is_empty(fronts) or (number % 2 == 0 and c.work > c.most_work):
            return math.inf
        if number == 2 * route.steps - 1:
            break
        step = t.steps[route.first_step + number // 2]
        if step.extra_rate != extra_rate:
            _change_rate(t, fronts[0], step.extra_rate - extra_rate)
            _change_rate(t, fronts[1], step.extra_rate - extra_rate)
            rate = rate + step.extra_rate - extra_rate
            extra_rate = step.extra_rate
        if route.events and t.events[route.first_event + number].margin_s:
            fronts = _over_margin(t, unit, route, number, fronts, aim, wait_s, rate, limit)
            number = t.events[route.first_event + number].margin_end
        else:
            fronts = _to_next_event(t, unit, route, number, fronts, (0, wait_s), rate, limit)
            number += 1
    index, delay, cost = cheapest(t.labels, fronts[1], rate)
    if delay - _origin_delay(t, route, index, delay) > u.max_transit_s - quickest_s:
        return TOO_SLOW
    row = TRIAL * c.units + unit
    t.runs[row].route = route_index
    _trace_back(t, route, row, index, delay)
    return cost
