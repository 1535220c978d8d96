"""Runs CP-SAT within a budget, and reads from it only what it has proven."""

import math
from concurrent.futures import ThreadPoolExecutor, wait
from typing import NamedTuple

from ortools.sat.python import cp_model

from taglage.solver.runtime.budget import CPSAT_UNITS_PER_DETERMINISTIC_SECOND, Budget

_EXACT_FLOAT = 2**53
_WATCH_EVERY_S = 0.02
_STOPPING_PER_BUILDING = 0.3  # a large model is slow to stop too, roughly in proportion to the time it took to build


class Outcome(NamedTuple):
    found: bool  # the solver holds a solution
    bound: float  # a whole number that no solution's objective is below; infinite if there is no solution
    finished: bool


def run_cpsat(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    budget: Budget,
    seed: int,
    workers: int,
    listener: cp_model.CpSolverSolutionCallback | None = None,
    building_s: float = 0.0,
) -> Outcome:
    """The objective must be whole and never negative."""
    options = solver.parameters
    options.num_workers = workers
    options.random_seed = seed % 2**31
    options.catch_sigint_signal = False  # Ctrl-C in a thread would abort the process
    # Presolve has cut off optima in these steps, which drop solutions that seem no better than others.
    options.presolve_inclusion_work_limit = 0
    options.symmetry_level = 0
    options.keep_all_feasible_solutions_in_presolve = True
    stopping_s = 0.0 if budget.deadline.by_work else building_s * _STOPPING_PER_BUILDING
    if budget.left <= stopping_s:
        return Outcome(False, 0, False)
    if budget.deadline.by_work:
        options.max_deterministic_time = budget.left / CPSAT_UNITS_PER_DETERMINISTIC_SECOND
        options.interleave_search = workers > 1
    # Python handles signals in its main thread only, and not while that is inside CP-SAT. So this thread just watches.
    with ThreadPoolExecutor(1) as executor:
        solving = executor.submit(solver.solve, model, listener)
        try:
            while not wait([solving], _WATCH_EVERY_S).done:
                if budget.left <= stopping_s:
                    solver.stop_search()
        finally:
            while not wait([solving], _WATCH_EVERY_S).done:  # after Ctrl-C in a program that calls us
                solver.stop_search()
    status = solving.result()
    budget.charge(solver.deterministic_time * CPSAT_UNITS_PER_DETERMINISTIC_SECOND)
    if status == cp_model.INFEASIBLE:
        return Outcome(False, math.inf, True)
    if status == cp_model.MODEL_INVALID:  # the costs overflow its integers
        return Outcome(False, 0, False)
    bound = solver.best_objective_bound
    is_exact = abs(bound) < _EXACT_FLOAT
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Outcome(found, round(bound) if is_exact else 0, status == cp_model.OPTIMAL and is_exact)
