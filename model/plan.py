"""A timetable: the paths given to trains and the shifts given to possessions."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from taglage.model.calendar import Days
from taglage.model.network import Network, Route


class Visit(NamedTuple):
    """A train at a location. At the ends of a path, arrival equals departure."""

    at: str
    arrival_s: int
    departure_s: int
    track: int | None = None  # of the link it leaves on; None is the link's default
    station_track: str | None = None  # where the location tells its tracks apart; None is any that will do


@dataclass(frozen=True)
class TrainPath:
    """One set of times, used on each of `days`."""

    days: Days
    visits: tuple[Visit, ...]
    stray_dates: tuple[dt.date, ...] = ()  # given in a file but outside the period, for the checker to report

    @property
    def route(self) -> Route:
        return tuple(visit.at for visit in self.visits)

    @property
    def transport_s(self) -> int:
        return self.visits[-1].arrival_s - self.visits[0].departure_s


class Shift(NamedTuple):
    day: int  # of the period, counted from 0
    start_s: int
    end_s: int


@dataclass(frozen=True)
class Plan:
    """Paths by train id and shifts by possession id. A running date without a path is an exclusion."""

    paths: Mapping[str, tuple[TrainPath, ...]]
    shifts: Mapping[str, tuple[Shift, ...]] = field(default_factory=dict)

    def running_days(self, train_id: str) -> Days:
        days = 0
        for path in self.paths.get(train_id, ()):
            days |= path.days
        return days

    def without_station_tracks(self) -> "Plan":
        if not any(visit.station_track for own in self.paths.values() for path in own for visit in path.visits):
            return self
        return Plan({name: joined(map(without_station_tracks, own)) for name, own in self.paths.items()}, self.shifts)


def paths_on(days: Days, paths: Iterable[TrainPath]) -> tuple[TrainPath, ...]:
    return tuple(TrainPath(path.days & days, path.visits) for path in paths if path.days & days)


def joined(paths: Iterable[TrainPath]) -> tuple[TrainPath, ...]:
    """One path for all the dates that have the same times."""
    days: dict[tuple[Visit, ...], Days] = {}
    for path in paths:
        days[path.visits] = days.get(path.visits, 0) | path.days
    return tuple(TrainPath(dates, visits) for visits, dates in days.items() if dates)


def without_station_tracks(path: TrainPath) -> TrainPath:
    if not any(visit.station_track for visit in path.visits):
        return path
    return replace(path, visits=tuple(visit._replace(station_track=None) for visit in path.visits))


def without_usual_tracks(network: Network, path: TrainPath) -> TrainPath:
    """It names a track only where that is not the link's default, so that equal paths compare equal."""
    visits = list(path.visits)
    for index, (here, there) in enumerate(pairwise(visits)):
        if here.track and network.joined(here.at, there.at):
            is_usual = here.track == network.link(here.at, there.at).default_track(here.at)
            visits[index] = here._replace(track=None) if is_usual else here
    return replace(path, visits=tuple(visits))
