"""A DISPLIB problem, as a problem of a batch."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from taglage.batch.problems.protocol import Found, Stored, Watchers
from taglage.displib import api as displib
from taglage.displib.checker import solution_faults
from taglage.displib.kernel.entry import PROGRAM
from taglage.displib.problem import Delay, DisplibProblem, Event, Operation, Solution
from taglage.displib.search.strategy import is_tiny
from taglage.formats.io.atomic import write_atomically
from taglage.formats.io.json_file import format_json
from taglage.formats.io.problems import Document
from taglage.model.errors import InputError, Problem
from taglage.solver.runtime.jit.program import Program
from taglage.solver.runtime.settings import Settings


@dataclass(frozen=True)
class DisplibAdapter:
    problem: DisplibProblem
    kind = "displib"
    unit = ""
    publishing_per_reading = 1.0

    @staticmethod
    def restore(content: str) -> "DisplibAdapter":
        name, trains, objective, sha256 = json.loads(content)
        operations = tuple(
            tuple(Operation._make((*fields, tuple(successors))) for *fields, successors in train) for train in trains
        )
        return DisplibAdapter(DisplibProblem(name, operations, tuple(map(Delay._make, objective)), sha256))

    @property
    def trains(self) -> int:
        return len(self.problem.trains)

    @property
    def sha256(self) -> str:
        return self.problem.sha256

    @property
    def content(self) -> str:
        return json.dumps((self.problem.name, self.problem.trains, self.problem.objective, self.sha256))

    def _read(self, text: str) -> Solution:
        try:
            document = json.loads(text)
            events = tuple(Event(*(int(event[key]) for key in Event._fields)) for event in document["events"])
            return Solution(self.problem, events, stated=document["objective_value"])
        except (ValueError, TypeError, KeyError, OverflowError):
            raise InputError(Problem("result.json", "this is not a DISPLIB solution")) from None

    def warnings(self) -> list[str]:
        return []

    def appraise(self, text: str, paths: str) -> Found | None:
        solution = self._read(text)
        return None if solution_faults(solution) else Found(text, solution.objective, 0)

    def kernels(self) -> Sequence[Program]:
        return () if is_tiny(self.problem) else (PROGRAM,)

    def solve(self, settings: Settings, start: str | None, watchers: Watchers) -> Found:
        solution = displib.solve(
            self.problem,
            time_limit_s=settings.time_limit_s,
            workers=settings.workers,
            seed=settings.seed,
            method=settings.method,
            work_limit=settings.work_limit,
            start_from=self._read(start) if start else None,
            on_progress=watchers.on_progress,
            on_solution=lambda solution: watchers.on_plan(lambda: _found(solution)),
            stop=watchers.stop,
        )
        return _found(solution)

    def publish(self, best: Found, folder: Path, lang: str, since: Stored | None) -> Document:
        write_atomically(folder / "result.json", best.text)
        return {}


def _found(solution: Solution) -> Found:
    document = {"objective_value": solution.objective, "events": [event._asdict() for event in solution.events]}
    return Found(format_json(document) + "\n", solution.objective, solution.bound or 0)
