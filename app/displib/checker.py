"""The checker for DISPLIB solutions. It shares no constraint code with the solver."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import inf

from taglage.displib.problem import Operation, Solution


def solution_faults(solution: Solution) -> tuple[str, ...]:
    """Every broken rule. Events are named by their index in the list."""
    trains = solution.problem.trains
    if unknown := [
        f"event {index}: there is no operation {event.operation} of train {event.train}"
        for index, event in enumerate(solution.events)
        if not (0 <= event.train < len(trains) and 0 <= event.operation < len(trains[event.train]))
    ]:
        return tuple(unknown)
    runs: list[list[int]] = [[] for _ in trains]
    for index, event in enumerate(solution.events):
        runs[event.train].append(index)
    faults = [*_time_faults(solution), *_route_faults(solution, runs), *_resource_faults(solution, runs)]
    if solution.stated not in (None, solution.objective):
        faults.append(f"objective_value says {solution.stated}, but the events give {solution.objective}")
    return tuple(faults)


def _operation(solution: Solution, index: int) -> Operation:
    return solution.problem.trains[solution.events[index].train][solution.events[index].operation]


def _name(solution: Solution, index: int) -> str:
    time, train, operation = solution.events[index]
    return f"event {index} (train {train}, operation {operation}, time {time})"


def _time_faults(solution: Solution) -> Iterator[str]:
    for index, event in enumerate(solution.events):
        operation = _operation(solution, index)
        if index and event.time < solution.events[index - 1].time:
            yield f"{_name(solution, index)} is earlier than the event listed before it"
        if event.time < operation.start_lb:
            yield f"{_name(solution, index)} is before its start_lb, {operation.start_lb}"
        if operation.start_ub is not None and event.time > operation.start_ub:
            yield f"{_name(solution, index)} is after its start_ub, {operation.start_ub}"


def _route_faults(solution: Solution, runs: list[list[int]]) -> Iterator[str]:
    for train, run in enumerate(runs):
        if run and solution.events[run[0]].operation != 0:
            yield f"{_name(solution, run[0])} is the train's first, but not its entry operation"
        if not run or _operation(solution, run[-1]).successors:
            yield f"train {train} does not reach its exit operation"
        for before, index in pairwise(run):
            operation = _operation(solution, before)
            began = solution.events[before]
            if solution.events[index].operation not in operation.successors:
                yield f"{_name(solution, index)} is no successor of operation {began.operation}"
            if solution.events[index].time < began.time + operation.min_duration:
                yield f"{_name(solution, index)} ends operation {began.operation} before its min_duration has passed"


def _resource_faults(solution: Solution, runs: list[list[int]]) -> Iterator[str]:
    ended_by = {index: following for run in runs for index, following in pairwise(run)}
    # For each resource, the claims that may still matter: train, the event that ends it, and when it is free.
    claims: dict[str, list[tuple[int, float, float]]] = defaultdict(list)
    for index, event in enumerate(solution.events):
        end = ended_by.get(index)
        for resource, release in _operation(solution, index).resources.items():
            live = [claim for claim in claims[resource] if claim[1] > index or claim[2] > event.time]
            if rival := next((claim for claim in live if claim[0] != event.train), None):
                why = "still holds" if rival[1] > index else f"releases only at {rival[2]}"
                yield f"{_name(solution, index)} takes {resource!r}, which train {rival[0]} {why}"
            own = (event.train, inf, inf) if end is None else (event.train, end, solution.events[end].time + release)
            claims[resource] = [*live, own]
