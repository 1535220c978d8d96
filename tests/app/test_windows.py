"""What has gone wrong on Windows. Each test also runs elsewhere, but `.ci/windows` is where it counts."""

import ctypes
import importlib.util
import json
import os
import subprocess
import sys
import tomllib

import pytest

import taglage
from support import ROOT, line, run, save, train
from support.batches import batch, meeting
from taglage.formats.io.atomic import write_atomically, write_together
from taglage.formats.io.file_names import safe_name
from taglage.solver.runtime.jit import cache
from taglage.solver.runtime.jit.processes import start_apart
from taglage.solver.runtime.windows import demand_cpp_runtime


def test_json_is_utf_8_in_a_pipe(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    trains = [train("Å1", "AB", "07:00"), train("Ł2", "BA", "07:05")]
    told = json.loads(run("conflicts", save(line("AB", trains=trains), tmp_path / "case.json"), "--json").stdout)
    assert {"Å1", "Ł2"} == set(told["groups"][0]["trains"])


def test_a_model_is_written_whatever_the_folders_are_called(tmp_path, monkeypatch):
    (folder := tmp_path / "Åsa Öhman").mkdir()
    for name in ("TMP", "TEMP", "TMPDIR"):
        monkeypatch.setenv(name, str(folder))
    assert run("model", save(meeting(), folder / "case.json"), "--out", folder / "model.pb").returncode == 0
    assert (folder / "model.pb").stat().st_size > 100


def test_excels_lock_file_is_no_case_when_a_pattern_has_found_it(tmp_path):
    files = [save(meeting(), tmp_path / "a.json"), tmp_path / "~$a.xlsx"]
    files[1].write_bytes(b"\x05Owner")
    status, rows, _ = batch(files, tmp_path / "out")
    assert (status, [row.case for row in rows]) == (0, ["a"])
    assert run("merge", *files, "--out", tmp_path / "merged.json").returncode == 0


@pytest.mark.parametrize("write", [write_atomically, lambda path, text: write_together({path: text})])
def test_a_file_is_replaced_once_a_scanner_has_let_go_of_it(tmp_path, monkeypatch, write):
    (file := tmp_path / "work.json").write_text("old")
    with file.open() as scanner:
        monkeypatch.setattr("time.sleep", lambda _: scanner.close())
        write(file, "new")
    assert file.read_text() == "new"


@pytest.mark.parametrize(
    ("text", "name"), [("con", "con_"), ("NUL.txt", "NUL_.txt"), ("Conny", "Conny"), ("a:b.", "a_b")]
)
def test_a_name_is_never_a_device(text, name):
    assert safe_name(text) == name


def test_a_cache_that_refuses_files_is_tried_once(tmp_path, monkeypatch):
    tries = []

    def refuse(*_):
        tries.append(1)
        raise PermissionError

    monkeypatch.setattr(os, "open", refuse)
    assert (cache.is_writable(tmp_path), len(tries)) == (False, 1)


def test_the_compiler_and_the_jobs_are_out_of_reach_of_ctrl_c(monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", lambda _, **how: how)
    how = start_apart("module", streams=subprocess.DEVNULL)
    assert how["creationflags"] & subprocess.CREATE_NEW_PROCESS_GROUP if os.name == "nt" else how["start_new_session"]


def test_a_missing_cpp_runtime_gets_one_sentence(monkeypatch):
    def missing(name):
        raise FileNotFoundError(name)

    demand_cpp_runtime()
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(ctypes, "WinDLL", missing, raising=False)
    with pytest.raises(taglage.InputError, match=r"^taglage needs the Microsoft Visual C\+\+ runtime: install it"):
        demand_cpp_runtime()


@pytest.fixture
def bootstrap():
    spec = importlib.util.spec_from_file_location("bootstrap", ROOT / "bootstrap.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


def test_bootstrap_and_the_package_name_the_same_pythons(bootstrap):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    newest = int(bootstrap.VERSIONS[0].split(".")[1])
    assert project["requires-python"] == f">={bootstrap.VERSIONS[-1]},<3.{newest + 1}"
    assert (bootstrap.is_supported([sys.executable]), bootstrap.is_supported(["no-such-python"])) == (True, False)


def test_on_another_python_bootstrap_finds_a_supported_one_or_says_which_to_get(bootstrap, monkeypatch):
    commands = []
    monkeypatch.setattr(bootstrap, "run", lambda *command: commands.append(command) or 0)
    monkeypatch.setattr(bootstrap, "is_supported", lambda python: python == ["python3.12"])
    assert bootstrap.main(["example"]) == 0
    assert commands == [("python3.12", ROOT / "bootstrap.py", "example")]
    monkeypatch.setattr(bootstrap, "is_supported", lambda _: False)
    with pytest.raises(SystemExit, match=r"needs Python 3\.11 to 3\.14, .* Python 3\.14 from python\.org"):
        bootstrap.main(["example"])
