"""The insertion search, the branch and bound and CP-SAT, each against brute force or against each other."""

import random

import numpy as np
import pytest

from oracles.audit import budget
from oracles.tiny_cases import tiny_case
from oracles.tiny_optima import SEEDS, optimum
from support import busy
from taglage.formats.documents.case import build_case
from taglage.model.result import Result
from taglage.solver.bounds.by_date_class import GroupProof
from taglage.solver.bounds.group_bounds import Prover
from taglage.solver.cpsat.model import Formulation
from taglage.solver.lns.crossover import crossover
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel.entry import ANNEAL
from taglage.solver.lns.recombination import recombine
from taglage.solver.prepare.costs import EQUAL, PER_SEK, cost_above_least
from taglage.solver.prepare.full_scope import full_scope


def annealed(case, seed, work, paths="one", heat_s=(300, 10)):
    incumbent = Incumbent(case, paths, None, True, True)
    incumbent.fill(budget(100))
    workspace = incumbent.workspace()
    workspace.anneal(workspace.everything, workspace.everything, seed, heat_s, budget(work))
    incumbent.best = workspace.solution()
    return incumbent


@pytest.mark.parametrize("seed", SEEDS)
def test_the_compiled_search_makes_valid_plans_and_prices_them_right(seed):
    case = build_case(tiny_case(seed, requirements=False))
    best = annealed(case, seed, 0.005, heat_s=(3, 0.1)).best
    result = Result(case, best.plan)
    assert result.verdict.faults == ()
    assert best.cost / PER_SEK == pytest.approx(result.added_sek, abs=0.01)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_branch_and_bound_never_proves_more_than_the_optimum(seed):
    best = optimum(seed, "per-day-type")
    if best is None:
        pytest.skip("no plan meets the requirements")
    cost = cost_above_least(best.case, best.plan)
    proof = GroupProof(Incumbent(best.case, "one", None, False, False).prepared, best.case, 2 * cost + 600, 0.0)
    proof.advance(budget(10), cautious=seed % 2)
    assert proof.settled
    assert proof.bound <= cost + EQUAL


@pytest.mark.parametrize("seed", range(8))
def test_the_branch_and_bound_and_cp_sat_agree_on_a_single_track(seed):
    document, rng = busy(14), random.Random(seed)
    document["trains"] = rng.sample(document["trains"][seed : seed + 6], 4)
    document["templates"][0] |= {"start_s": rng.choice([0, 40]), "stop_s": rng.choice([0, 25])}
    document["locations"][2]["overtaking"] = False
    case = build_case(document)
    incumbent = annealed(case, seed, 0.0)
    ceiling = incumbent.exact_cost + 1
    proof = GroupProof(incumbent.prepared, case, ceiling, 0.0)
    proof.advance(budget(10), cautious=False)
    scope = full_scope(incumbent.prepared, case, "one", ceiling)
    answer = Formulation(scope).solve(budget(100))
    assert answer.finished
    assert proof.bound == pytest.approx(answer.bound, abs=0.01)
    assert Result(case, proof.plan()).verdict.valid


def test_bounds_from_groups_stay_under_a_good_plan():
    incumbent = annealed(build_case(busy(26)), 0, 0.5)
    prover = Prover(incumbent.prepared, 0, 1)
    prover.advance(incumbent.best, budget(1))
    assert incumbent.exact_cost / 5 < prover.bound <= incumbent.exact_cost


def test_the_kernel_does_the_same_compiled_and_not():
    case = build_case(busy(8))
    plans = []
    for compiled in (True, False):
        incumbent = Incumbent(case, "one", None, compiled, True)
        incumbent.fill(budget(10))
        workspace = incumbent.workspace()
        for unit in workspace._tables.units.view(np.recarray) if compiled else workspace._tables.units:
            unit.movable = 1
        first = workspace.solution().plan
        workspace._job(ANNEAL, workspace.everything, 30_000, 50.0)
        plans.append(workspace.solution().plan)
    assert plans[0] == plans[1] != first


def test_crossover_takes_the_best_part_of_each_plan():
    document = busy(8)
    evening = [entry | {"id": f"E{entry['id']}"} for entry in busy(8)["trains"]]
    for entry in evening:
        entry["stops"][0]["departure"] = "1" + entry["stops"][0]["departure"][1:]
    document["trains"] += evening
    incumbent = annealed(build_case(document), 0, 0.0)
    workspace, first, halves = incumbent.workspace(), incumbent.best, []
    for half in (workspace.everything[:8], workspace.everything[8:]):
        workspace.adopt(first)
        workspace.anneal(half, half, 0, (300, 10), budget(0.05))
        halves.append(workspace.solution())
    savings = [first.cost - half.cost for half in halves]
    assert min(savings) > 0
    assert crossover(workspace, *halves).cost == pytest.approx(first.cost - sum(savings))


def test_recombination_gains_where_no_part_fits_as_it_is():
    case = build_case(busy(40))
    incumbent = annealed(case, 0, 0.0)
    workspace, first, plans = incumbent.workspace(), incumbent.best, []
    for seed in range(2):
        workspace.adopt(first)
        workspace.anneal(workspace.everything, workspace.everything, seed, (400, 5), budget(0.1))
        plans.append(workspace.solution())
    donor, base = sorted(plans, key=lambda plan: -plan.cost)
    base = crossover(workspace, base, donor)
    rng = random.Random(0)
    children = [recombine(workspace, base, donor, rng, budget(1)) for _ in range(15)]
    assert all(Result(case, child.plan).verdict.valid for child in children)
    assert min(child.cost for child in children) < base.cost
