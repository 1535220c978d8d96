"""Reads a workbook's cells, after a look at its XML for what the cell reader would choke on or pass over."""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from functools import partial
from typing import Any

from defusedxml import ElementTree
from python_calamine import CalamineError, CalamineWorkbook

from taglage.formats.io import limits
from taglage.formats.sheets.grid import Grid
from taglage.formats.sheets.scalars import HoursMinutes, MinutesSeconds, stored_time_s
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

_ADDRESS = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*?\s)?r\s*=\s*["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")
_ROW = re.compile(rb"""<(?:\w+:)?row\s(?:[^>]*?\s)?r\s*=\s*["'](\d+)["'][^>]*>\s*<(?:\w+:)?c(?![^>]*\sr\s*=)""")
_ERROR = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"')
_UNCALCULATED = re.compile(rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%", "18": "h:mm", "20": "h:mm", "45": "mm:ss", "47": "mm:ss"}


def read_grids(content: bytes, place: str) -> list[Grid]:
    archive = limits.open_zip(content, place)
    if "xl/workbook.xml" not in archive.namelist():
        remedy = tr("Save it as an Excel workbook (.xlsx). For a GTFS feed, see 'taglage import'.")
        raise InputError(Problem(place, tr("this is a zip archive, but no .xlsx workbook"), remedy))
    parts = {name.casefold(): _part(archive, name, place) for name in archive.namelist()}
    try:
        sheets = _sheet_parts(parts)
        styles = _shown_styles(parts)
        for title, xml in sheets.items():
            _check_extent(xml, tr("{place}, sheet {title}", place=place, title=title))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = []
        for title, xml in sheets.items():
            rows: list[list[Any]] = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
            _restore(rows, xml, styles)
            grids.append(Grid(title, tr("{place}, sheet {title}", place=place, title=title), rows, _broken_cells(xml)))
    except InputError:
        raise
    except BaseException as error:
        # A fault deep in the cell reader comes as a PanicException, which is no Exception and cannot be imported.
        expected = (CalamineError, ElementTree.ParseError, LookupError, ValueError, OverflowError)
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
    if (count := re.search(rb'uniqueCount="(\d+)"', content[:2000])) and float(count[1]) > max(len(content), 1e6):
        raise limits.damaged_zip(place)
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


def _shown_styles(parts: dict[str, bytes]) -> dict[int, Callable[[Any], Any]]:
    """For each style whose format tells what a value means, how to put that into the value."""
    if "xl/styles.xml" not in parts:
        return {}
    styles = ElementTree.fromstring(parts["xl/styles.xml"])
    codes = {own.get("numFmtId"): own.get("formatCode", "") for own in styles.iterfind("{*}numFmts/{*}numFmt")}
    found: dict[int, Callable[[Any], Any]] = {}
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = (_BUILT_IN_FORMATS | codes).get(style.get("numFmtId", ""), "")
        signs = set(re.sub(r'".*?"|\\.|\[[$].*?\]|am/pm', "", code.lower())) & set("%dhmsy")
        if "%" in signs:
            found[number] = _as_percent
        elif signs in ({"h", "m"}, {"m", "s"}):
            found[number] = partial(_as_time, HoursMinutes if "h" in signs else MinutesSeconds)
    return found


def _as_percent(cell: Any) -> Any:
    """80 %, not 0.8."""
    return f"{cell * 100:.12g} %" if isinstance(cell, int | float) else cell


def _as_time(kind: type[HoursMinutes | MinutesSeconds], cell: Any) -> Any:
    time_s = stored_time_s(cell)
    return cell if time_s is None else kind(seconds=time_s)


def _column_number(letters: bytes) -> int:
    return sum((sign - ord("A") + 1) * 26**power for power, sign in enumerate(reversed(letters[-8:].upper())))


def _check_extent(xml: bytes, place: str) -> None:
    """The reader fills the whole rectangle up to the farthest cell, so one stray value can take all memory."""
    columns = set()
    last_row = max(map(int, _ROW.findall(xml)), default=0)
    for match in _ADDRESS.finditer(xml):
        columns.add(match[1])
        last_row = max(last_row, int(match[2]))
    width = max(map(_column_number, columns), default=1)
    if width * last_row > limits.SHEET_CELLS:
        cause = tr(
            "its values span {last_row:,} rows and {width:,} columns; the limit is {sheet_cells:,} cells",
            last_row=last_row,
            width=width,
            sheet_cells=limits.SHEET_CELLS,
        )
        raise InputError(Problem(place, cause, tr("Delete stray cells far below or to the right of the table.")))


def _restore(rows: list[list[Any]], xml: bytes, styles: dict[int, Callable[[Any], Any]]) -> None:
    for style, shown in styles.items():
        for letters, number in re.findall(rb'<c r="([A-Z]+)(\d+)" s="%d"[^>]*(?<!/)>' % style, xml):
            row = rows[int(number) - 1 : int(number)]
            index = _column_number(letters) - 1
            if row and index < len(row[0]):
                row[0][index] = shown(row[0][index])


def _broken_cells(xml: bytes) -> list[tuple[int, int]]:
    """The row number and column index of each error and uncalculated formula. The reader shows them as empty."""
    found = (_ERROR.findall(xml) if b't="e"' in xml else []) + (_UNCALCULATED.findall(xml) if b"><f" in xml else [])
    return [(int(number), _column_number(letters) - 1) for letters, number in found]
