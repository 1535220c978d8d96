"""The search driver: rounds in which workers run side by side, and after which their findings are merged.

Workers exchange nothing within a round, so a run that is limited by work always takes the same course.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, Protocol

from taglage.solver.effort import Limit, Meter
from taglage.solver.jit.program import Program
from taglage.solver.settings import Progress

Task = Callable[[Meter], Any]


class Round(NamedTuple):
    amount: float  # of seconds or work, for each task
    tasks: Sequence[Task]
    merge: Callable[[list[Any]], None]  # gets the tasks' answers, in their order


class Search(Protocol):
    @property
    def cost(self) -> float | None:
        """Of the best solution, if there is one."""

    @property
    def bound(self) -> float: ...

    def next_round(self) -> Round | None:
        """None when there is nothing left to do."""


class Driver:
    def __init__(self, limit: Limit, workers: int, on_progress: Callable[[Progress], None] | None) -> None:
        self.limit, self.workers, self._on_progress = limit, workers, on_progress
        self._state: tuple[float | None, float] = None, 0.0
        self._announced = False

    def report(self, cost: float | None, bound: float, message: str = "") -> None:
        if self._on_progress and (message or (cost, bound) != self._state):
            self._on_progress(Progress(self.limit.elapsed_s, cost, bound, message))
        self._state = cost, bound

    def has_compiled(self, program: Program) -> bool:
        """Whether to use a kernel compiled. Only a repeatable run waits for it; any other goes on without."""
        if not program.is_ready():
            program.start_compiling()
            if not self._announced:
                self._announced = True
                self.report(
                    *self._state, "Compiling the search. This happens once; until it is done, the search is slow."
                )
            while self.limit.by_work and program.is_compiling() and not self.limit.interrupted:
                self.limit.finished.wait(0.1)
        return program.is_ready() or (self.limit.by_work and not self.limit.interrupted)

    def run(self, search: Search, after_round: Callable[[], None] = lambda: None) -> None:
        with ThreadPoolExecutor(self.workers) as pool:
            try:
                while self.limit.left > 0 and (planned := search.next_round()):
                    meters = self.limit.take(planned.amount, len(planned.tasks))
                    planned.merge(list(pool.map(lambda task, meter: task(meter), planned.tasks, meters)))
                    self.limit.give_back(meters)
                    self.report(search.cost, search.bound)
                    after_round()
            except BaseException:
                self.limit.finished.set()  # so that the other workers end too
                raise
