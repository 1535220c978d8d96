"""The best times for several trains at once, with their routes, halts and orders kept."""

from taglage.solver.lns.kernel.bitsets import count_common
from taglage.solver.lns.kernel.min_cost_flow import UNLIMITED, add_arc, minimise
from taglage.solver.lns.kernel.moves import lift, nearest_anchor, price_run, put, tie_duration_s
from taglage.solver.lns.kernel.occupancy import follows, gather, margin_to, pools_taken
from taglage.solver.lns.kernel.records import CLOSED, DAY_S, FREE_TRAIN, NO_WAY, Resource, Tables, Use
from taglage.solver.runtime.jit import kernel

REACH_S = 240  # how far one retiming may move an event


@kernel
def _halts(t: Tables, unit: int, position: int) -> int:
    time = t.times[t.runs[unit].first_time + position]
    return 1 if time.departure_s > time.arrival_s else 0


@kernel
def _node(t: Tables, unit: int, position: int, departs: int) -> int:
    """An event's node, or 0 if its train stands still. Where it does not halt, arrival and departure are one."""
    first = t.units[unit].first_node
    return first + 2 * position + departs * _halts(t, unit, position) if first else 0


@kernel
def _stop_node(t: Tables, unit: int, stop: int, departs: int) -> int:
    if not t.units[unit].first_node:
        return 0
    return _node(t, unit, t.positions[t.routes[t.runs[unit].route].first_stop + stop], departs)


@kernel
def _keep(t: Tables, early: int, late: int, slack_s: int) -> None:
    """Let the two events come at most `slack_s` closer."""
    if late == 0:
        t.nodes[early].later_s = min(t.nodes[early].later_s, slack_s)
    elif early == 0:
        t.nodes[late].earlier_s = min(t.nodes[late].earlier_s, slack_s)
    elif slack_s < 2 * REACH_S and early != late:
        add_arc(t.control[0], t.nodes, t.arcs, early, late, slack_s, UNLIMITED)


@kernel
def _enlist(t: Tables, unit: int, count: int) -> int:
    """Give a train nodes, if it may move and there is room. `found` lists those that have."""
    c, u, run = t.control[0], t.units[unit], t.runs[unit]
    route = t.routes[run.route]
    if u.first_node or u.kind != FREE_TRAIN or not u.movable or not run.dates or count + 2 * route.steps > len(t.nodes):
        return count
    if u.holds:
        return count  # its vehicle's use of a track would not move with it
    transit_s = t.times[run.first_time + route.steps - 1].arrival_s - t.times[run.first_time].departure_s
    if route.revisits or (c.period > 1 and transit_s + c.reach_s + 2 * REACH_S >= DAY_S):
        return count  # it might meet itself
    u.first_node = count
    t.found[c.found] = unit
    c.found += 1
    for index in range(count, count + 2 * route.steps):
        node = t.nodes[index]
        node.move_s, node.supply, node.later_s, node.earlier_s, node.first_arc = 0, 0.0, REACH_S, REACH_S, -1
    return count + 2 * route.steps


@kernel
def _own_rules(t: Tables, unit: int) -> None:
    c, u, run = t.control[0], t.units[unit], t.runs[unit]
    route = t.routes[run.route]
    last = route.steps - 1
    for position in range(route.steps):
        step, time = t.steps[route.first_step + position], t.times[run.first_time + position]
        arrives, departs = _node(t, unit, position, 0), _node(t, unit, position, 1)
        _keep(t, arrives, 0, step.latest_arrival_s - time.arrival_s)
        _keep(t, 0, departs, time.departure_s - step.earliest_departure_s)
        if departs != arrives:
            _keep(t, arrives, departs, time.departure_s - time.arrival_s - max(1, step.departure_s - step.arrival_s))
        if position < last:
            ahead, next_node = t.steps[route.first_step + position + 1], _node(t, unit, position + 1, 0)
            least_s = ahead.arrival_s - step.departure_s
            least_s += u.start_s * _halts(t, unit, position) * (1 - step.halts)
            least_s += u.stop_s * _halts(t, unit, position + 1) * (1 - ahead.halts)
            running_s = t.times[run.first_time + position + 1].arrival_s - time.departure_s
            t.nodes[arrives].supply += step.dearer * run.dates
            t.nodes[next_node].supply -= step.dearer * run.dates
            _keep(t, departs, next_node, running_s - least_s)
            _keep(t, next_node, departs, max(least_s, step.slowest_s) - running_s)
    origin, end = u.first_node, _node(t, unit, last, 0)
    _keep(
        t, end, origin, u.max_transit_s - t.times[run.first_time + last].arrival_s + t.times[run.first_time].arrival_s
    )
    t.nodes[origin].supply += u.time_rate * run.dates
    t.nodes[end].supply -= u.time_rate * run.dates
    index, shift_s = nearest_anchor(t, unit, unit)
    anchored, rate = _stop_node(t, unit, t.anchors[index].stop, t.anchors[index].departs), u.shift_rate * run.dates
    _keep(t, anchored, 0, c.max_shift_s - shift_s)
    _keep(t, 0, anchored, c.max_shift_s + shift_s)
    t.nodes[anchored].supply += -rate if shift_s >= 0 else rate
    tail, head = (0, anchored) if shift_s >= 0 else (anchored, 0)
    add_arc(c, t.nodes, t.arcs, tail, head, abs(shift_s), 2 * rate)


