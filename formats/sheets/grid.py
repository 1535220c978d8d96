"""Finds the header on a sheet as it was saved, and reads the rows under it."""

import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import islice
from typing import Any

from taglage.formats.io import limits
from taglage.formats.io.problems import too_many_problems
from taglage.formats.sheets import synonyms
from taglage.formats.sheets.cells import read_cell
from taglage.formats.sheets.layout import Column
from taglage.formats.sheets.scalars import Cell, CellError, as_text, shows_dotted_times
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr
from taglage.report.text.wording import suggest

_UNITS = {"s": "s", "sek": "s", "sec": "s", "sekunder": "s", "seconds": "s", "h": "h", "tim": "h", "timmar": "h"}
_UNITS |= {"min": "min", "minuter": "min", "minutes": "min", "hours": "h"}
_UNITS |= {"minsek": "min:s", "mins": "min:s", "minsec": "min:s", "mmss": "min:s", "ttmm": "h:min", "hhmm": "h:min"}
_OTHER_UNITS = ("m", "meter", "metres", "mil", "miles", "mph", "ms", "tkr", "ksek", "msek", "mkr", "eur")
_METRES = ("m", "meter", "metres")
_ROWS_ABOVE_HEADER = 30


@dataclass(frozen=True)
class Grid:
    """A sheet or a CSV file. `rows[0][0]` is cell A1."""

    title: str
    place: str
    rows: Sequence[Sequence[Cell]]
    broken: Sequence[tuple[int, int]] = ()  # row number and column index of errors and uncalculated formulas
    skipped: int = 0  # rows between the header and the others, where a long file is read in pieces
    spanned: Mapping[tuple[int, int], int] = field(
        default_factory=dict
    )  # by row number and column index: the column in which its merged cell begins

    def filled_rows(self, start: int = 0) -> Iterator[tuple[int, Sequence[Cell]]]:
        """Each row with something in it, and its number as the spreadsheet shows it."""
        return ((n, row) for n, row in enumerate(self.rows[start:], start + 1) if not all(map(blank, row)))


class Faults(list[Problem]):
    def add(self, place: str, cause: str, remedy: str) -> None:
        self.append(Problem(place, cause, remedy))
        if len(self) == limits.PROBLEMS_SHOWN:
            raise InputError(*self, too_many_problems(""))


def blank(cell: Cell) -> bool:
    return cell == "" or (isinstance(cell, str) and not as_text(cell))


