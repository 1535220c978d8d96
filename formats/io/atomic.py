"""Writing files so that a reader sees the old content or the new, never half of either."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path

from taglage.model.errors import InputError, Problem
from taglage.model.renaming import rename
from taglage.report.text.language import tr


def _cannot_write(path: Path, error: OSError) -> InputError:
    remedy = tr("Close it in other programs, free some space or choose another place.")
    return InputError(Problem(str(path), tr("cannot be written: {strerror}", strerror=error.strerror or error), remedy))


def make_folder(folder: Path) -> None:
    """Create `folder` and see that it takes files, so that a long search does not end in a failed write."""
    probe = folder / f".{secrets.token_hex(4)}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _cannot_write(folder, error) from None


def write_atomically(path: Path, content: bytes | str) -> None:
    """Replace the file, or the one that it links to, and keep its permissions. A device or pipe is written to."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            path.write_bytes(data)
        else:
            _replace(_real(path), data)
    except OSError as error:
        raise _cannot_write(path, error) from None


def write_together(contents: Mapping[Path, bytes | str]) -> None:
    """Replace files that belong together, so that no old one is ever beside a new one.

    If the first cannot be written, nothing changes. Any other that cannot be written is left out, and then
    InputError is raised. If an old file cannot be removed, say because a spreadsheet has it open, the old ones stay
    and InputError names the folder to which the new ones went instead.
    """
    first, *others = contents
    drafts: dict[Path, Path] = {}
    failures: list[InputError] = []
    try:
        for path, content in contents.items():
            try:
                drafts[path] = _draft(_real(path), content.encode() if isinstance(content, str) else content)
            except OSError as error:
                if path == first:
                    raise _cannot_write(path, error) from None
                failures.append(_cannot_write(path, error))
        _swap(first, others, drafts)
    finally:
        for draft in drafts.values():
            _remove(draft)
    if failures:
        raise InputError(*(problem for failure in failures for problem in failure.problems))


def _swap(first: Path, others: list[Path], drafts: dict[Path, Path]) -> None:
    set_aside: dict[Path, Path] = {}
    path = first
    try:
        for path in others:
            if (old := _real(path)).is_file():
                set_aside[old] = rename(old, _draft_name(old))
        path = first
        rename(drafts[first], _real(first))
    except OSError as error:
        for old, aside in set_aside.items():
            with contextlib.suppress(OSError):
                rename(aside, old)
        raise _written_elsewhere(path, error, drafts) from None
    for aside in set_aside.values():
        _remove(aside)
    for path in (path for path in others if path in drafts):
        try:
            rename(drafts[path], _real(path))
        except OSError as error:
            raise _cannot_write(path, error) from None


def _written_elsewhere(path: Path, error: OSError, drafts: dict[Path, Path]) -> InputError:
    try:
        folder = path.parent / f"new-{secrets.token_hex(4)}"
        folder.mkdir()
        for target, draft in drafts.items():
            shutil.move(draft, folder / target.name)
    except OSError:
        return _cannot_write(path, error)
    remedy = tr(
        "The old files are as they were, and the new ones are in {folder}. Close it in other programs.", folder=folder
    )
    return InputError(
        Problem(str(path), tr("cannot be replaced: {strerror}", strerror=error.strerror or error), remedy)
    )


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _draft_name(path: Path) -> Path:
    return path.parent / f".{path.name[:40]}.{secrets.token_hex(4)}.tmp"


def _draft(path: Path, data: bytes) -> Path:
    """A complete file beside `path`, with its permissions."""
    draft = _draft_name(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            with contextlib.suppress(OSError):
                shutil.copymode(path, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
    except BaseException:
        _remove(draft)
        raise
    return draft


def _replace(path: Path, data: bytes) -> None:
    draft = _draft(path, data)
    try:
        rename(draft, path)
    finally:
        _remove(draft)


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
