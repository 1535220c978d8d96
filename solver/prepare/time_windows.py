"""What one model is about: which trains and possessions, and the window of time that each event has."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate

from taglage.model.applications import Association, Possession, Train, WorkHours
from taglage.model.calendar import Days, later
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.plan import TrainPath
from taglage.solver.prepare.prepared_case import Interval
from taglage.solver.prepare.timed_routes import TimedRoute


@dataclass(frozen=True, eq=False)
class Option:
    """A route, with the least and most delay at each event."""

    timed: TimedRoute
    least_s: Sequence[int]
    most_s: Sequence[int]
    tracks: Sequence[tuple[int, ...]]
    ranges_s: Mapping[int, Sequence[tuple[int, int]]] = field(default_factory=dict)  # where a window has holes
    station_tracks: Mapping[int, tuple[str, ...]] = field(default_factory=dict)  # by position, if fewer than fit

    def earliest_s(self, event: int) -> int:
        return self.timed.quickest_s[event] + self.least_s[event]

    def latest_s(self, event: int) -> int:
        return self.timed.quickest_s[event] + self.most_s[event]

    def work_hours(self, position: int) -> Iterator[WorkHours]:
        """The hours in which a link's other tracks may be used, if that is limited, as seen from the running date."""
        if self.timed.own_tracks(position) < len(self.timed.tracks[position]):
            for from_s, until_s, days in self.timed.case.work_hours[self.timed.links[position]]:
                first = (self.earliest_s(2 * position + 1) - until_s) // DAY_S + 1
                for ahead in range(first, (self.latest_s(2 * position + 2) - from_s - 1) // DAY_S + 1):
                    yield WorkHours(from_s + ahead * DAY_S, until_s + ahead * DAY_S, later(days, -ahead))


@dataclass(frozen=True, eq=False)
class Member:
    """A train on dates that share one path. Each group of dates runs or is excluded as one."""

    train: Train
    groups: Sequence[Days]
    options: Sequence[Option]
    exclusion: Fraction  # added cost per date
    must_run: bool = False
    escape: int | None = None  # the cost of running on a route that is not listed, and in nobody's way


@dataclass(frozen=True, eq=False)
class Closure:
    """A possession on dates that share one shift. With leeway, a shift that it may have on one date."""

    possession: Possession
    days: Days
    earliest_s: int  # its start
    latest_s: int
    hint_s: int

    @property
    def until_s(self) -> int:
        return self.possession.latest_end_s if self.possession.leeway else self.latest_s + self.possession.length_s


@dataclass(frozen=True, eq=False)
class Scope:
    case: Case
    members: Sequence[Member]
    closures: Sequence[Closure]
    associations: Sequence[Association]
    # If given, each run belongs to the traffic day this many dates after its running date,
    # and only runs of one traffic day can meet.
    traffic_day: Mapping[Train | Possession, int] = field(default_factory=dict)
    intervals: Sequence[Interval] = ()  # that are required
    most_constraints: float = math.inf  # a larger model is not built
    # On what some free trains cost, with their associations with each other and with locked ones. Nested or disjoint.
    floors: Mapping[frozenset[Train], float] = field(default_factory=dict)


def within(timed: TimedRoute, least_s: Sequence[int], most_s: Sequence[int]) -> Option | None:
    """The option with these delays, narrowed by the train's limits. None if that leaves nothing."""
    least = [
        max(delay_s, timed.earliest_s.get(event, -(2**40)) - timed.quickest_s[event])
        for event, delay_s in enumerate(least_s)
    ]
    most = [
        min(delay_s, timed.latest_s.get(event, 2**40) - timed.quickest_s[event]) for event, delay_s in enumerate(most_s)
    ]
    # At the ends, arrival is departure. In between, a delay never shrinks.
    least[0] = max(least[:2])
    most[-1] = min(most[-2:])
    least = list(accumulate(least, max))
    most = list(accumulate(reversed(most), min))[::-1]
    if timed.spare_s < timed.margin_s or not timed.has_tracks:
        return None
    if any(low > high for low, high in zip(least, most, strict=True)):
        return None
    return Option(timed, least, most, timed.tracks)


def affordable(timed: TimedRoute, allowance: float, longest_wait_s: int) -> Option | None:
    """The option that holds every path over a route that adds at most `allowance` to the train's cost.

    At its nearest anchor such a path is displaced by no more than the allowance buys. Delay never shrinks on the way,
    so earlier events can be earlier, and later ones later, only by the margin and by the waiting that the rest of the
    allowance buys.
    """
    rates = timed.train.category
    allowance = allowance - float(timed.least_added)
    if allowance < 0:
        return None
    wait_s = min(allowance / rates.time_sek_min, longest_wait_s, timed.spare_s - timed.margin_s)
    displacement_s = min(
        allowance / rates.displacement_sek_min if rates.displacement_sek_min else math.inf, timed.case.rules.max_shift_s
    )
    reach_s = displacement_s + wait_s
    if allowance < math.inf:  # spend it on the cheaper of the two first
        after_displacement_s = (allowance - displacement_s * rates.displacement_sek_min) / rates.time_sek_min
        after_wait_s = (allowance - wait_s * rates.time_sek_min) / max(rates.displacement_sek_min, 1e-9)
        reach_s = max(
            displacement_s + min(wait_s, after_displacement_s),
            wait_s + min(displacement_s, after_wait_s + 1),
            displacement_s,
            wait_s,
        )
    near_s = math.ceil(displacement_s)
    far_s = math.ceil(reach_s) + timed.margin_s
    events = range(len(timed.quickest_s))
    anchors = [(timed.event(anchor), timed.on_time_s(anchor)) for anchor in timed.train.anchors]
    least = [min(on_time_s - (far_s if event < at else near_s) for at, on_time_s in anchors) for event in events]
    most = [max(on_time_s + (far_s if event > at else near_s) for at, on_time_s in anchors) for event in events]
    return within(timed, least, most)


def exactly(timed: TimedRoute, path: TrainPath) -> Option:
    """The option that holds just this path, with its tracks."""
    delays_s = timed.delays_s(path)
    tracks = [(visit.track or allowed[0],) for visit, allowed in zip(path.visits, timed.tracks, strict=False)]
    return Option(timed, delays_s, delays_s, tracks, station_tracks=timed.tracks_for(path))
