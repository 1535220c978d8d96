"""What has been applied for: train paths, associations and possessions (annex 2.6 to 2.8)."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple

from taglage.model.calendar import Days, each_day
from taglage.model.criteria.editions import AssociationCategory, Template, TrainCategory
from taglage.model.network import Link, Location, Need, Pool, Route, Vehicle
from taglage.model.plan import Shift, TrainPath, Visit
from taglage.model.properties import Properties, Stretch

Event = Literal["arrival", "departure"]
BOARDING = frozenset(("F", "FA", "FP", "X", "XA", "XP"))  # activities, application 9.1


@dataclass(frozen=True)
class Stop:
    """A place on the way. Between the ends, one without dwell is only a via point."""

    at: str
    arrival_s: int | None = None
    departure_s: int | None = None
    dwell_s: int = 0
    preference: Event | None = None
    earliest_departure_s: int | None = None
    latest_arrival_s: int | None = None
    departure_limit_s: int | None = None
    arrival_limit_s: int | None = None
    platform: bool = False  # passengers board or alight
    activities: frozenset[str] = frozenset()
    is_dwell_stated: bool = True  # itself, or by both times
    published_arrival_s: int | None = None  # the source's time, where an import has moved it
    published_departure_s: int | None = None
    station_track: str | None = None  # wished for (Spårbehov)

    @property
    def may_board(self) -> bool:
        """Whether its activities, if any are given, let passengers on or off."""
        return not self.activities or not self.activities.isdisjoint(BOARDING)


class Section(NamedTuple):
    """The part of a route from one of the train's stops to a later one, by their indexes."""

    first: int
    last: int
    category: TrainCategory


class NewTraffic(NamedTuple):
    category: TrainCategory
    days: Days  # of the period, on which the new-start category applies
    last_date: dt.date


class Correction(NamedTuple):
    """A manual correction (annex 6.5)."""

    kind: Literal["road_transport", "lost_revenue", "value"]
    parameter: str  # what `value` replaces; or "exclusion" or "displacement", to whose price it is added
    value: Fraction
    reason: str


class Anchor(NamedTuple):
    """A preferred time from which displacement may be measured."""

    stop: int
    event: Event
    time_s: int

    def displacement_s(self, at_stops: Sequence[Visit]) -> int:
        """How much later than preferred the train is; negative if early."""
        visit = at_stops[self.stop]
        return (visit.arrival_s if self.event == "arrival" else visit.departure_s) - self.time_s


class Kept(NamedTuple):
    """Paths from an earlier plan, which a search leaves only at a price. That is no part of the criteria's cost."""

    paths: tuple[TrainPath, ...]
    price_sek: Fraction  # for each of their dates on which the train gets another path, or none
    may_gain: bool = False  # otherwise a change counts as saving the train nothing, so it moves only for others' sake
    apart: Days = 0  # dates that may have paths of their own, whatever the path policy


