"""Lays a timetable's trains on a network, and cuts off what lies outside it."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

from taglage.formats.exchange.log import Log
from taglage.formats.exchange.match_stops import Matcher, Place, straight_km
from taglage.formats.exchange.shortest_routes import ShortestRoutes
from taglage.formats.exchange.to_case.source import Call, Run
from taglage.formats.io import limits
from taglage.model.calendar import Days
from taglage.model.network import Route

TOP_SPEED_KMH = 400
_BESIDE_THE_LINE_KM = 6


class Outside(NamedTuple):
    """A part of a journey that the network does not cover."""

    km: float = 0
    duration_s: int = 0


@dataclass(eq=False)
class Journey:
    """What will become one train of the case. The name of each call's place is a location's code."""

    run: Run
    days: Days
    ids: dict[str, Days]  # the source's trains that it stands for, each on its own dates
    calls: tuple[Call, ...]
    before: Outside
    after: Outside
    id: str = ""

    @property
    def stops(self) -> Route:
        return tuple(call.place.name for call in self.calls)


class Placer:
    def __init__(self, routes: ShortestRoutes, matcher: Matcher, log: Log) -> None:
        self._routes = routes
        self._matcher = matcher
        self._log = log
        self._unmatched: set[Place] = set()

    def journeys(self, runs: Sequence[Run]) -> list[Journey]:
        """The stretches of the runs that are on the network. Those that differ only in their dates become one."""
        self._choose_among_near(runs)
        merged: dict[object, Journey] = {}
        for journey in (journey for run in runs for journey in self._cut(run)):
            run = journey.run
            key = run.number, run.operator, run.kind, journey.calls, journey.before, journey.after
            if (first := merged.setdefault(key, journey)) is not journey:
                self._log.adjust("train", run.number, "joined with another of the same number and times", run.ids[0])
                first.days |= journey.days
                first.ids |= {name: days | first.ids.get(name, 0) for name, days in journey.ids.items()}
        return list(merged.values())

    def _choose_among_near(self, runs: Sequence[Run]) -> None:
        """Where several locations share a stop's position, take the one that gives its trains the shortest ways."""
        neighbours: dict[Place, Counter[str]] = defaultdict(Counter)
        for run in runs:
            found = [(call.place, code) for call in run.calls if (code := self._matcher.find(call.place))]
            for one, other in pairwise(found):
                neighbours[one[0]][other[1]] += 1
                neighbours[other[0]][one[1]] += 1
        for place, codes in neighbours.items():
            if len(near := self._matcher.rivals(place)) > 1:
                self._matcher.prefer(place, min((self._km_to(code, codes), code) for code in near)[1])

    def _km_to(self, code: str, others: Counter[str]) -> float:
        routes = ((self._routes.between(code, other), times) for other, times in others.items())
        return sum(self._routes.km(found) * times if found else math.inf for found, times in routes)

    def _cut(self, run: Run) -> Iterator[Journey]:
        calls = self._to_borders(run)
        codes = [self._locate(call.place) for call in calls]
        stretches: list[list[int]] = []
        for index in (index for index, code in enumerate(codes) if code is not None):
            if stretches and self._runs_on(calls[stretches[-1][-1] : index + 1], run):
                stretches[-1].append(index)
            else:
                stretches.append([index])
        stretches = [
            stretch
            for stretch in stretches
            if len({codes[index] for index in stretch}) > 1 and any(calls[i].first_s is not None for i in stretch)
        ]
        if not stretches:
            self._log.leave_out("train", run.number, "fewer than two of its stops are on the network", run.ids[0])
        elif len(calls) > limits.STOPS_PER_TRAIN:
            self._log.leave_out("train", run.number, f"it has over {limits.STOPS_PER_TRAIN:,} stops", run.ids[0])
            return
        for number, stretch in enumerate(stretches):
            onward = stretches[number + 1][0] if number + 1 < len(stretches) else len(calls) - 1
            head = calls[: stretch[0] + 1] if number == 0 else []
            tail = calls[stretch[-1] : onward + 1]
            for part in (part for part in (head, tail) if len(part) > 1):
                reason = "off the network, so priced but not scheduled"
                self._log.leave_out("train part", run.number, reason, f"{part[0].place.name} to {part[-1].place.name}")
            before = _outside(head, head[0].last_s, head[-1].last_s) if head else Outside()
            after = _outside(tail, tail[0].first_s, tail[-1].last_s if onward < len(calls) - 1 else tail[-1].first_s)
            kept = [calls[index]._replace(place=Place(codes[index] or "")) for index in stretch]
            if len(stretch) <= stretch[-1] - stretch[0]:  # the least times are to calls that are left out
                kept = [call._replace(quickest_s=None) for call in kept]
            placed = self._merged(kept, run)
            yield Journey(run, run.days, dict.fromkeys(run.ids, run.days), placed, before, after)

    def _locate(self, place: Place) -> str | None:
        code = self._matcher.find(place)
        if code is None and place not in self._unmatched:
            self._unmatched.add(place)
            self._log.leave_out("stop", place.name, "not on the network; see --mapping", self._matcher.hint(place))
        return code

    def _merged(self, calls: list[Call], run: Run) -> tuple[Call, ...]:
        merged = []
        for place, group in groupby(calls, lambda call: call.place):
            first, *others = group
            if others:
                self._log.adjust("train", run.number, "stops in a row at one location became one", place.name)
                first = first._replace(
                    arrival_s=first.first_s, departure_s=others[-1].last_s, halts=True, quickest_s=None
                )
            merged.append(first)
        return tuple(merged)

    def _runs_on(self, calls: Sequence[Call], run: Run) -> bool:
        """Whether a train stays on the network from the first of `calls` to the last. Those between are not on it."""
        start, end = (self._matcher.find(call.place) or "" for call in (calls[0], calls[-1]))
        route = self._routes.between(start, end)
        left_s = calls[0].last_s
        came_s = calls[-1].first_s
        if route is None:
            reason = "cut where no route joins two of its stops"
        elif not all(self._beside(route, call.place) for call in calls[1:-1]):
            reason = "cut where it leaves the network and comes back"
        elif None not in (left_s, came_s) and is_too_fast(self._routes.km(route), (came_s or 0) - (left_s or 0)):
            reason = "cut where the network's route is too long for its times"
        else:
            return True
        self._log.adjust("train", run.number, reason, f"{start} to {end}")
        return False

    def _beside(self, route: Route, place: Place) -> bool:
        here = place.position
        known = self._matcher.positions
        if here is None or any(code not in known for code in route):
            return True
        return any(
            straight_km(known[one], here) + straight_km(here, known[other])
            <= self._routes.km((one, other) if one != other else (one,)) + _BESIDE_THE_LINE_KM
            for one, other in pairwise((route[0], *route))
        )

    def _to_borders(self, run: Run) -> list[Call]:
        """The calls, with the border point added where the train comes from abroad or goes there."""
        calls = list(run.calls)
        for _ in ("onwards", "backwards"):
            inside = [index for index, call in enumerate(calls) if self._matcher.find(call.place)]
            for index in range(inside[-1] + 1, len(calls)) if inside else ():
                if border := self._border(calls[inside[-1]], calls[index]):
                    reason = "taken to or from the border, at a time estimated from the distance"
                    self._log.adjust("train", run.number, reason, border.place.name)
                    calls.insert(index, border)
                    break
            calls.reverse()
        return calls

    def _border(self, inside: Call, abroad: Call) -> Call | None:
        code = self._matcher.find(inside.place) or ""
        known = self._matcher.positions
        there = abroad.place.position
        inside_s = inside.last_s
        abroad_s = abroad.first_s
        if there is None or inside_s is None or abroad_s is None or code not in known or code in self._routes.borders:
            return None
        if abroad_s < inside_s:  # it comes from abroad
            inside_s = inside.first_s or 0
            abroad_s = abroad.last_s or 0
        direct_km = straight_km(known[code], there)
        options = []
        for border in (border for border in self._routes.borders if border in known):
            if (beyond_km := straight_km(known[border], there)) < direct_km and (
                found := self._routes.between(code, border)
            ):
                options.append((self._routes.km(found) + beyond_km, self._routes.km(found), border))
        if not options or min(options)[0] > 1.5 * direct_km + 5:
            return None
        whole_km, inside_km, border = min(options)
        time_s = inside_s + round((abroad_s - inside_s) * inside_km / whole_km)
        if is_too_fast(whole_km, abs(abroad_s - inside_s)):
            return None
        return Call(Place(self._routes.network.locations[border].name, (border,), known[border]), time_s, time_s, False)


def is_too_fast(km: float, duration_s: int) -> bool:
    return km * 3600 > TOP_SPEED_KMH * (duration_s + 60)


def _outside(calls: Sequence[Call], start_s: int | None, end_s: int | None) -> Outside:
    if len(calls) < 2:
        return Outside()
    km = sum(straight_km(*pair) for pair in pairwise(call.place.position for call in calls if call.place.position))
    return Outside(round(km, 1), 0 if start_s is None or end_s is None else end_s - start_s)
