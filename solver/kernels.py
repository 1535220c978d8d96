"""The compiled kernels that a case is searched with, and which cases can do without them."""

import threading
from collections.abc import Callable

from taglage.model.case import Case
from taglage.solver.bounds.kernel.branch_and_bound import PROGRAM as BRANCH_AND_BOUND
from taglage.solver.bounds.standing.kernel import PROGRAM as AMONG_STANDING
from taglage.solver.lns.kernel.entry import PROGRAM as INSERTION_SEARCH
from taglage.solver.runtime.compiling import wait_for
from taglage.solver.runtime.parameters import DEFAULTS, Parameters
from taglage.solver.runtime.settings import Progress

PROGRAMS = (INSERTION_SEARCH, BRANCH_AND_BOUND, AMONG_STANDING)


def is_small(case: Case, parameters: Parameters = DEFAULTS) -> bool:
    """Whether CP-SAT alone will do."""
    limits = parameters.strategy
    free = sum(bool(train.days) and train.locked is None for train in case.trains.values())
    return (
        free <= limits.small_trains
        and len(case.trains) <= 2 * limits.small_trains
        and case.visits <= limits.small_visits
    )


def are_usable() -> bool:
    return all(program.is_usable() for program in PROGRAMS)


def start_compiling() -> None:
    for program in PROGRAMS:
        program.start_compiling()


def wait(on_progress: Callable[[Progress], None] | None, stop: threading.Event | None) -> bool:
    """False if it was stopped first. Raises InputError if they cannot be compiled."""
    return wait_for(PROGRAMS, on_progress, stop.is_set if stop else lambda: False)


def wait_if_needed(case: Case, on_progress: Callable[[Progress], None] | None, stop: threading.Event | None) -> bool:
    """For whoever shares out a time limit, before it does so."""
    return is_small(case) or wait(on_progress, stop)
