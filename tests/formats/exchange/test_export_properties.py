"""An export reads back with the same times, on rings, with reversals, across midnight and changes of the clocks."""

import zipfile

import pytest

import taglage
from oracles.winding_cases import winding_case
from support import line, solved, train
from support.exchange import moments
from taglage.formats.documents.case import build_case
from taglage.formats.exchange.gtfs.read import import_gtfs
from taglage.formats.exchange.gtfs.write import export_gtfs
from taglage.formats.exchange.railml.read import import_railml
from taglage.formats.exchange.railml.write import export_railml

FORMATS = {"zip": (export_gtfs, import_gtfs), "railml": (export_railml, import_railml)}


def read_back(result, folder, ending):
    export, read = FORMATS[ending]
    (folder / f"plan.{ending}").write_bytes(export(result).content)
    return build_case(read(folder / f"plan.{ending}", result.case).document)


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_reads_back(tmp_path, seed):
    period = ("2027-10-28", "2027-11-03") if seed % 2 else ()
    result = taglage.solve(build_case(winding_case(seed, *period)), work_limit=0.02, workers=1)
    for ending in FORMATS:
        back = read_back(result, tmp_path, ending)
        assert moments(back, back.as_applied()) == moments(result.case, result.plan), ending


@pytest.mark.parametrize(
    ("date", "leaves", "written"),
    [
        ("2027-03-28", "01:00", ["20270328", "02:00:00", "06:10:00"]),  # noon less 12 h is 23:00 the evening before
        ("2027-03-27", "23:00", ["20270327", "23:00:00", "27:10:00"]),
        ("2027-10-31", "00:20", ["20271030", "24:20:00", "30:30:00"]),  # it is 01:00
        ("2027-10-31", "04:00", ["20271031", "04:00:00", "09:10:00"]),
    ],
)
def test_gtfs_counts_from_noon_less_twelve_hours(tmp_path, date, leaves, written):
    period = {"from": "2027-03-27", "until": "2027-10-31"}
    result = solved(line("AB", km=310, period=period, trains=[train("1", "AB", leaves, days={"dates": [date]})]))
    back = read_back(result, tmp_path, "zip")
    assert moments(back, back.as_applied()) == moments(result.case, result.plan)
    with zipfile.ZipFile(tmp_path / "plan.zip") as feed:
        rows = [
            row for name in ("calendar_dates.txt", "stop_times.txt") for row in feed.read(name).decode().split()[1:]
        ]
    assert [row.split(",")[1] for row in rows] == written


def test_what_refers_to_the_applications_is_not_taken_from_the_network(tmp_path):
    correction = {"train": "1", "kind": "lost_revenue", "amount_sek": 100, "reason": "Shown"}
    trains = [train("1", "AC", "07:00"), train("2", "AC", "08:00")]
    result = solved(
        line(trains=trains, corrections=[correction], systems=[{"id": "S", "trains": ["1", "2"], "per_hour": 1}])
    )
    back = read_back(result, tmp_path, "railml")
    assert (back.systems, back.trains["1"].corrections) == ((), ())
