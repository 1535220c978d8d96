"""Writing files so that a reader sees the old content or the new, never half of either."""

import contextlib
import os
import secrets
import shutil
from pathlib import Path

from taglage.model.errors import InputError, Problem


def _cannot_write(path: Path, error: OSError) -> InputError:
    remedy = "Close it in other programs, free some space or choose another place."
    return InputError(Problem(str(path), f"cannot be written: {error.strerror or error}", remedy))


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
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise _cannot_write(path, error) from None


def _replace(path: Path, data: bytes) -> None:
    draft = path.parent / f".{path.name[:40]}.{secrets.token_hex(4)}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            with contextlib.suppress(OSError):
                shutil.copymode(path, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
