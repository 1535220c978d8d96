"""`group` and `fit_back`: a part keeps its prices, and its answer fits back into the whole."""

import json
import random
from dataclasses import replace

import pytest

from support import SHARED, line, needs_shared, run, save, train
from taglage import InputError, Result, read_case, solve, write_case, write_result
from taglage.formats.documents.case import build_case
from taglage.model.criteria.pricing import exclusion_price, undisturbed_sek
from taglage.model.plan import Plan, paths_on
from taglage.model.undisturbed import moved, quickest_path
from taglage.planning.group.group import fit_back, group


def five_places(**fields):
    # A - B - C - D - E, ten minutes apart. Starting takes 30 s more, and stopping 20 s.
    document = line("ABCDE", **fields)
    document["templates"][0] |= {"start_s": 30, "stop_s": 20}
    return document


def shifted(case, name, by_s):
    return Result(case, Plan({name: (moved(case.undisturbed(case.trains[name]), by_s),)}))


def own_sek(result, name):
    return result.costs.by("id")[name].total_sek


def assert_prices_are_kept(whole, part):
    for name, cut in part.trains.items():
        full = whole.trains[name]
        assert undisturbed_sek(part, cut) == undisturbed_sek(whole, full)
        assert exclusion_price(part, cut) == exclusion_price(whole, full)
        assert {v[:3] for v in part.undisturbed(cut).visits[1:-1]} <= {v[:3] for v in whole.undisturbed(full).visits}


@pytest.mark.parametrize("stop", [0, 1, 2, 3])
def test_a_cut_train_keeps_its_times_and_prices_wherever_its_preference_is(stop):
    entry = train("1", "ABCE", "07:00", outside_km=5.5, outside_s=100, basic_running_s=2400)
    entry["stops"][0] = {"at": "A"}
    event = "arrival" if stop else "departure"
    entry["stops"][stop] |= {event: "07:00", "preference": event}
    whole = build_case(five_places(trains=[entry]))
    part = group(whole, stretch=["B", "D"]).case
    assert list(part.network.locations) == ["B", "C", "D"]
    assert_prices_are_kept(whole, part)
    for by_s in (-300, 0, 90):
        assert own_sek(shifted(part, "1", by_s), "1") == own_sek(shifted(whole, "1", by_s), "1")


def test_a_train_is_followed_further_if_less_would_leave_it_no_basic_running_time():
    whole = build_case(five_places(trains=[train("1", "AE", "07:00", basic_running_s=900)]))
    part = group(whole, stretch=["B", "D"])
    assert part.followed == ("1",)
    assert_prices_are_kept(whole, part.case)


def test_limits_beyond_the_area_still_bind():
    entry = train("1", "AE", "07:00", "GT")
    entry["stops"][0]["earliest_departure"], entry["stops"][1]["arrival_limit"] = "06:58", "07:45"
    whole = build_case(five_places(trains=[entry]))
    part = group(whole, stretch=["B", "D"]).case
    for by_s, valid in ((-121, False), (-120, True), (250, True), (251, False)):
        assert shifted(part, "1", by_s).verdict.valid == shifted(whole, "1", by_s).verdict.valid == valid


def test_hours_and_dates_choose_the_trains_and_their_dates():
    trains = [train("night", "AE", "23:50"), train("noon", "AE", "12:00"), train("elsewhere", "AB", "00:10")]
    whole = build_case(five_places(until="2027-03-07", trains=trains))
    part = group(whole, area=["C", "D"], hours="23:00-01:00", dates=["2027-03-02..2027-03-03"]).case
    assert {name: own.days for name, own in part.trains.items()} == {"night": 0b110}
    early = group(whole, area=["C", "D"], hours="0-1", dates=["2027-03-03"]).case
    assert early.trains["night"].days == 0b10


def test_an_association_at_the_edge_brings_in_the_other_train():
    trains = [train("1", "AC", "07:00"), train("2", "CE", "07:30")]
    connection = {"from": "1", "to": "2", "at": "C", "category": "APL", "min_s": 300}
    whole = build_case(five_places(trains=trains, associations=[connection]))
    part = group(whole, stretch=["B", "C"])
    assert (part.trains, part.followed) == (["1", "2"], ("2",))
    assert (
        Result(part.case, part.case.as_applied()).costs.total_sek == Result(whole, whole.as_applied()).costs.total_sek
    )


