"""Keeps each regular-interval system that costs nothing, and finds the price of the others.

A price takes a search of its own: with the wish made a requirement, or the requirement dropped. Unless the plan is
proven optimal, so that the price could be too, that search stays around the system's trains.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from taglage.model.case import Case
from taglage.model.criteria.pricing import price_plan
from taglage.model.errors import RequirementsError
from taglage.model.plan import Plan
from taglage.model.train_systems import Price, System, irregularities
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel import entry as jobs
from taglage.solver.prepare.normalise import Restated
from taglage.solver.prepare.timed_routes import spacings
from taglage.solver.runtime.budget import Limit
from taglage.solver.runtime.parameters import DEFAULTS, Parameters
from taglage.solver.runtime.settings import Progress, Settings
from taglage.solver.solve import overhead_s, search

_FIRST_SHARE = 0.7  # of the limit, for the search that comes before any pricing
_FEW = 10  # trains: a repeatable search of so few does not wait for the compiler
_HEATS_S = (300.0, 30.0), (200.0, 20.0), (30.0, 1.0)


class Found(NamedTuple):
    plan: Plan
    bound_sek: Fraction
    prices: dict[str, Price]


def solve_case(
    case: Case,
    settings: Settings,
    start: Plan | None,
    on_progress: Callable[[Progress], None] | None,
    on_plan: Callable[[Plan, Fraction], None] | None,
    stop: threading.Event | None,
    parameters: Parameters = DEFAULTS,
) -> Found:
    ends_at = time.monotonic() + settings.time_limit_s
    restated = Restated(case)
    settings = replace(settings, time_limit_s=max(0.0, ends_at - time.monotonic()))
    show = None if on_plan is None else lambda plan, bound: on_plan(restated.join(plan), bound)
    first = _part(settings, settings.time_limit_s * _FIRST_SHARE, _FIRST_SHARE) if case.systems else settings
    plan, bound = search(
        restated.case, first, start and restated.split(_regular(case, start)), on_progress, show, stop, parameters
    )
    if not case.systems:
        return Found(restated.join(plan), bound, {})
    ends_at -= case.visits * settings.writing_s_per_visit
    settings = replace(settings, writing_s_per_visit=0)
    pricer = _Pricer(case, restated.join(plan), bound, stop)
    waiting = sorted(case.systems, key=lambda system: (system.required, not pricer.keeps(system)))
    set_up_s = overhead_s(case) / 2
    for number, system in enumerate(waiting):
        began = time.monotonic()
        time_s = (ends_at - began - 3 * set_up_s) / (len(waiting) - number)
        part = _part(settings, max(time_s, 0), (1 - _FIRST_SHARE) / len(waiting))
        in_time = (settings.work_limit is not None or time_s > 0) and not (stop and stop.is_set())
        pricer.weigh(system, part if in_time else None)
        set_up_s = max(set_up_s, time.monotonic() - began - max(time_s, 0))
    return Found(pricer.plan, bound, pricer.prices())


def _part(settings: Settings, time_s: float, work_share: float) -> Settings:
    work = None if settings.work_limit is None else settings.work_limit * work_share
    return replace(settings, time_limit_s=time_s, work_limit=work)


def _regular(case: Case, plan: Plan) -> Plan:
    """The plan less the trains that keep it from meeting a required system."""
    if not any(system.required for system in case.systems):
        return plan
    paths = {
        name: tuple(path for path in plan.paths.get(name, ()) if train.stop_positions(path.route))
        for name, train in case.trains.items()
        if name in plan.paths
    }
    for system in case.systems:
        faults = irregularities(system, case.trains, case.period, Plan(paths)) if system.required else ()
        if any(faults):
            paths |= {name: () for name, _ in system.calls}
    return Plan(paths, plan.shifts)


def _search_around(
    case: Case, system: System, start: Plan, settings: Settings, stop: threading.Event | None
) -> Plan | None:
    """Anneal from `start` around the system's trains, and then around whatever that has changed."""
    limit = Limit(settings, stop)
    compiled = (len(case.trains) > _FEW or not limit.by_work) and jobs.PROGRAM.is_usable()
    incumbent = Incumbent(case, settings.paths, start, compiled, True)
    board, first, layout = incumbent.board(), incumbent.best, incumbent.best.layout
    trains = {train for *pair, _, _ in spacings(replace(case, systems=(system,))) for train in pair}
    own = np.array(sorted(unit for train in trains for unit in layout.units_of[train]), int)
    board.refit(own, True, limit.aside(1.0))
    for number, heat_s in enumerate(_HEATS_S):
        board.adopt(best := board.timetable())
        (meter,) = limit.take(limit.left / (len(_HEATS_S) - number))
        board.anneal(board.everything, np.union1d(own, first.differing(best)), settings.seed + number, heat_s, meter)
    incumbent.best = board.timetable()
    incumbent.finish(limit.aside(0.2))
    return incumbent.best.plan if incumbent.best.meets_requirements else None


