"""Files as people save them read like clean ones, and what is ambiguous is refused with its place."""

import datetime as dt
import json
import unicodedata

import pytest

from support import line, train
from support.sheets import NETWORK, TRAFFIC, read, refusal, workbook
from taglage.formats.documents.migration import migrated
from taglage.formats.files import read_case_file
from taglage.formats.sheets.days import read_date
from taglage.formats.sheets.scalars import CellError, read_clock, read_duration, read_number

SAVED = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "decomposed": lambda text: unicodedata.normalize("NFD", text).encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "stray spaces": lambda text: text.replace("Bå", "\u00a0Bå ").replace("code", "code ").encode(),
}
SAVED_AS_CSV = {
    "semicolons": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "sep line": lambda text: f"sep=;\n{text.replace(',', ';')}".encode(),
    "title and empty rows": lambda text: ("Ansökan 2027\n\n" + text.replace("\n", "\n,,\n")).encode(),
    "train as number": lambda text: text.replace("\n1,A", "\n1.0,A").encode(),
    "dotted time": lambda text: text.replace("07:05", "7.05").encode(),
    "letter case": lambda text: text.replace("RS", "rs").replace("1,Bå", "1,BÅ").replace("train", "TRAIN").encode(),
}


def csv_folder(folder, encode):
    for title, rows in (NETWORK | TRAFFIC).items():
        text = "".join(",".join("" if cell is None else str(cell) for cell in row) + "\n" for row in rows)
        (folder / f"{title}.csv").write_bytes(encode(text))
    return folder


@pytest.mark.parametrize("way", SAVED | SAVED_AS_CSV)
def test_csv(way, tmp_path):
    assert read_case_file(csv_folder(tmp_path, (SAVED | SAVED_AS_CSV)[way])).document == read(tmp_path)


@pytest.mark.parametrize("way", SAVED)
def test_json(way, tmp_path):
    document = line(["A", "Bå"], trains=[train("1", ["A", "Bå"], "07:00", running_s={"A>Bå": 600})])
    text = json.dumps(document, ensure_ascii=False, indent=1).replace("A>Bå", "A>B\\u00e5")
    (tmp_path / "case.json").write_bytes(SAVED[way](text))
    assert read_case_file(tmp_path / "case.json").document == migrated(document)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"km": 10', '"km": 10, "km": 11', "links[0].km: the field is given more than once"),
        ('"km": 10', '"km": NaN', "links[0].km: NaN is not a number"),
        ('"km": 10', '"km": 1e999', "links[0].km"),
        ('"km": 10', '"km": ' + "9" * 5000, "thousands of digits"),
        ('"test"', '"\\ud800"', "name: the text holds half a character"),
        ('"test"', "[" * 40 + "]" * 40, "nested over 32 levels"),
        ('"test"', "[" * 100_000, "nested over 32 levels"),
        ("[]}", "[],}", "Remove the comma"),
    ],
    ids=range(8),
)
def test_json_that_readers_disagree_on(old, new, message, tmp_path):
    (tmp_path / "case.json").write_text(json.dumps(line()).replace(old, new, 1))
    assert message in refusal(read_case_file, tmp_path / "case.json")


def test_an_open_quote_does_not_swallow_rows(tmp_path):
    csv_folder(tmp_path, lambda text: text.replace("1,Bå", '1,"Bå').encode())
    assert "Stops.csv, row 3: a quotation mark is never closed" in refusal(read_case_file, tmp_path)


def test_excels_own_cells(tmp_path):
    stops = [
        ["train", "at", "departure", "dwell_s", "arrival"],
        [8901, "A", dt.time(7, 5)],
        [None, "Bå", (1.0, "h:mm"), dt.time(0, 1, 30)],
        [8901.0, "C", None, None, (25.5 / 24, "[h]:mm")],
    ]
    works = [["id", "dates", "start", "end", "mm_share_pct"], ["P", dt.datetime(2027, 3, 2), 7.05, 7.3, (0.8, "0%")]]
    closed = {"Closed links": [["possession", "from", "to"], ["p", "A", "Bå"]]}
    document = read(tmp_path, Trains=[["id", "category"], [8901, "RS"]], Stops=stops, Possessions=works, **closed)
    assert document["trains"][0]["id"] == "8901"
    assert document["trains"][0]["stops"] == [
        {"at": "A", "departure": "07:05"},
        {"at": "Bå", "departure": "24:00", "dwell_s": 90},
        {"at": "C", "arrival": "25:30"},
    ]
    work = document["possessions"][0]
    assert (work["days"], work["end"], work["mm_share_pct"]) == ({"dates": ["2027-03-02"]}, "07:30", 80)


