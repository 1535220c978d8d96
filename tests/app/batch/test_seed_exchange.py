"""With --exchange, the seeds of a case share their plans and their bound."""

from unittest import mock

import pytest

import taglage
from support import busy, save
from support.batches import assert_seeds_help_each_other, batch, meeting
from taglage.batch.exchange import Seeds
from taglage.batch.options import read_options
from taglage.batch.problems.protocol import Found
from taglage.formats.documents.case import build_case
from taglage.solver.exchange import Exchange
from taglage.solver.runtime.settings import Settings
from taglage.solver.solve import solve_case


def test_a_seed_takes_up_the_plan_of_another(tmp_path):
    assert_seeds_help_each_other(tmp_path)


def test_a_plan_goes_to_the_other_running_seeds_of_its_case():
    pool = mock.Mock()
    seeds = Seeds(pool)
    own, other = mock.Mock(is_optimal=False), mock.Mock(is_optimal=False)
    for number, store in enumerate((own, own, other, own)):
        seeds.join(number, store)
    seeds.pass_on(1, Found("the plan", 2, 1))
    assert pool.tell.call_args_list == [mock.call(number, '[1, "the plan"]') for number in (0, 3)]


def test_a_proof_ends_the_other_seeds_and_counts_for_them(tmp_path):
    _, rows, _ = batch([save(meeting(), tmp_path / "case.json")], tmp_path / "out", seeds=3, exchange=True)
    assert {(row.status, row.cost) for row in rows} == {("optimal", rows[0].cost)}


def test_a_work_limit_cannot_be_had_with_it():
    with pytest.raises(taglage.InputError, match="Give a time limit instead"):
        read_options({"cases": ["a.json"], "out": "out", "exchange": True, "work_limit": 1})


def solved_with(case, plan):
    waiting = [plan]
    exchange = Exchange(lambda: waiting.pop() if waiting else None, proves=False)
    found = solve_case(case, Settings(workers=1, work_limit=0.15), exchange=exchange)
    assert found.bound_sek == 0
    return taglage.Result(case, found.plan)


def test_a_cheaper_plan_from_another_search_is_taken():
    case = build_case(busy(40))
    other = taglage.solve(case, work_limit=1.5)
    assert solved_with(case, other.plan).added_sek <= other.added_sek < solved_with(case, None).added_sek


def test_a_search_asks_for_other_plans_only_in_its_last_rounds():
    events = []
    exchange = Exchange(lambda: events.append("asks"), proves=False)
    settings = Settings(workers=1, work_limit=1.5)
    solve_case(build_case(busy(40)), settings, on_progress=lambda _: events.append("improves"), exchange=exchange)
    assert events[:2] == ["improves"] * 2
    assert 1 <= events.count("asks") <= 2


def test_a_plan_full_of_conflicts_does_no_harm():
    case = build_case(busy(40))
    assert solved_with(case, case.as_applied()).verdict.valid
