"""The DISPLIB kernel's entry point, and its annealing: lift a few trains that meet, put them back, keep or undo."""

import math

from taglage.solver.displib.insertion import insert
from taglage.solver.displib.ledger import end_move, last_gone, left_at, lift, note_best, relink, seed, set_time, uniform
from taglage.solver.displib.retiming import retime
from taglage.solver.displib.tables import END, NEVER, START, TICK_BITS, Tables
from taglage.solver.jit import kernel
from taglage.solver.jit.program import Program

ANNEAL, PLACE, ADOPT, NOTE_BEST = range(4)
_UNLIMITED = 1e300


@kernel
def _is_chosen(t: Tables, train: int) -> bool:
    index = 0
    while index < t.control[0].chosen and t.chosen[index] != train:
        index += 1
    return index < t.control[0].chosen


@kernel
def _neighbour(t: Tables, train: int) -> int:
    """A train not yet chosen that comes just before or after this one somewhere, the closer the likelier; or -1."""
    c, number = t.control[0], t.trains[train].entry
    found, total = -1, 0.0
    near = c.scale_s * (1 << TICK_BITS) * t.knobs[1] * math.exp(4 * uniform(c) - 2)
    while number != END:
        op = t.ops[number]
        if op.uses:
            use = t.uses[op.first_use]
            ahead, behind = t.uses[use.before], t.uses[use.after]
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
def _choose(t: Tables) -> None:
    """A train, more often a delayed one, and some of its neighbours, in random order."""
    c, first = t.control[0], 0
    for _ in range(int(t.knobs[2])):
        first = int(uniform(c) * len(t.trains))
        if t.trains[first].cost > t.trains[first].floor:
            break
    t.chosen[0], c.chosen = first, 1
    while c.chosen < 8 and uniform(c) < (t.knobs[3] if c.chosen == 1 else t.knobs[4]):
        other = _neighbour(t, t.chosen[int(uniform(c) * c.chosen)])
        if other >= 0:
            at = int(uniform(c) * (c.chosen + 1))
            t.chosen[c.chosen] = t.chosen[at]
            t.chosen[at] = other
            c.chosen += 1


@kernel
def _put_back(t: Tables, ceiling: float) -> bool:
    c = t.control[0]
    for index in range(c.chosen):
        ceiling -= t.trains[t.chosen[index]].floor
    for index in range(c.chosen):
        train = t.chosen[index]
        ceiling += t.trains[train].floor
        c.salt = c.random
        if not c.thorough:
            c.reach = int(c.scale_s * t.knobs[5] * math.exp(3 * uniform(c))) << TICK_BITS
            c.weight = t.knobs[6] * math.exp(t.knobs[7] * (2 * uniform(c) - 1))
            c.slack_weight = t.knobs[8] * uniform(c)
            c.noise = c.scale * t.knobs[9] * uniform(c) if uniform(c) < t.knobs[10] else 0.0
        # While others have yet to move up into the room that was left, the cost so far says too little.
        room = ceiling - c.cost + (t.knobs[11] * c.scale if c.seeds else 0.0)
        if not insert(t, train, room * max(1.0, c.weight) + 2 * c.noise) or not retime(t, train, ceiling):
            return False
    return True


@kernel
def _adopt(t: Tables, count: int) -> None:
    """Replace the schedule with the offered events."""
    for train in range(len(t.trains)):
        lift(t, train)
        t.chosen[train] = START
    for index in range(count):
        number = t.offered[index].item
        op = t.ops[number]
        set_time(t, number, t.offered[index].key)
        op.previous, op.next, t.chosen[op.train] = t.chosen[op.train], END, number
        if op.previous != START:
            t.ops[op.previous].next = number
        for use in range(op.first_use, op.first_use + op.uses):
            relink(t, use, last_gone(t, t.uses[use], op.time))
        seed(t, number)


def run_job(t: Tables, job: int, number: int, value: float) -> float:
    """ANNEAL for `number` steps at a temperature; PLACE a train, thoroughly if `value`; or ADOPT so many events."""
    c = t.control[0]
    until, done = c.work + (number if job == ANNEAL else 1), False
    c.thorough = job == PLACE and value > 0
    c.reach, c.weight, c.noise = NEVER, 0.0, 0.0
    while job != NOTE_BEST and c.work < until:
        ceiling, c.chosen = _UNLIMITED, 0
        if job == ADOPT:
            _adopt(t, number)
        elif job == PLACE:
            t.chosen[0], c.chosen = number, 1
        else:
            ceiling = c.cost - value * math.log(uniform(c))
            _choose(t)
            for index in range(c.chosen):
                lift(t, t.chosen[index])
        if job == ADOPT or uniform(c) < t.knobs[12]:
            retime(t, -1, _UNLIMITED)
        done = _put_back(t, ceiling)
        end_move(t, done)
        if job == ANNEAL and c.cost < c.best_cost:
            note_best(t)
    if job == NOTE_BEST:
        note_best(t)
    return c.cost if done else -1.0


PROGRAM = Program(run_job)
