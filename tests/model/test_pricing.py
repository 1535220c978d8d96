"""Costs worked out by hand from the annex's tables 5.1 and 5.2 and its section 6.3.

A ---10 km, 10 min--- B ---10 km, 10 min--- C
"""

import csv
import re
from fractions import Fraction

import pytest

import taglage
from support import SHARED, line, needs_shared, path, planned, train
from taglage.formats.documents.case import build_case
from taglage.model.criteria.editions import EDITIONS, criteria
from taglage.model.criteria.pricing import exclusion_price, to_ore

ON_TIME = path("A 07:00, B 07:10 07:11, C 07:21")


def added_by_kind(result):
    return {kind: costs.added_sek for kind, costs in result.costs.by("kind").items() if costs.added_sek}


def exclusion(entry, **fields):
    case = build_case(line(trains=[entry], **fields))
    return exclusion_price(case, case.trains[entry["id"]])


def plain(category, *middle, **fields):
    """A train from A to C with its category's own template and basic running time."""
    return {
        "id": "1",
        "category": category,
        "stops": [{"at": "A", "departure": "07:00"}, *middle, {"at": "C"}],
    } | fields


@pytest.mark.parametrize(
    ("edition", "b", "c", "d"), [("2016", 240, 27, 132), ("2018", 261, 30, 141), ("2021", 261, 30, 141)]
)
def test_running_train_pays_time_distance_and_displacement(edition, b, c, d):
    document = line(criteria=edition, trains=[train("1", "ABC", "07:00")])
    alone = planned(document, {"1": [ON_TIME]})
    assert (alone.total_sek, alone.added_sek) == (21 * b + 20 * c, 0)
    late_and_waiting = planned(document, {"1": [path("A 07:03, B 07:13 07:16, C 07:26")]})
    assert late_and_waiting.total_sek == 23 * b + 20 * c + 3 * d
    assert added_by_kind(late_and_waiting) == {"time": 2 * b, "displacement": 3 * d}


def test_early_costs_as_much_as_late():
    document = line(trains=[train("1", "ABC", "07:00")])
    assert planned(document, {"1": [path("A 06:57, B 07:07 07:08, C 07:18")]}).added_sek == 3 * 141


@pytest.mark.parametrize(
    ("preferences", "minutes"),
    [(("departure", None), 4), ((None, "arrival"), 3), ((None, None), 3), (("departure", "arrival"), 3)],
)
def test_displacement_is_from_the_one_preference_time_or_else_the_nearest(preferences, minutes):
    stops = [{"at": "A", "departure": "07:00"}, {"at": "C", "arrival": "07:27"}]
    for stop, preference in zip(stops, preferences, strict=True):
        stop["preference"] = preference
    document = line(trains=[train("1", "AC", "07:00") | {"stops": stops}])
    assert added_by_kind(planned(document, {"1": [path("A 07:04, B 07:14, C 07:24")]})) == {
        "displacement": minutes * 141
    }


def test_each_date_is_priced_by_its_own_path_or_as_excluded():
    document = line(until="2027-03-07", trains=[train("1", "ABC", "07:00", basic_running_s=1200)])
    late = path("A 07:01, B 07:11 07:12, C 07:22", days={"weekdays": "L"})
    result = planned(document, {"1": [ON_TIME | {"days": {"weekdays": "M-F"}}, late]})
    excluded = Fraction("7615.68")  # 20 min x 1.12 x 1.20 x 261 + 20 km x 30
    assert result.costs.total_sek == 6 * 6081 + 141 + excluded
    assert added_by_kind(result) == {"displacement": 141, "exclusion": excluded - 6081}


@pytest.mark.parametrize(("edition", "sek"), [("2016", "5295.15"), ("2018", "5433.31875"), ("2021", "5433.31875")])
def test_published_exclusion_price(edition, sek):
    # 20 km at 100 km/h, 90 s to start and 45 s to stop: 14.25 min. x 1.02 x 1.25 x B + 20 km x C
    price = exclusion(plain("GT"), criteria=edition)
    assert (price.sek, price.published_sek, price.fell_back) == (Fraction(sek), Fraction(sek), False)


