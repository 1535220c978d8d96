"""Intervals and flows, vehicles, platforms and stabling (application 3.3, 5 and 6). RS has D 141, RL 103."""

import math
from itertools import pairwise

import pytest

import taglage
from oracles.annex_cases import SEEDS, annex_case
from support import line, path, planned, refusal, solved, train
from taglage.formats.documents.case import build_case
from taglage.report.html.page import render_report
from taglage.solver.runtime.settings import Settings
from taglage.solver.system_prices import Pricer


def departures_min(result, names):
    return [result.plan.paths[name][0].visits[0].departure_s / 60 - 420 for name in names]


def half_hourly(**system):
    """Train 2 must give way to the locked X by leaving 1 min late."""
    trains = [train(name, "AB", time) for name, time in (("1", "07:00"), ("2", "07:30"), ("3", "08:00"))]
    trains.append(train("X", "AB", "07:28", locked=[path("A 07:28, B 07:38")]))
    return line("AB", trains=trains, systems=[{"id": "S", "trains": ["1", "2", "3"], "interval_s": 1800} | system])


def test_a_wish_is_given_up_and_priced(tmp_path):
    result = solved(half_hourly())
    assert (result.added_sek, departures_min(result, "123")) == (141, [0, 31, 60])
    assert "S: not kept, by up to 1 min; keeping it would cost 282.00 SEK" in result.summary()
    taglage.write_result(result, tmp_path, lang="sv")
    assert taglage.read_result(result.case, tmp_path).prices == {"S": (282, True)}
    assert "<td>282,00</td>" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "S: kept; keeping it costs 0.00 SEK" in solved(half_hourly(tolerance_s=60)).summary()


def test_a_required_system_is_kept_and_priced():
    result = solved(half_hourly(required=True))
    assert (result.added_sek, departures_min(result, "123")) == (3 * 141, [1, 31, 61])
    assert "S: kept, as required; keeping it costs 282.00 SEK" in result.summary()
    wished = solved(half_hourly())
    strict = taglage.Result(result.case, wished.plan)
    assert [(fault.rule, fault.by_s) for fault in strict.verdict.faults] == [("interval", 60)] * 2
    assert taglage.solve(result.case, start_from=strict, workers=1).added_sek == 3 * 141


@pytest.mark.parametrize("required", [False, True])
def test_a_search_around_the_system_finds_its_price_when_nothing_is_proven(required):
    result = solved(half_hourly(required=required))
    pricer = Pricer(result.case, result.plan, bound_sek=0, search=None, has_kernels=True, stop=None)
    assert pricer.price_all(Settings(workers=1, work_limit=1), math.inf) == {"S": (2 * 141, False)}


def test_a_flow_is_spread_evenly_where_that_costs_nothing():
    """Three trains in 06:00-09:00 are one an hour. Empty trains move for free."""
    trains = [train(name, "AB", time, "TT") for name, time in (("1", "05:50"), ("2", "06:40"), ("3", "08:55"))]
    result = solved(
        line("AB", trains=trains, systems=[{"id": "F", "trains": list("123"), "start": "06:00", "end": "09:00"}])
    )
    times = departures_min(result, "123")
    assert (result.added_sek, [late - early for early, late in pairwise(times)]) == (0, pytest.approx([60, 60]))
    assert -60 <= times[0] <= 0


def test_a_system_that_clashes_with_locks_is_named():
    document = half_hourly(required=True)
    document["trains"][0]["locked"] = [path("A 07:00, B 07:10")]
    document["trains"][1]["locked"] = [path("A 07:31, B 07:41")]
    with pytest.raises(taglage.RequirementsError, match="system S must be kept"):
        solved(document)


@pytest.mark.parametrize(
    ("link", "vehicle", "what"),
    [
        ({"max_length_m": 630}, {"length_m": 750}, "length"),
        ({"max_axle_load_t": 22.5}, {"axle_load_t": 25}, "axle load"),
        ({"gauge": "A"}, {"gauge": "C"}, "gauge"),
        ({"electrified": False}, {"traction": "electric"}, "traction"),
    ],
)
def test_a_train_goes_round_a_link_that_does_not_take_it(link, vehicle, what):
    document = line(trains=[train("1", "AC", "07:00", **vehicle), train("2", "AC", "09:00", traction="diesel")])
    document["links"].append({"from": "A", "to": "C", "km": 5} | link)
    result = solved(document)
    assert [result.plan.paths[name][0].route for name in "12"] == [("A", "B", "C"), ("A", "C")]
    (fault,) = planned(document, {"1": [path("A 07:00, C 07:05")]}).verdict.faults
    assert fault.cause.endswith(f"for its {what}")
    document["links"][0] |= link
    assert f"its {what} bars" in refusal(document)


