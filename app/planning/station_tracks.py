"""Gives a plan whose times are settled its station tracks."""

from taglage.model.calendar import each_day
from taglage.model.case import Case
from taglage.model.check.conflicts import conflicts
from taglage.model.plan import Plan, TrainPath, joined
from taglage.model.station_tracks.assignment import lacks_tracks, with_best_tracks


def with_station_tracks(case: Case, plan: Plan, earlier: Plan | None = None) -> Plan:
    """For a plan that can have them. Dates with the same times get other tracks only if they must."""
    if not lacks_tracks(case, plan):
        return plan
    assigned = with_best_tracks(case, plan, earlier, is_possible=True)
    if case.period.length > 1 and (lacks_tracks(case, assigned) or any(conflicts(case, assigned))):
        by_date = {
            name: tuple(TrainPath(1 << day, path.visits) for path in own for day in each_day(path.days))
            for name, own in plan.paths.items()
        }
        assigned = with_best_tracks(case, Plan(by_date, plan.shifts), assigned, is_possible=True)
    return Plan({name: joined(own) for name, own in assigned.paths.items()}, plan.shifts)
