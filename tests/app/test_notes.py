"""What a run has to tell is stored with its result and shown wherever the result is."""

import json
from fractions import Fraction

import openpyxl
import pytest

import taglage
from support import busy, line, path, planned, run, runnable, save, solved, train
from support.batches import batch
from support.reports import text_of
from support.workbench import Server
from taglage.formats.documents.case import build_case
from taglage.formats.documents.result import result_document
from taglage.model import nominal_route
from taglage.report.text.summary import summarise
from taglage.solver.runtime.overheads import Reserve
from taglage.solver.strategy import Strategy

MEETING = [train("1", "AC", "07:00"), train("2", "CA", "07:05")]


def shown(folder):
    """The text of each of a plan's files."""
    book = openpyxl.load_workbook(folder / "result.xlsx")
    cells = " ".join(str(cell) for page in book for row in page.values for cell in row if cell)
    page = text_of((folder / "report.html").read_text(encoding="utf-8"))
    return [(folder / "result.json").read_text(encoding="utf-8"), page, cells]


def reasons(result):
    return [entry["excluded"]["reason"] for entry in result_document(result)["trains"] if "excluded" in entry]


def test_trains_that_were_never_tried_are_not_blamed_on_capacity(tmp_path, monkeypatch):
    monkeypatch.setattr(Reserve, "for_tidying", lambda reserve: reserve._deadline.grace(0))
    case = build_case(busy(300))
    taglage.write_result(taglage.solve(case, workers=1, work_limit=1e-6), tmp_path)
    for text in shown(tmp_path):
        assert "Time ran out before every train had been tried" in text
        assert "before it was known whether it fits" in text
        assert "lack of capacity" not in text.lower().replace("excludes only for lack of capacity", "")
    assert "Time ran out" in summarise(taglage.read_result(case, tmp_path))
    assert "Tiden tog slut" in run("check", tmp_path / "case.json", tmp_path, "--lang", "sv").stdout
    with Server(tmp_path / "case.json", "--plan", tmp_path / "result.json") as server:
        assert any("Time ran out" in text for text in server.get("plan")["warnings"])


def test_each_exclusion_has_its_own_reason():
    trains = [train("1", "AB", "07:00", locked=[]), train("2", "AB", "07:00")]
    assert reasons(planned(line(trains=trains), {})) == [
        "it is locked with no path on these dates",
        "the plan gives it no path, and no search has shown that there is none",
    ]
    crowded = solved(line(trains=[train("1", "AB", "07:00", "FX"), train("2", "BA", "07:00", basic_running_s=540)]))
    assert reasons(crowded) == ["lack of capacity"]


def test_an_exclusion_says_when_its_price_counts_only_this_network():
    cheap = train("2", "BA", "07:00", basic_running_s=540)
    for fields, is_said in (({}, True), ({"outside_km": 0}, False)):
        result = solved(line(trains=[train("1", "AB", "07:00", "FX"), cheap | fields]))
        assert ("outside_km" in summarise(result)) == is_said


def test_assumptions_are_in_every_output(tmp_path):
    file = save(line(trains=MEETING), tmp_path / "old.json")
    digest = batch([file], tmp_path / "out").digest
    for text in (*shown(tmp_path / "out" / "old"), digest):
        assert "entry_interval_s" in text


def test_a_dropped_bound_is_no_proof(monkeypatch, tmp_path):
    monkeypatch.setattr(Strategy, "_take_answer", lambda search, *_: setattr(search, "proven", Fraction(10**12)))
    result = taglage.solve(build_case(runnable(trains=MEETING)), workers=1)
    assert (result.status, result.bound_sek) == ("feasible", None)
    taglage.write_result(result, tmp_path)
    assert all("is dropped" in text and "Proven optimal" not in text for text in shown(tmp_path))


