"""Other people's tables. Unlike a case's, they may have any other columns, and every cell is read as text."""

import datetime as dt
import re
from collections.abc import Container, Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, NamedTuple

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

_PIECE_BYTES = 5 * limits.MB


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
    return [Grid(path.stem, str(path), csv_rows(decode(content, str(path)), str(path)))]


def csv_pieces(file: IO[bytes], place: str) -> Iterator[Grid]:
    """A CSV file of any length, as grids that each repeat what stands above its first row of data."""
    header = b""
    skipped = 0
    while piece := _whole_rows(file, place):
        if piece.strip(b"\xef\xbb\xbf\r\n\t "):
            rows = csv_rows(decode(header + piece, place), place)
            yield Grid("", place, rows, skipped=skipped)
            skipped += len(rows) - 1
            header = header or re.split(rb"[\r\n]", piece.lstrip(), maxsplit=1)[0] + b"\n"


def _whole_rows(file: IO[bytes], place: str) -> bytes:
    """The next piece, up to the end of a row. Text with two or four bytes to a character comes in one piece."""
    piece = file.read(_PIECE_BYTES)
    if b"\0" in piece[:400]:
        piece += file.read(limits.FILE_BYTES)
        is_whole = not file.read(1)
    else:
        lines = [piece, file.readline(_PIECE_BYTES)]
        quotes = piece.count(b'"') + lines[1].count(b'"')
        while quotes % 2 and lines[-1] and len(lines) < 1000:  # within a quoted text
            lines.append(file.readline(_PIECE_BYTES // 1000))
            quotes += lines[-1].count(b'"')
        piece = b"".join(lines)
        is_whole = len(lines[1]) < _PIECE_BYTES
    if not is_whole:
        raise InputError(Problem(place, "the file is too long to be read in one piece", "Save it as UTF-8 CSV."))
    return piece


def find_table(grids: Sequence[Grid], needed: Columns, optional: Columns, only: Only | None = None) -> list[Row] | None:
    """The filled rows of every grid that has the `needed` headers, or None if none has."""
    fields = {fold(name): field for field, names in {**needed, **optional}.items() for name in (field, *names)}
    found: list[Row] | None = None
    for grid in grids:
        _, number, header = header_row(grid, lambda text: fields.get(fold(text)))
        keys = [fold(_text(cell)) for cell in header]
        columns = {fields[key]: column for column, key in reversed(list(enumerate(keys))) if key in fields}
        if needed.keys() <= columns.keys():
            found = [*(found or ()), *_rows(grid, number, columns, only)]
    return found


def table(grids: Sequence[Grid], place: str, needed: Columns, optional: Columns, only: Only | None = None) -> list[Row]:
    """As `find_table`, but raises InputError if there is no such table."""
    rows = find_table(grids, needed, optional, only)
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


def _rows(grid: Grid, first: int, columns: Mapping[str, int], only: Only | None) -> Iterator[Row]:
    sieve = columns[only[0]] if only else 0
    for index in range(first, len(grid.rows)):
        row = grid.rows[index]
        if only and (sieve >= len(row) or _text(row[sieve]) not in only[1]):
            continue
        cells = {field: _text(row[column]) for field, column in columns.items() if column < len(row)}
        if any(cells.values()):
            yield Row(grid.place, grid.skipped + index + 1, cells)


def _text(cell: Cell) -> str:
    if isinstance(cell, dt.datetime):  # Excel's times are fractions of a day, and may fall just short of a minute
        return f"{cell + dt.timedelta(seconds=1):%Y-%m-%d %H:%M}"
    text = as_text(unguard(cell) if isinstance(cell, str) else cell)
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text
