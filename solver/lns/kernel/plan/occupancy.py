"""Who uses which resource when.

Each resource keeps its uses in order of start, on the clock of their own running dates. A use of another date is seen
by moving it whole days, and counts only if its set of dates, moved likewise, meets the one asked about.
"""

from taglage.solver.lns.kernel.plan.bitsets import count_common, ones, scratch_row, share_a_date, word_at
from taglage.solver.lns.kernel.plan.turnarounds import (
    end_position,
    hold_row,
    hold_span_s,
    note_hold_dates,
    spared_word,
    turn_s,
)
from taglage.solver.lns.kernel.plan.use_lists import add_use, copy_use, drop_use, first_from
from taglage.solver.lns.kernel.records import (
    BLOCKED,
    DAY_S,
    FULL_WORD,
    NO_DIRECTION,
    POSSESSION,
    Lag,
    Resource,
    Step,
    Tables,
    Time,
)
from taglage.solver.runtime.jit import kernel


@kernel
def pools_taken(step: Step, time: Time) -> int:
    return step.pools if step.pools > 0 and (step.halts or time.departure_s > time.arrival_s) else 0


@kernel
def fits_at(t: Tables, unit: int, row: int, position: int) -> int:
    """The station tracks that will do for the run in `row`."""
    if t.units[unit].first_fits:
        return t.tracks[t.units[unit].first_fits + position]
    run = t.runs[row]
    step = t.steps[t.routes[run.route].first_step + position]
    time = t.times[run.first_time + position]
    return step.halting_fits if time.departure_s > time.arrival_s else step.passing_fits


@kernel
def end_fits(t: Tables, unit: int, arrives: int) -> int:
    return fits_at(t, unit, unit, end_position(t, unit, arrives))


@kernel
def vehicle_fits(t: Tables, unit: int, row: int, position: int, changing: int, is_there: bool) -> int:
    """As `fits_at`, less the tracks that will not do for a train that its vehicle stands there for.

    The unit `changing` is in the workspace if it `is_there`, whether it is pending or not.
    """
    c = t.control[0]
    u = t.units[unit]
    fits = fits_at(t, unit, row, position)
    for index in range(u.first_lag, u.first_lag + u.lags if u.holds and fits else 0):
        lag = t.lags[index]
        is_in = is_there if lag.other == changing else not t.units[lag.other].pending
        if lag.place >= 0 and is_in and position == end_position(t, row, lag.is_first):
            dates = count_common(
                t.days, c.words, row if row == unit else lag.days_row, lag.days_row, lag.other, lag.day_offset
            )
            if dates and turn_s(t, row, lag) >= lag.min_s:
                fits = fits & end_fits(t, lag.other, 1 - lag.is_first) or fits
    return fits


@kernel
def hold_fits(t: Tables, unit: int, lag: Lag) -> int:
    return end_fits(t, unit, lag.is_first) & end_fits(t, lag.other, 1 - lag.is_first)


@kernel
def stay_s(step: Step, time: Time) -> tuple[int, int]:
    """The start and end of a step's use of its place."""
    return time.arrival_s - step.before_s, time.departure_s + step.after_s


@kernel
def on_track_s(t: Tables, unit: int, row: int, position: int) -> tuple[int, int]:
    """When the run in `row` takes the track of a step, and when it gives it up."""
    first = t.runs[row].first_time + position
    if t.units[unit].kind == POSSESSION:
        return t.times[first].arrival_s, t.times[first].departure_s
    return t.times[first].departure_s, t.times[first + 1].arrival_s


