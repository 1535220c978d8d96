"""All that a plan's trains, vehicles and possessions use, by link, location and pool of tracks."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from functools import cache, partial
from itertools import pairwise, product
from typing import NamedTuple

from taglage.model.applications import Association, Possession, Train
from taglage.model.calendar import Days, later, split_days
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.network import Link, Pool
from taglage.model.plan import Plan, TrainPath
from taglage.solver.prepare import separation
from taglage.solver.prepare.obstacles import days_ahead

Span = tuple[int, int]


class Taken(NamedTuple):
    """A resource is used from one time to another."""

    trains: tuple[str, ...]  # without any one of which it would not be
    days: Days
    from_s: int
    until_s: int
    direction: Hashable = None
    tracks: int = 1  # of a pool; -1 where two stays take the same track


class Traffic:
    """A stay at a location lasts until its track is cleared."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self.case = case
        self.plan = plan
        self.uses: dict[Hashable, list[Taken]] = defaultdict(
            list
        )  # by a link and track, a passage's resource or a pool
        self.closed: dict[tuple[Link, int], list[Taken]] = defaultdict(list)
        self.slowed: dict[tuple[Link, int], dict[int, list[Taken]]] = defaultdict(dict)  # by least running time
        self._moves = cache(lambda route: list(separation.moves_along(case.network, route)))
        self._all_tracks = {code: one.all_tracks for code, one in case.network.locations.items() if one.tracks}
        for name, paths in plan.paths.items():
            for path in paths:
                self._add_passages(name, path)
                self._add_stays(case.trains[name], path)
        for association in case.associations:
            if association.holds_track:
                self._add_vehicle(association)
        for possession in case.possessions:
            self._add_possession(possession)

    def _add_passages(self, name: str, path: TrainPath) -> None:
        network = self.case.network
        route = path.route
        taken = partial(Taken, (name,), path.days)
        for at, (here, there) in enumerate(pairwise(path.visits)):
            link = network.link(here.at, there.at)
            track = here.track or link.default_track(here.at)
            self.uses[link, track].append(taken(here.departure_s, there.arrival_s, here.at))
            if at and separation.at_location(network.locations[here.at]):
                self.uses[route[at - 1 : at + 2]].append(taken(here.arrival_s, here.departure_s))
        for resource, _, event, side in self._moves(route):
            time_s = path.visits[event // 2][1:3][event % 2]
            self.uses[resource].append(taken(time_s, time_s, side))

    def stays(self, train: Train, path: TrainPath) -> Iterator[tuple[int, Pool, int, int]]:
        """Each with its position on the route."""
        network = self.case.network
        positions = zip(train.stop_positions(path.route) or (), train.stops, strict=True) if network.has_pools else ()
        boarding = {at for at, stop in positions if stop.platform}
        for at, (code, from_s, until_s, _) in enumerate(train.stays(path)):
            cleared_s = until_s + self.case.rules.clearance_s
            if code in self._all_tracks:
                yield at, self._all_tracks[code], from_s, cleared_s
            if network.has_pools and (from_s < until_s or at in (0, len(path.visits) - 1)):
                length_m = train.vehicle.length_m if train.vehicle else 0
                for pool in network.locations[code].pools(at in boarding, length_m):
                    yield at, pool, from_s, cleared_s

    def _add_stays(self, train: Train, path: TrainPath) -> None:
        """A run that is back before its track is cleared takes only one."""
        cleared_s: dict[Pool, int] = {}
        for _, pool, from_s, until_s in self.stays(train, path):
            self.uses[pool].append(Taken((train.id,), path.days, max(from_s, cleared_s.get(pool, from_s)), until_s))
            cleared_s[pool] = until_s

    def at_end(self, train: Train, path: TrainPath, position: int) -> tuple[Span, set[Pool]]:
        """The stay at the origin or the destination, and what it takes."""
        _, from_s, until_s, _ = train.stays(path)[position]
        pools = {pool for at, pool, _, _ in self.stays(train, path) if at == position % len(path.visits)}
        return (from_s, until_s + self.case.rules.clearance_s), pools

    def _add_vehicle(self, association: Association) -> None:
        source, target = association.source, association.target
        ahead_s = association.day_offset * DAY_S
        for arriving, leaving in product(self.plan.paths.get(source.id, ()), self.plan.paths.get(target.id, ())):
            days = association.days & arriving.days & later(leaving.days, -association.day_offset)
            if not days or leaving.visits[0].departure_s + ahead_s - arriving.visits[-1].arrival_s < association.min_s:
                continue
            (arrives_s, cleared_s), pools = self.at_end(source, arriving, -1)
            stay, next_pools = self.at_end(target, leaving, 0)
            taken_s, left_s = (time_s + ahead_s for time_s in stay)
            taken = partial(Taken, (source.id, target.id), days)
            if cleared_s < taken_s and association.at in self._all_tracks:
                self.uses[self._all_tracks[association.at]].append(taken(cleared_s, taken_s))
            for pool in pools & next_pools if association.is_whole_train else ():
                self.uses[pool].append(taken(max(arrives_s, taken_s), min(cleared_s, left_s), tracks=-1))

    def _add_possession(self, possession: Possession) -> None:
        by_hours: dict[Span, Days] = defaultdict(int)
        for day, start_s, end_s in self.plan.shifts.get(possession.id, ()):
            by_hours[start_s, end_s] |= 1 << day if day >= 0 else 0

        def shifts(before_s: int, after_s: int) -> list[Taken]:
            return [
                Taken((), days, from_s - before_s, until_s + after_s) for (from_s, until_s), days in by_hours.items()
            ]

        for link, track in possession.closed:
            self.closed[link, track] += shifts(possession.margin_s, possession.margin_s)
        for link, track, least_s in possession.slowed:
            self.slowed[link, track].setdefault(least_s, []).extend(shifts(0, 0))
        clearance_s = self.case.rules.clearance_s
        margin_s = possession.station_margin_s(clearance_s)
        for pool in possession.held:
            self.uses[pool] += shifts(margin_s, margin_s + clearance_s)


def as_seen(uses: Iterable[Taken], without: Collection[str], days: Days, span: Span) -> list[Taken]:
    """Those that touch the span on some of a train's `days`, on its clock and dates. It is `without` its own."""
    return [
        Taken(trains, own, from_s + ahead * DAY_S, until_s + ahead * DAY_S, direction, tracks)
        for trains, theirs, from_s, until_s, direction, tracks in uses
        if not (trains and (trains[0] in without or trains[-1] in without))
        for ahead in days_ahead(from_s, until_s, *span)
        if (own := days & later(theirs, -ahead))
    ]


def crowded(stays: Iterable[Taken], tracks: int) -> Iterator[tuple[Days, int, int]]:
    """The dates and times at which at least so many tracks are taken."""
    lasting = (stay for stay in stays if stay.from_s < stay.until_s)
    changes = [(time_s, number, stay) for number, stay in enumerate(lasting) for time_s in stay[2:4]]
    there: dict[int, Taken] = {}
    for (from_s, number, stay), (until_s, _, _) in pairwise(sorted(changes)):
        if not there.pop(number, None):
            there[number] = stay
        if len(there) >= tracks and from_s < until_s and (days := _full_days(there.values(), tracks)):
            yield days, from_s, until_s


def _full_days(stays: Collection[Taken], tracks: int) -> Days:
    any_day = 0
    for stay in stays:
        any_day |= stay.days
    alike = split_days(any_day, (stay.days for stay in stays))
    return sum(days for days in alike if sum(stay.tracks for stay in stays if stay.days & days) >= tracks)
