"""Finds a route for one train and its place in each resource's order, by A* over the gaps between the others.

A label has two clocks. Its `place` runs as if the train took no time, and must fit the gaps: that rules out
deadlocks and swaps. Its `time` is the real one, and may overrun a gap at the estimated cost of pushing the next train.
"""

from taglage.displib.kernel.moves import cost_at, free_at, last_gone, later, left_at, pop, push, relink, set_time
from taglage.displib.kernel.records import END, NEVER, START, TICK_BITS, Claim, Control, Label, Tables
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.random_numbers import uniform

_QUEUE = 24  # uses looked at behind a pushed one


@kernel
def _lot(c: Control, number: int) -> float:
    """From 0 to 1, and the same for a number throughout one search."""
    mixed = (number + 1) * c.salt % 1_000_003
    return mixed * mixed % 1021 / 1021


@kernel
def _find_gap(t: Tables, label: Label, before: int) -> bool:
    """Move the label on to the first gap in all its resources, if one opens before the place `before`."""
    op = t.ops[label.op]
    while label.place < before:
        label.until = label.resume = label.deadline_s = NEVER
        for index in range(op.first_use, op.first_use + op.uses):
            use = t.uses[index]
            ahead = t.uses[last_gone(t, use, label.place)]
            behind = t.uses[ahead.after]
            taken = t.ops[behind.op].time
            label.time = max(label.time, free_at(t, ahead))
            if taken < label.until:
                label.until, label.resume = taken, left_at(t, behind)
            if (taken >> TICK_BITS) - use.release_s < label.deadline_s:
                label.deadline_s = (taken >> TICK_BITS) - use.release_s
                label.blocker = ahead.after
        t.control[0].work += 1 + op.uses
        if label.until > label.place and (op.successors or label.until == NEVER):
            return label.time <= op.latest
        label.place = label.resume
    return False


@kernel
def _push_cost(t: Tables, use: Claim, push_s: int) -> float:
    """An estimate for pushing a use, and those queued behind it that the new time passes too."""
    c = t.control[0]
    op = t.ops[use.op]
    cost = 0.0
    last = -1
    free_s = (op.time >> TICK_BITS) + push_s
    for _ in range(_QUEUE):
        if push_s <= 0:
            break
        if op.train != last:
            train = t.trains[op.train]
            last = op.train
            slack_s = max(0.0, op.due_s + train.cost / train.rate - (op.time >> TICK_BITS))
            cost += train.rate * (push_s - (1 - c.slack_weight) * min(slack_s, 1.0 * push_s))
        use = t.uses[use.after]
        op = t.ops[use.op]
        push_s = free_s - (op.time >> TICK_BITS)
    return cost


@kernel
def _charge_push(t: Tables, label: Label, use: Claim, push_s: int) -> None:
    """A train that is pushed in several places is paid for once, by the worst."""
    c = t.control[0]
    blocker = t.ops[use.op]
    jitter = 1 + c.jitter * max(-1.0, 3 * _lot(c, blocker.train) - 1.4)
    charge = c.weight * jitter * _push_cost(t, use, push_s)
    earlier = label.last_push
    while earlier and t.labels[earlier].pushed != blocker.train:
        earlier = t.labels[earlier].last_push
    paid = t.labels[earlier].charge
    if charge > paid:
        label.cost += charge - paid
        label.pushed = blocker.train
        label.charge = charge


@kernel
def _offer(t: Tables, source: int, number: int, place: int, ceiling: float) -> None:
    """Queue the step from a label to an operation, in its first gap from `place` on."""
    c = t.control[0]
    parent = t.labels[source]
    op = t.ops[number]
    if c.labels == len(t.labels):
        return
    label = t.labels[c.labels]
    label.op = number
    label.parent = source
    label.pushed = -1
    label.time = max(op.earliest, later(parent.time, t.ops[parent.op].duration_s))
    label.place = max(place, label.time - c.reach)
    if not _find_gap(t, label, parent.until):
        return
    label.cost = parent.cost + cost_at(t, op, label.time)
    label.last_push = source if parent.pushed >= 0 else parent.last_push
    time_s = label.time >> TICK_BITS
    if time_s > parent.deadline_s:
        blocker = t.ops[t.uses[parent.blocker].op]
        if (blocker.time >> TICK_BITS) + time_s - parent.deadline_s > blocker.latest >> TICK_BITS:
            return
        _charge_push(t, label, t.uses[parent.blocker], time_s - parent.deadline_s)
    estimate = label.cost + max(op.floor, op.rate * (time_s - op.due_s))
    if estimate <= ceiling:
        if abs(number - c.noisy_op) < c.noisy_span and t.ops[parent.op].successors > 1 and _lot(c, number) < 0.35:
            label.cost += c.noise
            estimate += c.noise
        # Among equals, the early and the far advanced go first.
        tie = (time_s + 1.25 * op.remaining_s) / c.scale_s + 0.2 * uniform(c)
        push(t, int(min(1e7 * estimate / c.scale + 1e3 * tie, 1e18)), c.labels)
        c.labels += 1


@kernel
def _settle(t: Tables, index: int) -> bool:
    """False if the same gap has been reached as early and as cheaply."""
    c = t.control[0]
    label = t.labels[index]
    op = t.ops[label.op]
    other = label.rival = op.label if op.searched == c.search else 0
    while other:
        rival = t.labels[other]
        if rival.until == label.until:
            if c.thorough and rival.place <= label.place:
                return False
            if not c.thorough and rival.time <= label.time and rival.cost <= label.cost:
                return False
        other = rival.rival
    op.searched = c.search
    op.label = index
    return True


@kernel
def _lay(t: Tables, index: int) -> None:
    """Put the route that ends in a label into the schedule, with places for times."""
    number = END
    while index:
        label = t.labels[index]
        op = t.ops[label.op]
        set_time(t, label.op, label.place)
        op.next = number
        op.previous = t.labels[label.parent].op
        op.queued = t.control[0].wave
        number = label.op
        index = label.parent
    while number != END:
        op = t.ops[number]
        for use in range(op.first_use, op.first_use + op.uses):
            relink(t, use, last_gone(t, t.uses[use], op.time))
        number = op.next


@kernel
def insert(t: Tables, train: int, ceiling: float) -> bool:
    """Give a removed train a route estimated to cost no more than `ceiling`. It must then be retimed."""
    c = t.control[0]
    root = t.labels[0]
    c.search += 1
    c.labels = 1
    c.heap = 0
    root.op = START
    root.time = -1
    root.until = NEVER
    root.deadline_s = NEVER
    root.pushed = -1
    _offer(t, c.labels - 1, t.trains[train].entry, root.time, ceiling)
    while c.heap:
        index = pop(t)
        label = t.labels[index]
        op = t.ops[label.op]
        if not op.successors:
            _lay(t, index)
            return True
        if label.resume < t.labels[label.parent].until:
            _offer(t, label.parent, label.op, label.resume, ceiling)
        if _settle(t, index):
            for successor in range(op.first_successor, op.first_successor + op.successors):
                _offer(t, index, t.successors[successor], label.place, ceiling)
    return False
