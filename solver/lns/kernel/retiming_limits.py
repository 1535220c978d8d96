"""What each rule allows of a retiming: limits on how far two events may move against each other, and their costs."""

from taglage.solver.lns.kernel.bitsets import count_common
from taglage.solver.lns.kernel.min_cost_flow import UNLIMITED, add_arc
from taglage.solver.lns.kernel.moves import lag_duration_s, nearest_anchor
from taglage.solver.lns.kernel.occupancy import event_time_s, gather, on_track_s, pools_taken
from taglage.solver.lns.kernel.other_track import needs_works, overlapping_days
from taglage.solver.lns.kernel.records import DAY_S, NO_DIRECTION, Resource, Tables, Use
from taglage.solver.lns.kernel.separation import before_and_after, follows, restricted_s
from taglage.solver.runtime.jit import kernel

REACH_S = 240  # how far one retiming may move an event


@kernel
def _halts(t: Tables, unit: int, position: int) -> int:
    time = t.times[t.runs[unit].first_time + position]
    return 1 if time.departure_s > time.arrival_s else 0


@kernel
def node_of(t: Tables, unit: int, position: int, departs: int) -> int:
    """An event's node, or 0 if its train stands still. Where it does not halt, arrival and departure are one."""
    first = t.units[unit].first_node
    return first + 2 * position + departs * _halts(t, unit, position) if first else 0


@kernel
def _stop_node(t: Tables, unit: int, stop: int, departs: int) -> int:
    if not t.units[unit].first_node:
        return 0
    return node_of(t, unit, t.positions[t.routes[t.runs[unit].route].first_stop + stop], departs)


@kernel
def _keep(t: Tables, early: int, late: int, slack_s: int) -> None:
    """Let the two events come at most `slack_s` closer."""
    slack_s = max(slack_s, 0)  # with a negative one, the flow would never settle
    if late == 0:
        t.nodes[early].later_s = min(t.nodes[early].later_s, slack_s)
    elif early == 0:
        t.nodes[late].earlier_s = min(t.nodes[late].earlier_s, slack_s)
    elif slack_s < 2 * REACH_S and early != late:
        add_arc(t.control[0], t.nodes, t.arcs, early, late, slack_s, UNLIMITED)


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
        arrives = node_of(t, unit, position, 0)
        departs = node_of(t, unit, position, 1)
        _keep(t, arrives, 0, step.latest_arrival_s - time.arrival_s)
        _keep(t, 0, departs, time.departure_s - step.earliest_departure_s)
        if departs != arrives:
            _keep(t, arrives, departs, time.departure_s - time.arrival_s - max(1, step.departure_s - step.arrival_s))
        if position < last:
            ahead = t.steps[route.first_step + position + 1]
            next_node = node_of(t, unit, position + 1, 0)
            least_s = ahead.arrival_s - step.departure_s
            least_s += u.start_s * _halts(t, unit, position) * (1 - step.halts)
            least_s += u.stop_s * _halts(t, unit, position + 1) * (1 - ahead.halts)
            running_s = t.times[run.first_time + position + 1].arrival_s - time.departure_s
            t.nodes[arrives].supply += step.extra_rate * run.dates
            t.nodes[next_node].supply -= step.extra_rate * run.dates
            _keep(t, departs, next_node, running_s - least_s)
            _keep(t, next_node, departs, max(least_s, step.slowest_s) - running_s)
    origin = u.first_node
    end = node_of(t, unit, last, 0)
    _keep(
        t, end, origin, u.max_transit_s - t.times[run.first_time + last].arrival_s + t.times[run.first_time].arrival_s
    )
    t.nodes[origin].supply += u.time_rate * run.dates
    t.nodes[end].supply -= u.time_rate * run.dates
    index, displacement_s = nearest_anchor(t, unit, unit)
    anchored = _stop_node(t, unit, t.anchors[index].stop, t.anchors[index].departs)
    rate = u.displacement_rate * run.dates
    _keep(t, anchored, 0, c.max_shift_s - displacement_s)
    _keep(t, 0, anchored, c.max_shift_s + displacement_s)
    t.nodes[anchored].supply += -rate if displacement_s >= 0 else rate
    tail, head = (0, anchored) if displacement_s >= 0 else (anchored, 0)
    t.nodes[anchored].is_key = 1
    add_arc(c, t.nodes, t.arcs, tail, head, abs(displacement_s), 2 * rate)


