"""Files are replaced whole or not at all."""

import os
from pathlib import Path

import pytest

from taglage import InputError
from taglage.formats.io.atomic import make_folder, write_atomically, write_together

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes and permission bits")


def test_a_failed_write_keeps_the_old_content_and_leaves_no_draft(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "result.json", "Växjö")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(tmp_path / "result.json", "new")
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("result.json", "Växjö".encode())]


def test_a_place_that_takes_no_file_is_refused(tmp_path):
    (tmp_path / "file").touch()
    for target in (tmp_path, tmp_path / "file" / "below.json"):
        with pytest.raises(InputError, match="cannot be written"):
            write_atomically(target, "text")
    with pytest.raises(InputError, match="cannot be written"):
        make_folder(tmp_path / "file")


@posix_only
def test_a_link_and_the_permissions_survive(tmp_path):
    real, link = tmp_path / f"{'long' * 62}.json", tmp_path / "link.json"
    real.touch(mode=0o600)
    link.symlink_to(real)
    write_atomically(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o600)


@posix_only
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(tmp_path / "pipe", "text")
        assert reader.read() == b"text"


def write_plan(folder, text):
    write_together({folder / name: text for name in ("result.json", "result.xlsx", "report.html")})


def contents(folder):
    return {file.name: file.read_text() for file in folder.iterdir() if file.is_file()}


@pytest.mark.parametrize(
    ("failing", "left"),
    [
        (1, {"result.json": "old", "result.xlsx": "old", "report.html": "old"}),
        (2, {"result.json": "new", "report.html": "new"}),
        (3, {"result.json": "new", "result.xlsx": "new"}),
    ],
)
def test_a_write_that_fails_never_leaves_two_plans_in_one_folder(tmp_path, monkeypatch, failing, left):
    def sync(_):
        if next(calls) == failing:
            raise OSError(27, "File too large")

    write_plan(tmp_path, "old")
    calls = iter(range(1, 4))
    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(InputError, match="File too large"):
        write_plan(tmp_path, "new")
    assert contents(tmp_path) == left


def test_a_file_that_is_open_elsewhere_loses_neither_plan(tmp_path, monkeypatch):
    def replace(path, target):
        if path.name == "report.html":
            raise PermissionError(13, "In use")
        return rename(path, target)

    write_plan(tmp_path, "old")
    rename = Path.replace
    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(InputError, match="the new ones are in"):
        write_plan(tmp_path, "new")
    (beside,) = tmp_path.glob("new-*")
    assert list(contents(tmp_path).values()) == ["old"] * 3
    assert list(contents(beside).values()) == ["new"] * 3