def with_a_way_round():
    """The way over X is shorter but slower, and the train has a margin that pays for it."""
    document = runnable(trains=[train("1", "AC", "07:00")])
    document["trains"][0]["stops"][-1]["arrival"] = "07:40"
    document["locations"].append({"code": "X", "tracks": 1})
    document["links"] += [{"from": start, "to": "X", "km": 9, "speed_kmh": 40} for start in "AC"]
    return document


def test_a_search_for_the_undisturbed_route_that_gave_up_ends_in_no_proof(monkeypatch):
    assert solved(with_a_way_round()).plan.paths["1"][0].route == ("A", "X", "C")
    monkeypatch.setattr(nominal_route, "_MOST_LABELS", 1)
    result = taglage.solve(build_case(with_a_way_round()), workers=1, work_limit=0.2)
    assert (result.status, result.bound_sek) == ("feasible", None)
    assert "No bound is given" in summarise(result)


def test_a_plan_in_which_a_train_beats_its_undisturbed_cost_gets_no_bound(monkeypatch):
    monkeypatch.setattr(nominal_route, "rules_sek", lambda *_: 0)
    case = build_case(with_a_way_round())
    start = planned(with_a_way_round(), {"1": [path("A 07:00, X 07:20, C 07:40")]})
    result = taglage.solve(case, workers=1, work_limit=0.2, start_from=start)
    assert result.added_sek < 0
    assert (result.status, result.bound_sek) == ("feasible", None)


def test_an_agreement_stays_with_its_plan(tmp_path):
    file = save(runnable(trains=MEETING), tmp_path / "mine.json")
    agreed, again = tmp_path / "agreed", tmp_path / "again"
    run("solve", file, "--lock", "1", "--out", agreed)
    assert "locked" in json.loads((agreed / "case.json").read_bytes())["trains"][0]
    assert taglage.read_result(taglage.read_case(agreed / "case.json"), agreed).status == "optimal"
    run("report", file, agreed / "result.json", "--out", tmp_path / "report.html")
    assert "train 1 is locked" in text_of((tmp_path / "report.html").read_text(encoding="utf-8"))
    run("solve", file, "--start-from", agreed / "result.json", "--out", again)
    assert all("no longer bind: train 1 is locked" in text for text in shown(again))


def test_a_stop_within_the_margin_is_shown():
    slack = train("1", "AC", "07:00")
    slack["stops"][-1]["arrival"] = "07:25"
    result = planned(runnable(trains=[slack]), {"1": [path("A 07:00, B 07:10 07:14, C 07:25")]})
    assert result.added_sek == 0
    assert "Extra stops within the margin (1)" in summarise(result)
    assert "1 as applied for" not in summarise(result)


def test_explain_covers_all_the_variants_of_a_number():
    monday, tuesday = ({"days": {"dates": [date]}} for date in ("2027-03-01", "2027-03-02"))
    trains = [
        train("1", "AB", "06:00", **monday),
        train("1", "AB", "07:00", **tuesday),
        train("2", "BA", "07:00", "FX"),
    ]
    result = solved(runnable("AB", until="2027-03-02", trains=trains))
    told = taglage.explain(result, "1", workers=1, work_limit=1).summary()
    assert "runs as applied for" in told
    assert "In its way" in told


def test_a_trains_cost_stands_on_the_row_of_the_path_that_causes_it(tmp_path):
    days = [{"days": {"dates": [date]}} for date in ("2027-03-01", "2027-03-02")]
    paths = [path("A 07:00, B 07:10", **days[0]), path("A 07:03, B 07:13", **days[1])]
    taglage.write_result(
        planned(runnable(until="2027-03-02", trains=[train("1", "AB", "07:00")]), {"1": paths}), tmp_path
    )
    header, *rows = (row for row in openpyxl.load_workbook(tmp_path / "result.xlsx")["Trains"].values)
    assert [row[header.index("added_sek")] for row in rows] == [0, pytest.approx(3 * 141)]
