"""The rules that the present times break, and the ways out of each."""

from taglage.solver.bounds.kernel.records import (
    ASSOCIATION,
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
    Station,
    Tables,
)
from taglage.solver.runtime.jit import kernel

# For putting conflicts in order of likely cost.
_MEETING_S = 60
_HALT_WEIGHT = 0.1
_OVERFULL_WEIGHT = 1000.0


@kernel
def _short_s(t: Tables, index: int) -> int:
    gap = t.gaps[index]
    return gap.need_s - t.nodes[gap.head].delay_s + t.nodes[gap.tail].delay_s


@kernel
def _time_s(t: Tables, node: int) -> int:
    return t.nodes[node].zero_s + t.nodes[node].delay_s


@kernel
def _note(t: Tables, count: int, kind: int, index: int, moment_s: int, weight: float) -> int:
    """Conflicts are listed with the weightiest first."""
    place = count
    while place > 0 and t.conflicts[place - 1].weight < weight:
        old = t.conflicts[place - 1]
        new = t.conflicts[place]
        new.kind = old.kind
        new.index = old.index
        new.moment_s = old.moment_s
        new.weight = old.weight
        place -= 1
    new = t.conflicts[place]
    new.kind = kind
    new.index = index
    new.moment_s = moment_s
    new.weight = weight
    return count + 1


@kernel
def _order_conflicts(t: Tables) -> int:
    count = 0
    worst = -1
    worst_s = 0
    for index in range(len(t.orders)):
        order = t.orders[index]
        short_s = max(_short_s(t, 4 * index), _short_s(t, 4 * index + 1))
        if short_s > worst_s:
            short_s = min(short_s, max(_short_s(t, 4 * index + 2), _short_s(t, 4 * index + 3)))
            if short_s > worst_s and t.flags[order.one] != LEFT_OUT and t.flags[order.two] != LEFT_OUT:
                worst = index
                worst_s = short_s
        if worst >= 0 and (index + 1 == len(t.orders) or t.orders[index + 1].pair != order.pair):
            rate = min(t.trains[order.one].rate, t.trains[order.two].rate)
            count = _note(t, count, ORDER, worst, 0, rate * (worst_s + _MEETING_S))
            worst = -1
            worst_s = 0
    t.control[0].work += len(t.orders) // 4
    return count


@kernel
def _supplement_s(t: Tables, departs: int, starts: bool, stops: bool) -> int:
    """What extra halts add to the link after a departure. `starts` and `stops` assume one at that end."""
    train = t.trains[t.nodes[departs].train]
    flags = t.control[0].first_halt_flag
    starting = starts or t.flags[flags + departs - 1] == HALTS
    stopping = stops or t.flags[flags + departs + 1] == HALTS
    return train.start_s * starting + train.stop_s * stopping


@kernel
def _halt_conflicts(t: Tables, count: int) -> int:
    flags = t.control[0].first_halt_flag
    nodes = t.nodes
    for node in range(1, len(nodes), 2):
        if nodes[node + 1].delay_s > nodes[node].delay_s and t.flags[flags + node] == OPEN:
            halted_before = nodes[node - 1].delay_s > nodes[node - 2].delay_s and t.flags[flags + node - 2] == OPEN
            before_s = _supplement_s(t, node - 1, halted_before, True)
            before_s -= nodes[node].delay_s - nodes[node - 1].delay_s
            after_s = _supplement_s(t, node + 1, True, False) - (nodes[node + 2].delay_s - nodes[node + 1].delay_s)
            if before_s > 0 or after_s > 0:
                weight = t.trains[nodes[node].train].rate * (max(before_s, 0) + max(after_s, 0))
                count = _note(t, count, HALT, node, 0, weight * _HALT_WEIGHT)
    return count


@kernel
def _is_there(t: Tables, node: int, moment_s: int) -> bool:
    return (
        _time_s(t, node) <= moment_s < _time_s(t, node + 1) + t.control[0].clearance_s
        and t.flags[t.nodes[node].train] != LEFT_OUT
    )


@kernel
def _overfull_stations(t: Tables, count: int) -> int:
    for index in range(len(t.stations)):
        station = t.stations[index]
        if station.tracks > 2 and count:  # these have many ways out, so they wait until last
            continue
        for visit in range(station.first_visit, station.first_visit + station.visits):
            moment_s = _time_s(t, t.visits[visit])
            there = 0
            running = 0
            if t.flags[t.nodes[t.visits[visit]].train] == LEFT_OUT:
                continue
            for other in range(station.first_visit, station.first_visit + station.visits):
                if _is_there(t, t.visits[other], moment_s):
                    there = there + 1
                    running = running + (t.flags[t.nodes[t.visits[other]].train] == RUNS)
            if there > station.tracks and (count == 0 or running == there):
                count = _note(t, count, OVERFULL, index, moment_s, _OVERFULL_WEIGHT)
                break
        t.control[0].work += station.visits**2 // 8
    return count


@kernel
def _past_step_s(t: Tables, index: int) -> int:
    departure = t.advertised[index]
    return (departure.zero_s + t.nodes[departure.node].delay_s) % departure.step_s


@kernel
def _off_step(t: Tables) -> int:
    """For each train that runs, the advertised departure that is furthest from a step."""
    count = 0
    worst = -1
    worst_s = 0
    for index in range(len(t.advertised)):
        train = t.nodes[t.advertised[index].node].train
        past_s = _past_step_s(t, index)
        off_s = min(past_s, t.advertised[index].step_s - past_s)
        if off_s > worst_s and t.flags[train] != LEFT_OUT:
            worst = index
            worst_s = off_s
        if worst >= 0 and (index + 1 == len(t.advertised) or t.nodes[t.advertised[index + 1].node].train != train):
            count = _note(t, count, OFF_STEP, worst, 0, t.trains[train].rate * worst_s)
            worst = -1
            worst_s = 0
    return count


@kernel
def find_conflicts(t: Tables) -> int:
    count = _halt_conflicts(t, _order_conflicts(t))
    for index in range(len(t.associations)):
        association = t.associations[index]
        spare_s = t.nodes[association.departs].delay_s - t.nodes[association.arrives].delay_s - association.need_s
        rate = min(t.trains[t.nodes[association.arrives].train].rate, t.trains[t.nodes[association.departs].train].rate)
        weight = -spare_s * rate if spare_s < 0 else spare_s * association.rate + (spare_s > association.most_spare_s)
        if weight > 0 and t.flags[t.control[0].first_association_flag + index] == OPEN:
            count = _note(t, count, ASSOCIATION, index, 0, weight)
    count = _overfull_stations(t, count)
    return count if count else _off_step(t)  # rounding costs little, so it waits until last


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
    _effect(t, node - 1, node, _supplement_s(t, node - 1, False, True), HARD)
    _effect(t, node + 1, node + 2, _supplement_s(t, node + 1, True, False), HARD)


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
        if count <= station.tracks and _is_there(t, t.visits[visit], moment_s):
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
    before_s = t.nodes[node].delay_s - _past_step_s(t, index)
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
    elif found.kind == HALT:
        _begin(t, 0.0)
        _halt(t, found.index)
        _begin(t, 0.0)
        _pass(t, found.index)
    else:
        _association_choices(t, found.index)
