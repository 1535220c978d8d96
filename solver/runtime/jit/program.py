"""A kernel that is compiled once, in a process of its own, and loaded from the cache ever after."""

import contextlib
import hashlib
import importlib.util
import platform
import re
import subprocess
import sys
import threading
import time
import typing
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from taglage.solver.runtime import jit
from taglage.solver.runtime.jit import cache, compiler
from taglage.solver.runtime.jit.arrays import Array, Storage
from taglage.solver.runtime.jit.processes import start_apart

_LAYOUT = ("arrays.py", "numba_types.py", "compiler.py")  # they decide how a kernel sees its tables
_PARAMETERS = "taglage.solver.runtime.parameters"  # a kernel reads their values from its tables
_IMPORT = re.compile(rb"^from (\S+) import", re.MULTILINE)
_lock = threading.RLock()
Compiled = Callable[[int, int, int, float], float]


class CompileError(Exception):
    """A kernel could not be compiled. The text is the cause."""


class Machine:
    """A kernel with its own copy of the tables. `run(job, number, value)` calls the entry point.

    Uncompiled it is a hundred times slower, which will do for checking a plan and for tests, but not for searching.
    """

    def __init__(self, program: "Program", arrays: Mapping[str, Array], compiled: bool) -> None:
        storage = program.storage
        copy: Callable[[str, Array], Any] = storage.to_array if compiled else storage.to_list
        self.tables: Any = storage.tables(**{name: copy(name, array) for name, array in arrays.items()})
        self.run: Callable[[int, int, float], float] = partial(program.entry, self.tables)
        if compiled:
            self._directory = np.array([(table.ctypes.data, len(table)) for table in self.tables], np.int64)
            self.run = partial(program.load(), self._directory.ctypes.data)


class Reloadable:
    """A compiled kernel for many short runs. It keeps its memory, as a new Machine can take longer than a run."""

    def __init__(self, program: "Program") -> None:
        self._dtypes = program.storage.dtypes
        self._memory = dict.fromkeys(self._dtypes, memoryview(bytearray()))
        self._entries = {name: 2 * number for number, name in enumerate(self._dtypes)}
        self._directory = np.zeros(2 * len(self._dtypes), np.int64)
        self.run: Callable[[int, int, float], float] = partial(program.load(), self._directory.ctypes.data)

    def load(self, arrays: Mapping[str, Array], spare_rows: Mapping[str, int]) -> None:
        """Each table gets the rows in `arrays`, and then spare ones, which hold what an earlier run left there."""
        for name, dtype in self._dtypes.items():
            given = arrays.get(name, ())
            rows = len(given) + spare_rows.get(name, 0)
            if rows * dtype.itemsize > len(self._memory[name]):
                memory = np.zeros(2 * rows * dtype.itemsize // 8, np.int64)
                self._memory[name] = memory.data.cast("B")
                self._directory[self._entries[name]] = memory.ctypes.data
            self._directory[self._entries[name] + 1] = rows
            if isinstance(given, np.ndarray):
                self._memory[name][: given.nbytes] = given.tobytes()

    def table(self, name: str) -> Array:
        return np.frombuffer(self._memory[name], self._dtypes[name], self._directory[self._entries[name] + 1])


class Program:
    """`entry(t: Tables, job: int, number: int, value: float) -> float`, which its module names `PROGRAM`.

    A process tries to compile it at most once. If that fails, `failure` says why.
    """

    def __init__(self, name: str, entry: Callable[[Any, int, int, float], float]) -> None:
        self.name = name
        self.entry = entry
        self.storage = Storage(typing.get_type_hints(entry)["t"])
        self.failure: str | None = None
        self._code: bytes | None = None
        self._loaded: Compiled | None = None
        self._child: subprocess.Popen[bytes] | None = None

    @cached_property
    def file(self) -> Path:
        """Its name depends on the content of the source and on the tools, not on where or when they were installed."""
        tools = sys.version_info[:2], sys.platform, platform.machine(), version("numba"), version("llvmlite")
        digest = hashlib.sha256(repr((tools, jit.checks_bounds(), self.storage.dtypes)).encode())
        sources = _sources(self.entry.__module__) | {
            name: Path(__file__).with_name(name).read_bytes() for name in _LAYOUT
        }
        for _, source in sorted(sources.items()):
            digest.update(source)
        file = cache.wanted_folder() / f"{self.name}-{digest.hexdigest()[:16]}.kernel"
        if cache.is_writable(file.parent) or cache.read_sealed(file):
            return file
        return cache.temporary_folder() / file.name

    @property
    def is_kept(self) -> bool:
        """Whether later runs will find it."""
        return self.file.parent == cache.wanted_folder()

    @property
    def recorded_failure(self) -> str | None:
        """Why the latest attempt failed, whichever run made it."""
        try:
            return self.file.with_suffix(".failure").read_text(encoding="utf-8", errors="replace")
        except OSError:
            return None

    def is_ready(self) -> bool:
        """A damaged file counts as none, and so is replaced."""
        with _lock:
            if self._code is None:
                self._code = cache.read_sealed(self.file)
            return self._code is not None and self.failure is None

    def is_usable(self) -> bool:
        """Whether it is ready and can be loaded, which this does."""
        with contextlib.suppress(CompileError):
            return self.is_ready() and self.load() is not None
        return False

    def start_compiling(self) -> None:
        """Begin in the background, unless it is done, under way or failed. It goes on if this process ends first."""
        with _lock:
            has_ended = self._child is not None and self._child.poll() is not None
            if self.failure or self.is_ready():
                return
            if has_ended:
                self._note_failure()
            elif self._child is None:
                self._spawn()

    def wait(self) -> None:
        """Until it is ready or has failed."""
        self.start_compiling()
        while not (self.failure or self.is_ready()):
            time.sleep(0.1)
            self.start_compiling()

    def load(self) -> Compiled:
        """The compiled entry point. If it is not in the cache, this waits for the compiler. Raises CompileError."""
        if self._loaded is None:
            self.wait()
        with _lock:
            if self._loaded is None and self._code is not None and self.failure is None:
                try:
                    from taglage.solver.runtime.jit.numba_types import load_entry

                    self._loaded = load_entry(self._code)
                except Exception as error:  # such as a numba that refuses the installed numpy
                    self.failure = f"it cannot be loaded: {error}"
            if self._loaded is None:
                raise CompileError(self.failure)
            return self._loaded

    def _spawn(self) -> None:
        try:
            self._child = start_apart(
                compiler.__name__, self.entry.__module__, str(self.file), streams=subprocess.DEVNULL
            )
        except OSError as error:
            self.failure = f"the compiler cannot be started: {error}"
            return
        threading.Thread(target=self._child.wait, daemon=True).start()

    def _note_failure(self) -> None:
        assert self._child is not None
        status = self._child.returncode
        if status < 0:
            self.failure = f"the compiler was killed by signal {-status}"
        else:
            self.failure = self.recorded_failure or f"the compiler ended with status {status} and left no kernel"


def _sources(module: str) -> dict[str, bytes]:
    """The source of a kernel's module, and of all that it imports from taglage but for this module and parameters."""
    found: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        is_ours = name == module or name.startswith("taglage.")
        if name in found or not is_ours or name.startswith((__name__, _PARAMETERS)):
            continue
        spec = importlib.util.find_spec(name)
        assert spec is not None
        found[name] = Path(str(spec.origin)).read_bytes()
        waiting += [imported.decode() for imported in _IMPORT.findall(found[name])]
    return found
