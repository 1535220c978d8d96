"""One run of the branch and bound, which can be paused."""

import numpy as np

from taglage.model.applications import Train
from taglage.model.plan import Visit
from taglage.solver.bounds.encode import Encoding
from taglage.solver.bounds.kernel.branch_and_bound import FINISHED, PROGRAM, SEARCHING
from taglage.solver.bounds.kernel.records import LEFT_OUT
from taglage.solver.runtime.budget import TREE_STEPS_PER_UNIT, Budget
from taglage.solver.runtime.jit.program import Machine

_STRIDE = 200_000  # work between looks at the clock


class Attempt:
    """A search for a solution below a ceiling."""

    def __init__(self, encoding: Encoding, ceiling: float) -> None:
        self._entrants = encoding.entrants
        self._machine = Machine(PROGRAM, encoding.tables, compiled=True)
        self._control = self._machine.tables.control.view(np.recarray)[0]
        self._control.ceiling = self._given_ceiling = ceiling
        self._state = SEARCHING

    def run(self, budget: Budget) -> None:
        while self._state == SEARCHING and budget.left > 0:
            before = int(self._control.work)
            self._state = self._machine.run(0, _STRIDE, 0.0)
            budget.charge((int(self._control.work) - before) / TREE_STEPS_PER_UNIT)

    @property
    def searching(self) -> bool:
        return self._state == SEARCHING

    @property
    def finished(self) -> bool:
        """If so, `ceiling` is a lower bound."""
        return self._state == FINISHED

    @property
    def ceiling(self) -> float:
        """The cost of the cheapest solution found, or else the ceiling that was given."""
        return float(self._control.ceiling)

    def lower(self, ceiling: float) -> None:
        """What was cut under the higher ceiling would be cut under this one too, so the search can go on."""
        if ceiling < self.ceiling:
            self._control.ceiling = self._given_ceiling = ceiling

    def solution(self) -> dict[Train, tuple[Visit, ...]] | None:
        """The visits of the trains that run in the cheapest solution found below the given ceiling."""
        if self.ceiling == self._given_ceiling:
            return None
        best = self._machine.tables.best.tolist()
        delays_s = iter(best[1:])  # the first node is the clock
        found = {}
        for entrant, flag in zip(self._entrants, best[-len(self._entrants) :], strict=True):
            timed = entrant.option.timed
            times_s = [time_s + next(delays_s) for time_s in timed.quickest_s]
            if flag != LEFT_OUT:
                found[timed.train] = tuple(map(Visit, timed.route, times_s[::2], times_s[1::2]))
        return found
