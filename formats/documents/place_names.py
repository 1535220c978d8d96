"""Lets a location be named by its name wherever its code is asked for."""

from collections.abc import Iterator
from typing import Any

from taglage.formats.documents.values import rows_of
from taglage.formats.io.problems import Document, Problems, Where
from taglage.model.network import PlaceNames
from taglage.report.text.places import several_places

FIELDS = {
    ("links",): ("from", "to"),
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
"""By the lists that lead to them, the fields that refer to a location."""


def place_names(document: Document) -> PlaceNames:
    locations = (row for row in rows_of(document, "locations") if isinstance(row, dict) and row.get("code") is not None)
    return PlaceNames((str(row["code"]), str(row.get("name") or "")) for row in locations)


def replace_names(document: Document, problems: Problems) -> None:
    """Changes `document`. What is neither a code nor a name is left for the schema to refuse."""
    names = place_names(document)
    for lists, fields in FIELDS.items():
        for where, entry in _entries(document, lists, ()):
            for field in fields:
                if isinstance(typed := entry.get(field), str) and (codes := names.by_name(typed)):
                    entry[field] = codes[0]
                    if len(codes) > 1:
                        problems.add((*where, field), *several_places(typed, codes))


def _entries(owner: Any, lists: tuple[str, ...], where: Where) -> Iterator[tuple[Where, Document]]:
    if isinstance(owner, dict) and not lists:
        yield where, owner
    elif isinstance(owner, dict):
        for index, entry in enumerate(rows_of(owner, lists[0])):
            yield from _entries(entry, lists[1:], (*where, lists[0], index))
