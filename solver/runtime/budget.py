"""How much has been spent, by the clock or, in a repeatable run, by counting work."""

import math
import threading
import time

from taglage.solver.runtime.settings import Settings

# Work is counted in units of about one second on one core of the benchmark machine.
KERNEL_STEPS_PER_UNIT = 18e6
TREE_STEPS_PER_UNIT = 40e6
CPSAT_UNITS_PER_DETERMINISTIC_SECOND = 4.0
_LEAST_ROUND = 1e-3


class OverBudgetError(Exception):
    """Preparing some piece of work would take more time or memory than there is for it."""


class Deadline:
    """The whole search's allowance."""

    def __init__(self, settings: Settings, stop: threading.Event | None) -> None:
        self.by_work = settings.work_limit is not None
        self.total = settings.time_limit_s if settings.work_limit is None else settings.work_limit
        self._began = time.monotonic()
        self._stop = stop or threading.Event()
        self._worked = 0.0
        self.reserve_s = 0.0  # kept back for what follows the search
        self.finished = threading.Event()  # set when there is nothing more to gain

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._began

    @property
    def interrupted(self) -> bool:
        return self._stop.is_set() or self.finished.is_set()

    @property
    def left(self) -> float:
        used = self._worked if self.by_work else self.elapsed_s + self.reserve_s
        return 0.0 if self.interrupted else max(0.0, self.total - used)

    def check(self) -> None:
        """For long work that cannot be resumed: raises OverBudgetError when time is up, or the search is stopped."""
        if self.interrupted or (not self.by_work and self.left <= 0):
            raise OverBudgetError

    def grace(self, amount: float) -> "Budget":
        """A budget for a short task that must be done even if the allowance is spent or the search is stopped."""
        return Budget(Deadline(Settings(amount, work_limit=amount if self.by_work else None), None), amount)

    def give_back(self, budgets: list["Budget"]) -> None:
        """Return what none of the workers used. No round is free, so the rounds come to an end."""
        self._worked -= min(budget.left for budget in budgets) - _LEAST_ROUND

    def take(self, amount: float, workers: int = 1) -> list["Budget"]:
        """Budgets for workers that run side by side."""
        amount = min(amount, self.left)
        self._worked += amount
        return [Budget(self, amount) for _ in range(workers)]


class Budget:
    """One worker's allowance for one task."""

    def __init__(self, deadline: Deadline, amount: float, parent: "Budget | None" = None) -> None:
        self.deadline = deadline
        self.amount = amount
        self._parent = parent
        self._began = time.monotonic()
        self._worked = 0.0

    @property
    def used(self) -> float:
        if self.deadline.interrupted:
            return math.inf
        return self._worked if self.deadline.by_work else time.monotonic() - self._began

    @property
    def left(self) -> float:
        return max(0.0, self.amount - self.used)

    def check(self) -> None:
        if self.left <= 0:
            raise OverBudgetError

    def share_used(self) -> float:
        return self.used / self.amount if self.amount > 0 else math.inf

    def charge(self, work: float) -> None:
        self._worked += work
        if self._parent:
            self._parent.charge(work)

    def part(self, amount: float) -> "Budget":
        return Budget(self.deadline, min(amount, self.left), self)
