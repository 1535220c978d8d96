"""Showing a search as it runs, and ending it on request."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from taglage.solver.runtime.settings import Progress

_LOG_EVERY_S = 2


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """An event that Ctrl-C or SIGTERM sets, instead of ending the program."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _state(progress: Progress, in_sek: bool) -> str:
    if not in_sek:
        cost = "no solution yet" if progress.added_sek is None else f"objective {progress.added_sek:,.0f}"
        return f"{cost}, bound {progress.bound_sek:,.0f}"
    cost = "no plan yet" if progress.added_sek is None else f"added cost {progress.added_sek:,.2f} SEK"
    return f"{cost}, bound {progress.bound_sek:,.2f} SEK"


@contextmanager
def progress_display(time_limit_s: float | None, in_sek: bool = True) -> Iterator[Callable[[Progress], None]]:
    """A live line on a terminal, and plain log lines anywhere else. Both go to standard error."""
    latest = Progress(0, None, 0)
    began = time.monotonic()
    logged_s = -float(_LOG_EVERY_S)

    def log(progress: Progress) -> None:
        nonlocal logged_s
        if progress.message or progress.elapsed_s >= logged_s + _LOG_EVERY_S:
            logged_s = logged_s if progress.message else progress.elapsed_s
            print(
                f"{progress.elapsed_s:7.1f} s  {progress.message or _state(progress, in_sek)}",
                file=sys.stderr,
                flush=True,
            )

    if not sys.stderr.isatty():
        yield log
        return
    from rich.console import Console
    from rich.live import Live

    def line() -> str:
        spent_s = time.monotonic() - began
        clock = f"{spent_s:.0f} s spent" if time_limit_s is None else f"{max(0, time_limit_s - spent_s):.0f} s left"
        return f"Searching: {_state(latest, in_sek)}, {clock}"

    def show(progress: Progress) -> None:
        nonlocal latest
        latest = progress
        if progress.message:
            live.console.print(progress.message)

    with Live(get_renderable=line, console=Console(stderr=True, highlight=False), transient=True) as live:
        yield show
