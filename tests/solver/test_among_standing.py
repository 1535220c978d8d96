"""Proving a few free trains while the rest of a day stands still."""

import os
from dataclasses import replace

import pytest

import taglage
from oracles.audit import budget
from support import line, solved, train
from taglage.formats.documents.case import build_case
from taglage.instances.suite import suite_case
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.require import with_locks
from taglage.solver.bounds.standing.narrowing import Narrower
from taglage.solver.cpsat.model import solve_scope
from taglage.solver.prepare.costs import cost_above_least
from taglage.solver.prepare.prepared_case import PreparedCase


@pytest.fixture(scope="module")
def day():
    return taglage.solve(build_case(suite_case("single-day-rules")), work_limit=1)


def with_free(day, first, count):
    by_time = sorted(day.case.trains.values(), key=lambda train: train.anchors[0].time_s)
    free = by_time[first : first + count]
    return with_locks(day.case, day.plan, [("train", one.id) for one in by_time if one not in free])


@pytest.mark.parametrize("first", [10, 30, 50])
def test_four_trains_in_a_day_are_proved(day, first):
    case = with_free(day, first, 4)
    found = taglage.solve(case, start_from=Result(case, day.plan), work_limit=8)
    assert (found.status, found.added_sek <= day.added_sek) == ("optimal", True)


def test_standing_trains_far_from_the_free_ones_are_left_out_of_the_model(day):
    case = with_free(day, 30, 3)
    ceiling = cost_above_least(case, day.plan) + 6000
    floor, scope, _ = Narrower(PreparedCase(case), "one").narrowed(day.plan, ceiling, budget(100))
    assert floor < ceiling
    assert 3 < len(scope.members) < len(case.trains) / 2


@pytest.mark.parametrize("is_hemmed_in", [False, True])
@pytest.mark.parametrize("seed", range(*map(int, os.environ.get("TAGLAGE_SEEDS", "3").split("-"))))
def test_floors_and_holes_lose_no_plan_under_the_ceiling(day, seed, is_hemmed_in):
    """CP-SAT must find its way down, from a ceiling well above it, to a plan that the insertion search has."""
    case = with_free(day, seed * 17 % 63, 3)
    if is_hemmed_in:
        train = next(one for one in case.trains.values() if one.locked is None and day.plan.paths[one.id])
        (path,), (first, *between, last) = day.plan.paths[train.id], train.stops
        first = replace(first, departure_limit_s=path.visits[0].departure_s - seed % 2 * 60)
        last = replace(last, arrival_limit_s=path.visits[-1].arrival_s)
        case = case.with_trains({train: replace(train, stops=(first, *between, last), required=True)})
    known = cost_above_least(case, taglage.solve(case, start_from=Result(case, day.plan), work_limit=0.3).plan)
    ceiling = known + 60 * (1, 300, 3000)[seed % 3]
    _, scope, left_out = Narrower(PreparedCase(case), "one").narrowed(day.plan, ceiling, budget(100))
    answer = solve_scope(scope, budget(20), ceiling=ceiling - left_out, hasty=True)
    assert answer.plan
    assert answer.bound + left_out <= known


def test_what_some_trains_cost_together_raises_the_floor_and_narrows_the_windows_of_the_others():
    trains = [train("one", "AB", "07:00"), train("two", "BA", "07:00"), train("far", "AB", "12:00")]
    best = solved(line("AB", trains=[*trains, train("stands", "AB", "20:00")]))
    case = with_locks(best.case, best.plan, [("train", "stands")])
    cost = cost_above_least(case, best.plan)
    pair = Plan({name: best.plan.paths[name] for name in ("one", "two")})

    def narrowed(*parts):
        floor, scope, _ = Narrower(PreparedCase(case), "one", parts).narrowed(best.plan, cost + 6000, budget(100))
        (option,) = next(one.options for one in scope.members if one.train.id == "far")
        return round(floor), option.most_s[-1]

    rate = case.trains["far"].category.displacement_sek_min
    assert narrowed() == (0, (cost + 6000) // rate)
    assert narrowed(pair) == (cost, 6000 // rate)
