"""A batch that is killed, stopped, out of disk or out of time, or that meets another."""

import datetime as dt
import errno
import json
import os
import subprocess
import sys
import threading

import pytest
from typer.testing import CliRunner

import taglage
from support import save
from support.batches import assert_whole, batch, crowded, lines_of, meeting, read_until, started
from taglage.batch.jobs import process as job
from taglage.batch.output.folder import locked
from taglage.cli import app

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals or limits")


@pytest.fixture
def job_processes(monkeypatch):
    """Those that a batch in this process starts."""
    processes, start = [], subprocess.Popen
    monkeypatch.setattr(job.subprocess, "Popen", lambda *a, **k: processes.append(start(*a, **k)) or processes[-1])
    return processes


def test_after_kill_9_every_file_is_whole_and_a_rerun_continues(tmp_path):
    file, out = save(crowded(), tmp_path / "case.json"), tmp_path / "out"
    arguments = ("batch", file, "--out", out, "--time-limit", 600, "--workers", 1, "--json")
    with started(*arguments) as process:
        read_until(process, "plan_saved")
        process.kill()
    assert_whole(out)
    assert json.loads((out / "status.json").read_text())["state"] == "running"
    saved = taglage.read_result(taglage.read_case(file), out / "case")
    assert saved.verdict.valid
    (draft := out / "case" / ".result.json.0123abcd.tmp").write_text("{")

    with started(*arguments) as process:
        assert read_until(process, "job_started")["start"] == "continued"
        process.stop()
        assert read_until(process, "job_finished")["cost"] <= saved.added_sek
        assert read_until(process, "batch_finished")["exit_status"] == process.wait() == 4
    assert taglage.read_result(saved.case, out / "case").added_sek <= saved.added_sek
    assert (out / "case" / "report.html").exists()
    assert not draft.exists()


def test_a_job_ends_when_its_batch_is_gone(job_processes, tmp_path):
    def hang_up(entry):
        if entry["event"] == "plan_saved":
            job_processes[0].stdin.close()

    (row,) = batch([save(crowded(), tmp_path / "case.json")], tmp_path / "out", hang_up, time_limit=3600).rows
    assert (row.status, job_processes[0].returncode) == ("failed", 1)


def test_a_job_that_dies_leaves_its_best_plan_and_stops_no_other(job_processes, tmp_path):
    def kill(entry):
        if entry["event"] == "plan_saved" and entry["case"] == "a":
            job_processes[0].kill()

    files = [save(crowded(), tmp_path / "a.json"), save(meeting(), tmp_path / "b.json")]
    status, (dead, other), digest = batch(files, tmp_path / "out", kill, time_limit=600)
    assert (status, dead.status, other.status) == (4, "failed", "optimal")
    assert ("killed by signal 9" if os.name == "posix" else "crashed") in digest
    assert taglage.read_result(taglage.read_case(files[0]), tmp_path / "out" / "a").added_sek == dead.cost


def test_a_full_disk_spoils_nothing_and_a_rerun_continues(tmp_path, monkeypatch):
    file, out = save(meeting(), tmp_path / "meet.json"), tmp_path / "out"

    def no_space(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def fill(entry):
        if entry["event"] == "job_finished":
            monkeypatch.setattr(os, "fsync", no_space)

    assert batch([file], out, fill).exit_status == 4
    assert_whole(out)
    assert "results.csv" in lines_of(out / "log.jsonl")[-1]["unwritten"]
    monkeypatch.undo()
    status, (row,), digest = batch([file], out)
    assert (status, row.start) == (0, "skipped")
    assert "The first plan" in digest
    assert (out / "meet" / "report.html").exists()


@posix_only
def test_a_write_that_is_cut_off_leaves_no_part_of_a_line(tmp_path):
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (400, 400))

    quiet = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    with started(
        "batch", tmp_path / "gone.json", "--out", tmp_path / "out", "--json", preexec_fn=limit, env=quiet
    ) as run:
        assert {"log.jsonl", "results.jsonl"} <= set(read_until(run, "batch_finished")["unwritten"])
        assert run.wait() == 4
    assert_whole(tmp_path / "out")


def test_two_batches_cannot_write_one_folder(tmp_path):
    with locked(tmp_path):
        done = CliRunner().invoke(app, ["batch", "suite:tiny", "--out", str(tmp_path), "--json"])
    assert done.exit_code == json.loads(done.stdout)["exit_status"] == 5
    assert {file.name for file in tmp_path.iterdir()} <= {".lock"}


def test_a_job_with_no_time_before_the_deadline_is_not_run(tmp_path):
    deadline = dt.datetime.now() + dt.timedelta(seconds=2)
    status, (row,), _ = batch(["suite:tiny"], tmp_path, deadline=deadline)
    assert (status, row.status, row.attempts) == (4, "not_run", 0)
    assert_whole(tmp_path)


def test_a_job_that_hangs_is_killed_for_the_deadline(job_processes, tmp_path, monkeypatch):
    start = job.subprocess.Popen
    asleep = [sys.executable, "-c", "import time; time.sleep(3600)"]
    monkeypatch.setattr(job.subprocess, "Popen", lambda _, **how: start(asleep, **how))
    frozen = job.Job("taglage", " " * 1_000_000, None, "default", 0, "one", 1, 600, None, end_by=0)
    ended = job.run_job(frozen, print, threading.Event().is_set)
    assert (ended["status"], bool(job_processes[0].returncode)) == ("failed", True)
    assert "did not end in time" in ended["message"]
