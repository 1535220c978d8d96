"""The cheapest plans that differ from each other in a real decision: who is excluded, diverted or goes first."""

import random
from collections import defaultdict
from collections.abc import Hashable, Iterator
from fractions import Fraction

from taglage.model.calendar import later
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.network import Link
from taglage.model.plan import Plan
from taglage.solver.cpsat.improve import around_unit, costly_units
from taglage.solver.cpsat.model import Formulation
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel import entry
from taglage.solver.lns.solution import Solution
from taglage.solver.prepare.full_scope import full_scope
from taglage.solver.prepare.time_windows import Scope
from taglage.solver.runtime.budget import Budget, OverBudgetError

_WHOLE = 10  # trains
_PER_NEIGHBOURHOOD = 3


def decisions(case: Case, plan: Plan) -> frozenset[Hashable]:
    """Who runs by which route on which dates, and who is first on each link that two trains or works share."""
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
        for twice_s, one, days in uses:
            for other_twice_s, other, other_days in uses:
                offset = (twice_s - other_twice_s) // (2 * DAY_S) + 1  # the other's next run
                if other != one and (shared := days & later(other_days, -offset)):
                    days_by[link.name, one, other, offset] |= shared
    return frozenset(days_by.items())


def find_alternatives(
    case: Case, paths: str, best: Plan, count: int, seed: int, budget: Budget
) -> tuple[list[Plan], bool]:
    """Up to `count` plans, cheapest first, and whether it is proven that none is missing from among them."""
    incumbent = Incumbent(case, paths, best, len(case.trains) > _WHOLE and entry.PROGRAM.is_usable(), True)
    base = incumbent.best
    rng = random.Random(seed)
    found: dict[frozenset[Hashable], tuple[Fraction, Plan]] = {decisions(case, best): (incumbent.exact_cost, best)}

    def note(plan: Plan) -> Fraction:
        incumbent.replace(Plan({**best.paths, **plan.paths}, {**best.shifts, **plan.shifts}))
        key = decisions(case, incumbent.best.plan)
        cost = incumbent.exact_cost
        if (
            incumbent.best.meets_requirements
            and _exclusions_are_needed(incumbent, base)
            and (key not in found or cost < found[key][0])
        ):
            found[key] = cost, incumbent.best.plan
        return cost

    def ranked() -> list[tuple[Fraction, Plan]]:
        return sorted(found.values(), key=lambda entry: entry[0])[:count]

    complete = False
    if sum(train.locked is None for train in case.trains.values()) <= _WHOLE:
        for plan, bound in _in_order(full_scope(incumbent.prepared, case, paths), budget.part(budget.left * 0.8)):
            faithful = plan is None or note(plan) <= bound + 1
            if not faithful or plan is None or (len(found) >= count and ranked()[-1][0] <= bound + 1):
                complete = faithful
                break
    while not complete and incumbent.can_encode(budget):
        unit = rng.choices(range(len(base.runs)), costly_units(base))[0]
        plans = _in_order(around_unit(base, unit, 2, 3, rng), budget.part(2.0))
        for _, (plan, _) in zip(range(_PER_NEIGHBOURHOOD), plans, strict=False):
            if plan and incumbent.can_encode(budget):
                note(plan)
        budget.charge(0.02)
    return [plan for _, plan in ranked()], complete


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


def _exclusions_are_needed(incumbent: Incumbent, base: Solution) -> bool:
    """False if the plan excludes a train that runs in `base` and could run undisturbed: that settles nothing."""
    plan = incumbent.best.plan
    workspace = incumbent.workspace()
    for name, train in incumbent.case.trains.items():
        if base.plan.running_days(name) & ~plan.running_days(name):
            workspace.adopt(incumbent.best)
            workspace.adopt(incumbent.best.with_plan(Plan({name: (incumbent.case.undisturbed(train),)})))
            if workspace.solution().runs["dates"].sum() > incumbent.best.runs["dates"].sum():
                return False
    return True
