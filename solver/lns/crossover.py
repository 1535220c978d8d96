"""The cheapest plan in which every unit has its run from one of two plans."""

import math

import numpy as np

from taglage.solver.lns.solution import Solution
from taglage.solver.lns.workspace import Workspace
from taglage.solver.runtime.min_cut import Changes, cheapest_to_take


def changes(workspace: Workspace, base: Solution, other: Solution) -> Changes:
    """Leaves `base` in the workspace."""
    differing = base.differing(other).tolist()
    workspace.adopt(base)
    return dict(zip(differing, workspace.compare(other, differing), strict=True))


def crossover(workspace: Workspace, base: Solution, other: Solution, loyalty: float = 0.0) -> Solution:
    """No costlier than either solution. A unit leaves `base` only to save more than `loyalty`.

    Taking one unit's run from `other` forces out the runs of `base` that are in its way, so the best
    set to take is a closure of least cost.
    """
    offered = {unit: (change + loyalty, forced) for unit, (change, forced) in changes(workspace, base, other).items()}
    if not offered:
        return base
    taken = cheapest_to_take(offered, lambda *_: math.inf)
    workspace.adopt(other, np.array(taken, int))
    # Runs from both plans can together overfill a location, which the cut does not see.
    mixed = workspace.solution()
    margin = loyalty * len(offered)
    favours = {base: 0.0, mixed: margin if taken else 0.0, other: 0.0}
    return min(favours, key=lambda one: (not one.meets_requirements, one.cost - favours[one]))
