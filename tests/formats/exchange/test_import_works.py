import csv
import datetime as dt

import openpyxl
import pytest

from support import path, planned, train
from support.exchange import dates, network, reasons, write
from taglage.formats.documents.case import build_case
from taglage.formats.exchange.restrictions.read import import_works
from taglage.model.errors import InputError

HEADER = [
    "TCR",
    "Starttid",
    "Sluttid",
    "Typ av tidsangivelse",
    "Från trafikplats",
    "Till trafikplats",
    "Trafik-\navbrott",
    "Begränsad  linjespår",
]


def row(start, end, kind="Kontinuerlig", places=("Alby", "Cedby"), closed="x", restricted="x", number=1):
    return [number, start, end, kind, *places, closed, restricted]


def listed(folder, *rows):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Lista")
    for cells in (["Kapacitetsbegränsningar"], [], HEADER, *rows):
        sheet.append(cells)
    book.save(folder / "works.xlsx")
    return folder / "works.xlsx"


def closed_times(case):
    """The times covered by shifts, with those that touch joined."""
    spans, zero = [], dt.datetime.combine(case.period.first, dt.time())
    for start_s, end_s in sorted(
        (shift.day * 86_400 + shift.start_s, shift.day * 86_400 + shift.end_s)
        for shifts in case.as_applied().shifts.values()
        for shift in shifts
    ):
        spans.append((spans.pop()[0] if spans and spans[-1][1] == start_s else start_s, end_s))
    return [" ".join(f"{zero + dt.timedelta(seconds=s):%m-%d %H:%M}" for s in span) for span in spans]


def imported(file, base=None, **options):
    document, log = import_works(file, base or network(), **options)
    return build_case(document), log


@pytest.mark.parametrize(
    ("start", "end", "expected", "possessions"),
    [
        (dt.datetime(2027, 3, 5, 22), dt.datetime(2027, 3, 7, 14), ["03-05 22:00 03-07 14:00"], 1),
        (dt.datetime(2027, 3, 5, 22), dt.datetime(2027, 8, 1, 5, 30), ["03-05 22:00 08-01 05:30"], 3),
        (dt.date(2027, 3, 1), "2027-03-21 23:59", ["03-01 00:00 03-22 00:00"], 1),
        ("2027-03-05 22.00\n 2027-03-12  22:00", "2027-03-06 7:05\n2027-03-13 07:05\n", None, 1),
    ],
)
def test_continuous_closures_cover_exactly_their_time(tmp_path, start, end, expected, possessions):
    case, _ = imported(listed(tmp_path, row(start, end)))
    assert closed_times(case) == (expected or ["03-05 22:00 03-06 07:05", "03-12 22:00 03-13 07:05"])
    assert len(case.possessions) == possessions
    assert [link.name for link, _ in case.possessions[0].closed] == ["A-B", "B-C"]


def test_recurring_hours(tmp_path):
    kind = "Periodisk\nS-To 22:00-05:00\nEj 2027-03-02, 2027-03-04--2027-03-07"
    case, _ = imported(listed(tmp_path, row("2027-03-01", "2027-03-08", kind)))
    (possession,) = case.possessions
    assert (dates(case, possession.days), possession.start_s, possession.length_s) == (
        ["03-01", "03-03", "03-08"],
        79_200,
        25_200,
    )


def test_a_closure_that_began_before_the_period_stops_its_trains_also_past_midnight(tmp_path):
    base = network(trains=[train("1", "AB", "23:55")])
    document, _ = import_works(listed(tmp_path, row("2026-12-01 06:00", "2027-06-01 06:00")), base)
    case = build_case(document)
    assert case.period == base.period
    shifts = [
        {"id": w["id"], "shifts": [{"date": "2027-03-01", "start": w["start"], "end": w["end"]}]}
        for w in document["possessions"]
    ]
    for times in ("A 23:55, B 24:05", "A 27:55, B 28:05"):
        assert {fault.rule for fault in planned(document, {"1": [path(times)]}, shifts).verdict.faults} == {
            "closed_track"
        }


def test_what_is_closed_and_what_is_left_out(tmp_path):
    week = "2027-03-01", "2027-03-02"
    file = listed(
        tmp_path,
        row(*week, places=("Bro", "Alby"), closed="", number=1),
        row(*week, places=("Bro", ""), number=2),
        row(*week, closed="", restricted="", number=3),
        row(*week, places=("Bro", "Okänd"), number=4),
        row(*week, "Periodisk", number=5),
        row("2027-03-01", "207-03-02", number=6),
        row("", "", number=7),
        row("2027-03-02", "2027-03-01", number=8),
        row(*week, "Periodisk M-F 09:00-15:00 varannan vecka", number=9),
    )
    case, log = imported(file, network(tracks=2))
    assert {
        possession.id: [(link.name, track) for link, track in possession.closed] for possession in case.possessions
    } == {
        "TCR 1": [("A-B", 2)],
        "TCR 2": [("A-B", 1), ("A-B", 2), ("B-C", 1), ("B-C", 2)],
    }
    assert set(reasons(log.left_out)) == {f"TCR {number}" for number in range(3, 10)}
    assert "sheet Lista, row 9" in next(note.detail for note in log.left_out if note.item == "TCR 6")
    mapped, log = imported(file, case, mapping=write(tmp_path / "m.csv", "stop,location\nOkänd,D\n"))
    assert [possession.id for possession in mapped.possessions] == ["TCR 1", "TCR 2", "TCR 4"]
    assert "already has" in reasons(log.left_out)["TCR 1"]


def test_the_list_saved_as_csv(tmp_path):
    cells = row("2027-03-05 22:00", "2027-03-07 14:00")
    with (tmp_path / "works.csv").open("w", encoding="cp1252", newline="") as file:
        csv.writer(file, delimiter=";").writerows([HEADER, cells])
    assert (
        import_works(tmp_path / "works.csv", network()).document
        == import_works(listed(tmp_path, cells), network()).document
    )


def test_another_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="no header row has 'TCR'"):
        imported(write(tmp_path / "other.csv", "a,b\n1,2\n"))
    with pytest.raises(InputError, match="damaged"):
        imported(write(tmp_path / "cut.xlsx", "PK\x03\x04cut"))
