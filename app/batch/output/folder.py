"""The output folder: held by one batch at a time, with a log, and with files that are always whole."""

import contextlib
import datetime as dt
import json
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from taglage.formats.io.atomic import write_atomically
from taglage.formats.io.problems import Document
from taglage.model.errors import InputError, Problem

_DRAFT = re.compile(r"\..+\.[0-9a-f]{8}\.tmp")


class BusyError(Exception):
    """Another batch is writing to the folder."""


def timestamp() -> str:
    return dt.datetime.now().astimezone().isoformat(timespec="seconds")


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """The system holds the lock, so it goes with the process however that ends."""
    try:
        lock = FileLock(path / ".lock", thread_local=False).acquire(blocking=False)
    except Timeout:
        raise BusyError(f"{path}: another batch is writing here. Wait for it, or choose another --out.") from None
    except OSError as error:
        raise InputError(Problem(str(path), f"cannot be written: {error.strerror}", "Choose another --out.")) from None
    with lock:
        yield


class Folder:
    """A write that fails is logged and counted, and the batch goes on: there may be room again later."""

    def __init__(self, path: Path, on_event: Callable[[Document], None]) -> None:
        self.path = path
        self._on_event = on_event
        self.unwritten: set[str] = set()  # files whose latest write failed

    def log(self, level: str, event: str, message: str, **fields: Any) -> None:
        entry = {"time": timestamp(), "level": level, "event": event, "message": message, **fields}
        try:
            _append(self.path / "log.jsonl", json.dumps(entry).encode() + b"\n")
        except OSError:
            self.unwritten.add("log.jsonl")
        self._on_event(entry)

    def failed(self, name: str, why: str) -> None:
        if name not in self.unwritten:
            self.log("error", "write_failed", why, file=name)
        self.unwritten.add(name)

    def write(self, name: str, content: bytes | str) -> bool:
        data = content.encode(errors="replace") if isinstance(content, str) else content
        try:
            write_atomically(self.path / name, data)
        except InputError as error:
            self.failed(name, str(error))
            return False
        self.unwritten.discard(name)
        return True

    def read(self, name: str) -> str | None:
        try:
            return (self.path / name).read_text(encoding="utf-8", errors="replace")
        except (FileNotFoundError, NotADirectoryError):
            return None

    def read_object(self, name: str) -> Document:
        """One of the batch's own JSON files, or nothing if it is missing or spoilt."""
        with contextlib.suppress(OSError, ValueError):
            if isinstance(value := json.loads(self.read(name) or ""), dict):
                return value
        return {}

    def remove(self, name: str) -> None:
        with contextlib.suppress(OSError):
            (self.path / name).unlink()

    def remove_drafts(self, name: str) -> None:
        """Those that a killed batch was writing."""
        with contextlib.suppress(OSError):
            for file in filter(_DRAFT.fullmatch, os.listdir(self.path / name)):
                self.remove(f"{name}/{file}")


def _append(path: Path, line: bytes) -> None:
    with path.open("a+b", buffering=0) as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(0, size - 1))
        line = line if file.read(1) in (b"", b"\n") else b"\n" + line  # after a power cut
        if file.write(line) != len(line):
            file.truncate(size)
            raise OSError("the disk took only part of a line")
