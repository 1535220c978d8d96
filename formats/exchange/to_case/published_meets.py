"""Lets trains meet at a stop as closely as the source has them do."""

from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

from taglage.formats.exchange.log import Log
from taglage.formats.io.problems import Document
from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.clock import short_clock


class _Call(NamedTuple):
    train: Train
    stop: int
    comes_from: str
    arrival_s: int
    departure_s: int


def with_published_meets(case: Case, log: Log) -> Document:
    """Arrivals closer than the entry interval show simultaneous entry.

    A train that the source lets leave within the meeting margin of the other's arrival shows that this arrival is
    rounded. It is put up to a minute earlier.
    """
    locations = dict(zip(case.network.locations, case.document["locations"], strict=True))
    earlier_s: dict[tuple[Train, int], int] = defaultdict(int)
    for at, calls in _calls_from_single_track(case).items():
        for one, other in combinations(calls, 2):
            if one.comes_from == other.comes_from or not one.train.days & other.train.days:
                continue
            is_close = abs(one.arrival_s - other.arrival_s) < case.network.locations[at].entry_interval_s
            if is_close and "entry_interval_s" not in locations[at]:
                locations[at] = locations[at] | {"entry_interval_s": 0}
                log.adjust("location", at, "trains come in close together there, so simultaneous entry is guessed")
            for comer, leaver in ((one, other), (other, one)):
                by_s = comer.arrival_s + case.rules.meeting_margin_s - leaver.departure_s
                if 0 < by_s <= 60 - _already_s(comer):
                    earlier_s[comer.train, comer.stop] = max(earlier_s[comer.train, comer.stop], by_s)
    entries = {
        train: entry | {"stops": list(entry["stops"])}
        for train, entry in zip(case.trains.values(), case.document["trains"], strict=True)
    }
    for (train, stop), by_s in earlier_s.items():
        stops = entries[train]["stops"]
        stops[stop] = stops[stop] | {"arrival": short_clock((train.stops[stop].arrival_s or 0) - by_s)}
        log.adjust("train", train.id, "it arrives up to a minute earlier for a meet", train.stops[stop].at)
    return {**case.document, "locations": list(locations.values()), "trains": list(entries.values())}


def _already_s(call: _Call) -> int:
    """A stop without a length has had its arrival put before the published minute."""
    return -call.arrival_s % 60


def _calls_from_single_track(case: Case) -> dict[str, list[_Call]]:
    found = defaultdict(list)
    for train in case.trains.values():
        route = case.undisturbed(train).route
        for index, (stop, position) in enumerate(zip(train.stops, train.stop_positions(route) or (), strict=True)):
            if index and stop.arrival_s is not None and case.network.link(route[position - 1], stop.at).tracks == 1:
                leaves_s = stop.arrival_s + 3600 if stop.departure_s is None else stop.departure_s
                found[stop.at].append(_Call(train, index, route[position - 1], stop.arrival_s, leaves_s))
    return found
