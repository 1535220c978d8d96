"""Jobs on a Dask cluster. The workers need taglage, but share no files with the batch."""

import contextlib
import importlib
import json
import logging
import secrets
import time
from collections.abc import Iterator
from typing import Any

from taglage.batch.jobs.pool import POLL_S, Message
from taglage.batch.jobs.process import Job, run_job
from taglage.formats.io.problems import Document
from taglage.model.errors import InputError, Problem

CONNECT_S = 20
WAIT_FOR_WORKERS_S = 120


class ClusterError(Exception):
    """The scheduler cannot be reached."""


def load_dask() -> Any:
    try:
        return importlib.import_module("distributed")
    except ImportError:
        remedy = "Install taglage with its extra 'dask', or run: pip install 'dask[distributed]'"
        raise InputError(Problem("--scheduler", "Dask is not installed", remedy)) from None


def _on_worker(job: Job, number: int, channel: str) -> Document:
    dask = load_dask()
    client = dask.get_client()
    events = dask.Queue(channel, client)
    stop = dask.Event(channel, client)
    news = dask.Queue(f"{channel}-{number}-news", client)
    return run_job(
        job, lambda event: events.put(json.dumps((number, event))), stop.is_set, lambda: news.get(batch=True)
    )


class DaskPool:
    """One job per worker, unless `slots` says otherwise. Dask runs a job again if its worker is lost."""

    def __init__(self, address: str, slots: int | None, connect_s: float = CONNECT_S) -> None:
        dask = load_dask()
        self._channel = f"taglage-{secrets.token_hex(8)}"
        # The batch says itself what was lost, and without tracebacks.
        logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
        try:
            self._client = dask.Client(address, timeout=connect_s, set_as_default=False)
        except (OSError, ValueError) as error:
            raise ClusterError(f"no Dask scheduler answers at {address}: {error}") from None
        self._events = dask.Queue(self._channel, self._client)
        self._stop = dask.Event(self._channel, self._client)
        self._futures: dict[int, Any] = {}
        self._news: dict[int, Any] = {}
        self._fixed_slots = slots
        self._workers = 0
        self._staffed_at = time.monotonic()
        self._lost = ""  # why the cluster is given up
        self._stopping = False
        with self._guard():
            self._count_workers()

    @property
    def slots(self) -> int:
        return self._fixed_slots or max(1, self._workers)

    def submit(self, number: int, job: Job) -> None:
        self._futures[number] = None
        if not self._lost:
            with self._guard():
                key = f"{self._channel}-{number}"
                self._news[number] = load_dask().Queue(f"{key}-news", self._client)
                self._futures[number] = self._client.submit(_on_worker, job, number, self._channel, key=key)

    def tell(self, number: int, line: str) -> None:
        if not self._lost and number in self._news:
            with self._guard():
                self._news[number].put(line)

    def messages(self) -> Iterator[Message]:
        # A job's events are queued before it ends, so those of the jobs that are done now all come first.
        done = [number for number, future in self._futures.items() if future is None or future.done()]
        lines = []
        if self._client.status != "running":
            self._lost = self._lost or "the scheduler was lost"
        if not self._lost:
            with self._guard():
                lines = self._events.get(batch=True)
                self._count_workers()
        for line in lines:
            number, event = json.loads(line)
            if number in self._futures:
                yield number, event
        for number in list(self._futures) if self._lost else done:
            if (news := self._news.pop(number, None)) and not self._lost:
                with self._guard():
                    news.get(batch=True)  # or the scheduler would keep them
            yield number, self._outcome(self._futures.pop(number))
        if not lines and not done:
            time.sleep(POLL_S)

    def _count_workers(self) -> None:
        self._workers = len(self._client.nthreads())
        if self._workers:
            self._staffed_at = time.monotonic()
        elif self._stopping or time.monotonic() > self._staffed_at + WAIT_FOR_WORKERS_S:
            self._lost = "the cluster has no workers"

    def _outcome(self, future: Any) -> Document:
        message = self._lost
        if future is not None and future.done():
            try:
                return dict(future.result(timeout=CONNECT_S))
            except Exception as error:
                message = f"the cluster could not run the job: {type(error).__name__}: {error}"
        return {"event": "ended", "status": "failed", "message": message}

    @contextlib.contextmanager
    def _guard(self) -> Iterator[None]:
        """Dask raises many kinds of error when its scheduler is gone."""
        try:
            yield
        except Exception as error:
            self._lost = f"the scheduler was lost: {error}"

    def stop(self) -> None:
        self._stopping = True
        if not self._lost:
            with self._guard():
                self._stop.set()

    def close(self) -> None:
        if self._futures:
            self.stop()
        with contextlib.suppress(Exception):
            self._client.close(timeout=1)
