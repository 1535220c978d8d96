"""Piecewise linear costs over whole seconds of delay.

A front is a range of labels that do not overlap, in order of delay. A label's value leaves out the
time rate times the delay, so waiting does not change it.
"""

import math
from collections.abc import MutableSequence, Sequence

from taglage.solver.lns.kernel.records import FOREVER, Control, Label, Window
from taglage.solver.runtime.jit import kernel

Front = tuple[int, int]
_INDEX_BITS = 22
_INDEX_MASK = (1 << _INDEX_BITS) - 1
_NOISE = 2.0**-24


@kernel
def _append(
    c: Control, labels: Sequence[Label], first: int, last: int, value: float, slope: float, rate: float, limit: float
) -> bool:
    """Add the part of a piece whose real cost is within `limit`. The caller fills in where it came from."""
    if first > last or c.labels == len(labels):
        return False
    real = slope + rate
    early = value + real * first > limit
    late = value + real * last > limit
    if early and late:
        return False
    if early:
        first = math.ceil((limit - value) / real)
    elif late:
        last = math.floor((limit - value) / real)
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
def _inherit(source: Label, target: Label) -> None:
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
        _inherit(source, labels[c.labels - 1])


@kernel
def begin(c: Control, labels: Sequence[Label], first: int, last: int, value: float, rate: float) -> Front:
    """The front at the origin: any delay from `first` to `last`, each at the real cost `value`."""
    c.labels = 0
    _append(c, labels, first, last, value, -rate, rate, math.inf)
    return 0, c.labels


@kernel
def advance(
    c: Control,
    labels: Sequence[Label],
    front: Front,
    gaps: Sequence[Window],
    count: int,
    zero_s: tuple[int, int],
    gain_s: tuple[int, int],
    track: int,
    penalty: float,
    rate: float,
    limit: float,
) -> None:
    """Append the ways to carry a front through the gaps while its delay grows by an amount within `gain_s`.

    `zero_s` holds the clock times of going in and out with no delay.
    """
    least, most = gain_s
    passed = 0
    for index in range(front[0], front[1]):
        source = labels[index]
        while passed < count and gaps[passed].in_until - zero_s[0] < source.first:
            passed += 1
        for number in range(passed, count):
            gap = gaps[number]
            if gap.in_from - zero_s[0] > source.last:
                break
            first = max(source.first, gap.in_from - zero_s[0])
            last = min(source.last, gap.in_until - zero_s[0])
            out_first = max(first + least, gap.out_from - zero_s[1])
            out_last = min(last + most, gap.out_until - zero_s[1])
            if first > last or out_first > out_last:
                continue
            made = c.labels
            value = source.value + penalty + gap.penalty
            slope = source.slope
            if slope <= 0:  # later is cheaper, so wait only after the last moment to go in
                gain = least
                turn = last + least
                _append(c, labels, out_first, min(out_last, turn), value - slope * gain, slope, rate, limit)
                _append(c, labels, max(out_first, turn + 1), out_last, value + slope * last, 0.0, rate, limit)
            else:
                gain = most
                turn = first + most
                _append(c, labels, out_first, min(out_last, turn - 1), value + slope * first, 0.0, rate, limit)
                _append(c, labels, max(out_first, turn), out_last, value - slope * gain, slope, rate, limit)
            for new in range(made, c.labels):
                label = labels[new]
                label.parent = index
                label.gain = gain
                label.track = track
                label.parent_first = first
                label.parent_last = last


@kernel
def _sort(keys: MutableSequence[int], count: int) -> None:
    """Shell sort, which is quick both for a few keys and for many that are nearly in order."""
    stride = 1
    while stride * 9 < count:
        stride = stride * 3 + 1
    while stride:
        for index in range(stride, count):
            key = keys[index]
            place = index
            while place >= stride and keys[place - stride] > key:
                keys[place] = keys[place - stride]
                place -= stride
            keys[place] = key
        stride //= 3


