"""Parts of a case, and what a plan costs in the terms that bounds are counted in."""

from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction

from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.criteria.pricing import price_plan
from taglage.model.plan import Plan
from taglage.solver.prepare.timed_routes import PER_SEK, broken_cost

EQUAL = Fraction(1, 100)  # costs closer than this are the same but for rounding


def only(case: Case, trains: Iterable[Train]) -> Case:
    """The case with just these trains, the associations among them, and every possession."""
    kept = {train.id: train for train in trains}
    links = tuple(link for link in case.associations if link.source.id in kept and link.target.id in kept)
    return replace(case, trains=kept, associations=links)


def least_cost(case: Case) -> int:
    """The added cost that no plan can get under: 0, unless some association is cheaper broken than held."""
    return sum(min(0, broken_cost(link)) * link.days.bit_count() for link in case.associations)


def cost_above_least(case: Case, plan: Plan) -> Fraction:
    return price_plan(case, plan).added_sek * PER_SEK - least_cost(case)
