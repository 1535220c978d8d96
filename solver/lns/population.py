"""A memetic search (Moscato 1989): the workers anneal a number of plans, and then recombine their best parts.

Each pass of annealing ends at another local optimum, good in some hours and poor in others. The population shrinks as
the time runs out. A plan that has become a copy of another is dropped, and a new pass takes its place.
"""

import math
import random
from functools import partial

from taglage.solver.lns.annealing import Cooling, new_seed
from taglage.solver.lns.crossover import crossover
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel.records import CURRENT
from taglage.solver.lns.recombination import recombine
from taglage.solver.lns.solution import Solution, best_of
from taglage.solver.lns.workspace import Workspace
from taglage.solver.runtime.budget import Budget
from taglage.solver.runtime.parameters.search import PopulationParameters
from taglage.solver.runtime.rounds import Task


class Population:
    def __init__(self, incumbent: Incumbent, workers: int, rng: random.Random) -> None:
        self._incumbent = incumbent
        self._count = workers
        self._rng = rng
        self._workers: list[_Worker] = []
        self._plans: list[Solution] = []
        self._admitted: Solution | None = None
        self._parameters = incumbent.prepared.parameters.population
        self._size = 0
        self._pass_length = 0.0
        self._recombining_horizon = 0.0
        self._is_initialising = True

    def plan_round(self, amount: float, horizon: float, bound_share: float) -> tuple[list[Task], float]:
        """A task for each worker, and the share of the last one's round that is left for the bound."""
        workspaces = [self._incumbent.workspace(1 + worker) for worker in range(self._count)]
        if not self._workers or self._workers[0].workspace is not workspaces[0]:
            self._begin(workspaces, horizon, horizon * (self._count - bound_share))
        if self._is_initialising and (len(self._plans) >= self._size or horizon < self._recombining_horizon / 2):
            self._is_initialising = False
            self._recombining_horizon = horizon
            self._plans.append(self._incumbent.best)
        wanted = self._size
        if not self._is_initialising:
            wanted = max(self._parameters.fewest_plans, math.ceil(self._size * horizon / self._recombining_horizon))
            self._plans = _distinct(self._plans)[:wanted]
        missing = wanted - len(self._plans) - sum(worker.is_annealing for worker in self._workers)
        tasks: list[Task] = []
        for number, worker in enumerate(self._workers):
            own_horizon = horizon * (1 - bound_share if number == self._count - 1 else 1)
            passes = math.ceil(max(0, missing) / (self._count - number))
            if not self._is_initialising:  # recombination keeps most of the time
                spacing = self._parameters.restart_spacing * self._pass_length
                passes = min(passes, math.ceil(amount / spacing), int(own_horizon / spacing))
            missing -= passes
            tasks.append(partial(worker.run, self._plans, passes, own_horizon))
        return tasks, bound_share

    def _begin(self, workspaces: list[Workspace], horizon: float, effort: float) -> None:
        start = self._incumbent.best
        units = max(1, len(start.runs))
        parameters = self._parameters
        share = min(
            parameters.most_initial_share, max(parameters.initial_share, parameters.least_initial * units / effort)
        )
        self._size = min(parameters.most_plans, max(2, round(parameters.plans_per_root * math.sqrt(effort / units))))
        self._pass_length = share * effort / self._size
        self._recombining_horizon = (1 - share) * horizon
        self._is_initialising = True
        self._plans = []
        self._workers = [
            _Worker(workspace, start, self._pass_length, parameters, random.Random(new_seed(self._rng)))
            for workspace in workspaces
        ]

    def admit(self, plan: Solution) -> None:
        """A plan from another search joins the population. A later one replaces it, unless it has been changed."""
        self._plans = [*(one for one in self._plans if one is not self._admitted), plan]
        self._admitted = plan
        self._incumbent.merge([plan])

    def merge(self, found: list[Solution]) -> None:
        workspace = self._incumbent.workspace()
        before = self._plans
        self._plans = list(before)
        for worker in self._workers:
            for index, (old, new) in enumerate(zip(before, worker.plans, strict=False)):
                if new is not old:
                    present = self._plans[index]
                    self._plans[index] = new if present is old else crossover(workspace, present, new)
            self._plans += worker.plans[len(before) :]
        self._incumbent.merge([*found, *(plan for plan in self._plans if plan not in before)])


