"""The ways through the gaps from the start of a margin, which is time that the train must lose before a later event.

An ordinary label does not know when the train left an earlier event. So within a margin, each label stands for a
corridor: one sequence of gaps and halts, with the starts and the losses that it allows. Such labels overlap, and are in
no order. A label's value is a floor, from the corridor's cheapest start.
"""

import math

from taglage.solver.lns.kernel.paths.labels import Front, append_part, within_limit
from taglage.solver.lns.kernel.records import Corridor, Label, Tables
from taglage.solver.runtime.jit import kernel

Span = tuple[int, int]
"""The first and the last."""

_NOISE = 2.0**-24
_MOST_CORRIDORS = 1000  # in one front; each new one is compared with them all
_NARROWING = 0.7  # of a beam that holds too many
_MOST_NARROWINGS = 8


@kernel
def _price_starts(t: Tables, corridor: Corridor, rate: float) -> float:
    """Set the corridor's least value, and narrow its labels to its starts. Returns the least real cost of a start."""
    lowest = least = math.inf
    first = corridor.first_label
    while first < corridor.end_label and t.labels[first].last < corridor.start_from:
        first += 1
    end = first
    while end < corridor.end_label and t.labels[end].first <= corridor.start_until:
        label = t.labels[end]
        slope = label.slope + corridor.slope
        early = max(label.first, corridor.start_from)
        late = min(label.last, corridor.start_until)
        least = min(least, label.value + min(slope * early, slope * late))
        lowest = min(lowest, label.value + min((slope + rate) * early, (slope + rate) * late))
        end += 1
    corridor.first_label = first
    corridor.end_label = end
    corridor.least_value = least
    return lowest


@kernel
def _covers(one: Corridor, other: Corridor) -> bool:
    return (
        one.start_from <= other.start_from
        and one.start_until >= other.start_until
        and one.least_loss <= other.least_loss
        and one.most_loss >= other.most_loss
        and one.penalty <= other.penalty + _NOISE
        and one.slope == other.slope
        and one.halted == other.halted
    )


@kernel
def _set(label: Label, first: int, last: int, value: float, corridor: int) -> None:
    label.first = first
    label.last = last
    label.value = value
    label.slope = 0.0
    label.parent = corridor


@kernel
def _keep(t: Tables, start: int, first: int, last: int, rate: float, limit: float) -> None:
    """Give the newest corridor a label in the front from `start`, unless it is too costly or another covers it."""
    c = t.control[0]
    corridor = t.corridors[c.corridors]
    c.work += 1
    corridor.least_cost = _price_starts(t, corridor, rate)
    if corridor.least_cost + corridor.penalty + rate * c.margin_s > limit:
        return
    value = corridor.least_value + corridor.penalty
    first, last = within_limit(first, last, value, rate, limit)
    if first > last:
        return
    index = start
    while index < c.labels:
        label = t.labels[index]
        if label.first <= first and label.last >= last and _covers(t.corridors[label.parent], corridor):
            return
        if first <= label.first and last >= label.last and _covers(corridor, t.corridors[label.parent]):
            c.labels -= 1
            newest = t.labels[c.labels]
            _set(label, newest.first, newest.last, newest.value, newest.parent)
        else:
            index += 1
    c.work += (c.labels - start) // 16
    if c.labels < len(t.labels) and c.corridors + 1 < len(t.corridors):
        _set(t.labels[c.labels], first, last, value, c.corridors)
        c.labels += 1
        c.corridors += 1


@kernel
def open_corridor(t: Tables, front: Front, halted: int, rate: float, limit: float) -> Front:
    """At the start of a margin, a whole front is one corridor."""
    c = t.control[0]
    start = c.labels
    if front[0] < front[1]:
        corridor = t.corridors[c.corridors]
        corridor.first_label, corridor.end_label = front
        corridor.halted = halted
        corridor.start_from = t.labels[front[0]].first
        corridor.start_until = t.labels[front[1] - 1].last
        corridor.least_loss = corridor.most_loss = 0
        corridor.penalty = corridor.slope = 0.0
        _keep(t, start, corridor.start_from, corridor.start_until, rate, limit)
    return start, c.labels


