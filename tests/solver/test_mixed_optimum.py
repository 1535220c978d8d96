"""Proofs where all the fields that bear on cost meet: against the checker alone, and against the case in other words.

Set TAGLAGE_SEEDS to a range such as 500-900 to try more.
"""

import copy
import json
import math
import os
import random
import re
from contextlib import suppress
from functools import cache

import pytest

import taglage
from oracles import audit
from oracles.annex_cases import cheaper_plan
from oracles.brute_force import TooLargeError, _routes
from oracles.mixed_cases import meshed_case_with_rates, mixed_case
from oracles.track_cases import track_case
from taglage.formats.documents.case import build_case
from taglage.model.criteria.pricing import train_items
from taglage.model.plan import Plan
from taglage.model.undisturbed import quickest_path

SEEDS = range(*map(int, os.environ.get("TAGLAGE_SEEDS", "14").split("-")))
MAKERS = {"mixed": mixed_case, "meshed": meshed_case_with_rates, "tracks": track_case}


def optimum(document):
    """The best plan with its bound, or None if it is proven that no plan meets the requirements."""
    try:
        result = taglage.solve(build_case(document), paths="per-day-type", workers=1, work_limit=0.5)
    except taglage.RequirementsError as refusal:
        assert refusal.proven  # noqa: PT017
        return None
    assert 0 <= result.bound <= result.costs.added_sek
    return result


def least_total_sek(result):
    """The optimum's total if the result is proven, and else a floor on it."""
    return result.costs.total_sek - result.costs.added_sek + result.bound


@cache
def optimum_of(kind, seed):
    return optimum(MAKERS[kind](seed))


@pytest.mark.parametrize("kind", ["mixed", "tracks"])
@pytest.mark.parametrize("seed", SEEDS)
def test_no_plan_is_cheaper_than_the_optimum(kind, seed):
    result = optimum_of(kind, seed)
    assert result is None or result.status == "optimal"
    with suppress(TooLargeError):
        assert cheaper_plan(build_case(MAKERS[kind](seed)), result.costs.added_sek if result else math.inf) is None


@pytest.mark.parametrize("kind", MAKERS)
@pytest.mark.parametrize("seed", SEEDS)
def test_no_engine_proves_too_much(kind, seed):
    try:
        assert audit.audit(seed, MAKERS[kind](seed), brute_force=False).faults == []
    except audit.UndecidedError:
        pytest.skip("the oracle gave up")


def reordered_and_renamed(document, seed):
    document, rng = copy.deepcopy(document), random.Random(seed)
    for name in ("locations", "links", "trains", "associations", "possessions"):
        rng.shuffle(document.get(name, []))
    codes = [location["code"] for location in document["locations"]]
    new = dict(zip(codes, rng.sample([f"Place {letter}" for letter in "abcdefghijk"], len(codes)), strict=True))
    kept = {name: document.pop(name) for name in ("corrections",) if name in document}  # its parameters are letters too
    text = re.sub(r'(?<=[">])[A-FX-Z](?=[">])', lambda found: new[found[0]], json.dumps(document))
    text = json.dumps(json.loads(text) | kept)
    return json.loads(re.sub(r'"T(\d)"', lambda found: f'"Train {9 - int(found[1])}"', text))


@pytest.mark.parametrize("kind", MAKERS)
@pytest.mark.parametrize("seed", SEEDS)
def test_neither_order_nor_names_change_the_optimum(kind, seed):
    one, other = optimum_of(kind, seed), optimum(reordered_and_renamed(MAKERS[kind](seed), seed))
    assert (one is None) == (other is None)
    if one:
        assert one.costs.total_sek - one.costs.added_sek == other.costs.total_sek - other.costs.added_sek
        assert max(one.bound, other.bound) <= min(one.costs.added_sek, other.costs.added_sek)


def test_most_of_those_optima_are_proven():
    assert sum(optimum_of("meshed", seed).status == "optimal" for seed in SEEDS) > len(SEEDS) / 2


@pytest.mark.parametrize("seed", SEEDS)
def test_removing_a_link_lowers_no_optimum(seed):
    document = meshed_case_with_rates(seed)
    bridges = (case := build_case(document)).network.bridges
    spare = [row for row in document["links"] if case.network.link(row["from"], row["to"]) not in bridges]
    gone = random.Random(seed).choice(spare)
    document["links"].remove(gone)
    for location in (row for row in document["locations"] if row["code"] in (gone["from"], gone["to"])):
        if "sides" in location:
            location["sides"] = [[at for at in side if at not in gone.values()] for side in location["sides"]]
    assert optimum(document).costs.total_sek >= least_total_sek(optimum_of("meshed", seed))


@pytest.mark.parametrize("seed", range(SEEDS.start * 10, SEEDS.stop * 10))
def test_no_route_is_cheaper_than_the_undisturbed_one(seed):
    case = build_case(meshed_case_with_rates(seed))
    assert not case.unproven_routes
    for train in case.trains.values():
        paths = (quickest_path(case.network, train, route) for route in _routes(case, train))
        added = (sum(item.added_sek for item in train_items(case, train, Plan({train.id: (path,)}))) for path in paths)
        assert min(added) == 0, train.id
