"""For a case too large to anneal many times, whose day cannot be divided: each worker anneals all of it, once.

Where long trains bear much of the cost, a worker that holds only a stretch of the day can move too few of them.
"""

import random
from functools import partial

import numpy as np

from taglage.solver.lns.annealing import Leg, OnePass, anneal_legs, new_seed
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.solution import Solution
from taglage.solver.lns.workspace import Workspace
from taglage.solver.runtime.budget import Budget
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.rounds import Task

_HOT_S = (200.0, 900.0)  # a pass begins between these temperatures
_HOT_S_BY_EFFORT = 12_000.0  # times what there is to spend on each unit; a hot start pays only with time to cool
_COLD_S = 60.0
_LONG_SHARE = 0.2  # of all running time
_LEAST_WEIGHT = 0.1  # of the mean cost, for a train that adds none


def has_long_trains(incumbent: Incumbent) -> bool:
    starts_s, ends_s = incumbent.best.spans_s
    lengths_s = ends_s - starts_s
    is_long = lengths_s > incumbent.prepared.parameters.strategy.long_train_s
    return bool(lengths_s[is_long].sum() > _LONG_SHARE * lengths_s.sum())


class LongPasses:
    def __init__(self, incumbent: Incumbent, workers: int, rng: random.Random, horizon: float) -> None:
        self._incumbent = incumbent
        self._rng = rng
        self._plans = [incumbent.best] * workers
        hot_s = float(np.clip(_HOT_S_BY_EFFORT * horizon / len(incumbent.best.runs), *_HOT_S))
        self._pass = OnePass(hot_s, horizon, _COLD_S, incumbent.prepared.parameters)

    def plan_round(self, amount: float, horizon: float, bound_share: float) -> tuple[list[Task], float]:
        """A task for each worker, and the share of the last one's round that is left for the bound."""
        best = self._incumbent.best
        self._plans = [plan if plan.encoding is best.encoding else best for plan in self._plans]
        legs = self._pass.legs(amount, horizon)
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

    def merge(self, found: list[Solution], budget: Budget) -> None:
        self._plans = found
        self._incumbent.merge(found)

    def admit(self, plan: Solution) -> None:
        self._plans[0] = self._incumbent.admit(plan, self._plans[0])


def _anneal(workspace: Workspace, plan: Solution, seed: int, legs: list[Leg], budget: Budget) -> Solution:
    return anneal_legs(workspace, plan, workspace.everything, _draw_seeds(plan, seed), seed, legs, budget)


def _draw_seeds(plan: Solution, seed: int) -> Array:
    """Units to begin moves from: rather those that are costly, run on many dates, and are quick to move."""
    units = plan.encoding.tables["units"]
    costs = plan.own_costs.clip(0)
    steps = plan.encoding.tables["routes"]["steps"][units["first_route"]]
    weights = np.sqrt((costs + _LEAST_WEIGHT * costs.mean() + 1) * units["dates"].clip(1) / steps.clip(1))
    return np.random.default_rng(seed).choice(len(costs), len(costs), p=weights / weights.sum())
