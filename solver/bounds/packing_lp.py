"""Adds up the bounds of overlapping groups of trains, weighted so that no train counts more than once."""

import math
from collections import defaultdict
from fractions import Fraction
from typing import Any

_SHARES = 720_720  # divisible by every small number


class Packing:
    def __init__(self) -> None:
        from ortools.linear_solver import pywraplp

        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        self._solver.Objective().SetMaximization()
        self._rows: dict[int, Any] = defaultdict(lambda: self._solver.Constraint(0, 1))
        self._groups: list[tuple[tuple[int, ...], Fraction, Any]] = []
        self._solved = 0
        self.bound = Fraction(0)
        self.prices: dict[int, float] = {}  # the part of the bound that each train accounts for

    def add(self, group: tuple[int, ...], bound: Fraction) -> None:
        if bound > 0:
            weight = self._solver.NumVar(0, math.inf, "")
            self._solver.Objective().SetCoefficient(weight, float(bound))
            for number in group:
                self._rows[number].SetCoefficient(weight, 1)
            self._groups.append((group, bound, weight))
            self.bound = max(self.bound, bound)

    def solve(self) -> None:
        """Update `bound` and `prices`. The sum is redone exactly, so the solver's rounding cannot raise it."""
        if self._solved == len(self._groups) or self._solver.Solve() != self._solver.OPTIMAL:
            return
        self._solved = len(self._groups)
        self.prices = {number: abs(row.dual_value()) for number, row in self._rows.items()}
        load: dict[int, int] = defaultdict(int)
        total = Fraction(0)
        for group, bound, weight in self._groups:
            if (shares := round(weight.solution_value() * _SHARES)) > 0:
                total += shares * bound
                for number in group:
                    load[number] += shares
        self.bound = max(self.bound, total / max(_SHARES, *load.values()))
