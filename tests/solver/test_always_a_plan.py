"""Whatever a case costs, and whichever way its size sends it, it gets a valid plan that keeps the path policy."""

import random

import pytest

import taglage
from oracles.audit import lowered
from support import busy, line, path, planned, train
from taglage.formats.documents.case import build_case
from taglage.model.result import Result
from taglage.solver.runtime.parameters import DEFAULTS, changed
from taglage.solver.runtime.settings import Settings
from taglage.solver.solve import search

WITHOUT_CP_SAT = changed(
    DEFAULTS, {"strategy": {"small_trains": 0, "whole_model_trains": 0}, "model": {"most_constraints": 0}}
)


def searched(document, parameters, start=None, **settings):
    case = build_case(document)
    plan, bound = search(case, Settings(**{"work_limit": 0.3} | settings), start, None, None, None, parameters)[:2]
    result = Result(case, plan, bound)
    assert result.verdict.faults == ()
    return result


def priceless(name, stops, departure, **fields):
    """Excluding it costs about 1,000 million SEK a date."""
    return train(name, stops, departure, "RP", basic_running_s=2_000_000, **fields)


PRICELESS = {"train_rates": [{"code": "RP", "B": 25_000}], "rules": {"max_shift_s": 0}}


def test_a_cost_of_billions_is_not_taken_for_a_broken_requirement():
    closure = {"id": "P", "links": [{"from": "A", "to": "B"}], "start": "00:00", "end": "24:00"}
    document = line(
        "AB", until="2027-03-07", trains=[priceless("1", "AB", "07:00")], possessions=[closure], **PRICELESS
    )
    result = taglage.solve(build_case(document))
    minutes = 2_000_000 / 60 * 1.15 * 1.15
    assert (result.status, result.added_sek) == ("optimal", pytest.approx(7 * 25_000 * (minutes - 10), abs=0.01))


@pytest.mark.parametrize("parameters", [DEFAULTS, WITHOUT_CP_SAT])
def test_no_saving_makes_up_for_a_requirement(parameters):
    trains = [train("must", "AC", "07:00", "GF", required=True, max_transit_s=1200)]
    trains += [priceless("1", "BA", "07:00"), priceless("2", "CB", "07:10")]
    result = searched(line(trains=trains, **PRICELESS), parameters)
    assert [name for name, paths in result.plan.paths.items() if paths] == ["must"]


@pytest.mark.parametrize("method", ["default", "plain"])
def test_a_start_with_too_long_an_association_gives_a_plan_even_with_no_time(method):
    joint = {"from": "1", "to": "2", "at": "B", "category": "FOL", "min_s": 60, "max_s": 600}
    document = line("AB", trains=[train("1", "AB", "07:00"), train("2", "BA", "07:15")], associations=[joint])
    start = planned(document, {"1": [path("A 07:00, B 07:10")], "2": [path("B 09:00, A 09:10")]})
    assert taglage.solve(start.case, start_from=start, time_limit_s=0, method=method).verdict.valid


@pytest.mark.parametrize("workers", [1, 2, 3])
def test_a_single_pass_runs_every_train_and_repeats(workers):
    parameters = changed(DEFAULTS, {"single_pass": {"units": 0}})
    first, second = (searched(busy(14), parameters, workers=workers, work_limit=0.5) for _ in range(2))
    assert all(first.plan.paths.values())
    assert first.plan.paths == second.plan.paths


@pytest.mark.parametrize("seed", range(8))
def test_a_week_on_the_paths_of_a_large_case(seed):
    rng, document = random.Random(seed), busy(16, until="2027-03-07")
    for entry in document["trains"]:
        entry["days"] = {"weekdays": rng.choice(("M-F", "D", "F-S"))}
    result = searched(document, lowered(rng), seed=seed, workers=1 + seed % 2, work_limit=0.5)
    assert all(len(paths) == 1 for paths in result.plan.paths.values())
    assert 0 <= result.bound_sek <= result.added_sek


