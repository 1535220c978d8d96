"""Solves a case: the course of a run from the case as given to a plan with a bound.

1. The case is normalised to the few terms that the engines know.
2. Time is set aside for tidying, checking and writing the plan.
3. The search runs in rounds, as strategy.py describes, once its kernels are compiled. A small case does not wait for
   them, but goes to one CP-SAT model alone. So does any case, if the method is "plain".
4. The best plan is tidied: whatever fits is let in, nothing is moved further than pays, and paces are even.
5. If the case has regular-interval systems, further searches find what keeping each of them costs.

The plan names only the station tracks that are locked. The engines make sure that the others can be given.
"""

import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

from taglage.model.case import Case
from taglage.model.criteria.pricing import price_plan
from taglage.model.note import NOT_ALL_RETRIED, NOT_ALL_TRIED
from taglage.model.plan import Plan
from taglage.model.train_systems import Price
from taglage.solver import kernels, system_prices
from taglage.solver.exchange import ALONE, Exchange
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.possession_dates import restore_possessions
from taglage.solver.prepare.costs import EQUAL, PER_SEK, least_cost
from taglage.solver.prepare.normalise import NormalisedCase
from taglage.solver.runtime.budget import Deadline
from taglage.solver.runtime.overheads import Reserve
from taglage.solver.runtime.parameters import DEFAULTS, Parameters
from taglage.solver.runtime.rounds import Driver
from taglage.solver.runtime.settings import Progress, Settings
from taglage.solver.strategy import Strategy

if TYPE_CHECKING:
    from taglage.solver.cpsat.whole_case import Whole

OnProgress = Callable[[Progress], None]
OnPlan = Callable[[Plan, Fraction], None]
_BOUND_DROPPED = "The bound came out above a valid plan's cost and is dropped. Please report this case."
_TOO_LARGE = "The case is too large for one CP-SAT model in this time. Leave out --method plain."
_NOTHING_FOUND = "The one CP-SAT model found no plan in this time. Allow more time, or leave out --method plain."
_STOPPED = "The search was stopped before its time."
_NOT_ALL_TRIED = "Time ran out before every train had been tried. The rest are excluded; allow more time."
_NOT_ALL_RETRIED = "Time ran out before every excluded train had been tried once more on each date. One may still fit."


class Found(NamedTuple):
    plan: Plan
    bound_sek: Fraction | None  # None if it is dropped
    notes: dict[str, str]  # as the driver's
    is_settled: bool  # each excluded train was tried on each date, among the others as they now are
    has_kernels: bool = False  # whether the search used them
    prices: Mapping[str, Price] = {}  # of the systems
    ends_at: float = 0  # the time limit, on the monotonic clock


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
    if settings.method != "plain":
        kernels.wait_if_needed(case, on_progress, stop)
    ends_at = time.monotonic() + settings.time_limit_s
    normalised = NormalisedCase(case)
    parts = tuple(normalised.split(part.without_station_tracks()) for part in settings.proven_parts)
    settings = replace(settings, time_limit_s=max(0.0, ends_at - time.monotonic()), proven_parts=())

    def own_terms(plan: Plan) -> Plan:
        return normalised.split(system_prices.without_irregular(case, plan.without_station_tracks()))

    if start:
        start = own_terms(start)

    def show(plan: Plan, bound_sek: Fraction) -> None:
        if on_plan:
            on_plan(normalised.join(plan), bound_sek)

    def receive() -> Plan | None:
        plan = exchange.receive()
        return plan and own_terms(plan)

    has_kept_paths = any(train.kept for train in case.trains.values())  # no price would then be the criteria's
    first = settings.scaled(system_prices.FIRST_SHARE) if case.systems and not has_kept_paths else settings
    found = search(
        normalised.case,
        first if has_kept_paths else replace(first, proven_parts=parts),
        start,
        on_progress,
        show if on_plan else None,
        stop,
        exchange=exchange._replace(receive=receive),
    )
    found = found._replace(plan=normalised.join(found.plan), ends_at=ends_at)
    if has_kept_paths:
        return found

    def search_again(changed: Case, share: Settings, plan: Plan) -> tuple[Plan, Fraction | None]:
        return search(changed, share, plan, stop=stop)[:2]

    if case.systems:
        pricer = system_prices.Pricer(case, found.plan, found.bound_sek, search_again, found.has_kernels, stop)
        found = found._replace(prices=pricer.price_all(settings, ends_at), plan=pricer.plan)
    return found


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
    is_plain = settings.method == "plain"
    is_repeatable = settings.work_limit is not None
    # A repeatable run must take the same course whatever is compiled, so a small one always begins without kernels.
    if kernels.is_small(case, parameters):
        has_kernels = not is_plain and not is_repeatable and kernels.are_usable()
    else:
        has_kernels = not is_plain and kernels.wait(on_progress, stop)
    driver = Driver(Deadline(settings, stop), settings.workers, on_progress)
    reserve = Reserve(case, settings, driver.deadline)
    proven = Fraction(0)
    if not has_kernels:
        from taglage.solver.cpsat.whole_case import solve_whole  # CP-SAT takes most of a second to load

        may_go_on = is_repeatable and not is_plain
        budgets = driver.deadline.take(
            driver.deadline.left * (parameters.strategy.small_work_share if may_go_on else 1)
        )
        whole = solve_whole(case, settings, start, driver, budgets[0], parameters)
        driver.deadline.give_back(budgets)
        if whole.is_optimal or not may_go_on or not kernels.wait(on_progress, stop):
            _note_shortcomings(whole, driver, is_plain)
            if on_plan and whole.incumbent.best.meets_requirements:
                on_plan(whole.incumbent.best.plan, (whole.proven + least_cost(case)) / PER_SEK)
            return _found(whole.incumbent, whole.proven, driver, whole.is_optimal and not is_plain, False)
        start = whole.incumbent.best.plan if whole.has_plan else start
        proven = whole.proven
    strategy = Strategy(case, settings, start, driver, parameters, exchange)
    strategy.proven = proven
    _run_rounds(strategy, driver, reserve, on_plan)
    is_settled = _tidy(strategy, driver, reserve)
    return _found(strategy.incumbent, strategy.proven, driver, is_settled, True)


def _found(incumbent: Incumbent, proven: Fraction, driver: Driver, is_settled: bool, has_kernels: bool) -> Found:
    if not incumbent.best.meets_requirements:
        from taglage.solver.cpsat.infeasibility import undecided

        raise undecided(incumbent.case)
    bound_sek = _final_bound_sek(incumbent, proven, driver)
    return Found(incumbent.best.plan, bound_sek, driver.notes, is_settled, has_kernels)


def _note_shortcomings(whole: "Whole", driver: Driver, is_plain: bool) -> None:
    if whole.is_optimal:
        return
    if not is_plain:
        kernels.start_compiling()  # for the next run
    if not whole.has_plan:
        driver.note(NOT_ALL_TRIED, (_NOTHING_FOUND if whole.is_built else _TOO_LARGE) if is_plain else _NOT_ALL_TRIED)
    if driver.deadline.interrupted:
        driver.notes["stopped"] = _STOPPED


def _run_rounds(strategy: Strategy, driver: Driver, reserve: Reserve, on_plan: OnPlan | None) -> None:
    shown_cost = math.inf

    def after_round() -> None:
        nonlocal shown_cost
        best = strategy.incumbent.best
        reserve.keep_time_for(best.visits, best.excluded_trains)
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
