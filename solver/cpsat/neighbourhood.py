"""The scope of a few neighbouring units of a solution, with all that they could meet fixed."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from taglage.model.applications import Possession
from taglage.model.calendar import later, split_days
from taglage.model.clock import DAY_S
from taglage.solver.lns.solution import Solution
from taglage.solver.prepare.prepared_case import intervals
from taglage.solver.prepare.time_windows import Closure, Member, Option, Scope, around, within

_MOST_GROUPS = 4


def neighbourhood(solution: Solution, reach_s: Mapping[int, int], loose: set[int]) -> Scope:
    """Each unit in `reach_s` may move that far. The `loose` ones may also change route, or be excluded or let in."""
    encoding = solution.encoding
    free = [_part(solution, unit, reach, unit in loose) for unit, reach in reach_s.items()]
    fixed = [_part(solution, unit, 0, False) for unit in _in_reach(solution, free) if unit not in reach_s]
    moving = {part.train for part in free if isinstance(part, Member)}
    case = encoding.case
    return Scope(
        case=case,
        members=[part for part in (*free, *fixed) if isinstance(part, Member)],
        closures=[part for part in (*free, *fixed) if isinstance(part, Closure)],
        associations=[one for one in case.associations if {one.source, one.target} & moving or one.holds_track],
        intervals=[one for one in intervals(case) if one.required and {one.first, one.second} & moving],
        most_constraints=encoding.prepared.parameters.model.most_constraints,
    )


def _part(solution: Solution, unit: int, reach_s: int, loose: bool) -> Member | Closure:
    encoding = solution.encoding
    owner, days, *_ = encoding.units[unit]
    if isinstance(owner, Possession):
        start_s = solution.start_s(unit)
        latest_s = owner.latest_end_s - owner.length_s
        return Closure(
            owner, days, max(owner.earliest_start_s, start_s - reach_s), min(latest_s, start_s + reach_s), start_s
        )
    path = solution.path(unit)
    exclusion = encoding.prepared.exclusion(owner)
    options: list[Option | None] = [around(encoding.prepared.timed(owner, path.route), path, reach_s)] if path else []
    if not loose:
        return Member(
            owner, [path.days if path else days], list(filter(None, options)), exclusion, path is not None, hint=path
        )
    for timed in filter(None, (encoding.timed_routes[route] for route in encoding.routes_of[owner])):
        if path is None or timed.route != path.route:
            least_s = [delay_s - reach_s for delay_s in timed.alone_s]
            options.append(within(timed, least_s, [delay_s + reach_s for delay_s in timed.alone_s]))
    groups = split_days(days, [path.days if path else 0])[:_MOST_GROUPS]
    return Member(owner, groups, list(filter(None, options)), Fraction(exclusion), owner.required, hint=path)


def _places(possession: Possession) -> list[str]:
    return [*(link.start for link in possession.links), *(pool.at for pool in possession.held)]


def _in_reach(solution: Solution, free: list[Member | Closure]) -> list[int]:
    """The units that the free ones could meet, or are joined to by an association or an interval."""
    trains = {part.train for part in free if isinstance(part, Member)}
    case = solution.encoding.case
    joined = [(association.source, association.target) for association in case.associations]
    joined += [(interval.first, interval.second) for interval in intervals(case) if interval.required]
    units_of = solution.encoding.units_of
    found = {unit for pair in joined if trains.intersection(pair) for train in pair for unit in units_of.get(train, ())}
    return sorted(found.union(_nearby(solution, free)))


def _nearby(solution: Solution, free: list[Member | Closure]) -> Iterator[int]:
    encoding = solution.encoding
    places: set[str] = set()
    times_s: list[int] = []
    days = 0
    for part in free:
        if isinstance(part, Closure):
            places.update(_places(part.possession))
            times_s += [part.earliest_s, part.latest_s + part.possession.length_s]
            days |= part.days
        else:
            places.update(code for option in part.options for code in option.timed.route)
            times_s += [time_s for option in part.options for time_s in (option.earliest_s(0), option.latest_s(-1))]
            days |= sum(part.groups)
    if not times_s:
        return
    starts_s, ends_s = solution.spans_s
    # The dates, counted from the free units' own, on which each unit comes near them.
    firsts = -((ends_s - min(times_s) + encoding.prepared.reach_s) // DAY_S)
    lasts = (max(times_s) + encoding.prepared.reach_s - starts_s) // DAY_S
    for unit in np.flatnonzero((firsts <= lasts) & (solution.runs["dates"] > 0)).tolist():
        owner, unit_days, *_ = encoding.units[unit]
        if isinstance(owner, Possession):
            codes: Sequence[str] = _places(owner)
        else:
            timed = encoding.timed_routes[solution.runs["route"][unit]]
            codes = timed.route if timed else ()
        offsets = range(int(firsts[unit]), int(lasts[unit]) + 1)
        if not places.isdisjoint(codes) and any(days & later(unit_days, -offset) for offset in offsets):
            yield unit
