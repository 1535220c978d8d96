"""Solves a case: the course of a run from the case as given to a plan with a bound.

1. The case is normalised to the few terms that the engines know.
2. Time is set aside for tidying, checking and writing the plan.
3. The search runs in rounds, as strategy.py describes; or one CP-SAT model does, if the method is "plain".
4. The best plan is tidied: whatever fits is let in, and nothing is moved further than pays.
5. If the case has regular-interval systems, further searches find what keeping each of them costs.
6. A train that is excluded on some of its dates is tried on a further path, to show what the path policy costs it.
"""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from taglage.model.case import Case
from taglage.model.criteria.pricing import price_plan
from taglage.model.note import NOT_ALL_RETRIED, NOT_ALL_TRIED
from taglage.model.plan import Plan
from taglage.model.train_systems import Price
from taglage.solver import system_prices
from taglage.solver.exchange import ALONE, Exchange
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.possession_dates import restore_possessions
from taglage.solver.own_paths import with_own_paths
from taglage.solver.prepare.costs import EQUAL, PER_SEK, least_cost
from taglage.solver.prepare.normalise import NormalisedCase
from taglage.solver.runtime.budget import Deadline
from taglage.solver.runtime.overheads import Reserve
from taglage.solver.runtime.parameters import DEFAULTS, Parameters
from taglage.solver.runtime.rounds import Driver
from taglage.solver.runtime.settings import Progress, Settings
from taglage.solver.strategy import Strategy

OnProgress = Callable[[Progress], None]
OnPlan = Callable[[Plan, Fraction], None]
_BOUND_DROPPED = "The bound came out above a valid plan's cost and is dropped. Please report this case."
_STOPPED = "The search was stopped before its time."
_NOT_ALL_TRIED = "Time ran out before every train had been tried. The rest are excluded; allow more time."
_NOT_ALL_RETRIED = "Time ran out before every excluded train had been tried once more on each date. One may still fit."


class Found(NamedTuple):
    plan: Plan
    bound_sek: Fraction | None  # None if it is dropped
    notes: dict[str, str]  # as the driver's
    is_settled: bool  # each excluded train was tried on each date, among the others as they now are
    prices: Mapping[str, Price] = {}  # of the systems
    with_own_paths: Plan | None = None  # the plan, with further paths that the path policy forbids


def solve_case(
    case: Case,
    settings: Settings,
    start: Plan | None = None,
    on_progress: OnProgress | None = None,
    on_plan: OnPlan | None = None,
    stop: threading.Event | None = None,
    exchange: Exchange = ALONE,
) -> Found:
    """Raises RequirementsError if no plan is found that meets the case's requirements."""
    ends_at = time.monotonic() + settings.time_limit_s
    normalised = NormalisedCase(case)
    settings = replace(settings, time_limit_s=max(0.0, ends_at - time.monotonic()))
    if start:
        start = normalised.split(system_prices.without_irregular(case, start))

    def show(plan: Plan, bound_sek: Fraction) -> None:
        if on_plan:
            on_plan(normalised.join(plan), bound_sek)

    def receive() -> Plan | None:
        plan = exchange.receive()
        return plan and normalised.split(system_prices.without_irregular(case, plan))

    first = settings.scaled(system_prices.FIRST_SHARE) if case.systems else settings
    found = search(
        normalised.case,
        first,
        start,
        on_progress,
        show if on_plan else None,
        stop,
        exchange=exchange._replace(receive=receive),
    )
    found = found._replace(plan=normalised.join(found.plan))

    def search_again(changed: Case, share: Settings, plan: Plan) -> tuple[Plan, Fraction | None]:
        return search(changed, share, plan, stop=stop)[:2]

    if case.systems:
        pricer = system_prices.Pricer(case, found.plan, found.bound_sek, search_again, stop)
        found = found._replace(prices=pricer.price_all(settings, ends_at), plan=pricer.plan)
    freer = with_own_paths(normalised.case, normalised.split(found.plan), settings, stop)
    return found._replace(with_own_paths=freer and normalised.join(freer))


def search(
    case: Case,
    settings: Settings,
    start: Plan | None = None,
    on_progress: OnProgress | None = None,
    on_plan: OnPlan | None = None,
    stop: threading.Event | None = None,
    parameters: Parameters = DEFAULTS,
    exchange: Exchange = ALONE,
) -> Found:
    """The best plan found for a normalised case, and a lower bound on the added cost in SEK."""
    if not case.trains:
        plan = Plan({}, {one.id: one.locked or one.applied_shifts for one in case.possessions})
        return Found(plan, price_plan(case, plan).added_sek, {}, True)
    driver = Driver(Deadline(settings, stop), settings.workers, on_progress)
    reserve = Reserve(case, settings, driver.deadline)
    is_settled = False
    if settings.method == "plain":
        from taglage.solver.cpsat.baseline import solve_plainly  # CP-SAT takes most of a second to load

        incumbent, proven = solve_plainly(case, settings, start, driver, parameters)
    else:
        strategy = Strategy(case, settings, start, driver, parameters, exchange)
        _run_rounds(strategy, driver, reserve, on_plan)
        is_settled = _tidy(strategy, driver, reserve)
        incumbent = strategy.incumbent
        proven = strategy.proven
    if not incumbent.best.meets_requirements:
        from taglage.solver.cpsat.infeasibility import undecided

        raise undecided(case)
    bound_sek = _final_bound_sek(incumbent, proven, driver)
    return Found(incumbent.best.plan, bound_sek, driver.notes, is_settled)


def _run_rounds(strategy: Strategy, driver: Driver, reserve: Reserve, on_plan: OnPlan | None) -> None:
    shown_cost = math.inf

    def after_round() -> None:
        nonlocal shown_cost
        best = strategy.incumbent.best
        reserve.keep_time_for(best.visits)
        if on_plan and best.meets_requirements and best.cost < shown_cost - 1:
            shown_cost = best.cost
            on_plan(best.plan, strategy.bound_sek)

    driver.run(strategy, after_round)


def _tidy(strategy: Strategy, driver: Driver, reserve: Reserve) -> bool:
    """Returns whether each excluded train was tried on each date."""
    budget = reserve.for_tidying()
    if not strategy.has_tried_every_train:
        strategy.first_plan(budget.part(budget.left * 0.8))
    restore_possessions(strategy.incumbent, budget.part(budget.left / 2))
    has_retried_excluded = strategy.incumbent.finish(budget)
    if not strategy.has_tried_every_train:
        driver.note(NOT_ALL_TRIED, _NOT_ALL_TRIED)
    elif not has_retried_excluded and not strategy.is_optimal:
        driver.note(NOT_ALL_RETRIED, _NOT_ALL_RETRIED)
    if driver.deadline.interrupted and not strategy.is_optimal:
        driver.notes["stopped"] = _STOPPED
    return strategy.has_tried_every_train and has_retried_excluded


def _final_bound_sek(incumbent: Incumbent, proven: Fraction, driver: Driver) -> Fraction | None:
    """A bound that is within rounding of the plan's exact cost becomes that cost, and the plan is optimal."""
    cost = incumbent.exact_cost
    if proven > cost + EQUAL:
        driver.note("bound_dropped", _BOUND_DROPPED)
        return None
    if cost <= proven + EQUAL:
        proven = cost
    least = least_cost(incumbent.case)
    bound_sek = (proven + least) / PER_SEK
    driver.report(round(float(cost + least) / PER_SEK, 2), round(float(bound_sek), 2))
    return bound_sek
