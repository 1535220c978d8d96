"""Ruin and recreate (Schrimpf et al. 2000), with acceptance by simulated annealing.

A move removes a few trains that come near each other, puts them back one by one, and retimes them together with those
that they press against. It is kept if it costs less than a threshold that is drawn beforehand, so a move that has
passed the threshold is given up early. Between moves, the layer CURRENT is a valid plan but for its lags.
"""

import math

from taglage.solver.lns.kernel.plan.bitsets import share_a_date
from taglage.solver.lns.kernel.plan.moves import (
    copy_run,
    end_move,
    price_run,
    remove,
    same_run,
    unit_cost,
)
from taglage.solver.lns.kernel.plan.occupancy import end_fits, gather
from taglage.solver.lns.kernel.plan.turnarounds import end_time_s
from taglage.solver.lns.kernel.plan.violations import has_violation, mendable_cost
from taglage.solver.lns.kernel.records import BEST, FREE_TRAIN, IDEAL, POSSESSION, SAVED, Lag, Tables
from taglage.solver.lns.kernel.retiming.network import can_retime
from taglage.solver.lns.kernel.retiming.retime import retime
from taglage.solver.lns.kernel.search.ejection import insert_ejecting
from taglage.solver.lns.kernel.search.insertion import insert
from taglage.solver.lns.kernel.search.placing import put_possession
from taglage.solver.lns.kernel.search.same_orders import keeps_orders
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.random_numbers import below, uniform


@kernel
def _at_turnaround(t: Tables, unit: int, lag: Lag) -> int:
    """A train that competes for a track with the unit's vehicle, as planned or as applied for; or -1."""
    c = t.control[0]
    ideal = IDEAL * c.units + unit
    time_s = end_time_s(t, unit if t.runs[unit].dates and uniform(c) < 0.5 else ideal, lag.is_first)
    reach_s = int(-math.log(uniform(c)) * t.parameters[0].turnaround_reach_s)
    fits = end_fits(t, unit, lag.is_first) & end_fits(t, lag.other, 1 - lag.is_first)
    count = gather(t, t.resources[lag.place], time_s - reach_s, time_s + reach_s, ideal)
    first = below(c, count)
    for index in range(count):
        use = t.near[(first + index) % count]
        if use.row < c.units and not use.fits & ~fits:
            return use.row
    return -1


