"""What each rule allows of a retiming: limits on how far two events may move against each other, and their costs."""

from taglage.solver.lns.kernel.plan.bitsets import count_common, ones
from taglage.solver.lns.kernel.plan.moves import lag_duration_s, nearest_anchor
from taglage.solver.lns.kernel.plan.occupancy import event_time_s, gather, on_track_s, pools_taken, stay_s, vehicle_fits
from taglage.solver.lns.kernel.plan.other_track import needs_works, overlapping_days
from taglage.solver.lns.kernel.plan.separation import before_and_after, follows, restricted_s
from taglage.solver.lns.kernel.plan.violations import is_mendable
from taglage.solver.lns.kernel.records import DAY_S, NO_DIRECTION, NUDGE, REACH_S, Resource, Tables
from taglage.solver.lns.kernel.retiming.min_cost_flow import add_arc
from taglage.solver.lns.kernel.retiming.network import halts, is_for, keep, keep_apart, node_of
from taglage.solver.runtime.jit import kernel


@kernel
def _stop_event(t: Tables, unit: int, stop: int, departs: int) -> int:
    return 2 * t.positions[t.routes[t.runs[unit].route].first_stop + stop] + departs


@kernel
def least_running_s(t: Tables, unit: int, position: int) -> int:
    """On the link that leaves a position, with the halts that the unit makes."""
    u = t.units[unit]
    index = t.routes[t.runs[unit].route].first_step + position
    step = t.steps[index]
    ahead = t.steps[index + 1]
    starting_s = u.start_s * halts(t, unit, position) * (1 - step.halts)
    return ahead.arrival_s - step.departure_s + starting_s + u.stop_s * halts(t, unit, position + 1) * (1 - ahead.halts)


@kernel
def _own_rules(t: Tables, unit: int) -> None:
    c = t.control[0]
    u = t.units[unit]
    run = t.runs[unit]
    route = t.routes[run.route]
    last = route.steps - 1
    for position in range(route.steps):
        step = t.steps[route.first_step + position]
        time = t.times[run.first_time + position]
        arrives = node_of(t, unit, 2 * position)
        departs = node_of(t, unit, 2 * position + 1)
        keep(t, arrives, 0, step.latest_arrival_s - time.arrival_s)
        keep(t, 0, departs, time.departure_s - step.earliest_departure_s)
        if departs != arrives:
            keep(t, arrives, departs, time.departure_s - time.arrival_s - max(1, step.departure_s - step.arrival_s))
        if position < last:
            next_node = node_of(t, unit, 2 * position + 2)
            least_s = least_running_s(t, unit, position)
            running_s = t.times[run.first_time + position + 1].arrival_s - time.departure_s
            t.nodes[arrives].saving += step.stay_rate * run.dates
            t.nodes[departs].saving += (step.link_rate - step.stay_rate) * run.dates
            t.nodes[next_node].saving -= step.link_rate * run.dates
            keep(t, departs, next_node, running_s - least_s)
            keep(t, next_node, departs, max(least_s, step.slowest_s) - running_s)
    origin = u.first_node
    end = node_of(t, unit, 2 * last)
    keep(t, end, origin, u.max_transit_s - t.times[run.first_time + last].arrival_s + t.times[run.first_time].arrival_s)
    t.nodes[origin].saving += u.time_rate * run.dates
    t.nodes[end].saving -= u.time_rate * run.dates
    index, displacement_s = nearest_anchor(t, unit, unit)
    anchored = node_of(t, unit, _stop_event(t, unit, t.anchors[index].stop, t.anchors[index].departs))
    if u.value_time_rate:  # delay and displacement may each use half of what is left of the benefit limit
        longer_s = _delay_s(t, unit, 2 * last) - _delay_s(t, unit, 1)
        half = (route.benefit_left - u.value_time_rate * longer_s - u.value_displacement_rate * abs(displacement_s)) / 2
        keep(t, end, origin, int(half / u.value_time_rate))
        most_s = abs(displacement_s) + int(min(half / max(u.value_displacement_rate, NUDGE), c.max_shift_s))
        keep(t, anchored, 0, most_s - displacement_s)
        keep(t, 0, anchored, most_s + displacement_s)
    rate = u.displacement_rate * run.dates
    keep(t, anchored, 0, c.max_shift_s - displacement_s)
    keep(t, 0, anchored, c.max_shift_s + displacement_s)
    t.nodes[anchored].saving += -rate if displacement_s >= 0 else rate
    tail, head = (0, anchored) if displacement_s >= 0 else (anchored, 0)
    t.nodes[anchored].key = 1
    add_arc(c, t.nodes, t.arcs, tail, head, abs(displacement_s), 2 * rate)


