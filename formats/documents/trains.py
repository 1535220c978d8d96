"""Builds trains from their entries, and checks that the network takes them."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, starmap

import networkx as nx

from taglage.formats.documents.corrections_and_systems import Corrections, with_categories
from taglage.formats.documents.properties_and_classes import read_stretch
from taglage.formats.documents.station_tracks import check_stops, check_ways, unknown_track
from taglage.formats.documents.stops import StopReader
from taglage.formats.documents.values import exact, read_days, read_path
from taglage.formats.io.problems import Problems, Where
from taglage.formats.schema import case as schema
from taglage.model.advance.transport_paths import reserve
from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.check.paths import PathCheck
from taglage.model.criteria.editions import Template
from taglage.model.network import Vehicle, shared_out
from taglage.model.phrase import phrase
from taglage.model.routing import link_time
from taglage.report.text.language import tr, translated


class TrainReader:
    """Reads against a case that has only its network. An entry with a fault is noted and left out."""

    def __init__(self, case: Case, problems: Problems, network_is_whole: bool, corrections: Corrections) -> None:
        self._corrections = corrections
        self._case = case
        self._problems = problems
        self._network_is_whole = network_is_whole
        self._part = {at: n for n, part in enumerate(nx.connected_components(case.network.graph)) for at in part}
        self._trains: dict[str, Train] = {}
        self._slowed: dict[tuple[Template, Fraction], Template] = {}  # shared, since routes are kept by template
        self.unrouted: set[str] = set()

    def trains(self, entries: list[tuple[Where, schema.TrainEntry]]) -> dict[str, Train]:
        for where, entry in entries:
            category = self._case.criteria.trains[entry.category]
            period = self._case.period
            rules = self._case.rules
            template = self._case.templates.get(entry.template or category.template)
            if template is None:  # its own entry has a fault
                continue
            stop_reader = StopReader(where, entry, self._problems)
            train = Train(
                id=entry.id,
                applicant=entry.applicant or "",
                category=category,
                days=read_days(entry.days, period),
                stops=stop_reader.stops,
                template=template,
                running_s=dict(self._running_times(where, entry)),
                basic_running_s=entry.basic_running_s,
                max_transit_s=entry.max_transit_s,
                outside_km=exact(entry.outside_km),
                outside_s=entry.outside_s,
                required=entry.required,
                locked=None if entry.locked is None else tuple(read_path(path, period) for path in entry.locked),
                max_speed_kmh=None if entry.max_speed_kmh is None else exact(entry.max_speed_kmh),
                variant_of=entry.variant_of,
                segment=entry.segment,
                properties=tuple(read_stretch(row, period) for row in entry.properties),
                vehicle=_vehicle(entry),
                corrections=self._corrections.of("train", entry.id),
                keeps_times=rules.applied_times == "kept",
                step_s=rules.advertised_step_s if category.service == "passenger" else 1,
                reversal_s=rules.reversal_s if entry.reversal_s is None else entry.reversal_s,
            )
            if entry.sections or entry.new_traffic:
                train = with_categories(self._case, train, entry, where, self._problems)
            if entry.reserved and (train.sections or train.new_traffic or train.corrections):
                cause = tr("reserved capacity has no price, so it takes no sections, new traffic or corrections")
                self._problems.add((*where, "reserved"), cause, tr("Remove them."))
            before = len(self._problems)
            self._trains[entry.id] = train = self._with_platforms(where, entry, self._with_top_speed(train))
            self._check_route(where, train)
            if len(self._problems) > before or not self._network_is_whole:
                self.unrouted.add(train.id)
            else:
                self._trains[entry.id] = train = stop_reader.settled(self._case, train)
                self._check_lock(where, train)
                if self._case.network.has_station_tracks:
                    check_ways(where, self._case, train, self._problems)
                if entry.reserved:
                    self._trains[entry.id] = reserve(self._case, train)
        return self._trains

    def _with_top_speed(self, train: Train) -> Train:
        top_kmh = train.max_speed_kmh
        if top_kmh is None or top_kmh >= train.template.speed_kmh:
            return train
        slowed = self._slowed.setdefault((train.template, top_kmh), replace(train.template, speed_kmh=top_kmh))
        return replace(train, template=slowed)

    def _with_platforms(self, where: Where, entry: schema.TrainEntry, train: Train) -> Train:
        network = self._case.network
        stops = []
        if not (network.has_pools or network.has_station_tracks) or not self._network_is_whole:
            return train
        for index, (row, stop) in enumerate(zip(entry.stops, train.stops, strict=True)):
            halts = train.halts_at(index)
            carries = any(leg.category.service == "passenger" for leg in train.legs[max(0, index - 1) : index + 1])
            boards = carries and stop.may_board if row.platform is None else row.platform
            wished = stop.station_track and network.locations[stop.at].track_name(stop.station_track)
            stops.append(replace(stop, platform=halts and boards, station_track=wished))
        train = replace(train, stops=tuple(stops))
        check_stops(where, self._case, train, self._problems)
        return train

    def _running_times(self, where: Where, entry: schema.TrainEntry) -> Iterator[tuple[tuple[str, str], int]]:
        """A time over a link that has since been divided is shared out by distance."""
        network = self._case.network
        for key, running_s in entry.running_s.items():
            splits = [(key[:cut], key[cut + 1 :]) for cut, sign in enumerate(key) if sign == ">"]
            if ends := next((pair for pair in splits if network.joined(*pair)), None):
                yield ends, running_s
            elif (route := next(filter(None, starmap(network.divided, splits)), None)) and not any(
                f"{start}>{end}" in entry.running_s for start, end in pairwise(route)
            ):
                self._problems.read_as((*where, "running_s"), phrase("running_time_shared", link=key, via=route[1:-1]))
                parts_s = shared_out(running_s, network.links_along(route))
                yield from zip(pairwise(route), (max(1, part_s) for part_s in parts_s), strict=True)
            elif self._network_is_whole:
                remedy = tr("Write the codes of two neighbouring locations, as in 'A>B'.")
                self._problems.add((*where, "running_s", key), tr("'{key}' is not a link", key=key), remedy)

    def _check_route(self, where: Where, train: Train) -> None:
        if not train.anchors:
            self._problems.add(
                (*where, "stops"), tr("the train has no preferred time"), tr("Give a departure or an arrival.")
            )
        for index, (here, there) in enumerate(pairwise(train.stops), 1):
            place = (*where, "stops", index, "at")
            if here.at == there.at:
                self._problems.add(place, tr("two stops in a row are at {at}", at=here.at), tr("Merge them into one."))
            elif self._network_is_whole and self._part[here.at] != self._part[there.at]:
                self._problems.add(
                    place,
                    tr("no route leads from {at} to {onward}", at=here.at, onward=there.at),
                    tr("Add the missing links."),
                )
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
            cause = tr(
                "no route from {start} to {end} takes the train: its {vehicle} bars {link}",
                start=start,
                end=end,
                vehicle=translated(link.bars(train.vehicle) or ""),
                link=link.name,
            )
            self._problems.add(where, cause, tr("Correct the train or the link."))

    def _check_lock(self, where: Where, train: Train) -> None:
        covered = 0
        for index, path in enumerate(train.locked or ()):
            for fault in PathCheck(self._case, train, path).route():
                self._problems.add((*where, "locked", index), str(fault), tr("Correct the path."))
            for number, visit in enumerate(path.visits):
                if visit.station_track and (location := self._case.network.locations.get(visit.at)):
                    place = *where, "locked", index, "times", number, "station_track"
                    unknown_track(place, location, visit.station_track, self._problems)
            if path.days & (covered | ~train.days):
                cause = tr("the path has dates that are not applied for, or that another path has")
                self._problems.add((*where, "locked", index), cause, tr("Correct its days."))
            covered |= path.days


def _vehicle(entry: schema.TrainEntry) -> Vehicle | None:
    vehicle = Vehicle(entry.length_m or 0, entry.axle_load_t or 0, entry.gauge or "A", entry.traction == "electric")
    return None if vehicle == Vehicle() else vehicle
