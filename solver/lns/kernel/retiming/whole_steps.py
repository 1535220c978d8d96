"""A retiming in which advertised departures move by whole steps.

Only the *key* events move by steps: those that are advertised or bear on the cost. They get a second node each, and the
others are contracted away, so that the slack along a whole chain of them is added up before it is rounded down.
"""

from taglage.solver.lns.kernel.records import Tables
from taglage.solver.lns.kernel.retiming.min_cost_flow import UNLIMITED, add_arc, minimise, reset
from taglage.solver.runtime.jit import kernel

_STEPS = 2  # that a key event may move at once


@kernel
def _whole(t: Tables, time_s: int) -> int:
    return time_s - time_s % t.control[0].step_s


@kernel
def _spread(t: Tables, size: int, most_s: int) -> int:
    """Find how far the nodes on the stack must move to press on each other node, as far as the key nodes.

    The far end of the table lists the nodes that are newly reached. Returns how many those are.
    """
    c = t.control[0]
    stack = t.heap
    count = 0
    while size:
        size -= 1
        node = t.nodes[stack[size]]
        base = node.distance - node.move_s
        index = node.first_arc
        c.work += 1
        while index >= 0:
            arc = t.arcs[index]
            other = t.nodes[arc.head]
            reach = base + arc.slack_s + other.move_s
            if arc.room == UNLIMITED and reach < most_s and (other.seen != c.search or reach < other.distance):
                if other.seen != c.search:
                    other.seen = c.search
                    count += 1
                    stack[len(stack) - count] = arc.head
                other.distance = reach
                if not other.key:
                    stack[size] = arc.head
                    size += 1
            index = arc.next
    return count


@kernel
def _contract_from(t: Tables, start: int, reach_s: int) -> None:
    """Join a key node to each that it can press on through the other nodes."""
    c = t.control[0]
    key = t.nodes[start].key
    c.search += 1
    t.nodes[start].seen = c.search
    t.nodes[start].distance = 0
    t.heap[0] = start
    for place in range(_spread(t, 1, t.nodes[key].latest_s + reach_s)):
        node = t.nodes[t.heap[len(t.heap) - 1 - place]]
        latest_s = node.distance + node.latest_s - node.move_s
        if node.key:
            add_arc(c, t.nodes, t.arcs, key, node.key, _whole(t, node.distance), UNLIMITED)
        elif latest_s < t.nodes[key].latest_s:
            t.nodes[key].latest_s = _whole(t, latest_s)


@kernel
def _add_key_nodes(t: Tables, reach_s: int) -> int:
    """With the costs of passing an anchor. Returns where the new nodes end."""
    c = t.control[0]
    end = c.nodes
    for number in range(1, c.nodes):
        node = t.nodes[number]
        if node.key or node.step_s or node.saving:
            node.key = end
            reset(t.nodes[end], 0, _whole(t, min(node.latest_s - node.move_s, reach_s)))
            t.nodes[end].saving = node.saving
            end += 1
    index = t.nodes[0].first_arc
    while index >= 0:
        ahead = t.arcs[index & ~1]
        tail = t.nodes[t.arcs[index | 1].head]
        head = t.nodes[ahead.head]
        nearest_s = _whole(t, ahead.slack_s + head.move_s - tail.move_s + c.step_s // 2)
        add_arc(c, t.nodes, t.arcs, tail.key, head.key, nearest_s, ahead.room)
        index = t.arcs[index].next
    return end


@kernel
def _bound_from_below(t: Tables, reach_s: int) -> None:
    """A key node can move earlier only as far as the other nodes that it presses on can."""
    c = t.control[0]
    c.search += 1
    size = 0
    for number in range(1, c.nodes):
        node = t.nodes[number]
        node.distance = node.move_s - node.earliest_s
        node.seen = c.search
        if node.distance < reach_s and not node.key:
            t.heap[size] = number
            size += 1
    _spread(t, size, reach_s)
    for number in range(1, c.nodes):
        node = t.nodes[number]
        if node.key:
            t.nodes[node.key].earliest_s = -_whole(t, min(node.distance, reach_s))


@kernel
def move_by_steps(t: Tables) -> None:
    """From moves that keep every limit, move the key nodes and fix the advertised ones. The others must then follow."""
    c = t.control[0]
    reach_s = _STEPS * c.step_s
    end = _add_key_nodes(t, reach_s)
    _bound_from_below(t, reach_s)
    for number in range(1, c.nodes):
        if t.nodes[number].key:
            _contract_from(t, number, reach_s)
    if c.arcs <= len(t.arcs):
        minimise(c, t.nodes, t.arcs, t.heap, c.nodes, end)
    for number in range(1, c.nodes):
        node = t.nodes[number]
        node.move_s += t.nodes[node.key].move_s
        if node.step_s:
            node.earliest_s = node.latest_s = node.move_s
