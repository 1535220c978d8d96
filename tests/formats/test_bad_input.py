"""A faulty case is refused with the place, the cause and a remedy for every fault at once."""

import copy
import random

import pytest

import taglage
from support import line, path, planned, run, save, train
from taglage.formats.documents.case import build_case
from taglage.formats.documents.result import build_result, result_document


def sound():
    document = line(until="2027-03-07")
    document["locations"] += [{"code": "Island"}]
    document["trains"] = [train(str(number), "ABC", f"{number + 6}:00") for number in range(6)]
    document["trains"] += [train("in", "AC", "14:00"), train("out", "CA", "15:00"), train("g", "CA", "16:00", "GT")]
    joint = {"from": "in", "to": "out", "at": "C", "category": "APS", "min_s": 300}
    document["associations"] = [joint | {"id": f"J{number}"} for number in range(3)]
    work = {"id": "P", "links": [{"from": "A", "to": "B"}], "start": "01:00", "end": "04:00"}
    document["possessions"] = [work, copy.deepcopy(work) | {"id": "Q"}]
    return document


def put(document, where, value):
    *steps, last = (int(step) if step.isdigit() else step for step in where.split("."))
    for step in steps:
        document = document[step]
    document[last] = value


def problems(*changes):
    document = sound()
    for where, value in changes:
        put(document, where, value)
    with pytest.raises(taglage.InputError) as refusal:
        build_case(document)
    return refusal.value.problems


# What is changed, its new value, the end of the place that is named, and words of the cause or the remedy.
INDEPENDENT = [
    ("trains.0.stops.1.at", "Islnd", "trains[0](0).stops[1].at", "unknown location 'Islnd'. Did you mean 'Island'?"),
    ("trains.1.category", "gt", "trains[1](1).category", "unknown train category 'gt'. Did you mean 'GT'?"),
    ("trains.2.stops.2.at", "Island", "trains[2](2).stops[2].at", "no route leads from B to Island"),
    ("trains.3.id", "2", "trains[3](2).id", "duplicate id '2'"),
    ("trains.4.days", {"dates": ["2027-03-08"]}, "days.dates[0]", "2027-03-08 is outside the period"),
    ("trains.5.catgory", "RS", "trains[5](5).catgory", "unknown field. Did you mean 'category'?"),
    ("associations.0.to", "g", "associations[0](J0).category", "APS joins passenger trains, but train g is GT"),
    ("associations.1.category", "APSS", "associations[1](J1).category", "Did you mean 'APS'?"),
    ("associations.2.max_s", 299, "associations[2](J2).max_s", "longest duration is under the least"),
    ("possessions.0.latest_end", "03:30", "possessions[0](P).latest_end", "01:00:00-03:30:00 cannot hold the shift"),
    ("possessions.1.links.0.to", "A", "possessions[1](Q).links[0]", "no line leads from A to A"),
    ("rules", {"headway": 120}, "rules.headway", "Did you mean 'headway_s'?"),
]
OTHERS = [
    ("criteria", "2019", "criteria", "'2016', '2018' or '2021'"),
    ("format", "taglage-case/3", "format", "Upgrade"),
    ("period.until", "2027-02-01", "period", "ends before it begins"),
    ("period.from", "1 March", "period.from", "YYYY-MM-DD"),
    ("locations.3.code", "A", "locations[3](A).code", "duplicate code 'A'"),
    ("locations.1.tracks", 0, "locations[1](B).tracks", "greater than or equal to 1"),
    ("links.0.km", -3, "links[0].km", "greater than 0"),
    ("links.0.km", float("nan"), "links[0].km", "nan cannot be used"),
    ("links.0.tracks", 3, "links[0].tracks", "1, 2 or 4"),
    ("links.1.to", "A", "links[1]", "a second link joins B and A"),
    ("links.1.to", "B", "links[1]", "begins and ends at B"),
    ("trains.0.template", "GR40141", "template", "Did you mean 'GR401410'?"),
    ("trains.0.running_s", {"A>Island": 60}, "running_s.A>Island", "not a link"),
    ("trains.0.days", {"weekdays": "Mon-Fri"}, "days.weekdays", "M Ti O To F L S"),
    ("trains.0.days", {"bits": "101"}, "days.bits", "3 digits for a period of 7 days"),
    ("trains.0.days", {"until": "2028-01-01"}, "days.until", "outside the period"),
    ("trains.0.days", {"weekdays": "M", "dates": []}, "days", "two ways"),
    ("trains.0.stops", [{"at": "A", "departure": "07:00"}], "stops", "at least 2"),
    ("trains.0.stops.0", {"at": "A"}, "stops", "no preferred time"),
    ("trains.0.stops.0.departure", "7.30", "departure", "not a clock time"),
    ("trains.0.stops.1.at", "A", "stops[1].at", "two stops in a row"),
    ("trains.0.stops.1.dwell_s", True, "dwell_s", "not a number"),
    ("trains.0.stops.2.arrival", "05:00", "stops[2].arrival", "before the preceding time 06:00:00"),
    ("trains.0.stops.2.preference", "arrival", "stops[2]", "no such time"),
    ("trains.0.locked", [path("A 06:00, B 06:10")], "locked[0]", "does not take its stops"),
    ("associations.0.from", "inn", "associations[0](J0).from", "Did you mean 'in'?"),
    ("associations.0.id", "J1", "associations[1](J1).id", "duplicate id"),
    ("associations.0.days", {"also": ["2026-03-01"]}, "days.also[0]", "outside the period"),
    ("possessions.0.id", "Q", "possessions[1](Q).id", "duplicate id"),
    ("possessions.0.earliest_start", "02:00", "earliest_start", "cannot hold the shift"),
    ("possessions.0.links.0.track", 2, "links[0].track", "A-B has no track 2"),
    ("possessions.0.days", {"from": "2027-02-28"}, "days.from", "outside the period"),
    ("possessions.0.locked", [], "locked", "do not fit"),
]


