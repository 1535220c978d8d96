"""Keeps each regular-interval system that costs nothing, and finds the price of the others.

A price takes a search of its own: with the wish made a requirement, or the requirement dropped. Unless the plan is
proven optimal, so that the price could be too, that search stays around the system's trains.
"""

import math
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.criteria.pricing import price_plan
from taglage.model.errors import RequirementsError
from taglage.model.plan import Plan, Visit
from taglage.model.train_systems import Call, Price, System
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.prepare.normalise import NormalisedCase
from taglage.solver.prepare.prepared_case import intervals
from taglage.solver.runtime.budget import Deadline
from taglage.solver.runtime.overheads import overhead_s
from taglage.solver.runtime.settings import Settings

FIRST_SHARE = 0.7  # of the limit, for the search that comes before any pricing
_HEATS_S = (300.0, 30.0), (200.0, 20.0), (30.0, 1.0)
Search = Callable[[Case, Settings, Plan], tuple[Plan, Fraction | None]]


class _Trial(NamedTuple):
    sek: Fraction
    is_optimal: bool


def _keeps(case: Case, plan: Plan, systems: Iterable[System]) -> bool:
    return all(_keeps_one(case, plan, system) for system in systems)


def _keeps_one(case: Case, plan: Plan, system: System) -> bool:
    def calls(call: Call) -> list[tuple[Days, Visit]]:
        train = case.trains[call.train]
        return [(path.days, train.at_stops(path)[call.stop]) for path in plan.paths.get(train.id, ())]

    for spacing in system.spacings:
        for (days, first), (other_days, second) in product(calls(spacing.first), calls(spacing.second)):
            if days & other_days and not spacing.least_s <= second.departure_s - first.departure_s <= spacing.most_s:
                return False
    start_s = -math.inf if system.start_s is None else system.start_s
    end_s = math.inf if system.end_s is None else system.end_s
    visits = (visit for call in system.calls for _, visit in calls(call))
    return all(start_s <= visit.departure_s and visit.arrival_s <= end_s for visit in visits)


def without_irregular(case: Case, plan: Plan) -> Plan:
    """The plan less the trains that keep it from meeting a required system."""
    required = [system for system in case.systems if system.required]
    if not required:
        return plan
    paths = {
        name: tuple(path for path in plan.paths[name] if train.stop_positions(path.route))
        for name, train in case.trains.items()
        if name in plan.paths
    }
    for system in required:
        if not _keeps(case, Plan(paths), [system]):
            paths |= {name: () for name, _ in system.calls}
    return Plan(paths, plan.shifts)


def _search_around(
    case: Case, system: System, start: Plan, settings: Settings, stop: threading.Event | None
) -> Plan | None:
    """Anneal from `start` around the system's trains, and then around whatever that has changed."""
    deadline = Deadline(settings, stop)
    incumbent = Incumbent(case, settings.paths, start, True, detours=True)
    workspace = incumbent.workspace()
    first = incumbent.best
    trains = {train for one in intervals(replace(case, systems=(system,))) for train in (one.first, one.second)}
    own = np.array(sorted(unit for train in trains for unit in first.encoding.units_of[train]), int)
    workspace.refit(own, True, deadline.grace(1.0))
    for number, heat_s in enumerate(_HEATS_S):
        best = workspace.solution()
        workspace.adopt(best)
        (budget,) = deadline.take(deadline.left / (len(_HEATS_S) - number))
        seeds = np.union1d(own, first.differing(best))
        workspace.anneal(workspace.everything, seeds, settings.seed + number, heat_s, budget)
    incumbent.best = workspace.solution()
    incumbent.finish(deadline.grace(0.2))
    return incumbent.best.plan if incumbent.best.meets_requirements else None


