"""Carries the fronts for passing and for halting over one event of a route, and on to the next."""

import math

from taglage.solver.lns.kernel.paths.corridors import extend, within_beam
from taglage.solver.lns.kernel.paths.ejection_prices import ejection_penalty
from taglage.solver.lns.kernel.paths.envelope import advance, unbeaten
from taglage.solver.lns.kernel.paths.events import clear_of_moves, on_the_step
from taglage.solver.lns.kernel.paths.gaps import Need, place_gaps, track_gaps
from taglage.solver.lns.kernel.paths.labels import Front, charge, cheapest, span
from taglage.solver.lns.kernel.plan.bitsets import count_common, scratch_row
from taglage.solver.lns.kernel.plan.moves import time_at_stop
from taglage.solver.lns.kernel.plan.occupancy import end_fits
from taglage.solver.lns.kernel.plan.other_track import narrow_gaps, needs_works
from taglage.solver.lns.kernel.plan.turnarounds import end_step
from taglage.solver.lns.kernel.plan.violations import keeps_step, shortest_lag_s
from taglage.solver.lns.kernel.records import DAY_S, FOREVER, NUDGE, WANTED, Lag, Route, Step, Tables
from taglage.solver.runtime.jit import kernel

Aim = tuple[int, int]
"""The anchor to measure from, and the number of dates."""
Fronts = tuple[Front, Front]
"""For passing, and for halting."""


@kernel
def delay_span(t: Tables, passing: Front, halted: Front) -> tuple[int, int]:
    one = span(t.control[0], t.labels, passing)
    other = span(t.control[0], t.labels, halted)
    return min(one[0], other[0]), max(one[1], other[1])


@kernel
def _through_gaps(
    t: Tables,
    start: int,
    front: Front,
    count: int,
    zero_s: tuple[int, int],
    gain_s: tuple[int, int],
    track: int,
    penalty: float,
    rate: float,
    limit: float,
) -> None:
    """Carry a front through the first `count` of `gaps`, into the front that begins at `start`."""
    c = t.control[0]
    if c.margin_s:
        extend(t, start, front, count, zero_s, gain_s, track, penalty, rate, limit)
    else:
        advance(c, t.labels, start, front, t.gaps, count, zero_s, gain_s, track, (penalty, 0.0), rate, limit)


@kernel
def _need_to_halt(t: Tables, unit: int, step: Step) -> Need:
    """At an end, the train leaves room for its vehicle. A thorough search does so only for a train that runs."""
    u = t.units[unit]
    fits, before_s, after_s = step.halting_fits, step.before_s, step.after_s
    for index in range(u.first_lag, u.first_lag + u.lags * u.holds):
        lag = t.lags[index]
        if lag.place < 0 or lag.stop != step.stop or lag.broken <= 0:
            continue
        is_in = t.runs[lag.other].dates and not t.units[lag.other].pending
        if is_in or t.control[0].beam_s:
            fits = fits & end_fits(t, lag.other, 1 - lag.is_first) or fits
        if not is_in and t.control[0].beam_s:
            before_s = max(before_s, lag.min_s * (1 - lag.is_first))
            after_s = max(after_s, lag.min_s * lag.is_first)
    return fits, before_s, after_s


@kernel
def _longest_turns_s(t: Tables, unit: int, step: Step, lag: Lag, most_s: int) -> tuple[int, int, float]:
    """For how long, up to `most_s`, a vehicle finds a track between the other train and this one.

    And for how long if it pushes a train aside, with the penalty for that.
    """
    other_s = time_at_stop(t, lag.other, lag.other_stop, lag.other_departs) + lag.day_offset * DAY_S
    other_step = end_step(t, lag.other, 1 - lag.is_first)
    standing_s = step.before_s + step.after_s + other_step.before_s + other_step.after_s + t.control[0].clearance_s
    fits = step.halting_fits & end_fits(t, lag.other, 1 - lag.is_first)
    if step.halting_fits and not fits:
        return -FOREVER, -FOREVER, 0.0
    if most_s <= standing_s:
        return most_s, most_s, 0.0
    # The gap in which the train could stand right beside the other's stay also holds the vehicle.
    sign = -1 if lag.is_first else 1
    beside_s = other_s + sign * standing_s
    far_s = other_s + sign * most_s
    wanted = scratch_row(t.control[0], WANTED)
    need = fits, step.before_s, step.after_s
    free_s = pushing_s = standing_s
    penalty = 0.0
    for index in range(place_gaps(t, unit, step, 0, need, min(beside_s, far_s), max(beside_s, far_s), wanted, True)):
        gap = t.gaps[index]
        longest_s = other_s - gap.in_from if lag.is_first else gap.in_until - other_s
        if gap.in_from <= beside_s <= gap.in_until and not gap.penalty:
            free_s = longest_s
        elif gap.in_from <= beside_s <= gap.in_until and longest_s > pushing_s:
            pushing_s = longest_s
            penalty = gap.penalty
    return min(free_s, most_s), min(max(free_s, pushing_s), most_s), penalty


