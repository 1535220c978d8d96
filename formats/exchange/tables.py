"""Other people's tables. Unlike a case's, they may have any other columns, and every cell is read as text."""

import datetime as dt
import re
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from taglage.formats.io import limits
from taglage.formats.io.text import csv_rows, decode
from taglage.formats.sheets import xlsx_reader
from taglage.formats.sheets.grid import Grid, header_row
from taglage.formats.sheets.scalars import Cell, as_text
from taglage.formats.sheets.sheet import unguard
from taglage.formats.sheets.synonyms import fold
from taglage.model.errors import InputError, Problem

Columns = Mapping[str, Sequence[str]]
"""For each field, the headers that it may have besides its own name."""

Only = tuple[str, Container[str]]
"""A field, and the values that it has in the rows that are wanted."""

_PIECE_ROWS = 50_000


class Row(NamedTuple):
    sheet: str
    number: int
    cells: dict[str, str]

    def get(self, field: str) -> str:
        return self.cells.get(field, "")

    @property
    def place(self) -> str:
        return f"{self.sheet}, row {self.number}"


def read_grids(path: Path) -> list[Grid]:
    """The sheets of a workbook, or a CSV file as one sheet."""
    content = limits.read_bytes(path)
    if content.startswith(b"PK"):
        return xlsx_reader.read_grids(content, str(path))
    return [Grid(path.stem, str(path), list(csv_rows(decode(content, str(path)), str(path))))]


def csv_pieces(lines: Iterable[str], place: str) -> Iterator[Grid]:
    """A CSV file of any length, as grids that each begin with its first filled row."""
    rows = csv_rows(lines, place)
    header: list[list[str]] = []
    skipped = 0
    while piece := list(islice(rows, _PIECE_ROWS)):
        if filled := next((row for row in piece if any(map(str.strip, row))), None):
            yield Grid("", place, header + piece, skipped=skipped - len(header))
            header = header or [filled]
        skipped += len(piece)


def find_table(
    grids: Sequence[Grid], needed: Columns, optional: Columns, only: Only | None = None, verbatim: Container[str] = ()
) -> list[Row] | None:
    """The filled rows of every grid that has the `needed` headers, or None if none has.

    A spreadsheet may have made 7.0 of 7. That is undone, but for the texts in `verbatim`.
    """
    fields = {fold(name): field for field, names in {**needed, **optional}.items() for name in (field, *names)}
    found: list[Row] | None = None
    for grid in grids:
        _, number, header = header_row(grid, lambda text: fields.get(fold(text)))
        keys = [fold(_text(cell)) for cell in header]
        columns = {fields[key]: column for column, key in reversed(list(enumerate(keys))) if key in fields}
        if needed.keys() <= columns.keys():
            found = [*(found or ()), *_rows(grid, number, columns, only, verbatim)]
    return found


def table(
    grids: Sequence[Grid],
    place: str,
    needed: Columns,
    optional: Columns,
    only: Only | None = None,
    verbatim: Container[str] = (),
) -> list[Row]:
    """As `find_table`, but raises InputError if there is no such table."""
    rows = find_table(grids, needed, optional, only, verbatim)
    if rows is None:
        absent = [field for field in needed if find_table(grids, {field: needed[field]}, {}) is None] or needed
        headers = ", ".join(f"'{next(iter(needed[field]), field)}'" for field in absent)
        raise InputError(Problem(place, f"no header row has {headers}", "Check that it is the right file."))
    return rows


def number(text: str) -> float | None:
    """A number with a decimal point or comma, or None if `text` is not one."""
    plain = text.replace(" ", "").replace(",", ".")
    return float(plain) if re.fullmatch(r"[-+]?([0-9]{1,15}\.?[0-9]*|\.[0-9]+)([eE][-+]?0?[0-9])?", plain) else None


def date(text: str) -> dt.date | None:
    """A date written YYYY-MM-DD or YYYYMMDD, perhaps with a time after it, or None if `text` is not one.

    A year far off, such as 9999, stands for no end at all. It is brought within those that a case can have.
    """
    match = re.match(r"([0-9]{4})[-/]?([0-9]{2})[-/]?([0-9]{2})(?![0-9])", text)
    try:
        found = dt.date(*map(int, match.groups())) if match else None
    except ValueError:
        return None
    return found and min(max(found, dt.date(1900, 1, 1)), dt.date(2999, 12, 31))


def _rows(
    grid: Grid, first: int, columns: Mapping[str, int], only: Only | None, verbatim: Container[str]
) -> Iterator[Row]:
    sieve = columns[only[0]] if only else 0
    for index in range(first, len(grid.rows)):
        row = grid.rows[index]
        if only and (sieve >= len(row) or _text(row[sieve], verbatim) not in only[1]):
            continue
        cells = {field: _text(row[column], verbatim) for field, column in columns.items() if column < len(row)}
        if any(cells.values()):
            yield Row(grid.place, grid.skipped + index + 1, cells)


def _text(cell: Cell, verbatim: Container[str] = ()) -> str:
    if isinstance(cell, dt.datetime):  # Excel's times are fractions of a day, and may fall just short of a minute
        return f"{cell + dt.timedelta(seconds=1):%Y-%m-%d %H:%M}"
    text = as_text(unguard(cell) if isinstance(cell, str) else cell)
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() and text not in verbatim else text
