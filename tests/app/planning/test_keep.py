"""Carrying a plan from round to round."""

import copy
import json
import random
from dataclasses import replace
from fractions import Fraction

import pytest

import taglage
from oracles.audit import budget
from oracles.awkward_cases import awkward_case
from support import SHARED, busy, line, needs_shared, path, planned, runnable, save, train
from support.exchange import command
from taglage.formats.documents.case import build_case
from taglage.instances.generator import generate
from taglage.instances.parameters import Recipe
from taglage.model.applications import Kept
from taglage.model.result import Result
from taglage.solver.cpsat.model import solve_scope
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.prepare.costs import cost_above_least, least_cost
from taglage.solver.prepare.full_scope import full_scope

TRAINS = [train("1", "AB", "07:00", "GF"), train("late", "AB", "12:00")]
PATHS = {"1": [path("A 07:00, B 07:10")], "late": [path("A 12:30, B 12:40")]}
EXPRESS = train("2", "BA", "07:05", "FX")


def kept(document, plan, **options):
    return taglage.keep(build_case(document), plan, **{"work_limit": 8, "free_search": False, "workers": 1} | options)


def leaves(found, name):
    return [one.visits[0].departure_s // 60 for one in found.result.plan.paths[name]]


@pytest.fixture(scope="module")
def day():
    document = generate(Recipe(3, stations=10, trains=24, load=1.6, days=7, possessions=1))
    return document, taglage.solve(build_case(document), work_limit=0.3, workers=1)


def test_an_unchanged_case_gives_the_same_plan_however_poor_and_says_what_a_free_search_saves():
    plan = planned(line("AB", trains=TRAINS), PATHS)
    found = kept(line("AB", trains=TRAINS), plan, free_search=True)
    assert (found.result.plan, found.difference.trains) == (plan.plan, {})
    assert (found.proposal.added_sek, found.result.bound_sek, found.result.status) == (0, 0, "feasible")
    assert "a free search saves 4,230.00 SEK more, and changes 1 train more" in found.summary()


@pytest.mark.parametrize(("price", "moved"), [(0, True), (500, True), (3000, False)])
def test_a_train_moves_for_a_new_one_only_if_that_saves_more_than_the_price(price, moved):
    found = kept(
        line("AB", trains=[*TRAINS, EXPRESS]), planned(line("AB", trains=TRAINS), PATHS), change_price_sek=price
    )
    assert found.difference.trains == {"2": "added"} | ({"1": "retimed"} if moved else {})
    assert ("makes way for train 2" in found.summary()) == moved


def test_a_withdrawn_train_moves_nobody_but_an_excluded_one_takes_its_place():
    trains = [train("1", "AB", "07:00"), train("waits", "BA", "07:00"), train("out", "AB", "06:58", max_transit_s=600)]
    paths = {"1": PATHS["1"], "waits": [path("B 07:11, A 07:21")], "out": []}
    found = kept(line("AB", trains=trains[1:]), planned(line("AB", trains=trains), paths))
    assert found.difference.trains == {"1": "withdrawn", "out": "admitted"}


def test_a_revised_train_gets_its_new_time_even_for_less_than_the_price():
    found = kept(
        line("AB", trains=[train("1", "AB", "07:01", "GF"), TRAINS[1]]), planned(line("AB", trains=TRAINS), PATHS)
    )
    assert (leaves(found, "1"), found.difference.trains) == ([421], {"1": "retimed"})


def test_a_closure_touches_only_its_dates():
    week = {"until": "2027-03-05", "trains": TRAINS}
    works = {
        "id": "P",
        "links": [{"from": "A", "to": "B"}],
        "start": "06:00",
        "end": "07:30",
        "days": {"weekdays": "Ti"},
    }
    found = kept(line("AB", **week, possessions=[works]), planned(line("AB", **week), PATHS))
    (moved,) = found.difference.as_json()["trains"]
    assert [(one["dates"], one["cause"]) for one in moved["dates"]] == [(["2027-03-02"], "makes way for possession P")]
    back = kept(line("AB", **week), found.result)
    assert leaves(back, "1") == [420]


def test_another_period_keeps_the_dates_that_both_have():
    earlier = planned(line("AB", until="2027-03-03", trains=TRAINS), PATHS)
    later = line("AB", trains=TRAINS) | {"period": {"from": "2027-03-02", "until": "2027-03-04"}}
    (_, late) = sorted(
        kept(later, earlier, change_price_sek=5000).difference.as_json()["trains"], key=lambda one: one["id"]
    )
    assert [(one["change"], one["dates"]) for one in late["dates"]] == [
        ("added", ["2027-03-04"]),
        ("withdrawn", ["2027-03-01"]),
    ]


def agreed():
    case = taglage.require(build_case(line("AB", trains=TRAINS)), lock=["1"], run=["late"])
    return taglage.solve(case, workers=1)


def test_agreements_carry_over_unless_they_are_released():
    document = line("AB", trains=[*TRAINS, EXPRESS])
    found = kept(document, agreed())
    assert (leaves(found, "1"), found.result.case.trains["late"].required) == ([420], True)
    assert leaves(kept(document, agreed(), release=["1"]), "1") != [420]
    with pytest.raises(taglage.InputError, match="no requirement '7'"):
        kept(document, agreed(), release=["7"])


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"trains": TRAINS[1:]}, "it has been withdrawn"),
        ({"possessions": [{"id": "P", "links": [{"from": "A", "to": "B"}], "start": "06:00", "end": "07:05"}]}, "P"),
        ({"templates": [{"code": "T", "speed_kmh": 50}]}, "train 1"),
        ({"trains": [*TRAINS, EXPRESS | {"locked": [path("B 07:05, A 07:15")]}]}, "2"),
        ({"trains": [*TRAINS, EXPRESS | {"required": True}], "rules": {"max_shift_s": 60}}, "no plan meets it"),
    ],
)
def test_an_agreement_that_can_no_longer_hold_is_named(fields, reason):
    document = line("AB", **{"trains": TRAINS} | fields)
    (note,) = (one.text for one in kept(document, agreed()).result.notes if one.kind == "agreement_lapsed")
    assert "train 1 is locked" in note
    assert reason in note.partition("The reason")[2]


