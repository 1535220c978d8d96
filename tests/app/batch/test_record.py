"""The nightly job with a plan of record."""

import json

import taglage
from support import line, path, planned, save, train
from support.batches import assert_whole, batch

TRAINS = [train("1", "AB", "07:00", applicant="Red"), train("late", "AB", "12:00", applicant="Blue")]


def test_it_follows_the_applications_keeps_some_rounds_and_proposes_what_is_cheaper(tmp_path):
    file, home = tmp_path / "line.json", tmp_path / "out" / "line"
    agreed = planned(line("AB", trains=TRAINS), {"1": [path("A 07:00, B 07:10")], "late": [path("A 12:30, B 12:40")]})
    taglage.write_result(agreed, home)

    def night(*more, **options):
        save(line("AB", trains=[*TRAINS, *more]), file)
        status, _, digest = batch([file], home.parent, keep=True, rounds=1, work_limit=4, **options)
        assert status == 0
        assert taglage.read_plan(home).plan.paths["late"] == agreed.plan.paths["late"]
        return digest

    assert "A proposal in line/proposal adds 4,230.00 SEK less." in night()
    assert taglage.read_plan(home / "proposal").added_sek == 0
    assert not (home / "rounds").exists()
    assert "train 2: new; B 09:00" in night(train("2", "BA", "09:00"))
    swedish = night(train("2", "BA", "09:05"), lang="sv")
    assert "tåg 2: nya tider, som mest 5 min senare" in swedish
    assert "Ärendet har ändrats." in swedish
    (earlier,) = (home / "rounds").iterdir()
    assert (earlier.name, taglage.diff(taglage.read_plan(earlier), taglage.read_plan(home)).trains) == (
        "0002",
        {"2": "retimed"},
    )
    (told,) = json.loads((home.parent / "digest.json").read_text(encoding="utf-8"))["cases"]
    assert [(one["id"], one["change"]) for one in told["difference"]["trains"]] == [("2", "retimed")]
    assert "The same cost as before" in night(train("2", "BA", "09:05"))
    assert_whole(home.parent)


def test_the_first_plan_becomes_the_record_and_one_that_cannot_be_read_is_left_alone(tmp_path):
    file, home = save(line("AB", trains=TRAINS), tmp_path / "line.json"), tmp_path / "out" / "line"
    assert batch([file], home.parent, keep=True).exit_status == 0
    assert (taglage.read_plan(home).status, (home / "proposal").exists()) == ("optimal", False)
    (home / "result.json").write_text("{")
    assert batch([file], home.parent, keep=True).exit_status == 2
    assert (home / "result.json").read_text() == "{"
