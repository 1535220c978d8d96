"""A vehicle that holds a track between two trains. Its use of the location follows from their runs.

It fills the time between the two trains' own stays. Where the stays and waits of one whole and its portions overlap,
they take as many tracks as there are portions' own stays among them, and at least one.
"""

from taglage.solver.lns.kernel.plan.bitsets import word_at
from taglage.solver.lns.kernel.records import DAY_S, FULL_WORD, NO_DIRECTION, Lag, Step, Tables, Use
from taglage.solver.runtime.jit import kernel


@kernel
def hold_row(lag: Lag) -> int:
    """The row of `days` with the arriving train's dates on which the track is held. It is also the use's row."""
    return lag.days_row + 1 + lag.is_first


@kernel
def end_position(t: Tables, row: int, arrives: int) -> int:
    """Of a run's destination if it `arrives`, and otherwise of its origin."""
    return (t.routes[t.runs[row].route].steps - 1) * arrives


@kernel
def end_step(t: Tables, row: int, arrives: int) -> Step:
    return t.steps[t.routes[t.runs[row].route].first_step + end_position(t, row, arrives)]


@kernel
def end_time_s(t: Tables, row: int, arrives: int) -> int:
    return t.times[t.runs[row].first_time + end_position(t, row, arrives)].arrival_s


@kernel
def turn_s(t: Tables, row: int, lag: Lag) -> int:
    """From the one train's arrival to the other's departure, if the lag's own train has the run in `row`."""
    apart_s = end_time_s(t, lag.other, 1 - lag.is_first) + lag.day_offset * DAY_S - end_time_s(t, row, lag.is_first)
    return apart_s if lag.is_first else -apart_s


@kernel
def hold_span_s(t: Tables, unit: int, lag: Lag) -> tuple[int, int]:
    """The start and end of the vehicle's own use, on the first train's clock. As any use, it lasts a clearance more."""
    source, target = (unit, lag.other) if lag.is_first else (lag.other, unit)
    arrival_s = end_time_s(t, source, 1)
    clearance_s = t.control[0].clearance_s
    until_s = arrival_s + turn_s(t, unit, lag) - end_step(t, target, 0).before_s - clearance_s
    return arrival_s + end_step(t, source, 1).after_s + clearance_s, until_s


@kernel
def note_hold_dates(t: Tables, unit: int, lag: Lag) -> bool:
    """Fill the hold's row, and tell whether it has any date."""
    c = t.control[0]
    row = hold_row(lag)
    found = 0
    if t.runs[unit].dates == 0 or t.runs[lag.other].dates == 0 or (lag.other != unit and t.units[lag.other].pending):
        return False
    from_s, until_s = hold_span_s(t, unit, lag)
    if turn_s(t, unit, lag) < lag.min_s or until_s + c.clearance_s <= from_s:
        return False
    source, target = (unit, lag.other) if lag.is_first else (lag.other, unit)
    offset = lag.day_offset if lag.is_first else -lag.day_offset
    for word in range(c.words):
        dates = t.days[(row - 2) * c.words + word] & t.days[source * c.words + word]
        t.days[row * c.words + word] = dates & word_at(t.days, c.words, target, word, offset)
        found |= t.days[row * c.words + word]
    return found != 0


@kernel
def ask_for(t: Tables, row: int, position: int, direction: int, run_row: int) -> None:
    """Say whose room is sought, as a use would. With `run_row` -1 it has no times, and its associations hold."""
    use = t.asking[0]
    use.row = row
    use.position = position
    use.direction = direction
    t.control[0].asking_row = run_row


@kernel
def _holds(t: Tables, unit: int, lag: Lag) -> bool:
    asking = t.asking[0].row
    asking_row = t.control[0].asking_row
    row = asking_row if unit == asking else unit
    other = asking_row if lag.other == asking else lag.other
    if min(row, other) < 0:
        return True
    apart_s = end_time_s(t, other, 1 - lag.is_first) + lag.day_offset * DAY_S - end_time_s(t, row, lag.is_first)
    return (apart_s if lag.is_first else -apart_s) >= lag.min_s


@kernel
def _is_end(use: Use, unit: int, arrives: int, offset: int) -> bool:
    is_its_run = use.row == unit and use.day_offset == offset
    return is_its_run and use.direction == NO_DIRECTION and (use.position > 0) == (arrives > 0)


@kernel
def _already_there(t: Tables, whole: int, arrives: int, offset: int, count: int, word: int) -> tuple[int, int]:
    """The dates on which a stay or wait of the whole is there, and those on which a portion's own stay is.

    That is among `asking` and the first `count` uses that `scratch` lists.
    """
    c = t.control[0]
    u = t.units[whole]
    itself = portions = 0
    for index in range(-1, count):
        use = t.asking[0] if index < 0 else t.near[t.scratch[index]]
        dates = FULL_WORD if index < 0 else word_at(t.days, c.words, use.row, word, use.day_offset)
        if _is_end(use, whole, arrives, offset):
            itself |= dates
        for number in range(u.first_lag, u.first_lag + u.lags):
            lag = t.lags[number]
            if lag.shares and lag.is_whole and lag.is_first == arrives:
                if use.row == hold_row(lag) and use.day_offset == offset + lag.day_offset * (1 - arrives):
                    itself |= dates
                elif _is_end(use, lag.other, 1 - arrives, offset + lag.day_offset) and _holds(t, whole, lag):
                    portions |= dates & word_at(t.days, c.words, lag.days_row, word, offset)
    return itself, portions


@kernel
def spared_word(t: Tables, use: Use, count: int, word: int) -> int:
    """The dates on which a use takes no further track, beside `asking` and the first `count` that `scratch` lists."""
    c = t.control[0]
    is_wait = use.row >= c.units
    unit = use.position if is_wait else use.row
    u = t.units[unit]
    arrives = 1 if is_wait or use.position > 0 else 0
    dates = 0
    for number in range(u.first_lag, u.first_lag + u.lags * u.shares * (use.direction == NO_DIRECTION)):
        lag = t.lags[number]
        if lag.shares and lag.is_first == arrives and (not is_wait or use.row == hold_row(lag)):
            offset = use.day_offset + lag.day_offset * (1 - lag.is_whole)
            whole, side = (unit, arrives) if lag.is_whole else (lag.other, 1 - arrives)
            itself, portions = _already_there(t, whole, side, offset, count, word)
            if lag.is_whole or is_wait:
                dates |= itself | portions
            elif _holds(t, unit, lag):
                dates |= itself & ~portions & word_at(t.days, c.words, lag.days_row, word, use.day_offset)
    return dates
