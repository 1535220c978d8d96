"""The insertion search, the branch and bound and CP-SAT, each against brute force or against each other."""

import random

import pytest

from oracles.tiny_cases import tiny_case
from oracles.tiny_optima import SEEDS, optimum
from support import busy
from taglage.formats.documents.case import build_case
from taglage.model.result import Result
from taglage.solver.bounds.by_date_class import GroupProof
from taglage.solver.bounds.group_bounds import Prover
from taglage.solver.cpsat.improve import polish
from taglage.solver.cpsat.model import Formulation
from taglage.solver.lns.crossover import recombine
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel import entry as jobs
from taglage.solver.prepare.full_scope import whole_scope
from taglage.solver.prepare.subcase import EQUAL, cost_above_least
from taglage.solver.prepare.timed_routes import PER_SEK
from taglage.solver.runtime.budget import Limit
from taglage.solver.runtime.settings import Settings


def meter(work):
    return Limit(Settings(work_limit=work), None).take(work)[0]


def annealed(case, seed, work, paths="one", compiled=True, heat_s=(300, 10)):
    incumbent = Incumbent(case, paths, None, compiled, True)
    incumbent.fill(meter(100))
    board = incumbent.board()
    board.anneal(board.everything, board.everything, seed, heat_s, meter(work))
    incumbent.best = board.timetable()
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
    proof = GroupProof(Incumbent(best.case, "one", None, False, False).catalogue, best.case, 2 * cost + 600, 0.0)
    proof.advance(meter(10), cautious=seed % 2)
    assert proof.settled
    assert proof.bound <= cost + EQUAL


@pytest.mark.parametrize("seed", range(8))
def test_the_branch_and_bound_and_cp_sat_agree_on_a_single_track(seed):
    document, chance = busy(14), random.Random(seed)
    document["trains"] = chance.sample(document["trains"][seed : seed + 6], 4)
    document["templates"][0] |= {"start_s": chance.choice([0, 40]), "stop_s": chance.choice([0, 25])}
    document["locations"][2]["overtaking"] = False
    case = build_case(document)
    incumbent = annealed(case, seed, 0.0)
    ceiling = incumbent.exact_cost + 1
    proof = GroupProof(incumbent.catalogue, case, ceiling, 0.0)
    proof.advance(meter(10), cautious=False)
    scope = whole_scope(incumbent.catalogue, case, "one", dict.fromkeys(case.trains.values(), ceiling))
    answer = Formulation(scope).solve(meter(100))
    assert answer.finished
    assert proof.bound == pytest.approx(answer.bound, abs=0.01)
    assert Result(case, proof.plan()).verdict.valid


def test_bounds_from_groups_stay_under_a_good_plan():
    incumbent = annealed(build_case(busy(26)), 0, 0.5)
    prover = Prover(incumbent.catalogue, 0, 1)
    prover.advance(incumbent.best, meter(1))
    assert incumbent.exact_cost / 5 < prover.bound <= incumbent.exact_cost


def test_the_kernel_does_the_same_compiled_and_not():
    case = build_case(busy(8))
    plans = []
    for compiled in (True, False):
        board = annealed(case, 1, 0.0, compiled=compiled).board()
        first = board.timetable().plan
        board._job(jobs.ANNEAL, board.everything, 30_000, 50.0)
        plans.append(board.timetable().plan)
    assert plans[0] == plans[1] != first


def test_recombining_takes_the_best_part_of_each_plan():
    document = busy(8)
    evening = [entry | {"id": f"E{entry['id']}"} for entry in busy(8)["trains"]]
    for entry in evening:
        entry["stops"][0]["departure"] = "1" + entry["stops"][0]["departure"][1:]
    document["trains"] += evening
    incumbent = annealed(build_case(document), 0, 0.0)
    board, first, halves = incumbent.board(), incumbent.best, []
    for half in (board.everything[:8], board.everything[8:]):
        board.adopt(first)
        board.anneal(half, half, 0, (300, 10), meter(0.05))
        halves.append(board.timetable())
    savings = [first.cost - half.cost for half in halves]
    assert min(savings) > 0
    assert recombine(board, *halves).cost == pytest.approx(first.cost - sum(savings))


def test_cp_sat_neighbourhoods_improve_a_first_plan():
    case = build_case(busy(12))
    incumbent = annealed(case, 0, 0.0)
    better = polish(incumbent.board(), incumbent.best, random.Random(0), meter(1))
    assert better.cost < incumbent.best.cost
    assert Result(case, better.plan).verdict.valid
