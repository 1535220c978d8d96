"""Cases and results in whichever kind of file they come. The sheet modules are loaded only when one is needed."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from taglage.formats.documents.case import build_case
from taglage.formats.documents.own_rates import include_rates_file
from taglage.formats.documents.result import build_result, result_document
from taglage.formats.io import limits
from taglage.formats.io.atomic import write_atomically
from taglage.formats.io.json_file import format_json, parse_json, tidy_document
from taglage.formats.io.problems import Document, Source, json_locator
from taglage.formats.io.text import decode
from taglage.formats.result_folder import CASE_FILE, result_json
from taglage.model.case import Case
from taglage.model.check.checker import unnamed_tracks
from taglage.model.errors import InputError, Problem
from taglage.model.result import Result
from taglage.model.station_tracks.assignment import with_best_tracks
from taglage.report.text.language import tr

if TYPE_CHECKING:
    from collections.abc import Sequence

    from taglage.formats.sheets.grid import Grid
    from taglage.formats.sheets.sheet import Sheet

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"


def _read(path: Path) -> tuple[list[Grid] | None, Any]:
    """A workbook's sheets, or else the JSON. The content decides which it is, not the name."""
    content = limits.read_bytes(path)
    if content.startswith(_ZIP):
        from taglage.formats.sheets.xlsx_reader import read_grids

        return read_grids(content, str(path)), None
    if content.startswith(_OLD_OFFICE):
        cause = tr("this is an old .xls workbook, or one with a password")
        raise InputError(Problem(str(path), cause, tr("Save it as .xlsx without a password.")))
    if path.suffix.lower() == ".xlsx" and b"{" not in content[:20]:
        raise InputError(Problem(str(path), tr("this is not a workbook"), tr("Save it as an Excel workbook (.xlsx).")))
    text = decode(content, str(path))
    if text.lstrip().startswith("<"):
        raise InputError(
            Problem(str(path), tr("this is XML or HTML, not JSON"), tr("For railML, see 'taglage import'."))
        )
    return None, parse_json(text, str(path))


def read_case_document(path: Path) -> Source:
    """From JSON, a workbook, a folder of CSV files or one such file. A folder's case.csv stands for the folder."""
    return include_rates_file(_read_document(path), path if path.is_dir() else path.parent, _read_document)


def read_case_parts(paths: Sequence[Path]) -> list[Source]:
    """The files of a merge. A CSV file such as the stops is read together with those that hold its trains."""
    from taglage.formats.sheets import csv_folder
    from taglage.formats.sheets.case_reader import read_case_sheets
    from taglage.formats.sheets.finding import belonging_together

    loose = [path for path in paths if path.suffix.lower() in csv_folder.ENDINGS and path.stem.lower() != "case"]
    tables = {grid.place: grid for grid in csv_folder.read_grids(loose, ", ".join(map(str, loose)))}
    together = [grid.place for grid in belonging_together(list(tables.values()))]
    sources = []
    problems = list[Problem]()
    for path in paths:
        try:
            if str(path) not in together:
                sources.append(read_case_document(path))
            elif str(path) == together[0]:
                sources.append(read_case_sheets([tables[place] for place in together], ", ".join(together)))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    return sources


def _read_document(path: Path) -> Source:
    grids: list[Grid] | None
    if path.is_dir() or path.suffix.lower() in (".csv", ".tsv"):
        from taglage.formats.sheets import csv_folder

        if not path.is_dir() and path.stem.lower() == "case" and path.exists():
            path = path.parent
        grids = csv_folder.read_grids(csv_folder.csv_files(path) if path.is_dir() else [path], str(path))
    else:
        grids, document = _read(path)
        if grids is None:
            return Source(document, json_locator(str(path), document))
    from taglage.formats.sheets.case_reader import read_case_sheets

    return read_case_sheets(grids, str(path))


def read_case_file(path: Path) -> Case:
    return build_case(*read_case_document(path))


def with_rates_file(case: Case, path: Path) -> Case:
    """The case with the rates in a file. They replace the case's own for the categories that the file has."""
    if not path.is_file():
        raise InputError(
            Problem(str(path), tr("there is no such file"), tr("Give a TOML file, a JSON file or a workbook."))
        )
    path = path.resolve()
    rates, locate, _ = include_rates_file(
        Source({"rates_file": path.name}, lambda _: str(path)), path.parent, _read_document
    )
    document = dict(case.document)
    for key, rows in rates.items():
        codes = [row.get("code") for row in rows if isinstance(row, dict)]
        document[key] = rows + [row for row in document.get(key) or () if row["code"] not in codes]
    return build_case(document, locate)


