"""Linear programs over differences of times, solved through their dual, a least-cost flow.

Node 0 stands still. An arc lets its tail move later than its head by at most the arc's slack. A node's supply is what
moving it one second later would save. One that has moved as far as it may keeps what is left of its supply.
"""

from collections.abc import MutableSequence, Sequence

from taglage.solver.lns.kernel.records import Arc, Control, Node
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.heap import NODE_BITS, NODE_MASK, drop_first, push

UNLIMITED = 1e15
_DUST = 2.0**-24


@kernel
def reset(node: Node, earliest_s: int, latest_s: int) -> None:
    node.move_s = 0
    node.earliest_s = earliest_s
    node.latest_s = latest_s
    node.step_s = 0
    node.saving = 0.0
    node.first_arc = -1
    node.key = 0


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
def _way_s(node: Node, sign: int) -> int:
    """How much further a node may move."""
    return node.latest_s - node.move_s if sign > 0 else node.move_s - node.earliest_s


@kernel
def _send(nodes: Sequence[Node], arcs: Sequence[Arc], start: int, end: int, sign: int) -> None:
    """Send as much of a supply as the path to `end` takes."""
    backwards = 1 if sign < 0 else 0
    amount = nodes[start].supply * sign
    if _way_s(nodes[end], sign):
        amount = min(amount, -nodes[end].supply * sign)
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
def _settle(
    c: Control, nodes: Sequence[Node], arcs: Sequence[Arc], heap: MutableSequence[int], start: int, sign: int
) -> None:
    """Move `start` later (`sign` 1) or earlier (-1), pushing others, until something takes up part of its supply."""
    c.search += 2
    queued = c.search - 1
    pushed = c.search
    backwards = 1 if sign < 0 else 0
    last = len(heap) - 1  # the far end of the heap lists the nodes that are pushed
    heap[last] = start
    nodes[start].distance = 0
    nodes[start].seen = pushed
    end = start
    most_s = _way_s(nodes[start], sign)
    count = 1
    done = size = distance = 0
    while distance < most_s:
        if done == count:
            if size == 0:
                break
            number = heap[0] & NODE_MASK
            distance = heap[0] >> NODE_BITS
            size = drop_first(heap, size)
            if nodes[number].seen == queued and distance < most_s:
                nodes[number].seen = pushed
                heap[last - count] = number
                count += 1
            continue
        node = nodes[heap[last - done]]
        done += 1
        index = node.first_arc
        base = distance - sign * node.move_s
        while index >= 0:
            arc = arcs[index ^ backwards]
            number = arcs[index].head
            other = nodes[number]
            reach = base + arc.slack_s + sign * other.move_s
            if arc.room > _DUST and reach < most_s and (other.seen < queued or reach < other.distance):
                other.distance = reach
                other.via = index
                stop_s = reach + (0 if other.supply * sign < -_DUST else _way_s(other, sign))
                if stop_s < most_s:
                    end = number
                    most_s = stop_s
                if reach == distance:
                    other.seen = pushed
                    heap[last - count] = number
                    count += 1
                else:
                    other.seen = queued
                    size = push(heap, size, (reach << NODE_BITS) | number)
            index = arcs[index].next
    c.work += done
    if most_s:
        for place in range(count):
            node = nodes[heap[last - place]]
            node.move_s += sign * max(0, most_s - node.distance)
    if end != start:
        _send(nodes, arcs, start, end, sign)


@kernel
def minimise(
    c: Control, nodes: Sequence[Node], arcs: Sequence[Arc], heap: MutableSequence[int], first: int, end: int
) -> None:
    """Bring the moves of a range of nodes to an optimum. They must keep every limit. Only arcs at 0 have a price."""
    for number in range(first, end):
        nodes[number].supply = nodes[number].saving
    index = nodes[0].first_arc
    while index >= 0:
        ahead = arcs[index & ~1]
        back = arcs[index | 1]
        if ahead.slack_s + nodes[ahead.head].move_s < nodes[back.head].move_s and first <= arcs[index].head < end:
            nodes[back.head].supply -= ahead.room
            nodes[ahead.head].supply += ahead.room
            back.room += ahead.room
            ahead.room = 0.0
        index = arcs[index].next
    for sign in (-1, 1):
        for start in range(first, end):
            while nodes[start].supply * sign > _DUST and _way_s(nodes[start], sign):
                _settle(c, nodes, arcs, heap, start, sign)


@kernel
def cost_of_moves(nodes: Sequence[Node], arcs: Sequence[Arc], end: int) -> float:
    """What the moves of the nodes before `end` add to the cost."""
    cost = 0.0
    for number in range(1, end):
        cost -= nodes[number].saving * nodes[number].move_s
    index = nodes[0].first_arc
    while index >= 0:
        ahead = arcs[index & ~1]
        back = arcs[index | 1]
        if arcs[index].head < end:
            cost += (ahead.room + back.room) * max(
                0, nodes[back.head].move_s - nodes[ahead.head].move_s - ahead.slack_s
            )
        index = arcs[index].next
    return cost
