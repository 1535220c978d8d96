"""Builds the model of a scope, solves it and reads the plan back."""

import math
import time
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from itertools import repeat
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from taglage.model.calendar import each_day
from taglage.model.plan import Plan, Shift, TrainPath, Visit, paths_on
from taglage.solver.cpsat import constraints
from taglage.solver.cpsat.logic import Literal, Logic, negated
from taglage.solver.cpsat.objective import Objective
from taglage.solver.cpsat.possessions import Slot, plan_shifts
from taglage.solver.cpsat.runner import run_cpsat
from taglage.solver.cpsat.stations import limit_station_tracks
from taglage.solver.cpsat.variables import Course, Runner
from taglage.solver.prepare.time_windows import Scope
from taglage.solver.runtime.budget import Budget, OverBudgetError


class Answer(NamedTuple):
    plan: Plan | None  # the best found
    bound: Fraction | float  # no solution of the model costs less; infinite if there is none
    finished: bool  # the search was complete


UNDECIDED = Answer(None, 0, False)
_FURTHEST_S = 10**8
_HALT_S = 10**4  # what a halt weighs against seconds, among equal costs


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, tell: Callable[[Fraction, Fraction], None], scale: int) -> None:
        super().__init__()
        self._tell = tell
        self._scale = scale

    def on_solution_callback(self) -> None:
        self._tell(
            Fraction(self.objective_value) / self._scale, Fraction(max(0, self.best_objective_bound)) / self._scale
        )