def test_a_new_loop_divides_the_trains_own_times_and_is_used():
    own = {"running_s": {"A>C": 1201, "C>A": 1201}}
    trains = [train("1", "AC", "07:00", **own), train("2", "CA", "07:00", **own), train("alone", "AC", "12:00", **own)]
    plan = taglage.solve(build_case(runnable("AC", km=20, trains=trains)), workers=1)
    looped = runnable("ABC", trains=trains)
    looped["links"][0]["km"], looped["links"][1]["km"] = 9, 11
    found = kept(looped, plan)
    assert dict(found.result.case.trains["1"].running_s) == {
        ("A", "B"): 540,
        ("B", "C"): 661,
        ("C", "B"): 661,
        ("B", "A"): 540,
    }
    assert found.difference.difference_sek < -1000
    assert "alone" not in found.difference.trains
    assert "The line has changed at A, B and C." in found.summary()


def changed_at_random(document, rng):
    document = copy.deepcopy(document)
    tied = {one[end] for one in document["associations"] for end in ("from", "to")}
    loose = [one for one in document["trains"] if one["id"] not in tied]
    kind = rng.choice(("new", "new", "withdrawn", "closure", "slower"))
    ends = [rng.choice(loose)["stops"][end]["at"] for end in (0, -1)]
    link = rng.choice(document["links"])
    hour = rng.randint(6, 9)
    if kind == "new" and ends[0] != ends[1]:
        stops = [{"at": ends[0], "departure": f"{hour:02}:{rng.randrange(60):02}"}, {"at": ends[1]}]
        document["trains"].append({"id": "new", "category": "FX", "stops": stops, "outside_km": 300, "outside_s": 9000})
    elif kind == "closure":
        where = [{"from": link["from"], "to": link["to"]}]
        document["possessions"].append(
            {"id": "new", "links": where, "start": f"{hour:02}:00", "end": f"{hour:02}:25", "days": {"weekdays": "O"}}
        )
    elif kind == "slower":
        link["speed_kmh"] = 70
    else:
        document["trains"].remove(rng.choice(loose))
        kind = "withdrawn"
    return document, kind


