"""The cheapest times that keep a growing set of gaps, by cancelling cycles in the dual flow. All of it can be undone.

The delays and the flow are always optimal for the gaps so far: an arc with room is never short. A new gap is pressed
open for as long as that is free. When it presses against something, flow is sent round the cycle that this closes, and
the cost rises by the flow times what is still short. The flow stays feasible, so the rise so far is always a floor.
"""

import math

from taglage.solver.bounds.kernel.records import DELAY, DUST, FLAG, HARD, KINDS, ROOM, WAKING, Tables
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.heap import NODE_BITS, NODE_MASK, drop_first, push


@kernel
def link_arcs(t: Tables) -> None:
    """List each node's arcs, before the search begins."""
    before = 0
    for index in range(len(t.nodes)):
        t.nodes[index].first_arc = 2 * index
        t.arcs[2 * index + 1].next = -1
        if t.nodes[index].is_awake:
            t.arcs[2 * index].next = 2 * before + 1 if t.nodes[before].train == t.nodes[index].train else -1
            before = index
    for index in range(2 * len(t.nodes), t.control[0].arcs):
        tail = t.nodes[t.arcs[index ^ 1].head]
        t.arcs[index].next = tail.first_arc
        tail.first_arc = index


@kernel
def _remember(t: Tables, index: int, value: float) -> None:
    c = t.control[0]
    if c.trail == len(t.trail):
        c.overflow = 1
    else:
        t.trail[c.trail].index = index
        t.trail[c.trail].value = value
        c.trail += 1


@kernel
def set_room(t: Tables, arc: int, room: float) -> None:
    _remember(t, KINDS * arc + ROOM, t.arcs[arc].room)
    t.arcs[arc].room = room


@kernel
def set_flag(t: Tables, flag: int, value: int) -> None:
    _remember(t, KINDS * flag + FLAG, float(t.flags[flag]))
    t.flags[flag] = value


@kernel
def _between_s(t: Tables, before: int, node: int, after: int) -> int:
    """The delay of a sleeping node. Time is lost as late as it can be without an extra halt."""
    return max(t.nodes[before].delay_s, t.nodes[after].delay_s - t.nodes[after].quiet_s + t.nodes[node].quiet_s)


@kernel
def settle_sleepers(t: Tables) -> None:
    before = 0
    for node in range(1, len(t.nodes)):
        if t.nodes[node].is_awake:
            before = node
        else:
            t.nodes[node].delay_s = _between_s(t, before, node, t.arcs[2 * before].head)
    t.control[0].work += len(t.nodes) // 4


@kernel
def wake(t: Tables, node: int) -> None:
    """Divide the arcs that pass a node. Both halves keep the flow, so it stays optimal."""
    if t.nodes[node].is_awake:
        return
    before = node - 1
    while not t.nodes[before].is_awake:
        before -= 1
    after = t.arcs[2 * before].head
    _remember(t, KINDS * node + WAKING, float(before))
    t.nodes[node].is_awake = 1
    t.nodes[node].delay_s = _between_s(t, before, node, after)
    t.arcs[2 * before].head = node
    t.arcs[2 * after].next = 2 * node + 1
    onward = t.arcs[2 * node]
    onward.head = after
    onward.next = 2 * before + 1
    onward.room = HARD
    back = t.arcs[2 * node + 1]
    back.head = node
    back.room = t.arcs[2 * before + 1].room
    if after == node + 1 and t.nodes[after].delay_s == t.nodes[node].delay_s:
        back.room += t.nodes[after].nudge
    if before == node - 1 and t.nodes[node].nudge and t.nodes[before].delay_s == t.nodes[node].delay_s:
        set_room(t, 2 * before + 1, t.arcs[2 * before + 1].room + t.nodes[node].nudge)


