"""What a railML file says of its own lines and stations."""

from itertools import pairwise
from xml.etree.ElementTree import Element

from taglage.formats.exchange.match_stops import Place
from taglage.formats.exchange.railml.document import attribute
from taglage.formats.exchange.tables import number
from taglage.formats.exchange.to_case.implied_network import Infrastructure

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
    for ocp in root.iter("ocp"):
        code = places[attribute(ocp, "id")].codes[0]
        operation = ocp.find("propOperational")
        changeable = attribute(operation, "orderChangeable")
        is_signal = attribute(operation, "operationalType") in _WITHOUT_SIDINGS
        if changeable in ("false", "0") or (is_signal and not changeable):
            found.keeping_order.add(code)
        elif tracks := len(ocp.findall("propEquipment/trackRef")):
            found.station_tracks[code] = tracks
    return found


def _ocps_along(track: Element) -> list[tuple[float, str]]:
    """Each with its distance in km from the track's beginning, in order."""
    found = []
    for tag in ("trackBegin", "crossSection", "trackEnd"):
        for element in track.iter(tag):
            ocp = attribute(element, "ocpRef") or attribute(element.find("macroscopicNode"), "ocpRef")
            if ocp and (metres := number(attribute(element, "pos"))) is not None:
                found.append((metres / 1000, ocp))
    return sorted(found, key=lambda one: one[0])
