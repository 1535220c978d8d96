"""Proves a group's optimum part by part, by independence detection (Standley 2010).

Each part is solved with the group's other trains taken away, which only drops constraints. If no part can then do
better than in the plan, the plan is optimal for the whole group. A part that can is joined with one in its way.
What the parts cost alone is a floor in every larger part.
"""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from taglage.model.check.conflicts import conflicts
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.replan import Freedom, replan
from taglage.planning.surroundings import part_of, with_partners
from taglage.solver.runtime.settings import Settings

_LARGEST_TO_JOIN = 4  # a larger part is hardly easier than the whole group, so it is not solved over again


class ByParts(NamedTuple):
    best: Plan  # valid, and only the group has moved
    is_proven: bool
    proven_parts: tuple[Plan, ...]  # for a search of the whole group


def by_parts(
    found: Result, group: set[str], limit_for: Callable[[int], Settings], stop: threading.Event | None
) -> ByParts:
    """Ends early at a part that is not proved within the limit for so many trains, or would grow too large."""
    case = found.case
    best = found.plan
    parts: list[set[str]] = []
    for name in sorted(group):
        tied = with_partners(case, {name}) & group
        parts = [*(part for part in parts if not part & tied), tied.union(*(part for part in parts if part & tied))]
    unproven = list(parts)
    proven: list[Plan] = []
    while unproven:
        unproven.remove(part := min(unproven, key=len))
        if part == group:
            return ByParts(best, False, tuple(proven))
        alone = part_of(case, best, case.trains.keys() - (group - part))
        limit = replace(limit_for(len(part)), proven_parts=tuple(one for one in proven if one.paths.keys() <= part))
        solved = replan(alone, Freedom({("train", name) for name in part}), limit, stop=stop)
        if solved.bound is None or solved.bound < solved.costs.added_sek:
            return ByParts(best, False, tuple(proven))
        proven.append(Plan({name: solved.plan.paths.get(name, ()) for name in sorted(part)}))
        if solved.costs.added_sek < alone.costs.added_sek:
            plan = Plan({**best.paths, **solved.plan.paths}, best.shifts)
            if not (faults := list(conflicts(case, plan))):
                best = plan
                continue
            in_the_way = {name for fault in faults for name in fault.who} - part
            # A waiting vehicle is named after the train that has arrived, and that may be in no part.
            other = min((one for one in parts if one & in_the_way), key=len, default=None)
            if other is None or len(part) > _LARGEST_TO_JOIN:
                return ByParts(best, False, tuple(proven))
            parts = [*(one for one in parts if one not in (part, other)), part | other]
            unproven = [*(one for one in unproven if one != other), part | other]
    return ByParts(best, True, tuple(proven))
