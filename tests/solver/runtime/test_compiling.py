"""The cache of compiled kernels. A kernel of three lines stands in for the real ones, which take a minute."""

import importlib
import json
import os
import shutil
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from typer.testing import CliRunner

import taglage
from support import ROOT, busy, run, save
from taglage import kernels
from taglage.batch.jobs.child import _after_compiling
from taglage.batch.jobs.process import Job
from taglage.cli import app
from taglage.formats.documents.case import build_case
from taglage.instances.examples import EXAMPLES
from taglage.model import renaming
from taglage.solver import kernels as search_kernels
from taglage.solver import solve
from taglage.solver.runtime.budget import Deadline
from taglage.solver.runtime.jit import cache
from taglage.solver.runtime.jit.program import CompileError, Machine, Program, _sources

SOURCE = """
from collections.abc import Sequence
from typing import NamedTuple
from taglage.solver.runtime.jit.program import Program

class Tables(NamedTuple):
    numbers: Sequence[int]

def run_job(t: Tables, job: int, number: int, value: float) -> float:
    return t.numbers[number] + value

PROGRAM = Program("small", run_job)
"""


@pytest.fixture
def small(tmp_path, monkeypatch):
    """Makes the small kernel's program as a new process would have it, with a cache of its own."""
    (tmp_path / "small_kernel.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(filter(None, (str(tmp_path), os.environ.get("PYTHONPATH")))))
    monkeypatch.setenv("TAGLAGE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("TAGLAGE_CHECK_BOUNDS", "1")
    yield lambda: Program("small", importlib.import_module("small_kernel").run_job)
    sys.modules.pop("small_kernel", None)


def call(program, index):
    machine = Machine(program, {"numbers": np.array([10, 20])}, compiled=True)
    return machine.run(0, index, 0.5)


def test_a_damaged_kernel_is_rebuilt_and_an_index_outside_a_table_is_caught(small):
    first = small()
    assert call(first, 1) == 20.5
    whole = first.file.read_bytes()
    for damaged in (b"", whole[:1000], whole[:-1] + bytes([whole[-1] ^ 1])):
        first.file.write_bytes(damaged)
        assert not small().is_ready()
    second = small()
    assert call(second, 0) == 10.5
    assert small().is_ready()
    for index in (-1, 2):
        with pytest.raises(IndexError):
            call(second, index)


def test_on_windows_a_kernel_replaces_a_damaged_one_that_a_waiting_run_has_open(tmp_path, monkeypatch):
    refusals = [PermissionError(), PermissionError()]
    replace_now = Path.replace

    def replace_when_closed(path, target):
        if refusals:
            raise refusals.pop()
        return replace_now(path, target)

    monkeypatch.setattr(Path, "replace", replace_when_closed)
    monkeypatch.setattr(renaming, "os", SimpleNamespace(name="nt"))
    cache.write_sealed(tmp_path / "small.kernel", b"code")
    assert cache.read_sealed(tmp_path / "small.kernel") == b"code"


def test_a_failure_is_remembered_and_not_tried_again_by_the_same_process(small, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    program = small()
    with pytest.raises(CompileError, match="NUMBA_DISABLE_JIT is set"):
        program.load()
    child = program._child
    program.start_compiling()
    assert program._child is child
    assert small().recorded_failure == "NUMBA_DISABLE_JIT is set"


def test_a_compiler_that_is_killed_is_reported(small):
    program = small()
    program.start_compiling()
    program._child.kill()
    program.wait()
    assert "the compiler" in program.failure


@pytest.fixture
def uncompiled(tmp_path, monkeypatch):
    """For commands: an empty cache, and a compiler that fails."""
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    monkeypatch.setenv("TAGLAGE_CACHE", str(tmp_path / "cache"))


@pytest.mark.usefixtures("uncompiled")
def test_a_run_that_cannot_compile_says_why_and_what_to_do(tmp_path):
    case = save(busy(12), tmp_path / "case.json")
    done = run("solve", case, "--out", tmp_path / "out")
    assert (done.returncode, done.stderr.count("cannot be compiled: NUMBA_DISABLE_JIT is set. Mend")) == (2, 1)
    assert not (tmp_path / "out" / "result.json").exists()
    done = run("batch", case, "--out", tmp_path / "night")
    assert (done.returncode, "cannot be compiled: NUMBA_DISABLE_JIT" in done.stderr) == (4, True)


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_small_case_gets_its_optimum_and_a_repeatable_run_its_bytes_without_kernels(name, tmp_path, request):
    def solved(folder, *options):
        assert run("solve", ROOT / "instances" / f"{name}.json", "--out", tmp_path / folder, *options).returncode == 0
        return (tmp_path / folder / "result.json").read_bytes()

    with_kernels = json.loads(solved("a")), solved("b", "--work-limit", 60)
    request.getfixturevalue("uncompiled")
    without = json.loads(solved("c")), solved("d", "--work-limit", 60)
    for key in ("status", "added_sek", "own_paths"):
        assert without[0].get(key) == with_kernels[0].get(key)
    assert (without[1], list((tmp_path / "cache").glob("*.lock"))) == (with_kernels[1], [])


def test_the_time_limit_counts_from_when_the_kernels_are_there(small, monkeypatch):
    """The small kernel stands for one that is missing."""
    monkeypatch.setattr(search_kernels, "PROGRAMS", (missing := small(),))
    was_ready = []
    monkeypatch.setattr(solve, "Deadline", lambda *given: was_ready.append(missing.is_ready()) or Deadline(*given))
    told = []
    result = taglage.solve(build_case(busy(12)), work_limit=0.5, on_progress=told.append)
    assert (told[0].message[:21], was_ready, result.bound_sek > 0) == ("Compiling the search.", [True], True)


def test_stop_ends_the_wait(small, monkeypatch):
    monkeypatch.setattr(search_kernels, "PROGRAMS", (missing := small(),))
    (stop := threading.Event()).set()
    result = taglage.solve(build_case(busy(12)), stop=stop)
    assert (result.verdict.valid, "stopped" in [note.kind for note in result.notes]) == (True, True)
    missing.wait()


def test_a_job_gives_up_the_wait_before_the_deadline_and_otherwise_keeps_within_it(small):
    job = Job("taglage", "", None, "default", 0, "one", 1, 600, None, time.time() + 1)
    events = []
    reporter = SimpleNamespace(elapsed_s=1, send=lambda event, **_: events.append(event), go_back_to=lambda _: None)
    assert _after_compiling(job, [small()], reporter, threading.Event()) is None
    later = _after_compiling(replace(job, end_by=time.time() + 500), [small()], reporter, threading.Event())
    assert (events[-1], later.time_limit_s < 500) == ("compiled", True)


def test_the_command_compiles_ahead_of_time(small, monkeypatch):
    monkeypatch.setattr(kernels, "PROGRAMS", [small()])
    assert CliRunner().invoke(app, ["compile"]).exit_code == 0
    assert small().is_ready()


def test_the_command_refuses_a_cache_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TAGLAGE_CACHE", str(tmp_path / "file" / "cache"))
    done = run("compile")
    assert (done.returncode, "Set TAGLAGE_CACHE" in done.stderr) == (2, True)


def test_a_reinstall_keeps_the_cache_and_a_change_does_not(tmp_path):
    def name():
        code = "from taglage.kernels import PROGRAMS; print(PROGRAMS[1].file.name)"
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", code], env=environment, text=True).strip()

    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(taglage.__file__).parent, tmp_path / "taglage", ignore=ignored, copy_function=shutil.copy)
    assert name() == kernels.PROGRAMS[1].file.name
    imported = sorted(_sources(kernels.PROGRAMS[1].entry.__module__))[0]
    names = {kernels.PROGRAMS[1].file.name}
    for module in (imported, "taglage.solver.runtime.jit.arrays"):  # which has the layout of the records
        with (tmp_path / f"{module.replace('.', '/')}.py").open("a") as file:
            file.write("CHANGED = True\n")
        names.add(name())
    assert len(names) == 3


def test_only_our_own_old_entries_are_pruned(tmp_path):
    old, fresh = tmp_path / f"bounds-{'a' * 16}.kernel", tmp_path / f"bounds-{'b' * 16}.kernel"
    foreign_folder, foreign = tmp_path / ("d" * 16), tmp_path / "notes.kernel"
    foreign_folder.mkdir()
    for file in (old, fresh, foreign):
        file.touch()
    for entry in (old, foreign_folder, foreign):
        os.utime(entry, (time.time() - 40 * 86_400,) * 2)
    cache.prune(tmp_path)
    assert set(tmp_path.iterdir()) == {fresh, foreign_folder, foreign}
