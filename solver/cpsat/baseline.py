"""The baseline: one CP-SAT model of the whole case, with no cuts and no help from the other searches."""

import math
from fractions import Fraction

from taglage.model.case import Case
from taglage.model.note import NOT_ALL_TRIED
from taglage.model.plan import Plan
from taglage.solver.cpsat.infeasibility import meet_requirements
from taglage.solver.cpsat.model import Formulation
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.prepare.costs import PER_SEK, least_cost
from taglage.solver.prepare.full_scope import full_scope
from taglage.solver.runtime.budget import OverBudgetError
from taglage.solver.runtime.parameters import Parameters
from taglage.solver.runtime.rounds import Driver
from taglage.solver.runtime.settings import Settings

_TOO_LARGE = "The case is too large for one CP-SAT model in this time. Leave out --method plain."
_NOTHING_FOUND = "The one CP-SAT model found no plan in this time. Allow more time, or leave out --method plain."


def solve_plainly(
    case: Case, settings: Settings, start: Plan | None, driver: Driver, parameters: Parameters
) -> tuple[Incumbent, Fraction]:
    """If CP-SAT finds nothing, the plan is the one it started from, or the one that excludes every train."""
    incumbent = Incumbent(case, settings.paths, start, False, False, parameters)
    least = least_cost(case)
    (budget,) = driver.deadline.take(driver.deadline.left)
    incumbent.exclude_offenders()
    if not incumbent.best.meets_requirements and (found := meet_requirements(case, settings.paths, budget, parameters)):
        incumbent.offer(found, None)

    def report(cost: Fraction, bound: Fraction) -> None:
        driver.report(round(float(cost + least) / PER_SEK, 2), round(float(bound + least) / PER_SEK, 2))

    report(incumbent.exact_cost, Fraction(0))
    try:
        scope = full_scope(incumbent.prepared, case, settings.paths, check=budget.check)
        formulation = Formulation(scope, cuts=False, budget=budget)
    except OverBudgetError:
        driver.note(NOT_ALL_TRIED, _TOO_LARGE)
        return incumbent, Fraction(0)
    answer = formulation.solve(budget, settings.seed, settings.workers, on_solution=report)
    if answer.plan:
        incumbent.offer(answer.plan, None)
    elif incumbent.best.meets_requirements:
        driver.note(NOT_ALL_TRIED, _NOTHING_FOUND)
    return incumbent, Fraction(answer.bound if answer.bound < math.inf else 0)
