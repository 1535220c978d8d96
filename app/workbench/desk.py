"""The work in hand: its history, its alternatives and any running search. Every tab of the browser shares it."""

import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from taglage.model.case import Case
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr
from taglage.workbench.journal import Journal, Work
from taglage.workbench.state import State

MOST_STEPS = 100
MOST_ALTERNATIVES = 12


class StaleError(Exception):
    """The request was made on work that has changed since."""


class Desk:
    def __init__(self, folder: Path, known: Case | None) -> None:
        self.folder = folder
        self.lock = threading.RLock()
        self.is_searching = False
        self.revision = secrets.token_hex(8)
        self._journal = Journal(folder / ".work", known)
        self.work = self._journal.read()
        self._state = self._state_of(self.work)

    @property
    def state(self) -> State:
        if self._state is None:
            raise InputError(Problem("", tr("no case is open"), tr("Open an example or a workbook.")))
        return self._state

    def _state_of(self, work: Work) -> State | None:
        return self._journal.state(work.steps[work.position]) if work.steps else None

    @contextmanager
    def changing(self, revision: str) -> Iterator[None]:
        """Only a page that shows the present work may change it."""
        with self.lock:
            if self.is_searching:
                raise InputError(Problem("", tr("a search is running"), tr("Stop it, or wait until it ends.")))
            if revision != self.revision:
                raise StaleError
            yield

    def update(self, **fields: object) -> None:
        """Nothing changes unless it could be written."""
        with self.lock:
            work = self.work.model_copy(update=fields)
            state = self._state_of(work)
            self._journal.write(work)
            self.work = work
            self._state = state
            self.revision = secrets.token_hex(8)

    def advance(self, state: State, replacing: bool = False, **fields: object) -> None:
        with self.lock:
            earlier = self.work.steps[: self.work.position + (0 if replacing else 1)]
            steps = [*earlier, self._journal.step(state)][-MOST_STEPS:]
            self.update(steps=steps, position=len(steps) - 1, **fields)

    def go(self, by: int) -> None:
        """Undo or redo."""
        if 0 <= self.work.position + by < len(self.work.steps):
            self.update(position=self.work.position + by)

    def keep_alternative(self, name: str, state: State) -> None:
        if not name or name in self.work.alternatives:
            raise InputError(Problem("", tr("an alternative needs a name of its own"), tr("Give another name.")))
        if len(self.work.alternatives) >= MOST_ALTERNATIVES:
            cause = tr("there are {count} alternatives already", count=MOST_ALTERNATIVES)
            raise InputError(Problem("", cause, tr("Remove one first.")))
        self.update(alternatives=self.work.alternatives | {name: self._journal.step(state)})

    def drop_alternative(self, name: str) -> None:
        self.update(alternatives={own: step for own, step in self.work.alternatives.items() if own != name})

    def alternative(self, name: str) -> State:
        with self.lock:
            if name not in self.work.alternatives:
                raise InputError(Problem("", tr("there is no alternative '{name}'", name=name)))
            return self._journal.state(self.work.alternatives[name])
