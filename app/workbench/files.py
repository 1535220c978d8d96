"""All that the workbench reads and writes besides its journal: the given files, examples, uploads and saved work."""

import hashlib
import re
import tempfile
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

from taglage import api
from taglage.formats.io.atomic import write_atomically, write_together
from taglage.formats.io.json_file import format_json
from taglage.formats.result_folder import CASE_FILE, RESULT_FILES
from taglage.formats.sheets.case_writer import case_sheets
from taglage.formats.sheets.result_tables import ResultTables
from taglage.formats.sheets.result_workbook import result_sheets
from taglage.formats.sheets.xlsx_writer import xlsx_bytes
from taglage.instances.examples import EXAMPLES, example_content
from taglage.model.case import Case
from taglage.model.errors import InputError, Problem
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.verdicts import demand_valid
from taglage.report.html.page import render_report
from taglage.report.text.language import spoken, tr
from taglage.report.text.wording import suggest
from taglage.workbench.desk import Desk
from taglage.workbench.journal import draft_document
from taglage.workbench.state import State

Download = Literal["report.html", "result.xlsx", "case.xlsx"]
_DRAFT_FILES = ("draft-case.json", "draft.json")
_SAVED_FILES = (CASE_FILE, *RESULT_FILES, *_DRAFT_FILES)
_FOLDER_NAME = re.compile(r"\w([\w .-]{0,58}\w)?")


class Given(NamedTuple):
    """What the command was given."""

    case: Path | None = None
    plan: Path | None = None

    def stamp(self) -> str:
        paths = list(filter(None, self))
        return _stamp(file for path in paths for file in (sorted(path.glob("*.*")) if path.is_dir() else [path]))

    def read(self) -> State:
        if self.case is None:
            raise InputError(Problem("", tr("no case is open"), tr("Open an example or a workbook.")))
        case = _drawable(api.read_case(self.case), str(self.case))
        if self.plan is None:
            return _as_applied(case)
        result = api.read_result(case, self.plan)
        api.price(result)  # refuses a plan that has no cost
        return State(replace(result, stated={}), ("opened", case.name))


def _stamp(paths: Iterable[Path]) -> str:
    """It changes when one of the files does. It is empty if none exists."""
    found = [(path.name, stat.st_size, stat.st_mtime_ns) for path in paths if path.is_file() for stat in [path.stat()]]
    return hashlib.sha256(repr(found).encode()).hexdigest()[:20] if found else ""


def _drawable(case: Case, place: str) -> Case:
    if not case.network.links:
        raise InputError(Problem(place, tr("the case has no line to draw"), tr("Give it a link at least.")))
    return case


def _as_applied(case: Case) -> State:
    applied = case.as_applied()
    paths = {name: applied.paths[name] if one.locked is None else one.locked for name, one in case.trains.items()}
    shifts = {one.id: one.applied_shifts if one.locked is None else one.locked for one in case.possessions}
    return State(Result(case, Plan(paths, shifts)), ("applied", case.name))


def read_example(name: str, folder: Path) -> State:
    if name not in EXAMPLES:
        raise InputError(Problem("", tr("there is no example '{name}'", name=name), suggest(name, EXAMPLES)))
    return read_upload(f"{name}.json", example_content(name), folder)


def read_upload(name: str, content: bytes, folder: Path) -> State:
    """The upload is alone in a folder, under a name of ours, so it can lead to no other file."""
    with tempfile.TemporaryDirectory(prefix=".upload-", dir=folder) as own:
        file = Path(own) / ("upload.xlsx" if name.lower().endswith(".xlsx") else "upload.json")
        write_atomically(file, content)
        return _as_applied(_drawable(_shown_as(file, name), name))


def _shown_as(file: Path, name: str) -> Case:
    try:
        case = api.read_case(file)
    except InputError as error:
        problems = (replace(one, place=one.place.replace(str(file), name)) for one in error.problems)
        raise InputError(*problems) from None
    origin = case.origin
    shown = replace(origin, locate=lambda where: origin.place(where).replace(str(file), name), made_from={})
    return replace(case, origin=shown)


def save(desk: Desk, name: str, replacing: bool) -> Path:
    """A valid plan is written as `solve` writes it. A draft goes beside it, and never takes its place."""
    folder = desk.folder / name
    targets = [folder / file for file in _SAVED_FILES]
    if not _FOLDER_NAME.fullmatch(name) or any(path.is_symlink() for path in (folder, *targets)):
        raise InputError(Problem(name, tr("this cannot name a folder"), tr("Use letters, digits, spaces and hyphens.")))
    if _stamp(targets) not in ("", desk.work.saved.get(name)):
        cause = tr("it has files that were changed or made outside the workbench")
        raise InputError(Problem(str(folder), cause, tr("Give another name.")))
    result = desk.state.result
    if not replacing and (folder / ("result.json" if result.verdict.valid else "draft.json")).exists():
        raise InputError(
            Problem(name, tr("work is saved under this name already"), tr("Replace it, or give another name."))
        )
    if result.verdict.valid:
        api.write_result(result, folder, lang="sv" if spoken() == "sv" else "en")
    else:
        texts = format_json(dict(result.case.document)) + "\n", format_json(draft_document(result)) + "\n"
        write_together({folder / file: text for file, text in zip(_DRAFT_FILES, texts, strict=True)})
    desk.update(saved=desk.work.saved | {name: _stamp(targets)})
    return folder


def download(result: Result, name: Download) -> bytes:
    if name == "report.html":
        return render_report(result, spoken()).encode()
    if name == "case.xlsx":
        return xlsx_bytes(case_sheets(dict(result.case.document), guided=True), name)
    demand_valid(result)
    return xlsx_bytes(result_sheets(result, ResultTables(result)), name)