class Formulation:
    """Costs are added costs in the solver's unit, with each association counted from the least that it can cost."""

    def __init__(self, scope: Scope, cuts: bool = True, budget: Budget | None = None) -> None:
        """Raises OverBudgetError if `budget` runs out while the model is being built, or if it grows too large."""
        began = time.monotonic()
        self.scope = scope
        self._logic = Logic(budget, scope.most_constraints)
        logic = self._logic
        self._runners = [Runner(logic, scope.case, member) for member in scope.members]
        courses = [course for runner in self._runners for course in runner.courses]
        self._slots = [Slot(logic, closure) for closure in scope.closures]
        self._decisions = [runs for course in courses for runs in course.runs if not isinstance(runs, bool)]
        self._decisions += constraints.separate_trains(logic, scope, courses, cuts)
        self._decisions += constraints.avoid_possessions(logic, scope, courses, self._slots)
        constraints.keep_intervals(logic, scope, courses)
        for course in courses:
            constraints.keep_other_tracks_to_works(logic, course)
        self._objective = Objective(logic, scope, self._runners, cuts, plan_shifts(logic, self._slots))
        limit_station_tracks(logic, scope, courses, self._slots, self._objective.turnarounds)
        logic.model.minimize(self._objective.total)
        self._solver = cp_model.CpSolver()
        self._ceiling: Fraction | float = math.inf
        self._building_s = time.monotonic() - began

    def seek_below(self, ceiling: Fraction) -> None:
        """Seek only plans cheaper than `ceiling`. If there is none, the ceiling is proven.

        Prices are rounded down, so every such plan is still in the model. A known bound must not be added likewise:
        where the model is a relaxation, a plan can cost less in it than that bound, and would be cut off.
        """
        self._ceiling = ceiling
        self._logic.require(self._objective.total <= math.ceil(ceiling * self._objective.scale) - 1)

    def export(self) -> tuple[Any, Fraction]:
        """The model, and the cost of one step of its objective."""
        return self._logic.model, Fraction(1, self._objective.scale)

    def forbid_last_decisions(self) -> None:
        """Seek only plans that differ from the last one found in who runs, by which route or in which order."""
        self._logic.any_of(*(negated(literal) if self._holds(literal) else literal for literal in self._decisions))

    def solve(
        self,
        budget: Budget,
        seed: int = 0,
        workers: int = 1,
        first_only: bool = False,
        on_solution: Callable[[Fraction, Fraction], None] | None = None,
        hasty: bool = False,
    ) -> Answer:
        """`hasty` leaves out the preparation that pays only in a search of several seconds."""
        solver = self._solver
        solver.parameters.linearization_level = 2
        if hasty:
            # With no probing at all, CP-SAT 9.15 calls some models with waiting vehicles infeasible that are not.
            solver.parameters.cp_model_probing_level = 1
            solver.parameters.cut_level = 0
            solver.parameters.max_presolve_iterations = 1
        solver.parameters.stop_after_first_solution = first_only
        listener = _Listener(on_solution, self._objective.scale) if on_solution else None
        outcome = run_cpsat(solver, self._logic.model, budget, seed, workers, listener, self._building_s)
        budget.charge(len(self._logic.model.proto.constraints) * 5e-5)
        bound = self._ceiling
        if outcome.bound < math.inf:
            bound = min(bound, Fraction(max(0, int(outcome.bound)), self._objective.scale))
        return Answer(self._plan() if outcome.found else None, bound, outcome.finished)

    def tidied(self, start: Plan, budget: Budget) -> Plan | None:
        """A plan as cheap as the last one found, with the least that is idle in it. The model is then spent.

        First as many runs as possible, then the fewest halts, then each time nearest that in `start` or applied for.
        """
        logic = self._logic
        logic.budget = None
        solver = self._solver
        runs = [runs for runner in self._runners for runs in runner.runs]
        if all(map(self._holds, runs)):  # or the orders that an excluded train was given could keep it out
            for literal in self._decisions:
                logic.any_of(literal if self._holds(literal) else negated(literal))
        logic.require(self._objective.total <= solver.value(self._objective.total))
        logic.model.proto.clear_solution_hint()
        for index, value in enumerate(solver.response_proto.solution):
            logic.model.add_hint(logic.model.get_int_var_from_proto_index(index), value)
        wanted_s = [(slot.start, _wanted_start_s(slot, start)) for slot in self._slots]
        halts = []
        for course in (course for runner in self._runners for course in runner.courses):
            train = course.member.train
            days = sum(course.member.groups)
            paths = (*paths_on(days, start.paths.get(train.id, ())), self.scope.case.undisturbed(train))
            like = next((path for path in paths if path.route == course.timed.route), None)
            wanted_s += zip(course.delays, course.timed.delays_s(like) if like else repeat(0), strict=False)
            halts += course.halts
        away_s = 0
        for time_s, own_s in wanted_s:
            if not isinstance(time_s, int):
                away_s += (distance_s := logic.integer(0, _FURTHEST_S))
                logic.require(distance_s >= time_s - own_s)
                logic.require(distance_s >= own_s - time_s)
        logic.model.minimize(_FURTHEST_S * sum(map(negated, runs)) + _HALT_S * sum(halts) + away_s)
        return self._plan() if run_cpsat(solver, logic.model, budget, 0, 1).found else None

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
                shifts[slot.closure.possession.id] += tuple(Shift(day, *hours_s) for day in each_day(slot.closure.days))
        return Plan(
            {name: tuple(TrainPath(days, visits) for visits, days in own.items()) for name, own in paths.items()},
            dict(shifts),
        )

    def _visits(self, course: Course) -> tuple[Visit, ...]:
        times_s = [self._solver.value(course.time(event)) for event in range(len(course.delays))]
        tracks = [next(track for track, on in choice.items() if self._holds(on)) for choice in course.on_track]
        rows = zip(course.timed.route, times_s[::2], times_s[1::2], [*tracks, None], strict=True)
        return tuple(Visit(*row) for row in rows)


def _wanted_start_s(slot: Slot, start: Plan) -> int:
    shifts = start.shifts.get(slot.closure.possession.id, ())
    return next(
        (one.start_s for one in shifts if one.day >= 0 and slot.closure.days >> one.day & 1), slot.closure.hint_s
    )


def solve_scope(
    scope: Scope,
    budget: Budget,
    seed: int = 0,
    *,
    ceiling: Fraction | None = None,
    first_only: bool = False,
    hasty: bool = False,
) -> Answer:
    """Build a model and solve it, both within the budget. If it cannot be built, nothing is decided."""
    try:
        formulation = Formulation(scope, budget=budget)
        if ceiling is not None:
            formulation.seek_below(ceiling)
    except OverBudgetError:
        budget.charge(min(budget.left, scope.most_constraints * 2e-5))
        return UNDECIDED
    return formulation.solve(budget, seed, first_only=first_only, hasty=hasty)
