"""Whether each stay can have a station track that fits it. The plan keeps no tracks, so any may be exchanged.

The search for a path only counts the stays that are confined to a set of tracks, and that is not always enough. So a
unit that is put in is followed by a list colouring of the stays round it. A stay with more tracks than neighbours
finds one whatever they take, and so the colouring need not look beyond it.
"""

from taglage.solver.lns.kernel.plan.bitsets import count_common, ones, word_at
from taglage.solver.lns.kernel.plan.occupancy import fits_at, gather, stay_s
from taglage.solver.lns.kernel.plan.turnarounds import (
    ask_for,
    end_position,
    hold_row,
    hold_span_s,
    note_hold_dates,
    spared_word,
    turn_s,
)
from taglage.solver.lns.kernel.records import FOREVER, FULL_WORD, NO_DIRECTION, POSSESSION, Resource, Tables, Use
from taglage.solver.runtime.jit import kernel

_STEPS_PER_HOLDER = 20  # a colouring that needs more is taken to fail


@kernel
def _find_call(t: Tables, unit: int, position: int) -> int:
    c = t.control[0]
    c.work += c.calls // 16
    for index in range(c.calls):
        if t.calls[index].unit == unit and t.calls[index].position == position:
            return t.calls[index].holder
    return -1


@kernel
def _add_call(t: Tables, unit: int, position: int) -> None:
    c = t.control[0]
    call = t.calls[c.calls]
    call.unit = unit
    call.position = position
    call.holder = c.holders
    c.calls += 1


@kernel
def _holder_of(t: Tables, unit: int, position: int, start_s: int, end_s: int) -> int:
    """A new one gets all the calls that vehicles join to this one."""
    c = t.control[0]
    known = _find_call(t, unit, position)
    if known >= 0:
        return known
    holder = t.holders[c.holders]
    holder.first_call = c.calls
    holder.fits = FULL_WORD
    holder.start_s = start_s
    holder.end_s = end_s
    holder.track = holder.edges = 0
    _add_call(t, unit, position)
    index = holder.first_call
    while index < c.calls:
        call = t.calls[index]
        u = t.units[call.unit]
        holder.fits &= fits_at(t, call.unit, call.unit, call.position)
        for number in range(u.first_lag, u.first_lag + u.lags * u.holds):
            lag = t.lags[number]
            if lag.place < 0 or t.units[lag.other].pending or call.position != end_position(t, call.unit, lag.is_first):
                continue
            both_run = count_common(t.days, c.words, call.unit, lag.days_row, lag.other, lag.day_offset)
            other_end = end_position(t, lag.other, 1 - lag.is_first)
            if both_run and turn_s(t, call.unit, lag) >= lag.min_s and _find_call(t, lag.other, other_end) < 0:
                _add_call(t, lag.other, other_end)
        index += 1
    holder.calls = c.calls - holder.first_call
    c.holders += 1
    return c.holders - 1


@kernel
def _is_another_vehicle(t: Tables, use: Use) -> bool:
    """For a use by the holder of `asking`: whether the two stand on its one track at once."""
    c = t.control[0]
    for word in range(c.words):
        dates = t.days[t.asking[0].row * c.words + word] & word_at(t.days, c.words, use.row, word, use.day_offset)
        if dates & ~spared_word(t, use, 0, word):
            return True
    return False


@kernel
def _add_edges(t: Tables, location: Resource, number: int, span_s: tuple[int, int]) -> bool:
    """To all that overlaps the use in `asking`. False if its holder overlaps itself, or the table is full."""
    c = t.control[0]
    holder = t.holders[number]
    row = t.asking[0].row
    from_s, until_s = span_s[0], span_s[1] + c.clearance_s
    for index in range(gather(t, location, from_s - c.clearance_s, until_s, row)):
        use = t.near[index]
        is_same_run = use.row == row and use.day_offset == 0
        if is_same_run or max(from_s, use.start_s) >= min(until_s, use.end_s + c.clearance_s):
            continue
        if not use.fits & holder.fits:
            continue
        unit, position = (use.row, use.position) if use.row < c.units else (use.position, -1)
        other = _holder_of(t, unit, end_position(t, unit, 1) if position < 0 else position, use.start_s, use.end_s)
        if other == number:
            if _is_another_vehicle(t, use):
                return False
            continue
        known = holder.first_edge
        while known < c.edges and t.edges[known] != other:
            known += 1
        if known == len(t.edges):
            return False
        t.edges[known] = other
        c.edges = max(c.edges, known + 1)
    return True


