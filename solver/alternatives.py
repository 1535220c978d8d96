"""Plans that differ from each other in a real decision: who is excluded, diverted or goes first.

A small case has its cheapest ones listed in order. In a large case those would all turn on one trifle, so there each
plan lets another applicant have its way around one of its costly trains.
"""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator
from fractions import Fraction
from itertools import chain, product, zip_longest

import numpy as np

from taglage.model.applications import Train
from taglage.model.calendar import later
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.network import Link
from taglage.model.plan import Plan
from taglage.solver import kernels
from taglage.solver.cpsat.model import Formulation
from taglage.solver.lns.crossover import crossover
from taglage.solver.lns.favouring import Favour, favour
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.solution import Solution
from taglage.solver.prepare.costs import PER_SEK, cost_above_least
from taglage.solver.prepare.full_scope import full_scope
from taglage.solver.prepare.time_windows import Scope
from taglage.solver.runtime.budget import Budget, OverBudgetError
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.parameters import DEFAULTS

_LEAST_SAVING = 1.0  # for each train, or the best plan stays as it is


def decisions(case: Case, plan: Plan, of: Collection[str] | None = None) -> frozenset[Hashable]:
    """Who runs by which route on which dates, and who is first on each link that two trains or works share.

    With `of`, only the orders that concern those trains count.
    """
    days_by: dict[Hashable, int] = defaultdict(int)
    on_link: dict[tuple[Link, bool | str], list[tuple[int, Hashable, int]]] = defaultdict(list)
    for name, paths in plan.paths.items():
        for path in paths:
            days_by[name, path.route] |= path.days
            for link, here, there in zip(
                case.network.links_along(path.route), path.visits, path.visits[1:], strict=False
            ):
                lane = link.tracks > 1 and link not in case.worked_links and here.at
                on_link[link, lane].append((here.departure_s + there.arrival_s, name, path.days))
    for possession in case.possessions:
        for link in {link for link, _ in possession.closed}:
            on_link[link, False] += [
                (start_s + end_s, (possession.id,), 1 << day) for day, start_s, end_s in plan.shifts[possession.id]
            ]
    for (link, _), uses in on_link.items():
        concerned = uses if of is None else [use for use in uses if use[1] in of]
        for twice_s, one, days in concerned:
            for other_twice_s, other, other_days in uses:
                offset = (twice_s - other_twice_s) // (2 * DAY_S) + 1  # the other's next run
                if other != one and (shared := days & later(other_days, -offset)):
                    days_by[link.name, one, other, offset] |= shared
    return frozenset(days_by.items())


def find_alternatives(
    case: Case, paths: str, best: Plan, count: int, seed: int, budget: Budget, has_kernels: Callable[[], bool]
) -> tuple[list[Plan], bool]:
    """Up to `count` plans, cheapest first, and whether it is proven that none is missing from among them."""
    known: dict[frozenset[Hashable], Plan] = {}
    if sum(train.locked is None for train in case.trains.values()) <= DEFAULTS.alternatives.whole_trains:
        incumbent = Incumbent(case, paths, best, not kernels.is_small(case) and has_kernels(), True)
        known, complete = _cheapest(
            incumbent, paths, best, count, budget.part(budget.left * DEFAULTS.alternatives.whole_share)
        )
        if complete or len(known) >= count:
            return _cheapest_first(case, known.values())[:count], complete
    if not has_kernels():
        return _cheapest_first(case, known.values() or [best]), False
    favours = _Favours(Incumbent(case, paths, best, True, True), random.Random(seed))
    favours.search(DEFAULTS.alternatives.tries_per_plan * (count - 1), budget)
    plans = favours.best(count)
    if known:
        plans = list(({decisions(case, plan): plan for plan in plans} | known).values())
    return _cheapest_first(case, plans)[:count], False


def _cheapest_first(case: Case, plans: Collection[Plan]) -> list[Plan]:
    return sorted(plans, key=lambda plan: cost_above_least(case, plan))


def _cheapest(
    incumbent: Incumbent, paths: str, best: Plan, count: int, budget: Budget
) -> tuple[dict[frozenset[Hashable], Plan], bool]:
    """The cheapest plan for each of some sets of decisions, and whether the `count` cheapest are among them."""
    case = incumbent.case
    base = incumbent.best
    plans = {decisions(case, best): best}
    costs = dict.fromkeys(plans, incumbent.exact_cost)
    for plan, bound in _in_order(full_scope(incumbent.prepared, case, paths), budget):
        if plan is None:
            return plans, True
        incumbent.replace(Plan({**best.paths, **plan.paths}, {**best.shifts, **plan.shifts}))
        incumbent.even_out()
        key = decisions(case, incumbent.best.plan)
        cost = incumbent.exact_cost
        if _is_worth_showing(incumbent, incumbent.best, base) and cost < costs.get(key, math.inf):
            plans[key] = incumbent.best.plan
            costs[key] = cost
        if cost > bound + 1:  # the model was a relaxation
            break
        if len(costs) >= count and sorted(costs.values())[count - 1] <= bound + 1:
            return plans, True
    return plans, False


