"""A worker's own schedule in the DISPLIB kernel."""

import math
import random
from collections.abc import Sequence

import numpy as np

from taglage.displib.kernel import entry
from taglage.displib.kernel.records import END, OFF
from taglage.displib.search.encode import Encoding, Schedule
from taglage.solver.runtime.budget import Budget
from taglage.solver.runtime.jit.program import Machine

_STEPS_PER_UNIT = 13e6
_ALLOWANCES = (0.25, 0.5, 1, 2, 4, 8, 16, 32, 64)  # in typical waits
_STRIDE = 50_000  # steps between looks at the clock


class Workspace:
    def __init__(self, encoding: Encoding, seed: int) -> None:
        self.encoding = encoding
        self._machine = Machine(entry.PROGRAM, encoding.tables, True)
        self._tables = self._machine.tables
        self._control = self._tables.control.view(np.recarray)[0]
        self._random = random.Random(seed)
        self._control.random = self._random.randrange(1, 2**31 - 1)

    def _run(self, job: int, number: int, value: float, budget: Budget) -> float:
        before = self._control.work
        answer = self._machine.run(job, number, value)
        budget.charge(int(self._control.work - before) / _STEPS_PER_UNIT)
        return answer

    def best(self) -> Schedule:
        """The cheapest schedule since the last one was built, adopted or melted."""
        return self.encoding.schedule(self._tables.ops["best"].copy())

    def adopt(self, schedule: Schedule, budget: Budget) -> None:
        order = schedule.order
        rows = entry.PROGRAM.storage.zeros("offered", len(order))
        rows["key"] = schedule.times[order]
        rows["item"] = order
        self._tables.offered[: len(rows)] = rows
        self._run(entry.ADOPT, len(rows), 0.0, budget)
        self._run(entry.NOTE_BEST, 0, 0.0, budget)

    def build(self, budget: Budget, attempts: int) -> bool:
        """Insert the trains one by one. One that finds no way comes earlier in the next attempt."""
        encoding = self.encoding
        empty = Schedule(np.full(len(self.encoding.ops), OFF), 0)
        order = sorted(range(len(encoding.floors)), key=self._urgency)
        for _ in range(attempts):
            self.adopt(empty, budget)
            for position, train in enumerate(order):
                if not budget.left:
                    return False
                if not self._place(train, budget):
                    order.insert(self._random.randrange(max(position, 1)), order.pop(position))
                    break
            else:
                self._run(entry.NOTE_BEST, 0, 0.0, budget)
                return True
        return False

    def complete(self, schedule: Schedule, missing: Sequence[int], budget: Budget) -> bool:
        """Adopt a schedule that lacks some trains, and insert those in turn. If that fails, adopt another."""
        self.adopt(schedule, budget)
        if not all(self._place(train, budget) for train in missing):
            return False
        self._run(entry.NOTE_BEST, 0, 0.0, budget)
        return True

    def _place(self, train: int, budget: Budget) -> bool:
        """Each try searches differently, so a rising allowance keeps a poor estimate from starting a jam."""
        for waits in _ALLOWANCES:
            if self._run(entry.PLACE, train, self.encoding.floors[train] + waits * self.encoding.scale, budget) >= 0:
                return True
        return any(self._run(job, train, 1e300, budget) >= 0 for job in (entry.PLACE, entry.FORCE))

    def _urgency(self, train: int) -> tuple[bool, int, float]:
        """Trains that must take a resource by some time come first, and otherwise the early ones."""
        encoding = self.encoding
        claims = [n for n in range(encoding.entries[train], encoding.entries[train + 1]) if encoding.ops[n].resources]
        is_free = all(encoding.ops[number].start_ub is None for number in claims)
        return is_free, encoding.earliest_s[claims[0] if claims else END], self._random.random()

    def anneal(self, first_heat: float, last_heat: float, budget: Budget, focus: Sequence[int] = ()) -> None:
        """Cool from the first temperature to the last while the budget lasts, unless no train is delayed.

        Moves begin from the trains in `focus`, or from any.
        """
        focus = focus or range(len(self.encoding.floors))
        self._tables.focus[: len(focus)] = list(focus)
        self._control.focus = len(focus)
        floor = sum(self.encoding.floors)
        while (done := budget.share_used()) < 1 and self._control.best_cost > floor:
            heat = first_heat * math.pow(last_heat / first_heat, done)
            self._run(entry.ANNEAL, _STRIDE, heat * self.encoding.scale, budget)

    def melt(self, heat: float, budget: Budget) -> None:
        """Wander away from the best schedule and forget it, so that the next anneal gives an answer of its own."""
        self.anneal(heat, heat, budget)
        if self._control.best_cost > sum(self.encoding.floors):
            self._run(entry.NOTE_BEST, 0, 0.0, budget)
