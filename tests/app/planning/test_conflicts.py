"""`conflicts`: one conflict per pair and stretch, and shifts that are both enough and least."""

import json
import random
from dataclasses import replace

import pytest

from support import SHARED, line, needs_shared, run, save, train
from taglage import read_case
from taglage.formats.documents.case import build_case
from taglage.model.check import conflicts as shared_rules
from taglage.model.plan import Plan, Visit
from taglage.model.undisturbed import moved
from taglage.planning.conflicts.overview import conflicts


def found(document):
    return [row for group in conflicts(build_case(document)).as_json()["groups"] for row in group["conflicts"]]


def test_trains_that_follow_too_closely_over_three_links_have_one_conflict():
    [conflict] = found(line("ABCD", 2, trains=[train("1", "AD", "07:00"), train("2", "AD", "07:01")]))
    assert (conflict["trains"], conflict["where"], conflict["kinds"]) == (["1", "2"], list("ABCD"), ["headway"])
    assert (conflict["start"], conflict["end"], conflict["dates"]) == ("07:00:00", "07:30:00", ["2027-03-01"])
    assert conflict["least_shift"] == {"train": "2", "shift_s": 120}


def test_a_shift_must_clear_the_whole_single_track_but_a_wait_only_a_link():
    # 1 passes B at 07:10 and 2 at 07:12.
    [conflict] = found(line(trains=[train("1", "AC", "07:00"), train("2", "CA", "07:02")]))
    assert conflict["least_shift"] == {"train": "2", "shift_s": 19 * 60}
    assert conflict["least_wait"] == {"train": "1", "at": "B", "delay_s": 180}


def test_a_conflict_over_midnight_names_each_running_date():
    trains = [train("1", "AB", "23:55", days={"weekdays": "M,O"}), train("2", "BA", "00:01", days={"weekdays": "Ti"})]
    [conflict] = found(line("AB", until="2027-03-07", trains=trains))
    assert (conflict["dates"], conflict["day_offsets"], conflict["end"]) == (["2027-03-01"], [0, 1], "24:05:00")
    assert conflict["least_shift"] == {"train": "2", "shift_s": 300}


def test_no_shift_clears_a_line_that_is_closed_for_days():
    work = {"id": "P", "links": [{"from": "A", "to": "B"}], "start": "00:00", "end": "24:00"}
    trains = [train("1", "AB", "12:00", days={"dates": ["2027-03-03"]})]
    [conflict] = found(line("AB", until="2027-03-05", trains=trains, possessions=[work]))
    assert (conflict["possession"], conflict["least_shift"]) == ("P", None)


def test_associations_and_limits_that_fail_as_applied_for_are_listed():
    trains = [train("1", "AB", "07:00"), train("2", "BC", "07:12"), train("3", "AB", "12:00", "GT")]
    trains[2]["stops"][1]["arrival_limit"] = "12:05"
    connection = {"id": "c", "from": "1", "to": "2", "at": "B", "category": "APL", "min_s": 300}
    broken, late = found(line(trains=trains, associations=[connection]))
    assert (broken["association"], broken["least_shift"]) == ("c", {"train": "2", "shift_s": 180})
    assert (late["kinds"], late["trains"]) == (["own_limit"], ["3"])


def test_groups_hang_together_through_a_train():
    times = {"1": "07:00", "2": "07:02", "3": "07:04", "4": "12:00", "5": "12:01", "6": "18:00"}
    overview = conflicts(build_case(line("AB", 2, trains=[train(name, "AB", at) for name, at in times.items()])))
    assert [group["trains"] for group in overview.as_json()["groups"]] == [["1", "2", "3"], ["4", "5"]]
    assert "and 1 more" in overview.summary(most=1)


def clashes(case, conflict, name, path):
    paths = {other: (case.undisturbed(case.trains[other]),) for other in conflict.trains} | {name: (path,)}
    shifts = {work: own for work, own in case.as_applied().shifts.items() if work == conflict.possession}
    faults = shared_rules.conflicts(case, Plan(paths, shifts))
    return any(name in fault.who and len(set(fault.who)) > 1 for fault in faults)


def waiting(case, move):
    train = case.trains[move.train]
    path = case.undisturbed(train)
    for index in (index for index, visit in enumerate(path.visits[1:-1], 1) if visit.at == move.at):
        here = path.visits[index]
        passes = here.arrival_s == here.departure_s
        arrival_s = here.arrival_s + passes * train.template.stop_s
        halt = Visit(here.at, arrival_s, here.departure_s + move.by_s - passes * train.template.start_s)
        yield replace(path, visits=(*path.visits[:index], halt, *moved(path, move.by_s).visits[index + 1 :]))


def assert_moves_are_right(case):
    checked, overview = 0, conflicts(case)
    for conflict in (overview.with_moves(conflict) for group in overview.groups for conflict in group.conflicts):
        if conflict.association or not (shift := conflict.shift):
            continue
        path = case.undisturbed(case.trains[shift.train])
        assert not clashes(case, conflict, shift.train, moved(path, shift.by_s)), conflict
        if len(conflict.trains) <= 2:
            less_s = abs(shift.by_s) - 1
            assert all(clashes(case, conflict, shift.train, moved(path, by_s)) for by_s in (less_s, -less_s)), conflict
        if wait := conflict.wait:
            assert not all(clashes(case, conflict, wait.train, path) for path in waiting(case, wait)), conflict
        checked += 1
    assert checked


@pytest.mark.parametrize("seed", range(30))
def test_the_checker_agrees_with_every_shift_and_wait(seed):
    pick = random.Random(seed)
    document = line("ABCDE", until="2027-03-04")
    document["templates"][0] |= {"start_s": 30, "stop_s": 20}
    for link in document["links"]:
        link |= {"tracks": pick.choice([1, 1, 2]), "km": pick.randint(2, 12), "block_signals": pick.random() < 0.8}
    for location in document["locations"]:
        location |= {"tracks": pick.choice([1, 2, 2, 3]), "overtaking": pick.random() < 0.7}
    for number in range(8):
        departure, days = f"23:{pick.randint(20, 59)}", {"bits": pick.choice(["1111", "0110", "0101"])}
        document["trains"].append(train(str(number), pick.sample("ABCDE", pick.randint(2, 3)), departure, days=days))
    document["possessions"] = [{"id": "P", "links": [{"from": "B", "to": "C"}], "start": "00:05", "end": "00:30"}]
    assert_moves_are_right(build_case(document))


@needs_shared
@pytest.mark.parametrize("name", ["varmland-year", "vastra-day"])
def test_the_checker_agrees_on_real_traffic(name):
    assert_moves_are_right(read_case(SHARED / "cases" / f"{name}.json"))


def test_the_command_prints_json_and_says_when_there_is_no_conflict(tmp_path):
    file = save(line(trains=[train("1", "AC", "07:00")]), tmp_path / "case.json")
    assert json.loads(run("conflicts", file, "--json").stdout) == {"case": "test", "groups": []}
    assert "no conflicts" in conflicts(read_case(file)).summary()
