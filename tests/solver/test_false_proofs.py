"""No engine proves a bound above the cost of a valid plan. benchmarks/false_proofs.py tries many more seeds."""

import json
from fractions import Fraction
from functools import cache

import pytest

import taglage
from oracles import audit
from support import ROOT, line, train
from taglage.formats.documents.case import build_case
from taglage.solver.bounds.by_date_class import GroupProof
from taglage.solver.prepare.costs import PER_SEK
from taglage.solver.prepare.prepared_case import PreparedCase

SEEDS = [seed for seed in range(61) if seed != 35]  # the oracle cannot decide that one
audited = cache(audit.audit)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_bound_is_false(seed):
    assert audited(seed).faults == []  # an oracle that gives up raises, and fails the test


def test_the_seeds_reach_every_engine_and_the_bounds_are_worth_testing():
    audits = [audited(seed) for seed in SEEDS]
    assert {engine for one in audits for engine in one.engines} == {
        "branch_and_bound",
        "cost_sharing",
        "groups",
        "cp_sat_with_cuts",
        "solve",
        "among_standing",
    }
    assert sum(one.tight for one in audits) >= len(audits) // 4
    assert max(one.trains for one in audits) >= 12


def test_an_oracle_that_gives_up_is_not_taken_for_agreement(monkeypatch):
    monkeypatch.setattr(audit, "ORACLE_WORK", 1e-9)
    with pytest.raises(audit.UndecidedError):
        audit.audit(3)


def test_a_false_bound_is_noticed(monkeypatch):
    monkeypatch.setattr(GroupProof, "bound", property(lambda proof: proof._ceiling))
    assert "the branch and bound under" in audit.audit(3).faults[0]


def one_train_in_two_conflicts():
    """Excluding the long train costs 31.36 - 20 min at 261 SEK, and settles both of its meetings."""
    slow = train("long", "AC", "07:00", basic_running_s=1400)
    return build_case(line(trains=[slow, train("1", "BA", "07:00", "SP"), train("2", "CB", "07:10", "SP")]))


@pytest.mark.parametrize("ceiling_sek", [2965, 3000, 3300, 4000, 5000, 8000, 100_000])
def test_one_exclusion_that_settles_two_conflicts_is_not_cut(ceiling_sek):
    case = one_train_in_two_conflicts()
    case = taglage.require(case, lock=["1", "2"])
    proof = GroupProof(PreparedCase(case), case, Fraction(ceiling_sek * PER_SEK), 0.0)
    proof.advance(audit.budget(1), cautious=False)
    assert float(proof.bound / PER_SEK) == pytest.approx(taglage.solve(case, method="plain").added_sek, abs=0.01)


def found(name):
    """A case on which the long search once found a fault. It is stored, since the generators may change."""
    return json.loads((ROOT / "tests" / "oracles" / "found" / f"{name}.json").read_bytes())


def test_cp_sat_does_not_cut_off_the_optimum_among_trains_that_are_alike():
    """With symmetry in its presolve, CP-SAT 9.15 calls this model infeasible."""
    assert audit.audit(14_711, found("alike-trains")).faults == []


def test_a_locked_train_that_does_not_fit_is_not_readmitted_on_another_path():
    assert audit.audit(14_090, found("locked-train")).faults == []


@pytest.mark.parametrize("seed", [245, 426, 966])
def test_a_hasty_search_does_not_cut_off_the_optimum_beside_a_waiting_vehicle(seed):
    """With no probing, CP-SAT 9.15 calls these models infeasible."""
    assert audit.audit(seed, found(f"waiting-vehicle-{seed}"), brute_force=False).faults == []
