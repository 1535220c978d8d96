"""Moves each possession back towards the time applied for, as far as the trains leave room."""

import numpy as np

from taglage.model.applications import Possession
from taglage.model.clock import DAY_S
from taglage.solver.lns.solution import Timetable
from taglage.solver.lns.workspace import Board
from taglage.solver.runtime.budget import Meter

_MOST_TRIES = 20


def settle_works(board: Board, best: Timetable, meter: Meter) -> Timetable:
    for unit, (work, *_) in enumerate(best.layout.units):
        if not isinstance(work, Possession) or work.locked is not None or best.start_s(unit) == work.start_s:
            continue
        for start_s in _nearer_starts(best, work, best.start_s(unit))[:_MOST_TRIES]:
            if meter.left <= 0:
                return best
            meter.charge(1e-3)
            trial = best.copy()
            trial.set_shift(unit, start_s)
            board.adopt(trial)
            settled = board.timetable()
            if settled.rank < best.rank and (settled.runs["dates"] == best.runs["dates"]).all():
                best = settled
                break
    return best


def _nearer_starts(best: Timetable, work: Possession, now_s: int) -> list[int]:
    """The applied start, and those at which the shift begins as a train leaves its links or ends as one enters."""
    layout, starts_s = best.layout, {work.start_s}
    tracks = [layout.resources[closed] for closed in work.closed if closed in layout.resources]
    for at in np.flatnonzero(np.isin(best.times["track"][:-1], tracks)).tolist():
        for start_s in (best.times["arrival_s"][at + 1], best.times["departure_s"][at] - work.length_s):
            starts_s.add(work.earliest_start_s + (int(start_s) - work.earliest_start_s) % DAY_S)
    fitting = (start_s for start_s in starts_s if start_s <= work.latest_end_s - work.length_s)
    nearer = (start_s for start_s in fitting if abs(start_s - work.start_s) < abs(now_s - work.start_s))
    return sorted(nearer, key=lambda start_s: (abs(start_s - work.start_s), start_s))