@kernel
def undo(t: Tables, trail: int, arcs: int) -> None:
    c = t.control[0]
    for place in range(c.trail - 1, trail - 1, -1):
        change = t.trail[place]
        index = change.index // KINDS
        kind = change.index % KINDS
        if kind == DELAY:
            t.nodes[index].delay_s = int(change.value)
        elif kind == ROOM:
            t.arcs[index].room = change.value
        elif kind == FLAG:
            t.flags[index] = int(change.value)
        else:
            before = int(change.value)
            t.nodes[index].is_awake = 0
            t.arcs[2 * before].head = t.arcs[2 * index].head
            t.arcs[2 * t.arcs[2 * index].head].next = 2 * before + 1
    for index in range(c.arcs - 1, arcs - 1, -1):
        t.nodes[t.arcs[index ^ 1].head].first_arc = t.arcs[index].next
    c.trail = trail
    c.arcs = arcs


@kernel
def _press(t: Tables, start: int, goal: int, most_s: int, backwards: int) -> tuple[int, int]:
    """Move `start` later, or earlier, with whatever it presses on, for as long as that is free.

    Stops after `most_s`, or on pressing against the clock, `goal` or, backwards, anything the last forward
    search reached. Returns that node or -1, and the seconds moved.
    """
    c = t.control[0]
    nodes = t.nodes
    arcs = t.arcs
    heap = t.heap
    reached = t.reached
    forward = c.search if backwards else -1
    c.search += 2
    queued = c.search - 1
    scanned = c.search
    sign = 1 - 2 * backwards
    if start == 0 or nodes[start].seen == forward:
        return start, 0
    nodes[start].distance = 0
    nodes[start].seen = scanned
    reached[0] = start
    end = -1
    count = 1
    done = 0
    size = 0
    distance = 0
    while distance < most_s:
        if done == count:
            if size == 0:
                break
            at = heap[0] & NODE_MASK
            distance = heap[0] >> NODE_BITS
            size = drop_first(heap, size)
            if nodes[at].seen == queued and distance < most_s:
                nodes[at].seen = scanned
                reached[count] = at
                count += 1
            continue
        node = nodes[reached[done]]
        done += 1
        index = node.first_arc
        while index >= 0:
            arc = arcs[index ^ backwards]
            number = arcs[index].head
            other = nodes[number]
            if arc.room > DUST and other.seen != scanned:
                reach = distance + sign * (other.delay_s - node.delay_s) - arc.need_s
                if reach >= most_s:
                    pass
                elif number == 0 or number == goal or other.seen == forward:
                    end = number
                    most_s = reach
                    heap[len(heap) - 1] = index
                elif reach == distance:
                    other.distance = reach
                    other.seen = scanned
                    other.via = index
                    reached[count] = number
                    count += 1
                elif other.seen != queued or reach < other.distance:
                    other.distance = reach
                    other.seen = queued
                    other.via = index
                    size = push(heap, size, (reach << NODE_BITS) | number)
            index = arcs[index].next
    c.work += done
    for place in range(count):
        node = nodes[reached[place]]
        if node.distance < most_s:
            _remember(t, KINDS * reached[place] + DELAY, float(node.delay_s))
            node.delay_s += sign * (most_s - node.distance)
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
    c = t.control[0]
    nodes = t.nodes
    gain = 0.0
    if c.arcs + 2 > len(t.arcs):
        c.overflow = 1
        return math.inf
    wake(t, tail)
    wake(t, head)
    new = c.arcs
    last = len(t.heap) - 1
    ahead = t.arcs[new]
    back = t.arcs[new + 1]
    ahead.head = head
    ahead.next = nodes[tail].first_arc
    ahead.need_s = need_s
    ahead.room = 0.0
    back.head = tail
    back.next = nodes[head].first_arc
    back.need_s = -need_s
    back.room = 0.0
    c.arcs += 2
    short_s = need_s - nodes[head].delay_s + nodes[tail].delay_s
    flow = 0.0
    while short_s > 0 and gain < enough and flow < price - DUST:
        end, moved_s = _press(t, head, tail, short_s, 0)
        short_s -= moved_s
        out = t.heap[last] if end != head else -1
        back_in = -1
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
        flow = flow + amount
        gain = gain + amount * short_s
    ahead.room = price - flow
    back.room = flow
    nodes[tail].first_arc = new
    nodes[head].first_arc = new + 1
    return gain
