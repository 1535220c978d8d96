"""Cases and helpers for the tests of batches."""

import json
import subprocess
import time
from contextlib import contextmanager
from dataclasses import replace
from unittest import mock
from xml.etree import ElementTree

from support import busy, line, save, train
from support.stopping import Command
from taglage.batch import runner
from taglage.batch.jobs.process import Job
from taglage.batch.options import read_options
from taglage.batch.problems.protocol import Found
from taglage.batch.runner import run_batch
from taglage.instances.generator import generate
from taglage.instances.parameters import Recipe


def meeting(second="07:05"):
    """Two trains that meet on the single track A - B - C: proven optimal at once."""
    return line(trains=[train("1", "ABC", "07:00", applicant="Red"), train("2", "CBA", second, applicant="Blue")])


def crowded():
    """Has a first plan at once, and is not proven optimal while a test waits."""
    return generate(Recipe(1, stations=9, trains=36, load=3))


def batch(cases, out, on_event=lambda _: None, stop=None, **options):
    given = {"cases": list(map(str, cases)), "out": out, "workers": 1, "jobs": 1} | options
    return run_batch(read_options(given), on_event, stop)


def lines_of(file):
    return [json.loads(text) for text in file.read_text().splitlines()]


def assert_whole(folder):
    files = [file for file in folder.rglob("*") if file.is_file() and not file.name.startswith(".")]
    assert files
    for file in files:
        if file.suffix == ".json":
            assert json.loads(file.read_bytes())
        elif file.suffix == ".svg":
            assert ElementTree.parse(file).getroot() is not None
        elif file.suffix in (".jsonl", ".csv", ".txt") and file.stat().st_size:
            assert file.read_bytes().endswith(b"\n")
            assert file.suffix != ".jsonl" or lines_of(file)


@contextmanager
def started(*arguments, module="taglage", **how):
    """A process that is killed, if it still runs, when the block ends."""
    with Command(module, arguments, stdout=subprocess.PIPE, text=True, **how) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(process, event):
    """The next entry of that kind in a batch's --json output."""
    return next(entry for entry in map(json.loads, process.stdout) if entry["event"] == event)


def wait_for(condition):
    give_up = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.1)


def assert_seeds_help_each_other(folder, **options):
    """The second seed is given too little work to reach the first one's cost alone, and has no bound of its own."""
    own_costs = {}
    handle = runner._Batch._handle

    def watch(self, number, event):
        if event["event"] == "ended":
            own_costs[number] = Found(*event["plan"]).cost
        handle(self, number, event)

    def limited(*fields):
        job = Job(*fields)
        return replace(job, time_limit_s=None, work_limit=0.15 if job.seed else 3)

    file = save(busy(40), folder / "case.json")
    with mock.patch.object(runner._Batch, "_handle", watch), mock.patch.object(runner, "Job", limited):
        _, rows, _ = batch([file], folder / "out", seeds=2, exchange=True, fresh=True, **options)
    first, second = own_costs.values()
    assert second <= first
    assert [row.status for row in rows] == ["feasible"] * 2
    assert all(0 < row.bound < row.cost for row in rows)
    assert_whole(folder / "out")
