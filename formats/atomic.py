"""Writing files so that a reader sees the old content or the new, never half of either."""

import contextlib
import os
import secrets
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
    draft = path.parent / f".{path.name}.{secrets.token_hex(4)}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
