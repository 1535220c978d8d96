"""A vehicle that holds a track between two trains. Its use of the location follows from their runs.

It fills the time between the two trains' own stays. Where those overlap instead, they take one track together.
"""

from taglage.solver.lns.kernel.plan.bitsets import word_at
from taglage.solver.lns.kernel.records import DAY_S, Lag, Step, Tables, Use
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
def _is_partner(t: Tables, lag: Lag, use: Use, own_offset: int) -> bool:
    """Whether a use in `near` is the other train's stay at the turnaround."""
    is_its_run = use.row == lag.other and use.day_offset == own_offset + lag.day_offset
    return is_its_run and use.position == end_position(t, lag.other, 1 - lag.is_first)


@kernel
def spare_partners(t: Tables, unit: int, row: int, stop: int, count: int) -> None:
    """Mark the uses in `near` that are the unit's own vehicle at one of its stops.

    With `row` -1 the unit has no times yet, and the association is taken to hold.
    """
    u = t.units[unit]
    for number in range(u.first_lag, u.first_lag + u.lags * u.shares):
        lag = t.lags[number]
        if lag.shares and lag.stop == stop and (row < 0 or turn_s(t, row, lag) >= lag.min_s):
            for index in range(count):
                if _is_partner(t, lag, t.near[index], 0):
                    t.near[index].spared_row = lag.days_row + 2 * lag.is_first - 1


@kernel
def spared_word(t: Tables, index: int, word: int) -> int:
    """The dates on which a use takes no track of its own, as its vehicle is also there as a train that stays longer.

    `scratch` lists the uses in `near` that are there, from the one that ends last. This one is at `index` in it.
    """
    c = t.control[0]
    use = t.near[t.scratch[index]]
    dates = word_at(t.days, c.words, use.spared_row, word, use.day_offset) if use.spared_row else 0
    if use.row >= c.units:
        return dates
    u = t.units[use.row]
    for number in range(u.first_lag, u.first_lag + u.lags * u.shares):
        lag = t.lags[number]
        if lag.shares and use.position == end_position(t, use.row, lag.is_first):
            for earlier in range(index):
                other = t.near[t.scratch[earlier]]
                if _is_partner(t, lag, other, use.day_offset) and turn_s(t, use.row, lag) >= lag.min_s:
                    together = word_at(t.days, c.words, other.row, word, other.day_offset)
                    dates |= together & word_at(t.days, c.words, lag.days_row, word, use.day_offset)
    return dates