@kernel
def _charge_long_turn(
    t: Tables, lag: Lag, free_s: int, penalty: float, zero_s: int, front: Front, rate: float, limit: float
) -> Front:
    other = time_at_stop(t, lag.other, lag.other_stop, lag.other_departs) + lag.day_offset * DAY_S - zero_s
    early, late = (penalty, 0.0) if lag.is_first else (0.0, penalty)
    edge = other - free_s if lag.is_first else other + free_s + 1
    return charge(t.control[0], t.labels, front, (-FOREVER, edge, FOREVER), (early, 0.0), (late, 0.0), rate, limit)


@kernel
def _charge_lag(
    t: Tables, lag: Lag, max_s: int, share: float, zero_s: int, front: Front, rate: float, limit: float
) -> Front:
    """Add what a lag that lasts at most `max_s` costs at each delay, if it applies on a `share` of the wanted dates."""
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
    shortest_s = shortest_lag_s(t, lag)
    if lag.is_first:
        held = slope * (other - lag.min_s) - lowest, -slope
        delays = other - max_s, other - shortest_s + 1, FOREVER
        return charge(c, t.labels, front, delays, held, broken, rate, limit)
    held = -slope * (other + lag.min_s) - lowest, slope
    return charge(c, t.labels, front, (-FOREVER, other + shortest_s, other + max_s), broken, held, rate, limit)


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
    spanned = span(c, t.labels, front)
    if first > spanned[0] or last < spanned[1]:
        front = charge(c, t.labels, front, (first, first, last), free, free, rate, limit)
    anchor = t.anchors[aim[0]]
    dates = aim[1]
    if anchor.stop == step.stop and anchor.departs == departs:
        on_time = anchor.time_s - zero_s
        slope = u.displacement_rate
        delays = on_time - c.max_shift_s, on_time, on_time + c.max_shift_s
        front = charge(c, t.labels, front, delays, (slope * on_time, -slope), (-slope * on_time, slope), rate, limit)
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        if lag.stop == step.stop and lag.departs == departs and not t.units[lag.other].pending:
            common = count_common(t.days, c.words, scratch_row(c, WANTED), lag.days_row, lag.other, lag.day_offset)
            if common:
                max_s = lag.max_s
                if lag.place >= 0 and common == dates:
                    other_s = time_at_stop(t, lag.other, lag.other_stop, lag.other_departs) + lag.day_offset * DAY_S
                    apart_s = other_s - zero_s - spanned[0] if lag.is_first else zero_s + spanned[1] - other_s
                    free_s, pushing_s, penalty = _longest_turns_s(t, unit, step, lag, min(max_s, apart_s))
                    free_s, max_s = max(lag.min_s - 1, free_s), max(lag.min_s - 1, pushing_s)
                    if free_s < max_s:
                        front = _charge_long_turn(t, lag, free_s, penalty, zero_s, front, rate, limit)
                front = _charge_lag(t, lag, max_s, common / dates, zero_s, front, rate, limit)
    return front


@kernel
def _through_location(
    t: Tables, unit: int, step: Step, is_end: bool, fronts: Fronts, wait_s: int, rate: float, limit: float
) -> Fronts:
    c = t.control[0]
    passing, halted = fronts
    wanted = scratch_row(t.control[0], WANTED)
    zero_s = (step.arrival_s, step.departure_s)
    first, last = delay_span(t, passing, halted)
    from_s = step.arrival_s + first
    until_s = step.departure_s + last + wait_s
    halting = _need_to_halt(t, unit, step) if is_end else (step.halting_fits, 0, 0)
    need = halting if is_end else (step.passing_fits, 0, 0)
    count = place_gaps(t, unit, step, 0, need, from_s, until_s, wanted, c.clearance_s > 0)
    start = c.labels
    _through_gaps(t, start, passing, count, zero_s, (0, 0), -1, 0.0, rate, limit)
    passing = start, c.labels
    may_stand = not is_end or halting[1] + halting[2] > 0
    needs_more = step.pools > 0 or (halting != need and halted[0] < halted[1])
    if (c.clearance_s == 0 and may_stand) or (c.clearance_s > 0 and needs_more):
        count = place_gaps(t, unit, step, max(step.pools, 0), halting, from_s, until_s, wanted, True)
    start = c.labels
    gain_s = (1 - step.halts, 0 if is_end else wait_s)
    _through_gaps(t, start, halted, count, zero_s, gain_s, -1, NUDGE * (1 - step.halts), rate, limit)
    return passing, (start, c.labels)


