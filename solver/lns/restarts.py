"""Annealing with restarts: each worker anneals the whole plan again and again.

Each pass ends in another valley, and crossover keeps the best parts of them all.
"""

import random
from functools import partial

from taglage.solver.lns.annealing import Cooling, new_seed
from taglage.solver.lns.crossover import crossover
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel.records import CURRENT
from taglage.solver.lns.solution import Solution, best_of
from taglage.solver.lns.workspace import Workspace
from taglage.solver.runtime.budget import Budget
from taglage.solver.runtime.rounds import Task

_PASS_PER_UNIT = 0.1  # seconds, or units of work
_SHORT_PASSES = (0.02, 0.1)  # as shares of a full one
_LEAST_HOT_S = 350.0
_MOST_HOT_S = 850.0
_HOTTER_WITH_RULES = 1.8  # the operating rules make each meet costlier to change


class RestartTeam:
    def __init__(self, incumbent: Incumbent, workers: int, rng: random.Random) -> None:
        self._incumbent = incumbent
        self._count = workers
        self._rng = rng
        self._workers: list[_Worker] = []

    def plan_round(self, amount: float, horizon: float, bound_share: float) -> tuple[list[Task], float]:
        """A task for each worker, and the share of the last one's round that is left for the bound."""
        workspaces = [self._incumbent.workspace(1 + worker) for worker in range(self._count)]
        if not self._workers or self._workers[0].workspace is not workspaces[0]:
            self._workers = [_Worker(workspace, random.Random(new_seed(self._rng))) for workspace in workspaces]
        horizons = [horizon] * (self._count - 1) + [horizon * (1 - bound_share)]
        tasks: list[Task] = [
            partial(worker.run, self._incumbent.best, own) for worker, own in zip(self._workers, horizons, strict=True)
        ]
        return tasks, bound_share

    def merge(self, found: list[Solution], budget: Budget) -> None:
        self._incumbent.merge(found)


class _Worker:
    def __init__(self, workspace: Workspace, rng: random.Random) -> None:
        self.workspace = workspace
        self._rng = rng
        self._cooling: Cooling | None = None
        self._passes = 0

    def run(self, best: Solution, horizon: float, budget: Budget) -> Solution:
        """Work while the budget lasts. A pass may go on in a later round, but must end within `horizon`."""
        workspace = self.workspace
        everything = workspace.everything
        began = budget.used
        while budget.left > 1e-4:
            if self._cooling is None:
                self._cooling = self._plan_pass(horizon - (budget.used - began))
                workspace.adopt(best)
            for amount, heat_s in self._cooling.legs(budget.left):
                workspace.anneal(everything, everything, new_seed(self._rng), heat_s, budget.part(amount))
            if self._cooling.left > 0:
                break
            self._cooling = None
            last = workspace.solution(CURRENT)
            best_of_pass = workspace.solution()
            best = crossover(workspace, crossover(workspace, best, best_of_pass), last)
            budget.charge(1e-3 + len(everything) * 2e-5)
        return best if self._cooling is None else best_of(best, workspace.solution())

    def _plan_pass(self, horizon: float) -> Cooling:
        """Two short passes give a fair plan early. The rest divide the time evenly."""
        full = _PASS_PER_UNIT * len(self.workspace.everything)
        length = horizon / max(1, round(horizon / full))
        if self._passes < len(_SHORT_PASSES):
            length = min(full, horizon) * _SHORT_PASSES[self._passes]
        self._passes += 1
        hot_s = _LEAST_HOT_S * (_MOST_HOT_S / _LEAST_HOT_S) ** self._rng.random()
        has_rules = len(self.workspace.encoding.tables["events"]) > 0
        return Cooling(hot_s * _HOTTER_WITH_RULES if has_rules else hot_s, length)
