"""What the search promises besides the optimum: repeatable runs, continuing, stopping and tidy plans."""

import json
import os
import signal
import subprocess
import sys
import threading

import pytest
from ortools.sat.python.cp_model import CpSolver

import taglage
from support import busy, line, path, planned, run, save, train
from support.batches import started
from support.stopping import STOP_SIGNALS
from taglage.formats.documents.case import build_case
from taglage.formats.documents.result import result_document
from taglage.solver.alternatives import decisions


def meeting():
    return line("AB", trains=[train("1", "AB", "07:00"), train("2", "BA", "07:00", "GF")])


@pytest.fixture(scope="module")
def solved():
    return taglage.solve(build_case(busy()), work_limit=0.6, seed=3)


def test_a_work_limit_gives_the_same_bytes_every_time(solved):
    again = taglage.solve(build_case(busy()), work_limit=0.6, seed=3)
    assert json.dumps(result_document(again)) == json.dumps(result_document(solved))
    assert 0 < solved.bound_sek < solved.added_sek


def test_continuing_is_never_costlier(solved):
    assert taglage.solve(solved.case, work_limit=0.1, start_from=solved).added_sek <= solved.added_sek


def test_continuing_after_a_change_repairs_the_plan():
    before = taglage.solve(build_case(meeting()))
    changed = meeting()
    changed["links"][0]["km"] = 11
    changed["trains"].append(train("3", "AB", "12:00"))
    case = build_case(changed)
    after = taglage.solve(case, start_from=before)
    assert after.added_sek == taglage.solve(case).added_sek == 12 * 26
    assert all(after.plan.paths.values())


@pytest.mark.parametrize("times", ["B 07:11, A 07:21", "B 06:49, A 06:59"])
def test_continuing_moves_no_train_for_no_gain(times):
    # Going 11 minutes early or late costs the freight train the same.
    start = planned(meeting(), {"1": [path("A 07:00, B 07:10")], "2": [path(times)]})
    assert taglage.solve(start.case, start_from=start).plan == start.plan


def test_an_empty_train_stays_as_near_its_application_as_it_can():
    document = line(trains=[train("1", "AC", "07:00"), train("2", "AC", "07:01", "TT")])
    result = taglage.solve(build_case(document))
    visits = result.plan.paths["2"][0].visits
    assert result.added_sek == 0
    assert [visit.departure_s - 7 * 3600 for visit in visits] == [180, 780, 1380]


def test_a_possession_moves_no_further_than_it_must():
    work = {"id": "P", "links": [{"from": "A", "to": "B"}], "start": "07:05", "end": "08:05"}
    work |= {"earliest_start": "04:00", "latest_end": "12:00"}
    result = taglage.solve(build_case(line("AB", trains=[train("1", "AB", "07:00")], possessions=[work])))
    assert result.added_sek == 0
    assert result.plan.shifts["P"][0].start_s == 7 * 3600 + 600


def test_a_train_that_cannot_meet_its_limits_is_excluded_with_the_reason():
    document = line("AB", trains=[train("1", "AB", "07:00", "GT")])
    document["trains"][0]["stops"][0]["departure_limit"] = "07:00"
    document["trains"][0]["stops"][1]["arrival_limit"] = "07:08"
    result = taglage.solve(build_case(document))
    assert result.status == "optimal"
    assert "even alone, it cannot both leave A at 07:00:00 or later and reach B by 07:08:00: 2 min" in result.summary()


def test_a_case_without_trains_has_an_empty_optimal_plan():
    result = taglage.solve(build_case(line()))
    assert (result.status, result.total_sek) == ("optimal", 0)


@pytest.mark.parametrize("method", ["default", "plain"])
def test_no_time_at_all_still_gives_a_valid_plan(method):
    assert taglage.check(taglage.solve(build_case(busy()), time_limit_s=0, method=method)).valid


def test_a_stop_that_is_already_set_gives_a_valid_plan():
    stop = threading.Event()
    stop.set()
    assert taglage.check(taglage.solve(build_case(busy()), time_limit_s=3600, stop=stop)).valid


@pytest.mark.parametrize("number", STOP_SIGNALS)
def test_a_signal_writes_the_best_plan_so_far(tmp_path, number):
    case = save(busy(60), tmp_path / "case.json")
    with started("solve", case, "--out", tmp_path / "out", "--time-limit", 3600, stderr=subprocess.PIPE) as process:
        next(text for text in process.stderr if "added cost" in text)
        process.stop(number)
        summary, _ = process.communicate()
    assert process.returncode == 0
    assert "Not proven optimal" in summary
    assert run("check", case, tmp_path / "out" / "result.json").returncode == 0


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
def test_a_signal_is_heard_while_cp_sat_has_the_whole_case(monkeypatch):
    stop = threading.Event()
    solve = CpSolver.solve

    def signalled(*arguments):
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGUSR1)).start()
        return solve(*arguments)

    monkeypatch.setattr(CpSolver, "solve", signalled)
    before = signal.signal(signal.SIGUSR1, lambda *_: stop.set())
    try:
        result = taglage.solve(build_case(busy(60)), method="plain", time_limit_s=3600, stop=stop)
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert stop.is_set()
    assert result.status == "feasible"


