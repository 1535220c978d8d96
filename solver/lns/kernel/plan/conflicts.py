"""Who is in the way of a given run, and on which dates."""

from taglage.solver.lns.kernel.plan.bitsets import scratch_row, word_at
from taglage.solver.lns.kernel.plan.occupancy import (
    event_time_s,
    full_until,
    gather,
    hold_fits,
    on_track_s,
    pools_taken,
    stay_s,
    track_set,
    track_sets,
    vehicle_fits,
)
from taglage.solver.lns.kernel.plan.other_track import needs_works, permitted_word
from taglage.solver.lns.kernel.plan.separation import restricted_s
from taglage.solver.lns.kernel.plan.turnarounds import ask_for, hold_row, hold_span_s, note_hold_dates
from taglage.solver.lns.kernel.plan.violations import gate_interval_s, sides
from taglage.solver.lns.kernel.records import BLOCKED, CLOSED, NO_DIRECTION, POSSESSION, Lag, Resource, Tables, Use
from taglage.solver.runtime.jit import kernel


@kernel
def _note_conflict(t: Tables, use: Use, block: bool) -> None:
    c = t.control[0]
    if block:
        for word in range(c.words):
            t.days[scratch_row(c, BLOCKED) * c.words + word] |= word_at(t.days, c.words, use.row, word, use.day_offset)
    unit = use.row if use.row < c.units else use.position
    for index in range(c.found):
        if t.found[index] == unit:
            return
    t.found[c.found] = unit
    c.found += 1


@kernel
def _clear(t: Tables) -> None:
    c = t.control[0]
    c.found = 0
    for word in range(c.words):
        t.days[scratch_row(c, BLOCKED) * c.words + word] = 0


@kernel
def _is_own(t: Tables, use: Use, position: int) -> bool:
    """For a use in the stay's own row. A train's run holds one track however often it comes; a possession, several."""
    if position < 0:
        return True
    is_train = use.row < t.control[0].units and t.units[use.row].kind != POSSESSION
    return use.day_offset == 0 and (is_train or use.position == position)


@kernel
def _gather_around(t: Tables, location: Resource, span_s: tuple[int, int], days_row: int) -> int:
    clearance_s = t.control[0].clearance_s
    return gather(t, location, span_s[0] - clearance_s, span_s[1] + clearance_s, days_row)


@kernel
def _place_conflicts(
    t: Tables,
    location: Resource,
    count: int,
    span_s: tuple[int, int],
    direction: int,
    fits: int,
    own: tuple[int, int],
    days_row: int,
) -> None:
    """Of a stay with the first `count` uses in `near`.

    `own` is the row and position of the stay's own use. With position -1, no use of that row counts.
    """
    c = t.control[0]
    arrival_s, departure_s = span_s
    free_s = departure_s + c.clearance_s
    for index in range(count):
        use = t.near[index]
        if use.row == own[0] and _is_own(t, use, own[1]):
            use.row = -1
            continue
        crosses = (use.start_s - arrival_s) * (use.end_s - departure_s) < 0
        if crosses and location.keeps_order and direction != NO_DIRECTION and use.direction == direction:
            _note_conflict(t, use, True)
        from_s = max(use.start_s, arrival_s)
        for number in range(track_sets(location, fits) if from_s < free_s else 0):
            tracks = track_set(t, location, fits, number)
            if tracks and full_until(t, location, tracks, 0, index, days_row, from_s, True) > from_s:
                for earlier in range(index + 1):
                    other = t.near[earlier]
                    if other.row >= 0 and other.end_s + c.clearance_s > from_s and not other.fits & ~tracks:
                        _note_conflict(t, other, False)


