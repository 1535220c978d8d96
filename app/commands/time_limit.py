"""Divides the time limit of `solve` between reading, searching and writing."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from taglage.report.text.language import tr

if TYPE_CHECKING:
    from taglage.model.case import Case

_LAUNCHED = time.monotonic()
_START_UP_S = 0.5  # spent before this module is loaded, and in leaving the interpreter
# For writing one plan with its tables and report, on a machine whose slowness is 1.
_WRITING_S = 0.7
_WRITING_S_PER_ENTRY = 8e-4  # train, association or possession
_WRITING_S_PER_CONFLICT = 8e-5
_WRITING_S_PER_APPLIED_VISIT = 3e-5
_WRITING_S_PER_PLANNED_VISIT = 1.5e-4
_WRITING_S_PER_PATH_AND_DATE = 3e-6


_not_counted_s: list[float] = []


def spent_s() -> float:
    return time.monotonic() - _LAUNCHED + _START_UP_S - sum(_not_counted_s)


@contextmanager
def not_counted() -> Iterator[None]:
    began = time.monotonic()
    yield
    _not_counted_s.append(time.monotonic() - began)


class TimeLimit:
    def __init__(self, case: "Case", limit_s: float, plans: int, binds: bool) -> None:
        """Says so if the limit `binds` and is too short."""
        from taglage.model.check.conflicts import applied_conflicts
        from taglage.solver.runtime.pace import slowness

        self._case = case
        self._limit_s = limit_s
        pace = plans * slowness()
        entries = len(case.trains) + len(case.associations) + len(case.possessions)
        self._writing_s = pace * (
            _WRITING_S + _WRITING_S_PER_ENTRY * entries + _WRITING_S_PER_APPLIED_VISIT * case.visits
        )
        dates_per_visit = case.period.length * len(case.trains) / max(1, case.visits)
        self.writing_s_per_visit = pace * (
            _WRITING_S_PER_PLANNED_VISIT + _WRITING_S_PER_PATH_AND_DATE * dates_per_visit
        )
        has_warned = binds and self._warn_if_too_short()
        # The report's conflicts are listed now, since there is no telling beforehand how many they are.
        self._writing_s += pace * _WRITING_S_PER_CONFLICT * len(applied_conflicts(case).faults)
        if binds and not has_warned:
            self._warn_if_too_short()

    def left_s(self, planned_visits: int = 0) -> float:
        """For searching, if plans with so many visits are to be written."""
        return max(0.0, self._limit_s - spent_s() - self._writing_s - self.writing_s_per_visit * planned_visits)

    def _warn_if_too_short(self) -> bool:
        from taglage.solver.runtime.overheads import overhead_s

        needed_s = spent_s() + overhead_s(self._case) + self._writing_s + self.writing_s_per_visit * self._case.visits
        if needed_s > self._limit_s:
            note = tr(
                "note: reading and writing this case take about {needed:.0f} s, so the time limit of {limit:g} s "
                "leaves next to nothing for the search, and may be overrun.",
                needed=needed_s,
                limit=self._limit_s,
            )
            print(note, file=sys.stderr, flush=True)
        return needed_s > self._limit_s