@kernel
def _association_rules(t: Tables, unit: int) -> None:
    u = t.units[unit]
    for index in range(u.first_tie, u.first_tie + u.ties):
        tie = t.ties[index]
        both = count_common(t.days, t.control[0].words, unit, tie.days_row, tie.other, tie.day_offset)
        if both == 0 or (t.units[tie.other].first_node and not tie.arrives):
            continue
        own, other = (
            _stop_node(t, unit, tie.stop, tie.departs),
            _stop_node(t, tie.other, tie.other_stop, tie.other_departs),
        )
        arrives, departs = (own, other) if tie.arrives else (other, own)
        duration_s = tie_duration_s(t, tie, unit, tie.other)
        if tie.irregular and not tie.min_s <= duration_s <= tie.max_s:
            continue
        _keep(t, departs, arrives, max(0, tie.max_s - duration_s))
        if duration_s >= tie.min_s:
            _keep(t, arrives, departs, duration_s - tie.min_s)
            t.nodes[arrives].supply += tie.rate * both
            t.nodes[departs].supply -= tie.rate * both


@kernel
def _is_for(t: Tables, unit: int, use: Use) -> bool:
    """Whether `unit` is the one to add the arcs between itself and this use, so that they are added once."""
    return use.row != unit and (use.row > unit or not t.units[use.row].first_node)


@kernel
def _track_orders(t: Tables, unit: int, position: int) -> None:
    c, run = t.control[0], t.runs[unit]
    step, time = t.steps[t.routes[run.route].first_step + position], t.times[run.first_time + position]
    track, enter_s, leave_s = (
        t.resources[time.track],
        time.departure_s,
        t.times[run.first_time + position + 1].arrival_s,
    )
    enters, leaves = _node(t, unit, position, 1), _node(t, unit, position + 1, 0)
    reach_s = max(track.headway_s, c.margin_s) + 2 * REACH_S
    for index in range(gather(t, track, enter_s - reach_s, leave_s + reach_s, unit)):
        use = t.near[index]
        if not _is_for(t, unit, use):
            continue
        other_enters, other_leaves = _node(t, use.row, use.position, 1), _node(t, use.row, use.position + 1, 0)
        is_ahead = (use.start_s, use.end_s) < (enter_s, leave_s)
        if use.way < CLOSED and use.start_s < leave_s and enter_s < use.end_s:
            _keep(t, enters, leaves, leave_s - enter_s - (CLOSED - use.way))
        elif not follows(track, use, step.direction):
            if is_ahead:
                _keep(t, other_leaves, enters, enter_s - use.end_s - margin_to(c, use))
            else:
                _keep(t, leaves, other_enters, use.start_s - leave_s - margin_to(c, use))
        elif is_ahead:
            _keep(t, other_enters, enters, enter_s - use.start_s - track.headway_s)
            _keep(t, other_leaves, leaves, leave_s - use.end_s - track.headway_s)
        else:
            _keep(t, enters, other_enters, use.start_s - enter_s - track.headway_s)
            _keep(t, leaves, other_leaves, use.end_s - leave_s - track.headway_s)


