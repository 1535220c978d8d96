"""The workbook that `taglage new` writes: the few sheets and columns that most disputes need, laid out as the form."""

from typing import Any

from taglage.formats.io.problems import Document
from taglage.formats.sheets import form, synonyms
from taglage.formats.sheets.case_writer import Cells, case_cells, field_sheet, heading_of, help_sheet
from taglage.formats.sheets.layout import Column, Table, case_layout
from taglage.formats.sheets.sheet import Heading, Sheet, Value
from taglage.report.text.language import spoken, translated

_COLUMNS = {
    "Case": "name period.from period.until rules.headway_s rules.applied_times rules.advertised_step_s "
    "rules.entry_interval_s rules.reversal_s rules.other_track rules.works_margin_s",
    "Locations": "code name tracks",
    "Station tracks": "location name length_m platform from to",
    "Links": "from to km tracks speed_kmh",
    "Trains": "id applicant category days origin departure destination arrival preference max_speed_kmh length_m "
    "outside_km outside_s",
    "Stops": "train at dwell_s activities arrival departure station_track",
    "Associations": "from to at category min_s",
    "Possessions": "id days start end earliest_start latest_end production_cost_sek",
    "Closed links": "possession from to track",
}
_SWEDISH_UNITS = {"dwell_s": "min, sek", "min_s": "min"}  # as the form has them


def bare_example(example: Document, name: str) -> Document:
    """The example's places and times, without any of its words, and with only the fields of the starter's columns."""

    def bare(rows: list[Document], sheet: str, *inner: str) -> list[Document]:
        kept = {*_COLUMNS[sheet].split(), *inner} - {"applicant"}
        return [{key: value for key, value in row.items() if key in kept} for row in rows]

    trains = bare(example["trains"], "Trains", "stops")
    possessions = bare(example["possessions"], "Possessions", "links")
    return {
        "format": example["format"],
        "name": name,
        "period": example["period"],
        "locations": bare(example["locations"], "Locations"),
        "links": bare(example["links"], "Links"),
        "trains": [train | {"stops": bare(train["stops"], "Stops", "preference")} for train in trains],
        "associations": bare(example["associations"], "Associations"),
        "possessions": [row | {"id": str(number)} for number, row in enumerate(possessions, 1)],
    }


def starter_sheets(document: Document) -> list[Sheet]:
    """For a network, with or without the trains of `bare_example`. Any other column that it uses is added."""
    root = case_layout()
    cells = case_cells(document)
    tables = {table.title: table for table in root.walk()}
    _move_ends(cells[tables["Trains"]], cells[tables["Stops"]])
    fields = {column: cell for column, cell in cells[root][0].items() if column.shape != "parts"}
    sheets = [field_sheet(_columns(root, [fields]), fields, guided=True)]
    shown = [table for table in list(root.walk())[1:] if table.title in _COLUMNS or cells[table]]
    sheets += [_sheet(table, cells[table]) for table in shown]
    return [*sheets, help_sheet(shown, sheets[1:])]


def _named(row: Cells, name: str) -> Column | None:
    return next((column for column in row if column.name == name), None)


def _take(row: Cells, name: str) -> Any:
    column = _named(row, name)
    return row.pop(column) if column else None


def _move_ends(trains: list[Cells], stops: list[Cells]) -> None:
    """Puts each train's ends, their times and its preference on its own row."""
    columns = {column.name: column for column in form.COLUMNS}
    for train in trains:
        name = next(cell for column, cell in train.items() if column.name == "id")
        first, *_, last = (row for row in stops if any(key.name == "train" and row[key] == name for key in row))
        for row, end, event in ((first, "origin", "departure"), (last, "destination", "arrival")):
            train[columns[end]] = _take(row, "at")
            train[columns[event]] = _take(row, event)
            if _take(row, "preference"):
                train[columns["preference"]] = f"{train[columns[end]]} {translated(event)}"
            stops.remove(row)


def _columns(table: Table, rows: list[Cells]) -> list[Column]:
    every = [*table.keys, *table.columns, *(form.COLUMNS if table.noun == "train" else ())]
    by_name = {column.name: column for column in every}
    common = [by_name[name] for name in _COLUMNS.get(table.title, "").split()]
    used = {column for row in rows for column in row}
    return common + [column for column in every if column in used and column not in common]


def _sheet(table: Table, rows: list[Cells]) -> Sheet:
    days = next((column for column in table.columns if column.name == "days"), None)
    for row in rows if days else ():
        if (text := _take(row, "days.weekdays") or _take(row, "days.dates")) and days:
            row[days] = text
    columns = _columns(table, rows)
    headings = [_heading(table, column) for column in columns]
    return Sheet(synonyms.title(table.title), headings, [[_cell(one, row.get(one)) for one in columns] for row in rows])


def _heading(table: Table, column: Column) -> Heading:
    heading = heading_of(table.noun, column)
    if spoken() == "sv" and column.name in _SWEDISH_UNITS:
        name = f"{synonyms.other_names(table.noun, column.name)[0]} ({_SWEDISH_UNITS[column.name]})"
        return Heading(name, "text", heading.help, heading.required)
    return heading


def _cell(column: Column, cell: Value) -> Value:
    if spoken() == "sv" and column.name in _SWEDISH_UNITS and isinstance(cell, int):
        minutes, seconds = divmod(cell, 60)
        return f"{minutes}:{seconds:02}" if seconds or column.name == "dwell_s" else str(minutes)
    return cell
