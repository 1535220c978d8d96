"""The ways in which a worker makes a plan cheaper."""

import random

import numpy as np

from taglage.solver.board import Board
from taglage.solver.effort import Meter
from taglage.solver.jit.storage import Array
from taglage.solver.kernel import tables as k
from taglage.solver.recombine import recombine
from taglage.solver.timetable import Timetable

_QUENCH_S = 30.0, 1.0


def first_plan(board: Board, meter: Meter) -> bool:
    """Put in the trains that do not run on all their dates: locked ones first, then the dearest to delay.

    Returns whether there was time to try them all.
    """
    units, runs = board.layout.tables["units"], board.timetable().runs
    order = np.lexsort(
        (-units["time_rate"] * units["dates"], units["exclusion"] < k.PENALTY, units["kind"] != k.LOCKED_TRAIN)
    )
    return board.refit(order[runs["dates"][order] < units["dates"][order]], False, meter)


TUNE = dict(w=250, h0=300, h1=700, lo=30, passes=6, least=0.06)


class Improver:
    """Anneals one stretch of the day after another, each from hot to cold, and keeps the best of old and new."""

    def __init__(self, board: Board, chance: random.Random, phase: float, effort: float) -> None:
        """`phase` is how far into the day it starts, and `effort` what all workers have to spend together."""
        self.board, self._chance = board, chance
        count = len(board.everything)
        self._width = min(count, max(TUNE["w"], count // 2))
        per_unit = max(effort / count / TUNE["passes"], min(effort / count / 1.5, TUNE["least"]))
        self._effort = min(per_unit, 0.2) * self._width
        self._next = int(phase * count)
        self._seeds, self._heat_s, self._spent, self._allowed = board.everything, (0.0, 0.0), 0.0, 0.0

    def run(self, best: Timetable, meter: Meter, horizon: float) -> Timetable:
        """Work while the meter runs. A stretch may go on in a later call, but must be cold within `horizon`."""
        board, began = self.board, meter.used
        while meter.left > 0:
            if self._spent >= self._allowed:
                self._begin(best, horizon - (meter.used - began))
            part = meter.part(self._allowed - self._spent)
            until = min(self._allowed, self._spent + part.amount + 1e-6)
            heat_s = self._temperature_s(self._spent), self._temperature_s(until)
            board.anneal(board.everything, self._seeds, self._chance.getrandbits(30), heat_s, part)
            self._spent = until if part.left == 0 else self._allowed
            if self._spent >= self._allowed:
                current, seen = board.timetable(k.CURRENT), board.timetable()
                best = recombine(board, recombine(board, best, seen), current)
                meter.charge(len(board.everything) * 2e-5)
                if part.left > 0:  # nothing here can move
                    break
        return best if self._spent >= self._allowed else min(best, board.timetable(), key=lambda one: one.cost)

    def _temperature_s(self, spent: float) -> float:
        hot_s, cold_s = self._heat_s
        return float(hot_s * (cold_s / hot_s) ** (spent / self._allowed))

    def _begin(self, best: Timetable, horizon: float) -> None:
        starts_s, ends_s = best.spans_s
        order = np.argsort((starts_s + ends_s) // 2 % k.DAY_S, kind="stable")
        self._seeds = np.take(order, range(self._next, self._next + self._width), mode="wrap")
        self._next += int(self._width * self._chance.uniform(0.6, 1.0)) + 1
        self._heat_s = TUNE["h0"] * (TUNE["h1"] / TUNE["h0"]) ** self._chance.random(), TUNE["lo"]
        self._spent, self._allowed = 0.0, max(1e-3, self._effort if horizon > 1.3 * self._effort else horizon)
        self.board.adopt(best)


def quench(board: Board, best: Timetable, units: Array, chance: random.Random, meter: Meter) -> Timetable:
    """Anneal coldly, which finds the small savings that are left."""
    board.adopt(best)
    board.anneal(board.everything, units, chance.getrandbits(30), _QUENCH_S, meter)
    return board.timetable()
