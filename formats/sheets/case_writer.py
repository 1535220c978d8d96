"""A case document as sheets."""

from collections.abc import Iterator
from typing import Any

from taglage.formats.io.problems import Document
from taglage.formats.schema.case import FREE_TEXT
from taglage.formats.sheets import synonyms
from taglage.formats.sheets.cells import write_cell
from taglage.formats.sheets.layout import Column, Table, case_layout, value_at
from taglage.formats.sheets.sheet import Heading, Sheet, Value
from taglage.model.criteria.editions import CREW_CATEGORIES, built_in_templates, criteria
from taglage.model.errors import InputError, Problem

_LISTED_ON = {"location": "Locations", "train": "Trains", "possession": "Possessions"}
_GUIDE = (
    ("Filling in", "One row per thing. Dark headers need a value; an empty cell means the default. Choose a cell "
     "to see its help. Check the workbook with 'taglage validate FILE'."),
    ("Order", "On sheet Stops, a train's rows are its running order. Do not sort them by another column."),
    ("Times", "HH:MM or HH:MM:SS from midnight of the running date: 25:10 is 01:10 the next day."),
    ("Durations", "Seconds, or with a unit: 2 min 30 s."),
    ("Dates", "YYYY-MM-DD or YYMMDD. In a list, a range is 270301-270307. The period may be a timetable year: T27."),
    ("Your own", "A column or a sheet whose name begins with # is not read."),
    ("Swedish", "Headers may be in the words of Trafikverket's application form, as listed below. They follow "
     "the form's published description; the form itself has not been tried."),
)  # fmt: skip


def case_sheets(document: Document, guided: bool) -> list[Sheet]:
    """If `guided`, empty sheets and columns are there to fill in, with help. Otherwise only what is used."""
    root = case_layout()
    writer = _Writer(root)
    writer.add(root, document, ())
    fields = writer.rows[root][0]
    columns = [column for column in root.columns if column in fields or (guided and _offered(column))]
    columns.sort(key=lambda column: column.shape == "parts")
    headings = [Heading("field"), Heading("value", "prose"), Heading("help", "prose")][: 3 if guided else 2]
    rows = [(column.name, fields.get(column), _help(column))[: len(headings)] for column in columns]
    sheets = [Sheet(root.title, headings, rows, [_heading(column) for column in columns])]
    for table in list(root.walk())[1:]:
        if writer.rows[table] or (guided and not table.title.startswith("Locked")):
            sheets.append(_sheet(table, writer.rows[table], guided))
    return [*sheets, _help_sheet(root, sheets)] if guided else sheets


class _Writer:
    def __init__(self, root: Table) -> None:
        self.rows: dict[Table, list[dict[Column, Value]]] = {table: [] for table in root.walk()}
        self._columns = {table: {column.path: column for column in table.columns} for table in root.walk()}
        self._cells: dict[tuple[Column, type, Any], Value] = {}

    def add(self, table: Table, entry: Document, keys: tuple[str, ...], number: int = 1) -> None:
        if table.key:
            keys = (*keys, str(entry.get(table.name_field) if table.name_field else number))
        pairs = (*zip(table.keys, keys, strict=False), *self._values(table, entry, ()))
        self.rows[table].append({column: self._cell(column, value) for column, value in pairs})
        for child in table.children:
            for child_number, item in enumerate(value_at(entry, child.path) or (), 1):
                self.add(child, item, keys, child_number)

    def _values(self, table: Table, entry: Document, outer: tuple[str, ...]) -> Iterator[tuple[Column, Any]]:
        for key, value in entry.items():
            column = self._columns[table].get((*outer, key))
            if column is None:
                raise InputError(Problem(f"sheet {table.title}", f"unknown field '{key}'", "Remove it."))
            if column.shape != "parts" or not value:
                yield column, value
            elif isinstance(value, dict):
                yield from self._values(table, value, column.path)

    def _cell(self, column: Column, value: Any) -> Value:
        if isinstance(value, list | dict):
            return write_cell(column, value)
        key = column, type(value), value
        if key not in self._cells:
            self._cells[key] = write_cell(column, value)
        return self._cells[key]


def _offered(column: Column) -> bool:
    return column.shape != "parts" and (column.path[-1] not in FREE_TEXT or column.name == "note")


def _sheet(table: Table, rows: list[dict[Column, Value]], guided: bool) -> Sheet:
    used = {column for row in rows for column in row}
    columns = [column for column in (*table.keys, *table.columns) if column in used or (guided and _offered(column))]
    columns.sort(key=lambda column: not (column.required or column.name == "id"))
    return Sheet(table.title, [_heading(c) for c in columns], [[row.get(c) for c in columns] for row in rows])


def _help(column: Column) -> str:
    if column.shape == "parts":
        return "Keeps an empty part of the JSON file. It may be left as it is."
    if column.name == "period.from":
        return f"{column.help} Or a timetable year, such as T27, with no last date."
    if column.shape == "map":
        return f"{column.help} Write A>B=310; B>C=200."
    return f"{column.help} Separate them with commas." if column.shape == "list" else column.help


def _heading(column: Column) -> Heading:
    numeric = column.kind in ("integer", "number", "duration") and column.shape == "one"
    return Heading(column.name, "number" if numeric else "text", _help(column), column.required, _choices(column))


def _choices(column: Column) -> list[str] | str:
    rates = criteria("2021")
    by_reference = {
        "train category": rates.trains,
        "association category": (*rates.associations, *CREW_CATEGORIES),
        "template": built_in_templates(),
    }
    by_kind = {
        "boolean": ("yes", "no"),
        "weekdays": ("D", "M-F", "M-L", "M-To", "L-S"),
        "activity": synonyms.ACTIVITIES,
    }
    choices = column.choices or by_reference.get(column.refers_to or "") or by_kind.get(column.kind, ())
    return _LISTED_ON.get(column.refers_to or "") or [str(choice) for choice in choices]


def _help_sheet(root: Table, sheets: list[Sheet]) -> Sheet:
    rows: list[tuple[Value, ...]] = [("All", topic, text, None) for topic, text in _GUIDE]
    nouns = {table.title: table.noun for table in root.walk()}
    for sheet in sheets[1:]:
        others = synonyms.COLUMNS[""] | synonyms.COLUMNS.get(nouns[sheet.title], {})
        for heading in sheet.headings:
            swedish = next((name for name in others.get(heading.name, ()) if name[0].isupper()), None)
            rows.append((sheet.title, heading.name, heading.help, swedish))
    return Sheet(
        "Help", [Heading("sheet"), Heading("column"), Heading("meaning", "prose"), Heading("in Swedish")], rows
    )
