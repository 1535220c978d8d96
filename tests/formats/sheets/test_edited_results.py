"""A planner's edits to a result are used or reported, and never overwritten."""

import datetime as dt

import openpyxl
import pytest

import taglage
from support import line, path, planned, run, save, train

SHEETS = {"en": ("Timetable", "Excluded", "Trains"), "sv": ("Tidtabell", "Exkluderade", "Tåglägen")}
ARRIVAL, DEPARTURE, APPLIED_DEPARTURE, RUNS = "FGIK"


@pytest.fixture
def result():
    document = line(trains=[train("1", "AC", "23:50"), train("2", "CA", "12:00"), train("3", "AB", "00:01")])
    document["locations"][1]["name"] = "Bro"
    return planned(document, {"1": [path("A 23:52, B 24:02, C 24:12")], "3": [path("A -00:30, B -00:20")]})


def edited(result, folder, changes, lang="en"):
    taglage.write_result(result, folder, lang=lang)
    book = openpyxl.load_workbook(folder / "result.xlsx")
    for (sheet, cell), value in changes.items():
        book[SHEETS[lang][sheet]][cell] = value
    book.save(folder / "result.xlsx")
    return taglage.read_result(result.case, folder / "result.xlsx")


def test_times_are_time_cells_beside_the_applied_ones(result, tmp_path):
    taglage.write_result(result, tmp_path)
    page = openpyxl.load_workbook(tmp_path / "result.xlsx")["Timetable"]
    assert page[f"{DEPARTURE}2"].value - page[f"{APPLIED_DEPARTURE}2"].value == dt.timedelta(minutes=2)
    assert page[f"{ARRIVAL}4"].value == dt.timedelta(hours=24, minutes=12)
    assert page[f"{DEPARTURE}5"].value == "-00:30:00"


@pytest.mark.parametrize("lang", ["en", "sv"])
def test_a_train_is_put_back_or_excluded_by_one_cell(result, tmp_path, caplog, lang):
    assert edited(result, tmp_path / "same", {}, lang).added_sek == result.added_sek
    back = edited(result, tmp_path, {(1, f"{RUNS}2"): "ja", (0, f"{RUNS}2"): "no"}, lang)
    assert back.verdict.valid
    assert [name for name in "123" if back.plan.running_days(name)] == ["2", "3"]
    assert caplog.text == ""


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "said"),
    [
        (2, "G3", dt.time(9), "sheet Trains: column G has been edited, but this sheet is not read"),
        (
            0,
            f"{APPLIED_DEPARTURE}2",
            dt.time(9),
            "row 2, column I (applied_departure): this is not the time applied for",
        ),
        (0, f"{ARRIVAL}2", dt.time(9), "a path has one time at each end"),
        (0, "E2", "Bro", "the name is not read, and the place is still A"),
        (1, f"{DEPARTURE}2", dt.time(11, 58), "the times of train 2 are changed, but it is still excluded"),
    ],
)
def test_an_edit_that_would_be_ignored_is_reported(result, tmp_path, caplog, sheet, cell, value, said):
    assert edited(result, tmp_path, {(sheet, cell): value}).added_sek == result.added_sek
    assert said in caplog.text
    assert len(caplog.records) == 1


def test_a_file_that_someone_changed_is_kept_when_the_folder_gets_a_new_plan(result, tmp_path, caplog):
    for _ in range(2):
        taglage.write_result(result, tmp_path)
    assert not (tmp_path / "kept-1").exists()
    edited(result, tmp_path, {(1, f"{RUNS}2"): "yes"})
    for name in ("result.json", "timetable.csv"):
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes().replace(b"23:52", b"23:51"))
    own = {name: (tmp_path / name).read_bytes() for name in ("result.json", "timetable.csv", "result.xlsx")}
    taglage.write_result(result, tmp_path)
    assert {file.name: file.read_bytes() for file in (tmp_path / "kept-1").iterdir()} == own
    assert "there is a copy in" in caplog.text


def test_a_case_is_not_overwritten_by_its_own_result(tmp_path):
    file = save(line(), tmp_path / "result.json")
    done = run("solve", file, "--out", tmp_path)
    assert (done.returncode, "this is an input" in done.stderr) == (2, True)
    assert taglage.read_case(file).name == "test"
