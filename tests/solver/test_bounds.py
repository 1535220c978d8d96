"""What the bounds see: closures, locked trains, and costs that groups share."""

import random
from fractions import Fraction

import numpy as np
import pytest

import taglage
from oracles.audit import budget
from support import busy, line, train
from taglage.formats.documents.case import build_case
from taglage.solver.bounds.by_date_class import GroupProof
from taglage.solver.bounds.clustering import rivals
from taglage.solver.bounds.cost_sharing import CostSharing
from taglage.solver.bounds.entrants import Entries
from taglage.solver.bounds.shares import Claim, Solutions, rebalance
from taglage.solver.bounds.surroundings import Surroundings
from taglage.solver.prepare.costs import PER_SEK, locked_cost
from taglage.solver.prepare.date_classes import commonest_classes
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.runtime.parameters import DEFAULTS, changed


def proved_sek(case):
    proof = GroupProof(PreparedCase(case), case, Fraction(10**8), 0.0)
    proof.advance(budget(5), cautious=False)
    return float(proof.bound / PER_SEK)


def shared_sek(case, work, **parameters):
    prepared = PreparedCase(case, changed(DEFAULTS, {"sharing": parameters}))
    trains = [one for one in case.trains.values() if one.locked is None]
    near = rivals(prepared, trains, lambda: None)
    sharing = CostSharing(prepared, trains, near, Entries(prepared), Surroundings(prepared), random.Random(0))
    sharing.advance(budget(work), 0.0)
    return float((locked_cost(case) + sharing.bound) / PER_SEK)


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
    assert 0.98 * optimum < shared_sek(locked, 0.2, locked=20) <= optimum


def test_shared_costs_beat_any_partition_into_groups_of_that_size(monkeypatch):
    monkeypatch.setattr(CostSharing, "_largest", 3)
    case = build_case(busy(24))
    shared = shared_sek(case, 1.5, least_size=3)
    partition = shared_sek(case, 0.3, least_size=3, covers=1)
    assert 1.15 * partition < shared <= taglage.solve(case, work_limit=0.5).added_sek


def test_a_part_moves_to_the_group_that_pays_for_it_and_the_shares_add_up():
    claims = [Claim(np.array([0, 1]), np.full(2, 0.5), [Solutions(np.arange(2), 1)]) for _ in range(2)]
    for claim, costs in zip(claims, ([9e4, 0], [0, 9e4]), strict=True):
        claim.solutions[0].add(np.array(costs), claim.shares, DEFAULTS.sharing.most_solutions)
    for _ in range(20):
        rebalance(claims, 0.0, DEFAULTS.sharing)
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
