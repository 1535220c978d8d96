"""The words and notations of the application form, and merging several applicants' workbooks."""

import pytest

from support.sheets import NETWORK, command, read, refusal, workbook
from taglage.formats.files import read_case_document, read_case_file
from taglage.formats.sheets.days import read_days, read_period
from taglage.formats.sheets.scalars import CellError

HEADER = ["Tåguppdrag ID", "Gånguppgifter", "Startplats", "Slutplats", "Avgångstid startplats", "Prioriteringskategori"]


def application(file, *rows, **sheets):
    return workbook(file, {"Blad1": [HEADER, *rows]} | sheets)


def test_a_workbook_in_the_forms_words(tmp_path):
    more = ["Ankomsttid slutplats", "Preferenstid", "Tidsgräns för godstågs ankomst", "Maximal totaltid", "Går ej"]
    sheets = {
        "Case": [["Tågplan", "T27"]],
        "Tåglägen": [
            ["Ansökan om tågläge"],
            [*HEADER, *more, "Tågslag"],
            [
                4410,
                "M-F 270301-270331",
                "A",
                "C",
                "23:50",
                "GT",
                "24:40",
                "C ankomst",
                "25:10",
                "25:00",
                270329,
                "Gods",
            ],
            [4411, "Dagl", "C", "A", "02:00", "GT", None, "avgång"],
        ],
        "Trafikaktivitetsplatser": [
            ["Tåguppdrag ID", "Trafikaktivitetsplats (TAP)", "Trafikaktiviteter", "Uppehållstid (min, sek)"],
            [4410, "Bå", "pf må", "2:30"],
        ],
        "Associationer": [
            ["Från tåguppdrag ID", "Till tåguppdrag ID", "Plats", "Kategori", "Minsta acceptabla associationstid"],
            [4410, 4411, "C", "FOH", "00:20"],
        ],
    }
    document = read_case_file(workbook(tmp_path / "a.xlsx", NETWORK | sheets)).document
    assert document["period"] == {"from": "2026-12-13", "until": "2027-12-11"}
    assert document["trains"][0] == {
        "id": "4410",
        "category": "GT",
        "days": {"weekdays": "M-F", "from": "2027-03-01", "until": "2027-03-31", "except": ["2027-03-29"]},
        "max_transit_s": 90_000,
        "note": "Tågslag: Gods",
        "stops": [
            {"at": "A", "departure": "23:50"},
            {"at": "Bå", "activities": ["PF", "MÅ"], "dwell_s": 150},
            {"at": "C", "arrival": "24:40", "arrival_limit": "25:10", "preference": "arrival"},
        ],
    }
    assert document["trains"][1]["stops"][0] == {"at": "C", "departure": "02:00", "preference": "departure"}
    assert document["associations"] == [{"from": "4410", "to": "4411", "at": "C", "category": "FOH", "min_s": 1200}]


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Ti", {"weekdays": "Ti"}),
        ("dagl.", {"weekdays": "D"}),
        ("m \u2013 to, L", {"weekdays": "M-To,L"}),
        ("mån-fre", {"weekdays": "M-F"}),
        ("MTiO", {"weekdays": "M,Ti,O"}),
        ("0110 000", {"bits": "0110000"}),
        ("270301, 270304", {"dates": ["2027-03-01", "2027-03-04"]}),
        ("270301-270302, 270304-270305", {"from": "2027-03-01", "until": "2027-03-05", "except": ["2027-03-03"]}),
        ("M 270301-270307; L 270308-270314", {"dates": ["2027-03-01", "2027-03-13"]}),
        (
            "M-F, går ej 270302-270303, går även: 270306",
            {"weekdays": "M-F", "except": ["2027-03-02", "2027-03-03"], "also": ["2027-03-06"]},
        ),
    ],
)
def test_running_days(text, days):
    assert read_days(text) == days


@pytest.mark.parametrize("cell", ["T", "M-F; 270301-270307", "270307-270301", "M-F går ej", 1.1111e30, "000101-991231"])
def test_unclear_running_days_are_refused(cell):
    with pytest.raises(CellError):
        read_days(cell)


def test_timetable_years_change_after_the_second_saturday_of_december():
    assert read_period("T25") == {"from": "2024-12-15", "until": "2025-12-13"}
    assert read_period("t2019") == {"from": "2018-12-09", "until": "2019-12-14"}


def test_a_cross_marks_the_preference_only_where_the_stop_has_one_time(tmp_path):
    stops = [["Tåg", "Plats", "Avgång", "Preferenstid", "Ankomst"], ["1", "A", "07:00", "x"], ["1", "C"]]
    assert read(tmp_path, Stops=stops)["trains"][0]["stops"][0]["preference"] == "departure"
    stops[1].append("06:59")
    assert "row 2, column D (Preferenstid): a mark alone" in refusal(read, tmp_path, Stops=stops)


def test_applicants_merge_with_one_network(tmp_path):
    network = workbook(tmp_path / "network.xlsx", NETWORK)
    one = application(tmp_path / "one.xlsx", [1, "M-F", "a", "C", "07:00", "RS"], Links=NETWORK["Links"])
    joined = [["from", "to", "at", "category", "min_s"], [1, 2, "C", "APS", 300]]
    two = application(tmp_path / "two.xlsx", [2, "D", "C", "A", "08:00", "RS"], Associations=joined)
    command("merge", network, one, two, "--out", tmp_path / "case.json")
    case = read_case_file(tmp_path / "case.json")
    assert (list(case.trains), len(case.network.links), len(case.associations)) == (["1", "2"], 2, 1)
    assert case.trains["1"].stops[0].at == "A"


def test_a_merge_names_the_file_that_a_fault_came_from(tmp_path):
    network, out = workbook(tmp_path / "network.xlsx", NETWORK), tmp_path / "case.json"
    one = application(tmp_path / "one.xlsx", [1, "D", "A", "C", "07:00", "RS"])
    two = application(tmp_path / "two.xlsx", [1, "D", "C", "A", "08:00", "RS"], Case=[["period", "270301-270308"]])
    message = refusal(command, "merge", network, one, two, "--out", out).replace(f"{tmp_path}/", "")
    assert "two.xlsx, sheet Blad1, row 2: '1' is given differently in one.xlsx, sheet Blad1, row 2" in message
    assert "period.until is 2027-03-08 here, but 2027-03-07 in network.xlsx" in message
    application(two, [2, "D", "C", "X", "08:00", "RS"])
    message = refusal(command, "merge", network, one, two, "--out", out)
    assert "two.xlsx, sheet Blad1, row 2, column D (Slutplats): unknown location 'X'" in message
    assert not out.exists()


def test_an_application_without_a_network_converts(tmp_path):
    one = application(tmp_path / "one.xlsx", [1, "D", "A", "C", "07:00", "RS"])
    command("convert", one, tmp_path / "one.json")
    assert read_case_document(tmp_path / "one.json")[0] == read_case_document(one)[0]
    assert "trains but no network" in refusal(read_case_file, one)
