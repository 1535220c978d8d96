"""Compiles the kernel once, in a process of its own, and loads it from the cache ever after."""

import hashlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import platformdirs

from taglage.solver.kernel import jobs, tables

Entry = Callable[[int, int, int, float], float]  # `jobs.run_job`, given the address of a `storage.directory`
_GIVE_UP_S = 600  # a claim to be compiling that is older than this was left by a process that died
_lock = threading.Lock()


@cache
def _folder() -> Path:
    import llvmlite.binding

    entry = Path(jobs.__file__)
    # numba's own cache notices only the entry point's file, and silently recompiles for another processor.
    facts = entry, entry.stat().st_mtime, sys.version, version("numba"), llvmlite.binding.get_host_cpu_features().flatten()
    digest = hashlib.sha256(repr(facts).encode())
    for source in sorted(entry.parent.glob("*.py")):
        digest.update(source.read_bytes())
    preferred = Path(os.environ.get("TAGLAGE_CACHE") or platformdirs.user_cache_dir("taglage")) / digest.hexdigest()[:16]
    try:
        preferred.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=preferred).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="taglage-"))
    return preferred


def is_ready() -> bool:
    return (_folder() / "ready").exists()


def is_compiling() -> bool:
    try:
        return time.time() - (_folder() / "compiling").stat().st_mtime < _GIVE_UP_S
    except OSError:
        return False


def start_compiling() -> None:
    """Begin in the background, unless it is done or under way. It finishes even if this process ends first."""
    with _lock:
        if is_ready() or is_compiling():
            return
        (_folder() / "compiling").touch()
        quiet = subprocess.DEVNULL
        command = [sys.executable, "-P", "-m", __name__, str(_folder())]
        child = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
        threading.Thread(target=child.wait, daemon=True).start()


def load() -> Entry:
    """The compiled entry point. If it is not in the cache, this compiles it and takes its time."""
    with _lock:
        return _load(_folder())


@cache
def _load(folder: Path) -> Entry:
    import numba
    from numba.extending import register_jitable

    from taglage.solver.kernel.native import DIRECTORY

    # The kernel allocates nothing, so it can do without reference counting.
    options: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    for function in tables.FUNCTIONS:
        register_jitable(**options)(function)
    signature = numba.float64(DIRECTORY, numba.int64, numba.int64, numba.float64)
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        entry: Entry = numba.njit(signature, cache=True, nogil=True, **options)(jobs.run_job).get_overload(signature)
    finally:
        numba.config.CACHE_DIR = users_folder
    (folder / "ready").touch()
    return entry


if __name__ == "__main__":
    try:
        _load(Path(sys.argv[1]))
    finally:
        (Path(sys.argv[1]) / "compiling").unlink(missing_ok=True)
