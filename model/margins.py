"""The time that a train must lose on its way even alone: to keep the times applied for, and to leave on whole minutes.

Event 2p is the arrival at position p of a route, and event 2p + 1 the departure.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from taglage.model.applications import Anchor, Train
from taglage.model.network import Network, Route


class Margin(NamedTuple):
    """From one event to a later one, the train takes at least `least_s` more than it technically needs."""

    first: int
    last: int
    least_s: int


def event_of(positions: Sequence[int], time: Anchor) -> int:
    return 2 * positions[time.stop] + (time.event == "departure")


def applied_margins(train: Train, positions: Sequence[int], technical_s: Sequence[int]) -> list[Margin]:
    """In order. They do not overlap."""
    found = []
    for one, other in pairwise(train.preferred if train.keeps_times else ()):
        first = event_of(positions, one)
        last = event_of(positions, other)
        least_s = other.time_s - one.time_s - (technical_s[last] - technical_s[first])
        if least_s > 0:
            found.append(Margin(first, last, least_s))
    return found


def advertised_events(train: Train, positions: Sequence[int]) -> list[int]:
    """The departures that lie on a multiple of the train's step."""
    if train.step_s == 1:
        return []
    stops = zip(positions[1:-1], train.stops[1:-1], strict=True)
    return [1, *(2 * at + 1 for at, stop in stops if stop.dwell_s and stop.may_board)]


class Losses:
    """The least time lost in all, spread over the way so that the train keeps its pace and seldom halts for it."""

    def __init__(self, network: Network, train: Train, route: Route, technical_s: Sequence[int]) -> None:
        """`technical_s` has each event's time, counted from the first departure."""
        positions = train.stop_positions(route) or []
        self._network = network
        self._train = train
        self._route = route
        self._technical_s = technical_s
        self._advertised = advertised_events(train, positions)
        self._slowest_s = [link.slowest_s for link in network.links_along(route)]
        self._lost_s = [0] * len(technical_s)  # from each event to the next
        margins = {margin.last: margin for margin in applied_margins(train, positions, technical_s)}
        advertised = set(self._advertised)
        delay_s = 0
        for event in sorted(margins.keys() | advertised):
            if margin := margins.get(event):
                missing_s = max(0, margin.least_s - sum(self._lost_s[margin.first : event]))
                self._spread(margin.first, event, missing_s)
                delay_s += missing_s
            if event in advertised:
                rounding_s = -(technical_s[event] + delay_s) % train.step_s
                self._lost_s[event - 1] += rounding_s
                delay_s += rounding_s

    @property
    def delays_s(self) -> list[int]:
        return [0, *accumulate(self._lost_s[:-1])]

    def _spread(self, first: int, last: int, loss_s: int) -> None:
        """Only whole steps can be lost before an advertised departure."""
        times_s = self._technical_s
        step_s = self._train.step_s
        end = last
        for start in reversed([event for event in self._advertised if first < event < last]):
            in_proportion = loss_s * (times_s[start] - times_s[first]) // (times_s[end] - times_s[first]) // step_s
            room_s = loss_s if self._halts(start, end) else sum(self._slacks_s(start, end).values())
            earlier_s = step_s * min(loss_s // step_s, max(in_proportion, math.ceil((loss_s - room_s) / step_s)))
            self._lose(start, end, loss_s - earlier_s)
            loss_s = earlier_s
            end = start
        self._lose(first, end, loss_s)

    def _halts(self, first: int, last: int) -> list[int]:
        """The arrivals at which the train stands in any case."""
        times_s = self._technical_s
        return [event for event in range(first, last) if event % 2 == 0 and times_s[event + 1] > times_s[event]]

    def _slacks_s(self, first: int, last: int) -> dict[int, int]:
        """By departure, what running at the lowest speed loses on the link after it."""
        times_s = self._technical_s
        return {
            event: max(0, self._slowest_s[event // 2] - (times_s[event + 1] - times_s[event]))
            for event in range(first, last)
            if event % 2
        }

    def _lose(self, first: int, last: int, loss_s: int) -> None:
        """By running slower, and where that is not enough, by standing."""
        slacks_s = self._slacks_s(first, last)
        room_s = sum(slacks_s.values())
        for event, slack_s in slacks_s.items():
            share_s = min(slack_s, loss_s * slack_s // room_s) if room_s else 0
            self._lost_s[event] += share_s
            loss_s -= share_s
            room_s -= slack_s
        if loss_s and (halts := self._halts(first, last)):
            self._lost_s[halts[-1]] += loss_s
        elif loss_s and not any(self._halt_at(event, loss_s) for event in range(last - 2, first, -1) if event % 2 == 0):
            self._lost_s[max(slacks_s)] += loss_s  # too slow: no path over this route keeps the rules

    def _halt_at(self, arrival: int, loss_s: int) -> bool:
        """Lose the time by a halt that was not applied for, if the train can make one there."""
        train = self._train
        location = self._network.locations[self._route[arrival // 2]]
        need = train.needs(self._route)[arrival // 2]
        has_a_track = location.fitting(need) if location.station_tracks else need.length_m <= location.longest_m
        braking_s = max(0, train.template.stop_s - self._lost_s[arrival - 1])
        starting_s = max(0, train.template.start_s - self._lost_s[arrival + 1])
        if loss_s <= braking_s + starting_s or not has_a_track:
            return False
        self._lost_s[arrival - 1] += braking_s
        self._lost_s[arrival] += loss_s - braking_s - starting_s
        self._lost_s[arrival + 1] += starting_s
        return True
