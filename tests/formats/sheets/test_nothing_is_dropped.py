"""Whatever a workbook shows is read as it is shown, or refused."""

import datetime as dt
import re
import zipfile

import openpyxl
import pytest

from support import line, save
from support.sheets import NETWORK, TRAFFIC, command, read, refusal, workbook
from taglage import read_case
from taglage.formats.files import read_case_file

HEADER = ["id", "category", "days", "origin", "departure", "destination"]
FIRST, SECOND = ["1", "RS", "M-F", "A", "07:00", "C"], ["2", "GT", None, "C", "09:00", "A"]


def book(folder, **sheets):
    return workbook(folder / "case.xlsx", NETWORK | sheets)


def prefixed(file):
    """As ClosedXML saves: every element of a sheet has a prefix."""
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(file, "w") as archive:
        for name, text in parts.items():
            if name.startswith(("xl/worksheets/", "xl/styles")):
                text = re.sub(r"<(/?)(?=[a-z])", r"<\1x:", text).replace('xmlns="', 'xmlns:x="')
            archive.writestr(name, text)
    return file


@pytest.mark.parametrize("title", ["Trains 2", "Trains (2)", "Godståg"])
def test_a_second_sheet_of_trains_is_read(tmp_path, title):
    case = read_case(book(tmp_path, Trains=[HEADER, FIRST], **{title: [HEADER, SECOND]}))
    assert list(case.trains) == ["1", "2"]


def test_data_that_cannot_be_read_is_refused_unless_it_is_marked(tmp_path):
    rows = [["Nr", "Typ", "Varifrån", "När", "Vart"], *([n, "GT", "C", "09:00", "A"] for n in (5, 6, 7))]
    assert "sheet Fler" in refusal(read, tmp_path, Fler=rows)
    assert read(tmp_path, **{"# Fler": rows}) == read(tmp_path)


@pytest.mark.parametrize("saved", [lambda file: file, prefixed], ids=["plain", "prefixed"])
def test_merged_cells_hold_for_all_their_rows(tmp_path, saved):
    pages = openpyxl.load_workbook(file := book(tmp_path, Trains=[HEADER, FIRST, SECOND]))
    pages["Trains"].merge_cells("C2:C3")
    pages.save(file)
    assert [train.days.bit_count() for train in read_case(saved(file)).trains.values()] == [5, 5]


def test_a_prefix_bypasses_no_check(tmp_path):
    templates = [["code", "speed_kmh", "supplement_pct"], ["T", 100, (0.07, "0%")]]
    file = prefixed(book(tmp_path, Templates=templates, **TRAFFIC))
    assert read_case_file(file).document["templates"][0]["supplement_pct"] == 7
    templates[1][2] = "#N/A"
    assert "row 2, column C" in refusal(read_case_file, prefixed(book(tmp_path, Templates=templates, **TRAFFIC)))


def test_a_negative_time_is_not_the_evenings(tmp_path):
    stops = [
        ["train", "at", "departure", "earliest_departure"],
        ["1", "A", dt.time(0, 5), (-15 / 1440, "h:mm")],
        ["1", "C"],
    ]
    case = read_case(book(tmp_path, Trains=TRAFFIC["Trains"], Stops=stops))
    assert case.trains["1"].stops[0].earliest_departure_s == -900


def test_the_forms_wished_route_and_reserve_capacity_take_effect(tmp_path):
    rows = [[*HEADER, "Önskad körväg", "Reservkapacitet"], [*FIRST, "Bå", "Nej"], [*SECOND, None, "E"]]
    one, two = read_case(book(tmp_path, Trains=rows)).trains.values()
    assert [stop.at for stop in one.stops] == ["A", "Bå", "C"]
    assert (one.reserved_as, bool(two.reserved_as)) == (None, True)


def test_loose_tables_are_merged_under_todays_defaults(tmp_path):
    network = line()
    network["locations"][1]["tracks"] = 2
    del network["trains"]
    (tmp_path / "trains.csv").write_text("id,category\n1,RS\n")
    (tmp_path / "stops.csv").write_text("train,at,departure\n1,A,07:00\n1,C,\n")
    files = save(network, tmp_path / "line.json"), tmp_path / "trains.csv", tmp_path / "stops.csv"
    assert command("merge", *files, "--out", tmp_path / "all.json") == 0
    case = read_case(tmp_path / "all.json")
    assert (len(case.trains["1"].stops), case.rules.switched_off) == (2, [])
