"""A case with what the engines ask about it again and again, each worked out once."""

from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from taglage.model.applications import Possession, Train
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.network import Link, Route
from taglage.model.plan import TrainPath
from taglage.model.train_systems import Spacing
from taglage.solver.prepare import separation
from taglage.solver.prepare.costs import run_cost
from taglage.solver.prepare.date_classes import DateClasses
from taglage.solver.prepare.routes import RouteFinder
from taglage.solver.prepare.timed_routes import TimedRoute, is_route_for, time_route
from taglage.solver.runtime.parameters import DEFAULTS, Parameters

_MOST_DAYS = 60


class PreparedCase:
    """It also serves every part of the case that `Case.only` cuts."""

    def __init__(self, case: Case, parameters: Parameters = DEFAULTS) -> None:
        self.case = case
        self.parameters = parameters
        self.routes = RouteFinder(case)
        self.dates = DateClasses(case, parameters.encoding)
        self._timed_routes: dict[tuple[Train, Route], TimedRoute] = {}
        self._exclusions: dict[Train, Fraction] = {}

    @cached_property
    def reach_s(self) -> int:
        """The longest time by which any rule keeps two runs apart."""
        rules = self.case.rules
        network = self.case.network
        on_links_s = (separation.on_link(rules, link).reach_s for link in network.links)
        at_locations_s = (interval_s for location in network.locations.values() for interval_s in location.intervals_s)
        trains = self.case.trains.values()
        works_s = max((possession.margin_s for possession in self.case.possessions), default=0)
        before_s = max([works_s, *(train.stands_before_s for train in trains)])
        after_s = max([works_s, *(train.stands_after_s for train in trains)])
        return max([after_s + rules.clearance_s + before_s, *on_links_s, *at_locations_s])

    @cached_property
    def longest_wait_s(self) -> int:
        """For a train that must run at any cost: until all else has gone, one after the other.

        It can then have the line alone. No file can hold a path that is longer than the cap.
        """
        case = self.case
        spans_s = [association.min_s + abs(association.day_offset) * DAY_S for association in case.associations]
        spans_s += [possession.latest_end_s - min(0, possession.earliest_start_s) for possession in case.possessions]
        spans_s += [interval.spacing.most_s for interval in intervals(case)]
        for train in case.trains.values():
            paths = (case.undisturbed(train), *(train.locked or ()))
            times_s = [time_s for path in paths for visit in train.stays(path) for time_s in visit[1:3]]
            times_s += [case.rules.earliest_departure_s(stop) or 0 for stop in train.stops]
            times_s += [case.rules.latest_arrival_s(stop) or 0 for stop in train.stops]
            spans_s.append(max(times_s) - min(0, *times_s) + 2 * case.rules.max_shift_s)
        days = case.period.length + sum(span_s // DAY_S + 1 for span_s in spans_s)
        return min(days, _MOST_DAYS) * DAY_S

    @cached_property
    def closing(self) -> dict[Link, list[tuple[Possession, set[int]]]]:
        """By link, the possessions that close some of its tracks, and which."""
        found = defaultdict(list)
        for possession in self.case.possessions:
            for link in possession.worked:
                if tracks := {track for closed, track in possession.closed if closed is link}:
                    found[link].append((possession, tracks))
        return dict(found)

    def exclusion(self, train: Train) -> Fraction:
        """The added cost of not running on one date."""
        if train not in self._exclusions:
            self._exclusions[train] = run_cost(self.case, train, None)
        return self._exclusions[train]

    def nominal(self, train: Train) -> TimedRoute:
        return self.timed(train, self.case.undisturbed(train).route)

    def timed(self, train: Train, route: Route) -> TimedRoute:
        if (train, route) not in self._timed_routes:
            self._timed_routes[train, route] = time_route(self.case, train, route)
        return self._timed_routes[train, route]

    def admit(self, train: Train, path: TrainPath) -> TimedRoute | None:
        """The timed route of a path given from outside, if the train could run it alone."""
        if not is_route_for(self.case, train, path.route):
            return None
        timed = self.timed(train, path.route)
        return timed if timed.admits(path) else None


class Interval(NamedTuple):
    """A system's spacing between two trains."""

    first: Train
    second: Train
    spacing: Spacing
    required: bool


def intervals(case: Case) -> list[Interval]:
    return [
        Interval(case.trains[spacing.first.train], case.trains[spacing.second.train], spacing, system.required)
        for system in case.systems
        for spacing in system.spacings
        if spacing.first.train in case.trains and spacing.second.train in case.trains
    ]
