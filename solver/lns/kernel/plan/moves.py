"""Removing runs from the workspace and putting them in, with the running cost and a way back.

A move is all that happens between two calls of `end_move`. Throughout it, `control.change` is the cost of the units
that are in the workspace less their cost when it began. A lag counts only while both of its units are in.
"""

from taglage.solver.lns.kernel.plan.bitsets import copy_days, count_common
from taglage.solver.lns.kernel.plan.occupancy import occupy
from taglage.solver.lns.kernel.records import DAY_S, IDEAL, KEPT, NUDGE, POSSESSION, SAVED, Lag, Tables
from taglage.solver.runtime.jit import kernel


@kernel
def time_at_stop(t: Tables, row: int, stop: int, departs: int) -> int:
    run = t.runs[row]
    time = t.times[run.first_time + t.positions[t.routes[run.route].first_stop + stop]]
    return time.departure_s if departs else time.arrival_s


@kernel
def nearest_anchor(t: Tables, unit: int, row: int) -> tuple[int, int]:
    """The anchor from which the run is displaced least, and how much later than it the run is."""
    u = t.units[unit]
    nearest = -1
    least_s = 0
    for index in range(u.first_anchor, u.first_anchor + u.anchors):
        anchor = t.anchors[index]
        displacement_s = time_at_stop(t, row, anchor.stop, anchor.departs) - anchor.time_s
        if nearest < 0 or abs(displacement_s) < abs(least_s):
            nearest = index
            least_s = displacement_s
    return nearest, least_s


@kernel
def price_run(t: Tables, unit: int, row: int) -> None:
    u = t.units[unit]
    run = t.runs[row]
    route = t.routes[run.route]
    first = t.times[run.first_time]
    if u.kind == POSSESSION:
        run.cost = route.extra + NUDGE * abs(
            first.arrival_s - t.times[t.runs[IDEAL * t.control[0].units + unit].first_time].arrival_s
        )
        return
    quickest_s = t.steps[route.first_step + route.steps - 1].arrival_s - t.steps[route.first_step].departure_s
    longer_s = t.times[run.first_time + route.steps - 1].arrival_s - first.departure_s - quickest_s
    displacement_s = abs(nearest_anchor(t, unit, row)[1])
    run.cost = route.extra + u.time_rate * longer_s + u.displacement_rate * displacement_s
    if u.value_time_rate * longer_s + u.value_displacement_rate * displacement_s > route.benefit_left:
        run.cost += t.control[0].invalid
    for position in range(route.steps):
        step = t.steps[route.first_step + position]
        time = t.times[run.first_time + position]
        if time.departure_s > time.arrival_s and not step.halts:
            run.cost += NUDGE
        if step.stay_rate or step.link_rate:
            left_s = time.departure_s - step.departure_s
            arrives_s = (
                t.times[run.first_time + position + 1].arrival_s - t.steps[route.first_step + position + 1].arrival_s
            )
            run.cost += step.stay_rate * (left_s - time.arrival_s + step.arrival_s) + step.link_rate * (
                arrives_s - left_s
            )
    run.change_cost = 0.0
    if u.change_price and not same_path(t, row, KEPT * t.control[0].units + unit):
        run.change_cost = u.change_price + max(0.0, u.change_floor - run.cost)


@kernel
def is_on_kept_path(t: Tables, unit: int) -> bool:
    return t.units[unit].change_price > 0 and t.runs[unit].dates > 0 and t.runs[unit].change_cost == 0


@kernel
def lag_duration_s(t: Tables, lag: Lag, row: int, other_row: int) -> int:
    own_s = time_at_stop(t, row, lag.stop, lag.departs)
    other_s = time_at_stop(t, other_row, lag.other_stop, lag.other_departs) + lag.day_offset * DAY_S
    return other_s - own_s if lag.is_first else own_s - other_s


@kernel
def held_cost(t: Tables, lag: Lag, duration_s: int) -> float:
    """A lag's cost on a date on which both trains run."""
    if lag.irregular:
        return 0.0 if lag.min_s <= duration_s <= lag.max_s else lag.irregular
    if duration_s < lag.min_s:
        return lag.broken
    if duration_s > lag.max_s:
        return t.control[0].invalid
    return lag.rate * (duration_s - lag.min_s)


@kernel
def lag_cost(t: Tables, lag: Lag, row: int, other_row: int) -> float:
    if t.runs[row].dates == 0 or t.runs[other_row].dates == 0:
        return lag.dates * lag.broken
    both = count_common(t.days, t.control[0].words, row, lag.days_row, other_row, lag.day_offset)
    return both * held_cost(t, lag, lag_duration_s(t, lag, row, other_row)) + (lag.dates - both) * lag.broken


