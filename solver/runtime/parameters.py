"""The sizes at which the solver changes its ways. Tests lower them, to reach on small cases what large ones reach.

None of them bears on what is valid or on what a bound means.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Techniques:
    narrowing: bool = True


@dataclass(frozen=True)
class StrategyParameters:
    """Which engine works when. Trains are counted without those that are locked."""

    small_trains: int = 10  # up to here, CP-SAT gets the whole case first
    small_visits: int = 600  # a case whose trains pass more locations than this is not left to CP-SAT alone
    small_work_share: float = 0.5  # of a work limit, for CP-SAT alone, before a small case needs the kernels
    whole_model_trains: int = 25  # up to here, CP-SAT gets the whole case if the branch and bound leaves a gap
    group_trains: int = 12  # up to here, CP-SAT alone works on the bound if other trains are locked
    late_routes_trains: int = 1000  # from here, the first plan is made without other routes
    replanning_share: float = 0.3  # of the budget, at most, to try other dates and lengths for possessions
    routes_share: float = 0.05  # of the time, at most, to seek other routes in before the first plan
    least_for_routes_s: float = 0.5
    exact_share: float = 0.07  # of the time, for planning a few trains exactly, where there are operating rules
    longest_round: float = 2.0
    # Searches that take each other's plans early all end in one valley. So they wait for this last share of the time.
    exchange_share: float = 0.33
    bound_share: float = 0.85  # of one worker, while the gap is wide
    # The bound relaxes the operating rules, so with more trains a proof is far off, and the plan needs the time.
    whole_trains_with_rules: int = 20
    bound_share_with_rules: float = 0.3
    # With more units than this, and less than so much to spend on each, the plan is annealed only once.
    decomposition_units: int = 300
    decomposition_factor_with_rules: int = 2  # where grafting gains so much that it pays on more units
    decomposition_effort: float = 0.15
    long_train_s: int = 4 * 3600  # such a train seldom lies within one worker's part of the day


@dataclass(frozen=True)
class EncodingParameters:
    """How much choice the insertion search is given."""

    most_routes: int = 3  # of a train, besides those round possessions
    most_day_types: int = 8  # of a train or a possession
    most_units: int = 6000  # beyond this many, dates are not divided further by day type


@dataclass(frozen=True)
class ModelParameters:
    """What a CP-SAT model holds. Past the first three it is a relaxation; past the last it is not built."""

    most_routes: int = 6
    most_runs: int = 120  # beyond this many, runs that meet round the clock are not modelled date by date
    most_replanned: int = 150  # trains times dates to which possessions may move; beyond that, those are left out
    most_constraints: int = 400_000


@dataclass(frozen=True)
class BoundParameters:
    """Which groups of trains the branch and bound is given."""

    least_sharing_size: int = 4  # of the groups that share costs
    sharing_classes: int = 3  # of dates, for each of those
    segment_s: int = 1300  # of running time; what a train loses on each such segment is shared on its own
    least_proof_work: float = 0.02  # that one of them gets
    far_routes_trains: int = 150  # beyond this many, a route far from the nominal one is priced as a nearer one
    locked_in_sharing: int = 10  # the nearest locked trains that it has besides
    locked_in_proofs: int = 60  # and that a group has which is proved exactly
    near_proof: float = 0.9  # with a bound of this share of the cost, half the time goes to exact groups
    first_sizes: tuple[int, ...] = (4, 8)  # of the exact groups in the first partitions
    growing_size: float = 9.0  # of the first that are grown after those
    whole_trains: int = 20  # a case no larger gets most of the time as one group
    whole_share: float = 0.85
    longest_try: float = 0.02  # for one group, as a share of all there is to spend
    least_gain: float = 0.1  # a group is proved only if it may raise its trains' part of the bound by this share
    most_overlaps: int = 60_000  # a group with more is not tried
    depth_per_train: int = 30  # a proof that goes deeper is given up
    least_depth: int = 100


@dataclass(frozen=True)
class StandingParameters:
    """How far the windows of free trains are narrowed by the locked ones."""

    most_labels: int = 8_000_000  # events times seconds of delay; a wider option is not narrowed
    most_date_classes: int = 6  # of a train; rarer dates are joined


@dataclass(frozen=True)
class Parameters:
    strategy: StrategyParameters = field(default_factory=StrategyParameters)
    encoding: EncodingParameters = field(default_factory=EncodingParameters)
    model: ModelParameters = field(default_factory=ModelParameters)
    bounds: BoundParameters = field(default_factory=BoundParameters)
    standing: StandingParameters = field(default_factory=StandingParameters)
    techniques: Techniques = field(default_factory=Techniques)


DEFAULTS = Parameters()
