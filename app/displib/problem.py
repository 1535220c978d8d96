"""DISPLIB's train dispatching problem and its solutions."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple


class Operation(NamedTuple):
    start_lb: int
    start_ub: int | None
    min_duration: int
    resources: Mapping[str, int]  # the release time of each; the longest, if it is listed twice
    successors: tuple[int, ...]  # later operations of the same train


class Delay(NamedTuple):
    """A part of the objective."""

    train: int
    operation: int
    threshold: int
    coeff: int
    increment: int


class Event(NamedTuple):
    """A train starts an operation, and thereby ends the one before."""

    time: int
    train: int
    operation: int


@dataclass(frozen=True, eq=False, repr=False)
class DisplibProblem:
    """Each train goes from its first operation to its last."""

    name: str
    trains: tuple[tuple[Operation, ...], ...]
    objective: tuple[Delay, ...]
    sha256: str = ""  # of the content, however it was packed or laid out


class NoSolutionError(Exception):
    """No solution was found. If `proven` is false, time ran out and one may still exist."""

    def __init__(self, proven: bool) -> None:
        super().__init__(proven)
        self.proven = proven

    def __str__(self) -> str:
        if self.proven:
            return "The problem is infeasible: it is proven to have no solution."
        return "No solution was found in time. The problem is not proven infeasible; allow more time."


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """Events in the order in which they happen, valid or not."""

    problem: DisplibProblem
    events: tuple[Event, ...]
    bound: int | None = None  # proven: no solution has a lower objective
    stated: int | None = None  # the objective that its file claimed

    @cached_property
    def objective(self) -> int:
        started = {(event.train, event.operation): event.time for event in self.events}
        return sum(
            part.coeff * (time - part.threshold) + part.increment
            for part in self.problem.objective
            if (time := started.get((part.train, part.operation))) is not None and time >= part.threshold
        )

    @property
    def status(self) -> Literal["optimal", "feasible"]:
        return "optimal" if self.bound == self.objective else "feasible"
