"""The route that is cheapest for a train alone, where kept times, whole minutes or reversals have a say in that.

Those rules only add time. So they can favour another way between two stops than that with the cheapest links only if
it is shorter, quicker or spares a reversal, and if its links cost less extra than the rules add. A label-setting search
finds the ways that no other beats in both length and time, and a second one joins them from stop to stop.
"""

import math
from dataclasses import replace
from fractions import Fraction
from heapq import heappop, heappush
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx

from taglage.model.applications import Train
from taglage.model.margins import event_of
from taglage.model.network import Network, Route
from taglage.model.routing import Router, link_time
from taglage.model.sections import lowest_time_rate, tied_stretches
from taglage.model.undisturbed import least_times_s, technical_times_s

_MOST_LABELS = 200_000  # in the search for the ways between two stops
_MOST_BEGINNINGS = 20_000  # that are priced at one stop
_KM_DIGITS = 9  # lengths that agree to so many decimals are equal


class NominalRoute(NamedTuple):
    route: Route
    is_proven: bool  # otherwise the search gave up, and a cheaper route may exist


class _Beginning(NamedTuple):
    """A route as far as one of the stops. Its times count from the start of the tied stretch that it ends in."""

    sek: Fraction
    settled_sek: Fraction  # less that stretch's time at its lowest rate, which a margin may yet absorb
    arrival_s: int
    preferred_s: int  # when the train was at its latest preferred time
    km: Fraction
    route: Route


def nominal_route(network: Network, router: Router, train: Train) -> NominalRoute:
    by_links = router.route(train)
    if not train.has_operating_rules or not (allowance_sek := rules_sek(network, router, train, by_links)):
        return NominalRoute(by_links, True)
    search = _Search(network, router, allowance_sek)
    # Ways that spare a reversal are many. They are tried only if reversing costs something on the best of the rest.
    unturned = replace(train, reversal_s=0)
    route = search.cheapest(unturned)
    if _reversals(network, route) and _whole(network, train, route).sek > _whole(network, unturned, route).sek:
        route = search.cheapest(train)
    return NominalRoute(route, search.is_complete)


def rules_sek(network: Network, router: Router, train: Train, route: Route) -> Fraction:
    """What the train costs alone on a route, above what it would on the cheapest links without those rules."""
    plain = replace(train, keeps_times=False, step_s=1, reversal_s=0)
    return _whole(network, train, route).sek - _whole(network, plain, router.route(train)).sek


