"""Showing a search as it runs, and ending it on request."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from taglage.report.text.language import speaking, spoken, tr, translated
from taglage.solver.runtime.settings import Progress

_LOG_EVERY_S = 2
_STOPPING = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]


@contextmanager
def stop_on_signals() -> Iterator[threading.Event]:
    """An event that Ctrl-C, Ctrl-Break or SIGTERM sets, instead of ending the program."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return
    before = {number: signal.signal(number, lambda *_: stop.set()) for number in _STOPPING}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _state(progress: Progress, in_sek: bool) -> str:
    if not in_sek:
        cost = "no solution yet" if progress.added_sek is None else f"objective {progress.added_sek:,.0f}"
        return f"{cost}, bound {progress.bound_sek:,.0f}"
    cost = tr("no plan yet") if progress.added_sek is None else tr("added cost {sek:sek} SEK", sek=progress.added_sek)
    return tr("{cost}, bound {bound:sek} SEK", cost=cost, bound=progress.bound_sek)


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
                f"{progress.elapsed_s:7.1f} s  {translated(progress.message or '') or _state(progress, in_sek)}",
                file=sys.stderr,
                flush=True,
            )

    if not sys.stderr.isatty():
        yield log
        return
    from rich.console import Console
    from rich.live import Live

    lang = spoken()

    def line() -> str:
        spent_s = time.monotonic() - began
        with speaking(lang):  # it is called from a thread of its own
            clock = tr("{time:.0f} s spent", time=spent_s)
            if time_limit_s is not None:
                clock = tr("{time:.0f} s left", time=max(0, time_limit_s - spent_s))
            return tr("Searching: {state}, {clock}", state=_state(latest, in_sek), clock=clock)

    def show(progress: Progress) -> None:
        nonlocal latest
        latest = progress
        if progress.message:
            live.console.print(translated(progress.message))

    with Live(get_renderable=line, console=Console(stderr=True, highlight=False), transient=True) as live:
        yield show
