"""Builds a front as the lower envelope of pieces, by laying them one at a time where they are cheapest.

The front under construction is the last one in the table. Most pieces are beaten everywhere, and are never written.
Among equal costs, the piece that was laid first stays.
"""

from collections.abc import Sequence

from taglage.solver.lns.kernel.paths.labels import Front, floor, inherit, within_limit
from taglage.solver.lns.kernel.records import Control, Label, Window
from taglage.solver.runtime.jit import kernel

Piece = tuple[int, int, float, float]
"""The first and last delay, the value and the slope."""
Origin = tuple[int, int, int, int, int]
"""A label's parent, gain, track, and first and last delay at the parent's event."""

_NOISE = 2.0**-24


@kernel
def _copy(source: Label, target: Label) -> None:
    target.first = source.first
    target.last = source.last
    target.value = source.value
    target.slope = source.slope
    inherit(source, target)


@kernel
def _first_win(labels: Sequence[Label], index: int, end: int, piece: Piece) -> tuple[int, int]:
    """The first delay at which the piece is cheapest, or one after it; and the first label that lasts until then."""
    first, last, value, slope = piece
    while first <= last and index < end and labels[index].first <= first:
        old = labels[index]
        excess = value - old.value + _NOISE
        rise = slope - old.slope
        if excess + rise * first < 0:
            break
        until = min(old.last, last)
        if excess + rise * until < 0:
            return min(max(floor(-excess / rise), first) + 1, until), index
        first = old.last + 1
        index += 1
    return first, index


@kernel
def _last_win(labels: Sequence[Label], index: int, end: int, piece: Piece) -> tuple[int, int]:
    """Until which delay the piece stays cheapest, from its first; and the first label that lasts beyond that."""
    first, last, value, slope = piece
    while index < end and labels[index].first <= last:
        old = labels[index]
        excess = value - old.value + _NOISE
        rise = slope - old.slope
        if old.first > first and excess + rise * old.first >= 0:
            return old.first - 1, index
        until = min(old.last, last)
        if rise > 0 and until > first and excess + rise * until >= 0:
            return max(min(floor(-excess / rise), until - 1), first, old.first), index
        if old.last > last:
            break
        index += 1
    return last, index


@kernel
def _shift(c: Control, labels: Sequence[Label], first: int, by: int) -> None:
    """Move the labels from `first` on."""
    if by > 0:
        for index in range(c.labels - 1, first - 1, -1):
            _copy(labels[index], labels[index + by])
    elif by < 0:
        for index in range(first, c.labels):
            _copy(labels[index], labels[index + by])
    c.labels += by


@kernel
def _lay(c: Control, labels: Sequence[Label], start: int, near: int, piece: Piece, origin: Origin) -> int:
    """Lay a piece on the front that begins at `start`. Its place is sought from `near`; returns one for the next."""
    first, last, value, slope = piece
    index = min(near, c.labels)
    while index > start and labels[index - 1].last >= first:
        index -= 1
    while index < c.labels and labels[index].last < first:
        index += 1
    near = index
    while c.labels + 2 <= len(labels):
        first, index = _first_win(labels, index, c.labels, (first, last, value, slope))
        if first > last:
            break
        until, after = _last_win(labels, index, c.labels, (first, last, value, slope))
        place = index + (index < c.labels and labels[index].first < first)
        _shift(c, labels, after, place + 1 - after)
        if place > index:
            labels[index].last = first - 1
        label = labels[place]
        label.first = first
        label.last = until
        label.value = value
        label.slope = slope
        label.parent, label.gain, label.track, label.parent_first, label.parent_last = origin
        first = until + 1
        index = place + 1
        if index < c.labels:
            labels[index].first = max(labels[index].first, first)
    return near


@kernel
def advance(
    c: Control,
    labels: Sequence[Label],
    start: int,
    front: Front,
    gaps: Sequence[Window],
    count: int,
    zero_s: tuple[int, int],
    gain_s: tuple[int, int],
    track: int,
    cost: tuple[float, float],
    rate: float,
    limit: float,
) -> None:
    """Lay, from `start`, the ways to carry a front through the gaps while its delay grows by an amount within `gain_s`.

    `zero_s` holds the clock times of going in and out with no delay. `cost` is a value and a slope to add.
    """
    least, most = gain_s
    passed = 0
    near = start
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
            value = source.value + cost[0] + gap.penalty
            slope = source.slope + cost[1]
            if slope < 0:  # later is cheaper, so wait only after the last moment to go in
                gain = least
                turn = last + least + 1
                lines = (value - slope * gain, slope), (value + slope * last, 0.0)
            elif slope > 0:
                gain = most
                turn = first + most
                lines = (value + slope * first, 0.0), (value - slope * gain, slope)
            else:
                gain = least
                turn = out_last + 1
                lines = (value, 0.0), (value, 0.0)
            spans = (out_first, min(out_last, turn - 1)), (max(out_first, turn), out_last)
            for part in range(2):
                low, high = spans[1] if part else spans[0]
                value, slope = lines[1] if part else lines[0]
                if low <= high:
                    low, high = within_limit(low, high, value, slope + rate, limit)
                if low <= high:
                    c.work += 1
                    near = _lay(c, labels, start, near, (low, high, value, slope), (index, gain, track, first, last))


@kernel
def merged(c: Control, labels: Sequence[Label], one: Front, other: Front) -> Front:
    """The cheapest of two fronts at each delay. Among equal costs, `one` is."""
    if one[0] == one[1] or other[0] == other[1]:
        return other if one[0] == one[1] else one
    start = near = c.labels
    for index in range(one[0], min(one[1], one[0] + len(labels) - start)):
        _copy(labels[index], labels[c.labels])
        c.labels += 1
    for index in range(other[0], other[1]):
        source = labels[index]
        origin = source.parent, source.gain, source.track, source.parent_first, source.parent_last
        near = _lay(c, labels, start, near, (source.first, source.last, source.value, source.slope), origin)
    c.work += c.labels - start
    return start, c.labels


@kernel
def unbeaten(c: Control, labels: Sequence[Label], front: Front, rival: Front) -> Front:
    """A front, with each label beginning only where it is first cheaper than the rival front."""
    start = c.labels
    near = rival[0]
    for index in range(front[0], min(front[1], front[0] + len(labels) - start)):
        source = labels[index]
        while near < rival[1] and labels[near].last < source.first:
            near += 1
        first, _ = _first_win(labels, near, rival[1], (source.first, source.last, source.value, source.slope))
        if first <= source.last:
            _copy(source, labels[c.labels])
            labels[c.labels].first = first
            c.labels += 1
    return start, c.labels
