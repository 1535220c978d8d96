"""`explain`: what happened to a train, and the price of its wish."""

import json
from dataclasses import replace

import pytest

import taglage
from support import busy, line, path, planned, run, save, train
from taglage import InputError, read_case, read_result, write_result
from taglage.formats.documents.case import build_case
from taglage.model.result import Run
from taglage.planning.explain.explain import explain, explain_variant
from taglage.planning.explain.independent import by_parts
from taglage.planning.replan import Freedom, replan
from taglage.solver.runtime.settings import Settings

# A - B, single track. A displaced minute costs the express 459 SEK and the local 141 SEK.
TRAINS = [train("fast", "AB", "07:00", "FX", applicant="Express"), train("slow", "BA", "07:00", applicant="Local")]
FAST_FIRST = {"fast": [path("A 07:00, B 07:10")], "slow": [path("B 07:11, A 07:21")]}
SLOW_FIRST = {"fast": [path("A 07:11, B 07:21")], "slow": [path("B 07:00, A 07:10")]}
MONDAY, TUESDAY = {"weekdays": "M"}, {"weekdays": "Ti"}


def explained(result, name):
    return explain(result, name, work_limit=5, workers=1)


def amounts(price):
    return {price[key] for key in ("sek", "least_sek", "most_sek")}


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
    assert amounts(answer["like_for_like"]) == {answer["difference_sek"]} == {11 * (459 - 141)}
    assert (answer["proven"], answer["least_difference_sek"], told.alternative.verdict.valid) == (True, None, True)
    assert told.summary().splitlines()[:2] == [
        "To run train slow as applied for would cost 3,498.00 SEK more than this plan. "
        "It would gain 1,551.00 SEK itself, and the rest would lose 5,049.00 SEK.",
        "The price is exact for a conflict group of 2 trains, with all others standing still: "
        "it is proven that there is no cheaper way. The group: fast and slow.",
    ]


def test_a_wish_is_never_a_saving():
    told = explained(among_many(SLOW_FIRST), "fast")
    answer = told.as_json()["if_as_applied"]
    assert amounts(answer["like_for_like"]) == {0}
    assert (answer["elsewhere_sek"], told.cheaper) == (-11 * (459 - 141), True)


@pytest.mark.parametrize("is_large", [False, True])
def test_an_excluded_train_is_told_what_running_at_all_costs(is_large):
    trains = [TRAINS[0], TRAINS[1] | {"basic_running_s": 620}]
    paths = FAST_FIRST | {"slow": []}
    result = among_many(paths, trains) if is_large else planned(line("AB", trains=trains), paths)
    told = explained(result, "slow").as_json()
    assert 0 < told["added_sek"] < 11 * 141
    assert amounts(told["if_running"]) == {round(11 * 141 - told["added_sek"], 2)}


def test_places_go_by_their_names():
    document = line("AB", trains=TRAINS)
    for location, name in zip(document["locations"], ("Aby", "Bro"), strict=True):
        location["name"] = name
    summary = explained(planned(document, FAST_FIRST), "slow").summary()
    assert "runs Bro 07:11 \N{EN DASH} Aby 07:21" in summary
    assert "slow and fast on Bro-Aby" in summary


def test_a_train_that_was_excluded_by_hand_is_told_so():
    told = explained(
        planned(line("AB", trains=[TRAINS[0], TRAINS[1] | {"locked": []}]), FAST_FIRST | {"slow": []}), "slow"
    )
    assert told.summary().startswith("Train slow was excluded by hand")
    assert (told.as_json()["in_the_way"], told.alternative) == ([], None)


def test_a_train_that_is_kept_by_hand_stays_where_it_is():
    document = line("AB", trains=[*TRAINS, train("noon", "AB", "12:00")])
    result = planned(document, FAST_FIRST | {"noon": [path("A 12:30, B 12:40")]})
    told = explain_variant(result, "slow", work_limit=5, workers=1, held=[("train", "noon")])
    assert (told.alternative.plan.paths["noon"], told.alternative.case) == (result.plan.paths["noon"], result.case)
    assert "kept by hand stood still" in told.summary()


