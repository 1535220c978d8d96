"""Moves that keep every limit of a retiming, from moves that do not.

Events are first pushed later, as far as they must and may, and then pulled earlier. The limits are monotone, so that
finds such moves if there are any.
"""

from taglage.solver.lns.kernel.records import Node, Tables
from taglage.solver.lns.kernel.retiming.min_cost_flow import UNLIMITED
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.heap import NODE_BITS, NODE_MASK, drop_first, push

_MOST_ROUNDS = 6  # limits that contradict each other by a second would take hundreds


@kernel
def _on_the_step(node: Node, move_s: int, sign: int) -> int:
    """The nearest move that is allowed, later (`sign` 1) or earlier (-1)."""
    return move_s + sign * (-sign * (node.past_s + move_s) % node.step_s) if node.step_s else move_s


@kernel
def _propagate(t: Tables, arcs: int, sign: int) -> bool:
    """The node that has moved furthest presses on the others first, so most move only once."""
    c = t.control[0]
    nodes = t.nodes
    backwards = 1 if sign < 0 else 0
    c.search += 1
    size = 0
    for index in range(0, arcs, 2):
        arc = t.arcs[index]
        if nodes[t.arcs[index + 1].head].move_s - nodes[arc.head].move_s > arc.slack_s:
            number = t.arcs[index + 1 - backwards].head
            if nodes[number].seen != c.search:
                nodes[number].seen = c.search
                size = push(t.heap, size, (-sign * nodes[number].move_s << NODE_BITS) | number)
    until = c.work + arcs // 16 + _MOST_ROUNDS * c.nodes
    c.work += arcs // 16
    while size and c.work < until and size + c.arcs < len(t.heap):
        node = nodes[t.heap[0] & NODE_MASK]
        index = node.first_arc if t.heap[0] >> NODE_BITS == -sign * node.move_s else -1
        size = drop_first(t.heap, size)
        c.work += 1
        while index >= 0:
            arc = t.arcs[index ^ backwards]
            number = t.arcs[index].head
            other = nodes[number]
            move_s = node.move_s - sign * arc.slack_s
            if sign * move_s > sign * other.move_s and arc.room == UNLIMITED:
                move_s = min(_on_the_step(other, move_s, sign), other.latest_s)
                if move_s < other.earliest_s:
                    return False
                if move_s != other.move_s:
                    other.move_s = move_s
                    size = push(t.heap, size, (-sign * move_s << NODE_BITS) | number)
            index = t.arcs[index].next
    return size == 0


@kernel
def keep_limits(t: Tables, arcs: int) -> bool:
    """Change the moves until they keep their bounds, their steps and the first `arcs`. False if that fails."""
    for number in range(1, t.control[0].nodes):
        node = t.nodes[number]
        node.earliest_s = _on_the_step(node, node.earliest_s, 1)
        node.latest_s = _on_the_step(node, node.latest_s, -1)
        if node.earliest_s > node.latest_s:
            return False
        node.move_s = min(max(_on_the_step(node, node.move_s, 1), node.earliest_s), node.latest_s)
    return _propagate(t, arcs, 1) and _propagate(t, arcs, -1)