@kernel
def _step(t: Tables, source: Label, starts: Span, ins: Span, outs: Span, gain_s: Span, track: int) -> Span:
    """Fill the newest corridor: a label's, gone on through a gap from some of its starts. Returns its delays."""
    old = t.corridors[source.parent]
    new = t.corridors[t.control[0].corridors]
    new.first_label = old.first_label
    new.end_label = old.end_label
    new.halted = old.halted
    new.start_from, new.start_until = starts
    first = max(ins[0] + gain_s[0], outs[0], starts[0] + old.least_loss + gain_s[0])
    last = min(ins[1] + gain_s[1], outs[1], starts[1] + old.most_loss + gain_s[1])
    new.least_loss = max(old.least_loss + gain_s[0], first - starts[1])
    new.most_loss = min(old.most_loss + gain_s[1], last - starts[0])
    new.penalty = source.value - old.least_value
    new.slope = old.slope
    new.parent = source.parent
    new.in_from, new.in_until = ins
    new.least_gain, new.most_gain = gain_s
    new.track = track
    return first, last


@kernel
def extend(
    t: Tables,
    start: int,
    front: Front,
    count: int,
    zero_s: tuple[int, int],
    gain_s: Span,
    track: int,
    penalty: float,
    rate: float,
    limit: float,
) -> None:
    """As `advance`, for corridors. A label's slope is charged as if the train came as early as its start allows."""
    c = t.control[0]
    for index in range(front[0], front[1]):
        if c.labels - start >= _MOST_CORRIDORS or c.work > c.most_work:
            return
        source = t.labels[index]
        old = t.corridors[source.parent]
        for number in range(count):
            gap = t.gaps[number]
            if gap.in_from - zero_s[0] > source.last:
                break
            outs = gap.out_from - zero_s[1], gap.out_until - zero_s[1]
            first = max(source.first, gap.in_from - zero_s[0], outs[0] - gain_s[1])
            last = min(source.last, gap.in_until - zero_s[0], outs[1] - gain_s[0])
            if first > last or outs[0] > outs[1]:
                continue
            start_from = max(old.start_from, first - old.most_loss)
            start_until = min(old.start_until, last - old.least_loss)
            turn = first - old.least_loss if source.slope else start_until  # later starts come later
            for is_later in range(2):
                starts = (max(start_from, turn + 1), start_until) if is_later else (start_from, min(start_until, turn))
                if starts[0] <= starts[1]:
                    delays = _step(t, source, starts, (first, last), outs, gain_s, track)
                    new = t.corridors[c.corridors]
                    new.penalty += penalty + gap.penalty + source.slope * (old.least_loss if is_later else first)
                    new.slope += source.slope * is_later
                    _keep(t, start, delays[0], delays[1], rate, limit)


@kernel
def _floor(t: Tables, label: Label, rate: float) -> float:
    """The least that a label from `extend` can cost once the whole margin is lost."""
    corridor = t.corridors[label.parent]
    at_end = corridor.least_cost + corridor.penalty + rate * t.control[0].margin_s
    return max(at_end, label.value + rate * label.first)


@kernel
def _count_within(t: Tables, front: Front, rate: float, ceiling: float) -> int:
    count = 0
    for index in range(front[0], front[1]):
        count += _floor(t, t.labels[index], rate) <= ceiling
    t.control[0].work += (front[1] - front[0]) // 16
    return count


@kernel
def within_beam(t: Tables, front: Front, rate: float, width: float) -> Front:
    """The corridors that cost at most `width` more than the cheapest. The beam is narrower where those are many.

    Over a margin of hours, their number would otherwise multiply with every train that can be met or pushed aside.
    """
    c = t.control[0]
    lowest = math.inf
    for index in range(front[0], front[1]):
        lowest = min(lowest, _floor(t, t.labels[index], rate))
    for _ in range(_MOST_NARROWINGS):
        if _count_within(t, front, rate, lowest + width) <= t.parameters[0].beam_corridors:
            break
        width *= _NARROWING
    start = c.labels
    for index in range(front[0], front[1]):
        label = t.labels[index]
        if _floor(t, label, rate) <= lowest + width:
            append_part(c, t.labels, label, (label.first, label.last), (0.0, 0.0), rate, math.inf)
    return start, c.labels
