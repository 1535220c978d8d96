"""A group of trains as one problem per type of date.

That is a relaxation: paths may differ between dates, and runs of different traffic days neither meet nor connect.
Each only drops constraints, or costs that are never negative, so the sum over the dates is a floor on any plan.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial

from taglage.model.applications import Train
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.plan import Plan, TrainPath
from taglage.solver.bounds.attempt import Attempt
from taglage.solver.bounds.date_classes import presence, traffic_days_of
from taglage.solver.bounds.encode import Encoder, Encoding
from taglage.solver.bounds.entrants import Entries
from taglage.solver.bounds.kernel.records import HARD
from taglage.solver.prepare.costs import broken_cost
from taglage.solver.prepare.date_classes import date_classes
from taglage.solver.prepare.full_scope import run_allowance
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.prepare.traffic_days import TrafficDays, associations_within_a_day
from taglage.solver.runtime.budget import Budget, OverBudgetError

_SET_UP_WORK = 2e-4  # per train and type of date


class DateClass:
    """The trains of some traffic days. `bound` holds for each of those days, and rises as `tighten` is called."""

    def __init__(
        self,
        encode: Callable[[Days, Callable[[], None]], Encoding],
        traffic_day: TrafficDays,
        days: Days,
        ceiling: float,
    ) -> None:
        self.days = days
        self._encode = encode
        self._traffic_day = traffic_day
        self._encoding: Encoding | None = None
        self._attempt: Attempt | None = None
        self.ceiling = min(ceiling, HARD / 1e6)
        self.bound = 0.0
        self.paths: dict[Train, TrainPath] | None = None  # the cheapest solution found
        self.stuck = False

    @property
    def settled(self) -> bool:
        return self.stuck or self.bound >= self.ceiling

    def lower(self, ceiling: float) -> None:
        if ceiling < self.ceiling:
            self.ceiling = ceiling
            self.paths = None
            if self._attempt:
                self._attempt.lower(ceiling)

    def tighten(self, target: float, budget: Budget) -> bool:
        """Try to prove `target`, or go on with an earlier try. True if that try is over."""
        if self._encoding is None:
            try:
                self._encoding = self._encode(self.days, budget.deadline.check)
            except OverBudgetError:
                self.stuck = True
                return True
            self.lower(_all_left_out(self._encoding) + 1)
        attempt = self._attempt = self._attempt or Attempt(self._encoding, min(target, self.ceiling))
        attempt.run(budget)
        if attempt.has_solution:
            visits = attempt.visits()
            self.ceiling = attempt.ceiling
            self.paths = {train: TrainPath(self.days >> self._traffic_day[train], own) for train, own in visits.items()}
        if attempt.searching:
            return False
        self._attempt = None
        self.stuck = not attempt.finished
        if attempt.finished:
            self.bound = max(self.bound, self.ceiling if attempt.ceiling > self.ceiling - 1e-6 else attempt.ceiling)
        if self.settled:
            self._encoding = None
        return True


def _all_left_out(encoding: Encoding) -> float:
    """The cost of the solution in which no train runs. It is huge if some must."""
    return sum(entrant.exclusion for entrant in encoding.entrants) + sum(map(broken_cost, encoding.associations))


class GroupProof:
    """A rising lower bound for a case that is part of a larger one, given the cost of a plan for it."""

    def __init__(
        self, prepared: PreparedCase, case: Case, ceiling: Fraction, floor: float, entries: Entries | None = None
    ) -> None:
        self._case = case
        self._parameters = prepared.parameters.bounds
        self._ceiling = ceiling
        entries = entries or Entries(prepared)
        trains = [train for train in case.trains.values() if train.days]
        traffic_day = traffic_days_of(prepared, case.trains.values())
        associations = associations_within_a_day(case.associations, traffic_day)
        entered = [
            entries.of(train, float(min(run_allowance(prepared, case.associations, train), ceiling)))
            for train in trains
        ]
        entrants = [entrant for entry in entered for entrant in entry.entrants]
        self._fixed = sum((entry.fixed for entry in entered), Fraction(0))
        self._dates = date_classes(presence(entrants, associations, traffic_day))
        encoder = Encoder(case.rules, prepared.parameters)
        self._new_class = partial(
            DateClass, partial(Encoding, encoder, entrants, associations, traffic_day), traffic_day
        )
        self._classes: list[DateClass] = []  # for the first of `_dates`; the rest count as 0 until their turn comes
        self._floor = self._per_date(floor)

    def _per_date(self, cost: Fraction | float) -> float:
        """Where all dates pose one problem, its optimum is at most a plan's mean over them."""
        return float(cost - self._fixed) / self._dates[0].bit_count() if len(self._dates) == 1 else math.inf

    @property
    def bound(self) -> Fraction:
        """The ceiling is exact and the sum is not, so a sum that is within rounding of it counts as the ceiling."""
        total = self._fixed + Fraction(sum(one.bound * one.days.bit_count() for one in self._classes))
        return self._ceiling if total > self._ceiling - Fraction(1, 1000) else total

    @property
    def settled(self) -> bool:
        return len(self._classes) == len(self._dates) and all(one.settled for one in self._classes)

    def lower(self, ceiling: Fraction) -> None:
        """Take note of a cheaper plan."""
        self._ceiling = min(self._ceiling, ceiling)
        for one in self._classes:
            one.lower(self._per_date(self._ceiling))

    def advance(self, budget: Budget, cautious: bool) -> None:
        """If `cautious`, prove a part of the way at a time, so that running out of time still leaves a gain."""
        for number, days in enumerate(self._dates):
            if budget.left <= 0:
                return
            if number == len(self._classes):
                self._classes.append(self._new_class(days, self._per_date(self._ceiling)))
                budget.charge(_SET_UP_WORK * len(self._case.trains))
            one = self._classes[number]
            while not one.settled and budget.left > 0:
                target = one.ceiling
                if cautious and self._floor < one.ceiling:
                    reached = max(one.bound, self._floor)
                    step = self._parameters.cautious_step * (one.ceiling - reached)
                    target = reached + max(step, self._parameters.least_cautious_step * one.ceiling)
                one.tighten(target, budget)

    def plan(self) -> Plan | None:
        """A solution of the relaxation that is cheaper than the given plan. It may not be valid."""
        if len(self._classes) < len(self._dates) or any(one.paths is None for one in self._classes):
            return None
        found = [one.paths or {} for one in self._classes]
        return Plan(
            {
                name: train.locked or tuple(paths[train] for paths in found if train in paths)
                for name, train in self._case.trains.items()
            }
        )
