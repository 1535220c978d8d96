"""The search for a DISPLIB problem: a first schedule, then ever longer anneals, and proofs when those stall."""

import math
import random
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

from taglage.displib.kernel.entry import PROGRAM
from taglage.displib.problem import DisplibProblem, NoSolutionError, Solution
from taglage.displib.search.crossover import recombine
from taglage.displib.search.encode import Encoding, Schedule
from taglage.displib.search.population import Population, population_size
from taglage.displib.search.workspace import Workspace
from taglage.solver.runtime.budget import Budget, Deadline
from taglage.solver.runtime.compiling import wait_for
from taglage.solver.runtime.rounds import Driver, Round, Task
from taglage.solver.runtime.settings import Progress, Settings

if TYPE_CHECKING:
    from taglage.displib.search.cpsat_bounds import Prover

_TINY_OPS = 100  # so few that a proof comes sooner than the compiled kernel
_PROVABLE_OPS = 20_000
_ATTEMPTS = 20
_FIRST_CYCLE = 0.25  # in seconds or units of work
_GROWTH = 4  # of each cycle over the one before
_SLICE = 2.0  # of a cycle, after which the workers' schedules are recombined
_HOT = 0.3  # temperatures are in typical waits
_COLD = 0.01
_FEWEST_PLANS = 5  # with time for fewer, each worker anneals one schedule
_JOIN_AT = 0.7  # of a cycle; from then on, each slice begins from the best schedule


def search(
    problem: DisplibProblem,
    settings: Settings,
    start: Solution | None,
    on_progress: Callable[[Progress], None] | None,
    on_solution: Callable[[Solution], None] | None,
    stop: threading.Event | None,
) -> Solution:
    """`start` must be valid. Raises NoSolutionError."""
    if not problem.trains:
        return Solution(problem, (), 0)
    if settings.method != "plain" and not _has_kernel(problem, settings, on_progress, stop):
        settings = replace(settings, method="plain")
    driver = Driver(Deadline(settings, stop), settings.workers, on_progress)
    dispatch = _Dispatch(Encoding(problem), settings, driver, on_solution)
    dispatch.begin(start)
    driver.run(dispatch)
    return dispatch.solution()


def is_tiny(problem: DisplibProblem) -> bool:
    """Whether CP-SAT alone will do."""
    return sum(map(len, problem.trains)) <= _TINY_OPS


def _has_kernel(
    problem: DisplibProblem,
    settings: Settings,
    on_progress: Callable[[Progress], None] | None,
    stop: threading.Event | None,
) -> bool:
    """A tiny problem never waits for it. A repeatable run of one does without, whatever is compiled."""
    if is_tiny(problem):
        return settings.work_limit is None and PROGRAM.is_usable()
    return wait_for([PROGRAM], on_progress, stop.is_set if stop else lambda: False)


