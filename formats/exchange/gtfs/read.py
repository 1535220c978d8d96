"""A case from the rail trips of a GTFS feed."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path

from taglage.formats.exchange.gtfs.clock_change import changing_days, to_clock
from taglage.formats.exchange.gtfs.feed import Feed, read_calendars
from taglage.formats.exchange.gtfs.stations import join_platforms
from taglage.formats.exchange.gtfs.transfers import read_transfers
from taglage.formats.exchange.log import Imported, Log
from taglage.formats.exchange.match_stops import Place, position
from taglage.formats.exchange.tables import Row, number
from taglage.formats.exchange.to_case.implied_network import Infrastructure
from taglage.formats.exchange.to_case.source import Call, Run, Timetable, in_order
from taglage.formats.exchange.to_case.trains import lay_timetable
from taglage.formats.exchange.to_case.without_network import lay_on_implied_network
from taglage.formats.exchange.to_case.wrong_positions import drop_wrong_positions
from taglage.formats.io import limits
from taglage.model.calendar import Period
from taglage.model.case import Case
from taglage.model.clock import DAY_S, parse_clock
from taglage.model.errors import InputError, Problem

PUBLISHER = "taglage"
_RAIL_TYPES = {"2", *map(str, range(100, 118))}
_TYPE_WORDS = {
    "101": "high speed",
    "102": "long distance",
    "103": "long distance",
    "105": "sleeper",
    "106": "regional",
    "109": "suburban",
}
_NUMBER_FIELDS = ("trip_short_name", "samtrafiken_internal_trip_number")


def import_gtfs(
    path: Path,
    network: Case | None = None,
    first: dt.date | None = None,
    last: dt.date | None = None,
    mapping: Path | None = None,
    categories: Path | None = None,
    margin_pct: float | None = None,
) -> Imported:
    """The feed's rail trips from `first` to `last`, on the network of the case `network` or the one they imply."""
    log = Log()
    with closing(Feed(path)) as feed:
        timetable = _read(feed, first, last, log)
    drop_wrong_positions(timetable, log)
    if network:
        return lay_timetable(timetable, network, path, mapping, categories, log, margin_pct)
    if not timetable.runs:
        cause = f"it has no train from {timetable.period.first} to {timetable.period.last}"
        raise InputError(Problem(str(path), cause, f"Check the dates.{log.why_nothing()}"))
    join_platforms(timetable, log)
    infrastructure = Infrastructure(lists_only_stops=True)
    return lay_on_implied_network(timetable, infrastructure, path, mapping, categories, log, margin_pct)


def _read(feed: Feed, first: dt.date | None, last: dt.date | None, log: Log) -> Timetable:
    routes: dict[str, str] = {}
    trips = list(_rail_trips(feed, routes, log))
    if not trips:
        raise InputError(Problem(str(feed.path), "the feed has no rail trips", "Rail is route_type 2, or 100 to 117."))
    period, calendars = read_calendars(feed, {service for _, service in trips}, first, last)
    log.assume(
        f"The period is {period.first} to {period.last}. A trip belongs to its service date, also past midnight; "
        "trips of the dates before the period are not included."
    )
    running: dict[str, Run] = {}
    for run, service in trips:
        if run.ids[0] in running:
            log.leave_out("trip", run.number, "its trip_id is repeated", run.ids[0])
        elif days := calendars.get(service):
            running[run.ids[0]] = run._replace(days=days)
        else:
            reason = "it does not run in the period" if service in calendars else "its service_id has no calendar"
            log.leave_out("trip", run.number, reason, run.ids[0])
    places, stations = _places(feed)
    ours = any(row.get("feed_publisher_name") == PUBLISHER for row in feed.rows("feed_info", "feed_publisher_name"))
    timetable = Timetable(period, has_coupled=not ours, is_our_plan=ours, is_advertised=not ours)
    timetable.runs = list(_repeated(feed, list(_with_calls(feed, running, places, log)), log))
    if ours:
        timetable.runs = [own for run in timetable.runs for own in _by_the_clock(run, period)]
    elif changing_days(period, 0, 0):
        log.assume("Times are taken as the clock shows them, also on the nights when it is changed.")
    timetable.connections = list(read_transfers(feed, places, stations, routes, log))
    for file in feed.unread():
        log.leave_out("file", file, "not needed for a train path")
    return timetable


def _rail_trips(feed: Feed, trip_routes: dict[str, str], log: Log) -> Iterator[tuple[Run, str]]:
    """Each without dates and calls so far, and with its service_id. Notes its route_id in `trip_routes`."""
    agencies = {row.get("agency_id"): row.get("agency_name") for row in feed.rows("agency", "agency_name", "agency_id")}
    sole = next(iter(agencies.values())) if len(agencies) == 1 else ""
    more = "agency_id route_short_name route_long_name route_desc"
    routes = {row.get("route_id"): row for row in feed.rows("routes", "route_id route_type", more)}
    for row in feed.rows(
        "trips", "route_id service_id trip_id", f"block_id trip_route_type {' '.join(_NUMBER_FIELDS)}"
    ):
        route = routes.get(row.get("route_id"))
        trip = row.get("trip_id")
        if route is None:
            log.leave_out("trip", trip, "its route_id is unknown", row.place)
            continue
        own_number = next(filter(None, map(row.get, _NUMBER_FIELDS)), "")
        name = own_number or route.get("route_short_name") or trip
        kind = row.get("trip_route_type") or route.get("route_type")  # a replacement bus has a type of its own
        if kind not in _RAIL_TYPES:
            log.leave_out("trip", name, f"route_type {kind} is not rail", trip)
            continue
        trip_routes[trip] = row.get("route_id")
        if row.get("block_id"):
            log.assume("A block_id gives no association; only transfers between two trips do.")
        words = (kind, _TYPE_WORDS.get(kind), route.get("route_long_name"), route.get("route_desc"))
        operator = agencies.get(route.get("agency_id"), sole)
        run = Run((trip,), name, operator, " ".join(filter(None, words)), 0, (), is_numbered=bool(own_number))
        yield run, row.get("service_id")


