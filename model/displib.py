"""DISPLIB's train dispatching problem, its solutions, and the checker for them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import inf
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

    @cached_property
    def faults(self) -> tuple[str, ...]:
        """Every broken rule. Events are named by their index in the list."""
        trains = self.problem.trains
        if unknown := [
            f"event {index}: there is no operation {event.operation} of train {event.train}"
            for index, event in enumerate(self.events)
            if not (0 <= event.train < len(trains) and 0 <= event.operation < len(trains[event.train]))
        ]:
            return tuple(unknown)
        runs: list[list[int]] = [[] for _ in trains]
        for index, event in enumerate(self.events):
            runs[event.train].append(index)
        faults = [*self._time_faults(), *self._route_faults(runs), *self._resource_faults(runs)]
        if self.stated not in (None, self.objective):
            faults.append(f"objective_value says {self.stated}, but the events give {self.objective}")
        return tuple(faults)

    def _operation(self, index: int) -> Operation:
        return self.problem.trains[self.events[index].train][self.events[index].operation]

    def _name(self, index: int) -> str:
        time, train, operation = self.events[index]
        return f"event {index} (train {train}, operation {operation}, time {time})"

    def _time_faults(self) -> Iterator[str]:
        for index, event in enumerate(self.events):
            operation = self._operation(index)
            if index and event.time < self.events[index - 1].time:
                yield f"{self._name(index)} is earlier than the event listed before it"
            if event.time < operation.start_lb:
                yield f"{self._name(index)} is before its start_lb, {operation.start_lb}"
            if operation.start_ub is not None and event.time > operation.start_ub:
                yield f"{self._name(index)} is after its start_ub, {operation.start_ub}"

    def _route_faults(self, runs: list[list[int]]) -> Iterator[str]:
        for train, run in enumerate(runs):
            if run and self.events[run[0]].operation != 0:
                yield f"{self._name(run[0])} is the train's first, but not its entry operation"
            if not run or self._operation(run[-1]).successors:
                yield f"train {train} does not reach its exit operation"
            for before, index in pairwise(run):
                operation, began = self._operation(before), self.events[before]
                if self.events[index].operation not in operation.successors:
                    yield f"{self._name(index)} is no successor of operation {began.operation}"
                if self.events[index].time < began.time + operation.min_duration:
                    yield f"{self._name(index)} ends operation {began.operation} before its min_duration has passed"

    def _resource_faults(self, runs: list[list[int]]) -> Iterator[str]:
        ended_by = {index: following for run in runs for index, following in pairwise(run)}
        # For each resource, the claims that may still matter: train, the event that ends it, and when it is free.
        claims: dict[str, list[tuple[int, float, float]]] = defaultdict(list)
        for index, event in enumerate(self.events):
            end = ended_by.get(index)
            for resource, release in self._operation(index).resources.items():
                live = [claim for claim in claims[resource] if claim[1] > index or claim[2] > event.time]
                if rival := next((claim for claim in live if claim[0] != event.train), None):
                    why = "still holds" if rival[1] > index else f"releases only at {rival[2]}"
                    yield f"{self._name(index)} takes {resource!r}, which train {rival[0]} {why}"
                own = (event.train, inf, inf) if end is None else (event.train, end, self.events[end].time + release)
                claims[resource] = [*live, own]
