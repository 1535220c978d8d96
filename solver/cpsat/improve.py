"""CP-SAT on a few neighbouring trains at a time. Unlike the insertion search, it decides about several at once."""

import random

import numpy as np

from taglage.model.applications import Possession
from taglage.model.calendar import later
from taglage.model.clock import DAY_S
from taglage.solver.cpsat.model import solve_scope
from taglage.solver.cpsat.neighbourhood import neighbourhood
from taglage.solver.lns.solution import Solution, best_of
from taglage.solver.lns.workspace import Workspace
from taglage.solver.prepare.time_windows import Scope
from taglage.solver.runtime.budget import Budget

_LOOSE_REACH_S = 900
_WORK_REACH_S = 3600
_NUDGED_REACH_S = 90
_MOST_EFFORT = 1.0


def _around_unit(best: Solution, seed: int, loose: int, nudged: int, rng: random.Random) -> Scope:
    """The unit and those that come nearest it: `loose` of them with wide windows, and `nudged` with narrow ones."""
    encoding = best.encoding
    starts_s, ends_s = best.spans_s
    offsets = np.rint((starts_s[seed] + ends_s[seed] - starts_s - ends_s) / 2 / DAY_S).astype(int)
    overlap_s = np.minimum(ends_s + offsets * DAY_S, ends_s[seed]) - np.maximum(
        starts_s + offsets * DAY_S, starts_s[seed]
    )
    own = _times_by_place(best, seed)
    nearness = {seed: -1.0}
    for unit in np.flatnonzero(overlap_s > -_LOOSE_REACH_S).tolist():
        if unit != seed and encoding.units[seed].days & later(encoding.units[unit].days, -int(offsets[unit])):
            gaps_s = [
                max(from_s + offsets[unit] * DAY_S - own[at][1], own[at][0] - until_s - offsets[unit] * DAY_S, 0)
                for at, (from_s, until_s) in _times_by_place(best, unit).items()
                if at in own
            ]
            if gaps_s:
                nearness[unit] = (min(gaps_s) + 240) * rng.uniform(0.3, 1)
    nearest = [unit for unit in sorted(nearness, key=nearness.__getitem__) if encoding.units[unit].owner.locked is None]
    reach_s = {
        unit: _WORK_REACH_S
        if isinstance(encoding.units[unit].owner, Possession)
        else _LOOSE_REACH_S
        if rank < loose
        else _NUDGED_REACH_S
        for rank, unit in enumerate(nearest[: loose + nudged])
    }
    return neighbourhood(best, reach_s, set(nearest[:loose]))


def _times_by_place(best: Solution, unit: int) -> dict[str, tuple[int, int]]:
    owner = best.encoding.units[unit].owner
    if isinstance(owner, Possession):
        start_s = best.start_s(unit)
        return {at: (start_s, start_s + owner.length_s) for link in owner.links for at in (link.start, link.end)}
    path = best.path(unit) or best.encoding.case.undisturbed(owner)
    return {visit.at: (visit.arrival_s, visit.departure_s) for visit in path.visits}


def _costly_units(best: Solution) -> list[float]:
    """Weights for drawing a unit to improve on: its own added cost, and for a possession the mean of those."""
    costs = best.own_costs
    possessions = [isinstance(unit.owner, Possession) for unit in best.encoding.units]
    weights: list[float] = (np.where(possessions, costs.mean(), costs) + 1e-3).tolist()
    return weights


def improve(workspace: Workspace, best: Solution, rng: random.Random, budget: Budget) -> Solution:
    while budget.left > 0:
        seed = rng.choices(range(len(best.runs)), _costly_units(best))[0]
        scope = _around_unit(best, seed, rng.randint(2, 3), rng.randint(0, 4), rng)
        answer = solve_scope(scope, budget.part(_MOST_EFFORT), rng.getrandbits(30), hinted=True)
        budget.charge(0.02)
        if answer.plan:
            workspace.adopt(best.with_plan(answer.plan))
            best = best_of(best, workspace.solution())
    return best
