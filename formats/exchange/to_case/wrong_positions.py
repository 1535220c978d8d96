"""Finds the places whose stated positions cannot be right, since no train could get there in its time."""

from collections import defaultdict
from itertools import pairwise
from statistics import median

from taglage.formats.exchange.log import Log
from taglage.formats.exchange.match_stops import Place, straight_km
from taglage.formats.exchange.to_case.map_to_network import is_too_fast
from taglage.formats.exchange.to_case.source import Timetable


def drop_wrong_positions(timetable: Timetable, log: Log) -> None:
    """Changes the timetable, so that such a place has no position."""
    within_reach: dict[Place, dict[Place, bool]] = defaultdict(dict)
    for run in timetable.runs:
        calls = [(call, at) for call in run.calls if (at := call.place.position) and call.first_s is not None]
        for (here, start), (there, end) in pairwise(calls):
            km = straight_km(start, end)
            is_near = not is_too_fast(km, (there.first_s or 0) - (here.last_s or 0))
            for one, other in ((here.place, there.place), (there.place, here.place)):
                within_reach[one][other] = is_near or within_reach[one].get(other, False)
    positions = [place.position for place in within_reach if place.position]
    suspects = [place for place, neighbours in within_reach.items() if not any(neighbours.values())]
    if not suspects:
        return
    middle = median(lat for lat, _ in positions), median(lon for _, lon in positions)
    wrong: dict[Place, Place] = {}
    # A place's only neighbour may be the one that is wrong.
    for place in sorted(
        suspects, key=lambda one: (-len(within_reach[one]), -straight_km(one.position or middle, middle))
    ):
        if place.position and not wrong.keys() >= within_reach[place].keys():
            wrong[place] = place._replace(position=None)
            detail = "{:g}, {:g}".format(*place.position)
            log.adjust("stop", place.name, "its position is too far off for its trains' times, and is not used", detail)
    timetable.runs = [
        run._replace(calls=tuple(call._replace(place=wrong.get(call.place, call.place)) for call in run.calls))
        for run in timetable.runs
    ]
    timetable.connections = [
        one._replace(places=tuple(wrong.get(place, place) for place in one.places)) for one in timetable.connections
    ]