class _Search:
    def __init__(self, network: Network, router: Router, allowance_sek: Fraction) -> None:
        self._network = network
        self._router = router
        self._allowance_sek = float(allowance_sek)
        self.is_complete = True

    def cheapest(self, train: Train) -> Route:
        """Of equally cheap routes, the shortest; and of those, the one with the cheapest links."""
        by_links = self._router.route(train)
        routes = [by_links[:1]]
        for stop, (leg, (start, end)) in enumerate(zip(train.legs, pairwise(train.stops), strict=True), 1):
            ways = self._ways(leg, self._router.leg(leg, start.at, end.at), bool(train.sections))
            if len(routes) * len(ways) > _MOST_BEGINNINGS:
                self.is_complete = False
                routes = routes[: max(1, _MOST_BEGINNINGS // len(ways))]
            routes = [route + way[1:] for route in routes for way in ways]
            if len(ways) > 1:
                routes = _unbeaten([_beginning(self._network, train, route, stop) for route in routes])
        if routes == [by_links]:
            return by_links
        priced = (_whole(self._network, train, route) for route in (by_links, *routes))
        return min(priced, key=lambda one: (one.sek, one.km)).route

    def _ways(self, train: Train, way: Route, has_other_rates: bool) -> list[Route]:
        """`way`, which has the cheapest links, and its rivals.

        To spare a reversal, the search may go round and pass a place twice, which no path may. It is then repeated
        with that place guarded (decremental state-space relaxation; Righini and Salani, 2008).
        """
        if self._network.bridges.issuperset(self._network.links_along(way)):
            return [way]
        guarded: set[str] = set()
        while True:
            rivals = self._rivals(train, way, guarded, has_other_rates)
            twice = {at for route in rivals if len(set(route)) < len(route) for at in route if route.count(at) > 1}
            if not twice or not self.is_complete:
                return [way, *(route for route in rivals if route != way and len(set(route)) == len(route))]
            guarded |= twice

    def _rivals(self, train: Train, way: Route, guarded: set[str], has_other_rates: bool) -> list[Route]:
        """The unbeaten ways that are shorter than `way`, or may be quicker, within the allowance."""
        network = self._network
        passing_s = link_time(train)
        turn_s = train.reversal_s and train.reversal_s + train.template.start_s + train.template.stop_s
        own_km = round(float(network.km(way)), _KM_DIGITS)
        own_s = sum(train.passing_s(network.link(*ends), ends[0]) for ends in pairwise(way))
        under_s: float = own_s + turn_s * (_reversals(network, way) + 2)  # a way may also spare one at each of its ends
        if turn_s and has_other_rates:  # those seconds may be dearer than this leg's
            under_s = math.inf

        def length_km(_start: str, _end: str, edge: dict[str, Any]) -> Any:
            return None if edge["link"].bars(train.vehicle) else edge["km"]

        def backwards_s(start: str, end: str, edge: dict[str, Any]) -> Any:
            return passing_s(end, start, edge)

        left_km = nx.single_source_dijkstra_path_length(network.graph, way[-1], own_km, length_km)
        left_s = nx.single_source_dijkstra_path_length(network.graph, way[-1], under_s, backwards_s)
        rates = train.category
        quickest_s: dict[object, int] = {}  # by state. Labels come shortest first, so only a quicker one is of use
        found: list[Route] = []
        heap = [(0.0, 0, 0, way[:1])]
        for _ in range(_MOST_LABELS):
            if not heap:
                return found
            km, time_s, links_s, route = heappop(heap)
            at = route[-1]
            state = (at, route[1:2], route[-2:], frozenset(guarded.intersection(route))) if turn_s else at
            least_km = round(km + left_km.get(at, own_km), _KM_DIGITS)
            to_go_s = left_s.get(at, under_s)
            extra_sek = (least_km - own_km) * rates.distance_sek_km
            extra_sek += (links_s + left_s.get(at, 0) - own_s) * rates.time_sek_min / 60
            is_rival = (least_km < own_km or time_s + to_go_s < under_s) and extra_sek <= self._allowance_sek + 1e-6
            if not is_rival or time_s >= quickest_s.get(state, time_s + 1):
                continue
            quickest_s[state] = time_s
            if at == way[-1]:
                found.append(route)
                continue
            for ahead, edge in network.graph.adj[at].items():
                is_barred = ahead == way[0] or ahead in route[-2:] or (ahead in guarded and ahead in route)
                if not is_barred and (link_s := passing_s(at, ahead, edge)) is not None:
                    turns = len(route) > 1 and network.reverses(route[-2], at, ahead)
                    reached_km = round(km + edge["km"], _KM_DIGITS)
                    heappush(heap, (reached_km, time_s + link_s + turn_s * turns, links_s + link_s, (*route, ahead)))
        self.is_complete = False
        return found


def _whole(network: Network, train: Train, route: Route) -> _Beginning:
    return _beginning(network, train, route, len(train.stops) - 1)


def _beginning(network: Network, train: Train, route: Route, stop: int) -> _Beginning:
    so_far = replace(train, stops=(*train.stops[:stop], replace(train.stops[stop], departure_s=None)), sections=())
    positions = so_far.stop_positions(route) or []
    events = [2 * positions[event // 2] + event % 2 for event in range(2 * stop + 1)]  # by stop event
    technical_s = technical_times_s(network, so_far, route)
    times_s = least_times_s(network, so_far, route)
    sek = Fraction(0)
    for leg, (first, last) in zip(train.legs, pairwise(positions), strict=False):
        sek += Fraction((technical_s[2 * last] - technical_s[2 * first]) * leg.category.time_sek_min, 60)
        sek += network.km(route[first : last + 1]) * leg.category.distance_sek_km
    open_sek = Fraction(0)
    start_s = times_s[-2]
    for first, last in tied_stretches(train) if train.may_have_margins else ():
        if first < 2 * stop:
            start, end = events[first], events[min(last, 2 * stop)]
            rate = Fraction(lowest_time_rate(train, first, last), 60)
            sek += rate * (times_s[end] - times_s[start] - technical_s[end] + technical_s[start])
            if last >= 2 * stop:  # whether the train halts at this stop may depend on the next way
                start_s = times_s[start]
                open_sek = rate * (times_s[end] - start_s)
    preferred_s = max((times_s[event_of(positions, one)] for one in so_far.preferred if one.stop < stop), default=0)
    return _Beginning(sek, sek - open_sek, times_s[-2] - start_s, preferred_s - start_s, network.km(route), route)


def _unbeaten(beginnings: list[_Beginning]) -> list[Route]:
    """One is beaten by another that comes in by the same link, and is neither costlier nor later."""
    kept: list[_Beginning] = []
    for one in sorted(beginnings):
        if not any(
            other.route[-2] == one.route[-2]
            and (other.settled_sek, other.km) <= (one.settled_sek, one.km)
            and other.arrival_s <= one.arrival_s
            and max(other.preferred_s, 0) <= max(one.preferred_s, 0)
            for other in kept
        ):
            kept.append(one)
    return [one.route for one in kept]


def _reversals(network: Network, route: Route) -> int:
    return sum(network.reverses(*route[at : at + 3]) for at in range(len(route) - 2))
