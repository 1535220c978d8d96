"""A train on one route, as both the kernel and the CP-SAT model need to see it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from taglage.model.applications import Anchor, Association, Train
from taglage.model.case import Case
from taglage.model.criteria.pricing import exclusion_price, running_sek, undisturbed_sek
from taglage.model.network import Link, Pool, Route
from taglage.model.plan import TrainPath
from taglage.model.train_systems import Spacing
from taglage.model.undisturbed import quickest_path
from taglage.solver.prepare.date_classes import DateClasses
from taglage.solver.prepare.routes import RouteFinder
from taglage.solver.runtime.parameters import DEFAULTS, Parameters

PER_SEK = 60
"""The solver counts in sixtieths of a krona, so that a rate in SEK per minute is the cost of a second."""


@dataclass(frozen=True, eq=False)
class Itinerary:
    """Event 2p is the arrival at position p of the route, and event 2p + 1 the departure."""

    train: Train
    route: Route
    links: list[Link]
    tracks: list[tuple[int, ...]]  # that may be used on each link, the default first
    positions: list[int]  # of the train's stops
    halts: list[bool]  # where it halts in any case
    quickest_s: list[int]  # each event's time on the quickest run, which is on time at the first anchor
    earliest_s: dict[int, int]  # binding limits, by event
    latest_s: dict[int, int]
    spare_s: float  # how much longer than the quickest run the longest transit time is
    extra: Fraction  # the quickest run's cost above the nominal route's
    pools: dict[int, tuple[Pool, ...]]  # by position, what it takes if it halts there
    dearer: list[tuple[int, int, int]]  # from the arrival at one position to that at another, time costs this much more

    def may_halt(self, position: int) -> bool:
        return all(pool.tracks for pool in self.pools.get(position, ()))

    def event(self, anchor: Anchor) -> int:
        return 2 * self.positions[anchor.stop] + (anchor.event == "departure")

    def on_time_s(self, anchor: Anchor) -> int:
        """The delay against the quickest run that meets the anchor."""
        return anchor.time_s - self.quickest_s[self.event(anchor)]

    def delays_s(self, path: TrainPath) -> list[int]:
        times_s = (time_s for visit in path.visits for time_s in (visit.arrival_s, visit.departure_s))
        return [time_s - quickest_s for time_s, quickest_s in zip(times_s, self.quickest_s, strict=True)]

    def slack_s(self, position: int) -> int:
        """How much running at the lowest speed loses on the link that leaves a position. It may be negative."""
        return self.links[position].slowest_s - (self.quickest_s[2 * position + 2] - self.quickest_s[2 * position + 1])


class Catalogue:
    """Itineraries and prices for a case's trains, each worked out once."""

    def __init__(self, case: Case, parameters: Parameters = DEFAULTS) -> None:
        self.case, self.parameters = case, parameters
        self.routes = RouteFinder(case)
        self.dates = DateClasses(case, parameters.encoding)
        self._itineraries: dict[tuple[Train, Route], Itinerary] = {}
        self._exclusions: dict[Train, Fraction] = {}

    def exclusion(self, train: Train) -> Fraction:
        """The added cost of not running on one date."""
        if train not in self._exclusions:
            added_sek = exclusion_price(self.case, train).sek - undisturbed_sek(self.case, train)
            self._exclusions[train] = added_sek * PER_SEK
        return self._exclusions[train]

    @cached_property
    def reach_s(self) -> int:
        """The longest time by which any rule keeps two runs apart."""
        rules = self.case.rules
        return max(rules.meeting_margin_s, rules.clearance_s, *(link.headway_s for link in self.case.network.links))

    def nominal(self, train: Train) -> Itinerary:
        return self.itinerary(train, self.case.undisturbed(train).route)

    def itinerary(self, train: Train, route: Route) -> Itinerary:
        if (train, route) not in self._itineraries:
            self._itineraries[train, route] = self._make(train, route)
        return self._itineraries[train, route]

    def _make(self, train: Train, route: Route) -> Itinerary:
        case, rules, rates = self.case, self.case.rules, train.category
        path = alone = case.undisturbed(train)
        extra = Fraction(0)
        if route != alone.route:
            path = quickest_path(case.network, train, route)
            extra = (running_sek(case, train, path) - running_sek(case, train, alone)) * PER_SEK
        links, positions = case.network.links_along(route), train.stop_positions(route)
        assert positions is not None
        stops, transit_s = list(zip(positions, train.stops, strict=True)), rules.max_transit_s(train)
        return Itinerary(
            train,
            route,
            links,
            [self._tracks(link, leaving) for link, leaving in zip(links, route, strict=False)],
            positions,
            [True, *(visit.departure_s > visit.arrival_s for visit in path.visits[1:-1]), True],
            [time_s for visit in path.visits for time_s in (visit.arrival_s, visit.departure_s)],
            {2 * at + 1: limit for at, stop in stops if (limit := rules.earliest_departure_s(stop)) is not None},
            {2 * at: limit for at, stop in stops if (limit := rules.latest_arrival_s(stop)) is not None},
            math.inf if transit_s is None else transit_s - path.transport_s,
            extra,
            train.pools(case.network, route),
            [
                (positions[first], positions[last], own.time_sek_min - rates.time_sek_min)
                for first, last, own in train.sections
                if own.time_sek_min > rates.time_sek_min
            ],
        )

    def _tracks(self, link: Link, leaving: str) -> tuple[int, ...]:
        default = link.default_track(leaving)
        own = tuple(range(default, link.tracks + 1, 2))
        return (*own, *range(3 - default, link.tracks + 1, 2)) if link in self.case.worked_links else own

    def admit(self, train: Train, path: TrainPath) -> Itinerary | None:
        """The itinerary of a path given from outside, if the train could run it alone."""
        route, positions = path.route, train.stop_positions(path.route)
        if positions is None or not all(self.case.network.joined(*ends) for ends in pairwise(route)):
            return None
        if any(len(set(route[first : last + 1])) <= last - first for first, last in pairwise(positions)):
            return None
        if train.vehicle and any(link.bars(train.vehicle) for link in self.case.network.links_along(route)):
            return None
        way, template = self.itinerary(train, route), train.template
        delays_s = way.delays_s(path)
        extra_halts = [delays_s[2 * at + 1] > delays_s[2 * at] and not halts for at, halts in enumerate(way.halts)]
        for at, tracks in enumerate(way.tracks):
            least_s = extra_halts[at] * template.start_s + extra_halts[at + 1] * template.stop_s
            lost_s = delays_s[2 * at + 2] - delays_s[2 * at + 1]
            if (
                not least_s <= lost_s <= max(least_s, way.slack_s(at))
                or (path.visits[at].track or tracks[0]) not in tracks
            ):
                return None
        shift_s = min(abs(delays_s[way.event(anchor)] - way.on_time_s(anchor)) for anchor in train.anchors)
        keeps_limits = (
            delays_s == sorted(delays_s)
            and all(way.quickest_s[event] + delays_s[event] >= limit_s for event, limit_s in way.earliest_s.items())
            and all(way.quickest_s[event] + delays_s[event] <= limit_s for event, limit_s in way.latest_s.items())
            and delays_s[-1] - delays_s[0] <= way.spare_s
            and all(way.may_halt(at) for at in way.pools if extra_halts[at])
            and shift_s <= self.case.rules.max_shift_s
        )
        return way if keeps_limits else None


def broken_cost(association: Association) -> int:
    """The added cost of breaking an association on one date. It is negative if the least duration costs more."""
    return association.category.broken_sek * PER_SEK - association.category.duration_sek_min * association.min_s


def spacings(case: Case) -> list[tuple[Train, Train, Spacing, bool]]:
    """The systems' spacings among the case's trains, each with the two trains and whether it is required."""
    return [
        (case.trains[one.first.train], case.trains[one.second.train], one, system.required)
        for system in case.systems
        for one in system.spacings
        if one.first.train in case.trains and one.second.train in case.trains
    ]
