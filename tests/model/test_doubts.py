"""What is implausible gets a warning, and a clean case none."""

import json

import pytest

import taglage
from support import ROOT, line, refusal, run, save, solved, train
from support.reports import text_of
from support.sheets import NETWORK, TRAFFIC, command, workbook
from taglage.formats.documents.case import build_case
from taglage.model.doubts.overview import case_doubts


def clean():
    document = line(trains=[train("1", "ABC", "07:00"), train("2", "CA", "07:26")])
    document["locations"][1]["tracks"] = 2
    document["associations"] = [{"from": "1", "to": "2", "at": "C", "category": "APL", "min_s": 240}]
    return document


def kinds(document):
    return [doubt.finding.key for doubt in case_doubts(build_case(document))]


def changed(path, value):
    document = entry = clean()
    *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in steps:
        entry = entry[step]
    entry[last] = value
    return document


def test_a_clean_case_gets_none():
    assert kinds(clean()) == []
    for file in (ROOT / "instances").glob("*.json"):
        assert kinds(json.loads(file.read_bytes())) == [], file.name


@pytest.mark.parametrize(
    ("path", "value", "kind"),
    [
        ("links.0.km", 9800, "metres_not_km"),
        ("links.0.headway_s", 4, "minutes_not_seconds"),
        ("links.0.speed_kmh", 999, "out_of_range"),
        ("rules", {"meeting_margin_s": 1}, "minutes_not_seconds"),
        ("rules", {"headway_s": 10_800}, "very_long"),
        ("trains.0.stops.1.dwell_s", 2, "minutes_not_seconds"),
        ("trains.0.stops.1.dwell_s", 1800, "very_long"),
        ("trains.0.length_m", 0.63, "out_of_range"),
        ("trains.0.running_s", {"A>B": 10}, "too_quick"),
        ("trains.0.basic_running_s", 20, "minutes_not_seconds"),
        ("associations.0.min_s", 4, "minutes_not_seconds"),
        ("trains.0.note", "Tågslag: Godståg; Önskad körväg: B", "only_a_note"),
        ("trains.0.stops.1", {"at": "B", "activities": ["F"]}, "passed_stop"),
        ("trains.0.stops.1", {"at": "B", "departure": "07:10"}, "passed_stop"),
        ("trains.0.stops.1", {"at": "B"}, "passed_stop"),
        ("trains.1.stops", train("2", "CAB", "07:26")["stops"], "unstated_reversal"),
        ("trains.0.stops.2.arrival", "07:15", "unkeepable_time"),
        ("trains.0.stops.2.latest_arrival", "31:30", "limit_a_day_off"),
        ("trains.0.max_transit_s", 600, "excluded_alone"),
        ("trains.0.days", {"dates": []}, "train_on_no_date"),
        ("trains.1.stops.0.departure", "07:23", "broken_alone"),
        ("trains.1.stops.0.departure", "07:15", "leaves_before_feeder"),
        ("trains.1.stops.0.departure", "08:30", "waits_alone"),
    ],
)
def test_the_cause_comes_first(path, value, kind):
    assert kinds(changed(path, value))[0] == kind


def test_what_is_stated_gets_none():
    reversing = train("2", "CAB", "07:26")["stops"]
    reversing[1]["activities"] = ["F", "BR"]
    assert kinds(changed("trains.1.stops", reversing)) == []
    assert kinds(changed("trains.0.stops.1", {"at": "B", "dwell_s": 0})) == []
    assert kinds(changed("trains.0.note", "Farligt gods: nej")) == []


def test_a_meet_where_no_tracks_are_stated_is_named_before_and_after_solving():
    document = line(trains=[train("1", "AC", "07:00"), train("2", "CA", "07:04")])
    assert kinds(document) == ["likely_meet"]
    result = solved(document)
    for text in (result.summary(), text_of(taglage.render_report(result))):
        assert "meet at B, which is taken to hold any number of trains" in text
    assert "som antas rymma hur många tåg som helst" in taglage.render_report(result, "sv")


def test_an_exclusion_that_the_published_formula_makes_cheap_names_the_rule_that_mends_it():
    """The formula's 21 min x 1.12 x 1.2 is hardly over the 28 min that the train takes with its stop."""
    stopping = train("1", "ABC", "07:00", basic_running_s=1260)
    stopping["stops"][1]["dwell_s"] = 480
    document = line(tracks=2, trains=[stopping, train("2", "AB", "07:00", "FX")])
    assert kinds(document) == ["nearly_free_exclusion"]
    assert "train 1 is excluded for only 58.46 SEK a date" in solved(document).summary()
    assert "Warnings" not in solved(document | {"rules": {"exclusion_price": "own_time"}}).summary()


def test_a_warning_points_into_the_users_own_file(tmp_path, capsys):
    links = {"Links": [["Från", "Till", "Längd"], ["A", "Bå", 10], ["Bå", "C", 8_500]]}
    file = workbook(tmp_path / "case.xlsx", NETWORK | TRAFFIC | links)
    assert command("validate", file) == 0
    assert "sheet Links, row 3, column C (Längd): link Bå-C is 8,500 km long" in capsys.readouterr().out
    assert command("validate", file, "--json") == 0
    assert len(json.loads(capsys.readouterr().out)["warnings"]) == 1


def test_solve_and_batch_warn_before_they_search(tmp_path):
    file = save(changed("links.0.headway_s", 4), tmp_path / "case.json")
    done = run("solve", file, "--out", tmp_path / "out", "--work-limit", 1)
    assert done.stderr.startswith(f"warning: {file}, links[0].headway_s: the headway on A-B is 4 s")
    run("batch", file, "--out", tmp_path / "night", "--work-limit", 1)
    assert '"case_warning"' in (tmp_path / "night" / "log.jsonl").read_text(encoding="utf-8")


def test_metres_past_the_limit_on_a_link_are_named_as_the_cause():
    assert "It looks like metres" in refusal(changed("links.0.km", 12_500))
