"""Where compiled kernels are kept: one file each, named after what it was made from and sealed with a checksum."""

import atexit
import contextlib
import hashlib
import os
import re
import secrets
import shutil
import tempfile
import time
from functools import cache
from pathlib import Path

import platformdirs

from taglage.model.renaming import rename

_CHECKSUM_BYTES = 32
_UNUSED_S = 30 * 86_400  # an entry that has not been loaded for this long is removed
_MOST_ENTRIES = 24
_OURS = re.compile(r"[a-z_]+-[0-9a-f]{16}\.(kernel|failure|lock|[0-9a-f]{8}\.tmp)")


def wanted_folder() -> Path:
    return Path(os.environ.get("TAGLAGE_CACHE") or platformdirs.user_cache_dir("taglage"))


def is_writable(folder: Path) -> bool:
    probe = folder / f".{secrets.token_hex(4)}.tmp"  # on Windows, `tempfile` would try other names without end
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


@cache
def temporary_folder() -> Path:
    """Stands in for a cache that cannot be written, until this process ends."""
    folder = Path(tempfile.mkdtemp(prefix="taglage-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def read_sealed(file: Path) -> bytes | None:
    """The content, or None if the file is missing or damaged. Reading it counts as using it."""
    try:
        sealed = file.read_bytes()
    except OSError:
        return None
    content = sealed[_CHECKSUM_BYTES:]
    if hashlib.sha256(content).digest() != sealed[:_CHECKSUM_BYTES]:
        return None
    with contextlib.suppress(OSError):  # the cache may be read-only
        file.touch()
    return content


def write_sealed(file: Path, content: bytes) -> None:
    draft = file.with_suffix(f".{secrets.token_hex(4)}.tmp")
    try:
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        rename(draft, file)
    finally:
        draft.unlink(missing_ok=True)


def prune(folder: Path) -> None:
    """Remove entries that are long unused, or too many. It may be the user's own folder, so nothing else is touched."""
    used_at: dict[Path, float] = {}
    for entry in folder.iterdir():
        if _OURS.fullmatch(entry.name):
            with contextlib.suppress(OSError):
                used_at[entry] = entry.stat().st_mtime
    latest_first = sorted(used_at, key=used_at.__getitem__, reverse=True)
    for rank, entry in enumerate(latest_first):
        if rank >= _MOST_ENTRIES or time.time() - used_at[entry] > _UNUSED_S:
            with contextlib.suppress(OSError):
                entry.unlink()
