"""Insertion with violations: a path may come a little too near other trains, and the retiming then makes room for it.

Nagata and Bräysy (2009) insert customers into routes likewise. In a good plan most trains run as close as the rules
allow. A path that misses a gap by seconds would have to wait for the next one, or eject a train whose own new path
would then miss by seconds. With violations, a move chooses orders and halts, and leaves the seconds to the linear
program. A headway is never violated: on a busy double track that seldom leaves any valid times.

A move with a violation is undone unless the retiming succeeds.
"""

from taglage.solver.lns.kernel.plan.moves import lag_duration_s
from taglage.solver.lns.kernel.plan.separation import Times, before_and_after, follows
from taglage.solver.lns.kernel.records import FREE_TRAIN, Lag, Resource, Tables, Use
from taglage.solver.runtime.jit import kernel

_LONGEST_FREE_STEP_S = 60


@kernel
def _may_yield(t: Tables, use: Use) -> bool:
    u = t.units[use.row]
    return t.control[0].violation_s > 0 and u.movable != 0 and u.kind == FREE_TRAIN


@kernel
def has_violation(t: Tables) -> bool:
    """Whether the plan may be invalid as it stands."""
    index = 0
    while index < t.control[0].touched and not t.units[t.touched[index]].may_violate:
        index += 1
    return index < t.control[0].touched


@kernel
def sides(t: Tables, track: Resource, use: Use, direction: int) -> tuple[Times, Times]:
    """As `before_and_after`, with what the use is taken to yield. A train that halts can more easily leave later."""
    before, after = before_and_after(track, use, direction)
    if not _may_yield(t, use) or follows(track, use, direction):
        return before, after
    violation_s = t.control[0].violation_s
    earlier_s = (
        min(violation_s, track.clearing_s - 1) if track.clearing_s else violation_s
    )  # or two could meet in passing
    time = t.times[t.runs[use.row].first_time + use.position]
    later_s = earlier_s + int((time.departure_s > time.arrival_s) * violation_s * t.parameters[0].violation_at_halt)
    return (before[0] + later_s, before[1] + later_s), (after[0] - earlier_s, after[1] - earlier_s)


@kernel
def gate_interval_s(t: Tables, gate: Resource, use: Use) -> int:
    """How far a move must keep from this one."""
    violation_s = int(t.control[0].violation_s * t.parameters[0].violation_at_gate) if _may_yield(t, use) else 0
    return max(1, gate.clearing_s - violation_s)


@kernel
def keeps_step(t: Tables, step_s: int) -> bool:
    """Whether a path must itself leave on a whole step."""
    return step_s > (_LONGEST_FREE_STEP_S if t.control[0].violation_s else 0)


@kernel
def shortest_lag_s(t: Tables, lag: Lag) -> int:
    """The least duration at which an association is taken to hold. A retiming cannot find a vehicle its track."""
    if lag.irregular or lag.broken <= 0 or lag.place >= 0:
        return lag.min_s
    return lag.min_s - int(t.control[0].violation_s * t.parameters[0].violation_of_lag)


@kernel
def is_mendable(t: Tables, unit: int, lag: Lag) -> bool:
    """Whether an association is broken, but by so little that the retiming is to make it hold."""
    other = t.units[lag.other]
    if other.pending or not (t.runs[lag.other].dates and (t.units[unit].touched or other.touched)):
        return False
    return shortest_lag_s(t, lag) <= lag_duration_s(t, lag, unit, lag.other) < lag.min_s


@kernel
def mendable_cost(t: Tables) -> float:
    """About what the retiming will save on the associations of the trains that are back."""
    cost = 0.0
    for number in range(t.control[0].touched):
        unit = t.touched[number]
        u = t.units[unit]
        for index in range(u.first_lag, u.first_lag + (0 if u.pending or not t.runs[unit].dates else u.lags)):
            lag = t.lags[index]
            if (lag.is_first or not t.units[lag.other].touched) and is_mendable(t, unit, lag):
                cost += lag.broken * lag.dates
    return cost
