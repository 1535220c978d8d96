"""Tables on their way to a workbook or a CSV file, and the CSV writer."""

import csv
import datetime as dt
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from taglage.model.clock import format_clock

Value = str | int | float | dt.timedelta | None
Style = Literal["text", "prose", "number", "decimal", "time", "quiet_time"]

# A spreadsheet takes these for the start of a formula. A number or a time with a minus sign is harmless.
_FORMULA = re.compile(r"'*(?:[=+@\t\r]|-(?![0-9][0-9:.]*\Z))")


@dataclass(frozen=True)
class Heading:
    name: str
    style: Style = "text"
    help: str = ""
    required: bool = False
    choices: Sequence[str] | str = ()  # for a drop-down list: its entries, or the title of the sheet that lists them


@dataclass(frozen=True)
class Sheet:
    title: str
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Value]]
    row_headings: Sequence[Heading] = ()  # where each row is a field: what its second cell holds
    filtered: bool = False  # has filter buttons


def time_cell(time_s: int | None) -> Value:
    """A spreadsheet cannot show a negative time, so that stays text."""
    if time_s is None:
        return None
    return dt.timedelta(seconds=time_s) if time_s >= 0 else format_clock(time_s)


def csv_bytes(sheet: Sheet) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles å, ä and ö."""
    texts = {cell for row in sheet.rows for cell in row if isinstance(cell, str)}
    guarded: dict[Value, Value] = {text: f"'{text}" for text in texts if _FORMULA.match(text)}
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(heading.name for heading in sheet.headings)
    writer.writerows(([guarded.get(cell, cell) for cell in row] for row in sheet.rows) if guarded else sheet.rows)
    return file.getvalue().encode("utf-8-sig")


def unguard(cell: str) -> str:
    """A CSV cell without the apostrophe that kept it from being a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
