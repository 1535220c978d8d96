"""Bounds, optima and infeasibility by CP-SAT, keeping apart only the trains that turn out to clash."""

import math
from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from taglage.displib.search.cpsat_model import Formulation
from taglage.displib.search.crossover import clashes
from taglage.displib.search.encode import Encoding, Schedule
from taglage.solver.cpsat.runner import run_cpsat
from taglage.solver.runtime.budget import Budget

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

    def __init__(self, encoding: Encoding, seed: int, plain: bool, workers: int) -> None:
        self._encoding = encoding
        self._seed = seed
        self._plain = plain
        self._workers = workers
        self._pairs: set[tuple[int, int]] = set()
        self.bound: float = 0  # infinite if there is no solution

    def advance(self, best: Schedule | None, budget: Budget, on_found: Callable[[Schedule], None]) -> None:
        """Look for something cheaper than `best`, or without it for any solution, or prove that there is none."""
        formulation = self._formulate(best, budget)
        to_beat = best.cost if best else math.inf
        missing = set[tuple[int, int]]()
        everyone = np.ones(len(self._encoding.floors), bool)

        def hear(solver: Any) -> None:
            schedule = formulation.read(solver)
            found = clashes(self._encoding, schedule, schedule, everyone)
            missing.update(found)
            if not found:
                on_found(schedule)

        while budget.left > 0:
            self.bound = max(self.bound, min(to_beat, self._solve(formulation, budget, hear)))
            if not missing:
                return
            for pair in sorted(missing):
                if budget.left > 0:
                    budget.charge(2 * _UNITS_PER_CONSTRAINT * formulation.keep_apart(*pair))
            self._pairs |= missing
            missing.clear()

    def _formulate(self, best: Schedule | None, budget: Budget) -> Formulation:
        """It is whole unless the budget has run out."""
        formulation = Formulation(self._encoding, best.cost - 1 if best else None)
        trains = self._encoding.problem.trains
        for number, train in enumerate(trains):
            if budget.left <= 0:
                return formulation
            formulation.add_train(number)
            budget.charge(4 * _UNITS_PER_CONSTRAINT * len(train))
        if best or self._plain:
            formulation.minimise()
        orders = 0
        for pair in combinations(range(len(trains)), 2) if self._plain else sorted(self._pairs):
            if budget.left <= 0 or (self._plain and orders > _MOST_ORDERS_AT_ONCE):
                break
            added = formulation.keep_apart(*pair)
            budget.charge(2 * _UNITS_PER_CONSTRAINT * added)
            orders += added
        return formulation

    def _solve(self, formulation: Formulation, budget: Budget, hear: Callable[[Any], None]) -> float:
        """Returns a bound on the formulation's objective."""
        solver = cp_model.CpSolver()
        if not self._plain:
            options = solver.parameters
            options.linearization_level = options.cp_model_probing_level = 0
            options.max_presolve_iterations = 1
        outcome = run_cpsat(solver, formulation.model, budget, self._seed, self._workers, _Listener(hear))
        budget.charge(0.01)
        return outcome.bound
