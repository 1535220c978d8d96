"""What the workers do in each round of the search for a case's cheapest plan."""

import random
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import Any

from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.solver.bounds.group_bounds import Prover
from taglage.solver.bounds.kernel import branch_and_bound as branching
from taglage.solver.lns.annealing import Soloist, Team, quench
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel import entry as jobs
from taglage.solver.lns.possession_dates import replan_works
from taglage.solver.lns.solution import Timetable, best_of
from taglage.solver.prepare.subcase import EQUAL, least_cost
from taglage.solver.prepare.timed_routes import PER_SEK
from taglage.solver.runtime.budget import Meter, OverBudgetError
from taglage.solver.runtime.parameters import Parameters
from taglage.solver.runtime.rounds import Driver, Round, Task
from taglage.solver.runtime.settings import Settings

_FIRST_ROUTES_SHARE, _LEAST_FOR_ROUTES_S = 0.05, 0.5  # to seek other routes in, before the first plan


class CaseSearch:
    def __init__(
        self, case: Case, settings: Settings, start: Plan | None, driver: Driver, parameters: Parameters
    ) -> None:
        self._parameters = parameters.strategy
        self._case, self._settings, self._driver, self._limit = case, settings, driver, driver.limit
        self._chance, self._least = random.Random(settings.seed), least_cost(case)
        self._size = sum(bool(train.days) and train.locked is None for train in case.trains.values())
        compiled = (
            len(case.trains) > 2 * self._parameters.small_trains
            or self._size > self._parameters.small_trains
            or case.visits > self._parameters.small_visits
        )
        compiled = compiled and self._is_compiled()
        detours = self._size < self._parameters.late_routes_trains
        for_routes = Meter(self._limit, max(_LEAST_FOR_ROUTES_S, _FIRST_ROUTES_SHARE * self._limit.left))
        self.incumbent = Incumbent(case, settings.paths, start, compiled, detours, parameters, for_routes.check)
        self.proven = Fraction(0)  # a bound on the cost above the least
        self.has_tried_every_train = self._whole_is_done = False
        self._rounds = self._course()

    @property
    def cost(self) -> float | None:
        best = self.incumbent.best
        return round(best.cost / PER_SEK, 2) if best.meets_requirements else None

    @property
    def bound(self) -> float:
        return round(float(self.proven + self._least) / PER_SEK, 2)

    @property
    def is_optimal(self) -> bool:
        near = self.incumbent.best.cost - self._least < float(self.proven) * (1 + 1e-9) + 60
        return near and self.incumbent.best.meets_requirements and self.incumbent.exact_cost <= self.proven + EQUAL

    def next_round(self) -> Round | None:
        return next(self._rounds, None)

    def _course(self) -> Iterator[Round]:
        for planned in self._stages():
            yield planned
            if self.is_optimal:
                return

    def _stages(self) -> Iterator[Round]:
        incumbent, limit = self.incumbent, self._limit
        yield self._alone(self.first_plan, limit.left if incumbent.compiled else 2.0)
        if not incumbent.best.meets_requirements:
            yield self._alone(self._meet_requirements, limit.left)
        if self._size <= self._parameters.small_trains:
            yield self._alone(self._warm_up, min(0.15, 0.002 * self._size**2))
            yield self._alone(self._solve_whole, 1.5 if jobs.PROGRAM.is_ready() and not limit.by_work else 4.0)
        yield from self._until_compiled()
        if not incumbent.detours and limit.left > self._size / 100:
            incumbent.detours = True
            incumbent.detours = self._lay_out_again()
        if any(work.leeway for work in self._case.possessions):
            yield self._alone(partial(replan_works, incumbent), limit.left * self._parameters.replanning_share)
        yield from self._main_rounds()

    def _lay_out_again(self, by_day_type: bool = False) -> bool:
        """False if there was no time."""
        meter = Meter(self._limit, self._limit.left / 2)
        if self.incumbent.can_lay_out(meter):
            with suppress(OverBudgetError):
                self.incumbent.lay_out_again(by_day_type, meter.check)
                return True
        return False

    def _is_compiled(self) -> bool:
        branching.PROGRAM.start_compiling()
        return self._driver.has_compiled(jobs.PROGRAM)

    def _alone(self, task: Task, amount: float) -> Round:
        return Round(amount, [task], lambda _: None)

    def first_plan(self, meter: Meter) -> None:
        self.has_tried_every_train = self.incumbent.fill(meter)

    def _warm_up(self, meter: Meter) -> None:
        board = self.incumbent.board()
        board.adopt(self.incumbent.best)
        board.anneal(board.everything, board.everything, self._chance.getrandbits(30), (100, 10), meter)
        self.incumbent.take(board.timetable())

    def _meet_requirements(self, meter: Meter) -> None:
        from taglage.solver.cpsat.infeasibility import meet_requirements

        replan_works(self.incumbent, meter.part(meter.left * self._parameters.replanning_share))
        if self.incumbent.compiled:
            self._warm_up(meter.part(min(2.0, meter.left / 10)))
        self.incumbent.exclude_offenders()
        if not self.incumbent.best.meets_requirements:
            found = meet_requirements(self._case, self._settings.paths, meter, self.incumbent.catalogue.parameters)
            if found:
                self.incumbent.offer(found, meter)

    def _whole_model(self, meter: Meter, ceiling: Fraction) -> Any:
        from taglage.solver.cpsat.model import UNDECIDED, solve_scope
        from taglage.solver.prepare.full_scope import whole_scope

        budgets = dict.fromkeys(self._case.trains.values(), ceiling)  # no cost is negative, so no train can add more
        try:
            scope = whole_scope(self.incumbent.catalogue, self._case, self._settings.paths, budgets, check=meter.check)
        except OverBudgetError:
            return UNDECIDED
        return solve_scope(scope, meter, self._settings.seed, ceiling=ceiling)

    def _take_whole(self, answer: Any, meter: Meter) -> None:
        self.proven, self._whole_is_done = max(self.proven, Fraction(answer.bound)), answer.finished
        if answer.plan:
            self.incumbent.offer(answer.plan, meter)

    def _solve_whole(self, meter: Meter) -> None:
        self._take_whole(self._whole_model(meter, self.incumbent.exact_cost), meter)

    def _until_compiled(self) -> Iterator[Round]:
        incumbent, amount = self.incumbent, 4.0
        while not self._is_compiled():
            yield self._alone(self._get_by, 2.0)
            if self._size <= self._parameters.small_trains and not self._whole_is_done:
                amount *= 1.5
                yield self._alone(self._solve_whole, amount)
        if not incumbent.compiled:
            incumbent.compiled = True
            yield self._alone(self.first_plan, self._limit.left)

    def _get_by(self, meter: Meter) -> None:
        """Search uncompiled."""
        incumbent = self.incumbent
        if not self.has_tried_every_train:
            self.first_plan(meter)
        else:
            self._warm_up(meter.part(meter.left / 2))
            incumbent.best = self._polish(0, incumbent.best, self._chance.getrandbits(30), meter)

    def _polish(self, worker: int, best: Timetable, seed: int, meter: Meter) -> Timetable:
        from taglage.solver.cpsat.improve import polish

        return polish(self.incumbent.board(worker), best, random.Random(seed), meter)

    def _main_rounds(self) -> Iterator[Round]:
        incumbent, limit = self.incumbent, self._limit
        total = limit.left
        self._prover = Prover(incumbent.catalogue, self._settings.seed, total)
        if self._settings.paths != "one" and self._case.period.length > 1:
            yield from self._rounds_until(
                total * 0.7, total
            )  # one path for all dates is the quicker way to a good start
            self._lay_out_again(by_day_type=True)
        yield from self._rounds_until(min(0.04 * total, 0.5 + self._size / 1000), total)
        yield self._closing_round()

    def _rounds_until(self, left: float, total: float) -> Iterator[Round]:
        incumbent, workers, units = self.incumbent, self._settings.workers, len(self.incumbent.best.runs)
        team, soloists, is_alone = None, list[Soloist](), False
        if (
            units > self._parameters.decomposition_units
            and (self._limit.left - left) / units < self._parameters.decomposition_effort * workers
        ):
            team = Team(incumbent.best, self._new_chance(), self._limit.left - left)
        amount, longest = (
            0.05 + self._size / 2000,
            self._parameters.longest_round if self._size > self._parameters.whole_model_trains and not team else 2.0,
        )
        while (horizon := self._limit.left - left) > 0.01:
            amount, share = min(2 * amount, longest, horizon), self._proof_share(total)
            boards = [incumbent.board(1 + worker) for worker in range(workers)]
            shares = [*[1.0] * (workers - 1), 1 - share]
            if team:
                team.current = team.current if team.current.layout is incumbent.best.layout else incumbent.best
                if team.takes_turns and workers > 1:
                    is_alone, share, shares = not is_alone, 0.0, [1.0] * workers
                if is_alone:
                    share = self._proof_share(total) and 1.0
                    tasks = [team.alone(boards[0], amount, horizon), team.rest]
                else:
                    tasks = team.share_out(boards, shares, amount, horizon)
            else:
                if not soloists or soloists[0].board is not boards[0]:
                    soloists = [Soloist(board, self._new_chance()) for board in boards]
                tasks = [
                    partial(one.run, incumbent.best, horizon=horizon * own)
                    for one, own in zip(soloists, shares, strict=True)
                ]
                if self._needs_whole_model:  # CP-SAT starts afresh each time, so its rounds must grow
                    amount = min(horizon, max(amount, total - horizon))
            yield self._main_round(tasks, team, amount, share)

    def _new_chance(self) -> random.Random:
        return random.Random(self._chance.getrandbits(30))

    @property
    def _needs_whole_model(self) -> bool:
        return self._prover.exhausted and not self._whole_is_done and self._size <= self._parameters.whole_model_trains

    def _proof_share(self, total: float) -> float:
        """How much of one worker goes to the bound: more while the gap is wide, or if the plan has time to spare."""
        if not self._driver.has_compiled(branching.PROGRAM) or (self._prover.exhausted and not self._needs_whole_model):
            return 0.0
        most = 0.95 if self._settings.workers > 1 else 0.5
        if total > self._size:
            return most
        gap = 1 - float(self.proven) / max(1.0, self.incumbent.best.cost - self._least)
        return min(most, max(0.1, self._parameters.bound_share * min(1.0, gap * 2, total / self._size * 3)) * most)

    def _main_round(self, tasks: list[Task], team: Team | None, amount: float, share: float) -> Round:
        incumbent, best, prover, answers = self.incumbent, self.incumbent.best, self._prover, []
        ceiling = incumbent.exact_cost if self._needs_whole_model else None

        def prove_first(meter: Meter) -> Any:
            if ceiling is not None:
                answers.append(self._whole_model(meter.part(amount * share), ceiling))
            elif share:
                prover.advance(best, meter.part(amount * share))
            return tasks[-1](meter)

        def merge(found: list[Timetable]) -> None:
            if team:
                joined = team.join(incumbent.board(), found, self._limit.aside(1.0))
                incumbent.best = best_of(incumbent.best, joined)
            else:
                incumbent.merge(found)
            self.proven = max(self.proven, prover.bound)
            for answer in answers:
                self._take_whole(answer, self._limit.aside(1.0))
            while prover.plans:
                incumbent.offer(prover.plans.pop(), self._limit.aside(1.0))

        return Round(amount, [*tasks[:-1], prove_first], merge)

    def _closing_round(self) -> Round:
        best, workers = self.incumbent.best, self._settings.workers

        def close(worker: int, seed: int, meter: Meter) -> Timetable:
            board, found = self.incumbent.board(1 + worker), best
            if worker == workers - 1:
                found = self._polish(1 + worker, found, seed, meter.part(meter.left * 0.7))
            return quench(board, found, random.Random(seed), meter)

        tasks = [partial(close, worker, self._chance.getrandbits(30)) for worker in range(workers)]
        return Round(self._limit.left, tasks, self.incumbent.merge)