def test_a_plan_that_runs_it_as_applied_for_is_also_one_in_which_it_runs():
    told = explained(among_many(FAST_FIRST | {"slow": []}), "slow")
    assert told.running.sek <= told.priced.sek
    assert "No plan was found" not in told.summary()


def optimum_sek(result, free, **requirements):
    """With all but the free trains as they are in the plan."""
    standing = taglage.require(result.case, lock=result.case.trains.keys() - {*free}, lock_to=result)
    best = taglage.solve(taglage.require(standing, **requirements), workers=1, work_limit=20)
    assert best.status == "optimal"
    return best.added_sek


def test_the_price_is_the_optimum_of_the_group_that_is_named():
    result = taglage.solve(build_case(busy(18)), workers=1, work_limit=0.3)
    name = max(result.case.trains, key=lambda name: result.costs.by("id")[name].added_sek)
    told = explain(result, name, workers=2, work_limit=12)
    answer = told.as_json()
    in_the_way = {one for conflict in answer["in_the_way"] for one in conflict["trains"]}
    assert in_the_way <= {*answer["group"]} < {*result.case.trains}
    assert answer["if_as_applied"]["proven"]
    assert told.priced.plan.added_sek == optimum_sek(result, answer["group"], lock=[name])


@pytest.mark.parametrize("seed", range(3))
def test_a_proof_by_parts_reaches_the_optimum_of_the_whole_group(seed):
    document = busy(14, until="2027-03-03")
    for number, entry in enumerate(document["trains"]):
        entry["days"] = {"bits": ("111", "110", "011")[number % 3]}
    result = taglage.solve(build_case(document), workers=1, work_limit=0.01)
    group = {f"T{number}" for number in (seed, seed + 1, 6, 10 + seed)}
    plan, is_proven, _ = by_parts(result, group, lambda _: Settings(workers=1, work_limit=5), None)
    assert is_proven
    assert taglage.Result(result.case, plan).added_sek == optimum_sek(result, group)


@pytest.mark.parametrize("first", [2, 5])
def test_a_group_that_hangs_together_keeps_its_optimum_above_the_floors_of_its_parts(first):
    document = busy(14, associations=[{"from": "T5", "to": "T8", "at": "A", "category": "APX", "min_s": 120}])
    result = taglage.solve(build_case(document), workers=1, work_limit=0.01)
    group = {f"T{number}" for number in range(first, first + 5)}
    limit = Settings(workers=1, work_limit=5)
    plan, _, parts = by_parts(result, group, lambda _: limit, None)
    assert any(len(part.paths) > 1 for part in parts)
    free = Freedom({("train", name) for name in group})
    found = replan(taglage.Result(result.case, plan), free, replace(limit, proven_parts=parts))
    assert found.added_sek == found.bound_sek == optimum_sek(result, group)


def test_a_part_that_meets_only_the_waiting_vehicle_of_another_is_left_to_the_whole_group():
    trains = [train("in", "AB", "07:00"), train("out", "BA", "09:00"), train("past", "CA", "07:50")]
    turn = {"from": "in", "to": "out", "at": "B", "category": "FOL", "min_s": 60, "holds_track": True, "required": True}
    document = line(trains=trains, associations=[turn])
    document["locations"][1]["tracks"] = 1
    paths = {"in": [path("A 07:00, B 07:10")], "out": [path("B 09:00, A 09:10")]}
    result = planned(document, paths | {"past": [path("C 09:00, B 09:10, A 09:20")]})
    assert result.verdict.valid
    best, is_proven, _ = by_parts(result, {"out", "past"}, lambda _: Settings(workers=1, work_limit=5), None)
    assert (best.paths["past"], is_proven) == (result.plan.paths["past"], False)
