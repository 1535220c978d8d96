"""The kernel's one entry point. Each job concerns the units listed in `chosen`."""

from taglage.solver.lns.kernel.plan.conflicts import find_conflicts
from taglage.solver.lns.kernel.plan.moves import (
    copy_run,
    end_move,
    exclude,
    lag_cost,
    lag_unmet,
    own_cost,
    price_run,
    put,
    remove,
    same_run,
)
from taglage.solver.lns.kernel.plan.running_dates import keep_free_dates
from taglage.solver.lns.kernel.records import OFFERED, POSSESSION, SAME_COST, Tables
from taglage.solver.lns.kernel.retiming.even_pace import even_out
from taglage.solver.lns.kernel.search.insertion import insert, readmit
from taglage.solver.lns.kernel.search.placing import put_checked, put_possession
from taglage.solver.lns.kernel.search.ruin_recreate import anneal, note_best
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.program import Program

ANNEAL, REFIT, REFIT_THOROUGHLY, READMIT, ADOPT, COMPARE, PRICE, COUNT_UNMET, EVEN_OUT = range(9)
_UNLIMITED = 1e300


@kernel
def _keep_if_better(t: Tables, unit: int, dates_before: int) -> None:
    runs_more = t.runs[unit].dates > dates_before
    end_move(t, t.control[0].change < (SAME_COST if runs_more else -(2.0**-22)))


@kernel
def _refit(t: Tables, work: int, thorough: bool) -> int:
    """Give each train in turn its cheapest path among the others, until `work` is done. Returns how many were tried."""
    c = t.control[0]
    until = c.work + work
    for index in range(c.chosen):
        if c.work >= until:
            return index
        unit = t.chosen[index]
        if t.units[unit].kind != POSSESSION:
            dates = t.runs[unit].dates
            remove(t, unit)
            insert(t, unit, _UNLIMITED, thorough)
            _keep_if_better(t, unit, dates)
    return c.chosen


@kernel
def _readmit(t: Tables, day: int) -> int:
    """Try the first chosen train, which is excluded, on one date. Returns on how many it then runs."""
    unit = t.chosen[0]
    remove(t, unit)
    readmit(t, unit, day)
    _keep_if_better(t, unit, 0)
    return t.runs[unit].dates


@kernel
def _make_way(t: Tables, possession: int) -> None:
    """Put a possession in the workspace, and exclude the trains that are in its way."""
    put_possession(t, possession, True)
    for index in range(t.control[0].found):
        if t.units[t.found[index]].kind != POSSESSION:
            exclude(t, t.found[index])
            put(t, t.found[index])


@kernel
def _adopt(t: Tables) -> None:
    """Take the OFFERED runs, each on the dates on which it fits. Possessions must come first."""
    c = t.control[0]
    count = 0
    for index in range(c.chosen):
        unit = t.chosen[index]
        if not same_run(t, unit, OFFERED * c.units + unit):
            t.chosen[count] = unit
            count += 1
            remove(t, unit)
    for index in range(count):
        unit = t.chosen[index]
        offered = OFFERED * c.units + unit
        copy_run(t, offered, unit)
        if t.runs[unit].dates == 0:
            exclude(t, unit)
        elif t.units[unit].kind != POSSESSION:
            keep_free_dates(t, unit, unit, offered)
        price_run(t, unit, unit)
        if t.units[unit].kind == POSSESSION:
            _make_way(t, unit)
        else:
            put_checked(t, unit)
    end_move(t, True)


@kernel
def _compare(t: Tables, unit: int) -> float:
    """What taking one OFFERED run would add to the cost; `found` lists the units that must then change too."""
    c = t.control[0]
    u = t.units[unit]
    offered = OFFERED * t.control[0].units + unit
    c.found = 0
    if t.runs[offered].dates:
        find_conflicts(t, unit, offered, offered)
    change = own_cost(t, unit, offered) - own_cost(t, unit, unit)
    for index in range(u.first_lag, u.first_lag + u.lags):
        lag = t.lags[index]
        other = OFFERED * c.units + lag.other
        now = lag_cost(t, lag, unit, lag.other)
        mixed = lag_cost(t, lag, offered, lag.other)
        both = lag_cost(t, lag, offered, other)
        if abs(mixed + lag_cost(t, lag, unit, other) - now - both) < 1:
            change += mixed - now
        else:
            change += (both - now) / 2
            t.found[c.found] = lag.other
            c.found += 1
    return change


@kernel
def _price(t: Tables, layer: int) -> float:
    """The cost of the chosen units in a layer, with half of each of their associations."""
    c = t.control[0]
    total = 0.0
    for index in range(c.chosen):
        unit = t.chosen[index]
        u = t.units[unit]
        row = layer * c.units + unit
        total += own_cost(t, unit, row)
        for number in range(u.first_lag, u.first_lag + u.lags):
            total += lag_cost(t, t.lags[number], row, layer * c.units + t.lags[number].other) / 2
    return total


@kernel
def _count_unmet(t: Tables, layer: int) -> int:
    """On how many dates, in all, a layer misses a requirement or a binding limit of a lag.

    `found` lists trains whose exclusion would put right the lags that are outside their limits.
    """
    c = t.control[0]
    unmet = c.found = 0
    for unit in range(c.units):
        u = t.units[unit]
        row = layer * c.units + unit
        unmet += u.required * (u.dates - t.runs[row].dates)
        for index in range(u.first_lag, u.first_lag + u.lags):
            lag = t.lags[index]
            dates = lag_unmet(t, lag, row, layer * c.units + lag.other) if lag.is_first else 0
            if dates:
                unmet += dates
                t.found[c.found] = lag.other if u.required else unit
                c.found += 1
    return unmet


def run_job(t: Tables, job: int, number: int, temperature_s: float) -> float:
    if job == COMPARE:
        return _compare(t, number)
    if job == PRICE:
        return _price(t, number)
    if job == COUNT_UNMET:
        return _count_unmet(t, number)
    if job == ANNEAL:
        anneal(t, number, temperature_s)
        return 0
    answer = 0
    if job == ADOPT:
        _adopt(t)
    elif job == EVEN_OUT:
        answer = even_out(t)
    elif job == READMIT:
        answer = _readmit(t, number)
    else:
        answer = _refit(t, number, job == REFIT_THOROUGHLY)
    note_best(t)
    return answer


PROGRAM = Program("insertion", run_job)
