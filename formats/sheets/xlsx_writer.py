"""Writes sheets as a workbook. Text is always written as text, so nothing becomes a formula or a link.

XlsxWriter makes the workbook with its headers, styles and lists. The rows are then set into it as XML:
cell by cell through XlsxWriter, a national timetable takes several times as long, and that is solving time.
"""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Sequence
from html import escape
from itertools import count
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_col_to_name

from taglage.formats.sheets.sheet import Heading, Sheet, Value
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

MOST_ROWS = 1_048_575
_LONGEST_TEXT = 32_767
_PROSE_WIDTH = 76
_STYLES: dict[str, dict[str, Any]] = {
    "text": {"num_format": "@"},
    "prose": {"num_format": "@", "text_wrap": True},
    "number": {"align": "left"},
    "decimal": {"num_format": "#,##0.00", "align": "right", "indent": 1},
    "time": {"num_format": "[hh]:mm:ss", "align": "left"},
    "quiet_time": {"num_format": "[hh]:mm:ss", "align": "left", "font_color": "#666666"},
}
_NOT_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_HEAD = {"bold": True, "bottom": 1, "bg_color": "#DCE6F1"}
_REQUIRED_HEAD = {"bold": True, "bottom": 1, "bg_color": "#1F3864", "font_color": "#FFFFFF"}


def xlsx_bytes(sheets: Sequence[Sheet], place: str) -> bytes:
    empty = io.BytesIO()
    content = io.BytesIO()
    book = xlsxwriter.Workbook(empty, {"in_memory": True})
    book.set_properties({"created": dt.datetime(2000, 1, 1)})  # the same content gives the same bytes
    for sheet in sheets:
        if len(sheet.rows) > MOST_ROWS:
            cause = tr(
                "sheet {title} needs {count:,} rows, more than a workbook holds",
                title=sheet.title,
                count=len(sheet.rows),
            )
            raise InputError(Problem(place, cause, tr("Use JSON or a folder of CSV files.")))
        _lay_out(book, book.add_worksheet(sheet.title), sheet)
    book.close()
    by_part = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(sheets, 1)}
    with zipfile.ZipFile(empty) as frame, zipfile.ZipFile(content, "w") as filled:
        for part in frame.infolist():
            xml = frame.read(part).decode()
            if part.filename in by_part:
                xml = _with_rows(xml, by_part[part.filename], place)
            filled.writestr(zipfile.ZipInfo(part.filename), xml, zipfile.ZIP_DEFLATED, compresslevel=2)
    return content.getvalue()


def _lay_out(book: Any, page: Any, sheet: Sheet) -> None:
    for index, heading in enumerate(sheet.headings):
        style = _STYLES[heading.style] | {"valign": "top"}
        head = (_REQUIRED_HEAD if heading.required else _HEAD) | {"align": style.get("align", "left")}
        page.set_column(index, index, _width(sheet, index), book.add_format(style))
        page.write_string(0, index, heading.name, book.add_format(head | {"indent": 2 * style.get("indent", 0)}))
        _guide(page, heading, (1, index, MOST_ROWS, index))
    for row, heading in enumerate(sheet.row_headings, 1):
        _guide(page, heading, (row, 1, row, 1))
    if sheet.filtered:
        page.autofilter(0, 0, len(sheet.rows), len(sheet.headings) - 1)
    page.freeze_panes(1, 1)
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    page.set_landscape()
    page.set_paper(9)
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)
    page.set_header("&L&A")


def _width(sheet: Sheet, index: int) -> int:
    heading = sheet.headings[index]
    cells = (row[index] for row in sheet.rows[:500])
    longest = max((len(f"{cell:,.2f}" if isinstance(cell, float) else str(cell or "")) for cell in cells), default=0)
    return max(len(heading.name) + 4, min(longest + 3, _PROSE_WIDTH + 8 if heading.style == "prose" else 48), 9)


def _guide(page: Any, heading: Heading, cells: tuple[int, int, int, int]) -> None:
    """A help text that shows when a cell is chosen, and a drop-down list. Other spellings may still be typed."""
    rule: dict[str, Any] = {"validate": "any"}
    if isinstance(heading.choices, str):
        listed = f"'{heading.choices}'!$A"
        source = f"=OFFSET({listed}$1,1,0,MAX(1,COUNTA({listed}:$A)-1),1)"
        rule = {"validate": "list", "source": source, "show_error": False}
    elif heading.choices:
        rule = {"validate": "list", "source": list(heading.choices), "show_error": False}
    if heading.help:
        rule |= {"input_title": heading.name[:32], "input_message": heading.help[:255]}
    if len(rule) > 1:
        page.data_validation(*cells, rule)


def _with_rows(frame: str, sheet: Sheet, place: str) -> str:
    """A worksheet's XML with the sheet's rows after its header, each cell in its column's style."""
    styles = {
        index: style
        for first, last, style in re.findall(r'<col min="(\d+)" max="(\d+)"[^>]* style="(\d+)"', frame)
        for index in range(int(first) - 1, int(last))
    }
    letters = [xl_col_to_name(index) for index in range(len(sheet.headings))]
    columns = [(f'<c r="{letter}', f'" s="{styles.get(index, 0)}"') for index, letter in enumerate(letters)]
    contents = {cell: _content(cell) for cell in {cell for row in sheet.rows for cell in row} - {None, ""}}
    if any(isinstance(cell, str) and len(cell) > _LONGEST_TEXT for cell in contents):
        cause = tr(
            "a text on sheet {title} has over {longest_text:,} characters, more than a cell holds",
            title=sheet.title,
            longest_text=_LONGEST_TEXT,
        )
        raise InputError(Problem(place, cause, tr("Shorten it, or use JSON or a folder of CSV files.")))
    prose = [index for index, heading in enumerate(sheet.headings) if heading.style == "prose"]
    parts = []
    for number, row in zip(map(str, count(2)), sheet.rows, strict=False):
        cells = zip(columns, map(contents.get, row), strict=True)
        inner = "".join([f"{start}{number}{style}{content}" for (start, style), content in cells if content])
        parts.append(f'<row r="{number}"{_height([row[index] for index in prose]) if prose else ""}>{inner}</row>')
    frame = re.sub("<dimension [^>]*>", f'<dimension ref="A1:{letters[-1]}{len(sheet.rows) + 1}"/>', frame, count=1)
    return frame.replace("</sheetData>", "".join(parts) + "</sheetData>", 1)


def _height(texts: list[Value]) -> str:
    """Room for wrapped text, which not every spreadsheet makes by itself."""
    lines = max(sum(1 + len(line) // _PROSE_WIDTH for line in str(text).split("\n")) for text in texts)
    return f' ht="{15 * min(lines, 25)}" customHeight="1"'


def _content(cell: Value) -> str:
    if isinstance(cell, dt.timedelta):
        return f"><v>{cell / dt.timedelta(days=1)!r}</v></c>"
    if not isinstance(cell, str):
        return f"><v>{cell!r}</v></c>"
    text = _NOT_XML.sub(lambda sign: f"_x{ord(sign[0]):04X}_", escape(cell, quote=False))
    return f' t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
