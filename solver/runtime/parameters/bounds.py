"""The lower bounds. A cost is in sixtieths of a krona."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BoundParameters:
    """What the branch and bound is given, and which groups are proved exactly."""

    segment_s: int = 1300  # of running time; what a train loses on each such segment is shared on its own
    far_routes_trains: int = 150  # beyond this many, a route far from the nominal one is priced as a nearer one
    far_route_s: int = 1800  # one that adds more than this much time costs
    most_open: float = 0.6  # of a train's running time may be left unhindered, for its bypasses
    # A guess at what conflicts cost a train, in seconds of its time. A way round well above that is seldom taken.
    usual_loss_s: int = 240
    usual_loss_share: float = 0.05  # of the running time
    locked_in_proofs: int = 60  # the nearest locked trains that a group has besides
    near_proof: float = 0.9  # with a bound of this share of the cost,
    near_proof_share: float = 0.5  # so much of the time goes to exact groups
    first_sizes: tuple[int, ...] = (4, 8)  # of the exact groups in the first partitions
    growing_size: float = 9.0  # of the first that are grown after those
    growth: float = 0.1  # of that size after a group that adds nothing, and twice after one that is quickly proved
    quick_share: float = 0.3  # of its time
    shrinkage: float = 0.4  # after one that is not proved
    candidates: int = 15  # of which the most promising is tried
    ceiling_heat_s: tuple[float, float] = (400.0, 40.0)  # in the annealing that gives a group its ceiling
    ceiling_per_train: float = 0.002  # the amount of that
    cautious_step: float = 0.3  # of the gap, that a large group proves at a time
    least_cautious_step: float = 0.04  # of its ceiling
    whole_trains: int = 20  # a case no larger gets most of the time as one group
    whole_share: float = 0.85
    longest_try: float = 0.02  # for one group, as a share of all there is to spend
    least_gain: float = 0.1  # a group is proved only if it may raise its trains' part of the bound by this share
    most_overlaps: int = 60_000  # a group with more is not tried
    depth_per_train: int = 30  # a proof that goes deeper is given up
    least_depth: int = 100


@dataclass(frozen=True)
class SharingParameters:
    """Groups that share costs."""

    least_size: int = 4
    most_size: int = 14
    date_classes: int = 3  # of each group
    locked: int = 10  # the nearest locked trains that it has besides
    covers: int = 5  # partitions of the trains, where there is time for them
    sweeps: int = 22  # the groups are as large as allows so many
    sample: int = 30  # groups, to see how hard a size is
    harder_by_train: float = 2.2  # how many times the work of a cover grows with each train more in its groups
    harder_by_sharing: float = 1.5
    trial_sweeps: int = 5  # after which it is known how hard the groups are
    regrouping_share: float = 0.04  # of the time left; groups that take longer to make are kept
    least_proof: float = 0.02  # the amount that one group gets
    longest_proof: float = 0.2  # of a sweep
    rough_gap: float = 0.05  # while the shares are learnt
    final_gap: float = 0.005
    final_sweeps: float = 2.7
    first_ceiling: float = 3000.0
    raising: float = 1.25  # of a ceiling under which there is no solution; one that was proved at once is doubled
    lowering: float = 0.8  # of one that could not be proved in time
    retreats: int = 3
    # The bundle method
    first_step: float = 1.3
    last_step: float = 0.2
    inner_steps: int = 20
    most_solutions: int = 12  # that are remembered of each problem
    least_share: float = 1e-3  # so that a share can grow again
    small_cost: float = 10_000.0  # on one date; differences well below this move a share little
    most_pull: float = 4.0  # a group that would pay more than so many times the usual for a part gains no faster


@dataclass(frozen=True)
class GroupingParameters:
    """Guessing which trains compete."""

    near_s: int = 420
    neighbours: int = 12  # on a track, with which a run is compared
    noise: float = 0.2
    repeat: float = 1.5  # how much less a pair is wanted for each time that it has been together


@dataclass(frozen=True)
class BranchingParameters:
    """Which conflict the branch and bound takes next. The kernel reads this record."""

    meeting_s: float = 60.0  # what a conflict of order is taken to cost besides its overlap
    halt_weight: float = 0.1
    overfull_weight: float = 1000.0
    probe_depth: float = 3.0  # a choice is priced up to so many times the cheapest one's cost,
    probe_margin: float = 1000.0  # and this much more
    softness: float = 20_000.0  # the subtree under a choice is taken to shrink by a factor e for each such rise


@dataclass(frozen=True)
class StandingParameters:
    """How far the windows of free trains are narrowed by the locked ones."""

    most_labels: int = 8_000_000  # events times seconds of delay; a wider option is not narrowed
    most_date_classes: int = 6  # of a train; rarer dates are joined
