"""The cheapest times that keep a growing set of gaps, by cancelling cycles in the dual flow; all of it undoable."""

import math

from taglage.solver.bounds.kernel.records import DUST, HARD, Tables
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.heap import NODE_BITS, drop_first, push


@kernel
def _remember(t: Tables, index: int, value: float) -> None:
    c = t.control[0]
    if c.trail == len(t.trail):
        c.overflow = 1
    else:
        t.trail[c.trail].index, t.trail[c.trail].value = index, value
        c.trail += 1


@kernel
def set_room(t: Tables, arc: int, room: float) -> None:
    _remember(t, 3 * arc + 1, t.arcs[arc].room)
    t.arcs[arc].room = room


@kernel
def set_flag(t: Tables, flag: int, value: int) -> None:
    _remember(t, 3 * flag + 2, float(t.flags[flag]))
    t.flags[flag] = value


@kernel
def undo(t: Tables, trail: int, arcs: int) -> None:
    c = t.control[0]
    for place in range(c.trail - 1, trail - 1, -1):
        change = t.trail[place]
        index, kind = change.index // 3, change.index % 3
        if kind == 0:
            t.nodes[index].delay_s = int(change.value)
        elif kind == 1:
            t.arcs[index].room = change.value
        else:
            t.flags[index] = int(change.value)
    for index in range(c.arcs - 1, arcs - 1, -1):
        t.nodes[t.arcs[index ^ 1].head].first_arc = t.arcs[index].next
    c.trail, c.arcs = trail, arcs


@kernel
def _press(t: Tables, start: int, goal: int, most_s: int, backwards: int) -> tuple[int, int]:
    """Move `start` later, or earlier, with whatever it presses on, for as long as that is free.

    Stops after `most_s`, or on pressing against the clock, `goal` or, backwards, anything the last forward
    search reached. Returns that node or -1, and the seconds moved.
    """
    c, nodes, arcs, heap, reached = t.control[0], t.nodes, t.arcs, t.heap, t.reached
    forward = c.search if backwards else -1
    c.search += 2
    queued, scanned, way = c.search - 1, c.search, 1 - 2 * backwards
    if start == 0 or nodes[start].seen == forward:
        return start, 0
    nodes[start].distance, nodes[start].seen, reached[0] = 0, scanned, start
    end, count, done, size, distance = -1, 1, 0, 0, 0
    while distance < most_s:
        if done == count:
            if size == 0:
                break
            at, distance = heap[0] & ((1 << NODE_BITS) - 1), heap[0] >> NODE_BITS
            size = drop_first(heap, size)
            if nodes[at].seen == queued and distance < most_s:
                nodes[at].seen, reached[count] = scanned, at
                count += 1
            continue
        node = nodes[reached[done]]
        done += 1
        index = node.first_arc
        while index >= 0:
            arc, number = arcs[index ^ backwards], arcs[index].head
            other = nodes[number]
            if arc.room > DUST and other.seen != scanned:
                reach = distance + way * (other.delay_s - node.delay_s) - arc.need_s
                if reach >= most_s:
                    pass
                elif number == 0 or number == goal or other.seen == forward:
                    end, most_s = number, reach
                    heap[len(heap) - 1] = index
                elif reach == distance:
                    other.distance, other.seen, other.via, reached[count] = reach, scanned, index, number
                    count += 1
                elif other.seen != queued or reach < other.distance:
                    other.distance, other.seen, other.via = reach, queued, index
                    size = push(heap, size, (reach << NODE_BITS) | number)
            index = arcs[index].next
    c.work += done
    for place in range(count):
        node = nodes[reached[place]]
        if node.distance < most_s:
            _remember(t, 3 * reached[place], float(node.delay_s))
            node.delay_s += way * (most_s - node.distance)
    return end, most_s


@kernel
def _along(t: Tables, index: int, start: int, backwards: int, amount: float) -> float:
    """The least room on the path from `start` that ends with arc `index`, after sending `amount` along it."""
    least = HARD
    while True:
        arc = index ^ backwards
        least = min(least, t.arcs[arc].room)
        if amount:
            if t.arcs[arc].room < HARD:
                set_room(t, arc, t.arcs[arc].room - amount)
            if t.arcs[arc ^ 1].room < HARD:
                set_room(t, arc ^ 1, t.arcs[arc ^ 1].room + amount)
        at = t.arcs[index ^ 1].head
        if at == start:
            return least
        index = t.nodes[at].via


@kernel
def add_gap(t: Tables, tail: int, head: int, need_s: int, price: float, enough: float) -> float:
    """Add a gap and return the rise in cost. Once that reaches `enough`, it stops and must be undone."""
    c, nodes, gain = t.control[0], t.nodes, 0.0
    if c.arcs + 2 > len(t.arcs):
        c.overflow = 1
        return math.inf
    new, last = c.arcs, len(t.heap) - 1
    ahead, back = t.arcs[new], t.arcs[new + 1]
    ahead.head, ahead.next, ahead.need_s, ahead.room = head, nodes[tail].first_arc, need_s, 0.0
    back.head, back.next, back.need_s, back.room = tail, nodes[head].first_arc, -need_s, 0.0
    c.arcs += 2
    short_s, flow = need_s - nodes[head].delay_s + nodes[tail].delay_s, 0.0
    while short_s > 0 and gain < enough and flow < price - DUST:
        end, moved_s = _press(t, head, tail, short_s, 0)
        short_s -= moved_s
        out, back_in = t.heap[last] if end != head else -1, -1
        if end == 0 and tail != 0:
            end, moved_s = _press(t, tail, head, short_s, 1)
            short_s -= moved_s
            back_in = t.heap[last] if end != tail else -1
            if end > 0:
                out = nodes[end].via if end != head else -1
        if short_s == 0:
            break
        amount = price - flow
        if out >= 0:
            amount = min(amount, _along(t, out, head, 0, 0.0))
        if back_in >= 0:
            amount = min(amount, _along(t, back_in, tail, 1, 0.0))
        if amount >= HARD / 2:
            gain = math.inf
            break
        if out >= 0:
            _along(t, out, head, 0, amount)
        if back_in >= 0:
            _along(t, back_in, tail, 1, amount)
        flow, gain = flow + amount, gain + amount * short_s
    ahead.room, back.room = price - flow, flow
    nodes[tail].first_arc, nodes[head].first_arc = new, new + 1
    return gain
