"""The DISPLIB kernel's entry point, and its annealing: remove a few trains that meet, put them back, keep or undo."""

import math

from taglage.displib.kernel.insertion import insert
from taglage.displib.kernel.moves import (
    end_move,
    free_at,
    last_gone,
    later,
    left_at,
    note_best,
    relink,
    remove,
    seed,
    set_time,
)
from taglage.displib.kernel.records import END, NEVER, START, TICK_BITS, Control, Tables
from taglage.displib.kernel.retiming import retime
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.program import Program
from taglage.solver.runtime.jit.random_numbers import uniform

ANNEAL, PLACE, FORCE, ADOPT, NOTE_BEST = range(5)
_UNLIMITED = 1e300
_MOST_LIFTED = 8
# Chances.
_QUEUE_HEAD = 0.15  # that a move begins with what holds up a much delayed train
_SECOND, _ANOTHER = 0.75, 0.5  # that one more train is removed
_MOVE_UP_FIRST = 0.7  # that the others close the gaps before the removed trains return
_DETOUR = 0.4  # that a train is nudged off some of its best tracks


@kernel
def _between(c: Control, least: float, most: float) -> float:
    return least * math.exp(uniform(c) * math.log(most / least))


@kernel
def _is_chosen(t: Tables, train: int) -> bool:
    index = 0
    while index < t.control[0].chosen and t.chosen[index] != train:
        index += 1
    return index < t.control[0].chosen


@kernel
def _neighbour(t: Tables, train: int) -> int:
    """A train not yet chosen that comes just before or after this one somewhere, the closer the likelier; or -1."""
    c = t.control[0]
    number = t.trains[train].entry
    found = -1
    total = 0.0
    near = c.scale_s * (1 << TICK_BITS) * _between(c, 0.04, 2.2)
    while number != END:
        op = t.ops[number]
        if op.uses:
            use = t.uses[op.first_use]
            ahead = t.uses[use.before]
            behind = t.uses[use.after]
            for side in range(2):
                other = t.ops[ahead.op if side else behind.op].train
                if other >= 0 and not _is_chosen(t, other):
                    gap = op.time - left_at(t, ahead) if side else t.ops[behind.op].time - t.ops[op.next].time
                    weight = 1 / (near + max(0, gap - (use.release_s << TICK_BITS))) ** 2
                    total += weight
                    if uniform(c) * total < weight:
                        found = other
        c.work += 1
        number = op.next
    return found


@kernel
def _cause(t: Tables, train: int) -> int:
    """A train that this one waits for, the longer the likelier; or itself if there is none."""
    c = t.control[0]
    number = t.trains[train].entry
    found = train
    total = 0.0
    while number != END:
        op = t.ops[number]
        wait = (op.time - max(op.earliest, later(t.ops[op.previous].time, t.ops[op.previous].duration_s))) >> TICK_BITS
        for index in range(op.first_use, op.first_use + (op.uses if wait > 0 else 0)):
            ahead = t.uses[t.uses[index].before]
            if free_at(t, ahead) == op.time:
                total += wait
                if uniform(c) * total < wait:
                    found = t.ops[ahead.op].train
        number = op.next
    c.work += 10
    return found


@kernel
def _choose(t: Tables) -> None:
    """A train, more often one that is delayed or heads a queue, and some of its neighbours, in random order."""
    c = t.control[0]
    first = 0
    for _ in range(3):
        first = t.focus[int(uniform(c) * c.focus)]
        if t.trains[first].cost > t.trains[first].floor:
            break
    if uniform(c) < _QUEUE_HEAD:
        for _ in range(8):
            other = t.focus[int(uniform(c) * c.focus)]
            if t.trains[other].cost - t.trains[other].floor > t.trains[first].cost - t.trains[first].floor:
                first = other
        for _ in range(int(_between(c, 1.0, 33.0))):
            first = _cause(t, first)
    t.chosen[0] = first
    c.chosen = 1
    while c.chosen < _MOST_LIFTED and uniform(c) < (_SECOND if c.chosen == 1 else _ANOTHER):
        other = _neighbour(t, t.chosen[int(uniform(c) * c.chosen)])
        if other >= 0:
            at = int(uniform(c) * (c.chosen + 1))
            t.chosen[c.chosen] = t.chosen[at]
            t.chosen[at] = other
            c.chosen += 1