def meeting(one, two, **location):
    document = line(trains=[one, two])
    document["locations"][1] |= location
    return document


def test_only_a_train_that_fits_the_loop_waits_there():
    """One stands 2 min at B, and a train moves 1 min. GF (B 81, D 26) is cheaper than GS (269, 166)."""

    def cost_sek(cheap_m, dear_m):
        trains = train("1", "AC", "07:00", "GF", length_m=cheap_m), train("2", "CA", "07:00", "GS", length_m=dear_m)
        return solved(meeting(*trains, track_lengths_m=[650, 650])).added_sek

    assert cost_sek(600, 750) == 2 * 81 + 26
    assert cost_sek(750, 600) == 21 * 26  # cheaper than 2 x 269 + 26
    waiting = {"1": [path("A 07:00, B 07:10 07:12, C 07:22")]}
    document = meeting(train("1", "AC", "07:00", length_m=700), train("2", "CA", "09:00"), track_lengths_m=[650, 650])
    assert [fault.rule for fault in planned(document, waiting).verdict.faults] == ["track_length"]


def test_passenger_stops_share_the_platform_tracks():
    trains = train("1", "ABC", "07:00"), train("2", "CBA", "07:00", "RL")
    document = meeting(*trains, platforms=1)
    document["links"] = [link | {"tracks": 2} for link in document["links"]]
    assert solved(document).added_sek == 2 * 103  # the dwell and the clearance time
    assert (
        "too few platform tracks\n    cleared if 1 runs 2 min later"
        in taglage.conflicts(build_case(document)).summary()
    )
    document["trains"][1]["stops"][1]["activities"] = "PF"
    assert solved(document).added_sek == 0
    assert "B has no platform" in refusal(meeting(*trains, platforms=0))


def test_stabled_vehicles_hold_a_track():
    document = meeting(train("1", "AC", "07:00"), train("2", "CA", "09:00"), tracks=1)
    result = solved(document | {"stabling": [{"id": "V", "at": "B", "start": "06:00", "end": "07:15"}]})
    assert (result.added_sek, result.plan.shifts) == (6 * 141, {})
    assert "stabling V (B, 07:10)" in render_report(result)


def test_a_vehicle_holds_a_track_until_it_turns():
    """It stands at B 07:10-07:40, so the train that passes at 07:37 must come at 07:41 or later."""
    document = meeting(train("1", "AB", "07:00"), train("2", "BA", "07:40"), tracks=1)
    document["links"][0]["tracks"] = 2
    document["trains"].append(train("3", "CB", "07:27", "RL"))
    document["associations"] = [{"from": "1", "to": "2", "at": "B", "category": "FOS", "min_s": 600}]
    assert solved(document).added_sek == 0
    document["associations"][0]["holds_track"] = True
    assert solved(document).added_sek == 4 * 103


@pytest.mark.parametrize("seed", SEEDS)
def test_every_command_takes_the_fields(seed, tmp_path):
    case = build_case(annex_case(seed))
    taglage.write_case(case, tmp_path / "case.xlsx")
    assert taglage.read_case(tmp_path / "case.xlsx").sha256 == case.sha256
    try:
        result = taglage.solve(case, workers=1, work_limit=5)
    except taglage.RequirementsError:
        pytest.skip("its requirements clash")
    taglage.write_result(result, tmp_path, lang="sv")
    assert taglage.read_result(case, tmp_path / "result.xlsx").verdict.valid
    assert taglage.conflicts(case).as_json()["case"] == case.name
    assert taglage.compare({"one": result}).cheapest == ["one"]
    assert taglage.solve(case, workers=1, start_from=result, work_limit=5).added_sek == result.added_sek
    assert taglage.explain(result, "T1", workers=1, work_limit=5).summary()
    places = case.undisturbed(case.trains["T1"]).route[:2]
    assert taglage.group(case, area=places).case.trains
    group = taglage.group(case, area=places, plan=result, slack_s=5)
    assert group.start.verdict.valid
    answer = taglage.solve(group.case, workers=1, start_from=group.start, work_limit=5)
    assert taglage.fit_back(result, answer).verdict.valid
