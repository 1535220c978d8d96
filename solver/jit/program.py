"""Compiles a kernel once, in a process of its own, and loads it from the cache ever after."""

import hashlib
import importlib
import os
import subprocess
import sys
import tempfile
import threading
import time
import typing
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from taglage.solver import jit
from taglage.solver.jit.storage import Array, Storage

_HEARTBEAT_S = 2
_lock = threading.RLock()


class Machine:
    """A kernel with its own copy of the tables. `run(job, number, value)` calls the entry point."""

    def __init__(self, program: "Program", arrays: Mapping[str, Array], compiled: bool) -> None:
        storage = program.storage
        copy: Callable[[str, Array], Any] = storage.to_array if compiled else storage.to_list
        self.tables: Any = storage.tables(**{name: copy(name, array) for name, array in arrays.items()})
        self.run: Callable[[int, int, float], float] = partial(program.entry, self.tables)
        if compiled:
            self._directory = np.array([(table.ctypes.data, len(table)) for table in self.tables], np.int64)
            self.run = partial(program.load(), self._directory.ctypes.data)


class Program:
    """`entry(t: Tables, job: int, number: int, value: float) -> float`, which its module names `PROGRAM`."""

    def __init__(self, entry: Callable[[Any, int, int, float], float]) -> None:
        self.entry, self.storage = entry, Storage(typing.get_type_hints(entry)["t"])
        self._loaded: Callable[[int, int, int, float], float] | None = None

    @cached_property
    def folder(self) -> Path:
        import llvmlite.binding

        # numba's own cache watches only the entry point's file, and recompiles unannounced on another processor.
        entry = Path(self.entry.__code__.co_filename)
        processor = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
        digest = hashlib.sha256(repr((entry, entry.stat().st_mtime, sys.version, version("numba"), processor)).encode())
        for source in sorted(_sources(self.entry, set())) + sorted(Path(__file__).parent.glob("*.py")):
            digest.update(source.read_bytes())
        home = Path(os.environ.get("TAGLAGE_CACHE") or platformdirs.user_cache_dir("taglage"))
        try:
            (folder := home / digest.hexdigest()[:16]).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            return Path(tempfile.mkdtemp(prefix="taglage-"))
        return folder

    def is_ready(self) -> bool:
        return self._loaded is not None or (self.folder / "ready").exists()

    def is_compiling(self) -> bool:
        try:
            return time.time() - (self.folder / "compiling").stat().st_mtime < 10 * _HEARTBEAT_S
        except OSError:
            return False

    def start_compiling(self) -> None:
        """Begin in the background, unless it is done or under way. It finishes even if this process ends first."""
        with _lock:
            if self.is_ready() or self.is_compiling():
                return
            (self.folder / "compiling").touch()
            command, quiet = (
                [sys.executable, "-P", "-m", __name__, self.entry.__module__, str(self.folder)],
                subprocess.DEVNULL,
            )
            child = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
            threading.Thread(target=child.wait, daemon=True).start()

    def load(self) -> Callable[[int, int, int, float], float]:
        """The compiled entry point. If it is not in the cache, this compiles it and takes its time."""
        with _lock:
            if self._loaded is None:
                from taglage.solver.jit.native import compile_entry

                functions, jit.UNREGISTERED[:] = list(jit.UNREGISTERED), []
                self._loaded = compile_entry(self.entry, functions, self.storage, self.folder)
                (self.folder / "ready").touch()
            return self._loaded


def _sources(thing: Any, seen: set[Path]) -> set[Path]:
    """The file that defines a function or class, and those of what that module takes from the solver."""
    module = sys.modules[thing.__module__]
    if (source := Path(module.__file__ or "")) not in seen:
        seen.add(source)
        for used in vars(module).values():
            if callable(used) and getattr(used, "__module__", "").startswith("taglage.solver."):
                _sources(used, seen)
    return seen


def _compile(module: str, folder: Path) -> None:
    def beat() -> None:
        while not done.wait(_HEARTBEAT_S):
            (folder / "compiling").touch()

    done, program = threading.Event(), importlib.import_module(module).PROGRAM
    program.folder = folder
    threading.Thread(target=beat, daemon=True).start()
    try:
        program.load()
    finally:
        done.set()
        (folder / "compiling").unlink(missing_ok=True)


if __name__ == "__main__":
    _compile(sys.argv[1], Path(sys.argv[2]))