@kernel
def _over_link(
    t: Tables, unit: int, step: Step, ahead: Step, fronts: Fronts, wait_s: int, rate: float, limit: float
) -> Fronts:
    c = t.control[0]
    passing, halted = fronts
    u = t.units[unit]
    zero_s = (step.departure_s, ahead.arrival_s)
    spare_s = step.slowest_s - (ahead.arrival_s - step.departure_s)
    halt_adds_no_choice = spare_s >= u.start_s + u.stop_s
    if halt_adds_no_choice and passing[0] < passing[1] and not c.margin_s:
        halted = unbeaten(c, t.labels, halted, passing)
    first, last = delay_span(t, passing, halted)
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
                    gain_s = max(halting_s, running_s - (ahead.arrival_s - step.departure_s))
                    if gain_s <= wait_s:
                        gains = gain_s, min(wait_s, max(gain_s, spare_s))
                        _through_gaps(t, start, front, count, zero_s, gains, track, 0.0, rate, limit)
                running_s = c.slower_s
                is_slowed = is_slowed or c.slower_s < FOREVER
        if will_halt:
            halts = start, c.labels
        else:
            passes = start, c.labels
    return passes, halts


@kernel
def narrow(t: Tables, unit: int, fronts: Fronts, rate: float, limit: float) -> Fronts:
    """Drop what is far costlier than the cheapest way to get here, unless the search is to be exact."""
    c = t.control[0]
    free = (0.0, 0.0)
    every = (-FOREVER, -FOREVER, FOREVER)
    passing, halted = fronts
    fewest = t.parameters[0].ejection_beam_labels if c.ejection_s else t.parameters[0].beam_labels
    if c.beam_s == 0 or passing[1] - passing[0] + halted[1] - halted[0] < fewest:
        return passing, halted
    width = (rate if rate else t.units[unit].time_rate) * c.beam_s
    if c.margin_s:
        return within_beam(t, passing, rate, width), within_beam(t, halted, rate, width)
    beam = min(cheapest(t.labels, passing, rate)[2], cheapest(t.labels, halted, rate)[2]) + width
    if beam >= limit:
        return passing, halted
    passing = charge(c, t.labels, passing, every, free, free, rate, beam)
    halted = charge(c, t.labels, halted, every, free, free, rate, beam)
    return passing, halted


@kernel
def at_event(
    t: Tables, unit: int, route: Route, number: int, front: Front, aim: Aim, rate: float, limit: float
) -> Front:
    step = t.steps[route.first_step + number // 2]
    front = _at_stop(t, unit, step, number % 2, front, aim, rate, limit)
    if route.events:
        event = t.events[route.first_event + number]
        zero_s = step.departure_s if number % 2 else step.arrival_s
        for index in range(event.first_move, event.first_move + event.moves):
            front = clear_of_moves(t, front, t.moves[index], zero_s, rate, limit)
        if keeps_step(t, event.step_s):
            front = on_the_step(t, front, zero_s, event.step_s, rate, limit)
    return front


@kernel
def to_next_event(
    t: Tables, unit: int, route: Route, number: int, fronts: Fronts, wait_s: int, rate: float, limit: float
) -> Fronts:
    step = t.steps[route.first_step + number // 2]
    if number % 2 == 0:
        is_end = number == 0 or number // 2 == route.steps - 1
        return _through_location(t, unit, step, is_end, fronts, wait_s, rate, limit)
    ahead = t.steps[route.first_step + number // 2 + 1]
    return narrow(t, unit, _over_link(t, unit, step, ahead, fronts, wait_s, rate, limit), rate, limit)


@kernel
def is_empty(fronts: Fronts) -> bool:
    return fronts[0][0] == fronts[0][1] and fronts[1][0] == fronts[1][1]


@kernel
def on_time_delay(t: Tables, route: Route, aim: Aim) -> int:
    """The delay that meets the anchor."""
    anchor = t.anchors[aim[0]]
    step = t.steps[route.first_step + t.positions[route.first_stop + anchor.stop]]
    return anchor.time_s - (step.departure_s if anchor.departs else step.arrival_s)
