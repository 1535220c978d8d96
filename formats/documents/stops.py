"""Reads a train's stops, and decides on which day each of its times lies."""

import re
from dataclasses import replace
from typing import NamedTuple

from taglage.formats.io.problems import Problems, Where
from taglage.formats.schema.case import StopEntry, TrainEntry
from taglage.model.applications import Event, Stop, Train
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.phrase import phrase
from taglage.model.undisturbed import impossible_because, technical_path
from taglage.report.text.language import tr

_PREFERRED: tuple[Event, Event] = ("arrival", "departure")
_FLOORS = ("earliest_departure", "departure_limit")
_CEILINGS = ("latest_arrival", "arrival_limit")
_SLOW_JOURNEY_S = 2 * 3600  # a journey may take this much more than twice the quickest


class _Time(NamedTuple):
    stop: int
    event: Event
    time_s: int


class StopReader:
    """`stops` can be read at once. `settled` needs the train, since some readings depend on how long it runs."""

    def __init__(self, where: Where, entry: TrainEntry, problems: Problems) -> None:
        self._where = where
        self._entry = entry
        self._problems = problems
        self._latest: _Time | None = None
        self._overnight: list[tuple[_Time, _Time]] = []  # times taken for the next day's, each with the one before
        stops = [self._stop(index, row) for index, row in enumerate(entry.stops)]
        stops[0] = self._at_end(stops, 0, "arrival", "departure")
        stops[-1] = self._at_end(stops, len(stops) - 1, "departure", "arrival")
        self.stops = tuple(stops)

    def _place(self, stop: int, key: str) -> Where:
        return *self._where, "stops", stop, key

    def _after_latest(self, time_s: int) -> int:
        """A time over 12 hours before the latest preferred one has passed midnight."""
        while self._latest is not None and time_s < self._latest.time_s - DAY_S // 2:
            time_s += DAY_S
        return time_s

    def _stop(self, index: int, row: StopEntry) -> Stop:
        times: dict[str, int] = {}
        for event in _PREFERRED:
            if (time_s := getattr(row, event)) is not None:
                time = _Time(index, event, self._after_latest(time_s))
                if self._latest is not None and time.time_s < self._latest.time_s:
                    time = time._replace(time_s=time.time_s + DAY_S)
                    self._overnight.append((self._latest, time))
                self._latest = time
                times[event] = time.time_s
        for key in (*_FLOORS, *_CEILINGS):
            if (time_s := getattr(row, key)) is not None:
                times[key] = self._after_latest(time_s)
                while key in _FLOORS and times[key] > max(time_s, times.get("departure", times[key])):
                    times[key] -= DAY_S  # no change of day puts it after the preferred departure
        has_both = "arrival" in times and "departure" in times
        stay_s = times["departure"] - times["arrival"] if has_both else 0
        given = row.activities or ""
        return Stop(
            at=row.at,
            arrival_s=times.get("arrival"),
            departure_s=times.get("departure"),
            dwell_s=stay_s if row.dwell_s is None else row.dwell_s,
            preference=row.preference,
            earliest_departure_s=times.get("earliest_departure"),
            latest_arrival_s=times.get("latest_arrival"),
            departure_limit_s=times.get("departure_limit"),
            arrival_limit_s=times.get("arrival_limit"),
            activities=frozenset(re.findall(r"\w+", (given if isinstance(given, str) else " ".join(given)).upper())),
            is_dwell_stated=has_both or row.dwell_s is not None,
            published_arrival_s=row.published_arrival,
            published_departure_s=row.published_departure,
            station_track=row.station_track,
        )

    def _at_end(self, stops: list[Stop], index: int, false: Event, real: Event) -> Stop:
        """An arrival at the origin, or a departure from the destination, is no preferred time.

        It stands in for the real one only where the train would otherwise have no time, or lose its preference time.
        """
        stop = stops[index]
        false_s = getattr(stop, f"{false}_s")
        real_s = getattr(stop, f"{real}_s")
        if false_s is None:
            return stop
        about = {"train": self._entry.id, "at": stop.at, "time": false_s}
        others = (one for one in stops if one is not stop)
        is_alone = all(one.arrival_s is None and one.departure_s is None for one in others)
        if real_s is None and (is_alone or stop.preference):
            real_s = false_s
            self._problems.read_as(self._place(index, false), phrase(f"{false}_read_as_{real}", **about))
        elif real_s is None or abs(real_s - false_s) not in (
            0,
            stop.dwell_s,
        ):  # otherwise it says how long the train stands
            self._problems.read_as(self._place(index, false), phrase(f"{false}_not_used", **about))
        return replace(
            stop,
            arrival_s=real_s if real == "arrival" else None,
            departure_s=real_s if real == "departure" else None,
            preference=real if stop.preference else None,
        )

    def settled(self, case: Case, train: Train) -> Train:
        """For a train that has a route."""
        for before, after in self._overnight:
            self._check_overnight(case, train, before, after)
        return self._with_limits_near(case, train)

    def _check_overnight(self, case: Case, train: Train, before: _Time, after: _Time) -> None:
        """A time up to 12 hours before the preceding one is the next day's if the journey is that long."""
        needed_s = self._entry.stops[after.stop].dwell_s or 0
        if after.stop > before.stop:
            visits = train.at_stops(technical_path(case.network, train, case.router.route(train)))
            needed_s = visits[after.stop].arrival_s - visits[before.stop].departure_s
        given_s = after.time_s - DAY_S
        place = self._place(after.stop, after.event)
        if after.time_s - before.time_s <= 2 * needed_s + _SLOW_JOURNEY_S:
            at = train.stops[after.stop].at
            self._problems.read_as(place, phrase("other_day", train=train.id, at=at, given=given_s, read=after.time_s))
        else:
            cause = tr("{time:clock} is before the preceding time {before:clock}", time=given_s, before=before.time_s)
            remedy = tr("Put the times in order, or write {time:short_clock} for the next day.", time=after.time_s)
            self._problems.add(place, cause, remedy)

    def _with_limits_near(self, case: Case, train: Train) -> Train:
        """Limits that leave the train no path, and lie over 12 hours from it, belong to another day."""
        if all(getattr(row, key) is None for row in self._entry.stops for key in (*_FLOORS, *_CEILINGS)):
            return train
        path = case.undisturbed(train)
        if not impossible_because(case.rules, train, path):
            return train
        stops = list(train.stops)
        for index, (stop, visit) in enumerate(zip(train.stops, train.at_stops(path), strict=True)):
            for key in (*_FLOORS, *_CEILINGS):
                if (limit_s := getattr(stop, f"{key}_s")) is None:
                    continue
                time_s = visit.departure_s if key in _FLOORS else visit.arrival_s
                broken_by_s = limit_s - time_s if key in _FLOORS else time_s - limit_s
                if broken_by_s > DAY_S // 2:
                    read_s = limit_s + DAY_S * round((time_s - limit_s) / DAY_S)
                    stops[index] = replace(stops[index], **{f"{key}_s": read_s})
                    finding = phrase("other_day", train=train.id, at=stop.at, given=limit_s, read=read_s)
                    self._problems.read_as(self._place(index, key), finding)
        return train if tuple(stops) == train.stops else replace(train, stops=tuple(stops))
