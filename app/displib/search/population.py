"""Several schedules are annealed apart, and then their cheaper parts are recombined."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from taglage.displib.kernel.records import OFF
from taglage.displib.search.crossover import changes, differing, mixed_times, recombine
from taglage.displib.search.encode import Encoding, Schedule
from taglage.displib.search.workspace import Workspace
from taglage.solver.runtime.budget import Budget, Deadline
from taglage.solver.runtime.min_cut import choose_part
from taglage.solver.runtime.rounds import Round

_PLANS_PER_ROOT = 150  # of what there is to spend on each operation
_MOST_PLANS = 24
_INITIAL_SHARE = 0.45
_HOT = 0.5  # temperatures are in typical waits
_COLD = 0.02
_MENDING_HEAT = 0.13
_MENDING = 0.035  # in seconds or units of work, times the root of the trains at the seam
_COLLISION = 0.5  # a guess at what mending one costs, in typical waits
_ROUND = 1.5
_SET_UP_WORK = 3e-7  # of a recombination, for each operation


def population_size(encoding: Encoding, effort: float) -> int:
    return min(_MOST_PLANS, round(_PLANS_PER_ROOT * math.sqrt(effort / len(encoding.ops))))


class Population:
    def __init__(self, workspaces: Sequence[Workspace], offer: Callable[..., None], rng: random.Random) -> None:
        """Each schedule that is found is given to `offer`."""
        self._workspaces = workspaces
        self._encoding = workspaces[0].encoding
        self._offer = offer
        self._rng = rng
        self._schedules: list[Schedule] = []

    def rounds(self, start: Schedule, length: float, deadline: Deadline) -> Iterator[Round]:
        """Schedules from earlier calls take part too. The costliest are dropped as the time runs out."""
        end = deadline.left - length
        passes = math.ceil(population_size(self._encoding, length * len(self._workspaces)) / len(self._workspaces))
        for _ in range(passes):
            initial = [partial(_anneal_anew, workspace, start) for workspace in self._workspaces]
            yield Round(_INITIAL_SHARE * length / passes, initial, self._admit)
        self._schedules.append(start)
        size = len(self._schedules)
        while (left := deadline.left - end) > 0.01 * length and deadline.left > 0:
            wanted = max(3, math.ceil(size * left / ((1 - _INITIAL_SHARE) * length)))
            self._schedules = sorted(self._schedules, key=lambda one: one.cost)[:wanted]
            tasks = [
                partial(_breed, workspace, self._schedules, random.Random(self._rng.random()))
                for workspace in self._workspaces
            ]
            yield Round(min(left, _ROUND, length / 20), tasks, self._merge)

    def _admit(self, schedules: list[Schedule]) -> None:
        self._schedules += schedules
        self._offer(*schedules)

    def _merge(self, populations: list[list[Schedule]]) -> None:
        before = list(self._schedules)
        for schedules in populations:
            for index, (old, new) in enumerate(zip(before, schedules, strict=True)):
                present = self._schedules[index]
                if new is not old:
                    self._schedules[index] = new if present is old else recombine(self._encoding, present, new)
        self._offer(min(self._schedules, key=lambda one: one.cost))


def _anneal_anew(workspace: Workspace, start: Schedule, budget: Budget) -> Schedule:
    workspace.adopt(start, budget)
    workspace.melt(_HOT, budget.part(budget.amount / 10))
    workspace.anneal(_HOT, _COLD, budget.part(budget.left))
    return workspace.best()


def _breed(workspace: Workspace, given: list[Schedule], rng: random.Random, budget: Budget) -> list[Schedule]:
    """A new schedule competes with the one of its two parents that it is most like, which keeps them varied."""
    encoding = workspace.encoding
    schedules = list(given)
    while budget.left > 0:
        budget.charge(1e-3 + _SET_UP_WORK * len(encoding.ops))
        base, donor = rng.sample(range(len(schedules)), 2)
        child = _recombined(workspace, schedules[base], schedules[donor], rng, budget)
        distances = [differing(encoding, schedules[index], child).sum() for index in (base, donor)]
        nearest = base if distances[0] <= distances[1] else donor
        schedules[nearest] = recombine(encoding, schedules[nearest], child)
    return schedules


def _recombined(workspace: Workspace, base: Schedule, donor: Schedule, rng: random.Random, budget: Budget) -> Schedule:
    """`base` with a part of `donor`. The trains in its way are put in anew, and the seam is annealed."""
    encoding = workspace.encoding
    offered = changes(encoding, base, donor)
    part = choose_part(offered, lambda *_: _COLLISION * encoding.scale, rng)
    in_the_way = sorted({other for train in part for other in offered[train][1]} - part)
    rng.shuffle(in_the_way)
    times = mixed_times(encoding, base.times, donor.times, part)
    times = mixed_times(encoding, times, np.full(len(times), OFF), in_the_way)
    if not workspace.complete(Schedule(times, 0), in_the_way, budget):
        return base
    if in_the_way or not part:
        seam = sorted(part.union(in_the_way))
        amount = _MENDING * math.sqrt(len(seam) or len(encoding.floors))
        workspace.anneal(_MENDING_HEAT, _COLD, budget.part(amount), seam)
    return workspace.best()
