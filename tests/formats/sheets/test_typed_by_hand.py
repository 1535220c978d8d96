"""What planners type, and what their spreadsheets make of it."""

import datetime as dt

import openpyxl
import pytest

import taglage
from support import line, save, train
from support.sheets import NETWORK, command, read, refusal, workbook
from taglage.formats.documents.case import build_case

SPRING = {"Case": [["period", "270301-270430"]]}


def dwell_s(folder, header, cell):
    stops = [["train", "at", "departure", header], ["1", "A", "07:05"], ["1", "Bå", None, cell], ["1", "C"]]
    return read(folder, Stops=stops)["trains"][0]["stops"][1]["dwell_s"]


@pytest.mark.parametrize(
    ("header", "cell", "seconds"),
    [
        ("Uppehållstid (min, sek)", (dt.time(0, 45), "h:mm"), 45),
        ("Uppehållstid (min, sek)", (dt.time(2, 30), "hh:mm"), 150),
        ("Uppehållstid (min, sek)", (dt.time(0, 2), "h:mm:ss"), 120),
        ("Uppehållstid (min, sek)", (dt.time(0, 20), "mm:ss"), 1200),
        ("Uppehållstid (tt:mm)", (dt.time(0, 20), "h:mm"), 1200),
        ("dwell_s", (dt.time(0, 12, 30), "h:mm:ss"), 750),
    ],
)
def test_a_time_cell_as_a_dwell(tmp_path, header, cell, seconds):
    assert dwell_s(tmp_path, header, cell) == seconds


@pytest.mark.parametrize(
    ("header", "shown"),
    [("dwell_s", "h:mm"), ("Uppehållstid", "h:mm:ss"), ("Uppehållstid (min)", "h:mm"), ("dwell (min, sek)", "h:mm:ss")],
)
def test_a_time_cell_that_may_mean_two_things_gets_a_question(tmp_path, header, shown):
    assert "Is it 45 s or 45 min?" in refusal(dwell_s, tmp_path, header, (dt.time(0, 45), shown))


def running_dates(folder, cell):
    document = read(folder, **SPRING, Trains=[["id", "category", "days"], ["1", "RS", cell]])
    return build_case(document).trains["1"].days.bit_count()


@pytest.mark.parametrize(
    ("cell", "count"),
    [
        ("M-To 270301-270314, S 270401-270430", 8 + 4),
        ("270301-270314 M-To 270401-270430 S", 8 + 4),
        ("M-To 270301-270314 och S 270401-270430 går ej 270404", 8 + 3),
        ("M, S 270301-270307, 270315-270321", 4),
        ("M-To 270301-270307 och 270315-270321", 8),
        (12345, 45),
        ("1-5", 45),
        ("1,3,5", 27),
        (".....67", 16),
        ("12345--", 45),
        (1, 9),
    ],
)
def test_running_days(tmp_path, cell, count):
    assert running_dates(tmp_path, cell) == count


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("M-To 270301-270314, S", "which weekdays go with which dates"),
        ("M-F 270301-270314, 270320", "2027-03-20 is not on the weekdays M-F"),
        ("vardagar", "not a list of weekdays"),
    ],
)
def test_unclear_days_get_one_fault_in_the_sheets_own_words(tmp_path, cell, cause):
    message = refusal(running_dates, tmp_path, cell)
    assert cause in message
    assert "\n" not in message


def test_the_forms_particulars_of_the_vehicle_bind(tmp_path):
    trains = [
        ["id", "category", "Tåglängd (m)", "STH (km/tim)", "STAX", "Lastprofil"],
        ["1", "GT", "640 m", 50, "E", "c"],
    ]
    freight = build_case(read(tmp_path, Trains=trains)).trains["1"]
    assert (freight.vehicle[:3], freight.template.speed_kmh) == ((640, 25, "C"), 50)
    links = [["from", "to", "km", "STAX"], ["A", "Bå", 10, "D"], ["Bå", "C", 12.5]]
    assert "its axle load bars A-Bå" in refusal(read, tmp_path, Trains=trains, Links=links)
    assert "unknown column 'Tåglängd (km)'" in refusal(read, tmp_path, Trains=[["id", "category", "Tåglängd (km)"]])


