"""Carries fronts over a margin: time that the train must lose between two events."""

from taglage.solver.lns.kernel.paths.corridors import open_corridor
from taglage.solver.lns.kernel.paths.envelope import advance
from taglage.solver.lns.kernel.paths.fronts import Aim, Fronts, at_event, is_empty, narrow, to_next_event
from taglage.solver.lns.kernel.paths.labels import Front
from taglage.solver.lns.kernel.records import Route, Tables
from taglage.solver.runtime.jit import kernel


@kernel
def _close(t: Tables, front: Front, margin_s: int, rate: float, limit: float) -> Front:
    """Take the starts through each corridor in which they can lose the margin, which is then refunded."""
    c = t.control[0]
    start = c.labels
    gap = t.gaps[0]
    for index in range(front[0], front[1]):
        label = t.labels[index]
        corridor = t.corridors[label.parent]
        gap.in_from = corridor.start_from
        gap.in_until = corridor.start_until
        gap.out_from = label.first
        gap.out_until = label.last
        gap.penalty = corridor.penalty - rate * margin_s
        starts = corridor.first_label, corridor.end_label
        loss_s = max(corridor.least_loss, margin_s), corridor.most_loss
        if loss_s[0] <= loss_s[1]:
            advance(
                c, t.labels, start, starts, t.gaps, 1, (0, 0), loss_s, label.parent, (0.0, corridor.slope), rate, limit
            )
    return start, c.labels


@kernel
def over_margin(
    t: Tables, unit: int, route: Route, first: int, fronts: Fronts, aim: Aim, wait_s: int, rate: float, limit: float
) -> Fronts:
    """Carry the fronts from an event to the end of its margin."""
    c = t.control[0]
    margin_s = c.margin_s = t.events[route.first_event + first].margin_s
    unrefunded = limit + rate * margin_s
    fronts = open_corridor(t, fronts[0], 0, rate, unrefunded), open_corridor(t, fronts[1], 1, rate, unrefunded)
    for number in range(first, t.events[route.first_event + first].margin_end):
        if number > first:
            fronts = (
                at_event(t, unit, route, number, fronts[0], aim, rate, unrefunded),
                at_event(t, unit, route, number, fronts[1], aim, rate, unrefunded),
            )
        if is_empty(fronts):
            break
        fronts = to_next_event(t, unit, route, number, fronts, wait_s, rate, unrefunded)
    c.margin_s = 0
    fronts = _close(t, fronts[0], margin_s, rate, limit), _close(t, fronts[1], margin_s, rate, limit)
    return narrow(t, unit, fronts, rate, limit)
