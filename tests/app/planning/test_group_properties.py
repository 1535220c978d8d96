"""A group keeps every train's times and cost, on rings, with reversals and across midnight."""

import random

import pytest

import taglage
from oracles.winding_cases import PLACES, winding_case
from taglage.formats.documents.case import build_case
from taglage.model.criteria.pricing import exclusion_price, undisturbed_sek


def events(path):
    """Without the arrival at its origin and the departure from its destination."""
    return [(visit.at, time_s) for visit in path.visits for time_s in (visit.arrival_s, visit.departure_s)][1:-1]


@pytest.mark.parametrize("block", range(6))
def test_times_and_costs_are_kept(block):
    cut = 0
    for seed in range(25 * block, 25 * block + 25):
        case = build_case(winding_case(seed))
        route = case.undisturbed(case.trains["1"]).route
        ends = route[0], random.Random(seed).choice([code for code in PLACES if code != route[0] and code in route])
        try:
            part = taglage.group(case, stretch=ends).case
        except taglage.InputError:  # the shortest line between them may be one that no train takes
            continue
        for name, train in part.trains.items():
            whole = case.trains[name]
            own = events(part.undisturbed(train))
            every = events(case.undisturbed(whole))
            first = every.index(own[0])
            assert every[first : first + len(own)] == own or every[first + 1 : first + 1 + len(own)] == own, (
                seed,
                name,
            )
            assert undisturbed_sek(part, train) == undisturbed_sek(case, whole), (seed, name)
            assert exclusion_price(part, train).sek == exclusion_price(case, whole).sek, (seed, name)
            assert (train.days, train.displacement_s(part.undisturbed(train))) == (whole.days, 0)
            cut += len(own) < len(every)
    assert cut >= 20