@pytest.mark.parametrize(
    ("reader", "cells", "value"),
    [
        (read_clock, ["7:05", "7.05", "7,05", 7.05, "0705", 705.0, "kl 7.05", "7:05 AM", 425 / 1440], "07:05"),
        (read_clock, ["25.10", dt.timedelta(hours=25, minutes=10), dt.datetime(1900, 1, 1, 1, 10)], "25:10"),
        (read_date, ["270331", 270331.0, "20270331", "2027/3/31", "31.3.2027", "3/31/2027", 46477.0], "2027-03-31"),
        (read_number, ["1234,5", "1 234,5", "1\u00a0234.5", "1,234.5", "1.234,5", "1234.5 kr"], 1234.5),
        (lambda cell: read_duration(cell, "dwell_s", "s"), [150.0, "2 min 30 s", "0:02:30", "2,5 min"], 150),
        (lambda cell: read_duration(cell, "dwell_s", "min:s"), ["2:30", "2, 30", 2.3], 150),
        (lambda cell: read_duration(cell, "max_transit_s", None), ["26:30", "26 h 30 min"], 95_400),
    ],
)
def test_notations(reader, cells, value):
    assert [reader(cell) for cell in cells] == [value] * len(cells)


@pytest.mark.parametrize(
    ("reader", "cells"),
    [
        (read_clock, [7.5, 7.0, "7.3", 0.25, "7:60", "7:5", True, dt.datetime(2027, 3, 1, 7, 5)]),
        (read_date, ["01/03/2027", "270231", "2703"]),
        (lambda cell: read_number(cell, large=True), ["18,000", "18.000", "NaN", "1e999", True]),
        (lambda cell: read_duration(cell, "dwell_s", None), [2.0, "2:30", "0.5 s"]),
    ],
)
def test_what_could_mean_two_things_is_refused(reader, cells):
    for cell in cells:
        with pytest.raises(CellError):
            reader(cell)


def test_all_faults_come_at_once_with_sheet_row_and_column(tmp_path):
    stops = [["Title"], [], ["train", "at", "departure"], ["1", "A", 7.5], ["1", "Bx"], ["2", "C"]]
    links = [["from", "to", "km", "speed_kmh"], ["A", "Bå", -1, "=1+1"], ["Bå", "C", 1, "#N/A"]]
    message = refusal(read, tmp_path, Stops=stops, Links=links, Trains=[["id", "category"], ["1", "RZ"]])
    for expected in ("Links, row 2, column D: the cell holds", "Links, row 3, column D: the cell holds"):
        assert expected in message
    message = refusal(read, tmp_path, Stops=stops, Trains=[["id", "category"], ["1", "RZ"]])
    assert [fault.split("sheet ")[1].split(". ")[0] for fault in message.splitlines()] == [
        "Stops, row 4, column C (departure): '7.5' can be read as more than one time",
        "Stops, row 6, column A (train): unknown train '2'",
        "Trains, row 2, column B (category): unknown train category 'RZ'",
        "Stops, row 5, column B (at): unknown location 'Bx'",
    ]


def test_codes_that_differ_in_case_stay_distinct(tmp_path):
    network = {
        "Locations": [["code", "tracks"], ["A"], ["Bå", 1], ["BÅ", 1], ["C"]],
        "Links": [["from", "to", "km"], ["A", "Bå", 1], ["Bå", "BÅ", 1], ["BÅ", "c", 1]],
    }
    assert read(tmp_path, **network)["links"][2] == {"from": "BÅ", "to": "C", "km": 1}
    stops = [["train", "at", "departure"], ["1", "A", "07:00"], ["1", "bå"]]
    assert "row 3, column B (at): 'bå' may be BÅ or Bå" in refusal(read, tmp_path, Stops=stops, **network)


def test_nothing_is_passed_over_silently(tmp_path):
    trains = [["id", "category", "aplicant", "# mine"], ["1", "RS", "x", "y", "z"]]
    message = refusal(read, tmp_path, Trains=trains, Asociations=[["from"], ["1"]])
    assert "unknown column 'aplicant'. Did you mean 'applicant'?" in message
    assert "column E: 'z' is under no header" in message
    assert "Did you mean 'Associations'?" in message
    assert "mine" not in message
    readings = read_case_file(
        workbook(tmp_path / "a.xlsx", NETWORK | TRAFFIC | {"Budget": [["sum", 3]]})
    ).origin.readings
    assert ["Budget" in str(one.finding) for one in readings] == [True]
