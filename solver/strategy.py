"""Which engine works when. `Strategy._stages` is the account of a search, in the order in which it happens.

Each stage yields rounds. In a round the workers run side by side, and afterwards their findings are merged. The search
ends as soon as the bound reaches the cost of the best plan.
"""

import random
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING

from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.solver.bounds.group_bounds import Prover
from taglage.solver.exchange import ALONE, Exchange
from taglage.solver.full_model import FullModel
from taglage.solver.lns.annealing import annealed, new_seed
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.population import Population
from taglage.solver.lns.possession_dates import replan_possessions
from taglage.solver.lns.single_pass import SinglePass
from taglage.solver.lns.solution import Solution
from taglage.solver.prepare.costs import EQUAL, PER_SEK, least_cost
from taglage.solver.runtime.budget import Budget, OverBudgetError
from taglage.solver.runtime.parameters import Parameters
from taglage.solver.runtime.parameters.search import Heat
from taglage.solver.runtime.rounds import Driver, Round, Task
from taglage.solver.runtime.settings import Settings

if TYPE_CHECKING:  # CP-SAT takes most of a second to load, so it is imported where it is first needed
    from taglage.solver.cpsat.model import Answer

Scheme = Population | SinglePass


def _alone(task: Task, amount: float) -> Round:
    return Round(amount, [task], lambda _: None)