class Pricer:
    """`plan` is the best so far. It changes when a search finds one as cheap that keeps more systems."""

    def __init__(
        self,
        case: Case,
        plan: Plan,
        bound_sek: Fraction | None,
        search: Search,
        has_kernels: bool,
        stop: threading.Event | None,
    ) -> None:
        self.plan = plan
        self._case = case
        self._bound_sek = bound_sek
        self._search_all = search
        self._has_kernels = has_kernels
        self._stop = stop
        self._sek = price_plan(case, plan).added_sek
        self._binding = {system for system in case.systems if system.required}
        self._trials: dict[System, _Trial] = {}

    def price_all(self, settings: Settings, ends_at: float) -> dict[str, Price]:
        """By system, the prices that are found before `ends_at` on the monotonic clock."""
        ends_at -= self._case.visits * settings.writing_s_per_visit
        waiting = sorted(self._case.systems, key=lambda system: (system.required, not self._is_kept(system)))
        share = replace(settings.scaled((1 - FIRST_SHARE) / len(waiting)), writing_s_per_visit=0)
        set_up_s = overhead_s(self._case) / 2
        for number, system in enumerate(waiting):
            began = time.monotonic()
            time_s = max(0.0, (ends_at - began - 3 * set_up_s) / (len(waiting) - number))
            is_stopped = self._stop is not None and self._stop.is_set()
            if not system.required and self._is_kept(system):
                self._binding.add(system)  # so that the searches that follow do not give it up
            elif (settings.work_limit is not None or time_s > 0) and not is_stopped:
                with suppress(RequirementsError):  # it cannot be kept at any price
                    self._try(system, replace(share, time_limit_s=time_s))
            set_up_s = max(set_up_s, time.monotonic() - began - time_s)
        return {system.id: price for system in self._case.systems if (price := self._price(system))}

    def _is_kept(self, system: System) -> bool:
        return self._all_kept(self.plan, [system])

    def _all_kept(self, plan: Plan, systems: Iterable[System]) -> bool:
        return all(_keeps(self._case, plan, [one]) and not self._case.excluded_from(one, plan) for one in systems)

    @property
    def _is_optimal(self) -> bool:
        return self._sek == self._bound_sek

    def _price(self, system: System) -> Price | None:
        if not system.required and self._is_kept(system):
            return Price(Fraction(0), self._is_optimal)
        if trial := self._trials.get(system):
            return Price(max(trial.sek, Fraction(0)), trial.is_optimal and self._is_optimal)
        return None

    def _try(self, system: System, settings: Settings) -> None:
        binding = self._binding ^ {system}
        if system.required:
            binding = {one for one in binding if one.required}
        exact = self._is_optimal or not self._has_kernels
        if not exact:
            settings = settings.scaled(0.5)
        if (found := self._search(system, binding, self.plan, settings, exact)) is None:
            return
        plan, bound_sek = found
        sek = price_plan(self._case, plan).added_sek
        self._offer(plan, self._binding | {system})
        # Going back again keeps savings that have nothing to do with the system out of its price.
        if self.plan is not plan and not exact and (back := self._search(system, self._binding, plan, settings, False)):
            self._offer(back[0], self._binding)
        more_sek = self._sek - sek if system.required else sek - self._sek
        self._trials[system] = _Trial(more_sek, sek == bound_sek)

    def _offer(self, plan: Plan, kept: set[System]) -> None:
        sek = price_plan(self._case, plan).added_sek
        if sek <= self._sek and self._all_kept(plan, kept):
            self.plan = plan
            self._sek = sek
            self._binding = kept

    def _search(
        self, system: System, binding: set[System], start: Plan, settings: Settings, exact: bool
    ) -> tuple[Plan, Fraction | None] | None:
        """A plan with just the `binding` systems required, and if `exact` its bound."""
        case = replace(self._case, systems=tuple(replace(one, required=one in binding) for one in self._case.systems))
        normalised = NormalisedCase(case)
        start = normalised.split(without_irregular(case, start))
        if exact:
            plan, bound_sek = self._search_all(normalised.case, settings, start)
            return normalised.join(plan), bound_sek
        around = normalised.case.systems[self._case.systems.index(system)]
        found = _search_around(normalised.case, around, start, settings, self._stop)
        return None if found is None else (normalised.join(found), None)
