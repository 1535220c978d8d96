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
from taglage.solver.prepare.normalise import Restated
from taglage.solver.prepare.timed_routes import PER_SEK
from taglage.solver.runtime.budget import Limit
from taglage.solver.runtime.settings import Settings


@pytest.mark.parametrize("seed", SEEDS)
def test_no_plan_is_cheaper_than_the_optimum(seed):
    case, ceiling_sek = build_case(annex_case(seed)), math.inf
    with suppress(taglage.RequirementsError):
        result = taglage.solve(case, paths="per-day-type", workers=1, time_limit_s=20)
        assert result.status == "optimal"
        ceiling_sek = result.costs.added_sek
    with suppress(TooLargeError):
        assert cheaper_plan(case, ceiling_sek) is None


@pytest.mark.parametrize("seed", SEEDS)
def test_the_insertion_search_holds_only_valid_plans_at_their_price(seed):
    case = build_case(annex_case(seed))
    restated, limit = Restated(case), Limit(Settings(work_limit=10), None)
    incumbent = Incumbent(restated.case, "one", None, False, True)
    incumbent.fill(limit.aside(1))
    board = incumbent.board()
    for number in range(6):
        board.anneal(board.everything, board.everything, number, (30, 30), limit.aside(0.004))
        timetable = board.timetable(tables.CURRENT)
        result = Result(case, restated.join(timetable.plan))
        assert {fault.rule for fault in result.verdict.faults} <= {"requirement"}
        assert result.verdict.valid == timetable.meets_requirements
        if timetable.meets_requirements:
            assert timetable.cost == pytest.approx(float(result.costs.added_sek) * PER_SEK, abs=0.2)