class Strategy:
    def __init__(
        self,
        case: Case,
        settings: Settings,
        start: Plan | None,
        driver: Driver,
        parameters: Parameters,
        exchange: Exchange = ALONE,
    ) -> None:
        self._exchange = exchange
        self._case = case
        self._settings = settings
        self._parameters = parameters.strategy
        self._techniques = parameters.techniques
        self._driver = driver
        self._deadline = driver.deadline
        self._rng = random.Random(settings.seed)
        self._least = least_cost(case)
        self._size = sum(bool(train.days) and train.locked is None for train in case.trains.values())
        self._is_small = self._size <= self._parameters.small_trains
        self._full_model_is_done = False
        self.has_tried_every_train = False
        self.proven = Fraction(0)  # a bound on the cost above the least
        self.incumbent = self._first_incumbent(start, parameters)
        self._full_model = FullModel(self.incumbent, settings)
        self._is_group = self._full_model.is_narrowed and self._size <= self._parameters.group_trains
        self._rounds = self._stages()

    def _first_incumbent(self, start: Plan | None, parameters: Parameters) -> Incumbent:
        """It excludes every train that `start` does not give a valid path. So there is a plan from the outset."""
        limits = self._parameters
        detours = self._size < limits.late_routes_trains
        for_routes = Budget(self._deadline, max(limits.least_for_routes_s, limits.routes_share * self._deadline.left))
        return Incumbent(self._case, self._settings.paths, start, True, detours, parameters, for_routes.check)

    @property
    def cost(self) -> float | None:
        best = self.incumbent.best
        return round(best.cost / PER_SEK, 2) if best.meets_requirements else None

    @property
    def bound_sek(self) -> Fraction:
        return (self.proven + self._least) / PER_SEK

    @property
    def bound(self) -> float:
        return round(float(self.bound_sek), 2)

    @property
    def is_optimal(self) -> bool:
        best = self.incumbent.best
        is_near = best.cost - self._least < float(self.proven) * (1 + 1e-9) + PER_SEK  # exact pricing is slow
        return is_near and best.meets_requirements and self.incumbent.exact_cost <= self.proven + EQUAL

    def next_round(self) -> Round | None:
        return None if self.has_tried_every_train and self.is_optimal else next(self._rounds, None)

    def _stages(self) -> Iterator[Round]:
        incumbent = self.incumbent
        deadline = self._deadline
        limits = self._parameters
        annealing = incumbent.prepared.parameters.annealing
        # 1. Put the trains in one by one.
        yield _alone(self.first_plan, deadline.left)
        # 2. If that misses a requirement, find a plan that meets them all, or prove that there is none.
        if not incumbent.best.meets_requirements:
            yield _alone(self._meet_requirements, deadline.left)
        # 3. Give a group among locked trains, or a small case, to CP-SAT whole. That usually ends the search.
        if self._is_group and not incumbent.best.encoding.kept_paths:
            warm_up = min(limits.group_warm_up_share * deadline.left, limits.group_warm_up_per_triple * self._size**3)
            yield self._annealing_round(warm_up, annealing.warm_up_heat_s)
            yield _alone(self._solve_full_model, limits.group_share * deadline.left)
        elif self._is_small:
            warm_up = min(limits.most_warm_up, limits.warm_up_per_pair * self._size**2)
            yield self._annealing_round(warm_up, annealing.warm_up_heat_s)
            yield _alone(self._solve_full_model, limits.first_model_work if deadline.by_work else limits.first_model_s)
        # 4. Offer other routes, if there was no time for that at first, and other dates for possessions.
        if not incumbent.detours and deadline.left > self._size * limits.late_routes_per_train:
            self._offer_detours()
        if any(possession.leeway for possession in self._case.possessions):
            yield _alone(partial(replan_possessions, incumbent), deadline.left)
        # 5. Anneal and recombine on all workers, while one of them also raises the bound.
        total = deadline.left
        self._prover = Prover(incumbent.prepared, self._settings.seed, total)
        if self._settings.paths != "one" and self._case.period.length > 1:
            # One path for all dates is the quicker way to a start.
            yield from self._anneal_until((1 - limits.one_path_share) * total, total)
            self._encode_again(by_day_type=True)
        closing = min(limits.closing_share * total, limits.least_closing + limits.closing_per_train * self._size)
        yield from self._anneal_until(closing if self._techniques.final_descent else 0, total)
        # 6. Descend to the nearest optimum.
        yield self._annealing_round(deadline.left, (annealing.cold_s, annealing.frozen_s))

    # The first plan

    def first_plan(self, budget: Budget) -> None:
        self.has_tried_every_train = self.incumbent.fill(budget)

    def _annealing_round(self, amount: float, heat_s: Heat) -> Round:
        """Every worker anneals the best plan."""
        incumbent = self.incumbent
        tasks = [
            partial(annealed, incumbent.workspace(1 + worker), incumbent.best, new_seed(self._rng), heat_s)
            for worker in range(self._settings.workers)
        ]
        return Round(amount, tasks, incumbent.merge)

    def _meet_requirements(self, budget: Budget) -> None:
        from taglage.solver.cpsat.infeasibility import meet_requirements

        incumbent = self.incumbent
        replan_possessions(incumbent, budget)
        heat_s = incumbent.prepared.parameters.annealing.warm_up_heat_s
        limits = self._parameters
        most = min(limits.most_for_requirements, limits.requirements_per_train * self._size)
        annealing = budget.part(min(most, budget.left * limits.requirements_share))
        while annealing.left > 0 and not incumbent.best.meets_requirements:
            turn = annealing.part(max(limits.first_round / 2, annealing.used))
            incumbent.take(annealed(incumbent.workspace(), incumbent.best, new_seed(self._rng), heat_s, turn))
            turn.charge(turn.left)  # even if it had no train to move
        incumbent.exclude_offenders()
        if incumbent.best.meets_requirements:
            return
        if found := meet_requirements(self._case, self._settings.paths, budget, incumbent.prepared.parameters):
            incumbent.offer(found, budget)

    def _offer_detours(self) -> None:
        self.incumbent.detours = True
        if not self._encode_again():
            self.incumbent.detours = False

    def _encode_again(self, by_day_type: bool = False) -> bool:
        """False if there was no time."""
        budget = Budget(self._deadline, self._deadline.left / 2)
        if self.incumbent.can_encode(budget):
            with suppress(OverBudgetError):
                self.incumbent.encode_again(by_day_type, budget.check)
                return True
        return False

    # CP-SAT

    def _take_answer(self, answer: "Answer", budget: Budget) -> None:
        self.proven = max(self.proven, Fraction(answer.bound))
        self._full_model_is_done = answer.finished
        if answer.plan:
            self.incumbent.offer(answer.plan, budget)

    def _solve_full_model(self, budget: Budget) -> None:
        self._take_answer(self._full_model.below(self.incumbent.exact_cost, budget, hasty=True), budget)

    @property
    def _needs_full_model(self) -> bool:
        """Whether CP-SAT gets the time for the bound: for a group among locked trains, or a gap that is left."""
        limits = self._parameters
        has_gap = self._prover.exhausted and self._size <= limits.whole_model_trains
        return (has_gap or self._is_group) and not self._full_model_is_done

    # The main rounds

    def _anneal_until(self, left: float, total: float) -> Iterator[Round]:
        """Rounds of doubling length, until only `left` of the `total` remains."""
        whole_horizon = self._deadline.left - left
        scheme = self._choose_scheme(whole_horizon)
        amount = (self._parameters.first_round + self._parameters.first_round_per_train * self._size) / 2
        while (horizon := self._deadline.left - left) > 0.01:
            amount = min(2 * amount, self._parameters.longest_round, horizon)
            if horizon - amount <= self._parameters.exchange_share * whole_horizon:
                self._admit(scheme)
            tasks, bound_share = scheme.plan_round(amount, horizon, self._bound_share())
            if isinstance(scheme, Population) and self._needs_full_model:
                amount = min(horizon, max(amount, total - horizon))  # CP-SAT starts afresh, so its rounds must grow
            ahead = (horizon - amount) * bound_share
            yield self._with_bounds(scheme, tasks, amount, bound_share, ahead)

    def _admit(self, scheme: Scheme) -> None:
        """Another search's plan is taken as far as it fits this encoding, so it need not be trusted."""
        if plan := self._exchange.receive():
            workspace = self.incumbent.workspace()
            workspace.adopt(Solution.empty(workspace.encoding).with_plan(plan))
            scheme.admit(workspace.solution())

    def _choose_scheme(self, horizon: float) -> Scheme:
        """The workers anneal many plans, unless the case is too large for more than one pass in the time."""
        workers = self._settings.workers
        units = len(self.incumbent.best.runs)
        encoding = self.incumbent.best.encoding
        limits = encoding.parameters.single_pass
        is_large = units > (limits.units_with_rules if encoding.has_operating_rules else limits.units)
        if (is_large and horizon / units < limits.effort * workers) or not self._techniques.population:
            return SinglePass(self.incumbent, workers, random.Random(new_seed(self._rng)), horizon)
        return Population(self.incumbent, workers, self._rng)

    def _bound_share(self) -> float:
        """How much of one worker goes to the bound."""
        limits = self._parameters
        # The groups know nothing of kept paths.
        is_done = (
            self._prover.exhausted or bool(self.incumbent.best.encoding.kept_paths)
        ) and not self._needs_full_model
        if is_done or not (self._exchange.proves and self._techniques.bound):
            return 0.0
        share = limits.bound_share if self._settings.workers > 1 else limits.lone_bound_share
        encoding = self.incumbent.best.encoding
        is_far_off = encoding.has_operating_rules and self._size > encoding.parameters.bounds.whole_trains
        return share * limits.bound_share_with_rules if is_far_off else share

    def _with_bounds(self, scheme: Scheme, tasks: list[Task], amount: float, share: float, ahead: float) -> Round:
        """The scheme's round, in which the last worker first spends a share on the bound. Later it gets `ahead`."""
        incumbent = self.incumbent
        best = incumbent.best
        ceiling = incumbent.exact_cost if self._needs_full_model else None
        answers: list[Answer] = []

        def prove_first(budget: Budget) -> object:
            if ceiling is not None:
                answers.append(self._full_model.below(ceiling, budget.part(amount * share)))
            elif share:
                self._prover.advance(best, budget.part(amount * share), ahead)
            return tasks[-1](budget)

        def merge(found: list[Solution]) -> None:
            scheme.merge(found)
            self.proven = max(self.proven, self._prover.bound)
            for answer in answers:
                self._take_answer(answer, self._deadline.grace(1.0))
            while self._prover.plans:
                incumbent.offer(self._prover.plans.pop(), self._deadline.grace(1.0))

        return Round(amount, [*tasks[:-1], prove_first], merge)
