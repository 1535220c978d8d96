"""Which table of a case each sheet holds: by its title, or else by its columns. Several may hold the same."""

from collections import defaultdict
from collections.abc import Sequence
from difflib import get_close_matches

from taglage.formats.sheets import form, synonyms
from taglage.formats.sheets.grid import Faults, Grid, Names, has_title, header_row
from taglage.formats.sheets.layout import Column, Table, case_layout
from taglage.formats.sheets.scalars import as_text
from taglage.model.criteria.editions import criteria
from taglage.model.errors import InputError, Problem
from taglage.model.origin import Doubt
from taglage.model.phrase import phrase
from taglage.report.text.language import tr
from taglage.report.text.wording import suggest

SUB_PERIOD = Column(("days", "period"), "period")
_TELLING_COLUMNS = 3  # known headers that show which table a sheet holds. One fewer shows that it holds some


def column_names(table: Table) -> Names:
    extra = [*(form.COLUMNS if table.noun == "train" else ())]
    extra += [SUB_PERIOD] if any(column.name == "days" for column in table.columns) else []
    return Names(table.noun, [*table.keys, *table.columns, *extra])


def _by_title(grid: Grid) -> Table | None:
    return next((table for table in case_layout().walk() if has_title(grid, table.title)), None)


def _by_columns(grid: Grid) -> tuple[Table | None, bool]:
    """The table, if the headers point out one, and whether the sheet looks like data at all."""
    headers = {table: header_row(grid, column_names(table).column) for table in list(case_layout().walk())[1:]}
    best, second, *_ = sorted(headers, key=lambda table: -headers[table][0])
    known, number, _ = headers[best]
    if known >= _TELLING_COLUMNS and known > headers[second][0]:
        return best, True
    has_rows = known >= _TELLING_COLUMNS - 1 and any(grid.filled_rows(number))
    rows = ([text for cell in row if (text := as_text(cell))] for _, row in grid.filled_rows())
    categories = criteria("2021").trains.keys()
    return None, has_rows or any(len(row) > _TELLING_COLUMNS and not categories.isdisjoint(row) for row in rows)


def is_result(grids: Sequence[Grid]) -> bool:
    has_locations = any((table := _by_title(grid)) and table.noun == "location" for grid in grids)
    return any(has_title(grid, "Timetable") for grid in grids) and not has_locations


def find_sheets(grids: Sequence[Grid], place: str, faults: Faults) -> tuple[dict[Table, list[Grid]], list[Doubt]]:
    """Each table's sheets, and a word on those that have another title. One that looks like data is never left out."""
    grids = [grid for grid in grids if not grid.title.startswith("#")]
    found: dict[Table, list[Grid]] = defaultdict(list)
    others = []
    for grid in grids:
        if table := _by_title(grid):
            found[table].append(grid)
        elif synonyms.fold(grid.title) not in synonyms.OWN_SHEETS and any(grid.filled_rows()):
            others.append(grid)
    if is_result(grids):
        raise InputError(Problem(place, tr("this is a result, not a case"), tr("Give the case first.")))
    for second in found.get(case_layout(), [])[1:]:
        cause = tr("'{title}' holds the {rows} already", title=found[case_layout()][0].title, rows=tr("case's fields"))
        faults.add(second.place, cause, tr("Join the two."))
    readings = []
    titles = [table.title for table in case_layout().walk()]
    for grid in others:
        table, is_data = _by_columns(grid)
        if table:
            if table in found:
                readings.append(Doubt((), phrase("further_sheet", title=grid.title, first=found[table][0].title)))
            found[table].append(grid)
        elif get_close_matches(synonyms.fold(grid.title), map(synonyms.fold, titles), cutoff=0.8):
            remedy = tr("{hint} Begin its name with # to keep it.", hint=suggest(grid.title, titles))
            faults.add(grid.place, tr("a case has no such sheet"), remedy)
        elif is_data:
            remedy = tr("Give it the headers of a sheet from 'taglage new', or begin its name with # to leave it out.")
            faults.add(grid.place, tr("this looks like data, but its headers do not say what it holds"), remedy)
        else:
            readings.append(Doubt((), phrase("sheet_not_read", title=grid.title)))
    if not found and not faults:
        remedy = tr("It needs sheets or files named Case, Locations, Links, Trains and Stops; see 'taglage new'.")
        raise InputError(Problem(place, tr("no table of a case is found here"), remedy))
    return dict(found), readings


def belonging_together(grids: Sequence[Grid]) -> list[Grid]:
    """Those whose rows belong to the rows of others, as stops do to trains, and those others."""
    tables = [_by_title(grid) or _by_columns(grid)[0] for grid in grids]
    families = [set(table.walk()) for table in case_layout().children if not set(tables).isdisjoint(table.children)]
    return [grid for grid, table in zip(grids, tables, strict=True) if any(table in family for family in families)]
