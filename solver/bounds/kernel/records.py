"""The data that the branch and bound works on. Costs are in sixtieths of a krona, for one date."""

from collections.abc import MutableSequence, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from taglage.solver.runtime.parameters.bounds import BranchingParameters

HARD = 1e30  # the price of a gap that must be kept
DUST = 2.0**-32
HALT_NUDGE = 2.0**-26  # per second, so that a train rather runs slowly than halts where it need not
TOLERANCE = 5e-5  # less than any difference between two plans' costs

# The values of a flag, for a train, an association and a halt.
OPEN = 0
RUNS = HELD = PASSES = 1
LEFT_OUT = GIVEN_UP = HALTS = 2
FIXED = 3  # a halt that is made in any case, and so is part of the quickest run

ORDER, HALT, ASSOCIATION, OVERFULL, OFF_STEP, TOO_SLOW = range(6)  # kinds of conflict
DELAY, ROOM, FLAG, WAKING = range(4)  # kinds of change
KINDS = 4


@dataclass(slots=True)
class Node:
    """An arrival or a departure. Node 0 is the clock; a train's nodes follow each other along its route.

    A node sleeps until a gap needs it. Arc 2n leads from a node n that is awake to the train's next one that is.
    """

    delay_s: int
    first_arc: int
    distance: int
    via: int
    seen: int
    zero_s: int  # the clock time at no delay
    train: int
    is_awake: int
    most_loss_s: int  # since the node before
    quiet_s: int  # how much the train can lose up to here without an extra halt
    nudge: float  # on a halt that ends here


@dataclass(slots=True)
class Arc:
    """The head's delay is at least `need_s` above the tail's. Stored in pairs: `index ^ 1` is the reverse."""

    head: int
    next: int
    need_s: int
    room: float
    use: float  # while looking ahead
    reserve: float


@dataclass(slots=True)
class Train:
    start_s: int
    stop_s: int
    rate: float
    exclusion: float
    escape: float  # the cost of its next cheapest route
    allowance: float  # while looking ahead: what leaving it out would still pay for
    first_part: int  # which is that of being left out
    parts: int


@dataclass(slots=True)
class Gap:
    tail: int
    head: int
    need_s: int


@dataclass(slots=True)
class Order:
    """Gaps 4i and 4i + 1 hold if `one` goes first, and the next two if `two` does."""

    one: int
    two: int
    pair: int  # orders between the same trains follow each other
    joins_next: int  # the next order is for the next link of a stretch on which the trains oppose each other


@dataclass(slots=True)
class Association:
    arrives: int  # node
    departs: int
    need_s: int
    most_spare_s: int
    rate: float
    broken: float
    part: int


@dataclass(slots=True)
class Price:
    """Each second that an arc is short adds to a part of the cost."""

    arc: int
    tail: int
    head: int
    part: int
    price: float


@dataclass(slots=True)
class Station:
    first_visit: int
    visits: int
    tracks: int


@dataclass(slots=True)
class Advertised:
    """A departure that lies on a multiple of `step_s`."""

    node: int
    step_s: int
    zero_s: int  # on its running date's clock, at no delay


@dataclass(slots=True)
class Conflict:
    kind: int
    index: int
    moment_s: int
    weight: float


@dataclass(slots=True)
class Choice:
    """One way out of a conflict."""

    first_effect: int
    last_effect: int
    cost: float
    gain: float
    first_use: int
    last_use: int


@dataclass(slots=True)
class Effect:
    """A gap at a price per second short; or, with no price, flag `tail` gets the value `head`."""

    tail: int
    head: int
    need_s: int
    price: float


@dataclass(slots=True)
class Change:
    index: int  # KINDS x the position, plus the kind
    value: float


@dataclass(slots=True)
class Frame:
    first_choice: int
    last_choice: int
    effects: int
    trail: int
    arcs: int
    cost: float


@dataclass(slots=True)
class Control:
    clearance_s: int
    first_association_flag: int  # trains' flags come first, and halts' last, by arrival node
    first_halt_flag: int
    arcs: int
    trail: int
    choices: int
    effects: int
    uses: int
    depth: int
    search: int
    work: int
    nodes: int
    overflow: int
    ceiling: float  # only cheaper solutions are sought
    gap: float  # a solution lowers the ceiling to its cost, less this share
    cost: float


class Tables(NamedTuple):
    control: Sequence[Control]
    parameters: Sequence[BranchingParameters]
    nodes: Sequence[Node]
    arcs: Sequence[Arc]
    trains: Sequence[Train]
    gaps: Sequence[Gap]
    orders: Sequence[Order]
    associations: Sequence[Association]
    stations: Sequence[Station]
    visits: Sequence[int]  # arrival nodes
    advertised: Sequence[Advertised]
    prices: Sequence[Price]
    shares: Sequence[float]  # by part; all above 0
    flags: MutableSequence[int]
    conflicts: Sequence[Conflict]
    choices: Sequence[Choice]
    effects: Sequence[Effect]
    trail: Sequence[Change]
    uses: Sequence[Change]
    frames: Sequence[Frame]
    heap: MutableSequence[int]
    reached: MutableSequence[int]
    best: MutableSequence[int]  # the delays, then the flags, of the last solution
    costs: MutableSequence[float]  # of its parts
