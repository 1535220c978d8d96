"""The route that is cheapest for a train alone, where kept times, whole minutes or reversals have a say in that.

Those rules only add time. So they can favour another way between two stops than that with the cheapest links only if
it is shorter, quicker or spares a reversal, and if its links cost less extra than the rules add.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

import networkx as nx

from taglage.model.applications import Train
from taglage.model.margins import event_of
from taglage.model.network import Network, Route
from taglage.model.routing import Router, link_time
from taglage.model.undisturbed import least_times_s

_MOST_STEPS = 20_000  # in the search for the ways between two stops
_MOST_BEGINNINGS = 200
_EQUAL_KM = 1e-9


class _Beginning(NamedTuple):
    """A route as far as one of the stops."""

    sek: Fraction
    distance_sek: Fraction
    arrival_s: int
    preferred_s: int  # when the train was at its latest preferred time
    route: Route


def nominal_route(network: Network, router: Router, train: Train) -> Route:
    """Ways that spare a reversal are many. They are tried only if reversing costs something on the best of the rest."""
    by_links = router.route(train)
    if not train.has_operating_rules or not (allowance_sek := rules_sek(network, router, train, by_links)):
        return by_links
    ends = pairwise(stop.at for stop in train.stops)
    legs = [(leg, router.leg(leg, *pair)) for leg, pair in zip(train.legs, ends, strict=True)]
    unturned = replace(train, reversal_s=0)
    ways = [[way, *_rivals(network, leg, way, allowance_sek, 0)] for leg, way in legs]
    route = _cheapest(network, unturned, ways)
    if not _reversals(network, route) or _whole_sek(network, train, route) == _whole_sek(network, unturned, route):
        return route
    # A way may also spare one reversal at each of its ends.
    ways = [[way, *_rivals(network, leg, way, allowance_sek, 2 + _reversals(network, way))] for leg, way in legs]
    return _cheapest(network, train, ways)


def _cheapest(network: Network, train: Train, ways: list[list[Route]]) -> Route:
    """Of the routes that take one of the ways from each stop to the next. The first of each wins a tie."""
    routes = [ways[0][0][:1]]
    by_links = routes[0]
    for stop, choice in enumerate(ways, 1):
        routes = [route + way[1:] for route in routes for way in choice]
        by_links += choice[0][1:]
        if len(choice) > 1:
            routes = _unbeaten([_beginning(network, train, route, stop) for route in routes])
    if routes == [by_links]:
        return by_links
    return min((by_links, *routes), key=lambda route: _whole_sek(network, train, route))


def rules_sek(network: Network, router: Router, train: Train, route: Route) -> Fraction:
    """What the train costs alone on a route, above what it would on the cheapest links without those rules."""
    plain = replace(train, keeps_times=False, step_s=1, reversal_s=0)
    return _whole_sek(network, train, route) - _whole_sek(network, plain, router.route(train))


def _whole_sek(network: Network, train: Train, route: Route) -> Fraction:
    return _beginning(network, train, route, len(train.stops) - 1).sek


def _beginning(network: Network, train: Train, route: Route, stop: int) -> _Beginning:
    so_far = replace(train, stops=(*train.stops[:stop], replace(train.stops[stop], departure_s=None)), sections=())
    positions = so_far.stop_positions(route) or []
    times_s = least_times_s(network, so_far, route)
    time_sek = distance_sek = Fraction(0)
    for leg, (first, last) in zip(train.legs, pairwise(positions), strict=False):
        time_sek += Fraction((times_s[2 * last] - times_s[2 * first]) * leg.category.time_sek_min, 60)
        distance_sek += network.km(route[first : last + 1]) * leg.category.distance_sek_km
    preferred_s = max((times_s[event_of(positions, one)] for one in so_far.preferred if one.stop < stop), default=0)
    return _Beginning(time_sek + distance_sek, distance_sek, times_s[-2], preferred_s, route)


def _unbeaten(beginnings: list[_Beginning]) -> list[Route]:
    """One is beaten by another that comes in by the same link, and is neither costlier, longer nor later."""
    kept: list[_Beginning] = []
    for one in sorted(beginnings, key=lambda one: one[:4]):
        if not any(
            other.route[-2] == one.route[-2]
            and other.distance_sek <= one.distance_sek
            and other.arrival_s <= one.arrival_s
            and other.preferred_s <= one.preferred_s
            for other in kept
        ):
            kept.append(one)
    return [one.route for one in kept[:_MOST_BEGINNINGS]]


def _reversals(network: Network, route: Route) -> int:
    return sum(network.reverses(*route[at : at + 3]) for at in range(len(route) - 2))


def _rivals(network: Network, train: Train, way: Route, allowance_sek: Fraction, reversals: int) -> Iterator[Route]:
    """The other ways that are shorter, or quicker if so many reversals are spared, within the allowance."""
    links = network.links_along(way)
    if network.bridges.issuperset(links):
        return
    passing_s = link_time(train)
    own_km = float(network.km(way))
    own_s = sum(train.passing_s(link, leaving) for link, leaving in zip(links, way, strict=False))
    under_km = own_km - _EQUAL_KM
    under_s = own_s + reversals * (train.reversal_s + train.template.start_s + train.template.stop_s)

    def length_km(_start: str, _end: str, edge: dict[str, Any]) -> Any:
        return None if edge["link"].bars(train.vehicle) else edge["km"]

    def backwards_s(start: str, end: str, edge: dict[str, Any]) -> Any:
        return passing_s(end, start, edge)

    left_km = nx.single_source_dijkstra_path_length(network.graph, way[-1], own_km, length_km)
    left_s = nx.single_source_dijkstra_path_length(network.graph, way[-1], under_s, backwards_s)
    rates = train.category
    stack = [(way[:1], 0.0, 0)]
    for _ in range(_MOST_STEPS):
        if not stack:
            return
        route, km, time_s = stack.pop()
        least_km = km + left_km.get(route[-1], own_km)
        least_s = time_s + left_s.get(route[-1], under_s)
        extra_sek = (least_km - own_km) * rates.distance_sek_km + (least_s - own_s) * rates.time_sek_min / 60
        if (least_km >= under_km and least_s >= under_s) or extra_sek > allowance_sek:
            continue
        if route[-1] == way[-1]:
            if route != way:
                yield route
            continue
        for ahead, edge in network.graph.adj[route[-1]].items():
            if ahead not in route and (link_s := passing_s(route[-1], ahead, edge)) is not None:
                stack.append(((*route, ahead), km + edge["km"], time_s + link_s))
