"""The parts of a train's route that another route may bypass cheaply, such as a main line beside a yard.

The bounds let a train on another route be in nobody's way, at the price of the cheapest such route. One cheap bypass
would then free it from every conflict. So the links that cheap routes avoid are *open*: nothing hinders the train
there, and it is on its nominal route on either side. Only the routes that differ elsewhere still escape.

That loses no plan, since an open stretch is timed by the quickest way round it. To take another is to lose time.
"""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

import networkx as nx

from taglage.model.applications import Train
from taglage.model.network import Route
from taglage.model.routing import link_time, running_kind
from taglage.model.undisturbed import technical_times_s
from taglage.solver.bounds.ways_round import WaysRound
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.prepare.timed_routes import TimedRoute


class Bypasses(NamedTuple):
    timed: TimedRoute  # the nominal route, with the open stretches at their quickest
    open_links: dict[int, float]  # by position: the share of the time rate that a loss there surely costs
    saved_sek: float  # the most that the ways round save, apart from the time of the whole journey
    free_s: int  # so much longer than undisturbed the journey may take at no cost, where no share can be given
    escape_sek: float  # what any route adds that avoids a link that is not open


class _Stretch(NamedTuple):
    """A run of open links between two stops, and the most that another way between its ends can gain."""

    links: range
    quicker_s: int
    shorter_sek: float


class BypassFinder:
    def __init__(self, prepared: PreparedCase) -> None:
        self._prepared = prepared
        self._parameters = prepared.parameters.bounds
        self._network = prepared.case.network
        self._ways_round = WaysRound(prepared)
        self._gains: dict[Hashable, tuple[int, float]] = {}

    def find(self, timed: TimedRoute, allowance_sek: float) -> Bypasses:
        """The open links that look best for the bound. Routes that add more than the allowance are ignored."""
        train = timed.train
        sought_sek = allowance_sek
        if len(self._prepared.case.trains) > self._parameters.far_routes_trains:
            sought_sek = min(sought_sek, self._parameters.far_route_s * train.category.time_sek_min / 60)
        floors_sek = [
            sek if sek <= allowance_sek else math.inf for sek in self._ways_round.floors_sek(timed, sought_sek)
        ]
        if train.sections and train.has_operating_rules:  # time that a way round gains has no one price
            return self._opened(timed, [], floors_sek, min(floors_sek))
        running_s = [train.passing_s(link, at) for link, at in zip(timed.links, timed.route, strict=False)]
        usual_s = self._parameters.usual_loss_s + self._parameters.usual_loss_share * sum(running_s)
        usual_sek = usual_s * train.category.time_sek_min / 60
        choices = []
        for escape_sek in sorted({*floors_sek, math.inf}):
            is_open = [sek < escape_sek for sek in floors_sek]
            share = sum(time_s for time_s, opened in zip(running_s, is_open, strict=True) if opened) / sum(running_s)
            if share <= self._parameters.most_open:
                choices.append(((1 - share) * (1 - usual_sek / (usual_sek + escape_sek)), escape_sek, is_open))
        _, escape_sek, is_open = max(choices)
        return self._opened(timed, list(self._stretches(timed, is_open)), floors_sek, escape_sek)

    def cheapest_other_sek(self, train: Train, allowance_sek: float) -> float:
        routes = self._prepared.routes.cheapest(train, allowance_sek, 2)
        return min([routes.unlisted_sek, *(extra_sek for extra_sek, _ in routes.listed[1:])])

    def _opened(
        self, timed: TimedRoute, stretches: list[_Stretch], floors_sek: list[float], escape_sek: float
    ) -> Bypasses:
        """A way round that saves at most k in distance costs at least r y - k when it loses y at the rate r.

        If it also adds at least d in all, that is at least r y d / (d + k). Margins and time gained elsewhere could
        make d vanish. Then k counts as time that is free, which is enough, as no route is cheaper than the nominal one.
        """
        train = timed.train
        quickened = self._quickened(timed, stretches)
        saved_sek = sum(stretch.shorter_sek for stretch in stretches)
        if quickened is timed and not train.may_have_margins and not self._prepared.routes.rules_sek(train):
            shares: dict[int, float] = {}
            for links, _, shorter_sek in stretches:
                least_sek = min(floors_sek[links.start : links.stop])
                shares |= dict.fromkeys(links, least_sek / (least_sek + shorter_sek) if shorter_sek else 1.0)
            return Bypasses(timed, shares, saved_sek, 0, escape_sek)
        costliest = max((rate for _, _, rate in timed.extra_rates), default=0)
        saved_sek += (quickened.margin_s - timed.margin_s) * costliest / 60
        free_s = math.ceil(saved_sek * 60 / train.category.time_sek_min)
        shares = {at: 1.0 for stretch in stretches for at in stretch.links}
        return Bypasses(quickened, shares, saved_sek, free_s, escape_sek)

    def _quickened(self, timed: TimedRoute, stretches: list[_Stretch]) -> TimedRoute:
        """With the time that the ways round can gain, which includes a reversal in or beside them."""
        train = timed.train
        route = timed.route
        gains_s = [0] * len(timed.quickest_s)  # from the event before
        beside = {at for links, _, _ in stretches for at in range(max(1, links.start), links.stop + 1)}
        if train.reversal_s and any(
            self._network.reverses(*route[at - 1 : at + 2]) for at in beside - {len(route) - 1}
        ):
            unturned_s = technical_times_s(self._network, replace(train, reversal_s=0), route)
            spared_s = [turned_s - time_s for turned_s, time_s in zip(timed.quickest_s, unturned_s, strict=True)]
            gains_s[1:] = [later_s - earlier_s for earlier_s, later_s in pairwise(spared_s)]
        for links, left_s, _ in stretches:
            for at in links:
                gain_s = min(left_s, train.passing_s(timed.links[at], route[at]))
                gains_s[2 * at + 2] += gain_s
                left_s -= gain_s
        return timed.quickened(list(accumulate(gains_s))) if any(gains_s) else timed

    def _stretches(self, timed: TimedRoute, is_open: Sequence[bool]) -> Iterator[_Stretch]:
        for priced, (first, last) in zip(timed.train.legs, pairwise(timed.positions), strict=True):
            for opened, run in groupby(range(first, last), is_open.__getitem__):
                if opened:
                    start, *rest = run
                    end = start + len(rest) + 1
                    yield _Stretch(range(start, end), *self._most_gained(priced, timed.route[start : end + 1]))

    def _most_gained(self, train: Train, stretch: Route) -> tuple[int, float]:
        key = running_kind(train), stretch
        if key not in self._gains:
            graph = self._network.graph
            running_s = sum(train.passing_s(self._network.link(*ends), ends[0]) for ends in pairwise(stretch))
            quickest_s, _ = nx.bidirectional_dijkstra(graph, stretch[0], stretch[-1], link_time(train))
            shortest_km, _ = nx.bidirectional_dijkstra(graph, stretch[0], stretch[-1], "km")
            saved_km = max(0.0, round(float(self._network.km(stretch)) - shortest_km, 9))
            self._gains[key] = running_s - int(quickest_s), saved_km * train.category.distance_sek_km
        return self._gains[key]
