"""The rest of the annex on tiny random cases: the optimum, and the insertion search against the checker and the price.

Set TAGLAGE_SEEDS to a range such as 500-900 to try more.
"""

import math
from contextlib import suppress

import pytest

import taglage
from oracles.annex_cases import SEEDS, annex_case, cheaper_plan
from oracles.brute_force import TooLargeError
from taglage.formats.documents.case import build_case
from taglage.model.result import Result
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel import records as tables
from taglage.solver.prepare.costs import PER_SEK
from taglage.solver.prepare.normalise import NormalisedCase
from taglage.solver.runtime.budget import Deadline
from taglage.solver.runtime.settings import Settings


@pytest.mark.parametrize("seed", SEEDS)
def test_no_plan_is_cheaper_than_the_optimum(seed):
    case, ceiling_sek = build_case(annex_case(seed)), math.inf
    with suppress(taglage.RequirementsError):
        result = taglage.solve(case, paths="per-day-type", workers=1, time_limit_s=3600)
        assert result.status == "optimal"
        ceiling_sek = result.costs.added_sek
    with suppress(TooLargeError):
        assert cheaper_plan(case, ceiling_sek) is None


@pytest.mark.parametrize("seed", SEEDS)
def test_the_insertion_search_holds_only_valid_plans_at_their_price(seed):
    case = build_case(annex_case(seed))
    normalised, deadline = NormalisedCase(case), Deadline(Settings(work_limit=10), None)
    incumbent = Incumbent(normalised.case, "one", None, True, True)
    incumbent.fill(deadline.grace(1))
    workspace = incumbent.workspace()
    for number in range(6):
        workspace.anneal(workspace.everything, workspace.everything, number, (30, 30), deadline.grace(0.004))
        solution = workspace.solution(tables.CURRENT)
        result = Result(case, normalised.join(solution.plan))
        assert {fault.rule for fault in result.verdict.faults} <= {"requirement"}
        assert result.verdict.valid == solution.meets_requirements
        if solution.meets_requirements:
            assert solution.cost == pytest.approx(float(result.costs.added_sek) * PER_SEK, abs=0.2)
