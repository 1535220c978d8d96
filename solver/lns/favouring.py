"""A plan in which some trains have their way around one of them, and the others make the best of that."""

import random

import numpy as np

from taglage.solver.lns.annealing import new_seed
from taglage.solver.lns.solution import Solution
from taglage.solver.lns.workspace import Workspace
from taglage.solver.runtime.budget import Budget
from taglage.solver.runtime.jit.arrays import Array

_LEG = 0.04  # seconds, or units of work
_FAVOURING_HEAT_S = ((200.0, 80.0), (80.0, 20.0))
_MENDING_HEAT_S = ((120.0, 40.0), (40.0, 5.0))


def favour(
    workspace: Workspace, base: Solution, unit: int, favoured: Array, weight: float, rng: random.Random, budget: Budget
) -> Solution:
    """Anneal round the unit while the favoured count `weight` times. Then they stand, and the others adapt."""
    everything = workspace.everything
    moved = np.array([unit])
    workspace.adopt(base)
    with workspace.weighted(favoured, weight):
        for heat_s in _FAVOURING_HEAT_S:
            workspace.anneal(everything, moved, new_seed(rng), heat_s, budget.part(_LEG))
            moved = np.union1d(moved, workspace.solution().differing(base))
    for heat_s in _MENDING_HEAT_S:
        workspace.anneal(np.delete(everything, favoured), moved, new_seed(rng), heat_s, budget.part(_LEG))
    return workspace.solution()
