"""The ways in which a worker makes a plan cheaper."""

import random
from functools import partial
from itertools import pairwise

import numpy as np

from taglage.solver.lns.crossover import recombine
from taglage.solver.lns.kernel import records as k
from taglage.solver.lns.solution import Timetable, best_of
from taglage.solver.lns.workspace import Board
from taglage.solver.runtime.budget import Meter
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.rounds import Task

_PASS_PER_UNIT = 0.1  # seconds, or units of work
_HOT_S, _TEAM_HOT_S = (250.0, 700.0), 300.0
_COLD_S, _FROZEN_S = 35.0, 2.0
_COOLING_SHARE = 0.92
_BORDER_S = 600
_LEAST_FREE_SHARE = 0.1
Leg = tuple[float, tuple[float, float]]  # an amount to spend, with its first and last temperature


def first_plan(board: Board, meter: Meter) -> bool:
    """Put in the trains that do not run on all their dates: locked ones first, then the dearest to delay.

    Returns whether there was time to try them all.
    """
    units, runs = board.layout.tables["units"], board.timetable().runs
    order = np.lexsort((-units["time_rate"] * units["dates"], units["required"] == 0, units["kind"] != k.LOCKED_TRAIN))
    return board.refit(order[runs["dates"][order] < units["dates"][order]], False, meter)


def quench(board: Board, best: Timetable, chance: random.Random, meter: Meter) -> Timetable:
    """Anneal coldly, which finds the small savings that are left."""
    board.adopt(best)
    board.anneal(board.everything, board.everything, chance.getrandbits(30), (_COLD_S, _FROZEN_S), meter)
    return board.timetable()


class Cooling:
    """One pass from hot to cold, and then quickly to frozen."""

    def __init__(self, hot_s: float, length: float) -> None:
        self._hot_s, self.length, self.spent = hot_s, max(length, 1e-3), 0.0

    @property
    def left(self) -> float:
        return self.length - self.spent

    def legs(self, amount: float) -> list[Leg]:
        """Spend `amount`."""
        begin, end, knee = self.spent, min(self.length, self.spent + amount), self.length * _COOLING_SHARE
        self.spent = end if end < self.length - 1e-4 else self.length
        marks = [begin, knee, end] if begin < knee < end else [begin, end]
        logs = np.log([self._hot_s, _COLD_S, _FROZEN_S])
        heats = np.exp(np.interp(marks, [0, knee, self.length], logs)).tolist()
        return [(marks[leg + 1] - marks[leg], (heats[leg], heats[leg + 1])) for leg in range(len(marks) - 1)]


class Soloist:
    """Anneals the whole plan again and again. Each pass ends in another valley, and the best parts are kept."""

    def __init__(self, board: Board, chance: random.Random) -> None:
        self.board, self._chance = board, chance
        self._cooling: Cooling | None = None
        self._passes = 0

    def run(self, best: Timetable, meter: Meter, horizon: float) -> Timetable:
        """Work while the meter runs. A pass may go on in a later call, but must end within `horizon`."""
        board, began = self.board, meter.used
        while meter.left > 1e-4:
            if self._cooling is None:
                self._cooling = self._plan_pass(horizon - (meter.used - began))
                board.adopt(best)
            for amount, heat_s in self._cooling.legs(meter.left):
                board.anneal(
                    board.everything, board.everything, self._chance.getrandbits(30), heat_s, meter.part(amount)
                )
            if self._cooling.left > 0:
                break
            self._cooling, current, seen = None, board.timetable(k.CURRENT), board.timetable()
            best = recombine(board, recombine(board, best, seen), current)
            meter.charge(1e-3 + len(board.everything) * 2e-5)
        return best if self._cooling is None else best_of(best, board.timetable())

    def _plan_pass(self, horizon: float) -> Cooling:
        """Two short passes give a fair plan early. The rest divide the time evenly."""
        self._passes += 1
        full = _PASS_PER_UNIT * len(self.board.everything)
        length = horizon / max(1, round(horizon / full))
        if self._passes < 3:
            length = min(full, horizon) * (0.02, 0.1)[self._passes - 1]
        return Cooling(_HOT_S[0] * (_HOT_S[1] / _HOT_S[0]) ** self._chance.random(), length)


