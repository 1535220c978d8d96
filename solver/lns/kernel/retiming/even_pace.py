"""Gives a train the most even pace that costs the same, with all other trains standing still.

On each link it should lose its even share of the margins applied for. The squares of what it loses besides, each over
the link's running time, are made least by coordinate descent, within the limits of a retiming. So a train that must
halt runs at its usual pace and stands for the rest, and one that need not spreads the loss over its whole way.
"""

from taglage.solver.lns.kernel.plan.moves import end_move, same_path
from taglage.solver.lns.kernel.records import Tables
from taglage.solver.lns.kernel.retiming.limits import add_limits, least_running_s
from taglage.solver.lns.kernel.retiming.min_cost_flow import UNLIMITED
from taglage.solver.lns.kernel.retiming.network import add_waiting_limits, begin_network, enlist, node_of
from taglage.solver.lns.kernel.retiming.propagation import keep_limits
from taglage.solver.lns.kernel.retiming.retime import apply_moves
from taglage.solver.runtime.jit import kernel

_MOST_SWEEPS = 200
_SETTLED_S = 0.02
_OVERSHOOT = 1.5  # of each step, by which a long chain of links settles sooner
_LEAST_GAIN = 0.02  # about two seconds on one link


@kernel
def _excess_s(t: Tables, unit: int, position: int) -> float:
    """What the train loses on a link beyond its share. Each node's `supply` is its move, in fractions of a second."""
    run = t.runs[unit]
    route = t.routes[run.route]
    running_s = t.times[run.first_time + position + 1].arrival_s - t.times[run.first_time + position].departure_s
    share_s = t.events[route.first_event + 2 * position + 1].spread_s if route.events else 0
    moved_s = t.nodes[node_of(t, unit, 2 * position + 2)].supply - t.nodes[node_of(t, unit, 2 * position + 1)].supply
    return running_s + moved_s - least_running_s(t, unit, position) - share_s


@kernel
def _unevenness(t: Tables, unit: int) -> float:
    total = 0.0
    for position in range(t.routes[t.runs[unit].route].steps - 1):
        total += _excess_s(t, unit, position) ** 2 / least_running_s(t, unit, position)
    return total


@kernel
def _shift(t: Tables, first: int, last: int, by_s: float) -> float:
    """Move one node, or two together, as far towards `by_s` as they may go. Returns how far that is."""
    for number in range(first, last + 1):
        node = t.nodes[number]
        by_s = min(max(by_s, node.earliest_s - node.supply), node.latest_s - node.supply)
        index = node.first_arc
        while index >= 0:
            head = t.arcs[index].head
            ahead = t.arcs[index & -2]
            if ahead.room == UNLIMITED and not first <= head <= last:
                apart_s = t.nodes[head].supply - node.supply
                by_s = max(by_s, apart_s - ahead.slack_s) if index & 1 else min(by_s, apart_s + ahead.slack_s)
            index = t.arcs[index].next
    for number in range(first, last + 1):
        t.nodes[number].supply += by_s
    return abs(by_s)


@kernel
def _descend(t: Tables, unit: int) -> None:
    """From the nodes' moves, to new ones in whole seconds. Rounding all alike keeps every limit between them."""
    c = t.control[0]
    for number in range(c.nodes):
        t.nodes[number].supply = t.nodes[number].move_s
    for _ in range(_MOST_SWEEPS):
        furthest_s = 0.0
        for position in range(1, t.routes[t.runs[unit].route].steps - 1):
            arrives = node_of(t, unit, 2 * position)
            departs = node_of(t, unit, 2 * position + 1)
            before_s = least_running_s(t, unit, position - 1)
            after_s = least_running_s(t, unit, position)
            uneven_s = _excess_s(t, unit, position) * before_s - _excess_s(t, unit, position - 1) * after_s
            furthest_s = max(furthest_s, _shift(t, arrives, departs, _OVERSHOOT * uneven_s / (before_s + after_s)))
            if departs != arrives:
                furthest_s = max(furthest_s, _shift(t, arrives, arrives, -_excess_s(t, unit, position - 1)))
                furthest_s = max(furthest_s, _shift(t, departs, departs, _excess_s(t, unit, position)))
        c.work += c.nodes // 8
        if furthest_s < _SETTLED_S:
            break
    for number in range(c.nodes):
        node = t.nodes[number]
        node.supply = node.move_s = (int(node.supply * 1024 + 2**30) + 499) // 1024 - 2**20