@kernel
def _track_conflicts(t: Tables, unit: int, row: int, position: int, days_row: int) -> None:
    run = t.runs[row]
    direction = t.steps[t.routes[run.route].first_step + position].direction
    track = t.resources[t.times[run.first_time + position].track]
    enter_s, leave_s = on_track_s(t, unit, row, position)
    for index in range(gather(t, track, enter_s - track.reach_s, leave_s + track.reach_s, days_row)):
        use = t.near[index]
        is_itself = use.row == unit and (row != unit or use.day_offset == 0)
        are_possessions = max(direction, use.direction) <= CLOSED
        is_slow_enough = 0 < restricted_s(use.direction) <= leave_s - enter_s
        is_slow_enough = is_slow_enough or 0 < restricted_s(direction) <= use.end_s - use.start_s
        before, after = sides(t, track, use, direction)
        is_clear = (enter_s <= before[0] and leave_s <= before[1]) or (enter_s >= after[0] and leave_s >= after[1])
        if not (is_itself or are_possessions or is_slow_enough or is_clear):
            _note_conflict(t, use, True)


@kernel
def _block_dates_without_works(t: Tables, unit: int, row: int, position: int, days_row: int) -> None:
    c = t.control[0]
    step = t.steps[t.routes[t.runs[row].route].first_step + position]
    if needs_works(t, step, t.times[t.runs[row].first_time + position].track):
        enter_s, leave_s = on_track_s(t, unit, row, position)
        for word in range(c.words):
            without = t.days[days_row * c.words + word] & ~permitted_word(t, step, enter_s, leave_s, word)
            t.days[scratch_row(c, BLOCKED) * c.words + word] |= without


@kernel
def _move_conflicts(t: Tables, unit: int, row: int, number: int, days_row: int) -> None:
    event = t.events[t.routes[t.runs[row].route].first_event + number]
    time_s = event_time_s(t, row, number)
    for index in range(event.first_move, event.first_move + event.moves):
        gate = t.resources[t.moves[index].resource]
        for near in range(gather(t, gate, time_s - gate.clearing_s + 1, time_s + gate.clearing_s - 1, days_row)):
            use = t.near[near]
            is_itself = use.row == unit and (row != unit or use.day_offset == 0)
            is_near = abs(use.start_s - time_s) < gate_interval_s(t, gate, use)
            if use.direction != t.moves[index].side and is_near and not is_itself:
                _note_conflict(t, use, True)


@kernel
def find_conflicts(t: Tables, unit: int, row: int, days_row: int) -> None:
    """List in `found` the units in the way of the run in `row`, and put the dates concerned in BLOCKED.

    Given its current row while in the workspace, the unit is also tried against its own other runs.
    """
    run = t.runs[row]
    route = t.routes[run.route]
    _clear(t)
    for position in range(route.steps):
        step = t.steps[route.first_step + position]
        time = t.times[run.first_time + position]
        span_s = stay_s(step, time)
        own = (unit, position if row == unit else -1)
        for number in range(-1 if step.place >= 0 else 0, pools_taken(step, time)):
            location = t.resources[step.place if number < 0 else t.tracks[step.first_pool + number]]
            count = _gather_around(t, location, span_s, days_row)
            ask_for(t, unit, position, step.through, row)
            _place_conflicts(
                t, location, count, span_s, step.through, vehicle_fits(t, unit, row, position, -1, False), own, days_row
            )
        if step.tracks:
            _track_conflicts(t, unit, row, position, days_row)
            _block_dates_without_works(t, unit, row, position, days_row)
    for number in range(route.events):
        _move_conflicts(t, unit, row, number, days_row)


@kernel
def find_hold_conflicts(t: Tables, unit: int, lag: Lag) -> None:
    """Likewise for the vehicle that waits between a unit in the workspace and another, on the first's dates."""
    _clear(t)
    if note_hold_dates(t, unit, lag):
        row = hold_row(lag)
        location = t.resources[lag.place]
        span_s = hold_span_s(t, unit, lag)
        count = _gather_around(t, location, span_s, row)
        source = unit if lag.is_first else lag.other
        ask_for(t, row, source, NO_DIRECTION, row)
        _place_conflicts(t, location, count, span_s, NO_DIRECTION, hold_fits(t, unit, lag), (row, source), row)
