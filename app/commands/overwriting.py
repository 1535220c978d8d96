"""Keeps a command from writing over its own input, or over anything else unasked."""

from collections.abc import Iterable
from pathlib import Path

from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr


def inputs_among(targets: Iterable[Path], inputs: Iterable[Path | None]) -> list[Problem]:
    """A problem for each file or folder that is to be written, but is an input."""
    # A folder of CSV files may be given by its case.csv, and a table written into it would be read as a part of it.
    given = [path for path in inputs if path]
    given += [path.parent for path in given if path.name.lower() == "case.csv"]
    return [
        Problem(str(target), tr("this is an input, and would be overwritten"), tr("Choose another name."))
        for target in targets
        if _exists(target) and any(_exists(path) and target.samefile(path) for path in given)
    ]


def keep_inputs(targets: Iterable[Path], inputs: Iterable[Path | None]) -> None:
    """Raises InputError if a target is an input. No option overrides this."""
    if problems := inputs_among(targets, inputs):
        raise InputError(*problems)


def keep_existing(targets: Iterable[Path], force: bool) -> None:
    """Raises InputError for a file that exists, or a folder that holds a case, unless `force`."""
    from taglage.formats.sheets.csv_folder import csv_files

    problems = []
    for target in targets:
        if not force and _exists(target) and (not target.is_dir() or csv_files(target)):
            cause = tr("holds CSV files already") if target.is_dir() else tr("exists already")
            problems.append(Problem(str(target), cause, tr("Choose another name, or replace it with --force.")))
    if problems:
        raise InputError(*problems)


def guard(out: Path, inputs: Iterable[Path | None], force: bool) -> None:
    keep_inputs([out], inputs)
    keep_existing([out], force)


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError as error:
        raise InputError(
            Problem(str(path), tr("cannot be used: {strerror}", strerror=error.strerror), tr("Check the name."))
        ) from None
