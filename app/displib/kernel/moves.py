"""Changing the schedule in moves that can be undone."""

from taglage.displib.kernel.records import END, OFF, TICK_BITS, Claim, Op, Tables
from taglage.solver.runtime.jit import kernel


@kernel
def later(time: int, seconds: int) -> int:
    return ((time >> TICK_BITS) + seconds) << TICK_BITS if seconds else time + 1


@kernel
def left_at(t: Tables, use: Claim) -> int:
    return t.ops[t.ops[use.op].next].time


@kernel
def free_at(t: Tables, use: Claim) -> int:
    """When another train may follow this use, and those of the same train just before it."""
    free = later(left_at(t, use), use.release_s)
    while use.uneven and t.ops[t.uses[use.before].op].train == t.ops[use.op].train:
        use = t.uses[use.before]
        free = max(free, later(left_at(t, use), use.release_s))
    return free


@kernel
def last_gone(t: Tables, use: Claim, place: int) -> int:
    """The last use of the same resource that has ended by `place`."""
    found = use.hint
    while not t.uses[found].linked or left_at(t, t.uses[found]) > place:
        found = t.uses[found].before
    while left_at(t, t.uses[t.uses[found].after]) <= place:
        found = t.uses[found].after
    use.hint = found
    return found


@kernel
def cost_at(t: Tables, op: Op, time: int) -> float:
    cost = 0.0
    for index in range(op.first_delay, op.first_delay + op.delays):
        delay = t.delays[index]
        late_s = (time >> TICK_BITS) - delay.threshold_s
        if late_s >= 0:
            cost += delay.coeff * late_s + delay.increment
    return cost


@kernel
def set_time(t: Tables, number: int, time: int) -> None:
    """Call this before changing the operation's neighbours on the route, as it saves them."""
    c = t.control[0]
    op = t.ops[number]
    if op.saved != c.move:
        op.saved = c.move
        saved = t.saved[c.saved]
        saved.op = number
        saved.time = op.time
        saved.next = op.next
        saved.previous = op.previous
        c.saved += 1
    op.time = time
    if op.delays:
        change = (0.0 if time == OFF else cost_at(t, op, time)) - op.cost
        op.cost += change
        t.trains[op.train].cost += change
        c.cost += change


@kernel
def _splice(t: Tables, number: int, behind: int) -> None:
    use = t.uses[number]
    if behind < 0:
        t.uses[use.before].after = use.after
        t.uses[use.after].before = use.before
        use.linked = 0
    else:
        use.before = behind
        use.after = t.uses[behind].after
        use.linked = 1
        t.uses[behind].after = t.uses[use.after].before = number


@kernel
def relink(t: Tables, number: int, behind: int) -> None:
    """Put a use behind another, or with -1 take it out."""
    c = t.control[0]
    t.links[c.links].item = number
    t.links[c.links].key = t.uses[number].before if behind < 0 else -1
    c.links += 1
    _splice(t, number, behind)


@kernel
def seed(t: Tables, number: int) -> None:
    c = t.control[0]
    if t.ops[number].seeded != c.wave:
        t.ops[number].seeded = c.wave
        t.seeds[c.seeds] = number
        c.seeds += 1


@kernel
def remove(t: Tables, train: int) -> None:
    number = t.trains[train].entry
    while number != END and t.ops[number].time != OFF:
        op = t.ops[number]
        for index in range(op.first_use, op.first_use + op.uses):
            seed(t, t.uses[t.uses[index].after].op)
            relink(t, index, -1)
        set_time(t, number, OFF)
        number = op.next


@kernel
def end_move(t: Tables, keep: bool) -> None:
    c = t.control[0]
    for index in range(c.saved):
        saved = t.saved[index]
        op = t.ops[saved.op]
        if not keep:
            set_time(t, saved.op, saved.time)
            op.next = saved.next
            op.previous = saved.previous
        elif not op.dirty:
            op.dirty = 1
            t.dirty[c.dirty] = saved.op
            c.dirty += 1
    for index in range(0 if keep else c.links):
        link = t.links[c.links - 1 - index]
        _splice(t, link.item, link.key)
    c.work += 20 + c.links // 4
    c.saved = c.links = c.seeds = 0
    c.move += 1
    c.wave += 1


@kernel
def note_best(t: Tables) -> None:
    c = t.control[0]
    for index in range(c.dirty):
        op = t.ops[t.dirty[index]]
        op.best = op.time
        op.dirty = 0
    c.dirty = 0
    c.best_cost = c.cost


@kernel
def push(t: Tables, key: int, item: int) -> None:
    at = t.control[0].heap
    t.control[0].heap += 1
    while at and t.heap[(at - 1) >> 1].key > key:
        above = t.heap[(at - 1) >> 1]
        t.heap[at].key = above.key
        t.heap[at].item = above.item
        at = (at - 1) >> 1
    t.heap[at].key = key
    t.heap[at].item = item


@kernel
def pop(t: Tables) -> int:
    c = t.control[0]
    c.heap -= 1
    top = t.heap[0].item
    key = t.heap[c.heap].key
    item = t.heap[c.heap].item
    at = 0
    child = 1
    while child < c.heap:
        child += t.heap[child + 1].key < t.heap[child].key
        if t.heap[child].key >= key:
            break
        t.heap[at].key = t.heap[child].key
        t.heap[at].item = t.heap[child].item
        at = child
        child = 2 * child + 1
    t.heap[at].key = key
    t.heap[at].item = item
    return top
