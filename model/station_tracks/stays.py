"""What a plan puts on the tracks of the locations that tell them apart, and which of it overlaps."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from taglage.model.applications import Association, Possession
from taglage.model.calendar import Days, later
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.plan import Plan


class Call(NamedTuple):
    """A visit of a plan."""

    train: str
    path: int
    position: int


class Stay(NamedTuple):
    """A track is taken from one time until it is cleared."""

    days: Days
    from_s: int
    until_s: int
    call: Call | None  # a waiting vehicle has that of its arrival, and a possession none


@dataclass(eq=False)
class Holder:
    """All that must be on one and the same track: a visit, the visits that a vehicle joins, or a possession."""

    stays: list[Stay]
    fitting: dict[Call, tuple[str, ...]] = field(default_factory=dict)  # by visit, the tracks that will do
    given: list[str] = field(default_factory=list)  # tracks that the plan or the case states
    wished: list[str] = field(default_factory=list)
    passes: bool = False

    @property
    def choices(self) -> list[str]:
        if self.given:
            return self.given[:1]
        first, *others = self.fitting.values()
        return [name for name in first if all(name in own for own in others)]


def holders_by_location(case: Case, plan: Plan) -> dict[str, list[Holder]]:
    """In order of time."""
    by_call = dict(_visits(case, plan))
    for association in case.associations:
        if association.holds_track and case.network.locations[association.at].station_tracks:
            _join(association, plan, by_call)
    found: dict[str, dict[Holder, None]] = defaultdict(dict)
    for (train, path, position), holder in by_call.items():
        found[plan.paths[train][path].visits[position].at][holder] = None
    for possession in (*case.possessions, *case.stabling):
        for location, name in possession.station_tracks:
            if name and location.code in found and (stays := _shifts(case, plan, possession)):
                found[location.code][Holder(stays, given=[name])] = None
    return {at: sorted(own, key=lambda one: one.stays[0].from_s) for at, own in found.items()}


def _visits(case: Case, plan: Plan) -> Iterator[tuple[Call, Holder]]:
    for name, paths in plan.paths.items():
        train = case.trains[name]
        for number, path in enumerate(paths):
            stops = dict(zip(train.stop_positions(path.route) or (), train.stops, strict=False))
            for position, (visit, need) in enumerate(zip(train.stays(path), train.needs_on(path), strict=True)):
                location = case.network.locations[visit.at]
                if location.station_tracks:
                    call = Call(name, number, position)
                    stay = Stay(path.days, visit.arrival_s, visit.departure_s + case.rules.clearance_s, call)
                    wished = stops[position].station_track if position in stops else None
                    holder = Holder([stay], {call: location.fitting(need)})
                    holder.given += filter(None, [visit.station_track])
                    holder.wished += filter(None, [wished])
                    holder.passes = 0 < position < len(path.visits) - 1 and visit.arrival_s == visit.departure_s
                    yield call, holder


def _join(association: Association, plan: Plan, by_call: dict[Call, Holder]) -> None:
    source, target, offset = association.source.id, association.target.id, association.day_offset
    paths = product(enumerate(plan.paths.get(source, ())), enumerate(plan.paths.get(target, ())))
    for (one, arriving), (two, leaving) in paths:
        days = association.days & arriving.days & later(leaving.days, -offset)
        arrives_s = arriving.visits[-1].arrival_s
        leaves_s = leaving.visits[0].departure_s + offset * DAY_S
        if not days or leaves_s - arrives_s < association.min_s:
            continue
        calls = Call(source, one, len(arriving.visits) - 1), Call(target, two, 0)
        holder, other = (by_call[call] for call in calls)
        if other is not holder:
            holder.stays += other.stays
            holder.fitting |= other.fitting
            holder.given += other.given
            holder.wished += other.wished
            by_call |= dict.fromkeys(other.fitting, holder)
        holder.stays.append(Stay(days, arrives_s, leaves_s, calls[0]))


def _shifts(case: Case, plan: Plan, possession: Possession) -> list[Stay]:
    shifts = possession.applied_shifts if possession.is_stabling else plan.shifts.get(possession.id, ())
    margin_s = possession.station_margin_s(case.rules.clearance_s)
    by_hours: dict[tuple[int, int], Days] = defaultdict(int)
    for day, start_s, end_s in shifts:
        by_hours[start_s - margin_s, end_s + margin_s + case.rules.clearance_s] |= 1 << day if day >= 0 else 0
    return [Stay(days, *hours_s, None) for hours_s, days in by_hours.items()]


def overlaps(holders: list[Holder]) -> list[set[int]]:
    """For each, the numbers of those that it cannot share a track with. A run that comes back may keep its track."""
    # So that no date falls before the period:
    lead = max(0, *(-(stay.from_s // DAY_S) for holder in holders for stay in holder.stays))
    on_clock = [
        (stay.from_s - ago * DAY_S, stay.until_s - ago * DAY_S, later(stay.days, ago + lead), number, (stay.call, ago))
        for number, holder in enumerate(holders)
        for stay in holder.stays
        if stay.from_s < stay.until_s
        for ago in range(stay.from_s // DAY_S, (stay.until_s - 1) // DAY_S + 1)
    ]
    on_clock.sort(key=lambda row: row[0])
    found: list[set[int]] = [set() for _ in holders]
    there = on_clock[:0]
    for row in on_clock:
        from_s, _, days, number, (call, ago) = row
        there = [other for other in there if other[1] > from_s]
        for _, _, other_days, other, (other_call, other_ago) in there:
            is_same_run = call and other_call and (call[:2], ago) == (other_call[:2], other_ago)
            if days & other_days and other != number and not is_same_run:
                found[number].add(other)
                found[other].add(number)
        there.append(row)
    return found
