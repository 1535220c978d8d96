"""The kernel's one entry point. Each job concerns the units listed in `chosen`."""

from taglage.solver.lns.kernel.conflicts import find_clashes
from taglage.solver.lns.kernel.insertion import insert, put_checked, put_work, readmit
from taglage.solver.lns.kernel.moves import (
    copy_run,
    end_move,
    exclude,
    lift,
    own_cost,
    price_run,
    put,
    same_run,
    tie_cost,
    tie_unmet,
)
from taglage.solver.lns.kernel.records import OFFERED, SAME_COST, WORK, Tables
from taglage.solver.lns.kernel.ruin_recreate import anneal, note_best
from taglage.solver.lns.kernel.running_dates import keep_free_dates
from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.program import Program

ANNEAL, REFIT, REFIT_THOROUGHLY, READMIT, ADOPT, COMPARE, PRICE, COUNT_UNMET = range(8)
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
        if t.units[unit].kind != WORK:
            dates = t.runs[unit].dates
            lift(t, unit)
            insert(t, unit, 0, _UNLIMITED, thorough)
            _keep_if_better(t, unit, dates)
    return c.chosen


@kernel
def _readmit(t: Tables, day: int) -> int:
    """Try the first chosen train, which is excluded, on one date. Returns on how many it then runs."""
    unit = t.chosen[0]
    lift(t, unit)
    readmit(t, unit, day)
    _keep_if_better(t, unit, 0)
    return t.runs[unit].dates


@kernel
def _make_way(t: Tables, work: int) -> None:
    """Put a possession on the board, and exclude the trains that are in its way."""
    put_work(t, work, True)
    for index in range(t.control[0].found):
        if t.units[t.found[index]].kind != WORK:
            exclude(t, t.found[index])
            put(t, t.found[index])


@kernel
def _adopt(t: Tables) -> None:
    """Take the OFFERED runs, each on the dates on which it fits. Possessions must come first."""
    c, count = t.control[0], 0
    for index in range(c.chosen):
        unit = t.chosen[index]
        if not same_run(t, unit, OFFERED * c.units + unit):
            t.chosen[count] = unit
            count += 1
            lift(t, unit)
    for index in range(count):
        unit = t.chosen[index]
        offered = OFFERED * c.units + unit
        copy_run(t, offered, unit)
        if t.runs[unit].dates == 0:
            exclude(t, unit)
        elif t.units[unit].kind != WORK:
            keep_free_dates(t, unit, unit, offered)
        price_run(t, unit, unit)
        if t.units[unit].kind == WORK:
            _make_way(t, unit)
        else:
            put_checked(t, unit)
    end_move(t, True)


@kernel
def _compare(t: Tables, unit: int) -> float:
    """What taking one OFFERED run would add to the cost; `found` lists the units that must then change too."""
    c, u, offered = t.control[0], t.units[unit], OFFERED * t.control[0].units + unit
    c.found = 0
    if t.runs[offered].dates:
        find_clashes(t, unit, offered, offered)
    change = own_cost(t, unit, offered) - own_cost(t, unit, unit)
    for index in range(u.first_tie, u.first_tie + u.ties):
        tie = t.ties[index]
        other = OFFERED * c.units + tie.other
        now, mixed = tie_cost(t, tie, unit, tie.other), tie_cost(t, tie, offered, tie.other)
        both = tie_cost(t, tie, offered, other)
        if abs(mixed + tie_cost(t, tie, unit, other) - now - both) < 1:
            change += mixed - now
        else:
            change += (both - now) / 2
            t.found[c.found] = tie.other
            c.found += 1
    return change


@kernel
def _price(t: Tables, layer: int) -> float:
    """The cost of the chosen units in a layer, with half of each of their associations."""
    c, total = t.control[0], 0.0
    for index in range(c.chosen):
        unit = t.chosen[index]
        u, row = t.units[unit], layer * c.units + unit
        total += own_cost(t, unit, row)
        for number in range(u.first_tie, u.first_tie + u.ties):
            total += tie_cost(t, t.ties[number], row, layer * c.units + t.ties[number].other) / 2
    return total


@kernel
def _count_unmet(t: Tables, layer: int) -> int:
    """On how many dates, in all, a layer misses a requirement or a binding limit of a tie.

    `found` lists trains whose exclusion would put right the ties that are outside their limits.
    """
    c = t.control[0]
    unmet = c.found = 0
    for unit in range(c.units):
        u = t.units[unit]
        row = layer * c.units + unit
        unmet += u.required * (u.dates - t.runs[row].dates)
        for index in range(u.first_tie, u.first_tie + u.ties):
            tie = t.ties[index]
            dates = tie_unmet(t, tie, row, layer * c.units + tie.other) if tie.arrives else 0
            if dates:
                unmet += dates
                t.found[c.found] = tie.other if u.required else unit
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
    elif job == READMIT:
        answer = _readmit(t, number)
    else:
        answer = _refit(t, number, job == REFIT_THOROUGHLY)
    note_best(t)
    return answer


PROGRAM = Program("insertion", run_job)
