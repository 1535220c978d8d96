"""The timetable and the costs as CSV, and the workbook that a planner edits."""

import csv
import datetime as dt
from dataclasses import replace

import openpyxl
import pytest

from support import line, path, planned, train
from support.sheets import refusal
from taglage.formats import files
from taglage.formats.result_folder import write_result_files
from taglage.formats.sheets import xlsx_writer
from taglage.model.result import Run


@pytest.fixture
def result():
    work = {"id": "P", "links": [{"from": "A", "to": "B"}], "start": "23:00", "end": "01:00"}
    trains = [train("007", "AC", "07:00", applicant="=SJ"), train("=2", "CA", "12:00", days={"weekdays": "M"})]
    document = line(until="2027-03-14", trains=trains, possessions=[work | {"days": {"dates": ["2027-03-02"]}}])
    paths = [
        path("A 07:00, B 07:10, C 07:20", days={"weekdays": "M-F", "except": ["2027-03-10"]}),
        path("A 07:05, B 07:15, C 07:25", days={"weekdays": "L-S", "also": ["2027-03-10"]}),
    ]
    shifts = [{"id": "P", "shifts": [{"date": "2027-03-02", "start": "23:00", "end": "25:00"}]}]
    made = planned(document, {"007": paths}, shifts)
    return replace(made, bound=made.costs.added_sek, run=Run("1", made.case.sha256, 2**60, "one", "default", 1))


def edited(result, folder, change):
    write_result_files(result, folder)
    book = openpyxl.load_workbook(folder / "result.xlsx")
    change(book["Timetable"])
    book.save(folder / "result.xlsx")
    return files.read_result_file(folder / "result.xlsx", result.case)


def table(file):
    with file.open(encoding="utf-8-sig", newline="") as text:
        return list(csv.DictReader(text))


def test_the_csv_files_hold_the_plan_and_its_costs(result, tmp_path):
    write_result_files(result, tmp_path)
    times, costs = table(tmp_path / "timetable.csv"), table(tmp_path / "costs.csv")
    days = "M-Ti,To-F 2027-03-01..2027-03-12 also 2027-03-03"
    assert list(times[1].values()) == ["007", "1", days, "B", "B", "07:10:00", "07:10:00", ""]
    assert len(times) == 6
    assert sum(float(row["added_sek"]) for row in costs) == pytest.approx(result.added_sek, abs=0.05)
    assert sum(float(row["total_sek"]) for row in costs) == pytest.approx(result.total_sek, abs=0.05)
    assert {row["id"] for row in costs} == {"007", "'=2", "P"}


def test_the_workbook_states_the_decision_and_is_repeatable(result, tmp_path):
    for name in "ab":
        write_result_files(result, tmp_path / name)
    assert (tmp_path / "a/result.xlsx").read_bytes() == (tmp_path / "b/result.xlsx").read_bytes()
    book = openpyxl.load_workbook(tmp_path / "a/result.xlsx")
    assert book["Decision"]["D2"].value == result.added_sek
    decisions = {(row[0], row[3]) for row in book["Trains"].iter_rows(min_row=2, values_only=True)}
    assert decisions == {("=2", "excluded"), ("007", "as applied for"), ("007", "moved")}
    assert all(cell.data_type != "f" for page in book for row in page for cell in row)


def test_a_workbook_that_was_only_saved_again_keeps_its_claims(result, tmp_path):
    back = edited(result, tmp_path, lambda page: None)
    assert back.verdict.valid
    assert (back.status, back.run, back.plan.paths["007"]) == ("optimal", result.run, result.plan.paths["007"])


def test_an_edited_workbook_is_priced_afresh_and_claims_nothing(result, tmp_path):
    back = edited(result, tmp_path, lambda page: page.cell(4, 6, dt.time(7, 22)))
    assert back.verdict.valid
    assert back.added_sek == result.added_sek + 9 * 2 * 261
    assert (back.status, back.bound, back.run) == ("feasible", None, None)


def test_an_edit_that_breaks_a_rule_is_the_checkers_to_find(result, tmp_path):
    back = edited(result, tmp_path, lambda page: page.cell(4, 6, "07:15"))
    assert [fault.rule for fault in back.verdict.faults] == ["running_time"]


def test_deleting_a_path_excludes_its_days(result, tmp_path):
    back = edited(result, tmp_path, lambda page: page.delete_rows(5, 3))
    assert back.plan.paths["007"] == result.plan.paths["007"][:1]


def test_a_bad_edit_is_placed(result, tmp_path):
    message = refusal(edited, result, tmp_path, lambda page: page.cell(3, 10, 0))
    assert "sheet Timetable, row 3, column J (track)" in message
    assert "row 2, column C (days): the path has no days" in refusal(
        edited, result, tmp_path, lambda p: p.delete_rows(2)
    )


def test_a_case_and_a_result_are_not_taken_for_each_other(result, tmp_path):
    write_result_files(result, tmp_path)
    files.write_case_document(dict(result.case.document), tmp_path / "case.xlsx")
    assert "a result, not a case" in refusal(files.read_case_file, tmp_path / "result.xlsx")
    assert "a case, not a result" in refusal(files.read_result_file, tmp_path / "case.xlsx", result.case)


def test_a_plan_too_long_for_a_workbook_is_still_written(result, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(xlsx_writer, "MOST_ROWS", 5)
    write_result_files(result, tmp_path)
    assert "more than a workbook holds" in caplog.text
    assert files.read_result_file(tmp_path, result.case).verdict.valid