def _distinct(plans: list[Solution]) -> list[Solution]:
    """Cheapest first, and without copies."""
    kept: list[Solution] = []
    for plan in sorted(plans, key=lambda one: one.rank):
        if not (kept and _is_copy(plan, kept[-1])):
            kept.append(plan)
    return kept


def _is_copy(plan: Solution, other: Solution) -> bool:
    is_close = abs(plan.cost - other.cost) <= plan.encoding.parameters.population.copy_share * abs(plan.cost)
    return is_close and len(plan.differing(other)) <= len(plan.runs) / 2


class _Worker:
    def __init__(
        self,
        workspace: Workspace,
        start: Solution,
        pass_length: float,
        parameters: PopulationParameters,
        rng: random.Random,
    ) -> None:
        self.workspace = workspace
        self.plans: list[Solution] = []
        self._start = start
        self._pass_length = pass_length
        self._parameters = parameters
        self._rng = rng
        self._cooling: Cooling | None = None
        self._has_made_a_pass = False

    @property
    def is_annealing(self) -> bool:
        return self._cooling is not None

    def run(self, plans: list[Solution], passes: int, horizon: float, budget: Budget) -> Solution:
        """Begin up to so many passes, and recombine. A pass may go on in a later round, but ends within `horizon`."""
        self.plans = list(plans)
        began = budget.used
        recombines = self.workspace.parameters.techniques.recombination
        while budget.left > 1e-4:
            if self._cooling is None and (passes > 0 or len(self.plans) < 2 or not recombines):
                self.workspace.adopt(self._start)
                self._cooling = self._plan_pass(horizon - (budget.used - began))
                passes -= 1
            if self._cooling is None:
                self._breed(budget)
            else:
                self._cool(self._cooling, budget)
            budget.charge(1e-3 + len(self.workspace.everything) * 2e-5)
        return best_of(self._start, *self.plans, *([self.workspace.solution()] if self._cooling else []))

    def _plan_pass(self, horizon: float) -> Cooling:
        length = min(self._pass_length, horizon)
        hot_s, most_s = self._parameters.hot_s
        if self._has_made_a_pass:
            hot_s *= (most_s / hot_s) ** self._rng.random()
        else:
            length = min(length, self._parameters.short_pass * len(self.workspace.everything))
        self._has_made_a_pass = True
        return Cooling(hot_s, length, self.workspace.parameters.annealing)

    def _cool(self, cooling: Cooling, budget: Budget) -> None:
        everything = self.workspace.everything
        for amount, heat_s in cooling.legs(budget.left):
            self.workspace.anneal(everything, everything, new_seed(self._rng), heat_s, budget.part(amount))
        if cooling.left <= 0:
            self._cooling = None
            self._start = best_of(self._start, self.workspace.solution())
            if cooling.length > self._pass_length / 3:  # a short pass has nothing to give the others
                self.plans.append(self.workspace.solution(CURRENT))

    def _breed(self, budget: Budget) -> None:
        """The new plan competes with the one of its two parents that it is most like, which keeps the plans varied."""
        parents = self._rng.sample(range(len(self.plans)), 2)
        rival = self._rng.randrange(len(self.plans))  # the cheaper plans get more children
        if rival not in parents and self.plans[rival].rank < self.plans[parents[0]].rank:
            parents[0] = rival
        child = recombine(self.workspace, self.plans[parents[0]], self.plans[parents[1]], self._rng, budget)
        nearest = min(parents, key=lambda index: len(child.differing(self.plans[index])))
        self.plans[nearest] = crossover(self.workspace, self.plans[nearest], child)
