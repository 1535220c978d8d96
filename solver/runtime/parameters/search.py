"""The search for plans, above the single move.

A temperature is given in seconds: a move that costs about as much as so many seconds of a train's time is often kept.
"""

from dataclasses import dataclass

Heat = tuple[float, float]  # the first and the last temperature


@dataclass(frozen=True)
class EncodingParameters:
    """How much choice the insertion search is given."""

    most_routes: int = 3  # of a train, besides those round possessions
    most_day_types: int = 8  # of a train or a possession
    most_units: int = 6000  # beyond this many, dates are not divided further by day type
    near_s: int = 1200  # a train's dates are divided by the calendars of the trains that come this near
    country_units: int = 1000  # above this many, each has so little time that a long violation costs more than it gains
    country_violation: float = 0.4  # so the allowed violation is this share of the usual


@dataclass(frozen=True)
class AnnealingParameters:
    cold_s: float = 35.0
    frozen_s: float = 2.0
    cooling_share: float = 0.92  # of a pass, from hot to cold
    warm_up_heat_s: Heat = (100.0, 10.0)  # before CP-SAT
    idle_turns: int = 8  # a train that adds no cost begins moves in one turn of so many


@dataclass(frozen=True)
class PopulationParameters:
    plans_per_root: float = 10.0  # of what there is to spend on each unit
    most_plans: int = 30
    fewest_plans: int = 3  # at the end
    initial_share: float = 0.35  # of the effort, for the first passes
    least_initial: float = 0.04  # for each unit; where effort is short, annealing gains more than recombination
    most_initial_share: float = 0.9
    # A pass begins between these temperatures. It starts from the best plan, whose long freight paths only heat undoes.
    hot_s: tuple[float, float] = (400.0, 3000.0)
    short_pass: float = 0.002  # for each unit; it gives a fair plan early, from the lowest of them
    restart_spacing: float = 3.0  # later passes begin so many times their length apart
    copy_share: float = 0.002  # of the cost; a plan that is closer than this to another, and mostly the same, is a copy


@dataclass(frozen=True)
class RepairParameters:
    """After a recombination."""

    collision_sek: float = 700.0  # a guess at what repairing one collision costs, on one date
    base_gives_way: float = 0.85  # the chance of that; else it is the trains of the part that do
    turn: float = 0.0065  # the amount of annealing, times the root of the trains at the seam
    most_turns: int = 5
    heat_s: float = 150.0  # halved in each turn
    hope: float = 2.3  # it goes on if so many times the last turn's saving would make the change pay


@dataclass(frozen=True)
class SinglePassParameters:
    """For a case too large to anneal many times."""

    units: int = 300  # with more than this,
    units_with_rules: int = 600  # or this, where recombination gains more,
    effort: float = 0.15  # and less than so much for each unit and worker, the plan is annealed only once
    short_share: float = 0.04  # of the time, for a short pass first
    short_hot_s: float = 105.0
    hot_s: tuple[float, float] = (200.0, 900.0)  # the pass begins between these temperatures
    hot_s_by_effort: float = 12_000.0  # times what there is to spend on each unit; a hot start needs time to cool
    cold_s: float = 60.0
    least_weight: float = 0.1  # of the mean cost, for the chance that a train which adds none begins a move


@dataclass(frozen=True)
class PossessionParameters:
    """Trying other dates and lengths."""

    share: float = 0.3  # of the time, at most
    tried: int = 6  # sets of shifts, for each possession
    near_s: int = 1800  # trains this near a changed shift are put in anew
    partly_open: float = 0.1  # what a train that can still get by is taken to suffer, against one that cannot


@dataclass(frozen=True)
class AlternativeParameters:
    """Plans that each favour an applicant."""

    whole_trains: int = 10  # up to here, CP-SAT lists the cheapest plans in order instead
    whole_share: float = 0.8  # of the time, for that
    tries_per_plan: int = 25
    weights: tuple[float, ...] = (2.0, 5.0)  # of the favoured trains' costs, tried in turn
    least_gain: float = 0.3  # for the applicant, as a share of what the train adds
    leg: float = 0.04  # the amount for each of the heats
    favouring_heats_s: tuple[float, ...] = (200.0, 80.0, 20.0)
    repairing_heats_s: tuple[float, ...] = (120.0, 40.0, 5.0)


@dataclass(frozen=True)
class RoundParameters:
    """Following a change to a plan."""

    least: float = 0.5  # the amount for any search
    first_per_train: float = 0.02  # and for each train in the first one
    second: float = 1.0  # likewise, for the search in which their neighbours may move
    second_per_cause: float = 0.15
    small: float = 8.0  # instead, for a case that CP-SAT alone will prove
    neighbours_s: int = 1500
    neighbours: int = 30  # at most
    neighbours_per_cause: int = 5
    vacated_s: int = 7200  # an excluded train is tried again if a path is given up this near its application
