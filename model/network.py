"""Locations and the links between them."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Literal, NamedTuple

import networkx as nx

from taglage.model.criteria.editions import Template

Route = tuple[str, ...]
"""Location codes in the order they are passed."""


class Vehicle(NamedTuple):
    """What a train is like (application 3.3). What is not stated limits nothing."""

    length_m: float = 0
    axle_load_t: float = 0
    gauge: str = "A"
    electric: bool = False


class Clearances(NamedTuple):
    """The most that a link takes."""

    length_m: float = math.inf
    axle_load_t: float = math.inf
    gauge: str = "C"
    electrified: bool = True

    def bars(self, vehicle: Vehicle) -> str | None:
        """What keeps a train off the link, if anything. The checker has its own reading, in `check.paths`."""
        for name, own, most in zip(("length", "axle load", "gauge", "traction"), vehicle, self, strict=True):
            if own > most:  # type: ignore[operator]
                return name
        return None


class Pool(NamedTuple):
    """Those tracks of a location that can stand in for each other for some purpose, or one track that is told apart."""

    at: str
    kind: Literal["tracks", "platforms", "long", "track"]
    tracks: int
    name: str = ""  # of the one track


class StationTrack(NamedTuple):
    name: str
    length_m: float = math.inf
    has_platform: bool = False
    entry_from: frozenset[str] | None = None  # neighbours; None is all
    exit_to: frozenset[str] | None = None


class Need(NamedTuple):
    """What a train asks of a station track. At an end of its path, one of the neighbours is None."""

    comes_from: str | None
    goes_to: str | None
    length_m: float = 0
    platform: bool = False

    @property
    def to_pass(self) -> "Need":
        return Need(self.comes_from, self.goes_to)

    def is_met_by(self, track: StationTrack) -> bool:
        """The checker has its own reading, in `check.station_tracks`."""
        ways = (self.comes_from, track.entry_from), (self.goes_to, track.exit_to)
        has_a_way = all(place is None or places is None or place in places for place, places in ways)
        return has_a_way and self.length_m <= track.length_m and self.platform <= track.has_platform


class Move(NamedTuple):
    """An arrival at or a departure from a location. A neighbour that is None may be any."""

    event: Literal["arrival", "departure"]
    comes_from: str | None
    goes_to: str | None


class Crossing(NamedTuple):
    """Two runs that make the two moves make them at least `interval_s` apart."""

    one: Move
    other: Move
    interval_s: int


@dataclass(frozen=True)
class Location:
    code: str
    name: str
    tracks: int | None  # None is unlimited
    overtaking: bool
    lat: float | None = None
    lon: float | None = None
    platforms: int | None = None  # where they are counted: 0, or a number among unlimited tracks. None is enough
    longest_m: float = math.inf  # of its tracks
    station_tracks: tuple[StationTrack, ...] = ()  # if they are named, or differ. The main tracks come first
    names_tracks: bool = False  # otherwise those that differ are numbered
    entry_interval_s: int = 0  # between arrivals over different single-track links
    crossings: tuple[Crossing, ...] = ()
    sides: tuple[frozenset[str], ...] = ()  # of neighbours

    @property
    def intervals_s(self) -> set[int]:
        """By which moves are kept apart here."""
        return {self.entry_interval_s, *(crossing.interval_s for crossing in self.crossings)} - {0}

    @property
    def all_tracks(self) -> Pool:
        return Pool(self.code, "tracks", self.tracks or 0)

    def pools(self, platform: bool, length_m: float) -> tuple[Pool, ...]:
        """Besides one of all its tracks, what a train of this length takes while it halts here."""
        found = [Pool(self.code, "long", 0)] if length_m > self.longest_m else []
        if platform and self.platforms is not None:
            found.append(Pool(self.code, "platforms", self.platforms))
        return tuple(found)

    @property
    def shortest_m(self) -> float:
        return min((track.length_m for track in self.station_tracks), default=self.longest_m)

    def track_name(self, text: str) -> str:
        """The track that is meant by 'Spår 1A' or 'track 1a', or else the text itself."""
        names = [track.name for track in self.station_tracks]
        meant = [name for name in names if _bare(name) == _bare(text)]
        return meant[0] if len(meant) == 1 and text not in names else text

    def track(self, name: str) -> Pool:
        return Pool(self.code, "track", 1, name)

    def fitting(self, need: Need) -> tuple[str, ...]:
        """The names of the station tracks that will do."""
        if need not in self._fitting:
            self._fitting[need] = tuple(track.name for track in self.station_tracks if need.is_met_by(track))
        return self._fitting[need]

    @cached_property
    def _fitting(self) -> dict[Need, tuple[str, ...]]:
        return {}


def _bare(track: str) -> str:
    return re.sub(r"^(spår|track|sp\b\.?)|\s", "", track.casefold())


@dataclass(frozen=True, eq=False)
class Link:
    """Odd tracks run from `start` to `end`, even ones back, and a single track both ways."""

    start: str
    end: str
    km: Fraction
    tracks: int
    speed_kmh: Fraction | None
    headway_s: int
    block_signals: bool
    slowest_s: int  # the running time at the lowest speed that the rules allow
    clearances: Clearances | None = None
    both_directions: bool = False  # any track may be used either way, at any time
    _passing_s: dict[tuple[Template, bool], int] = field(default_factory=dict, repr=False)

    @property
    def name(self) -> str:
        return f"{self.start}-{self.end}"

    def bars(self, vehicle: Vehicle | None) -> str | None:
        return self.clearances.bars(vehicle) if self.clearances and vehicle else None

    @cached_property
    def quickest_s(self) -> int:
        """The time from end to end at the line speed."""
        return math.ceil(3600 * self.km / self.speed_kmh) if self.speed_kmh else 0

    def default_track(self, leaving: str) -> int:
        return 1 if self.tracks == 1 or leaving == self.start else 2

    def passing_s(self, template: Template, supplement: bool = True) -> int:
        """The time from end to end for a train that halts at neither."""
        known = self._passing_s.get((template, supplement))
        if known is None:
            speed_kmh = min(template.speed_kmh, self.speed_kmh or template.speed_kmh)
            factor = 1 + template.supplement_pct / 100 if supplement else 1
            known = self._passing_s[template, supplement] = math.ceil(3600 * self.km / speed_kmh * factor)
        return known


class PlaceNames:
    """Finds locations by what people call them. Several may have the same name."""

    def __init__(self, codes_and_names: Iterable[tuple[str, str]]) -> None:
        self._codes: dict[str, None] = {}
        self._by_name: dict[str, list[str]] = {}
        for code, name in codes_and_names:
            self._codes[code] = None
            self._by_name.setdefault(name.casefold(), []).append(code)

    def by_name(self, text: str) -> list[str]:
        """The codes of those with this name, in any letter case. There are none if it is a code."""
        return [] if text in self._codes or not text else self._by_name.get(text.casefold(), [])

    def find(self, text: str) -> list[str]:
        """The code itself, else the codes that differ only in letter case, else those of the name."""
        if text in self._codes:
            return [text]
        return [code for code in self._codes if code.casefold() == text.casefold()] or self.by_name(text)

    def code(self, text: str) -> str:
        """The text itself, unless it stands for exactly one location."""
        found = self.find(text)
        return found[0] if len(found) == 1 else text


class Network:
    def __init__(self, locations: Iterable[Location], links: Iterable[Link]) -> None:
        self.locations = {location.code: location for location in locations}
        self.links = tuple(links)
        self.has_pools = any(one.platforms is not None or one.longest_m < math.inf for one in self.locations.values())
        self.has_station_tracks = any(one.station_tracks for one in self.locations.values())
        self.has_intervals = any(one.intervals_s for one in self.locations.values())
        self.graph: nx.Graph[str] = nx.Graph()
        self.graph.add_nodes_from(self.locations)
        self._between: dict[tuple[str, str], Link] = {}
        self._km: dict[Route, Fraction] = {}
        for link in self.links:
            self.graph.add_edge(link.start, link.end, link=link, km=float(link.km))
            self._between[link.start, link.end] = self._between[link.end, link.start] = link

    @cached_property
    def names(self) -> PlaceNames:
        return PlaceNames((code, location.name) for code, location in self.locations.items())

    @cached_property
    def bridges(self) -> frozenset[Link]:
        """The links that have no way round."""
        return frozenset(self.link(*ends) for ends in nx.bridges(self.graph))

    def reverses(self, before: str, at: str, after: str) -> bool:
        """The checker has its own reading, in `check.paths`."""
        return before == after or any(before in side and after in side for side in self.locations[at].sides)

    def joined(self, one: str, other: str) -> bool:
        return (one, other) in self._between

    def link(self, one: str, other: str) -> Link:
        return self._between[one, other]

    def divided(self, one: str, other: str) -> Route | None:
        """The one way between two locations that have no link, if no other line meets it on the way."""
        if one == other or self.joined(one, other) or one not in self.graph:
            return None
        routes = []
        for neighbour in self.graph[one]:
            route = [one, neighbour]
            while route[-1] not in (one, other) and len(self.graph[route[-1]]) == 2:
                route += [at for at in self.graph[route[-1]] if at != route[-2]]
            routes += [tuple(route)] if route[-1] == other else []
        return routes[0] if len(routes) == 1 else None

    def links_along(self, route: Sequence[str]) -> list[Link]:
        return [self._between[pair] for pair in pairwise(route)]

    def km(self, route: Route) -> Fraction:
        if route not in self._km:
            self._km[route] = sum((link.km for link in self.links_along(route)), Fraction(0))
        return self._km[route]


def shared_out(time_s: int, links: Sequence[Link]) -> list[int]:
    """By distance, in whole seconds that add up to it."""
    reached = list(accumulate((link.km for link in links), initial=Fraction(0)))
    return [after - before for before, after in pairwise(round(time_s * km / reached[-1]) for km in reached)]
