"""What takes a station's tracks besides the trains that call or pass."""

from collections.abc import Iterator
from typing import NamedTuple

from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.plan import Plan
from taglage.report.graph.marks import AssociationArc, days_by_hours


class Hold(NamedTuple):
    """One track, taken for a time."""

    kind: str  # closed, stabled or vehicle
    days: Days
    name: str
    at: str
    start_s: int
    end_s: int


def holds(case: Case, plan: Plan, arcs: list[AssociationArc]) -> Iterator[Hold]:
    for one in (*case.possessions, *case.stabling):
        shifts = one.applied_shifts if one.is_stabling else plan.shifts.get(one.id, ())
        for hours, days in days_by_hours(case, shifts).items():
            for track in one.station_tracks:
                yield Hold("stabled" if one.is_stabling else "closed", days, one.id, track.location.code, *hours)
    clearance_s = case.rules.clearance_s
    for kind, days, association, start_s, end_s in arcs:
        if kind == "held" and association.holds_track and end_s - start_s > clearance_s:
            name = f"{association.source.id}>{association.target.id}"
            yield Hold("vehicle", days, name, association.at, start_s + clearance_s, end_s - clearance_s)
