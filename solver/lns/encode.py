"""Encodes a case as the kernel's tables: its units, the routes that they may take, and the resources on those."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import Any

from taglage.model.applications import Possession, Train
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.network import Link, Pool
from taglage.model.plan import Plan, TrainPath
from taglage.solver.lns.allocate import allocate, count_laps
from taglage.solver.lns.encode_events import add_events
from taglage.solver.lns.encode_lags import INVALID_PER_PENALTY, Lags
from taglage.solver.lns.encode_tracks import track_bits
from taglage.solver.lns.kernel.entry import PROGRAM
from taglage.solver.lns.kernel.records import (
    CLOSED,
    FOREVER,
    FREE_TRAIN,
    FULL_WORD,
    IDEAL,
    LOCKED_TRAIN,
    NO_DIRECTION,
    NO_FOLLOWING,
    NUDGE,
    POSSESSION,
    SCRATCH_ROWS,
    WORD_BITS,
)
from taglage.solver.prepare import separation
from taglage.solver.prepare.costs import PER_SEK, broken_cost, kept_runs
from taglage.solver.prepare.date_classes import Unit
from taglage.solver.prepare.prepared_case import PreparedCase, intervals
from taglage.solver.prepare.timed_routes import TimedRoute

Fields = dict[str, float]
row_of = PROGRAM.storage.row
_LEAST_PENALTY = 6e10
_UNLIMITED_WORK = 2**62


def _penalty(prepared: PreparedCase, case: Case) -> float:
    """What the search pays for each date on which a requirement is not met: more than several days without traffic.

    It only steers the search. Whether a plan meets the requirements is counted.
    """
    standstill = sum(float(prepared.exclusion(train)) for train in case.trains.values())
    standstill += sum(abs(broken_cost(association)) for association in case.associations)
    return max(_LEAST_PENALTY, 4 * standstill)


class Encoding:
    """The tables of a workspace with no train in it, and what their numbers stand for."""

    def __init__(
        self,
        prepared: PreparedCase,
        case: Case,
        units: list[Unit],
        plans: Sequence[Plan] = (),
        detours: bool = True,
        check: Callable[[], None] = lambda: None,
    ) -> None:
        """The routes of `plans` are among those on offer, and other routes too if `detours`.

        `check` is called now and then, and may raise to give the work up.
        """
        self.prepared = prepared
        self.parameters = prepared.parameters
        self.case = case
        self.units = units
        self.words = -(-case.period.length // WORD_BITS)  # in a set of dates
        self.timed_routes: list[TimedRoute | None] = []  # by the kernel's route number; None for a possession
        self.routes_of: dict[Train | Possession, range] = {}
        self.units_of: dict[Train | Possession, list[int]] = defaultdict(list)
        self.kept_paths: dict[int, TrainPath] = {}  # by unit
        self.resources: dict[Hashable, int] = {}
        self.track_numbers: list[int] = []  # by resource

        self._penalty = _penalty(prepared, case)
        self._closures = list(dict.fromkeys(frozenset(possession.links) for possession in case.possessions))
        self._rows: dict[str, list[Any]] = defaultdict(list)
        self._link_fields: dict[Hashable, Fields] = {}
        self._directions: dict[Hashable, int] = {}
        self._most_uses: dict[int, int] = defaultdict(int)  # by resource
        self._lags = Lags(case.rules, units, self.units_of, self._penalty)

        for number, unit in enumerate(units):
            self.units_of[unit.owner].append(number)
        offered = {}
        for owner in self.units_of:
            check()
            offered[owner] = self._offered_routes(owner, plans, detours) if isinstance(owner, Train) else []
        self._track_bits = track_bits(case, (timed for own in offered.values() for timed in own))
        for owner, routes in offered.items():
            check()
            self._add_routes(owner, routes)
        for association in case.associations:
            self._lags.add_association(association, partial(self._location, users=1))
        for interval in intervals(case):
            self._lags.add_interval(interval)
        for number, unit in enumerate(units):
            self._add_unit(number, unit)
        self._add_control()
        self._add_days()
        self.tables = {name: PROGRAM.storage.to_array(name, self._rows[name]) for name in PROGRAM.storage.dtypes}
        self.laps = count_laps(self.tables)
        self.slots = allocate(self.tables, self._most_uses)  # times in one layer
        self._rows.clear()

    @property
    def has_operating_rules(self) -> bool:
        return len(self.tables["events"]) > 0

    def words_of(self, days: Days) -> list[int]:
        return [(days >> word * WORD_BITS) & FULL_WORD for word in range(self.words)]

    # Resources

    def _resource(self, key: Hashable, track: int = 0, **fields: float) -> int:
        if key not in self.resources:
            self.resources[key] = len(self.resources)
            self.track_numbers.append(track)
            self._rows["resources"].append(row_of("resources", **fields))
        return self.resources[key]

    def _track(self, link: Link, track: int) -> int:
        """Track 0 stands for the whole link, and lists its trains as applied for."""
        rule = separation.on_link(self.case.rules, link)
        following_s = NO_FOLLOWING if rule.following_s is None else rule.following_s
        margin_s = max((possession.margin_s for possession, _ in self.prepared.closing.get(link, ())), default=0)
        return self._resource(
            (link, track),
            track,
            following_s=following_s,
            clearing_s=rule.clearing_s,
            reach_s=max(rule.reach_s, margin_s),
            works_margin_s=margin_s,
        )

    def _location(self, code: str, users: int) -> int:
        """Makes room for so many more uses. -1 where nothing is limited."""
        location = self.case.network.locations[code]
        keeps_order = separation.at_location(location) is not None
        if location.tracks is None and not keeps_order:
            return -1
        fields = {"capacity": location.tracks or FOREVER, "keeps_order": keeps_order}
        if code not in self.resources and (bits := self._track_bits.get(code)):
            fields |= {"capacity": bits.capacity, "tells_apart": 1, "sets": len(bits.sets)}
            fields["first_set"] = len(self._rows["tracks"])
            self._rows["tracks"] += bits.sets
        resource = self._resource(code, **fields)
        self._most_uses[resource] += users
        return resource

    def _pool(self, pool: Pool, users: int) -> int:
        resource = self._resource(pool, capacity=pool.tracks)
        self._most_uses[resource] += users
        return resource

    def _gate(self, move: separation.Passage, users: int) -> tuple[int, int]:
        """A move's resource and side."""
        resource = self._resource(move.resource, clearing_s=move.separation.clearing_s)
        self._most_uses[resource] += users
        return resource, self._directions.setdefault(move.direction, len(self._directions))

    def _work_hours(self, link: Link) -> Fields:
        if link not in self._link_fields:
            rows = self._rows["work_hours"]
            self._link_fields[link] = {"first_work_hours": len(rows), "work_hours": len(self.case.work_hours[link])}
            for from_s, until_s, days in self.case.work_hours[link]:
                rows.append(row_of("work_hours", from_s=from_s, until_s=until_s, days_row=self._lags.add_days(days)))
        return self._link_fields[link]

    def _onward(self, link: Link, tracks: tuple[int, ...], users: int) -> Fields:
        """A step's fields for the link that leaves it."""
        if (link, tracks) not in self._link_fields:
            first = len(self._rows["tracks"])
            self._rows["tracks"] += [self._track(link, track) for track in tracks]
            self._link_fields[link, tracks] = {
                "first_track": first,
                "tracks": len(tracks),
                "slowest_s": link.slowest_s,
                "applied": self._track(link, 0),
            }
        for track in tracks:
            self._most_uses[self.resources[link, track]] += users
        return self._link_fields[link, tracks]

    # Routes

    def _add_routes(self, owner: Train | Possession, offered: list[TimedRoute]) -> None:
        first = len(self.timed_routes)
        if isinstance(owner, Possession):
            self._add_possession_route(owner)
        else:
            for timed in offered:
                self._add_train_route(timed)
        self.routes_of[owner] = range(first, len(self.timed_routes))

    def _offered_routes(self, train: Train, plans: Sequence[Plan], detours: bool) -> list[TimedRoute]:
        """The nominal route, the next cheapest, those round possessions, and those that it has in the plans."""
        prepared = self.prepared
        nominal = prepared.nominal(train)
        offered = [nominal]
        if detours and train.locked is None:
            allowance_sek = math.inf if train.required else float(prepared.exclusion(train)) / PER_SEK
            cheapest = prepared.routes.cheapest(train, allowance_sek, prepared.parameters.encoding.most_routes)
            routes = [route for _, route in cheapest.listed]
            closures = [closed for closed in self._closures if not closed.isdisjoint(nominal.links)]
            if closures:
                closures.append(frozenset().union(*closures))
            routes += filter(None, (prepared.routes.avoiding(train, closed) for closed in closures))
            offered += [prepared.timed(train, route) for route in routes]
        given = train.locked or [path for plan in plans for path in plan.paths.get(train.id, ())]
        given = [*given, *(train.kept.paths if train.kept else ())]
        offered += filter(None, (prepared.admit(train, path) for path in given if path.route != nominal.route))
        return list(dict.fromkeys(offered))

    def _add_train_route(self, timed: TimedRoute) -> None:
        rows = self._rows
        route = timed.route
        users = len(self.units_of[timed.train])
        first_event = len(rows["events"])
        if timed.margins or timed.advertised or timed.moves:
            add_events(rows, timed, partial(self._gate, users=users))
        rows["routes"].append(
            row_of(
                "routes",
                first_step=len(rows["steps"]),
                steps=len(route),
                first_stop=len(rows["positions"]),
                extra=float(timed.extra),
                revisits=len(set(route)) < len(route),
                first_event=first_event,
                events=len(rows["events"]) - first_event,
                margin_s=timed.margin_s,
                kept_s=sum(margin.least_s for margin in timed.margins),
                kept_extra=sum(margin.least_s * timed.extra_rate(margin.first) for margin in timed.margins),
                benefit_left=timed.benefit_left or 0,
            )
        )
        rows["positions"] += timed.positions
        self.timed_routes.append(timed)
        stops = {position: index for index, position in enumerate(timed.positions)}
        for at, code in enumerate(route):
            step: Fields = {
                "place": self._location(code, users),
                "through": NO_DIRECTION,
                "stop": stops.get(at, -1),
                "halts": timed.halts[at],
                "arrival_s": timed.quickest_s[2 * at],
                "departure_s": timed.quickest_s[2 * at + 1],
                "earliest_departure_s": timed.earliest_s.get(2 * at + 1, -FOREVER),
                "latest_arrival_s": timed.latest_s.get(2 * at, FOREVER),
            }
            if at in (0, len(timed.links)):
                step["before_s"], step["after_s"] = timed.stands_s(at)
            if timed.extra_rates:
                step |= {"stay_rate": timed.extra_rate(2 * at), "link_rate": timed.extra_rate(2 * at + 1)}
            if 0 < at < len(timed.links):
                step["through"] = self._directions.setdefault((route[at - 1], route[at + 1]), len(self._directions))
            if at < len(timed.links):
                step |= self._onward(timed.links[at], timed.tracks[at], users)
                step["direction"] = timed.links[at].start == code
                if timed.own_tracks(at) < len(timed.tracks[at]):
                    step |= self._work_hours(timed.links[at]) | {"own_tracks": timed.own_tracks(at)}
            if at in timed.fitting:
                step["passing_fits"], step["halting_fits"] = map(self._track_bits[code].fits, timed.fitting[at])
            if at in timed.pools or not timed.may_halt(at):
                step |= self._pool_fields(timed, at, users)
            rows["steps"].append(row_of("steps", **step))

    def _pool_fields(self, timed: TimedRoute, at: int, users: int) -> Fields:
        if not timed.may_halt(at):
            return {"pools": -1}
        first = len(self._rows["tracks"])
        self._rows["tracks"] += [self._pool(pool, users) for pool in timed.pools[at]]
        return {"first_pool": first, "pools": len(timed.pools[at])}

    def _add_possession_route(self, possession: Possession) -> None:
        """A step for each track that it takes. At a station, the search looks for neighbours on a link beside it."""
        users = len(self.units_of[possession])
        steps: list[Fields] = []
        for link, track in possession.closed:
            steps.append(self._onward(link, (track,), users) | {"place": -1, "direction": CLOSED})
        for link, track, least_s in possession.slowed:
            steps.append(self._onward(link, (track,), users) | {"place": -1, "direction": CLOSED - least_s})
        margin_s = possession.station_margin_s(self.case.rules.clearance_s)
        for location, name in possession.station_tracks:
            beside = self._onward(possession.approaches[len(steps) % len(possession.approaches)], (1,), 0)
            place = {"place": self._location(location.code, users), "before_s": margin_s, "after_s": margin_s}
            if name:
                place["passing_fits"] = place["halting_fits"] = self._track_bits[location.code].fits((name,))
            steps.append(beside | place | {"direction": CLOSED, "tracks": 0})
        extra = float(possession.surcharge_sek * PER_SEK)
        self._rows["routes"].append(
            row_of("routes", first_step=len(self._rows["steps"]), steps=len(steps), extra=extra)
        )
        self.timed_routes.append(None)
        shift = {"arrival_s": possession.start_s, "departure_s": possession.end_s}
        for step in steps:
            self._rows["steps"].append(row_of("steps", through=NO_DIRECTION, stop=-1, halts=1, **shift, **step))

    # Units, and what holds for all

    def _add_unit(self, number: int, unit: Unit) -> None:
        owner = unit.owner
        rows = self._rows
        routes = self.routes_of[owner]
        record = partial(row_of, "units", dates=unit.days.bit_count(), first_route=routes.start, routes=len(routes))
        if isinstance(owner, Possession):
            latest_s = owner.latest_end_s - owner.length_s
            rows["units"].append(record(kind=POSSESSION, earliest_s=owner.earliest_start_s, latest_s=latest_s))
            return
        transit_s = self.case.rules.max_transit_s(owner)
        kept = next((one for one in kept_runs(self.case, owner) if one.path.days & unit.days), None)
        if kept:
            self.kept_paths[number] = kept.path
        required = owner.required or unit.locked is not None
        rows["units"].append(
            record(
                kind=FREE_TRAIN if owner.locked is None else LOCKED_TRAIN,
                first_anchor=len(rows["anchors"]),
                anchors=len(owner.anchors),
                first_lag=len(rows["lags"]),
                lags=len(self._lags.of_unit[number]),
                start_s=owner.template.start_s,
                stop_s=owner.template.stop_s,
                max_transit_s=FOREVER if transit_s is None else transit_s,
                time_rate=owner.category.time_sek_min,
                displacement_rate=owner.category.displacement_sek_min + NUDGE,
                exclusion=float(self.prepared.exclusion(owner)) + self._penalty * required,
                required=required,
                value_time_rate=owner.reserved_as.time_sek_min if owner.reserved_as else 0,
                value_displacement_rate=owner.reserved_as.displacement_sek_min if owner.reserved_as else 0,
                change_price=float(kept.price) if kept else 0,
                change_floor=float(kept.floor) if kept else 0,
                holds=number in self._lags.holding,
                shares=number in self._lags.sharing,
                first_fits=self._locked_fits(owner, unit.locked),
            )
        )
        for stop, event, time_s in owner.anchors:
            rows["anchors"].append(row_of("anchors", stop=stop, departs=event == "departure", time_s=time_s))
        rows["lags"] += self._lags.of_unit[number]

    def _locked_fits(self, train: Train, path: TrainPath | None) -> int:
        timed = self.prepared.admit(train, path) if path else None
        if not (path and timed and any(visit.station_track for visit in path.visits)):
            return 0
        own = timed.tracks_for(path)
        longest = max(len(one.route) for number in self.routes_of[train] if (one := self.timed_routes[number]))
        fits = [self._track_bits[timed.route[at]].fits(own[at]) if at in own else 0 for at in range(longest)]
        self._rows["tracks"] += [0, *fits]  # so that it never begins at 0
        return len(self._rows["tracks"]) - len(fits)

    def _add_control(self) -> None:
        control = row_of(
            "control",
            units=len(self.units),
            words=self.words,
            period=self.case.period.length,
            clearance_s=self.case.rules.clearance_s,
            has_returns=any(timed.returns for timed in self.timed_routes if timed),
            tells_apart=bool(self._track_bits),
            has_shares=bool(self._lags.sharing),
            max_shift_s=self.case.rules.max_shift_s,
            reach_s=self.prepared.reach_s,
            step_s=max((train.step_s for train in self.case.trains.values()), default=1),
            invalid=INVALID_PER_PENALTY * self._penalty,
            random=1,
            most_work=_UNLIMITED_WORK,
        )
        self._rows["control"].append(control)
        self._rows["parameters"].append(self.parameters.moves_for(len(self.units)))

    def _add_days(self) -> None:
        empty_layers = [0] * IDEAL * len(self.units)
        days = empty_layers + [unit.days for unit in self.units] + [0] * SCRATCH_ROWS + self._lags.days
        self._rows["days"] = [word for row in days for word in self.words_of(row)]
