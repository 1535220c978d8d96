"""What a search is asked to do, and what it tells about its progress."""

import math
import os
from dataclasses import dataclass, replace

from taglage.model.errors import InputError, Problem
from taglage.model.plan import Plan

_MOST_WORKERS = 256


@dataclass(frozen=True)
class Settings:
    time_limit_s: float = 60
    workers: int = 2
    seed: int = 0
    paths: str = "one"
    method: str = "default"
    work_limit: float | None = None
    writing_s_per_visit: float = 0  # the caller needs this much of the time limit for each visit in the plan
    offering_share: float = 0  # and at most this share of it, for offers to the trains that are excluded
    # Each is proven cheapest for its trains when the other free trains are taken away. They are nested or disjoint,
    # and every possession is locked.
    proven_parts: tuple[Plan, ...] = ()

    @staticmethod
    def checked(
        time_limit_s: float, workers: int | None, seed: int, paths: str, method: str, work_limit: float | None
    ) -> "Settings":
        if workers is None:
            # A repeatable run must not depend on the machine.
            workers = min(_cores(), 8) if work_limit is None else 2
        demands = (
            ("time limit", time_limit_s, 0 <= time_limit_s < math.inf, "a number of seconds, 0 or more"),
            ("work limit", work_limit, work_limit is None or 0 < work_limit < math.inf, "a number above 0"),
            ("workers", workers, 1 <= workers <= _MOST_WORKERS, f"a number from 1 to {_MOST_WORKERS}"),
            ("seed", seed, 0 <= seed < 2**31, f"a number from 0 to {2**31 - 1}"),
            ("paths", paths, paths in ("one", "per-day-type"), "one or per-day-type"),
            ("method", method, method in ("default", "plain"), "default or plain"),
        )
        wrong = [
            Problem(name, f"{value!r} cannot be used", f"Give {what}.") for name, value, ok, what in demands if not ok
        ]
        if wrong:
            raise InputError(*wrong)
        return Settings(time_limit_s, workers, seed, paths, method, work_limit)

    def scaled(self, share: float) -> "Settings":
        """With a share of the time or the work."""
        work_limit = None if self.work_limit is None else self.work_limit * share
        return replace(self, time_limit_s=self.time_limit_s * share, work_limit=work_limit)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Progress:
    """Sent when the plan or the bound improves, or with a message on what holds the search back."""

    elapsed_s: float
    added_sek: float | None  # None until there is a plan that meets the requirements
    bound_sek: float
    message: str = ""
