"""The parts of a train's route that another route may bypass cheaply, such as a main line beside a yard.

The bounds let a train on another route be in nobody's way, at the price of the cheapest such route. One cheap bypass
would then free it from every conflict. So the links that cheap routes avoid are *open*: nothing hinders the train
there, and it keeps the times of its nominal route on either side. Only the routes that differ elsewhere still escape.

That loses no plan as long as no way round an open stretch is quicker than it. To take one is then to lose time.
"""

import heapq
import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import networkx as nx

from taglage.model.applications import Train
from taglage.model.network import Route
from taglage.model.routing import link_time, running_kind
from taglage.model.undisturbed import technical_times_s
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.prepare.timed_routes import TimedRoute

_FAR_S = 1800  # in a large case, no route is sought that adds more than this much time costs
_MOST_OPEN = 0.6  # of the running time
# A guess at what conflicts cost a train, in seconds of its time. An escape well above that is seldom taken.
_USUAL_LOSS_S = 240
_USUAL_LOSS_SHARE = 0.05  # of the running time


class Bypasses(NamedTuple):
    open_links: dict[int, float]  # by position: the share of the time rate that a loss there surely costs
    saved_sek: float  # the most that the ways round save in distance
    escape_sek: float  # what any route adds that avoids a link that is not open


