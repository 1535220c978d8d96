"""A group of trains that pays only a share of each part of their cost, and is proved again as the shares change."""

import math
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

import numpy as np

from taglage.solver.bounds.attempt import Attempt
from taglage.solver.bounds.encode import Encoding
from taglage.solver.bounds.shares import Claim, Solutions
from taglage.solver.runtime.budget import Budget
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.jit.program import Reloadable
from taglage.solver.runtime.parameters.bounds import SharingParameters

_SET_UP_WORK = 1.5e-4  # of an attempt
_HIGHEST = 1e12  # a group without a cheaper solution is taken to have none
_ROUNDING = 1e-3  # more than the search's tolerance, and the rounding of the shares, can add to a bound

Steps = Generator[None, None, None]
"""Work that pauses whenever the budget of the moment is spent."""


class Effort(NamedTuple):
    gap: float  # a bound within this share of the optimum is enough
    most_work: float  # on one problem, before it settles for less
    machine: Reloadable
    budget: Callable[[], Budget]


class _Problem:
    """The group on one class of dates."""

    def __init__(self, encoding: Encoding, solutions: Solutions, parameters: SharingParameters) -> None:
        self._parameters = parameters
        self.encoding = encoding
        self.solutions = solutions
        self.bound = 0.0  # on one date, under the shares last tried
        self.work = 0.0
        self.is_solved = True

    def prove(self, shares: Array, effort: Effort) -> Steps:
        """A search under a ceiling far above the optimum is slow, so a ceiling is raised until a solution is known."""
        scale = len(shares) / shares.sum()  # the search's rules of thumb are made for whole costs
        shares = shares * scale
        enough = min(self.solutions.costs @ shares, default=math.inf) * (1 - effort.gap)
        ceiling = enough if enough < math.inf else max(self.bound * scale, self._parameters.first_ceiling)
        self.bound = 0.0
        self.work = 0.0
        self.is_solved = True
        retreats = 0
        while ceiling > _ROUNDING and retreats <= self._parameters.retreats:
            attempt = Attempt(self.encoding, ceiling, shares, effort.gap, effort.machine)
            yield from self._run(attempt, effort.most_work / 2**retreats, effort.budget)
            if attempt.has_solution:
                self.solutions.add(attempt.costs(), shares, self._parameters.most_solutions)
                enough = attempt.ceiling
            if attempt.finished:
                self.bound = max(0.0, attempt.ceiling * (1 - 1e-9) - _ROUNDING) / scale
                if retreats or attempt.ceiling >= enough:
                    return
            if attempt.finished and self.work < effort.most_work and ceiling < _HIGHEST:
                ceiling *= self._parameters.raising if attempt.work > 10 * _SET_UP_WORK else 2
                continue
            self.is_solved = False
            if self.bound:
                return
            retreats += 1
            ceiling = attempt.ceiling * self._parameters.lowering**retreats

    def _run(self, attempt: Attempt, most_work: float, budget: Callable[[], Budget]) -> Steps:
        budget().charge(_SET_UP_WORK)
        attempt.run(budget(), most_work)
        while attempt.searching and attempt.work < most_work:
            yield
            attempt.run(budget(), most_work)
        self.work += attempt.work + _SET_UP_WORK


class SharingGroup:
    def __init__(
        self, trains: tuple[int, ...], classes: Sequence[tuple[Encoding, int, Array]], parameters: SharingParameters
    ) -> None:
        """Each class of dates has an encoding, a count of dates, and the numbers of the encoding's parts."""
        self.trains = trains
        parts = np.unique(np.concatenate([own for _, _, own in classes]))
        self._problems = [
            _Problem(encoding, Solutions(np.searchsorted(parts, own), dates), parameters)
            for encoding, dates, own in classes
        ]
        self.claim = Claim(parts, np.ones(len(parts)), [problem.solutions for problem in self._problems])
        self.failures = 0  # in a row

    @property
    def bound(self) -> float:
        return sum(problem.bound * problem.solutions.dates for problem in self._problems)

    @property
    def work(self) -> float:
        return sum(problem.work for problem in self._problems)

    def prove(self, effort: Effort) -> Steps:
        for problem in self._problems:
            yield from problem.prove(self.claim.shares[problem.solutions.places], effort)
        self.failures = 0 if all(problem.is_solved for problem in self._problems) else self.failures + 1
        yield
