"""The best times for several trains at once, with their routes, halts and orders kept.

With those fixed, every rule is a limit on the difference of two times, and the cost is linear or convex in them. That
is a linear program, which min_cost_flow.py solves. A train may violate some limits at first, so times that keep
them all are found before the cheapest are.

Advertised times are no such limit. So with them, events first move by whole steps, and then the others by seconds.
"""

from taglage.solver.lns.kernel.plan.moves import is_on_kept_path, lag_duration_s, price_run, put, remove
from taglage.solver.lns.kernel.plan.occupancy import gather, on_track_s
from taglage.solver.lns.kernel.plan.separation import slack_s
from taglage.solver.lns.kernel.records import POSSESSION, REACH_S, SAVED, Tables
from taglage.solver.lns.kernel.retiming.limits import add_limits
from taglage.solver.lns.kernel.retiming.min_cost_flow import cost_of_moves, minimise
from taglage.solver.lns.kernel.retiming.network import (
    add_waiting_limits,
    begin_network,
    enlist,
    is_worth_enlisting,
    node_of,
)
from taglage.solver.lns.kernel.retiming.propagation import keep_limits
from taglage.solver.lns.kernel.retiming.whole_steps import move_by_steps
from taglage.solver.runtime.jit import kernel

_ROUNDING = 1e-3


@kernel
def _enlist_freed(t: Tables, unit: int) -> None:
    """Enlist the trains that were pressed against this one before the move."""
    u = t.units[unit]
    row = SAVED * t.control[0].units + unit
    run = t.runs[row]
    route = t.routes[run.route]
    for position in range(route.steps - 1 if run.dates and u.kind != POSSESSION else 0):
        direction = t.steps[route.first_step + position].direction
        track = t.resources[t.times[run.first_time + position].track]
        enter_s, leave_s = on_track_s(t, unit, row, position)
        for index in range(gather(t, track, enter_s - track.reach_s, leave_s + track.reach_s, row)):
            use = t.near[index]
            was_pressed = slack_s(track, use, direction, enter_s, leave_s) <= t.parameters[0].freed_s
            if was_pressed and is_worth_enlisting(t, use.row):
                enlist(t, use.row)
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        was_tight = t.runs[lag.other].dates and lag_duration_s(t, lag, row, lag.other) == lag.min_s
        if was_tight and is_worth_enlisting(t, lag.other):
            enlist(t, lag.other)


@kernel
def _hold_still(t: Tables, unit: int) -> None:
    first = t.units[unit].first_node
    for index in range(first, first + 2 * t.routes[t.runs[unit].route].steps):
        t.nodes[index].earliest_s = t.nodes[index].latest_s = 0


@kernel
def _build(t: Tables) -> bool:
    """False if some limit is missing that a train may violate."""
    c = t.control[0]
    begin_network(t)
    for index in range(c.touched):
        unit = t.touched[index]
        if t.units[unit].may_violate or not is_on_kept_path(t, unit):
            enlist(t, unit)
        if t.units[unit].may_violate and t.runs[unit].dates and not t.units[unit].first_node:
            return False
    for index in range(c.touched):
        _enlist_freed(t, t.touched[index])
    index = 0
    while index < c.found:  # the limits enlist more
        unit = t.found[index]
        if t.units[unit].touched or 2 * c.arcs < len(t.arcs):
            add_limits(t, unit)
        else:
            _hold_still(t, unit)
        index += 1
    add_waiting_limits(t)
    return c.arcs <= len(t.arcs)


@kernel
def _solve(t: Tables) -> bool:
    """False if no times are found that keep every limit."""
    c = t.control[0]
    arcs = c.arcs
    if not keep_limits(t, arcs):
        return False
    if 1 < c.step_s <= REACH_S:
        move_by_steps(t)
        if not keep_limits(t, arcs):
            return False
    minimise(c, t.nodes, t.arcs, t.heap, 1, c.nodes)
    return True


@kernel
def apply_moves(t: Tables, unit: int) -> None:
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
        arrives = node_of(t, unit, 2 * position)
        departs = node_of(t, unit, 2 * position + 1)
        time.arrival_s += t.nodes[arrives].move_s
        time.departure_s += t.nodes[departs].move_s
    price_run(t, unit, unit)
    put(t, unit)


@kernel
def retime(t: Tables, threshold: float) -> bool:
    """Retime the trains touched in this move, and those around them.

    False, and nothing is changed, if there are no valid times or the move would still cost more than the threshold.
    """
    c = t.control[0]
    pays = _build(t) and _solve(t)
    pays = pays and c.change - c.mended + cost_of_moves(t.nodes, t.arcs, c.nodes) <= threshold + _ROUNDING
    for index in range(c.found if pays else 0):
        apply_moves(t, t.found[index])
    for index in range(c.found):
        t.units[t.found[index]].first_node = 0
    return pays
