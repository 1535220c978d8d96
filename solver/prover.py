"""Lower bounds for the whole case.

Leaving trains out only drops constraints, so the optima of groups without a common train add up to
a bound. Groups grow from round to round, until one is the whole case or they become too hard.
"""

import math
from collections import defaultdict
from fractions import Fraction

from ortools.linear_solver import pywraplp

from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.solver import groups
from taglage.solver.cpsat.formulation import Formulation
from taglage.solver.cpsat.whole import whole_scope
from taglage.solver.effort import Meter
from taglage.solver.itinerary import Catalogue
from taglage.solver.subcase import cost_above_least, only
from taglage.solver.timetable import Timetable

Group = tuple[int, ...]


class Prover:
    def __init__(self, catalogue: Catalogue, paths: str) -> None:
        self._catalogue, self._paths = catalogue, paths
        self._trains = [train for train in catalogue.case.trains.values() if train.days]
        self._bounds: dict[Group, Fraction] = {}
        self._solved: set[Group] = set()
        self._queue: list[Group] = []
        self._size = 0
        self._rivalry: groups.Rivalry | None = None
        self.bound = Fraction(0)
        self.plans: list[Plan] = []
        self.exhausted = False

    def whole(self, best: Timetable, meter: Meter) -> None:
        self._solve(tuple(range(len(self._trains))), best, meter)
        self._combine()

    def advance(self, best: Timetable, meter: Meter) -> None:
        while meter.left > 0 and not self.exhausted:
            if not self._queue:
                if self._size >= len(self._trains) or len(self._trains) <= 12:
                    return self.whole(best, meter)
                self._size = self._size + 2 if self._size else 3
                self._rivalry = self._rivalry or groups.rivalry(self._catalogue, self._trains)
                parts = groups.partition(len(self._trains), self._rivalry, self._size)
                self._queue = [tuple(part) for part in parts if tuple(part) not in self._solved]
                continue
            self._solve(self._queue.pop(), best, meter.part(meter.amount / 3))
        self._combine()

    def _solve(self, group: Group, best: Timetable, meter: Meter) -> None:
        case: Case = only(self._catalogue.case, (self._trains[number] for number in group))
        ceiling = cost_above_least(case, best.plan)
        if ceiling <= 0:
            self._solved.add(group)
            return
        formulation = Formulation(
            whole_scope(self._catalogue, case, self._paths, dict.fromkeys(case.trains.values(), ceiling))
        )
        formulation.cost_below(ceiling)
        answer = formulation.solve(meter)
        self._bounds[group] = max(self._bounds.get(group, Fraction(0)), Fraction(min(ceiling, answer.bound)))
        if answer.finished:
            self._solved.add(group)
        if len(group) == len(self._trains):
            self.exhausted = answer.finished
            self.plans += [answer.plan] if answer.plan else []

    def _combine(self) -> None:
        """Weigh the groups so that no train counts more than once."""
        known = [(group, bound) for group, bound in self._bounds.items() if bound > 0]
        solver = pywraplp.Solver.CreateSolver("GLOP")
        rows = defaultdict(lambda: solver.Constraint(0, 1))
        weights = [solver.NumVar(0, 1, "") for _ in known]
        for weight, (group, bound) in zip(weights, known, strict=True):
            solver.Objective().SetCoefficient(weight, float(bound))
            for number in group:
                rows[number].SetCoefficient(weight, 1)
        solver.Objective().SetMaximization()
        if known and solver.Solve() == solver.OPTIMAL:
            shares = [
                Fraction(max(0, math.floor(weight.solution_value() * 720_720 + 0.5)), 720_720) for weight in weights
            ]
            load: dict[int, Fraction] = defaultdict(Fraction)
            for share, (group, _) in zip(shares, known, strict=True):
                for number in group if share else ():
                    load[number] += share
            total = sum(share * bound for share, (_, bound) in zip(shares, known, strict=True))
            self.bound = max(self.bound, total / max(1, *load.values()))
