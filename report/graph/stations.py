"""What takes a station's tracks besides the trains that call or pass."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from taglage.model.calendar import Days, later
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
    track: str | None


def holds(case: Case, plan: Plan, arcs: list[AssociationArc]) -> Iterator[Hold]:
    for one in (*case.possessions, *case.stabling):
        shifts = one.applied_shifts if one.is_stabling else plan.shifts.get(one.id, ())
        for hours, days in days_by_hours(case, shifts).items():
            for location, track in one.station_tracks:
                yield Hold("stabled" if one.is_stabling else "closed", days, one.id, location.code, *hours, track)
    clearance_s = case.rules.clearance_s
    for kind, days, association, start_s, end_s, track in arcs:
        if kind == "held" and association.holds_track and end_s - start_s > clearance_s:
            name = f"{association.source.id}>{association.target.id}"
            yield Hold("vehicle", days, name, association.at, start_s + clearance_s, end_s - clearance_s, track)
    yield from _stands(case, plan, arcs)


def _stands(case: Case, plan: Plan, arcs: list[AssociationArc]) -> Iterator[Hold]:
    """A dwell at either end of a train, on the dates on which no turnaround already holds the track."""
    turning: dict[tuple[str, bool], Days] = defaultdict(int)
    for kind, days, association, *_ in arcs:
        if kind == "held" and association.holds_track:
            turning[association.source.id, False] |= days
            turning[association.target.id, True] |= later(days, association.day_offset)
    clearance_s = case.rules.clearance_s
    for name, train in case.trains.items():
        for path in plan.paths.get(name, ()) if train.stands_before_s or train.stands_after_s else ():
            first, *_, last = train.stays(path)
            if train.stands_before_s and (days := path.days & ~turning[name, True]):
                yield Hold(
                    "vehicle",
                    days,
                    name,
                    first.at,
                    first.arrival_s,
                    first.departure_s - clearance_s,
                    first.station_track,
                )
            if train.stands_after_s and (days := path.days & ~turning[name, False]):
                yield Hold(
                    "vehicle", days, name, last.at, last.arrival_s + clearance_s, last.departure_s, last.station_track
                )
