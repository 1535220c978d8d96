"""The difference between two plans: its record, its wording, its files and the commands round it."""

import json

import openpyxl
import pytest

import taglage
from support import line, path, planned, run, save, train
from taglage.planning.difference.difference import Difference
from taglage.report.i18n import DASH

TRAINS = [train("1", "AB", "07:00", "FX", applicant="Express"), train("2", "BA", "07:00", applicant="Local")]
ONE_FIRST = {"1": [path("A 07:00, B 07:10")], "2": [path("B 07:11, A 07:21")]}
TWO_FIRST = {"1": [path("A 07:11, B 07:21")], "2": [path("B 07:00, A 07:10")]}


def test_an_alternative_is_told_by_who_gains_who_loses_and_what_happens_to_them():
    document = line("AB", trains=TRAINS)
    assert Difference(planned(document, ONE_FIRST), planned(document, TWO_FIRST)).extremes() == [
        "train 2 -1,551.00, train 1 +5,049.00; Local -1,551.00, Express +5,049.00",
        f"train 2: retimed, up to 11 min earlier at B; B 07:11 {DASH} A 07:21 to B 07:00 {DASH} A 07:10; "
        "there is room for a cheaper path",
        f"train 1: retimed, up to 11 min later at A; A 07:00 {DASH} B 07:10 to A 07:11 {DASH} B 07:21; "
        "makes way for train 2",
    ]


def test_an_exclusion_is_called_one_comes_first_and_has_its_dates():
    document = line("AB", until="2027-03-03", trains=TRAINS)
    other = {"1": [path("A 06:59, B 07:09")], "2": [path("B 07:11, A 07:21", days={"until": "2027-03-02"})]}
    difference = taglage.diff(planned(document, ONE_FIRST), planned(document, other))
    assert difference.headline() == "Excluded: 2. Retimed: 1."
    assert [(one["id"], one["change"], one["dates"][0]["dates"][0]) for one in difference.as_json()["trains"]] == [
        ("2", "excluded", "2027-03-03"),
        ("1", "retimed", "2027-03-01"),
    ]


def test_the_same_plan_differs_in_nothing_even_if_it_names_the_usual_tracks():
    document = line("AB", trains=TRAINS)
    named = json.loads(json.dumps(ONE_FIRST))
    named["1"][0]["times"][0]["track"] = 1
    difference = taglage.diff(planned(document, ONE_FIRST), planned(document, named))
    assert (difference.changes, difference.extremes()) == ([], ["another order, at the same cost to each"])


def test_a_detour_is_a_new_route_and_other_rates_are_no_change_of_times():
    document = line("ABC", trains=[train("1", "AC", "07:00"), train("2", "AB", "09:00")])
    document["links"].append({"from": "A", "to": "C", "km": 15})
    late = [path("A 09:05, B 09:15")]
    before = planned(document, {"1": [path("A 07:00, C 07:15")], "2": late})
    document["trains"][1]["category"] = "FX"
    after = planned(document, {"1": [path("A 07:00, B 07:10, C 07:20")], "2": late})
    told = taglage.diff(before, after).as_json()
    assert [(one["id"], one["change"]) for one in told["trains"]] == [("1", "rerouted")]
    assert [(one["id"], one["change"], one["difference_sek"]) for one in told["others"]] == [
        ("2", "repriced", 5 * (459 - 141))
    ]


@pytest.mark.parametrize(("lang", "sheet", "word"), [("en", "Changes", "withdrawn"), ("sv", "Ändringar", "återkallat")])
def test_the_command_writes_a_workbook_and_a_page_in_which_text_stays_text(tmp_path, lang, sheet, word):
    odd = train("=1+1", "AB", "09:00", applicant="<script>alert('x')</script>")
    taglage.write_result(
        planned(line("AB", trains=[*TRAINS, odd]), ONE_FIRST | {"=1+1": [path("A 09:00, B 09:10")]}), tmp_path / "a"
    )
    taglage.write_result(planned(line("AB", trains=TRAINS), TWO_FIRST), tmp_path / "b")
    done = run("diff", "a", "b/result.xlsx", "--out", "d", "--lang", lang, cwd=tmp_path)
    assert (done.returncode, word in done.stdout) == (0, True)
    row = next(
        row for row in openpyxl.load_workbook(tmp_path / "d" / "diff.xlsx")[sheet].rows if row[2].value == "=1+1"
    )
    assert (row[2].data_type, row[4].value) == ("s", word)
    assert "<script>alert" not in (tmp_path / "d" / "diff.html").read_text(encoding="utf-8")


def test_a_plan_without_its_case_is_refused_with_the_remedy(tmp_path):
    taglage.write_result(planned(line("AB", trains=TRAINS), ONE_FIRST), tmp_path / "a")
    (tmp_path / "a" / "case.json").rename(tmp_path / "case.json")
    assert "--case" in run("diff", "a", "a", cwd=tmp_path).stderr
    assert json.loads(run("diff", "a", "a", "--case", "case.json", "--json", cwd=tmp_path).stdout)["trains"] == []


@pytest.mark.parametrize(
    ("options", "trains", "withdrawn"),
    [
        (["--replace"], "2 3 1 4", "none"),
        (["--complete"], "2 1 4", "train 3 and association 3>2@B"),
        (["--replace", "--withdraw", "2"], "3 1 4", "train 2 and association 3>2@B"),
    ],
)
def test_a_revised_application_replaces_the_earlier_one_when_asked_to(tmp_path, options, trains, withdrawn):
    joined = [{"from": "3", "to": "2", "at": "B", "category": "APS", "min_s": 60}]
    save(
        line("AB", trains=[*TRAINS, train("3", "AB", "06:00", applicant="Express")], associations=joined),
        tmp_path / "case.json",
    )
    revised = [train("1", "AB", "07:05", "FX", applicant="Express"), train("4", "AB", "10:00", applicant="Express")]
    save({"format": "taglage-case/2", "trains": revised}, tmp_path / "express.json")
    words = ("merge", "case.json", "express.json", "--out", "next.json")
    assert "With --replace" in run(*words, cwd=tmp_path).stderr
    assert run(*words, *options, cwd=tmp_path).stdout.splitlines()[1:] == [
        "Added: train 4",
        "Changed: train 1",
        f"Withdrawn: {withdrawn}",
    ]
    case = taglage.read_case(tmp_path / "next.json")
    assert (list(case.trains), case.trains["1"].stops[0].departure_s) == (trains.split(), 7 * 3600 + 300)
