"""Moves each possession back towards the time applied for, as far as the trains leave room."""

import numpy as np

from taglage.model.applications import Possession
from taglage.model.clock import DAY_S
from taglage.solver.lns.solution import Solution
from taglage.solver.lns.workspace import Workspace
from taglage.solver.runtime.budget import Budget

_MOST_TRIES = 20


def settle_possessions(workspace: Workspace, best: Solution, budget: Budget) -> Solution:
    for unit, (possession, *_) in enumerate(best.encoding.units):
        if (
            not isinstance(possession, Possession)
            or possession.locked is not None
            or best.start_s(unit) == possession.start_s
        ):
            continue
        for start_s in _nearer_starts(best, possession, best.start_s(unit))[:_MOST_TRIES]:
            if budget.left <= 0:
                return best
            settled = _with_shift(workspace, best, unit, start_s, budget)
            if settled.rank < best.rank and (settled.runs["dates"] == best.runs["dates"]).all():
                best = settled
                break
    return _on_whole_steps(workspace, best, budget)


def _on_whole_steps(workspace: Workspace, best: Solution, budget: Budget) -> Solution:
    """Where departures are on whole minutes, a shift is moved by whole minutes too, if the trains leave room."""
    step_s = best.encoding.case.rules.advertised_step_s
    for unit, (possession, *_) in enumerate(best.encoding.units):
        if not isinstance(possession, Possession) or possession.locked is not None:
            continue
        past_s = (best.start_s(unit) - possession.start_s) % step_s
        for start_s in (best.start_s(unit) - past_s, best.start_s(unit) - past_s + step_s) if past_s else ():
            if (
                budget.left > 0
                and possession.earliest_start_s <= start_s <= possession.latest_end_s - possession.length_s
            ):
                moved = _with_shift(workspace, best, unit, start_s, budget)
                if (moved.runs["dates"] == best.runs["dates"]).all():
                    best = moved
                    break
    return best


def _with_shift(workspace: Workspace, best: Solution, unit: int, start_s: int, budget: Budget) -> Solution:
    budget.charge(1e-3)
    trial = best.copy()
    trial.set_shift(unit, start_s)
    workspace.adopt(trial)
    return workspace.solution()


def _nearer_starts(best: Solution, possession: Possession, now_s: int) -> list[int]:
    """The applied start, and those at which the shift begins as a train leaves its links or ends as one enters."""
    encoding = best.encoding
    starts_s = {possession.start_s}
    tracks = [encoding.resources[closed] for closed in possession.closed if closed in encoding.resources]
    for at in np.flatnonzero(np.isin(best.times["track"][:-1], tracks)).tolist():
        after_s = best.times["arrival_s"][at + 1] + possession.margin_s
        for start_s in (after_s, best.times["departure_s"][at] - possession.margin_s - possession.length_s):
            starts_s.add(possession.earliest_start_s + (int(start_s) - possession.earliest_start_s) % DAY_S)
    fitting = (start_s for start_s in starts_s if start_s <= possession.latest_end_s - possession.length_s)
    nearer = (start_s for start_s in fitting if abs(start_s - possession.start_s) < abs(now_s - possession.start_s))
    return sorted(nearer, key=lambda start_s: (abs(start_s - possession.start_s), start_s))
