"""What the policy of one path for each train costs a train that it excludes on some of its dates."""

import threading
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from taglage.model.applications import Train
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.plan import Plan, joined, paths_on
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.prepare.full_scope import full_scope
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.runtime.budget import Budget, Deadline
from taglage.solver.runtime.overheads import overhead_s
from taglage.solver.runtime.settings import Settings

_EFFORT = 0.3  # seconds, or units of work
_MOST_VISITS = 3000  # a larger case takes too long to encode again


def with_own_paths(
    case: Case, plan: Plan, settings: Settings, has_kernels: bool, stop: threading.Event | None
) -> Plan | None:
    """`plan`, with a further path for each such train that fits as all else stands. None if that is not tried."""
    running = {train: plan.running_days(train.id) for train in case.trains.values()}
    missing = {train: train.days & ~days for train, days in running.items() if 0 < days != train.days}
    if settings.paths != "one" or not missing or case.visits > _MOST_VISITS:
        return None
    work_limit = None if settings.work_limit is None else _EFFORT
    deadline = Deadline(replace(settings, time_limit_s=_EFFORT + overhead_s(case), work_limit=work_limit), stop)
    found = (_by_insertion if has_kernels else _by_cpsat)(case, plan, missing, deadline.grace(_EFFORT))
    paths = {
        train.id: joined((*plan.paths[train.id], *paths_on(days, found.paths.get(train.id, ()))))
        for train, days in missing.items()
    }
    return Plan({**plan.paths, **paths}, plan.shifts)


def _by_insertion(case: Case, plan: Plan, missing: Mapping[Train, Days], budget: Budget) -> Plan:
    incumbent = Incumbent(case, "per-day-type", plan, True, detours=False)
    workspace = incumbent.workspace()
    encoding = incumbent.best.encoding
    units = [unit for train in missing for unit in encoding.units_of[train] if not incumbent.best.runs["dates"][unit]]
    workspace.refit(np.array(units, int), True, budget)
    return workspace.solution().plan


def _by_cpsat(case: Case, plan: Plan, missing: Mapping[Train, Days], budget: Budget) -> Plan:
    """Each such train is there twice: as it runs, and free on the dates that it lacks."""
    from taglage.solver.cpsat.model import solve_scope

    standing = [replace(train, locked=plan.paths.get(name, ())) for name, train in case.trains.items()]
    free = [replace(train, days=days) for train, days in missing.items() if train.locked is None]
    trains = {f"{train.id} as it runs": replace(train, id=f"{train.id} as it runs") for train in standing}
    possessions = tuple(replace(one, locked=plan.shifts.get(one.id, ())) for one in case.possessions)
    trains |= {train.id: train for train in free}
    part = replace(case, trains=trains, associations=(), possessions=possessions, systems=())
    return solve_scope(full_scope(PreparedCase(part), part, "per-day-type"), budget).plan or Plan({})
