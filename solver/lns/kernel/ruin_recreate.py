"""Ruin and recreate: lift a few trains that meet, put them back one by one, retime, and keep or undo."""

import math

from taglage.solver.lns.kernel.bitsets import below, share_a_date, uniform
from taglage.solver.lns.kernel.insertion import barge, insert, put_work
from taglage.solver.lns.kernel.moves import copy_run, end_move, lift, nearest_anchor, price_run, same_run, unit_cost
from taglage.solver.lns.kernel.occupancy import gather
from taglage.solver.lns.kernel.records import BEST, FREE_TRAIN, IDEAL, SAVED, WORK, Tables
from taglage.solver.lns.kernel.retiming import retime
from taglage.solver.runtime.jit import kernel


@kernel
def _neighbour(t: Tables, unit: int, focus: float, seed: int) -> int:
    """A unit that comes near this one, as planned or as applied for, about `focus` of the way along; or -1."""
    c, u, ideal = t.control[0], t.units[unit], IDEAL * t.control[0].units + unit
    if u.ties and uniform(c) < t.tuning[0].by_association:
        return t.ties[u.first_tie + below(c, u.ties)].other
    run = t.runs[unit if t.runs[unit].dates and uniform(c) < t.tuning[0].near_plan else ideal]
    route = t.routes[run.route]
    if u.kind == WORK:
        position = below(c, route.steps)
        from_s, until_s = (
            u.earliest_s,
            u.latest_s + t.times[run.first_time].departure_s - t.times[run.first_time].arrival_s,
        )
    else:
        position = int(focus * (route.steps - 1))
        from_s, until_s = (
            t.times[run.first_time + position].departure_s,
            t.times[run.first_time + position + 1].arrival_s,
        )
    step, reach_s = t.steps[route.first_step + position], 60 + int(-math.log(uniform(c)) * t.tuning[0].reach_s)
    resource = (
        step.applied if uniform(c) < t.tuning[0].among_applied else t.tracks[step.first_track + below(c, step.tracks)]
    )
    count = gather(t, t.resources[resource], from_s - reach_s, until_s + reach_s, ideal)
    first = below(c, count)
    for index in range(count):
        use = t.near[(first + index) % count]
        other = use.row % c.units
        if not t.units[other].pending and (
            use.day_offset != 0 or share_a_date(t.days, c.words, IDEAL * c.units + seed, use.row, 0)
        ):
            return other
    return -1


@kernel
def _lift_neighbours(t: Tables, seed: int, size: int) -> None:
    c, focus = t.control[0], uniform(t.control[0])
    spread = t.tuning[0].focus if uniform(c) < 0.5 else 1.0
    for _ in range(4 * size):
        if c.touched >= size:
            return
        unit = seed if uniform(c) < t.tuning[0].from_seed else t.touched[below(c, c.touched)]
        where = (focus + spread * (uniform(c) - 0.5)) % 1.0 if unit == seed else uniform(c)
        other = _neighbour(t, unit, min(where, 0.999), seed)
        if other >= 0 and t.units[other].movable and not t.units[other].pending and t.units[other].kind != WORK:
            lift(t, other)


@kernel
def _move_work(t: Tables, unit: int) -> bool:
    """Give a lifted possession another start, and lift the trains in its way."""
    c, u, run = t.control[0], t.units[unit], t.runs[unit]
    start_s, draw = t.times[run.first_time].arrival_s, uniform(c)
    if draw < 0.4:
        wanted_s = u.earliest_s + int((uniform(c) * 1.2 - 0.1) * (u.latest_s - u.earliest_s + 1))
    elif draw < 0.9:
        wanted_s = start_s + int((uniform(c) - 0.5) * 2000 * uniform(c) ** 2)
    else:
        wanted_s = t.times[t.runs[IDEAL * c.units + unit].first_time].arrival_s
    by_s = min(max(wanted_s, u.earliest_s), u.latest_s) - start_s
    for position in range(t.routes[run.route].steps):
        t.times[run.first_time + position].arrival_s += by_s
        t.times[run.first_time + position].departure_s += by_s
    price_run(t, unit, unit)
    return put_work(t, unit, False)


