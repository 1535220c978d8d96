"""`explain`: what happened to a train, and the price of its wish."""

import json
from dataclasses import replace

import pytest

from support import line, path, planned, run, save, train
from taglage import InputError, read_case, read_result, write_result
from taglage.model.result import Run
from taglage.planning.explain.explain import explain

# A - B, single track. A displaced minute costs the express 459 SEK and the local 141 SEK.
TRAINS = [train("fast", "AB", "07:00", "FX", applicant="Express"), train("slow", "BA", "07:00", applicant="Local")]
FAST_FIRST = {"fast": [path("A 07:00, B 07:10")], "slow": [path("B 07:11, A 07:21")]}
SLOW_FIRST = {"fast": [path("A 07:11, B 07:21")], "slow": [path("B 07:00, A 07:10")]}
MONDAY, TUESDAY = {"weekdays": "M"}, {"weekdays": "Ti"}


def explained(result, name):
    return explain(result, name, work_limit=5, workers=1)


def test_the_loser_learns_who_was_in_its_way_and_who_would_pay():
    told = explained(planned(line("AB", trains=TRAINS), FAST_FIRST), "slow")
    answer = told.as_json()["if_as_applied"]
    assert [conflict["trains"] for conflict in told.as_json()["in_the_way"]] == [["slow", "fast"]]
    assert answer["by_applicant"] == {"Express": 11 * 459, "Local": -11 * 141}
    assert (answer["difference_sek"], answer["proven"], told.cheaper) == (11 * (459 - 141), True, False)
    assert "A 07:21: 11 min later" in told.summary()
    # Proven with the lock, and yet costlier than the plan explained.
    assert (told.alternative.bound_sek, told.alternative.status) == (None, "feasible")


def test_a_train_as_applied_for_needs_no_search():
    told = explained(planned(line("AB", trains=TRAINS), FAST_FIRST), "fast")
    assert (told.answer, told.alternative) == ("as_applied", None)
    assert "runs as applied for" in told.summary()


def test_a_wait_names_the_train_that_is_met():
    document = line(trains=[train("1", "AC", "07:00"), train("2", "CA", "07:02", "FX")])
    result = planned(
        document, {"1": [path("A 07:00, B 07:10 07:13, C 07:23")], "2": [path("C 07:02, B 07:12, A 07:22")]}
    )
    assert "waits 3 min at B, where 2 comes by" in explained(result, "1").summary()


def test_savings_elsewhere_are_not_put_down_to_the_train():
    document = line("AB", trains=[*TRAINS, train("noon", "AB", "12:00")])
    told = explained(planned(document, FAST_FIRST | {"noon": [path("A 12:30, B 12:40")]}), "slow")
    answer = told.as_json()["if_as_applied"]
    assert (answer["elsewhere_sek"], answer["difference_sek"]) == (-30 * 141, 11 * (459 - 141) - 30 * 141)
    assert told.cheaper


def test_a_train_excluded_on_one_date_is_given_all_its_dates():
    trains = [TRAINS[0] | {"days": MONDAY}, TRAINS[1]]
    paths = {"fast": [path("A 07:00, B 07:10", days=MONDAY)], "slow": [path("B 07:00, A 07:10", days=TUESDAY)]}
    told = explained(planned(line("AB", until="2027-03-02", trains=trains), paths), "slow")
    assert told.as_json()["excluded_dates"] == told.as_json()["in_the_way"][0]["dates"] == ["2027-03-01"]
    assert told.alternative.plan.running_days("slow") == 0b11


@pytest.mark.parametrize(("policy", "dates_moved"), [("one", 2), ("per-day-type", 1)])
def test_the_search_keeps_the_policy_of_the_plan(policy, dates_moved):
    trains = [TRAINS[0], TRAINS[1] | {"days": MONDAY}]
    paths = FAST_FIRST | {"slow": [path("B 07:11, A 07:21", days=MONDAY)]}
    result = planned(line("AB", until="2027-03-02", trains=trains), paths)
    told = explained(replace(result, run=Run("0", result.case.sha256, 0, policy, "default", 1)), "slow")
    assert (told.alternative.added_sek, told.alternative.run.paths) == (dates_moved * 11 * 459, policy)


def closure(**fields):
    return {"id": "P", "links": [{"from": "A", "to": "B"}], "start": "06:00", "end": "07:11", "days": MONDAY} | fields


def behind(work, tracks=1, until="2027-03-02"):
    document = line("AB", tracks, until=until, trains=TRAINS[:1], possessions=[work])
    shifts = [{"id": "P", "shifts": [{"date": "2027-03-01", "start": "06:00", "end": "07:11"}]}]
    return planned(document, {"fast": [path("A 07:11, B 07:21")]}, shifts)


def test_dates_on_which_the_line_is_closed_stay_as_they_are():
    answer = explained(behind(closure()), "fast").as_json()["if_as_applied"]
    assert (answer["blocked_dates"], answer["difference_sek"]) == (["2027-03-01"], -11 * 459)
    told = explained(behind(closure(), until="2027-03-01"), "fast")
    assert (told.answer, told.alternative) == ("impossible", None)
    assert "possession P cannot make way" in told.summary()


