"""What a railML file says of its own lines and stations."""

from collections.abc import Iterator
from itertools import pairwise
from xml.etree.ElementTree import Element

from taglage.formats.exchange.match_stops import Place
from taglage.formats.exchange.railml.document import attribute
from taglage.formats.exchange.tables import number
from taglage.formats.exchange.to_case.implied_network import Infrastructure
from taglage.formats.io.problems import Document

_WITHOUT_SIDINGS = ("blockSignal", "blockPost")


def read_infrastructure(root: Element, places: dict[str, Place]) -> Infrastructure:
    """`places` are the ocps by their id. Only tracks that name the ocps along them can be placed."""
    found = Infrastructure()
    for track in root.iter("track"):
        if attribute(track, "type") in ("", "mainTrack"):
            along = [(km, places[ocp].codes[0]) for km, ocp in _ocps_along(track) if ocp in places]
            for (start_km, start), (end_km, end) in pairwise(along):
                if start != end:
                    found.add_track(start, end, end_km - start_km)
    within_a_place = dict(_station_tracks(root))
    for ocp in root.iter("ocp"):
        code = places[attribute(ocp, "id")].codes[0]
        operation = ocp.find("propOperational")
        changeable = attribute(operation, "orderChangeable")
        is_signal = attribute(operation, "operationalType") in _WITHOUT_SIDINGS
        if changeable in ("false", "0") or (is_signal and not changeable):
            found.keeping_order.add(code)
        elif refs := [attribute(ref, "ref") for ref in ocp.findall("propEquipment/trackRef")]:
            found.station_tracks[code] = len(refs)
            rows = [within_a_place[ref] for ref in refs if ref in within_a_place]
            if len({row["name"] for row in rows}) == len(refs):
                found.named_tracks[code] = rows
    return found


def track_names(root: Element) -> dict[str, str]:
    """By id, the tracks that lie within one place."""
    own = (track for track in root.iter("track") if len({ocp for _, ocp in _ocps_along(track)}) < 2)
    return {attribute(track, "id"): attribute(track, "name", "code", "id") for track in own}


def _station_tracks(root: Element) -> Iterator[tuple[str, Document]]:
    """In a file that has no platform edges at all, any track may have one."""
    names = track_names(root)
    has_edges = root.find(".//platformEdge") is not None
    for track in (track for track in root.iter("track") if attribute(track, "id") in names):
        row: Document = {"name": names[attribute(track, "id")]}
        begin_m, end_m = (number(attribute(track.find(f".//{tag}"), "pos")) for tag in ("trackBegin", "trackEnd"))
        if begin_m is not None and end_m is not None and begin_m != end_m:
            row["length_m"] = round(abs(end_m - begin_m), 3)
        yield attribute(track, "id"), row | {"platform": not has_edges or track.find(".//platformEdge") is not None}


def _ocps_along(track: Element) -> list[tuple[float, str]]:
    """Each with its distance in km from the track's beginning, in order."""
    found = []
    for tag in ("trackBegin", "crossSection", "trackEnd"):
        for element in track.iter(tag):
            ocp = attribute(element, "ocpRef") or attribute(element.find("macroscopicNode"), "ocpRef")
            if ocp and (metres := number(attribute(element, "pos"))) is not None:
                found.append((metres / 1000, ocp))
    return sorted(found, key=lambda one: one[0])
