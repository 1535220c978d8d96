"""DISPLIB's files and commands."""

import gzip
import json
import subprocess
import sys

import pytest
import typer

from support import ROOT, SHARED, needs_shared
from taglage.commands.displib import check_displib, solve_displib
from taglage.displib import api as displib
from taglage.displib.checker import solution_faults
from taglage.displib.files import build_problem, read_solution_file
from taglage.formats.io import limits
from taglage.model.errors import InputError

DATA = SHARED / "data" / "displib"
TRAIN = [{"start_ub": 9, "min_duration": 5, "resources": [{"resource": "a"}], "successors": [1]}, {"successors": []}]
PROBLEM = {"trains": [TRAIN, TRAIN], "objective": [{"type": "op_delay", "train": 1, "operation": 1, "coeff": 2}]}


def saved(path, document, pack=bytes):
    path.write_bytes(pack(json.dumps(document, indent=1).encode()))
    return path


def solve(path, out, **options):
    usual = {"workers": 1, "seed": 0, "method": "default", "work_limit": 5, "start_from": None}
    solve_displib(path, out, time_limit_s=60, spent_s=0, **(usual | options))


def test_a_problem_is_known_by_its_content(tmp_path):
    plain, packed = saved(tmp_path / "a.txt", PROBLEM), saved(tmp_path / "b.json", PROBLEM, gzip.compress)
    turned = saved(tmp_path / "c", dict(reversed(PROBLEM.items())))
    assert all(map(displib.is_displib, (plain, packed, turned)))
    assert len({displib.read_problem(path).sha256 for path in (plain, packed, turned)}) == 1
    (tmp_path / "broken.gz").write_bytes(b"\x1f\x8bnot really")
    others = tmp_path, tmp_path / "missing", tmp_path / "broken.gz", ROOT / "instances" / "single-track.json"
    assert not any(map(displib.is_displib, others))


def test_every_fault_is_told_with_its_place():
    first = {"min_duraton": 5, "start_lb": 1.5, "resources": [{}], "successors": [0]}
    document = {"trains": [[first], [], [{"successors": []}] * 2], "objective": [{"type": "op_delay", "train": 3}]}
    with pytest.raises(InputError) as raised:
        build_problem(document, "p.json")
    assert "Did you mean 'min_duration'" in str(raised.value)
    assert {problem.place.removeprefix("p.json, ") for problem in raised.value.problems} == {
        *(f"trains[0][0].{field}" for field in ("min_duraton", "start_lb", "resources[0].resource", "successors")),
        *("trains[1]", "trains[2][0]", "trains[2][1]", "objective[0].train"),
    }


def test_a_damaged_or_oversized_gzip_file_is_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="cut short"):
        displib.read_problem(saved(tmp_path / "cut.gz", PROBLEM, lambda content: gzip.compress(content)[:-20]))
    monkeypatch.setattr(limits, "FILE_BYTES", 300)
    with pytest.raises(InputError, match="unpacks to over"):
        displib.read_problem(saved(tmp_path / "big.gz", PROBLEM, gzip.compress))


def test_solve_writes_what_check_accepts(tmp_path, capsys):
    path, result = saved(tmp_path / "p.json.gz", PROBLEM, gzip.compress), tmp_path / "out" / "result.json"
    solve(path, result.parent)
    assert "objective 10 (optimal)" in capsys.readouterr().out
    check_displib(path, result, True)
    assert json.loads(capsys.readouterr().out) == {"valid": True, "objective": 10, "faults": []}
    document = json.loads(result.read_text())
    assert list(document) == ["objective_value", "events"]
    saved(result, document | {"objective_value": 9})
    with pytest.raises(typer.Exit) as raised:
        check_displib(path, result, False)
    assert raised.value.exit_code == 1
    assert "objective_value says 9" in capsys.readouterr().out
    with pytest.raises(InputError, match="objective_value says 9"):
        solve(path, result.parent, start_from=result)


def test_an_infeasible_problem_exits_with_3(tmp_path, capsys):
    with pytest.raises(typer.Exit) as raised:
        solve(saved(tmp_path / "p.json", PROBLEM | {"trains": [TRAIN] * 3}), tmp_path)
    assert raised.value.exit_code == 3
    assert "is infeasible" in capsys.readouterr().err
    assert not (tmp_path / "result.json").exists()


def test_the_problem_is_not_overwritten(tmp_path):
    with pytest.raises(InputError, match="is an input"):
        solve(saved(tmp_path / "result.json", PROBLEM), tmp_path)


@needs_shared
@pytest.mark.parametrize("name", ["nor1_critical_1", "nor3_1", "smi_close_1", "smi_headway_3", "swi_1", "wab_small_1"])
def test_published_solutions_are_valid(name):
    problem = displib.read_problem(DATA / "problems" / f"{name}.json.gz")
    assert solution_faults(displib.read_solution(problem, DATA / "solutions" / f"{name}.json.gz")) == ()


@needs_shared
@pytest.mark.parametrize("name", ["smi_headway_3", "wab_small_1"])
def test_the_referee_accepts_a_solution(name, tmp_path):
    path = DATA / "problems" / f"{name}.json.gz"
    solve(path, tmp_path, work_limit=0.1, workers=2)
    command = [sys.executable, SHARED / "tools" / "displib_referee.py", path, tmp_path / "result.json"]
    assert json.loads(subprocess.run(command, capture_output=True, check=False).stdout)["valid"]


def test_a_solution_without_its_objective_is_checked_with_a_warning(tmp_path, caplog):
    events = [(0, 0, 0), (5, 0, 1), (5, 1, 0), (10, 1, 1)]
    solution = {"events": [dict(zip(("time", "train", "operation"), event, strict=True)) for event in events]}
    problem = build_problem(PROBLEM, "problem")
    assert solution_faults(read_solution_file(saved(tmp_path / "solution.json", solution), problem)) == ()
    assert "states no objective_value" in caplog.text
