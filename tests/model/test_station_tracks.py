"""Every train gets a station track that will do, where a location tells its tracks apart."""

import csv
import json
import random
from dataclasses import replace
from itertools import product

import pytest

import taglage
from oracles.track_cases import track_case
from support import SHARED, line, needs_shared, path, planned, referee, refusal, run, runnable, save, solved, train
from taglage.formats.documents.case import build_case
from taglage.model.check.conflicts import conflicts
from taglage.model.plan import Plan
from taglage.model.undisturbed import moved
from taglage.report.text.summary import summarise

TRACKS = SHARED / "version-2" / "tracks"
MAIN = {"name": "1", "length_m": 750, "platform": True}
LOOP = {"name": "2", "length_m": 300}


def with_tracks(*trains, station_tracks=(MAIN, LOOP), **fields):
    document = runnable(tracks=2, trains=list(trains), **fields)
    document["locations"][1] = {"code": "B", "station_tracks": list(station_tracks)}
    return document


def stopping(name, stops, departure, dwell_s=600, category="GF", wish=None, **fields):
    entry = train(name, stops, departure, category, **fields)
    entry["stops"].insert(1, {"at": "B", "dwell_s": dwell_s} | ({"station_track": wish} if wish else {}))
    return entry


def at_b(result):
    return {
        name: {one.visits[one.route.index("B")].station_track for one in own} for name, own in result.plan.paths.items()
    }


def on(track, text):
    entry = path(text)
    next(row for row in entry["times"] if row["at"] == "B")["station_track"] = track
    return [entry]


def findings(document, paths):
    return [fault.finding.key for fault in planned(document, paths).verdict.faults]


@needs_shared
def test_the_reference_cases(tmp_path):
    for row in csv.DictReader((TRACKS / "expected.csv").read_text(encoding="utf-8").splitlines()):
        file = TRACKS / f"{row['case']}.json"
        result = taglage.solve(taglage.read_case(file), workers=1)
        assert (result.status, result.added_sek) == ("optimal", float(row["added_sek"])), row["case"]
        taglage.write_result(result, tmp_path / row["case"])
        assert referee(file, tmp_path / row["case"] / "result.json")["valid"]


def test_counted_lengths_that_allow_no_choice_of_tracks_are_no_plan():
    """Never are two long trains there at once, but two short ones leave the last only the short track."""
    stays = (("AC", "06:50", 420, 700), ("CA", "06:55", 600, 200), ("AC", "07:02", 780, 200), ("CA", "07:12", 480, 700))
    trains = [stopping(str(n), *row[:3], length_m=row[3]) for n, row in enumerate(stays)]
    document = line(tracks=2, trains=trains)
    document["locations"][1]["track_lengths_m"] = [750, 300]
    case = build_case(document)
    assert [fault.rule for fault in conflicts(case, case.as_applied())] == ["station_tracks"]
    result = solved(document)
    assert (result.status, result.added_sek > 0) == ("optimal", True)


@pytest.mark.parametrize(
    ("track", "fields", "finding"),
    [
        ({"length_m": 300}, {"length_m": 301}, "too_long_for_track"),
        ({}, {"category": "RS"}, "no_platform_on_track"),
        ({"from": ["C"]}, {}, "no_way_to_track"),
        ({"to": ["A"]}, {}, "no_way_from_track"),
        ({"name": "3"}, {}, "no_such_station_track"),
    ],
)
def test_a_track_that_will_not_do_is_a_fault(track, fields, finding):
    document = with_tracks(stopping("1", "AC", "07:00", **fields), station_tracks=(MAIN, {"name": "2"} | track))
    text = "A 07:00, B 07:10 07:20, C 07:30"
    assert findings(document, {"1": on("2", text)}) == [finding]
    assert findings(document, {"1": on("1", text)}) == []


def test_a_long_train_may_pass_on_a_short_track_and_two_trains_never_share_one():
    document = with_tracks(stopping("1", "AC", "07:00"), train("2", "CA", "07:05", "GF", length_m=700))
    first, second = "A 07:00, B 07:10 07:20, C 07:30", "C 07:05, B 07:15, A 07:25"
    assert findings(document, {"1": on("1", first), "2": on("2", second)}) == []
    assert findings(document, {"1": on("1", first), "2": on("1", second)}) == ["track_taken"]


