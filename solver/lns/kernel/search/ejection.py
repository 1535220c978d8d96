"""Ejection insertion: a path may pass through other trains at a guessed penalty, and those that it hits are removed.

That finds the trains that are really in the way.
"""

from taglage.solver.lns.kernel.plan.bitsets import (
    copy_days,
    scratch_row,
)
from taglage.solver.lns.kernel.plan.conflicts import find_conflicts, find_hold_conflicts
from taglage.solver.lns.kernel.plan.moves import (
    copy_run,
    lag_duration_s,
    price_run,
    put,
    remove,
)
from taglage.solver.lns.kernel.plan.turnarounds import end_time_s
from taglage.solver.lns.kernel.plan.violations import shortest_lag_s
from taglage.solver.lns.kernel.records import (
    DAY_S,
    FOREVER,
    FREE_TRAIN,
    IDEAL,
    TRIAL,
    WANTED,
    Tables,
)
from taglage.solver.lns.kernel.search.insertion import most_saving, seek_path
from taglage.solver.lns.kernel.search.placing import put_checked
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.random_numbers import below


@kernel
def _remove_missed_partners(t: Tables, unit: int) -> None:
    """Remove the trains whose lag to this one no longer holds, so that they can follow it."""
    u = t.units[unit]
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        other = t.units[lag.other]
        if other.movable and not other.touched:
            duration_s = lag_duration_s(t, lag, unit, lag.other) if t.runs[lag.other].dates else -FOREVER
            if duration_s < shortest_lag_s(t, lag) or (lag.irregular and duration_s > lag.max_s):
                remove(t, lag.other)


@kernel
def _nearer_end(t: Tables, unit: int, place: int, time_s: int) -> int:
    """Of a train and the one that its vehicle stands at a place for, the one that is there nearer the time."""
    u = t.units[unit]
    for index in range(u.first_lag, u.first_lag + u.lags * u.holds):
        lag = t.lags[index]
        if lag.place == place and t.runs[lag.other].dates and not t.units[lag.other].pending:
            other_s = end_time_s(t, lag.other, 1 - lag.is_first) + lag.day_offset * DAY_S
            if abs(other_s - time_s) < abs(end_time_s(t, unit, lag.is_first) - time_s):
                return lag.other
    return unit


@kernel
def _make_room_for_vehicles(t: Tables, unit: int, most: int) -> None:
    """For a unit in the workspace: remove trains one by one, up to `most`, while its vehicle finds no track."""
    c = t.control[0]
    u = t.units[unit]
    for index in range(u.first_lag, u.first_lag + u.lags * u.holds):
        lag = t.lags[index]
        for _ in range(2 * most if lag.place >= 0 else 0):
            find_hold_conflicts(t, unit, lag)
            if not (c.found and most):
                break
            other = _nearer_end(t, t.found[below(c, c.found)], lag.place, end_time_s(t, unit, lag.is_first))
            if _may_eject(t, other):
                remove(t, other)
                most -= 1


@kernel
def _may_eject(t: Tables, unit: int) -> bool:
    """A move puts each unit back only once."""
    u = t.units[unit]
    return u.movable != 0 and u.kind == FREE_TRAIN and not u.touched


@kernel
def insert_ejecting(t: Tables, unit: int, ejection_s: float, limit: float, most: int) -> bool:
    """Put a removed train on a path that others may be in the way of, and remove those, unless they are over `most`."""
    c = t.control[0]
    u = t.units[unit]
    trial = TRIAL * c.units + unit
    ideal = IDEAL * c.units + unit
    copy_days(t.days, c.words, ideal, scratch_row(c, WANTED))
    c.ejection_s = ejection_s
    found = seek_path(t, unit, u.dates, min(most_saving(t, unit) * t.parameters[0].ejection_limit_share, limit), False)
    c.ejection_s = 0.0
    if not found:
        return False
    find_conflicts(t, unit, trial, ideal)
    if c.found > most:
        return False
    for index in range(c.found):
        if not _may_eject(t, t.found[index]):
            return False
    for index in range(c.found):
        remove(t, t.found[index])
    most -= c.found
    copy_run(t, trial, unit)
    copy_days(t.days, c.words, ideal, unit)
    t.runs[unit].dates = u.dates
    price_run(t, unit, unit)
    _remove_missed_partners(t, unit)
    if u.holds:
        put(t, unit)
        _make_room_for_vehicles(t, unit, most)
        remove(t, unit)
    put_checked(t, unit)
    return True