@pytest.mark.parametrize(
    "result",
    [behind(closure(earliest_start="05:49")), behind(closure(links=[{"from": "A", "to": "B", "track": 1}]), tracks=2)],
    ids=["the possession moves", "the other track is open"],
)
def test_a_possession_that_leaves_room_blocks_no_date(result):
    told = explained(result, "fast")
    assert (told.as_json()["if_as_applied"]["blocked_dates"], told.alternative.added_sek) == ([], 0)


def test_a_train_that_breaks_its_own_limit_cannot_run_as_applied_for():
    entry = train("1", "AB", "07:00", "GT")
    entry["stops"][1]["arrival_limit"] = "07:05"
    told = explained(planned(line("AB", trains=[entry]), {"1": [path("A 06:55, B 07:05")]}), "1")
    assert (told.answer, told.reasons) == ("impossible", ("train 1 arrives 5 min after its time limit 07:05:00",))


def test_a_locked_train_in_the_way_is_named():
    trains = [TRAINS[0] | {"locked": FAST_FIRST["fast"]}, TRAINS[1]]
    told = explained(planned(line("AB", trains=trains), FAST_FIRST), "slow")
    assert told.answer == "impossible"
    assert any("fast" in reason for reason in told.reasons)


def test_a_plan_that_breaks_the_train_s_own_lock_is_priced_but_not_called_cheaper():
    trains = [TRAINS[0] | {"locked": SLOW_FIRST["fast"]}, TRAINS[1]]
    told = explained(planned(line("AB", trains=trains), SLOW_FIRST), "fast")
    assert (told.alternative.added_sek, told.cheaper) == (11 * 141, False)
    assert "not valid for the case" in told.summary()


def test_an_unknown_train_and_an_invalid_plan_are_refused():
    with pytest.raises(InputError, match="Did you mean 'slow'"):
        explained(planned(line("AB", trains=TRAINS), FAST_FIRST), "slwo")
    with pytest.raises(InputError, match="the plan is invalid"):
        explained(planned(line("AB", trains=TRAINS), FAST_FIRST | {"slow": SLOW_FIRST["slow"]}), "slow")


def test_the_command_saves_a_cheaper_plan_beside_the_old_one(tmp_path):
    case = save(line("AB", trains=TRAINS), tmp_path / "case.json")
    write_result(planned(line("AB", trains=TRAINS), SLOW_FIRST), tmp_path)
    done = run("explain", case, tmp_path / "result.json", "fast", "--workers", 1, "--json")
    assert json.loads(done.stdout)["folder"] == str(tmp_path / "cheaper-fast")
    old, new = (
        read_result(read_case(case), folder / "result.json") for folder in (tmp_path, tmp_path / "cheaper-fast")
    )
    assert (old.added_sek, new.added_sek, new.bound_sek, new.verdict.valid) == (11 * 459, 11 * 141, None, True)


def among_many(paths, trains=TRAINS):
    """With twenty more trains later in the day, each of them needlessly late."""
    hours = [f"{9 + number // 2:02}:{number % 2 * 3}" for number in range(20)]
    others = [train(f"x{hour}", "AB", f"{hour}0") for hour in hours]
    late = {f"x{hour}": [path(f"A {hour}5, B {hour[:3]}{int(hour[3]) + 1}5")] for hour in hours}
    return planned(line("AB", trains=[*trains, *others]), paths | late)


def test_in_a_large_case_the_same_trains_are_solved_with_the_wish_and_without():
    told = explained(among_many(FAST_FIRST), "slow")
    answer = told.as_json()["if_as_applied"]
    assert told.as_json()["group"] == ["fast", "slow"]
    assert set(answer["like_for_like"].values()) == {answer["difference_sek"]} == {11 * (459 - 141)}
    assert (answer["proven"], answer["least_difference_sek"], told.alternative.verdict.valid) == (False, None, True)


def test_a_wish_is_never_a_saving():
    told = explained(among_many(SLOW_FIRST), "fast")
    answer = told.as_json()["if_as_applied"]
    assert set(answer["like_for_like"].values()) == {0}
    assert (answer["elsewhere_sek"], told.cheaper) == (-11 * (459 - 141), True)


@pytest.mark.parametrize("is_large", [False, True])
def test_an_excluded_train_is_told_what_running_at_all_costs(is_large):
    trains = [TRAINS[0], TRAINS[1] | {"basic_running_s": 620}]
    paths = FAST_FIRST | {"slow": []}
    result = among_many(paths, trains) if is_large else planned(line("AB", trains=trains), paths)
    told = explained(result, "slow").as_json()
    assert 0 < told["added_sek"] < 11 * 141
    assert set(told["if_running"].values()) == {round(11 * 141 - told["added_sek"], 2)}
