"""A job that has a plan but was held back says so where the batch's owner looks."""

import json
import shutil

import pytest

from support import busy, save
from support.batches import batch, lines_of

WARNING = "The one CP-SAT model found no plan in this time. Allow more time, or leave out --method plain."
STARVED = {"methods": "plain", "work_limit": 1e-6, "fresh": True, "seeds": 2}


@pytest.fixture(scope="module")
def starved(tmp_path_factory):
    home = tmp_path_factory.mktemp("starved")
    return home, batch([save(busy(40), home / "case.json")], home / "out", **STARVED)


def test_a_warning_is_in_the_row_the_digest_and_the_log(starved):
    home, (status, _, digest) = starved
    out = home / "out"
    assert status == 0
    assert [(row["status"], row["message"]) for row in lines_of(out / "results.jsonl")] == [("feasible", WARNING)] * 2
    assert digest.endswith(f"\n  Warning from 2 of 2 jobs: {WARNING}\n")
    (case,) = json.loads((out / "digest.json").read_text())["cases"]
    assert (case["faults"], case["warnings"]) == ([], [WARNING])
    assert [entry["level"] for entry in lines_of(out / "log.jsonl") if entry["event"] == "note"] == ["warning"] * 2


def test_an_experiment_that_was_cut_short_repeats_a_stopped_job_but_not_one_that_only_warned(starved, tmp_path):
    shutil.copytree(starved[0], tmp_path, dirs_exist_ok=True)
    out = tmp_path / "out"
    save(json.loads((out / "status.json").read_text()) | {"state": "stopped"}, out / "status.json")
    warned, stopped = (row | {"started": "earlier"} for row in lines_of(out / "results.jsonl"))
    stopped["message"] += "\nstopped early"
    (out / "results.jsonl").write_text(f"{json.dumps(warned)}\n{json.dumps(stopped)}\n")
    rows = batch([tmp_path / "case.json"], out, **STARVED).rows
    assert [(row.started == "earlier", row.message) for row in rows] == [(True, WARNING), (False, WARNING)]
