"""A vehicle that holds a track between two trains. Its use of the location follows from their runs."""

from taglage.solver.lns.kernel.bitsets import word_at
from taglage.solver.lns.kernel.records import DAY_S, Tables, Tie
from taglage.solver.runtime.jit import kernel


@kernel
def hold_row(tie: Tie) -> int:
    """The row of `days` with the arriving train's dates on which the track is held. It is also the use's row."""
    return tie.days_row + 1 + tie.arrives


@kernel
def hold_span_s(t: Tables, unit: int, tie: Tie) -> tuple[int, int]:
    """From the one train's arrival to the other's departure, on the clock of the first."""
    source, target = (unit, tie.other) if tie.arrives else (tie.other, unit)
    arriving, offset = t.runs[source], tie.day_offset if tie.arrives else -tie.day_offset
    from_s = t.times[arriving.first_time + t.routes[arriving.route].steps - 1].arrival_s
    return from_s, t.times[t.runs[target].first_time].departure_s + offset * DAY_S


@kernel
def note_hold_dates(t: Tables, unit: int, tie: Tie) -> bool:
    """Fill the hold's row, and tell whether it has any date."""
    c, row, found = t.control[0], hold_row(tie), 0
    if t.runs[unit].dates == 0 or t.runs[tie.other].dates == 0 or (tie.other != unit and t.units[tie.other].pending):
        return False
    from_s, until_s = hold_span_s(t, unit, tie)
    if until_s - from_s < tie.min_s or until_s - from_s <= c.clearance_s:
        return False
    source, target = (unit, tie.other) if tie.arrives else (tie.other, unit)
    offset = tie.day_offset if tie.arrives else -tie.day_offset
    for word in range(c.words):
        dates = t.days[(row - 2) * c.words + word] & t.days[source * c.words + word]
        t.days[row * c.words + word] = dates & word_at(t.days, c.words, target, word, offset)
        found |= t.days[row * c.words + word]
    return found != 0
