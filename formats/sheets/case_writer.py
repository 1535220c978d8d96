"""A case document as sheets, with headings and help in the language that is spoken."""

from collections.abc import Iterator, Sequence
from typing import Any

from taglage.formats.documents.variants import variant_names
from taglage.formats.io.problems import Document
from taglage.formats.schema.case import FREE_TEXT
from taglage.formats.sheets import synonyms
from taglage.formats.sheets.cells import write_cell
from taglage.formats.sheets.layout import Column, Table, case_layout, value_at
from taglage.formats.sheets.sheet import Heading, Sheet, Value
from taglage.model.criteria.editions import CREW_CATEGORIES, built_in_templates, criteria
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import spoken, tr, translated

Cells = dict[Column, Value]
_LISTED_ON = {"location": "Locations", "train": "Trains", "possession": "Possessions"}


def case_sheets(document: Document, guided: bool) -> list[Sheet]:
    """If `guided`, empty sheets and columns are there to fill in, with help. Otherwise only what is used."""
    root = case_layout()
    cells = case_cells(document)
    fields = cells[root][0]
    columns = [column for column in root.columns if column in fields or (guided and _offered(column))]
    columns.sort(key=lambda column: column.shape == "parts")
    tables = [one for one in list(root.walk())[1:] if cells[one] or (guided and not one.title.startswith("Locked"))]
    sheets = [field_sheet(columns, fields, guided), *(_sheet(table, cells[table], guided) for table in tables)]
    return [*sheets, help_sheet(tables, sheets[1:])] if guided else sheets


def case_cells(document: Document) -> dict[Table, list[Cells]]:
    """The rows of every table."""
    writer = _Writer(case_layout())
    writer.add(case_layout(), document, (), "")
    return writer.rows


class _Writer:
    def __init__(self, root: Table) -> None:
        self.rows: dict[Table, list[Cells]] = {table: [] for table in root.walk()}
        self._columns = {table: {column.path: column for column in table.columns} for table in root.walk()}
        self._cells: dict[tuple[Column, type, Any], Value] = {}

    def add(self, table: Table, entry: Document, keys: tuple[str, ...], name: str) -> None:
        """The rows that the entry owns refer to it by `name`."""
        if table.key:
            keys = (*keys, name)
        pairs = (*zip(table.keys, keys, strict=False), *self._values(table, entry, ()))
        self.rows[table].append({column: self._cell(column, value) for column, value in pairs})
        for child in table.children:
            items = value_at(entry, child.path) or ()
            given = (item.get(child.name_field) if child.name_field else n for n, item in enumerate(items, 1))
            for item, own_name in zip(items, variant_names(map(str, given)), strict=True):
                self.add(child, item, keys, own_name)

    def _values(self, table: Table, entry: Document, outer: tuple[str, ...]) -> Iterator[tuple[Column, Any]]:
        for key, value in entry.items():
            column = self._columns[table].get((*outer, key))
            if column is None:
                raise InputError(
                    Problem(f"sheet {table.title}", tr("unknown field '{key}'", key=key), tr("Remove it."))
                )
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


def field_sheet(columns: Sequence[Column], fields: Cells, guided: bool) -> Sheet:
    """The sheet Case, on which each row is a field."""
    names = ("field", "value", "help")[: 3 if guided else 2]
    headings = [Heading(synonyms.heading("", name), "text" if name == "field" else "prose") for name in names]
    rows = [(synonyms.heading("case", one.name), fields.get(one), _help(one))[: len(headings)] for one in columns]
    return Sheet(synonyms.title("Case"), headings, rows, [heading_of("case", column) for column in columns])


def _sheet(table: Table, rows: list[Cells], guided: bool) -> Sheet:
    used = {column for row in rows for column in row}
    columns = [column for column in (*table.keys, *table.columns) if column in used or (guided and _offered(column))]
    columns.sort(key=lambda column: not (column.required or column.name == "id"))
    headings = [heading_of(table.noun, column) for column in columns]
    return Sheet(synonyms.title(table.title), headings, [[row.get(column) for column in columns] for row in rows])


