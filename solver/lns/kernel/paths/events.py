"""What the operating rules ask of a front at one event: advertised times, and moves kept apart."""

from taglage.solver.lns.kernel.paths.ejection_prices import ejection_penalty
from taglage.solver.lns.kernel.paths.labels import Front, append_part, charge, span
from taglage.solver.lns.kernel.plan.bitsets import scratch_row
from taglage.solver.lns.kernel.plan.occupancy import gather
from taglage.solver.lns.kernel.plan.violations import gate_interval_s
from taglage.solver.lns.kernel.records import FOREVER, WANTED, GateUse, Tables
from taglage.solver.runtime.jit import kernel


@kernel
def on_the_step(t: Tables, front: Front, zero_s: int, step_s: int, rate: float, limit: float) -> Front:
    """Keep the delays at which the clock shows a multiple of the step."""
    c = t.control[0]
    start = c.labels
    for index in range(front[0], front[1]):
        source = t.labels[index]
        for delay in range(source.first + (-zero_s - source.first) % step_s, source.last + 1, step_s):
            append_part(c, t.labels, source, (delay, delay), (0.0, 0.0), rate, limit)
    c.work += 1 + (c.labels - start) // 4
    return start, c.labels


@kernel
def clear_of_moves(t: Tables, front: Front, move: GateUse, zero_s: int, rate: float, limit: float) -> Front:
    """Drop the delays that are too near a move from another side, or charge them for pushing its train aside.

    The moves that cannot be pushed come first, since a charged span may overlap theirs.
    """
    c = t.control[0]
    if front[0] == front[1]:
        return front
    free = (0.0, 0.0)
    gate = t.resources[move.resource]
    first, last = span(c, t.labels, front)
    from_s = zero_s + first - gate.clearing_s
    until_s = zero_s + last + gate.clearing_s
    count = gather(t, gate, from_s, until_s, scratch_row(c, WANTED))
    for pushes in (False, True):
        start = c.labels
        first = -FOREVER
        for index in range(count):
            use = t.near[index]
            penalty = ejection_penalty(t, use.row)
            if use.direction != move.side and (penalty > 0) == pushes:
                apart_s = gate_interval_s(t, gate, use)
                too_near = max(first, use.start_s - zero_s - apart_s + 1)
                clear = use.start_s - zero_s + apart_s
                last = clear - 1 if pushes else too_near - 1
                charge(c, t.labels, front, (first, too_near, last), free, (penalty, 0.0), rate, limit)
                first = clear
        if first > -FOREVER:
            charge(c, t.labels, front, (first, first, FOREVER), free, free, rate, limit)
            front = start, c.labels
    return front
