"""One search, in a process of its own: its memory can be measured, and its crash harms no other.

The job goes to the process as a line of JSON, and events come back likewise: `started`, any number of `progress`,
`note` and `plan`, and last `ended`. Further lines to it are `stop`, or another job's number and plan. The process
writes no file.
"""

import contextlib
import json
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import asdict, dataclass
from queue import SimpleQueue
from typing import IO

from taglage.formats.io.problems import Document

STOP = "stop"
_PATIENCE_S = 60  # between asking a job to stop and killing it, where no deadline presses
_LOOK_EVERY_S = 0.2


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


def run_job(
    job: Job, emit: Callable[[Document], None], should_stop: Callable[[], bool], news: Callable[[], list[str]] = list
) -> Document:
    """Pass on the job's events, and return its `ended` event. `news` gives the lines that have come for it."""
    launched = time.time()
    began = time.monotonic()
    ended: Document = {}
    complaints: deque[bytes] = deque(maxlen=12)

    def listen(events: IO[bytes]) -> None:
        for line in events:
            if not line.endswith(b"\n"):
                break  # it died in mid-sentence
            if (event := json.loads(line))["event"] == "ended":
                ended.update(event)
            else:
                emit(event)

    def failure(message: str) -> Document:
        return {"event": "ended", "status": "failed", "message": message, "wall_s": time.monotonic() - began}

    try:
        # In a session of its own, so that Ctrl-C reaches only the batch, which then asks it to stop.
        command = [sys.executable, "-P", "-m", "taglage.batch.jobs.child"]
        pipe = subprocess.PIPE
        child = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True)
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
    with contextlib.suppress(BrokenPipeError), child:
        try:
            overdue = _supervise(child, job, began, should_stop, news, lines)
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
    began: float,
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
        if asked is None and (should_stop() or now - began > (job.time_limit_s or float("inf"))):
            asked = now
            lines.put(STOP)
        for line in news():
            lines.put(line)
        if (asked is not None and now > asked + _PATIENCE_S) or (job.end_by is not None and time.time() > job.end_by):
            return True
