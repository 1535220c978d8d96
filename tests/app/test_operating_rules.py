"""The operating rules as a planner meets them: in the checker, in workbooks, in `conflicts`, `group` and the report."""

import pytest

import taglage
from support import line, path, planned, train
from support.exchange import command
from taglage.formats.documents.case import build_case
from taglage.model.doubts.overview import case_doubts

CROSSING = {"one": {"event": "arrival", "from": "C"}, "other": {"event": "departure", "to": "D"}, "interval_s": 120}


def junction(**fields):
    """A - B - C on double track, with a branch from B to D."""
    document = line(tracks=2, **fields)
    document["locations"].append({"code": "D", "name": "Dal"})
    document["links"].append({"from": "B", "to": "D", "km": 10, "tracks": 2})
    document["locations"][1] |= {"crossings": [CROSSING], "sides": [["A"], ["C", "D"]]}
    return document


def until(entry, arrival):
    entry["stops"][-1]["arrival"] = arrival
    return entry


def faults(document, paths, possessions=()):
    result = planned(document, {name: [path(text)] for name, text in paths.items()}, possessions)
    return [(fault.rule, fault.by_s) for fault in result.verdict.faults]


def test_a_late_start_is_not_made_up():
    document = line(rules={"applied_times": "kept"}, trains=[until(train("1", "AC", "07:00"), "07:24")])
    assert faults(document, {"1": "A 07:01, B 07:12, C 07:24"}) == [("applied_times", 60)]
    assert faults(document, {"1": "A 07:01, B 07:11 07:14, C 07:25"}) == []


def test_only_boarding_stops_of_passenger_trains_are_advertised():
    trains = [train("1", "ABC", "07:00"), train("2", "ABC", "08:00", "GT"), train("3", "ABC", "09:00")]
    trains[2]["stops"][1]["activities"] = "PF"
    paths = {
        name: f"A {hour}:00, B {hour}:10 {hour}:11:20, C {hour}:22" for name, hour in zip("123", (7, 8, 9), strict=True)
    }
    assert faults(line(rules={"advertised_step_s": 60}, trains=trains), paths) == [("advertised_time", 20)]


@pytest.mark.parametrize(("own_s", "expected"), [(None, [("entry", 90)]), (0, [])])
def test_two_trains_enter_a_loop_in_turn_unless_it_has_simultaneous_entry(own_s, expected):
    document = line(rules={"entry_interval_s": 120}, trains=[train("1", "AC", "07:00"), train("2", "CA", "07:00")])
    document["locations"][1]["entry_interval_s"] = own_s
    paths = {"1": "A 07:00, B 07:10 07:12, C 07:22", "2": "C 07:00, B 07:10:30 07:12, A 07:22"}
    assert faults(document, paths) == expected


def test_crossing_moves_are_kept_apart_across_midnight():
    trains = [train("1", "CA", "23:49:30"), train("2", "AD", "-00:09:30")]
    paths = {"1": "C 23:49:30, B 23:59:30, A 24:09:30", "2": "A -00:09:30, B 00:00:30, D 00:10:30"}
    assert faults(junction(until="2027-03-02", trains=trains), paths) == [("crossing", 60)]
    assert faults(junction(trains=trains), paths) == []


def test_a_train_reverses_between_two_neighbours_on_one_side():
    document = junction(rules={"reversal_s": 300}, trains=[train("1", "CD", "07:00")])
    assert faults(document, {"1": "C 07:00, B 07:10 07:12, D 07:22"}) == [("reversal", 180)]
    result = taglage.solve(build_case(document), workers=1)
    assert (result.added_sek, result.plan.paths["1"][0].transport_s) == (0, 1500)


def test_the_other_track_is_open_only_on_the_dates_of_the_works():
    works = {"id": "P", "links": [{"from": "A", "to": "B", "track": 1}], "start": "07:05", "end": "08:00"}
    document = line(
        "AB", 2, until="2027-03-02", rules={"other_track": "during_works"}, trains=[train("1", "AB", "07:00")]
    )
    document["possessions"] = [works | {"days": {"dates": ["2027-03-01"]}}]
    wrong = path("A 07:00, B 07:10")
    wrong["times"][0]["track"] = 2
    shifts = [{"id": "P", "shifts": [{"date": "2027-03-01", "start": "07:05", "end": "08:00"}]}]
    assert [(one.rule, one.days) for one in planned(document, {"1": [wrong]}, shifts).verdict.faults] == [
        ("track", 0b10)
    ]
    document["links"][0]["both_directions"] = True
    assert planned(document, {"1": [wrong]}, shifts).verdict.valid


def test_with_time_to_spare_the_shorter_route_is_nominal():
    document = line(trains=[until(train("1", "AC", "07:00"), "07:40")])
    document["links"].append({"from": "A", "to": "C", "km": 15, "speed_kmh": 30})
    assert taglage.solve(build_case(document), workers=1).plan.paths["1"][0].route == ("A", "B", "C")
    result = taglage.solve(build_case(document | {"rules": {"applied_times": "kept", "min_speed_kmh": 20}}), workers=1)
    assert (result.plan.paths["1"][0].route, result.added_sek, result.status) == (("A", "C"), 0, "optimal")


