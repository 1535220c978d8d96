"""For each link of a leg, what the cheapest way round it costs above the cheapest way of all.

A timetable of a few hundred trains takes thousands of searches over a whole country. They run over plain tables, as
networkx would call back for the cost of every link.
"""

import math
from collections.abc import Hashable
from dataclasses import replace
from heapq import heappop, heappush
from itertools import pairwise
from typing import NamedTuple

from taglage.model.applications import Train
from taglage.model.network import Network, Route
from taglage.model.routing import link_cost, running_kind

_Neighbours = dict[str, dict[str, float]]


class _LinkCosts(NamedTuple):
    """In SEK, of the links that a train may use."""

    leaving: _Neighbours  # by the place left, and then the place entered
    entering: _Neighbours  # the other way about


class ReplacementPaths:
    def __init__(self, network: Network) -> None:
        self._graph = network.graph
        self._by_kind: dict[Hashable, _LinkCosts] = {}

    def extra_sek(self, train: Train, leg: Route, allowance_sek: float) -> list[float]:
        """After Malik, Mittal and Gupta (1989). Each place belongs to where the cheapest way to it leaves the leg.

        A route that avoids a link must step from a place that belongs before the link to one that belongs after it.
        A way round that adds more than the allowance counts as none.
        """
        leaving, entering = self._link_costs(train)
        leg_sek = sum(leaving[here][there] for here, there in pairwise(leg))
        to_go = _costs_to(leg[-1], entering, leg_sek + allowance_sek)
        leaves_at = {at: position for position, at in enumerate(leg)}
        on_leg = dict(pairwise(leg))
        heap = [(0.0, position, at) for at, position in leaves_at.items()]
        done: set[str] = set()
        steps = []
        while heap:
            extra_sek, position, here = heappop(heap)
            if here in done or leaves_at.setdefault(here, position) != position:
                continue
            done.add(here)
            for there, sek in leaving[here].items():
                if there in to_go and there != on_leg.get(here):
                    reached_sek = max(extra_sek, extra_sek + sek + to_go[there] - to_go[here])
                    if reached_sek <= allowance_sek:
                        steps.append((reached_sek, position, there))
                        if there not in done:
                            heappush(heap, steps[-1])
        avoiding_sek = [math.inf] * (len(leg) - 1)
        for sek, position, there in steps:
            if position < leaves_at[there]:
                for avoided in range(position, leaves_at[there]):
                    avoiding_sek[avoided] = min(avoiding_sek[avoided], sek)
        return avoiding_sek

    def _link_costs(self, train: Train) -> _LinkCosts:
        """Those of the train's kind, with its own running times where it has any."""
        if not train.running_s:
            return self._of_kind(train)
        leaving, entering = map(dict, self._of_kind(replace(train, running_s={})))
        cost = link_cost(train)
        for here, there in train.running_s:
            if there in leaving[here]:
                sek = cost(here, there, self._graph[here][there])
                leaving[here] = leaving[here] | {there: sek}
                entering[there] = entering[there] | {here: sek}
        return _LinkCosts(leaving, entering)

    def _of_kind(self, train: Train) -> _LinkCosts:
        kind = running_kind(train)
        if kind not in self._by_kind:
            costs = _LinkCosts({at: {} for at in self._graph}, {at: {} for at in self._graph})
            cost = link_cost(train)
            for here, edges in self._graph.adjacency():
                for there, edge in edges.items():
                    if (sek := cost(here, there, edge)) is not None:
                        costs.leaving[here][there] = costs.entering[there][here] = sek
            self._by_kind[kind] = costs
        return self._by_kind[kind]


def _costs_to(end: str, entering: _Neighbours, most_sek: float) -> dict[str, float]:
    """Dijkstra's search, back from the end."""
    to_go: dict[str, float] = {}
    heap = [(0.0, end)]
    while heap:
        total_sek, there = heappop(heap)
        if total_sek > most_sek:
            break
        if there not in to_go:
            to_go[there] = total_sek
            for here, sek in entering[there].items():
                if here not in to_go:
                    heappush(heap, (total_sek + sek, here))
    return to_go
