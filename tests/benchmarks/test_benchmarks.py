"""The scripts in benchmarks/, and the plot."""

import importlib
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from support import ROOT, save
from support.batches import meeting
from taglage import InputError
from taglage.batch.output.plot import plot
from taglage.batch.output.results_table import Row
from taglage.batch.problems.protocol import Found
from taglage.formats.documents.case import build_case
from taglage.instances.suite import best_known, suite_case


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module


def row(costs, bound=0, case="tiny", sha256="a"):
    made = Row(case, "default", 0, "feasible", source=f"suite:{case}", paths="one", case_sha256=sha256, wall_s=9)
    for time_s, cost in enumerate(costs, 1):
        made.observe(time_s, cost, bound)
    made.conclude(Found("", costs[-1], bound))
    return made


def test_the_benchmark_prints_a_table_with_a_ratio_to_each_best_known(tmp_path):
    file = save(meeting(), tmp_path / "meet.json")
    (tmp_path / "best.csv").write_text("instance,best_2025,best_2026,lower_bound\nmeet,1410,352.5,1\nother,,1,\n")
    options = ["--out", tmp_path / "out", "--best-known", tmp_path / "best.csv", "--plot", tmp_path / "plot.svg"]
    command = [sys.executable, ROOT / "benchmarks" / "run.py", file, "--workers", "1", *options]
    heading, _, line, *_ = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    cells = dict(zip(heading.strip("| ").split(" | "), line.strip("| ").split(" | "), strict=True))
    assert (cells["status"], cells["cost"], cells["share"]) == ("optimal", "705.00", "100.0 %")
    assert (cells["to best_2025"], cells["to best_2026"]) == ("0.500", "2.000")
    assert (tmp_path / "plot.svg").exists()


def test_a_seed_without_a_plan_counts_as_the_dearest(script):
    cells = script("run").table_row([row([100], 50), row([300], 50), Row("tiny", "default", 2, "no_plan")], {})
    assert (cells["cost"], cells["range"], cells["status"]) == ("300", "100 to 300", "2 feasible, 1 no plan")


def test_the_best_known_table_only_improves_while_its_case_is_the_same(script, tmp_path):
    update, file = script("known").update_suite, tmp_path / "known.json"
    assert update([row([100], 10), row([120], 30)], file) == ["tiny"]
    assert update([row([101], 29)], file) == []
    with pytest.raises(InputError, match="above the cost"):
        update([row([20])], file)
    assert best_known(file)["tiny"] == {"name": "tiny", "added_sek": 100, "bound_sek": 30, "sha256": "a"}
    update([row([500], sha256="b")], file)
    assert best_known(file)["tiny"] == {"name": "tiny", "added_sek": 500, "bound_sek": 0, "sha256": "b"}


def test_windows_are_consecutive_trains_with_their_own_associations(script):
    case = build_case(suite_case("morning"))
    order = sorted(case.trains, key=lambda name: case.trains[name].stops[0].departure_s)
    parts = [build_case(document) for _, document in script("windows").windows(case, 15, 5)]
    assert [list(part.trains) for part in parts] == [order[first : first + 15] for first in (0, 5, 10, 15)]
    assert 0 < len(parts[0].associations) < len(case.associations)


def test_times_to_the_first_and_the_best_plan_survive_a_long_trace():
    made = row([None, *range(5000, 0, -1), 1])
    assert (made.first_plan_s, made.best_plan_s) == (2, 5001)
    assert len(made.trace) <= 400
    assert made.trace[-1] == (5001, 1, 0)


@pytest.mark.parametrize("costs", [[0], [5, 0], [1e9, 0.01], [100, 99], [1000, 10]])
def test_a_plot_keeps_its_lines_within_the_panel_and_its_names_as_text(costs):
    root = ElementTree.fromstring(plot([row(costs, costs[-1] / 2, case="<b>&")]))
    assert "<b>&" in root.itertext()
    (end,) = root.iterfind(".//{*}circle")
    assert 34 <= float(end.get("cy")) <= 236
