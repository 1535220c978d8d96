"""Slots against brute force: every route, track and second is tried by the checker alone.

Set TAGLAGE_SEEDS to a range such as 500-900 to try more.
"""

import os
import random
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import pytest

import taglage
from oracles.annex_cases import annex_case, each_path
from oracles.mixed_cases import meshed_case_with_rates, mixed_case
from oracles.operating_rules import with_operating_rules
from oracles.tiny_cases import tiny_case
from oracles.track_cases import track_case
from taglage.formats.documents.case import build_case
from taglage.instances.suite import suite_case
from taglage.model.calendar import each_day
from taglage.model.check.checker import check_plan
from taglage.model.criteria.pricing import price_plan
from taglage.model.plan import Plan
from taglage.planning.require import with_locks
from taglage.planning.slots.pricing import SlotPricer, with_slot
from taglage.solver.slots.finder import Room, Standstill

SEEDS = range(*map(int, os.environ.get("TAGLAGE_SEEDS", "6").split("-")))
MAKERS = {
    "mixed": lambda seed: mixed_case(seed, 5),
    "tracks": lambda seed: track_case(seed, 5),
    "annex": lambda seed: annex_case(seed, 5),
    "rules": lambda seed: with_operating_rules(tiny_case(seed, False, 5), seed),
}
MOST_PATHS = 500


def placed(result, train, path):
    return Plan({**result.plan.paths, train.id: (path,)}, result.plan.shifts)


def fitting(result, train, paths, days):
    """Each path that gives a valid plan on those dates, with that plan's cost."""
    case = result.case
    for path in (replace(one, days=days) for one in paths):
        faults = check_plan(case, placed(result, train, path)).faults
        if all(fault.rule == "requirement" and not fault.days & days for fault in faults):
            yield path, price_plan(case, placed(result, train, path)).added_sek


def free_trains(kind, seed):
    """A plan, and each train of it with its room and its paths; a sample, if they are many."""
    document = MAKERS[kind](seed)
    document["rules"]["max_shift_s"] = 9
    with suppress(taglage.RequirementsError):
        result = taglage.solve(build_case(document), workers=1, work_limit=0.1)
        standstill = Standstill(result.case, result.plan)
        for train in result.case.trains.values():
            if train.locked is None and not train.reserved_as and result.case.undisturbed(train).transport_s < 100:
                room = Room(standstill, train.id)
                room.reach_s = 200
                paths = [
                    one for one in each_path(result.case, train) if one.route in [own.route for own in room.routes]
                ]
                yield result, train, random.Random(seed).sample(paths, min(len(paths), MOST_PATHS)), room


def check_gaps(result, train, paths, room):
    case = result.case
    slots = [SlotPricer(result, train).slot(*one) for one in room.in_each_gap(train.days)]
    for slot in slots:
        assert {fault.rule for fault in with_slot(result, slot).verdict.faults} <= {*slot.past} & {"max_shift"}
    within = [slot for slot in slots if check_plan(case, placed(result, train, slot.path)).valid]
    costs = [price_plan(case, placed(result, train, slot.path)).added_sek for slot in within]
    assert len({cost - slot.sek for slot, cost in zip(within, costs, strict=True)}) <= 1
    valid = list(fitting(result, train, paths, train.days))
    for path, sek in valid:
        assert any(
            slot.path.route == path.route
            and slot.gap_s[0] <= path.visits[0].departure_s <= slot.gap_s[1]
            and cost <= sek
            for slot, cost in zip(within, costs, strict=True)
        ), path
    if valid:
        assert price_plan(case, placed(result, train, room.nearest(train.days)[0])).added_sek == min(costs)


def check_dates(result, train, paths, room):
    by_date = list(room.by_date(train.days, only_worthwhile=False))
    for days in (1 << day for day in each_day(train.days)):
        found = list(fitting(result, train, [one for one in by_date if one.days & days], days))
        assert len(found) == sum(bool(one.days & days) for one in by_date)
        for _, sek in fitting(result, train, paths, days):
            assert found[0][1] <= sek


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", MAKERS)
def test_every_valid_path_lies_in_a_gap_whose_slot_is_no_dearer(kind, seed):
    tried = list(islice(free_trains(kind, seed), 3))
    if not tried:
        pytest.skip("no plan meets the requirements")
    for result, train, paths, room in tried:
        check_gaps(result, train, paths, room)
        if train.days.bit_count() > 1 and not train.required:
            check_dates(result, train, paths, room)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["meshed", "line"])
def test_at_full_scale_the_best_slot_is_the_optimum_with_all_others_locked(kind, seed):
    document = meshed_case_with_rates(seed) if kind == "meshed" else suite_case("dispute-rules")
    case = build_case(document)
    result = taglage.solve(case, workers=1, work_limit=0.05)
    train = list(case.trains.values())[seed % len(case.trains)]
    others = [("train", name) for name in case.trains if name != train.id]
    held = with_locks(case, result.plan, [*others, *(("possession", one.id) for one in case.possessions)])
    best = taglage.solve(held.with_trains({train: replace(train, required=True)}), workers=1, work_limit=4)
    found = taglage.slots(result, train.id)
    costs = [found.plan(number).costs.added_sek for number in range(1, len(found.found) + 1)]
    assert costs == sorted(costs)
    assert best.bound <= costs[0] <= best.costs.added_sek