@kernel
def _pick_seed(t: Tables) -> int:
    c = t.control[0]
    seed = t.chosen[below(c, c.chosen)]
    if uniform(c) < t.tuning[0].costlier_seed:
        rival = t.chosen[below(c, c.chosen)]
        if unit_cost(t, rival, rival) > unit_cost(t, seed, seed):
            return rival
    return seed


@kernel
def _noise_s(t: Tables, unit: int, chance: float) -> int:
    """A false preference, so that a train put back early leaves room for those after it."""
    c, saved = t.control[0], SAVED * t.control[0].units + unit
    if uniform(c) >= chance:
        return 0
    noise_s = int(math.log(uniform(c)) * t.tuning[0].noise_s) * (1 if uniform(c) < 0.5 else -1)
    return (
        noise_s + nearest_anchor(t, unit, saved)[1]
        if t.runs[saved].dates and uniform(c) < t.tuning[0].noise_from_plan
        else noise_s
    )


@kernel
def _put_back(t: Tables, index: int, barging: bool, allowance: float) -> None:
    c, tuning, unit = t.control[0], t.tuning[0], t.touched[index]
    u, room = t.units[unit], int(tuning.most_barged) - c.touched
    if barging and u.kind == FREE_TRAIN and room > 0 and (index == 0 or uniform(c) < tuning.barging_on):
        noise_s = _noise_s(t, unit, tuning.noisy_later if index else tuning.noisy_first)
        push_s = tuning.push_s * 2 * uniform(c) + 1
        if barge(t, unit, noise_s, push_s, allowance / u.dates + u.time_rate * push_s * tuning.barge_pushes, room + 1):
            return
    insert(t, unit, _noise_s(t, unit, tuning.noisy if index < c.touched - 1 else 0.0), allowance, False)


@kernel
def _degree(t: Tables, seed: int) -> float:
    """The cost that one degree of temperature stands for in this move."""
    c, tuning, rate = t.control[0], t.tuning[0], 0.0
    for index in range(c.touched):
        rate += t.units[t.touched[index]].time_rate / c.touched
    blended = tuning.typical_rate * math.pow(max(rate, 1.0) / tuning.typical_rate, tuning.own_rate_weight)
    return t.units[seed].dates * blended


@kernel
def _try_move(t: Tables, temperature: float) -> bool:
    c, tuning, seed = t.control[0], t.tuning[0], _pick_seed(t)
    changed = t.units[seed].kind == WORK
    lift(t, seed)
    if changed and not _move_work(t, seed):
        return False
    barging = not changed and uniform(c) < tuning.barging
    more = uniform(c) * tuning.most_lifted_to_barge if barging else 1 + uniform(c) * tuning.most_lifted
    _lift_neighbours(t, seed, c.touched + int(more))
    degree = _degree(t, seed)
    threshold = -temperature * degree * math.log(uniform(c))
    allowance, index = threshold + degree * tuning.retiming_hope_s, 0
    while index < c.touched:  # barging makes the list longer
        if index or not (barging or uniform(c) < tuning.seed_first):
            other = index + below(c, c.touched - index)
            t.touched[index], t.touched[other] = t.touched[other], t.touched[index]
        unit = t.touched[index]
        if t.units[unit].pending:
            _put_back(t, index, barging, allowance - c.change)
            changed = changed or not same_run(t, unit, SAVED * c.units + unit)
        if c.change > allowance:
            return False
        index += 1
    if changed:
        retime(t, c.touched + int(tuning.retimed_neighbours))
    return changed and c.change <= threshold


@kernel
def note_best(t: Tables) -> None:
    c = t.control[0]
    for index in range(c.dirty):
        copy_run(t, t.dirty[index], BEST * c.units + t.dirty[index])
        t.units[t.dirty[index]].dirty = 0
    c.dirty, c.above_best = 0, 0.0


@kernel
def anneal(t: Tables, work: int, temperature_s: float) -> None:
    """Make moves around the chosen units until `work` is done, keeping the best plan seen in the layer BEST."""
    c = t.control[0]
    until = c.work + work
    while c.work < until and c.chosen:
        c.work += 10
        end_move(t, _try_move(t, temperature_s))
        if c.above_best < -(2.0**-21):
            note_best(t)
