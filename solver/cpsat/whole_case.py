"""One CP-SAT model of the whole case, with no help from the other searches, so that no kernel need be compiled.

With cuts it settles a small case. Without, it is the baseline that the method "plain" stands for.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.solver.cpsat.infeasibility import meet_requirements
from taglage.solver.cpsat.model import Formulation
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.prepare.costs import EQUAL, PER_SEK, least_cost
from taglage.solver.prepare.full_scope import full_scope
from taglage.solver.runtime.budget import Budget, OverBudgetError
from taglage.solver.runtime.parameters import Parameters
from taglage.solver.runtime.rounds import Driver
from taglage.solver.runtime.settings import Settings

_TIDYING = 0.3  # seconds, or units of work


class Whole(NamedTuple):
    incumbent: Incumbent
    proven: Fraction  # a bound on the cost above the least
    is_built: bool  # otherwise the model was too large for the time
    has_plan: bool  # CP-SAT has found one

    @property
    def is_optimal(self) -> bool:
        return self.incumbent.best.meets_requirements and self.incumbent.exact_cost <= self.proven + EQUAL


def solve_whole(
    case: Case, settings: Settings, start: Plan | None, driver: Driver, budget: Budget, parameters: Parameters
) -> Whole:
    """If CP-SAT finds nothing, the plan is the one it started from, or the one that excludes every train."""
    is_plain = settings.method == "plain"
    incumbent = Incumbent(case, settings.paths, start, False, False, parameters)
    least = least_cost(case)
    incumbent.exclude_offenders()
    if not incumbent.best.meets_requirements and (found := meet_requirements(case, settings.paths, budget, parameters)):
        incumbent.offer(found, None)

    def report(cost: Fraction, bound: Fraction) -> None:
        driver.report(round(float(cost + least) / PER_SEK, 2), round(float(bound + least) / PER_SEK, 2))

    if is_plain or start:
        report(incumbent.exact_cost, Fraction(0))
    whole = Whole(incumbent, Fraction(0), False, False)
    for exact in (False,) if is_plain else (False, True):  # the first model may be a relaxation
        ceiling = incumbent.exact_cost + PER_SEK if incumbent.best.meets_requirements and not is_plain else math.inf
        try:
            scope = full_scope(incumbent.prepared, case, settings.paths, ceiling, exact, budget.check)
            formulation = Formulation(
                replace(scope, most_constraints=parameters.model.most_constraints), not is_plain, budget
            )
        except OverBudgetError:
            break
        answer = formulation.solve(budget, settings.seed, settings.workers if is_plain else 1, on_solution=report)
        if plan := answer.plan:
            if not is_plain:
                plan = formulation.tidied(start or Plan({}), driver.deadline.grace(_TIDYING)) or plan
            incumbent.offer(plan, None)
        proven = max(whole.proven, Fraction(answer.bound if answer.bound < math.inf else 0))
        whole = Whole(incumbent, proven, True, whole.has_plan or answer.plan is not None)
        if whole.is_optimal or not answer.finished:
            break
    if not is_plain:
        incumbent.even_out()
    return whole
