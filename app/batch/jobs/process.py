"""One search, in a process of its own: its memory can be measured, and its crash harms no other.

The job goes to the process as a line of JSON, and events come back likewise: `started`; on a first run `compiling`
and `compiled`; perhaps `record`; any number of `progress`, `note` and `plan`; and last `ended`. Further lines to it are
`stop`, or another job's number and plan. The process writes no file but the compiled search.
"""

import contextlib
import json
import math
import subprocess
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import asdict, dataclass
from queue import SimpleQueue
from typing import IO

from taglage.formats.io.problems import Document
from taglage.solver.runtime.jit.processes import start_apart

STOP = "stop"
_PATIENCE_S = 60  # between asking a job to stop and killing it, where no deadline presses
_LOOK_EVERY_S = 0.2
_GRACE_SHARE = 0.15  # of the time left: between a job's own limit and the time at which it is killed
_MOST_GRACE_S = 20


@dataclass(frozen=True)
class Job:
    kind: str
    content: str
    start: str | None
    method: str
    seed: int
    paths: str
    workers: int | None
    time_limit_s: float | None  # from the start of the process; None for a job that only its work limits
    work_limit: float | None
    end_by: float | None  # seconds since the epoch
    proves: bool = True  # false if another job works on the bound
    record: tuple[str, str, float] | None = (
        None  # to follow first: the earlier case, its plan, and the price of a change
    )


def usable_s(left_s: float) -> float:
    """The longest time limit for a job that is killed after `left_s`."""
    return left_s - min(_GRACE_SHARE * left_s, _MOST_GRACE_S)


def run_job(
    job: Job, emit: Callable[[Document], None], should_stop: Callable[[], bool], news: Callable[[], list[str]] = list
) -> Document:
    """Pass on the job's events, and return its `ended` event. `news` gives the lines that have come for it."""
    launched = time.time()
    began = time.monotonic()
    ended: Document = {}
    overdue = False
    complaints: deque[bytes] = deque(maxlen=12)

    due = began + (job.time_limit_s or math.inf)

    def listen(events: IO[bytes]) -> None:
        nonlocal due
        for line in events:
            if not line.endswith(b"\n"):
                break  # it died in mid-sentence
            if (event := json.loads(line))["event"] == "ended":
                ended.update(event)
                continue
            if event["event"] in ("compiling", "compiled"):
                due = time.monotonic() + (event.get("stop_in_s") or math.inf)
            emit(event)

    def failure(message: str) -> Document:
        return {"event": "ended", "status": "failed", "message": message, "wall_s": time.monotonic() - began}

    try:
        # Ctrl-C reaches only the batch, which then asks it to stop.
        child = start_apart("taglage.batch.jobs.child", streams=subprocess.PIPE)
    except OSError as error:
        return failure(f"the job could not be started: {error}")
    assert child.stdin is not None
    lines: SimpleQueue[str | None] = SimpleQueue()
    lines.put(json.dumps(asdict(job) | {"launched": launched}))
    # The order too is written by a thread: a process that hangs before reading it must still be killed in time.
    threads = [
        threading.Thread(target=_tell, args=(child.stdin, lines), daemon=True),
        threading.Thread(target=listen, args=(child.stdout,), daemon=True),
        threading.Thread(target=complaints.extend, args=(child.stderr,), daemon=True),
    ]
    for thread in threads:
        thread.start()
    with contextlib.suppress(OSError), child:  # closing its input fails if it has ended
        try:
            overdue = _supervise(child, job, lambda: should_stop() or time.monotonic() > due, news, lines)
        finally:
            child.kill()
            lines.put(None)
            for thread in threads:
                thread.join()
    if ended:
        return ended
    if overdue:
        return failure("the job did not end in time, and was killed")
    cause = f"was killed by signal {-child.returncode}" if child.returncode < 0 else "crashed"
    details = b"".join(complaints).decode(errors="replace").strip()
    last_words = f": {details.splitlines()[-1]}" if details else ""
    return failure(f"the job {cause}{last_words}") | {"details": details}


def _tell(pipe: IO[bytes], lines: SimpleQueue[str | None]) -> None:
    with contextlib.suppress(OSError):
        for line in iter(lines.get, None):
            pipe.write(f"{line}\n".encode())
            pipe.flush()


def _supervise(
    child: "subprocess.Popen[bytes]",
    job: Job,
    should_stop: Callable[[], bool],
    news: Callable[[], list[str]],
    lines: SimpleQueue[str | None],
) -> bool:
    """Wait for the process to end. True if it is overdue instead."""
    asked: float | None = None
    while True:
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(_LOOK_EVERY_S)
            return False
        now = time.monotonic()
        if asked is None and should_stop():
            asked = now
            lines.put(STOP)
        for line in news():
            lines.put(line)
        if (asked is not None and now > asked + _PATIENCE_S) or (job.end_by is not None and time.time() > job.end_by):
            return True
