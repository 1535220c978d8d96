"""Who uses which track when, and the gaps that leaves."""

from collections.abc import Sequence

from taglage.solver.lns.kernel.bitsets import scratch_row, share_a_date, word_at
from taglage.solver.lns.kernel.records import (
    BLOCKED,
    CLOSED,
    DAY_S,
    FOREVER,
    FREE_TRAIN,
    NO_WAY,
    WORK,
    Control,
    Resource,
    Step,
    Tables,
    Tie,
    Time,
    Use,
    Window,
)
from taglage.solver.lns.kernel.turnarounds import hold_row, hold_span_s, note_hold_dates
from taglage.solver.runtime.jit import kernel


@kernel
def _first_from(uses: Sequence[Use], resource: Resource, time_s: int) -> int:
    low, high = resource.first_use, resource.first_use + resource.uses
    while low < high:
        middle = (low + high) >> 1
        if uses[middle].start_s < time_s:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _copy_use(source: Use, target: Use, day_offset: int) -> None:
    target.start_s, target.end_s = source.start_s + day_offset * DAY_S, source.end_s + day_offset * DAY_S
    target.row, target.position, target.way = source.row, source.position, source.way
    target.day_offset = source.day_offset + day_offset


@kernel
def _add_use(
    uses: Sequence[Use], resource: Resource, start_s: int, end_s: int, row: int, position: int, way: int
) -> None:
    index = resource.first_use + resource.uses
    while index > resource.first_use and uses[index - 1].start_s > start_s:
        _copy_use(uses[index - 1], uses[index], 0)
        index -= 1
    use = uses[index]
    use.start_s, use.end_s, use.row, use.position, use.way = start_s, end_s, row, position, way
    resource.uses += 1
    resource.longest_s = max(resource.longest_s, end_s - start_s)


@kernel
def _drop_use(uses: Sequence[Use], resource: Resource, start_s: int, row: int) -> None:
    index = _first_from(uses, resource, start_s)
    while uses[index].row != row:
        index += 1
    resource.uses -= 1
    for later in range(index, resource.first_use + resource.uses):
        _copy_use(uses[later + 1], uses[later], 0)


@kernel
def pools_taken(step: Step, time: Time) -> int:
    return step.pools if step.pools > 0 and (step.halts or time.departure_s > time.arrival_s) else 0


@kernel
def _hold(t: Tables, unit: int, tie: Tie, taking: bool) -> None:
    location, row, clearance_s = t.resources[tie.place], hold_row(tie), t.control[0].clearance_s
    for index in range(location.first_use, location.first_use + location.uses):
        if t.uses[index].row == row:
            _drop_use(t.uses, location, t.uses[index].start_s, row)
            break
    if taking and note_hold_dates(t, unit, tie):
        from_s, until_s = hold_span_s(t, unit, tie)
        source = unit if tie.arrives else tie.other
        _add_use(t.uses, location, from_s + clearance_s, until_s - clearance_s, row, source, NO_WAY)


@kernel
def occupy(t: Tables, unit: int, taking: bool) -> None:
    """Take or release the tracks of a unit's current run."""
    u, run = t.units[unit], t.runs[unit]
    for index in range(u.first_tie, u.first_tie + u.ties * u.holds):
        if t.ties[index].place >= 0:
            _hold(t, unit, t.ties[index], taking)
    if run.dates == 0:
        return
    route = t.routes[run.route]
    t.control[0].work += route.steps
    for position in range(route.steps):
        step, time = t.steps[route.first_step + position], t.times[run.first_time + position]
        if step.place >= 0:
            if taking:
                _add_use(t.uses, t.resources[step.place], time.arrival_s, time.departure_s, unit, position, step.way)
            else:
                _drop_use(t.uses, t.resources[step.place], time.arrival_s, unit)
        for index in range(step.first_pool, step.first_pool + pools_taken(step, time)):
            pool = t.resources[t.tracks[index]]
            if taking:
                _add_use(t.uses, pool, time.arrival_s, time.departure_s, unit, position, NO_WAY)
            else:
                _drop_use(t.uses, pool, time.arrival_s, unit)
        if step.tracks:
            enter_s, leave_s = time.arrival_s, time.departure_s
            if t.units[unit].kind != WORK:
                enter_s, leave_s = time.departure_s, t.times[run.first_time + position + 1].arrival_s
            if taking:
                _add_use(t.uses, t.resources[time.track], enter_s, leave_s, unit, position, step.direction)
            else:
                _drop_use(t.uses, t.resources[time.track], enter_s, unit)


