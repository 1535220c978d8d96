"""The rules that the present times break."""

from taglage.solver.bounds.kernel.records import (
    ASSOCIATION,
    HALT,
    HALTS,
    LEFT_OUT,
    OFF_STEP,
    OPEN,
    ORDER,
    OVERFULL,
    RUNS,
    TOO_SLOW,
    Tables,
)
from taglage.solver.runtime.jit import kernel

# For putting conflicts in order of likely cost.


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
            count = _note(t, count, ORDER, worst, 0, rate * (worst_s + t.parameters[0].meeting_s))
            worst = -1
            worst_s = 0
    t.control[0].work += len(t.orders) // 4
    return count


@kernel
def supplement_s(t: Tables, departs: int, starts: bool, stops: bool) -> int:
    """What extra halts add to the link after a departure. `starts` and `stops` assume one at that end."""
    train = t.trains[t.nodes[departs].train]
    flags = t.control[0].first_halt_flag
    starting = starts or t.flags[flags + departs - 1] == HALTS
    stopping = stops or t.flags[flags + departs + 1] == HALTS
    return train.start_s * starting + train.stop_s * stopping


@kernel
def _running_conflicts(t: Tables, count: int) -> int:
    """A link is run too slowly, or too fast for a halt beside it."""
    flags = t.control[0].first_halt_flag
    nodes = t.nodes
    for node in range(1, len(nodes), 2):
        if nodes[node].delay_s - nodes[node - 1].delay_s > nodes[node].most_loss_s:
            count = _note(t, count, TOO_SLOW, node, 0, 0.0)
        if nodes[node + 1].delay_s > nodes[node].delay_s and t.flags[flags + node] == OPEN:
            halted_before = nodes[node - 1].delay_s > nodes[node - 2].delay_s and t.flags[flags + node - 2] == OPEN
            before_s = supplement_s(t, node - 1, halted_before, True)
            before_s -= nodes[node].delay_s - nodes[node - 1].delay_s
            after_s = supplement_s(t, node + 1, True, False) - (nodes[node + 2].delay_s - nodes[node + 1].delay_s)
            if before_s > 0 or after_s > 0:
                weight = t.trains[nodes[node].train].rate * (max(before_s, 0) + max(after_s, 0))
                count = _note(t, count, HALT, node, 0, weight * t.parameters[0].halt_weight)
    return count


@kernel
def is_there(t: Tables, node: int, moment_s: int) -> bool:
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
                if is_there(t, t.visits[other], moment_s):
                    there = there + 1
                    running = running + (t.flags[t.nodes[t.visits[other]].train] == RUNS)
            if there > station.tracks and (count == 0 or running == there):
                count = _note(t, count, OVERFULL, index, moment_s, t.parameters[0].overfull_weight)
                break
        t.control[0].work += station.visits**2 // 8
    return count


@kernel
def past_step_s(t: Tables, index: int) -> int:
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
        past_s = past_step_s(t, index)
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
    count = _running_conflicts(t, _order_conflicts(t))
    for index in range(len(t.associations)):
        association = t.associations[index]
        spare_s = t.nodes[association.departs].delay_s - t.nodes[association.arrives].delay_s - association.need_s
        rate = min(t.trains[t.nodes[association.arrives].train].rate, t.trains[t.nodes[association.departs].train].rate)
        weight = -spare_s * rate if spare_s < 0 else spare_s * association.rate + (spare_s > association.most_spare_s)
        if weight > 0 and t.flags[t.control[0].first_association_flag + index] == OPEN:
            count = _note(t, count, ASSOCIATION, index, 0, weight)
    count = _overfull_stations(t, count)
    return count if count else _off_step(t)  # rounding costs little, so it waits until last
