"""On which of its dates a unit runs a given path."""

from taglage.solver.lns.kernel.bitsets import has_date, scratch_row, set_date, subtract_days
from taglage.solver.lns.kernel.conflicts import find_clashes
from taglage.solver.lns.kernel.moves import held_cost, lift, put, tie_duration_s
from taglage.solver.lns.kernel.records import BLOCKED, SAME_COST, WANTED, Tables, Tie
from taglage.solver.runtime.jit import kernel


@kernel
def keep_free_dates(t: Tables, unit: int, row: int, days_row: int) -> None:
    """Give the run in `row` those dates of `days_row` on which nothing is in its way."""
    c = t.control[0]
    find_clashes(t, unit, row, days_row)
    t.runs[row].dates = subtract_days(t.days, c.words, days_row, scratch_row(c, BLOCKED), 0, row)


@kernel
def _cost_of_running(t: Tables, unit: int, row: int, tie: Tie) -> float:
    """What a tie costs on a date when both trains run, less what it costs when this one is excluded."""
    if tie.other == unit or t.runs[tie.other].dates == 0:
        return 0.0
    return held_cost(t, tie, tie_duration_s(t, tie, row, tie.other)) - tie.broken


@kernel
def keep_paying_dates(t: Tables, unit: int, row: int) -> None:
    """Take from a priced run the dates on which it costs more than exclusion, its associations counted."""
    c = t.control[0]
    u = t.units[unit]
    run = t.runs[row]
    worst = run.cost - u.exclusion
    for index in range(u.first_tie, u.first_tie + u.ties):
        if not t.units[t.ties[index].other].pending:
            worst += max(0.0, _cost_of_running(t, unit, row, t.ties[index]))
    if worst < SAME_COST:
        return
    for day in range(c.period):
        if not has_date(t.days, c.words, row, day):
            continue
        loss = run.cost - u.exclusion
        for index in range(u.first_tie, u.first_tie + u.ties):
            tie = t.ties[index]
            if not has_date(t.days, c.words, tie.days_row, day):
                continue
            if t.units[tie.other].pending or tie.other == unit:
                loss -= max(0.0, tie.broken)  # the other may yet connect
            elif has_date(t.days, c.words, tie.other, day + tie.day_offset):
                loss += _cost_of_running(t, unit, row, tie)
        if loss >= SAME_COST:
            set_date(t.days, c.words, row, day, False)
            run.dates -= 1
    c.work += c.period // 8


@kernel
def thin_out_own_runs(t: Tables, unit: int) -> None:
    """Of a unit on the board, keep each date in turn on which it is clear of its own runs on those kept before."""
    c = t.control[0]
    run = t.runs[unit]
    find_clashes(t, unit, unit, unit)
    if c.found == 0:
        return
    doubtful = scratch_row(c, WANTED)
    lift(t, unit)
    for word in range(c.words):
        blocked = t.days[scratch_row(c, BLOCKED) * c.words + word]
        t.days[doubtful * c.words + word] = t.days[unit * c.words + word] & blocked
    run.dates = subtract_days(t.days, c.words, unit, doubtful, 0, unit)
    for day in range(c.period):
        if has_date(t.days, c.words, doubtful, day):
            set_date(t.days, c.words, unit, day, True)
            run.dates += 1
            put(t, unit)
            find_clashes(t, unit, unit, unit)
            lift(t, unit)
            if c.found:
                set_date(t.days, c.words, unit, day, False)
                run.dates -= 1
    put(t, unit)
