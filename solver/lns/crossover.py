"""The cheapest plan in which every unit has its run from one of two plans."""

import numpy as np
from ortools.graph.python import max_flow

from taglage.solver.lns.solution import Solution
from taglage.solver.lns.workspace import Workspace

_SCALE = 16
_UNCUT = 2**52


def crossover(workspace: Workspace, base: Solution, other: Solution, loyalty: float = 0.0) -> Solution:
    """No costlier than either solution. A unit leaves `base` only to save more than `loyalty`.

    Taking one unit's run from `other` forces out the runs of `base` that are in its way, so the best
    set to take is a closure of least cost, which is a minimum cut.
    """
    differing = base.differing(other).tolist()
    if not differing:
        return base
    workspace.adopt(base)
    node = {unit: number for number, unit in enumerate(differing, 2)}
    flow = max_flow.SimpleMaxFlow()
    flow.add_arc_with_capacity(0, 1, 0)
    for unit, (change, forced) in zip(differing, workspace.compare(other, differing), strict=True):
        weight = min(round(abs(change + loyalty) * _SCALE), _UNCUT)
        flow.add_arc_with_capacity(*((0, node[unit]) if change + loyalty < 0 else (node[unit], 1)), weight)
        for follower in forced:
            if follower in node:
                flow.add_arc_with_capacity(node[unit], node[follower], _UNCUT)
    flow.solve(0, 1)
    taken = [differing[number - 2] for number in flow.get_source_side_min_cut() if number > 1]
    workspace.adopt(other, np.array(taken, int))
    # Runs from both plans can together overfill a location, which the cut does not see.
    mixed = workspace.solution()
    margin = loyalty * len(differing)
    favours = {base: 0.0, mixed: margin if taken else 0.0, other: 0.0}
    return min(favours, key=lambda one: (not one.meets_requirements, one.cost - favours[one]))
