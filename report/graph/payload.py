"""The graph as compact data for the page's scripts. `unpack` in assets/scene.js is its reader."""

import math
from collections import defaultdict
from itertools import count, pairwise
from typing import Any

from taglage.model.calendar import Days
from taglage.model.network import Location, Route
from taglage.model.plan import Visit
from taglage.report.graph.calls import running_days, waits
from taglage.report.graph.graph import Graph


def payload(graph: Graph) -> dict[str, Any]:
    case = graph.case
    words = graph.words
    marks = graph.marks
    place = {code: index for index, code in enumerate(case.network.locations)}
    train = {train_id: index for index, train_id in enumerate(case.trains)}
    # Sets of dates and routes recur, so each is sent once and named by its number.
    days: dict[Days, int] = defaultdict(count().__next__)
    routes: dict[Route, int] = defaultdict(count().__next__)

    def places(route: Route) -> list[int]:
        return [place[at] for at in route]

    data = {
        "words": {key: words.phrases[key] for key in ("graph", "rules", "legend", "weekdays", "decimal", "hour")},
        "name": case.name,
        "first": str(case.period.first),
        "length": case.period.length,
        "day": graph.day,
        "legend": graph.legend,
        "clearance": case.rules.clearance_s,
        "places": [
            (words.place(code), graph.code(code), graph.importance[code], location.tracks, _tracks(location))
            for code, location in case.network.locations.items()
        ],
        "links": [(place[link.start], place[link.end], float(link.km), link.tracks) for link in case.network.links],
        "lines": [(graph.line_name(line), places(line)) for line in graph.lines],
        "types": [(words.dates(dates), days[dates]) for dates in graph.date_types],
        "trains": [(one.id, one.category.code, one.category.service, one.applicant) for one in case.trains.values()],
        "associations": [association.id for association in case.associations],
        "possessions": [possession.id for possession in case.possessions],
        "traces": [
            (
                trace.kind,
                days[trace.days],
                train[trace.train.id],
                routes[route],
                _steps_s(trace.visits),
                waits(trace),
                _taken(trace.visits),
            )
            for trace, route in zip(marks.traces, graph.routes, strict=True)
        ],
        "closures": [
            (kind, days[dates], name, places(where), start_s, end_s)
            for kind, dates, name, where, start_s, end_s in marks.closures
        ],
        "clashes": [
            (kind, days[dates], fault.rule, fault.who, places(fault.where), round(share, 2), time_s, fault.by_s)
            for kind, dates, fault, share, time_s in marks.clashes
        ],
        "arcs": [
            (kind, days[dates], one.id, (one.source.id, one.target.id), place[one.at], start_s, end_s, one.min_s)
            for kind, dates, one, start_s, end_s, _ in marks.arcs
        ],
        "holds": [(kind, days[dates], name, place[at], *rest) for kind, dates, name, at, *rest in graph.holds],
    }
    named_days = [(hex(dates), running_days(case.period, dates)) for dates in days]
    return data | {"days": named_days, "routes": [places(route) for route in routes]}


def _tracks(location: Location) -> list[tuple[str, float, bool]]:
    """A length of 0 is any."""
    return [
        (one.name, one.length_m if one.length_m < math.inf else 0, one.has_platform) for one in location.station_tracks
    ]


def _taken(visits: tuple[Visit, ...]) -> list[str]:
    """Each visit's station track, unless none has one."""
    return [visit.station_track or "" for visit in visits] if any(visit.station_track for visit in visits) else []


def _steps_s(visits: tuple[Visit, ...]) -> list[int]:
    """Each arrival and departure, as the time since the one before."""
    times = [0, *(time_s for visit in visits for time_s in visit[1:3])]
    return [after - before for before, after in pairwise(times)]
