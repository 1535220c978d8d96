"""The application form's way of giving a train: origin, destination and their times on the train's own row."""

import re
from collections.abc import Iterator
from typing import Any

from taglage.formats.io.problems import Document
from taglage.formats.sheets import synonyms
from taglage.formats.sheets.cells import MARKED
from taglage.formats.sheets.layout import Column
from taglage.formats.sheets.scalars import CellError

_AT_ORIGIN = ("departure", "earliest_departure", "departure_limit")
_AT_DESTINATION = ("arrival", "latest_arrival", "arrival_limit")
COLUMNS = (
    Column(("origin",), "text"),
    Column(("destination",), "text"),
    *(Column((name,), "clock") for name in (*_AT_ORIGIN, *_AT_DESTINATION)),
    Column(("preference",), "text"),
)


def add_ends(stops: list[Document], given: Document) -> Iterator[tuple[str, Document, str]]:
    """Puts the ends into `stops`, which may list them already. Yields each column, and its stop and field."""
    if "origin" in given and not (stops and _at(stops[0], given["origin"])):
        stops.insert(0, {"at": given["origin"]})
        yield "origin", stops[0], "at"
    if "destination" in given and not (len(stops) > 1 and _at(stops[-1], given["destination"])):
        stops.append({"at": given["destination"]})
        yield "destination", stops[-1], "at"
    for name in (*_AT_ORIGIN, *_AT_DESTINATION):
        if name in given and stops:
            yield name, stops[0 if name in _AT_ORIGIN else -1], name


def _at(stop: Document, code: Any) -> bool:
    return bool(stop.get("at") == code)


def preferred_stop(stops: list[Document], text: str) -> tuple[Document, str]:
    """The stop and event that a preference such as 'Ks ankomst', 'avgång' or 'Ks' points out."""
    parts = [part for part in re.split(r"[\s,;:/]+", text) if part]
    events = [synonyms.CHOICES.get(word, word) for word in map(synonyms.fold, parts)]
    named = [index for index, event in enumerate(events) if event in ("arrival", "departure")][-1:]
    code = " ".join(part for index, part in enumerate(parts) if index not in named)
    there = [stop for stop in stops if not code or _at(stop, code)]
    there = there or [stop for stop in stops if str(stop.get("at")).casefold() == code.casefold()]
    wanted = [events[named[0]]] if named else ["arrival", "departure"]
    times = [(stop, event) for stop in there for event in wanted if event in stop]
    if len(times) != 1:
        cause = f"'{text}' points out {len(times) or 'none'} of the train's preferred times"
        raise CellError(cause, "Name one place that has a time, and ankomst or avgång: 'Ks ankomst'.")
    return times[0]


def settle_mark(stop: Document) -> None:
    """A cross under preference means the stop's only time."""
    if stop.get("preference") == MARKED:
        events = [event for event in ("arrival", "departure") if event in stop]
        if len(events) != 1:
            del stop["preference"]
            raise CellError("a mark alone does not say which time is preferred", "Write arrival or departure.")
        stop["preference"] = events[0]
