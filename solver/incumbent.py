"""The best plan so far, with the boards that workers try to better it on."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.solver.board import Board
from taglage.solver.effort import Meter
from taglage.solver.improver import first_plan
from taglage.solver.itinerary import Catalogue
from taglage.solver.layout import Layout
from taglage.solver.recombine import recombine
from taglage.solver.settling import settle_works
from taglage.solver.subcase import cost_above_least
from taglage.solver.timetable import Timetable
from taglage.solver.units import divide

_LOYALTY = 0.05  # under any real saving, and over any preference among equal costs


class Incumbent:
    def __init__(self, case: Case, paths: str, start: Plan | None, compiled: bool, detours: bool) -> None:
        self.case, self.catalogue, self.compiled, self.detours = case, Catalogue(case), compiled, detours
        self._paths, self._start = paths, start
        self._boards: dict[int, Board] = {}
        self._exact: tuple[Timetable, Fraction] | None = None
        self.best = self._laid_out(start)

    def board(self, worker: int = 0) -> Board:
        """Board 0 is for use between rounds."""
        board = self._boards.get(worker)
        if board is None or board.layout is not self.best.layout or board.is_compiled != self.compiled:
            board = self._boards[worker] = Board(self.best.layout, self.compiled)
        return board

    def _laid_out(self, plan: Plan | None, by_day_type: bool = False) -> Timetable:
        """`plan` on a layout that can hold all of it that is valid."""
        units = divide(self.case, self._paths, plan, by_day_type)
        plans = list(filter(None, (plan, self._start)))
        board = self._boards[0] = Board(Layout(self.catalogue, self.case, units, plans, self.detours), self.compiled)
        if plan:
            board.adopt(Timetable.empty(board.layout).with_plan(plan))
        return board.timetable()

    def lay_out_again(self, by_day_type: bool = False) -> None:
        self.best = self._laid_out(self.best.plan, by_day_type)

    @property
    def exact_cost(self) -> Fraction:
        if self._exact is None or self._exact[0] is not self.best:
            self._exact = self.best, cost_above_least(self.case, self.best.plan)
        return self._exact[1]

    def fill(self, meter: Meter) -> bool:
        self.board().adopt(self.best)
        whole = first_plan(self.board(), meter)
        self.best = self.board().timetable()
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
        if self.best.cost >= before.cost:
            self.best = before

    def finish(self, meter: Meter) -> None:
        """Run every train that fits at no more cost, and move none further than pays."""
        for _ in range(4):
            board, before = self.board(), self.best
            board.adopt(before)
            wanted = board.layout.tables["units"]["dates"]
            board.refit(board.everything, True, meter.part(meter.left / 3))
            board.refit(np.flatnonzero(board.timetable().runs["dates"] < wanted), True, meter)
            self.best = board.timetable()
            dates = self.best.runs["dates"]
            if meter.left == 0 or (
                self.best.cost > before.cost - _LOYALTY
                and dates.sum() == before.runs["dates"].sum()
                and self._is_divided()
            ):
                break
            if ((dates > 0) & (dates < wanted)).any() and not self._is_divided():
                self.lay_out_again()
        self.best = settle_works(self.board(), self.best, meter)
        if self._start is not None:
            board = self.board()
            board.adopt(Timetable.empty(board.layout).with_plan(self._start))
            kept = recombine(board, board.timetable(), self.best, _LOYALTY)
            if kept.runs["dates"].sum() >= self.best.runs["dates"].sum() or kept.cost < self.best.cost - _LOYALTY:
                self.best = kept

    def _is_divided(self) -> bool:
        """Whether every excluded date that may have a path of its own is in a unit that does not run."""
        layout, dates = self.best.layout, self.best.runs["dates"].tolist()
        partly = (
            unit for unit, running in zip(layout.units, dates, strict=True) if 0 < running < unit.days.bit_count()
        )
        return all(unit.shared or unit.locked for unit in partly)