@kernel
def event_time_s(t: Tables, row: int, event: int) -> int:
    time = t.times[t.runs[row].first_time + event // 2]
    return time.departure_s if event % 2 else time.arrival_s


@kernel
def _occupy_gates(t: Tables, unit: int, taking: bool) -> None:
    route = t.routes[t.runs[unit].route]
    for number in range(route.events):
        event = t.events[route.first_event + number]
        for index in range(event.first_move, event.first_move + event.moves):
            gate = t.resources[t.moves[index].resource]
            time_s = event_time_s(t, unit, number)
            if taking:
                add_use(t.uses, gate, (time_s, time_s), unit, number, t.moves[index].side, 0)
            else:
                drop_use(t.uses, gate, time_s, unit)


@kernel
def _hold(t: Tables, unit: int, lag: Lag, taking: bool) -> None:
    location = t.resources[lag.place]
    row = hold_row(lag)
    other_end = end_position(t, lag.other, 1 - lag.is_first)
    for index in range(location.first_use, location.first_use + location.uses):
        use = t.uses[index]
        if use.row == row:
            drop_use(t.uses, location, use.start_s, row)
        elif use.row == lag.other and use.position == other_end:
            use.fits = vehicle_fits(t, lag.other, lag.other, other_end, unit, taking)
    if taking and note_hold_dates(t, unit, lag):
        source = unit if lag.is_first else lag.other
        add_use(t.uses, location, hold_span_s(t, unit, lag), row, source, NO_DIRECTION, hold_fits(t, unit, lag))


@kernel
def occupy(t: Tables, unit: int, taking: bool) -> None:
    """Take or release the tracks of a unit's current run."""
    u = t.units[unit]
    run = t.runs[unit]
    if u.holds:
        for index in range(u.first_lag, u.first_lag + u.lags):
            if t.lags[index].place >= 0:
                _hold(t, unit, t.lags[index], taking)
    if run.dates == 0:
        return
    route = t.routes[run.route]
    t.control[0].work += route.steps
    _occupy_gates(t, unit, taking)
    for position in range(route.steps):
        step = t.steps[route.first_step + position]
        time = t.times[run.first_time + position]
        from_s, until_s = stay_s(step, time)
        if step.place >= 0:
            if taking:
                fits = vehicle_fits(t, unit, unit, position, unit, True)
                add_use(t.uses, t.resources[step.place], (from_s, until_s), unit, position, step.through, fits)
            else:
                drop_use(t.uses, t.resources[step.place], from_s, unit)
        for index in range(step.first_pool, step.first_pool + pools_taken(step, time)):
            pool = t.resources[t.tracks[index]]
            if taking:
                add_use(t.uses, pool, (from_s, until_s), unit, position, NO_DIRECTION, 0)
            else:
                drop_use(t.uses, pool, from_s, unit)
        if step.tracks:
            enter_s, leave_s = on_track_s(t, unit, unit, position)
            if taking:
                add_use(t.uses, t.resources[time.track], (enter_s, leave_s), unit, position, step.direction, 0)
            else:
                drop_use(t.uses, t.resources[time.track], enter_s, unit)


@kernel
def gather(t: Tables, resource: Resource, from_s: int, until_s: int, days_row: int) -> int:
    """Fill `near`, in order of start, with the uses that touch a time span on any of a row's dates."""
    c = t.control[0]
    uses = t.uses
    near = t.near
    c.work += 1
    if resource.uses == 0:
        return 0
    count = 0
    end = resource.first_use + resource.uses
    first_offset = last_offset = 0
    if c.period > 1:
        first_offset = max(1 - c.period, -((uses[end - 1].start_s + resource.longest_s - from_s) // DAY_S))
        last_offset = min(c.period - 1, (until_s - uses[resource.first_use].start_s) // DAY_S)
    for offset in range(first_offset, last_offset + 1):
        zero_s = offset * DAY_S
        index = first_from(uses, resource, from_s - zero_s - resource.longest_s)
        while index < end and uses[index].start_s + zero_s <= until_s and count < len(near):
            use = uses[index]
            index += 1
            if use.end_s + zero_s >= from_s and (
                c.period == 1 or share_a_date(t.days, c.words, days_row, use.row, offset)
            ):
                place = count
                while place > 0 and near[place - 1].start_s > use.start_s + zero_s:
                    copy_use(near[place - 1], near[place], 0)
                    place -= 1
                copy_use(use, near[place], offset)
                count += 1
    c.work += count
    return count


@kernel
def _is_back(t: Tables, index: int, last: int) -> bool:
    """Whether the run of `near[index]` has a later use up to `near[last]`. It holds one track for both."""
    use = t.near[index]
    if use.row >= t.control[0].units or t.units[use.row].kind == POSSESSION:
        return False
    for later in range(index + 1, last + 1):
        if t.near[later].row == use.row and t.near[later].day_offset == use.day_offset:
            return True
    return False


@kernel
def track_set(t: Tables, location: Resource, fits: int, number: int) -> int:
    """One of the sets of tracks that a stay is counted against, or 0. They are numbered from 0 to `track_sets`."""
    if number < 2:
        return fits if number else FULL_WORD
    tracks = t.tracks[location.first_set + number - 2]
    return tracks if tracks & fits == fits and tracks != fits else 0


@kernel
def track_sets(location: Resource, fits: int) -> int:
    """All its tracks, those that fit, and the larger sets."""
    return 2 + location.sets if location.tells_apart and ones(fits) < location.capacity else 1


@kernel
def full_until(
    t: Tables, location: Resource, tracks: int, first: int, last: int, days_row: int, from_s: int, block: bool
) -> int:
    """Until when the uses `near[first : last + 1]` fill a set of tracks on some date, given that they do at `from_s`.

    Returns `from_s` if they do not. With `block`, all such dates are added to the row BLOCKED.
    """
    c = t.control[0]
    near = t.near
    scratch = t.scratch
    capacity = location.capacity if tracks == FULL_WORD else ones(tracks)
    there = 0
    for index in range(first, last + 1 if last + 1 - first >= capacity else first):
        if near[index].end_s + c.clearance_s > from_s and near[index].row >= 0 and not near[index].fits & ~tracks:
            if c.has_returns and _is_back(t, index, last):
                continue
            place = there
            while place > 0 and near[scratch[place - 1]].end_s < near[index].end_s:
                scratch[place] = scratch[place - 1]
                place -= 1
            scratch[place] = index
            there += 1
    c.work += (last - first) // 16
    until_s = from_s
    if there < capacity:
        return until_s
    for word in range(c.words):
        # scratch[there + n] is the set of dates with at least n of the uses so far.
        scratch[there] = t.days[days_row * c.words + word]
        for level in range(1, capacity + 1):
            scratch[there + level] = 0
        for index in range(there):
            use = near[scratch[index]]
            dates = word_at(t.days, c.words, use.row, word, use.day_offset)
            if c.has_shares:
                dates &= ~spared_word(t, use, index, word)
            for level in range(capacity, 0, -1):
                scratch[there + level] |= scratch[there + level - 1] & dates
            if scratch[there + capacity]:
                until_s = max(until_s, use.end_s + c.clearance_s)
        if block:
            t.days[scratch_row(c, BLOCKED) * c.words + word] |= scratch[there + capacity]
    return until_s