def test_a_train_runs_on_the_dates_when_no_costly_association_binds_it():
    """The change takes ten hours, which costs more than breaking it by exclusion. It is due on two dates."""
    trains = [train("feeder", "AB", "07:00", basic_running_s=700), train("main", "BC", "17:10", "SP")]
    joint = {"from": "feeder", "to": "main", "at": "B", "category": "APS", "min_s": 60, "days": {"weekdays": "M,O"}}
    result = searched(line(until="2027-03-05", trains=trains, associations=[joint]), WITHOUT_CP_SAT)
    assert result.plan.running_days("feeder") == 0b11010


def test_a_train_runs_on_the_one_date_that_has_room_for_it():
    days = [{"from": "2027-03-01", "until": "2027-04-29", "except": ["2027-04-02"]}]
    trains = [train("small", "AB", "07:00", "RI"), train("big", "BA", "07:00", "SP", days=days[0])]
    trains += [train("late", "BA", "07:04", "SP", days={"dates": ["2027-04-02"]}, required=True)]
    document = line("AB", until="2027-04-29", trains=trains, rules={"max_shift_s": 420})
    document["trains"][1]["stops"][0]["departure_limit"] = "07:00"
    document["trains"][1]["stops"][1]["arrival_limit"] = "07:10"
    result = searched(document, WITHOUT_CP_SAT, work_limit=0.001)
    assert result.plan.running_days("small") == 1 << 32


def test_stabling_does_not_lift_the_path_policy():
    trains = [train("daily", "AB", "07:00", "GF"), train("friday", "BA", "07:08", "SP", days={"weekdays": "F"})]
    document = line("AB", until="2027-03-05", trains=trains)
    document["locations"][0]["tracks"] = 4
    stabled = document | {"stabling": [{"id": "wagons", "at": "A", "start": "05:00", "end": "09:00"}]}
    for one in (document, stabled):
        result = taglage.solve(build_case(one))
        assert (result.status, result.added_sek, len(result.plan.paths["daily"])) == ("optimal", 5 * 3 * 26, 1)


@pytest.mark.parametrize("parameters", [DEFAULTS, WITHOUT_CP_SAT])
@pytest.mark.parametrize(
    ("rules", "link", "runs"),
    [
        ({"headway_s": 100_000}, {}, 3),
        ({"headway_s": 200_000}, {}, 2),
        ({"meeting_margin_s": 86_000}, {"block_signals": False}, 3),
        ({"clearance_s": 90_000}, {}, 3),
    ],
)
def test_a_train_keeps_clear_of_its_own_runs_on_other_dates(rules, link, runs, parameters):
    document = line("AB", until="2027-03-05", trains=[train("1", "AB", "07:00")], rules=rules)
    document["links"][0] |= link
    document["locations"][0]["tracks"] = 1
    assert searched(document, parameters).plan.running_days("1").bit_count() == runs


def test_requirements_that_cannot_be_decided_are_named_and_not_called_impossible():
    trains = [train(name, stops, "07:00", required=True) for name, stops in (("1", "AB"), ("2", "BA"))]
    with pytest.raises(taglage.RequirementsError) as refusal:
        searched(line("AB", trains=trains, rules={"max_shift_s": 0}), WITHOUT_CP_SAT)
    assert (refusal.value.proven, refusal.value.clashing) == (False, ("train 1 must run", "train 2 must run"))


def test_too_many_conflicts_are_thinned_out_and_the_reader_is_told():
    case = build_case(line("AB", trains=[train(f"T{number}", "AB", "07:00") for number in range(200)]))
    result, overview = Result(case, case.as_applied()), taglage.conflicts(case)
    assert (len(result.verdict.faults), result.verdict.is_complete) == (199, False)
    assert len(overview.groups[0].trains) == 200
    assert "too many to list" in overview.summary(1)
    assert "too many conflicts to list" in taglage.render_report(result)