def _help(column: Column) -> str:
    if column.kind == "days":
        return tr("Such as M-F, or M-F 270301-270331 except 270329, or a list of dates. Default: every day.")
    if column.shape == "parts":
        return tr("Keeps an empty part of the JSON file. It may be left as it is.")
    text = translated(column.help)
    if column.name == "period.from":
        return f"{text} {tr('Or a timetable year, such as T27, with no last date.')}"
    if column.shape == "map":
        return f"{text} {tr('Write A>B=310; B>C=200.')}"
    return f"{text} {tr('Separate them with commas.')}" if column.shape == "list" else text


def heading_of(noun: str, column: Column) -> Heading:
    numeric = column.kind in ("integer", "number", "duration", "count_or_any") and column.shape == "one"
    name = synonyms.heading(noun, column.name)
    return Heading(name, "number" if numeric else "text", _help(column), column.required, _choices(column))


def _choices(column: Column) -> list[str] | str:
    if sheet := _LISTED_ON.get(column.refers_to or ""):
        return synonyms.title(sheet)
    rates = criteria("2021")
    by_reference = {
        "train category": rates.trains,
        "association category": (*rates.associations, *CREW_CATEGORIES),
        "template": built_in_templates(),
    }
    weekdays = ("D", "M-F", "M-L", "M-To", "L-S")
    by_kind = {
        "boolean": (tr("yes"), tr("no")),
        "weekdays": weekdays,
        "days": weekdays,
        "activity": synonyms.ACTIVITIES,
    }
    if column.name == "preference" and column.choices:
        return [tr("arrival"), tr("departure")]
    choices = column.choices or by_reference.get(column.refers_to or "") or by_kind.get(column.kind, ())
    return [str(choice) for choice in choices]


def _general_help() -> dict[str, str]:
    return {
        tr("Filling in"): tr(
            "One row per thing. Dark headers need a value; an empty cell means the default. Choose a cell to see its "
            "help. Check the workbook with 'taglage validate FILE'."
        ),
        tr("Order"): tr("On sheet Stops, a train's rows are its running order. Do not sort them by another column."),
        tr("Places"): tr("By code or by name. A closure is given by its two ends."),
        tr("Times"): tr("HH:MM or HH:MM:SS from midnight of the running date: 25:10 is 01:10 the next day."),
        tr("Durations"): tr("In the header's unit, or with a unit of their own: 2 min 30 s."),
        tr("Dates"): tr(
            "YYYY-MM-DD or YYMMDD. In a list, a range is 270301-270307. The period may be a timetable year: T27."
        ),
        tr("More"): tr("'taglage convert FILE full.xlsx' gives the same case with every sheet and column."),
        tr("Your own"): tr("A column or a sheet whose name begins with # is not read."),
        tr("Language"): tr(
            "Headers may be in English or Swedish, as listed below. The Swedish ones follow the published description "
            "of Trafikverket's application form; the form itself has not been tried."
        ),
    }


def help_sheet(tables: Sequence[Table], sheets: Sequence[Sheet]) -> Sheet:
    """`sheets` are those of the `tables`."""
    rows: list[tuple[Value, ...]] = [(tr("All"), topic, text, None) for topic, text in _general_help().items()]
    for table, sheet in zip(tables, sheets, strict=True):
        names = {*synonyms.COLUMNS[""], *synonyms.COLUMNS.get(table.noun, ())}
        english = {synonyms.other_names(table.noun, name)[0]: name for name in sorted(names)}
        for heading in sheet.headings:
            if spoken() == "sv":
                other = english.get(heading.name.partition(" (")[0])
            else:
                other = synonyms.swedish_heading(table.noun, heading.name)
            rows.append((sheet.title, heading.name, heading.help, other))
    sheet_name, column, meaning = (synonyms.heading("help", name) for name in ("sheet", "column", "meaning"))
    headings = [Heading(sheet_name), Heading(column), Heading(meaning, "prose"), Heading(tr("in Swedish"))]
    return Sheet(synonyms.title("Help"), headings, rows)
