"""The data that the kernel works on.

Each record class is a numpy record to the compiled kernel and a plain object to the interpreted one.
Costs are in sixtieths of a krona, so a rate in SEK per minute is also the cost of one second.
"""

from collections.abc import MutableSequence, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from taglage.solver.runtime.parameters.moves import MoveParameters

DAY_S = 86_400
FOREVER = 1 << 40
WORD_BITS = 60
FULL_WORD = (1 << WORD_BITS) - 1
REACH_S = 240  # how far one retiming may move an event
NUDGE = 2.0**-20  # breaks ties without changing any real cost: per second displaced, and per extra halt
WISH = 0.02  # for each date on which two trains miss a wished interval: more than a nudge, less than any cost
SAME_COST = 0.1  # costs closer than this differ only by nudges and wishes

# A unit has one row in each layer of `runs` and `days`: row = layer * number of units + unit.
CURRENT, SAVED, TRIAL, BEST, OFFERED, KEPT, IDEAL = range(7)
LAYERS = 7
# After the layers, `days` has these scratch rows, and then for each lag a row per side, and one if it holds a track.
WANTED, BLOCKED = range(2)
SCRATCH_ROWS = 2

FREE_TRAIN, LOCKED_TRAIN, POSSESSION = range(3)
NO_DIRECTION = -1
CLOSED = -2  # a speed restriction's direction is CLOSED less the running time that it allows
NO_FOLLOWING = -1
MOST_AVOIDED = 4  # stays that one train is sent clear of, before it is taken to find no station track


@dataclass(slots=True)
class Unit:
    """A train on dates that share one path, or a possession on dates that share one shift."""

    kind: int
    dates: int
    first_route: int
    routes: int
    first_anchor: int
    anchors: int
    first_lag: int
    lags: int
    start_s: int
    stop_s: int
    max_transit_s: int
    earliest_s: int  # a possession's start
    latest_s: int
    time_rate: float
    displacement_rate: float
    exclusion: float  # added cost per date
    required: int  # 1 if it must run on all its dates
    value_time_rate: float  # a reserved path's own rates, by which it keeps to its benefit limit; otherwise 0
    value_displacement_rate: float
    change_price: float  # above 0 if it has a KEPT run: paid on each date on which it leaves that
    change_floor: float  # and on such a date it counts as costing at least this
    holds: int  # 1 if one of its lags holds a track
    shares: int  # likewise
    first_fits: int  # into `tracks`, for a locked path that names station tracks: its `fits` by position. Or 0
    movable: int
    pending: int  # removed out of the workspace, and not yet put back or excluded
    touched: int  # has a row in SAVED
    may_violate: int  # above 0 if its path may break limits until it is retimed
    dirty: int  # differs from BEST
    first_node: int  # while it is being retimed, otherwise 0


@dataclass(slots=True)
class Route:
    first_step: int
    steps: int
    first_stop: int  # into `positions`
    extra: float  # its quickest run's cost above the nominal route's
    revisits: int
    first_event: int
    events: int  # 0 if no operating rule bears on its events
    margin_s: int  # the time that the train must lose in all
    kept_s: int  # of that, to keep the times applied for
    kept_extra: float  # what that costs at the extra rates
    benefit_left: float  # for a reserved path's delay and displacement


@dataclass(slots=True)
class Event:
    """An arrival or a departure. A route has two for each step, or none."""

    spread_s: int  # lost until the next event, if the margins are spread evenly
    margin_s: int  # to be lost until the event `margin_end`, or 0
    margin_end: int
    margin_start: int  # of the margin that ends here, or 0
    step_s: int  # its time is a multiple of this, or 0
    first_move: int
    moves: int


@dataclass(slots=True)
class GateUse:
    """An event's use of a resource that keeps the moves of different sides apart by its `clearing_s`."""

    resource: int
    side: int


@dataclass(slots=True)
class WorkHours:
    from_s: int
    until_s: int
    days_row: int