def test_plans_are_shown_as_they_improve():
    shown = []
    result = taglage.solve(build_case(busy()), work_limit=0.5, on_plan=shown.append)
    costs = [plan.added_sek for plan in shown]
    assert len(costs) > 1
    assert costs == sorted(costs, reverse=True)
    assert result.added_sek <= costs[-1]


def test_the_plain_model_finds_the_same_optimum():
    case = build_case(busy(3))
    plain, default = taglage.solve(case, method="plain"), taglage.solve(case)
    assert (plain.status, plain.added_sek) == ("optimal", default.added_sek)


def test_a_path_per_day_type_is_not_costlier_than_one():
    document = busy(16, until="2027-03-14")
    for number, entry in enumerate(document["trains"]):
        entry["days"] = {"weekdays": ("M-F", "D", "F-S")[number % 3]}
    case = build_case(document)
    one, free = (taglage.solve(case, work_limit=1, paths=paths) for paths in ("one", "per-day-type"))
    assert all(len(paths) <= 1 for paths in one.plan.paths.values())
    assert free.added_sek < one.added_sek


def test_alternatives_differ_in_a_decision_and_come_cheapest_first():
    document = meeting()
    document["trains"][1]["stops"][0]["departure"] = "07:02"
    result = taglage.solve(build_case(document))
    found = taglage.alternatives(result, 3)
    # The freight train goes 9 minutes late, or 13 early, at 26 SEK a minute. After that, only exclusion is left.
    assert [plan.added_sek for plan in found.results[:2]] == [234, 338]
    assert not found.results[2].plan.paths["2"]
    assert found.proven
    assert len({decisions(result.case, plan.plan) for plan in found.results}) == 3


def test_alternatives_of_a_large_case_are_valid_but_not_proven(solved):
    found = taglage.alternatives(solved, 2, work_limit=1.5)
    assert len({decisions(solved.case, plan.plan) for plan in found.results}) == 2
    assert found.results[0].added_sek <= solved.added_sek
    assert not found.proven


def test_alternatives_of_a_large_case_favour_different_applicants():
    document = busy(18)
    for number, entry in enumerate(document["trains"]):
        entry["applicant"] = ("Red", "Green", "Blue")[number % 3]
    best, *others = taglage.alternatives(taglage.solve(build_case(document), work_limit=0.6), 4, work_limit=3).results

    def gainers(other):
        before, after = (one.costs.by("applicant") for one in (best, other))
        return {name for name in before if after[name].added_sek < before[name].added_sek - 1}

    assert len(others) == 3
    assert all(gainers(other) and other.added_sek >= best.added_sek for other in others)
    assert set().union(*map(gainers, others)) == {"Red", "Green", "Blue"}


def test_requirements_that_clash_are_named_and_no_others(tmp_path):
    document = meeting()
    document["trains"].append(train("3", "AB", "12:00"))
    options = "--lock", "1", "--lock", "2", "--require", "3"
    done = run("solve", save(document, tmp_path / "case.json"), "--out", tmp_path / "out", *options)
    assert done.returncode == 3
    assert done.stderr.splitlines()[-4:-2] == ["  train 1 is locked to its path", "  train 2 is locked to its path"]
    assert done.stderr.endswith("both on one track\n")
    assert not (tmp_path / "out" / "result.json").exists()


def test_the_exported_model_has_the_optimum_in_kronor(tmp_path):
    from ortools.sat.python import cp_model

    assert run("model", save(meeting(), tmp_path / "case.json"), "--out", tmp_path / "m.pbtxt").returncode == 0
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.proto.parse_text_format((tmp_path / "m.pbtxt").read_text())
    assert solver.solve(model) == cp_model.OPTIMAL
    assert solver.objective_value == pytest.approx(286)


def test_an_earlier_runs_alternatives_do_not_stay_beside_a_new_plan(tmp_path):
    arguments = "solve", save(meeting(), tmp_path / "case.json"), "--out", tmp_path / "out"
    run(*arguments, "--alternatives", 2)
    assert (tmp_path / "out" / "alternative-2" / "result.json").exists()
    run(*arguments)
    assert not (tmp_path / "out" / "alternative-2").exists()


def test_a_limit_too_short_for_reading_and_writing_is_announced(tmp_path):
    arguments = "solve", save(meeting(), tmp_path / "case.json"), "--out", tmp_path / "out", "--time-limit"
    assert run(*arguments, 0).stderr.startswith("note: reading and writing this case take about")
    assert "note" not in run(*arguments, 3600).stderr
