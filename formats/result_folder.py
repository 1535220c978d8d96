"""The files of a plan in a folder. One that a person has written or changed is never lost."""

import contextlib
import hashlib
import io
import json
import logging
import zipfile
from collections.abc import Iterable, Mapping
from itertools import count
from pathlib import Path

from taglage.formats.documents.result import result_document
from taglage.formats.io import limits
from taglage.formats.io.atomic import write_atomically, write_together
from taglage.formats.io.json_file import format_json
from taglage.formats.io.problems import Document
from taglage.model.case import Case
from taglage.model.errors import InputError, Problem
from taglage.model.result import Result
from taglage.report.text.language import speaking, tr

RESULT_FILES = ("result.json", "timetable.csv", "costs.csv", "result.xlsx", "report.html")
CASE_FILE = "case.json"
_CHECKSUMS = b',\n "checksums": '
_NEVER_SAVED_AGAIN = b">2000-01-01T00:00:00Z</dcterms:modified>"  # as `xlsx_writer` dates a workbook
_SEAL = b"\n<!-- checksum "
_IN_EVERY_REPORT = b'<style id="graph-style">'


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def result_json(document: Document, tables: Mapping[str, bytes]) -> bytes:
    """It ends with checksums of itself and of the tables, by which a later run tells whether they have been edited."""
    head = format_json(document).removesuffix("}").rstrip().encode()
    sums = {name: _checksum(content) for name, content in {"result.json": head, **tables}.items()}
    return head + _CHECKSUMS + json.dumps(sums).encode() + b"\n}\n"


def sealed_page(text: str) -> bytes:
    """It ends with a checksum, as people do edit a letter."""
    return text.encode() + _SEAL + _checksum(text.encode()).encode() + b" -->\n"


def write_plan_files(result: Result, folder: Path) -> None:
    """Just the result and its case, in place of an earlier plan."""
    remove_result_files(folder)
    write_together({folder / name: content for name, content in plan_files(result).items()})


def plan_files(result: Result) -> dict[str, bytes]:
    case = {CASE_FILE: _case_text(result.case)}
    return {"result.json": result_json(result_document(result.for_current_format()), case), **case}


def _case_text(case: Case) -> bytes:
    return (format_json(dict(case.document)) + "\n").encode()


def replace_documents(folder: Path, contents: Mapping[str, bytes]) -> None:
    """Pages and workbooks. Those that an earlier run wrote there go, unless someone has edited them."""
    keep_edited(folder, contents)
    write_together({folder / name: content for name, content in contents.items()})
    written = {name.casefold() for name in contents}
    for path in (*folder.glob("*.html"), *folder.glob("*.xlsx")):
        if path.name.casefold() not in written and _is_ours(path.name, _content(path), b"", b""):
            path.unlink()


def write_result_files(result: Result, folder: Path, report: str | None = None, keeping: bool = False) -> Path | None:
    """The result, its case, its tables and any report, in place of those of an earlier plan.

    `keeping` asks for a copy of that plan. Returns the folder of the copies, if any were made.
    """
    from taglage.formats.sheets.result_tables import ResultTables
    from taglage.formats.sheets.result_workbook import result_sheets
    from taglage.formats.sheets.sheet import Heading, Sheet, csv_bytes
    from taglage.formats.sheets.xlsx_writer import xlsx_bytes

    result = result.for_current_format()
    with speaking("en"):  # these files are for programs
        tables = ResultTables(result)
        csv_files = {"timetable.csv": csv_bytes(tables.timetable), "costs.csv": csv_bytes(tables.costs)}
    workbook = folder / "result.xlsx"
    try:
        content = xlsx_bytes(result_sheets(result, tables), str(workbook))
    except InputError as too_large:  # no reason to fail a solve, but an earlier plan's workbook must not stay
        notice = Sheet("Too large", [Heading(tr("This plan is in result.json and the CSV files"), "prose")], [])
        content = xlsx_bytes([notice], str(workbook))
        logging.getLogger("taglage").warning("note: %s", too_large)
    document = result_document(result)
    summed = csv_files if _is_users_own(folder, result.case) else {CASE_FILE: _case_text(result.case), **csv_files}
    contents = {"result.json": result_json(document, summed), **summed, "result.xlsx": content}
    if report is not None:
        contents["report.html"] = report.encode()
    kept = keep_edited(folder, contents, keeping or _drops_a_requirement(folder, document))
    write_together({folder / name: content for name, content in contents.items()})
    return kept


def is_ours(folder: Path, name: str) -> bool:
    """Whether a table or the case is as it was written with the plan in the folder."""
    return _checksum(_content(folder / name)).encode() in _content(folder / "result.json").rpartition(_CHECKSUMS)[2]


def _is_users_own(folder: Path, case: Case) -> bool:
    """Whether the folder has the very case, in a file that someone has put there. That file stays as it is."""
    from taglage.formats.files import read_case_file  # which imports this module

    file = folder / CASE_FILE
    try:
        return file.is_file() and not is_ours(folder, CASE_FILE) and read_case_file(file).sha256 == case.sha256
    except InputError:
        return False


def _drops_a_requirement(folder: Path, document: Document) -> bool:
    """Whether the plan in the folder was made under a requirement that the new one was not."""
    old = _content(folder / "result.json")
    with contextlib.suppress(ValueError, AttributeError, TypeError):
        agreed = json.loads(old).get("requirements", ()) if b'"requirements"' in old else ()
        return any(one not in document.get("requirements", ()) for one in agreed)
    return False


def remove_result_files(folder: Path) -> None:
    """Remove a plan that `write_result_files` wrote, and the folder if that was all."""
    keep_edited(folder, (*RESULT_FILES, CASE_FILE))
    with contextlib.suppress(OSError):
        for name in reversed((*RESULT_FILES, CASE_FILE)):
            (folder / name).unlink(missing_ok=True)
        folder.rmdir()


def keep_edited(folder: Path, names: Iterable[str], with_plan: bool = False) -> Path | None:
    """Copy those of the files that are not as we wrote them into a folder of their own, say so, and return it.

    `with_plan` asks for the plan and its case in any event.
    """
    old = {name: content for name in names if (content := _content(folder / name))}
    head, _, tail = old.get("result.json", b"").rpartition(_CHECKSUMS)
    edited = [
        name
        for name, content in old.items()
        if (with_plan and name.endswith(".json")) or not _is_ours(name, content, head, tail)
    ]
    if not edited:
        return None
    kept = next(path for number in count(1) if not (path := folder / f"kept-{number}").exists())
    for name in edited:
        write_atomically(kept / name, old[name])
    note = tr("note: {names:list} may hold someone's own work, so there is a copy in {kept}", names=edited, kept=kept)
    logging.getLogger("taglage").warning("%s", note)
    return kept


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes() if path.is_file() else b""
    except OSError as error:
        cause = tr("cannot be read: {cause}", cause=error.strerror)
        raise InputError(
            Problem(str(path), cause, tr("Close it in other programs, or choose another folder."))
        ) from None


def _is_ours(name: str, content: bytes, json_head: bytes, json_checksums: bytes) -> bool:
    if name.endswith(".html"):
        page, _, seal = content.rpartition(_SEAL)
        return _IN_EVERY_REPORT in content or seal.startswith(_checksum(page).encode())
    if name.endswith(".xlsx"):
        try:
            return _NEVER_SAVED_AGAIN in zipfile.ZipFile(io.BytesIO(content)).read("docProps/core.xml")
        except (KeyError, *limits.ZIP_ERRORS):
            return False
    return _checksum(json_head if name == "result.json" else content).encode() in json_checksums
