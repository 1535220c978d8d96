"""The search driver: rounds in which workers run side by side, and after which their findings are merged.

Workers exchange nothing within a round, so a run that is limited by work always takes the same course.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import Any, NamedTuple, Protocol

from taglage.solver.runtime.budget import Budget, Deadline
from taglage.solver.runtime.settings import Progress

Task = Callable[[Budget], Any]
_SIGNALS_EVERY_S = 0.1  # on Windows, a wait without a timeout keeps Ctrl-C from being heard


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
    def __init__(self, deadline: Deadline, workers: int, on_progress: Callable[[Progress], None] | None) -> None:
        self.deadline = deadline
        self.workers = workers
        self._on_progress = on_progress
        self._context = copy_context()  # with the language, which CP-SAT's own threads lack
        self.state: tuple[float | None, float] = None, 0.0
        self._said: set[str] = set()
        self.notes: dict[str, str] = {}  # by kind: what bears on the result, and is to be kept with it

    def report(self, cost: float | None, bound: float, message: str = "") -> None:
        if self._on_progress and (message or (cost, bound) != self.state):
            self._context.copy().run(self._on_progress, Progress(self.deadline.elapsed_s, cost, bound, message))
        self.state = cost, bound

    def note(self, kind: str, message: str) -> None:
        self.notes[kind] = message
        self.say_once(message)

    def say_once(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            self.report(*self.state, message)

    def run(self, search: Search, after_round: Callable[[], None] = lambda: None) -> None:
        with ThreadPoolExecutor(self.workers) as pool:
            try:
                while self.deadline.left > 0 and (planned := search.next_round()):
                    budgets = self.deadline.take(planned.amount, len(planned.tasks))
                    # A copy of the context gives each worker the language of its messages.
                    pairs = zip(planned.tasks, budgets, strict=True)
                    running = [pool.submit(copy_context().run, task, budget) for task, budget in pairs]
                    while wait(running, _SIGNALS_EVERY_S, FIRST_EXCEPTION).not_done:
                        for one in filter(Future.done, running):
                            one.result()  # raises what it raised
                    planned.merge([one.result() for one in running])
                    self.deadline.give_back(budgets)
                    self.report(search.cost, search.bound)
                    after_round()
            except BaseException:
                self.deadline.finished.set()  # so that the other workers end too
                raise
