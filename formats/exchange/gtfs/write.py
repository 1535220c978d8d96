"""A plan as a GTFS feed."""

import datetime as dt
import io
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from taglage.formats.exchange.export import Exported, Trip, held, trips_of
from taglage.formats.exchange.gtfs.clock_change import TIME_ZONE, changing_days, to_gtfs
from taglage.formats.exchange.gtfs.read import PUBLISHER
from taglage.formats.exchange.log import Log
from taglage.formats.exchange.to_case.source import CATEGORY_MARK
from taglage.formats.sheets.sheet import Heading, Sheet, Value, csv_bytes
from taglage.model.calendar import Period
from taglage.model.clock import DAY_S, format_clock
from taglage.model.plan import Visit
from taglage.model.result import Result

_URL = "https://example.org/"
_RAIL = 2
_STOP, _STATION = 0, 1
_REGULAR = 0
_NONE = 1
_MINIMUM_TIME = 2
_SAME_VEHICLE = 5
_HEADERS = {
    "agency": "agency_id agency_name agency_url agency_timezone",
    "stops": "stop_id stop_code stop_name stop_lat stop_lon location_type parent_station platform_code",
    "routes": "route_id agency_id route_short_name route_desc route_type",
    "trips": "route_id service_id trip_id trip_short_name",
    "stop_times": "trip_id arrival_time departure_time stop_id stop_sequence pickup_type drop_off_type",
    "calendar_dates": "service_id date exception_type",
    "transfers": "from_stop_id to_stop_id from_trip_id to_trip_id transfer_type min_transfer_time",
    "feed_info": "feed_publisher_name feed_publisher_url feed_lang",
}


class _Timed(NamedTuple):
    trip: Trip
    days_back: int  # from its running date to its service date, since GTFS has no negative times
    times_s: tuple[int, ...]  # each arrival and departure, as GTFS counts them


def export_gtfs(result: Result) -> Exported:
    """The zip file of a valid plan: a trip for each path, with its time at every location."""
    log = Log()
    period = result.case.period
    times = _timed(trips_of(result, log), period, log)
    trips = [one.trip for one in times]
    trains = {train: number for number, train in enumerate(dict.fromkeys(trip.train for trip in trips), 1)}
    agencies = {name: number for number, name in enumerate(dict.fromkeys(train.applicant for train in trains), 1)}
    services = {key: n for n, key in enumerate(dict.fromkeys((one.trip.path.days, one.days_back) for one in times), 1)}
    tables: dict[str, Sequence[Sequence[Value]]] = {
        "agency": [(number, name or "Unknown", _URL, TIME_ZONE) for name, number in agencies.items()],
        "stops": list(_stops(result, trips, log)),
        "routes": [
            (number, agencies[train.applicant], train.id, f"{CATEGORY_MARK} {train.category.code}", _RAIL)
            for train, number in trains.items()
        ],
        "trips": [(trains[t.train], services[t.path.days, back], t.number, t.train.id) for t, back, _ in times],
        "stop_times": [row for one in times for row in _stop_times(one, log)],
        "calendar_dates": [
            (number, f"{date - dt.timedelta(days=back):%Y%m%d}", 1)
            for (days, back), number in services.items()
            for date in period.dates(days)
        ],
        "transfers": list({row[:5]: row for row in _transfers(result, trips, log)}.values()),
        "feed_info": [(PUBLISHER, _URL, "sv")],
    }
    log.assume(f"GTFS needs a web address and a time zone: they are given as {_URL} and {TIME_ZONE}.")
    log.assume("Every location on the way is listed. Nobody may board where a train passes or carries no passengers.")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, rows in tables.items():
            if rows:
                sheet = Sheet(name, [Heading(header) for header in _HEADERS[name].split()], rows)
                member = zipfile.ZipInfo(f"{name}.txt")
                member.external_attr = 0o644 << 16
                archive.writestr(member, csv_bytes(sheet), zipfile.ZIP_DEFLATED)
    return Exported(content.getvalue(), log)


def _timed(trips: list[Trip], period: Period, log: Log) -> list[_Timed]:
    """A date on which a change of the clocks alters a trip's times gets a trip of its own."""
    found: list[_Timed] = []
    for trip in trips:
        times_s = [time_s for visit in trip.path.visits for time_s in (visit.arrival_s, visit.departure_s)]
        back = max(0, -(times_s[0] // DAY_S))
        usual = back, tuple(time_s + back * DAY_S for time_s in times_s)
        days_by_times = {usual: trip.path.days}
        for date in period.dates(trip.path.days & changing_days(period, times_s[0], times_s[-1])):
            own_back, own_s = to_gtfs(date, times_s)
            if (own := (own_back, tuple(own_s))) != usual:
                days_by_times[usual] &= ~period.days([date])
                days_by_times[own] = days_by_times.get(own, 0) | period.days([date])
                log.adjust("train", trip.train.id, "the clocks are changed, so it has a trip of its own", str(date))
        for (days_back, written_s), days in days_by_times.items():
            if days:
                own_trip = Trip(len(found) + 1, trip.train, replace(trip.path, days=days))
                found.append(_Timed(own_trip, days_back, written_s))
    return found


def _stops(result: Result, trips: list[Trip], log: Log) -> Iterator[Sequence[Value]]:
    """A location whose tracks are told apart is a station, with a stop for each track that is used."""
    used: dict[str, dict[str, str | None]] = defaultdict(dict)
    for visit in (visit for trip in trips for visit in trip.path.visits):
        used[visit.at][_stop_id(visit)] = visit.station_track
    for code, location in result.case.network.locations.items():
        if code in used:
            if location.lat is None or location.lon is None:
                log.leave_out("position", code, "the case has none, and other programs may refuse the feed for it")
            about = code, location.name, location.lat, location.lon
            yield code, *about, _STOP if code in used[code] else _STATION, None, None
            yield from ((stop, *about, _STOP, code, track) for stop, track in used[code].items() if track)


def _stop_id(visit: Visit) -> str:
    return f"{visit.at} track {visit.station_track}" if visit.station_track else visit.at


def _stop_times(timed: _Timed, log: Log) -> Iterator[Sequence[Value]]:
    trip = timed.trip
    if timed.days_back:
        log.adjust("train", trip.train.id, "its first time would be negative, so it is written on the date before")
    public = trip.public_stops() if trip.train.category.service == "passenger" else set()
    for index, visit in enumerate(trip.path.visits):
        times = map(format_clock, timed.times_s[2 * index : 2 * index + 2])
        boarding = _REGULAR if index in public else _NONE
        yield trip.number, *times, _stop_id(visit), index + 1, boarding, boarding


def _transfers(result: Result, trips: list[Trip], log: Log) -> Iterator[tuple[Value, ...]]:
    for association, one, other in held(result, trips, log):
        kind = _SAME_VEHICLE if association.category.service == "vehicle" else _MINIMUM_TIME
        arrival = one.train.at_stops(one.path)[association.source_stop]
        departure = other.train.at_stops(other.path)[association.target_stop]
        yield _stop_id(arrival), _stop_id(departure), one.number, other.number, kind, association.min_s
