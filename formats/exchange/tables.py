"""Other people's tables: the header is found by its words, and every cell is read as text."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from taglage.formats.io import limits
from taglage.formats.io.text import csv_rows, decode, tidy
from taglage.formats.sheets.sheet import unguard
from taglage.formats.sheets.xlsx_reader import read_grids
from taglage.model.errors import InputError, Problem

Columns = Mapping[str, Sequence[str]]
"""For each field, the headers that it may have besides its own name."""

_TITLE_ROWS = 30
_PIECE_CHARS = 5_000_000


class Sheet(NamedTuple):
    place: str
    rows: Sequence[Sequence[Any]]
    rows_skipped: int = 0  # between the header and the other rows, where a long file is read in pieces


class Row(NamedTuple):
    sheet: str
    number: int
    cells: dict[str, str]

    def get(self, field: str) -> str:
        return self.cells.get(field, "")

    @property
    def place(self) -> str:
        return f"{self.sheet}, row {self.number}"


def read_sheets(path: Path) -> list[Sheet]:
    """The sheets of a workbook, or a CSV file as one sheet."""
    content = limits.read_bytes(path)
    if not content.startswith(b"PK"):
        return [csv_sheet(content, str(path))]
    return [Sheet(grid.place, grid.rows) for grid in read_grids(content, str(path))]


def csv_sheet(content: bytes, place: str) -> Sheet:
    return Sheet(place, csv_rows(decode(content, place), place))


def csv_pieces(content: bytes, place: str) -> Iterator[Sheet]:
    """A long CSV file without line breaks in its cells, as several sheets that repeat its header."""
    text = decode(content, place)
    header = ""
    start = 0
    skipped = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE_CHARS) + 1 or len(text)
        yield Sheet(place, csv_rows(header + text[start:end], place), skipped)
        skipped += text.count("\n", start, end) - (not header)
        header = text[: text.find("\n") + 1]
        start = end


def find_table(sheets: Sequence[Sheet], needed: Columns, optional: Columns) -> list[Row] | None:
    """The filled rows of every sheet that has the `needed` headers, or None if no sheet has."""
    fields = {_key(name): field for field, names in {**needed, **optional}.items() for name in (field, *names)}
    found: list[Row] | None = None
    for sheet in sheets:
        for index, header in enumerate(sheet.rows[:_TITLE_ROWS]):
            keys = [_key(_text(cell)) for cell in header]
            columns = {fields[key]: column for column, key in reversed(list(enumerate(keys))) if key in fields}
            if needed.keys() <= columns.keys():
                found = [*(found or ()), *_rows(sheet, index + 1, columns)]
                break
    return found


def table(sheets: Sequence[Sheet], place: str, needed: Columns, optional: Columns) -> list[Row]:
    """As `find_table`, but raises InputError if there is no such table."""
    rows = find_table(sheets, needed, optional)
    if rows is None:
        absent = [field for field in needed if find_table(sheets, {field: needed[field]}, {}) is None] or needed
        headers = ", ".join(f"'{next(iter(needed[field]), field)}'" for field in absent)
        raise InputError(Problem(place, f"no header row has {headers}", "Check that it is the right file."))
    return rows


def number(text: str) -> float | None:
    """A number with a decimal point or comma, or None if `text` is not one."""
    plain = text.replace(" ", "").replace(",", ".")
    return float(plain) if re.fullmatch(r"[-+]?([0-9]{1,15}\.?[0-9]*|\.[0-9]+)([eE][-+]?0?[0-9])?", plain) else None


def date(text: str) -> dt.date | None:
    """A date written YYYY-MM-DD or YYYYMMDD, perhaps with a time after it, or None if `text` is not one."""
    match = re.match(r"((?:19|2[0-9])[0-9]{2})[-/]?([0-9]{2})[-/]?([0-9]{2})(?![0-9])", text)
    try:
        return dt.date(*map(int, match.groups())) if match else None
    except ValueError:
        return None


def _rows(sheet: Sheet, first: int, columns: Mapping[str, int]) -> Iterator[Row]:
    for index in range(first, len(sheet.rows)):
        row = sheet.rows[index]
        cells = {field: _text(row[column]) for field, column in columns.items() if column < len(row)}
        if any(cells.values()):
            yield Row(sheet.place, sheet.rows_skipped + index + 1, cells)


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        text = tidy(unguard(cell))
        return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text
    if isinstance(cell, dt.datetime):  # Excel's times are fractions of a day, and may fall just short of a minute
        return f"{cell + dt.timedelta(seconds=1):%Y-%m-%d %H:%M}"
    return "" if cell is None else str(cell).removesuffix(".0")


def _key(header: str) -> str:
    return re.sub(r"[\W_]", "", header.casefold())
