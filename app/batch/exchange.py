"""Lets the seeds of a case help each other: each gets the others' plans, and one works on the bound for all."""

import json
from collections import defaultdict

from taglage.batch.jobs.pool import Pool
from taglage.batch.jobs.process import STOP
from taglage.batch.output.best_plan import BestPlanStore
from taglage.batch.problems.protocol import Found


class Seeds:
    """The jobs are known by their numbers in the pool."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._running: dict[int, BestPlanStore] = {}
        self._plans: dict[BestPlanStore, dict[int, str]] = defaultdict(dict)  # each job's latest, as a line to send
        self._provers: dict[BestPlanStore, int] = {}

    def wants_prover(self, store: BestPlanStore) -> bool:
        return store not in self._provers

    def join(self, number: int, store: BestPlanStore) -> None:
        self._running[number] = store
        self._provers.setdefault(store, number)
        for line in self._plans[store].values():
            self._pool.tell(number, line)
        if store.is_optimal and self._plans[store]:
            self._pool.tell(number, STOP)

    def pass_on(self, number: int, found: Found) -> None:
        """Call it once the store has been offered the plan."""
        if store := self._running.get(number):
            line = self._plans[store][number] = json.dumps((number, found.text))
            for other, own in self._running.items():
                if own is store and other != number:
                    self._pool.tell(other, STOP if store.is_optimal else line)

    def leave(self, number: int, has_failed: bool) -> None:
        if (store := self._running.pop(number, None)) and has_failed and self._provers.get(store) == number:
            del self._provers[store]

    def forget(self, store: BestPlanStore) -> None:
        self._plans.pop(store, None)
