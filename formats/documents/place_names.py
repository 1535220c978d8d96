"""Lets a location be named by its name wherever its code is asked for."""

from collections.abc import Iterator
from typing import Any

from taglage.formats.documents.values import rows_of
from taglage.formats.io.problems import Document, Problems, Where
from taglage.model.network import PlaceNames
from taglage.report.text.places import several_places

FIELDS = {
    ("locations",): ("sides",),
    ("locations", "station_tracks"): ("from", "to"),
    ("locations", "crossings", "one"): ("from", "to"),
    ("locations", "crossings", "other"): ("from", "to"),
    ("links",): ("from", "to"),
    ("trains",): ("via",),
    ("trains", "stops"): ("at",),
    ("trains", "properties"): ("from", "to"),
    ("trains", "sections"): ("from", "to"),
    ("associations",): ("at",),
    ("possessions", "links"): ("from", "to"),
    ("possessions", "stations"): ("at",),
    ("service_classes", "stops"): ("at",),
    ("transport_paths",): ("at",),
    ("systems",): ("at",),
    ("stabling",): ("at",),
}
"""By the keys that lead to them, the fields that refer to a location."""


def place_names(document: Document) -> PlaceNames:
    locations = (row for row in rows_of(document, "locations") if isinstance(row, dict) and row.get("code") is not None)
    return PlaceNames((str(row["code"]), str(row.get("name") or "")) for row in locations)


def replace_names(document: Document, problems: Problems) -> None:
    """Changes `document`. What is neither a code nor a name is left for the schema to refuse."""
    names = place_names(document)

    def as_code(typed: Any, where: Where) -> Any:
        if isinstance(typed, list):
            return [as_code(item, where) for item in typed]
        if not isinstance(typed, str) or not (codes := names.by_name(typed)):
            return typed
        if len(codes) > 1:
            problems.add(where, *several_places(typed, codes))
        return codes[0]

    for keys, fields in FIELDS.items():
        for where, entry in _entries(document, keys, ()):
            for field in fields:
                if field in entry:
                    entry[field] = as_code(entry[field], (*where, field))


def _entries(owner: Any, keys: tuple[str, ...], where: Where) -> Iterator[tuple[Where, Document]]:
    if isinstance(owner, dict) and not keys:
        yield where, owner
    elif isinstance(owner, dict) and isinstance(owner.get(keys[0]), dict):
        yield from _entries(owner[keys[0]], keys[1:], (*where, keys[0]))
    elif isinstance(owner, dict):
        for index, entry in enumerate(rows_of(owner, keys[0])):
            yield from _entries(entry, keys[1:], (*where, keys[0], index))
