"""Takes a cheaper part of one plan into another where it does not quite fit, and mends the seam.

Plain crossover takes only parts that fit as they are. On a busy line two plans differ a little nearly everywhere, so
there are few such parts.
"""

import math
import random

import numpy as np

from taglage.solver.lns.annealing import new_seed
from taglage.solver.lns.crossover import Changes, changes, cheapest_to_take
from taglage.solver.lns.solution import Solution
from taglage.solver.lns.workspace import Workspace
from taglage.solver.prepare.costs import PER_SEK
from taglage.solver.runtime.budget import Budget

_COLLISION_SEK = 600.0  # a guess at what mending one collision costs, on one date
_TRIES = 6  # with the guess halved each time
_MOST_TAKEN = 0.8  # of the units that differ
_MENDING = 0.014  # seconds, or units of work, times the root of the trains at the seam
_MENDING_HEAT_S = ((80.0, 40.0), (40.0, 10.0))


def graft(workspace: Workspace, base: Solution, donor: Solution, rng: random.Random, budget: Budget) -> Solution:
    """`base` with a part of `donor`. It may well be costlier than `base`."""
    offered = changes(workspace, base, donor)
    part = _choose_part(workspace, offered, rng)
    in_the_way = {other for unit in part for other in offered[unit][1]} - part
    seam = in_the_way | {unit for unit in part if in_the_way.intersection(offered[unit][1])}
    seam_units = workspace.free_trains(np.array(sorted(seam), int))
    if rng.random() < 0.6:  # else it is the trains of the part that give way
        cleared = base.copy()
        for unit in in_the_way.intersection(seam_units.tolist()):
            cleared.set_days(unit, 0)
        workspace.adopt(cleared)
    workspace.adopt(donor, np.array(sorted(part), int))
    grafted = workspace.solution()
    wanted = np.maximum(base.runs["dates"], donor.runs["dates"])
    lost = [unit for unit in seam_units.tolist() if grafted.runs["dates"][unit] < wanted[unit]]
    if not lost:
        return grafted
    rng.shuffle(lost)
    workspace.refit(np.array(lost), False, budget)
    amount = _MENDING * math.sqrt(len(seam_units)) / len(_MENDING_HEAT_S)
    for heat_s in _MENDING_HEAT_S:
        workspace.anneal(workspace.everything, seam_units, new_seed(rng), heat_s, budget.part(amount))
        seam_units = np.union1d(seam_units, workspace.solution().differing(grafted))
    return workspace.solution()


def _choose_part(workspace: Workspace, offered: Changes, rng: random.Random) -> set[int]:
    """Units that hang together, and save more than their collisions are guessed to cost. Noise varies the choice."""
    dates: list[int] = workspace.encoding.tables["units"]["dates"].tolist()
    guess = _COLLISION_SEK * PER_SEK * rng.lognormvariate(0, 0.7)

    def collision(unit: int, other: int) -> float:
        return guess * min(dates[unit], dates[other]) * rng.expovariate(1)

    for _ in range(_TRIES):
        noisy = {unit: (change * rng.lognormvariate(0, 0.3), forced) for unit, (change, forced) in offered.items()}
        taken = cheapest_to_take(noisy, collision)
        if 0 < len(taken) < _MOST_TAKEN * len(offered):
            return _connected(rng.choice(taken), taken, offered)
        guess /= 2
    return set()


def _connected(first: int, units: list[int], offered: Changes) -> set[int]:
    neighbours: dict[int, set[int]] = {unit: set() for unit in units}
    for unit in units:
        for other in filter(neighbours.__contains__, offered[unit][1]):
            neighbours[unit].add(other)
            neighbours[other].add(unit)
    part = {first}
    while further := {other for unit in part for other in neighbours[unit]} - part:
        part |= further
    return part
