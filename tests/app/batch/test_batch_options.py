"""A batch's settings, its cases, and how it shares the time before a deadline."""

import datetime as dt
from pathlib import Path
from unittest.mock import Mock

import pytest

from taglage import InputError
from taglage.batch.deadline import Schedule
from taglage.batch.options import Options, next_deadline, read_options
from taglage.batch.sources import find_sources
from taglage.instances.suite import SUITE


def test_a_file_counts_paths_from_itself_and_the_command_line_goes_first(tmp_path):
    file = tmp_path / "night.toml"
    file.write_text('cases = ["in", "suite:tiny"]\nout = "plans"\ntime-limit = 5\nseeds = [7]\ndeadline = 05:30:00')
    options = read_options({"time_limit": 9.0, "seeds": None}, file)
    assert (options.cases, options.out) == ((str(tmp_path / "in"), "suite:tiny"), tmp_path / "plans")
    assert (options.time_limit, options.seeds, options.deadline.time()) == (9, (7,), dt.time(5, 30))


def test_every_fault_in_the_settings_is_named(tmp_path):
    file = tmp_path / "night.toml"
    file.write_text('cases = []\ntime_limt = 5\njobs = true\nmethods = ["best"]\ndeadline = 2020-01-01T05:00:00')
    with pytest.raises(InputError) as caught:
        read_options({"seeds": "3-1"}, file)
    places = [problem.place.removeprefix(f"{file}, ") for problem in caught.value.problems]
    assert places == ["cases", "time_limt", "jobs", "methods", "--seeds", "--out", "deadline"]
    assert "Did you mean 'time_limit'?" in str(caught.value)


@pytest.mark.parametrize(("text", "seeds"), [("3", (0, 1, 2)), ("0", (0,)), ("7,", (7,)), ("4,9-11,4", (4, 9, 10, 11))])
def test_seeds(text, seeds):
    assert read_options({"cases": "a", "out": "b", "seeds": text}).seeds == seeds


@pytest.mark.parametrize(("text", "day"), [("5:30", 2), ("23:30", 1), ("22:00:00", 2), ("2027-03-09 05:30", 9)])
def test_a_time_of_day_is_the_next_one(text, day):
    assert next_deadline(text, dt.datetime(2027, 3, 1, 22)).day == day


def test_folders_patterns_and_the_suite_are_expanded_and_names_kept_apart(tmp_path):
    for name in ("a/x.json", "a/y.json.gz", "a/~$z.xlsx", "a/notes.txt", "a/tables/case.csv", "b/x.xlsx"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    arguments = [str(tmp_path / name) for name in ("a", "b/*.xlsx", "a/x.json", "gone.json")]
    names = [source.name for source in find_sources([*arguments, "suite"], tmp_path / "out")]
    assert names == ["tables", "a-x", "y", "b-x", "gone", *SUITE]


@pytest.mark.parametrize("case", ["out/a.json", "out/result/result.json", "out"])
def test_a_case_among_the_output_is_refused(tmp_path, case):
    with pytest.raises(InputError, match="another --out"):
        find_sources([str(tmp_path / case)], tmp_path / "out")


def allowed(left_s, waiting, slots, **options):
    deadline = dt.datetime.now().astimezone() + dt.timedelta(seconds=left_s)
    schedule = Schedule(Options((), Path(), deadline=deadline, **options))
    limit_s, end_by = schedule.allow(Mock(reading_s=1, publishing_s=10), set(), waiting, slots)
    assert end_by < deadline.timestamp() - 10
    return limit_s


def test_jobs_share_the_time_and_leave_some_for_writing():
    assert allowed(3600, waiting=6, slots=2) == pytest.approx(1200, abs=10)
    assert 3500 < allowed(3600, waiting=1, slots=2) < 3580
    assert allowed(3600, waiting=6, slots=2, time_limit=60) == 60
    with pytest.raises(TimeoutError):
        allowed(3, waiting=1, slots=1)
