"""A folder with one CSV file per sheet."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from taglage.formats.io import limits
from taglage.formats.io.atomic import write_atomically
from taglage.formats.io.text import csv_rows, decode
from taglage.formats.sheets import synonyms
from taglage.formats.sheets.grid import Grid
from taglage.formats.sheets.sheet import Sheet, csv_bytes, unguard
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

ENDINGS = (".csv", ".tsv")


def csv_files(folder: Path) -> list[Path]:
    """The tables in a folder, without the hidden and lock files that programs leave there."""
    try:
        return sorted(f for f in folder.iterdir() if f.suffix.lower() in ENDINGS and not f.name.startswith((".", "~")))
    except OSError as error:
        raise InputError(
            Problem(str(folder), tr("cannot be read: {strerror}", strerror=error.strerror), tr("Check the name."))
        ) from None


def read_grids(files: Sequence[Path], place: str) -> list[Grid]:
    sizes = {file: file.stat().st_size if file.is_file() else 1 for file in files}
    if sum(sizes.values()) > limits.FILE_BYTES:
        cause = tr(
            "the files are together over the limit of {file_bytes} MB", file_bytes=limits.FILE_BYTES // limits.MB
        )
        raise InputError(Problem(place, cause, tr("Split the case by region or by period.")))
    return [_read_grid(file) for file, size in sizes.items() if size]


def _read_grid(file: Path) -> Grid:
    content = limits.read_bytes(file)
    text = decode(content, str(file)) if content.strip(b"\xef\xbb\xbf\r\n") else ""
    rows = list(csv_rows(text, str(file)))
    return Grid(file.stem, str(file), [list(map(unguard, row)) for row in rows] if "'" in text else rows)


def write_folder(sheets: Sequence[Sheet], folder: Path, titles: Iterable[str]) -> None:
    """Afterwards the folder has no other file for any of `titles`: it would be read as part of the case."""
    contents = {folder / f"{sheet.title.lower().replace(' ', '_')}.csv": csv_bytes(sheet) for sheet in sheets}
    names = {synonyms.fold(name) for title in titles for name in (title, *synonyms.SHEETS.get(title, ()))}
    for file, content in contents.items():
        write_atomically(file, content)
    for file in csv_files(folder):
        if synonyms.fold(file.stem) in names and not any(file.samefile(written) for written in contents):
            try:
                file.unlink()
            except OSError as error:
                cause = tr("is left from an earlier case and cannot be removed: {strerror}", strerror=error.strerror)
                raise InputError(Problem(str(file), cause, tr("Remove it."))) from None
