"""A plan in which some trains have their way around one of them, and the others make the best of that."""

import random
from typing import NamedTuple

import numpy as np

from taglage.solver.lns.annealing import new_seed
from taglage.solver.lns.grafting import make_way
from taglage.solver.lns.solution import Solution
from taglage.solver.lns.workspace import Workspace
from taglage.solver.runtime.budget import Budget
from taglage.solver.runtime.jit.arrays import Array

_LEG = 0.04  # seconds, or units of work
_FAVOURING_HEAT_S = ((200.0, 80.0), (80.0, 20.0))
_MENDING_HEAT_S = ((120.0, 40.0), (40.0, 5.0))


class Favour(NamedTuple):
    weight: float  # of the favoured trains' costs
    insists: bool = False  # the one train has the path that it would have alone


def favour(
    workspace: Workspace, base: Solution, unit: int, favoured: Array, how: Favour, rng: random.Random, budget: Budget
) -> Solution:
    """Anneal round the unit while the favoured count more. Then they stand, and the others adapt."""
    everything = workspace.everything
    workspace.adopt(base)
    moved = np.array([unit, *(make_way(workspace, base, unit, rng, budget) if how.insists else ())])
    movable = np.delete(everything, unit) if how.insists else everything
    with workspace.weighted(favoured, how.weight):
        for heat_s in _FAVOURING_HEAT_S:
            workspace.anneal(movable, moved, new_seed(rng), heat_s, budget.part(_LEG))
            moved = np.union1d(moved, workspace.solution().differing(base))
    for heat_s in _MENDING_HEAT_S:
        workspace.anneal(np.delete(everything, favoured), moved, new_seed(rng), heat_s, budget.part(_LEG))
    return workspace.solution()
