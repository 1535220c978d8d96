"""The parameters, the scripts that measure with them, and the level of the search on the suite."""

import subprocess
import sys

import pytest

import taglage
from support import ROOT, busy, save
from support.batches import meeting
from taglage.formats.documents.case import build_case
from taglage.instances.suite import best_known, suite_case
from taglage.solver.kernels import PROGRAMS
from taglage.solver.runtime.jit.program import _sources
from taglage.solver.runtime.parameters import DEFAULTS, changed
from taglage.solver.runtime.settings import Settings
from taglage.solver.solve import search


def script(name, *arguments):
    command = [sys.executable, ROOT / "benchmarks" / name, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


@pytest.mark.parametrize(("name", "most"), [("morning-rules", 1.17), ("single-day-rules", 1.28)])
def test_the_search_has_not_got_clearly_worse(name, most):
    """The margins are five points above the worst of five seeds."""
    result = taglage.solve(build_case(suite_case(name)), work_limit=2, workers=2)
    assert result.added_sek < most * best_known()[name]["added_sek"]


@pytest.mark.parametrize("technique", vars(DEFAULTS.techniques))
def test_a_plan_is_valid_with_any_technique_off(technique):
    case = build_case(busy(12))
    parameters = changed(DEFAULTS, {"techniques": {technique: False}})
    plan = search(case, Settings(work_limit=0.15), parameters=parameters).plan
    assert taglage.check(taglage.Result(case, plan)).valid
    assert all(plan.paths.values())


def test_no_value_of_a_parameter_is_compiled_in():
    sources = [name for program in PROGRAMS for name in _sources(program.entry.__module__)]
    assert any("records" in name for name in sources)
    assert [name for name in sources if "parameters" in name] == []


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"moves": {"nois_s": 1}}, "no parameter moves.nois_s"),
        ({"techniques": {"beam": 0}}, "cannot be 0"),
        ({"moves": 1}, "moves cannot be"),
    ],
)
def test_a_wrong_parameter_is_named(values, cause):
    with pytest.raises(ValueError, match=cause):
        changed(DEFAULTS, values)


def test_one_command_runs_a_pages_benchmarks_and_rewrites_their_tables(tmp_path):
    (tmp_path / "data").mkdir()
    save(busy(12), tmp_path / "data" / "line.json")
    (tmp_path / "data" / "cold.toml").write_text("[population]\nhot_s = [1, 2]\n")
    cold = (tmp_path / "data" / "cold.toml").as_posix()
    words = f"line.json --rules without --work-limit 0.1 --off ejection --against {cold}"
    blocks = [f"python benchmarks/techniques.py {words}", "python benchmarks/run.py missing.json"]
    (page := tmp_path / "page.md").write_text(
        "".join(f"# Title\n\n```\n{one}\n```\n\n| old |\n\nText.\n" for one in blocks)
    )
    done = script("all.py", "--pages", page, "--data", tmp_path / "data")
    first, second = page.read_text().split("# Title")[1:]
    assert [row.split(" | ")[0] for row in first.splitlines() if "%" in row] == ["| no ejection", "| cold"], done.stderr
    assert (first.endswith("\n\nText.\n"), "| old |" in first, "| old |" in second) == (True, False, True)
    assert done.returncode == 0


def test_a_benchmark_that_fails_keeps_its_table_and_fails_the_command(tmp_path):
    (page := tmp_path / "page.md").write_text(text := "# Title\n\n```\ntaglage no-such-command\n```\n\n| old |\n")
    assert (script("all.py", "--pages", page).returncode, page.read_text()) == (1, text)


@pytest.mark.parametrize(
    ("name", "options"),
    [("workbench.py", ["--trains", 1]), ("exchange.py", ["--repeats", 1, "--machines", 2])],
)
def test_a_script_measures_a_case_and_names_it_without_its_folder(tmp_path, name, options):
    if name == "exchange.py":
        pytest.importorskip("distributed", reason="the extra 'dask' is not installed")
    done = script(name, save(meeting(), tmp_path / "meet.json"), "--time-limit", 5, "--out", tmp_path / "out", *options)
    assert {row.split(" | ")[0] for row in done.stdout.splitlines()[2:]} == {"| meet"}, done.stderr
