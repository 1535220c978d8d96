"""The application form's way of giving a train: origin, destination and their times on the train's own row."""

import re
from collections.abc import Iterator
from typing import Any

from taglage.formats.io.problems import Document
from taglage.formats.schema.field_help import HELP
from taglage.formats.sheets import synonyms
from taglage.formats.sheets.cells import MARKED
from taglage.formats.sheets.layout import Column
from taglage.formats.sheets.scalars import CellError
from taglage.model.network import PlaceNames
from taglage.report.text.language import tr

_AT_ORIGIN = ("departure", "earliest_departure", "departure_limit")
_AT_DESTINATION = ("arrival", "latest_arrival", "arrival_limit")
COLUMNS = (
    Column(
        ("origin",), "text", refers_to="location", help="Where the train begins. List only stops on the way on Stops."
    ),
    Column(("destination",), "text", refers_to="location", help="Where the train ends."),
    *(Column((name,), "clock", help=HELP["Stop"][name]) for name in (*_AT_ORIGIN, *_AT_DESTINATION)),
    Column(("preference",), "text", help="The one time that matters most: its place, and arrival or departure."),
)


def add_ends(stops: list[Document], given: Document, names: PlaceNames) -> Iterator[tuple[str, Document, str]]:
    """Puts the ends into `stops`, which may list them already. Yields each column, and its stop and field."""
    if "origin" in given and not (stops and _at(stops[0], given["origin"], names)):
        stops.insert(0, {"at": given["origin"]})
        yield "origin", stops[0], "at"
    if "destination" in given and not (len(stops) > 1 and _at(stops[-1], given["destination"], names)):
        stops.append({"at": given["destination"]})
        yield "destination", stops[-1], "at"
    for name in (*_AT_ORIGIN, *_AT_DESTINATION):
        if name in given and stops:
            yield name, stops[0 if name in _AT_ORIGIN else -1], name


def _at(stop: Document, place: Any, names: PlaceNames) -> bool:
    return names.code(str(stop.get("at"))) == names.code(str(place))


def preferred_stop(stops: list[Document], text: str, names: PlaceNames) -> tuple[Document, str]:
    """The stop and event that a preference such as 'Ks ankomst', 'avgång' or 'Ks' points out."""
    parts = [part for part in re.split(r"[\s,;:/]+", text) if part]
    events = [synonyms.CHOICES.get(word, word) for word in map(synonyms.fold, parts)]
    named = [index for index, event in enumerate(events) if event in ("arrival", "departure")][-1:]
    code = " ".join(part for index, part in enumerate(parts) if index not in named)
    there = [stop for stop in stops if not code or _at(stop, code, names)]
    there = there or [stop for stop in stops if str(stop.get("at")).casefold() == code.casefold()]
    wanted = [events[named[0]]] if named else ["arrival", "departure"]
    times = [(stop, event) for stop in there for event in wanted if event in stop]
    if len(times) != 1:
        cause = tr("'{text}' points out {count} of the train's preferred times", text=text, count=len(times))
        raise CellError(cause, tr("Name one place that has a time, and ankomst or avgång: 'Ks ankomst'."))
    return times[0]


def settle_mark(stop: Document) -> None:
    """A cross under preference means the stop's only time."""
    if stop.get("preference") == MARKED:
        events = [event for event in ("arrival", "departure") if event in stop]
        if len(events) != 1:
            del stop["preference"]
            raise CellError(tr("a mark alone does not say which time is preferred"), tr("Write arrival or departure."))
        stop["preference"] = events[0]
