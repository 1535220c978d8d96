"""Among equal costs, a train keeps an even pace and makes no needless halt."""

import random
from itertools import pairwise

import pytest

import taglage
from oracles.audit import budget
from oracles.mixed_cases import mixed_case
from oracles.track_cases import track_case, with_station_tracks
from support import line, path, planned, runnable, train
from taglage.formats.documents.case import build_case
from taglage.instances.generator import generate
from taglage.instances.parameters import Recipe
from taglage.model.result import Result
from taglage.planning import station_tracks
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.prepare.normalise import NormalisedCase


def evened(document, paths, compiled=True):
    start = planned(document, paths)
    assert start.verdict.faults == ()
    incumbent = Incumbent(start.case, "one", None, compiled, False)
    incumbent.replace(start.plan)
    incumbent.even_out()
    result = Result(start.case, incumbent.best.plan)
    assert (result.verdict.faults, result.added_sek) == ((), start.added_sek)
    return result


def minutes(result, name):
    visits = result.plan.paths[name][0].visits
    return [(there.arrival_s - here.departure_s) / 60 for here, there in pairwise(visits)]


@pytest.mark.parametrize("compiled", [True, False])
def test_a_crawl_and_a_sprint_become_one_pace(compiled):
    document = line("ABCD", trains=[train("1", "AD", "07:00")])
    result = evened(document, {"1": [path("A 07:00, B 07:19, C 07:29, D 07:39")]}, compiled)
    assert minutes(result, "1") == [13, 13, 13]


def test_a_train_that_must_halt_for_a_meet_does_not_crawl_there():
    document = line(trains=[train("1", "AC", "07:00"), train("2", "CA", "07:10")])
    paths = {"1": [path("A 07:00, B 07:19 07:21, C 07:31")], "2": [path("C 07:10, B 07:20, A 07:30")]}
    assert minutes(evened(document, paths), "1") == [10, 10]


def test_a_train_is_as_even_as_the_one_in_front_lets_it_be():
    document = line("ABCD", tracks=2, trains=[train("1", "AD", "07:05"), train("2", "AC", "07:00")])
    document["trains"][1]["locked"] = [path("A 07:00, B 07:17, C 07:27")]
    paths = {"1": [path("A 07:05, B 07:24, C 07:34, D 07:44")], "2": document["trains"][1]["locked"]}
    assert minutes(evened(document, paths), "1") == [15, 12, 12]


def test_a_margin_is_spread_past_an_advertised_stop_in_whole_minutes():
    entry = train("1", "ABC", "07:00")
    entry["stops"][1]["dwell_s"] = 60
    entry["stops"][2]["arrival"] = "07:27"
    result = evened(runnable(trains=[entry]), {"1": [path("A 07:00, B 07:10 07:11, C 07:27")]})
    assert minutes(result, "1") == [13, 13]


def test_a_solved_train_spends_its_margin_evenly_and_passes():
    entry = train("1", "AD", "07:00", "GT")
    entry["stops"][1]["arrival"] = "07:45"
    result = taglage.solve(build_case(runnable("ABCD", trains=[entry])), workers=1)
    assert (minutes(result, "1"), result.added_sek) == ([15, 15, 15], 0)


def crowded_case(seed):
    recipe = Recipe(seed, 1 + seed % 2, 7, "mixed", 24, 3, days=(1, 7)[seed % 3 == 0], possessions=seed % 3)
    return generate(recipe, operating_rules=seed % 4 > 0, station_tracks=seed % 2 == 0)


KINDS = {
    "mixed": mixed_case,
    "tracks": track_case,
    "crowded": crowded_case,
    "odd tracks": lambda seed: with_station_tracks(crowded_case(seed), seed, 3600),
}


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("kind", KINDS)
def test_it_leaves_every_plan_valid_at_the_same_cost_and_with_as_many_paths(kind, seed):
    case = NormalisedCase(build_case(KINDS[kind](seed))).case
    incumbent = Incumbent(case, random.Random(seed).choice(("one", "per-day-type")), None, True, True)
    incumbent.fill(budget(100))
    workspace = incumbent.workspace()
    workspace.anneal(workspace.everything, workspace.everything, seed, (900, 300), budget(0.01))
    incumbent.best = before = workspace.solution()
    incumbent.even_out()
    old, new = (Result(case, station_tracks.with_station_tracks(case, one.plan)) for one in (before, incumbent.best))
    assert (new.verdict.valid, new.costs.added_sek) == (old.verdict.valid, old.costs.added_sek)
    assert sum(map(len, incumbent.best.plan.paths.values())) <= sum(map(len, before.plan.paths.values()))
