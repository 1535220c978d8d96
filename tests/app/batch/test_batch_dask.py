"""A batch on a real Dask cluster of this machine: a scheduler and two workers, each a process."""

import json
import socket
import subprocess
import threading
from contextlib import ExitStack

import pytest

import taglage
from support import save
from support.batches import assert_seeds_help_each_other, assert_whole, batch, crowded, meeting, started, wait_for
from taglage.batch import runner

distributed = pytest.importorskip("distributed", reason="the extra 'dask' is not installed")
HERE = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the workers' processes by name."""
    file, how = tmp_path / "scheduler.json", {"stderr": subprocess.DEVNULL, "cwd": tmp_path}
    with ExitStack() as stack:
        stack.enter_context(started("scheduler", *HERE, "--port", 0, "--scheduler-file", file, module="dask", **how))
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        worker = ("worker", address, *HERE, "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path, "--name")
        workers = {name: stack.enter_context(started(*worker, name, module="dask", **how)) for name in ("a", "b")}
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=120)
        yield address, workers, client


def test_a_job_whose_worker_is_killed_runs_again_on_the_other(cluster, tmp_path):
    address, workers, client = cluster
    files = [save(meeting(), tmp_path / "quick.json"), save(crowded(), tmp_path / "long.json")]
    seen, stop, killed = set(), threading.Event(), []

    def watch(entry):
        seen.add((entry["event"], entry.get("case")))
        if not killed and {("job_finished", "quick"), ("plan_saved", "long")} <= seen:
            (busy,) = [worker for worker, tasks in client.processing().items() if tasks]
            killed.append(workers[client.scheduler_info()["workers"][busy]["name"]])
            killed[0].kill()
        if entry["event"] == "job_restarted":
            stop.set()

    out = tmp_path / "out"
    _, (quick, long), _ = batch(files, out, watch, stop, scheduler=address, jobs=None, time_limit=600)
    assert killed[0].wait() == -9
    assert (quick.status, quick.attempts, long.status, long.attempts) == ("optimal", 1, "feasible", 2)
    result = taglage.read_result(taglage.read_case(files[1]), out / "long")
    assert (result.verdict.valid, result.added_sek) == (True, long.cost)
    assert_whole(out)


def test_a_scheduler_that_does_not_answer_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "CONNECT_S", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        status, (row,), _ = batch(["suite:tiny"], tmp_path, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert (status, row.status) == (4, "not_run")
    assert "no Dask scheduler answers" in row.message


def test_seeds_exchange_plans_through_the_scheduler(cluster, tmp_path):
    assert_seeds_help_each_other(tmp_path, scheduler=cluster[0])
