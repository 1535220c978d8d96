"""Builds trains and associations from their entries, and checks that they make sense together."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import networkx as nx

from taglage.formats.documents.corrections_and_systems import Corrections, with_categories
from taglage.formats.documents.properties_and_classes import read_properties, read_stretch
from taglage.formats.documents.values import exact, read_days, read_path
from taglage.formats.io.problems import Problems, Where
from taglage.formats.schema import case as schema
from taglage.model.advance.transport_paths import reserve
from taglage.model.applications import Association, Stop, Train
from taglage.model.calendar import later
from taglage.model.case import Case
from taglage.model.check.paths import PathCheck
from taglage.model.clock import DAY_S, format_clock
from taglage.model.network import Vehicle
from taglage.model.routing import link_time

_PREFERRED = ("arrival", "departure")
_LIMITS = ("earliest_departure", "latest_arrival", "departure_limit", "arrival_limit")
_BOARDING = {"F", "FA", "FP", "X", "XA", "XP"}  # activities, application 9.1


class ApplicationReader:
    """Reads against a case that has only its network. An entry with a fault is noted and left out."""

    def __init__(self, case: Case, problems: Problems, network_is_whole: bool, corrections: Corrections) -> None:
        self._corrections = corrections
        self._case = case
        self._problems = problems
        self._network_is_whole = network_is_whole
        self._part = {at: n for n, part in enumerate(nx.connected_components(case.network.graph)) for at in part}
        self._trains: dict[str, Train] = {}
        self._unrouted: set[str] = set()

    def trains(self, entries: list[tuple[Where, schema.TrainEntry]]) -> dict[str, Train]:
        for where, entry in entries:
            category = self._case.criteria.trains[entry.category]
            period = self._case.period
            template = self._case.templates.get(entry.template or category.template)
            if template is None:  # its own entry has a fault
                continue
            train = Train(
                entry.id,
                entry.applicant or "",
                category,
                read_days(entry.days, period),
                tuple(self._stops(where, entry)),
                template,
                dict(self._running_times(where, entry)),
                entry.basic_running_s,
                entry.max_transit_s,
                exact(entry.outside_km),
                entry.outside_s,
                entry.required,
                None if entry.locked is None else tuple(read_path(path, period) for path in entry.locked),
                segment=entry.segment,
                properties=tuple(read_stretch(row, period) for row in entry.properties),
                vehicle=_vehicle(entry),
                corrections=self._corrections.of("train", entry.id),
            )
            if entry.sections or entry.new_traffic:
                train = with_categories(self._case, train, entry, where, self._problems)
            if entry.reserved and (train.sections or train.new_traffic or train.corrections):
                cause = "reserved capacity has no price, so it takes no sections, new traffic or corrections"
                self._problems.add((*where, "reserved"), cause, "Remove them.")
            self._trains[entry.id] = train = self._with_platforms(where, entry, train)
            before = len(self._problems)
            self._check_route(where, train)
            if len(self._problems) > before or not self._network_is_whole:
                self._unrouted.add(train.id)
            else:
                self._check_lock(where, train)
                if entry.reserved:
                    self._trains[entry.id] = reserve(self._case, train)
        return self._trains

    def _stops(self, where: Where, train: schema.TrainEntry) -> Iterator[Stop]:
        latest_s: int | None = None
        for index, entry in enumerate(train.stops):
            times: dict[str, int] = {}
            for key in (*_PREFERRED, *_LIMITS):
                if (time_s := getattr(entry, key)) is not None:
                    while latest_s is not None and time_s < latest_s - DAY_S // 2:
                        time_s += DAY_S
                    if key in _PREFERRED:
                        if latest_s is not None and time_s < latest_s:
                            cause = f"{format_clock(time_s)} is before the preceding time {format_clock(latest_s)}"
                            self._problems.add((*where, "stops", index, key), cause, "Put the times in order.")
                        latest_s = time_s
                    times[key] = time_s
            stay_s = times["departure"] - times["arrival"] if "arrival" in times and "departure" in times else 0
            yield Stop(
                entry.at,
                times.get("arrival"),
                times.get("departure"),
                stay_s if entry.dwell_s is None else entry.dwell_s,
                entry.preference,
                times.get("earliest_departure"),
                times.get("latest_arrival"),
                times.get("departure_limit"),
                times.get("arrival_limit"),
            )

    def _with_platforms(self, where: Where, entry: schema.TrainEntry, train: Train) -> Train:
        network = self._case.network
        stops = []
        last = len(train.stops) - 1
        if not network.has_pools or not self._network_is_whole:
            return train
        for index, (row, stop) in enumerate(zip(entry.stops, train.stops, strict=True)):
            halts = bool(stop.dwell_s) or index in (0, last)
            given = row.activities or []
            codes = set(re.findall(r"\w+", (given if isinstance(given, str) else " ".join(given)).upper()))
            carries = any(leg.category.service == "passenger" for leg in train.legs[max(0, index - 1) : index + 1])
            boards = carries and bool(codes & _BOARDING or not codes) if row.platform is None else row.platform
            stops.append(replace(stop, platform=halts and boards))
            length_m = (entry.length_m or 0) if 0 < index < last else 0
            for pool in network.locations[stop.at].pools(boards, length_m) if halts else ():
                if not pool.tracks:
                    lack = "platform" if pool.kind == "platforms" else f"track of {length_m:g} m"
                    remedy = "Stop elsewhere, or correct the location or the train."
                    self._problems.add((*where, "stops", index, "at"), f"{stop.at} has no {lack}", remedy)
        return replace(train, stops=tuple(stops))

    def _running_times(self, where: Where, entry: schema.TrainEntry) -> Iterator[tuple[tuple[str, str], int]]:
        for key, running_s in entry.running_s.items():
            splits = [(key[:cut], key[cut + 1 :]) for cut, sign in enumerate(key) if sign == ">"]
            if ends := next((pair for pair in splits if self._case.network.joined(*pair)), None):
                yield ends, running_s
            elif self._network_is_whole:
                remedy = "Write the codes of two neighbouring locations, as in 'A>B'."
                self._problems.add((*where, "running_s", key), f"'{key}' is not a link", remedy)

    def _check_route(self, where: Where, train: Train) -> None:
        if not train.anchors:
            self._problems.add((*where, "stops"), "the train has no preferred time", "Give a departure or an arrival.")
        for index, (here, there) in enumerate(pairwise(train.stops), 1):
            place = (*where, "stops", index, "at")
            if here.at == there.at:
                self._problems.add(place, f"two stops in a row are at {here.at}", "Merge them into one.")
            elif self._network_is_whole and self._part[here.at] != self._part[there.at]:
                self._problems.add(place, f"no route leads from {here.at} to {there.at}", "Add the missing links.")
            elif self._network_is_whole and train.vehicle:
                self._check_clearances(place, train, here.at, there.at)

    def _check_clearances(self, where: Where, train: Train, start: str, end: str) -> None:
        network = self._case.network
        try:
            nx.bidirectional_dijkstra(network.graph, start, end, link_time(train))
        except nx.NetworkXNoPath:
            link = next(
                one
                for one in network.links_along(nx.shortest_path(network.graph, start, end))
                if one.bars(train.vehicle)
            )
            cause = f"no route from {start} to {end} takes the train: its {link.bars(train.vehicle)} bars {link.name}"
            self._problems.add(where, cause, "Correct the train or the link.")

    def _check_lock(self, where: Where, train: Train) -> None:
        covered = 0
        for index, path in enumerate(train.locked or ()):
            for fault in PathCheck(self._case, train, path).route():
                self._problems.add((*where, "locked", index), str(fault), "Correct the path.")
            if path.days & (covered | ~train.days):
                cause = "the path has dates that are not applied for, or that another path has"
                self._problems.add((*where, "locked", index), cause, "Correct its days.")
            covered |= path.days

    def associations(self, entries: list[tuple[Where, schema.AssociationEntry]]) -> tuple[Association, ...]:
        taken = {entry.id for _, entry in entries}
        built = []
        for where, entry in entries:
            name = entry.id or f"{entry.source}>{entry.target}@{entry.at}"
            number = 1
            while entry.id is None and name in taken:
                number += 1
                name = f"{entry.source}>{entry.target}@{entry.at}#{number}"
            taken.add(name)
            if entry.source in self._trains and entry.target in self._trains:
                built.append(self._association(where, entry, name))
        return tuple(association for association in built if association is not None)

    def _association(self, where: Where, entry: schema.AssociationEntry, name: str) -> Association | None:
        source = self._trains[entry.source]
        target = self._trains[entry.target]
        before = len(self._problems)
        category = self._case.criteria.associations[entry.category]
        corrections = self._corrections.of("association", name)
        arrives = self._stop_of(where, source, entry.at, last_resort=0)
        leaves = self._stop_of(where, target, entry.at, last_resort=len(target.stops) - 1)
        for train in (source, target):
            if category.service not in ("vehicle", "crew", *(leg.category.service for leg in train.legs)):
                cause = (
                    f"{category.code} joins {category.service} trains, but train {train.id} is {train.category.code}"
                )
                remedy = "Use AP. between passenger trains, AG. between freight trains and FO. for a vehicle."
                self._problems.add((*where, "category"), cause, remedy)
        location = self._case.network.locations.get(entry.at)
        if entry.holds_track and (arrives < len(source.stops) - 1 or leaves or not (location and location.tracks)):
            cause = "a track is held only between one train's end and another's origin, where tracks are limited"
            self._problems.add((*where, "holds_track"), cause, f"Remove it, or give {entry.at} a number of 'tracks'.")
        if entry.max_s is not None and entry.max_s < entry.min_s:
            self._problems.add((*where, "max_s"), "the longest duration is under the least", "Raise it or remove it.")
        if len(self._problems) > before or self._unrouted & {source.id, target.id}:
            return None
        offset = entry.day_offset
        if offset is None:
            arrival_s = source.at_stops(self._case.undisturbed(source))[arrives].arrival_s
            departure_s = target.at_stops(self._case.undisturbed(target))[leaves].departure_s
            offset = (entry.min_s - (departure_s - arrival_s) + DAY_S // 2) // DAY_S
        if source is target and offset == 0:
            self._problems.add(
                where, "the train is joined to itself on the same date", "Change a train or 'day_offset'."
            )
        days = read_days(entry.days, self._case.period) & source.days & later(target.days, -offset)
        return Association(
            name,
            source,
            target,
            arrives,
            leaves,
            category,
            entry.min_s,
            entry.max_s,
            days,
            offset,
            entry.required,
            read_properties(entry.properties),
            entry.holds_track,
            corrections,
        )

    def _stop_of(self, where: Where, train: Train, at: str, last_resort: int) -> int:
        """The train's first stop at `at`; but an origin has no real arrival and a destination no real departure."""
        halts = [index for index, stop in enumerate(train.stops) if stop.dwell_s or index in (0, len(train.stops) - 1)]
        there = [index for index in halts if train.stops[index].at == at]
        if not there:
            remedy = f"Give it a stop with a dwell there, or use one of {', '.join(train.stops[i].at for i in halts)}."
            self._problems.add((*where, "at"), f"train {train.id} does not stop at {at}", remedy)
        return next((index for index in there if index != last_resort), last_resort)


def _vehicle(entry: schema.TrainEntry) -> Vehicle | None:
    vehicle = Vehicle(entry.length_m or 0, entry.axle_load_t or 0, entry.gauge or "A", entry.traction == "electric")
    return None if vehicle == Vehicle() else vehicle
