"""The ways out of each conflict, as the choices to branch on."""

from taglage.solver.bounds.kernel.conflicts import is_there, past_step_s, supplement_s
from taglage.solver.bounds.kernel.records import (
    GIVEN_UP,
    HALT,
    HALTS,
    HARD,
    HELD,
    LEFT_OUT,
    OFF_STEP,
    OPEN,
    ORDER,
    OVERFULL,
    PASSES,
    RUNS,
    TOO_SLOW,
    Station,
    Tables,
)
from taglage.solver.runtime.jit import kernel


@kernel
def _begin(t: Tables, cost: float) -> None:
    c = t.control[0]
    if c.choices == len(t.choices):
        c.overflow = 1
        return
    choice = t.choices[c.choices]
    choice.first_effect = c.effects
    choice.last_effect = c.effects
    choice.cost = cost
    c.choices += 1


@kernel
def _effect(t: Tables, tail: int, head: int, need_s: int, price: float) -> None:
    c = t.control[0]
    if c.effects == len(t.effects):
        c.overflow = 1
        return
    effect = t.effects[c.effects]
    effect.tail = tail
    effect.head = head
    effect.need_s = need_s
    effect.price = price
    c.effects += 1
    t.choices[c.choices - 1].last_effect = c.effects


@kernel
def _flag(t: Tables, flag: int, value: int) -> None:
    _effect(t, flag, value, 0, 0.0)


@kernel
def _leave_out(t: Tables, train: int, running: int) -> None:
    """The choices to exclude an undecided train and to send it another way, while the train `running`, if any, runs.

    The caller has listed the choices that leave `running` out. An undecided train is tied to no other and so has no
    cost yet. On another route it is taken to hold its associations for nothing.
    """
    c = t.control[0]
    own = t.trains[train]
    if t.flags[train] != OPEN:
        return
    for escapes in (False, True):
        cost = own.escape if escapes else own.exclusion
        if cost >= HARD:
            continue
        _begin(t, cost)
        _flag(t, train, LEFT_OUT)
        if running >= 0:
            _flag(t, running, RUNS)
        for index in range(len(t.associations)):
            association = t.associations[index]
            if t.flags[c.first_association_flag + index] == OPEN and (
                t.nodes[association.arrives].train == train or t.nodes[association.departs].train == train
            ):
                _flag(t, c.first_association_flag + index, GIVEN_UP)
                t.choices[c.choices - 1].cost += 0.0 if escapes else association.broken


@kernel
def _side(t: Tables, order: int, side: int) -> None:
    first = t.gaps[4 * order + 2 * side]
    second = t.gaps[4 * order + 2 * side + 1]
    _effect(t, first.tail, first.head, first.need_s, HARD)
    if second.tail != first.tail:
        _effect(t, second.tail, second.head, second.need_s, HARD)


@kernel
def _halt(t: Tables, node: int) -> None:
    _flag(t, t.control[0].first_halt_flag + node, HALTS)
    _effect(t, node, node + 1, 1, HARD)
    _effect(t, node - 1, node, supplement_s(t, node - 1, False, True), HARD)
    _effect(t, node + 1, node + 2, supplement_s(t, node + 1, True, False), HARD)


@kernel
def _pass(t: Tables, node: int) -> None:
    _flag(t, t.control[0].first_halt_flag + node, PASSES)
    _effect(t, node + 1, node, 0, HARD)


@kernel
def _both_run(t: Tables, one: int, two: int) -> None:
    _begin(t, 0.0)
    _flag(t, one, RUNS)
    _flag(t, two, RUNS)


@kernel
def _margins_s(t: Tables, index: int) -> int:
    """How long two trains must stand, in all, to meet between the links of order `index` and the next."""
    total_s = 0
    for number in (4 * index, 4 * index + 6):
        gap = t.gaps[number]
        total_s += gap.need_s + t.nodes[gap.head].zero_s - t.nodes[gap.tail].zero_s
    return total_s


