"""Reads a workbook's sheets.

calamine reads the values and the merged cells. It does not tell how a cell is shown, or that it holds an error, and it
fills the whole rectangle up to the farthest cell. So the cells' attributes are parsed first. openpyxl would give
both, but is ten times slower, and refuses strict workbooks and the styles that some programs write.
"""

import datetime as dt
import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook
from xlsxwriter.utility import xl_cell_to_rowcol

from taglage.formats.io import limits
from taglage.formats.sheets.grid import Grid, blank
from taglage.formats.sheets.scalars import HoursMinutes, MinutesSeconds, stored_time_s
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

Shown = Callable[[Any, str], Any]
"""Gives what a cell means, from its value and the number that is stored for it."""

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%", "18": "h:mm", "20": "h:mm", "45": "mm:ss", "47": "mm:ss"}
_BUILT_IN_FORMATS |= {"19": "h:mm:ss", "21": "h:mm:ss", "46": "[h]:mm:ss"}


class _Cell(NamedTuple):
    """One that holds something."""

    row: int  # counted from 0, as the column is
    column: int
    style: str
    stored: str
    is_broken: bool  # an error, or a formula that was never calculated


def read_grids(content: bytes, place: str) -> list[Grid]:
    archive = limits.open_zip(content, place)
    if "xl/workbook.xml" not in archive.namelist():
        remedy = tr("Save it as an Excel workbook (.xlsx). For a GTFS feed, see 'taglage import'.")
        raise InputError(Problem(place, tr("this is a zip archive, but no .xlsx workbook"), remedy))
    parts = {name.casefold(): _part(archive, name, place) for name in archive.namelist()}
    try:
        sheets = _sheet_parts(parts)
        styles = _shown_styles(parts)
        _check_strings(parts.get("xl/sharedstrings.xml", b""))
        places = {title: tr("{place}, sheet {title}", place=place, title=title) for title in sheets}
        cells = {title: list(_cells(xml)) for title, xml in sheets.items()}
        for title in sheets:
            _check_extent(cells[title], places[title])
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = [_grid(book, title, places[title], cells[title], styles) for title in sheets]
    except InputError:
        raise
    except BaseException as error:
        # A fault deep in the cell reader comes as a PanicException, which is no Exception and cannot be imported.
        expected = (CalamineError, ElementTree.ParseError, AttributeError, LookupError, ValueError, OverflowError)
        if isinstance(error, expected) or type(error).__name__ == "PanicException":
            raise limits.damaged_zip(place) from None
        raise
    return grids


def _part(archive: zipfile.ZipFile, name: str, place: str) -> bytes:
    """Unpacking every part also proves the sizes that the archive states."""
    content = limits.read_member(archive, name, place)
    if name.casefold().endswith((".xml", ".rels")) and (b"<!DOCTYPE" in content or b"<!ENTITY" in content):
        raise InputError(
            Problem(
                place, tr("{name} declares XML entities, which are never expanded", name=name), tr("Save it again.")
            )
        )
    return content


def _sheet_parts(parts: dict[str, bytes]) -> dict[str, bytes]:
    """Each worksheet's XML by its title. Chart sheets are left out."""
    relations = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    targets = {item.get("Id"): item.attrib["Target"] for item in relations if item.attrib["Type"].endswith("worksheet")}
    sheets = {}
    for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind("{*}sheets/{*}sheet"):
        if target := targets.get(next((value for key, value in sheet.items() if key.endswith("}id")), None)):
            sheets[sheet.attrib["name"]] = parts[posixpath.normpath(posixpath.join("/xl", target))[1:].casefold()]
    return sheets


def _check_strings(xml: bytes) -> None:
    """The reader sets aside room for as many texts as the part claims to hold."""
    if xml:
        _, root = next(ElementTree.iterparse(io.BytesIO(xml), ["start"]))
        if int(root.get("uniqueCount") or 0) > max(len(xml), limits.SHEET_CELLS):
            raise ValueError("more texts than there is room for")


