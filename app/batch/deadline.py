"""Shares out the time before a deadline."""

import math
import time
from collections.abc import Iterable

from taglage.batch.jobs.process import usable_s
from taglage.batch.options import Options
from taglage.batch.output.best_plan import BestPlanStore

_USUAL_LIMIT_S = 60
_LEAST_JOB_S = 3  # less than this goes to starting the process
_CLOSING_S = 1.5  # for the table, the plots and the digest
_LEAST_PUBLISHING_S = 0.7


class Schedule:
    def __init__(self, options: Options) -> None:
        self._options = options
        self._deadline = options.deadline.timestamp() if options.deadline else math.inf

    @property
    def left_s(self) -> float:
        """Until the batch must close."""
        return self._deadline - _CLOSING_S - time.time()

    def _search_left_s(self, unpublished: Iterable[BestPlanStore]) -> float:
        """Until jobs must be gone, if these cases are to be written. A plan comes before its report."""
        wanted_s = sum(_LEAST_PUBLISHING_S + one.publishing_s for one in unpublished)
        return self.left_s - min(wanted_s, self.left_s / 2)

    def can_publish(self, store: BestPlanStore) -> bool:
        return self.left_s > 0.6 * store.publishing_s  # the usual time, without the margin

    def allow(
        self, store: BestPlanStore, busy: set[BestPlanStore], waiting: int, slots: int
    ) -> tuple[float | None, float | None]:
        """A job's time limit and the time at which it is killed. Raises TimeoutError if there is no time for it.

        The jobs that wait share the time equally, so what one leaves unused goes to those after it.
        """
        options = self._options
        if options.deadline is None:
            return None if options.work_limit else options.time_limit or _USUAL_LIMIT_S, None
        left_s = self._search_left_s({store, *busy})
        share_s = max(left_s / math.ceil(waiting / slots), _LEAST_JOB_S + 10 * store.reading_s)
        limit_s = min(share_s, usable_s(left_s))
        if limit_s < 1:
            raise TimeoutError
        cap_s = None if options.work_limit else options.time_limit
        return round(min(limit_s, cap_s or math.inf), 2), time.time() + left_s
