"""Which sheets and columns a case has. They follow from the schema, so a new field needs no code here.

A list of objects is a sheet, whose rows name their owner in key columns. A nested object is a column per field.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

from taglage.formats.schema import case as schema
from taglage.formats.schema.case import FREE_TEXT
from taglage.formats.schema.json_schema import json_schema

Kind = Literal[
    "text", "free_text", "integer", "number", "duration", "boolean", "clock", "date",
    "weekdays", "bits", "activity", "days", "period", "sides", "count_or_any", "via", "json",
]  # fmt: skip

_TITLES = {
    ("location", "station_tracks"): "Station tracks",
    ("train", "stops"): "Stops",
    ("train", "locked"): "Locked paths",
    ("path", "times"): "Locked times",
    ("possession", "links"): "Closed links",
    ("possession", "stations"): "Closed station tracks",
    ("possession", "locked"): "Locked shifts",
}
_NOTATIONS: dict[str, Kind] = {
    "weekdays": "weekdays",
    "acceptable_weekdays": "weekdays",
    "bits": "bits",
    "activities": "activity",
}
_OBJECTS: dict[str, Kind] = {"days": "days", "period": "period"}
_PLAIN: dict[str, Kind] = {"string": "text", "integer": "integer", "number": "number", "boolean": "boolean"}


@dataclass(frozen=True, eq=False)
class Column:
    path: tuple[str, ...]  # keys from the row's entry to the value
    kind: Kind
    shape: Literal["one", "list", "map", "parts"] = "one"  # parts: its content has columns or a sheet of its own
    choices: tuple[Any, ...] = ()
    refers_to: str | None = None
    required: bool = False
    help: str = ""

    @property
    def name(self) -> str:
        return ".".join(self.path)


@dataclass(eq=False)
class Table:
    title: str
    noun: str  # what a row is
    path: tuple[str, ...]  # keys from the owner's entry to the list
    owner_keys: tuple[Column, ...]  # name the row's owner, outermost first
    name_field: str | None = None  # the field that names a row; without one, rows that own others are numbered
    key: Column | None = None  # how the rows that it owns refer to a row
    columns: list[Column] = field(default_factory=list)
    children: list["Table"] = field(default_factory=list)

    @property
    def keys(self) -> tuple[Column, ...]:
        """The columns that tie rows together and are no part of the document."""
        return (*self.owner_keys, self.key) if self.key and not self.name_field else self.owner_keys

    def walk(self) -> Iterator["Table"]:
        yield self
        for child in self.children:
            yield from child.walk()


@cache
def case_layout() -> Table:
    root = json_schema(schema.CaseFile)
    return _Builder(root["$defs"]).fill(Table("Case", "case", (), ()), root)


def value_at(entry: Any, path: tuple[str, ...], default: Any = None) -> Any:
    for key in path:
        if not isinstance(entry, dict) or key not in entry:
            return default
        entry = entry[key]
    return entry


def put(entry: dict[str, Any], path: tuple[str, ...], value: Any) -> None:
    for key in path[:-1]:
        if not isinstance(entry.get(key), dict):
            entry[key] = {}
        entry = entry[key]
    entry[path[-1]] = value


class _Builder:
    def __init__(self, definitions: dict[str, Any]) -> None:
        self._definitions = definitions

    def fill(self, table: Table, definition: dict[str, Any]) -> Table:
        table.name_field = next((key for key in ("id", "code") if key in definition.get("required", ())), None)
        table.columns = sorted(self._columns(table, definition, (), True), key=lambda c: c.path[-1] in FREE_TEXT)
        return table

    def _resolve(self, node: Any) -> tuple[str, dict[str, Any]]:
        """The name, if any, and the definition of the first thing other than null that `node` allows."""
        if not isinstance(node, dict):
            return "", {}
        node = next((option for option in node.get("anyOf", ()) if option.get("type") != "null"), node)
        name = node.get("$ref", "").rpartition("/")[2]
        return name.removesuffix("Entry").lower(), self._definitions[name] if name else node

    def _columns(self, table: Table, definition: Any, outer: tuple[str, ...], needed: bool) -> Iterator[Column]:
        for key, given in definition["properties"].items():
            path = (*outer, key)
            required = needed and key in definition.get("required", ())
            noun, node = self._resolve(given)
            item_noun, item = self._resolve(node.get("items") or node.get("additionalProperties"))
            if "properties" in node:
                yield Column(path, _OBJECTS.get(noun, "json"), "parts")
                yield from self._columns(table, node, path, required)
            elif "items" in node and "properties" in item:
                yield Column(path, "json", "parts", required=required)
                table.children.append(self._child(table, path, item_noun, item))
            elif key == "sides":
                yield Column(path, "sides", help=given["description"])
            elif key == "tracks" and table.noun == "location":
                yield Column(path, "count_or_any", help=given["description"])
            elif key == "via":
                yield Column(path, "via", "list", refers_to="location", help=given["description"])
            else:
                kind = _kind(key, item or node)
                value = item or node
                yield Column(
                    path,
                    kind,
                    "one" if not item or kind == "json" else "list" if "items" in node else "map",
                    tuple(value.get("enum", [value["const"]] if "const" in value else ())),
                    value.get("x-refers-to"),
                    required,
                    given.get("description", ""),
                )

    def _child(self, owner: Table, path: tuple[str, ...], noun: str, definition: dict[str, Any]) -> Table:
        if owner.path and owner.key is None:
            help_text = f"The {owner.noun} that the row belongs to, as on sheet {owner.title}."
            help_text = help_text if owner.name_field else f"A number that ties a {owner.noun} to its rows."
            refers_to = owner.noun if owner.name_field else None
            owner.key = Column((owner.noun,), "text", refers_to=refers_to, required=True, help=help_text)
        words = " ".join((owner.noun, *path) if owner.path else path).replace("_", " ")
        title = _TITLES.get((owner.noun, path[-1]), words.capitalize()[:31])
        keys = (*owner.owner_keys, owner.key) if owner.key else ()
        return self.fill(Table(title, noun, path, keys), definition)


def _kind(key: str, node: dict[str, Any]) -> Kind:
    if node.get("pattern") == schema.CLOCK_PATTERN:
        return "clock"
    if node.get("format") == "date":
        return "date"
    kind = _PLAIN.get(node.get("type", ""), "json")
    if kind == "text":
        return "free_text" if key in FREE_TEXT else _NOTATIONS.get(key, kind)
    return "duration" if kind == "integer" and key.endswith("_s") else kind
