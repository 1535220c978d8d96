"""The shipped examples, and the command that copies them."""

import pytest
from typer.testing import CliRunner

import taglage
from support import ROOT
from taglage.cli import app
from taglage.model.changes import outcomes

FILES = sorted((ROOT / "instances").glob("*.json"))


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def examples(*arguments):
    return CliRunner().invoke(app, ["examples", *arguments], catch_exceptions=False).output


def written(folder):
    return sorted(file.relative_to(folder).as_posix() for file in folder.rglob("*.json"))


def test_every_example_is_listed_and_labelled_as_invented(tmp_path):
    listing = examples()
    assert len(FILES) >= 3
    for file in FILES:
        assert file.stem in listing.splitlines()
        assert "invented" in taglage.read_case(file).name
    assert written(tmp_path) == []


@pytest.mark.parametrize(
    ("arguments", "files"),
    [
        (["single-track"], ["single-track.json"]),
        (["single-track.json", "--out", "cases"], ["cases/single-track.json"]),
        (["single-track", "--out", "my cases/mine.json"], ["my cases/mine.json"]),
        (["all", "--out", "cases"], [f"cases/{file.name}" for file in FILES]),
    ],
)
def test_copying(tmp_path, arguments, files):
    examples(*arguments)
    assert written(tmp_path) == files
    assert (tmp_path / files[-1]).read_bytes() == (ROOT / "instances" / "single-track.json").read_bytes()


def test_a_changed_copy_is_replaced_only_with_force(tmp_path):
    assert examples("single-track") == examples("single-track")
    (tmp_path / "single-track.json").write_text("my edits")
    with pytest.raises(taglage.InputError, match="--force"):
        examples("all")
    assert (written(tmp_path), (tmp_path / "single-track.json").read_text()) == (["single-track.json"], "my edits")
    examples("single-track", "--force")
    assert taglage.read_case("single-track.json").trains


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["falköping-diversion"], "Did you mean 'falkoping-diversion'"),
        (["all", "--out", "one.json"], "Give a folder"),
        (["single-track", "--out", "case.xlsx"], "is a JSON file"),
        (["--out", "cases"], "no example is named"),
    ],
)
def test_bad_usage(tmp_path, arguments, words):
    with pytest.raises(taglage.InputError, match=words):
        examples(*arguments)
    assert list(tmp_path.iterdir()) == []


def solved(name):
    result = taglage.solve(taglage.read_case(ROOT / "instances" / f"{name}.json"), workers=1)
    assert result.status == "optimal"
    return result, {outcome.train.id: outcome for outcome in outcomes(result.case, result.plan, result.costs)}


def test_single_track_holds_its_associations_and_moves_the_inspection():
    result, trains = solved("single-track")
    assert result.added_sek == 13_178.92
    assert not {"exclusion", "broken_association"} & result.costs.by("kind").keys()
    assert not trains["620"].changed
    assert result.plan.shifts["inspection"][0].start_s > result.case.possessions[0].start_s


def test_mjolby_linkoping_finds_room_for_every_train():
    result, trains = solved("mjolby-linkoping")
    assert result.added_sek == 22_751.15
    assert not any(outcome.excluded for outcome in trains.values())


def test_falkoping_excludes_the_fast_freight_and_diverts_the_long_haul():
    result, trains = solved("falkoping-diversion")
    assert result.added_sek == 40_356.30
    assert {name: outcome.excluded for name, outcome in trains.items() if outcome.excluded} == {"4160": 0b100}
    assert [name for name, outcome in trains.items() if any(path.diverted for path in outcome.paths)] == ["4362"]