def test_basic_running_time_ignores_the_trains_own_template_and_all_supplements():
    templates = [
        {"code": "own", "speed_kmh": 200},
        {"code": "GR401410", "speed_kmh": 100, "start_s": 90, "stop_s": 45, "supplement_pct": 8},
    ]
    entry = plain("GT", {"at": "B", "dwell_s": 30}, template="own", running_s={"A>B": 100})
    assert exclusion(entry, templates=templates).sek == Fraction("5433.31875")


def test_exclusion_falls_back_on_own_time_where_it_would_be_cheaper_than_running():
    # With a stop of 30 min, and 135 s to brake and start for it, the train takes 46.5 min.
    price = exclusion(plain("GT", {"at": "B", "dwell_s": 1800}))
    assert (price.fell_back, price.published_sek) == (True, Fraction("5433.31875"))
    assert price.sek == Fraction("46.5") * Fraction("1.25") * 233 + 1200


def test_own_time_applies_to_every_train_when_the_rules_say_so():
    entry = plain("GT", {"at": "B", "dwell_s": 30})  # 17 min: above the base time, below the benefit limit
    assert exclusion(entry).sek == Fraction("5433.31875")
    price = exclusion(entry, rules={"exclusion_price": "own_time"})
    assert (price.sek, price.fell_back) == (17 * Fraction("1.25") * 233 + 1200, False)
    assert exclusion(plain("GT"), rules={"exclusion_price": "own_time"}).sek == Fraction("5433.31875")


def test_the_journey_outside_the_network_is_priced_but_adds_nothing():
    entry = train("1", "ABC", "07:00", basic_running_s=1200, outside_km=50.5, outside_s=1800)
    result = planned(line(trains=[entry]), {"1": [ON_TIME]})
    assert (result.total_sek, result.added_sek) == (51 * 261 + 70.5 * 30, 0)
    assert exclusion(entry).sek == 50 * Fraction("1.344") * 261 + 2115


def test_a_diversion_pays_its_time_and_distance_against_the_cheapest_route():
    document = line(trains=[train("1", "AC", "07:00")])
    document["links"].append({"from": "A", "to": "C", "km": 15, "speed_kmh": 30})  # shorter, but 30 min
    assert planned(document, {"1": [path("A 07:00, B 07:10, C 07:20")]}).added_sek == 0
    assert added_by_kind(planned(document, {"1": [path("A 07:00, C 07:30")]})) == {"time": 2610, "distance": -150}


def connection(category="APS", second="07:15", until="2027-03-01", edition="2021", **fields):
    joint = {"from": "1", "to": "2", "at": "B", "category": category, "min_s": 300} | fields
    trains = [train("1", "AB", "07:00"), train("2", "BC", second)]
    return line(until=until, criteria=edition, trains=trains, associations=[joint])


def association_sek(result):
    costs = result.costs.by("subject")["association"]
    return costs.total_sek, costs.added_sek


@pytest.mark.parametrize(
    ("edition", "rate", "broken"), [("2016", 190, 16_300), ("2018", 204, 17_400), ("2021", 204, 17_400)]
)
def test_association_is_paid_by_the_minute_and_broken_only_under_its_least_duration(edition, rate, broken):
    def priced(*paths):
        return association_sek(planned(connection(edition=edition), {"1": [path("A 07:00, B 07:10")], "2": paths}))

    assert priced(path("B 07:15, C 07:25")) == (5 * rate, 0)
    assert priced(path("B 07:14:59, C 07:24:59")) == (broken, broken - 5 * rate)
    assert priced() == (broken, broken - 5 * rate)
    assert priced(path("B 09:10, C 09:20")) == (120 * rate, 115 * rate)  # though breaking it would be cheaper


