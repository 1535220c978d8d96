"""What a batch needs of a problem, whichever kind it is. Plans travel as the text of their result.json."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from taglage.formats.io.problems import Document
from taglage.solver.runtime.jit.program import Program
from taglage.solver.runtime.settings import Progress, Settings


class Found(NamedTuple):
    """A plan that has passed the checker."""

    text: str
    cost: float
    bound: float
    is_cut_short: bool = False  # its search did not end in order, so an equally cheap plan is preferred


class Stored(NamedTuple):
    """A plan with the problem that it was made for."""

    content: str
    text: str


@dataclass(frozen=True)
class Watchers:
    on_progress: Callable[[Progress], None]
    on_plan: Callable[[Callable[[], Found]], None]  # gets a way to write the plan, as not every plan is saved
    stop: threading.Event
    receive: Callable[[], str | None]  # a plan from another job on the same problem
    proves: bool  # false if another job works on the bound


class ProblemAdapter(Protocol):
    @property
    def kind(self) -> str: ...

    @property
    def unit(self) -> str:
        """Of the cost, to follow a number."""

    @property
    def publishing_per_reading(self) -> float:
        """How many times longer `publish` may take than reading the problem did."""

    @property
    def trains(self) -> int: ...

    @property
    def sha256(self) -> str: ...

    @property
    def content(self) -> str:
        """The whole problem, for `restore`. A job needs no file, and a file may change while the batch runs."""

    def warnings(self) -> list[str]:
        """What is implausible in the problem."""

    def appraise(self, text: str, paths: str) -> Found | None:
        """The plan if it answers this very problem; None if it can only be a start. Raises InputError if neither."""

    def kernels(self) -> Sequence[Program]:
        """Those that its search must wait for."""

    def solve(self, settings: Settings, start: str | None, watchers: Watchers) -> Found: ...

    def publish(self, best: Found, folder: Path, lang: str, since: Stored | None) -> Document:
        """Write result.json and what goes with it. Returns what the digest tells: notes, and what differs `since`."""