@kernel
def _find_neighbours(t: Tables, location: Resource, number: int) -> bool:
    c = t.control[0]
    holder = t.holders[number]
    holders, calls = c.holders, c.calls
    holder.first_edge = c.edges
    for index in range(holder.first_call, holder.first_call + holder.calls):
        call = t.calls[index]
        u = t.units[call.unit]
        run = t.runs[call.unit]
        step = t.steps[t.routes[run.route].first_step + call.position]
        ask_for(t, call.unit, call.position, step.through, call.unit)
        if not _add_edges(t, location, number, stay_s(step, t.times[run.first_time + call.position])):
            return False
        arrives = u.holds and call.position == end_position(t, call.unit, 1)
        for lag_number in range(u.first_lag, u.first_lag + u.lags if arrives else 0):
            lag = t.lags[lag_number]
            if lag.place >= 0 and lag.is_first and note_hold_dates(t, call.unit, lag):
                ask_for(t, hold_row(lag), call.unit, NO_DIRECTION, hold_row(lag))
                if not _add_edges(t, location, number, hold_span_s(t, call.unit, lag)):
                    return False
    holder.edges = c.edges - holder.first_edge
    if holder.edges < ones(holder.fits):
        c.holders, c.calls, c.edges = holders, calls, holder.first_edge
        holder.edges = -1
    return True


@kernel
def _open_tracks(t: Tables, number: int) -> int:
    holder = t.holders[number]
    tracks = holder.fits
    for index in range(holder.first_edge, holder.first_edge + holder.edges):
        tracks &= ~t.holders[t.edges[index]].track
    return tracks


@kernel
def _most_confined(t: Tables) -> int:
    """Of the holders that are still to get a track, or -1."""
    c = t.control[0]
    best = -1
    fewest = FOREVER
    for number in range(c.holders):
        if t.holders[number].edges >= 0 and not t.holders[number].track:
            count = ones(_open_tracks(t, number))
            if count < fewest:
                best = number
                fewest = count
    c.work += c.edges // 16
    return best


@kernel
def _can_be_coloured(t: Tables) -> bool:
    """By backtracking. The low bits are the tracks that the fewest stays can use, so they are tried first."""
    last = -1
    number = _most_confined(t)
    is_new = True
    for _ in range(_STEPS_PER_HOLDER * (t.control[0].holders + 10)):
        if number < 0:
            return is_new
        holder = t.holders[number]
        if is_new:
            holder.untried = _open_tracks(t, number)
            holder.before = last
        holder.track = holder.untried & -holder.untried
        holder.untried &= ~holder.track
        is_new = holder.track != 0
        last = number
        number = _most_confined(t) if is_new else holder.before
    return False


@kernel
def _has_track(t: Tables, unit: int, position: int, location: Resource) -> bool:
    c = t.control[0]
    c.calls = c.holders = c.edges = 0
    _holder_of(t, unit, position, 0, 0)
    number = 0
    while number < c.holders:
        if not _find_neighbours(t, location, number):
            return False
        number += 1
    return _can_be_coloured(t)


@kernel
def without_track(t: Tables, unit: int) -> int:
    """The first position at which a unit in the workspace leaves some stay without a track, or -1."""
    run = t.runs[unit]
    route = t.routes[run.route]
    for position in range(route.steps if run.dates and t.control[0].tells_apart else 0):
        place = t.steps[route.first_step + position].place
        if place >= 0 and t.resources[place].tells_apart and not _has_track(t, unit, position, t.resources[place]):
            return position
    return -1


@kernel
def least_in_the_way(t: Tables, unit: int, position: int, only_trains: bool) -> int:
    """After `without_track`: of the holders that may be to blame, the easiest to keep clear of, or -1."""
    run = t.runs[unit]
    from_s, until_s = stay_s(t.steps[t.routes[run.route].first_step + position], t.times[run.first_time + position])
    best = -1
    least_s = FOREVER
    for index in range(t.holders[0].edges):
        other = t.holders[t.edges[index]]
        shift_s = min(abs(other.end_s - from_s), abs(until_s - other.start_s))
        is_train = t.units[t.calls[other.first_call].unit].kind != POSSESSION
        if other.edges >= 0 and shift_s < least_s and (is_train or not only_trains):
            best = t.edges[index]
            least_s = shift_s
    return best