def _places(feed: Feed) -> tuple[dict[str, Place], dict[str, str]]:
    """By stop_id: the place, and the id of the station that it belongs to."""
    places = {}
    stations = {}
    for row in feed.rows("stops", "stop_id", "stop_name stop_code stop_lat stop_lon parent_station platform_code"):
        stop = row.get("stop_id")
        codes = tuple(filter(None, (row.get("stop_code"), stop, row.get("parent_station"))))
        here = position(number(row.get("stop_lat")), number(row.get("stop_lon")))
        places[stop] = Place(row.get("stop_name") or stop, codes, here, platform=row.get("platform_code"))
        stations[stop] = row.get("parent_station") or stop
    for stop, station in stations.items():  # a platform may be named only by its number
        if station in places:
            places[stop] = places[stop]._replace(station=places[station].name)
    return places, stations


def _with_calls(feed: Feed, runs: Mapping[str, Run], places: Mapping[str, Place], log: Log) -> Iterator[Run]:
    rows = defaultdict(list)
    needed = "trip_id stop_id stop_sequence arrival_time departure_time"
    for row in feed.rows("stop_times", needed, "pickup_type drop_off_type", only=("trip_id", runs)):
        rows[row.get("trip_id")].append(row)
    for trip, run in runs.items():
        try:
            yield run._replace(calls=in_order([_call(row, places) for row in sorted(rows[trip], key=_sequence)]))
        except _BadCell as error:
            log.leave_out("trip", run.number, "a value cannot be read", str(error))
        except ValueError as error:
            log.leave_out("trip", run.number, str(error), trip)


class _BadCell(ValueError):
    def __init__(self, row: Row, field: str) -> None:
        super().__init__(f"{row.place}, column {field}: '{row.get(field)}'")


def _sequence(row: Row) -> float:
    if (value := number(row.get("stop_sequence"))) is None:
        raise _BadCell(row, "stop_sequence")
    return value


def _time_s(row: Row, field: str) -> int | None:
    try:
        return parse_clock(row.get(field).replace(".", ":")) if row.get(field) else None
    except ValueError:
        raise _BadCell(row, field) from None


def _call(row: Row, places: Mapping[str, Place]) -> Call:
    if row.get("stop_id") not in places:
        raise _BadCell(row, "stop_id")
    passes = row.get("pickup_type") == row.get("drop_off_type") == "1"
    place = places[row.get("stop_id")]
    times_s = _time_s(row, "arrival_time"), _time_s(row, "departure_time")
    return Call(place, *times_s, not passes, station_track=place.platform)


def _repeated(feed: Feed, runs: list[Run], log: Log) -> Iterator[Run]:
    """The runs, with a trip that runs at an interval as one for each departure."""
    intervals = defaultdict(list)
    for row in feed.rows("frequencies", "trip_id start_time end_time headway_secs"):
        intervals[row.get("trip_id")].append(row)
    total = 0
    for run in runs:
        if run.ids[0] not in intervals:
            yield run
        for row in intervals.get(run.ids[0], ()):
            try:
                start_s = _time_s(row, "start_time") or 0
                end_s = _time_s(row, "end_time") or 0
                if (headway_s := int(number(row.get("headway_secs")) or 0)) < 1:
                    raise _BadCell(row, "headway_secs")
                if not 0 <= start_s < end_s <= 3 * DAY_S:
                    raise _BadCell(row, "end_time")
            except _BadCell as error:
                log.leave_out("trip", run.number, "a value cannot be read", str(error))
                continue
            starts_s = range(start_s, end_s, headway_s)
            if (total := total + len(starts_s)) > limits.ENTRIES["trains"]:
                cause = f"the frequencies give over {limits.ENTRIES['trains']:,} trains"
                raise InputError(Problem(row.place, cause, "Check headway_secs."))
            log.adjust("trip", run.number, "it runs at an interval, and became a train for each departure", row.place)
            zero_s = next(call.last_s for call in run.calls if call.last_s is not None)
            yield from (
                run._replace(calls=tuple(call.moved(s - zero_s) for call in run.calls), repeats=True) for s in starts_s
            )


def _by_the_clock(run: Run, period: Period) -> Iterator[Run]:
    """A run of ours, with the times that the clock shows on the nights when it is changed."""
    times_s = [time_s for call in run.calls for time_s in (call.arrival_s, call.departure_s) if time_s is not None]
    changing = run.days & changing_days(period, times_s[0], times_s[-1])
    if run.days & ~changing:
        yield run._replace(days=run.days & ~changing)
    for date in period.dates(changing):
        calls = (call.retimed(partial(to_clock, date)) for call in run.calls)
        yield run._replace(days=period.days([date]), calls=tuple(calls))
