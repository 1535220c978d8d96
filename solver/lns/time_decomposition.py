"""For a case too large to anneal many times: one plan, of which each worker has a stretch of the day in each round.

Trains that run across the border of two stretches stand still, so the workers' changes seldom collide. The borders
move from round to round.
"""

import random
from functools import partial
from itertools import pairwise

import numpy as np

from taglage.solver.lns.annealing import OnePass, anneal_legs, new_seed
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel.records import DAY_S
from taglage.solver.lns.solution import Solution, best_of
from taglage.solver.runtime.budget import Budget
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.rounds import Task


class TimeDecomposition:
    def __init__(self, incumbent: Incumbent, workers: int, rng: random.Random, horizon: float) -> None:
        self._incumbent = incumbent
        self._parameters = incumbent.prepared.parameters.single_pass
        self._workers = workers
        self._rng = rng
        self._current = incumbent.best
        self._pass = OnePass(self._parameters.hot_s, horizon, self._parameters.cold_s, incumbent.prepared.parameters)

    def plan_round(self, amount: float, horizon: float, bound_share: float) -> tuple[list[Task], float]:
        """A task for each worker, and the share of the last one's round that is left for the bound."""
        if self._current.encoding is not self._incumbent.best.encoding:
            self._current = self._incumbent.best
        workspaces = [self._incumbent.workspace(1 + worker) for worker in range(self._workers)]
        legs = self._pass.legs(amount, horizon)
        stretches = self._stretches([1.0] * (self._workers - 1) + [1 - bound_share])
        tasks: list[Task] = [
            partial(anneal_legs, workspace, self._current, units, units, new_seed(self._rng), legs)
            for workspace, units in zip(workspaces, stretches, strict=True)
        ]
        return tasks, bound_share

    def merge(self, found: list[Solution], budget: Budget) -> None:
        """Put the workers' stretches together, and find new paths for the trains that then collide."""
        workspace = self._incumbent.workspace()
        workspace.adopt(found[0])
        wanted = found[0].runs["dates"].copy()
        for solution in found[1:]:
            units = self._current.differing(solution)
            workspace.adopt(solution, units)
            wanted[units] = solution.runs["dates"][units]
        workspace.refit(np.flatnonzero(workspace.solution().runs["dates"] < wanted), False, budget)
        self._current = workspace.solution()
        self._incumbent.best = best_of(self._incumbent.best, self._current)

    def admit(self, plan: Solution) -> None:
        self._current = self._incumbent.admit(plan, self._current)

    def _stretches(self, shares: list[float]) -> list[Array]:
        """The units of each worker, who gets as much of the day as its share of the round allows."""
        starts_s, ends_s = self._current.spans_s
        everything = np.arange(len(starts_s))
        if len(shares) == 1:
            return [everything]
        middles_s = np.sort((starts_s + ends_s) // 2 % DAY_S)
        phase = self._rng.random()
        if self._rng.random() >= 0.5:
            phase = 0.0  # one border then lies at night, where it stops few trains
        order = -1 if self._rng.random() < 0.5 else 1
        parts = np.cumsum([0, *shares[::order]]) / sum(shares)
        borders_s = middles_s[((parts + phase) * len(middles_s)).astype(int) % len(middles_s)]
        stretches = []
        for first_s, last_s in pairwise(borders_s):
            needed_s = (starts_s - first_s) % DAY_S + ends_s - starts_s + self._parameters.border_s
            stretches.append(np.flatnonzero(needed_s < (last_s - first_s) % DAY_S))
        if sum(map(len, stretches)) < self._parameters.least_free_share * len(everything):
            return [everything, *(everything[:0] for _ in shares[1:])]
        return stretches[::order]
