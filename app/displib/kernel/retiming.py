"""Makes every event as early as the routes and orders allow, visiting only those that may change."""

from taglage.displib.kernel.moves import free_at, later, pop, push, set_time
from taglage.displib.kernel.records import END, OFF, Tables
from taglage.solver.runtime.jit import kernel


@kernel
def _enqueue(t: Tables, number: int) -> None:
    op = t.ops[number]
    wave = t.control[0].wave
    if op.queued != wave and number != END and op.time != OFF:
        op.queued = wave
        push(t, 2 * op.time, number)


@kernel
def retime(t: Tables, inserted: int, ceiling: float) -> bool:
    """False if an upper bound is passed, or the cost is sure to pass the ceiling.

    The times from before are a topological order, so no event is visited twice. The train `inserted`, if not -1,
    has places for times, and is already marked as queued.
    """
    c = t.control[0]
    c.heap = 0
    only_later = c.seeds == 0
    for index in range(c.seeds):
        _enqueue(t, t.seeds[index])
    if inserted >= 0:
        push(t, 2 * t.ops[t.trains[inserted].entry].time + 1, t.trains[inserted].entry)
    while c.heap:
        number = pop(t)
        op = t.ops[number]
        previous = t.ops[op.previous]
        time = max(op.earliest, later(previous.time, previous.duration_s))
        for index in range(op.first_use, op.first_use + op.uses):
            ahead = t.uses[t.uses[index].before]
            if t.ops[ahead.op].train != op.train:
                time = max(time, free_at(t, ahead))
        c.work += 1
        if time == op.time and op.train != inserted:
            continue
        set_time(t, number, time)
        if time > op.latest or (only_later and c.cost > ceiling):
            return False
        if op.train != inserted:
            _enqueue(t, op.next)
        elif op.next != END:
            push(t, 2 * t.ops[op.next].time + 1, op.next)
        for index in range(previous.first_use, previous.first_use + previous.uses):
            behind = t.uses[t.uses[index].after]
            while behind.uneven and t.ops[behind.op].train == op.train:
                behind = t.uses[behind.after]
            if t.ops[behind.op].train != op.train:
                _enqueue(t, behind.op)
    c.seeds = 0
    c.wave += 1
    return c.cost <= ceiling
