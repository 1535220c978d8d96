"""A plan in which some trains have their way around one of them, and the others make the best of that."""

import random
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from taglage.solver.lns.annealing import new_seed
from taglage.solver.lns.repair import make_way
from taglage.solver.lns.solution import Solution
from taglage.solver.lns.workspace import Workspace
from taglage.solver.runtime.budget import Budget
from taglage.solver.runtime.jit.arrays import Array


class Favour(NamedTuple):
    weight: float  # of the favoured trains' costs
    is_forced: bool = False  # the one train has the path that it would have alone


def favour(
    workspace: Workspace, base: Solution, unit: int, favoured: Array, how: Favour, rng: random.Random, budget: Budget
) -> Solution:
    """Anneal round the unit while the favoured count more. Then they stand, and the others adapt."""
    parameters = workspace.parameters.alternatives
    everything = workspace.everything
    workspace.adopt(base)
    moved = np.array([unit, *(make_way(workspace, base, unit, rng, budget) if how.is_forced else ())])
    movable = np.delete(everything, unit) if how.is_forced else everything
    with workspace.weighted(favoured, how.weight):
        for heat_s in pairwise(parameters.favouring_heats_s):
            workspace.anneal(movable, moved, new_seed(rng), heat_s, budget.part(parameters.leg))
            moved = np.union1d(moved, workspace.solution().differing(base))
    for heat_s in pairwise(parameters.repairing_heats_s):
        workspace.anneal(np.delete(everything, favoured), moved, new_seed(rng), heat_s, budget.part(parameters.leg))
    return workspace.solution()