@kernel
def gather(t: Tables, resource: Resource, from_s: int, until_s: int, days_row: int) -> int:
    """Fill `near`, in order of start, with the uses that touch a time span on any of a row's dates."""
    c, uses, near = t.control[0], t.uses, t.near
    c.work += 1
    if resource.uses == 0:
        return 0
    count, end = 0, resource.first_use + resource.uses
    first_offset = last_offset = 0
    if c.period > 1:
        first_offset = max(1 - c.period, -((uses[end - 1].start_s + resource.longest_s - from_s) // DAY_S))
        last_offset = min(c.period - 1, (until_s - uses[resource.first_use].start_s) // DAY_S)
    for offset in range(first_offset, last_offset + 1):
        zero_s = offset * DAY_S
        index = _first_from(uses, resource, from_s - zero_s - resource.longest_s)
        while index < end and uses[index].start_s + zero_s <= until_s and count < len(near):
            use = uses[index]
            index += 1
            if use.end_s + zero_s >= from_s and (
                c.period == 1 or share_a_date(t.days, c.words, days_row, use.row, offset)
            ):
                place = count
                while place > 0 and near[place - 1].start_s > use.start_s + zero_s:
                    _copy_use(near[place - 1], near[place], 0)
                    place -= 1
                _copy_use(use, near[place], offset)
                count += 1
    c.work += count
    return count


@kernel
def follows(track: Resource, use: Use, direction: int) -> bool:
    """Whether the headway separates a train from this use, rather than the whole link."""
    return use.way == direction and track.block_signals != 0


@kernel
def margin_to(c: Control, use: Use) -> int:
    return 0 if use.way <= CLOSED else c.margin_s


@kernel
def _set(window: Window, from_s: tuple[int, int], until_s: tuple[int, int], toll: float) -> None:
    window.in_from, window.out_from = from_s
    window.in_until, window.out_until = until_s
    window.toll = toll


@kernel
def _add_obstacle(
    obstacles: Sequence[Window], count: int, until_s: tuple[int, int], from_s: tuple[int, int], toll: float
) -> int:
    """An obstacle is passed either before it, by both `until_s` times, or after it, from both `from_s` times."""
    place = count
    while place > 0 and (obstacles[place - 1].in_from, obstacles[place - 1].out_from) > from_s:
        old = obstacles[place - 1]
        _set(obstacles[place], (old.in_from, old.out_from), (old.in_until, old.out_until), old.toll)
        place -= 1
    _set(obstacles[place], from_s, until_s, toll)
    return count + 1


@kernel
def _gaps_between(obstacles: Sequence[Window], count: int, gaps: Sequence[Window]) -> int:
    """Besides the free gaps, an obstacle with a toll gives the gap that there would be without it."""
    in_until = out_until = FOREVER
    for index in range(count - 1, -1, -1):
        obstacle = obstacles[index]
        in_until, out_until = min(in_until, obstacle.in_until), min(out_until, obstacle.out_until)
        obstacle.in_until, obstacle.out_until = in_until, out_until
    kept = 0
    in_from = out_from = -FOREVER
    for index in range(count + 1):
        for after in range(index, index + (2 if index < count and obstacles[index].toll else 1)):
            in_until = obstacles[after].in_until if after < count else FOREVER
            out_until = obstacles[after].out_until if after < count else FOREVER
            if in_from <= in_until and out_from <= out_until:
                _set(
                    gaps[kept],
                    (in_from, out_from),
                    (in_until, out_until),
                    obstacles[index].toll if after > index else 0.0,
                )
                kept += 1
        if index < count:
            in_from, out_from = max(in_from, obstacles[index].in_from), max(out_from, obstacles[index].out_from)
    return kept


@kernel
def toll_for(t: Tables, unit: int) -> float:
    """What pushing a unit aside is taken to cost on each date, or 0 if it may not be. It varies from move to move."""
    c, u = t.control[0], t.units[unit]
    if c.push_s == 0 or not u.movable or u.touched or u.kind != FREE_TRAIN:
        return 0.0
    return min(
        u.time_rate * c.push_s * (0.2 + (unit + 1) * (c.random % 1009) % 101 / 63),
        u.exclusion * t.tuning[0].push_exclusion,
    )


@kernel
def track_gaps(
    t: Tables, track: Resource, direction: int, from_s: int, until_s: int, days_row: int, running_s: int
) -> int:
    """Fill `gaps` with the ways to run over a track within a time span, taking `running_s` at least."""
    c, headway_s, count = t.control[0], track.headway_s, 0
    reach_s, c.slower_s = max(headway_s, c.margin_s), FOREVER
    for index in range(gather(t, track, from_s - reach_s, until_s + reach_s, days_row)):
        use = t.near[index]
        if use.way < CLOSED:
            if CLOSED - use.way <= running_s:
                continue
            c.slower_s = min(c.slower_s, CLOSED - use.way)
        toll = toll_for(t, use.row)
        if follows(track, use, direction):
            before, after = (
                (use.start_s - headway_s, use.end_s - headway_s),
                (use.start_s + headway_s, use.end_s + headway_s),
            )
            count = _add_obstacle(t.obstacles, count, before, after, toll * t.tuning[0].push_following)
        else:
            before_s, after_s = use.start_s - margin_to(c, use), use.end_s + margin_to(c, use)
            count = _add_obstacle(t.obstacles, count, (before_s, before_s), (after_s, after_s), toll)
    return _gaps_between(t.obstacles, count, t.gaps)


@kernel
def full_until(t: Tables, capacity: int, last: int, days_row: int, from_s: int, block: bool) -> int:
    """Until when the uses `near[: last + 1]` fill a location on some date, given that they do at `from_s`.

    Returns `from_s` if they do not. With `block`, all such dates are added to the row BLOCKED.
    """
    c, near, scratch, there = t.control[0], t.near, t.scratch, 0
    for index in range(last + 1):
        if near[index].end_s + c.clearance_s > from_s and near[index].row >= 0:
            place = there
            while place > 0 and near[scratch[place - 1]].end_s < near[index].end_s:
                scratch[place] = scratch[place - 1]
                place -= 1
            scratch[place] = index
            there += 1
    c.work += last // 16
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
            for level in range(capacity, 0, -1):
                scratch[there + level] |= scratch[there + level - 1] & dates
            if scratch[there + capacity]:
                until_s = max(until_s, use.end_s + c.clearance_s)
        if block:
            t.days[scratch_row(c, BLOCKED) * c.words + word] |= scratch[there + capacity]
    return until_s


@kernel
def place_gaps(t: Tables, step: Step, pools: int, from_s: int, until_s: int, days_row: int, holds: bool) -> int:
    """Fill `gaps` with the ways to arrive at and leave a location. `holds` is false if no track is taken."""
    c, count = t.control[0], 0
    for number in range(-1 if step.place >= 0 else 0, pools):
        location = t.resources[step.place if number < 0 else t.tracks[step.first_pool + number]]
        for index in range(gather(t, location, from_s - c.clearance_s, until_s + c.clearance_s, days_row)):
            use = t.near[index]
            if holds and index + 1 >= location.capacity:
                full_s = full_until(t, location.capacity, index, days_row, use.start_s, False)
                if full_s > use.start_s:
                    before_s = use.start_s - c.clearance_s
                    count = _add_obstacle(t.obstacles, count, (before_s, before_s), (full_s, full_s), 0.0)
            if not location.overtaking and step.way != NO_WAY and use.way == step.way:
                count = _add_obstacle(t.obstacles, count, (use.start_s, use.end_s), (use.start_s, use.end_s), 0.0)
    return _gaps_between(t.obstacles, count, t.gaps)
