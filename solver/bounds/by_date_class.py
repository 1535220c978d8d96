"""A group of trains as one problem per type of date.

That is a relaxation: paths may differ between dates, and runs of different traffic days neither meet nor connect.
Each only drops constraints, or costs that are never negative, so the sum over the dates is a floor on any plan.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from taglage.model.applications import Train
from taglage.model.calendar import Days, split_days
from taglage.model.case import Case
from taglage.model.plan import Plan, TrainPath
from taglage.solver.bounds.attempt import Attempt
from taglage.solver.bounds.encode import Encoding, Entrant
from taglage.solver.bounds.kernel.records import HARD
from taglage.solver.prepare.costs import PER_SEK, broken_cost
from taglage.solver.prepare.full_scope import longest_wait_s, run_allowance
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.prepare.time_windows import Option, affordable, around
from taglage.solver.prepare.traffic_days import TrafficDays, associations_within_a_day, traffic_days
from taglage.solver.runtime.budget import Budget, OverBudgetError

_SET_UP_WORK = 2e-4  # per train and type of date


class DateClass:
    """The trains of some traffic days. `bound` holds for each of those days, and rises as `tighten` is called."""

    def __init__(
        self, prepared: PreparedCase, case: Case, traffic_day: TrafficDays, days: Days, ceiling: float
    ) -> None:
        self.days = days
        self._traffic_day = traffic_day
        self._case = case
        self._parameters = prepared.parameters.bounds
        trains = [train for train in case.trains.values() if train.days << traffic_day[train] & days]
        self._associations = [
            association
            for association in associations_within_a_day(case, traffic_day)
            if association.days << traffic_day[association.source] & days
        ]
        if ceiling == math.inf and not any(train.required or train.locked is not None for train in trains):
            ceiling = float(
                sum(map(prepared.exclusion, trains))
                + sum(max(0, broken_cost(association)) for association in self._associations)
            )
        self._fixed = 0.0
        self._entrants = []
        for train in trains:
            option, exclusion, escape = self._choices(prepared, train, ceiling)
            if option is None:  # no plan under the ceiling has it on its nominal route
                self._fixed += min(exclusion, escape) if min(exclusion, escape) < HARD else 0
            else:
                self._entrants.append(Entrant(option, exclusion, escape))
        self._encoding: Encoding | None = None
        self._attempt: Attempt | None = None
        self.ceiling = min(ceiling, HARD / 1e6)
        self.bound = min(self._fixed, ceiling)
        self.paths: dict[Train, TrainPath] | None = None  # the cheapest solution found
        self.stuck = not self._entrants

    def _choices(self, prepared: PreparedCase, train: Train, ceiling: float) -> tuple[Option | None, float, float]:
        exclusion = HARD if train.required else float(prepared.exclusion(train))
        if train.locked is not None:
            for path in train.locked:
                if path.days << self._traffic_day[train] & self.days:
                    timed = prepared.admit(train, path)
                    return around(timed, path, 0) if timed else None, HARD, HARD
            return None, exclusion, HARD
        allowance = float(min(run_allowance(prepared, self._case, train), ceiling)) + 1
        routes = prepared.routes.cheapest(train, allowance / PER_SEK, 2)
        other = min([routes.unlisted_sek, *(extra_sek for extra_sek, _ in routes.listed[1:])]) * PER_SEK
        option = affordable(prepared.nominal(train), allowance, longest_wait_s(self._case))
        return option, exclusion, max(0.0, other - 1e-3) if other < allowance else HARD

    @property
    def settled(self) -> bool:
        return self.stuck or self.bound >= self.ceiling

    def lower(self, ceiling: float) -> None:
        if ceiling < self.ceiling:
            self.ceiling = ceiling
            self.paths = None
            if self._attempt:
                self._attempt.lower(ceiling - self._fixed)

    def tighten(self, target: float, budget: Budget) -> bool:
        """Try to prove `target`, or go on with an earlier try. True if that try is over."""
        if self._encoding is None:
            try:
                self._encoding = Encoding(
                    self._case,
                    self._entrants,
                    self._associations,
                    self._traffic_day,
                    self._parameters,
                    budget.deadline.check,
                )
            except OverBudgetError:
                self.stuck = True
                return True
        attempt = self._attempt = self._attempt or Attempt(self._encoding, min(target, self.ceiling) - self._fixed)
        attempt.run(budget)
        if (solution := attempt.solution()) is not None:
            self.ceiling = attempt.ceiling + self._fixed
            self.paths = {
                train: TrainPath(self.days >> self._traffic_day[train], visits) for train, visits in solution.items()
            }
        if attempt.searching:
            return False
        self._attempt = None
        self.stuck = not attempt.finished
        if attempt.finished:
            proven = attempt.ceiling + self._fixed
            self.bound = max(self.bound, self.ceiling if proven > self.ceiling - 1e-6 else proven)
        if self.settled:
            self._encoding = None
        return True


class GroupProof:
    """A rising lower bound for a case that is part of a larger one, given the cost of a plan for it."""

    def __init__(self, prepared: PreparedCase, case: Case, ceiling: Fraction, floor: float) -> None:
        self._case = case
        self._ceiling = ceiling
        traffic_day = traffic_days(
            {
                train: (timed.quickest_s[0], timed.quickest_s[-1])
                for train in case.trains.values()
                for timed in [prepared.nominal(train)]
            }
        )
        self._dates = list(_date_classes(case, traffic_day))
        self._new_class = partial(DateClass, prepared, case, traffic_day)
        self._classes: list[DateClass] = []  # for the first of `_dates`; the rest count as 0 until their turn comes
        self._floor = floor / self._dates[0].bit_count() if len(self._dates) == 1 else math.inf

    @property
    def _ceiling_per_date(self) -> float:
        """Where all dates pose one problem, its optimum is at most a plan's mean over them."""
        return float(self._ceiling / self._dates[0].bit_count()) if len(self._dates) == 1 else math.inf

    @property
    def bound(self) -> Fraction:
        """The ceiling is exact and the sum is not, so a sum that is within rounding of it counts as the ceiling."""
        total = sum(one.bound * one.days.bit_count() for one in self._classes)
        return self._ceiling if total > self._ceiling - Fraction(1, 1000) else Fraction(total)

    @property
    def settled(self) -> bool:
        return len(self._classes) == len(self._dates) and all(one.settled for one in self._classes)

    def lower(self, ceiling: Fraction) -> None:
        """Take note of a cheaper plan."""
        self._ceiling = min(self._ceiling, ceiling)
        for one in self._classes:
            one.lower(self._ceiling_per_date)

    def advance(self, budget: Budget, cautious: bool) -> None:
        """If `cautious`, prove a part of the way at a time, so that running out of time still leaves a gain."""
        for number, days in enumerate(self._dates):
            if budget.left <= 0:
                return
            if number == len(self._classes):
                self._classes.append(self._new_class(days, self._ceiling_per_date))
                budget.charge(_SET_UP_WORK * len(self._case.trains))
            one = self._classes[number]
            while not one.settled and budget.left > 0:
                target = one.ceiling
                if cautious and self._floor < one.ceiling:
                    reached = max(one.bound, self._floor)
                    target = reached + max(0.3 * (one.ceiling - reached), 0.04 * one.ceiling)
                one.tighten(target, budget)

    def plan(self) -> Plan | None:
        """A solution of the relaxation that is cheaper than the given plan. It may not be valid."""
        if len(self._classes) < len(self._dates) or any(one.paths is None for one in self._classes):
            return None
        found = [one.paths or {} for one in self._classes]
        return Plan(
            {
                name: tuple(paths[train] for paths in found if train in paths)
                for name, train in self._case.trains.items()
            }
        )


def _date_classes(case: Case, traffic_day: TrafficDays) -> Iterator[Days]:
    cuts = [association.days << traffic_day[association.source] for association in case.associations]
    any_day = 0
    for train in case.trains.values():
        day = traffic_day[train]
        any_day |= train.days << day
        cuts += [train.days << day, *(path.days << day for path in train.locked or ())]
    yield from split_days(any_day, cuts)
