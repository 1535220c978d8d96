"""Notices edits to a result workbook that have no effect on its plan."""

import logging
import zlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from taglage.formats.sheets import synonyms
from taglage.formats.sheets.grid import Faults, Grid, find_grid, letters
from taglage.formats.sheets.scalars import as_text
from taglage.report.text.language import tr

DESCRIPTIVE_SHEETS = ("Decision", "Trains", "Costs")
_READ_SHEETS = ("Timetable", "Excluded", "Shifts", "Record")


def warn(place: str, cause: str) -> None:
    logging.getLogger("taglage").warning("%s", tr("warning: {place}: {cause}", place=place, cause=cause))


def column_sums(rows: Iterable[Sequence[Any]]) -> list[str]:
    """A checksum of each column. Sorting the rows, or saving them from a spreadsheet, does not change it."""
    sums = []
    for column in zip_longest(*rows):
        cells = Counter(cell for cell in column if cell not in (None, ""))
        total = sum(count * zlib.crc32(_shown(cell).encode(errors="replace")) for cell, count in cells.items())
        sums.append(f"{total % 2**32:x}")
    return sums


def _shown(cell: Any) -> str:
    return f"{cell + 0.0:.10g}" if isinstance(cell, int | float) else as_text(cell)


def warn_of_unread_sheets(grids: Sequence[Grid], written_sums: Mapping[str, str]) -> None:
    """`written_sums` has the checksums of the sheets that only describe the plan, as they were written."""
    known = {title: find_grid(grids, title, Faults()) for title in (*DESCRIPTIVE_SHEETS, *_READ_SHEETS)}
    for title, written in written_sums.items():
        if grid := known.get(title):
            pairs = zip_longest(column_sums(grid.rows[1:]), written.split(), fillvalue="0")
            if changed := [letters(index) for index, (now, then) in enumerate(pairs) if now != then]:
                cause = tr(
                    "column {columns:list} has been edited, but this sheet is not read. "
                    "Change the plan on sheet {sheet}.",
                    columns=changed,
                    sheet=(known["Timetable"] or grid).title,
                )
                warn(grid.place, cause)
    for grid in grids:
        is_known = any(grid is other for other in known.values()) or synonyms.fold(grid.title) in synonyms.OWN_SHEETS
        if not is_known and not grid.title.startswith("#") and any(grid.filled_rows()):
            warn(grid.place, tr("this sheet is not read. Begin its name with # if it is your own."))
