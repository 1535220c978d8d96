"""A train on one route: the least times between its events, its limits, and the resources that it uses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from taglage.model.applications import Anchor, Train
from taglage.model.case import Case
from taglage.model.criteria.pricing import running_sek
from taglage.model.margins import Losses, Margin, advertised_events, applied_margins, event_of
from taglage.model.network import Link, Pool, Route
from taglage.model.plan import TrainPath, without_station_tracks
from taglage.model.sections import mixed_stretches, sections_by_event
from taglage.model.undisturbed import technical_path, technical_times_s
from taglage.solver.prepare import separation
from taglage.solver.prepare.costs import PER_SEK
from taglage.solver.prepare.obstacles import FAR_S
from taglage.solver.prepare.separation import Passage


class Step(NamedTuple):
    """A way from one event to the next, and what it may lose. A halt that the quickest run has too does not count."""

    halted: int  # 1 if it makes an extra halt at the first event's location
    halts: int  # likewise, at the next event's
    least_s: int
    most_s: int


class Fitting(NamedTuple):
    """The names of the station tracks that will do. Where the train halts in any case, the two are the same."""

    passing: tuple[str, ...]
    halting: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class TimedRoute:
    """Event 2p is the arrival at position p of the route, and event 2p + 1 the departure.

    The engines count times as delays against the quickest run. A delay can only grow along the route. That run
    is the technical one: the margins that the operating rules ask for are delays, which `extra` refunds.
    """

    case: Case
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
    extra: Fraction  # the quickest run's cost above the undisturbed one's; negative where that has margins
    alone_s: list[int]  # the delays on the quickest run that keeps the rules, with none at the first anchor
    pools: dict[int, tuple[Pool, ...]]  # by position, what it takes besides a station track if it halts there
    fitting: dict[int, Fitting]  # by position, where the station tracks are told apart
    extra_rates: list[tuple[int, int, int]]  # from one event to another, lost time costs this much more

    @property
    def margin_s(self) -> int:
        """The time that the train must lose in all."""
        return self.alone_s[-1] - self.alone_s[0]

    @property
    def least_added(self) -> Fraction:
        dearer = sum(rate * (self.alone_s[last] - self.alone_s[first]) for first, last, rate in self.extra_rates)
        return self.extra + self.margin_s * self.train.category.time_sek_min + dearer

    def extra_rate(self, event: int) -> int:
        """For time that is lost between an event and the next."""
        return next((rate for first, last, rate in self.extra_rates if first <= event < last), 0)

    @cached_property
    def benefit_left(self) -> int | None:
        """For a reserved path: how much delay and displacement may cost together, at its category's own rates."""
        train = self.train
        if train.reserved_as is None or train.benefit_limit_sek is None:
            return None
        km = self.case.network.km(self.route) + train.outside_km
        left = (train.benefit_limit_sek - km * train.reserved_as.distance_sek_km) * PER_SEK
        return math.floor(
            left - (self.quickest_s[-1] - self.quickest_s[0] + train.outside_s) * train.reserved_as.time_sek_min
        )

    def stands_s(self, position: int) -> tuple[int, int]:
        """For how long the train takes its track at a position before it arrives, and after it leaves."""
        train = self.train
        return train.stands_before_s * (position == 0), train.stands_after_s * (position == len(self.links))

    @cached_property
    def margins(self) -> list[Margin]:
        return applied_margins(self.train, self.positions, self.quickest_s)

    @cached_property
    def advertised(self) -> list[int]:
        return advertised_events(self.train, self.positions)

    @property
    def roundings(self) -> Iterator[Margin]:
        """They follow from the rest: two advertised departures are a whole number of steps apart."""
        for first, last in pairwise(self.advertised):
            kept_s = sum(margin.least_s for margin in self.margins if first <= margin.first and margin.last <= last)
            apart_s = self.quickest_s[last] - self.quickest_s[first] + kept_s
            yield Margin(first, last, kept_s + -apart_s % self.train.step_s)

    @property
    def spread_s(self) -> list[int]:
        """What the train loses after each event, if it spreads its applied margins evenly."""
        technical_s = [time_s - self.quickest_s[0] for time_s in self.quickest_s]
        delays_s = Losses(self.case.network, replace(self.train, step_s=1), self.route, technical_s).delays_s
        losses_s = [later_s - earlier_s for earlier_s, later_s in pairwise((*delays_s, delays_s[-1]))]
        for at in range(len(self.links)):
            losses_s[2 * at + 1] = min(losses_s[2 * at + 1], max(0, self.slack_s(at)))
        return losses_s

    @cached_property
    def moves(self) -> list[Passage]:
        return list(separation.moves_along(self.case.network, self.route))

    def own_tracks(self, position: int) -> int:
        """How many of a link's `tracks`, from the first, the train may use outside the hours of works."""
        link = self.links[position]
        is_free = self.case.rules.other_track != "during_works" or link.both_directions
        return len(self.tracks[position]) if is_free else max(1, link.tracks // 2)

    @property
    def has_tracks(self) -> bool:
        """A train may be too long to reverse where the route asks for it, or find no track that leads its way."""
        has_ways = all(own.passing for own in self.fitting.values())
        return has_ways and all(self.may_halt(at) for at in self.pools if self.halts[at])

    @property
    def can_lose_its_margins(self) -> bool:
        """Not if it would have to run too slowly, with nowhere to halt."""
        most_s = [max(step.most_s for step in self.steps(event)) for event in range(2 * len(self.links))]
        return all(sum(most_s[first:last]) >= least_s for first, last, least_s in self.margins)

    @cached_property
    def stations(self) -> dict[int, Pool]:
        """By position, the counted tracks of which it takes one, also when it passes."""
        locations = (self.case.network.locations[code] for code in self.route)
        return {at: location.all_tracks for at, location in enumerate(locations) if location.tracks is not None}

    @cached_property
    def returns(self) -> dict[int, list[int]]:
        """By position, the later ones at which the train can be back there before its track is cleared.

        It then still holds only one track.
        """
        found: dict[int, list[int]] = {}
        for at in range(len(self.route)) if len(set(self.route)) < len(self.route) else ():
            cleared_s = self.quickest_s[2 * at + 1] + self.case.rules.clearance_s
            for later in range(at + 1, len(self.route)):
                if self.quickest_s[2 * later] >= cleared_s:
                    break
                if self.route[later] == self.route[at]:
                    found.setdefault(at, []).append(later)
        return found

    @cached_property
    def link_passages(self) -> list[Passage]:
        """One for each link. It bears only on trains that take the same track."""
        return [
            Passage(link, separation.on_link(self.case.rules, link), 2 * at + 1, self.route[at])
            for at, link in enumerate(self.links)
        ]

    @cached_property
    def location_passages(self) -> list[Passage]:
        orders = [
            Passage(self.route[at - 1 : at + 2], rule, 2 * at, None)
            for at in range(1, len(self.route) - 1)
            if (rule := separation.at_location(self.case.network.locations[self.route[at]]))
        ]
        return orders + self.moves

    def quickened(self, gained_s: Sequence[int]) -> "TimedRoute":
        """As if the train could have gained so much by each event. Alone, it runs and costs as before."""
        at_anchor_s = gained_s[self.event(self.train.anchors[0])]
        quickest_s = [time_s - gain_s + at_anchor_s for time_s, gain_s in zip(self.quickest_s, gained_s, strict=True)]
        stands = (quickest_s[2 * at + 1] > quickest_s[2 * at] for at in range(1, len(self.links)))
        return replace(
            self,
            halts=[True, *stands, True],
            quickest_s=quickest_s,
            spare_s=self.spare_s + gained_s[-1],
            extra=self.extra - gained_s[-1] * self.train.category.time_sek_min,
            alone_s=[delay_s + gain_s - at_anchor_s for delay_s, gain_s in zip(self.alone_s, gained_s, strict=True)],
        )

    def may_halt(self, position: int) -> bool:
        if position in self.fitting:
            return bool(self.fitting[position].halting)
        return all(pool.tracks for pool in self.pools.get(position, ()))

    def tracks_for(self, path: TrainPath) -> dict[int, tuple[str, ...]]:
        """By position, the station tracks that a path over this route may take: the one that it names, if it does."""
        found = {}
        for at, (passing, halting) in self.fitting.items():
            visit = path.visits[at]
            own = halting if visit.departure_s > visit.arrival_s else passing
            found[at] = tuple(name for name in own if visit.station_track in (None, name))
        return found

    def event(self, anchor: Anchor) -> int:
        return event_of(self.positions, anchor)

    def arrival(self, stop: int) -> int:
        return 2 * self.positions[stop]

    def departure(self, stop: int) -> int:
        return 2 * self.positions[stop] + 1

    def on_time_s(self, anchor: Anchor) -> int:
        """The delay against the quickest run that meets the anchor."""
        return anchor.time_s - self.quickest_s[self.event(anchor)]

    def delays_s(self, path: TrainPath) -> list[int]:
        return [time_s - quickest_s for time_s, quickest_s in zip(_event_times_s(path), self.quickest_s, strict=True)]

    def slack_s(self, position: int) -> int:
        """How much running at the lowest speed loses on the link that leaves a position. It may be negative."""
        return self.links[position].slowest_s - (self.quickest_s[2 * position + 2] - self.quickest_s[2 * position + 1])

    def steps(self, event: int) -> list[Step]:
        at = event // 2

        def extra_halts(position: int) -> range:
            return range(1 if self.halts[position] or not self.may_halt(position) else 2)

        if event % 2:
            template = self.train.template
            return [
                Step(halted, halts, least_s, max(least_s, self.slack_s(at)))
                for halted in extra_halts(at)
                for halts in extra_halts(at + 1)
                for least_s in [halted * template.start_s + halts * template.stop_s]
            ]
        if self.halts[at]:
            return [Step(0, 0, 0, 0 if at in (0, len(self.links)) else FAR_S)]
        return [Step(halts, halts, halts, halts * FAR_S) for halts in extra_halts(at)]

    def admits(self, path: TrainPath) -> bool:
        """Whether the train could run a path over this route, if it were alone."""
        delays_s = self.delays_s(path)
        extra_halts = [delays_s[2 * at + 1] > delays_s[2 * at] and not halts for at, halts in enumerate(self.halts)]
        template = self.train.template
        for at, tracks in enumerate(self.tracks):
            least_s = extra_halts[at] * template.start_s + extra_halts[at + 1] * template.stop_s
            lost_s = delays_s[2 * at + 2] - delays_s[2 * at + 1]
            if not least_s <= lost_s <= max(least_s, self.slack_s(at)):
                return False
            if (path.visits[at].track or tracks[0]) not in tracks:
                return False
        times_s = _event_times_s(path)
        displacement_s = min(abs(times_s[self.event(anchor)] - anchor.time_s) for anchor in self.train.anchors)
        return (
            delays_s == sorted(delays_s)
            and all(times_s[event] >= limit_s for event, limit_s in self.earliest_s.items())
            and all(times_s[event] <= limit_s for event, limit_s in self.latest_s.items())
            and delays_s[-1] - delays_s[0] <= self.spare_s
            and all(self.may_halt(at) for at in self.pools if extra_halts[at] or self.halts[at])
            and all(self.tracks_for(path if self.train.locked else without_station_tracks(path)).values())
            and all(delays_s[last] - delays_s[first] >= least_s for first, last, least_s in self.margins)
            and all(times_s[event] % self.train.step_s == 0 for event in self.advertised)
            and displacement_s <= self.case.rules.max_shift_s
            and self._is_within_benefit_limit(delays_s[-1] - delays_s[0], displacement_s)
        )

    def _is_within_benefit_limit(self, longer_s: int, displacement_s: int) -> bool:
        if (rates := self.train.reserved_as) is None or self.benefit_left is None:
            return True
        return longer_s * rates.time_sek_min + displacement_s * rates.displacement_sek_min <= self.benefit_left


def is_route_for(case: Case, train: Train, route: Route) -> bool:
    """Whether a route given from outside takes the train's stops in order, without loops, on links that it may use."""
    positions = train.stop_positions(route)
    if positions is None or not all(case.network.joined(*ends) for ends in pairwise(route)):
        return False
    if any(len(set(route[first : last + 1])) <= last - first for first, last in pairwise(positions)):
        return False
    return not any(link.bars(train.vehicle) for link in case.network.links_along(route))


def time_route(case: Case, train: Train, route: Route) -> TimedRoute:
    rules = case.rules
    path = undisturbed = case.undisturbed(train)
    extra = Fraction(0)
    if route != undisturbed.route or train.may_have_margins:
        path = technical_path(case.network, train, route)
        extra = (running_sek(case, train, path) - running_sek(case, train, undisturbed)) * PER_SEK
    links = case.network.links_along(route)
    positions = train.stop_positions(route)
    assert positions is not None
    stops = list(zip(positions, train.stops, strict=True))
    transit_s = rules.max_transit_s(train)
    halts = [True, *(visit.departure_s > visit.arrival_s for visit in path.visits[1:-1]), True]
    return TimedRoute(
        case=case,
        train=train,
        route=route,
        links=links,
        tracks=[_tracks(case, link, leaving) for link, leaving in zip(links, route, strict=False)],
        positions=positions,
        halts=halts,
        quickest_s=_event_times_s(path),
        earliest_s={2 * at + 1: limit for at, stop in stops if (limit := rules.earliest_departure_s(stop)) is not None},
        latest_s={2 * at: limit for at, stop in stops if (limit := rules.latest_arrival_s(stop)) is not None},
        spare_s=math.inf if transit_s is None else transit_s - path.transport_s,
        extra=extra,
        alone_s=_alone_s(case, train, route, event_of(positions, train.anchors[0])),
        pools=_pools(case, train, route),
        fitting=_fitting(case, train, route, halts),
        extra_rates=list(_extra_rates(case, train, route, positions)) if train.sections else [],
    )


def _extra_rates(case: Case, train: Train, route: Route, positions: list[int]) -> Iterator[tuple[int, int, int]]:
    sections = sections_by_event(train, positions)
    for first, last, _, delay_section in mixed_stretches(case.network, train, route):
        sections[first:last] = [delay_section] * (last - first)
    first = 0
    for section, events in groupby(sections):
        last = first + len(list(events))
        if (rate := train.whole_route[section].category.time_sek_min - train.category.time_sek_min) > 0:
            yield first, last, rate
        first = last


def _alone_s(case: Case, train: Train, route: Route, anchor: int) -> list[int]:
    if not train.may_have_margins:
        return [0] * 2 * len(route)
    delays_s = Losses(case.network, train, route, technical_times_s(case.network, train, route)).delays_s
    return [delay_s - delays_s[anchor] for delay_s in delays_s]


def _event_times_s(path: TrainPath) -> list[int]:
    return [time_s for visit in path.visits for time_s in (visit.arrival_s, visit.departure_s)]


def _tracks(case: Case, link: Link, leaving: str) -> tuple[int, ...]:
    """Those of its own direction, and the others where a possession closes a track or the link is open both ways."""
    default = link.default_track(leaving)
    own = tuple(range(default, link.tracks + 1, 2))
    others = tuple(range(3 - default, link.tracks + 1, 2))
    worked = case.work_hours if case.rules.other_track == "during_works" else case.worked_links
    return own + others if link.both_directions or link in worked else own


def _pools(case: Case, train: Train, route: Route) -> dict[int, tuple[Pool, ...]]:
    needs = train.needs(route) if case.network.has_pools else ()
    found = (
        case.network.locations[code].pools(need.platform, need.length_m)
        for code, need in zip(route, needs, strict=False)
    )
    return {at: pools for at, pools in enumerate(found) if pools}


def _fitting(case: Case, train: Train, route: Route, halts: list[bool]) -> dict[int, Fitting]:
    found = {}
    for at, need in enumerate(train.needs(route) if case.network.has_station_tracks else ()):
        location = case.network.locations[route[at]]
        if location.station_tracks:
            found[at] = Fitting(location.fitting(need if halts[at] else need.to_pass), location.fitting(need))
    return found
