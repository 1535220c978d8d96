"""Moves that put a train too near others, and leave it to the retiming to make room."""

import random

import pytest

from oracles.annex_cases import annex_case
from oracles.audit import budget
from oracles.awkward_cases import awkward_case, with_locks
from oracles.meshed_cases import meshed_case
from oracles.operating_rules import with_operating_rules
from oracles.track_cases import track_case, with_station_tracks
from oracles.winding_cases import winding_case
from support import line, path, planned, train
from taglage.formats.documents.case import build_case
from taglage.instances.generator import generate
from taglage.instances.parameters import Recipe
from taglage.model.result import Result
from taglage.planning import station_tracks
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel.plan.moves import end_move, remove
from taglage.solver.lns.kernel.records import CURRENT
from taglage.solver.lns.kernel.retiming.retime import retime
from taglage.solver.lns.kernel.search.insertion import insert
from taglage.solver.prepare.costs import PER_SEK
from taglage.solver.prepare.normalise import NormalisedCase


def crowded_case(seed):
    rng = random.Random(seed)
    tracks, days = rng.choice(("single", "single", "mixed", "double")), rng.choice((1, 1, 7))
    recipe = Recipe(seed, rng.randint(1, 2), 7, tracks, 24, 3, days=days, possessions=rng.randint(0, 2))
    return generate(recipe, operating_rules=rng.random() < 0.6)


KINDS = {
    "awkward": awkward_case,
    "with rules": lambda seed: with_operating_rules(awkward_case(seed), seed),
    "locked": lambda seed: with_locks(with_operating_rules(awkward_case(seed), seed), seed),
    "annex": annex_case,
    "winding": winding_case,
    "meshed": meshed_case,
    "crowded": crowded_case,
    "tracks": track_case,
    "crowded tracks": lambda seed: with_station_tracks(crowded_case(seed), seed, 3600),
}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("kind", KINDS)
def test_hot_annealing_leaves_valid_plans_however_few_trains_are_retimed(kind, seed):
    """The checker sees the plan that annealing stands at, as the best one may be the first."""
    rng = random.Random(seed)
    case = NormalisedCase(build_case(KINDS[kind](seed))).case
    incumbent = Incumbent(case, rng.choice(("one", "per-day-type")), None, True, True)
    incumbent.fill(budget(100))
    workspace = incumbent.workspace()
    for turn in range(4):
        workspace._tables.parameters["retimed_events"] = rng.choice((0, 30, 100, 1000))
        workspace._tables.parameters["least_violation_s"] = rng.choice((10, 33))
        workspace.anneal(workspace.everything, workspace.everything, turn, (900, 300), budget(0.01))
        current = workspace.solution(CURRENT)
        if current.meets_requirements:
            result = Result(case, station_tracks.with_station_tracks(case, current.plan))
            assert result.verdict.faults == ()
            assert current.cost / PER_SEK == pytest.approx(result.added_sek, abs=0.1)


def near_miss(**fields):
    """Train 1 cannot leave earlier, and reaches B half a minute too late to meet 2 there."""
    first, second = train("1", "AB", "07:00"), train("2", "BA", "07:10:30") | fields
    first["stops"][0]["earliest_departure"] = "07:00"
    paths = {"1": [path("A 07:21:30, B 07:31:30")], "2": [path("B 07:10:30, A 07:20:30")]}
    start = planned(line("AB", trains=[first, second]), paths)
    assert start.verdict.valid
    workspace = Incumbent(start.case, "one", start.plan, False, False).workspace()
    tables = workspace._tables
    for unit in tables.units:
        unit.movable = 1
    remove(tables, 0)
    tables.control[0].violation_s = tables.units[0].may_violate = 40
    insert(tables, 0, 1e9, False)
    is_retimed = retime(tables, 0.0)
    end_move(tables, is_retimed)
    return is_retimed, Result(start.case, workspace.solution(CURRENT).plan)


def test_a_train_takes_a_gap_that_is_too_short_and_the_other_gives_way():
    is_retimed, result = near_miss()
    assert is_retimed
    assert result.verdict.valid
    assert [result.plan.paths[name][0].visits[0].departure_s for name in "12"] == [7 * 3600, 7 * 3600 + 660]


def test_a_violation_is_undone_if_the_other_train_cannot_give_way():
    stops = [{"at": "B", "departure": "07:10:30"}, {"at": "A", "latest_arrival": "07:20:40"}]
    is_retimed, result = near_miss(stops=stops)
    assert not is_retimed
    assert result.verdict.valid
    assert result.plan.paths["1"][0].visits[0].departure_s == 7 * 3600 + 1290