@dataclass(slots=True)
class Step:
    """A location on a route and the link that leaves it. For a possession, one closed track."""

    place: int  # resource, or -1 where nothing is limited
    through: int  # the same for trains that come and go by the same links
    stop: int  # index among the train's stops, or -1
    halts: int  # 1 where the train halts in any case
    arrival_s: int  # on the quickest run
    departure_s: int
    earliest_departure_s: int
    latest_arrival_s: int
    first_track: int  # into `tracks`
    tracks: int
    direction: int  # 0 or 1 for a train; CLOSED or less for a possession
    slowest_s: int
    applied: int  # the resource that lists the link's trains as applied for
    first_pool: int  # into `tracks`: further resources that a halt here takes
    pools: int  # -1 where the train may not halt
    passing_fits: int  # where the place tells its tracks apart, a bit for each that will do
    halting_fits: int
    before_s: int  # it takes its place so long before the arrival
    after_s: int  # and after the departure
    stay_rate: float  # how much dearer than the unit's time rate it is to lose time here
    link_rate: float  # and on the link
    own_tracks: int  # the tracks after so many may be used only during the work hours, if there are any
    first_work_hours: int
    work_hours: int


@dataclass(slots=True)
class Anchor:
    stop: int
    departs: int
    time_s: int


@dataclass(slots=True)
class Lag:
    """A least and a most time between events of two units, as one of them sees it: an association or an interval."""

    other: int
    is_first: int  # 1 for the train whose event comes first
    stop: int
    other_stop: int
    day_offset: int  # the other's running date less this one's
    min_s: int
    max_s: int
    days_row: int
    dates: int
    rate: float
    broken: float
    departs: int  # whether its own event is a departure
    other_departs: int
    required: int  # 1 if it must hold
    irregular: float  # an interval's cost for each date on which it is outside its limits; 0 for an association
    place: int  # the resource at which the vehicle holds a track, or -1
    shares: int  # 1 if a stay or a wait of the vehicle may overlap another there, on one track
    is_whole: int  # 1 for the train that is joined, or else the one that arrives. The other is a portion


@dataclass(slots=True)
class Run:
    route: int
    first_time: int
    dates: int  # 0 if excluded
    cost: float  # per date
    change_cost: float  # besides, on each date of the KEPT run; 0 if it is that run


@dataclass(slots=True)
class Time:
    arrival_s: int
    departure_s: int
    track: int  # resource


@dataclass(slots=True)
class Resource:
    """A link's track or a location, with its uses in order of start."""

    first_use: int
    uses: int  # with the vacant places among them
    vacant: int
    last_found: int  # among its uses
    longest_s: int
    # A location or a pool:
    capacity: int
    keeps_order: int
    tells_apart: int  # 1 if each stay needs a track that fits it
    first_set: int  # into `tracks`: sets of its tracks, as bits, to which several kinds of stay are confined
    sets: int
    # A track, with its separation:
    following_s: int  # or NO_FOLLOWING
    clearing_s: int
    reach_s: int
    works_margin_s: int


@dataclass(slots=True)
class Use:
    start_s: int
    end_s: int
    row: int
    position: int  # for a waiting vehicle, the unit that it came with; for a move, its event
    direction: int  # on a track, a step's `direction`; at a location, its `through`; for a move, its side
    day_offset: int  # only in `near`
    fits: int  # at a location that tells its tracks apart, a bit for each that will do


@dataclass(slots=True)
class Call:
    """A stay in a search for station tracks."""

    unit: int
    position: int
    holder: int


@dataclass(slots=True)
class Holder:
    """The calls that must have one and the same track, since a vehicle stands between them."""

    first_call: int
    calls: int
    fits: int
    first_edge: int  # into `edges`: the holders that it overlaps
    edges: int  # -1 if it finds a track whatever those take
    start_s: int  # of the use by which it was found
    end_s: int
    track: int  # its bit, or 0
    untried: int
    before: int  # the holder that got its track before this one


@dataclass(slots=True)
class Window:
    """Limits on going in and out of a resource: an obstacle's two sides, or the gap between obstacles."""

    in_from: int
    in_until: int
    out_from: int
    out_until: int
    penalty: float  # for pushing an obstacle aside, or for a gap that does


@dataclass(slots=True)
class Label:
    """A straight piece of the cost of reaching an event, as a function of the delay there."""

    first: int
    last: int
    value: float  # at no delay
    slope: float
    parent: int  # -1 at the origin; within a margin, the corridor
    # The delay at the parent's event is this one's less `gain`, kept within the two limits.
    gain: int
    parent_first: int
    parent_last: int
    track: int  # that led here; at the end of a margin, the corridor


