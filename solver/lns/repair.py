"""Two large changes to a plan, each followed by a repair of the seam: recombination, and forced insertion.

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
    return _repair(workspace, child, seam_units, [], base.cost, rng, budget)


def force_insertion(workspace: Workspace, base: Solution, rng: random.Random, budget: Budget) -> Solution:
    """`base`, but a costly train has the path that it would have alone, and at first the others must all give way.

    Annealing seldom gets there, since it takes many moves before the others have settled.
    """
    trains = workspace.free_trains(workspace.everything).tolist()
    if not trains:
        return base
    gains = base.own_costs - base.runs["dates"] * workspace.encoding.tables["units"]["change_floor"]
    [unit] = rng.choices(trains, (gains[trains].clip(0) + 1).tolist())
    pushed = make_way(workspace, base, unit, rng, budget)
    if not pushed:
        return workspace.solution()
    return _repair(workspace, base, np.array(sorted([unit, *pushed])), [unit], base.cost, rng, budget)


def make_way(workspace: Workspace, base: Solution, unit: int, rng: random.Random, budget: Budget) -> list[int]:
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


def _repair(
    workspace: Workspace,
    unrepaired: Solution,
    seam: Array,
    held: list[int],
    aim: float,
    rng: random.Random,
    budget: Budget,
) -> Solution:
    """Anneal around the seam. Most changes never get down to the cost `aim`, and those are given up early."""
    parameters = workspace.parameters.repair
    amount = (parameters.held_turn if held else parameters.turn) * math.sqrt(len(seam))
    held_turns = parameters.held_turns if held else 0
    repaired = workspace.solution()
    for turn in range(-held_turns, parameters.most_turns):
        heat_s = parameters.heat_s / 2 ** max(0, turn)
        movable = np.setdiff1d(workspace.everything, held) if turn < 0 else workspace.everything
        workspace.anneal(movable, seam, new_seed(rng), (heat_s, heat_s / 2), budget.part(amount))
        before, repaired = repaired, workspace.solution()
        saving = before.cost - repaired.cost
        if turn >= 0 and (saving < PER_SEK or repaired.cost - parameters.hope * saving > aim):
            break
        seam = np.union1d(seam, repaired.differing(unrepaired))
    return repaired
