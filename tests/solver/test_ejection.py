"""Pushing trains aside."""

from support import line, path, planned, train
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel.plan.moves import put, remove
from taglage.solver.lns.kernel.search.ejection import insert_ejecting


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
    assert insert_ejecting(tables, 1, 10.0, 1e9, 3)
    assert tables.units[0].pending
    assert tables.times[tables.runs[1].first_time].departure_s == 7 * 3600 + 1800


def test_a_train_that_is_already_put_back_is_not_pushed_again():
    tables = blocked_station()
    remove(tables, 0)
    put(tables, 0)
    remove(tables, 1)
    insert_ejecting(tables, 1, 10.0, 1e9, 3)
    assert not tables.units[0].pending