def letters(index: int) -> str:
    """A column's name in a spreadsheet: A for 0, AA for 26."""
    return (letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _is_own_unit(column: Column, remark: str) -> bool:
    """False if what stands in brackets after a header is a unit that the column is not read in."""
    if column.name.endswith("_m"):
        return remark in _METRES or remark not in (*_OTHER_UNITS, "km")
    return remark not in _OTHER_UNITS and remark != "kg"


class Names:
    """Recognises the columns of one kind of row by any of their names."""

    def __init__(self, noun: str, columns: Sequence[Column]) -> None:
        self.noun = noun
        self.columns = columns
        self._spellings = {column.name: column for column in columns}
        for column in columns:
            others = synonyms.other_names(noun, column.name)
            short = column.path[-1] if noun == "case" else column.name
            for other in (*others, short, re.sub("_(s|sek|pct|kmh|m|t)$", "", short)):
                self._spellings.setdefault(other, column)
        self._folded = {synonyms.fold(name): column for name, column in reversed(self._spellings.items())}

    def find(self, text: str) -> tuple[Column, str | None] | None:
        """The column, and the unit that the header gives for durations."""
        if column := self._folded.get(synonyms.fold(text)):
            return column, "s" if re.search(r"(?i)[\W_]s\W*$", text) else None
        if match := re.fullmatch(r"(?s)(.{1,80}?)(?:[(\[](.*)[)\]]\W*|[ _](min|h|s|sek))", text):
            column = self._folded.get(synonyms.fold(match[1]))
            remark = synonyms.fold(match[2] or match[3] or "")
            if column and _is_own_unit(column, remark):
                return column, _UNITS.get(remark)
        return None

    def column(self, text: str) -> Column | None:
        found = self.find(text)
        return found[0] if found else None

    def suggest(self, text: str) -> str:
        near = get_close_matches(synonyms.fold(text), self._folded, n=1, cutoff=0.75)
        spellings = [name for name in self._spellings if synonyms.fold(name) in near][:1]
        return suggest(
            text, spellings or (synonyms.heading(self.noun, one.name) for one in self.columns if one.shape != "parts")
        )


class Rows:
    """The rows of a sheet, each as values by column. What cannot be read is noted in `faults`."""

    def __init__(self, grid: Grid, names: Names, faults: Faults) -> None:
        self.grid = grid
        self._faults = faults
        self._noun = names.noun
        self.header_number, self._header = header_row(grid, names.column)[1:]
        self._columns: dict[int, tuple[Column, str | None]] = {}
        self._remarks: dict[int, str] = {}
        self._unread: set[int] = set()
        for index, cell in enumerate(self._header):
            if not blank(cell):
                self._recognise(index, as_text(cell), names)
        self.index = {column.name: index for index, (column, _) in self._columns.items()}
        clocks = [index for index, (column, _) in self._columns.items() if column.kind == "clock"]
        times = {row[index] for row in grid.rows for index in clocks if index < len(row)}
        self._dotted = any(map(shows_dotted_times, times))
        self._read: dict[tuple[int, type, Cell], Any] = {}
        _note_broken(grid, [at for at in grid.broken if at[0] > self.header_number and at[1] in self._columns], faults)

    def _recognise(self, index: int, text: str, names: Names) -> None:
        found = names.find(text)
        place = tr(
            "{place}, row {header_number}, column {column}",
            place=self.grid.place,
            header_number=self.header_number,
            column=letters(index),
        )
        if found and not text.startswith("#") and all(found[0] is not other for other, _ in self._columns.values()):
            self._columns[index] = found
        elif not found and synonyms.fold(text.partition("(")[0]) in synonyms.REMARKS:
            self._remarks[index] = text
        else:
            self._unread.add(index)
            if text.startswith("#"):
                return
            if found:
                self._faults.add(
                    place,
                    tr("'{text}' is a second column for {found}", text=text, found=found[0].name),
                    tr("Keep one of them."),
                )
            else:
                remedy = tr("{hint} Begin the header with # to keep a column of your own.", hint=names.suggest(text))
                self._faults.add(place, tr("unknown column '{text}'", text=text), remedy)

    def place(self, number: int, name: str | None = None) -> str:
        if name is None:
            return tr("{place}, row {number}", place=self.grid.place, number=number)
        if name not in self.index:
            return tr(
                "{place}, row {number}, column '{name}'",
                place=self.grid.place,
                number=number,
                name=synonyms.heading(self._noun, name),
            )
        index = self.index[name]
        return tr(
            "{place}, row {number}, column {column} ({text})",
            place=self.grid.place,
            number=number,
            column=letters(index),
            text=as_text(self._header[index]),
        )

    def __iter__(self) -> Iterator[tuple[int, dict[Column, Any], list[str]]]:
        """Each row's number, its values, and its remarks from the form's columns that have no field."""
        for number, row in self.grid.filled_rows(self.header_number):
            if row == self._header:
                continue
            values = {}
            remarks = []
            for index, cell in enumerate(self._with_merged_times(number, row) if self.grid.spanned else row):
                if cell == "" or index in self._unread or blank(cell):
                    continue
                if index in self._columns:
                    values[self._columns[index][0]] = self._value(number, index, cell)
                elif index in self._remarks:
                    remarks.append(f"{self._remarks[index]}: {as_text(cell)}")
                else:
                    place = tr(
                        "{place}, row {number}, column {column}",
                        place=self.grid.place,
                        number=number,
                        column=letters(index),
                    )
                    self._faults.add(
                        place, tr("'{text}' is under no header", text=as_text(cell)[:40]), tr("Move it or remove it.")
                    )
            if values or remarks:
                yield number, values, remarks

    def _with_merged_times(self, number: int, row: Sequence[Cell]) -> Iterator[Cell]:
        """A time that is merged across columns of times holds for each. Other cells are merged to make room."""
        for index, cell in enumerate(row):
            first = self.grid.spanned.get((number, index), index)
            kinds = {self._columns[at][0].kind if at in self._columns else None for at in (first, index)}
            yield row[first] if kinds == {"clock"} else cell

    def _value(self, number: int, index: int, cell: Cell) -> Any:
        key = index, type(cell), cell
        if key in self._read:
            return self._read[key]
        column, unit = self._columns[index]
        try:
            value = read_cell(column, cell, unit, self._dotted)
        except CellError as error:
            self._faults.add(self.place(number, column.name), error.cause, error.remedy)
            return as_text(cell)
        if not isinstance(value, list | dict):
            self._read[key] = value
        return value


def _note_broken(grid: Grid, cells: Sequence[tuple[int, int]], faults: Faults) -> None:
    for number, index in cells:
        place = tr("{place}, row {number}, column {column}", place=grid.place, number=number, column=letters(index))
        remedy = tr("Type the value, or mend the formula and save the workbook from a spreadsheet.")
        faults.add(place, tr("the cell holds an error or a formula that was never calculated"), remedy)


def header_row(grid: Grid, recognise: Callable[[str], Hashable | None]) -> tuple[int, int, Sequence[Cell]]:
    """The early row with most known column names: how many it has, its number and its cells."""
    rows = (
        (len({recognise(as_text(cell)) for cell in row if isinstance(cell, str)} - {None}), number, row)
        for number, row in islice(grid.filled_rows(), _ROWS_ABOVE_HEADER)
    )
    return max(rows, key=lambda scored: scored[0], default=(0, 0, ()))


def has_title(grid: Grid, title: str) -> bool:
    names = (title, title.removesuffix("s"), *synonyms.SHEETS.get(title, ()))
    return synonyms.fold(grid.title) in map(synonyms.fold, names)


def find_grid(grids: Sequence[Grid], title: str, faults: Faults) -> Grid | None:
    found = [grid for grid in grids if has_title(grid, title)]
    for second in found[1:]:
        faults.add(
            second.place,
            tr("'{title}' holds the {rows} already", title=found[0].title, rows=synonyms.title(title).lower()),
            tr("Join the two."),
        )
    return found[0] if found else None


def field_rows(grid: Grid, names: Names, faults: Faults) -> Iterator[tuple[Column, Any, str]]:
    """The filled fields on a sheet with a name and a value in each row, each with its place."""
    seen: set[Column] = set()
    _note_broken(grid, grid.broken, faults)
    header_number, name_index, value_index = _field_columns(grid, names)
    for number, row in grid.filled_rows(header_number):
        name, cell = (row[index] if index < len(row) else "" for index in (name_index, value_index))
        if blank(cell) or (text := as_text(name)).startswith("#"):
            continue
        found = names.find(text)
        place = tr(
            "{place}, row {number}, column {column} ({text})",
            place=grid.place,
            number=number,
            column=letters(value_index),
            text=text[:40],
        )
        if not found:
            faults.add(
                tr("{place}, row {number}", place=grid.place, number=number),
                tr("unknown field '{text}'", text=text),
                names.suggest(text),
            )
        elif found[0] in seen:
            faults.add(place, tr("{found} is given twice", found=found[0].name), tr("Keep one."))
        else:
            seen.add(found[0])
            try:
                yield found[0], read_cell(found[0], cell, found[1]), place
            except CellError as error:
                faults.add(place, error.cause, error.remedy)
                yield found[0], as_text(cell), place


def _field_columns(grid: Grid, names: Names) -> tuple[int, int, int]:
    """The header's row number, or 0 if there is none, and the indices of the columns with names and with values."""
    for number, row in islice(grid.filled_rows(), _ROWS_ABOVE_HEADER):
        texts = [synonyms.fold(as_text(cell)) for cell in row]
        for name, value in (("field", "value"), ("falt", "varde"), ("uppgift", "varde")):
            if name in texts and value in texts:
                return number, texts.index(name), texts.index(value)
        if found := [index for index, cell in enumerate(row) if names.find(as_text(cell))]:
            return 0, found[0], found[0] + 1
    return 0, 0, 1
