"""Piecewise linear costs over whole seconds of delay.

A front is a range of labels that do not overlap, in order of delay. A label's value leaves out the
time rate times the delay, so waiting does not change it.
"""

import math
from collections.abc import Sequence

from taglage.solver.lns.kernel.records import FOREVER, Control, Label
from taglage.solver.runtime.jit import kernel

Front = tuple[int, int]


@kernel
def floor(number: float) -> int:
    """Compiled, `math.floor` is a call into a library."""
    whole = int(number)
    return whole - (whole > number)


@kernel
def within_limit(first: int, last: int, value: float, real_slope: float, limit: float) -> tuple[int, int]:
    """The part of a piece whose real cost is within `limit`. It may end before it begins."""
    early = value + real_slope * first > limit
    late = value + real_slope * last > limit
    if early and late:
        return first, first - 1
    if early:
        return -floor((value - limit) / real_slope), last
    return first, floor((limit - value) / real_slope) if late else last


@kernel
def _append(
    c: Control, labels: Sequence[Label], first: int, last: int, value: float, slope: float, rate: float, limit: float
) -> bool:
    """Add the part of a piece whose real cost is within `limit`. The caller fills in where it came from."""
    if first > last or c.labels == len(labels):
        return False
    first, last = within_limit(first, last, value, slope + rate, limit)
    if first > last:
        return False
    label = labels[c.labels]
    label.first = first
    label.last = last
    label.value = value
    label.slope = slope
    c.labels += 1
    return True


@kernel
def inherit(source: Label, target: Label) -> None:
    target.parent = source.parent
    target.gain = source.gain
    target.track = source.track
    target.parent_first = source.parent_first
    target.parent_last = source.parent_last


@kernel
def append_part(
    c: Control,
    labels: Sequence[Label],
    source: Label,
    delays: tuple[int, int],
    cost: tuple[float, float],
    rate: float,
    limit: float,
) -> None:
    """Append the part of a label from one delay to another, with a value and a slope added."""
    first = max(source.first, delays[0])
    last = min(source.last, delays[1])
    if _append(c, labels, first, last, source.value + cost[0], source.slope + cost[1], rate, limit):
        inherit(source, labels[c.labels - 1])


@kernel
def begin(c: Control, labels: Sequence[Label], first: int, last: int, value: float, rate: float) -> Front:
    """The front at the origin: any delay from `first` to `last`, each at the real cost `value`."""
    c.labels = c.corridors = 0
    labels[0].parent = -1
    _append(c, labels, first, last, value, -rate, rate, math.inf)
    return 0, c.labels


@kernel
def span(c: Control, labels: Sequence[Label], front: Front) -> tuple[int, int]:
    """The first and the last delay of a front."""
    if front[0] == front[1]:
        return FOREVER, -FOREVER
    first = labels[front[0]].first
    last = labels[front[1] - 1].last
    for index in range(front[0], front[1] if c.margin_s else 0):
        first = min(first, labels[index].first)
        last = max(last, labels[index].last)
    return first, last


@kernel
def charge(
    c: Control,
    labels: Sequence[Label],
    front: Front,
    delays: tuple[int, int, int],
    early: tuple[float, float],
    late: tuple[float, float],
    rate: float,
    limit: float,
) -> Front:
    """Add a cost in two straight pieces, each a value and a slope, and drop the delays outside them.

    `delays` holds the first of the early piece, the first of the late piece and the last of the late piece.
    """
    start = c.labels
    for index in range(front[0], front[1]):
        append_part(c, labels, labels[index], (delays[0], min(delays[2], delays[1] - 1)), early, rate, limit)
        append_part(c, labels, labels[index], (max(delays[0], delays[1]), delays[2]), late, rate, limit)
    return start, c.labels


@kernel
def cheapest_within(
    labels: Sequence[Label], front: Front, first: int, last: int, rate: float
) -> tuple[int, int, float]:
    """The label, delay and real cost of the cheapest point of a front, from one delay to another."""
    best = -1
    best_delay = 0
    lowest = math.inf
    for index in range(front[0], front[1]):
        label = labels[index]
        if label.first > last:
            break
        delay = max(first, label.first) if label.slope + rate >= 0 else min(last, label.last)
        cost = label.value + (label.slope + rate) * delay
        if label.last >= first and cost < lowest:
            best = index
            best_delay = delay
            lowest = cost
    return best, best_delay, lowest


@kernel
def cheapest(labels: Sequence[Label], front: Front, rate: float) -> tuple[int, int, float]:
    return cheapest_within(labels, front, -FOREVER, FOREVER, rate)
