"""Generated cases and the benchmark suite."""

from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest
from typer.testing import CliRunner

import taglage
from taglage.cli import app
from taglage.formats.documents.case import build_case
from taglage.instances.generator import generate
from taglage.instances.parameters import Recipe
from taglage.instances.seeded_random import SeededRandom
from taglage.instances.suite import SUITE, best_known, suite_case
from taglage.model.criteria.pricing import durations


def command(*arguments):
    return CliRunner().invoke(app, ["generate", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize("name", SUITE)
def test_a_case_of_the_suite_is_the_one_that_its_best_known_cost_is_for(name):
    known = best_known()[name]
    assert build_case(suite_case(name)).sha256 == known["sha256"]
    assert 0 <= known["bound_sek"] <= known["added_sek"]


def random_recipe(seed):
    rng = SeededRandom(seed, "test")
    return Recipe(
        seed,
        lines=rng.between(1, 7),
        stations=rng.between(3, 9),
        tracks=rng.pick(("single", "double", "mixed")),
        trains=rng.between(1, 40),
        load=rng.pick((1, 2.5, 20)),
        freight_pct=rng.pick((0, 30, 50)),
        express_pct=rng.pick((0, 20, 50)),
        days=rng.pick((1, 2, 7, 30, 56, 364)),
        associations_pct=100,
        possessions=rng.between(0, 4),
    )


@pytest.mark.parametrize("seed", range(40))
def test_any_recipe_gives_a_sound_case_of_the_size_asked_for(seed):
    recipe = random_recipe(seed)
    case = build_case(generate(recipe))
    assert (len(case.trains), len(case.possessions)) == (recipe.trains, recipe.possessions)
    assert case.period.length == recipe.days
    assert not case.impossible
    assert all(one.days for one in (*case.trains.values(), *case.possessions))
    assert "invented" in case.name


def test_associations_hold_as_applied_for():
    case = build_case(generate(Recipe(lines=3, trains=120, associations_pct=100)))
    assert {"turnaround", "connection"} <= {one.id.split("-")[0] for one in case.associations}
    applied = case.as_applied()
    waits = [(one.min_s, wait_s) for one in case.associations for _, wait_s in durations(one, applied)]
    assert len(waits) == len(case.associations)
    assert all(least_s <= wait_s for least_s, wait_s in waits)


def test_the_mix_and_the_load_are_those_asked_for():
    case = build_case(generate(Recipe(trains=40, load=2, freight_pct=30, express_pct=20)))
    assert Counter(train.category.code[0] for train in case.trains.values()) == {"R": 20, "F": 8, "G": 12}
    departures_s = [train.stops[0].departure_s for train in case.trains.values()]
    assert 9 <= (max(departures_s) - min(departures_s)) / 3600 <= 10
    regional = [one.stops[0] for one in case.trains.values() if one.category.code[0] == "R"]
    assert {b - a for a, b in pairwise(stop.departure_s for stop in regional if stop.at == "A1")} == {3600}


def test_a_network_has_a_way_round():
    case = build_case(generate(Recipe(lines=2)))
    assert len(case.network.links) == len(case.network.locations)


def test_the_seed_changes_the_trains_and_possessions_do_not():
    trains = generate(Recipe())["trains"]
    assert generate(replace(Recipe(), possessions=3))["trains"] == trains != generate(Recipe(seed=1))["trains"]


def test_the_description_is_a_command_that_gives_the_case_again(tmp_path):
    command("--out", tmp_path / "a.xlsx", "--seed", 4, "--lines", 2, "--load", 2, "--days", 7, "--possessions", 1)
    case = taglage.read_case(tmp_path / "a.xlsx")
    command("--out", tmp_path / "b.json", *case.document["description"].partition("taglage generate")[2].split())
    assert taglage.read_case(tmp_path / "b.json").sha256 == case.sha256


def test_the_suite_is_listed_and_written(tmp_path):
    assert all(name in command("--list").stdout for name in SUITE)
    command("--suite", "tiny", "--out", tmp_path / "tiny.json")
    assert taglage.read_case(tmp_path / "tiny.json").sha256 == best_known()["tiny"]["sha256"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--trains", 0, "--stations", 2], "(?s)--stations.*--trains"),
        (["--load", "nan"], "--load"),
        (["--trains", 500], "raise --load or --lines"),
        (["--freight-pct", 90], "over 100"),
        (["--suite", "tinny"], "Did you mean 'tiny'"),
        (["--suite", "tiny", "--seed", 1], "is fixed"),
    ],
)
def test_bad_options_are_explained(tmp_path, arguments, words):
    with pytest.raises(taglage.InputError, match=words):
        command("--out", tmp_path / "case.json", *arguments)
    assert not any(tmp_path.iterdir())


def test_a_file_is_replaced_only_with_force(tmp_path):
    (file := tmp_path / "case.json").write_text("mine")
    with pytest.raises(taglage.InputError, match="--force"):
        command("--out", file)
    assert file.read_text() == "mine"
    command("--out", file, "--force")
    assert taglage.read_case(file).trains
