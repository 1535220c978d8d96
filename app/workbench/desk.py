"""The work in hand: its history, its alternatives and any running search. Every tab of the browser shares it."""

import secrets
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr
from taglage.workbench.journal import Journal, Step, Work
from taglage.workbench.state import State

MOST_STEPS = 100
MOST_ALTERNATIVES = 12


class StaleError(Exception):
    """The request was made on work that has changed since."""


class Desk:
    def __init__(self, folder: Path, given: State | None) -> None:
        self.folder = folder
        self.lock = threading.RLock()
        self.is_searching = False
        self.revision = secrets.token_hex(8)
        self._journal = Journal(folder / ".work", given)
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
        """A state that is the present one already adds no step."""
        with self.lock:
            if state is not self._state:
                self._add(self._journal.step(state), replacing, **fields)

    def _add(self, step: Step, replacing: bool = False, **fields: object) -> None:
        earlier = self.work.steps[: self.work.position + 1]
        if earlier[-1:] == [step] and not step.dropped:
            self.update(**fields)
            return
        steps = [*(earlier[:-1] if replacing else earlier), step][-MOST_STEPS:]
        self.update(steps=steps, position=len(steps) - 1, **fields)

    def undo(self) -> None:
        work = self.work
        if work.position <= 0:
            return
        steps = list(work.steps)
        alternatives = work.alternatives
        if dropped := steps[work.position].dropped:
            names = (f"{dropped[0]} ({number})" if number > 1 else dropped[0] for number in count(1))
            name = next(name for name in names if name not in alternatives)
            alternatives = alternatives | {name: dropped[1]}
            steps[work.position] = steps[work.position].model_copy(update={"dropped": (name, dropped[1])})
        self.update(steps=steps, position=work.position - 1, alternatives=alternatives)

    def redo(self) -> None:
        work = self.work
        if work.position + 1 < len(work.steps):
            dropped = work.steps[work.position + 1].dropped
            self.update(position=work.position + 1, alternatives=self._without(dropped[0] if dropped else None))

    def keep_alternative(self, name: str) -> None:
        step = self._journal.step(self.state)
        if self.work.alternatives.get(name) == step:
            return
        if not name or name in self.work.alternatives:
            raise InputError(Problem("", tr("an alternative needs a name of its own"), tr("Give another name.")))
        if len(self.work.alternatives) >= MOST_ALTERNATIVES:
            cause = tr("there are {count} alternatives already", count=MOST_ALTERNATIVES)
            raise InputError(Problem("", cause, tr("Remove one first.")))
        self.update(alternatives=self.work.alternatives | {name: step})

    def drop_alternative(self, name: str) -> None:
        """It is a step of its own, which holds the alternative for Undo."""
        if name in self.work.alternatives:
            step = self.work.steps[self.work.position].model_copy(
                update={"dropped": (name, self.work.alternatives[name])}
            )
            self._add(step, alternatives=self._without(name))

    def _without(self, name: str | None) -> dict[str, Step]:
        return {own: step for own, step in self.work.alternatives.items() if own != name}

    def alternative(self, name: str) -> State:
        with self.lock:
            if name not in self.work.alternatives:
                raise InputError(Problem("", tr("there is no alternative '{name}'", name=name)))
            return self._journal.state(self.work.alternatives[name])
