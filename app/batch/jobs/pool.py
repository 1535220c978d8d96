"""Where jobs run: in processes on this machine, or on a Dask cluster."""

import queue
import threading
from collections.abc import Iterator
from typing import Protocol

from taglage.batch.jobs.process import Job, run_job
from taglage.formats.io.problems import Document

POLL_S = 0.1
Message = tuple[int, Document]  # a job's number and one of its events


class Pool(Protocol):
    @property
    def slots(self) -> int:
        """How many jobs may run at once."""

    def submit(self, number: int, job: Job) -> None: ...

    def messages(self) -> Iterator[Message]:
        """What has happened since the last call, after a short wait if nothing has."""

    def tell(self, number: int, line: str) -> None:
        """Send a line to a running job."""

    def stop(self) -> None:
        """Ask every job to end with its best plan."""

    def close(self) -> None: ...


class LocalPool:
    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._stop = threading.Event()
        self._news: dict[int, queue.SimpleQueue[str]] = {}

    def submit(self, number: int, job: Job) -> None:
        news = self._news[number] = queue.SimpleQueue()

        def emit(event: Document) -> None:
            self._messages.put((number, event))

        def run() -> None:
            ended = {"event": "ended", "status": "failed", "message": "the job could not be watched"}
            try:
                ended = run_job(job, emit, self._stop.is_set, lambda: [news.get() for _ in range(news.qsize())])
            finally:
                del self._news[number]
                emit(ended)

        threading.Thread(target=run, daemon=True).start()

    def messages(self) -> Iterator[Message]:
        try:
            yield self._messages.get(timeout=POLL_S)
        except queue.Empty:
            return
        for _ in range(self._messages.qsize()):
            yield self._messages.get()

    def tell(self, number: int, line: str) -> None:
        if news := self._news.get(number):
            news.put(line)

    def stop(self) -> None:
        self._stop.set()

    def close(self) -> None:
        self.stop()
