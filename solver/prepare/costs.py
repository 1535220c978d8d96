"""The terms in which the solver counts cost."""

from fractions import Fraction

from taglage.model.applications import Association
from taglage.model.case import Case
from taglage.model.criteria.pricing import price_plan
from taglage.model.plan import Plan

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
    """Bounds are counted from `least_cost`, so that no train's or association's part of the cost is negative."""
    return price_plan(case, plan).added_sek * PER_SEK - least_cost(case)


def locked_cost(case: Case) -> Fraction:
    """What the locked trains, and the associations between two of them, cost."""
    paths = {train.id: train.locked for train in case.trains.values() if train.locked is not None}
    if not paths:
        return Fraction(0)
    applied = {possession.id: possession.applied_shifts for possession in case.possessions}
    return cost_above_least(case.only(case.trains[name] for name in paths), Plan(paths, applied))
