"""What locked trains and possessions forbid a free train on one of its routes, and what its associations then cost.

Every valid plan keeps all of this. Left out, which only drops constraints, are: links on which the train has a choice
of track, platforms and track lengths, waiting vehicles, the time that trains stand at their ends, and slowed tracks.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from taglage.model.applications import Association, Possession, Train
from taglage.model.calendar import Days, later
from taglage.model.clock import DAY_S
from taglage.model.network import Pool
from taglage.solver.prepare.costs import broken_cost
from taglage.solver.prepare.full_scope import choices_of, locked_option
from taglage.solver.prepare.obstacles import Block, Forbidden, closed, days_ahead, in_turn
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.prepare.separation import Passage
from taglage.solver.prepare.time_windows import Option, within
from taglage.solver.prepare.timed_routes import TimedRoute


class Stay(NamedTuple):
    """A locked train takes a track where the free one is at `position`."""

    days: Days
    position: int
    from_s: int  # on the free train's clock
    until_s: int


class Connection(NamedTuple):
    """An association with a locked train. It holds, with nothing to spare, at the delay `tight_s`."""

    days: Days
    event: int
    tight_s: int
    sign: int  # 1 if a greater delay gives more to spare
    rate: int
    broken: float


class Obstacles(NamedTuple):
    blocks: list[Block]
    forbidden: list[Forbidden]
    stays: list[Stay]
    connections: list[Connection]

    @property
    def days(self) -> set[Days]:
        return {one.days for kind in self for one in kind}

    def on(self, days: Days) -> "Obstacles":
        """Those that are there on all of these dates."""
        return Obstacles(
            [one for one in self.blocks if not days & ~one.days],
            [one for one in self.forbidden if not days & ~one.days],
            [one for one in self.stays if not days & ~one.days],
            [one for one in self.connections if not days & ~one.days],
        )


class _Standing(NamedTuple):
    days: Days
    times_s: tuple[int, int]  # at its two events
    direction: Hashable = None


def counted_stations(timed: TimedRoute) -> dict[int, Pool]:
    """A train that is soon back, or is the last one's vehicle, must not count twice. So such stays are left out."""
    twice = {*timed.returns, *([0] if timed.train.id in timed.case.sharing_origins else [])}
    return {at: pool for at, pool in timed.stations.items() if at not in twice}


def _passages(option: Option) -> Iterator[tuple[Hashable, Passage]]:
    for passage, tracks in zip(option.timed.link_passages, option.tracks, strict=True):
        if len(tracks) == 1:
            yield (passage.resource, tracks[0]), passage
    yield from ((passage.resource, passage) for passage in option.timed.location_passages)


def _hemmed_in(prepared: PreparedCase, train: Train) -> list[Option]:
    """Its one option, if it is such a train, with the windows that its margins leave."""
    has_limits = None not in (train.stops[0].departure_limit_s, train.stops[-1].arrival_limit_s)
    if not (train.required and train.locked is None and has_limits):
        return []
    options, escape, _ = choices_of(prepared, prepared.case, train, "per-day-type", math.inf)
    if len(options) != 1 or escape is not None:
        return []
    timed = options[0].timed
    least_s, most_s = list(options[0].least_s), list(options[0].most_s)
    for first, last, margin_s in timed.margins:
        least_s[last] = max(least_s[last], max(least_s[: first + 1]) + margin_s)
    for first, last, margin_s in reversed(timed.margins):
        most_s[first] = min(most_s[first], min(most_s[last:]) - margin_s)
    return list(filter(None, [within(timed, least_s, most_s)]))


