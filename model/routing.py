"""Cheapest and fastest routes between a train's stops."""

from collections.abc import Callable, Hashable
from itertools import pairwise
from typing import Any

import networkx as nx

from taglage.model.applications import Train
from taglage.model.network import Network, Route

Weight = Callable[[str, str, dict[str, Any]], Any]
"""Gives a number, or None for a link that the train may not use."""

_TIE_SEK_KM = 1e-9  # of two routes that cost the same, the shorter wins, in whatever order the links are listed


def _where_cleared(train: Train, weight: Weight) -> Weight:
    if train.vehicle is None:
        return weight
    return lambda start, end, edge: None if edge["link"].bars(train.vehicle) else weight(start, end, edge)


def link_cost(train: Train) -> Weight:
    """What passing a link costs the train in SEK, as a networkx weight."""
    time_sek_s = train.category.time_sek_min / 60
    distance_sek_km = train.category.distance_sek_km + _TIE_SEK_KM
    return _where_cleared(
        train, lambda start, _, edge: train.passing_s(edge["link"], start) * time_sek_s + edge["km"] * distance_sek_km
    )


def link_time(train: Train) -> Weight:
    return _where_cleared(train, lambda start, _, edge: train.passing_s(edge["link"], start))


def running_kind(train: Train) -> Hashable:
    """Equal for trains to which every link costs the same."""
    rates = train.category.time_sek_min, train.category.distance_sek_km
    return rates, train.template, train.vehicle, train if train.running_s else None


class Router:
    """Finds the lightest routes by one measure, and remembers them for trains of the same kind."""

    def __init__(self, network: Network, measure: Callable[[Train], Weight] = link_cost) -> None:
        self._graph = network.graph
        self._measure = measure
        self._legs: dict[Hashable, Route] = {}

    def leg(self, train: Train, start: str, end: str) -> Route:
        key = running_kind(train), start, end
        if key not in self._legs:
            self._legs[key] = tuple(nx.dijkstra_path(self._graph, start, end, self._measure(train)))
        return self._legs[key]

    def route(self, train: Train) -> Route:
        route = [train.stops[0].at]
        for leg, (start, end) in zip(train.legs, pairwise(train.stops), strict=True):
            route += self.leg(leg, start.at, end.at)[1:]
        return tuple(route)
