"""What the source's meets at stops show: when trains really arrive and leave, and where they may come in together."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from taglage.formats.exchange.log import Log
from taglage.formats.exchange.shortest_routes import ShortestRoutes
from taglage.formats.exchange.to_case.map_to_network import Journey
from taglage.formats.exchange.to_case.running_times import SHORT_DWELL_S, Fit

_ROUNDING_S = 60
_LONGEST_UNSTATED_WAIT_S = 300  # at a stop that has one time only
_LONGEST_HOLD_S = 600  # of a departure
_ARRIVES_EARLIER = "it is taken to arrive earlier, for a published meet"


class _Event(NamedTuple):
    """An arrival over, or a departure onto, a single track."""

    time_s: int
    journey: Journey
    call: int
    neighbour: str


def move_arrivals_before_meets(journeys: Sequence[Journey], routes: ShortestRoutes, margin_s: int, log: Log) -> None:
    """A train must have come in before another leaves on the same single track.

    Where the source says otherwise, the arrival is rounded, or the stop has one time only, which is its departure.
    """
    arrivals, departures = _events(journeys, routes)
    for at, comers in arrivals.items():
        for comer in comers:
            if leaver := next(_too_early(departures[at], comer, _earliest_s(comer) + margin_s, margin_s), None):
                calls = list(comer.journey.calls)
                call = calls[comer.call]
                calls[comer.call] = call._replace(arrival_s=leaver.time_s - margin_s, departure_s=call.last_s)
                comer.journey.calls = tuple(calls)
                log.adjust("train", comer.journey.id, _ARRIVES_EARLIER, at)


def hold_departures_for_meets(
    journeys: Sequence[Journey], fits: Mapping[str, Fit], routes: ShortestRoutes, margin_s: int, log: Log
) -> None:
    """A departure may be advertised early, where a train waits for a meet and can still keep its next time.

    That shows when the two trains could meet nowhere else. Left as it is, one of them would be late all the way.
    """
    arrivals, departures = _events(journeys, routes)
    for at, comers in arrivals.items():
        for comer in comers:
            for leaver in _too_early(departures[at], comer, comer.time_s - _LONGEST_HOLD_S, margin_s):
                _hold(leaver, comer, fits, margin_s, log)


def _too_early(departures: list[_Event], comer: _Event, first_s: int, margin_s: int) -> Iterator[_Event]:
    """The departures, from `first_s` on, onto the track that the comer has not yet cleared."""
    leavers = _between(departures, first_s, comer.time_s + margin_s - 1)
    return (one for one in leavers if one.neighbour == comer.neighbour and _meet(one, comer))


def _hold(leaver: _Event, comer: _Event, fits: Mapping[str, Fit], margin_s: int, log: Log) -> None:
    """Put the leaver's departure later, after the comer's arrival has been put as much earlier as is in doubt."""
    leaving = fits[leaver.journey.id]
    coming = fits[comer.journey.id]
    left = leaving.stays[leaver.call]
    reached = coming.stays[comer.call]
    if left.departure_s is None or reached.arrival_s is None or left.departure_s >= reached.arrival_s + margin_s:
        return
    if leaver.call and not left.dwell_s:
        return  # it passes
    there_and_back_s = leaving.running_s[f"{left.at}>{leaver.neighbour}"] + leaving.template["start_s"]
    there_and_back_s += coming.running_s[f"{comer.neighbour}>{left.at}"] + coming.template["stop_s"]
    if left.departure_s + there_and_back_s + margin_s <= reached.arrival_s:
        return  # they can meet further on
    earliest_s = min(reached.arrival_s, max(_earliest_s(comer), reached.arrival_s - coming.spare_s(comer.call - 1)))
    hold_s = -((left.departure_s - earliest_s - margin_s) // _ROUNDING_S) * _ROUNDING_S
    if not 0 < hold_s <= leaving.spare_s(leaver.call):
        return
    left.departure_s += hold_s
    log.adjust("train", leaver.journey.id, "it is taken to leave later, for a published meet", left.at)
    if reached.arrival_s > left.departure_s - margin_s:
        reached.arrival_s = left.departure_s - margin_s
        log.adjust("train", comer.journey.id, _ARRIVES_EARLIER, left.at)


def simultaneous_entries(journeys: Sequence[Journey], routes: ShortestRoutes, interval_s: int) -> Iterator[str]:
    """The locations where trains come in from different single tracks less than `interval_s` apart."""
    for at, comers in _events(journeys, routes)[0].items():
        pairs = ((one, other) for one in comers for other in _between(comers, one.time_s, one.time_s + interval_s - 1))
        if any(one.neighbour != other.neighbour and _meet(one, other) for one, other in pairs):
            yield at


def _meet(one: _Event, other: _Event) -> bool:
    return one.journey is not other.journey and bool(one.journey.days & other.journey.days)


def _between(events: list[_Event], first_s: int, last_s: int) -> list[_Event]:
    def time_s(event: _Event) -> int:
        return event.time_s

    return events[bisect_left(events, first_s, key=time_s) : bisect_right(events, last_s, key=time_s)]


def _has_one_time(journey: Journey, index: int) -> bool:
    call = journey.calls[index]
    is_on_the_way = index < len(journey.calls) - 1
    return is_on_the_way and call.halts and call.departure_s is not None and call.first_s == call.departure_s


def _earliest_s(arrival: _Event) -> int:
    """The earliest that the train can be taken to arrive. It keeps at least half of its time from the stop before."""
    before, call = arrival.journey.calls[arrival.call - 1 : arrival.call + 1]
    stated_s = call.first_s or 0
    doubt_s = _ROUNDING_S if call.halts and stated_s % 60 == 0 else 0
    if _has_one_time(arrival.journey, arrival.call):
        doubt_s = _LONGEST_UNSTATED_WAIT_S
    return stated_s - (0 if before.last_s is None else min(doubt_s, (stated_s - before.last_s) // 2))


def _events(
    journeys: Sequence[Journey], routes: ShortestRoutes
) -> tuple[dict[str, list[_Event]], dict[str, list[_Event]]]:
    """The arrivals and the departures, by location and in order of time."""
    arrivals: dict[str, list[_Event]] = defaultdict(list)
    departures: dict[str, list[_Event]] = defaultdict(list)
    for journey in journeys:
        stops = journey.stops
        for index, (start, end) in enumerate(pairwise(journey.calls)):
            route = routes.between(stops[index], stops[index + 1]) or ()
            links = routes.network.links_along(route)
            if links and links[0].tracks == 1 and start.last_s is not None:
                departures[route[0]].append(_Event(start.last_s, journey, index, route[1]))
            if links and links[-1].tracks == 1 and end.first_s is not None:
                dwell_s = (end.dwell_s or SHORT_DWELL_S) if _has_one_time(journey, index + 1) else 0
                arrivals[route[-1]].append(_Event(end.first_s - dwell_s, journey, index + 1, route[-2]))
    for events in (*arrivals.values(), *departures.values()):
        events.sort(key=lambda event: event.time_s)
    return arrivals, departures
