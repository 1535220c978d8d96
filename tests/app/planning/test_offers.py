"""`slots`, and the offers to trains that are excluded."""

import json
import re

import pytest

import taglage
from support import SHARED, line, needs_shared, path, planned, referee, run, solved, train
from taglage.planning.slots.chart import slots_page

MONDAY, TUESDAY = {"weekdays": "M"}, {"weekdays": "Ti"}
# A - B is ten minutes of single track. A displaced minute costs the local 141 SEK.
EXPRESSES = [train("x1", "BA", "07:00", "FX"), train("x2", "BA", "07:30", "FX")]
STANDING = {"x1": [path("B 07:00, A 07:10")], "x2": [path("B 07:30, A 07:40")]}


def between_expresses(own=None, **fields):
    return planned(line("AB", trains=[*EXPRESSES, own or train("1", "AB", "07:02")], **fields), STANDING | {"1": []})


def listed(result, name="1", key="slots", **options):
    found = taglage.slots(result, name, **options).as_json()[key]
    return [(one["departure"][:5], one["added_sek"], *one["past"]) for one in found]


def test_each_gap_has_its_cheapest_path():
    result = between_expresses()
    assert listed(result) == [("07:11", 9 * 141), ("06:49", 13 * 141), ("07:41", 39 * 141)]
    found = taglage.slots(result, "1")
    assert found.as_json()["slots"][0]["gap"] == ["07:11:00", "07:19:00"]
    assert [found.plan(number).added_sek for number in (1, 2, 3)] == [9 * 141, 13 * 141, 39 * 141]
    with pytest.raises(taglage.InputError, match="from 1 to 3"):
        found.plan(4)


def test_paths_past_a_limit_are_marked_and_their_plans_accept_them():
    local = train("1", "AB", "07:02", basic_running_s=800)
    local["stops"][0]["earliest_departure"] = "06:55"
    result = between_expresses(local, rules={"max_shift_s": 1800})
    assert listed(result) == [("07:11", 9 * 141), ("06:49", 13 * 141, "acceptance")]
    assert listed(result, key="further") == [("07:41", 39 * 141, "benefit_limit", "max_shift")]
    taken = taglage.slots(result, "1").plan(2)
    assert taken.verdict.valid
    assert "earliest_departure" not in taken.case.train_entries["1"]["stops"][0]


def test_another_route_has_slots_of_its_own():
    document = line("AB", trains=[*EXPRESSES, train("1", "AB", "07:02")])
    document["locations"].append({"code": "C"})
    document["links"] += [{"from": one, "to": other, "km": 6, "tracks": 1} for one, other in ("AC", "CB")]
    best = taglage.slots(planned(document, STANDING | {"1": []}), "1").as_json()["slots"][0]
    assert ([row["at"] for row in best["times"]], best["added_sek"]) == (["A", "C", "B"], 2 * 261 + 2 * 30)


def test_types_of_date_get_slots_of_their_own_where_no_one_path_fits_all():
    trains = [
        EXPRESSES[0] | {"days": MONDAY},
        train("x2", "BA", "07:10", "FX", days=TUESDAY),
        train("1", "AB", "07:05"),
    ]
    paths = {"x1": [path("B 07:00, A 07:10", days=MONDAY)], "x2": [path("B 07:10, A 07:20", days=TUESDAY)], "1": []}
    result = planned(line("AB", until="2027-03-02", trains=trains, rules={"max_shift_s": 600}), paths)
    found = taglage.slots(result, "1").as_json()["slots"]
    assert sorted((one["dates"], one["departure"]) for one in found) == [
        (["2027-03-01"], "07:11:00"),
        (["2027-03-02"], "06:59:00"),
    ]
    assert listed(result, dates=["2027-03-02"]) == [("06:59", 6 * 141)]


def test_a_slot_that_breaks_an_association_ranks_by_what_both_cost():
    joint = {"from": "1", "to": "x2", "at": "B", "category": "FOL", "min_s": 1200}
    first, second, _ = taglage.slots(between_expresses(associations=[joint]), "1").as_json()["slots"]
    assert (first["departure"], first["associations_sek"]) == ("06:49:00", 0)
    assert (second["added_sek"], second["associations_sek"]) == (9 * 141, 12_200)


def test_an_excluded_train_gets_an_offer_in_every_output(tmp_path):
    result = solved(line("AB", trains=[*EXPRESSES, train("1", "AB", "07:02", basic_running_s=600)]))
    taglage.write_result(result, tmp_path)
    (offer,) = json.loads((tmp_path / "result.json").read_bytes())["offers"]
    assert [(one["times"][0]["departure"], one["past"]) for one in offer["slots"]] == [
        ("07:11:00", ["benefit_limit"]),
        ("06:49:00", ["benefit_limit"]),
    ]
    for text in (taglage.read_plan(tmp_path).summary(), (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert re.search(r"Offer: A 07:11 . B 07:21 \(9.min later\) on 2027-03-01, which adds 1,269.00 SEK; past", text)


def test_it_is_said_when_there_is_no_slot_and_when_none_was_sought():
    document = line("AB", trains=[*EXPRESSES, train("1", "AB", "07:02")], rules={"max_shift_s": 120})
    document["trains"][0]["required"] = True
    assert "There is no slot within 2 min of its time" in solved(document).summary()
    assert "Its slots have not been sought" in planned(document, STANDING | {"1": []}).summary()


def test_the_command_writes_a_plan_for_each_slot_and_a_chart(tmp_path):
    taglage.write_result(between_expresses(), tmp_path / "plan")
    done = run("slots", "plan", "1", "--json", "--out", "slots", cwd=tmp_path)
    amounts = [one["added_sek"] for one in json.loads(done.stdout)["slots"]]
    assert [taglage.read_plan(tmp_path / "slots" / f"slot-{number}").added_sek for number in (1, 2, 3)] == amounts
    assert (tmp_path / "slots" / "slots.html").read_text(encoding="utf-8").count("data-slot=") == 3
    new = "--new", "B,A", "--category", "RS", "--departure", "6.58"
    assert "06:57" in run("slots", "slots/slot-1", "2", *new, cwd=tmp_path).stdout
    assert run("slots", "slots/slot-1", "1", "--out", "slots", cwd=tmp_path).returncode == 2
    assert "Did you mean 'x1'" in run("slots", "plan", "xx1", cwd=tmp_path).stderr


def test_a_name_stays_text_in_the_chart():
    document = line("AB", trains=[train("<b>", "AB", "07:00")])
    document["locations"][0]["name"] = "</svg><script>"
    page = slots_page(taglage.slots(planned(document, {"<b>": []}), "<b>"))
    assert "<script>" not in page
    assert "<b>" not in page


@needs_shared
def test_the_refused_freight_train_is_offered_a_path_on_all_its_dates(tmp_path):
    folder = SHARED / "faults" / "rounds"
    result = taglage.read_result(taglage.read_case(folder / "dispute.json"), folder / "dispute-plan.json")
    found = taglage.slots(result, "41621")
    assert "all its 35 dates   9 min 5 s later, 42 min 8 s longer" in found.summary(1)
    taglage.write_result(found.plan(1), tmp_path)
    second = referee(folder / "dispute.json", tmp_path / "result.json")
    assert second["total_sek"] == found.plan(1).total_sek
    assert all(one.startswith("added_sek") for one in second["faults"])  # it does not know a train's own top speed
