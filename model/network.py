"""Locations and the links between them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

import networkx as nx

from taglage.model.criteria import Template

Route = tuple[str, ...]
"""Location codes in the order they are passed."""


@dataclass(frozen=True)
class Location:
    code: str
    name: str
    tracks: int | None  # None is unlimited
    overtaking: bool
    lat: float | None = None
    lon: float | None = None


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
    _passing_s: dict[tuple[Template, bool], int] = field(default_factory=dict, repr=False)

    @property
    def name(self) -> str:
        return f"{self.start}-{self.end}"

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


class Network:
    def __init__(self, locations: Iterable[Location], links: Iterable[Link]) -> None:
        self.locations = {location.code: location for location in locations}
        self.links = tuple(links)
        self.graph: nx.Graph[str] = nx.Graph()
        self.graph.add_nodes_from(self.locations)
        self._between: dict[tuple[str, str], Link] = {}
        self._km: dict[Route, Fraction] = {}
        for link in self.links:
            self.graph.add_edge(link.start, link.end, link=link, km=float(link.km))
            self._between[link.start, link.end] = self._between[link.end, link.start] = link

    def joined(self, one: str, other: str) -> bool:
        return (one, other) in self._between

    def link(self, one: str, other: str) -> Link:
        return self._between[one, other]

    def links_along(self, route: Sequence[str]) -> list[Link]:
        return [self._between[pair] for pair in pairwise(route)]

    def km(self, route: Route) -> Fraction:
        if route not in self._km:
            self._km[route] = sum((link.km for link in self.links_along(route)), Fraction(0))
        return self._km[route]
