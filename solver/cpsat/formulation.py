"""Builds the model of a scope, solves it and reads the plan back."""

import math
import threading
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from taglage.model.calendar import each_day
from taglage.model.plan import Plan, Shift, TrainPath, Visit
from taglage.solver.cpsat import constraints
from taglage.solver.cpsat.logic import Literal, Logic, negated
from taglage.solver.cpsat.objective import Objective
from taglage.solver.cpsat.scope import Scope
from taglage.solver.cpsat.stations import limit_station_tracks
from taglage.solver.cpsat.variables import Course, Runner
from taglage.solver.cpsat.works import Slot, plan_shifts
from taglage.solver.effort import CPSAT_UNITS_PER_DETERMINISTIC_SECOND, Meter


class Answer(NamedTuple):
    plan: Plan | None  # the best found
    bound: Fraction | float  # no solution of the model costs less; infinite if there is none
    finished: bool  # the search was complete


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, tell: Callable[[Fraction, Fraction], None], scale: int) -> None:
        super().__init__()
        self._tell, self._scale = tell, scale

    def on_solution_callback(self) -> None:
        self._tell(
            Fraction(self.objective_value) / self._scale, Fraction(max(0, self.best_objective_bound)) / self._scale
        )


class Formulation:
    """Costs are added costs in the solver's unit, with each association counted from the least that it can cost."""

    def __init__(self, scope: Scope, cuts: bool = True, meter: Meter | None = None) -> None:
        """Raises TimeoutError if `meter` runs out while the model is being built."""
        self.scope, self._logic = scope, Logic()
        logic = self._logic
        self._runners = [Runner(logic, scope.case, member) for member in scope.members]
        courses = [course for runner in self._runners for course in runner.courses]
        self._slots = [Slot(logic, closure) for closure in scope.closures]
        self._decisions = [runs for course in courses for runs in course.runs if not isinstance(runs, bool)]
        self._decisions += constraints.separate_trains(logic, scope, courses, cuts, meter)
        self._decisions += constraints.avoid_possessions(logic, scope, courses, self._slots)
        constraints.keep_spacings(logic, scope, courses)
        self._objective = Objective(logic, scope, self._runners, cuts, plan_shifts(logic, self._slots))
        limit_station_tracks(logic, scope, courses, self._slots, self._objective.turnarounds)
        logic.model.minimize(self._objective.total)
        self._solver = cp_model.CpSolver()
        self._ceiling: Fraction | float = math.inf

    def cost_between(self, bound: Fraction, ceiling: Fraction) -> None:
        """Seek only plans cheaper than `ceiling`, given a known bound. If there is none, the ceiling is proven."""
        objective, self._ceiling = self._objective, ceiling
        self._logic.require(objective.total <= math.ceil(ceiling * objective.scale) - 1)
        if objective.is_exact and bound > 0:
            self._logic.require(objective.total >= math.floor(bound - 1) * objective.scale)

    def export(self) -> tuple[Any, Fraction]:
        """The model, and the cost of one step of its objective."""
        return self._logic.model, Fraction(1, self._objective.scale)

    def hint(self) -> None:
        """Start from the members' and closures' hints."""
        hints = {
            slot.start.index: (slot.start, slot.closure.hint_s)
            for slot in self._slots
            if not isinstance(slot.start, int)
        }
        for course in (course for runner in self._runners for course in runner.courses):
            path = course.member.hint
            taken = path is not None and path.route == course.way.route
            delays_s = course.way.delays_s(path) if path and taken else [0] * len(course.delays)
            runs = [bool(path and taken and path.days & days) for days in course.member.groups]
            for variable, value in zip((*course.delays, *course.runs), (*delays_s, *runs), strict=True):
                if isinstance(variable, cp_model.IntVar):
                    hints[variable.index] = variable, value
        for variable, value in hints.values():
            self._logic.model.add_hint(variable, value)

    def forbid_last_decisions(self) -> None:
        """Seek only plans that differ from the last one found in who runs, by which route or in which order."""
        self._logic.any_of(*(negated(literal) if self._holds(literal) else literal for literal in self._decisions))

    def solve(
        self,
        meter: Meter,
        seed: int = 0,
        workers: int = 1,
        first_only: bool = False,
        on_solution: Callable[[Fraction, Fraction], None] | None = None,
    ) -> Answer:
        solver, options = self._solver, self._solver.parameters
        options.num_workers, options.random_seed = workers, seed % 2**31
        options.catch_sigint_signal = False
        options.presolve_inclusion_work_limit = 0  # this step has wrongly reported optimal
        options.linearization_level = 2
        options.stop_after_first_solution = first_only
        if meter.limit.by_work:
            options.max_deterministic_time = meter.left / CPSAT_UNITS_PER_DETERMINISTIC_SECOND
            options.interleave_search = workers > 1
        done = threading.Event()

        def watch() -> None:
            while not done.wait(0.02):
                if meter.left <= 0:
                    solver.stop_search()

        threading.Thread(target=watch, daemon=True).start()
        try:
            status = solver.solve(
                self._logic.model, _Listener(on_solution, self._objective.scale) if on_solution else None
            )
        finally:
            done.set()
        meter.charge(
            solver.deterministic_time * CPSAT_UNITS_PER_DETERMINISTIC_SECOND
            + len(self._logic.model.proto.constraints) * 5e-5
        )
        if status == cp_model.MODEL_INVALID:  # the costs overflow its integers; the other searches go on
            return Answer(None, 0, False)
        found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        bound = self._ceiling
        if status != cp_model.INFEASIBLE:
            bound = min(bound, Fraction(math.floor(max(0, solver.best_objective_bound) + 0.5), self._objective.scale))
        return Answer(self._plan() if found else None, bound, status in (cp_model.OPTIMAL, cp_model.INFEASIBLE))

    def _holds(self, literal: Literal) -> bool:
        return literal if isinstance(literal, bool) else self._solver.boolean_value(literal)

    def _plan(self) -> Plan:
        """A train that escapes to an unlisted route is shown as excluded."""
        paths: dict[str, dict[tuple[Visit, ...], int]] = {
            member.train.id: defaultdict(int) for member in self.scope.members
        }
        for course in (course for runner in self._runners for course in runner.courses):
            if days := sum(
                days for days, runs in zip(course.member.groups, course.runs, strict=True) if self._holds(runs)
            ):
                paths[course.member.train.id][self._visits(course)] |= days
        shifts: dict[str, tuple[Shift, ...]] = defaultdict(tuple)
        for slot in self._slots:
            if self._holds(slot.used):
                hours_s = self._solver.value(slot.start), self._solver.value(slot.end)
                shifts[slot.closure.work.id] += tuple(Shift(day, *hours_s) for day in each_day(slot.closure.days))
        return Plan(
            {name: tuple(TrainPath(days, visits) for visits, days in own.items()) for name, own in paths.items()},
            dict(shifts),
        )

    def _visits(self, course: Course) -> tuple[Visit, ...]:
        times_s = [self._solver.value(course.time(event)) for event in range(len(course.delays))]
        tracks = [next(track for track, on in choice.items() if self._holds(on)) for choice in course.on_track]
        rows = zip(course.way.route, times_s[::2], times_s[1::2], [*tracks, None], strict=True)
        return tuple(Visit(*row) for row in rows)
