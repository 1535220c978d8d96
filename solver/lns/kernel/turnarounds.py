"""A vehicle that holds a track between two trains. Its use of the location follows from their runs."""

from taglage.solver.lns.kernel.bitsets import word_at
from taglage.solver.lns.kernel.records import DAY_S, Lag, Tables
from taglage.solver.runtime.jit import kernel


@kernel
def hold_row(lag: Lag) -> int:
    """The row of `days` with the arriving train's dates on which the track is held. It is also the use's row."""
    return lag.days_row + 1 + lag.is_first


@kernel
def hold_span_s(t: Tables, unit: int, lag: Lag) -> tuple[int, int]:
    """From the one train's arrival to the other's departure, on the clock of the first."""
    source, target = (unit, lag.other) if lag.is_first else (lag.other, unit)
    arriving = t.runs[source]
    offset = lag.day_offset if lag.is_first else -lag.day_offset
    from_s = t.times[arriving.first_time + t.routes[arriving.route].steps - 1].arrival_s
    return from_s, t.times[t.runs[target].first_time].departure_s + offset * DAY_S


@kernel
def note_hold_dates(t: Tables, unit: int, lag: Lag) -> bool:
    """Fill the hold's row, and tell whether it has any date."""
    c = t.control[0]
    row = hold_row(lag)
    found = 0
    if t.runs[unit].dates == 0 or t.runs[lag.other].dates == 0 or (lag.other != unit and t.units[lag.other].pending):
        return False
    from_s, until_s = hold_span_s(t, unit, lag)
    if until_s - from_s < lag.min_s or until_s - from_s <= c.clearance_s:
        return False
    source, target = (unit, lag.other) if lag.is_first else (lag.other, unit)
    offset = lag.day_offset if lag.is_first else -lag.day_offset
    for word in range(c.words):
        dates = t.days[(row - 2) * c.words + word] & t.days[source * c.words + word]
        t.days[row * c.words + word] = dates & word_at(t.days, c.words, target, word, offset)
        found |= t.days[row * c.words + word]
    return found != 0
