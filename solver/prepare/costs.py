"""The terms in which the solver counts cost."""

from fractions import Fraction
from typing import NamedTuple

from taglage.model.applications import Association, Train
from taglage.model.case import Case
from taglage.model.criteria.pricing import ZERO, exclusion_price, price_plan, running_sek, undisturbed_sek
from taglage.model.plan import Plan, TrainPath, paths_on, without_station_tracks, without_usual_tracks

PER_SEK = 60
"""The solver counts in sixtieths of a krona, so that a rate in SEK per minute is the cost of a second."""

EQUAL = Fraction(1, 100)  # costs closer than this are the same but for rounding


def broken_cost(association: Association) -> int:
    """The added cost of breaking an association on one date. It is negative if the least duration costs more."""
    return association.category.broken_sek * PER_SEK - association.category.duration_sek_min * association.min_s


def least_cost(case: Case) -> int:
    """The added cost that no plan can get under: 0, unless some association is cheaper broken than held."""
    return sum(min(0, broken_cost(association)) * association.days.bit_count() for association in case.associations)


def cost_above_least(case: Case, plan: Plan) -> Fraction:
    """Bounds are counted from `least_cost`, so that no train's or association's part of the cost is negative.

    What it costs to leave kept paths is included. That is never negative, so a bound may leave it out.
    """
    changes = sum(_change_cost(case, train, plan) for train in case.trains.values() if train.kept)
    return price_plan(case, plan).added_sek * PER_SEK - least_cost(case) + changes


def run_cost(case: Case, train: Train, path: TrainPath | None) -> Fraction:
    """What a path, or an exclusion, adds on one date."""
    if path is None:
        return (exclusion_price(case, train).sek - undisturbed_sek(case, train)) * PER_SEK
    displacement = abs(train.displacement_s(path)) * train.displacement_sek_min
    return (running_sek(case, train, path) - undisturbed_sek(case, train)) * PER_SEK + displacement


class KeptRun(NamedTuple):
    """On each date on which the train leaves the path, it pays the price, and counts as costing the floor at least."""

    path: TrainPath
    price: Fraction
    floor: Fraction


def kept_runs(case: Case, train: Train) -> list[KeptRun]:
    if train.kept is None:
        return []
    paths, price_sek, may_gain, _ = train.kept
    return [
        KeptRun(without_station_tracks(path), price_sek * PER_SEK, ZERO if may_gain else run_cost(case, train, path))
        for path in paths_on(train.days, paths)
    ]


def _change_cost(case: Case, train: Train, plan: Plan) -> Fraction:
    given = [
        (one.days, without_usual_tracks(case.network, without_station_tracks(one)))
        for one in plan.paths.get(train.id, ())
    ]
    total = ZERO
    for kept, price, floor in kept_runs(case, train):
        for days, path in (*given, (~plan.running_days(train.id), None)):
            if days & kept.days and (path is None or path.visits != kept.visits):
                total += (days & kept.days).bit_count() * (price + max(ZERO, floor - run_cost(case, train, path)))
    return total


def locked_cost(case: Case) -> Fraction:
    """What the locked trains, and the associations between two of them, cost."""
    paths = {train.id: train.locked for train in case.trains.values() if train.locked is not None}
    if not paths:
        return ZERO
    applied = {possession.id: possession.applied_shifts for possession in case.possessions}
    return cost_above_least(case.only(case.trains[name] for name in paths), Plan(paths, applied))
