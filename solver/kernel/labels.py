"""Piecewise linear costs over whole seconds of delay.

A front is a range of labels that do not overlap, in order of delay. A label's value leaves out the
time rate times the delay, so waiting does not change it.
"""

import math
from collections.abc import Sequence

from taglage.solver.jit import kernel
from taglage.solver.kernel.tables import FOREVER, Control, Label, Window

Front = tuple[int, int]
_NOISE = 2.0**-24


@kernel
def _append(
    c: Control, labels: Sequence[Label], first: int, last: int, value: float, slope: float, rate: float, limit: float
) -> bool:
    """Add the part of a piece whose real cost is within `limit`. The caller fills in where it came from."""
    if first > last or c.labels == len(labels):
        return False
    real = slope + rate
    early, late = value + real * first > limit, value + real * last > limit
    if early and late:
        return False
    if early:
        first = math.ceil((limit - value) / real)
    elif late:
        last = math.floor((limit - value) / real)
    if first > last:
        return False
    label = labels[c.labels]
    label.first, label.last, label.value, label.slope = first, last, value, slope
    c.labels += 1
    return True


@kernel
def _inherit(source: Label, target: Label) -> None:
    target.parent, target.gain, target.track = source.parent, source.gain, source.track
    target.parent_first, target.parent_last = source.parent_first, source.parent_last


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
    toll: float,
    rate: float,
    limit: float,
) -> None:
    """Append the ways to carry a front through the gaps while its delay grows by an amount within `gain_s`.

    `zero_s` holds the clock times of going in and out with no delay.
    """
    least, most = gain_s
    for index in range(front[0], front[1]):
        source = labels[index]
        for number in range(count):
            gap = gaps[number]
            if gap.in_from - zero_s[0] > source.last:
                break
            first, last = max(source.first, gap.in_from - zero_s[0]), min(source.last, gap.in_until - zero_s[0])
            out_first = max(first + least, gap.out_from - zero_s[1])
            out_last = min(last + most, gap.out_until - zero_s[1])
            if first > last or out_first > out_last:
                continue
            made, value, slope = c.labels, source.value + toll + gap.toll, source.slope
            if slope <= 0:  # later is cheaper, so wait only after the last moment to go in
                gain, turn = least, last + least
                _append(c, labels, out_first, min(out_last, turn), value - slope * gain, slope, rate, limit)
                _append(c, labels, max(out_first, turn + 1), out_last, value + slope * last, 0.0, rate, limit)
            else:
                gain, turn = most, first + most
                _append(c, labels, out_first, min(out_last, turn - 1), value + slope * first, 0.0, rate, limit)
                _append(c, labels, max(out_first, turn), out_last, value - slope * gain, slope, rate, limit)
            for new in range(made, c.labels):
                label = labels[new]
                label.parent, label.gain, label.track = index, gain, track
                label.parent_first, label.parent_last = first, last


@kernel
def envelope(c: Control, labels: Sequence[Label], start: int) -> Front:
    """The front that is the cheapest, at each delay, of the labels appended since `start`."""
    end = c.labels
    c.work += 1 + end - start
    index = start + 1
    while index < end and labels[index].first > labels[index - 1].last:
        index += 1
    if index >= end:
        return start, end
    delay, previous = -FOREVER, -1
    while c.labels < len(labels):
        best, lowest, following = -1, math.inf, FOREVER
        for index in range(start, end):
            label = labels[index]
            if label.first > delay:
                following = min(following, label.first)
            elif label.last >= delay and label.value + label.slope * delay < lowest - _NOISE:
                best, lowest = index, label.value + label.slope * delay
        if best < 0:
            if following == FOREVER:
                break
            delay = following
            continue
        chosen = labels[best]
        until = chosen.last
        for index in range(start, end):
            rival = labels[index]
            first, last = max(rival.first, delay + 1), min(rival.last, until)
            if first <= last:
                value, slope = rival.value - chosen.value + _NOISE, rival.slope - chosen.slope
                if value + slope * first < 0:
                    until = first - 1
                elif value + slope * last < 0:
                    until = max(first, math.floor(-value / slope))
        if best == previous:
            labels[c.labels - 1].last = until
        else:
            _append(c, labels, delay, until, chosen.value, chosen.slope, 0.0, math.inf)
            _inherit(chosen, labels[c.labels - 1])
        delay, previous = until + 1, best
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
        source, made = labels[index], c.labels
        first, last = max(source.first, delays[0]), min(source.last, delays[2])
        _append(
            c, labels, first, min(last, delays[1] - 1), source.value + early[0], source.slope + early[1], rate, limit
        )
        _append(c, labels, max(first, delays[1]), last, source.value + late[0], source.slope + late[1], rate, limit)
        for new in range(made, c.labels):
            _inherit(source, labels[new])
    return start, c.labels


@kernel
def cheapest(labels: Sequence[Label], front: Front, rate: float) -> tuple[int, int, float]:
    """The label, delay and real cost of the cheapest point of a front."""
    best, best_delay, lowest = -1, 0, math.inf
    for index in range(front[0], front[1]):
        label = labels[index]
        delay = label.first if label.slope + rate >= 0 else label.last
        cost = label.value + (label.slope + rate) * delay
        if cost < lowest:
            best, best_delay, lowest = index, delay, cost
    return best, best_delay, lowest
