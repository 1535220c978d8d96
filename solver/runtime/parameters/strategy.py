"""Which engines work, when, and on how large a model."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Techniques:
    """A switch for each. The development page says what they are and what they gain."""

    ejection: bool = True
    retiming: bool = True
    violation: bool = True
    beam: bool = True
    population: bool = True
    recombination: bool = True
    final_descent: bool = True
    bound: bool = True
    cost_sharing: bool = True
    exact_groups: bool = True
    narrowing: bool = True


@dataclass(frozen=True)
class StrategyParameters:
    """Trains are counted without those that are locked."""

    small_trains: int = 10  # up to here, CP-SAT gets the whole case first
    small_visits: int = 600  # a case whose trains pass more locations than this is not left to CP-SAT alone
    small_work_share: float = 0.5  # of a work limit, for CP-SAT alone, before a small case needs the kernels
    warm_up_per_pair: float = 0.003  # of a small case's trains: the amount of annealing that gives CP-SAT its ceiling
    most_warm_up: float = 0.2
    first_model_s: float = 1.5  # for CP-SAT's first try at a small case
    first_model_work: float = 4.0  # likewise, under a work limit
    whole_model_trains: int = 25  # up to here, CP-SAT gets the whole case if the branch and bound leaves a gap
    group_trains: int = 14  # up to here, CP-SAT alone works on the bound if other trains are locked
    group_warm_up_per_triple: float = 0.001  # of such a group's trains: the annealing that gives CP-SAT its ceiling
    group_warm_up_share: float = 0.2  # of the time, at most
    group_share: float = 0.85  # of the time that is then left, for CP-SAT's first try
    requirements_share: float = 0.1  # of the time, to anneal a missed requirement in, before CP-SAT gets it
    requirements_per_train: float = 0.05  # the amount of that, at most
    most_for_requirements: float = 2.0
    late_routes_trains: int = 1000  # from here, the first plan is made without other routes
    late_routes_per_train: float = 0.01  # they are offered later if this amount is left
    routes_share: float = 0.05  # of the time, at most, to seek other routes in before the first plan
    least_for_routes_s: float = 0.5
    one_path_share: float = 0.3  # of the time, before dates may have paths of their own
    closing_share: float = 0.04  # of the time, at most, for the final descent
    least_closing: float = 0.5
    closing_per_train: float = 0.001
    first_round: float = 0.1  # rounds double in length from here
    first_round_per_train: float = 0.001
    longest_round: float = 2.0
    # Searches that take each other's plans early all end at one local optimum. So they wait for this last share.
    exchange_share: float = 0.33
    bound_share: float = 0.8  # of one worker, among several
    lone_bound_share: float = 0.4  # of the only worker
    # The bound relaxes the operating rules, so unless the case is one group, a proof is far off.
    bound_share_with_rules: float = 0.35  # of those shares


@dataclass(frozen=True)
class ModelParameters:
    """What a CP-SAT model holds. Past the first three it is a relaxation; past the last it is not built."""

    most_routes: int = 6
    most_runs: int = 120  # beyond this many, runs that meet round the clock are not modelled date by date
    most_replanned: int = 150  # trains times dates to which possessions may move; beyond that, those are left out
    most_constraints: int = 400_000
