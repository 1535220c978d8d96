"""The network of a retiming: a node for each event of the trains that may move, and limits between the nodes.

It grows as it is built. A train that is pressed against one in it is enlisted too, while there is room.
"""

from taglage.solver.lns.kernel.plan.moves import is_on_kept_path
from taglage.solver.lns.kernel.records import DAY_S, FREE_TRAIN, REACH_S, Tables
from taglage.solver.lns.kernel.retiming.min_cost_flow import UNLIMITED, add_arc, reset
from taglage.solver.runtime.jit import kernel


@kernel
def begin_network(t: Tables) -> None:
    c = t.control[0]
    c.found = c.arcs = c.limits = 0
    c.mended = 0.0
    c.nodes = 1
    reset(t.nodes[0], 0, 0)


@kernel
def can_retime(t: Tables, unit: int, row: int) -> bool:
    """Not if the run in `row` might meet itself."""
    c = t.control[0]
    u = t.units[unit]
    run = t.runs[row]
    route = t.routes[run.route]
    if u.kind != FREE_TRAIN or not u.movable or route.revisits:
        return False
    transit_s = t.times[run.first_time + route.steps - 1].arrival_s - t.times[run.first_time].departure_s
    return c.period == 1 or transit_s + c.reach_s + 2 * REACH_S < DAY_S


@kernel
def is_worth_enlisting(t: Tables, unit: int) -> bool:
    """For a train that need not move."""
    return t.control[0].nodes < t.parameters[0].retimed_events and not is_on_kept_path(t, unit)


@kernel
def enlist(t: Tables, unit: int) -> None:
    """Give a train nodes, if it may move and the table has them. `found` lists those that have."""
    c = t.control[0]
    u = t.units[unit]
    if u.first_node or not t.runs[unit].dates or not can_retime(t, unit, unit):
        return
    end = c.nodes + 2 * t.routes[t.runs[unit].route].steps
    if 2 * end <= len(t.nodes):  # half is kept for moving by steps
        for index in range(c.nodes, end):
            reset(t.nodes[index], -REACH_S, REACH_S)
        u.first_node = c.nodes
        c.nodes = end
        t.found[c.found] = unit
        c.found += 1


@kernel
def halts(t: Tables, unit: int, position: int) -> int:
    time = t.times[t.runs[unit].first_time + position]
    return 1 if time.departure_s > time.arrival_s else 0


@kernel
def node_of(t: Tables, row: int, event: int) -> int:
    """An event's node, or 0 if it stands still. Where a train does not halt, arrival and departure are one."""
    if row >= t.control[0].units or not t.units[row].first_node:
        return 0
    return t.units[row].first_node + event - (event & 1) * (1 - halts(t, row, event >> 1))


@kernel
def _add_limit(t: Tables, early: int, late: int, slack_s: int) -> None:
    if late == 0:
        t.nodes[early].latest_s = min(t.nodes[early].latest_s, slack_s)
    elif early == 0:
        t.nodes[late].earliest_s = max(t.nodes[late].earliest_s, -slack_s)
    elif slack_s < 2 * REACH_S and early != late:
        add_arc(t.control[0], t.nodes, t.arcs, early, late, slack_s, UNLIMITED)


@kernel
def keep(t: Tables, early: int, late: int, slack_s: int) -> None:
    """Let two events of one train, or one and the clock, come at most `slack_s` closer. They need never part."""
    _add_limit(t, early, late, max(slack_s, 0))


@kernel
def _join(t: Tables, node: int, row: int, event: int, is_first: int, slack_s: int) -> None:
    other = node_of(t, row, event)
    if is_first:
        _add_limit(t, node, other, slack_s)
    else:
        _add_limit(t, other, node, slack_s)


@kernel
def keep_apart(t: Tables, node: int, row: int, event: int, is_first: int, slack_s: int) -> None:
    """Likewise for a node and the event of another run, which must part if the slack is negative."""
    c = t.control[0]
    if slack_s >= 2 * REACH_S:
        return
    may_enlist = row < c.units and c.limits < len(t.limits)  # a train that was taken to stand still must do so
    if may_enlist and (slack_s < 0 or (slack_s <= t.parameters[0].pressed_s and is_worth_enlisting(t, row))):
        enlist(t, row)
    if may_enlist and not t.units[row].first_node:
        limit = t.limits[c.limits]
        limit.node = node
        limit.row = row
        limit.event = event
        limit.is_first = is_first
        limit.slack_s = slack_s
        c.limits += 1
    else:
        _join(t, node, row, event, is_first, slack_s)


@kernel
def add_waiting_limits(t: Tables) -> None:
    """Those to trains of which it was not yet known whether they would be enlisted."""
    for index in range(t.control[0].limits):
        limit = t.limits[index]
        _join(t, limit.node, limit.row, limit.event, limit.is_first, limit.slack_s)


@kernel
def is_for(t: Tables, unit: int, other: int) -> bool:
    """Whether `unit` is the one to add the limits between the two, so that they are added once."""
    return not 0 < t.units[other].first_node <= t.units[unit].first_node