def test_a_margin_that_cannot_be_run_off_is_spent_standing_or_warned_of():
    rules = {"applied_times": "kept"}
    case = build_case(line(rules=rules, trains=[until(train("1", "AC", "07:00"), "08:00")]))
    assert (case_doubts(case), taglage.solve(case, workers=1).added_sek) == ([], 0)
    case = build_case(line(rules=rules, trains=[until(train("1", "AB", "07:00"), "08:00")]))
    assert [doubt.finding.key for doubt in case_doubts(case)] == ["margin_without_room"]


@pytest.mark.parametrize("lang", ["en", "sv"])
def test_a_workbook_holds_the_rules_in_plain_cells(tmp_path, lang):
    from taglage.report.text.language import speaking

    rules = {"applied_times": "kept", "advertised_step_s": 60, "reversal_s": 300, "other_track": "during_works"}
    case = build_case(junction(rules=rules, trains=[train("1", "CD", "07:00", reversal_s=240)]))
    with speaking(lang):
        taglage.write_case(case, tmp_path / "case.xlsx")
        taglage.write_case(case, tmp_path / "tables")
    assert (
        taglage.read_case(tmp_path / "case.xlsx").sha256 == taglage.read_case(tmp_path / "tables").sha256 == case.sha256
    )
    texts = "".join(file.read_text(encoding="utf-8") for file in (tmp_path / "tables").iterdir())
    assert "A | C, D" in texts
    assert "json:" not in texts


def test_sides_and_moves_must_name_neighbours_and_may_use_their_names():
    document = junction()
    document["locations"][1]["sides"] = [["A"], ["C", "Dal"]]
    assert build_case(document).network.reverses("C", "B", "D")
    document["locations"][0] |= {"crossings": [CROSSING]}
    with pytest.raises(taglage.InputError, match="no link joins A and C"):
        build_case(document)


def test_a_crossing_from_conflict_to_report():
    trains = [train("1", "CA", "07:00", "FX"), train("2", "AD", "07:00:00")]
    document = junction(rules={"advertised_step_s": 60}, trains=trains)
    document["locations"][1]["crossings"] = [CROSSING | {"interval_s": 90}]
    case = build_case(document)
    [conflict] = taglage.conflicts(case).as_json()["groups"][0]["conflicts"]
    assert (conflict["kinds"], conflict["least_shift"]["shift_s"]) == (["crossing"], 120)
    result = taglage.solve(case, workers=1)
    assert (result.status, result.added_sek) == ("optimal", 271.5)  # it leaves a minute late and runs 30 s slower
    assert "crossing moves too close together" in taglage.explain(result, "2", work_limit=1).summary()
    assert "Crossing moves are kept apart at B." in taglage.render_report(result)
    for plan in (None, result):
        assert taglage.solve(taglage.group(case, area=["B", "D", "C"], plan=plan).case, workers=1).added_sek == 271.5


def test_a_group_drops_the_sides_and_moves_of_neighbours_that_are_cut_away():
    part = taglage.group(build_case(junction(trains=[train("1", "AC", "07:00")])), stretch=["A", "C"]).case
    assert (part.network.locations["B"].crossings, part.network.locations["B"].sides) == ((), ({"A"}, {"C"}))


def test_a_shift_moves_by_whole_minutes_when_departures_do():
    works = {"id": "P", "links": [{"from": "A", "to": "B"}], "start": "07:05", "end": "08:00", "latest_end": "09:00"}
    document = line(
        "AB", km=10.5, rules={"advertised_step_s": 60}, trains=[train("1", "AB", "07:00")], possessions=[works]
    )
    [shift] = taglage.solve(build_case(document), workers=1).plan.shifts["P"]
    assert shift.start_s == 7 * 3600 + 11 * 60


@pytest.mark.parametrize("words", ["new case.xlsx", "generate --operating-rules --trains 6 --out case.xlsx"])
def test_a_new_case_states_the_rules(tmp_path, monkeypatch, capsys, words):
    monkeypatch.chdir(tmp_path)
    command(monkeypatch, capsys, *words.split())
    rules = taglage.read_case("case.xlsx").rules
    assert (rules.applied_times, rules.advertised_step_s, rules.entry_interval_s) == ("kept", 60, 120)


def test_generated_junctions_are_flat(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    words = "generate --operating-rules --lines 3 --tracks double --trains 8 --out case.json"
    command(monkeypatch, capsys, *words.split())
    case = taglage.read_case("case.json")
    junctions = [one for code, one in case.network.locations.items() if len(case.network.graph.adj[code]) > 2]
    assert junctions
    assert all(one.sides and {crossing.interval_s for crossing in one.crossings} == {120} for one in junctions)


def test_explain_lets_a_train_spend_its_margin_where_it_likes():
    trains = [until(train("1", "AC", "07:00"), "07:24"), train("2", "CA", "07:00", "FX")]
    document = line(rules={"applied_times": "kept"}, trains=trains)
    late = planned(document, {"1": [path("A 07:21, B 07:33, C 07:45")], "2": [path("C 07:00, B 07:10, A 07:20")]})
    answer = taglage.explain(late, "1", work_limit=2, workers=1).as_json()["if_as_applied"]
    best = taglage.solve(taglage.require(late.case, lock="1"), workers=1)
    assert answer["proven"]
    assert answer["added_sek"] < best.added_sek