class _Favours:
    """Plans that each let an applicant have its way around one train. They may also improve the best plan."""

    def __init__(self, incumbent: Incumbent, rng: random.Random) -> None:
        self._incumbent = incumbent
        self._workspace = incumbent.workspace()
        self._rng = rng
        self._owners = [unit.owner for unit in incumbent.best.encoding.units]
        self._applicants = np.array([one.applicant if isinstance(one, Train) else None for one in self._owners], object)
        self._has_rivals = len(set(self._applicants) - {None}) > 1
        self._found: dict[int, Solution] = {}  # by the favoured unit

    def search(self, tries: int, budget: Budget) -> None:
        """The applicants take turns, each with its costliest train first."""
        costs = self._incumbent.best.own_costs
        costliest = defaultdict(list)
        for unit in sorted(
            self._workspace.free_trains(self._workspace.everything).tolist(), key=lambda one: -costs[one]
        ):
            if costs[unit] >= PER_SEK:
                costliest[self._applicants[unit]].append(unit)
        turns = [unit for turn in zip_longest(*costliest.values()) for unit in turn if unit is not None]
        weights = DEFAULTS.alternatives.weights
        for unit, how in product(turns[:tries], (*map(Favour, weights), Favour(weights[-1], is_forced=True))):
            # Forcing costs the others most, so it is only for an applicant that has no plan yet.
            is_served = how.is_forced and self._applicants[unit] in self._applicants[list(self._found)]
            if budget.left > 0 and unit not in self._found and not is_served:
                other = favour(
                    self._workspace, self._incumbent.best, unit, self._favoured(unit), how, self._rng, budget
                )
                if self._is_a_gain(unit, other):
                    self._found[unit] = other
                self._improve(crossover(self._workspace, self._incumbent.best, other, _LEAST_SAVING))

    def _favoured(self, unit: int) -> Array:
        """The trains of the unit's applicant, unless that has them all."""
        return np.flatnonzero(self._applicants == self._applicants[unit]) if self._has_rivals else np.array([unit])

    def _is_a_gain(self, unit: int, other: Solution) -> bool:
        costs = self._incumbent.best.own_costs
        gain = (costs - other.own_costs)[self._favoured(unit)].sum()
        return bool(gain >= max(PER_SEK, DEFAULTS.alternatives.least_gain * costs[unit]))

    def _improve(self, better: Solution) -> None:
        """The other plans take over the improvement where it fits, so that they differ from the best in one matter."""
        before = self._incumbent.best
        if better.rank >= before.rank:
            return
        self._incumbent.best = better
        for unit, other in list(self._found.items()):
            own = other.differing(before)
            self._workspace.adopt(better)
            self._workspace.adopt(other, own)
            carried = self._found[unit] = self._workspace.solution()
            if (carried.runs["dates"][own] < other.runs["dates"][own]).any() or not self._is_a_gain(unit, carried):
                del self._found[unit]

    def best(self, count: int) -> list[Plan]:
        """Each applicant's cheapest comes before anyone's second. No two decide the same."""
        base = self._incumbent.best
        by_applicant = defaultdict(list)
        for unit, other in sorted(self._found.items(), key=lambda entry: entry[1].cost):
            by_applicant[self._applicants[unit]].append(other)
        plans: dict[frozenset[Hashable], Plan] = {frozenset(): base.plan}
        for other in filter(None, chain.from_iterable(zip_longest(*by_applicant.values()))):
            if len(plans) < count and _is_worth_showing(self._incumbent, other, base):
                moved = {self._owners[unit].id for unit in other.differing(base).tolist()}
                case = self._incumbent.case
                self._workspace.adopt(other)
                self._workspace.even_out(other.differing(base))
                plan = self._workspace.solution().plan
                plans.setdefault(decisions(case, plan, moved) - decisions(case, base.plan, moved), plan)
        return list(plans.values())


def _in_order(scope: Scope, budget: Budget) -> Iterator[tuple[Plan | None, Fraction | float]]:
    """The scope's cheapest plan for each set of decisions, cheapest first; then None if there are no more."""
    try:
        formulation = Formulation(scope, budget=budget)
    except OverBudgetError:
        return
    while (answer := formulation.solve(budget)).finished:
        yield answer.plan, answer.bound
        if answer.plan is None:
            return
        formulation.forbid_last_decisions()


def _is_worth_showing(incumbent: Incumbent, other: Solution, base: Solution) -> bool:
    """Not if it misses a requirement, or excludes a train that runs in `base` and could run undisturbed."""
    workspace = incumbent.workspace()
    for name, train in incumbent.case.trains.items():
        if base.plan.running_days(name) & ~other.plan.running_days(name):
            workspace.adopt(other)
            workspace.adopt(other.with_plan(Plan({name: (incumbent.case.undisturbed(train),)})))
            if workspace.solution().runs["dates"].sum() > other.runs["dates"].sum():
                return False
    return other.meets_requirements