@kernel
def _location_orders(t: Tables, unit: int, position: int, location: Resource) -> None:
    """Where a location could fill up, trains that are not there together stay apart."""
    c, run = t.control[0], t.runs[unit]
    step, time = t.steps[t.routes[run.route].first_step + position], t.times[run.first_time + position]
    reach_s = c.clearance_s + 2 * REACH_S
    arrives, departs = _node(t, unit, position, 0), _node(t, unit, position, 1)
    count = gather(t, location, time.arrival_s - reach_s, time.departure_s + reach_s, unit)
    for index in range(count):
        use = t.near[index]
        if use.row == unit:
            continue
        other_arrives = other_departs = 0
        if use.row < c.units:
            other_arrives, other_departs = _node(t, use.row, use.position, 0), _node(t, use.row, use.position, 1)
        is_ahead = (use.start_s, use.end_s) < (time.arrival_s, time.departure_s)
        if count > location.capacity:
            if use.end_s + c.clearance_s <= time.arrival_s:
                _keep(t, other_departs, arrives, time.arrival_s - use.end_s - c.clearance_s)
            elif time.departure_s + c.clearance_s <= use.start_s:
                _keep(t, departs, other_arrives, use.start_s - time.departure_s - c.clearance_s)
        if not location.overtaking and step.way != NO_WAY and use.way == step.way and _is_for(t, unit, use):
            if is_ahead:
                _keep(t, other_arrives, arrives, time.arrival_s - use.start_s)
                _keep(t, other_departs, departs, time.departure_s - use.end_s)
            else:
                _keep(t, arrives, other_arrives, use.start_s - time.arrival_s)
                _keep(t, departs, other_departs, use.end_s - time.departure_s)


@kernel
def _enlist_pressed(t: Tables, unit: int, count: int, most: int) -> int:
    """Enlist the trains that run as close to this one as the rules allow."""
    c, u, run = t.control[0], t.units[unit], t.runs[unit]
    route = t.routes[run.route]
    for position in range(route.steps - 1):
        step, time = t.steps[route.first_step + position], t.times[run.first_time + position]
        track, enter_s = t.resources[time.track], time.departure_s
        leave_s, reach_s = t.times[run.first_time + position + 1].arrival_s, max(track.headway_s, c.margin_s)
        for index in range(gather(t, track, enter_s - reach_s, leave_s + reach_s, unit)):
            use = t.near[index]
            if follows(track, use, step.direction):
                pressed = min(abs(use.start_s - enter_s), abs(use.end_s - leave_s)) == track.headway_s
            else:
                pressed = max(use.start_s - leave_s, enter_s - use.end_s) == c.margin_s
            if pressed and c.found < most:
                count = _enlist(t, use.row, count)
    for index in range(u.first_tie, u.first_tie + u.ties):
        tie = t.ties[index]
        if c.found < most and t.runs[tie.other].dates and tie_duration_s(t, tie, unit, tie.other) == tie.min_s:
            count = _enlist(t, tie.other, count)
    return count


@kernel
def _apply(t: Tables, unit: int) -> None:
    u, run = t.units[unit], t.runs[unit]
    steps, index = t.routes[run.route].steps, u.first_node
    while index < u.first_node + 2 * steps and t.nodes[index].move_s == 0:
        index += 1
    if index == u.first_node + 2 * steps:
        return
    lift(t, unit)
    for position in range(steps):
        time = t.times[run.first_time + position]
        arrives, departs = _node(t, unit, position, 0), _node(t, unit, position, 1)
        time.arrival_s += t.nodes[arrives].move_s
        time.departure_s += t.nodes[departs].move_s
    price_run(t, unit, unit)
    put(t, unit)


@kernel
def retime(t: Tables, most: int) -> None:
    """Retime the trains touched in this move and those pressed against them, `most` in all."""
    c, count = t.control[0], 1
    c.found = c.arcs = 0
    t.nodes[0].first_arc = -1
    for index in range(c.touched):
        count = _enlist(t, t.touched[index], count)
    index = 0
    while index < c.found < most:
        count = _enlist_pressed(t, t.found[index], count, most)
        index += 1
    for index in range(c.found):
        unit = t.found[index]
        route = t.routes[t.runs[unit].route]
        _own_rules(t, unit)
        _association_rules(t, unit)
        for position in range(route.steps):
            step, time = t.steps[route.first_step + position], t.times[t.runs[unit].first_time + position]
            for number in range(-1 if step.place >= 0 else 0, pools_taken(step, time)):
                place = step.place if number < 0 else t.tracks[step.first_pool + number]
                _location_orders(t, unit, position, t.resources[place])
            if position < route.steps - 1:
                _track_orders(t, unit, position)
    for index in range(1, count):
        if t.nodes[index].first_arc >= 0 or t.nodes[index].supply:
            add_arc(c, t.nodes, t.arcs, index, 0, t.nodes[index].later_s, UNLIMITED)
            add_arc(c, t.nodes, t.arcs, 0, index, t.nodes[index].earlier_s, UNLIMITED)
    if c.arcs <= len(t.arcs):
        minimise(c, t.nodes, t.arcs, t.heap, count)
    for index in range(c.found):
        _apply(t, t.found[index])
    for index in range(c.found):
        t.units[t.found[index]].first_node = 0
