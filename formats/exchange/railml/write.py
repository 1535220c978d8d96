"""A plan as a railML 2.2 timetable."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from taglage.formats.exchange.export import Exported, Trip, held, trips_of
from taglage.formats.exchange.log import Log
from taglage.formats.exchange.to_case.source import CATEGORY_MARK
from taglage.model.applications import Association
from taglage.model.case import Case
from taglage.model.clock import DAY_S, format_clock
from taglage.model.network import StationTrack
from taglage.model.result import Result

_NAMESPACE = "http://www.railml.org/schemas/2013"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_USAGE = {"passenger": {"trainUsage": "passenger"}, "freight": {"trainUsage": "goods"}, "empty": {"deadrun": "true"}}


def export_railml(result: Result) -> Exported:
    """The XML of a valid plan: a train and a train part for each path, with its time at every location."""
    log = Log()
    trips = trips_of(result, log)
    case = result.case
    root = Element("railml", xmlns=_NAMESPACE, version="2.2")
    ocps = _add_places(root, case, trips)
    timetable = _add(root, "timetable", id="timetable", name=case.name)
    calendars = _add_calendars(timetable, case, trips)
    categories = _add(timetable, "categories")
    for category in dict.fromkeys(trip.train.category for trip in trips):
        code = category.code
        usage = _USAGE[category.service]
        _add(categories, "category", id=f"cat_{code}", code=code, name=f"{CATEGORY_MARK} {code}", **usage)
    onward: dict[int, list[tuple[Association, Trip]]] = defaultdict(list)
    for association, one, other in held(result, trips, log):
        if association.category.service == "vehicle":
            log.leave_out("association", association.id, "railML's connections are not for vehicles")
        else:
            onward[one.number].append((association, other))
    parts = _add(timetable, "trainParts")
    trains = _add(timetable, "trains")
    for trip in trips:
        train = trip.train
        name = f"tp_{trip.number}"
        about = {"trainNumber": train.id, "operator": train.applicant, "categoryRef": f"cat_{train.category.code}"}
        part = _add(parts, "trainPart", id=name, timetablePeriodRef="period", **about)
        _add(part, "operatingPeriodRef", ref=calendars[trip.path.days])
        _add_calls(_add(part, "ocpsTT"), case, trip, ocps, onward[trip.number])
        variant = {"additionalTrainNumber": str(trip.number)} if len(result.plan.paths[train.id]) > 1 else {}
        entry = _add(trains, "train", id=f"tr_{trip.number}", type="operational", trainNumber=train.id, **variant)
        _add(_add(entry, "trainPartSequence", sequence="1"), "trainPartRef", ref=name, position="1")
    if any(one.entry_from or one.exit_to for at in ocps for one in case.network.locations[at].station_tracks):
        log.assume("The station tracks are written without the neighbours that they lead from and to.")
    indent(root, " ")
    return Exported(tostring(root, "UTF-8", xml_declaration=True) + b"\n", log)


def _add(parent: Element, tag: str, /, **attributes: str) -> Element:
    return SubElement(parent, tag, {key: _NOT_IN_XML.sub("\ufffd", text) for key, text in attributes.items() if text})


def _add_places(root: Element, case: Case, trips: Sequence[Trip]) -> dict[str, str]:
    """Returns the id of each location."""
    infrastructure = _add(root, "infrastructure", id="infrastructure")
    used = {visit.at for trip in trips for visit in trip.path.visits}
    has_tracks = any(case.network.locations[code].station_tracks for code in used)
    tracks = _add(infrastructure, "tracks") if has_tracks else infrastructure
    points = _add(infrastructure, "operationControlPoints")
    ids = dict[str, str]()
    for code, location in case.network.locations.items():
        if code in used:
            ids[code] = f"ocp_{len(ids) + 1}"
            ocp = _add(points, "ocp", id=ids[code], code=code, name=location.name)
            if location.station_tracks:
                equipment = _add(ocp, "propEquipment")
                for number, track in enumerate(location.station_tracks, 1):
                    _add_station_track(tracks, f"{ids[code]}_track_{number}", track)
                    _add(equipment, "trackRef", ref=f"{ids[code]}_track_{number}")
            if location.lat is not None and location.lon is not None:
                _add(ocp, "geoCoord", coord=f"{location.lat} {location.lon}", epsgCode="urn:ogc:def:crs:EPSG::4326")
    return ids


def _add_station_track(parent: Element, name: str, track: StationTrack) -> None:
    """One of any length is given none."""
    entry = _add(parent, "track", id=name, name=track.name, type="stationTrack")
    topology = _add(entry, "trackTopology")
    for tag, metres in (("trackBegin", 0), ("trackEnd", track.length_m if track.length_m < math.inf else 0)):
        _add(_add(topology, tag, id=f"{name}_{tag}", pos=f"{metres:.10g}"), "openEnd", id=f"{name}_{tag}_end")
    if track.has_platform:
        _add(_add(_add(entry, "trackElements"), "platformEdges"), "platformEdge", id=f"{name}_platform", pos="0")


def _add_calendars(timetable: Element, case: Case, trips: Sequence[Trip]) -> dict[int, str]:
    """Returns the id of each set of dates."""
    dates = {"startDate": str(case.period.first), "endDate": str(case.period.last)}
    _add(_add(timetable, "timetablePeriods"), "timetablePeriod", id="period", **dates)
    ids = {days: f"op_{number}" for number, days in enumerate(dict.fromkeys(trip.path.days for trip in trips), 1)}
    entries = _add(timetable, "operatingPeriods")
    for days, name in ids.items():
        bits = f"{days:0{case.period.length}b}"[::-1]
        _add(entries, "operatingPeriod", id=name, timetablePeriodRef="period", bitMask=bits)
    return ids


def _add_calls(
    parent: Element, case: Case, trip: Trip, ocps: Mapping[str, str], onward: Sequence[tuple[Association, Trip]]
) -> None:
    visits = trip.path.visits
    public = trip.public_stops()
    positions = trip.train.stop_positions(trip.path.route) or []
    for index, visit in enumerate(visits):
        last = index == len(visits) - 1
        halts = index in public or visit.departure_s > visit.arrival_s
        about = {"ocpType": "stop" if halts else "pass", "trackInfo": visit.station_track or ""}
        call = _add(parent, "ocpTT", sequence=str(index + 1), ocpRef=ocps[visit.at], **about)
        times = _time("arrival", visit.arrival_s) if halts and index > 0 else {}
        _add(call, "times", scope="scheduled", **times, **({} if last else _time("departure", visit.departure_s)))
        if here := [pair for pair in onward if positions[pair[0].source_stop] == index]:
            connections = _add(call, "connections")
            for association, other in here:
                change = {"connOperation": "IsExpectedBy", "minConnTime": f"PT{association.min_s}S"}
                _add(connections, "connection", trainRef=f"tr_{other.number}", **change)
        if not last:
            link = case.network.link(visit.at, visits[index + 1].at)
            metres = f"{float(link.km * 1000):.3f}".rstrip("0").rstrip(".")
            _add(call, "sectionTT", distance=metres, trackInfo=str(visit.track or link.default_track(visit.at)))
        if halts:
            _add(call, "stopDescription", commercial=str(index in public).lower())


def _time(event: str, time_s: int) -> dict[str, str]:
    day, clock_s = divmod(time_s, DAY_S)
    return {event: format_clock(clock_s), f"{event}Day": str(day or "")}