class _Dispatch:
    def __init__(
        self, encoding: Encoding, settings: Settings, driver: Driver, on_solution: Callable[[Solution], None] | None
    ) -> None:
        self._encoding = encoding
        self._settings = settings
        self._driver = driver
        self._on_solution = on_solution
        self._best: Schedule | None = None
        self._workspaces: list[Workspace] = []
        self._population: Population | None = None
        self._rounds = self._plain_rounds() if settings.method == "plain" else self._default_rounds()
        self._is_infeasible = False
        self.bound = sum(encoding.floors)

    @property
    def cost(self) -> float | None:
        return self._best.cost if self._best else None

    def next_round(self) -> Round | None:
        is_settled = self.bound >= self._best.cost if self._best else self._is_infeasible
        return None if is_settled else next(self._rounds, None)

    def solution(self) -> Solution:
        if not self._best:
            raise NoSolutionError(self._is_infeasible)
        return Solution(self._encoding.problem, self._encoding.events(self._best), self.bound)

    def begin(self, start: Solution | None) -> None:
        """The first schedule gets a moment even if reading the problem took all the time."""
        if start:
            self._offer(self._encoding.from_events(start.events))
        elif self._settings.method != "plain":
            deadline = self._driver.deadline
            workspace = self._workspace(0)
            if workspace.build(Budget(deadline, max(1.0, deadline.left)), _ATTEMPTS):
                self._offer(workspace.best())

    def _offer(self, *schedules: Schedule | None) -> None:
        before = self._best
        for schedule in filter(None, schedules):
            if not self._best:
                self._best = schedule
            else:
                worse, better = sorted((self._best, schedule), key=lambda one: -one.cost)
                mixed = recombine(self._encoding, better, worse)
                self._best = mixed if mixed.cost < self._best.cost else self._best
        if self._best is not before:
            self._driver.report(self.cost, self.bound)
            if self._on_solution:
                self._on_solution(self.solution())

    def _workspace(self, worker: int) -> Workspace:
        return Workspace(self._encoding, self._settings.seed << 10 | worker)

    @cached_property
    def _prover(self) -> "Prover":
        from taglage.displib.search.cpsat_bounds import Prover

        plain = self._settings.method == "plain"
        # Several workers tell of their solutions in an order that varies, and a repeatable run must not.
        workers = self._settings.workers if plain and self._settings.work_limit is None else 1
        return Prover(self._encoding, self._settings.seed, plain, workers)

    def _take_bound(self) -> None:
        self._is_infeasible = self._prover.bound == math.inf
        if not self._is_infeasible:
            self.bound = max(self.bound, int(self._prover.bound))

    def _plain_rounds(self) -> Iterator[Round]:
        prove = partial(self._prover.advance, self._best, on_found=self._offer)
        yield Round(math.inf, [prove], lambda _: self._take_bound())

    def _default_rounds(self) -> Iterator[Round]:
        deadline = self._driver.deadline
        length = _FIRST_CYCLE
        self._workspaces = [self._workspace(1 + worker) for worker in range(self._settings.workers)]
        while not self._best:
            yield self._proof_round(_GROWTH * length, [partial(_build, workspace) for workspace in self._workspaces])
            if not self._best:
                yield Round(length, [partial(_build, workspace) for workspace in self._workspaces], self._merge)
            length *= 2
        length = _FIRST_CYCLE
        is_stalled = is_tiny(self._encoding.problem)
        for workspace in self._workspaces:
            workspace.adopt(self._best, Budget(deadline, 0))
        while deadline.left > 0:
            if is_stalled and len(self._encoding.ops) <= _PROVABLE_OPS:
                tasks = [partial(_cool, workspace, None, 0.0, 1.0) for workspace in self._workspaces]
                yield self._proof_round(min(_GROWTH * length, deadline.left / 2), tasks)
            before = self.cost
            length = deadline.left if deadline.left < (2.5 if is_stalled else 5) * length else length
            if population_size(self._encoding, length * len(self._workspaces)) >= _FEWEST_PLANS:
                yield from self._breed(length)
            else:
                yield from self._cycle(length)
            is_stalled = self.cost == before and any(workspace.best().cost == before for workspace in self._workspaces)
            length *= _GROWTH

    def _merge(self, schedules: list[Schedule | None]) -> None:
        self._offer(*schedules)

    def _cycle(self, length: float) -> Iterator[Round]:
        """Each worker cools its own schedule, in slices after which the best of them all is put together."""
        deadline = self._driver.deadline
        end = deadline.left - length
        while (left := deadline.left - end) > 0.01 * length and deadline.left > 0:
            amount = left / math.ceil(left / _SLICE)
            shares = 1 - min(1.0, left / length), 1 - (left - amount) / length
            start = self._best if shares[0] >= _JOIN_AT else None
            yield Round(
                amount, [partial(_cool, workspace, start, *shares) for workspace in self._workspaces], self._merge
            )

    def _breed(self, length: float) -> Iterator[Round]:
        assert self._best
        self._population = self._population or Population(
            self._workspaces, self._offer, random.Random(self._settings.seed)
        )
        yield from self._population.rounds(self._best, length, self._driver.deadline)
        for workspace in self._workspaces:
            workspace.adopt(self._best, Budget(self._driver.deadline, 0))

    def _proof_round(self, amount: float, others: Sequence[Task]) -> Round:
        """One worker tries CP-SAT, while the others go on."""
        prover = self._prover
        best = self._best
        found = list[Schedule]()

        def is_settled() -> bool:
            return prover.bound >= min((one.cost for one in (best, *found) if one), default=math.inf)

        def prove(budget: Budget) -> None:
            prover.advance(best, budget, found.append)
            if is_settled():
                self._driver.deadline.finished.set()

        def merge(answers: list[Schedule | None]) -> None:
            self._take_bound()
            # Workers that were cut short got as far as the clock let them, which must not show in the result.
            self._offer(*found, *(() if is_settled() else answers))

        return Round(amount, [prove, *others[1:]], merge)


def _build(workspace: Workspace, budget: Budget) -> Schedule | None:
    return workspace.best() if workspace.build(budget, 50 * _ATTEMPTS) else None


def _cool(workspace: Workspace, start: Schedule | None, from_share: float, to_share: float, budget: Budget) -> Schedule:
    """A part of the way from hot to cold."""
    first, last = (_HOT * math.pow(_COLD / _HOT, share) for share in (from_share, to_share))
    if start:
        workspace.adopt(start, budget)
    elif from_share < 0.01:
        workspace.melt(first, budget.part(budget.amount / 10))
    workspace.anneal(first, last, budget)
    return workspace.best()
