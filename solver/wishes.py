"""Keeps each regular-interval system that costs nothing, and finds the price of the others.

A price takes a search of its own: with the wish made a requirement, or the requirement dropped.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from taglage.model.case import Case
from taglage.model.errors import RequirementsError
from taglage.model.plan import Plan
from taglage.model.pricing import price_plan
from taglage.model.systems import Price, System, irregularities
from taglage.solver.driver import search
from taglage.solver.restating import Restated
from taglage.solver.settings import Progress, Settings

_FIRST_SHARE = 0.6  # of the limit, for the search that comes before any pricing
_LEAST_S = 2e-4  # for each location on each train's route; a search with less time is not begun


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
) -> Found:
    restated, ends_at = Restated(case), time.monotonic() + settings.time_limit_s
    show = None if on_plan is None else lambda plan, bound: on_plan(restated.join(plan), bound)
    first = _part(settings, settings.time_limit_s, _FIRST_SHARE) if case.systems else settings
    plan, bound = search(restated.case, first, start and restated.split(_regular(case, start)), on_progress, show, stop)
    if not case.systems:
        return Found(restated.join(plan), bound, {})
    pricer = _Pricer(case, restated.join(plan), bound, stop)
    waiting = sorted(case.systems, key=lambda system: (system.required, not pricer.keeps(system)))
    for number, system in enumerate(waiting):
        left_s, left = ends_at - time.monotonic(), len(waiting) - number
        part = _part(settings, left_s / left, 1)
        if settings.work_limit is not None:
            part = _part(settings, 0, (1 - _FIRST_SHARE) / len(waiting))
        in_time = settings.work_limit is not None or left_s > case.visits * _LEAST_S
        pricer.weigh(system, part if in_time and not (stop and stop.is_set()) else None)
    return Found(pricer.plan, bound, pricer.prices())


def _part(settings: Settings, time_s: float, share: float) -> Settings:
    work = None if settings.work_limit is None else settings.work_limit * share
    return replace(settings, time_limit_s=max(0.0, time_s * share), work_limit=work)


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


class _Pricer:
    def __init__(self, case: Case, plan: Plan, bound_sek: Fraction, stop: threading.Event | None) -> None:
        self._case, self.plan, self._bound_sek, self._stop = case, plan, bound_sek, stop
        self._sek = price_plan(case, plan).added_sek
        self._binding = {system for system in case.systems if system.required}
        self._trials: dict[System, tuple[Fraction, bool]] = {}  # the other search's cost, and whether it is optimal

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
        case = replace(self._case, systems=tuple(replace(one, required=one in binding) for one in self._case.systems))
        restated = Restated(case)
        plan, bound_sek = search(
            restated.case, settings, restated.split(_regular(case, self.plan)), None, None, self._stop
        )
        plan = restated.join(plan)
        sek = price_plan(case, plan).added_sek
        self._trials[system] = sek, sek == bound_sek
        kept = not any(any(irregularities(one, case.trains, case.period, plan)) for one in self._binding | {system})
        if kept and sek <= self._sek:
            self.plan, self._sek = plan, sek
            self._binding.add(system)

    def prices(self) -> dict[str, Price]:
        found = {}
        for system in self._case.systems:
            if not system.required and self.keeps(system):
                found[system.id] = Price(Fraction(0), self._sek == self._bound_sek)
            elif system in self._trials:
                sek, is_optimal = self._trials[system]
                more_sek = self._sek - sek if system.required else sek - self._sek
                found[system.id] = Price(max(more_sek, Fraction(0)), is_optimal and self._sek == self._bound_sek)
        return found
