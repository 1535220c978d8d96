"""Runs the search: a first plan, then rounds in which workers improve it and raise the bound side by side."""

import threading
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.solver.board import Board
from taglage.solver.effort import Limit
from taglage.solver.itinerary import PER_SEK, Catalogue
from taglage.solver.kernel.jobs import PROGRAM as compiled
from taglage.solver.kernel.tables import PENALTY
from taglage.solver.layout import Layout
from taglage.solver.prover import Prover
from taglage.solver.requirements import meet_requirements
from taglage.solver.settings import Progress, Settings
from taglage.solver.subcase import least_cost
from taglage.solver.timetable import Timetable
from taglage.solver.units import divide


def search(
    case: Case,
    settings: Settings,
    start: Plan | None,
    on_progress: Callable[[Progress], None] | None,
    stop: threading.Event | None,
) -> tuple[Plan, Fraction]:
    limit, catalogue = Limit(settings, stop), Catalogue(case)

    def load(plan, fast):
        layout = Layout(catalogue, case, divide(case, settings.paths, plan), plan)
        board = Board(layout, fast)
        if plan:
            board.adopt(Timetable.empty(layout).with_plan(plan))
        board.refit(
            np.argsort(-layout.tables["units"]["time_rate"] - layout.tables["units"]["kind"] * 1e6, kind="stable"),
            0,
            True,
            lambda: limit.left > 0,
        )
        return board

    small = len(case.trains) <= 12
    if not small:
        compiled.start_compiling()
    board = load(start, not small and compiled.is_ready())
    board.anneal(
        board.everything, board.everything, settings.seed, (300, 3), limit.take(0.1 if small else limit.left * 0.7)[0]
    )
    best = board.timetable()
    if best.cost > PENALTY / 2:
        best = load(
            Plan(
                dict.fromkeys(case.trains, ())
                | dict((found := meet_requirements(case, settings.paths, limit.take(limit.left)[0])).paths),
                found.shifts,
            ),
            False,
        ).timetable()
    prover = Prover(catalogue, settings.paths)
    if len(case.trains) < 200:
        prover.advance(best, limit.take(limit.left)[0])
    for plan in prover.plans:
        best = min(best, load(plan, False).timetable(), key=lambda one: one.cost)
    return best.plan, (prover.bound + least_cost(case)) / PER_SEK