def test_a_vehicle_leaves_from_the_track_that_it_came_in_on():
    turn = {"from": "in", "to": "out", "at": "B", "category": "FOL", "min_s": 300}
    document = with_tracks(train("in", "AB", "07:00", "GF"), train("out", "BA", "07:40", "GF"), associations=[turn])
    assert findings(document, {"in": on("1", "A 07:00, B 07:10"), "out": on("2", "B 07:40, A 07:50")}) == [
        "changes_track"
    ]
    document["trains"][1]["stops"][0]["station_track"] = "2"
    assert at_b(solved(document)) == {"in": {"2"}, "out": {"2"}}


def test_a_passing_train_has_the_main_track_unless_another_asked_for_it():
    passing = train("2", "CA", "07:05", "GF")
    assert at_b(solved(with_tracks(stopping("1", "AC", "07:00")))) == {"1": {"1"}}
    assert at_b(solved(with_tracks(stopping("1", "AC", "07:00"), passing))) == {"1": {"2"}, "2": {"1"}}
    assert at_b(solved(with_tracks(stopping("1", "AC", "07:00", wish="Spår 1"), passing))) == {"1": {"1"}, "2": {"2"}}


def test_a_wish_that_would_cost_is_reported():
    result = solved(with_tracks(stopping("1", "AC", "07:00", wish="1"), stopping("2", "CA", "07:05", length_m=700)))
    assert (result.added_sek, at_b(result)) == (0, {"1": {"2"}, "2": {"1"}})
    assert "train 1 asked for track 1 at B, and has track 2" in summarise(result)


@pytest.mark.parametrize("kind", ["stabling", "possessions"])
def test_a_track_that_is_taken_by_name_is_the_one_that_trains_lose(kind):
    def added_sek(track):
        row, hours = {"at": "B", "station_track": track}, {"id": "P", "start": "06:00", "end": "07:30"}
        taken = [hours | (row if kind == "stabling" else {"stations": [row]})]
        return solved(with_tracks(stopping("1", "AC", "07:00", length_m=700), **{kind: taken})).added_sek

    assert added_sek("2") == 0 < added_sek("1")


def test_works_that_name_no_track_leave_the_named_ones_and_the_best():
    hours = {"at": "B", "start": "06:00", "end": "07:30"}
    stabling = [hours | {"id": "any"}, hours | {"id": "named", "station_track": "3"}]
    case = build_case(with_tracks(station_tracks=(MAIN, LOOP, {"name": "3", "length_m": 200}), stabling=stabling))
    assert [one.station_tracks[0].name for one in case.stabling] == ["2", "3"]


def test_dates_with_the_same_times_get_other_tracks_only_if_they_must():
    """Each two of three trains meet on some date, so two tracks will not do for all dates at once."""
    days = ("110", "011", "101")
    trains = [stopping(str(n), "AC", f"07:0{4 * n}", 1200, days={"bits": bits}) for n, bits in enumerate(days)]
    case = build_case(with_tracks(*trains, until="2027-03-03"))
    apart = taglage.solve(case, paths="per-day-type", workers=1)
    assert (apart.added_sek, sorted(map(len, at_b(apart).values()))[-1]) == (0, 2)
    alike = taglage.solve(case, workers=1)
    assert (alike.status, alike.added_sek > 0, set(map(len, at_b(alike).values()))) == ("optimal", True, {1})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda d: d["locations"][1].update(tracks=3), "B has both 'tracks' and 'station_tracks'"),
        (lambda d: d["locations"][1].update(station_tracks=[MAIN, MAIN]), "duplicate name '1'"),
        (lambda d: d["locations"][1].update(station_tracks=[MAIN | {"to": ["B"]}]), "no link joins B and B"),
        (lambda d: d["locations"][1].update(station_tracks=[MAIN | {"to": ["A"]}]), "on the way A > B > C"),
        (lambda d: d["trains"][0]["stops"][1].update(station_track="9"), "B has no track '9'"),
        (lambda d: d["trains"][0].update(length_m=751), "B has no track of 751 m"),
    ],
)
def test_tracks_that_cannot_be_meant_are_refused(change, cause):
    document = with_tracks(stopping("1", "AC", "07:00"))
    change(document)
    assert cause in refusal(document)


@pytest.mark.parametrize("ending", ["xlsx", "json"])
def test_tracks_come_back_from_the_files(tmp_path, ending):
    one_way = LOOP | {"from": ["A", "C"], "to": ["C"]}
    case = build_case(with_tracks(stopping("1", "AC", "07:00", wish="2"), station_tracks=(MAIN, one_way)))
    taglage.write_case(case, tmp_path / f"case.{ending}")
    again = taglage.read_case(tmp_path / f"case.{ending}")
    assert again.network.locations == case.network.locations
    taglage.write_result(taglage.solve(again, workers=1), tmp_path / "plan")
    result = taglage.read_result(again, tmp_path / "plan" / f"result.{ending}")
    assert (at_b(result), result.status) == ({"1": {"2"}}, "optimal")


