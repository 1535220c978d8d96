"""The cheapest plan in which every unit has its run from one of two plans."""

import math
from collections.abc import Callable

import numpy as np
from ortools.graph.python import max_flow

from taglage.solver.lns.solution import Solution
from taglage.solver.lns.workspace import Workspace

Changes = dict[int, tuple[float, list[int]]]
"""By unit: what taking its run from the other plan adds to the cost, and the units that it then collides with."""

_SCALE = 16
_UNCUT = 2**52


def changes(workspace: Workspace, base: Solution, other: Solution) -> Changes:
    """Leaves `base` in the workspace."""
    differing = base.differing(other).tolist()
    workspace.adopt(base)
    return dict(zip(differing, workspace.compare(other, differing), strict=True))


def cheapest_to_take(offered: Changes, collision: Callable[[int, int], float]) -> list[int]:
    """The set whose changes cost least, with `collision` for each unit in the way that is not taken: a minimum cut."""
    units = list(offered)
    node = {unit: number for number, unit in enumerate(units, 2)}
    flow = max_flow.SimpleMaxFlow()
    flow.add_arc_with_capacity(0, 1, 0)
    for unit, (change, forced) in offered.items():
        flow.add_arc_with_capacity(*((0, node[unit]) if change < 0 else (node[unit], 1)), _capacity(change))
        for follower in dict.fromkeys(forced):
            if follower in node:
                flow.add_arc_with_capacity(node[unit], node[follower], _capacity(collision(unit, follower)))
    flow.solve(0, 1)
    return [units[number - 2] for number in flow.get_source_side_min_cut() if number > 1]


def _capacity(cost: float) -> int:
    return round(min(abs(cost) * _SCALE, _UNCUT))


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
