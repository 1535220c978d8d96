"""A batch's table, and what a second run makes of the first."""

import csv
import gzip
import json
import re
import shutil

import pytest

import taglage
from support import line, save, train
from support.batches import assert_whole, batch, lines_of, meeting
from taglage.batch.output.best_plan import BestPlanStore
from taglage.batch.output.folder import Folder
from taglage.batch.problems.protocol import Found
from taglage.batch.sources import Source, find_sources
from taglage.displib import api as displib
from taglage.displib.checker import solution_faults


@pytest.fixture(scope="module")
def first_night(tmp_path_factory):
    home = tmp_path_factory.mktemp("night")
    (home / "cases").mkdir()
    (home / "cases" / "broken.json").write_text('{"format": ')
    save(meeting(), home / "cases" / "meet.json")
    return home, batch([home / "cases"], home / "out", methods="default,plain", jobs=2)


@pytest.fixture
def night(first_night, tmp_path):
    shutil.copytree(first_night[0], tmp_path, dirs_exist_ok=True)
    return tmp_path / "cases" / "meet.json", tmp_path / "out"


def keeper_of(file, out, paths="one"):
    return BestPlanStore(Source("meet", str(file), file), Folder(out, lambda _: None), paths)


def test_the_table_has_a_row_per_job_and_a_bad_case_stops_no_other(first_night):
    home, outcome = first_night
    rows = lines_of(home / "out" / "results.jsonl")
    assert [(row["case"], row["method"], row["status"]) for row in rows] == [
        ("broken", "default", "bad_input"),
        ("broken", "plain", "bad_input"),
        ("meet", "default", "optimal"),
        ("meet", "plain", "optimal"),
    ]
    assert "not valid JSON" in rows[0]["message"]
    result = taglage.read_result(taglage.read_case(home / "cases" / "meet.json"), home / "out" / "meet")
    row = rows[2]
    assert result.verdict.valid
    assert row["cost"] == row["bound"] == result.added_sek == result.bound_sek > row["gap_pct"] == 0
    assert 0 < row["first_plan_s"] <= row["best_plan_s"] <= row["wall_s"]
    assert row["peak_memory_mb"] > 20
    assert all(row[key] for key in ("taglage", "ortools", "python", "machine", "processor", "cores"))
    with (home / "out" / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.DictReader(file))[2] == {k: "" if v is None else str(v) for k, v in row.items() if k != "trace"}
    assert_whole(home / "out")
    assert all((home / "out" / name).exists() for name in ("cost.svg", "meet/report.html", "meet/runs/plain-0.json"))
    assert outcome.exit_status == json.loads((home / "out" / "status.json").read_text())["exit_status"] == 2
    last = lines_of(home / "out" / "log.jsonl")[-1]
    assert (last["event"], last["exit_status"], last["jobs"]) == ("batch_finished", 2, {"bad_input": 2, "optimal": 2})


def test_an_optimal_case_is_skipped_whatever_the_layout_of_its_file(night):
    file, out = night
    file.write_text(json.dumps(meeting(), indent=4, sort_keys=True))
    written = (out / "meet" / "result.json").stat().st_mtime_ns
    status, (row,), digest = batch([file], out)
    assert (status, row.status, row.start, row.attempts) == (0, "optimal", "skipped", 0)
    assert (out / "meet" / "result.json").stat().st_mtime_ns == written
    assert "The same cost as before" in digest


def test_a_missing_report_is_written_again(night):
    file, out = night
    (out / "meet" / "report.html").unlink()
    assert batch([file], out).rows[0].start == "skipped"
    assert (out / "meet" / "report.html").exists()


def test_a_changed_case_starts_from_the_last_plan_and_the_digest_says_who_pays(night, first_night):
    file, out = night
    document = meeting("07:09")
    document["trains"].append(train("3", "AB", "12:00", applicant="Green"))
    save(document, file)
    status, (row,), digest = batch([file], out)
    before = first_night[1].rows[2].cost
    assert (status, row.start, row.status) == (0, "changed", "optimal")
    assert row.cost > before
    assert f"Up {row.cost - before:,.2f} from {before:,.2f}" in digest
    assert re.search(r"Blue: \+[\d.]+\n.*train 2: .*; application changed", digest)
    assert re.search(r"Green: \+0.00\n.*train 3: new", digest)
    (change,) = json.loads((out / "digest.json").read_text())["cases"]
    assert change["case_changed"]
    assert sum(one["cost"] - one["cost_before"] for one in change["applicants"]) == pytest.approx(row.cost - before)


