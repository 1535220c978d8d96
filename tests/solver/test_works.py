"""Possessions in full (annex 2.8). RS has B 261 and D 141, and each link takes 10 minutes."""

import pytest

import taglage
from support import line, path, planned, refusal, solved, train
from taglage.formats.documents.case import build_case
from taglage.model.plan import Shift
from taglage.report.html.page import render_report
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.possession_dates import replan_possessions
from taglage.solver.runtime.budget import Deadline
from taglage.solver.runtime.settings import Settings

HOUR_S = 3600
MONDAY = {"dates": ["2027-03-01"]}


def works(trains=(), until="2027-03-01", **fields):
    """Four hours on Monday, with a man-and-machine cost of 10,000 SEK."""
    work = {"id": "P", "links": [{"from": "A", "to": "B"}], "days": MONDAY, "start": "01:00", "end": "05:00"}
    work |= {"production_cost_sek": 20_000, "mm_share_pct": 50}
    return line(until=until, trains=list(trains), possessions=[work | fields])


def night_train(departure="03:00", **fields):
    return train("1", "AB", departure, days=MONDAY, **fields)


def with_shifts(document, *shifts):
    rows = [dict(zip(("date", "start", "end"), f"2027-03-0{shift}".split(), strict=True)) for shift in shifts]
    return planned(document, {}, [{"id": "P", "shifts": rows}])


def test_it_moves_to_an_acceptable_weekday_and_only_if_that_helps():
    window = {"until": "2027-03-04", "latest_date": "2027-03-04", "acceptable_weekdays": "M,O"}
    result = solved(works([night_train()], **window))
    assert (result.added_sek, result.plan.shifts["P"]) == (0, (Shift(2, HOUR_S, 5 * HOUR_S),))
    assert solved(works([night_train("08:00")], **window)).plan.shifts["P"] == (Shift(0, HOUR_S, 5 * HOUR_S),)
    assert "No shift: Mon 2027-03-01" in render_report(result)


def test_it_is_split_when_the_set_up_costs_less_than_the_train():
    """Another 30 min of set-up is an eighth of the four hours. Otherwise the train leaves 2 h late."""
    fields = {"split": True, "setup_s": 1800, "latest_end": "05:40"}
    result = solved(works([night_train()], **fields))
    assert (result.added_sek, result.total_sek) == (10_000 / 8, 2910 + 10_000 + 1250)
    assert result.plan.shifts["P"] == (Shift(0, HOUR_S, 3 * HOUR_S), Shift(0, 3 * HOUR_S + 600, 5 * HOUR_S + 2400))
    assert "1,250.00 SEK for more shifts" in result.summary()
    assert "Fler skift" in render_report(result, "sv")
    costly = solved(works([night_train()], **fields, production_cost_sek=1e6))
    assert costly.added_sek == 90 * 141  # the shift starts at 01:40, when the train has just left the link


def test_the_least_production_time_moves_the_split():
    """The first shift must hold 100 min and the set-up, so the train waits 10 min."""
    fields = {"split": True, "setup_s": 1800, "latest_end": "05:40", "min_production_s": 6000}
    assert solved(works([night_train()], **fields)).added_sek == 1250 + 10 * 141


def test_it_is_compressed_up_to_its_limit():
    """A minute of the 240 costs 41.67 SEK, which is less than the train's 141, and 10 % is 24 minutes."""
    result = solved(works([night_train("04:30")], compression_limit_pct=10))
    assert result.added_sek == 1000 + 6 * 141
    assert result.plan.shifts["P"] == (Shift(0, HOUR_S, 4 * HOUR_S + 36 * 60),)
    with_margin = solved(works([night_train("04:30")], compression_limit_pct=10, reset_margin_s=2400))
    assert with_margin.added_sek == 1000 + 10 * 141


def test_a_day_off_the_work_schedule_costs_its_surcharge():
    schedule = {"weekdays": "M", "surcharge_pct": 40}
    fields = {"until": "2027-03-02", "latest_date": "2027-03-02", "work_schedule": schedule}
    assert solved(works([night_train()], **fields)).added_sek == 4000
    assert solved(works([night_train("04:50")], **fields)).added_sek == 10 * 141