class StandingTraffic:
    """The locked trains of a case, by what they use; and those that must run, on one route, between two time limits."""

    def __init__(self, prepared: PreparedCase) -> None:
        self._prepared = prepared
        self._uses: dict[Hashable, list[_Standing]] = defaultdict(list)
        self._paths: dict[Train, list[tuple[Days, Option]]] = defaultdict(list)
        self._associations: dict[Train, list[Association]] = defaultdict(list)
        self._hemmed: dict[Hashable, list[tuple[Passage, Option]]] = defaultdict(list)
        for train in prepared.case.trains.values():
            for option in _hemmed_in(prepared, train):
                for resource, passage in _passages(option):
                    self._hemmed[resource].append((passage, option))
            for path in train.locked or ():
                for option in locked_option(prepared, train, path) if path.days else ():
                    self._add(path.days, option)
        for association in prepared.case.associations:
            for train in {association.source, association.target}:
                self._associations[train].append(association)

    def _add(self, days: Days, option: Option) -> None:
        self._paths[option.timed.train].append((days, option))
        for resource, (_, _, event, direction) in _passages(option):
            times_s = option.earliest_s(event), option.earliest_s(min(event + 1, len(option.least_s) - 1))
            self._uses[resource].append(_Standing(days, times_s, direction))
        for at, pool in counted_stations(option.timed).items():
            self._uses[pool].append(_Standing(days, (option.earliest_s(2 * at), option.earliest_s(2 * at + 1))))

    def obstacles(self, option: Option) -> Obstacles:
        """Those within the option's windows."""
        found = Obstacles([*self._closures(option)], [], [], [*self._connections(option.timed)])
        for resource, passage in _passages(option):
            near = self._near(resource, option, passage.event)
            fixed = (one for standing in near for one in in_turn(passage, option.timed.quickest_s, *standing))
            for one in (*fixed, *self._sure_of(resource, passage, option)):
                if isinstance(one, Block):
                    found.blocks.append(one)
                else:
                    found.forbidden.append(one)
        clearance_s = self._prepared.case.rules.clearance_s
        for at, pool in counted_stations(option.timed).items() if clearance_s else ():
            for days, (arrives_s, leaves_s), _ in self._near(pool, option, 2 * at):
                found.stays.append(Stay(days, at, arrives_s, leaves_s + clearance_s))
        return found

    def _sure_of(self, resource: Hashable, passage: Passage, option: Option) -> Iterator[Block | Forbidden]:
        """Wherever a hemmed-in train is, the free one is before its latest times or after its earliest."""
        for (_, _, event, direction), other in self._hemmed.get(resource, ()):
            days = option.timed.train.days & other.timed.train.days
            if days and other.timed.train is not option.timed.train:
                events = event, min(event + 1, len(other.least_s) - 1)
                early, late = (
                    in_turn(passage, option.timed.quickest_s, days, (time_s(events[0]), time_s(events[1])), direction)
                    for time_s in (other.earliest_s, other.latest_s)
                )
                for after, before in zip(early, late, strict=True):
                    if isinstance(after, Block) and isinstance(before, Block):
                        yield after._replace(enters_by_s=before.enters_by_s, leaves_by_s=before.leaves_by_s)
                    elif isinstance(after, Forbidden) and isinstance(before, Forbidden):
                        yield after._replace(from_s=before.from_s)

    def _near(self, resource: Hashable, option: Option, event: int) -> Iterator[_Standing]:
        """On the free train's clock and dates."""
        from_s = option.earliest_s(event) - self._prepared.reach_s
        until_s = option.latest_s(min(event + 1, len(option.most_s) - 1)) + self._prepared.reach_s
        for days, (first_s, last_s), direction in self._uses.get(resource, ()):
            for ahead in days_ahead(first_s, last_s, from_s, until_s):
                if own := option.timed.train.days & later(days, -ahead):
                    yield _Standing(own, (first_s + ahead * DAY_S, last_s + ahead * DAY_S), direction)

    def _closures(self, option: Option) -> Iterator[Block]:
        timed = option.timed
        for at, link in enumerate(timed.links):
            window_s = option.earliest_s(2 * at + 1), option.latest_s(2 * at + 2)
            for possession, tracks in self._prepared.closing.get(link, ()):
                for (by_s, from_s), days in _sure_hours(possession).items() if tracks >= {*option.tracks[at]} else ():
                    for ahead in days_ahead(min(by_s, from_s), from_s, *window_s):
                        own = timed.train.days & later(days, -ahead)
                        block = closed(own, 2 * at + 1, timed.quickest_s, by_s + ahead * DAY_S, from_s + ahead * DAY_S)
                        if own and block.leaves_by_s < block.enters_from_s:
                            yield block

    def _connections(self, timed: TimedRoute) -> Iterator[Connection]:
        """One that is cheaper broken is left out, as what it costs is counted from that."""
        for one in self._associations[timed.train]:
            broken = math.inf if one.required else float(broken_cost(one))
            apart_s = one.min_s - one.day_offset * DAY_S
            prices = one.category.duration_sek_min, broken
            if broken_cost(one) <= 0:
                continue
            for days, other in self._paths.get(one.target, ()):
                event = timed.arrival(one.source_stop)
                tight_s = other.earliest_s(other.timed.departure(one.target_stop)) - apart_s - timed.quickest_s[event]
                yield Connection(one.days & later(days, -one.day_offset), event, tight_s, -1, *prices)
            for days, other in self._paths.get(one.source, ()):
                event = timed.departure(one.target_stop)
                tight_s = other.earliest_s(other.timed.arrival(one.source_stop)) + apart_s - timed.quickest_s[event]
                yield Connection(later(one.days & days, one.day_offset), event, tight_s, 1, *prices)


def _sure_hours(possession: Possession) -> dict[tuple[int, int], Days]:
    """Wherever a shift is put, a train leaves its link by the first time, or enters it from the second."""
    margin_s = possession.margin_s
    hours: dict[tuple[int, int], Days] = defaultdict(int)
    for day, start_s, end_s in possession.locked or ():
        hours[start_s - margin_s, end_s + margin_s] |= 1 << day if day >= 0 else 0
    if possession.locked is None and possession.leeway is None:
        latest_s = possession.latest_end_s - possession.length_s
        hours[latest_s - margin_s, possession.earliest_start_s + possession.length_s + margin_s] = possession.days
    return hours
