"""Service classes, reserved paths and what they cost the other trains (RISE chapter 3, 9.4.1 and 9.5)."""

import json

import pytest

import taglage
from support import line, path, planned, train
from support.sheets import command
from taglage.formats.documents.case import build_case
from taglage.formats.files import write_case_document
from taglage.model.advance.reservations import reservations
from taglage.model.result import Result
from taglage.planning.advance.capacity import capacity
from taglage.planning.advance.reserved import Threshold, reservation_cost
from taglage.planning.group.group import group

QUICK = {"work_limit": 4, "workers": 1}


def with_class(document, stops="AB", **fields):
    recipe = {"code": "K", "category": "GS", "template": "T", "stops": [{"at": at} for at in stops]}
    return document | {"service_classes": [recipe], "transport_paths": [{"id": "R", "class": "K"} | fields]}


def reserving(trains, until="07:10", **fields):
    """The journey is so long that the window binds before the benefit limit does."""
    window = {"departure": "07:00", "earliest_departure": "07:00", "latest_arrival": until}
    document = with_class(line("AB", trains=trains) | fields, reserved=True, **window)
    document["service_classes"][0]["outside_s"] = 4 * 3600
    document["links"][0]["block_signals"] = False
    return document


def test_a_train_is_made_from_its_class():
    document = with_class(line(), "ABC", at="B", departure="07:00", applicant="X")
    document["service_classes"][0] |= {"segment": "post", "outside_km": 5}
    document["service_classes"][0]["stops"][1]["dwell_s"] = 120
    case = build_case(document)
    made = case.trains["R"]
    assert (made.category.time_sek_min, made.applicant, made.segment, made.outside_km) == (269, "X", "post", 5)
    assert case.undisturbed(made).visits[0].departure_s == 6 * 3600 + 48 * 60
    assert build_case(dict(case.document)).sha256 == case.sha256
    assert group(case, stretch=["A", "B"]).case.trains.keys() == {"R"}


@pytest.mark.parametrize(
    ("stops", "fields", "words"),
    [
        ("AB", {"class": "k2"}, r"transport_paths\[0\]\(R\).class: unknown class 'k2'"),
        ("AX", {}, r"service_classes\[0\]\(K\).stops\[1\].at: unknown location 'X'"),
        ("AB", {"at": "B"}, "class K has no departure at B"),
        ("AB", {"arrival": "23:30"}, "exactly one preferred time"),
        ("AB", {"departure": "12:00"}, "on offer from 22:00:00 until 05:00:00 only"),
        ("AB", {"id": "1"}, "a train has the id '1' too"),
    ],
)
def test_faulty_transport_paths(stops, fields, words):
    document = with_class(line(trains=[train("1", "AC", "07:00")]), stops, **{"departure": "23:00"} | fields)
    document["service_classes"][0] |= {"offered_from": "22:00", "offered_until": "05:00"}
    with pytest.raises(taglage.InputError, match=words):
        build_case(document)


def test_without_limits_the_window_is_that_of_the_benefit_limit():
    held = train("R", "AB", "07:00", "GS", basic_running_s=6000, reserved=True)  # 28 min 2 s each way
    case = build_case(line("AB", km=100, trains=[held]))
    [one] = reservations(Result(case, case.as_applied()))
    assert (one.earliest_departure_s, one.latest_arrival_s) == (7 * 3600 - 1682, 7 * 3600 + 6000 + 1682)
    assert (one.value_sek, one.token_sek, one.token_added_sek) == (33_000, 100, 0)
    [spread] = capacity(case).as_json()["transport_paths"]
    assert (spread["segment"], spread["latest_departure"], spread["value_sek"]) == ("reserved", "07:28:02", 33_000)


def test_the_checker_holds_a_plan_to_the_window_whatever_acceptance_says():
    document = reserving([], "07:30", rules={"acceptance": "none"})
    assert planned(document, {"R": [path("A 07:20, B 07:30")]}).verdict.valid
    assert planned(document, {"R": [path("A 07:20, B 07:30")]}).added_sek == 0
    for paths, rule in (([path("A 07:21, B 07:31")], "time_limit"), ([], "requirement")):
        assert [(fault.rule, fault.who) for fault in planned(document, {"R": paths}).verdict.faults] == [(rule, ("R",))]


def test_displacement_and_delay_together_stay_within_the_benefit_limit():
    held = train("R", "AB", "07:00", "GS", basic_running_s=6000, reserved=True)  # 28 min early or late, or 17 slower
    document = line("AB", km=100, trains=[held])
    assert planned(document, {"R": [path("A 06:40, B 08:20")]}).verdict.valid
    assert planned(document, {"R": [path("A 07:00, B 08:52")]}).verdict.valid
    assert not planned(document, {"R": [path("A 06:40, B 08:32")]}).verdict.valid


def test_the_threshold_is_what_the_others_pay(tmp_path, capsys):
    # The other train moves by a run and a meeting margin: 11 min x 141 SEK, on two dates.
    document = reserving([train("1", "BA", "07:00")], period={"from": "2027-03-01", "until": "2027-03-02"})
    write_case_document(document, tmp_path / "case.xlsx")
    options = "--work-limit", 4, "--workers", 1, "--out", tmp_path / "out", "--json"
    assert command("reserved", tmp_path / "case.xlsx", *options) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["cost_sek"], found["threshold_sek"], found["proven"]) == (3102, 1551, True)
    assert (found["at_least_sek"], found["at_most_sek"]) == (3102, 3102)
    assert found["payers"] == [{"subject": "train", "id": "1", "sek": 3102}]
    assert command("check", tmp_path / "case.xlsx", tmp_path / "out" / "with") == 0
    assert command("check", tmp_path / "out" / "without" / "case.json", tmp_path / "out" / "without") == 0


def test_within_its_window_it_gives_way_even_to_the_cheapest_train():
    found = reservation_cost(build_case(reserving([train("1", "BA", "07:00", "PO")], "07:21")), **QUICK)
    assert (found.cost_sek, found.proven) == (0, True)
    assert "room at 07:11:00-07:21:00" in found.summary()


def test_a_window_split_into_two_small_gaps_is_not_realisable():
    """Figures 52 and 53: two gaps of 8 min, where 12 are needed. Moving the red train 4 min joins them."""
    green, red, purple = (train(name, "AB", time) for name, time in (("g", "07:00"), ("r", "07:18"), ("p", "07:36")))
    green["locked"], purple["locked"] = [path("A 07:00, B 07:10")], [path("A 07:36, B 07:46")]
    found = reservation_cost(build_case(reserving([green, red, purple], "07:46")), **QUICK)
    assert (found.cost_sek, found.as_json()["at_least_sek"]) == (4 * 141, 4 * 141 - 36)
    unproven = Threshold(found.ids, Result(found.reserved.case, found.reserved.plan), found.released)
    assert "Not proven: the plans are the best found. The true cost is between 0.00 and 564.00" in unproven.summary()
    red["locked"] = [path("A 07:18, B 07:28")]
    with pytest.raises(taglage.RequirementsError, match=r"\bR\b"):
        reservation_cost(build_case(reserving([green, red, purple], "07:46")), **QUICK)


def test_only_reserved_paths_have_a_threshold():
    with pytest.raises(taglage.InputError, match="nothing is reserved"):
        reservation_cost(build_case(line()))
    with pytest.raises(taglage.InputError, match="no reserved path '1'"):
        reservation_cost(build_case(reserving([train("1", "BA", "07:00")])), paths=["1"])
