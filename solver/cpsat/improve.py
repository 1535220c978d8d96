"""CP-SAT on a few neighbouring trains at a time. Unlike the insertion search, it decides about several at once."""

import random

import numpy as np

from taglage.model.applications import Possession
from taglage.model.calendar import later
from taglage.model.clock import DAY_S
from taglage.solver.cpsat.model import solve_scope
from taglage.solver.cpsat.neighbourhood import neighbourhood
from taglage.solver.lns.solution import Timetable, best_of
from taglage.solver.lns.workspace import Board
from taglage.solver.prepare.time_windows import Scope
from taglage.solver.runtime.budget import Meter

_LOOSE_REACH_S, _WORK_REACH_S, _NUDGED_REACH_S = 900, 3600, 90
_MOST_EFFORT = 1.0


def around_unit(best: Timetable, seed: int, loose: int, nudged: int, chance: random.Random) -> Scope:
    """The unit and those that come nearest it: `loose` of them with wide windows, and `nudged` with narrow ones."""
    layout = best.layout
    starts_s, ends_s = best.spans_s
    offsets = np.rint((starts_s[seed] + ends_s[seed] - starts_s - ends_s) / 2 / DAY_S).astype(int)
    overlap_s = np.minimum(ends_s + offsets * DAY_S, ends_s[seed]) - np.maximum(
        starts_s + offsets * DAY_S, starts_s[seed]
    )
    own, nearness = _times_by_place(best, seed), {seed: -1.0}
    for unit in np.flatnonzero(overlap_s > -_LOOSE_REACH_S).tolist():
        if unit != seed and layout.units[seed].days & later(layout.units[unit].days, -int(offsets[unit])):
            gaps_s = [
                max(from_s + offsets[unit] * DAY_S - own[at][1], own[at][0] - until_s - offsets[unit] * DAY_S, 0)
                for at, (from_s, until_s) in _times_by_place(best, unit).items()
                if at in own
            ]
            if gaps_s:
                nearness[unit] = (min(gaps_s) + 240) * chance.uniform(0.3, 1)
    nearest = [unit for unit in sorted(nearness, key=nearness.__getitem__) if layout.units[unit].owner.locked is None]
    reach_s = {
        unit: _WORK_REACH_S
        if isinstance(layout.units[unit].owner, Possession)
        else _LOOSE_REACH_S
        if rank < loose
        else _NUDGED_REACH_S
        for rank, unit in enumerate(nearest[: loose + nudged])
    }
    return neighbourhood(best, reach_s, set(nearest[:loose]))


def _times_by_place(best: Timetable, unit: int) -> dict[str, tuple[int, int]]:
    owner = best.layout.units[unit].owner
    if isinstance(owner, Possession):
        start_s = best.start_s(unit)
        return {at: (start_s, start_s + owner.length_s) for link in owner.links for at in (link.start, link.end)}
    path = best.path(unit) or best.layout.case.undisturbed(owner)
    return {visit.at: (visit.arrival_s, visit.departure_s) for visit in path.visits}


def costly_units(best: Timetable) -> list[float]:
    """Weights for drawing a unit to improve on: its own added cost, and for a possession the mean of those."""
    units, runs = best.layout.tables["units"], best.runs
    costs = runs["dates"] * runs["cost"] + (units["dates"] - runs["dates"]) * units["exclusion"]
    works = [isinstance(unit.owner, Possession) for unit in best.layout.units]
    weights: list[float] = (np.where(works, costs.mean(), costs) + 1e-3).tolist()
    return weights


def polish(board: Board, best: Timetable, chance: random.Random, meter: Meter) -> Timetable:
    while meter.left > 0:
        seed = chance.choices(range(len(best.runs)), costly_units(best))[0]
        scope = around_unit(best, seed, chance.randint(2, 3), chance.randint(0, 4), chance)
        answer = solve_scope(scope, meter.part(_MOST_EFFORT), chance.getrandbits(30), hinted=True)
        meter.charge(0.02)
        if answer.plan:
            board.adopt(best.with_plan(answer.plan))
            best = best_of(best, board.timetable())
    return best
