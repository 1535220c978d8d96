"""A worker's own copy of the kernel's tables, with the jobs that can be run on it."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import product

import numpy as np

from taglage.model.applications import Possession
from taglage.model.calendar import each_day
from taglage.model.clock import DAY_S
from taglage.solver.lns.encode import Encoding
from taglage.solver.lns.kernel import entry
from taglage.solver.lns.kernel.records import BEST, CURRENT, FREE_TRAIN, IDEAL, KEPT, OFFERED
from taglage.solver.lns.solution import Solution
from taglage.solver.runtime.budget import KERNEL_STEPS_PER_UNIT, Budget
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.jit.program import Machine
from taglage.solver.runtime.jit.random_numbers import MODULUS

to_array = entry.PROGRAM.storage.to_array
to_list = entry.PROGRAM.storage.to_list
_REFIT_BATCH = 200  # trains
_OVERTIME_S = 0.1
_MOST_EVENING_PASSES = 12  # in each, a time moves by at most the reach of a retiming
_STRIDE = 400_000  # work between looks at the clock
_UNITS_PER_STRIDE = 1000  # with more, the strides of annealing grow, as choosing the seeds between them takes longer


class Workspace:
    def __init__(self, encoding: Encoding, is_compiled: bool) -> None:
        self.encoding = encoding
        self.parameters = encoding.parameters
        self.is_compiled = is_compiled
        self._count = len(encoding.units)
        self.everything = np.arange(self._count)
        self._machine = Machine(entry.PROGRAM, encoding.tables, is_compiled)
        self._tables = self._machine.tables
        self._run = self._machine.run
        self._control = self._tables.control.view(np.recarray)[0] if is_compiled else self._tables.control[0]
        self._free = np.array([_has_a_choice(encoding, unit) for unit in range(self._count)], bool)
        empty = Solution.empty(encoding)
        ideal = self._read(IDEAL)
        for number, unit in enumerate(encoding.units):
            if unit.locked:
                ideal.set_path(number, unit.locked)
                self._free[number] = ideal.runs["dates"][number] > 0
        self._write(IDEAL, ideal)
        if encoding.kept_paths:
            kept = empty.copy()
            for number, path in encoding.kept_paths.items():
                kept.set_path(number, path)
            self._write(KEPT, kept)
        for layer in (CURRENT, BEST):
            self._write(layer, Solution(encoding, encoding.tables["runs"][: self._count], empty.times, empty.days * 0))
        self.adopt(empty)

    @property
    def work(self) -> int:
        """How much the kernel has done, in steps that do not depend on the machine."""
        return int(self._control.work)

    def _read(self, layer: int) -> Solution:
        t = self._tables
        count = self._count
        slots = self.encoding.slots
        words = self.encoding.words
        runs = to_array("runs", t.runs[layer * count : (layer + 1) * count])
        runs["first_time"] -= layer * slots
        times = to_array("times", t.times[layer * slots : (layer + 1) * slots])
        days = to_array("days", t.days[layer * count * words : (layer + 1) * count * words])
        return Solution(self.encoding, runs, times, days.reshape(count, words))

    def _write(self, layer: int, solution: Solution) -> None:
        runs = solution.runs.copy()
        runs["first_time"] += layer * self.encoding.slots
        for name, rows in (("runs", runs), ("times", solution.times), ("days", solution.days.ravel())):
            table = getattr(self._tables, name)
            table[layer * len(rows) : (layer + 1) * len(rows)] = rows if self.is_compiled else to_list(name, rows)

    def _job(self, job: int, units: Array, number: int = 0, temperature_s: float = 0.0) -> float:
        self._tables.chosen[: len(units)] = units if self.is_compiled else units.tolist()
        self._control.chosen = len(units)
        return self._run(job, number, temperature_s)

    def solution(self, layer: int = BEST) -> Solution:
        read = self._read(layer)
        cost = self._job(entry.PRICE, self.everything, layer)
        return Solution(
            self.encoding, read.runs, read.times, read.days, cost, int(self._run(entry.COUNT_UNMET, layer, 0.0))
        )

    def free_trains(self, units: Array) -> Array:
        """Those of `units` that are trains and may take any path."""
        return np.compress(self._free[units] & (self.encoding.tables["units"]["kind"][units] == FREE_TRAIN), units)

    def offenders(self) -> Array:
        """Trains whose exclusion would leave no association too long, and no required interval missed."""
        self._run(entry.COUNT_UNMET, CURRENT, 0.0)
        return np.unique(np.array(self._tables.found[: self._control.found], int))

    def adopt(self, solution: Solution, units: Array | None = None) -> None:
        """Take over the runs of `units`, or of all, each on the dates on which it fits."""
        self._write(OFFERED, solution)
        self._job(entry.ADOPT, self.everything if units is None else np.sort(units))

    def _within_budget(self, budget: Budget, job: int, units: Array, number: int, temperature_s: float = 0.0) -> float:
        before = self.work
        if not budget.deadline.by_work:  # a single search can be long, if a train has very many stops
            left = min(DAY_S, budget.deadline.left)
            self._control.most_work = before + int(KERNEL_STEPS_PER_UNIT * (left + _OVERTIME_S))
        answer = self._job(job, units, number, temperature_s)
        budget.charge((self.work - before) / KERNEL_STEPS_PER_UNIT)
        return answer

    def refit(self, units: Array, thorough: bool, budget: Budget) -> bool:
        """Give each of `units` in turn the cheapest path that the others leave. False if time ran out."""
        units = units[self._free[units]]
        job = entry.REFIT_THOROUGHLY if thorough else entry.REFIT
        self._control.random = _stream(0)
        done = 0
        while done < len(units):
            if budget.left <= 0:
                return False
            done += int(self._within_budget(budget, job, units[done : done + _REFIT_BATCH], _STRIDE))
        return self.work <= int(self._control.most_work)

    def readmit(self, units: Array, budget: Budget) -> bool:
        """Try each excluded unit on one date after another, until it runs on some. False if time ran out."""
        kinds = self.solution().kinds_of_date() if len(units) else []
        for unit in self.free_trains(units).tolist():
            one_of_each = {kinds[day]: day for day in each_day(self.encoding.units[unit].days)}
            for day in one_of_each.values():
                if budget.left <= 0:
                    return False
                if self._within_budget(budget, entry.READMIT, np.array([unit]), day):
                    break
        return True

    def even_out(self, units: Array) -> bool:
        """Give the trains among `units` the most even pace that costs the same. False if none has changed."""
        solution = self.solution()
        runs = solution.runs
        is_kept = (self.encoding.tables["units"]["change_price"] > 0) & (runs["change_cost"] == 0)
        units = self.free_trains(units[(runs["dates"][units] > 0) & ~is_kept[units]])
        in_order = np.array(sorted(units.tolist(), key=solution.path_key), int)  # so that equal paths stay equal
        if self.is_compiled:  # only then can it have annealed
            self._tables.units["movable"] = 0
        passes = 0
        while passes < _MOST_EVENING_PASSES and self._job(entry.EVEN_OUT, in_order):
            passes += 1
        return passes > 0

    def anneal(self, movable: Array, seeds: Array, seed: int, heat_s: tuple[float, float], budget: Budget) -> None:
        """Cool from the first temperature to the second while the budget lasts."""
        flags = np.zeros(self._count, bool)
        flags[movable] = self._free[movable]
        self._tables.units["movable"] = flags
        seeds = seeds[flags[seeds]]
        self._control.random = _stream(seed)
        stride = min(_STRIDE * max(1, self._count // _UNITS_PER_STRIDE), 1000 * len(seeds))
        turn = 0
        while len(seeds) and (done := budget.share_used()) < 1:
            temperature_s = heat_s[0] * math.pow(heat_s[1] / heat_s[0], done)
            self._within_budget(budget, entry.ANNEAL, self._promising(seeds, turn), stride, temperature_s)
            turn += 1

    @contextmanager
    def weighted(self, units: Array, weight: float) -> Iterator[None]:
        """Meanwhile the units' own costs count so many times. The best plan is kept."""
        records = self._tables.units.view(np.recarray)
        routes = self._tables.routes.view(np.recarray)
        usual = self.encoding.tables["units"]

        def price_again(factor: float) -> None:
            best = self.solution()
            trains = np.union1d(units, self.free_trains(self.everything))  # others may share the units' routes
            self.adopt(best.without(trains.tolist()))
            for unit, name in product(units.tolist(), ("time_rate", "displacement_rate", "exclusion")):
                setattr(records[unit], name, float(usual[name][unit]) * factor)
            for first, count in usual[["first_route", "routes"]][units].tolist():
                for route in range(first, first + count):  # it holds the refund of the applied margins
                    routes[route].extra = float(self.encoding.tables["routes"]["extra"][route]) * factor
            self.adopt(best)

        price_again(weight)
        try:
            yield
        finally:
            price_again(1.0)

    def _promising(self, seeds: Array, turn: int) -> Array:
        """A train that adds no cost has nothing to gain, so those take turns. In a published timetable, most do."""
        units = self.encoding.tables["units"]
        runs = to_array("runs", self._tables.runs[: self._count])
        may_gain = (runs["cost"] + runs["change_cost"] > units["change_floor"] + 1) | (runs["dates"] < units["dates"])
        may_gain |= ((units["lags"] > 0) & (units["change_price"] == 0)) | (units["kind"] != FREE_TRAIN)
        has_turn = (np.arange(len(seeds)) + turn) % min(self.parameters.annealing.idle_turns, len(seeds)) == 0
        return np.compress(may_gain[seeds] | has_turn, seeds)

    def compare(self, solution: Solution, units: Iterable[int]) -> list[tuple[float, list[int]]]:
        """For each unit, what its run in `solution` would add to the cost, and who would have to change with it."""
        self._write(OFFERED, solution)
        answers = []
        for unit in units:
            change = self._run(entry.COMPARE, unit, 0.0)
            answers.append((change, list(map(int, self._tables.found[: self._control.found]))))
        return answers


def _has_a_choice(encoding: Encoding, unit: int) -> bool:
    owner = encoding.units[unit].owner
    if isinstance(owner, Possession):
        return owner.locked is None and owner.latest_end_s - owner.earliest_start_s > owner.length_s
    return owner.locked is None


def _stream(seed: int) -> int:
    return int(np.random.SeedSequence(seed).generate_state(1)[0]) % (MODULUS - 1) + 1
