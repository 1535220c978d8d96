"""The time that a search needs besides searching."""

from taglage.model.case import Case
from taglage.solver.runtime.budget import Budget, Deadline
from taglage.solver.runtime.pace import slowness
from taglage.solver.runtime.settings import Settings

# Seconds for each visit, by a train to a location, on a machine whose slowness is 1.
_ENCODING_S = 1.2e-4
_TIDYING_S = 6e-5  # for the last pass over the trains
_CHECKING_S = 1e-4  # to read the plan out, price it and check it
_OFFERING_S = 1e-2  # for each visit of an excluded train

_LEAST_TIDYING_S = 0.3
_HURRIED_TIDYING_S = 0.5  # when the search is stopped, or has next to no time
_TIDYING_SHARE = 0.01  # of the first five minutes


def checking_s(case: Case) -> float:
    """About how long it takes to read out, price and check a plan."""
    return slowness() * case.visits * _CHECKING_S


def overhead_s(case: Case) -> float:
    """About how long a search takes however little time it is given."""
    return _LEAST_TIDYING_S + slowness() * case.visits * (_ENCODING_S + _TIDYING_S) + checking_s(case)


class Reserve:
    """Keeps the end of the time limit for tidying the plan, checking it and writing it."""

    def __init__(self, case: Case, settings: Settings, deadline: Deadline) -> None:
        self._deadline = deadline
        pace = 1.0 if deadline.by_work else slowness()
        self._per_visit_s = pace * _CHECKING_S + settings.writing_s_per_visit
        self._tidying = max(
            _LEAST_TIDYING_S, pace * _TIDYING_S * case.visits, _TIDYING_SHARE * min(deadline.total, 300)
        )
        self._per_excluded_s = pace * _OFFERING_S * case.visits / len(case.trains)
        self._most_offering_s = 0.0 if deadline.by_work else settings.offering_share * deadline.total
        self.keep_time_for(case.visits, 0)

    def keep_time_for(self, visits: int, excluded_trains: int) -> None:
        """The plan has so many."""
        after_s = visits * self._per_visit_s + min(self._most_offering_s, excluded_trains * self._per_excluded_s)
        self._deadline.reserve_s = min(self._tidying, self._deadline.total / 2) + after_s

    def for_tidying(self) -> Budget:
        deadline = self._deadline
        amount = max(self._tidying, min(deadline.left, 10 * self._tidying))  # a search that ends early leaves more
        if deadline.interrupted or deadline.total < 2 * self._tidying:
            amount = min(amount, _HURRIED_TIDYING_S)
        return deadline.grace(amount)