class BypassFinder:
    def __init__(self, prepared: PreparedCase) -> None:
        self._prepared = prepared
        self._network = prepared.case.network
        self._avoiding: dict[Hashable, list[float]] = {}
        self._stretches: dict[Hashable, float | None] = {}

    def find(self, timed: TimedRoute, allowance_sek: float) -> Bypasses:
        """The open links that look best for the bound. Routes that add more than the allowance are ignored."""
        train = timed.train
        if not self._is_cheapest_by_links(timed):
            return Bypasses({}, 0.0, self.cheapest_other_sek(train, allowance_sek))
        rules_sek = self._prepared.routes.rules_sek(train)
        sought_sek = math.inf
        if len(self._prepared.case.trains) > self._prepared.parameters.bounds.far_routes_trains:
            sought_sek = _FAR_S * train.category.time_sek_min / 60
        avoiding_sek = [
            sek if sek <= allowance_sek + rules_sek else math.inf
            for priced, (first, last) in zip(train.legs, pairwise(timed.positions), strict=True)
            for sek in self._avoiding_sek(
                priced, timed.route[first : last + 1], min(sought_sek, allowance_sek) + rules_sek
            )
        ]
        running_s = [train.passing_s(link, at) for link, at in zip(timed.links, timed.route, strict=False)]
        usual_sek = (_USUAL_LOSS_S + _USUAL_LOSS_SHARE * sum(running_s)) * train.category.time_sek_min / 60
        choices = []
        for least_sek in sorted({*avoiding_sek, math.inf}):
            is_open = [sek < least_sek for sek in avoiding_sek]
            share = sum(time_s for time_s, opened in zip(running_s, is_open, strict=True) if opened) / sum(running_s)
            escape_sek = max(0.0, least_sek - rules_sek)
            if share <= _MOST_OPEN:
                choices.append(((1 - share) * (1 - usual_sek / (usual_sek + escape_sek)), escape_sek, is_open))
        return next(
            Bypasses(*opened, escape_sek)
            for _, escape_sek, is_open in sorted(choices, reverse=True)
            if (opened := self._open(timed, is_open, avoiding_sek)) is not None  # opening nothing always works
        )

    def cheapest_other_sek(self, train: Train, allowance_sek: float) -> float:
        routes = self._prepared.routes.cheapest(train, allowance_sek, 2)
        return min([routes.unlisted_sek, *(extra_sek for extra_sek, _ in routes.listed[1:])])

    def _is_cheapest_by_links(self, timed: TimedRoute) -> bool:
        """Whether the operating rules neither chose the route nor lengthen its quickest run."""
        train = timed.train
        if not train.has_operating_rules:
            return True
        if timed.route != self._prepared.case.router.route(train):
            return False
        unturned_s = technical_times_s(self._network, replace(train, reversal_s=0), timed.route)
        return unturned_s == technical_times_s(self._network, train, timed.route)

    def _open(
        self, timed: TimedRoute, is_open: list[bool], avoiding_sek: list[float]
    ) -> tuple[dict[int, float], float] | None:
        """None if a way round some stretch may gain time.

        A way round that saves at most k in distance, and adds at least d in all, costs at least max(d, r y - k) when
        it loses y at the rate r. That is at least r y d / (d + k). A margin could make d vanish, so there k must be 0.
        """
        open_links: dict[int, float] = {}
        total_sek = 0.0
        for priced, first, last in _stretches(timed, is_open):
            saved_sek = self._saved_sek(priced, timed.route[first : last + 1])
            if saved_sek is None or (saved_sek and timed.train.may_have_margins):
                return None
            least_sek = min(avoiding_sek[first:last])
            open_links |= dict.fromkeys(range(first, last), least_sek / (least_sek + saved_sek) if saved_sek else 1.0)
            total_sek += saved_sek
        return open_links, total_sek

    def _saved_sek(self, train: Train, stretch: Route) -> float | None:
        """The most that another way between the stretch's ends saves in distance, or None if one is quicker."""
        key = running_kind(train), stretch
        if key not in self._stretches:
            graph = self._network.graph
            running_s = sum(train.passing_s(self._network.link(*ends), ends[0]) for ends in pairwise(stretch))
            quickest_s, _ = nx.bidirectional_dijkstra(graph, stretch[0], stretch[-1], link_time(train))
            shortest_km, _ = nx.bidirectional_dijkstra(graph, stretch[0], stretch[-1], "km")
            saved_km = max(0.0, round(float(self._network.km(stretch)) - shortest_km, 9))
            self._stretches[key] = None if quickest_s < running_s else saved_km * train.category.distance_sek_km
        return self._stretches[key]

    def _avoiding_sek(self, train: Train, leg: Route, sought_sek: float) -> list[float]:
        """For each link of a cheapest leg, a floor on what a route without it adds. Costlier routes are not sought."""
        links = self._network.links_along(leg)
        if self._network.bridges.issuperset(links):
            return [math.inf] * len(links)
        rounded_sek = 2.0 ** math.ceil(math.log2(sought_sek + 1)) if sought_sek < math.inf else math.inf
        key = running_kind(train), leg, rounded_sek
        if key not in self._avoiding:
            self._avoiding[key] = [
                math.inf if link in self._network.bridges else min(sek, rounded_sek)
                for link, sek in zip(links, self._replacement_costs(train, leg, rounded_sek), strict=True)
            ]
        return self._avoiding[key]

    def _replacement_costs(self, train: Train, leg: Route, allowance_sek: float) -> list[float]:
        """After Malik, Mittal and Gupta (1989). Each place belongs to where the cheapest way to it leaves the leg.

        A route that avoids a link must step from a place that belongs before the link to one that belongs after it.
        """
        graph = self._network.graph
        cost = self._prepared.routes.link_cost(train)
        least_sek = sum(cost(here, there, graph[here][there]) for here, there in pairwise(leg))
        to_go = nx.single_source_dijkstra_path_length(
            graph, leg[-1], least_sek + allowance_sek, lambda there, here, edge: cost(here, there, edge)
        )
        leaves_at = {at: position for position, at in enumerate(leg)}
        heap = [(0.0, position, at) for at, position in leaves_at.items()]
        done: set[str] = set()
        steps = []
        while heap:
            extra_sek, position, here = heapq.heappop(heap)
            if here in done or leaves_at.setdefault(here, position) != position:
                continue
            done.add(here)
            for there, edge in graph.adj[here].items():
                if there in to_go and (sek := cost(here, there, edge)) is not None:
                    reached_sek = max(extra_sek, extra_sek + sek + to_go[there] - to_go[here])
                    if reached_sek <= allowance_sek and leg[position : position + 2] != (here, there):
                        steps.append((reached_sek, position, there))
                        heapq.heappush(heap, steps[-1])
        avoiding_sek = [math.inf] * (len(leg) - 1)
        for sek, position, there in steps:
            for avoided in range(position, leaves_at[there]):
                avoiding_sek[avoided] = min(avoiding_sek[avoided], sek)
        return avoiding_sek


def _stretches(timed: TimedRoute, is_open: Sequence[bool]) -> Iterator[tuple[Train, int, int]]:
    """Each run of open links between two stops: the train as it is priced there, and the positions of its ends."""
    for priced, (first, last) in zip(timed.train.legs, pairwise(timed.positions), strict=True):
        for opened, run in groupby(range(first, last), is_open.__getitem__):
            if opened:
                links = list(run)
                yield priced, links[0], links[-1] + 1
