"""Solves a case: runs the chosen method, and returns the plan with its bound."""

import math
import threading
from collections.abc import Callable
from fractions import Fraction

from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.possession_dates import restore_works
from taglage.solver.prepare.subcase import EQUAL, least_cost
from taglage.solver.prepare.timed_routes import PER_SEK
from taglage.solver.runtime.budget import Limit
from taglage.solver.runtime.pace import slowness
from taglage.solver.runtime.parameters import DEFAULTS, Parameters
from taglage.solver.runtime.rounds import Driver
from taglage.solver.runtime.settings import Progress, Settings
from taglage.solver.strategy import CaseSearch

# Seconds for each visit, by a train to a location, on a machine whose slowness is 1.
_SET_UP_S = 1.2e-4  # to lay the case out
_TIDYING_S = 6e-5  # for the last pass over the trains
_CHECKING_S = 1e-4  # to read the plan out, price it and check it
_HURRIED_TIDYING_S = 0.5
_LEAST_TIDYING_S, _TIDYING_SHARE = 0.3, 0.01


def checking_s(case: Case) -> float:
    """About how long it takes to read out, price and check a plan."""
    return slowness() * case.visits * _CHECKING_S


def overhead_s(case: Case) -> float:
    """About how long a search takes however little time it is given."""
    return _LEAST_TIDYING_S + slowness() * case.visits * (_SET_UP_S + _TIDYING_S) + checking_s(case)


def search(
    case: Case,
    settings: Settings,
    start: Plan | None,
    on_progress: Callable[[Progress], None] | None,
    on_plan: Callable[[Plan, Fraction], None] | None,
    stop: threading.Event | None,
    parameters: Parameters = DEFAULTS,
) -> tuple[Plan, Fraction]:
    """The best plan found, and a lower bound on the added cost in SEK."""
    limit, least = Limit(settings, stop), least_cost(case)
    if not case.trains:
        return _only_works(case), Fraction(0)
    pace = 1.0 if limit.by_work else slowness()
    tidying = max(_LEAST_TIDYING_S, pace * _TIDYING_S * case.visits, _TIDYING_SHARE * min(limit.total, 300))

    def keep_time_for(visits: int) -> None:
        limit.reserve_s = min(tidying, limit.total / 2) + visits * (pace * _CHECKING_S + settings.writing_s_per_visit)

    keep_time_for(case.visits)
    driver = Driver(limit, settings.workers, on_progress)
    if settings.method == "plain":
        from taglage.solver.cpsat.baseline import solve_plainly

        incumbent, proven = solve_plainly(case, settings, start, driver, parameters)
    else:
        incumbent, proven = _search_in_rounds(
            CaseSearch(case, settings, start, driver, parameters), driver, on_plan, keep_time_for, tidying
        )
    if not incumbent.best.meets_requirements:
        from taglage.solver.cpsat.infeasibility import undecided

        raise undecided(case)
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
    running: CaseSearch,
    driver: Driver,
    on_plan: Callable[[Plan, Fraction], None] | None,
    keep_time_for: Callable[[int], None],
    tidying: float,
) -> tuple[Incumbent, Fraction]:
    incumbent, limit, shown = running.incumbent, driver.limit, math.inf

    def after_round() -> None:
        nonlocal shown
        keep_time_for(incumbent.best.visits)
        if on_plan and incumbent.best.meets_requirements and incumbent.best.cost < shown - 1:
            shown = incumbent.best.cost
            on_plan(incumbent.best.plan, (running.proven + least_cost(incumbent.case)) / PER_SEK)

    driver.run(running, after_round)
    amount = max(tidying, min(limit.left, 10 * tidying))  # a search that ends early leaves more
    if limit.interrupted or limit.total < 2 * tidying:
        amount = min(amount, _HURRIED_TIDYING_S)
    meter = limit.aside(amount)
    if not running.has_tried_every_train:
        running.first_plan(meter.part(meter.left * 0.8))
    restore_works(incumbent, meter.part(meter.left / 2))
    has_tried_excluded = incumbent.finish(meter)
    if not running.has_tried_every_train:
        message = "Time ran out before every train had been tried. The rest are excluded; allow more time."
        driver.report(running.cost, running.bound, message)
    elif not has_tried_excluded and not running.is_optimal:
        message = "Time ran out before every excluded train had been tried once more on each date. One may still fit."
        driver.report(running.cost, running.bound, message)
    return incumbent, running.proven


def _only_works(case: Case) -> Plan:
    applied = case.as_applied().shifts
    return Plan({}, {work.id: work.locked or applied[work.id] for work in case.possessions})
