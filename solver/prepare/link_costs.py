"""What each link costs a train, in plain tables.

A timetable of a few hundred trains takes thousands of searches over a whole country, and networkx would call back for
the cost of every link in each of them.
"""

from collections.abc import Hashable
from dataclasses import replace
from functools import cache
from heapq import heappop, heappush
from itertools import pairwise

from taglage.model.applications import Train
from taglage.model.network import Network, Route
from taglage.model.routing import link_cost, running_kind


class LinkCosts:
    """In SEK, of the links that a train may use. The links at a place are priced when they are first asked for."""

    def __init__(self, network: Network, train: Train, usual: "LinkCosts | None") -> None:
        """`usual` serves the places at which the train has no running time of its own."""
        self._graph = network.graph
        self._cost = link_cost(train)
        self._usual = usual
        self._own_places = {place for ends in train.running_s for place in ends}
        self.leaving = cache(self._leaving)
        self.entering = cache(self._entering)

    def _leaving(self, here: str) -> dict[str, float]:
        """By the place that is entered."""
        if self._usual and here not in self._own_places:
            return self._usual.leaving(here)
        edges = self._graph.adj[here].items()
        return {there: sek for there, edge in edges if (sek := self._cost(here, there, edge)) is not None}

    def _entering(self, there: str) -> dict[str, float]:
        """By the place that is left. A link that bars a train does so both ways."""
        if self._usual and there not in self._own_places:
            return self._usual.entering(there)
        return {here: self.leaving(here)[there] for here in self.leaving(there)}

    def along(self, route: Route) -> float:
        return sum(self.leaving(here)[there] for here, there in pairwise(route))

    def to_go(self, end: str, most_sek: float) -> dict[str, float]:
        """The cheapest way to `end` from each place that is near enough: Dijkstra's search, back from the end."""
        found: dict[str, float] = {}
        heap = [(0.0, end)]
        while heap:
            total_sek, there = heappop(heap)
            if total_sek > most_sek:
                break
            if there not in found:
                found[there] = total_sek
                for here, sek in self.entering(there).items():
                    if here not in found:
                        heappush(heap, (total_sek + sek, here))
        return found


class LinkCostsByKind:
    def __init__(self, network: Network) -> None:
        self._network = network
        self._known: dict[Hashable, LinkCosts] = {}

    def of(self, train: Train) -> LinkCosts:
        kind = running_kind(train)
        if kind not in self._known:
            usual = self.of(replace(train, running_s={})) if train.running_s else None
            self._known[kind] = LinkCosts(self._network, train, usual)
        return self._known[kind]
