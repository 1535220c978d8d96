"""Files written for version 1 keep opening, and keep their meaning. Never edit those in stored/; add new ones."""

import json

import taglage
from support import ROOT, line, planned, train
from taglage.formats.documents.result import build_result, result_document

CASE, RESULT = ROOT / "tests" / "stored" / "case-1.json", ROOT / "tests" / "stored" / "result-1.json"


def test_version_1_result_is_valid_and_costs_the_same():
    result = taglage.read_result(taglage.read_case(CASE), RESULT)
    assert taglage.check(result).faults == ()
    assert {name: costs.total_sek for name, costs in taglage.price(result).by("id").items()} == {
        "1": 3 * (25 * 240 + 20 * 27),
        "2": 10 * 63 + 10 * 34,
        "3": 51 * 232 + 40 * 54,  # excluded: 40 min x 1.02 x 1.25
        "turn": 0,
        "P": 20_000,
    }
    assert (result.status, result.added_sek, result.bound_sek) == ("optimal", 4408, 4408)


def test_a_result_is_written_as_it_was_read():
    stored = json.loads(RESULT.read_bytes())
    again = result_document(build_result(stored, taglage.read_case(CASE)))
    assert stored.pop("run").items() <= again["run"].items()
    assert {key: again[key] for key in stored} == stored


def test_a_bound_is_not_carried_over_to_an_edited_case(tmp_path):
    edited = tmp_path / "case.json"
    edited.write_bytes(CASE.read_bytes().replace(b'"12:05"', b'"12:30"'))
    result = taglage.read_result(taglage.read_case(edited), RESULT)
    assert (result.verdict.valid, result.status, result.bound_sek) == (True, "feasible", None)


def test_an_exclusion_that_is_locked_is_not_blamed_on_capacity():
    result = planned(line(trains=[train("1", "AB", "07:00", locked=[]), train("2", "AB", "07:00")]), {})
    reasons = [entry["excluded"]["reason"] for entry in result_document(result)["trains"]]
    assert reasons == ["it is locked with no path on these dates", "lack of capacity"]