def test_a_group_by_number_has_the_parties_of_its_conflicts():
    trains = [
        train("1", "AE", "07:00"),
        train("2", "EA", "07:05"),
        train("3", "AE", "12:00"),
        train("4", "AB", "12:01"),
    ]
    whole = build_case(five_places(trains=trains))
    assert [group(whole, number=number).trains for number in (1, 2)] == [["1", "2"], ["3", "4"]]
    with pytest.raises(InputError, match="from 1 to 2"):
        group(whole, number=3)


def test_every_fault_in_the_choice_is_reported_at_once():
    whole = build_case(five_places(trains=[train("1", "AE", "07:00")]))
    with pytest.raises(InputError) as error:
        group(whole, stretch=["A", "X"], area=["A", "C"], hours="noon", dates=["2028-01-01", "soon"])
    assert sorted(problem.place for problem in error.value.problems) == ["area", "dates", "dates", "hours", "stretch"]
    with pytest.raises(InputError, match="no train is concerned"):
        group(whole, hours="12-13")


@needs_shared
@pytest.mark.parametrize(
    ("name", "choice"),
    [("varmland-year", {"stretch": ["Kristinehamn", "Ks"]}), ("vastra-day", {"stretch": ["Sk", "F"], "hours": "6-9"})],
)
def test_real_trains_keep_their_prices(name, choice):
    whole = read_case(SHARED / "cases" / f"{name}.json")
    assert_prices_are_kept(whole, group(whole, **choice).case)


def first_come(case):
    """A valid plan without a search: of those in a fault, the last train is excluded on its dates."""
    plan = case.as_applied()
    while faults := Result(case, plan).verdict.faults:
        paths, hit = dict(plan.paths), set()
        for fault in faults:
            if hit.isdisjoint(fault.who):
                hit.add(name := fault.who[0])
                paths[name] = paths_on(~fault.days, paths[name])
        plan = replace(plan, paths=paths)
    return Result(case, plan)


def assert_any_answer_fits(plan, pick, tries, **choice):
    """Move the group's trains at random. Whatever is valid in the group must be valid in the whole, at equal cost."""
    part = group(plan.case, plan=plan, **choice)
    case, answer, kept = part.case, part.start, 0
    assert answer.verdict.valid
    for _ in range(tries):
        own = case.trains[pick.choice(part.trains)]
        route = case.undisturbed(own).route
        if route == tuple("ABC") and case.network.joined("A", "X") and len(own.stops) == 2 and pick.random() < 0.5:
            route = tuple("AXC")
        path = moved(quickest_path(case.network, own, route), pick.randint(-4000, 4000))
        tried = Result(case, replace(answer.plan, paths={**answer.plan.paths, own.id: (path,)}))
        if tried.verdict.valid:
            answer, kept = tried, kept + 1
            fitted = fit_back(plan, answer)
            assert not fitted.verdict.faults
            assert fitted.costs.added_sek - plan.costs.added_sek == answer.costs.added_sek - part.start.costs.added_sek
    assert kept
    return part


@pytest.mark.parametrize("seed", range(8))
def test_any_valid_answer_fits_back_in(seed):
    # A - B - C - D - E, and A - X - C beside it.
    pick, document = random.Random(seed), five_places(until="2027-03-04")
    document["locations"] = [{"code": code, "tracks": 2} for code in "ABCDEX"]
    document["links"] += [{"from": "A", "to": "X", "km": 11}, {"from": "X", "to": "C", "km": 11}]
    for number in range(40):
        ends, departure = (
            pick.choice(["AC", "AC", "AX", "CX", "CE", "EA"]),
            f"{pick.randrange(24)}:{pick.randint(10, 59)}",
        )
        document["trains"].append(train(str(number), ends, departure))
    document["trains"] += [train("in", "AC", "23:30"), train("out", "CA", "00:30")]
    document["associations"] = [{"from": "in", "to": "out", "at": "C", "category": "FOH", "min_s": 600}]
    document["possessions"] = [{"id": "P", "links": [{"from": "A", "to": "B"}], "start": "01:30", "end": "02:00"}]
    dates = ["2027-03-02"] if seed % 2 else None
    part = assert_any_answer_fits(first_come(build_case(document)), pick, 40, area="A,B", hours="23-2", dates=dates)
    assert 0 < len(part.as_json()["fixed_trains"]) < 30