@dataclass(frozen=True, eq=False)
class Train:
    id: str
    applicant: str
    category: TrainCategory
    days: Days
    stops: tuple[Stop, ...]
    template: Template
    running_s: Mapping[tuple[str, str], int]
    basic_running_s: int | None
    max_transit_s: int | None
    outside_km: Fraction
    outside_s: int
    required: bool = False  # must run on all its dates
    locked: tuple[TrainPath, ...] | None = None  # must have exactly these paths
    kept: Kept | None = None  # for one search only
    reserved_as: TrainCategory | None = None  # reserved capacity for this category; `category` then has token rates
    segment: str | None = None
    properties: tuple[Stretch, ...] = ()
    vehicle: Vehicle | None = None
    sections: tuple[Section, ...] = ()  # in order; `category` applies on the rest of the route
    new_traffic: NewTraffic | None = None
    corrections: tuple[Correction, ...] = ()
    replacement_sek: Fraction = Fraction(0)  # added to the price of each excluded date
    max_speed_kmh: Fraction | None = None  # `template` is no faster
    transit_limit_s: int | None = None  # a longest transit time that binds whatever the rules say
    benefit_limit_sek: Fraction | None = None  # the most that a reserved path may cost at the rates of `reserved_as`
    variant_of: str | None = None  # the train whose number it has, on other days
    keeps_times: bool = False  # from each preferred time to the next, it takes at least as long as applied for
    step_s: int = 1  # its advertised departures are multiples of this
    reversal_s: int = 0

    @property
    def may_have_margins(self) -> bool:
        """Whether it may have to take longer than it technically needs."""
        return self.step_s > 1 or (self.keeps_times and len(self.preferred) > 1)

    @property
    def has_operating_rules(self) -> bool:
        return self.may_have_margins or self.reversal_s > 0

    @property
    def stands_before_s(self) -> int:
        """For how long it takes a track at its origin before it leaves."""
        return self.stops[0].dwell_s

    @property
    def stands_after_s(self) -> int:
        return self.stops[-1].dwell_s

    @property
    def number(self) -> str:
        return self.variant_of or self.id

    @cached_property
    def whole_route(self) -> tuple[Section, ...]:
        """Sections that cover the route."""
        found = []
        reached = 0
        for section in self.sections:
            found += [Section(reached, section.first, self.category), section]
            reached = section.last
        found.append(Section(reached, len(self.stops) - 1, self.category))
        return tuple(section for section in found if section.first < section.last)

    @cached_property
    def legs(self) -> tuple["Train", ...]:
        """For the way from each stop to the next, the train with the category that it has there."""
        if not self.sections:
            return (self,) * (len(self.stops) - 1)
        return tuple(
            leg
            for first, last, category in self.whole_route
            for leg in [replace(self, category=category, sections=())] * (last - first)
        )

    @property
    def displacement_sek_min(self) -> int:
        """The rate of the category that the train has at its first anchor."""
        stop, event, _ = self.anchors[0]
        return self.legs[max(0, min(stop - (event == "arrival"), len(self.legs) - 1))].category.displacement_sek_min

    @cached_property
    def preferred(self) -> tuple[Anchor, ...]:
        """Every preferred time, in order."""
        preferred: list[Anchor] = []
        for index, stop in enumerate(self.stops):
            if stop.arrival_s is not None:
                preferred.append(Anchor(index, "arrival", stop.arrival_s))
            if stop.departure_s is not None:
                preferred.append(Anchor(index, "departure", stop.departure_s))
        return tuple(preferred)

    @cached_property
    def anchors(self) -> tuple[Anchor, ...]:
        """The preference time if there is exactly one, otherwise every preferred time."""
        marked = [anchor for anchor in self.preferred if self.stops[anchor.stop].preference == anchor.event]
        return tuple(marked) if len(marked) == 1 else self.preferred

    @property
    def derived_transit_s(self) -> int | None:
        """The longest transit time that annex 2.6 derives where none is stated."""
        first = self.stops[0]
        last = self.stops[-1]
        start_s = first.departure_s if first.earliest_departure_s is None else first.earliest_departure_s
        end_s = last.arrival_s if last.latest_arrival_s is None else last.latest_arrival_s
        return None if start_s is None or end_s is None else end_s - start_s

    def stays(self, path: TrainPath) -> list[Visit]:
        """The path's visits, with those at its ends as long as the train stands there."""
        first, *between, last = path.visits
        first = first._replace(arrival_s=first.arrival_s - self.stands_before_s)
        return [first, *between, last._replace(departure_s=last.departure_s + self.stands_after_s)]

    def needs(self, route: Route) -> list[Need]:
        """What it asks of a station track at each place of a route, if it halts there."""
        boarding = {at for at, stop in zip(self.stop_positions(route) or (), self.stops, strict=False) if stop.platform}
        length_m = self.vehicle.length_m if self.vehicle else 0
        ways = zip((None, *route[:-1]), (*route[1:], None), strict=True)
        return [Need(*way, length_m, at in boarding) for at, way in enumerate(ways)]

    def needs_on(self, path: TrainPath) -> list[Need]:
        last = len(path.visits) - 1
        return [
            need if at in (0, last) or visit.departure_s > visit.arrival_s else need.to_pass
            for at, (need, visit) in enumerate(zip(self.needs(path.route), path.visits, strict=True))
        ]

    def halts_at(self, stop: int) -> bool:
        return bool(self.stops[stop].dwell_s) or stop in (0, len(self.stops) - 1)

    def calls_at(self, at: str) -> list[int]:
        """The indexes of the stops at a location where the train halts."""
        return [index for index, stop in enumerate(self.stops) if stop.at == at and self.halts_at(index)]

    def passing_s(self, link: Link, leaving: str) -> int:
        own = self.running_s.get((leaving, link.end if leaving == link.start else link.start))
        return max(own, link.quickest_s) if own else link.passing_s(self.template)

    def stop_positions(self, route: Sequence[str]) -> list[int] | None:
        """Where along `route` each stop is made, or None if the route does not take them in order."""
        if len(route) < 2 or route[0] != self.stops[0].at or route[-1] != self.stops[-1].at:
            return None
        positions = [0]
        try:
            for stop in self.stops[1:-1]:
                positions.append(route.index(stop.at, positions[-1] + 1, len(route) - 1))
        except ValueError:
            return None
        return [*positions, len(route) - 1]

    def at_stops(self, path: TrainPath) -> list[Visit]:
        """The path's visit at each of the train's stops."""
        positions = self.stop_positions(path.route)
        if positions is None:
            raise ValueError(f"the path of train {self.id} does not take its stops in order")
        return [path.visits[position] for position in positions]

    def displacement_s(self, path: TrainPath) -> int:
        """The displacement of a path, with its sign: negative is early."""
        at_stops = self.at_stops(path)
        return min((anchor.displacement_s(at_stops) for anchor in self.anchors), key=abs)


