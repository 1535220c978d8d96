"""For a case too large to anneal many times: each worker anneals all of it, once.

A short pass comes first, to give a fair plan early. After each round, crossover takes the best parts of the workers'
plans into the incumbent.
"""

import random
from dataclasses import replace
from functools import partial

import numpy as np

from taglage.solver.lns.annealing import Cooling, Leg, new_seed
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel.records import CURRENT
from taglage.solver.lns.solution import Solution
from taglage.solver.lns.workspace import Workspace
from taglage.solver.runtime.budget import Budget
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.rounds import Task


class SinglePass:
    def __init__(self, incumbent: Incumbent, workers: int, rng: random.Random, horizon: float) -> None:
        annealing = incumbent.prepared.parameters.annealing
        parameters = incumbent.prepared.parameters.single_pass
        self._incumbent = incumbent
        self._rng = rng
        self._plans = [incumbent.best] * workers
        hot_s = float(np.clip(parameters.hot_s_by_effort * horizon / len(incumbent.best.runs), *parameters.hot_s))
        self._short = Cooling(parameters.short_hot_s, horizon * parameters.short_share, annealing)
        self._main = Cooling(hot_s, horizon - self._short.length, replace(annealing, cold_s=parameters.cold_s))

    def plan_round(self, amount: float, horizon: float, bound_share: float) -> tuple[list[Task], float]:
        """A task for each worker, and the share of the last one's round that is left for the bound."""
        best = self._incumbent.best
        self._plans = [plan if plan.encoding is best.encoding else best for plan in self._plans]
        legs = self._legs(amount, horizon)
        # A pass with only a part of a worker would not keep up with the others.
        last_only_proves = bound_share > 0 and len(self._plans) > 1
        annealing = self._plans[:-1] if last_only_proves else self._plans
        tasks: list[Task] = [
            partial(_anneal, self._incumbent.workspace(1 + worker), plan, new_seed(self._rng), legs)
            for worker, plan in enumerate(annealing)
        ]
        if last_only_proves:
            return [*tasks, lambda _: best], 1.0
        return tasks, bound_share

    def _legs(self, amount: float, horizon: float) -> list[Leg]:
        if self._short.left > 0:
            return self._short.legs(amount)
        self._main.spent = max(self._main.spent, self._main.length - horizon)  # merging takes time too
        return self._main.legs(amount)

    def merge(self, found: list[Solution]) -> None:
        self._plans = found
        self._incumbent.merge(found)

    def admit(self, plan: Solution) -> None:
        self._plans[0] = self._incumbent.admit(plan, self._plans[0])


def _anneal(workspace: Workspace, plan: Solution, seed: int, legs: list[Leg], budget: Budget) -> Solution:
    """Where annealing stands after the legs, which are scaled to fill the budget. It may be costlier than `plan`."""
    workspace.adopt(plan)
    seeds = _draw_seeds(plan, seed)
    scale = budget.left / max(1e-9, sum(leg.amount for leg in legs))
    for amount, heat_s in legs:
        workspace.anneal(workspace.everything, seeds, seed, heat_s, budget.part(amount * scale))
    budget.charge(budget.left)  # even if it had no train to move
    return workspace.solution(CURRENT)


def _draw_seeds(plan: Solution, seed: int) -> Array:
    """Units to begin moves from: rather those that are costly, run on many dates, and are quick to move."""
    units = plan.encoding.tables["units"]
    costs = plan.own_costs.clip(0)
    steps = plan.encoding.tables["routes"]["steps"][units["first_route"]]
    least = plan.encoding.parameters.single_pass.least_weight * costs.mean() + 1
    weights = np.sqrt((costs + least) * units["dates"].clip(1) / steps.clip(1))
    return np.random.default_rng(seed).choice(len(costs), len(costs), p=weights / weights.sum())
