"""On which of its dates a unit runs a given path."""

from taglage.solver.lns.kernel.plan.bitsets import has_date, scratch_row, set_date, subtract_days
from taglage.solver.lns.kernel.plan.conflicts import find_conflicts
from taglage.solver.lns.kernel.plan.moves import held_cost, lag_duration_s, put, remove
from taglage.solver.lns.kernel.records import BLOCKED, SAME_COST, WANTED, Lag, Tables
from taglage.solver.runtime.jit import kernel


@kernel
def keep_free_dates(t: Tables, unit: int, row: int, days_row: int) -> None:
    """Give the run in `row` those dates of `days_row` on which nothing is in its way."""
    c = t.control[0]
    find_conflicts(t, unit, row, days_row)
    t.runs[row].dates = subtract_days(t.days, c.words, days_row, scratch_row(c, BLOCKED), 0, row)


@kernel
def _cost_of_running(t: Tables, unit: int, row: int, lag: Lag) -> float:
    """What a lag costs on a date when both trains run, less what it costs when this one is excluded."""
    if lag.other == unit or t.runs[lag.other].dates == 0:
        return 0.0
    return held_cost(t, lag, lag_duration_s(t, lag, row, lag.other)) - lag.broken


@kernel
def keep_paying_dates(t: Tables, unit: int, row: int) -> None:
    """Take from a priced run the dates on which it costs more than exclusion, its associations counted."""
    c = t.control[0]
    u = t.units[unit]
    run = t.runs[row]
    worst = run.cost - u.exclusion
    for index in range(u.first_lag, u.first_lag + u.lags):
        if not t.units[t.lags[index].other].pending:
            worst += max(0.0, _cost_of_running(t, unit, row, t.lags[index]))
    if worst < SAME_COST:
        return
    for day in range(c.period):
        if not has_date(t.days, c.words, row, day):
            continue
        loss = run.cost - u.exclusion
        for index in range(u.first_lag, u.first_lag + u.lags):
            lag = t.lags[index]
            if not has_date(t.days, c.words, lag.days_row, day):
                continue
            if t.units[lag.other].pending or lag.other == unit:
                loss -= max(0.0, lag.broken)  # the other may yet connect
            elif has_date(t.days, c.words, lag.other, day + lag.day_offset):
                loss += _cost_of_running(t, unit, row, lag)
        if loss >= SAME_COST:
            set_date(t.days, c.words, row, day, False)
            run.dates -= 1
    c.work += c.period // 8


@kernel
def thin_out_own_runs(t: Tables, unit: int) -> None:
    """Of a unit in the workspace, keep each date in turn on which it is clear of its own runs on those kept before."""
    c = t.control[0]
    run = t.runs[unit]
    find_conflicts(t, unit, unit, unit)
    if c.found == 0:
        return
    doubtful = scratch_row(c, WANTED)
    remove(t, unit)
    for word in range(c.words):
        blocked = t.days[scratch_row(c, BLOCKED) * c.words + word]
        t.days[doubtful * c.words + word] = t.days[unit * c.words + word] & blocked
    run.dates = subtract_days(t.days, c.words, unit, doubtful, 0, unit)
    for day in range(c.period):
        if has_date(t.days, c.words, doubtful, day):
            set_date(t.days, c.words, unit, day, True)
            run.dates += 1
            put(t, unit)
            find_conflicts(t, unit, unit, unit)
            remove(t, unit)
            if c.found:
                set_date(t.days, c.words, unit, day, False)
                run.dates -= 1
    put(t, unit)
