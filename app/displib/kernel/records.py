"""The data that the DISPLIB kernel works on.

A schedule is a route for each train and an order on each resource; every event is as early as those allow.
Times are in ticks. The high bits are the second, and the low bits order the events within it: a handover
takes one tick, so trains can follow each other at the same instant but never swap.
"""

from collections.abc import MutableSequence, Sequence
from dataclasses import dataclass
from typing import NamedTuple

TICK_BITS = 20
NEVER = 1 << 61
OFF = -2  # the time of an operation that is not on its train's route
START, END = 0, 1  # two operations of no train: before every entry, and after every exit


@dataclass(slots=True)
class Op:
    time: int
    next: int  # on the route
    previous: int
    train: int
    duration_s: int
    earliest: int
    latest: int
    first_use: int
    uses: int
    first_delay: int
    delays: int
    first_successor: int
    successors: int
    queued: int  # in this wave of retiming
    seeded: int  # for this wave
    saved: int  # in this move
    cost: float
    floor: float  # the least that the operations after it can cost
    rate: float  # what each second past `due_s` costs after it
    due_s: int
    remaining_s: int
    searched: int  # `label` is from this search
    label: int
    dirty: int  # may differ from `best`
    best: int


@dataclass(slots=True)
class Claim:
    """An operation's claim on a resource. Those on a route form a list in the resource's order."""

    op: int
    release_s: int
    before: int
    after: int
    linked: int
    hint: int  # a use near which this one was last looked for
    uneven: int  # the train's release times for the resource differ


@dataclass(slots=True)
class Delay:
    threshold_s: int
    coeff: float
    increment: float


@dataclass(slots=True)
class Train:
    entry: int
    ops: int
    cost: float
    floor: float  # its cost when alone
    rate: float  # about what a second's delay costs


@dataclass(slots=True)
class Label:
    """A way to reach an operation in one gap between the other trains."""

    op: int
    parent: int
    time: int
    place: int  # among the others' events: after those up to this time
    until: int  # `place` must stay below this while the operation lasts
    resume: int  # the place at which to look for the next gap
    blocker: int  # the use that is pushed first
    deadline_s: int  # by leaving later than this
    cost: float
    pushed: int  # the train that was pushed by coming here, or -1
    charge: float  # what pushing it has cost so far
    last_push: int  # the nearest label on the way here that pushed, or 0
    rival: int  # the label settled at this operation before it, or 0


@dataclass(slots=True)
class Entry:
    key: int
    item: int


@dataclass(slots=True)
class Saved:
    op: int
    time: int
    next: int
    previous: int


@dataclass(slots=True)
class Control:
    random: int
    work: int
    move: int
    wave: int
    search: int
    labels: int  # this and the next seven: rows in use in the table of that name
    heap: int
    saved: int
    links: int
    seeds: int
    dirty: int
    chosen: int
    focus: int
    cost: float
    best_cost: float
    scale_s: float  # how long a train typically keeps others off a resource
    scale: float  # what such a wait typically costs
    reach: int  # how far the train being inserted may push another
    weight: float  # of the estimated cost of pushing
    slack_weight: float  # of a push that the other train seems able to absorb
    jitter: float  # how much that weight differs from one pushed train to another
    noise: float  # a penalty on some of the train's choices of route, to make it try others
    noisy_op: int  # around this operation
    noisy_span: int
    salt: int
    thorough: int


class Tables(NamedTuple):
    control: Sequence[Control]
    ops: Sequence[Op]
    uses: Sequence[Claim]
    delays: Sequence[Delay]
    trains: Sequence[Train]
    successors: Sequence[int]
    labels: Sequence[Label]
    heap: Sequence[Entry]
    saved: Sequence[Saved]
    links: Sequence[Entry]  # a use, and the one it was unlinked from behind, or -1 if it was linked
    seeds: MutableSequence[int]  # operations that may be able to start earlier
    dirty: MutableSequence[int]
    chosen: MutableSequence[int]
    focus: MutableSequence[int]  # the trains from which moves begin
    offered: Sequence[Entry]  # times and operations, in order
