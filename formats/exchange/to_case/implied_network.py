"""The network that a timetable implies, for a source that is imported without one."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median

import networkx as nx

from taglage.formats.exchange.log import Log
from taglage.formats.exchange.match_stops import Place, straight_km
from taglage.formats.exchange.periods import period_entry
from taglage.formats.exchange.to_case.fit_guesses import GUESSED
from taglage.formats.exchange.to_case.running_times import UNKNOWN_SPEED_KMH
from taglage.formats.exchange.to_case.source import Call, Run, Timetable
from taglage.formats.io.problems import Document
from taglage.formats.schema.case import CASE_FORMAT
from taglage.formats.schema.field_types import ANY
from taglage.model.network import Route

_UNKNOWN_KM = 1.0
_DETOUR = 1.4  # a line over other stations may be so much longer than the straight way, and yet be the same line
_SAME_LINE = "taken to be the same line as a way over other places"
_Ends = tuple[str, str]
_Ways = dict[_Ends, Route]
"""For each pair of calls that gets no link of its own, the way over other places from the first of the two."""


@dataclass
class Infrastructure:
    """What a source says of its own lines and stations, by their codes."""

    lists_only_stops: bool = False  # its trains do not name the places that they pass
    keeping_order: set[str] = field(default_factory=set)  # where trains can neither meet nor overtake
    station_tracks: dict[str, int] = field(default_factory=dict)
    named_tracks: dict[str, list[Document]] = field(default_factory=dict)  # their entries
    lines: "nx.Graph[str]" = field(default_factory=nx.Graph)

    def add_track(self, start: str, end: str, km: float) -> None:
        tracks = self.lines.edges[start, end]["tracks"] if self.lines.has_edge(start, end) else 0
        self.lines.add_edge(start, end, km=km, tracks=tracks + 1)

    def between(self, start: str, end: str) -> tuple[float, int] | None:
        """The length of the line, and the fewest tracks along it; or None if none is known."""
        try:
            km, way = nx.bidirectional_dijkstra(self.lines, start, end, "km")
        except (nx.NodeNotFound, nx.NetworkXNoPath):
            return None
        return km, min(self.lines.edges[pair]["tracks"] for pair in pairwise(way))


def implied_network(timetable: Timetable, known: Infrastructure, log: Log) -> Document:
    """A link joins two places where some train calls at one straight after the other."""
    places = {call.place.codes[0]: call.place for run in timetable.runs for call in run.calls}
    uses: dict[_Ends, list[Call]] = defaultdict(list)
    times_s: dict[_Ends, list[float]] = defaultdict(list)
    for run in timetable.runs:
        for here, there in pairwise(run.calls):
            if here.place.codes[0] != there.place.codes[0]:
                uses[_ends(here, there)].append(here)
        for ends, time_s in _shares_s(run):
            times_s[ends].append(time_s)
    ways = _shortcuts(timetable, uses)
    if known.lists_only_stops:
        ways |= _long_ways(places, uses.keys() - ways.keys())
    for ends, way in _without_turning_back(timetable, ways).items():
        del uses[ends]
        log.adjust("link", "-".join(ends), _SAME_LINE, "-".join(way))
    links = []
    for ends, calls in uses.items():
        line_km, line_tracks = known.between(*ends) or (None, None)
        km = next((call.km for call in calls if call.km), line_km) or _estimated_km(places, ends, times_s[ends], log)
        link = {"from": ends[0], "to": ends[1], "km": min(10_000, round(km, 6))}
        if tracks := _tracks(calls, line_tracks):
            links.append(link | {"tracks": tracks})
        else:
            links.append(link | {"tracks": 2, "note": GUESSED})
            log.adjust("link", "-".join(ends), "the source does not show its tracks, so at least two are guessed")
    log.assume(
        "No --network was given, so the trains' ways make one. A location has no limit "
        "on its tracks unless the source gives one. Correct the tracks and lengths that matter to your question."
    )
    return {
        "format": CASE_FORMAT,
        "description": "The network is derived from the trains, and partly estimated.",
        "period": period_entry(timetable.period),
        "locations": _locations(places, links, known),
        "links": links,
    }


def _estimated_km(places: dict[str, Place], ends: _Ends, times_s: list[float], log: Log) -> float:
    one, other = (places[code].position for code in ends)
    if one and other:
        log.adjust("link", "-".join(ends), "its length is estimated, as the straight line")
        return max(0.1, round(straight_km(one, other), 2))
    log.adjust("link", "-".join(ends), f"its length is estimated, from the running time at {UNKNOWN_SPEED_KMH} km/h")
    return max(0.1, round(median(times_s) * UNKNOWN_SPEED_KMH / 3600, 2)) if times_s else _UNKNOWN_KM


def _tracks(calls: list[Call], stated: int | None) -> int | None:
    """As many as the source's own tracks, or as the trains name, whichever are more. None if neither tells."""
    named = {call.track for call in calls} - {""}
    is_used_both_ways = len({call.place for call in calls}) > 1
    if stated is None and (not is_used_both_ways or any(not call.track for call in calls)):
        return None
    count = max(stated or 0, len(named))
    return 4 if count > 2 else count


