"""Recombination: a part of one plan is put into another, and the seam is repaired.

Plain crossover takes only parts that fit as they are. On a busy line two plans differ a little nearly everywhere, so
there are few such parts. Recombination takes a cheaper part that does not quite fit, as Nagata and Kobayashi (2010) do
with routes.
"""

import math
import random

import numpy as np

from taglage.solver.lns.annealing import new_seed
from taglage.solver.lns.crossover import changes
from taglage.solver.lns.solution import Solution
from taglage.solver.lns.workspace import Workspace
from taglage.solver.prepare.costs import PER_SEK
from taglage.solver.runtime.budget import Budget
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.min_cut import choose_part


def recombine(workspace: Workspace, base: Solution, donor: Solution, rng: random.Random, budget: Budget) -> Solution:
    """`base` with a part of `donor`. It may well be costlier than `base`."""
    parameters = workspace.parameters.repair
    offered = changes(workspace, base, donor)
    dates: list[int] = workspace.encoding.tables["units"]["dates"].tolist()
    collision = parameters.collision_sek * PER_SEK
    part = choose_part(offered, lambda unit, other: collision * min(dates[unit], dates[other]), rng)
    in_the_way = {other for unit in part for other in offered[unit][1]} - part
    seam = in_the_way | {unit for unit in part if in_the_way.intersection(offered[unit][1])}
    seam_units = workspace.free_trains(np.array(sorted(seam), int))
    if rng.random() < parameters.base_gives_way:
        workspace.adopt(base.without(in_the_way.intersection(seam_units.tolist())))
    workspace.adopt(donor, np.array(sorted(part), int))
    child = workspace.solution()
    wanted = np.maximum(base.runs["dates"], donor.runs["dates"])
    lost = [unit for unit in seam_units.tolist() if child.runs["dates"][unit] < wanted[unit]]
    if not lost:
        return child
    rng.shuffle(lost)
    workspace.refit(np.array(lost), False, budget)
    return _repair(workspace, child, seam_units, base.cost, rng, budget)


def _repair(
    workspace: Workspace, unrepaired: Solution, seam: Array, aim: float, rng: random.Random, budget: Budget
) -> Solution:
    """Anneal around the seam. Most changes never get down to the cost `aim`, and those are given up early."""
    parameters = workspace.parameters.repair
    amount = parameters.turn * math.sqrt(len(seam))
    repaired = workspace.solution()
    for turn in range(parameters.most_turns):
        heat_s = parameters.heat_s / 2**turn
        workspace.anneal(workspace.everything, seam, new_seed(rng), (heat_s, heat_s / 2), budget.part(amount))
        before, repaired = repaired, workspace.solution()
        saving = before.cost - repaired.cost
        if saving < PER_SEK or repaired.cost - parameters.hope * saving > aim:
            break
        seam = np.union1d(seam, repaired.differing(unrepaired))
    return repaired