@dataclass(slots=True)
class Corridor:
    """One way from the start of a margin to an event. The delays at that event are in its labels."""

    first_label: int  # of the front at the start
    end_label: int
    halted: int  # which front that is
    start_from: int
    start_until: int
    least_loss: int  # since the start
    most_loss: int
    least_value: float  # of a start, with the slope
    least_cost: float  # of its starts
    penalty: float  # what the way costs besides, at no delay at the start
    slope: float
    # The step from the event before:
    parent: int
    in_from: int
    in_until: int
    least_gain: int
    most_gain: int
    track: int


@dataclass(slots=True)
class Node:
    """An event in a retiming."""

    move_s: int
    supply: float  # what is left of `saving` to be sent
    earliest_s: int  # the least and the greatest move
    latest_s: int
    first_arc: int
    distance: int
    via: int
    seen: int
    saving: float  # by moving one second later
    step_s: int  # if it is advertised
    past_s: int  # since the last step, before it has moved
    key: int  # above 0 if it moves by steps, and then its node among those


@dataclass(slots=True)
class Limit:
    """Between a node and an event of a train that may yet get nodes."""

    node: int
    row: int
    event: int
    is_first: int  # the node comes before the event
    slack_s: int


@dataclass(slots=True)
class Arc:
    """Stored in pairs, so that `index ^ 1` is the reverse."""

    head: int
    next: int
    slack_s: int
    room: float


@dataclass(slots=True)
class Control:
    units: int
    words: int
    period: int
    clearance_s: int
    has_returns: int  # some train can be back at a location before its track is cleared
    has_shares: int  # some lag shares a track
    tells_apart: int  # some location does
    asking_row: int  # the run of the stay in `asking`, or -1 if it has no times yet
    avoided: int  # entries in `avoided`
    calls: int
    holders: int
    edges: int
    max_shift_s: int
    reach_s: int  # the longest time by which any rule keeps two runs apart
    step_s: int  # of advertised times, or 1
    invalid: float  # the cost of each date on which an association lasts too long: above that of any valid choice
    random: int
    work: int
    most_work: int  # a search for a path that passes this is given up
    chosen: int  # entries in `chosen`
    touched: int
    dirty: int
    found: int
    labels: int
    corridors: int
    nodes: int
    arcs: int
    limits: int
    search: int
    slower_s: int  # the next running time that would pass a speed restriction in `obstacles`
    margin_s: int  # while the labels stand for corridors through a margin, otherwise 0
    violation_s: int  # how much too near a path may come, in this move
    pace: float  # how many times its even share of a margin the train has lost on its way, where it can
    beam_s: float  # how far above the cheapest a label may be, in seconds of the train; 0 for no limit
    ejection_s: float  # while a train may push others aside: about how much of their time that is taken to cost
    mended: float  # saved by the associations that the present retiming makes hold
    change: float  # of the cost, during the present move
    above_best: float


class Tables(NamedTuple):
    control: Sequence[Control]
    units: Sequence[Unit]
    routes: Sequence[Route]
    steps: Sequence[Step]
    events: Sequence[Event]
    moves: Sequence[GateUse]
    work_hours: Sequence[WorkHours]
    positions: Sequence[int]
    tracks: Sequence[int]
    anchors: Sequence[Anchor]
    lags: Sequence[Lag]
    runs: Sequence[Run]
    times: Sequence[Time]
    days: MutableSequence[int]
    resources: Sequence[Resource]
    uses: Sequence[Use]
    chosen: MutableSequence[int]  # the units that a job is about
    touched: MutableSequence[int]
    dirty: MutableSequence[int]
    found: MutableSequence[int]
    near: Sequence[Use]
    asking: Sequence[Use]  # the one stay or wait for which room is sought in `near`
    avoided: Sequence[Use]  # stays to keep clear of, each with its resource as `row`
    calls: Sequence[Call]
    holders: Sequence[Holder]
    edges: MutableSequence[int]
    obstacles: Sequence[Window]
    gaps: Sequence[Window]
    scratch: MutableSequence[int]
    labels: Sequence[Label]
    corridors: Sequence[Corridor]
    nodes: Sequence[Node]
    arcs: Sequence[Arc]
    limits: Sequence[Limit]
    heap: MutableSequence[int]
    parameters: Sequence[MoveParameters]
