"""A train's wished route (Önskad körväg): places that it is to pass, which become stops without a dwell."""

from itertools import pairwise

import networkx as nx

from taglage.formats.io.problems import Document, Problems, Where
from taglage.formats.schema.case import TrainEntry
from taglage.model.network import Network
from taglage.report.text.language import tr

_KM_DIGITS = 6


def with_via_points(
    document: Document, trains: list[tuple[Where, TrainEntry]], network: Network, problems: Problems
) -> Document:
    """Each place goes, in the order given, between the two stops whose way it makes least longer."""
    rows = list(document["trains"])
    for where, entry in trains:
        index = int(where[1])
        stops = list(rows[index]["stops"])
        passed = 0  # the index of the stop that the place before is at
        for place in entry.via:
            codes = [str(stop["at"]) for stop in stops]
            if place in codes[passed:]:
                passed = codes.index(place, passed)
            elif place not in codes and (leg := _nearest_leg(network, codes[passed:], place)) is not None:
                passed += leg + 1
                stops.insert(passed, {"at": place})
            else:
                cause = tr("it is not clear between which stops the train is to pass {at}", at=place)
                problems.add((*where, "via"), cause, tr("List it among the stops, in running order, with no dwell."))
        if entry.via:
            rows[index] = {key: value for key, value in rows[index].items() if key != "via"} | {"stops": stops}
    return document | {"trains": rows}


def _nearest_leg(network: Network, stops: list[str], place: str) -> int | None:
    """None if no line leads there, or if two legs are equally near."""
    km = nx.single_source_dijkstra_path_length(network.graph, place, weight="km")
    detours = sorted(
        (round(km[start] + km[end] - nx.dijkstra_path_length(network.graph, start, end, "km"), _KM_DIGITS), leg)
        for leg, (start, end) in enumerate(pairwise(stops))
        if start in km and end in km
    )
    is_tied = len(detours) > 1 and detours[0][0] == detours[1][0]
    return detours[0][1] if detours and not is_tied else None