def test_a_costlier_plan_or_a_lower_bound_replaces_nothing(night):
    file, out = night
    kept, store = (out / "meet" / "result.json").read_text(), keeper_of(file, out)
    store.offer(Found("costlier", store.best.cost + 0.01, 1))
    assert (out / "meet" / "result.json").read_text() == kept
    assert keeper_of(file, out).is_optimal


def test_a_bound_outlives_a_plan_but_not_the_case(night):
    file, out = night
    (out / "meet" / "result.json").write_text("{")
    store = keeper_of(file, out)
    assert (store.start, (out / "meet" / "unreadable.json").read_text()) == (None, "{")
    assert store.bound > 0
    save(meeting("07:06"), file)
    assert keeper_of(file, out).bound == 0


def test_a_bound_holds_only_for_its_path_policy(night):
    store = keeper_of(*night, paths="per-day-type")
    assert (store.best.cost, store.bound) == (keeper_of(*night).best.cost, 0)


def test_a_fresh_batch_that_was_cut_short_keeps_its_finished_jobs(night):
    file, out = night
    status = json.loads((out / "status.json").read_text())
    save(status | {"state": "running", "settings": status["settings"] | {"fresh": True}}, out / "status.json")
    before = lines_of(out / "results.jsonl")[2]
    first, second = batch([file], out, fresh=True, seeds=2).rows
    assert (first.started, first.wall_s) == (before["started"], before["wall_s"])
    assert (second.start, second.status) == ("fresh", "optimal")


def test_requirements_that_clash_give_status_3(tmp_path):
    trains = [train(name, stops, "07:00", required=True) for name, stops in (("1", "AB"), ("2", "BA"))]
    file = save(line("AB", trains=trains, rules={"max_shift_s": 60}), tmp_path / "clash.json")
    status, (row,), digest = batch([file], tmp_path / "out")
    assert (status, row.status, row.cost) == (3, "no_plan", None)
    assert "give up one of them" in digest


def test_a_displib_problem_is_solved_and_then_skipped(tmp_path):
    use = {"min_duration": 10, "resources": [{"resource": "track"}], "successors": [2]}
    run = [{"start_ub": 0, "successors": [1]}, use, {"successors": []}]
    delays = [{"type": "op_delay", "train": n, "operation": 2, "threshold": 10, "coeff": n + 2} for n in (0, 1)]
    file = tmp_path / "two.json.gz"
    file.write_bytes(gzip.compress(json.dumps({"trains": [run, run], "objective": delays}).encode()))
    status, (row,), _ = batch([file], tmp_path / "out")
    assert (status, row.case, row.kind, row.status, row.cost) == (0, "two", "displib", "optimal", 20)
    solution = displib.read_solution(displib.read_problem(file), tmp_path / "out" / "two" / "result.json")
    assert (solution_faults(solution), solution.objective) == ((), 20)
    assert batch([file], tmp_path / "out").rows[0].start == "skipped"


def test_a_proof_by_version_0_1_is_not_trusted(tmp_path):
    file, home = save(meeting(), tmp_path / "meet.json"), tmp_path / "out" / "meet"
    (first,) = batch([file], tmp_path / "out").rows
    result, state = (json.loads((home / name).read_text()) for name in ("result.json", "state.json"))
    result["run"]["version"] = "0.1.0"
    del state["proved_by"]
    save(result, home / "result.json")
    save(state, home / "state.json")
    old = taglage.read_result(taglage.read_case(file), home)
    assert "whose proofs may be wrong" in old.summary()
    assert "valid, not proven optimal" in taglage.render_report(old).lower()
    assert (
        BestPlanStore(find_sources([str(file)], tmp_path / "out")[0], Folder(tmp_path / "out", print), "one").bound == 0
    )

    (again,) = batch([file], tmp_path / "out").rows
    assert (again.start, again.attempts, again.status, again.cost) == ("changed", 1, "optimal", first.cost)
    assert batch([file], tmp_path / "out").rows[0].start == "skipped"