@needs_shared
def test_any_valid_answer_fits_back_into_a_real_year():
    plan = first_come(read_case(SHARED / "cases" / "varmland-year.json"))
    assert_any_answer_fits(plan, random.Random(0), 40, stretch="Khn,Ks", hours="9-11", dates="2027-05-05..2027-05-12")


@needs_shared
def test_a_solved_group_fits_back_into_a_real_day():
    plan = first_come(read_case(SHARED / "cases" / "varmland-day.json"))
    part = group(plan.case, stretch=["Khn", "Ks"], hours="7-8", plan=plan)
    fitted = fit_back(plan, solve(part.case, start_from=part.start, work_limit=1, workers=1))
    assert fitted.verdict.valid
    assert fitted.added_sek < plan.added_sek
    assert (fitted.bound_sek, fitted.status) == (None, "feasible")


def test_a_group_in_a_workbook_keeps_an_excluded_neighbour_excluded(tmp_path):
    trains = [train("1", "AC", "07:00"), train("2", "CE", "07:30")]
    connection = {"from": "1", "to": "2", "at": "C", "category": "APL", "min_s": 300}
    plan = shifted(build_case(five_places(trains=trains, associations=[connection])), "1", 60)
    part = group(plan.case, stretch=["A", "B"], plan=plan)
    write_case(part.case, tmp_path / "group.xlsx")
    case = read_case(tmp_path / "group.xlsx")
    assert case.trains["2"].locked == ()
    assert fit_back(plan, Result(case, part.start.plan)).added_sek == plan.added_sek


def test_a_second_group_does_not_undo_the_first():
    whole = build_case(five_places(trains=[train("1", "AE", "07:00"), train("2", "AE", "07:30")]))
    plan = Result(whole, whole.as_applied())
    parts = {
        name: group(whole, area="A,B", hours=hours, plan=plan) for name, hours in (("1", "6-7:05"), ("2", "7:25-8"))
    }
    for name, part in parts.items():
        paths = part.start.plan.paths | shifted(part.case, name, 60).plan.paths
        plan = fit_back(plan, Result(part.case, Plan(paths)))
    assert (plan.verdict.valid, plan.added_sek) == (True, 2 * 141)


def test_a_group_cut_without_a_plan_cannot_be_fitted_back():
    whole = build_case(five_places(trains=[train("1", "AE", "07:00")]))
    part = group(whole, stretch=["B", "D"]).case
    with pytest.raises(InputError, match="--plan"):
        fit_back(Result(whole, whole.as_applied()), Result(part, part.as_applied()))


def test_the_commands_make_the_round_and_keep_their_inputs(tmp_path):
    file = save(five_places(trains=[train("1", "AE", "07:00"), train("2", "AE", "07:30")]), tmp_path / "case.json")
    whole = read_case(file)
    write_result(Result(whole, whole.as_applied()), tmp_path / "plan")
    choice = ("case.json", "--stretch", "A,B", "--hours", "7:00-7:10", "--plan", "plan/result.json")
    refused = run("group", *choice, "--out", "case.json", "--force", cwd=tmp_path)
    assert (refused.returncode, "is an input" in refused.stderr) == (2, True)
    made = json.loads(run("group", *choice, "--out", "g.json", "--json", cwd=tmp_path).stdout)
    assert (made["trains"], made["fixed_trains"], made["start_file"]) == (["1"], ["2"], "g-start.json")
    files = ("case.json", "plan/result.json", "g.json", "g-start.json")
    assert run("fit-back", *files, "--out", "plan", cwd=tmp_path).returncode == 2
    fitted = json.loads(run("fit-back", *files, "--out", "new", "--json", cwd=tmp_path).stdout)
    assert (fitted["valid"], fitted["difference_sek"]) == (True, 0)
