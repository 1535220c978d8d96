"""Starts the workbench on this computer alone."""

import secrets
import socket
import sys
from collections.abc import Callable
from pathlib import Path

import uvicorn

from taglage.batch.output.folder import BusyError, locked
from taglage.model.errors import InputError, Problem
from taglage.report.html.page import collector_paused
from taglage.report.text.language import spoken, tr
from taglage.solver import kernels
from taglage.solver.runtime.windows import demand_cpp_runtime
from taglage.workbench.desk import Desk
from taglage.workbench.guard import Guard
from taglage.workbench.opening import Given
from taglage.workbench.routes import Workbench

_LOOPBACK = "127.0.0.1"


def serve(given: Given, folder: Path, port: int, on_start: Callable[[str], None]) -> None:
    """Until Ctrl-C or SIGTERM. `on_start` gets the address to open. Raises InputError."""
    demand_cpp_runtime()
    with collector_paused():  # the case comes first, so that a faulty one leaves no folder behind
        opened = given.read() if given.case else None
    try:
        with _listening(port) as listener, locked(folder):
            kernels.start_compiling()
            desk = Desk(folder, opened)
            notice = ""
            if opened and desk.work.source != opened.source:
                if desk.work.steps:
                    notice = tr(
                        "{files} has changed since the last time, and is opened anew. Undo gives the earlier work.",
                        files=given.names,
                    )
                desk.advance(opened, source=opened.source)
            _run(Workbench(desk, given, notice), listener, on_start)
    except BusyError:
        remedy = tr("Use that one, or choose another folder with --out.")
        raise InputError(Problem(str(folder), tr("another workbench is using it"), remedy)) from None


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = tr("it cannot be used: {cause}", cause=error.strerror)
        raise InputError(Problem(f"--port {port}", cause, tr("Leave out the option, or give another."))) from None


def _run(workbench: Workbench, listener: socket.socket, on_start: Callable[[str], None]) -> None:
    port = listener.getsockname()[1]
    token = secrets.token_urlsafe(24)
    app = Guard(workbench.app, token, port, spoken())
    config = uvicorn.Config(app, log_level="warning", lifespan="off", ws="none", proxy_headers=False)
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    sys.setswitchinterval(0.001)  # so that a request soon gets its turn beside a search
    on_start(f"http://{_LOOPBACK}:{port}/?token={token}")
    try:
        uvicorn.Server(config).run([listener])
    finally:
        workbench.close()
