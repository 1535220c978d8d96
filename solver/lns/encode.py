"""Lays a case out as the kernel's tables."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from taglage.model.applications import Possession, Train
from taglage.model.calendar import Days, later
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.network import Link, Pool
from taglage.model.plan import Plan
from taglage.solver.lns.kernel import records as k
from taglage.solver.lns.kernel.entry import PROGRAM
from taglage.solver.lns.kernel.parameters import Tuning
from taglage.solver.prepare.date_classes import Unit
from taglage.solver.prepare.timed_routes import PER_SEK, Catalogue, Itinerary, broken_cost, spacings
from taglage.solver.runtime.jit.arrays import Array

zeros, to_array, row_of = PROGRAM.storage.zeros, PROGRAM.storage.to_array, PROGRAM.storage.row
_LEAST_PENALTY = 6e10
_UNLIMITED_WORK = 2**62
_RETIMED_TRAINS = 20


def _penalty(catalogue: Catalogue, case: Case) -> float:
    """What the search pays for each date on which a requirement is not met: more than several days without traffic.

    It only steers the search. Whether a plan meets the requirements is counted.
    """
    standstill = sum(float(catalogue.exclusion(train)) for train in case.trains.values())
    standstill += sum(abs(broken_cost(link)) for link in case.associations)
    return max(_LEAST_PENALTY, 4 * standstill)


class Layout:
    """The units of a case, the routes each may take, and the tables of a board with no train on it."""

    def __init__(
        self,
        catalogue: Catalogue,
        case: Case,
        units: list[Unit],
        plans: Sequence[Plan] = (),
        detours: bool = True,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        """The routes of `plans` are among those on offer, and other routes too if `detours`.

        `check` is called now and then, and may raise to give the work up.
        """
        self.penalty = _penalty(catalogue, case)
        self.catalogue, self.case, self.units = catalogue, case, units
        self.words = -(-case.period.length // k.WORD_BITS)
        self.itineraries: list[Itinerary | None] = []  # by the kernel's route number
        self.routes_of: dict[Train | Possession, range] = {}
        self.units_of: dict[Train | Possession, list[int]] = defaultdict(list)
        self.resources: dict[Hashable, int] = {}
        self.track_numbers: list[int] = []  # by resource
        self._rows: dict[str, list[Any]] = defaultdict(list)
        self._track_lists: dict[Hashable, int] = {}
        self._ways: dict[tuple[str, str], int] = {}
        self._closures = list(dict.fromkeys(frozenset(work.links) for work in case.possessions))
        self._holding: set[int] = set()  # the units with a tie that holds a track
        self._room: dict[int, int] = defaultdict(int)
        for number, unit in enumerate(units):
            self.units_of[unit.owner].append(number)
        for owner in self.units_of:
            check()
            first = len(self.itineraries)
            if isinstance(owner, Train):
                for itinerary in self._itineraries(owner, plans, detours):
                    self._add_itinerary(itinerary)
            else:
                self._add_closure(owner)
            self.routes_of[owner] = range(first, len(self.itineraries))
        self.tables = self._tables()
        self._rows.clear()

    def words_of(self, days: Days) -> list[int]:
        return [days >> word * k.WORD_BITS & k.FULL_WORD for word in range(self.words)]

    def _itineraries(self, train: Train, plans: Sequence[Plan], detours: bool) -> list[Itinerary]:
        catalogue = self.catalogue
        ways = [catalogue.nominal(train)]
        given = train.locked or [path for plan in plans for path in plan.paths.get(train.id, ())]
        if detours and train.locked is None:
            budget_sek = math.inf if train.required else float(catalogue.exclusion(train)) / PER_SEK
            most = catalogue.parameters.encoding.most_routes
            routes = [route for _, route in catalogue.routes.cheapest(train, budget_sek, most).listed]
            closures = [closed for closed in self._closures if not closed.isdisjoint(ways[0].links)]
            for closed in [*closures, frozenset().union(*closures)] if closures else ():
                routes += filter(None, [catalogue.routes.avoiding(train, closed)])
            ways += [catalogue.itinerary(train, route) for route in routes]
        ways += filter(None, (catalogue.admit(train, path) for path in given if path.route != ways[0].route))
        return list(dict.fromkeys(ways))

    def _resource(self, key: Hashable, link: Link | None = None, track: int = 0) -> int:
        if key not in self.resources:
            self.resources[key] = len(self.resources)
            self.track_numbers.append(track)
            row: tuple[int, ...]
            if link is not None:
                row = 0, 0, 0, 1, link.headway_s, link.block_signals, 1
            elif isinstance(key, Pool):
                row = 0, 0, 0, key.tracks, 0, 0, 1
            else:
                location = self.case.network.locations[str(key)]
                row = 0, 0, 0, location.tracks or k.FOREVER, 0, 0, location.overtaking
            self._rows["resources"].append(row)
        return self.resources[key]

    def _link_fields(self, link: Link, tracks: tuple[int, ...], direction: int, users: int) -> tuple[int, ...]:
        if (link, tracks) not in self._track_lists:
            self._track_lists[link, tracks] = len(self._rows["tracks"])
            self._rows["tracks"] += [self._resource((link, track), link, track) for track in tracks]
        for track in tracks:
            self._room[self.resources[link, track]] += users
        return self._track_lists[link, tracks], len(tracks), direction, link.slowest_s, self._resource(link, link)

    def _place(self, pool: Pool, users: int) -> int:
        place = self._resource(pool.at if pool.kind == "tracks" else pool)
        self._room[place] += users
        return place

    def _pool_fields(self, way: Itinerary, at: int, users: int) -> tuple[int, int]:
        if not way.may_halt(at):
            return 0, -1
        first = len(self._rows["tracks"])
        self._rows["tracks"] += [self._place(pool, users) for pool in way.pools[at]]
        return first, len(way.pools[at])

    def _add_itinerary(self, way: Itinerary) -> None:
        rows, route, users = self._rows, way.route, len(self.units_of[way.train])
        revisits = len(set(route)) < len(route)
        rows["routes"].append((len(rows["steps"]), len(route), len(rows["positions"]), float(way.extra), revisits))
        rows["positions"] += way.positions
        self.itineraries.append(way)
        stops = {position: index for index, position in enumerate(way.positions)}
        dearer = {at: rate for first, last, rate in way.dearer for at in range(first, last)}
        for at, code in enumerate(route):
            location, place, through = self.case.network.locations[code], -1, k.NO_WAY
            if location.tracks is not None or not location.overtaking:
                place = self._resource(code)
                self._room[place] += users
            if 0 < at < len(route) - 1:
                through = self._ways.setdefault((route[at - 1], route[at + 1]), len(self._ways))
            onward: tuple[int, ...] = 0, 0, 0, 0, 0
            if at < len(route) - 1:
                onward = self._link_fields(way.links[at], way.tracks[at], way.links[at].start == code, users)
            limits = way.earliest_s.get(2 * at + 1, -k.FOREVER), way.latest_s.get(2 * at, k.FOREVER)
            times_s = way.quickest_s[2 * at : 2 * at + 2]
            more = *(self._pool_fields(way, at, users) if at in way.pools else (0, 0)), dearer.get(at, 0.0)
            rows["steps"].append((place, through, stops.get(at, -1), way.halts[at], *times_s, *limits, *onward, *more))

    def _add_closure(self, work: Possession) -> None:
        """A step for each track that it takes. At a station, the search looks for neighbours on a link beside it."""
        users, extra = len(self.units_of[work]), float(work.surcharge_sek * PER_SEK)
        steps = [(-1, self._link_fields(link, (track,), k.CLOSED, users)) for link, track in work.closed]
        steps += [(-1, self._link_fields(link, (n,), k.CLOSED - least_s, users)) for link, n, least_s in work.slowed]
        for pool in work.held:
            first, _, *rest = self._link_fields(work.approaches[len(steps) % len(work.approaches)], (1,), k.CLOSED, 0)
            steps.append((self._place(pool, users), (first, 0, *rest)))
        self._rows["routes"].append((len(self._rows["steps"]), len(steps), 0, extra, False))
        self.itineraries.append(None)
        for place, onward in steps:
            self._rows["steps"].append((place, k.NO_WAY, -1, 1, work.start_s, work.end_s, 0, 0, *onward, 0, 0, 0.0))

    def _ties(self, days_rows: list[Days]) -> dict[int, list[tuple[Any, ...]]]:
        """Each unit's ties. Their dates are appended to `days_rows`."""
        ties: dict[int, list[tuple[Any, ...]]] = defaultdict(list)
        first_row = k.LAYERS * len(self.units) + k.SCRATCH_ROWS
        for link in self.case.associations:
            max_s = self.case.rules.max_duration_s(link)
            for source, target in product(self.units_of.get(link.source, ()), self.units_of.get(link.target, ())):
                offset, row = link.day_offset, first_row + len(days_rows)
                if not (days := link.days & self.units[source].days & later(self.units[target].days, -offset)):
                    continue
                days_rows += [days, later(days, offset)]
                place = -1
                if link.holds_track:
                    place = self._place(self.case.network.locations[link.at].all_tracks, 1)
                    days_rows.append(0)
                    self._holding.update((source, target))
                tie = partial(
                    row_of,
                    "ties",
                    min_s=link.min_s,
                    max_s=k.FOREVER if max_s is None else max_s,
                    dates=days.bit_count(),
                    rate=link.category.duration_sek_min,
                    broken=broken_cost(link) + self.penalty * link.required,
                    required=link.required,
                    place=place,
                )
                arrival, departure = link.source_stop, link.target_stop
                ties[source].append(
                    tie(
                        other=target,
                        arrives=1,
                        stop=arrival,
                        other_stop=departure,
                        other_departs=1,
                        day_offset=offset,
                        days_row=row,
                    )
                )
                ties[target].append(
                    tie(
                        other=source,
                        stop=departure,
                        other_stop=arrival,
                        departs=1,
                        day_offset=-offset,
                        days_row=row + 1,
                    )
                )
        for first, second, spacing, required in spacings(self.case):
            for source, target in product(self.units_of.get(first, ()), self.units_of.get(second, ())):
                if days := self.units[source].days & self.units[target].days:
                    tie = partial(
                        row_of,
                        "ties",
                        min_s=spacing.least_s,
                        max_s=spacing.most_s,
                        days_row=first_row + len(days_rows),
                        dates=days.bit_count(),
                        departs=1,
                        other_departs=1,
                        required=required,
                        irregular=100 * self.penalty if required else k.WISH,
                        place=-1,
                    )
                    ties[source].append(
                        tie(other=target, arrives=1, stop=spacing.first.stop, other_stop=spacing.second.stop)
                    )
                    ties[target].append(tie(other=source, stop=spacing.second.stop, other_stop=spacing.first.stop))
                    days_rows.append(days)
        return ties

    def _unit_rows(self, ties: dict[int, list[tuple[Any, ...]]]) -> Iterator[tuple[Any, ...]]:
        rows = self._rows
        for number, (owner, days, locked, _) in enumerate(self.units):
            routes = self.routes_of[owner]
            unit = partial(row_of, "units", dates=days.bit_count(), first_route=routes.start, routes=len(routes))
            if isinstance(owner, Possession):
                yield unit(kind=k.WORK, earliest_s=owner.earliest_start_s, latest_s=owner.latest_end_s - owner.length_s)
                continue
            transit_s = self.case.rules.max_transit_s(owner)
            required = owner.required or locked is not None
            yield unit(
                kind=k.FREE_TRAIN if owner.locked is None else k.LOCKED_TRAIN,
                first_anchor=len(rows["anchors"]),
                anchors=len(owner.anchors),
                first_tie=len(rows["ties"]),
                ties=len(ties[number]),
                start_s=owner.template.start_s,
                stop_s=owner.template.stop_s,
                max_transit_s=k.FOREVER if transit_s is None else transit_s,
                time_rate=owner.category.time_sek_min,
                shift_rate=owner.category.displacement_sek_min + k.NUDGE,
                exclusion=float(self.catalogue.exclusion(owner)) + self.penalty * required,
                required=required,
                holds=number in self._holding,
            )
            rows["anchors"] += [(anchor.stop, anchor.event == "departure", anchor.time_s) for anchor in owner.anchors]
            rows["ties"] += ties[number]

    def _tables(self) -> dict[str, Array]:
        count, rules, tie_days = len(self.units), self.case.rules, list[Days]()
        self._rows["units"] = list(self._unit_rows(self._ties(tie_days)))
        t = {name: to_array(name, self._rows[name]) for name in PROGRAM.storage.dtypes}
        lengths = t["routes"]["steps"].tolist()
        slots = np.array([max(lengths[route] for route in self.routes_of[unit.owner]) for unit in self.units], int)
        self.slots, longest = int(slots.sum()), max(lengths, default=1)
        t["runs"], t["times"] = zeros("runs", k.LAYERS * count), zeros("times", k.LAYERS * self.slots)
        t["runs"]["first_time"] = np.cumsum(np.tile(slots, k.LAYERS)) - np.tile(slots, k.LAYERS)
        t["runs"]["route"] = np.tile(t["units"]["first_route"], k.LAYERS)
        days = [0] * k.IDEAL * count + [unit.days for unit in self.units] + [0] * k.SCRATCH_ROWS + tie_days
        t["days"] = to_array("days", [word for row in days for word in self.words_of(row)])
        self._lay_out_uses(t)
        self.laps = self._laps(t)
        crowd = (int(t["resources"]["uses"].max(initial=0)) + max(self._room.values(), default=0) + 4) * self.laps
        crowd *= 1 + max(0, int(t["steps"]["pools"].max(initial=0)))
        nodes = 2 * longest * min(count, _RETIMED_TRAINS) + 1
        sizes = {"near": crowd, "obstacles": 2 * crowd, "gaps": 4 * crowd + 1, "scratch": 2 * crowd + 2}
        sizes |= {
            "labels": 2000 + longest * min(20 * count, 1000),
            "nodes": nodes,
            "arcs": 24 * nodes,
            "heap": 25 * nodes,
        }
        sizes |= dict.fromkeys(("chosen", "touched", "dirty", "found"), 2 * count + len(t["ties"]))
        sizes["order"] = sizes["labels"]
        t |= {name: zeros(name, size) for name, size in sizes.items()}
        t["tuning"] = to_array("tuning", [Tuning()])
        control = row_of(
            "control",
            units=count,
            words=self.words,
            period=self.case.period.length,
            margin_s=rules.meeting_margin_s,
            clearance_s=rules.clearance_s,
            max_shift_s=rules.max_shift_s,
            reach_s=self.catalogue.reach_s,
            invalid=100 * self.penalty,
            random=1,
            most_work=_UNLIMITED_WORK,
        )
        t["control"] = to_array("control", [control])
        return t

    def _laps(self, t: dict[str, Array]) -> int:
        """On how many dates' clocks one use can be seen at once."""
        longest_s = int((t["steps"]["departure_s"].max() - t["steps"]["arrival_s"].min()) + self.case.rules.max_shift_s)
        return min(2 * self.case.period.length - 1, 8 + 2 * (longest_s + self.catalogue.reach_s) // DAY_S)

    def _lay_out_uses(self, t: dict[str, Array]) -> None:
        """Fill the layer IDEAL with each unit as applied for, list it by link, and make room for the real uses."""
        first_row, listed = k.IDEAL * len(self.units), defaultdict(list)
        steps, times = t["steps"], t["times"]
        for number, unit in enumerate(self.units):
            row = first_row + number
            first_step, count = t["routes"][self.routes_of[unit.owner].start].tolist()[:2]
            own, at = steps[first_step : first_step + count], t["runs"]["first_time"][row]
            times["arrival_s"][at : at + count], times["departure_s"][at : at + count] = (
                own["arrival_s"],
                own["departure_s"],
            )
            times["track"][at : at + count] = np.where(own["tracks"], t["tracks"][own["first_track"]], -1)
            starts, ends = own["departure_s"].tolist(), own["arrival_s"][1:].tolist()
            if isinstance(unit.owner, Possession):
                starts, ends = ends, starts[:0]
            for position, (link, start_s, end_s) in enumerate(zip(own["applied"].tolist(), starts, ends, strict=False)):
                listed[link].append((start_s, end_s, row, position, 0, 0))
        t["runs"]["dates"][first_row:] = t["units"]["dates"]
        room = np.array([self._room.get(number, 0) + len(listed[number]) for number in range(len(self.resources))], int)
        t["resources"]["first_use"], t["uses"] = np.cumsum(room) - room, zeros("uses", int(room.sum()))
        for number, uses in listed.items():
            if uses:
                resource = t["resources"][number]
                resource["uses"], resource["longest_s"] = len(uses), max(use[1] - use[0] for use in uses)
                t["uses"][resource["first_use"] : resource["first_use"] + len(uses)] = sorted(uses)
