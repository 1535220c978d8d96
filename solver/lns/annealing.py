"""The first plan, and the schedule by which a plan is annealed."""

import random
from typing import NamedTuple

import numpy as np

from taglage.solver.lns.kernel.records import LOCKED_TRAIN
from taglage.solver.lns.solution import Solution
from taglage.solver.lns.workspace import Workspace
from taglage.solver.runtime.budget import Budget
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.parameters.search import AnnealingParameters, Heat


class Leg(NamedTuple):
    amount: float  # to spend
    heat_s: Heat


def new_seed(rng: random.Random) -> int:
    return rng.getrandbits(30)


def first_plan(workspace: Workspace, budget: Budget) -> bool:
    """Put in the trains that do not run on all their dates: locked ones, required ones, then the costliest to delay.

    Returns whether there was time to try them all.
    """
    units = workspace.encoding.tables["units"]
    order = np.lexsort((-units["time_rate"] * units["dates"], units["required"] == 0, units["kind"] != LOCKED_TRAIN))
    is_missing = workspace.solution().runs["dates"] < units["dates"]
    return workspace.refit(_with_turnarounds(workspace, order[is_missing[order]]), False, budget)


def _with_turnarounds(workspace: Workspace, order: Array) -> Array:
    """The two trains of a vehicle that holds a track come one after the other, so that it is still free."""
    tables = workspace.encoding.tables
    units = tables["units"]
    free = {unit for unit in order.tolist() if units["kind"][unit] != LOCKED_TRAIN and not units["required"][unit]}
    found: dict[int, None] = {}
    for unit in order.tolist():
        found[unit] = None
        if unit in free and units["holds"][unit]:
            lags = tables["lags"][units["first_lag"][unit] :][: units["lags"][unit]]
            found |= dict.fromkeys(other for other in lags["other"][lags["place"] >= 0].tolist() if other in free)
    return np.array(list(found), int)


def annealed(workspace: Workspace, plan: Solution, seed: int, heat_s: Heat, budget: Budget) -> Solution:
    """The best plan seen on the way."""
    workspace.adopt(plan)
    workspace.anneal(workspace.everything, workspace.everything, seed, heat_s, budget)
    return workspace.solution()


class Cooling:
    """One pass: geometrically from hot to cold, and then quickly to frozen. It may be spread over several rounds."""

    def __init__(self, hot_s: float, length: float, parameters: AnnealingParameters) -> None:
        self._heats_s = hot_s, parameters.cold_s, parameters.frozen_s
        self._cooling_share = parameters.cooling_share
        self.length = max(length, 1e-3)
        self.spent = 0.0

    @property
    def left(self) -> float:
        return self.length - self.spent

    def legs(self, amount: float) -> list[Leg]:
        """Spend `amount`."""
        begin = self.spent
        end = min(self.length, begin + amount)
        self.spent = end if end < self.length - 1e-4 else self.length
        knee = self.length * self._cooling_share
        marks = [begin, knee, end] if begin < knee < end else [begin, end]
        logs = np.log(self._heats_s)
        heats_s = np.exp(np.interp(marks, [0, knee, self.length], logs)).tolist()
        return [Leg(marks[leg + 1] - marks[leg], (heats_s[leg], heats_s[leg + 1])) for leg in range(len(marks) - 1)]
