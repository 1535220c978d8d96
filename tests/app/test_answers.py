"""An answer says only what is so."""

import pytest

import taglage
from support import line, solved, train
from support.reports import text_of
from taglage.formats.documents.case import build_case
from taglage.planning.advance.capacity import capacity
from taglage.planning.classify import classify


def test_an_application_is_quoted_as_it_was_made():
    slow = train("1", "ABC", "07:00")
    slow["stops"][1] |= {"arrival": "07:13", "departure": "07:14"}
    slow["stops"][2]["arrival"] = "07:30"
    result = solved(line(trains=[slow]))
    told = taglage.explain(result, "1")
    for text in (told.summary(), text_of(taglage.render_report(result))):
        assert "A 07:00 \N{EN DASH} B 07:13-07:14 \N{EN DASH} C 07:30" in text
        assert "arrives at C 9 min earlier" in text
        assert "runs as applied for" not in text
    assert told.as_json()["as_applied"] is False
    assert "1 train, 1 unhindered but off the times applied for" in result.summary()


def test_a_proof_names_the_path_policy_and_what_it_costs_a_train(tmp_path):
    """On Thursday the local would need to leave 3 min later, which is too costly on all seven days."""
    local = train("1", "AB", "07:00", basic_running_s=600)
    express = train("2", "AB", "07:00", "SP", days={"weekdays": "To"})
    document = line("AB", until="2027-03-07", trains=[local, express])
    result = solved(document)
    taglage.write_result(result, tmp_path)
    result = taglage.read_result(result.case, tmp_path)
    for text in (result.summary(), text_of(taglage.render_report(result))):
        assert "one path per train" in text
        assert "With a path of its own on 2027-03-04, it would run and add 423.00 SEK" in text
    free = taglage.solve(result.case, paths="per-day-type", workers=1)
    assert (free.added_sek, "one path per train" in free.summary()) == (423, False)


def test_a_reserved_path_waits_no_longer_than_its_benefit_limit_pays_for():
    """Its limit is 20 min x 1.02 x 1.25, so it may lose 5 min 30 s."""

    def with_wait(until):
        works = [
            {"id": "P", "links": [{"from": "A", "to": "B"}], "start": "07:10", "end": "12:00"},
            {"id": "Q", "links": [{"from": "B", "to": "C"}], "start": "02:00", "end": until},
        ]
        return line(trains=[train("R", "AC", "07:00", "GT", basic_running_s=1200, reserved=True)], possessions=works)

    assert solved(with_wait("07:15:30")).plan.paths["R"][0].transport_s == 1530
    for rules in ({}, {"acceptance": "none"}):
        with pytest.raises(taglage.RequirementsError, match="are in the way: P, Q"):
            solved(with_wait("07:15:31") | {"rules": rules})


def test_an_interval_is_priced_with_all_its_trains_running():
    """Train 2 gives way by 2 min. Excluding it would cost little more, and moving all three 1 min 30 s more each."""
    trains = [train(str(n), "AB", time, basic_running_s=500) for n, time in enumerate(("07:00", "07:20", "07:40"), 1)]
    system = {"id": "S", "trains": ["1", "2", "3"], "interval_s": 1200, "tolerance_s": 30}
    result = solved(line("AB", trains=[*trains, train("9", "AB", "07:19", "SP")], systems=[system]))
    assert result.added_sek == 2 * 141
    assert result.prices["S"] == (3 * 141, True)


def test_a_wish_is_not_kept_by_excluding_one_of_its_trains():
    trains = [
        train("1", "AB", "07:00"),
        train("2", "AB", "07:20", basic_running_s=450),
        train("9", "AB", "07:20", "SP"),
    ]
    result = solved(line("AB", trains=trains, systems=[{"id": "S", "trains": ["1", "2"], "interval_s": 1200}]))
    assert "S: not kept (excluded: 2); keeping it would cost" in result.summary()


def test_each_category_is_checked_on_the_part_that_it_is_declared_for():
    few = {"passengers": 30, "time_sensitive_pct": 80, "regional_pct": 80}
    crowded = few | {"passengers": 400, "from": "A", "to": "B"}
    one = train(
        "1", "ABC", "07:00", "RL", sections=[{"from": "B", "to": "C", "category": "SP"}], properties=[few, crowded]
    )
    found = classify(build_case(line(trains=[one])))
    assert [(one.declared, one.part, one.upheld) for one in found.findings] == [
        ("RL", None, True),
        ("SP", ("B", "C"), False),
    ]
    assert "train 1, B-C: declared SP" in found.summary()


@pytest.mark.parametrize("tracks", [1, 2])
def test_dividing_a_link_where_trains_cannot_pass_changes_no_load(tracks):
    def loads(codes):
        ends = codes[0] + codes[-1]
        trains = [
            train("1", ends, "07:00"),
            train("2", ends, "07:40", max_speed_kmh=30),
            train("3", ends[::-1], "09:00"),
        ]
        document = line(codes, tracks, km=24 / (len(codes) - 1), trains=trains)
        for location in document["locations"][1:-1]:
            location |= {"overtaking": False, "tracks": tracks}
        model = capacity(build_case(document)).model
        return [model.loads(direction) for direction in model.uses if direction.leaving in (None, direction.link.start)]

    (whole,) = loads("AZ")
    assert loads("ABCZ") == [pytest.approx(whole)] * 3


@pytest.mark.parametrize("place", [0, 3])
def test_a_platform_elsewhere_does_not_hide_the_least_wait(place):
    document = line("ABCD", trains=[train("1", "AD", "07:00"), train("2", "DA", "07:07")])
    plain = taglage.conflicts(build_case(document)).as_json()
    document["locations"][place] |= {"tracks": 2, "platforms": 2}
    assert taglage.conflicts(build_case(document)).as_json() == plain
    assert plain["groups"][0]["conflicts"][0]["least_wait"] == {"train": "2", "at": "C", "delay_s": 240}


def test_locks_that_clash_are_told_where_and_no_possession_is_blamed():
    night = {"id": "P", "links": [{"from": "A", "to": "B"}], "start": "01:00", "end": "03:00"}
    case = build_case(line(trains=[train("1", "AC", "07:00"), train("2", "CA", "07:05")], possessions=[night]))
    with pytest.raises(taglage.RequirementsError) as error:
        taglage.solve(taglage.require(case, lock=["1", "2"]), workers=1)
    assert "1 and 2 on B-C, 07:10:00" in str(error.value)
    assert "possession" not in str(error.value)
