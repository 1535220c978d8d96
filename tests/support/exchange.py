"""Invented source files for the import tests."""

import sys

from support import line
from taglage import cli
from taglage.formats.documents.case import build_case
from taglage.model.clock import format_clock

# Alby - Bro - Cedby - Dal, 10 km apart from south to north.
NAMES = {"A": "Alby central", "B": "Bro", "C": "Cedby", "D": "Dal"}


def network_document(tracks=1, **fields):
    document = line("ABCD", tracks=tracks, **fields)
    for index, location in enumerate(document["locations"]):
        location |= {"name": NAMES[location["code"]], "lat": 59 + 0.09 * index, "lon": 15}
    return document


def network(tracks=1, **fields):
    return build_case(network_document(tracks, **fields))


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def reasons(notes):
    return {note.item: note.reason for note in notes}


def times(case, train_id):
    """The undisturbed path, as in 'A 07:00, B 07:10 07:12, C 07:22'."""
    rows = (
        " ".join((at, *(format_clock(t).removesuffix(":00") for t in dict.fromkeys((arrival_s, departure_s)))))
        for at, arrival_s, departure_s, *_ in case.undisturbed(case.trains[train_id]).visits
    )
    return ", ".join(rows)


def dates(case, days):
    return [f"{date:%m-%d}" for date in case.period.dates(days)]


def moments(case, plan):
    """Every train's times on every date, in seconds since the year 1, whatever its paths are called."""
    return sorted(
        (
            train_id.split("/")[0],
            [(v.at, v.arrival_s + zero_s, v.departure_s + zero_s) for v in path.visits],
        )
        for train_id, paths in plan.paths.items()
        for path in paths
        for zero_s in (date.toordinal() * 86_400 for date in case.period.dates(path.days))
    )


def command(monkeypatch, capsys, *arguments):
    """The exit status and the two outputs of a command."""
    monkeypatch.setattr(sys, "argv", ["taglage", *map(str, arguments)])
    status = None
    try:
        cli.main()
    except SystemExit as stop:
        status = stop.code
    return status, *capsys.readouterr()
