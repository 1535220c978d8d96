"""Lower bounds for the whole case: which kind of group gets the time.

Groups that share costs give the highest bound where the traffic is dense, but never quite reach an optimum. Exact
groups do, if the case is small or its conflicts lie apart.
"""

import random
from contextlib import suppress
from fractions import Fraction

from taglage.model.plan import Plan
from taglage.solver.bounds.clustering import rivals
from taglage.solver.bounds.cost_sharing import CostSharing
from taglage.solver.bounds.entrants import Entries
from taglage.solver.bounds.exact_groups import ExactGroups
from taglage.solver.bounds.surroundings import Surroundings
from taglage.solver.lns.solution import Solution
from taglage.solver.prepare.costs import least_cost, locked_cost
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.runtime.budget import Budget, OverBudgetError

_SET_UP_WORK = 4e-4  # per train


class Prover:
    def __init__(self, prepared: PreparedCase, seed: int, total: float) -> None:
        """`total` is about how much there will be to spend."""
        self._prepared = prepared
        self._parameters = prepared.parameters.bounds
        self._rng = random.Random(seed)
        self._total = total
        self._trains = [train for train in prepared.case.trains.values() if train.days and train.locked is None]
        self._least = least_cost(prepared.case)
        self._locked = Fraction(0)
        self._engines: tuple[ExactGroups, CostSharing] | None = None
        self._spent = 0.0

    @property
    def bound(self) -> Fraction:
        return self._locked + max((engine.bound for engine in self._engines or ()), default=0)

    @property
    def exhausted(self) -> bool:
        """Whether more time would add nothing."""
        return self._engines is not None and self._engines[0].exhausted

    @property
    def plans(self) -> list[Plan]:
        """For the whole case, each cheaper than the plan given, but perhaps not valid."""
        return self._engines[0].plans if self._engines else []

    def advance(self, best: Solution, budget: Budget, ahead: float = 0.0) -> None:
        """Raise the bound while the budget lasts. About `ahead` more will be given later."""
        with suppress(OverBudgetError):
            exact, sharing = self._engines = self._engines or self._start(budget)
            now, later = self._exact_shares(best, budget.left, ahead)
            if now:
                exact.advance(best, budget.part(budget.left * now))
            if not exact.exhausted:
                sharing.advance(budget.part(budget.left), ahead * (1 - later))
        self._spent += budget.amount

    def _start(self, budget: Budget) -> tuple[ExactGroups, CostSharing]:
        prepared = self._prepared
        near = rivals(prepared, self._trains, budget.deadline.check)
        budget.charge(len(self._trains) * _SET_UP_WORK)
        self._locked = locked_cost(prepared.case)
        shared = prepared, self._trains, near, Entries(prepared), Surroundings(prepared), self._rng
        return ExactGroups(*shared, self._total), CostSharing(*shared)

    def _exact_shares(self, best: Solution, amount: float, ahead: float) -> tuple[float, float]:
        """How much of this turn, and of the later ones, goes to exact groups."""
        techniques = self._prepared.parameters.techniques
        if not (techniques.exact_groups and techniques.cost_sharing):
            return float(techniques.exact_groups), float(techniques.exact_groups)
        if len(self._trains) <= self._parameters.whole_trains:
            owed = (self._spent + amount + ahead) * self._parameters.whole_share - self._spent
            return _share(owed, amount), _share(owed - amount, ahead)
        is_near = self.bound - self._locked >= self._parameters.near_proof * (best.cost - self._least - self._locked)
        share = self._parameters.near_proof_share if is_near else 0.0
        return share, share


def _share(part: float, whole: float) -> float:
    return min(1.0, max(0.0, part / whole)) if whole > 0 else 0.0