@kernel
def _fix(t: Tables, number: int, move_s: int) -> None:
    node = t.nodes[number]
    node.move_s = node.earliest_s = node.latest_s = move_s


@kernel
def _fix_priced_events(t: Tables, unit: int) -> None:
    """The ends, the anchors, and those of associations, intervals and changes of rate."""
    u = t.units[unit]
    route = t.routes[t.runs[unit].route]
    for event in (0, 2 * route.steps - 2):
        _fix(t, node_of(t, unit, event), 0)
    for index in range(u.first_anchor, u.first_anchor + u.anchors):
        anchor = t.anchors[index]
        _fix(t, node_of(t, unit, 2 * t.positions[route.first_stop + anchor.stop] + anchor.departs), 0)
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        _fix(t, node_of(t, unit, 2 * t.positions[route.first_stop + lag.stop] + lag.departs), 0)
    for number in range(1, t.control[0].nodes):
        if t.nodes[number].saving:
            _fix(t, number, 0)


@kernel
def _find_moves(t: Tables, unit: int, moves_steps: bool) -> bool:
    """Advertised departures go to the step that is nearest to where they are best, or else stay."""
    c = t.control[0]
    for number in range(c.nodes):
        t.nodes[number].move_s = 0
    if moves_steps:
        _descend(t, unit)
        for number in range(1, c.nodes):
            node = t.nodes[number]
            if node.step_s:
                node.move_s = (node.move_s + node.step_s // 2) // node.step_s * node.step_s
        if not keep_limits(t, c.arcs):
            return False
    for number in range(1, c.nodes):
        if t.nodes[number].step_s:
            _fix(t, number, t.nodes[number].move_s * moves_steps)
    _descend(t, unit)
    return True


@kernel
def _even_out(t: Tables, first: int, end: int) -> bool:
    """For the chosen units from `first` to `end`, which have one path and keep one. They share their nodes."""
    c = t.control[0]
    unit = t.chosen[first]
    begin_network(t)
    t.nodes[0].supply = 0.0
    before = _unevenness(t, unit)
    t.units[unit].movable = before > _LEAST_GAIN
    enlist(t, unit)
    t.units[unit].movable = 0
    if not c.found:
        return False
    for index in range(first, end):
        t.units[t.chosen[index]].first_node = 1
    for index in range(first, end):
        add_limits(t, t.chosen[index])
        _fix_priced_events(t, t.chosen[index])
    add_waiting_limits(t)
    is_better = False
    for moves_steps in (True, False):
        if not is_better and c.arcs <= len(t.arcs) and (c.step_s > 1 or not moves_steps):
            is_better = _find_moves(t, unit, moves_steps) and _unevenness(t, unit) < before - _LEAST_GAIN
    for index in range(first, end):
        if is_better:
            apply_moves(t, t.chosen[index])
        t.units[t.chosen[index]].first_node = 0
    end_move(t, True)
    return is_better


@kernel
def even_out(t: Tables) -> int:
    """Each chosen train in turn, while no unit is movable. Returns how many paths have changed."""
    c = t.control[0]
    changed = first = 0
    while first < c.chosen:
        end = first + 1
        while end < c.chosen and same_path(t, t.chosen[first], t.chosen[end]):
            end += 1
        changed += _even_out(t, first, end)
        first = end
    return changed
