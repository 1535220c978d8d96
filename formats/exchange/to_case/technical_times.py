"""How much faster than in the source an imported train can run."""

import math
from collections.abc import Hashable, Iterator, Mapping
from itertools import pairwise

from taglage.formats.exchange.to_case.running_times import Fit, route_of
from taglage.model.network import Network, Route


def shorten_running_times(
    fits: Mapping[str, Fit], kinds: Mapping[str, Hashable], network: Network, margin_pct: float
) -> None:
    """Give each train, between two stops, the least time that any train of its kind has there, less the margin.

    What a train takes more than its quickest fellow is most often a wait for another train.
    """
    least_s: dict[Hashable, int] = {}
    for name, fit in fits.items():
        for route, moving_s in _legs(fit):
            leg = kinds[name], min(route, route[::-1])
            least_s[leg] = min(moving_s, least_s.get(leg, moving_s))
    for name, fit in fits.items():
        shortened = {}
        for route, moving_s in _legs(fit):
            share = (1 - margin_pct / 100) * least_s[kinds[name], min(route, route[::-1])] / moving_s
            for ends in pairwise(route):
                key = ">".join(ends)
                room_s = network.link(*ends).slowest_s - fit.template["start_s"] - fit.template["stop_s"]
                if fit.running_s[key] <= room_s:  # or else the margin could not be lost again
                    shortened[key] = max(math.ceil(fit.running_s[key] * share), network.link(*ends).quickest_s)
        fit.running_s |= shortened


def _legs(fit: Fit) -> Iterator[tuple[Route, int]]:
    """From each stop with a time to the next: the route, and the time for passing its links."""
    timed = [index for index, stay in enumerate(fit.stays) if stay.arrival_s is not None]
    for first, last in pairwise(timed):
        route = route_of(fit.stays[first:last])
        yield route, sum(fit.running_s[">".join(ends)] for ends in pairwise(route))
