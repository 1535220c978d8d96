"""A case from a source alone, when the user gives no network."""

from pathlib import Path

from taglage.formats.documents.case import build_case
from taglage.formats.exchange.log import Imported, Log
from taglage.formats.exchange.to_case.fit_guesses import with_room
from taglage.formats.exchange.to_case.implied_network import Infrastructure, implied_network
from taglage.formats.exchange.to_case.source import Timetable
from taglage.formats.exchange.to_case.station_tracks import with_tracks_in_use
from taglage.formats.exchange.to_case.trains import lay_timetable


def lay_on_implied_network(
    timetable: Timetable,
    infrastructure: Infrastructure,
    source: Path,
    mapping: Path | None,
    rules: Path | None,
    log: Log,
    margin_pct: float | None,
) -> Imported:
    """As `lay_timetable`. What had to be guessed of the network is then fitted to the trains."""
    implied = build_case(implied_network(timetable, infrastructure, log))
    return with_tracks_in_use(with_room(lay_timetable(timetable, implied, source, mapping, rules, log, margin_pct)))
