"""Who is in the way of a given run, and on which dates."""

from taglage.solver.lns.kernel.bitsets import scratch_row, word_at
from taglage.solver.lns.kernel.occupancy import follows, full_until, gather, margin_to, pools_taken
from taglage.solver.lns.kernel.records import BLOCKED, CLOSED, NO_WAY, WORK, Resource, Tables, Tie, Use
from taglage.solver.lns.kernel.turnarounds import hold_row, hold_span_s, note_hold_dates
from taglage.solver.runtime.jit import kernel


@kernel
def _note_clash(t: Tables, use: Use, block: bool) -> None:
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
def _place_clashes(
    t: Tables, location: Resource, stay_s: tuple[int, int], way: int, own: tuple[int, int], days_row: int
) -> None:
    """`own` is the row and position of the stay's own use. With position -1, no use of that row counts."""
    c, (arrival_s, departure_s) = t.control[0], stay_s
    free_s = departure_s + c.clearance_s
    count = gather(t, location, arrival_s - c.clearance_s, free_s, days_row)
    for index in range(count):
        use = t.near[index]
        if use.row == own[0] and (own[1] < 0 or (use.day_offset == 0 and use.position == own[1])):
            use.row = -1
            continue
        crosses = (use.start_s - arrival_s) * (use.end_s - departure_s) < 0
        if crosses and not location.overtaking and way != NO_WAY and use.way == way:
            _note_clash(t, use, True)
        from_s = max(use.start_s, arrival_s)
        if from_s < free_s and full_until(t, location.capacity, index, days_row, from_s, True) > from_s:
            for other in range(index + 1):
                if t.near[other].row >= 0 and t.near[other].end_s + c.clearance_s > from_s:
                    _note_clash(t, t.near[other], False)


@kernel
def find_clashes(t: Tables, unit: int, row: int, days_row: int) -> None:
    """List in `found` the units in the way of the run in `row`, and put the dates concerned in BLOCKED.

    Given its current row while on the board, the unit is also tried against its own other runs.
    """
    c, run = t.control[0], t.runs[row]
    route, is_work = t.routes[run.route], t.units[unit].kind == WORK
    _clear(t)
    for position in range(route.steps):
        step, time = t.steps[route.first_step + position], t.times[run.first_time + position]
        stay_s, own = (time.arrival_s, time.departure_s), (unit, position if row == unit else -1)
        for number in range(-1 if step.place >= 0 else 0, pools_taken(step, time)):
            location = t.resources[step.place if number < 0 else t.tracks[step.first_pool + number]]
            _place_clashes(t, location, stay_s, step.way, own, days_row)
        if step.tracks == 0:
            continue
        track, enter_s, leave_s = t.resources[time.track], time.arrival_s, time.departure_s
        if not is_work:
            enter_s, leave_s = time.departure_s, t.times[run.first_time + position + 1].arrival_s
        reach_s = max(track.headway_s, c.margin_s)
        for index in range(gather(t, track, enter_s - reach_s, leave_s + reach_s, days_row)):
            use = t.near[index]
            if (use.row == unit and (row != unit or use.day_offset == 0)) or (is_work and use.way <= CLOSED):
                continue
            if use.way < CLOSED and leave_s - enter_s >= CLOSED - use.way:
                continue
            if step.direction < CLOSED and use.end_s - use.start_s >= CLOSED - step.direction:
                continue
            if follows(track, use, step.direction):
                entering_s, leaving_s = use.start_s - enter_s, use.end_s - leave_s
                clear = max(min(entering_s, leaving_s), -max(entering_s, leaving_s)) >= track.headway_s
            else:
                clear = max(use.start_s - leave_s, enter_s - use.end_s) >= (0 if is_work else margin_to(c, use))
            if not clear:
                _note_clash(t, use, True)


@kernel
def find_hold_clashes(t: Tables, unit: int, tie: Tie) -> None:
    """Likewise for the vehicle that waits between a unit on the board and another. The dates are the first train's."""
    _clear(t)
    if note_hold_dates(t, unit, tie):
        clearance_s, row = t.control[0].clearance_s, hold_row(tie)
        from_s, until_s = hold_span_s(t, unit, tie)
        stay_s, source = (from_s + clearance_s, until_s - clearance_s), unit if tie.arrives else tie.other
        _place_clashes(t, t.resources[tie.place], stay_s, NO_WAY, (row, source), row)
