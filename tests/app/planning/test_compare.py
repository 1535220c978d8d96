"""`compare`: ranks, ties and invalid plans."""

import json
from dataclasses import replace

import pytest

from support import line, path, planned, run, save, train
from taglage import InputError
from taglage.planning.compare import compare

# A - B, single track, wanted from both ends at 07:00. Displacement costs 141 SEK a minute.
CASE = line("AB", trains=[train("1", "AB", "07:00", applicant="North"), train("2", "BA", "07:00", applicant="South")])
PATHS = {
    "1 first": {"1": [path("A 07:00, B 07:10")], "2": [path("B 07:11, A 07:21")]},
    "2 first": {"1": [path("A 07:11, B 07:21")], "2": [path("B 07:00, A 07:10")]},
    "late": {"1": [path("A 07:00, B 07:10")], "2": [path("B 07:20, A 07:30")]},
    "crash": {"1": [path("A 07:00, B 07:10")], "2": [path("B 07:00, A 07:10")]},
    "astray": {"1": [path("A 07:00, Q 07:10")]},
}


def compared(*names):
    return compare({name: planned(CASE, PATHS[name]) for name in names})


def test_the_cheapest_valid_plan_wins_and_a_cheaper_invalid_one_is_not_ranked():
    comparison = compared("late", "crash", "1 first", "astray")
    plans = comparison.as_json()["plans"]
    assert comparison.cheapest == ["1 first"]
    assert [(plan["rank"], plan["added_sek"]) for plan in plans] == [(2, 2820), (None, 0), (1, 1551), (None, None)]
    assert plans[2]["by_applicant"]["South"]["added_sek"] == plans[2]["by_kind"]["displacement"]["added_sek"] == 1551
    assert "crash is invalid and not ranked: 1 fault\n  trains 1 and 2" in comparison.summary()
    assert "1,269.00 less than the next" in comparison.summary()


def test_a_tie_is_called_a_tie():
    comparison = compared("1 first", "late", "2 first")
    assert (comparison.cheapest, comparison.as_json()["tie"]) == (["1 first", "2 first"], True)
    assert "The criteria cannot choose" in comparison.summary()


def test_a_plan_edited_by_hand_is_priced_anew():
    comparison = compare({"edited": replace(planned(CASE, PATHS["late"]), stated={"added_sek": 1.0})})
    assert comparison.cheapest == ["edited"]
    assert "states costs that are not its plan's" in comparison.summary()


def test_plans_for_different_cases_are_refused():
    with pytest.raises(InputError, match="not that of the first"):
        compare({"a": planned(CASE, PATHS["late"]), "b": planned(CASE | {"criteria": "2016"}, PATHS["late"])})


def test_the_command_fails_only_if_no_plan_is_valid(tmp_path):
    case = save(CASE, tmp_path / "case.json")
    late, crash = (
        save({"trains": [{"id": own, "paths": paths} for own, paths in PATHS[name].items()]}, tmp_path / f"{name}.json")
        for name in ("late", "crash")
    )
    done = run("compare", case, crash, late, "--json")
    assert (done.returncode, json.loads(done.stdout)["cheapest"]) == (0, [str(late)])
    assert run("compare", case, crash).returncode == 1
