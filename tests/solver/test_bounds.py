"""What the bounds see: bypasses, closures, locked trains, and costs that groups share."""

import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import taglage
from oracles.audit import budget
from oracles.winding_cases import winding_case
from support import busy, line, train
from taglage.formats.documents.case import build_case
from taglage.model.routing import link_cost
from taglage.solver.bounds.by_date_class import GroupProof
from taglage.solver.bounds.bypasses import BypassFinder
from taglage.solver.bounds.clustering import rivals
from taglage.solver.bounds.cost_sharing import CostSharing
from taglage.solver.bounds.date_classes import commonest_classes
from taglage.solver.bounds.entrants import Entries
from taglage.solver.bounds.shares import Claim, Solutions, rebalance
from taglage.solver.bounds.surroundings import Surroundings, locked_cost
from taglage.solver.prepare.costs import PER_SEK
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.runtime.parameters import BoundParameters, Parameters


def proved_sek(case):
    proof = GroupProof(PreparedCase(case), case, Fraction(10**8), 0.0)
    proof.advance(budget(5), cautious=False)
    return float(proof.bound / PER_SEK)


def shared_sek(case, work, **parameters):
    prepared = PreparedCase(case, Parameters(bounds=BoundParameters(**parameters)))
    trains = [one for one in case.trains.values() if one.locked is None]
    near = rivals(prepared, trains, lambda: None)
    sharing = CostSharing(prepared, trains, near, Entries(prepared), Surroundings(prepared), random.Random(0))
    sharing.advance(budget(work), 0.0)
    return float((locked_cost(case) + sharing.bound) / PER_SEK)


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


def test_a_stretch_with_a_quicker_way_round_is_not_opened():
    document = with_yard(12)
    document["links"][0]["speed_kmh"] = 49.5
    case = build_case(document)
    prepared = PreparedCase(case)
    timed = prepared.nominal(case.trains["1"])
    assert "Y" not in timed.route
    assert BypassFinder(prepared).find(timed, 1e6).open_links == {}
    assert proved_sek(case) <= taglage.solve(case).added_sek


@pytest.mark.parametrize("seed", range(10))
def test_the_floor_on_avoiding_a_link_is_what_the_cheapest_way_round_adds(seed):
    case = build_case(winding_case(seed))
    one = case.trains["1"]
    graph, cost = case.network.graph, link_cost(one)
    leg = case.router.leg(one, "Y", "D")
    floors = BypassFinder(PreparedCase(case))._avoiding_sek(one, leg, float("inf"))
    for avoided, floor in zip(case.network.links_along(leg), floors, strict=True):
        without = nx.restricted_view(graph, [], [(avoided.start, avoided.end)])
        length = nx.single_source_dijkstra_path_length(without, "Y", weight=cost).get("D", float("inf"))
        assert floor == pytest.approx(length - nx.dijkstra_path_length(graph, "Y", "D", cost))


def test_a_closure_counts_on_its_own_dates():
    closed = {"id": "P", "links": [{"from": "B", "to": "C"}], "start": "07:00", "end": "07:15"}
    closed["days"] = {"dates": ["2027-03-02"]}
    case = build_case(line(until="2027-03-03", trains=[train("1", "AC", "07:00")], possessions=[closed]))
    assert proved_sek(case) == 5 * case.trains["1"].category.displacement_sek_min


def test_every_group_may_have_the_locked_trains():
    case = build_case(busy(16))
    plan = taglage.solve(case, work_limit=0.3)
    locked = taglage.require(case, lock=[name for name in case.trains if name not in ("T5", "T6")], lock_to=plan)
    optimum = taglage.solve(locked).added_sek
    assert 0.98 * optimum < shared_sek(locked, 0.2, locked_in_sharing=20) <= optimum


def test_shared_costs_beat_any_partition_into_groups_of_that_size(monkeypatch):
    monkeypatch.setattr(CostSharing, "_largest", 3)
    case = build_case(busy(24))
    shared = shared_sek(case, 1.5, least_sharing_size=3)
    monkeypatch.setattr("taglage.solver.bounds.cost_sharing._COVERS", 1)
    assert 1.15 * shared_sek(case, 0.3, least_sharing_size=3) < shared <= taglage.solve(case, work_limit=0.5).added_sek


def test_a_part_moves_to_the_group_that_pays_for_it_and_the_shares_add_up():
    claims = [Claim(np.array([0, 1]), np.full(2, 0.5), [Solutions(np.arange(2), 1)]) for _ in range(2)]
    for claim, costs in zip(claims, ([9e4, 0], [0, 9e4]), strict=True):
        claim.solutions[0].add(np.array(costs), claim.shares)
    for _ in range(20):
        rebalance(claims, 1.0)
    assert claims[0].shares + claims[1].shares == pytest.approx([1, 1], abs=1e-12)
    assert claims[0].shares == pytest.approx([1, 0], abs=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_joined_classes_of_dates_never_overlap(seed):
    rng = random.Random(seed)
    classes = commonest_classes([rng.getrandbits(40) | rng.getrandbits(40) for _ in range(6)], 3)
    assert 1 <= len(classes) <= 3
    assert sum(classes).bit_count() == sum(days.bit_count() for days in classes)


def test_trains_that_meet_too_often_are_given_up_before_their_orders_are_listed(monkeypatch):
    monkeypatch.setattr("taglage.solver.bounds.encode._pair_rows", None)
    shuttles = [train("1", "AB" * 150, "07:00"), train("2", "BA" * 150, "07:00")]
    assert proved_sek(build_case(line("AB", km=1, trains=shuttles))) == 0
