"""A lower bound from groups of trains that are proved exactly. It can reach the optimum, and so end the search.

Leaving trains out only drops constraints, so the optimum of any group of trains is a floor on what those trains
cost in every plan. A linear program weighs the groups so that no train counts more than once, and its dual
prices show where another group would add most.

The weighted sum is a floor too: no train's or association's cost is negative (`cost_above_least`), and each of them
is counted with weights that add up to 1 at most. Ceilings only save work. A group's bound is the lower of its ceiling
and the optimum of a relaxation, so it holds whatever the ceiling is.
"""

import random
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.solver.bounds.by_date_class import GroupProof
from taglage.solver.bounds.clustering import Rivals, grow, partition
from taglage.solver.bounds.entrants import Entries
from taglage.solver.bounds.packing_lp import Packing
from taglage.solver.bounds.surroundings import Surroundings
from taglage.solver.lns.annealing import first_plan
from taglage.solver.lns.encode import Encoding
from taglage.solver.lns.solution import Solution
from taglage.solver.lns.workspace import Workspace
from taglage.solver.prepare.costs import cost_above_least, locked_cost
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.runtime.budget import Budget, OverBudgetError

Group = tuple[int, ...]
_SET_UP_WORK = 4e-4  # per train of a group


class ExactGroups:
    """`bound` is on what the trains that are not locked, and their associations, cost."""

    def __init__(
        self,
        prepared: PreparedCase,
        trains: list[Train],
        near: Rivals,
        entries: Entries,
        surroundings: Surroundings,
        rng: random.Random,
        total: float,
    ) -> None:
        """`total` is about how much there will be to spend."""
        self._total = total
        self._parameters = prepared.parameters.bounds
        self._prepared = prepared
        self._random = rng
        self._trains = trains
        self._near = near
        self._entries = entries
        self._surroundings = surroundings
        self._packing = Packing()
        self._tried: set[Group] = set()
        self._queue: list[Group] = []
        self._sizes = list(self._parameters.first_sizes)
        self._size = self._parameters.growing_size
        self._whole: GroupProof | None = None
        self.plans: list[Plan] = []  # for the whole case, each cheaper than the plan given, but perhaps not valid

    @property
    def bound(self) -> Fraction:
        return self._packing.bound

    @property
    def exhausted(self) -> bool:
        """Whether more time would add nothing."""
        return self._whole is not None and self._whole.settled

    def advance(self, best: Solution, budget: Budget) -> None:
        """Raise the bound while the budget lasts."""
        with suppress(OverBudgetError):
            self._advance(best, budget)
        self._packing.solve()

    def _advance(self, best: Solution, budget: Budget) -> None:
        while budget.left > 0 and not self.exhausted:
            if self._queue:
                self._prove(self._queue.pop(), best, budget.part(self._total * self._parameters.longest_try), 0.0)
            elif self._sizes:
                size = self._sizes.pop(0)
                self._queue = [tuple(part) for part in partition(self._near, size) if size < len(self._trains)]
            elif len(self._trains) <= max(self._size, self._parameters.whole_trains):
                self._prove_whole(best, budget)
            else:
                self._grow(best, budget)

    def _case(self, group: Group) -> Case:
        free = [self._trains[number] for number in group]
        trains, associations = self._surroundings.around(free, self._parameters.locked_in_proofs)
        return replace(self._prepared.case.only(trains), associations=tuple(associations))

    def _ceiling(self, case: Case, best: Solution, budget: Budget) -> Fraction:
        """The cost of a good plan for the group alone."""
        budget.charge(len(case.trains) * _SET_UP_WORK * 3)
        ceiling = cost_above_least(case, best.plan_for(case.trains.values()))
        if len(case.trains) > self._parameters.first_sizes[0] and ceiling > 0:
            units = self._prepared.dates.units(case, "one")
            workspace = Workspace(Encoding(self._prepared, case, units, check=budget.deadline.check), True)
            first_plan(workspace, budget)
            everything = workspace.everything
            workspace.anneal(
                everything,
                everything,
                self._random.getrandbits(30),
                self._parameters.ceiling_heat_s,
                budget.part(self._parameters.ceiling_per_train * len(case.trains)),
            )
            if workspace.solution().meets_requirements:
                ceiling = min(ceiling, cost_above_least(case, workspace.solution().plan))
        return ceiling

    def _prove(self, group: Group, best: Solution, budget: Budget, floor: float) -> bool | None:
        """Whether the group was settled in time, or None if it has too little to add to `floor`."""
        self._tried.add(group)
        case = self._case(group)
        ceiling = self._ceiling(case, best, budget)
        locked = locked_cost(case)
        if ceiling - locked <= floor * (1 + self._parameters.least_gain):
            return None
        proof = GroupProof(self._prepared, case, ceiling, floor + float(locked), self._entries)
        proof.advance(budget, cautious=len(group) > self._parameters.first_sizes[-1])
        self._packing.add(group, proof.bound - locked)
        return proof.settled

    def _grow(self, best: Solution, budget: Budget) -> None:
        """Try one more group, larger or smaller according to how the last ones went."""
        self._packing.solve()
        prices = self._packing.prices
        candidates = [
            grow(self._near, prices, round(self._size), self._random) for _ in range(self._parameters.candidates)
        ]
        _, group = max((promise, group) for promise, group in candidates)
        budget.charge(0.005)
        if group in self._tried:
            self._size += self._parameters.growth
            return
        allowed = budget.part(self._total * self._parameters.longest_try)
        settled = self._prove(group, best, allowed, sum(prices.get(number, 0.0) for number in group))
        if settled is None:
            self._size += self._parameters.growth
        elif not settled:
            self._size = max(self._size - self._parameters.shrinkage, self._parameters.first_sizes[0])
        elif allowed.share_used() < self._parameters.quick_share:
            self._size += 2 * self._parameters.growth

    def _prove_whole(self, best: Solution, budget: Budget) -> None:
        group = tuple(range(len(self._trains)))
        case = self._case(group)
        ceiling = cost_above_least(case, best.plan_for(case.trains.values()))
        self._whole = self._whole or GroupProof(self._prepared, case, ceiling, 0.0, self._entries)
        self._whole.lower(ceiling)
        self._whole.advance(budget, cautious=False)
        self._packing.add(group, self._whole.bound - locked_cost(case))
        if plan := self._whole.plan():
            locked = {name: train.locked or () for name, train in self._prepared.case.trains.items()}
            self.plans.append(Plan({**locked, **plan.paths}))
