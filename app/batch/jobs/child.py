"""The process that runs one job."""

import json
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import IO, Any

from taglage.batch import machine
from taglage.batch.jobs.process import STOP, Job, usable_s
from taglage.batch.problems.case import CaseAdapter
from taglage.batch.problems.load import restore
from taglage.batch.problems.protocol import Found, Stored, Watchers
from taglage.displib.problem import NoSolutionError
from taglage.formats.io.problems import Document
from taglage.model.errors import InputError, RequirementsError
from taglage.solver.runtime.compiling import CannotCompileError, wait_for
from taglage.solver.runtime.jit.program import Program
from taglage.solver.runtime.settings import Progress, Settings

_STILL_COMPILING = "the search was still being compiled. Run 'taglage compile' before the batch"
_LEAST_SEARCH_S = 2
_RECORD_SHARE = 0.8  # of the limit, at most, for the plan of record
_SAVE_EVERY_S = 1
_SEARCH_PER_SAVING = 10  # a large plan is saved more seldom, so that saving takes little from the search
_WAIT_S_PER_CHARACTER = 4e-6  # of a plan from another job: some ten times what reading it takes


class _Reporter:
    def __init__(self, launched: float) -> None:
        self._began = time.monotonic() - (time.time() - launched)
        self._out = os.fdopen(os.dup(1), "wb")
        self._lock = threading.Lock()
        os.dup2(2, 1)  # whatever a library prints must not come among the events
        self._newest: Callable[[], Found] | None = None
        self._unsaved = threading.Event()
        threading.Thread(target=self._save_in_turn, daemon=True).start()

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._began

    def go_back_to(self, elapsed_s: float) -> None:
        self._began = time.monotonic() - elapsed_s

    def send(self, event: str, **fields: Any) -> None:
        line = json.dumps({"event": event, "elapsed_s": self.elapsed_s, **fields}).encode() + b"\n"
        with self._lock:
            self._out.write(line)
            self._out.flush()

    def on_progress(self, progress: Progress) -> None:
        self.send("progress", cost=progress.added_sek, bound=progress.bound_sek)
        if progress.message:
            self.send("note", message=progress.message)

    def on_plan(self, write: Callable[[], Found]) -> None:
        self._newest = write
        self._unsaved.set()

    def _save_in_turn(self) -> None:
        while self._unsaved.wait() and self._newest:
            self._unsaved.clear()
            before_s = self.elapsed_s
            self.send("plan", plan=self._newest())
            time.sleep(max(_SAVE_EVERY_S, _SEARCH_PER_SAVING * (self.elapsed_s - before_s)))


class _Inbox:
    """The newest plan of each other job. They are handed over in turn, and seldom enough to take little time."""

    def __init__(self) -> None:
        self._plans: dict[int, str] = {}
        self._next_at = 0.0

    def put(self, sender: int, text: str) -> None:
        self._plans[sender] = text

    def take(self) -> str | None:
        if not self._plans or time.monotonic() < self._next_at:
            return None
        text = self._plans.pop(next(iter(self._plans.copy())))
        self._next_at = time.monotonic() + len(text) * _WAIT_S_PER_CHARACTER
        return text


def _own_input() -> IO[bytes]:
    """Standard input, moved out of the way. On Windows, a library that is loaded while it is being read hangs."""
    own = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return own


def _obey(orders: IO[bytes], stop: threading.Event, inbox: _Inbox) -> None:
    """A line asks for the best plan so far, or brings another job's. When the input ends, the batch is gone."""
    for line in orders:
        if line.strip() == STOP.encode():
            stop.set()
        elif line.endswith(b"\n"):
            inbox.put(*json.loads(line))
    os._exit(1)


def _after_compiling(job: Job, programs: Sequence[Program], reporter: _Reporter, stop: threading.Event) -> Job | None:
    """The job, with a time limit that counts from now and still keeps the deadline. None if that leaves no time."""

    def left_s() -> float:
        return usable_s(job.end_by - time.time()) if job.end_by else math.inf

    before_s = reporter.elapsed_s
    if not wait_for(
        programs,
        lambda progress: reporter.send("compiling", message=progress.message),
        lambda: stop.is_set() or left_s() < _LEAST_SEARCH_S,
    ):
        return None
    reporter.go_back_to(before_s)
    limit_s = job.time_limit_s and min(job.time_limit_s, before_s + left_s())
    reporter.send("compiled", stop_in_s=limit_s and limit_s - before_s)
    return replace(job, time_limit_s=limit_s)


def _search(job: Job, reporter: _Reporter, stop: threading.Event, inbox: _Inbox) -> Document:
    try:
        problem = restore(job.kind, job.content)
        programs = [] if job.method == "plain" else [one for one in problem.kernels() if not one.is_ready()]
        if programs:
            if (later := _after_compiling(job, programs, reporter, stop)) is None:
                return {"status": "not_run", "message": _STILL_COMPILING}
            job = later
        # Loading shows how fast this machine is just now, and checking and writing the plan go at the same pace.
        left_s = max(0.0, (job.time_limit_s or 0) - 1.3 * reporter.elapsed_s - 0.6)
        settings = Settings.checked(left_s, job.workers, job.seed, job.paths, job.method, job.work_limit)
        reporter.send("progress", cost=None, bound=0, workers=settings.workers)
        start = job.start
        if job.record and isinstance(problem, CaseAdapter):
            began_s = reporter.elapsed_s
            record = problem.follow(Stored(*job.record[:2]), job.record[2], settings.scaled(_RECORD_SHARE), stop)
            reporter.send("record", text=record)
            start = start or record
            settings = replace(settings, time_limit_s=max(0.0, left_s - reporter.elapsed_s + began_s))
        found = problem.solve(
            settings, start, Watchers(reporter.on_progress, reporter.on_plan, stop, inbox.take, job.proves)
        )
    except CannotCompileError as error:
        return {"status": "failed", "message": str(error)}
    except InputError as error:
        return {"status": "bad_input", "message": str(error)}
    except (RequirementsError, NoSolutionError) as error:
        return {"status": "no_plan", "message": str(error)}
    return {"status": "solved", "plan": found}


def main() -> None:
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    orders = _own_input()
    order = json.loads(orders.readline())
    reporter = _Reporter(order.pop("launched"))
    inbox = _Inbox()
    threading.Thread(target=_obey, args=(orders, stop, inbox), daemon=True).start()
    reporter.send("started", machine=machine.description())
    try:
        outcome = _search(Job(**order), reporter, stop, inbox)
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        sys.stderr.flush()
        os._exit(1)
    usage = {"wall_s": reporter.elapsed_s, "cpu_s": time.process_time(), "peak_memory_mb": machine.peak_memory_mb()}
    reporter.send("ended", **outcome, **usage)
    os._exit(0)  # without waiting for the threads, or tearing down a large model


if __name__ == "__main__":
    main()
