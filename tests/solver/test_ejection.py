"""Pushing trains aside: through a full station, at learnt prices, and by forced insertion."""

import random

import pytest

from oracles.audit import budget
from support import busy, line, path, planned, train
from taglage.formats.documents.case import build_case
from taglage.model.result import Result
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel.paths.ejection_prices import ejection_penalty, learn_resistance
from taglage.solver.lns.kernel.plan.moves import put, remove
from taglage.solver.lns.kernel.search.insertion import insert_ejecting
from taglage.solver.lns.repair import force_insertion


def movable_tables(case, plan=None):
    tables = Incumbent(case, "one", plan, False, False).workspace()._tables
    for unit in tables.units:
        unit.movable = 1
    return tables


def blocked_station():
    """Train 1 stands on the only track of B for an hour, and 2 is to pass meanwhile."""
    document = line(trains=[train("1", "AC", "07:00"), train("2", "AC", "07:30")])
    document["locations"][1]["tracks"] = 1
    start = planned(document, {"1": [path("A 07:00, B 07:10 08:10, C 08:20")], "2": []})
    assert start.verdict.valid
    return movable_tables(start.case, start.plan)


def test_a_train_can_push_another_out_of_a_full_station():
    tables = blocked_station()
    remove(tables, 1)
    assert insert_ejecting(tables, 1, 0, 10.0, 1e9, 3)
    assert tables.units[0].pending
    assert tables.units[0].pushed_by == 1
    assert tables.times[tables.runs[1].first_time].departure_s == 7 * 3600 + 1800


def test_a_train_that_is_already_put_back_is_not_pushed_again():
    tables = blocked_station()
    remove(tables, 0)
    put(tables, 0)
    remove(tables, 1)
    insert_ejecting(tables, 1, 0, 10.0, 1e9, 3)
    assert not tables.units[0].pending


@pytest.mark.parametrize(("rise", "sign"), [(1e6, 1), (0.0, -1)])
def test_the_price_follows_what_pushing_cost_and_most_for_the_same_pusher(rise, sign):
    tables = movable_tables(build_case(busy(3)))
    control = tables.control[0]
    control.ejection_s = 10.0
    before = ejection_penalty(tables, 0)
    tables.units[0].pushed_by = 1
    learn_resistance(tables, 0, rise)
    control.pusher = 2
    by_another = ejection_penalty(tables, 0)
    control.pusher = 1
    assert sign * before < sign * by_another < sign * ejection_penalty(tables, 0)


def test_forced_insertion_gives_valid_plans_and_some_are_cheaper():
    document = busy(16)
    document["rules"] = document.get("rules", {}) | {"advertised_step_s": 60, "entry_interval_s": 120}
    case = build_case(document)
    incumbent = Incumbent(case, "one", None, True, True)
    incumbent.fill(budget(100))
    rng = random.Random(0)
    children = [force_insertion(incumbent.workspace(), incumbent.best, rng, budget(1)) for _ in range(8)]
    assert all(Result(case, child.plan).verdict.valid for child in children)
    assert min(child.cost for child in children) < incumbent.best.cost
