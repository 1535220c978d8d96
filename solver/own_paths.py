"""What the policy of one path for each train costs a train that it excludes on some of its dates."""

import threading
from dataclasses import replace

import numpy as np

from taglage.model.case import Case
from taglage.model.plan import Plan, joined, paths_on
from taglage.solver.lns.incumbent import Incumbent
from taglage.solver.lns.kernel import entry
from taglage.solver.runtime.budget import Deadline
from taglage.solver.runtime.overheads import overhead_s
from taglage.solver.runtime.parameters import DEFAULTS
from taglage.solver.runtime.settings import Settings

_EFFORT = 0.3  # seconds, or units of work
_MOST_VISITS = 3000  # a larger case takes too long to encode again


def with_own_paths(case: Case, plan: Plan, settings: Settings, stop: threading.Event | None) -> Plan | None:
    """`plan`, with a further path for each such train that fits as all else stands. None if that is not tried."""
    running = {train: plan.running_days(train.id) for train in case.trains.values()}
    missing = {train: train.days & ~days for train, days in running.items() if 0 < days != train.days}
    if settings.paths != "one" or not missing or case.visits > _MOST_VISITS:
        return None
    work_limit = None if settings.work_limit is None else _EFFORT
    deadline = Deadline(replace(settings, time_limit_s=_EFFORT + overhead_s(case), work_limit=work_limit), stop)
    if deadline.by_work:  # a repeatable search of a small case has not waited for the compiler
        compiled = len(case.trains) > DEFAULTS.strategy.small_trains and entry.PROGRAM.is_usable()
    else:
        compiled = entry.PROGRAM.is_ready()
    incumbent = Incumbent(case, "per-day-type", plan, compiled, detours=False)
    workspace = incumbent.workspace()
    encoding = incumbent.best.encoding
    units = [unit for train in missing for unit in encoding.units_of[train] if not incumbent.best.runs["dates"][unit]]
    workspace.refit(np.array(units, int), True, deadline.grace(_EFFORT))
    found = workspace.solution().plan.paths
    paths = {
        train.id: joined((*plan.paths[train.id], *paths_on(days, found.get(train.id, ()))))
        for train, days in missing.items()
    }
    return Plan({**plan.paths, **paths}, plan.shifts)
