"""All that a plan's trains, vehicles and possessions use, by link, location and pool of tracks."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cache, partial
from itertools import pairwise

from taglage.model.applications import Possession, Train
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.network import Link, Pool
from taglage.model.plan import Plan, TrainPath
from taglage.solver.prepare import separation
from taglage.solver.slots.spans import Span, Taken
from taglage.solver.slots.vehicles import Vehicles


class Traffic:
    """A stay at a location lasts until its track is cleared. The plan names every station track that it can."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self.case = case
        self.plan = plan
        # By a link and track, a passage's resource or a pool:
        self.uses: dict[Hashable, list[Taken]] = defaultdict(list)
        self.closed: dict[tuple[Link, int], list[Taken]] = defaultdict(list)
        self.slowed: dict[tuple[Link, int], dict[int, list[Taken]]] = defaultdict(dict)  # by least running time
        self._moves = cache(lambda route: list(separation.moves_along(case.network, route)))
        for name, paths in plan.paths.items():
            for path in paths:
                self._add_passages(name, path)
                self._add_stays(case.trains[name], path)
        self.vehicles = Vehicles(case, plan)
        for whole in self.vehicles.by_whole:
            for together in self.vehicles.together(whole):
                self.uses[together.pool] += together.beyond_own_stays() if together.portions else ()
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

    def _stays(self, train: Train, path: TrainPath) -> Iterator[tuple[Pool, int, int]]:
        network = self.case.network
        needs = train.needs_on(path) if network.has_pools else []
        for at, (code, from_s, until_s, _, name) in enumerate(train.stays(path)):
            location = network.locations[code]
            pools = [location.track(name) if name else location.all_tracks] if location.tracks else []
            pools += location.pools(needs[at].platform, needs[at].length_m) if needs else ()
            yield from ((pool, from_s, until_s + self.case.rules.clearance_s) for pool in pools)

    def _add_stays(self, train: Train, path: TrainPath) -> None:
        """A run that is back before its track is cleared takes only one."""
        cleared_s: dict[Pool, int] = {}
        for pool, from_s, until_s in self._stays(train, path):
            self.uses[pool].append(Taken((train.id,), path.days, max(from_s, cleared_s.get(pool, from_s)), until_s))
            cleared_s[pool] = until_s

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