def test_a_result_file_must_name_the_track_where_the_case_does(tmp_path):
    file = save(with_tracks(stopping("1", "AC", "07:00")), tmp_path / "case.json")
    taglage.write_result(taglage.solve(taglage.read_case(file), workers=1), tmp_path)
    written = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    del written["trains"][0]["paths"][0]["times"][1]["station_track"]
    done = run("check", file, save(written, tmp_path / "result.json"))
    assert (done.returncode, "train 1 names no station track" in done.stdout) == (1, True)


@pytest.mark.parametrize("seed", [seed for seed in range(60) if seed % 4 != 3])
def test_the_checker_finds_tracks_just_when_some_choice_is_valid(seed):
    rng, case = random.Random(seed), build_case(track_case(seed))
    at = rng.choice(list(case.network.locations))
    network = case.network
    paths = {name: moved(case.undisturbed(one), rng.randint(-4, 4)) for name, one in case.trains.items()}

    def is_free(chosen):
        plan = Plan({name: (one,) for name, one in chosen.items()}, case.as_applied().shifts)
        rules = ("station_tracks", "wrong_track", "track_length")
        return not any(fault.rule in rules and fault.where == (at,) for fault in conflicts(case, plan))

    def on_each_track(one):
        names = [track.name for track in network.locations[at].station_tracks] or [None]
        options = ([v._replace(station_track=name) for name in names] if v.at == at else [v] for v in one.visits)
        return [replace(one, visits=visits) for visits in product(*options)]

    choices = product(*map(on_each_track, paths.values()))
    assert is_free(paths) == any(is_free(dict(zip(paths, chosen, strict=True))) for chosen in choices)


def dividing(tracks, joins=False):
    """Two portions, which leave or come half an hour apart, and a train that passes meanwhile."""
    times = ("09:00", "07:00", "07:30") if joins else ("07:00", "08:00", "08:30")
    ends = ("BC", "AB", "AB") if joins else ("AB", "BC", "BC")
    trains = [train(name, *row, "SP") for name, *row in zip(("whole", "u", "v"), ends, times, strict=True)]
    pairs = (((name, "whole") if joins else ("whole", name)) for name in "uv")
    turns = [{"from": one, "to": two, "at": "B", "category": "FOL", "min_s": 60} for one, two in pairs]
    return runnable(
        station_tracks=tracks, tracks=2, trains=[*trains, train("x", "AC", "07:40", "SP")], associations=turns
    )


@pytest.mark.parametrize("joins", [False, True])
@pytest.mark.parametrize("method", ["default", "plain"])
def test_the_portions_of_one_train_wait_on_one_track(joins, method):
    for tracks in (1, 2):
        case = build_case(dividing(tracks, joins))
        assert {fault.who[0] for fault in conflicts(case, case.as_applied())} == ({"x"} if tracks == 1 else set())
        result = taglage.solve(case, method=method, workers=1)
        assert (result.status, result.added_sek > 0) == ("optimal", tracks == 1)


def test_a_vehicle_that_parts_from_one_train_and_joins_another_is_shunted():
    document = dividing(3)
    document["trains"].append(train("other", "AB", "07:20", "SP"))
    document["associations"].append(document["associations"][1] | {"from": "other"})
    result = solved(document)
    assert [one.holds_track for one in result.case.associations] == [True, False, True]
    assert "is taken to be shunted between their tracks" in summarise(result)


def test_the_next_round_changes_only_a_track_and_the_difference_says_so():
    document = with_tracks(stopping("1", "AC", "07:00"))
    before = solved(document)
    document["stabling"] = [{"id": "V", "at": "B", "station_track": "1", "start": "06:00", "end": "09:00"}]
    difference = taglage.diff(before, taglage.keep(build_case(document), before, workers=1, free_search=False).result)
    assert (difference.trains, difference.difference_sek) == ({"1": "rerouted"}, 0)
    assert "another station track, track 2 for 1 at B" in difference.summary()


def test_a_delay_passes_to_the_next_train_on_the_same_track_only():
    document = with_tracks(stopping("1", "AC", "07:00"), stopping("2", "CA", "07:12"))
    for track, late in (("1", {"1", "2"}), ("2", {"1"})):
        paths = {"1": on("1", "A 07:00, B 07:10 07:20, C 07:30"), "2": on(track, "C 07:12, B 07:22 07:32, A 07:42")}
        told = taglage.delays(planned(document, paths), late="1", by_s=300).as_json()
        assert {one["id"] for one in told["trains"]} == late
