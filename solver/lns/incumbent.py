"""The best plan so far, with the boards that workers try to better it on."""

import time
from collections.abc import Callable, Iterable
from fractions import Fraction

import numpy as np

from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.solver.lns.annealing import first_plan
from taglage.solver.lns.crossover import recombine
from taglage.solver.lns.encode import Layout
from taglage.solver.lns.possession_times import settle_works
from taglage.solver.lns.solution import Timetable, best_of
from taglage.solver.lns.workspace import Board
from taglage.solver.prepare.subcase import cost_above_least
from taglage.solver.prepare.timed_routes import Catalogue
from taglage.solver.runtime.budget import Meter, OverBudgetError
from taglage.solver.runtime.parameters import DEFAULTS, Parameters

LAYOUT_WORK = 2e-5  # for each location on each train's route
_LOYALTY = 0.05  # under any real saving, and over any preference among equal costs


class Incumbent:
    def __init__(
        self,
        case: Case,
        paths: str,
        start: Plan | None,
        compiled: bool,
        detours: bool,
        parameters: Parameters = DEFAULTS,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        """Other routes than the nominal are on offer if `detours`, unless `check` raises while they are sought."""
        self.case, self.compiled, self.detours = case, compiled, detours
        self.catalogue = Catalogue(case, parameters)
        self.layout_s = 0.0  # how long the latest laying out took
        self._paths, self._start = paths, start
        self._boards: dict[int, Board] = {}
        self._has_tried_excluded = False
        self._exact: tuple[Timetable, Fraction] | None = None
        try:
            self.best = self._laid_out(start, check=check if detours else lambda: None)
        except OverBudgetError:
            self.detours = False
            self.best = self._laid_out(start)

    def board(self, worker: int = 0) -> Board:
        """Board 0 is for use between rounds."""
        board = self._boards.get(worker)
        if board is None or board.layout is not self.best.layout or board.is_compiled != self.compiled:
            board = self._boards[worker] = Board(self.best.layout, self.compiled)
        return board

    def _laid_out(
        self, plan: Plan | None, by_day_type: bool = False, check: Callable[[], None] = lambda: None
    ) -> Timetable:
        """`plan` on a layout that can hold all of it that is valid."""
        began = time.monotonic()
        units = self.catalogue.dates.units(self.case, self._paths, plan, by_day_type)
        plans = list(filter(None, (plan, self._start)))
        layout = Layout(self.catalogue, self.case, units, plans, self.detours, check)
        board = self._boards[0] = Board(layout, self.compiled)
        if plan:
            board.adopt(Timetable.empty(layout).with_plan(plan))
        self.layout_s = time.monotonic() - began
        return board.timetable()

    def can_lay_out(self, meter: Meter) -> bool:
        """Whether there is time to lay the case out again, and to use that."""
        return meter.left > (0 if meter.limit.by_work else 2 * self.layout_s)

    def lay_out_again(self, by_day_type: bool = False, check: Callable[[], None] = lambda: None) -> None:
        self.take(self._laid_out(self.best.plan, by_day_type, check))

    def take(self, timetable: Timetable) -> None:
        """Go on from a timetable that is about as cheap as the best, unless it gives up a requirement."""
        if timetable.meets_requirements or not self.best.meets_requirements:
            self.best = timetable

    @property
    def exact_cost(self) -> Fraction:
        if self._exact is None or self._exact[0] is not self.best:
            self._exact = self.best, cost_above_least(self.case, self.best.plan)
        return self._exact[1]

    def fill(self, meter: Meter) -> bool:
        self.board().adopt(self.best)
        whole = first_plan(self.board(), meter)
        self.take(self.board().timetable())
        return whole

    def replace(self, plan: Plan) -> None:
        self.best = self._laid_out(plan)

    def merge(self, found: Iterable[Timetable]) -> None:
        for timetable in found:
            self.best = recombine(self.board(), self.best, timetable)

    def offer(self, plan: Plan, meter: Meter | None) -> None:
        """Take a plan for some of the trains if that is cheaper. With a meter, others are fitted in round it."""
        before = self.best
        self.best = self._laid_out(Plan({**before.plan.paths, **plan.paths}, {**before.plan.shifts, **plan.shifts}))
        if meter:
            self.fill(meter)
        self.best = best_of(before, self.best)

    def exclude_offenders(self) -> None:
        """Exclude trains until no association lasts too long and no required interval is missed. That is valid."""
        if not self.best.meets_requirements:
            board, without = self.board(), self.best.copy()
            board.adopt(self.best)
            for unit in board.offenders().tolist():
                without.set_days(unit, 0)
            board.adopt(without)
            self.best = best_of(self.best, board.timetable())

    def finish(self, meter: Meter) -> bool:
        """Run every train that fits at no more cost, and move none further than pays.

        Returns whether there was time to try every excluded train on every date.
        """
        self.exclude_offenders()
        is_settled = self._refit(meter)
        while not is_settled and meter.left > 0:
            is_settled = self._refit(meter)
        self.best = settle_works(self.board(), self.best, meter)
        if self._start is not None:
            board = self.board()
            board.adopt(Timetable.empty(board.layout).with_plan(self._start))
            kept = recombine(board, board.timetable(), self.best, _LOYALTY)
            if kept.runs["dates"].sum() >= self.best.runs["dates"].sum() or kept.cost < self.best.cost - _LOYALTY:
                self.take(kept)
        return self._has_tried_excluded

    def _refit(self, meter: Meter) -> bool:
        """One pass over all trains, and one more over the excluded. True if a further pass would change nothing."""
        board, before = self.board(), self.best
        board.adopt(before)
        wanted = board.layout.tables["units"]["dates"]
        board.refit(board.everything, True, meter.part(meter.left / 3))
        in_time = board.refit(np.flatnonzero(board.timetable().runs["dates"] < wanted), True, meter)
        in_time = in_time and board.readmit(
            np.flatnonzero((board.timetable().runs["dates"] == 0) & (wanted > 1)), meter
        )
        self.take(board.timetable())
        self._has_tried_excluded = (self._has_tried_excluded or in_time) and self._is_divided()
        if not self._is_divided() and self.can_lay_out(meter):
            self.lay_out_again()
            meter.charge(self.case.visits * LAYOUT_WORK)
            return False
        runs_more = self.best.runs["dates"].sum() > before.runs["dates"].sum()
        return not runs_more and self.best.cost > before.cost - _LOYALTY

    def _is_divided(self) -> bool:
        """Whether every excluded date that may have a path of its own is in a unit that does not run."""
        layout, dates = self.best.layout, self.best.runs["dates"].tolist()
        partly = (
            unit for unit, running in zip(layout.units, dates, strict=True) if 0 < running < unit.days.bit_count()
        )
        return all(unit.shared or unit.locked for unit in partly)
