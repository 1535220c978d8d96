"""The insertion search alone, on trains that are hard to put back."""

import math

import pytest

from oracles.audit import budget
from oracles.awkward_cases import awkward_case
from oracles.operating_rules import with_operating_rules
from support import line, path, planned, runnable, train
from taglage.formats.documents.case import build_case
from taglage.formats.documents.result import result_document
from taglage.model.result import Result
from taglage.solver.cpsat.model import Formulation
from taglage.solver.lns.annealing import first_plan
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel.plan.moves import end_move, put, remove
from taglage.solver.lns.kernel.records import CURRENT, SAVED
from taglage.solver.lns.kernel.retiming.retime import retime
from taglage.solver.lns.kernel.search.ejection import insert_ejecting
from taglage.solver.lns.solution import Solution
from taglage.solver.prepare.full_scope import full_scope
from taglage.solver.runtime.budget import Deadline
from taglage.solver.runtime.settings import Settings

RULES = {"applied_times": "kept", "advertised_step_s": 60}


def with_margin():
    applied = train("1", "AC", "07:00")
    applied["stops"][-1]["arrival"] = "07:30"
    return applied


def refitted(incumbent):
    workspace = incumbent.workspace()
    [budget] = Deadline(Settings(work_limit=5), None).take(5)
    first_plan(workspace, budget)
    return Result(incumbent.case, workspace.solution().plan)


def test_a_train_is_put_back_after_a_plan_in_which_it_never_ran():
    """That plan holds its quickest times, which leave out its margin and so are cheaper than any path."""
    incumbent = Incumbent(build_case(line(rules=RULES, trains=[with_margin()])), "one", None, False, False)
    refitted(incumbent)
    incumbent.workspace().adopt(Solution.empty(incumbent.best.encoding))
    result = refitted(incumbent)
    assert result.plan.paths["1"]
    assert result.added_sek == 0


def test_a_late_train_still_spends_its_whole_margin_on_one_meet():
    """It cannot leave until 2 is in, and must then be at B before 3 is."""
    others = {"2": [path("B 06:52, A 07:02")], "3": [path("C 07:05, B 07:15, A 07:25")]}
    locked = [one | {"locked": others[one["id"]]} for one in (train("2", "BA", "06:52"), train("3", "CA", "07:05"))]
    document = line(rules=RULES, trains=[with_margin(), *locked])
    cheapest = planned(document, others | {"1": [path("A 07:03, B 07:13 07:23, C 07:33")]})
    assert cheapest.verdict.valid
    result = refitted(Incumbent(cheapest.case, "one", None, False, False))
    assert result.added_sek == pytest.approx(cheapest.added_sek)


def test_a_departure_moves_a_whole_minute_on_slack_that_is_spread_over_three_links():
    early = train("1", "AD", "07:00")
    early["stops"][-1]["latest_arrival"] = "07:30:30"
    document = line("ABCD", rules={"advertised_step_s": 60}, trains=[early])
    start = planned(document, {"1": [path("A 06:59, B 07:09:30, C 07:20, D 07:30:30")]})
    workspace = Incumbent(start.case, "one", start.plan, False, False).workspace()
    tables = workspace._tables
    tables.units[0].movable = 1
    remove(tables, 0)
    put(tables, 0)
    assert retime(tables, 0.0)
    end_move(tables, True)
    assert start.added_sek > 0
    assert workspace.solution(CURRENT).cost == 0


def one_among_locked(seed):
    """The train with the most preferred times is free, and has one route and no limit on its transit time."""
    document = awkward_case(seed)
    document["period"]["until"] = document["period"]["from"]
    document["locations"] = [one for one in document["locations"] if len(one["code"]) == 1]
    document["links"] = [one for one in document["links"] if len(one["from"] + one["to"]) == 2]
    document["associations"] = document["possessions"] = []
    for one in document["trains"]:
        for name in ("days", "required", "max_transit_s"):
            one.pop(name, None)
        one["basic_running_s"] *= 3
    document = with_operating_rules(document, seed)
    document["rules"]["applied_times"] = "kept"
    first = refitted(Incumbent(build_case(document), "one", None, True, False))
    free = max(reversed(first.case.trains.values()), key=lambda one: len(one.preferred) * len(set(one.stops)))
    for entry, one in zip(document["trains"], result_document(first)["trains"], strict=True):
        entry |= {} if entry["id"] == free.id else {"locked": one["paths"]}
    return build_case(document)


@pytest.mark.parametrize("seed", range(40))
def test_the_thorough_search_gives_a_train_with_margins_the_path_that_cp_sat_does(seed):
    incumbent = Incumbent(one_among_locked(seed), "one", None, True, False)
    incumbent.fill(budget(100))
    incumbent.finish(budget(100))
    scope = full_scope(incumbent.prepared, incumbent.case, "one", incumbent.exact_cost + 1)
    answer = Formulation(scope).solve(budget(100))
    assert answer.finished
    assert incumbent.exact_cost == pytest.approx(answer.bound, abs=0.01)


def test_the_beam_keeps_a_margin_of_hours_from_swamping_the_search():
    """The night train may stand at any loop, and wait for any train that it meets or push it aside."""
    night = train("night", "AP", "01:00")
    night["stops"][-1]["arrival"] = "05:30"
    minutes = [number * 23 + number**2 % 17 for number in range(16)]
    others = [
        train(str(at), ("PA", "AK", "MC")[at % 3], f"{at // 60:02}:{at % 60:02}", "GT", basic_running_s=10**6)
        for at in minutes
    ]
    case = build_case(runnable("ABCDEFGHIJKLMNOP", km=8, trains=[*others, night]))
    incumbent = Incumbent(case, "one", None, False, False)
    incumbent.fill(budget(100))
    workspace = incumbent.workspace()
    tables = workspace._tables
    for unit in tables.units:
        unit.movable = 1
    before = workspace.work
    remove(tables, len(others))
    tables.runs[SAVED * len(tables.units) + len(others)].cost = 1e6  # as if it had been far off its times
    assert insert_ejecting(tables, len(others), 100.0, math.inf, len(others))
    assert tables.runs[len(others)].dates == 1
    assert workspace.work - before < 30_000
