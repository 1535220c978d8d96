"""Improves a plan by giving CP-SAT a few neighbouring trains, with the rest fixed."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from taglage.model.applications import Possession, Train
from taglage.model.calendar import later, split_days
from taglage.model.clock import DAY_S
from taglage.solver.lns.solution import Timetable
from taglage.solver.prepare.time_windows import Closure, Member, Option, Scope, around, within
from taglage.solver.prepare.timed_routes import spacings

_MOST_GROUPS = 4


def neighbourhood(timetable: Timetable, reach_s: Mapping[int, int], loose: set[int]) -> Scope:
    """Each unit in `reach_s` may move that far. The `loose` ones may also change route, or be excluded or let in."""
    layout = timetable.layout
    free = [_part(timetable, unit, reach, unit in loose) for unit, reach in reach_s.items()]
    fixed = [_part(timetable, unit, 0, False) for unit in _in_reach(timetable, free) if unit not in reach_s]
    moving = {part.train for part in free if isinstance(part, Member)}
    members = [part for part in (*free, *fixed) if isinstance(part, Member)]
    links = [
        link for link in layout.case.associations if link.source in moving or link.target in moving or link.holds_track
    ]
    closures = [part for part in (*free, *fixed) if isinstance(part, Closure)]
    spaced = [
        (one, two, spacing) for one, two, spacing, required in spacings(layout.case) if required and {one, two} & moving
    ]
    most = layout.catalogue.parameters.model.most_constraints
    return Scope(layout.case, members, closures, links, spacings=spaced, most_constraints=most)


def _part(timetable: Timetable, unit: int, reach_s: int, loose: bool) -> Member | Closure:
    layout = timetable.layout
    owner, days, *_ = layout.units[unit]
    if isinstance(owner, Possession):
        start_s, latest_s = timetable.start_s(unit), owner.latest_end_s - owner.length_s
        return Closure(
            owner, days, max(owner.earliest_start_s, start_s - reach_s), min(latest_s, start_s + reach_s), start_s
        )
    path, exclusion = timetable.path(unit), layout.catalogue.exclusion(owner)
    options: list[Option | None] = (
        [around(layout.catalogue.itinerary(owner, path.route), path, reach_s)] if path else []
    )
    if not loose:
        return Member(
            owner, [path.days if path else days], list(filter(None, options)), exclusion, path is not None, hint=path
        )
    for way in filter(None, (layout.itineraries[route] for route in layout.routes_of[owner])):
        if path is None or way.route != path.route:
            events = len(way.quickest_s)
            options.append(within(way, [-reach_s] * events, [reach_s] * events))
    groups = split_days(days, [path.days if path else 0])[:_MOST_GROUPS]
    return Member(owner, groups, list(filter(None, options)), Fraction(exclusion), owner.required, hint=path)


def _places(work: Possession) -> list[str]:
    return [*(link.start for link in work.links), *(pool.at for pool in work.held)]


def _in_reach(timetable: Timetable, free: list[Member | Closure]) -> list[int]:
    """The units that the free ones could meet or are associated with."""
    layout, case = timetable.layout, timetable.layout.case
    places: set[str] = set()
    spans_s: list[tuple[int, int]] = []
    trains: set[Train] = set()
    days = 0
    for part in free:
        if isinstance(part, Closure):
            places.update(_places(part.work))
            spans_s.append((part.earliest_s, part.latest_s + part.work.length_s))
            days |= part.days
        else:
            places.update(code for option in part.options for code in option.way.route)
            spans_s += [(option.earliest_s(0), option.latest_s(-1)) for option in part.options]
            trains.add(part.train)
            days |= sum(part.groups)
    found = {
        unit
        for link in case.associations
        if link.source in trains or link.target in trains
        for unit in (*layout.units_of.get(link.source, ()), *layout.units_of.get(link.target, ()))
    }
    for one, two, _, required in spacings(case):
        if required and (one in trains or two in trains):
            found.update(layout.units_of.get(one, ()), layout.units_of.get(two, ()))
    if not spans_s:
        return sorted(found)
    margin_s = layout.catalogue.reach_s
    from_s, until_s = min(span[0] for span in spans_s) - margin_s, max(span[1] for span in spans_s) + margin_s
    starts_s, ends_s = timetable.spans_s
    firsts, lasts = -((ends_s - from_s) // DAY_S), (until_s - starts_s) // DAY_S
    for unit in np.flatnonzero((firsts <= lasts) & (timetable.runs["dates"] > 0)).tolist():
        owner, unit_days, *_ = layout.units[unit]
        way = layout.itineraries[timetable.runs["route"][unit]]
        codes = _places(owner) if isinstance(owner, Possession) else way.route if way else ()
        offsets = range(int(firsts[unit]), int(lasts[unit]) + 1)
        if not places.isdisjoint(codes) and any(days & later(unit_days, -offset) for offset in offsets):
            found.add(unit)
    return sorted(found)
