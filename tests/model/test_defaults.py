"""Under the defaults of version 2, a plan can be run."""

import csv

import pytest

import taglage
from support import SHARED, line, needs_shared, path, planned, referee, refusal, runnable, solved, train
from taglage.formats.documents.case import build_case
from taglage.report.text.summary import summarise

DEFAULTS = SHARED / "version-2" / "defaults"


def broken(document, paths, possessions=()):
    return [fault.rule for fault in planned(document, paths, possessions).verdict.faults]


@needs_shared
def test_the_reference_cases(tmp_path):
    for row in csv.DictReader((DEFAULTS / "expected.csv").read_text(encoding="utf-8").splitlines()):
        file = DEFAULTS / f"{row['case']}.json"
        result = taglage.solve(taglage.read_case(file), workers=1)
        expected = "optimal", float(row["added_sek"]), float(row["total_sek"])
        assert (result.status, result.added_sek, result.total_sek) == expected, row["case"]
        taglage.write_result(result, tmp_path)
        verdict = referee(file, tmp_path / "result.json")
        assert (verdict["valid"], verdict["added_sek"]) == (True, result.added_sek), row["case"]


def test_the_rules_are_on_and_those_that_are_off_are_named():
    trains = [train("1", "AC", "07:00:20")]
    on = solved(runnable(trains=trains))
    assert on.plan.paths["1"][0].visits[0].departure_s % 60 == 0
    assert "off" not in summarise(on).replace("off the times", "")
    off = summarise(solved(runnable(trains=trains, rules={"works_margin_s": 0, "advertised_step_s": 1})))
    assert [name in off for name in ("works_margin_s", "advertised_step_s", "reversal_s")] == [True, True, False]


def test_tracks_must_be_stated_where_trains_can_meet():
    document = runnable(locations=[{"code": code} for code in "ABC"])
    assert refusal(document).count("no number of tracks") == 1
    assert "(B)" in refusal(document)
    document["locations"][1]["tracks"] = "any"
    assert build_case(document).network.locations["B"].tracks is None


def turning(**association):
    trains = [train("in", "AB", "07:00"), train("out", "BA", "07:40"), train("by", "CA", "07:10", "GT")]
    turn = {"from": "in", "to": "out", "at": "B", "category": "FOL", "min_s": 300} | association
    return runnable(station_tracks=1, trains=trains, associations=[turn])


def test_a_vehicle_stands_on_a_track_between_its_trains():
    paths = {
        "in": [path("A 07:00, B 07:10")],
        "out": [path("B 07:40, A 07:50")],
        "by": [path("C 07:10, B 07:20, A 07:30")],
    }
    assert broken(turning(), paths) == ["station_tracks"]
    assert broken(turning(holds_track=False), paths) == []
    assert solved(turning()).added_sek > 0 == solved(turning(holds_track=False)).added_sek


@pytest.mark.parametrize(("end", "passes", "clear"), [(0, "07:25", "07:19"), (-1, "07:45", "07:51")])
def test_a_dwell_at_either_end_takes_a_track_and_is_not_priced(end, passes, clear):
    stands = train("1", "BC" if end == 0 else "CB", "07:30")
    free = solved(runnable(trains=[stands])).total_sek
    stands["stops"][end]["dwell_s"] = 600
    assert solved(runnable(trains=[stands])).total_sek == free
    own = path("B 07:30, C 07:40" if end == 0 else "C 07:30, B 07:40")
    for leaves, faults in ((passes, ["station_tracks"]), (clear, [])):
        document = runnable(station_tracks=1, trains=[stands, train("2", "BA", leaves, "GT")])
        minutes = int(leaves[3:]) + 10
        assert (
            broken(document, {"1": [own], "2": [path(f"B {leaves}, A {7 + minutes // 60:02}:{minutes % 60:02}")]})
            == faults
        )


def test_a_train_keeps_a_margin_from_works():
    work = {"id": "P", "links": [{"from": "A", "to": "B"}], "start": "05:00", "end": "07:00"}
    result = solved(runnable(trains=[train("1", "AB", "07:00")], possessions=[work]))
    assert (result.plan.paths["1"][0].visits[0].departure_s, result.added_sek) == (7 * 3600 + 120, 2 * 141)


@pytest.mark.parametrize("maker", [line, runnable])
def test_a_trains_own_running_time_cannot_beat_the_line_speed(maker):
    document = maker("AB", trains=[train("1", "AB", "07:00", running_s={"A>B": 200})])
    document["links"][0]["speed_kmh"] = 120
    assert solved(document).plan.paths["1"][0].transport_s == 300
    assert broken(document, {"1": [path("A 07:00, B 07:04")]}) == ["running_time"]


@pytest.mark.parametrize("end", [0, -1])
def test_a_train_must_fit_the_tracks_at_its_ends(end):
    document = line("AB", trains=[train("1", "AB", "07:00", "GT", length_m=630)])
    document["locations"][end]["track_lengths_m"] = [300, 500]
    assert "630" in refusal(document)


def test_a_wait_in_a_loop_of_unknown_length_is_listed():
    trains = [train("long", "AC", "07:00", "GF", length_m=630), train("2", "CA", "07:02", "FX")]
    assert "630" in summarise(solved(runnable(trains=trains)))


def test_no_change_of_day_puts_an_earliest_departure_after_the_preferred():
    late = train("1", "AB", "19:00")
    late["stops"][0]["earliest_departure"] = "00:00"
    assert solved(runnable(trains=[late])).added_sek == 0


def test_a_margin_in_sections_is_paid_at_the_lowest_rate():
    mixed = train("1", "ABC", "07:00", "RS", sections=[{"from": "B", "to": "C", "category": "RI"}])
    tight = solved(runnable(trains=[mixed]))
    mixed["stops"][-1]["arrival"] = "07:26"
    slack = solved(runnable(trains=[mixed]))
    rate = min(section.category.time_sek_min for section in slack.case.trains["1"].whole_route)
    assert (slack.added_sek, slack.total_sek - tight.total_sek) == (0, 5 * rate)


def test_a_wished_route_binds():
    document = runnable(trains=[train("1", "AC", "07:00", via=["X"])])
    document["locations"].append({"code": "X", "tracks": 1})
    document["links"] += [{"from": "A", "to": "X", "km": 15}, {"from": "X", "to": "C", "km": 15}]
    result = solved(document)
    assert (result.plan.paths["1"][0].route, result.added_sek) == (("A", "X", "C"), 0)


def test_a_required_interval_is_not_kept_by_excluding_a_train():
    trains = [train("1", "AB", "07:00"), train("2", "AB", "08:20", basic_running_s=450)]
    result = solved(
        runnable(trains=trains, systems=[{"id": "S", "trains": ["1", "2"], "interval_s": 3600, "required": True}])
    )
    assert all(result.plan.paths[name] for name in "12")
    assert "requirement" in broken(result.case.document, {"1": [path("A 07:00, B 07:10")]})


def test_a_required_train_waits_out_a_long_possession():
    work = {"id": "P", "links": [{"from": "B", "to": "C"}], "start": "02:00", "end": "120:00"}
    result = solved(line(trains=[train("1", "AC", "07:00", required=True)], possessions=[work]))
    assert result.plan.paths["1"][0].visits[1].departure_s == 120 * 3600
