"""What it costs a train at least to go round a link of its nominal route.

Without operating rules, that is what the other links cost extra. With them, a slower way may fit within a time that the
train must take in any case. So from one preferred time to the next there are two floors: the distance with the time
that the links need, and the distance with the time applied for.
"""

import math
from collections.abc import Hashable
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from taglage.model.applications import Train
from taglage.model.margins import applied_margins
from taglage.model.network import Route
from taglage.model.routing import running_kind
from taglage.model.undisturbed import technical_times_s
from taglage.solver.bounds.replacement_paths import ways_round_sek
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.prepare.timed_routes import TimedRoute


class _Free(NamedTuple):
    """How much a way between two stops may cost extra before the train can cost more than on its nominal route."""

    by_links_sek: float
    by_distance_sek: float  # infinite where no margin is applied for


class WaysRound:
    def __init__(self, prepared: PreparedCase) -> None:
        self._prepared = prepared
        self._network = prepared.case.network
        self._extras: dict[Hashable, list[float]] = {}

    def floors_sek(self, timed: TimedRoute, sought_sek: float) -> list[float]:
        """For each link, what any route adds that passes it by. Floors above `sought_sek` may be understated."""
        train = timed.train
        floors_sek = []
        for priced, free, (first, last) in zip(train.legs, self._free(train), pairwise(timed.positions), strict=True):
            leg = timed.route[first : last + 1]
            own = [sek - free.by_links_sek for sek in self._extra_sek(priced, leg, sought_sek + free.by_links_sek)]
            if free.by_distance_sek < math.inf:
                extra_sek = self._extra_sek(_by_distance(priced), leg, sought_sek + free.by_distance_sek)
                own = [max(one, sek - free.by_distance_sek) for one, sek in zip(own, extra_sek, strict=True)]
            floors_sek += [max(0.0, sek) for sek in own]
        return floors_sek

    def _free(self, train: Train) -> list[_Free]:
        """For each leg. What the rules cost beyond the margins' floors, as for a reversal, is free on every leg."""
        rest_sek = self._prepared.routes.rules_sek(train)
        router = self._prepared.case.router
        free = [_Free(0.0, math.inf)] * len(train.legs)
        if rest_sek and train.keeps_times and not train.sections:
            route = router.route(train)
            positions = train.stop_positions(route) or []
            plain_s = technical_times_s(self._network, replace(train, keeps_times=False, reversal_s=0), route)
            for first, last, least_s in applied_margins(train, positions, plain_s):
                legs = range(positions.index(first // 2), positions.index(last // 2))
                margin_sek = least_s * train.category.time_sek_min / 60
                margin_sek -= sum(
                    self._shorter_sek(train.legs[leg], route[positions[leg] : positions[leg + 1] + 1]) for leg in legs
                )
                free[legs.start : legs.stop] = [_Free(max(0.0, margin_sek), max(0.0, -margin_sek))] * len(legs)
                rest_sek -= max(0.0, margin_sek)
        rest_sek = max(0.0, rest_sek)
        return [_Free(by_links_sek + rest_sek, by_distance_sek + rest_sek) for by_links_sek, by_distance_sek in free]

    def _shorter_sek(self, train: Train, leg: Route) -> float:
        """What the shortest way between a leg's ends saves in distance."""
        if self._network.bridges.issuperset(self._network.links_along(leg)):
            return 0.0
        shortest = self._prepared.case.router.leg(_by_distance(train), leg[0], leg[-1])
        return float(self._network.km(leg) - self._network.km(shortest)) * train.category.distance_sek_km

    def _extra_sek(self, train: Train, leg: Route, sought_sek: float) -> list[float]:
        """For each link of a leg, a floor on what the links of a way round it cost above those of the cheapest way."""
        links = self._network.links_along(leg)
        if self._network.bridges.issuperset(links):
            return [math.inf] * len(links)
        rounded_sek = 2.0 ** math.ceil(math.log2(sought_sek + 1)) if sought_sek < math.inf else math.inf
        key = running_kind(train), leg, rounded_sek
        if key not in self._extras:
            extra_sek = ways_round_sek(self._prepared.routes.link_costs.of(train), leg, rounded_sek)
            self._extras[key] = [
                math.inf if link in self._network.bridges else min(sek, rounded_sek)
                for link, sek in zip(links, extra_sek, strict=True)
            ]
        return self._extras[key]


def _by_distance(train: Train) -> Train:
    """The train, as if time cost nothing."""
    return replace(train, category=replace(train.category, time_sek_min=0), sections=(), running_s={})
