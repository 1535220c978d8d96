"""The search for a DISPLIB problem: a first schedule, then ever longer anneals, and proofs when those stall."""

import math
import random
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from taglage.displib.kernel.entry import PROGRAM
from taglage.displib.problem import DisplibProblem, NoSolutionError, Solution
from taglage.displib.search.crossover import recombine
from taglage.displib.search.encode import Encoding, Schedule
from taglage.displib.search.population import Population, population_size
from taglage.displib.search.workspace import Workspace
from taglage.solver.runtime.budget import Budget, Deadline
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
    driver = Driver(Deadline(settings, stop), settings.workers, on_progress)
    dispatch = _Dispatch(Encoding(problem), settings, driver, on_solution)
    dispatch.begin(start)
    driver.run(dispatch)
    return dispatch.solution()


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
        self._is_tiny = len(encoding.ops) <= _TINY_OPS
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
            is_compiled = self._is_compiled()
            workspace = self._workspace(0, is_compiled)
            budget = Budget(deadline, max(1.0, deadline.left))
            if workspace.build(budget, _ATTEMPTS, lambda: self._is_compiled() == is_compiled):
                self._offer(workspace.best())
            elif self._is_compiled() != is_compiled:
                self.begin(None)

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

    def _is_compiled(self) -> bool:
        return not self._is_tiny and self._driver.has_compiled(PROGRAM)

    def _workspace(self, worker: int, is_compiled: bool) -> Workspace:
        return Workspace(self._encoding, is_compiled, self._settings.seed << 10 | worker)

    @cached_property
    def _prover(self) -> "Prover":
        from taglage.displib.search.cpsat_bounds import Prover

        plain = self._settings.method == "plain"
        return Prover(self._encoding, self._settings.seed, plain, self._settings.workers if plain else 1)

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
        while not self._best:
            self._renew_workspaces()
            yield self._proof_round(_GROWTH * length, [partial(_build, workspace) for workspace in self._workspaces])
            if not self._best:
                yield Round(length, [partial(_build, workspace) for workspace in self._workspaces], self._merge)
            length *= 2
        length = _FIRST_CYCLE
        is_stalled = self._is_tiny
        self._workspaces = []
        while deadline.left > 0:
            self._renew_workspaces()
            if is_stalled and len(self._encoding.ops) <= _PROVABLE_OPS:
                tasks = [partial(_cool, workspace, None, 0.0, 1.0) for workspace in self._workspaces]
                yield self._proof_round(min(_GROWTH * length, deadline.left / 2), tasks)
                self._is_tiny = False
                self._renew_workspaces()
            before = self.cost
            length = deadline.left if deadline.left < (2.5 if is_stalled else 5) * length else length
            if (
                population_size(self._encoding, length * len(self._workspaces)) >= _FEWEST_PLANS
                and self._workspaces[0].is_compiled
            ):
                yield from self._breed(length)
            else:
                yield from self._cycle(length)
            is_stalled = self.cost == before and any(workspace.best().cost == before for workspace in self._workspaces)
            length *= _GROWTH if self._workspaces[0].is_compiled else 1

    def _renew_workspaces(self) -> None:
        """Make the workers' workspaces, and make them again when the compiled kernel has become ready."""
        is_compiled = self._is_compiled()
        if not self._workspaces or self._workspaces[0].is_compiled != is_compiled:
            # Interpreted workers would only take turns.
            self._workspaces = [
                self._workspace(1 + n, is_compiled) for n in range(self._settings.workers if is_compiled else 1)
            ]
            if self._best:
                for workspace in self._workspaces:
                    workspace.adopt(self._best, Budget(self._driver.deadline, 0))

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
