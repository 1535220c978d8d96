"""Saved plans, each in a folder of its own within the workbench's, and downloads."""

import hashlib
import json
import re
from functools import lru_cache
from pathlib import Path
from typing import Literal, NamedTuple

from taglage.formats.documents.result import result_document
from taglage.formats.io import limits
from taglage.formats.io.atomic import write_together
from taglage.formats.io.file_names import safe_name
from taglage.formats.io.json_file import format_json
from taglage.formats.io.problems import Document
from taglage.formats.result_folder import CASE_FILE, RESULT_FILES, keep_edited, write_result_files
from taglage.formats.sheets.case_writer import case_sheets
from taglage.formats.sheets.result_tables import ResultTables
from taglage.formats.sheets.result_workbook import result_sheets
from taglage.formats.sheets.xlsx_writer import xlsx_bytes
from taglage.model.errors import InputError, Problem
from taglage.model.result import Result
from taglage.planning.difference.difference import Difference
from taglage.planning.difference.page import difference_page
from taglage.planning.difference.workbook import difference_workbook
from taglage.planning.verdicts import demand_valid
from taglage.report.html.page import render_report
from taglage.report.text.language import spoken, tr
from taglage.workbench.journal import draft_document
from taglage.workbench.opening import read_drawable, with_plan
from taglage.workbench.state import State

Download = Literal["report.html", "result.xlsx", "case.xlsx", "diff.html", "diff.xlsx"]
_CASE_OF = {"result.json": CASE_FILE, "draft.json": "draft-case.json"}
_FOLDER_NAME = re.compile(r"\w([\w .-]{0,58}\w)?")


class Saved(NamedTuple):
    name: str  # of its folder, from the workbench's
    file: Path
    fingerprint: str  # of the file's bytes
    case: str
    added_sek: float | None

    @property
    def is_draft(self) -> bool:
        return self.file.name == "draft.json"

    def read(self) -> State:
        state = with_plan(read_drawable(self.file.with_name(_CASE_OF[self.file.name])), self.file)
        return State(state.result, ("opened", self.name))


def fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def saved_plans(folder: Path) -> list[Saved]:
    """The latest first. Those that a later save replaced are among them."""
    files = (file for name in _CASE_OF for pattern in ("*", "*/kept-*") for file in folder.glob(f"{pattern}/{name}"))
    found = [(file.stat().st_mtime_ns, file) for file in files if file.is_file() and file.parent.name[0] != "."]
    return [
        Saved(file.parent.relative_to(folder).as_posix(), file, *_about(file, file.stat().st_size, changed_ns))
        for changed_ns, file in sorted(found, reverse=True)
    ]


@lru_cache(maxsize=1000)
def _about(file: Path, *_stamp: int) -> tuple[str, str, float | None]:
    content = limits.read_bytes(file)
    document = _document(content)
    added = document.get("added_sek")
    return fingerprint(content), str(document.get("case", "")), added if isinstance(added, int | float) else None


def _document(content: bytes) -> Document:
    try:
        document = json.loads(content)
    except ValueError:
        return {}
    return document if isinstance(document, dict) else {}


def save(result: Result, home: Path, name: str, replaces: str) -> tuple[Path, Path | None]:
    """Returns the folder, and the one that holds what was replaced, if anything was.

    A valid plan is written as `solve` writes it. A draft goes beside it, and never takes its place. `replaces` is the
    fingerprint of the saved plan that the planner has agreed to replace.
    """
    if not _FOLDER_NAME.fullmatch(name):
        raise InputError(Problem(name, tr("this cannot name a folder"), tr("Use letters, digits, spaces and hyphens.")))
    if safe_name(name) != name:
        raise InputError(Problem(name, tr("Windows keeps this name for a device"), tr("Give another name.")))
    folder = next((one for one in home.iterdir() if one.name.casefold() == name.casefold()), home / name)
    if folder.is_symlink() or any(
        (folder / one).is_symlink() for one in (*RESULT_FILES, *_CASE_OF, *_CASE_OF.values())
    ):
        raise InputError(Problem(name, tr("it is or holds a link to somewhere else"), tr("Give another name.")))
    is_valid = result.verdict.valid
    file = folder / ("result.json" if is_valid else "draft.json")
    case_file = file.with_name(_CASE_OF[file.name])
    if file.is_file() and fingerprint(content := limits.read_bytes(file)) != replaces:
        if case_file.is_file() and _is_same(result, content, limits.read_bytes(case_file)):
            return folder, None
        remedy = tr("Replace it, or give another name.")
        raise InputError(Problem(folder.name, tr("work is saved under this name already"), remedy))
    if is_valid:
        return folder, write_result_files(result, folder, render_report(result, spoken()), keeping=True)
    kept = keep_edited(folder, (case_file.name, file.name), with_plan=True)
    texts = {case_file: dict(result.case.document), file: draft_document(result)}
    write_together({path: format_json(document) + "\n" for path, document in texts.items()})
    return folder, kept


def _is_same(result: Result, plan: bytes, case: bytes) -> bool:
    saved = _document(plan)
    own = json.loads(json.dumps(result_document(result.for_current_format())))
    is_same_plan = all(saved.get(key) == own.get(key) for key in ("trains", "possessions", "bound_sek"))
    return is_same_plan and _document(case) == result.case.document


def download(state: State, name: Download) -> bytes:
    result = state.result
    if name == "diff.html":
        return difference_page(Difference(state.reference or result, result)).encode()
    if name == "diff.xlsx":
        return difference_workbook(Difference(state.reference or result, result))
    if name == "report.html":
        return render_report(result, spoken()).encode()
    if name == "case.xlsx":
        return xlsx_bytes(case_sheets(dict(result.case.document), guided=True), name)
    demand_valid(result)
    return xlsx_bytes(result_sheets(result, ResultTables(result)), name)