@kernel
def _neighbour(t: Tables, unit: int, focus: float, seed: int) -> int:
    """A unit that comes near this one, as planned or as applied for, about `focus` of the way along; or -1."""
    c = t.control[0]
    u = t.units[unit]
    ideal = IDEAL * t.control[0].units + unit
    if u.lags and uniform(c) < t.parameters[0].by_association:
        return t.lags[u.first_lag + below(c, u.lags)].other
    if u.holds and uniform(c) < t.parameters[0].at_turnaround:
        lag = t.lags[u.first_lag + below(c, u.lags)]
        if lag.place >= 0:
            return _at_turnaround(t, unit, lag)
    run = t.runs[unit if t.runs[unit].dates and uniform(c) < t.parameters[0].near_plan else ideal]
    route = t.routes[run.route]
    if u.kind == POSSESSION:
        position = below(c, route.steps)
        from_s = u.earliest_s
        until_s = u.latest_s + t.times[run.first_time].departure_s - t.times[run.first_time].arrival_s
    else:
        position = int(focus * (route.steps - 1))
        from_s = t.times[run.first_time + position].departure_s
        until_s = t.times[run.first_time + position + 1].arrival_s
    step = t.steps[route.first_step + position]
    reach_s = 60 + int(-math.log(uniform(c)) * t.parameters[0].reach_s)
    resource = (
        step.applied
        if uniform(c) < t.parameters[0].among_applied
        else t.tracks[step.first_track + below(c, step.tracks)]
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
def _remove_neighbours(t: Tables, seed: int, size: int) -> None:
    c = t.control[0]
    focus = uniform(t.control[0])
    spread = t.parameters[0].focus if uniform(c) < 0.5 else 1.0
    for _ in range(4 * size):
        if c.touched >= size:
            return
        unit = seed if uniform(c) < t.parameters[0].from_seed else t.touched[below(c, c.touched)]
        where = (focus + spread * (uniform(c) - 0.5)) % 1.0 if unit == seed else uniform(c)
        other = _neighbour(t, unit, min(where, 0.999), seed)
        if other >= 0 and t.units[other].movable and not t.units[other].pending and t.units[other].kind != POSSESSION:
            remove(t, other)


@kernel
def _move_possession(t: Tables, unit: int) -> bool:
    """Give a removed possession another start, and remove the trains in its way."""
    c = t.control[0]
    u = t.units[unit]
    run = t.runs[unit]
    start_s = t.times[run.first_time].arrival_s
    draw = uniform(c)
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
    return put_possession(t, unit, False)


@kernel
def _pick_seed(t: Tables) -> int:
    c = t.control[0]
    seed = t.chosen[below(c, c.chosen)]
    if uniform(c) < t.parameters[0].costlier_seed:
        rival = t.chosen[below(c, c.chosen)]
        if unit_cost(t, rival, rival) > unit_cost(t, seed, seed):
            return rival
    return seed


@kernel
def _put_back(t: Tables, index: int, ejecting: bool, allowance: float) -> None:
    c = t.control[0]
    parameters = t.parameters[0]
    unit = t.touched[index]
    u = t.units[unit]
    room = int(parameters.most_ejected) - c.touched
    if ejecting and u.kind == FREE_TRAIN and room > 0 and (index == 0 or uniform(c) < parameters.ejecting_in_turn):
        ejection_s = 1 + parameters.ejection_s * 2 * uniform(c)
        limit = allowance / u.dates + u.time_rate * ejection_s * parameters.ejections_afforded
        if insert_ejecting(t, unit, ejection_s, limit, room + 1):
            return
    insert(t, unit, allowance, False)


@kernel
def _degree(t: Tables, seed: int) -> float:
    """The cost that one degree of temperature stands for in this move."""
    c = t.control[0]
    parameters = t.parameters[0]
    rate = 0.0
    for index in range(c.touched):
        rate += t.units[t.touched[index]].time_rate / c.touched
    blended = parameters.typical_rate * math.pow(max(rate, 1.0) / parameters.typical_rate, parameters.own_rate_weight)
    return t.units[seed].dates * blended


@kernel
def _reserve(t: Tables, first: int) -> float:
    """What the rest of the move will likely cost at least: mainly the pending units from the `first` touched."""
    reserve = -mendable_cost(t)
    for index in range(first, t.control[0].touched):
        u = t.units[t.touched[index]]
        reserve += u.pending * u.dates * u.time_rate * t.parameters[0].reserve_s
    return reserve


@kernel
def _next_to_put_back(t: Tables, index: int) -> int:
    """Its place in `touched`, from `index`: that of the other train of the latest one's vehicle, or any."""
    c = t.control[0]
    u = t.units[t.touched[max(0, index - 1)]]
    if index and u.holds and uniform(c) < t.parameters[0].partner_next:
        for number in range(u.first_lag, u.first_lag + u.lags):
            for later in range(index, c.touched):
                if t.lags[number].place >= 0 and t.lags[number].other == t.touched[later]:
                    return later
    return index + below(c, c.touched - index)


@kernel
def _recreate(t: Tables, ejecting: bool, allowance: float) -> bool:
    """Put the removed trains back, and those that they push aside. False if that costs more than the allowance."""
    c = t.control[0]
    violation_s = c.violation_s
    index = 0
    while index < c.touched:  # ejection makes the list longer
        if index or not (ejecting or uniform(c) < t.parameters[0].seed_first):
            other = _next_to_put_back(t, index)
            t.touched[index], t.touched[other] = t.touched[other], t.touched[index]
        unit = t.touched[index]
        if t.units[unit].pending:
            row = (SAVED if t.runs[SAVED * c.units + unit].dates else IDEAL) * c.units + unit
            rest = allowance - c.change - _reserve(t, index + 1)
            t.units[unit].may_violate = c.violation_s = violation_s if can_retime(t, unit, row) else 0
            _put_back(t, index, ejecting, rest)
            c.violation_s = violation_s
        index += 1
        if c.change + _reserve(t, index) > allowance:
            return False
    return True


@kernel
def _has_changed(t: Tables) -> bool:
    c = t.control[0]
    index = 0
    while index < c.touched and same_run(t, t.touched[index], SAVED * c.units + t.touched[index]):
        index += 1
    return index < c.touched


@kernel
def _try_move(t: Tables, temperature: float) -> bool:
    c = t.control[0]
    parameters = t.parameters[0]
    seed = _pick_seed(t)
    is_possession = t.units[seed].kind == POSSESSION
    remove(t, seed)
    if is_possession and not _move_possession(t, seed):
        return False
    ejecting = not is_possession and uniform(c) < parameters.ejecting
    more = uniform(c) * parameters.most_removed_to_eject if ejecting else 1 + uniform(c) * parameters.most_removed
    _remove_neighbours(t, seed, c.touched + int(more))
    degree = _degree(t, seed)
    threshold = -temperature * degree * math.log(uniform(c))
    if uniform(c) < parameters.violating:
        c.violation_s = int(parameters.least_violation_s + uniform(c) * parameters.more_violation_s)
    if not (_recreate(t, ejecting, threshold + degree * parameters.retiming_hope_s) and _has_changed(t)):
        return False
    is_valid = not has_violation(t)
    if not parameters.retiming:
        return is_valid and c.change <= threshold
    if c.change < -degree * parameters.sure_saving_s or uniform(c) < parameters.retiming_ties or not keeps_orders(t):
        is_valid = retime(t, threshold) or is_valid
    return is_valid and c.change <= threshold


@kernel
def note_best(t: Tables) -> None:
    c = t.control[0]
    for index in range(c.dirty):
        copy_run(t, t.dirty[index], BEST * c.units + t.dirty[index])
        t.units[t.dirty[index]].dirty = 0
    c.dirty = 0
    c.above_best = 0.0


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