class _Pricer:
    def __init__(self, case: Case, plan: Plan, bound_sek: Fraction, stop: threading.Event | None) -> None:
        self._case, self.plan, self._bound_sek, self._stop = case, plan, bound_sek, stop
        self._sek = price_plan(case, plan).added_sek
        self._binding = {system for system in case.systems if system.required}
        self._trials: dict[System, tuple[Fraction, bool]] = {}  # a price, and whether its search was optimal

    def keeps(self, system: System) -> bool:
        return not any(irregularities(system, self._case.trains, self._case.period, self.plan))

    def weigh(self, system: System, settings: Settings | None) -> None:
        """A wish that is kept binds the searches that follow."""
        if not system.required and self.keeps(system):
            self._binding.add(system)
        elif settings is not None:
            with suppress(RequirementsError):  # it cannot be kept at any price
                self._try(system, settings)

    def _try(self, system: System, settings: Settings) -> None:
        binding = self._binding ^ {system}
        if system.required:
            binding = {one for one in binding if one.required}
        exact = self._sek == self._bound_sek
        settings = settings if exact else _part(settings, settings.time_limit_s / 2, 0.5)
        if (found := self._search(system, binding, self.plan, settings, exact)) is None:
            return
        plan, bound_sek = found
        sek = price_plan(self._case, plan).added_sek
        self._offer(plan, self._binding | {system})
        # Going back again keeps savings that have nothing to do with the system out of its price.
        if self.plan is not plan and not exact and (back := self._search(system, self._binding, plan, settings, False)):
            self._offer(back[0], self._binding)
        self._trials[system] = self._sek - sek if system.required else sek - self._sek, sek == bound_sek

    def _offer(self, plan: Plan, kept: set[System]) -> None:
        case, sek = self._case, price_plan(self._case, plan).added_sek
        if sek <= self._sek and not any(any(irregularities(one, case.trains, case.period, plan)) for one in kept):
            self.plan, self._sek, self._binding = plan, sek, kept

    def _search(
        self, system: System, binding: set[System], start: Plan, settings: Settings, exact: bool
    ) -> tuple[Plan, Fraction | None] | None:
        case = replace(self._case, systems=tuple(replace(one, required=one in binding) for one in self._case.systems))
        restated = Restated(case)
        start = restated.split(_regular(case, start))
        if exact:
            plan, bound_sek = search(restated.case, settings, start, None, None, self._stop)
            return restated.join(plan), bound_sek
        around = restated.case.systems[self._case.systems.index(system)]
        found = _search_around(restated.case, around, start, settings, self._stop)
        return None if found is None else (restated.join(found), None)

    def prices(self) -> dict[str, Price]:
        found = {}
        for system in self._case.systems:
            if not system.required and self.keeps(system):
                found[system.id] = Price(Fraction(0), self._sek == self._bound_sek)
            elif system in self._trials:
                more_sek, is_optimal = self._trials[system]
                found[system.id] = Price(max(more_sek, Fraction(0)), is_optimal and self._sek == self._bound_sek)
        return found
