"""Putting a unit whose times are chosen into the workspace, with the checks that a search for a path cannot make."""

from taglage.solver.lns.kernel.plan.bitsets import (
    scratch_row,
    subtract_days,
)
from taglage.solver.lns.kernel.plan.conflicts import find_conflicts, find_hold_conflicts
from taglage.solver.lns.kernel.plan.moves import (
    exclude,
    may_meet_itself,
    put,
    remove,
)
from taglage.solver.lns.kernel.plan.running_dates import thin_out_own_runs
from taglage.solver.lns.kernel.plan.station_tracks import least_in_the_way, without_track
from taglage.solver.lns.kernel.records import (
    BLOCKED,
    POSSESSION,
    Tables,
)
from taglage.solver.runtime.jit import kernel


@kernel
def _exclude_if_without_track(t: Tables, unit: int) -> bool:
    """If so, the next search can be sent clear of a stay that was in the way: `avoided` gets one after its last."""
    c = t.control[0]
    position = without_track(t, unit)
    if position < 0:
        return False
    blamed = least_in_the_way(t, unit, position, False)
    if blamed >= 0:
        avoided = t.avoided[c.avoided]
        avoided.row = t.steps[t.routes[t.runs[unit].route].first_step + position].place
        avoided.start_s = t.holders[blamed].start_s
        avoided.end_s = t.holders[blamed].end_s
    remove(t, unit)
    exclude(t, unit)
    put(t, unit)
    return blamed >= 0


@kernel
def put_checked(t: Tables, unit: int) -> bool:
    """Put a unit in the workspace, less the dates on which it would meet itself, or its vehicle would find no track.

    True if it is excluded for want of a station track, and another path may have one.
    """
    c = t.control[0]
    u = t.units[unit]
    run = t.runs[unit]
    put(t, unit)
    if run.dates and may_meet_itself(t, unit):
        thin_out_own_runs(t, unit)
    if run.dates and u.shares:  # the search takes its associations to hold
        find_conflicts(t, unit, unit, unit)
        if c.found:
            remove(t, unit)
            run.dates = subtract_days(t.days, c.words, unit, scratch_row(c, BLOCKED), 0, unit)
            put(t, unit)
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        if u.holds and lag.place >= 0:
            find_hold_conflicts(t, unit, lag)
            if c.found:
                remove(t, unit)
                offset = 0 if lag.is_first else lag.day_offset
                run.dates = subtract_days(t.days, c.words, unit, scratch_row(c, BLOCKED), offset, unit)
                put(t, unit)
    return _exclude_if_without_track(t, unit)


@kernel
def put_possession(t: Tables, unit: int, any_train: bool) -> bool:
    """Put a possession in the workspace, and remove the trains in its way. False if one of them may not be moved."""
    put(t, unit)
    find_conflicts(t, unit, unit, unit)
    for index in range(t.control[0].found):
        other = t.units[t.found[index]]
        if other.kind != POSSESSION:
            if not (any_train or other.movable):
                return False
            remove(t, t.found[index])
    position = without_track(t, unit)
    while position >= 0:
        blamed = least_in_the_way(t, unit, position, True)
        if blamed < 0:
            return False
        train = t.calls[t.holders[blamed].first_call].unit
        if not (any_train or t.units[train].movable):
            return False
        remove(t, train)
        t.found[t.control[0].found] = train
        t.control[0].found += 1
        position = without_track(t, unit)
    return True