def case_kind(path: Path) -> Literal["json", "xlsx", "csv"]:
    """The kind of file that the ending of `path` asks for. Raises InputError for an ending that we do not write."""
    ending = path.suffix.lower()
    if path.is_dir() or ending in ("", ".csv"):
        return "csv"
    if ending in (".json", ".xlsx"):
        return "json" if ending == ".json" else "xlsx"
    remedy = tr("End the name in .json or .xlsx, or give a name without an ending for a folder of CSV files.")
    raise InputError(Problem(str(path), tr("a case is not written as {ending}", ending=ending), remedy))


def write_case_document(document: Document, path: Path) -> None:
    if (kind := case_kind(path)) == "json":
        write_atomically(path, format_json(document) + "\n")
        return
    from taglage.formats.sheets import csv_folder
    from taglage.formats.sheets.case_writer import case_sheets
    from taglage.formats.sheets.layout import case_layout

    sheets = case_sheets(document, guided=kind == "xlsx")
    if kind == "xlsx":
        write_workbook(sheets, path)
    else:
        csv_folder.write_folder(sheets, path, (table.title for table in case_layout().walk()))


def holds_result(path: Path) -> bool:
    """Whether a workbook or a JSON file is a plan, and not a case. Raises InputError if it is neither kind of file."""
    grids, document = _read(path)
    if grids is None:
        return isinstance(document, dict) and str(document.get("format")).startswith("taglage-result/")
    from taglage.formats.sheets.finding import is_result

    return is_result(grids)


def read_result_file(path: Path, case: Case) -> Result:
    """From JSON or a workbook. A folder stands for the result.json in it."""
    path = path / "result.json" if path.is_dir() else path
    if path.suffix.lower() == ".csv":
        raise InputError(
            Problem(str(path), tr("a CSV table is not a whole result"), tr("Give result.xlsx or result.json."))
        )
    grids, document = _read(path)
    if grids is None:
        result = build_result(tidy_document(document), case, json_locator(str(path), document))
    else:
        from taglage.formats.sheets.result_reader import read_result_sheets

        result = read_result_sheets(grids, case, str(path))
    # An empty cell leaves the station track to us, and so does a location that has no names for its tracks.
    if (
        case.network.has_station_tracks
        and result.verdict.priceable
        and (grids or not any(unnamed_tracks(case, result.plan)))
    ):
        return replace(result, plan=with_best_tracks(case, result.plan))
    return result


def read_plan(path: Path, otherwise: Case | None = None) -> Result:
    """From its folder or a file in that, for the case that lies beside it, or `otherwise`."""
    own = (path if path.is_dir() else path.parent) / CASE_FILE
    if not path.exists():
        raise InputError(
            Problem(str(path), tr("there is no such file"), tr("Give the folder that 'taglage solve' wrote."))
        )
    if own.is_file():
        result = read_result_file(path, read_case_file(own))
        if result.run is None or result.case.has_fingerprint(result.run.case_sha256):
            return result
    if otherwise is None:
        cause = tr("the case that this plan was solved for is not beside it, as {name}", name=CASE_FILE)
        raise InputError(
            Problem(str(path), cause, tr("Give the folder that 'taglage solve' wrote, or the case with --case."))
        )
    return read_result_file(path, otherwise)


def write_result_file(result: Result, path: Path) -> None:
    """As a workbook if the name ends in .xlsx, otherwise as JSON."""
    if path.suffix.lower() != ".xlsx":
        write_atomically(path, result_json(result_document(result), {}))
        return
    from taglage.formats.sheets.result_tables import ResultTables
    from taglage.formats.sheets.result_workbook import result_sheets

    write_workbook(result_sheets(result, ResultTables(result)), path)


def write_workbook(sheets: Sequence[Sheet], path: Path) -> None:
    from taglage.formats.sheets.xlsx_writer import xlsx_bytes

    write_atomically(path, xlsx_bytes(sheets, str(path)))