def _shown_styles(parts: dict[str, bytes]) -> dict[str, Shown]:
    """For each style whose format tells what a value means, how to put that into the value."""
    if "xl/styles.xml" not in parts:
        return {}
    styles = ElementTree.fromstring(parts["xl/styles.xml"])
    codes = {own.get("numFmtId"): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/{*}numFmt")}
    found: dict[str, Shown] = {}
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = (_BUILT_IN_FORMATS | codes).get(style.get("numFmtId", ""), "")
        signs = set(re.sub(r'".*?"|\\.|\[[$].*?\]|am/pm', "", code.lower())) & set("%dhmsy")
        if "%" in signs:
            found[str(number)] = _as_percent
        elif signs in ({"h", "m"}, {"m", "s"}):
            found[str(number)] = partial(_as_time, HoursMinutes if "h" in signs else MinutesSeconds)
        elif signs == {"h", "m", "s"}:
            found[str(number)] = partial(_as_time, dt.timedelta)
    return found


def _as_percent(cell: Any, _stored: str) -> Any:
    """80 %, not 0.8."""
    return f"{cell * 100:.12g} %" if isinstance(cell, int | float) else cell


def _as_time(kind: type[dt.timedelta], cell: Any, stored: str) -> Any:
    """The reader takes a negative time round the clock."""
    time_s = (
        round(float(stored) * 86_400) if stored.startswith("-") and not isinstance(cell, str) else stored_time_s(cell)
    )
    return cell if time_s is None else kind(seconds=time_s)


def _cells(xml: bytes) -> Iterator[_Cell]:
    """A row or a cell without an address follows the one before it."""
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.rpartition("}")[2] != "row":
            continue
        row = int(element.get("r") or row + 2) - 1
        column = -1
        for cell in element:
            row, column = xl_cell_to_rowcol(address.upper()) if (address := cell.get("r")) else (row, column + 1)
            if len(cell):
                parts = {part.tag.rpartition("}")[2]: part.text or "" for part in cell}
                is_uncalculated = "f" in parts and not parts.get("v") and cell.get("t") not in ("str", "inlineStr")
                yield _Cell(
                    row, column, cell.get("s", "0"), parts.get("v", ""), is_uncalculated or cell.get("t") == "e"
                )
        element.clear()


def _check_extent(cells: list[_Cell], place: str) -> None:
    """One stray value could take all memory."""
    last_row = max((cell.row for cell in cells), default=0) + 1
    width = max((cell.column for cell in cells), default=0) + 1
    if width * last_row > limits.SHEET_CELLS:
        cause = tr(
            "its values span {last_row:,} rows and {width:,} columns; the limit is {sheet_cells:,} cells",
            last_row=last_row,
            width=width,
            sheet_cells=limits.SHEET_CELLS,
        )
        raise InputError(Problem(place, cause, tr("Delete stray cells far below or to the right of the table.")))


def _grid(book: CalamineWorkbook, title: str, place: str, cells: list[_Cell], styles: dict[str, Shown]) -> Grid:
    sheet = book.get_sheet_by_name(title, load_merged_cells=True)
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    for row, column, style, stored, _ in cells:
        if style in styles and row < len(rows) and column < len(rows[row]):
            rows[row][column] = styles[style](rows[row][column], stored)
    # A merged cell holds for each row that it covers, but for those that only make the row above higher.
    merges = sheet.merged_cell_ranges or []
    has_own = [not all(map(blank, row)) for row in rows] if merges else []
    spanned: dict[tuple[int, int], int] = {}
    for (top, left), (bottom, right) in merges:
        for row in (row for row in range(top, min(bottom + 1, len(rows))) if has_own[row] and left < len(rows[row])):
            rows[row][left] = rows[top][left]
            spanned |= {(row + 1, column): left for column in range(left + 1, min(right + 1, len(rows[row])))}
    return Grid(title, place, rows, [(cell.row + 1, cell.column) for cell in cells if cell.is_broken], spanned=spanned)
