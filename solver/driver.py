"""Runs the search."""

import threading
from collections.abc import Callable
from fractions import Fraction

from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.solver.settings import Progress, Settings


def search(
    case: Case,
    settings: Settings,
    start: Plan | None,
    on_progress: Callable[[Progress], None] | None,
    stop: threading.Event | None,
) -> tuple[Plan, Fraction]:
    raise NotImplementedError
