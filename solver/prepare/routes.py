"""A train's routes in order of cost, and what any route that is not listed must cost."""

import heapq
import math
from collections.abc import Hashable
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx

from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.network import Link, Route
from taglage.model.nominal_route import rules_sek
from taglage.model.routing import running_kind
from taglage.solver.prepare.link_costs import LinkCostsByKind

_MOST_EXPANSIONS = 2000


class Routes(NamedTuple):
    listed: list[tuple[float, Route]]  # each with a floor on its cost in SEK above the nominal route, which comes first
    unlisted_sek: float  # no other route is cheaper than this


class RouteFinder:
    def __init__(self, case: Case) -> None:
        self._case = case
        self._bridges = case.network.bridges
        self._legs: dict[Hashable, Routes] = {}
        self._rules_sek: dict[Train, float] = {}
        self._detours: dict[Hashable, Route | None] = {}
        self.link_costs = LinkCostsByKind(case.network)

    def cheapest(self, train: Train, allowance_sek: float, most: int) -> Routes:
        """At most `most` routes besides the nominal one, that may cost at most `allowance_sek` more.

        Operating rules never make a route cheaper than its links are. So it adds at least what its links cost extra,
        less what those rules cost the undisturbed train.
        """
        if not train.has_operating_rules:
            return self._by_links(train, allowance_sek, most)
        nominal = self._case.undisturbed(train).route
        free_sek = self.rules_sek(train)
        listed, unlisted_sek = self._by_links(train, allowance_sek + free_sek, most)
        others = [(max(0.0, sek - free_sek), route) for sek, route in listed if route != nominal]
        return Routes([(0.0, nominal), *others], max(0.0, unlisted_sek - free_sek))

    def rules_sek(self, train: Train) -> float:
        """What the operating rules cost the undisturbed train."""
        case = self._case
        if train.has_operating_rules and train not in self._rules_sek:
            self._rules_sek[train] = float(rules_sek(case.network, case.router, train, case.undisturbed(train).route))
        return self._rules_sek.get(train, 0.0)

    def _by_links(self, train: Train, allowance_sek: float, most: int) -> Routes:
        listed: list[tuple[float, Route]] = [(0.0, (train.stops[0].at,))]
        unlisted_sek = math.inf
        for priced, (start, end) in zip(train.legs, pairwise(train.stops), strict=True):
            leg = self._leg(priced, start.at, end.at, allowance_sek, most)
            joined = [(cost + extra, route + rest[1:]) for cost, route in listed for extra, rest in leg.listed]
            joined.sort(key=lambda option: option[0])
            listed = [option for option in joined[:most] if option[0] <= allowance_sek]
            unlisted_sek = min(unlisted_sek, leg.unlisted_sek, *(cost for cost, _ in joined[len(listed) :]))
        return Routes(listed, unlisted_sek)

    def avoiding(self, train: Train, closed: frozenset[Link]) -> Route | None:
        """The cheapest route that uses none of the `closed` links."""
        route = [train.stops[0].at]
        for priced, (start, end) in zip(train.legs, pairwise(train.stops), strict=True):
            key = running_kind(priced), start.at, end.at, closed
            if key not in self._detours:
                self._detours[key] = self._detour(priced, start.at, end.at, closed)
            if (leg := self._detours[key]) is None:
                return None
            route += leg[1:]
        return tuple(route)

    def _detour(self, train: Train, start: str, end: str, closed: frozenset[Link]) -> Route | None:
        network = self._case.network
        costs = self.link_costs.of(train)
        leg = self._case.router.leg(train, start, end)
        in_way = closed.intersection(network.links_along(leg))
        if not in_way:
            return leg
        if not self._bridges.isdisjoint(in_way):
            return None

        def weight(here: str, there: str, edge: dict[str, Any]) -> float | None:
            return None if edge["link"] in closed else costs.leaving(here).get(there)

        try:
            return tuple(nx.bidirectional_dijkstra(network.graph, start, end, weight)[1])
        except nx.NetworkXNoPath:
            return None

    def _leg(self, train: Train, start: str, end: str, allowance_sek: float, most: int) -> Routes:
        rounded_sek = 2.0 ** math.ceil(math.log2(max(allowance_sek, 1))) if allowance_sek < math.inf else math.inf
        key = running_kind(train), start, end, rounded_sek, most
        if key not in self._legs:
            nominal = self._case.router.leg(train, start, end)
            if self._bridges.issuperset(self._case.network.links_along(nominal)):
                self._legs[key] = Routes([(0.0, nominal)], math.inf)
            else:
                self._legs[key] = self._enumerate(train, nominal, rounded_sek, most)
        return self._legs[key]

    def _enumerate(self, train: Train, nominal: Route, allowance_sek: float, most: int) -> Routes:
        """A best-first search over paths without loops. Unlike networkx's, it stops at a cost and says where.

        Its estimate of the way to go never overstates, so no route that is left costs less than the first in the heap.
        """
        costs = self.link_costs.of(train)
        least_sek = costs.along(nominal)
        to_go = costs.to_go(nominal[-1], least_sek + allowance_sek)
        listed = [(0.0, nominal)]
        heap = [(0.0, 0.0, nominal[:1])]
        for _ in range(_MOST_EXPANSIONS):
            if not heap or len(listed) >= most:
                break
            extra_sek, so_far_sek, route = heapq.heappop(heap)
            if route[-1] == nominal[-1]:
                if route != nominal:
                    listed.append((max(extra_sek, 0.0), route))
                continue
            for there, sek in costs.leaving(route[-1]).items():
                if there in to_go and there not in route:
                    reached_sek = so_far_sek + sek
                    if (extra_sek := reached_sek + to_go[there] - least_sek) <= allowance_sek:
                        heapq.heappush(heap, (extra_sek, reached_sek, (*route, there)))
        return Routes(listed, max(0.0, heap[0][0] if heap else allowance_sek))
