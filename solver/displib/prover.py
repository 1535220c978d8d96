"""Bounds, optima and infeasibility by CP-SAT, keeping apart only the trains that turn out to clash."""

import math
import threading
from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from taglage.solver.displib.formulation import Formulation
from taglage.solver.displib.layout import Layout, Schedule
from taglage.solver.displib.recombine import clashes
from taglage.solver.effort import CPSAT_UNITS_PER_DETERMINISTIC_SECOND, Meter

_MOST_ORDERS_AT_ONCE = 300_000
_UNITS_PER_CONSTRAINT = 3e-5


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, hear: Callable[[Any], None]) -> None:
        super().__init__()
        self._hear = hear

    def on_solution_callback(self) -> None:
        self._hear(self)


class Prover:
    """If `plain`, the model holds every pair of trains from the start, as far as its size allows."""

    def __init__(self, layout: Layout, seed: int, plain: bool, workers: int) -> None:
        self._layout, self._seed, self._plain, self._workers = layout, seed, plain, workers
        self._pairs: set[tuple[int, int]] = set()
        self.bound: float = 0  # infinite if there is no solution

    def advance(self, best: Schedule | None, meter: Meter, on_found: Callable[[Schedule], None]) -> None:
        """Look for something cheaper than `best`, or without it for any solution, or prove that there is none."""
        formulation = self._formulate(best, meter)
        to_beat, missing = best.cost if best else math.inf, set[tuple[int, int]]()
        everyone = np.ones(len(self._layout.floors), bool)

        def hear(solver: Any) -> None:
            schedule = formulation.read(solver)
            found = clashes(self._layout, schedule, schedule, everyone)
            missing.update(found)
            if not found:
                on_found(schedule)

        while meter.left > 0:
            self.bound = max(self.bound, min(to_beat, self._solve(formulation, meter, hear)))
            if not missing:
                return
            for pair in sorted(missing):
                if meter.left > 0:
                    meter.charge(2 * _UNITS_PER_CONSTRAINT * formulation.keep_apart(*pair))
            self._pairs |= missing
            missing.clear()

    def _formulate(self, best: Schedule | None, meter: Meter) -> Formulation:
        """It is whole unless the meter has run out."""
        formulation, trains = Formulation(self._layout, best.cost - 1 if best else None), self._layout.problem.trains
        for number, train in enumerate(trains):
            if meter.left <= 0:
                return formulation
            formulation.add_train(number)
            meter.charge(4 * _UNITS_PER_CONSTRAINT * len(train))
        if best or self._plain:
            formulation.minimise()
        orders = 0
        for pair in combinations(range(len(trains)), 2) if self._plain else sorted(self._pairs):
            if meter.left <= 0 or (self._plain and orders > _MOST_ORDERS_AT_ONCE):
                break
            added = formulation.keep_apart(*pair)
            meter.charge(2 * _UNITS_PER_CONSTRAINT * added)
            orders += added
        return formulation

    def _solve(self, formulation: Formulation, meter: Meter, hear: Callable[[Any], None]) -> float:
        """Returns a bound on the formulation's objective."""
        solver, done = cp_model.CpSolver(), threading.Event()
        options = solver.parameters
        options.num_workers, options.random_seed, options.catch_sigint_signal = self._workers, self._seed, False
        options.presolve_inclusion_work_limit = 0  # this step has wrongly reported optimal
        if not self._plain:
            options.linearization_level, options.cp_model_probing_level = 0, 0
            options.symmetry_level, options.max_presolve_iterations = 0, 1
        if meter.limit.by_work:
            options.max_deterministic_time = meter.left / CPSAT_UNITS_PER_DETERMINISTIC_SECOND
            options.interleave_search = self._workers > 1

        def watch() -> None:
            while not done.wait(0.02):
                if meter.left <= 0:
                    solver.stop_search()

        threading.Thread(target=watch, daemon=True).start()
        try:
            status = solver.solve(formulation.model, _Listener(hear))
        finally:
            done.set()
        meter.charge(solver.deterministic_time * CPSAT_UNITS_PER_DETERMINISTIC_SECOND + 0.01)
        if status == cp_model.INFEASIBLE:
            return math.inf
        # A model is invalid when its costs overflow, and a bound is exact only while a float can hold it.
        is_exact = status != cp_model.MODEL_INVALID and abs(solver.best_objective_bound) < 2**53
        return round(solver.best_objective_bound) if is_exact else 0
