"""A feed's transfers between two trips, each with the time that the feed's other rules allow for it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product

from taglage.formats.exchange.gtfs.feed import Feed
from taglage.formats.exchange.log import Log
from taglage.formats.exchange.match_stops import Place
from taglage.formats.exchange.tables import Row, number
from taglage.formats.exchange.to_case.source import Connection

_FORBIDDEN = "3"
_BY_VEHICLE = ("4", "5")
_SIDES = ("from", "to")
_FIELDS = "from_stop_id to_stop_id min_transfer_time from_trip_id to_trip_id from_route_id to_route_id"


def read_transfers(
    feed: Feed, places: Mapping[str, Place], stations: Mapping[str, str], routes: Mapping[str, str], log: Log
) -> Iterator[Connection]:
    """`stations` has each stop's station, and `routes` each rail trip's route."""
    rules: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    between_trips = []
    for row in feed.rows("transfers", "transfer_type", _FIELDS):
        stops = _stops(row)
        name = " to ".join(dict.fromkeys(places[stop].name if stop in places else stop for stop in stops))
        if row.get("transfer_type") == _FORBIDDEN:
            log.leave_out("transfer", name, "it forbids a change", row.place)
        elif not (row.get("from_trip_id") and row.get("to_trip_id")):
            rules[stops].append(row)
            log.leave_out("transfer", name, "it names no pair of trips, so it only gives a time to change", row.place)
        elif any(stop and stop not in places for stop in stops):
            log.leave_out("transfer", name, "its stop_id is unknown", row.place)
        else:
            between_trips.append(row)
    for row in between_trips:
        stops = _stops(row)
        keys = product(*((stop, stations.get(stop, "")) for stop in stops))  # a stop's rule before its station's
        applying = [rule for key in keys for rule in rules[key] if _applies(rule, row, routes)]
        yield Connection(
            source=row.get("from_trip_id"),
            target=row.get("to_trip_id"),
            places=tuple(places[stop] for stop in stops if stop),
            vehicle=row.get("transfer_type") in _BY_VEHICLE,
            min_s=_least_s(row),
            usual_s=_least_s(max(applying, key=_specificity)) if applying else None,
            always_follows=row.get("transfer_type") in _BY_VEHICLE,
        )


def _stops(row: Row) -> tuple[str, ...]:
    return tuple(row.get(f"{side}_stop_id") for side in _SIDES)


def _least_s(row: Row) -> int | None:
    stated = number(row.get("min_transfer_time"))
    return None if stated is None else max(0, int(stated))


def _applies(rule: Row, transfer: Row, routes: Mapping[str, str]) -> bool:
    for side in _SIDES:
        trip = transfer.get(f"{side}_trip_id")
        if rule.get(f"{side}_trip_id") not in ("", trip) or rule.get(f"{side}_route_id") not in ("", routes.get(trip)):
            return False
    return _least_s(rule) is not None


def _specificity(rule: Row) -> tuple[int, int]:
    """As the reference ranks them: a trip before a route, and a route before none."""
    trips = sum(bool(rule.get(f"{side}_trip_id")) for side in _SIDES)
    return trips, sum(bool(rule.get(f"{side}_route_id")) for side in _SIDES)