def test_association_counts_only_on_dates_when_both_trains_are_applied_for():
    document = connection(until="2027-03-07", days={"weekdays": "Ti-S"})
    document["trains"][1]["days"] = {"weekdays": "M-To"}
    paths = {"1": [path("A 07:00, B 07:10")], "2": [path("B 07:16, C 07:26", days={"weekdays": "M-O"})]}
    assert association_sek(planned(document, paths))[0] == 2 * 6 * 204 + 17_400


def test_turnaround_into_the_next_dates_train():
    document = connection("FOH", second="05:00", until="2027-03-03", min_s=12 * 3600)
    paths = {"1": [path("A 07:00, B 07:10")], "2": [path("B 05:00, C 05:10", days={"weekdays": "Ti"})]}
    (broken,) = planned(document, paths).costs.by("kind")["broken_association"].items
    assert (broken.days, broken.total_sek) == (0b010, 38_500)  # Tuesday's unit finds no train on Wednesday


def test_possession_is_paid_once_by_its_man_and_machine_share():
    work = {"id": "P", "links": [{"from": "A", "to": "B"}], "start": "01:00", "end": "03:00"}
    case = build_case(
        line(until="2027-03-03", possessions=[work | {"production_cost_sek": 90_000, "mm_share_pct": 35}])
    )
    result = taglage.Result(case, case.as_applied())
    assert (result.total_sek, result.added_sek) == (31_500, 0)


def test_amounts_are_exact_and_rounded_only_when_written():
    document = line(until="2027-03-03", trains=[train("1", "AB", "07:00", "GT")])
    result = planned(document, {"1": [path("A 07:00:01, B 07:10:01")]})
    assert result.costs.added_sek == 7  # three times 140/60, not three times 2.33
    assert [to_ore(Fraction(text)) for text in ("1.005", "1.00499", "7/3", "-7/3")] == [1.01, 1.0, 2.33, -2.33]


def test_items_name_their_train_and_applicant():
    trains = [train("1", "AB", "07:00", applicant="North"), train("2", "AB", "08:00", "GF", applicant="South")]
    result = planned(line(trains=trains), {"1": [path("A 07:00, B 07:10")], "2": [path("A 08:02, B 08:12")]})
    totals = {name: costs.total_sek for name, costs in taglage.price(result).by("applicant").items()}
    assert totals == {"North": 2610 + 300, "South": 810 + 580 + 52}


def test_a_plan_that_leaves_the_network_has_no_price():
    with pytest.raises(taglage.InputError, match="no link"):
        taglage.price(planned(line(trains=[train("1", "AC", "07:00")]), {"1": [path("A 07:00, C 07:20")]}))


def figures(rates):
    if hasattr(rates, "broken_sek"):
        return [rates.duration_sek_min, rates.broken_sek]
    prices = [rates.time_sek_min, rates.distance_sek_km, rates.displacement_sek_min]
    return [*prices, rates.benefit_limit_pct, rates.base_time_correction_pct]


@needs_shared
def test_train_rates_of_2018_are_those_printed_in_the_annex():
    text = (SHARED / "sources" / "annex-4b-2018-en.txt").read_text(encoding="utf-8")
    rows = re.findall(r"^([A-Z]{2}) +((?:1 )?\d+) (\d+) (\d+) - (\d+) % (\d+) %", text, re.MULTILINE)
    printed = {code: [int(number.replace(" ", "")) for number in numbers] for code, *numbers in rows}
    assert {code: figures(rates) for code, rates in criteria("2018").trains.items()} == printed


@needs_shared
@pytest.mark.parametrize("edition", EDITIONS)
def test_rates_equal_an_independent_transcription(edition):
    for name in ("trains", "associations"):
        rows = csv.reader((SHARED / "criteria" / f"{name}.csv").read_text(encoding="utf-8").splitlines())
        expected = {row[1]: [int(number) for number in row[2:7]] for row in rows if row[0] == edition}
        assert {code: figures(rates) for code, rates in getattr(criteria(edition), name).items()} == expected