@dataclass(frozen=True, eq=False)
class Association:
    """Joins `source`'s arrival at its stop `source_stop` to `target`'s departure `day_offset` dates later."""

    id: str
    source: Train
    target: Train
    source_stop: int
    target_stop: int
    category: AssociationCategory
    min_s: int
    max_s: int | None
    days: Days  # the source's dates on which both trains are applied for
    day_offset: int
    required: bool = False  # must hold on all its dates
    properties: Properties = field(default_factory=dict)
    holds_track: bool = False  # while it holds, the vehicle stands on a track between the two trains
    corrections: tuple[Correction, ...] = ()
    # Of a vehicle that holds a track:
    parts: bool = False  # another one parts from the same train
    joins: bool = False  # or joins the same train

    def may_share_track(self, clearance_s: int) -> bool:
        """Whether a stay or a wait of the vehicle may overlap another on its track. That is one track, not two."""
        standing_s = self.source.stands_after_s + clearance_s + self.target.stands_before_s
        return self.holds_track and (self.min_s < standing_s or self.parts or self.joins)

    @property
    def at(self) -> str:
        return self.source.stops[self.source_stop].at

    @property
    def calls(self) -> tuple[int, int]:
        """Which of each train's calls there it joins, counted from 1."""
        arrival = self.source.calls_at(self.at).index(self.source_stop)
        departure = self.target.calls_at(self.at).index(self.target_stop)
        return arrival + 1, departure + 1


@dataclass(frozen=True)
class Leeway:
    """How a possession's shifts may differ from those applied for in more than their start (annex 2.8)."""

    days: Days  # on which a shift may start
    production_s: int  # in all
    setup_s: int
    reset_s: int
    shortest_s: int  # a shift
    longest_s: int
    compression_pct: Fraction
    split: bool  # there may be more shifts than applied for
    shifts_per_date: int
    rest_s: int  # between two shifts
    off_days: Days  # outside the work schedule
    off_day_pct: Fraction

    @property
    def overhead_s(self) -> int:
        return self.setup_s + self.reset_s

    @property
    def least_production_s(self) -> int:
        return math.ceil(self.production_s * (1 - self.compression_pct / 100))


class TakenTrack(NamedTuple):
    """One track of a location, which a possession takes."""

    location: Location
    name: str | None  # where the tracks are told apart

    @property
    def pools(self) -> tuple[Pool, ...]:
        return self.location.all_tracks, *([self.location.track(self.name)] if self.name else [])


class WorkHours(NamedTuple):
    """A possession's window, on the dates applied for."""

    from_s: int
    until_s: int
    days: Days


@dataclass(frozen=True, eq=False)
class Possession:
    id: str
    closed: tuple[tuple[Link, int], ...]  # link and track
    days: Days
    start_s: int
    end_s: int
    earliest_start_s: int
    latest_end_s: int
    production_cost_sek: Fraction
    mm_share_pct: Fraction
    locked: tuple[Shift, ...] | None = None  # must have exactly these shifts
    slowed: tuple[tuple[Link, int, int], ...] = ()  # link, track and the least running time
    station_tracks: tuple[TakenTrack, ...] = ()
    approaches: tuple[Link, ...] = ()  # the links that lead to those stations
    leeway: Leeway | None = None
    fixed: bool = False  # a major work that the Network Statement lays down (annex 6.2)
    is_stabling: bool = False  # parked vehicles, which take station tracks as a possession does
    corrections: tuple[Correction, ...] = ()
    margin_s: int = 0  # no train is on a closed track for this long before and after a shift
    surcharge_sek: Fraction = Fraction(0)  # only where the solver lets it stand for one shift of another

    @cached_property
    def links(self) -> tuple[Link, ...]:
        """Every link whose trains it can hinder."""
        return tuple(dict.fromkeys((*self.worked, *self.approaches)))

    @cached_property
    def held(self) -> tuple[Pool, ...]:
        """The pools that it takes from, each as often as it takes a track of it."""
        return tuple(pool for track in self.station_tracks for pool in track.pools)

    def station_margin_s(self, clearance_s: int) -> int:
        """How much longer than a shift it takes station tracks, at each end. The clearance is part of the margin."""
        return max(0, self.margin_s - clearance_s)

    @property
    def worked(self) -> list[Link]:
        """The links on which it closes or slows a track."""
        return list(dict.fromkeys([link for link, _ in self.closed] + [link for link, _, _ in self.slowed]))

    @property
    def where(self) -> tuple[str, ...]:
        if self.closed or self.slowed:
            return self.links[0].start, self.links[0].end
        return (self.station_tracks[0].location.code,)

    @property
    def possible_days(self) -> Days:
        return self.leeway.days if self.leeway else self.days

    @property
    def applied_shifts(self) -> tuple[Shift, ...]:
        return tuple(Shift(day, self.start_s, self.end_s) for day in each_day(self.days))

    @property
    def length_s(self) -> int:
        return self.end_s - self.start_s
