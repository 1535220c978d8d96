"""Kept times, whole minutes, entries, crossing moves, reversals and the other track, against brute force."""

import csv

import pytest

import taglage
from oracles import audit
from oracles.brute_force import cheapest
from oracles.operating_rules import with_operating_rules
from oracles.tiny_cases import tiny_case
from support import SHARED, needs_shared
from taglage.formats.documents.case import build_case
from taglage.model.result import Result
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.prepare.costs import PER_SEK

SMALL = SHARED / "operating-rules" / "small"


@pytest.mark.parametrize("seed", range(60))
def test_the_optimum_equals_brute_force(seed):
    case = build_case(with_operating_rules(tiny_case(seed), seed))
    expected = cheapest(case)
    if expected is None:
        with pytest.raises(taglage.RequirementsError) as refusal:
            taglage.solve(case, workers=1)
        assert refusal.value.proven
    else:
        result = taglage.solve(case, workers=1)
        assert (result.status, result.added_sek) == ("optimal", expected.added_sek)


# The oracle cannot decide 24. On 63, a pushed move hid one that could not be pushed.
@pytest.mark.parametrize("seed", [*range(24), *range(25, 31), 63])
def test_no_bound_is_false(seed):
    assert audit.audit(seed, operating_rules=True).faults == []


@pytest.mark.parametrize("seed", range(60))
def test_the_insertion_search_makes_valid_plans_and_prices_them_right(seed):
    case = build_case(with_operating_rules(tiny_case(seed, requirements=False), seed))
    incumbent = Incumbent(case, "one", None, True, True)
    incumbent.fill(audit.budget(100))
    workspace = incumbent.workspace()
    workspace.anneal(workspace.everything, workspace.everything, seed, (3, 0.1), audit.budget(0.005))
    best = workspace.solution()
    result = Result(case, best.plan)
    assert result.verdict.faults == ()
    assert best.cost / PER_SEK == pytest.approx(result.added_sek, abs=0.01)


@needs_shared
def test_the_small_reference_cases():
    for row in csv.DictReader((SMALL / "expected.csv").read_text(encoding="utf-8").splitlines()):
        result = taglage.solve(taglage.read_case(SMALL / f"{row['case']}.json"), workers=1)
        expected = "optimal", float(row["added_sek"]), float(row["total_sek"])
        assert (result.status, result.added_sek, result.total_sek) == expected, row["case"]