@kernel
def _meeting(t: Tables, index: int) -> None:
    """The choices in which the trains meet between the links of order `index` and the next.

    Each leaves a margin after the other has come, so with any margin one of them halts: the first, or else the second.
    """
    order = t.orders[index]
    flags = t.control[0].first_halt_flag
    here = t.gaps[4 * index].tail
    there = t.gaps[4 * index + 6].tail
    undecided = t.flags[flags + here] == OPEN and t.flags[flags + there] == OPEN and _margins_s(t, index) > 0
    for second_halts in range(2 if undecided else 1):
        _both_run(t, order.one, order.two)
        _side(t, index, 0)
        _side(t, index + 1, 1)
        if undecided:
            if second_halts:
                _pass(t, here)
            _halt(t, there if second_halts else here)


@kernel
def _order_choices(t: Tables, index: int) -> None:
    """Either train is first on the link, or one is left out.

    Of two opposing trains, the one that is first here is either first on its next link too, or they meet in between.
    """
    order = t.orders[index]
    for side in range(2):
        beside = index - 1 if side else index + 1
        if beside >= 0 and t.orders[min(index, beside)].joins_next:
            _meeting(t, min(index, beside))
        else:
            _both_run(t, order.one, order.two)
            _side(t, index, side)
    for side in range(2):
        beside = index - 1 if side else index + 1
        if beside >= 0 and t.orders[min(index, beside)].joins_next:
            _both_run(t, order.one, order.two)
            _side(t, beside, side)
    _leave_out(t, order.one, -1)
    if order.two != order.one:
        _leave_out(t, order.two, order.one)


@kernel
def _station_choices(t: Tables, station: Station, moment_s: int) -> None:
    """Of one train more than there are tracks, one is left out or has gone before another comes.

    Nothing else is possible, as spans of time that overlap in pairs all share a moment.
    """
    overlap = t.reached
    count = 0
    for visit in range(station.first_visit, station.first_visit + station.visits):
        if count <= station.tracks and is_there(t, t.visits[visit], moment_s):
            overlap[count] = t.visits[visit]
            count += 1
    for first in range(count):
        for second in range(count):
            if first != second:
                leaves = overlap[first] + 1
                arrives = overlap[second]
                _both_run(t, t.nodes[leaves].train, t.nodes[arrives].train)
                need_s = t.nodes[leaves].zero_s + t.control[0].clearance_s - t.nodes[arrives].zero_s
                _effect(t, leaves, arrives, need_s, HARD)
        _leave_out(t, t.nodes[overlap[first]].train, -1)


@kernel
def _association_choices(t: Tables, index: int) -> None:
    """It holds, or is paid for as broken, which covers exclusion too; or one of its trains takes another route."""
    association = t.associations[index]
    flag = t.control[0].first_association_flag + index
    source = t.nodes[association.arrives].train
    target = t.nodes[association.departs].train
    _both_run(t, source, target)
    _flag(t, flag, HELD)
    _effect(t, association.arrives, association.departs, association.need_s, HARD)
    _effect(t, association.departs, association.arrives, -association.need_s - association.most_spare_s, HARD)
    if association.rate:
        _effect(t, association.departs, association.arrives, -association.need_s, association.rate)
    _begin(t, association.broken)
    _flag(t, flag, GIVEN_UP)
    for train in (source, target):
        if t.trains[train].escape < HARD:
            _leave_out(t, train, -1)


@kernel
def _step_choices(t: Tables, index: int) -> None:
    """The train leaves by the step before, or from the step after, or is left out."""
    node = t.advertised[index].node
    train = t.nodes[node].train
    before_s = t.nodes[node].delay_s - past_step_s(t, index)
    _both_run(t, train, train)
    _effect(t, node, 0, -before_s, HARD)
    _both_run(t, train, train)
    _effect(t, 0, node, before_s + t.advertised[index].step_s, HARD)
    _leave_out(t, train, -1)


@kernel
def list_choices(t: Tables, conflict: int) -> None:
    """Append the ways out of a conflict. Every solution takes at least one."""
    found = t.conflicts[conflict]
    if found.kind == ORDER:
        _order_choices(t, found.index)
    elif found.kind == OVERFULL:
        _station_choices(t, t.stations[found.index], found.moment_s)
    elif found.kind == OFF_STEP:
        _step_choices(t, found.index)
    elif found.kind == TOO_SLOW:
        _begin(t, 0.0)
        _effect(t, found.index, found.index - 1, -t.nodes[found.index].most_loss_s, HARD)
    elif found.kind == HALT:
        _begin(t, 0.0)
        _halt(t, found.index)
        _begin(t, 0.0)
        _pass(t, found.index)
    else:
        _association_choices(t, found.index)
