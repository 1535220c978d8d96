"""Where and when the trains and possessions of a group can possibly be, to tell who else can be in their way."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import pairwise

import networkx as nx

from taglage.model.applications import Possession, Train
from taglage.model.calendar import Days, days_meeting
from taglage.model.case import Case
from taglage.model.network import Link
from taglage.model.plan import TrainPath
from taglage.model.routing import link_time, running_kind
from taglage.solver.prepare.separation import on_link


class Reach:
    def __init__(self, case: Case) -> None:
        self._case = case
        self._spans: dict[Link | str, dict[Days, list[tuple[int, int]]]] = defaultdict(lambda: defaultdict(list))
        self._times: dict[Hashable, dict[str, int]] = {}

    @property
    def links(self) -> set[Link]:
        return {place for place in self._spans if isinstance(place, Link)}

    def add_possession(self, possession: Possession, days: Days) -> None:
        places: list[Link | str] = [*possession.links, *{pool.at for pool in possession.held}]
        for place in places:
            self._add(
                place,
                days,
                possession.earliest_start_s - possession.margin_s,
                possession.latest_end_s + possession.margin_s,
            )

    def add_place(self, at: str, days: Days, from_s: int, until_s: int) -> None:
        self._add(at, days, from_s, until_s)

    def covers(self, at: str) -> bool:
        return at in self._spans

    def add_train(self, train: Train, days: Days, earliest_s: int, latest_s: int) -> None:
        """Add every route on which the train can leave at `earliest_s` or later and arrive by `latest_s`."""
        legs = [(start.at, end.at) for start, end in pairwise(train.stops)]
        least_s = [self._from(train, start)[end] for start, end in legs]
        dwells_s = [stop.dwell_s for stop in train.stops[1:-1]] + [0]
        spare_s = latest_s - earliest_s - sum(least_s) - sum(dwells_s)
        leave_s = earliest_s
        self._add(legs[0][0], days, earliest_s - train.stands_before_s, earliest_s)
        self._add(legs[-1][1], days, latest_s, latest_s + train.stands_after_s)
        for (start, end), leg_s, dwell_s in zip(legs, least_s, dwells_s, strict=True):
            since = self._from(train, start)
            until = self._to(train, end)
            arrive_s = leave_s + leg_s + spare_s
            for at, since_s in since.items():
                if since_s + until[at] > leg_s + spare_s:
                    continue
                stay_s = dwell_s if at == end else 0
                self._add(at, days, leave_s + since_s, arrive_s - until[at] + stay_s)
                for ahead, edge in self._case.network.graph[at].items():
                    if edge["link"].bars(train.vehicle):
                        continue
                    if since_s + train.passing_s(edge["link"], at) + until[ahead] <= leg_s + spare_s:
                        self._add(edge["link"], days, leave_s + since_s, arrive_s - until[ahead])
            leave_s += leg_s + dwell_s

    def days_met(self, train: Train, path: TrainPath, among: Days) -> Days:
        """Those of the path's dates `among` the given ones on which it comes within reach."""
        case = self._case
        visits = train.stays(path)
        met = 0
        uses: list[tuple[Link | str, int, int, int]] = []
        for link, (here, there) in zip(case.network.links_along(path.route), pairwise(visits), strict=True):
            uses.append((link, here.departure_s, there.arrival_s, on_link(case.rules, link).reach_s))
        for at, arrival_s, departure_s, *_ in visits:
            apart_s = max((case.rules.clearance_s, *case.network.locations[at].intervals_s))
            uses.append((at, arrival_s, departure_s, apart_s))
        for place, start_s, end_s, gap_s in uses:
            for days, spans in self._spans.get(place, {}).items():
                for span in spans:
                    met |= days_meeting(path.days & among, start_s - gap_s, end_s + gap_s, days, *span)
        return met

    def _add(self, place: Link | str, days: Days, start_s: int, end_s: int) -> None:
        spans = self._spans[place][days]
        for span in [span for span in spans if span[0] <= end_s and start_s <= span[1]]:
            spans.remove(span)
            start_s = min(start_s, span[0])
            end_s = max(end_s, span[1])
        spans.append((start_s, end_s))

    def _from(self, train: Train, at: str) -> dict[str, int]:
        return self._least_s(train, at, backwards=False)

    def _to(self, train: Train, at: str) -> dict[str, int]:
        # Only a train's own running times can differ between the directions.
        return self._least_s(train, at, backwards=bool(train.running_s))

    def _least_s(self, train: Train, at: str, backwards: bool) -> dict[str, int]:
        key = (running_kind(train), at, backwards)
        forwards = link_time(train)
        if key not in self._times:
            weight = (lambda start, end, edge: forwards(end, start, edge)) if backwards else forwards
            found = nx.single_source_dijkstra_path_length(self._case.network.graph, at, weight=weight)
            self._times[key] = {code: int(time_s) for code, time_s in found.items()}
        return self._times[key]