@kernel
def _draw_style(t: Tables, train: int) -> None:
    """No one estimate of what pushing costs is right, so each insertion draws its own."""
    c = t.control[0]
    ops = t.trains[train].ops
    c.salt = c.random
    c.reach = int(c.scale_s * _between(c, 0.5, 10.0)) << TICK_BITS
    c.weight = _between(c, 0.37, 2.7)
    c.slack_weight = 0.5 * uniform(c)
    c.jitter = 0.98 if uniform(c) < 0.4 else 0.3
    c.noise = c.scale * _between(c, 0.25, 15.0) if uniform(c) < _DETOUR else 0.0
    c.noisy_op = t.trains[train].entry + int(uniform(c) * ops)
    c.noisy_span = int(ops * _between(c, 0.05, 1.0)) + 2 if c.noise else 0


@kernel
def _put_back(t: Tables, ceiling: float) -> bool:
    c = t.control[0]
    for index in range(c.chosen):
        ceiling -= t.trains[t.chosen[index]].floor
    for index in range(c.chosen):
        train = t.chosen[index]
        ceiling += t.trains[train].floor
        if not c.thorough:
            _draw_style(t, train)
        # While others have yet to move up into the room that was left, the cost so far says too little.
        room = ceiling - c.cost + (2 * c.scale if c.seeds else 0.0)
        if not insert(t, train, room * max(1.0, c.weight) + 2 * c.noise) or not retime(t, train, ceiling):
            return False
    return True


@kernel
def _adopt(t: Tables, count: int) -> None:
    """Replace the schedule with the offered events."""
    for train in range(len(t.trains)):
        remove(t, train)
        t.chosen[train] = START
    for index in range(count):
        number = t.offered[index].item
        op = t.ops[number]
        set_time(t, number, t.offered[index].key)
        op.previous = t.chosen[op.train]
        op.next = END
        t.chosen[op.train] = number
        if op.previous != START:
            t.ops[op.previous].next = number
        for use in range(op.first_use, op.first_use + op.uses):
            relink(t, use, last_gone(t, t.uses[use], op.time))
        seed(t, number)


def run_job(t: Tables, job: int, number: int, value: float) -> float:
    """ANNEAL for `number` steps at a temperature, PLACE a train for at most `value`, or ADOPT so many events.

    FORCE places a train in any way that the others' orders allow. The answer is negative if the last move failed.
    """
    c = t.control[0]
    until = c.work + (number if job == ANNEAL else 1)
    done = False
    c.thorough = job == FORCE
    c.reach = NEVER
    c.weight = 0.0
    c.noise = 0.0
    while job != NOTE_BEST and c.work < until:
        ceiling = _UNLIMITED
        c.chosen = 0
        if job == ADOPT:
            _adopt(t, number)
        elif job != ANNEAL:
            t.chosen[0] = number
            c.chosen = 1
            ceiling = c.cost + value
        else:
            ceiling = c.cost - value * math.log(uniform(c))
            _choose(t)
            for index in range(c.chosen):
                remove(t, t.chosen[index])
        if job == ADOPT or uniform(c) < _MOVE_UP_FIRST:
            retime(t, -1, _UNLIMITED)
        done = _put_back(t, ceiling)
        end_move(t, done)
        if job == ANNEAL and c.cost < c.best_cost:
            note_best(t)
    if job == NOTE_BEST:
        note_best(t)
    return c.cost if done else -1.0


PROGRAM = Program("displib", run_job)