@pytest.mark.parametrize("seed", range(10))
def test_trains_outside_the_difference_keep_their_times_exactly(day, seed):
    document, plan = day
    later, kind = changed_at_random(document, random.Random(seed))
    found = kept(later, plan, work_limit=0.3)
    told = {one["id"]: one for one in found.difference.as_json()["trains"]}
    assert found.result.verdict.valid

    def by_date(result, name):
        return {
            str(date): one.visits
            for one in result.plan.paths.get(name, ())
            for date in result.case.period.dates(one.days)
        }

    for name in {*plan.case.trains, *found.result.case.trains}:
        old, new = by_date(plan, name), by_date(found.result, name)
        named = {
            date for one in told.get(name, {}).get("dates", ()) if one["change"] != "repriced" for date in one["dates"]
        }
        differing = {date for date in old | new if old.get(date) != new.get(date)}
        assert differing == named or (differing < named and told[name]["change"] in ("added", "withdrawn"))
    assert sum(one.sek for one in found.difference.changes) == found.result.costs.added_sek - plan.costs.added_sek
    if kind == "withdrawn":
        assert set(found.difference.trains.values()) <= {"withdrawn", "admitted"}


@pytest.mark.parametrize("seed", range(12))
def test_the_engines_agree_on_the_price_of_leaving_kept_paths(seed):
    """CP-SAT's optimum, the kernel's sum and the exact price, for a plan that was made without the first train."""
    rng = random.Random(seed)
    case = build_case(awkward_case(seed) if seed % 2 else busy(5, until="2027-03-03"))
    _, *old = case.trains.values()
    earlier = Incumbent(case.only(old), "one", None, True, True)
    earlier.fill(budget(1))
    paths = earlier.best.plan.paths
    held = {
        one: Kept(paths[one.id], Fraction(rng.choice((1, 500))), rng.random() < 0.3)
        for one in old
        if one.locked is None
    }
    case = case.with_trains({one: replace(one, kept=own) for one, own in held.items()})
    incumbent = Incumbent(case, "one", earlier.best.plan, True, True)
    incumbent.fill(budget(1))
    workspace = incumbent.workspace()
    workspace.anneal(workspace.everything, workspace.everything, seed, (300, 5), budget(0.05))
    best = workspace.solution()
    assert Result(case, best.plan).verdict.valid or not best.meets_requirements
    exact = cost_above_least(case, best.plan)
    assert best.cost - least_cost(case) == pytest.approx(float(exact), abs=1) or not best.meets_requirements
    answer = solve_scope(full_scope(incumbent.prepared, case, "one", exact + 1), budget(1), hasty=True)
    assert answer.bound <= exact
    if answer.finished and seed % 2 == 0:
        assert cost_above_least(case, answer.plan) == pytest.approx(answer.bound, abs=1)


def test_a_plan_that_is_read_for_the_next_case_still_shows_what_is_new_and_withdrawn():
    document = line("AB", trains=[TRAINS[1], EXPRESS])
    found = kept(document, planned(document, PATHS))
    assert found.difference.trains == {"2": "added"}
    assert "Withdrawn: 1." in found.summary()


@needs_shared
def test_a_night_freight_that_moves_three_minutes_changes_next_to_nothing(tmp_path, monkeypatch, capsys):
    document = json.loads((SHARED / "operating-rules" / "varmland-day-rules.json").read_text(encoding="utf-8"))
    document["trains"][0]["stops"][0]["departure"] = "00:45"
    old = SHARED / "faults" / "rounds" / "varmland-day-rules-plan.json"
    file = save(document, tmp_path / "case.json")
    _, printed, _ = command(
        monkeypatch, capsys, "solve", file, "--keep", old, "--out", tmp_path / "out", "--work-limit", 0.3
    )
    assert "Every train runs as before." in printed
