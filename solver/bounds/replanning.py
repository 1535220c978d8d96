"""The branch and bound as a way to cheaper plans: a few trains are planned exactly, while the others stand still.

The insertion search puts trains back one at a time, so it misses savings that need several to move at once. The
problem here is a relaxation, and its solution only a proposal. The workspace decides whether that fits and pays.
"""

import random
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from taglage.model.applications import Train
from taglage.model.plan import TrainPath
from taglage.solver.bounds.attempt import Attempt
from taglage.solver.bounds.clustering import grow, rivals
from taglage.solver.bounds.encode import Encoder, Encoding
from taglage.solver.bounds.entrants import Entrant, Entries
from taglage.solver.bounds.kernel.branch_and_bound import PROGRAM
from taglage.solver.bounds.surroundings import Surroundings
from taglage.solver.lns.solution import Solution, best_of
from taglage.solver.lns.workspace import Workspace
from taglage.solver.prepare.costs import PER_SEK
from taglage.solver.prepare.full_scope import run_allowance
from taglage.solver.prepare.time_windows import around
from taglage.solver.prepare.traffic_days import TrafficDays
from taglage.solver.runtime.budget import Budget, OverBudgetError
from taglage.solver.runtime.jit.program import Reloadable

_SIZES = (3, 7)  # the fewest and most trains in a group
_MOST_WORK = 0.1  # on one group
_REACH_S = 1800  # trains that run this near the group's stand in its way
_SET_UP_WORK = 2e-4  # per train in the problem


class Replanner:
    """For one worker, and the plans of its workspace."""

    def __init__(self, workspace: Workspace, rng: random.Random, check: Callable[[], None] = lambda: None) -> None:
        """`check` may raise OverBudgetError."""
        self._workspace = workspace
        self._rng = rng
        self._units = workspace.encoding.units
        self._prepared = prepared = workspace.encoding.prepared
        self._free: list[int] = workspace.free_trains(workspace.everything).tolist()
        self._near = rivals(prepared, [self._train(unit) for unit in self._free], check)
        self._entries = Entries(prepared)
        self._surroundings = Surroundings(prepared)
        self._encoder = Encoder(prepared.case.rules, prepared.parameters)
        self._machine = Reloadable(PROGRAM)
        self._movable: dict[int, list[Entrant]] = {}
        self._standing: dict[tuple[int, TrainPath], list[Entrant]] = {}

    def improve(self, best: Solution, budget: Budget) -> Solution:
        while self._free and budget.left > 0:
            budget.charge(_SET_UP_WORK)
            with suppress(OverBudgetError):
                best = self._replan(best, self._draw_group(), budget)
        return best

    def _train(self, unit: int) -> Train:
        train = self._units[unit].owner
        assert isinstance(train, Train)
        return train

    def _draw_group(self) -> list[int]:
        """Rivals that have the same dates, since the problem is that of one date."""
        _, numbers = grow(self._near, {}, self._rng.randint(*_SIZES), self._rng)
        units = [self._free[number] for number in numbers]
        days = self._units[self._rng.choice(units)].days
        return [unit for unit in units if self._units[unit].days == days and self._as_movable(unit)]

    def _replan(self, best: Solution, group: list[int], budget: Budget) -> Solution:
        workspace = self._workspace
        workspace.adopt(best)
        ceiling = self._ceiling(best, group) if group else 0.0
        if ceiling <= 0:
            return best
        encoding = self._encode(best, group, budget)
        attempt = Attempt(encoding, ceiling, machine=self._machine)
        attempt.run(budget, _MOST_WORK)
        if not attempt.has_solution:
            return best
        visits = attempt.visits()
        proposal = best.without(group)
        for unit in group:
            if own := visits.get(self._train(unit)):
                proposal.set_path(unit, TrainPath(self._units[unit].days, own))
        workspace.adopt(proposal)
        return best_of(best, workspace.solution())

    def _ceiling(self, best: Solution, group: list[int]) -> float:
        """A krona under what the group and its associations cost on one date, or more if those are within the group."""
        own = float(best.own_costs[group].sum())
        half_of_associations = self._workspace.price(np.array(group)) - own
        return (own + 2 * half_of_associations) / self._units[group[0]].days.bit_count() - PER_SEK

    def _encode(self, best: Solution, group: list[int], budget: Budget) -> Encoding:
        starts_s, ends_s = best.spans_s
        is_near = (ends_s > starts_s[group].min() - _REACH_S) & (starts_s < ends_s[group].max() + _REACH_S)
        is_near[group] = False
        days = self._units[group[0]].days
        entrants = [one for unit in group for one in self._as_movable(unit)]
        for unit in np.flatnonzero(is_near).tolist():
            entrants += self._as_standing(best, unit) if self._units[unit].days & days else []
        budget.charge(_SET_UP_WORK * len(entrants))
        associations = dict.fromkeys(
            one for unit in group for one in self._surroundings.associations(self._train(unit)) if one.days
        )
        same_day: TrafficDays = {entrant.train: 0 for entrant in entrants}
        within_a_day = [one for one in associations if one.day_offset == 0]
        return Encoding(self._encoder, entrants, within_a_day, same_day, 0, budget.deadline.check)

    def _as_movable(self, unit: int) -> list[Entrant]:
        """On its nominal route, and on no other. Nothing if it cannot run that."""
        if unit not in self._movable:
            train = self._train(unit)
            allowance = run_allowance(self._prepared, self._surroundings.associations(train), train)
            entrant = self._entries.on_nominal_route(train, float(allowance))
            self._movable[unit] = [entrant] if entrant else []
        return self._movable[unit]

    def _as_standing(self, best: Solution, unit: int) -> list[Entrant]:
        """Nothing for a possession, or a train that does not run."""
        path = best.path(unit)
        timed = best.encoding.timed_routes[best.runs["route"][unit]]
        if path is None or timed is None:
            return []
        if (unit, path) not in self._standing:
            option = around(timed, path, 0)
            self._standing[unit, path] = [Entrant(option, path.days, is_locked=True)] if option else []
        return self._standing[unit, path]
