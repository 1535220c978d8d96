"""A worker's own schedule in the DISPLIB kernel."""

import math
import random
from collections.abc import Callable

import numpy as np

from taglage.displib.kernel import entry as jobs
from taglage.displib.kernel.records import END, OFF
from taglage.displib.search.encode import Layout, Schedule
from taglage.solver.runtime.budget import Meter
from taglage.solver.runtime.jit.program import Machine

_STEPS_PER_UNIT = 13e6
_SLOWER_INTERPRETED = 100
_ALLOWANCES = (0.25, 0.5, 1, 2, 4, 8, 16, 32, 64)  # in typical waits
_STRIDE = 200_000  # compiled steps between looks at the clock


class Board:
    def __init__(self, layout: Layout, is_compiled: bool, seed: int) -> None:
        self.layout, self.is_compiled = layout, is_compiled
        self._machine = Machine(jobs.PROGRAM, layout.tables, is_compiled)
        self._tables = self._machine.tables
        self._control = self._tables.control.view(np.recarray)[0] if is_compiled else self._tables.control[0]
        self._random = random.Random(seed)
        self._control.random = self._random.randrange(1, 2**31 - 1)
        self._slowness = 1 if is_compiled else _SLOWER_INTERPRETED

    def _run(self, job: int, number: int, value: float, meter: Meter) -> float:
        before = self._control.work
        answer = self._machine.run(job, number, value)
        meter.charge(int(self._control.work - before) * self._slowness / _STEPS_PER_UNIT)
        return answer

    def best(self) -> Schedule:
        """The cheapest schedule since the last one was built, adopted or melted."""
        ops = self._tables.ops
        return self.layout.schedule(ops["best"].copy() if self.is_compiled else np.array([op.best for op in ops]))

    def adopt(self, schedule: Schedule, meter: Meter) -> None:
        order = schedule.order
        rows = jobs.PROGRAM.storage.zeros("offered", len(order))
        rows["key"], rows["item"] = schedule.times[order], order
        self._tables.offered[: len(rows)] = rows if self.is_compiled else jobs.PROGRAM.storage.to_list("offered", rows)
        self._run(jobs.ADOPT, len(rows), 0.0, meter)
        self._run(jobs.NOTE_BEST, 0, 0.0, meter)

    def build(self, meter: Meter, attempts: int, go_on: Callable[[], bool] = lambda: True) -> bool:
        """Insert the trains one by one. One that finds no way comes earlier in the next attempt."""
        layout, empty = self.layout, Schedule(np.full(len(self.layout.ops), OFF), 0)
        order = sorted(range(len(layout.floors)), key=self._urgency)
        for _ in range(attempts):
            self.adopt(empty, meter)
            for position, train in enumerate(order):
                if not (meter.left and go_on()):
                    return False
                if not self._place(train, meter):
                    order.insert(self._random.randrange(max(position, 1)), order.pop(position))
                    break
            else:
                self._run(jobs.NOTE_BEST, 0, 0.0, meter)
                return True
        return False

    def _place(self, train: int, meter: Meter) -> bool:
        """Each try searches differently, so a rising allowance keeps a poor estimate from starting a jam."""
        for waits in _ALLOWANCES if self.is_compiled else _ALLOWANCES[2::4]:
            if self._run(jobs.PLACE, train, self.layout.floors[train] + waits * self.layout.scale, meter) >= 0:
                return True
        return any(self._run(job, train, 1e300, meter) >= 0 for job in (jobs.PLACE, jobs.FORCE))

    def _urgency(self, train: int) -> tuple[bool, int, float]:
        """Trains that must take a resource by some time come first, and otherwise the early ones."""
        layout = self.layout
        claims = [n for n in range(layout.entries[train], layout.entries[train + 1]) if layout.ops[n].resources]
        is_free = all(layout.ops[number].start_ub is None for number in claims)
        return is_free, layout.earliest_s[claims[0] if claims else END], self._random.random()

    def anneal(self, first_heat: float, last_heat: float, meter: Meter) -> None:
        """Cool from the first temperature to the last while the meter runs, unless no train is delayed."""
        floor = sum(self.layout.floors)
        while (done := meter.share_used()) < 1 and self._control.best_cost > floor:
            heat = first_heat * math.pow(last_heat / first_heat, done)
            self._run(jobs.ANNEAL, _STRIDE // self._slowness, heat * self.layout.scale, meter)

    def melt(self, heat: float, meter: Meter) -> None:
        """Wander away from the best schedule and forget it, so that the next anneal gives an answer of its own."""
        self.anneal(heat, heat, meter)
        if self._control.best_cost > sum(self.layout.floors):
            self._run(jobs.NOTE_BEST, 0, 0.0, meter)
