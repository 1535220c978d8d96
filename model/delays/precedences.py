"""One date of a plan as an event-activity network: which event must wait for which, and the time to spare between.

A train keeps its planned halts, and never runs before its time. One that is held where it was to pass loses only the
time that it is held.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from taglage.model.applications import Association, Train
from taglage.model.calendar import Days, each_day
from taglage.model.case import Case
from taglage.model.check.moves import gates_passed
from taglage.model.clock import DAY_S
from taglage.model.network import Link, Location, Pool
from taglage.model.plan import Plan, TrainPath, Visit

Kind = Literal["meet", "headway", "station_track", "entry", "crossing", "association"]
_NEXT_DATE_S = 6 * 3600  # the next date's runs count if they leave so soon after the last arrival


class Run(NamedTuple):
    train: Train
    day: int
    path: TrainPath
    first: int  # its first event. The arrival at position p is 2p later, and the departure 2p + 1

    @property
    def last(self) -> int:
        return self.first + 2 * len(self.path.visits) - 2


class Contact(NamedTuple):
    """One run waits for another."""

    kind: Kind
    first: int  # event
    second: int
    spare_s: int


class _Stay(NamedTuple):
    """A track is taken from so long after one event until so long after another."""

    begins: int
    before_s: int
    ends: int
    after_s: int
    events: frozenset[int]  # the arrivals and departures that it has


def busiest_day(plan: Plan, among: Days) -> int:
    """The first of these dates on which the most trains run."""
    runs = dict.fromkeys(each_day(among), 0)
    counts: dict[Days, int] = defaultdict(int)
    for paths in plan.paths.values():
        for path in paths:
            counts[path.days & among] += 1
    for days, count in counts.items():
        for day in each_day(days):
            runs[day] += count
    return max(runs, key=runs.__getitem__)


class Precedences:
    """Times are on the clock of `day`. The runs of other dates are there as far as they reach into it."""

    def __init__(self, case: Case, plan: Plan, day: int) -> None:
        self.case = case
        self.plan = plan
        self.day = day
        self.runs: dict[tuple[str, int], Run] = {}
        self.times_s: list[int] = []
        self.run_of: list[Run] = []
        self.own_spare_s: list[int] = []  # until the same run's next event
        self.contacts: dict[int, list[Contact]] = defaultdict(list)  # by their first event
        self.passages: dict[tuple[Link, int], list[tuple[int, int, str]]] = defaultdict(list)
        self._stays: dict[Pool, list[_Stay]] = defaultdict(list)
        self._slowed: dict[tuple[Link, int], list[tuple[int, int, int]]] = defaultdict(list)
        for possession in case.possessions:
            for link, track, least_s in possession.slowed:
                self._slowed[link, track] += [(*hours_s, least_s) for hours_s in self.shifts_s(possession.id)]
        for train, own_day, path in self._near():
            self._add_run(train, own_day, path)
        for association in case.associations:
            self._add_association(association)
        self._order_links()
        self._order_gates()
        self._order_tracks()

    def shifts_s(self, possession: str) -> list[tuple[int, int]]:
        shifts = ((DAY_S * (day - self.day), *hours_s) for day, *hours_s in self.plan.shifts.get(possession, ()))
        return [(zero_s + start_s, zero_s + end_s) for zero_s, start_s, end_s in shifts]

    def place(self, event: int) -> str:
        run = self.run_of[event]
        return run.path.visits[(event - run.first) // 2].at

    def _near(self) -> Iterator[tuple[Train, int, TrainPath]]:
        paths = [(self.case.trains[name], path) for name, own in self.plan.paths.items() for path in own]
        own = [path for _, path in paths if path.days >> self.day & 1]
        from_s = min((path.visits[0].departure_s for path in own), default=0)
        until_s = max((path.visits[-1].arrival_s for path in own), default=0) + _NEXT_DATE_S
        for train, path in paths:
            first = -((path.visits[-1].arrival_s - from_s) // DAY_S)
            for ahead in range(max(first, -self.day), (until_s - path.visits[0].departure_s) // DAY_S + 1):
                if path.days >> (self.day + ahead) & 1:
                    yield train, self.day + ahead, path

    def _add_run(self, train: Train, day: int, path: TrainPath) -> None:
        network = self.case.network
        run = self.runs[train.id, day] = Run(train, day, path, len(self.times_s))
        zero_s = (day - self.day) * DAY_S
        visits = path.visits
        self.times_s += [zero_s + time_s for visit in visits for time_s in visit[1:3]]
        self.run_of += [run] * (2 * len(visits))
        stops = dict(zip(train.stop_positions(path.route) or (), train.stops, strict=True))
        halts = [True, *(visit.departure_s > visit.arrival_s for visit in visits[1:-1]), True]
        for at, (here, there) in enumerate(pairwise(visits)):
            dwell_s = stops[at].dwell_s if at and at in stops else 0
            if at and network.reverses(visits[at - 1].at, here.at, there.at):
                dwell_s = max(dwell_s, train.reversal_s)
            link = network.link(here.at, there.at)
            track = link, here.track or link.default_track(here.at)
            leaves = run.first + 2 * at + 1
            least_s = train.passing_s(link, here.at)
            least_s += halts[at] * train.template.start_s + halts[at + 1] * train.template.stop_s
            for from_s, until_s, slowed_s in self._slowed.get(track, ()):
                if from_s < self.times_s[leaves + 1] and self.times_s[leaves] < until_s:
                    least_s = max(least_s, slowed_s)
            self.own_spare_s += (
                here.departure_s - here.arrival_s - dwell_s,
                there.arrival_s - here.departure_s - least_s,
            )
            self.passages[track].append((self.times_s[leaves], leaves, here.at))
        self.own_spare_s += 0, 0
        for at, visit in enumerate(visits):
            location = network.locations[visit.at]
            pools = [_tracks_for(location, visit)] if location.tracks else []
            if halts[at] and network.has_pools:
                length_m = train.vehicle.length_m if train.vehicle else 0
                pools += location.pools(at in stops and stops[at].platform, length_m)
            before_s = 0 if at else train.stands_before_s
            after_s = self.case.rules.clearance_s + (train.stands_after_s if at + 1 == len(visits) else 0)
            begins, ends = max(2 * at, 1), min(2 * at + 1, 2 * len(visits) - 2)
            for pool in pools:
                events = frozenset((run.first + begins, run.first + ends))
                self._stays[pool].append(_Stay(run.first + begins, -before_s, run.first + ends, after_s, events))

    def _add(self, kind: Kind, first: int, second: int, least_s: int) -> None:
        if self.run_of[first] is not self.run_of[second]:
            spare_s = max(0, self.times_s[second] - self.times_s[first] - least_s)
            self.contacts[first].append(Contact(kind, first, second, spare_s))

    def _add_association(self, association: Association) -> None:
        """One that holds is waited for. A vehicle then stands on one track until it leaves again."""
        for day in {day for _, day in self.runs if association.days >> day & 1}:
            source = self.runs.get((association.source.id, day))
            target = self.runs.get((association.target.id, day + association.day_offset))
            if source is None or target is None:
                continue
            arrives = source.first + 2 * _position(source, association.source_stop)
            leaves = target.first + 2 * _position(target, association.target_stop) + 1
            if self.times_s[leaves] - self.times_s[arrives] < association.min_s:
                continue
            self._add("association", arrives, leaves, association.min_s)
            if association.holds_track:
                tracks = _tracks_for(self.case.network.locations[association.at], source.path.visits[-1])
                self._stand_together(self._stays[tracks], arrives, leaves)

    def _stand_together(self, stays: list[_Stay], arrives: int, leaves: int) -> None:
        """One stay takes the place of those of the two events, which may already be joined to others."""
        own = [one for one in stays if not one.events.isdisjoint((arrives, leaves))]
        first = min(own, key=lambda one: self.times_s[one.begins] + one.before_s)
        last = max(own, key=lambda one: self.times_s[one.ends] + one.after_s)
        events = frozenset(event for one in own for event in one.events)
        stays[:] = [one for one in stays if one not in own]
        stays.append(first._replace(ends=last.ends, after_s=last.after_s, events=events))

    def _order_links(self) -> None:
        for (link, _), passages in self.passages.items():
            latest: dict[str, int] = {}
            for _, enters, direction in sorted(passages, key=lambda one: (one[0], self.times_s[one[1] + 1])):
                for other_direction, other in latest.items():
                    if other_direction == direction and link.block_signals:
                        self._add("headway", other, enters, link.headway_s)
                        self._add("headway", other + 1, enters + 1, link.headway_s)
                    else:
                        kind: Kind = "headway" if other_direction == direction else "meet"
                        self._add(kind, other + 1, enters, self.case.rules.meeting_margin_s)
                latest[direction] = enters

    def _order_gates(self) -> None:
        network = self.case.network
        moves = defaultdict(list)
        for run in self.runs.values() if network.has_intervals else ():
            # With the events' numbers for its times, the path tells at which event it passes each gate.
            visits = (Visit(one.at, 2 * at, 2 * at + 1) for at, one in enumerate(run.path.visits))
            for gate, side, event in gates_passed(network, TrainPath(0, tuple(visits))):
                moves[gate].append((self.times_s[run.first + event], run.first + event, side))
        for gate, own in moves.items():
            latest: dict[str, int] = {}
            for _, event, side in sorted(own):
                for other in (other for other_side, other in latest.items() if other_side != side):
                    self._add(gate.rule, other, event, gate.interval_s)
                latest[side] = event

    def _order_tracks(self) -> None:
        """Where tracks are only counted, a train is taken to get the one that has been free the longest."""
        for pool, stays in self._stays.items():
            spans = (
                (self.times_s[one.begins] + one.before_s, self.times_s[one.ends] + one.after_s, one) for one in stays
            )
            latest: list[tuple[int, _Stay]] = []
            for from_s, until_s, stay in sorted(spans):
                if from_s == until_s:
                    continue
                if len(latest) >= pool.tracks:
                    _, other = heapq.heappop(latest)
                    self._add("station_track", other.ends, stay.begins, other.after_s - stay.before_s)
                heapq.heappush(latest, (until_s, stay))


def _tracks_for(location: Location, visit: Visit) -> Pool:
    return location.track(visit.station_track) if visit.station_track else location.all_tracks


def _position(run: Run, stop: int) -> int:
    return (run.train.stop_positions(run.path.route) or [])[stop]
