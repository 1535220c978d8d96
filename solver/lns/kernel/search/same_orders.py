"""Whether a move has changed only times. Most do, and a retiming would then undo the change."""

from taglage.solver.lns.kernel.plan.moves import lag_duration_s
from taglage.solver.lns.kernel.plan.occupancy import gather
from taglage.solver.lns.kernel.plan.violations import shortest_lag_s
from taglage.solver.lns.kernel.records import POSSESSION, SAVED, Tables
from taglage.solver.runtime.jit import kernel


@kernel
def _row_before(t: Tables, unit: int) -> int:
    return SAVED * t.control[0].units + unit if t.units[unit].touched else unit


@kernel
def _keeps_halts_and_tracks(t: Tables, unit: int) -> bool:
    run = t.runs[unit]
    for position in range(t.routes[run.route].steps - 1):
        new = t.times[run.first_time + position]
        old = t.times[t.runs[_row_before(t, unit)].first_time + position]
        if new.track != old.track or (new.departure_s > new.arrival_s) != (old.departure_s > old.arrival_s):
            return False
    return True


@kernel
def _keeps_lags(t: Tables, unit: int) -> bool:
    u = t.units[unit]
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        if t.runs[lag.other].dates and t.runs[_row_before(t, lag.other)].dates:
            new_s = lag_duration_s(t, lag, unit, lag.other)
            old_s = lag_duration_s(t, lag, _row_before(t, unit), _row_before(t, lag.other))
            if (shortest_lag_s(t, lag) <= new_s <= lag.max_s) != (lag.min_s <= old_s <= lag.max_s):
                return False
    return True


@kernel
def _keeps_places_on_tracks(t: Tables, unit: int) -> bool:
    run = t.runs[unit]
    for position in range(t.routes[run.route].steps - 1):
        new = t.times[run.first_time + position]
        old_s = t.times[t.runs[_row_before(t, unit)].first_time + position].departure_s
        reach_s = 2 * abs(new.departure_s - old_s)
        if reach_s <= 2 * t.parameters[0].least_swap_s:
            continue
        track = t.resources[new.track]
        for index in range(gather(t, track, new.departure_s - reach_s, new.departure_s + reach_s, unit)):
            use = t.near[index]
            moved_s = t.times[t.runs[use.row].first_time + use.position].departure_s
            moved_s -= t.times[t.runs[_row_before(t, use.row)].first_time + use.position].departure_s
            if use.row != unit and (use.start_s - moved_s < old_s) != (use.start_s < new.departure_s):
                return False
    return True


@kernel
def keeps_orders(t: Tables) -> bool:
    """It only decides whether a move is tried, so it need not be exact."""
    c = t.control[0]
    for index in range(c.touched):
        unit = t.touched[index]
        new = t.runs[unit]
        old = t.runs[_row_before(t, unit)]
        if new.dates != old.dates or (new.dates and new.route != old.route) or t.units[unit].kind == POSSESSION:
            return False
    for index in range(c.touched):
        unit = t.touched[index]
        if t.runs[unit].dates and not (
            _keeps_halts_and_tracks(t, unit) and _keeps_lags(t, unit) and _keeps_places_on_tracks(t, unit)
        ):
            return False
    return True
