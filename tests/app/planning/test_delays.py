"""`delays`, by hand and against a plain simulation."""

import json
import random

import pytest

import taglage
from oracles.simulation import simulate
from support import busy, line, path, planned, run, train
from taglage.formats.documents.case import build_case

# 1 waits at B for 2, and leaves a minute after it has come. Each link takes ten minutes.
TRAINS = [train("1", "AC", "07:00"), train("2", "CA", "07:02")]
MEET = {"1": [path("A 07:00, B 07:10 07:13, C 07:24")], "2": [path("C 07:02, B 07:12, A 07:22")]}


def late_s(result, name, **options):
    return {one["id"]: one["late_s"] for one in taglage.delays(result, late=name, **options).as_json()["trains"]}


def test_a_meet_passes_on_what_the_margins_cannot_take():
    result = planned(line(trains=TRAINS), MEET)
    assert late_s(result, "2", by_s=300) == {"2": 300, "1": 240}
    assert late_s(result, "1", by_s=60) == {}
    assert late_s(result, "1", by_s=300) == {"2": 240, "1": 60}
    assert late_s(result, "2", at="B", by_s=300) == {"2": 300}
    assert "1 reaches C 4 min late; it waits for 2 at B (meet)" in taglage.delays(result, late="2", by_s=300).summary()


def test_an_association_that_holds_is_waited_for_and_one_that_is_broken_is_not():
    trains = [train("in", "AB", "07:00"), train("on", "BC", "07:16")]
    paths = {"in": [path("A 07:00, B 07:10")], "on": [path("B 07:16, C 07:26")]}
    for min_s, expected in ((300, {"in": 180, "on": 120}), (400, {"in": 180})):
        joint = {"from": "in", "to": "on", "at": "B", "category": "APS", "min_s": min_s}
        assert late_s(planned(line(trains=trains, associations=[joint]), paths), "in") == expected


def test_a_delay_goes_on_over_midnight_and_holds_up_works():
    trains = [train("night", "AB", "23:48"), train("early", "BA", "00:00")]
    works = {"id": "P", "links": [{"from": "A", "to": "B"}], "start": "00:11", "end": "01:00"}
    shifts = [{"id": "P", "shifts": [{"date": f"2027-03-0{day}", "start": "00:11", "end": "01:00"} for day in (1, 2)]}]
    paths = {"night": [path("A 23:48, B 23:58")], "early": [path("B 00:00, A 00:10")]}
    result = planned(line("AB", until="2027-03-02", trains=trains, possessions=[works]), paths, shifts)
    answer = taglage.delays(result, late="night").as_json()
    assert answer["trains"][1] == {"id": "early", "late_s": 120, "date": "2027-03-02"}
    assert answer["possessions"] == [{"id": "P", "late_s": 60}]


def test_each_train_is_tried_and_the_list_is_in_the_report_and_the_comparison():
    result = planned(line(trains=TRAINS), MEET)
    answer = taglage.delays(result).as_json()
    assert (answer["by_train"], answer["knock_on_s"]) == ({"1": 120, "2": 120}, 120)
    assert {
        (one["kind"], one["from"], one["at"], one["spare_s"], one["passes_on_s"]) for one in answer["contacts"]
    } == {
        ("meet", "1", "B", 60, 120),
        ("meet", "2", "B", 0, 120),
    }
    assert "<td>2 min</td><td>meet</td><td>2</td><td>1</td><td>B</td>" in taglage.render_report(result)
    assert taglage.compare({"a": result}).as_json()["plans"][0]["knock_on_s"] == 120


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_a_plain_simulation(seed):
    chance = random.Random(seed)
    document = busy(12, tracks=1 + seed % 4 // 3, rules={"entry_interval_s": seed % 2 * 97, "clearance_s": 43})
    document["templates"][0] |= {"start_s": 31, "stop_s": 17}
    for entry in document["trains"]:
        entry["stops"][0]["departure"] += f":{chance.randrange(60):02}"
    document["associations"] = [{"from": "T0", "to": "T5", "at": "F", "category": "APX", "min_s": 120}]
    result = taglage.solve(build_case(document), workers=1, work_limit=0.1, seed=seed)
    spread = 0
    for name, (own,) in result.plan.paths.items():
        position, by_s = chance.randrange(len(own.visits) - 1), chance.choice((45, 180, 900))
        expected = {
            run[0]: time_s for run, time_s in simulate(result.case, result.plan, name, 0, position, by_s).items()
        }
        assert late_s(result, name, at=own.route[position], by_s=by_s) == expected
        spread += len(expected) > 1
    assert spread


def test_the_command_answers_and_names_what_is_wrong(tmp_path):
    taglage.write_result(planned(line("ABCD", trains=TRAINS), MEET), tmp_path)
    done = run("delays", tmp_path, "--late", 2, "--at", "C", "--by", 300, "--json")
    assert [(one["id"], one["late_s"]) for one in json.loads(done.stdout)["trains"]] == [("2", 300), ("1", 240)]
    assert "möte" in run("delays", tmp_path, "--lang", "sv").stdout
    assert "train 2 does not pass D" in run("delays", tmp_path, "--late", 2, "--at", "D").stderr
    assert "outside the period" in run("delays", tmp_path, "--date", "2028-01-01").stderr
