"""What one CP-SAT model is about: which trains and possessions, and how much freedom each has."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate

from taglage.model.applications import Association, Possession, Train
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.plan import TrainPath
from taglage.model.train_systems import Spacing
from taglage.solver.prepare.timed_routes import Itinerary


@dataclass(frozen=True, eq=False)
class Option:
    """A route, with the least and most delay at each event."""

    way: Itinerary
    least_s: Sequence[int]
    most_s: Sequence[int]
    tracks: Sequence[tuple[int, ...]]

    def earliest_s(self, event: int) -> int:
        return self.way.quickest_s[event] + self.least_s[event]

    def latest_s(self, event: int) -> int:
        return self.way.quickest_s[event] + self.most_s[event]


@dataclass(frozen=True, eq=False)
class Member:
    """A train on dates that share one path. Each group of dates runs or is excluded as one."""

    train: Train
    groups: Sequence[Days]
    options: Sequence[Option]
    exclusion: Fraction  # added cost per date
    must_run: bool = False
    escape: int | None = None  # the cost of running on a route that is not listed, and in nobody's way
    hint: TrainPath | None = None


@dataclass(frozen=True, eq=False)
class Closure:
    """A possession on dates that share one shift. With leeway, a shift that it may have on one date."""

    work: Possession
    days: Days
    earliest_s: int  # its start
    latest_s: int
    hint_s: int

    @property
    def until_s(self) -> int:
        return self.work.latest_end_s if self.work.leeway else self.latest_s + self.work.length_s


@dataclass(frozen=True, eq=False)
class Scope:
    case: Case
    members: Sequence[Member]
    closures: Sequence[Closure]
    associations: Sequence[Association]
    # If given, each run belongs to the traffic day this many dates after its running date,
    # and only runs of one traffic day can meet.
    traffic_day: Mapping[Train | Possession, int] = field(default_factory=dict)
    spacings: Sequence[tuple[Train, Train, Spacing]] = ()  # that are required
    most_constraints: float = math.inf  # a larger model is not built


def within(way: Itinerary, least_s: Sequence[int], most_s: Sequence[int]) -> Option | None:
    """The option with these delays, narrowed by the train's limits. None if that leaves nothing."""
    least = [
        max(delay_s, way.earliest_s.get(event, -(2**40)) - way.quickest_s[event])
        for event, delay_s in enumerate(least_s)
    ]
    most = [
        min(delay_s, way.latest_s.get(event, 2**40) - way.quickest_s[event]) for event, delay_s in enumerate(most_s)
    ]
    least[0], most[-1] = max(least[:2]), min(most[-2:])  # at the ends, arrival is departure
    least, most = list(accumulate(least, max)), list(accumulate(reversed(most), min))[::-1]
    if way.spare_s < 0 or any(low > high for low, high in zip(least, most, strict=True)):
        return None
    return Option(way, least, most, way.tracks)


def affordable(case: Case, way: Itinerary, budget: float, longest_wait_s: int) -> Option | None:
    """The option that holds every path over a route that adds at most `budget` to the train's cost.

    At its nearest anchor such a path is displaced by no more than the budget buys. Delay never shrinks along the way,
    so earlier events can be earlier, and later ones later, only by the waiting that the rest of the budget buys.
    """
    rates, budget = way.train.category, budget - float(way.extra)
    if budget < 0:
        return None
    wait_s = min(budget / rates.time_sek_min, longest_wait_s, way.spare_s)
    shift_s = min(
        budget / rates.displacement_sek_min if rates.displacement_sek_min else math.inf, case.rules.max_shift_s
    )
    reach_s = shift_s + wait_s
    if budget < math.inf:  # spend it on the cheaper of the two first
        after_shift_s = (budget - shift_s * rates.displacement_sek_min) / rates.time_sek_min
        after_wait_s = (budget - wait_s * rates.time_sek_min) / max(rates.displacement_sek_min, 1e-9)
        reach_s = max(shift_s + min(wait_s, after_shift_s), wait_s + min(shift_s, after_wait_s + 1), shift_s, wait_s)
    near_s, far_s, events = math.ceil(shift_s), math.ceil(reach_s), range(len(way.quickest_s))
    anchors = [(way.event(anchor), way.on_time_s(anchor)) for anchor in way.train.anchors]
    least = [min(on_time_s - (far_s if event < at else near_s) for at, on_time_s in anchors) for event in events]
    most = [max(on_time_s + (far_s if event > at else near_s) for at, on_time_s in anchors) for event in events]
    return within(way, least, most)


def around(way: Itinerary, path: TrainPath, reach_s: int) -> Option | None:
    """The option that holds the paths within `reach_s` of a given one. With no reach, its tracks are kept too."""
    delays_s = way.delays_s(path)
    if reach_s:
        return within(way, [delay_s - reach_s for delay_s in delays_s], [delay_s + reach_s for delay_s in delays_s])
    tracks = [(visit.track or allowed[0],) for visit, allowed in zip(path.visits, way.tracks, strict=False)]
    return Option(way, delays_s, delays_s, tracks)