@pytest.mark.parametrize(("where", "value", "place", "words"), INDEPENDENT + OTHERS)
def test_one_fault_gives_one_message(where, value, place, words):
    (problem,) = problems((where, value))
    assert problem.place.endswith(place)
    assert words in str(problem)
    assert problem.remedy


def test_all_faults_are_reported_at_once():
    found = problems(*(fault[:2] for fault in INDEPENDENT))
    assert len(found) == len(INDEPENDENT)
    assert [words for *_, words in INDEPENDENT if not any(words in str(problem) for problem in found)] == []


def test_association_needs_a_real_stop_of_both_trains():
    via = [{"at": "A", "departure": "14:00"}, {"at": "B"}, {"at": "C"}]
    found = problems(("associations.0.at", "B"), ("trains.6.stops", via))
    assert [problem.cause for problem in found] == ["train in does not stop at B", "train out does not stop at B"]


def test_a_faulty_link_hides_only_the_missing_routes_that_it_could_explain():
    found = problems(("links.0.km", 0), ("trains.1.category", "gt"), ("associations.0.to", "g"))
    assert [problem.place.rsplit(".", 1)[1] for problem in found] == ["km", "category", "category"]


def test_description_and_note_are_allowed_anywhere():
    document = sound() | {"rules": {}}
    for where in (
        "",
        "period.",
        "rules.",
        "links.0.",
        "trains.0.stops.0.",
        "associations.0.",
        "possessions.0.links.0.",
    ):
        put(document, f"{where}note", "free text")
        put(document, f"{where}description", "free text")
    assert len(build_case(document).trains) == 9


def test_the_command_lists_the_faults_and_exits_with_2(tmp_path):
    document = sound()
    for where, value, *_ in INDEPENDENT:
        put(document, where, value)
    done = run("solve", save(document, tmp_path / "faulty.json"), "--out", tmp_path / "out")
    assert done.returncode == 2
    assert sum("faulty.json" in text for text in done.stderr.splitlines()) == len(INDEPENDENT)
    assert not (tmp_path / "out" / "result.json").exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [(b'{"format":\n oops', "line 2"), (b"[]", "not a case"), (b'{"format": "taglage-result/1"}', "is a result")],
)
def test_a_file_that_is_no_case(tmp_path, content, words):
    (tmp_path / "case.json").write_bytes(content)
    with pytest.raises(taglage.InputError, match=words):
        taglage.read_case(tmp_path / "case.json")


def places(value, where=""):
    members = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, member in members:
        yield f"{where}{key}"
        yield from places(member, f"{where}{key}.")


def test_no_wrong_value_gives_anything_but_an_input_error():
    chance, case = random.Random(0), build_case(sound())
    plan = result_document(taglage.Result(case, case.as_applied()))
    values = [
        None,
        True,
        -1,
        0,
        1e300,
        10**30,
        "",
        "A",
        "Island",
        "99:00",
        "-99:00",
        "2999-01-01",
        [],
        [1],
        {},
        {"a": 1},
    ]
    refused = 0
    for original, read in ((sound(), build_case), (plan, lambda document: build_result(document, case).verdict)):
        for where in chance.choices(list(places(original)), k=300):
            document = copy.deepcopy(original)
            put(document, where, chance.choice(values))
            try:
                read(document)
            except taglage.InputError:
                refused += 1
    assert refused > 300


@pytest.mark.parametrize(
    ("first", "last", "fields", "words"),
    [
        ({"departure_limit": "07:00"}, {"arrival_limit": "07:08"}, {}, "reach B by 07:08:00: 2 min is missing"),
        ({}, {}, {"max_transit_s": 540}, "needs 10 min but its longest transit time is 9 min"),
        ({"earliest_departure": "12:00"}, {}, {}, "within 4 h of 07:00:00"),
    ],
)
def test_a_train_that_cannot_meet_its_own_limits_is_excluded_with_that_reason(first, last, fields, words):
    entry = train("1", "AB", "07:00", "GT", **fields)
    entry["stops"] = [entry["stops"][0] | first, entry["stops"][1] | last]
    result = taglage.solve(build_case(line(trains=[entry])), workers=1)
    assert result.status == "optimal"
    assert words in result_document(result)["trains"][0]["excluded"]["reason"]
    assert words in result.summary()


def test_a_train_is_not_impossible_if_a_costlier_but_faster_route_meets_its_limit():
    document = line(trains=[train("1", "AC", "07:00", "GO", max_transit_s=1260)])
    document["links"].append({"from": "A", "to": "C", "km": 11, "speed_kmh": 30})  # 22 min, but cheaper
    result = planned(document, {"1": [path("A 07:00, B 07:10, C 07:20")]})
    assert (result.case.impossible, result.verdict.valid, result.added_sek) == ({}, True, 9 * 43 - 2 * 61)
