"""The network that a timetable implies, for a railML file that comes without one."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from statistics import median

import networkx as nx

from taglage.formats.exchange.log import Log
from taglage.formats.exchange.match_stops import Place, straight_km
from taglage.formats.exchange.periods import period_entry
from taglage.formats.exchange.to_case.running_times import UNKNOWN_SPEED_KMH
from taglage.formats.exchange.to_case.source import Call, Run, Timetable
from taglage.formats.io.problems import Document
from taglage.formats.schema.case import CASE_FORMAT
from taglage.report.text.wording import counted

_UNKNOWN_KM = 1.0


def implied_network(timetable: Timetable, log: Log) -> Document:
    """A link joins two places where some train calls at one straight after the other."""
    places = {call.place.codes[0]: call.place for run in timetable.runs for call in run.calls}
    uses: dict[tuple[str, str], list[Call]] = defaultdict(list)
    times_s: dict[tuple[str, str], list[float]] = defaultdict(list)
    for run in timetable.runs:
        for here, there in pairwise(run.calls):
            if here.place.codes[0] != there.place.codes[0]:
                uses[_ends(here, there)].append(here)
        for ends, time_s in _shares_s(run):
            times_s[ends].append(time_s)
    _drop_shortcuts(timetable, uses, log)
    links = []
    estimated = 0
    guessed = 0
    for ends, calls in uses.items():
        km = next((call.km for call in calls if call.km), None)
        one = places[ends[0]].position
        other = places[ends[1]].position
        if km is None:
            by_time_km = median(times_s[ends]) * UNKNOWN_SPEED_KMH / 3600 if times_s[ends] else _UNKNOWN_KM
            km = min(10_000, max(0.1, round(straight_km(one, other) if one and other else by_time_km, 2)))
            estimated += 1
        used = {call.track for call in calls}
        both_ways = len({call.place for call in calls}) > 1
        tracks = 2 if "" in used else 4 if len(used) > 2 else 1 if len(used) == 1 and both_ways else 2
        guessed += "" in used or not both_ways
        links.append({"from": ends[0], "to": ends[1], "km": km, "tracks": tracks})
    log.assume(
        "No --network was given, so the trains' ways make one, "
        "with the default headway and no limit on the tracks of a location."
    )
    if estimated:
        log.assume(
            f"The length of {counted(estimated, 'link')} is estimated: the straight line, or without positions "
            f"the running time at {UNKNOWN_SPEED_KMH} km/h."
        )
    if guessed:
        log.assume(f"The trains do not show how many tracks there are on {counted(guessed, 'link')}: two are assumed.")
    return {
        "format": CASE_FORMAT,
        "description": "The network is derived from the trains, and partly estimated.",
        "period": period_entry(timetable.period),
        "locations": [_location(place) for place in places.values()],
        "links": links,
    }


def _ends(one: Call, other: Call) -> tuple[str, str]:
    codes = one.place.codes[0], other.place.codes[0]
    return min(codes), max(codes)


def _shares_s(run: Run) -> Iterator[tuple[tuple[str, str], float]]:
    """For each pair of neighbouring calls, an equal share of the time between the timed calls around them."""
    for first, last in pairwise(index for index, call in enumerate(run.calls) if call.first_s is not None):
        share_s = ((run.calls[last].first_s or 0) - (run.calls[first].last_s or 0)) / (last - first)
        yield from ((_ends(*pair), share_s) for pair in pairwise(run.calls[first : last + 1]))


def _drop_shortcuts(timetable: Timetable, uses: dict[tuple[str, str], list[Call]], log: Log) -> None:
    """A train that lists only its stops must not get a line of its own beside those that list every place."""
    graph: nx.Graph[str] = nx.Graph(list(uses))
    for route in dict.fromkeys(tuple(call.place.codes[0] for call in run.calls) for run in timetable.runs):
        for index, start in enumerate(route):
            for end in sorted(set(graph.adj.get(start, ())) & set(route[index + 2 :])):
                leg = route[index : route.index(end, index + 1) + 1]
                ends = min(start, end), max(start, end)
                if len(set(leg)) == len(leg) > 2 and nx.is_path(graph, leg) and not any(c.km for c in uses[ends]):
                    graph.remove_edge(start, end)
                    del uses[ends]
                    log.adjust(
                        "link", "-".join(ends), "taken to be the same line as a way over other places", "-".join(leg)
                    )


def _location(place: Place) -> Document:
    where = dict(zip(("lat", "lon"), place.position, strict=True)) if place.position else {}
    return {"code": place.codes[0], "name": place.name} | where