@pytest.mark.parametrize(
    ("shifts", "words"),
    [
        ((), "too little production time, but is never refused"),
        (("1 01:00 04:59",), "1 min too little production time"),
        (("3 01:00 05:00",), "not among its acceptable dates"),
        (("1 01:00 05:30",), "30 min too long"),
        (("1 01:00 01:50", "2 01:00 05:00"), "10 min too short"),
        (("1 01:00 03:00", "1 03:05 05:35"), "5 min too soon"),
        (("1 00:30 04:30",), "outside its window"),
        (("1 01:00 02:00", "1 02:10 03:10", "1 03:20 06:20"), "a shift too many"),
    ],
)
def test_the_checker_holds_shifts_to_the_limits(shifts, words):
    limits = {"split": True, "setup_s": 1800, "min_production_s": 1800, "work_schedule": {"rest_s": 600}}
    document = works(until="2027-03-03", latest_date="2027-03-02", latest_end="07:00", **limits)
    (fault,) = with_shifts(document, *shifts).verdict.faults
    assert words in fault.cause
    assert with_shifts(document, "1 01:00 03:00", "2 01:00 03:30").verdict.valid


def test_the_insertion_search_finds_other_dates_by_itself():
    document = works([night_train()], until="2027-03-02", latest_date="2027-03-02")
    incumbent = Incumbent(build_case(document), "one", None, False, True)
    budget = Deadline(Settings(work_limit=5), None).grace(5)
    incumbent.fill(budget)
    assert incumbent.exact_cost == 120 * 141 * 60
    replan_possessions(incumbent, budget)
    assert incumbent.exact_cost == 0


def test_several_days_on_end_are_one_shift():
    days = {"from": "2027-03-01", "until": "2027-03-03"}
    trains = [train("1", "AB", "12:00", basic_running_s=1200)]
    result = solved(works(trains, until="2027-03-04", days=days, continuous=True, fixed=True, start="22:00"))
    assert result.plan.shifts["P"] == (Shift(0, 22 * HOUR_S, 53 * HOUR_S),)
    assert result.plan.running_days("1") == 0b1101
    assert "never moved" in render_report(result)


def test_a_speed_restriction_slows_a_train_or_moves_it():
    """At 40 km/h the link takes 15 min."""
    slow = {"links": [{"from": "A", "to": "B", "speed_kmh": 40}]}
    assert solved(works([night_train()], **slow)).added_sek == 5 * 261
    assert solved(works([night_train("04:55")], **slow)).added_sek == 5 * 141
    shifts = [{"id": "P", "shifts": [{"date": "2027-03-01", "start": "01:00", "end": "05:00"}]}]
    (fault,) = planned(works([night_train()], **slow), {"1": [path("A 03:00, B 03:14")]}, shifts).verdict.faults
    assert (fault.rule, fault.cause) == ("speed_restriction", "train 1 runs 1 min too fast past possession P")


def test_a_closed_station_track_stops_a_meet():
    """They meet at B for 1 min each. With one track there, one leaves 22 min later, or the other as much earlier."""
    document = works([train("1", "ABC", "03:00"), train("2", "CBA", "03:00")], links=[], stations=[{"at": "B"}])
    document["locations"][1]["tracks"] = 3
    assert solved(document).added_sek == 0
    document["locations"][1]["tracks"] = 2
    assert solved(document).added_sek == 22 * 141
    assert "and possession P at B" in taglage.conflicts(build_case(document)).summary()


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"fixed": True, "latest_end": "06:00"}, "is fixed, but has latest_end"),
        ({"setup_s": 14_400}, "leave no production time"),
        ({"production_s": 20_000}, "hold less production time"),
        ({"min_production_s": 20_000}, "too short"),
        ({"shifts_per_date": 2}, "may not be split"),
        ({"links": []}, "takes no track"),
        ({"stations": [{"at": "B"}]}, "no limit on its tracks"),
        ({"links": [{"from": "A", "to": "B", "speed_kmh": 20}]}, "under the lowest speed"),
    ],
)
def test_faulty_entries_are_refused(fields, words):
    assert words in refusal(works(**fields))
