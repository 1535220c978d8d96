"""Proves a group's optimum part by part, by independence detection (Standley 2010).

Each part is solved with the group's other trains taken away, which only drops constraints. If no part can then do
better than in the plan, the plan is optimal for the whole group. A part that can is joined with one in its way.
"""

import threading
from collections.abc import Callable

from taglage.model.check.conflicts import conflicts
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.replan import Freedom, replan
from taglage.planning.surroundings import part_of, with_partners
from taglage.solver.runtime.settings import Settings

_LARGEST_PART = 4  # a larger one is hardly easier than the whole group


def by_parts(
    found: Result, group: set[str], next_limit: Callable[[], Settings], stop: threading.Event | None
) -> tuple[Plan, bool]:
    """The valid plan `found`, or a cheaper one in which only the group has moved; and whether that is proven."""
    case = found.case
    best = found.plan
    parts: list[set[str]] = []
    for name in sorted(group):
        tied = with_partners(case, {name}) & group
        parts = [*(part for part in parts if not part & tied), tied.union(*(part for part in parts if part & tied))]
    unproven = list(parts)
    while unproven:
        unproven.remove(part := min(unproven, key=len))
        if len(part) > _LARGEST_PART:
            return best, False
        alone = part_of(case, best, case.trains.keys() - (group - part))
        solved = replan(alone, Freedom({("train", name) for name in part}), next_limit(), stop=stop)
        if solved.bound is None or solved.bound < solved.costs.added_sek:
            return best, False
        if solved.costs.added_sek < alone.costs.added_sek:
            plan = Plan({**best.paths, **solved.plan.paths}, best.shifts)
            if not (faults := list(conflicts(case, plan))):
                best = plan
                continue
            in_the_way = {name for fault in faults for name in fault.who} - part
            other = min((one for one in parts if one & in_the_way), key=len)
            parts = [*(one for one in parts if one not in (part, other)), part | other]
            unproven = [*(one for one in unproven if one != other), part | other]
    return best, True
