"""Bounds where trains have other routes."""

import math
import random
from fractions import Fraction
from itertools import pairwise, product

import networkx as nx
import pytest

import taglage
from oracles.audit import audit, budget
from oracles.meshed_cases import meshed_case
from oracles.winding_cases import winding_case
from support import line, train
from taglage.formats.documents.case import build_case
from taglage.model.routing import link_cost
from taglage.solver.bounds.by_date_class import GroupProof
from taglage.solver.bounds.ways_round import WaysRound
from taglage.solver.prepare.costs import PER_SEK
from taglage.solver.prepare.prepared_case import PreparedCase


def proved_sek(case):
    proof = GroupProof(PreparedCase(case), case, Fraction(10**8), 0.0)
    proof.advance(budget(5), cautious=False)
    return float(proof.bound / PER_SEK)


def with_yard(km, speed_kmh=None):
    """Two trains meet on C - D, far from a yard line beside A - B."""
    document = line("ABCDE", trains=[train("1", "AE", "07:00"), train("2", "EA", "07:10")])
    document["locations"].append({"code": "Y"})
    limit = {"speed_kmh": speed_kmh} if speed_kmh else {}
    document["links"] += [{"from": start, "to": end, "km": km / 2} | limit for start, end in ("AY", "YB")]
    return document


@pytest.mark.parametrize(("km", "speed_kmh"), [(10.2, None), (10, None), (9.8, 55)])
def test_a_yard_line_far_from_a_meeting_does_not_weaken_its_bound(km, speed_kmh):
    case = build_case(with_yard(km, speed_kmh))
    assert proved_sek(case) == pytest.approx(taglage.solve(case).added_sek, abs=0.01)
    assert proved_sek(case) > 1000


def test_a_quicker_way_round_costs_the_bound_only_the_time_that_it_gains():
    document = with_yard(12)
    document["links"][0]["speed_kmh"] = 49.5
    case = build_case(document)
    assert "Y" not in case.undisturbed(case.trains["1"]).route
    optimum = taglage.solve(case).added_sek
    assert 0.9 * optimum < proved_sek(case) <= optimum


def test_a_margin_does_not_make_other_routes_free():
    """The yard line is quicker, but the trains have time to take the shorter main line."""
    document = with_yard(10.2)
    document["links"][0]["speed_kmh"] = 50
    document["rules"] = {"applied_times": "kept"}
    first, second = document["trains"]
    first["stops"][1:] = [{"at": "B", "arrival": "07:15"}, {"at": "E", "arrival": "07:45"}]
    second["stops"][1:] = [{"at": "B", "arrival": "07:40"}, {"at": "A", "arrival": "07:55"}]
    case = build_case(document)
    one = case.trains["1"]
    assert "Y" in case.router.route(one)
    assert "Y" not in case.undisturbed(one).route
    assert proved_sek(case) == pytest.approx(taglage.solve(case).added_sek, abs=0.01)
    assert proved_sek(case) > 100


@pytest.mark.parametrize("own_times", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_the_floor_on_avoiding_a_link_is_what_the_cheapest_way_round_adds(seed, own_times):
    document = winding_case(seed)
    document["trains"][0]["stops"] = [{"at": "Y", "departure": "07:00"}, {"at": "D"}]
    if own_times:
        rng = random.Random(seed)
        ways = list(build_case(document).network.graph.to_directed().edges)
        some = rng.sample(ways, len(ways) // 2)
        document["trains"][0]["running_s"] = {f"{here}>{there}": rng.randrange(60, 900) for here, there in some}
    case = build_case(document)
    prepared = PreparedCase(case)
    timed = prepared.nominal(case.trains["1"])
    graph, cost = case.network.graph, link_cost(timed.train)
    for avoided, floor in zip(timed.links, WaysRound(prepared).floors_sek(timed, math.inf), strict=True):
        without = nx.restricted_view(graph, [], [(avoided.start, avoided.end)])
        length = nx.single_source_dijkstra_path_length(without, "Y", weight=cost).get("D", math.inf)
        assert floor == pytest.approx(length - nx.dijkstra_path_length(graph, "Y", "D", cost))


@pytest.mark.parametrize("seed", range(30))
def test_no_route_is_cheaper_than_the_floor_of_a_link_that_it_avoids(seed):
    case = build_case(meshed_case(seed))
    prepared = PreparedCase(case)
    for one in case.trains.values():
        nominal = prepared.nominal(one)
        floors = WaysRound(prepared).floors_sek(nominal, math.inf)
        ends = list(pairwise(stop.at for stop in one.stops))
        for ways in product(*(nx.all_simple_paths(case.network.graph, *pair) for pair in ends)):
            route = (ends[0][0], *(at for way in ways for at in way[1:]))
            added_sek = float(prepared.timed(one, route).least_added / PER_SEK)
            for way, (first, last) in zip(ways, pairwise(nominal.positions), strict=True):
                avoided = [at for at in range(first, last) if nominal.route[at : at + 2] not in pairwise(way)]
                assert added_sek >= max((floors[at] for at in avoided), default=0) - 1e-6


@pytest.mark.parametrize("seed", range(8))
def test_no_engine_gives_a_false_bound_among_ways_round(seed):
    assert audit(seed, meshed_case(seed), brute_force=False).faults == []
