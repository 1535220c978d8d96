"""The best plan so far, with the workspaces that workers try to better it on."""

import time
from collections.abc import Callable, Iterable
from fractions import Fraction

import numpy as np

from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.solver.lns.annealing import first_plan
from taglage.solver.lns.crossover import crossover
from taglage.solver.lns.encode import Encoding
from taglage.solver.lns.possession_times import settle_possessions
from taglage.solver.lns.solution import Solution, best_of
from taglage.solver.lns.workspace import Workspace
from taglage.solver.prepare.costs import cost_above_least
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.runtime.budget import Budget, OverBudgetError
from taglage.solver.runtime.parameters import DEFAULTS, Parameters

ENCODING_WORK = 2e-5  # for each location on each train's route
_LOYALTY = 0.05  # under any real saving, and over any preference among equal costs


class Incumbent:
    def __init__(
        self,
        case: Case,
        paths: str,
        start: Plan | None,
        compiled: bool,
        detours: bool,
        parameters: Parameters = DEFAULTS,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        """Other routes than the nominal are on offer if `detours`, unless `check` raises while they are sought.

        Without the `compiled` kernel it can take in plans, but is too slow to search.
        """
        self.case = case
        self.compiled = compiled
        self.detours = detours
        self.prepared = PreparedCase(case, parameters)
        self.encoding_s = 0.0  # how long the latest encoding took
        self._paths = paths
        self._start = start
        self._workspaces: dict[int, Workspace] = {}
        self._has_tried_excluded = False
        self._exact: tuple[Solution, Fraction] | None = None
        try:
            self.best = self._encoded(start, check=check if detours else lambda: None)
        except OverBudgetError:
            self.detours = False
            self.best = self._encoded(start)

    def workspace(self, worker: int = 0) -> Workspace:
        """Workspace 0 is for use between rounds."""
        workspace = self._workspaces.get(worker)
        if workspace is None or workspace.encoding is not self.best.encoding:
            workspace = self._workspaces[worker] = Workspace(self.best.encoding, self.compiled)
        return workspace

    def _encoded(
        self, plan: Plan | None, by_day_type: bool = False, check: Callable[[], None] = lambda: None
    ) -> Solution:
        """`plan` on an encoding that can hold all of it that is valid."""
        began = time.monotonic()
        units = self.prepared.dates.units(self.case, self._paths, plan, by_day_type)
        plans = list(filter(None, (plan, self._start)))
        encoding = Encoding(self.prepared, self.case, units, plans, self.detours, check)
        workspace = self._workspaces[0] = Workspace(encoding, self.compiled)
        if plan:
            workspace.adopt(Solution.empty(encoding).with_plan(plan))
        self.encoding_s = time.monotonic() - began
        return workspace.solution()

    def can_encode(self, budget: Budget) -> bool:
        """Whether there is time to encode the case again, and to use that."""
        return budget.left > (0 if budget.deadline.by_work else 2 * self.encoding_s)

    def encode_again(self, by_day_type: bool = False, check: Callable[[], None] = lambda: None) -> None:
        self.take(self._encoded(self.best.plan, by_day_type, check))

    def take(self, solution: Solution) -> None:
        """Go on from a solution that is about as cheap as the best, unless it gives up a requirement."""
        if solution.meets_requirements or not self.best.meets_requirements:
            self.best = solution

    @property
    def exact_cost(self) -> Fraction:
        if self._exact is None or self._exact[0] is not self.best:
            self._exact = self.best, cost_above_least(self.case, self.best.plan)
        return self._exact[1]

    def fill(self, budget: Budget) -> bool:
        self.workspace().adopt(self.best)
        whole = first_plan(self.workspace(), budget)
        self.take(self.workspace().solution())
        return whole

    def replace(self, plan: Plan) -> None:
        self.best = self._encoded(plan)

    def merge(self, found: Iterable[Solution]) -> None:
        for solution in found:
            self.best = crossover(self.workspace(), self.best, solution)

    def admit(self, plan: Solution, current: Solution) -> Solution:
        """`current`, with the parts of another search's plan that are cheaper. Either may become the best."""
        if current.encoding is plan.encoding:
            current = crossover(self.workspace(), current, plan)
        self.best = best_of(self.best, current, plan)
        return current

    def offer(self, plan: Plan, budget: Budget | None) -> None:
        """Take a plan for some of the trains if that is cheaper. With a budget, others are fitted in round it."""
        before = self.best
        self.best = self._encoded(Plan({**before.plan.paths, **plan.paths}, {**before.plan.shifts, **plan.shifts}))
        if budget:
            self.fill(budget)
        self.best = best_of(before, self.best)

    def exclude_offenders(self) -> None:
        """Exclude trains until no association lasts too long and no required interval is missed. That is valid."""
        if not self.best.meets_requirements:
            workspace = self.workspace()
            workspace.adopt(self.best)
            workspace.adopt(self.best.without(workspace.offenders().tolist()))
            self.best = best_of(self.best, workspace.solution())

    def finish(self, budget: Budget) -> bool:
        """Run every train that fits at no more cost, move none further than pays, and give each an even pace.

        Returns whether there was time to try every excluded train on every date.
        """
        self.exclude_offenders()
        self.even_out()
        is_settled = self._refit(budget)
        while not is_settled and budget.left > 0:
            is_settled = self._refit(budget)
        self.best = settle_possessions(self.workspace(), self.best, budget)
        if self._start is not None:
            workspace = self.workspace()
            workspace.adopt(Solution.empty(workspace.encoding).with_plan(self._start))
            kept = crossover(workspace, workspace.solution(), self.best, _LOYALTY)
            if kept.runs["dates"].sum() >= self.best.runs["dates"].sum() or kept.cost < self.best.cost - _LOYALTY:
                self.take(kept)
        if self.even_out():
            self._refit(budget, only_excluded=True)
        return self._has_tried_excluded

    def even_out(self) -> bool:
        """A train that runs as in the plan that the search started from is left alone. False if none has changed."""
        workspace = self.workspace()
        workspace.adopt(self.best)
        units = workspace.everything
        if self._start is not None:
            units = self.best.differing(Solution.empty(workspace.encoding).with_plan(self._start))
        if has_changed := workspace.even_out(units):
            self.take(workspace.solution())
        return has_changed

    def _refit(self, budget: Budget, only_excluded: bool = False) -> bool:
        """One pass over all trains, and one more over the excluded. True if a further pass would change nothing."""
        workspace = self.workspace()
        before = self.best
        workspace.adopt(before)
        wanted = workspace.encoding.tables["units"]["dates"]
        if not only_excluded:
            workspace.refit(workspace.everything, True, budget.part(budget.left / 3))
        in_time = workspace.refit(np.flatnonzero(workspace.solution().runs["dates"] < wanted), True, budget)
        in_time = in_time and workspace.readmit(
            np.flatnonzero((workspace.solution().runs["dates"] == 0) & (wanted > 1)), budget
        )
        self.take(workspace.solution())
        self._has_tried_excluded = (self._has_tried_excluded or in_time) and self._is_divided()
        if not self._is_divided() and self.can_encode(budget):
            self.encode_again()
            budget.charge(self.case.visits * ENCODING_WORK)
            return False
        runs_more = self.best.runs["dates"].sum() > before.runs["dates"].sum()
        return not runs_more and self.best.cost > before.cost - _LOYALTY

    def _is_divided(self) -> bool:
        """Whether every excluded date that may have a path of its own is in a unit that does not run."""
        encoding = self.best.encoding
        dates = self.best.runs["dates"].tolist()
        partly = (
            unit for unit, running in zip(encoding.units, dates, strict=True) if 0 < running < unit.days.bit_count()
        )
        return all(unit.shared or unit.locked for unit in partly)
