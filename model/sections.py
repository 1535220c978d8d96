"""At which section's rate a train pays for time beyond its technical run.

As a rule, it is the section in which the time is spent. But a margin may be spent anywhere between two preferred
times, and the wait for a whole minute anywhere between two advertised departures, at no added cost. So within such a
*tied stretch* the place does not count. The time that the train must lose there is paid at the stretch's lowest rate,
and any further time at the rate of the section that has most of its length.

Event 2p is the arrival at position p of a route, and event 2p + 1 the departure. *Stop events* count stops likewise.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from taglage.model.applications import Train
from taglage.model.margins import advertised_events, event_of
from taglage.model.network import Network, Route
from taglage.model.plan import TrainPath
from taglage.model.undisturbed import least_times_s, technical_times_s


class MixedStretch(NamedTuple):
    """A tied stretch of a route with several time rates. Sections are counted along `Train.whole_route`."""

    first: int  # event
    last: int
    margin_section: int
    delay_section: int


def tied_stretches(train: Train) -> list[tuple[int, int]]:
    """The first and last stop event of each. What is lost in one does not change what must be lost in another."""
    stops = range(len(train.stops))
    advertised = advertised_events(train, stops)
    spans = [(event_of(stops, one), event_of(stops, other)) for one, other in pairwise(train.preferred)]
    spans = [*(spans if train.keeps_times else ()), *pairwise(advertised)]
    within = {event for first, last in spans for event in range(first + 1, last)}
    return list(pairwise(event for event in range(1, 2 * len(stops) - 1) if event not in within))


def lowest_time_rate(train: Train, first: int, last: int) -> int:
    """Between two stop events."""
    return min(train.legs[event // 2].category.time_sek_min for event in range(first, last))


def mixed_stretches(network: Network, train: Train, route: Route) -> list[MixedStretch]:
    if not (train.sections and train.may_have_margins):
        return []
    positions = train.stop_positions(route) or []
    rates = [section.category.time_sek_min for section in train.whole_route]
    section_of = [number for number, (first, last, _) in enumerate(train.whole_route) for _ in range(first, last)]
    found = []
    for first, last in tied_stretches(train):
        km: dict[int, Fraction] = {section_of[event // 2]: Fraction(0) for event in range(first, last)}
        for leg in range(first // 2, last // 2):
            km[section_of[leg]] += network.km(route[positions[leg] : positions[leg + 1] + 1])
        if len({rates[section] for section in km}) > 1:
            events = (2 * positions[event // 2] + event % 2 for event in (first, last))
            longest = max(km, key=lambda section: (km[section], rates[section]))
            found.append(MixedStretch(next(events), next(events), min(km, key=rates.__getitem__), longest))
    return found


def sections_by_event(train: Train, positions: Sequence[int]) -> list[int]:
    """The section in which the time from each event to the next lies. A stop belongs to the later section."""
    return [
        number
        for number, (first, last, _) in enumerate(train.whole_route)
        for _ in range(2 * positions[first], 2 * positions[last])
    ]


def section_times_s(network: Network, train: Train, path: TrainPath) -> list[int]:
    """The part of a path's transport time that is paid at each section's rate."""
    route = path.route
    times_s = [time_s for visit in path.visits for time_s in (visit.arrival_s, visit.departure_s)]
    taken_s = [later_s - earlier_s for earlier_s, later_s in pairwise(times_s)]
    paid_s = Counter[int]()
    if stretches := mixed_stretches(network, train, route):
        technical_s = technical_times_s(network, train, route)
        least_s = least_times_s(network, train, route)
        for first, last, margin_section, delay_section in stretches:
            taken_s[first:last] = [technical_s[event + 1] - technical_s[event] for event in range(first, last)]
            paid_s[margin_section] += least_s[last] - least_s[first] - sum(taken_s[first:last])
            paid_s[delay_section] += times_s[last] - times_s[first] - (least_s[last] - least_s[first])
    for section, time_s in zip(sections_by_event(train, train.stop_positions(route) or []), taken_s, strict=False):
        paid_s[section] += time_s
    return [paid_s[section] for section in range(len(train.whole_route))]
