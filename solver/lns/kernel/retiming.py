"""The best times for several trains at once, with their routes, halts and orders kept.

With those fixed, every rule is a limit on the difference of two times, and the cost is linear or convex in them. That
is a linear program, which min_cost_flow.py solves. The present times are feasible, so the result is no costlier.

Advertised times are no such limit. So with them, events first move by whole steps, and then the others by seconds.
"""

from taglage.solver.lns.kernel.min_cost_flow import UNLIMITED, add_arc, minimise
from taglage.solver.lns.kernel.moves import lag_duration_s, price_run, put, remove
from taglage.solver.lns.kernel.occupancy import gather, on_track_s
from taglage.solver.lns.kernel.records import DAY_S, FREE_TRAIN, Tables
from taglage.solver.lns.kernel.retiming_limits import (
    REACH_S,
    add_limits,
    node_of,
)
from taglage.solver.lns.kernel.separation import before_and_after
from taglage.solver.lns.kernel.whole_steps import minimise_by_steps
from taglage.solver.runtime.jit import kernel


@kernel
def _enlist(t: Tables, unit: int, count: int) -> int:
    """Give a train nodes, if it may move and there is room. `found` lists those that have."""
    c = t.control[0]
    u = t.units[unit]
    run = t.runs[unit]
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
        node.move_s = 0
        node.supply = 0.0
        node.later_s = REACH_S
        node.earlier_s = REACH_S
        node.is_key = 0
        node.first_arc = -1
    return count + 2 * route.steps


@kernel
def _enlist_pressed(t: Tables, unit: int, count: int, most: int) -> int:
    """Enlist the trains that run as close to this one as the rules allow."""
    c = t.control[0]
    u = t.units[unit]
    run = t.runs[unit]
    route = t.routes[run.route]
    for position in range(route.steps - 1):
        direction = t.steps[route.first_step + position].direction
        track = t.resources[t.times[run.first_time + position].track]
        enter_s, leave_s = on_track_s(t, unit, unit, position)
        for index in range(gather(t, track, enter_s - track.reach_s, leave_s + track.reach_s, unit)):
            use = t.near[index]
            before, after = before_and_after(track, use, direction)
            pressed = enter_s == before[0] or leave_s == before[1] or enter_s == after[0] or leave_s == after[1]
            if pressed and c.found < most:
                count = _enlist(t, use.row, count)
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        if c.found < most and t.runs[lag.other].dates and lag_duration_s(t, lag, unit, lag.other) == lag.min_s:
            count = _enlist(t, lag.other, count)
    return count


@kernel
def _apply(t: Tables, unit: int) -> None:
    u = t.units[unit]
    run = t.runs[unit]
    steps = t.routes[run.route].steps
    index = u.first_node
    while index < u.first_node + 2 * steps and t.nodes[index].move_s == 0:
        index += 1
    if index == u.first_node + 2 * steps:
        return
    remove(t, unit)
    for position in range(steps):
        time = t.times[run.first_time + position]
        arrives = node_of(t, unit, position, 0)
        departs = node_of(t, unit, position, 1)
        time.arrival_s += t.nodes[arrives].move_s
        time.departure_s += t.nodes[departs].move_s
    price_run(t, unit, unit)
    put(t, unit)


@kernel
def _retime(t: Tables, most: int) -> None:
    c = t.control[0]
    count = 1
    c.found = c.arcs = 0
    t.nodes[0].first_arc = -1
    for index in range(c.touched):
        count = _enlist(t, t.touched[index], count)
    index = 0
    while index < c.found < most:
        count = _enlist_pressed(t, t.found[index], count, most)
        index += 1
    for index in range(c.found):
        add_limits(t, t.found[index])
    for index in range(1, count):
        if t.nodes[index].first_arc >= 0 or t.nodes[index].supply:
            add_arc(c, t.nodes, t.arcs, index, 0, t.nodes[index].later_s, UNLIMITED)
            add_arc(c, t.nodes, t.arcs, 0, index, t.nodes[index].earlier_s, UNLIMITED)
    if c.arcs <= len(t.arcs) and c.by_steps:
        minimise_by_steps(t, count)
    elif c.arcs <= len(t.arcs):
        minimise(c, t.nodes, t.arcs, t.heap, count)
    for index in range(c.found):
        _apply(t, t.found[index])
    for index in range(c.found):
        t.units[t.found[index]].first_node = 0


@kernel
def retime(t: Tables, most: int) -> None:
    """Retime the trains touched in this move and those pressed against them, `most` in all."""
    c = t.control[0]
    for by_steps in range(1 if 1 < c.step_s <= REACH_S else 0, -1, -1):
        c.by_steps = by_steps
        _retime(t, most)
