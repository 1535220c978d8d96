"""A timetable as GTFS and railML state it, before it is laid on a network."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from taglage.formats.exchange.match_stops import Place
from taglage.model.calendar import Days, Period
from taglage.model.clock import DAY_S

CATEGORY_MARK = "priority category"
"""Precedes a train's category in the files that we export."""


class Call(NamedTuple):
    """A train at a place. Either time may be missing."""

    place: Place
    arrival_s: int | None
    departure_s: int | None
    halts: bool
    dwell_s: int | None = None  # the least, if it is stated
    km: float | None = None  # to the next call
    track: str = ""  # on which it leaves
    is_optional: bool = False  # it halts only for other trains, or for `dwell_s`
    quickest_s: int | None = None  # the least running time to the next call, if it is stated
    halts_on: Days = -1  # on other dates it passes
    station_track: str = ""

    @property
    def first_s(self) -> int | None:
        return self.departure_s if self.arrival_s is None else self.arrival_s

    @property
    def last_s(self) -> int | None:
        return self.arrival_s if self.departure_s is None else self.departure_s

    def retimed(self, change: Callable[[int], int]) -> "Call":
        arrival_s, departure_s = (None if t is None else change(t) for t in (self.arrival_s, self.departure_s))
        return self._replace(arrival_s=arrival_s, departure_s=departure_s)

    def moved(self, by_s: int) -> "Call":
        return self.retimed(lambda time_s: time_s + by_s)


class Run(NamedTuple):
    """A train with one set of times."""

    ids: tuple[str, ...]  # by which connections refer to it
    number: str
    operator: str
    kind: str  # the source's words for the type of train
    days: Days
    calls: tuple[Call, ...]
    repeats: bool = False  # it is one of several that share their ids and run at an interval
    is_numbered: bool = True  # otherwise `number` is only the name of its line


class Connection(NamedTuple):
    source: str
    target: str
    places: tuple[Place, ...]  # where it may be made; none means where the first train ends
    vehicle: bool
    min_s: int | None = None
    usual_s: int | None = None  # the time that the source allows for any change at this place
    days: Days = -1
    always_follows: bool = False  # a departure at an earlier clock time is the next day's, however near


@dataclass
class Timetable:
    period: Period
    runs: list[Run] = field(default_factory=list)
    connections: list[Connection] = field(default_factory=list)
    has_coupled: bool = False  # the source lists each portion of a coupled train as a train of its own
    is_our_plan: bool = False  # taglage exported it
    is_advertised: bool = False  # its times are those for passengers, of trains that are known to fit together


def in_order(calls: list[Call]) -> tuple[Call, ...]:
    """The calls, with a day added where the clock has passed midnight. Raises ValueError with a reason."""
    ordered = []
    latest_s = None
    added_s = 0
    for call in calls:
        times = []
        for time_s in (call.arrival_s, call.departure_s):
            if time_s is not None:
                if latest_s is not None and time_s + added_s < latest_s - DAY_S // 2:
                    added_s += DAY_S
                time_s += added_s
                if latest_s is not None and time_s < latest_s:
                    raise ValueError("its times run backwards")
                if abs(time_s) > 20 * DAY_S:
                    raise ValueError("it has a time over 20 days from its date")
                latest_s = time_s
            times.append(time_s)
        ordered.append(call._replace(arrival_s=times[0], departure_s=times[1]))
    if len(ordered) < 2:
        raise ValueError("it has fewer than two stops")
    if latest_s is None:
        raise ValueError("it has no times")
    return tuple(ordered)