def form(folder, trains, stops):
    sheets = NETWORK | {
        "Locations": [["code", "name", "tracks"], ["A", "Alvik"], ["Bå", "Båstad", 2], ["C", "Cedby", 2], ["D", "Dal"]],
        "Links": [*NETWORK["Links"], ["Cedby", "Dal", 4]],
        "Tåglägen": [["Tåg", "Kategori", "Gångdagar", "Startplats", "Slutplats", "Avgång", "Preferenstid"], *trains],
        "Uppehåll": [["Tåg", "Plats", "Uppehållstid (min)"], *stops],
    }
    case = taglage.read_case(workbook(folder / "case.xlsx", sheets))
    return {name: [stop.at for stop in one.stops] for name, one in case.trains.items()}


def test_a_name_and_its_code_are_the_same_place(tmp_path):
    assert form(
        tmp_path, [[1, "RS", "D", "Alvik", "D", "07:00", "A avgång"]], [[1, "A"], [1, "båstad", 1], [1, "Dal"]]
    ) == {"1": ["A", "Bå", "D"]}


def test_a_repeated_number_shares_the_stops_on_its_way_or_has_its_own(tmp_path):
    trains = [[1, "RS", days, "A", end, "07:00"] for days, end in (("M-F", "D"), ("L", "Bå"), ("S", "D"))]
    stops = [[1, "Bå", 1], [1, "C", 1], ["1/3", "C", 1]]
    assert form(tmp_path, trains, stops) == {"1": ["A", "Bå", "C", "D"], "1/2": ["A", "Bå"], "1/3": ["A", "C", "D"]}


@pytest.mark.parametrize("lang", ["en", "sv"])
def test_a_repeated_number_converts_and_comes_back(tmp_path, lang):
    trains = [train("1", "ABC", "07:00", days={"weekdays": "M-F"}), train("1", "AB", "07:00", days={"weekdays": "L"})]
    file = save(line(until="2027-03-07", trains=trains), tmp_path / "case.json")
    command("convert", file, tmp_path / "case.xlsx", "--lang", lang)
    assert taglage.read_case(tmp_path / "case.xlsx").sha256 == taglage.read_case(file).sha256


@pytest.mark.parametrize("options", [(), ("--lang", "sv"), ("--full", "--lang", "sv")])
def test_a_new_workbook_is_a_clean_case_without_the_examples_words(tmp_path, capsys, options):
    command("new", tmp_path / "mine.xlsx", *options)
    command("new", tmp_path / "mine.json")
    case = taglage.read_case(tmp_path / "mine.xlsx")
    assert case.as_applied() == taglage.read_case(tmp_path / "mine.json").as_applied()
    result = taglage.solve(case, work_limit=1, workers=1)
    page = taglage.render_report(result)
    assert (case.name, result.doubts) == ("mine", [])
    assert [word for word in ("Example", "invented", "inspection", "single track") if word in page] == []
    book = openpyxl.load_workbook(tmp_path / "mine.xlsx")
    assert (len(book.sheetnames) == 10) == ("--full" not in options)
    assert ("Tåglägen" in book.sheetnames) == ("sv" in options)


def test_a_new_workbook_has_the_line_between_two_places_in_running_order(tmp_path):
    network = line("ABCD", trains=[train("1", "AD", "07:00")])
    network["locations"][2] |= {"name": "Cedby", "tracks": 3, "platforms": 1}
    command("new", tmp_path / "line.xlsx", "--network", save(network, tmp_path / "n.json"), "--between", "cedby", "A")
    case = taglage.read_case(tmp_path / "line.xlsx")
    assert (case.name, list(case.network.locations), case.trains) == ("Cedby - A", ["C", "B", "A"], {})
    assert [track.has_platform for track in case.network.locations["C"].station_tracks] == [True, False, False]