@kernel
def _excess(rival: Label, chosen: Label, delay: int) -> float:
    return (rival.value - chosen.value) + (rival.slope - chosen.slope) * delay


@kernel
def _is_beaten(rival: Label, chosen: Label) -> bool:
    """Whether a rival that is no cheaper now never will be."""
    return rival.last <= chosen.last and _excess(rival, chosen, rival.last) >= -_NOISE


@kernel
def _until_cheaper(rival: Label, chosen: Label, delay: int, until: int) -> int:
    """The last delay, from `delay` to `until`, before a rival that is no cheaper at `delay` gets cheaper."""
    slope = rival.slope - chosen.slope
    if slope < 0 and _excess(rival, chosen, min(rival.last, until)) < -_NOISE:
        return max(delay, math.floor((chosen.value - rival.value - _NOISE) / slope))
    return until


@kernel
def _cheapest_at(labels: Sequence[Label], order: Sequence[int], count: int, delay: int) -> int:
    """Among `order[:count]`, which have all begun; or -1 if they have all ended."""
    best = -1
    lowest = math.inf
    for index in range(count):
        label = labels[order[index]]
        if label.last >= delay and label.value + label.slope * delay < lowest - _NOISE:
            best = order[index]
            lowest = label.value + label.slope * delay
    return best


@kernel
def envelope(c: Control, labels: Sequence[Label], order: MutableSequence[int], start: int) -> Front:
    """The front that is the cheapest, at each delay, of the labels appended since `start`.

    A sweep: `order[:active]` are the labels that may still be cheapest somewhere, and `order[waiting:]` are to come.
    """
    end = c.labels
    c.work += 1 + end - start
    index = start + 1
    while index < end and labels[index].first > labels[index - 1].last:
        index += 1
    if index >= end:
        return start, end
    count = end - start
    for index in range(count):
        order[index] = (labels[start + index].first << _INDEX_BITS) + index
    _sort(order, count)
    delay = -FOREVER
    previous = -1
    active = 0
    waiting = 0
    while c.labels < len(labels):
        while waiting < count and order[waiting] >> _INDEX_BITS <= delay:
            order[active] = start + (order[waiting] & _INDEX_MASK)
            active = active + 1
            waiting = waiting + 1
        best = _cheapest_at(labels, order, active, delay)
        if best < 0:
            if waiting == count:
                break
            active = 0
            delay = order[waiting] >> _INDEX_BITS
            continue
        chosen = labels[best]
        until = chosen.last
        kept = 0
        for index in range(active):
            rival = labels[order[index]]
            if order[index] == best or (rival.last >= delay and not _is_beaten(rival, chosen)):
                until = _until_cheaper(rival, chosen, delay, until)
                order[kept] = order[index]
                kept += 1
        active = kept
        while waiting < count and order[waiting] >> _INDEX_BITS <= until:
            index = start + (order[waiting] & _INDEX_MASK)
            rival = labels[index]
            if _excess(rival, chosen, rival.first) < -_NOISE:
                until = rival.first - 1
                break
            if not _is_beaten(rival, chosen):
                until = _until_cheaper(rival, chosen, rival.first, until)
                order[active] = index
                active = active + 1
            waiting = waiting + 1
        if best == previous:
            labels[c.labels - 1].last = until
        else:
            _append(c, labels, delay, until, chosen.value, chosen.slope, 0.0, math.inf)
            _inherit(chosen, labels[c.labels - 1])
        delay = until + 1
        previous = best
    return end, c.labels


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
def cheapest(labels: Sequence[Label], front: Front, rate: float) -> tuple[int, int, float]:
    """The label, delay and real cost of the cheapest point of a front."""
    best = -1
    best_delay = 0
    lowest = math.inf
    for index in range(front[0], front[1]):
        label = labels[index]
        delay = label.first if label.slope + rate >= 0 else label.last
        cost = label.value + (label.slope + rate) * delay
        if cost < lowest:
            best = index
            best_delay = delay
            lowest = cost
    return best, best_delay, lowest
