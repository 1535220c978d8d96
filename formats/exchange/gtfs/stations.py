"""A feed's stops as the stations of a network, for a feed that is imported without one."""

from collections import defaultdict

from taglage.formats.documents.variants import variant_names
from taglage.formats.exchange.log import Log
from taglage.formats.exchange.match_stops import SAME_PLACE_KM, Place, straight_km
from taglage.formats.exchange.to_case.source import Timetable


def join_platforms(timetable: Timetable, log: Log) -> None:
    """Changes the timetable, so that stops of one name and place are one, with that name as its code."""
    stops = list(dict.fromkeys(call.place for run in timetable.runs for call in run.calls))
    stations: dict[str, list[Place]] = defaultdict(list)
    station_of = {}
    for stop in stops:
        own = Place(stop.station or stop.name, position=stop.position)
        namesakes = stations[own.name.casefold()]
        station_of[stop] = next((one for one in namesakes if _is_near(one, own)), own)
        if station_of[stop] is own:
            namesakes.append(own)
    distinct = list(dict.fromkeys(station_of.values()))
    codes = dict(zip(distinct, variant_names(station.name for station in distinct), strict=True))
    joined = {stop: station._replace(codes=(codes[station],)) for stop, station in station_of.items()}
    timetable.runs = [
        run._replace(calls=tuple(call._replace(place=joined[call.place]) for call in run.calls))
        for run in timetable.runs
    ]
    timetable.connections = [
        one._replace(places=tuple(joined.get(place, place) for place in one.places)) for one in timetable.connections
    ]
    log.assume(f"Stops of one name within {SAME_PLACE_KM * 1000:.0f} m are one location, with that name as its code.")


def _is_near(one: Place, other: Place) -> bool:
    return not one.position or not other.position or straight_km(one.position, other.position) <= SAME_PLACE_KM
