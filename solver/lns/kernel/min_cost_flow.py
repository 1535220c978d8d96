"""Linear programs over differences of times, solved through their dual, a least-cost flow.

Node 0 stands still. An arc lets its tail move later than its head by at most the arc's slack.
A node's supply is what moving it one second later would save.
"""

from collections.abc import MutableSequence, Sequence

from taglage.solver.lns.kernel.records import Arc, Control, Node
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.heap import NODE_BITS, NODE_MASK, drop_first, push

UNLIMITED = 1e15
_DUST = 2.0**-24


@kernel
def add_arc(
    c: Control, nodes: Sequence[Node], arcs: Sequence[Arc], tail: int, head: int, slack_s: int, price: float
) -> None:
    """Going past the slack costs `price` a second. If the arcs run out, `c.arcs` ends above their number."""
    if c.arcs + 2 <= len(arcs):
        ahead = arcs[c.arcs]
        back = arcs[c.arcs + 1]
        ahead.head = head
        ahead.next = nodes[tail].first_arc
        ahead.slack_s = slack_s
        ahead.room = price
        back.head = tail
        back.next = nodes[head].first_arc
        back.slack_s = -slack_s
        back.room = 0.0
        nodes[tail].first_arc = c.arcs
        nodes[head].first_arc = c.arcs + 1
    c.arcs += 2


@kernel
def _settle(
    c: Control, nodes: Sequence[Node], arcs: Sequence[Arc], heap: MutableSequence[int], start: int, sign: int
) -> None:
    """Move `start` later (`sign` 1) or earlier (-1), pushing others, until something takes up part of its supply."""
    c.search += 1
    backwards = 1 if sign < 0 else 0
    size = push(heap, 0, start)
    done = len(heap)
    end = start
    nodes[start].distance = 0
    nodes[start].seen = c.search
    while size:
        end = heap[0] & NODE_MASK
        distance = heap[0] >> NODE_BITS
        size = drop_first(heap, size)
        node = nodes[end]
        if distance > node.distance:
            continue
        if end == 0 or node.supply * sign < -_DUST:
            break
        done -= 1
        heap[done] = end  # the far end of the heap lists the nodes that are pushed
        index = node.first_arc
        while index >= 0:
            arc = arcs[index ^ backwards]
            other = arcs[index].head
            if arc.room > _DUST:
                reach = distance + arc.slack_s + sign * (nodes[other].move_s - node.move_s)
                if (nodes[other].seen != c.search or reach < nodes[other].distance) and (
                    nodes[0].seen != c.search or reach < nodes[0].distance
                ):
                    nodes[other].distance = reach
                    nodes[other].seen = c.search
                    nodes[other].via = index
                    size = push(heap, size, (reach << NODE_BITS) | other)
            index = arcs[index].next
    c.work += len(heap) - done
    for place in range(done, len(heap)):
        nodes[heap[place]].move_s += sign * (nodes[end].distance - nodes[heap[place]].distance)
    amount = nodes[start].supply * sign if end == 0 else min(nodes[start].supply * sign, -nodes[end].supply * sign)
    at = end
    while at != start:
        amount = min(amount, arcs[nodes[at].via ^ backwards].room)
        at = arcs[nodes[at].via ^ 1].head
    at = end
    while at != start:
        arcs[nodes[at].via ^ backwards].room -= amount
        arcs[nodes[at].via ^ backwards ^ 1].room += amount
        at = arcs[nodes[at].via ^ 1].head
    nodes[start].supply -= amount * sign
    nodes[end].supply += amount * sign


@kernel
def minimise(c: Control, nodes: Sequence[Node], arcs: Sequence[Arc], heap: MutableSequence[int], count: int) -> None:
    """Set each node's `move_s` to an optimum. No slack may be negative, and every node must be bounded."""
    for sign in (-1, 1):
        for start in range(1, count):
            while nodes[start].supply * sign > _DUST:
                _settle(c, nodes, arcs, heap, start, sign)
