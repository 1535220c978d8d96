"""For one train among forbidden times: the least cost of a path through each event, at each second of delay.

It is dynamic programming, forwards and then backwards. The way back is the same sweep over a mirrored route, so the
tables hold each event twice. A label is a delay with two flags: whether the train makes an extra halt at the location,
and whether it has paid for its displacement, which it may do at any one of its anchors.

A margin joins two events, which a label cannot tell. So the cost at its end is only raised to the least that any
sufficiently early beginning has. That is a relaxation, and the result is a floor.
"""

import math
from collections.abc import MutableSequence, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from taglage.solver.runtime.jit import kernel
from taglage.solver.runtime.jit.program import Program

LABELS = 4  # for each delay: twice whether it halts, plus whether it has paid


@dataclass(slots=True)
class Event:
    """Delays are counted from the least that the sweep considers."""

    first_piece: int
    last_piece: int
    first_step: int  # from the event before
    last_step: int
    first_block: int
    last_block: int
    multiple_s: int  # the delay is `remainder_s` above a multiple of this
    remainder_s: int
    is_anchor: int
    on_time_s: int
    begins_margin: int
    margin_s: int  # that ends here


@dataclass(slots=True)
class Piece:
    """Each delay in the range costs `cost`, and `slope` for each second above the first."""

    from_s: int
    until_s: int
    cost: float
    slope: float


@dataclass(slots=True)
class Step:
    """A way from one event to the next, and what it may lose."""

    halted: int
    halts: int
    least_s: int
    most_s: int


@dataclass(slots=True)
class Block:
    """The train is by with both events at the first two delays, or comes after with both at the last two."""

    enters_by_s: int
    leaves_by_s: int
    enters_from_s: int
    leaves_from_s: int


class Tables(NamedTuple):
    events: Sequence[Event]
    pieces: Sequence[Piece]
    steps: Sequence[Step]
    blocks: Sequence[Block]
    labels: MutableSequence[float]  # by event, flags and delay; then two rows of events for the way back
    margin: MutableSequence[float]  # by whether it has paid, and delay: the least cost up to that delay
    firsts: MutableSequence[int]  # by delay: the range that the event before may have
    lasts: MutableSequence[int]
    queue: MutableSequence[int]
    through: MutableSequence[float]  # by event and delay: the answer


@kernel
def _find_ranges(t: Tables, event: Event, width: int) -> None:
    for delay in range(width):
        t.firsts[delay] = 0
        t.lasts[delay] = width - 1
    for index in range(event.first_block, event.last_block):
        block = t.blocks[index]
        too_late = max(0, block.leaves_by_s + 1)
        if too_late < width:
            t.firsts[too_late] = max(t.firsts[too_late], block.enters_from_s)
        too_early = min(width, block.leaves_from_s) - 1
        if too_early >= 0:
            t.lasts[too_early] = min(t.lasts[too_early], block.enters_by_s)
    for delay in range(1, width):
        t.firsts[delay] = max(t.firsts[delay], t.firsts[delay - 1])
        t.lasts[width - 1 - delay] = min(t.lasts[width - 1 - delay], t.lasts[width - delay])


@kernel
def _slide(t: Tables, old: int, new: int, step: Step, width: int) -> None:
    """Both ends of the range only move forwards, so a queue of rising costs holds its minimum."""
    head = tail = taken = 0
    for delay in range(width):
        while taken <= min(delay - step.least_s, t.lasts[delay]):
            while tail > head and t.labels[old + t.queue[tail - 1]] >= t.labels[old + taken]:
                tail -= 1
            t.queue[tail] = taken
            tail += 1
            taken += 1
        while head < tail and t.queue[head] < max(delay - step.most_s, t.firsts[delay]):
            head += 1
        if head < tail:
            t.labels[new + delay] = min(t.labels[new + delay], t.labels[old + t.queue[head]])


@kernel
def _arrive(t: Tables, event: Event, old: int, new: int, width: int) -> None:
    """From the labels of the event before, or from nothing if `old` is negative."""
    for index in range(LABELS * width):
        t.labels[new + index] = 0.0 if old < 0 and index < width else math.inf
    _find_ranges(t, event, width)
    for index in range(event.first_step, event.last_step):
        step = t.steps[index]
        for paid in range(2):
            _slide(t, old + (2 * step.halted + paid) * width, new + (2 * step.halts + paid) * width, step, width)
    for flags in range(LABELS if event.margin_s else 0):
        for delay in range(width):
            floor = t.margin[flags % 2 * width + delay - event.margin_s] if delay >= event.margin_s else math.inf
            t.labels[new + flags * width + delay] = max(t.labels[new + flags * width + delay], floor)


@kernel
def _pay(t: Tables, event: Event, new: int, width: int, displacement_rate: float) -> None:
    for flags in range(LABELS):
        row = new + flags * width
        for index in range(event.first_piece, event.last_piece):
            piece = t.pieces[index]
            for delay in range(max(0, piece.from_s), min(width, piece.until_s + 1)):
                t.labels[row + delay] += piece.cost + piece.slope * (delay - piece.from_s)
        for delay in range(width if event.multiple_s > 1 else 0):
            if delay % event.multiple_s != event.remainder_s:
                t.labels[row + delay] = math.inf
        for delay in range(width if event.is_anchor and flags % 2 else 0):
            paying = t.labels[row - width + delay] + displacement_rate * abs(delay - event.on_time_s)
            t.labels[row + delay] = min(t.labels[row + delay], paying)
    for paid in range(2 if event.begins_margin else 0):
        least = math.inf
        for delay in range(width):
            least = min(least, t.labels[new + paid * width + delay], t.labels[new + (2 + paid) * width + delay])
            t.margin[paid * width + delay] = least


@kernel
def _join(t: Tables, event: int, back: int, width: int) -> None:
    """The way there and the way on, of which just one has paid."""
    for delay in range(width):
        least = math.inf
        for flags in range(LABELS):
            there = t.labels[(LABELS * event + flags) * width + delay]
            least = min(least, there + t.labels[back + (flags ^ 1) * width + width - 1 - delay])
        t.through[event * width + delay] = least


def run_job(t: Tables, job: int, width: int, displacement_rate: float) -> float:
    count = len(t.events) // 2
    row = LABELS * width
    for number in range(count):
        _arrive(t, t.events[number], (number - 1) * row, number * row, width)
        _pay(t, t.events[number], number * row, width, displacement_rate)
    for number in range(count):
        new = (count + number % 2) * row
        _arrive(t, t.events[count + number], (count + 1 - number % 2) * row if number else -1, new, width)
        _join(t, count - 1 - number, new, width)
        _pay(t, t.events[count + number], new, width, displacement_rate)
    return 0.0


PROGRAM = Program("standing", run_job)
