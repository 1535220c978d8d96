"""One run of the branch and bound, which can be paused."""

import math

from taglage.model.applications import Train
from taglage.model.plan import Visit
from taglage.solver.bounds.encode import Encoding
from taglage.solver.bounds.kernel.branch_and_bound import FINISHED, PROGRAM, SEARCHING
from taglage.solver.bounds.kernel.records import LEFT_OUT
from taglage.solver.runtime.budget import TREE_STEPS_PER_UNIT, Budget
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.jit.program import Reloadable

_STRIDE = 200_000  # work between looks at the clock


class Attempt:
    """A search for a solution below a ceiling. Each one found lowers the ceiling to its cost, less the share `gap`."""

    def __init__(
        self,
        encoding: Encoding,
        ceiling: float,
        shares: Array | None = None,
        gap: float = 0.0,
        machine: Reloadable | None = None,
    ) -> None:
        """Without `shares`, the whole cost counts. A machine that is given ends the attempt that had it before."""
        self._encoding = encoding
        self._machine = machine or Reloadable(PROGRAM)
        self._machine.load(encoding.tables | ({} if shares is None else {"shares": shares}), encoding.empty_rows)
        self._control = self._machine.table("control")[0]
        self._control["ceiling"] = self._given_ceiling = ceiling
        self._control["gap"] = gap
        self._state = SEARCHING

    @property
    def work(self) -> float:
        return int(self._control["work"]) / TREE_STEPS_PER_UNIT

    def run(self, budget: Budget, most_work: float = math.inf) -> None:
        """Until it ends, the budget does, or it has done so much in all."""
        while self._state == SEARCHING and budget.left > 0 and (before := self.work) < most_work:
            steps = min(_STRIDE, (most_work - before) * TREE_STEPS_PER_UNIT + 1)
            self._state = self._machine.run(0, int(steps), 0.0)
            budget.charge(self.work - before)

    @property
    def searching(self) -> bool:
        return self._state == SEARCHING

    @property
    def finished(self) -> bool:
        """If so, `ceiling` is a lower bound."""
        return self._state == FINISHED

    @property
    def ceiling(self) -> float:
        return float(self._control["ceiling"])

    def lower(self, ceiling: float) -> None:
        """What was cut under the higher ceiling would be cut under this one too, so the search can go on."""
        if ceiling < self.ceiling:
            self._control["ceiling"] = self._given_ceiling = ceiling

    @property
    def has_solution(self) -> bool:
        return self.ceiling != self._given_ceiling

    def costs(self) -> Array:
        """What each part costs in full, in the cheapest solution."""
        return self._machine.table("costs").copy()

    def visits(self) -> dict[Train, tuple[Visit, ...]]:
        """Of the trains that run in the cheapest solution."""
        best = self._machine.table("best").tolist()
        delays_s = iter(best[1:])  # the first node is the clock
        found = {}
        for entrant, flag in zip(self._encoding.entrants, best[self._encoding.nodes :], strict=True):
            timed = entrant.option.timed
            times_s = [time_s + next(delays_s) for time_s in timed.quickest_s]
            if flag != LEFT_OUT:
                found[timed.train] = tuple(map(Visit, timed.route, times_s[::2], times_s[1::2]))
        return found
