"""A retiming in which advertised departures move by whole steps.

Only the *key* events move by steps: those that are advertised or bear on the cost. The others are contracted away, so
that the slack along a whole chain of them is added up before it is rounded down. Afterwards they give way no further
than they must.
"""

from taglage.solver.lns.kernel.min_cost_flow import UNLIMITED, add_arc, minimise
from taglage.solver.lns.kernel.records import Tables
from taglage.solver.lns.kernel.retiming_limits import REACH_S
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.heap import NODE_BITS, NODE_MASK, drop_first, push

_STEPS = 3  # that a key event may move at once


@kernel
def _relax(t: Tables, size: int, start: int, distance: int, most_s: int, backwards: int) -> int:
    """Queue the nodes that the limits of `start` reach within `most_s`. Returns the size of the heap."""
    c = t.control[0]
    index = t.nodes[start].first_limit
    while index >= 0:
        arc = t.arcs[index ^ backwards]
        number = t.arcs[index].head
        other = t.nodes[number]
        reach = distance + arc.slack_s
        if arc.room == UNLIMITED and reach < most_s and (other.seen != c.search or reach < other.distance):
            other.seen = c.search
            other.distance = reach
            size = push(t.heap, size, (reach << NODE_BITS) | number)
        index = t.arcs[index].next
    c.work += 1
    return size


@kernel
def _contract_from(t: Tables, start: int, reach_s: int) -> None:
    """Join a key node to each that it can press on through the other nodes."""
    c = t.control[0]
    c.search += 1
    most_s = 2 * reach_s if start else reach_s
    size = _relax(t, 0, start, 0, most_s, 0)
    while size:
        number = t.heap[0] & NODE_MASK
        distance = t.heap[0] >> NODE_BITS
        size = drop_first(t.heap, size)
        node = t.nodes[number]
        if distance > node.distance or number == start:
            continue
        if not node.is_key:
            size = _relax(t, size, number, distance, most_s, 0)
        elif number or distance < reach_s:
            add_arc(c, t.nodes, t.arcs, start, number, distance - distance % c.step_s, UNLIMITED)


@kernel
def _give_way(t: Tables, count: int, sign: int) -> None:
    """Move the nodes on which key nodes press by having moved later (`sign` 1) or earlier (-1)."""
    c = t.control[0]
    c.search += 1
    backwards = 1 if sign < 0 else 0
    far_s = REACH_S  # distances are counted down from a move this long
    size = 0
    for number in range(1, count):
        if t.nodes[number].is_key and sign * t.nodes[number].move_s > 0:
            size = _relax(t, size, number, far_s - sign * t.nodes[number].move_s, far_s, backwards)
    while size:
        number = t.heap[0] & NODE_MASK
        distance = t.heap[0] >> NODE_BITS
        size = drop_first(t.heap, size)
        node = t.nodes[number]
        if distance == node.distance and not node.is_key:
            node.move_s = sign * (far_s - distance)
            size = _relax(t, size, number, distance, far_s, backwards)


@kernel
def minimise_by_steps(t: Tables, count: int) -> None:
    """Set each node's `move_s`. The arcs so far are the limits, to the second, and the costs of passing an anchor."""
    c = t.control[0]
    limits = c.arcs
    reach_s = min(_STEPS, REACH_S // c.step_s) * c.step_s
    t.nodes[0].is_key = 1
    for number in range(count):
        node = t.nodes[number]
        node.first_limit = node.first_arc
        node.first_arc = -1
        node.is_key = node.is_key or node.supply != 0
    for index in range(0, limits, 2):
        arc = t.arcs[index]
        if arc.room < UNLIMITED:
            nearest_s = (arc.slack_s + c.step_s // 2) // c.step_s * c.step_s
            add_arc(c, t.nodes, t.arcs, t.arcs[index + 1].head, arc.head, nearest_s, arc.room)
    for number in range(count):
        if t.nodes[number].is_key:
            _contract_from(t, number, reach_s)
            if number:
                add_arc(c, t.nodes, t.arcs, number, 0, reach_s, UNLIMITED)
                add_arc(c, t.nodes, t.arcs, 0, number, reach_s, UNLIMITED)
    if c.arcs <= len(t.arcs):
        minimise(c, t.nodes, t.arcs, t.heap, count)
        _give_way(t, count, 1)
        _give_way(t, count, -1)
