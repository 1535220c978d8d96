"""Putting runs on the board and taking them off, with the running cost and a way back."""

from taglage.solver.lns.kernel.bitsets import copy_days, count_common
from taglage.solver.lns.kernel.occupancy import occupy
from taglage.solver.lns.kernel.records import DAY_S, IDEAL, NUDGE, SAVED, WORK, Tables, Tie
from taglage.solver.runtime.jit import kernel


@kernel
def time_at_stop(t: Tables, row: int, stop: int, departs: int) -> int:
    run = t.runs[row]
    time = t.times[run.first_time + t.positions[t.routes[run.route].first_stop + stop]]
    return time.departure_s if departs else time.arrival_s


@kernel
def nearest_anchor(t: Tables, unit: int, row: int) -> tuple[int, int]:
    """The anchor from which the run is displaced least, and how much later than it the run is."""
    u, nearest, least_s = t.units[unit], -1, 0
    for index in range(u.first_anchor, u.first_anchor + u.anchors):
        anchor = t.anchors[index]
        shift_s = time_at_stop(t, row, anchor.stop, anchor.departs) - anchor.time_s
        if nearest < 0 or abs(shift_s) < abs(least_s):
            nearest, least_s = index, shift_s
    return nearest, least_s


@kernel
def price_run(t: Tables, unit: int, row: int) -> None:
    u, run = t.units[unit], t.runs[row]
    route, first = t.routes[run.route], t.times[run.first_time]
    if u.kind == WORK:
        run.cost = route.extra + NUDGE * abs(
            first.arrival_s - t.times[t.runs[IDEAL * t.control[0].units + unit].first_time].arrival_s
        )
        return
    quickest_s = t.steps[route.first_step + route.steps - 1].arrival_s - t.steps[route.first_step].departure_s
    longer_s = t.times[run.first_time + route.steps - 1].arrival_s - first.departure_s - quickest_s
    run.cost = route.extra + u.time_rate * longer_s + u.shift_rate * abs(nearest_anchor(t, unit, row)[1])
    for position in range(route.steps):
        step, time = t.steps[route.first_step + position], t.times[run.first_time + position]
        if time.departure_s > time.arrival_s and not step.halts:
            run.cost += NUDGE
        if step.dearer and position < route.steps - 1:
            taken_s = t.times[run.first_time + position + 1].arrival_s - time.arrival_s
            run.cost += step.dearer * (taken_s - t.steps[route.first_step + position + 1].arrival_s + step.arrival_s)


@kernel
def tie_duration_s(t: Tables, tie: Tie, row: int, other_row: int) -> int:
    own_s = time_at_stop(t, row, tie.stop, tie.departs)
    other_s = time_at_stop(t, other_row, tie.other_stop, tie.other_departs) + tie.day_offset * DAY_S
    return other_s - own_s if tie.arrives else own_s - other_s


@kernel
def held_cost(t: Tables, tie: Tie, duration_s: int) -> float:
    """A tie's cost on a date on which both trains run."""
    if tie.irregular:
        return 0.0 if tie.min_s <= duration_s <= tie.max_s else tie.irregular
    if duration_s < tie.min_s:
        return tie.broken
    if duration_s > tie.max_s:
        return t.control[0].invalid
    return tie.rate * (duration_s - tie.min_s)


@kernel
def tie_cost(t: Tables, tie: Tie, row: int, other_row: int) -> float:
    if t.runs[row].dates == 0 or t.runs[other_row].dates == 0:
        return tie.dates * tie.broken
    both = count_common(t.days, t.control[0].words, row, tie.days_row, other_row, tie.day_offset)
    return both * held_cost(t, tie, tie_duration_s(t, tie, row, other_row)) + (tie.dates - both) * tie.broken


@kernel
def tie_unmet(t: Tables, tie: Tie, row: int, other_row: int) -> int:
    """On how many dates a tie is outside its binding limits, or is required and does not hold."""
    both = count_common(t.days, t.control[0].words, row, tie.days_row, other_row, tie.day_offset)
    duration_s = tie_duration_s(t, tie, row, other_row) if both else tie.min_s
    is_within = tie.min_s <= duration_s <= tie.max_s
    if tie.irregular:
        return both if tie.required and not is_within else 0
    if tie.required:
        return tie.dates - both if is_within else tie.dates
    return both if duration_s > tie.max_s else 0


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
    u, run = t.units[unit], t.runs[row]
    return run.dates * run.cost + (u.dates - run.dates) * u.exclusion


@kernel
def unit_cost(t: Tables, unit: int, row: int) -> float:
    """The unit's cost with the run in `row`, and that of its ties to units that are not pending."""
    u, cost = t.units[unit], own_cost(t, unit, row)
    for index in range(u.first_tie, u.first_tie + u.ties):
        tie = t.ties[index]
        if tie.other == unit:
            cost += tie.arrives * tie_cost(t, tie, row, row)
        elif not t.units[tie.other].pending:
            cost += tie_cost(t, tie, row, tie.other)
    return cost


@kernel
def copy_run(t: Tables, source: int, target: int) -> None:
    old, new = t.runs[source], t.runs[target]
    new.route, new.dates, new.cost = old.route, old.dates, old.cost
    copy_days(t.days, t.control[0].words, source, target)
    for position in range(t.routes[old.route].steps):
        time, copy = t.times[old.first_time + position], t.times[new.first_time + position]
        copy.arrival_s, copy.departure_s, copy.track = time.arrival_s, time.departure_s, time.track


@kernel
def same_run(t: Tables, one: int, other: int) -> bool:
    a, b, words = t.runs[one], t.runs[other], t.control[0].words
    if a.dates == 0 or a.dates != b.dates or a.route != b.route:
        return a.dates == 0 and b.dates == 0
    for position in range(t.routes[a.route].steps):
        x, y = t.times[a.first_time + position], t.times[b.first_time + position]
        if x.arrival_s != y.arrival_s or x.departure_s != y.departure_s or x.track != y.track:
            return False
    return count_common(t.days, words, one, other, other, 0) == a.dates


@kernel
def exclude(t: Tables, row: int) -> None:
    words = t.control[0].words
    t.runs[row].dates = 0
    for word in range(words):
        t.days[row * words + word] = 0


@kernel
def lift(t: Tables, unit: int) -> None:
    """Take a unit off the board, saving its run the first time in a move."""
    c, u = t.control[0], t.units[unit]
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
    """Put a lifted unit back, with whatever run its current row now holds."""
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
        u.touched = u.pending = 0
    if keep:
        c.above_best += c.change
    c.touched, c.change = 0, 0.0