class Team:
    """For a case too large to anneal many times: one plan, of which each worker has a stretch of the day per round."""

    def __init__(self, best: Timetable, chance: random.Random, horizon: float) -> None:
        self.current, self._chance = best, chance
        self._first, self._main = Cooling(3 * _COLD_S, horizon * 0.04), Cooling(_TEAM_HOT_S, horizon * 0.96)
        starts_s, ends_s = best.spans_s
        self._long = np.flatnonzero(ends_s - starts_s > best.layout.catalogue.parameters.strategy.long_train_s)
        # Long trains are seldom within one stretch. If they matter, every other round is one worker's alone.
        self.takes_turns = (ends_s - starts_s)[self._long].sum() > 0.2 * (ends_s - starts_s).sum()

    def _legs(self, amount: float, horizon: float) -> list[Leg]:
        cooling = self._first if self._first.left > 0 else self._main
        if cooling is self._main:  # merging takes time too
            cooling.spent = max(cooling.spent, cooling.length - horizon)
        return cooling.legs(amount)

    def alone(self, board: Board, amount: float, horizon: float) -> Task:
        seeds = np.concatenate((board.everything, self._long))
        return partial(self._anneal, board, seeds, self._chance.getrandbits(30), self._legs(amount, horizon))

    def rest(self, _: Meter) -> Timetable:
        return self.current

    def share_out(self, boards: list[Board], shares: list[float], amount: float, horizon: float) -> list[Task]:
        """A task for each board, with as much of the day as its share of the round allows."""
        legs = self._legs(amount, horizon)
        return [
            partial(self._anneal, board, units, self._chance.getrandbits(30), legs)
            for board, units in zip(boards, self._stretches(shares), strict=True)
        ]

    def _stretches(self, shares: list[float]) -> list[Array]:
        """Trains that run across the border of two stretches stand still, so the workers seldom collide."""
        starts_s, ends_s = self.current.spans_s
        if len(shares) == 1:
            return [np.arange(len(starts_s))]
        middles_s = np.sort((starts_s + ends_s) // 2 % k.DAY_S)
        # In half of the rounds one border lies at night, where it stops few trains by day.
        phase = self._chance.random() * (self._chance.random() < 0.5)
        backwards = self._chance.random() < 0.5
        parts = np.cumsum([0, *(shares[::-1] if backwards else shares)]) / sum(shares)
        borders_s = middles_s[((parts + phase) * len(middles_s)).astype(int) % len(middles_s)]
        stretches = [
            np.flatnonzero(
                (starts_s - first_s) % k.DAY_S + ends_s - starts_s + _BORDER_S < (last_s - first_s) % k.DAY_S
            )
            for first_s, last_s in pairwise(borders_s)
        ]
        if sum(map(len, stretches)) < _LEAST_FREE_SHARE * len(starts_s):  # the traffic is too bunched to divide
            return [np.arange(len(starts_s)), *(stretch[:0] for stretch in stretches[1:])]
        return stretches[::-1] if backwards else stretches

    def _anneal(self, board: Board, units: Array, seed: int, legs: list[Leg], meter: Meter) -> Timetable:
        board.adopt(self.current)
        scale = meter.left / max(1e-9, sum(amount for amount, _ in legs))
        for amount, heat_s in legs:
            board.anneal(units, units, seed, heat_s, meter.part(amount * scale))
        meter.charge(meter.left)  # even if it had no train to move
        return board.timetable(k.CURRENT)

    def join(self, board: Board, found: list[Timetable], meter: Meter) -> Timetable:
        """Put the workers' stretches together, and find new paths for the trains that then collide."""
        board.adopt(found[0])
        wanted = found[0].runs["dates"].copy()
        for timetable in found[1:]:
            units = self.current.differing(timetable)
            board.adopt(timetable, units)
            wanted[units] = timetable.runs["dates"][units]
        board.refit(np.flatnonzero(board.timetable().runs["dates"] < wanted), False, meter)
        self.current = board.timetable()
        return self.current
