"""Solves a case: runs the chosen method, and returns the plan with its bound."""

import math
import threading
from collections.abc import Callable
from fractions import Fraction

from taglage.model.case import Case
from taglage.model.errors import RequirementsError
from taglage.model.plan import Plan
from taglage.solver.effort import Limit
from taglage.solver.incumbent import Incumbent
from taglage.solver.itinerary import PER_SEK
from taglage.solver.replanning import restore_works
from taglage.solver.rounds import Driver
from taglage.solver.search import CaseSearch
from taglage.solver.settings import Progress, Settings
from taglage.solver.subcase import EQUAL, least_cost

_FINISHING_S = 4e-5  # for each location on each train's route: to tidy, check and price the plan


def search(
    case: Case,
    settings: Settings,
    start: Plan | None,
    on_progress: Callable[[Progress], None] | None,
    on_plan: Callable[[Plan, Fraction], None] | None,
    stop: threading.Event | None,
) -> tuple[Plan, Fraction]:
    """The best plan found, and a lower bound on the added cost in SEK."""
    limit, least = Limit(settings, stop), least_cost(case)
    if not case.trains:
        return _only_works(case), Fraction(0)
    finishing_s = case.visits * _FINISHING_S * (1 if case.period.length == 1 else 4)
    limit.keep_back(finishing_s)
    driver = Driver(limit, settings.workers, on_progress)
    if settings.method == "plain":
        from taglage.solver.plain import solve_plainly

        incumbent, proven = solve_plainly(case, settings, start, driver)
    else:
        incumbent, proven = _search_in_rounds(CaseSearch(case, settings, start, driver), driver, on_plan, finishing_s)
    if not incumbent.best.meets_requirements:
        from taglage.solver.requirements import requirements

        raise RequirementsError(tuple(map(str, requirements(case))), proven=False)
    cost = incumbent.exact_cost
    if proven > cost + EQUAL:
        driver.report(
            None, 0.0, "The bound came out above a valid plan's cost and is dropped. Please report this case."
        )
        proven = Fraction(0)
    bound_sek = ((cost if cost <= proven + EQUAL else proven) + least) / PER_SEK
    driver.report(round(float(cost + least) / PER_SEK, 2), round(float(bound_sek), 2))
    return incumbent.best.plan, bound_sek


def _search_in_rounds(
    running: CaseSearch, driver: Driver, on_plan: Callable[[Plan, Fraction], None] | None, finishing_s: float
) -> tuple[Incumbent, Fraction]:
    incumbent, limit, shown = running.incumbent, driver.limit, math.inf

    def show_plan() -> None:
        nonlocal shown
        if on_plan and incumbent.best.meets_requirements and incumbent.best.cost < shown - 1:
            shown = incumbent.best.cost
            on_plan(incumbent.best.plan, (running.proven + least_cost(incumbent.case)) / PER_SEK)

    driver.run(running, show_plan)
    if not running.has_tried_every_train:
        running.first_plan(limit.aside(finishing_s / 2 + 0.2))
    restore_works(incumbent, limit.aside(finishing_s / 2 + 0.3))
    incumbent.finish(limit.aside(finishing_s / 2 + 0.2))
    if not running.has_tried_every_train:
        message = "Time ran out before every train had been tried. The rest are excluded; allow more time."
        driver.report(running.cost, running.bound, message)
    return incumbent, running.proven


def _only_works(case: Case) -> Plan:
    applied = case.as_applied().shifts
    return Plan({}, {work.id: work.locked or applied[work.id] for work in case.possessions})
