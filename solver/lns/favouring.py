"""A plan in which some trains have their way around one of them, and the others make the best of that."""

import random
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from taglage.solver.lns.annealing import new_seed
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
    moved = np.array([unit, *(_make_way(workspace, base, unit, rng, budget) if how.is_forced else ())])
    movable = np.delete(everything, unit) if how.is_forced else everything
    with workspace.weighted(favoured, how.weight):
        for heat_s in pairwise(parameters.favouring_heats_s):
            workspace.anneal(movable, moved, new_seed(rng), heat_s, budget.part(parameters.leg))
            moved = np.union1d(moved, workspace.solution().differing(base))
    for heat_s in pairwise(parameters.repairing_heats_s):
        workspace.anneal(np.delete(everything, favoured), moved, new_seed(rng), heat_s, budget.part(parameters.leg))
    return workspace.solution()


def _make_way(workspace: Workspace, base: Solution, unit: int, rng: random.Random, budget: Budget) -> list[int]:
    """Leave `base` in the workspace, but with a train on the path that it would have alone. Returns those it pushed."""
    workspace.adopt(base.without(workspace.free_trains(workspace.everything).tolist()))
    workspace.refit(np.array([unit]), False, budget)
    alone = workspace.solution()
    workspace.adopt(base)
    [(_, in_the_way)] = workspace.compare(alone, [unit])
    pushed: list[int] = workspace.free_trains(np.array(sorted(set(in_the_way) - {unit}), int)).tolist()
    workspace.adopt(base.without(pushed))
    workspace.adopt(alone, np.array([unit]))
    rng.shuffle(pushed)
    workspace.refit(np.array(pushed, int), False, budget)
    return pushed