def _locations(places: dict[str, Place], links: list[Document], known: Infrastructure) -> list[Document]:
    line_tracks: dict[str, list[int]] = defaultdict(list)
    for link in links:
        for end in ("from", "to"):
            line_tracks[link[end]].append(link["tracks"])
    locations = []
    for code, place in places.items():
        location: Document = {"code": code, "name": place.name, "tracks": ANY}
        if code in known.keeping_order:
            location["overtaking"] = False
            if len(line_tracks[code]) == 2:  # along a line, it has just the line's tracks
                location["tracks"] = max(line_tracks[code])
        elif code in known.named_tracks:
            del location["tracks"]
            location["station_tracks"] = known.named_tracks[code]
        elif code in known.station_tracks:
            location["tracks"] = known.station_tracks[code]
        if place.position:
            location |= {"lat": place.position[0], "lon": place.position[1]}
        locations.append(location)
    return locations


def _ends(one: Call, other: Call) -> tuple[str, str]:
    codes = one.place.codes[0], other.place.codes[0]
    return min(codes), max(codes)


def _shares_s(run: Run) -> Iterator[tuple[tuple[str, str], float]]:
    """For each pair of neighbouring calls, an equal share of the time between the timed calls around them."""
    for first, last in pairwise(index for index, call in enumerate(run.calls) if call.first_s is not None):
        share_s = ((run.calls[last].first_s or 0) - (run.calls[first].last_s or 0)) / (last - first)
        yield from ((_ends(*pair), share_s) for pair in pairwise(run.calls[first : last + 1]))


def _call_orders(timetable: Timetable) -> list[Route]:
    return list(dict.fromkeys(tuple(call.place.codes[0] for call in run.calls) for run in timetable.runs))


def _shortcuts(timetable: Timetable, uses: dict[_Ends, list[Call]]) -> _Ways:
    """A train that lists only its stops must not get a line of its own beside those that list every place."""
    graph: nx.Graph[str] = nx.Graph(list(uses))
    ways = {}
    for route in _call_orders(timetable):
        for index, start in enumerate(route):
            for end in sorted(set(graph.adj.get(start, ())) & set(route[index + 2 :])):
                leg = route[index : route.index(end, index + 1) + 1]
                ends = min(start, end), max(start, end)
                if len(set(leg)) == len(leg) > 2 and nx.is_path(graph, leg) and not any(c.km for c in uses[ends]):
                    graph.remove_edge(start, end)
                    ways[ends] = leg if start < end else leg[::-1]
    return ways


def _long_ways(places: dict[str, Place], pairs: Collection[_Ends]) -> _Ways:
    """An express is taken to follow the line of the stopping trains, unless that is far longer (a greedy spanner)."""
    positions = {code: place.position for code, place in places.items() if place.position}
    lengths_km = {
        ends: straight_km(*map(positions.__getitem__, ends)) for ends in pairs if set(ends) <= positions.keys()
    }
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(places)
    ways = {}
    for ends in sorted(lengths_km, key=lambda ends: (lengths_km[ends], ends)):
        near = nx.single_source_dijkstra_path(graph, ends[0], _DETOUR * lengths_km[ends], "km")
        if ends[1] in near:
            ways[ends] = tuple(near[ends[1]])
        else:
            graph.add_edge(*ends, km=lengths_km[ends])
    return ways


def _without_turning_back(timetable: Timetable, ways: _Ways) -> _Ways:
    """Those of the ways that take no train past a place at which it calls, or which it passes, before or after."""
    ways = dict(ways)

    def between(start: str, end: str) -> list[str]:
        way = ways.get((start, end)) or ways.get((end, start), ())[::-1]
        return [at for pair in pairwise(way) for at in (*between(*pair), pair[1])][:-1]

    for calls in _call_orders(timetable):
        # A train that is listed as going back the way it came does pass those places twice.
        passed = {(min(pair), max(pair)): between(*pair) for pair in pairwise(calls)}
        for ends in sorted(passed, key=lambda ends: -len(passed[ends])):
            elsewhere = {at for other, own in passed.items() if other != ends for at in own}
            if len(set(calls)) == len(calls) and not elsewhere.union(calls).isdisjoint(passed[ends]):
                del ways[ends]
                passed[ends] = []
    return ways
