"""Cases and results in whichever kind of file they come."""

from pathlib import Path

from taglage.formats.atomic import write_atomically
from taglage.formats.case_document import build_case
from taglage.formats.json_file import format_json, read_json
from taglage.formats.problems import Document, Locate, json_locator
from taglage.formats.result_document import build_result, result_document
from taglage.model.case import Case
from taglage.model.result import Result


def read_case_document(path: Path) -> tuple[Document, Locate]:
    document = read_json(path)
    return document, json_locator(str(path), document)


def read_case_file(path: Path) -> Case:
    return build_case(*read_case_document(path))


def write_case_document(document: Document, path: Path) -> None:
    write_atomically(path, format_json(document) + "\n")


def read_result_file(path: Path, case: Case) -> Result:
    document = read_json(path)
    return build_result(document, case, json_locator(str(path), document))


def write_result_file(result: Result, path: Path) -> None:
    write_atomically(path, format_json(result_document(result)) + "\n")


def write_result_files(result: Result, folder: Path) -> None:
    """The result and its tables."""
    write_result_file(result, folder / "result.json")