@kernel
def _event_rules(t: Tables, unit: int, number: int) -> None:
    """A margin is kept, an advertised time stays on its step, and moves stay in their order."""
    event = t.events[t.routes[t.runs[unit].route].first_event + number]
    node = node_of(t, unit, number // 2, number % 2)
    time_s = event_time_s(t, unit, number)
    if event.margin_s:
        lost_s = _delay_s(t, unit, event.margin_end) - _delay_s(t, unit, number)
        _keep(t, node, node_of(t, unit, event.margin_end // 2, event.margin_end % 2), lost_s - event.margin_s)
    if event.step_s and t.control[0].by_steps:
        t.nodes[node].is_key = 1
    elif event.step_s:
        _keep(t, node, 0, 0)
        _keep(t, 0, node, 0)
    for index in range(event.first_move, event.first_move + event.moves):
        gate = t.resources[t.moves[index].resource]
        reach_s = gate.clearing_s + 2 * REACH_S
        for near in range(gather(t, gate, time_s - reach_s, time_s + reach_s, unit)):
            use = t.near[near]
            if use.direction != t.moves[index].side and _is_for(t, unit, use):
                other = node_of(t, use.row, use.position // 2, use.position % 2)
                earlier, later = (other, node) if use.start_s < time_s else (node, other)
                _keep(t, earlier, later, abs(time_s - use.start_s) - gate.clearing_s)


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
            _keep(t, node_of(t, unit, position, 1), 0, hours.until_s + offset * DAY_S - 1 - enter_s)
            _keep(t, 0, node_of(t, unit, position + 1, 0), leave_s - hours.from_s - offset * DAY_S - 1)


@kernel
def _association_rules(t: Tables, unit: int) -> None:
    u = t.units[unit]
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        both = count_common(t.days, t.control[0].words, unit, lag.days_row, lag.other, lag.day_offset)
        if both == 0 or (t.units[lag.other].first_node and not lag.is_first):
            continue
        own = _stop_node(t, unit, lag.stop, lag.departs)
        other = _stop_node(t, lag.other, lag.other_stop, lag.other_departs)
        arrives, departs = (own, other) if lag.is_first else (other, own)
        duration_s = lag_duration_s(t, lag, unit, lag.other)
        if lag.irregular and not lag.min_s <= duration_s <= lag.max_s:
            continue
        _keep(t, departs, arrives, max(0, lag.max_s - duration_s))
        if duration_s >= lag.min_s:
            _keep(t, arrives, departs, duration_s - lag.min_s)
            t.nodes[arrives].supply += lag.rate * both
            t.nodes[departs].supply -= lag.rate * both


@kernel
def _is_for(t: Tables, unit: int, use: Use) -> bool:
    """Whether `unit` is the one to add the arcs between itself and this use, so that they are added once."""
    return use.row != unit and (use.row > unit or not t.units[use.row].first_node)


@kernel
def _track_orders(t: Tables, unit: int, position: int) -> None:
    """The train stays on the side of each nearby use that it is on."""
    run = t.runs[unit]
    direction = t.steps[t.routes[run.route].first_step + position].direction
    track = t.resources[t.times[run.first_time + position].track]
    enter_s, leave_s = on_track_s(t, unit, unit, position)
    enters = node_of(t, unit, position, 1)
    leaves = node_of(t, unit, position + 1, 0)
    reach_s = track.reach_s + 2 * REACH_S
    for index in range(gather(t, track, enter_s - reach_s, leave_s + reach_s, unit)):
        use = t.near[index]
        if not _is_for(t, unit, use):
            continue
        if restricted_s(use.direction) and use.start_s < leave_s and enter_s < use.end_s:
            _keep(t, enters, leaves, leave_s - enter_s - restricted_s(use.direction))
            continue
        other_enters = node_of(t, use.row, use.position, 1)
        other_leaves = node_of(t, use.row, use.position + 1, 0)
        before, after = before_and_after(track, use, direction)
        is_following = follows(track, use, direction)
        is_behind = (use.start_s, use.end_s) < (enter_s, leave_s)
        if is_behind and is_following:
            _keep(t, other_enters, enters, enter_s - after[0])
            _keep(t, other_leaves, leaves, leave_s - after[1])
        elif is_behind:
            _keep(t, other_leaves, enters, enter_s - after[0])
        elif is_following:
            _keep(t, enters, other_enters, before[0] - enter_s)
            _keep(t, leaves, other_leaves, before[1] - leave_s)
        else:
            _keep(t, leaves, other_enters, before[1] - leave_s)


@kernel
def _location_orders(t: Tables, unit: int, position: int, location: Resource) -> None:
    """Where a location could fill up, trains that are not there together stay apart."""
    c = t.control[0]
    run = t.runs[unit]
    step = t.steps[t.routes[run.route].first_step + position]
    time = t.times[run.first_time + position]
    reach_s = c.clearance_s + 2 * REACH_S
    arrives = node_of(t, unit, position, 0)
    departs = node_of(t, unit, position, 1)
    count = gather(t, location, time.arrival_s - reach_s, time.departure_s + reach_s, unit)
    for index in range(count):
        use = t.near[index]
        if use.row == unit:
            continue
        other_arrives = other_departs = 0
        if use.row < c.units:
            other_arrives = node_of(t, use.row, use.position, 0)
            other_departs = node_of(t, use.row, use.position, 1)
        is_ahead = (use.start_s, use.end_s) < (time.arrival_s, time.departure_s)
        if count > location.capacity:
            if use.end_s + c.clearance_s <= time.arrival_s:
                _keep(t, other_departs, arrives, time.arrival_s - use.end_s - c.clearance_s)
            elif time.departure_s + c.clearance_s <= use.start_s:
                _keep(t, departs, other_arrives, use.start_s - time.departure_s - c.clearance_s)
        if (
            location.keeps_order
            and step.through != NO_DIRECTION
            and use.direction == step.through
            and _is_for(t, unit, use)
        ):
            if is_ahead:
                _keep(t, other_arrives, arrives, time.arrival_s - use.start_s)
                _keep(t, other_departs, departs, time.departure_s - use.end_s)
            else:
                _keep(t, arrives, other_arrives, use.start_s - time.arrival_s)
                _keep(t, departs, other_departs, use.end_s - time.departure_s)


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
