"""Starting one of our own modules as a process that Ctrl-C, and the closing of a terminal, do not reach."""

import subprocess
import sys


def start_apart(module: str, *arguments: str, streams: int) -> "subprocess.Popen[bytes]":
    """`streams` is PIPE or DEVNULL, for all three."""
    command = [sys.executable, "-P", "-m", module, *arguments]
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    return subprocess.Popen(
        command, stdin=streams, stdout=streams, stderr=streams, start_new_session=True, creationflags=flags
    )