@kernel
def _event_rules(t: Tables, unit: int, number: int) -> None:
    """A margin is kept, an advertised time stays on its step, and moves stay in their order."""
    event = t.events[t.routes[t.runs[unit].route].first_event + number]
    node = node_of(t, unit, number)
    time_s = event_time_s(t, unit, number)
    if event.margin_s:
        lost_s = _delay_s(t, unit, event.margin_end) - _delay_s(t, unit, number)
        keep(t, node, node_of(t, unit, event.margin_end), lost_s - event.margin_s)
    if event.step_s:
        t.nodes[node].step_s = event.step_s
        t.nodes[node].past_s = time_s % event.step_s
    for index in range(event.first_move, event.first_move + event.moves):
        gate = t.resources[t.moves[index].resource]
        reach_s = gate.clearing_s + 2 * REACH_S
        for near in range(gather(t, gate, time_s - reach_s, time_s + reach_s, unit)):
            use = t.near[near]
            if use.direction != t.moves[index].side and is_for(t, unit, use.row):
                slack_s = abs(time_s - use.start_s) - gate.clearing_s
                keep_apart(t, node, use.row, use.position, time_s <= use.start_s, slack_s)


@kernel
def _delay_s(t: Tables, unit: int, event: int) -> int:
    step = t.steps[t.routes[t.runs[unit].route].first_step + event // 2]
    return event_time_s(t, unit, event) - (step.departure_s if event % 2 else step.arrival_s)


@kernel
def _stay_within_works(t: Tables, unit: int, position: int) -> None:
    """A train on the other track goes on overlapping the works that it overlaps."""
    step = t.steps[t.routes[t.runs[unit].route].first_step + position]
    if not needs_works(t, step, t.times[t.runs[unit].first_time + position].track):
        return
    enter_s, leave_s = on_track_s(t, unit, unit, position)
    for index in range(step.first_work_hours, step.first_work_hours + step.work_hours):
        hours = t.work_hours[index]
        first, end = overlapping_days(hours, enter_s, leave_s)
        for offset in range(first, end):
            keep(t, node_of(t, unit, 2 * position + 1), 0, hours.until_s + offset * DAY_S - 1 - enter_s)
            keep(t, 0, node_of(t, unit, 2 * position + 2), leave_s - hours.from_s - offset * DAY_S - 1)


@kernel
def _association_rules(t: Tables, unit: int) -> None:
    c = t.control[0]
    u = t.units[unit]
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        both = count_common(t.days, c.words, unit, lag.days_row, lag.other, lag.day_offset)
        if both == 0:
            continue
        duration_s = lag_duration_s(t, lag, unit, lag.other)
        if lag.irregular and not lag.min_s <= duration_s <= lag.max_s:
            continue
        own = node_of(t, unit, _stop_event(t, unit, lag.stop, lag.departs))
        mends = is_mendable(t, unit, lag)
        holds = mends or duration_s >= lag.min_s
        if holds:
            t.nodes[own].saving += lag.rate * both * (1 if lag.is_first else -1)
        if is_for(t, unit, lag.other) or (lag.other == unit and lag.is_first):
            event = _stop_event(t, lag.other, lag.other_stop, lag.other_departs)
            keep_apart(t, own, lag.other, event, 1 - lag.is_first, max(0, lag.max_s - duration_s))
            if holds:
                keep_apart(t, own, lag.other, event, lag.is_first, duration_s - lag.min_s)
            elif lag.place >= 0:  # if it came to hold, its vehicle would need a track
                keep_apart(t, own, lag.other, event, 1 - lag.is_first, lag.min_s - 1 - duration_s)
            if mends:
                c.mended += both * (lag.broken - lag.rate * (duration_s - lag.min_s))


@kernel
def _track_orders(t: Tables, unit: int, position: int) -> None:
    """The train stays on the side of each nearby use that it is on, or is nearest to if it violates the separation."""
    run = t.runs[unit]
    direction = t.steps[t.routes[run.route].first_step + position].direction
    track = t.resources[t.times[run.first_time + position].track]
    enter_s, leave_s = on_track_s(t, unit, unit, position)
    enters = node_of(t, unit, 2 * position + 1)
    leaves = node_of(t, unit, 2 * position + 2)
    reach_s = track.reach_s + 2 * REACH_S
    for index in range(gather(t, track, enter_s - reach_s, leave_s + reach_s, unit)):
        use = t.near[index]
        if not is_for(t, unit, use.row):
            continue
        if restricted_s(use.direction) and use.start_s < leave_s and enter_s < use.end_s:
            keep(t, enters, leaves, leave_s - enter_s - restricted_s(use.direction))
            continue
        other_enters = 2 * use.position + 1
        before, after = before_and_after(track, use, direction)
        is_following = follows(track, use, direction)
        if use.start_s + use.end_s < enter_s + leave_s:
            keep_apart(t, enters, use.row, other_enters + (not is_following), False, enter_s - after[0])
            if is_following:
                keep_apart(t, leaves, use.row, other_enters + 1, False, leave_s - after[1])
        else:
            keep_apart(t, leaves, use.row, other_enters + is_following, True, before[1] - leave_s)
            if is_following:
                keep_apart(t, enters, use.row, other_enters, True, before[0] - enter_s)


@kernel
def _location_orders(t: Tables, unit: int, position: int, location: Resource) -> None:
    """Where a location could fill up, trains that are not there together stay apart.

    A waiting vehicle needs no limits of its own, since the stays of its two trains are at its ends.
    """
    c = t.control[0]
    run = t.runs[unit]
    step = t.steps[t.routes[run.route].first_step + position]
    time = t.times[run.first_time + position]
    reach_s = c.clearance_s + 2 * REACH_S
    arrives = node_of(t, unit, 2 * position)
    departs = node_of(t, unit, 2 * position + 1)
    from_s, until_s = stay_s(step, time)
    count = gather(t, location, from_s - reach_s, until_s + reach_s, unit)
    fits = vehicle_fits(t, unit, unit, position, -1, False)
    has_vehicle = t.units[unit].holds and step.through == NO_DIRECTION
    may_lack_a_track = location.tells_apart and (has_vehicle or count > ones(fits))
    for index in range(count):
        use = t.near[index]
        if use.row == unit or use.row >= c.units:
            continue
        other_arrives = 2 * use.position
        if (may_lack_a_track and use.fits & fits) or (count > location.capacity and not location.tells_apart):
            if use.end_s + c.clearance_s <= from_s:
                keep_apart(t, arrives, use.row, other_arrives + 1, False, from_s - use.end_s - c.clearance_s)
            elif until_s + c.clearance_s <= use.start_s:
                keep_apart(t, departs, use.row, other_arrives, True, use.start_s - until_s - c.clearance_s)
        if (
            location.keeps_order
            and step.through != NO_DIRECTION
            and use.direction == step.through
            and is_for(t, unit, use.row)
        ):
            is_first = (use.start_s, use.end_s) >= (time.arrival_s, time.departure_s)
            keep_apart(t, arrives, use.row, other_arrives, is_first, abs(time.arrival_s - use.start_s))
            keep_apart(t, departs, use.row, other_arrives + 1, is_first, abs(time.departure_s - use.end_s))


@kernel
def add_limits(t: Tables, unit: int) -> None:
    """All that binds an enlisted train."""
    route = t.routes[t.runs[unit].route]
    _own_rules(t, unit)
    _association_rules(t, unit)
    for position in range(route.steps):
        step = t.steps[route.first_step + position]
        time = t.times[t.runs[unit].first_time + position]
        for number in range(-1 if step.place >= 0 else 0, pools_taken(step, time)):
            place = step.place if number < 0 else t.tracks[step.first_pool + number]
            _location_orders(t, unit, position, t.resources[place])
        if position < route.steps - 1:
            _track_orders(t, unit, position)
            _stay_within_works(t, unit, position)
    for number in range(route.events):
        _event_rules(t, unit, number)
