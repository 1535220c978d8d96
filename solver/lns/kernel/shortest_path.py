"""The cheapest path for one train among the others, exact to the second.

It is a shortest path over (event, delay, halted or not), where delay is counted against the route's quickest run. At
each event, the least cost of getting there is a piecewise linear function of the delay: a front of labels. One front
for passing and one for halting are carried along the route, through the gaps that the other trains leave.
"""

import math

from taglage.solver.lns.kernel.bitsets import count_common, scratch_row
from taglage.solver.lns.kernel.labels import Front, advance, begin, charge, cheapest, envelope
from taglage.solver.lns.kernel.moves import time_at_stop
from taglage.solver.lns.kernel.occupancy import ejection_penalty, place_gaps, track_gaps
from taglage.solver.lns.kernel.records import DAY_S, FOREVER, NUDGE, TRIAL, WANTED, Label, Lag, Route, Step, Tables
from taglage.solver.runtime.jit import kernel

TOO_SLOW = -1.0
_LONGEST_WAIT_S = 2 * DAY_S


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
    t: Tables, unit: int, step: Step, departs: int, front: Front, aim: tuple[int, int, int], rate: float, limit: float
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
    t: Tables, step: Step, is_end: bool, passing: Front, halted: Front, wait_s: int, rate: float, limit: float
) -> tuple[Front, Front]:
    c = t.control[0]
    wanted = scratch_row(t.control[0], WANTED)
    zero_s = (step.arrival_s, step.departure_s)
    first, last = _span(t, passing, halted)
    from_s = step.arrival_s + first
    until_s = step.departure_s + last + wait_s
    count = place_gaps(t, step, 0, from_s, until_s, wanted, c.clearance_s > 0)
    start = c.labels
    advance(c, t.labels, passing, t.gaps, count, zero_s, (0, 0), -1, 0.0, rate, limit)
    passing = envelope(c, t.labels, t.order, start)
    if (c.clearance_s == 0 and not is_end) or (c.clearance_s > 0 and step.pools > 0):
        count = place_gaps(t, step, max(step.pools, 0), from_s, until_s, wanted, True)
    start = c.labels
    gain_s = (1 - step.halts, 0 if is_end else wait_s)
    advance(c, t.labels, halted, t.gaps, count, zero_s, gain_s, -1, NUDGE * (1 - step.halts), rate, limit)
    return passing, envelope(c, t.labels, t.order, start)


@kernel
def _over_link(
    t: Tables, unit: int, step: Step, ahead: Step, passing: Front, halted: Front, wait_s: int, rate: float, limit: float
) -> tuple[Front, Front]:
    c = t.control[0]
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
                for front, halting_s in ((passing, least_s), (halted, least_s + starting_s)):
                    gain_s = max(halting_s, running_s - (ahead.arrival_s - step.departure_s))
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
def _narrow(t: Tables, passing: Front, halted: Front, rate: float, limit: float) -> tuple[Front, Front]:
    """Drop what is far costlier than the cheapest way to get here, unless the search is to be exact."""
    c = t.control[0]
    free = (0.0, 0.0)
    every = (-FOREVER, -FOREVER, FOREVER)
    if c.beam_s == 0 or passing[1] - passing[0] + halted[1] - halted[0] < t.parameters[0].beam_labels:
        return passing, halted
    beam = min(cheapest(t.labels, passing, rate)[2], cheapest(t.labels, halted, rate)[2]) + rate * c.beam_s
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
def find_path(t: Tables, unit: int, route_index: int, aim: tuple[int, int, int], rate: float, limit: float) -> float:
    """Write the cheapest path that is free on all WANTED dates to the unit's TRIAL row, and return its cost.

    `aim` holds the anchor to measure from, seconds by which to pretend it is later, and the number of dates.
    The cost is per date, with time at `rate`. If every path costs over `limit`, it is infinite.
    If the cheapest one passes the longest transit time, it is TOO_SLOW and nothing is written.
    """
    c = t.control[0]
    u = t.units[unit]
    route = t.routes[route_index]
    anchor = t.anchors[aim[0]]
    if limit < route.extra:
        return math.inf
    anchored = t.steps[route.first_step + t.positions[route.first_stop + anchor.stop]]
    on_time = anchor.time_s - (anchored.departure_s if anchor.departs else anchored.arrival_s)
    quickest_s = t.steps[route.first_step + route.steps - 1].arrival_s - t.steps[route.first_step].departure_s
    wait_s = int(min((limit - route.extra) / rate, _LONGEST_WAIT_S, u.max_transit_s - quickest_s))
    displacement_s = int(min((limit - route.extra) / u.displacement_rate + abs(aim[1]), c.max_shift_s))
    if wait_s < 0:
        return math.inf
    passing = (0, 0)
    extra_rate = 0.0
    halted = begin(
        c,
        t.labels,
        on_time - displacement_s - (wait_s if anchor.stop else 0),
        on_time + displacement_s,
        route.extra,
        rate,
    )
    for position in range(route.steps):
        if c.work > c.most_work:
            return math.inf
        step = t.steps[route.first_step + position]
        is_last = position == route.steps - 1
        for departs in range(2):
            passing = _at_stop(t, unit, step, departs, passing, aim, rate, limit)
            halted = _at_stop(t, unit, step, departs, halted, aim, rate, limit)
            if passing[0] == passing[1] and halted[0] == halted[1]:
                return math.inf
            if not departs:
                if step.extra_rate != extra_rate:
                    _change_rate(t, passing, step.extra_rate - extra_rate)
                    _change_rate(t, halted, step.extra_rate - extra_rate)
                    rate = rate + step.extra_rate - extra_rate
                    extra_rate = step.extra_rate
                is_end = position == 0 or is_last
                passing, halted = _through_location(t, step, is_end, passing, halted, wait_s, rate, limit)
            elif not is_last:
                ahead = t.steps[route.first_step + position + 1]
                passing, halted = _over_link(t, unit, step, ahead, passing, halted, wait_s, rate, limit)
                passing, halted = _narrow(t, passing, halted, rate, limit)
    index, delay, cost = cheapest(t.labels, halted, rate)
    if delay - _origin_delay(t, route, index, delay) > u.max_transit_s - quickest_s:
        return TOO_SLOW
    row = TRIAL * c.units + unit
    t.runs[row].route = route_index
    _trace_back(t, route, row, index, delay)
    return cost