@kernel
def lag_unmet(t: Tables, lag: Lag, row: int, other_row: int) -> int:
    """On how many dates a lag is outside its binding limits, or is required and does not hold."""
    both = count_common(t.days, t.control[0].words, row, lag.days_row, other_row, lag.day_offset)
    duration_s = lag_duration_s(t, lag, row, other_row) if both else lag.min_s
    is_within = lag.min_s <= duration_s <= lag.max_s
    if lag.irregular:
        return both if lag.required and not is_within else 0
    if lag.required:
        return lag.dates - both if is_within else lag.dates
    return both if duration_s > lag.max_s else 0


@kernel
def may_meet_itself(t: Tables, unit: int) -> bool:
    """Whether a unit's run passes a place twice, or lasts long enough to come near its run of another date."""
    c = t.control[0]
    run = t.runs[unit]
    route = t.routes[run.route]
    transit_s = t.times[run.first_time + route.steps - 1].arrival_s - t.times[run.first_time].departure_s
    return route.revisits != 0 or (c.period > 1 and transit_s + c.reach_s >= DAY_S)


@kernel
def own_cost(t: Tables, unit: int, row: int) -> float:
    u = t.units[unit]
    run = t.runs[row]
    cost = run.dates * run.cost + (u.dates - run.dates) * u.exclusion
    if u.change_price:
        kept = KEPT * t.control[0].units + unit
        running = count_common(t.days, t.control[0].words, row, kept, kept, 0)
        cost += running * run.change_cost
        cost += (t.runs[kept].dates - running) * (u.change_price + max(0.0, u.change_floor - u.exclusion))
    return cost


@kernel
def unit_cost(t: Tables, unit: int, row: int) -> float:
    """The unit's cost with the run in `row`, and that of its lags to units that are not pending."""
    u = t.units[unit]
    cost = own_cost(t, unit, row)
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        if lag.other == unit:
            cost += lag.is_first * lag_cost(t, lag, row, row)
        elif not t.units[lag.other].pending:
            cost += lag_cost(t, lag, row, lag.other)
    return cost


@kernel
def copy_run(t: Tables, source: int, target: int) -> None:
    old = t.runs[source]
    new = t.runs[target]
    new.route = old.route
    new.dates = old.dates
    new.cost = old.cost
    new.change_cost = old.change_cost
    copy_days(t.days, t.control[0].words, source, target)
    for position in range(t.routes[old.route].steps):
        time = t.times[old.first_time + position]
        copy = t.times[new.first_time + position]
        copy.arrival_s = time.arrival_s
        copy.departure_s = time.departure_s
        copy.track = time.track


@kernel
def same_path(t: Tables, one: int, other: int) -> bool:
    a = t.runs[one]
    b = t.runs[other]
    if a.route != b.route:
        return False
    for position in range(t.routes[a.route].steps):
        x = t.times[a.first_time + position]
        y = t.times[b.first_time + position]
        if x.arrival_s != y.arrival_s or x.departure_s != y.departure_s or x.track != y.track:
            return False
    return True


@kernel
def same_run(t: Tables, one: int, other: int) -> bool:
    dates = t.runs[one].dates
    if dates == 0 or dates != t.runs[other].dates:
        return dates == t.runs[other].dates
    return same_path(t, one, other) and count_common(t.days, t.control[0].words, one, other, other, 0) == dates


@kernel
def exclude(t: Tables, row: int) -> None:
    words = t.control[0].words
    t.runs[row].dates = 0
    for word in range(words):
        t.days[row * words + word] = 0


@kernel
def remove(t: Tables, unit: int) -> None:
    """Take a unit out of the workspace, saving its run the first time in a move."""
    c = t.control[0]
    u = t.units[unit]
    if not u.touched:
        u.touched = 1
        t.touched[c.touched] = unit
        c.touched += 1
        copy_run(t, unit, SAVED * c.units + unit)
    c.change -= unit_cost(t, unit, unit)
    occupy(t, unit, False)
    u.pending = 1


@kernel
def put(t: Tables, unit: int) -> None:
    """Put a removed unit back, with whatever run its current row now holds."""
    t.units[unit].pending = 0
    occupy(t, unit, True)
    t.control[0].change += unit_cost(t, unit, unit)


@kernel
def end_move(t: Tables, keep: bool) -> None:
    """Keep or undo everything since the last call."""
    c = t.control[0]
    for index in range(c.touched):
        unit = t.touched[index]
        u = t.units[unit]
        if keep and not u.dirty:
            u.dirty = 1
            t.dirty[c.dirty] = unit
            c.dirty += 1
        if not keep and (u.pending or not same_run(t, unit, SAVED * c.units + unit)):
            if not u.pending:
                occupy(t, unit, False)
            copy_run(t, SAVED * c.units + unit, unit)
            occupy(t, unit, True)
        u.touched = u.pending = u.may_violate = 0
    if keep:
        c.above_best += c.change
    c.touched = c.violation_s = 0
    c.change = 0.0
