"""One train that a feed lists as several trips: twice over, or in halves."""

from collections import defaultdict
from dataclasses import replace
from itertools import permutations

from taglage.formats.documents.associations import NEAR_MISS_S
from taglage.formats.exchange.log import Log
from taglage.formats.exchange.match_stops import Place
from taglage.formats.exchange.to_case.map_to_network import Journey
from taglage.formats.exchange.to_case.source import Call, Connection
from taglage.model.calendar import later
from taglage.model.clock import DAY_S


def join_same_trains(journeys: list[Journey], log: Log) -> tuple[list[Journey], list[Connection]]:
    """Trips with one train number become one journey on the dates that they share.

    Halves that have different operators, or where the second turns back, stay two, with their vehicle between them.
    """
    by_number: dict[object, list[Journey]] = defaultdict(list)
    for journey in journeys:
        is_comparable = journey.run.is_numbered and all(call.first_s is not None for call in journey.calls)
        by_number[journey.run.number if is_comparable and not journey.run.repeats else id(journey)].append(journey)
    vehicles = []
    for trips in by_number.values():
        while _join_two(trips, log):
            pass
        for one, other in permutations(trips, 2):
            if _days_to_go_on(one, other) is not None:
                at = Place(one.stops[-1], (one.stops[-1],))
                vehicles.append(Connection(next(iter(one.ids)), next(iter(other.ids)), (at,), True))
    return [journey for trips in by_number.values() for journey in trips], vehicles


def _join_two(trips: list[Journey], log: Log) -> bool:
    for one, other in permutations(trips, 2):
        offset = 0
        reason = "listed twice with the same times, so it became one"
        calls = _overlaid(one.calls, other.calls) if one.days & other.days else None
        if calls is None and (ahead := _days_to_go_on(one, other)) is not None and _is_through(one, other):
            offset = ahead
            reason = "listed in two halves, which became one"
            joint, *onward = (call.moved(offset * DAY_S) for call in other.calls)
            calls = (*one.calls[:-1], joint._replace(arrival_s=one.calls[-1].first_s, halts=True), *onward)
        if calls is not None:
            log.adjust("train", one.run.number, reason, f"{one.run.ids[0]} and {other.run.ids[0]}")
            days = one.days & later(other.days, -offset)
            ids = {name: later(own, -offset) & days for name, own in other.ids.items()}
            before = (one if calls[0].place == one.calls[0].place else other).before
            after = (one if calls[-1].place == one.calls[-1].place else other).after
            ids = one.ids | {name: own | one.ids.get(name, 0) for name, own in ids.items()}
            trips.insert(trips.index(one), replace(one, days=days, ids=ids, calls=calls, before=before, after=after))
            one.days &= ~days
            other.days &= ~later(days, offset)
            trips[:] = [trip for trip in trips if trip.days]
            return True
    return False


def _overlaid(one: tuple[Call, ...], other: tuple[Call, ...]) -> tuple[Call, ...] | None:
    """The calls of both, if they agree on two or more, contradict each other on none, and do not part."""
    theirs = {call.place: call for call in other}
    common = [call for call in one if call.place in theirs]
    if len(common) < 2 or len(theirs) < len(other) or len({call.place for call in one}) < len(one):
        return one if one == other else None
    if any(
        {call.first_s, call.last_s}.isdisjoint((theirs[call.place].first_s, theirs[call.place].last_s))
        for call in common
    ):
        return None
    if any(common[end].place not in (one[end].place, other[end].place) for end in (0, -1)):
        return None
    merged = theirs | {call.place: call for call in one}
    for call in common:
        times_s = [
            time_s for own in (call, theirs[call.place]) for time_s in (own.first_s, own.last_s) if time_s is not None
        ]
        merged[call.place] = call._replace(
            arrival_s=min(times_s), departure_s=max(times_s), halts=call.halts or theirs[call.place].halts
        )
    return tuple(sorted(merged.values(), key=lambda call: call.first_s or 0))


def _days_to_go_on(one: Journey, other: Journey) -> int | None:
    """From the one's date to the other's, if that leaves where the one ends, and soon after."""
    if one.stops[-1] != other.stops[0]:
        return None
    days_late, wait_s = divmod((other.calls[0].last_s or 0) - (one.calls[-1].first_s or 0), DAY_S)
    return -days_late if wait_s <= NEAR_MISS_S and one.days & later(other.days, days_late) else None


def _is_through(one: Journey, other: Journey) -> bool:
    return one.run.operator == other.run.operator and set(one.stops).isdisjoint(other.stops[1:])
