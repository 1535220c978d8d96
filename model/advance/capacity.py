"""Capacity used and value created per link, hour and segment, on a day that repeats (RISE 5.9 and chapter 8).

Capacity is area in the graphical timetable, in km x hours. A track of 32 km has 32 of them in each hour.
"""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple

from taglage.model.advance.transport_paths import Window, as_valued, time_window
from taglage.model.applications import Train
from taglage.model.calendar import each_day
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.criteria.pricing import distance_km, exclusion_price, transport_min
from taglage.model.network import Link, Location
from taglage.model.phrase import phrase
from taglage.model.plan import TrainPath

HOUR_S = 3600
SET_UP = "(set-up)"
POSSESSION = "(possession)"
Layer = Literal["segment", "category", "applicant"]


class Direction(NamedTuple):
    """The tracks for one direction of a link. A single track is one for both, with no `leaving`."""

    link: Link
    leaving: str | None

    @property
    def name(self) -> str:
        start = self.link.start
        end = self.link.end
        return self.link.name if self.leaving is None else f"{self.leaving}>{end if self.leaving == start else start}"

    @property
    def hourly_km_h(self) -> float:
        return float(self.link.km) * max(1, self.link.tracks // 2)


@dataclass(frozen=True)
class TransportPath:
    train: Train
    segment: str
    path: TrainPath
    window: Window
    value_sek: Fraction  # of the whole transport
    outside_sek: Fraction  # the part of it that is created beyond the network
    benefit_limit_sek: Fraction


@dataclass
class Consumption:
    area_km_h: float = 0
    value_sek: float = 0


@dataclass(frozen=True, eq=False)
class CapacityModel:
    case: Case
    date: dt.date
    windows: bool
    paths: tuple[TransportPath, ...]
    uses: Mapping[Direction, Mapping[tuple[int, str], Consumption]]  # by hour and segment

    @property
    def segments(self) -> list[str]:
        """Those of trains by name, then possessions and set-up."""
        names = {segment for uses in self.uses.values() for _, segment in uses}
        return sorted(names, key=lambda name: (name == SET_UP, name == POSSESSION, name))

    def loads(self, direction: Direction) -> list[float]:
        """The share of the capacity that is taken in each hour."""
        loads = [0.0] * 24
        for (hour, _), use in self.uses.get(direction, {}).items():
            loads[hour] += use.area_km_h / direction.hourly_km_h
        return loads

    def busiest(self) -> list[Direction]:
        """Every direction that is used, the one with the fullest hour first, and among equals the fullest day."""
        loads = {direction: self.loads(direction) for direction in self.uses}
        return sorted(loads, key=lambda direction: (-round(max(loads[direction]), 9), -round(sum(loads[direction]), 9)))


class _Passage(NamedTuple):
    """A train over a link. The times are those of the whole stretch around it on which it cannot be overtaken."""

    enters_s: int
    running_s: int
    leaving: str
    window: Window
    between_loops_s: int = 0  # the running time over the stretch on which it cannot be met


def direction_of(link: Link, leaving: str) -> Direction:
    return Direction(link, leaving if link.tracks > 1 else None)


def busiest_date(case: Case) -> dt.date:
    """The first of the dates on which most trains are applied for."""
    trains: Counter[int] = Counter()
    for days, count in Counter(train.days for train in case.trains.values()).items():
        trains.update(dict.fromkeys(each_day(days), count))
    return case.period.date(min(trains, key=lambda day: (-trains[day], day), default=0))


def _hours(from_s: int, until_s: int) -> Iterator[tuple[int, float]]:
    """The hours of the clock that a span touches, each with its share of the span."""
    until_s = max(until_s, from_s + 1)
    for hour in range(from_s // HOUR_S, (until_s - 1) // HOUR_S + 1):
        yield hour % 24, (min(until_s, (hour + 1) * HOUR_S) - max(from_s, hour * HOUR_S)) / (until_s - from_s)


def _segment(train: Train, by: Layer) -> str:
    if by == "segment":
        return train.segment or ("reserved" if train.reserved_as else train.category.service)
    return train.category.code if by == "category" else train.applicant or str(phrase("no_applicant"))


def _transport_paths(case: Case, day: int, by: Layer, windows: bool) -> Iterator[TransportPath]:
    for train in case.trains.values():
        paths = (case.undisturbed(train),) if train.locked is None else train.locked
        if path := next((path for path in paths if path.days >> day & 1), None):
            valued = as_valued(train)
            per_min = valued.category.time_sek_min
            per_km = valued.category.distance_sek_km
            yield TransportPath(
                train,
                _segment(train, by),
                path,
                time_window(case, train) if windows and train.locked is None else Window(0, 0),
                transport_min(train, path) * per_min + distance_km(case, train, path) * per_km,
                Fraction(train.outside_s, 60) * per_min + train.outside_km * per_km,
                exclusion_price(case, valued).sek,
            )


def _set_up_s(case: Case, link: Link, first: _Passage, second: _Passage) -> float:
    """The mean width of the gap that stays empty when two trains are as close as the rules allow."""
    if first.leaving == second.leaving:
        return abs(first.running_s - second.running_s) / 2
    return max(0, (first.between_loops_s + second.between_loops_s) / 2 + case.rules.meeting_margin_s - link.headway_s)


def _stretches(case: Case, path: TrainPath, can_pass: Callable[[Location], bool]) -> list[tuple[int, int]]:
    """For each link of a path, when the train enters the stretch that it is part of, and how long it takes over it.

    A stretch ends only where trains can pass each other or the line changes, so dividing a link changes nothing.
    """
    visits = path.visits
    network = case.network
    ends = [0]
    for index in range(1, len(visits) - 1):
        links = [edge["link"] for edge in network.graph.adj[visits[index].at].values()]
        is_plain_line = len(links) == 2 and links[0].tracks == links[1].tracks
        turns = visits[index - 1].at == visits[index + 1].at
        if turns or not is_plain_line or can_pass(network.locations[visits[index].at]):
            ends.append(index)
    return [
        (visits[first].departure_s, visits[last].arrival_s - visits[first].departure_s)
        for first, last in pairwise((*ends, len(visits) - 1))
        for _ in range(first, last)
    ]


def capacity_model(case: Case, date: dt.date, by: Layer = "segment", windows: bool = True) -> CapacityModel:
    """Spreads what is applied for on `date` evenly over its time windows. Hours past midnight wrap around."""
    day = case.period.day(date)
    paths = tuple(_transport_paths(case, day, by, windows))
    uses: dict[Direction, dict[tuple[int, str], Consumption]] = defaultdict(lambda: defaultdict(Consumption))
    passages: dict[Direction, list[_Passage]] = defaultdict(list)

    def spread(direction: Direction, segment: str, when: _Passage, held_s: float, value_sek: float = 0) -> None:
        area_km_h = float(direction.link.km) * held_s / HOUR_S
        from_s = when.enters_s + when.window.first_s
        for hour, share in _hours(from_s, when.enters_s + when.running_s + when.window.last_s):
            use = uses[direction][hour, segment]
            use.area_km_h += share * area_km_h
            use.value_sek += share * value_sek

    for one in paths:
        rates = one.train.reserved_as or one.train.category
        in_order = _stretches(case, one.path, lambda location: location.overtaking and location.tracks != 1)
        unmet = _stretches(case, one.path, lambda location: location.tracks != 1)
        for index, (here, there) in enumerate(pairwise(one.path.visits)):
            link = case.network.link(here.at, there.at)
            direction = direction_of(link, here.at)
            passage = _Passage(*in_order[index], here.at, one.window, unmet[index][1])
            running_s = there.arrival_s - here.departure_s
            held_s = link.headway_s if link.block_signals else running_s + case.rules.meeting_margin_s
            time_sek = (there.arrival_s - here.arrival_s) / 60 * rates.time_sek_min  # with the stop before the link
            spread(direction, one.segment, passage, held_s, time_sek + float(link.km) * rates.distance_sek_km)
            if link.block_signals:
                passages[direction].append(passage)
    for direction, order in passages.items():
        order.sort(key=lambda passage: passage.enters_s % DAY_S)
        for pair in zip(order, order[1:] + order[:1], strict=True):
            if set_up_s := _set_up_s(case, direction.link, *pair):
                for passage in pair:
                    spread(direction, SET_UP, passage, set_up_s / 2)
    shifts = case.as_applied().shifts if case.possessions else {}
    for possession in case.possessions:
        for shift in possession.locked or shifts[possession.id]:
            for link, track in possession.closed if shift.day == day else ():
                margin_s = possession.margin_s
                closed = _Passage(
                    shift.start_s - margin_s, shift.end_s - shift.start_s + 2 * margin_s, "", Window(0, 0)
                )
                spread(direction_of(link, link.start if track % 2 else link.end), POSSESSION, closed, closed.running_s)
    directions = (direction_of(link, end) for link in case.network.links for end in (link.start, link.end))
    return CapacityModel(
        case, date, windows, paths, {direction: dict(uses[direction]) for direction in directions if direction in uses}
    )
