"""CP-SAT on the whole of a case, to prove a plan optimal or find a cheaper one."""

from fractions import Fraction
from typing import TYPE_CHECKING

from taglage.solver.bounds.standing.narrowing import Narrowed, Narrower
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.prepare.full_scope import full_scope
from taglage.solver.runtime.budget import Budget, OverBudgetError
from taglage.solver.runtime.settings import Settings

if TYPE_CHECKING:  # CP-SAT takes most of a second to load, so it is imported where it is first needed
    from taglage.solver.cpsat.model import Answer


class FullModel:
    """Locked trains narrow the windows of the free ones first, unless the case is small and mostly free."""

    def __init__(self, incumbent: Incumbent, settings: Settings) -> None:
        self._incumbent = incumbent
        self._settings = settings
        parameters = incumbent.prepared.parameters
        trains = incumbent.case.trains.values()
        locked = sum(bool(train.locked) for train in trains)
        free = sum(train.locked is None for train in trains)
        is_quicker_whole = locked < free <= parameters.strategy.small_trains
        self.is_narrowed = locked > 0 and not is_quicker_whole and parameters.techniques.narrowing
        self._narrower: Narrower | None = None
        self._latest: tuple[Fraction, Narrowed] | None = None

    def below(self, ceiling: Fraction, budget: Budget, hasty: bool = False) -> "Answer":
        """`ceiling` is what the incumbent costs."""
        from taglage.solver.cpsat.model import UNDECIDED, Answer, solve_scope

        try:
            if self._latest is None or self._latest[0] != ceiling:
                self._latest = ceiling, self._scope(ceiling, budget)
        except OverBudgetError:
            return UNDECIDED
        floor, scope, left_out = self._latest[1]
        if scope is None:
            return Answer(None, floor, True)
        seed = self._settings.seed
        answer = solve_scope(scope, budget, seed, ceiling=ceiling - left_out, hasty=hasty or self.is_narrowed)
        return answer._replace(bound=max(floor, answer.bound + left_out))

    def _scope(self, ceiling: Fraction, budget: Budget) -> Narrowed:
        prepared = self._incumbent.prepared
        paths = self._settings.paths
        if not self.is_narrowed:
            return Narrowed(
                Fraction(0), full_scope(prepared, prepared.case, paths, ceiling, check=budget.check), Fraction(0)
            )
        self._narrower = self._narrower or Narrower(prepared, paths, self._settings.proven_parts)
        return self._narrower.narrowed(self._incumbent.best.plan, ceiling, budget)
