"""The lines of a branching network: chains of locations that a graphical timetable can have down its side."""

import heapq
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, pairwise

from taglage.model.errors import InputError, Problem
from taglage.model.network import Link, Network, Route
from taglage.report.text.language import tr
from taglage.report.text.places import line_through

_LONGEST_KM = 280
_FEWEST_LINKS = 4


def cover(network: Network, routes: Iterable[Route], importance: Mapping[str, int]) -> list[Route]:
    """Lines that together hold every link of `routes`, the busiest first.

    They follow the trains where they can, and long ones are cut at locations of high `importance`.
    """
    traffic: Counter[Link] = Counter()
    candidates: dict[Route, list[Link]] = {}
    for route, trains in Counter(routes).items():
        for leg in _legs(route):
            candidates[leg] = network.links_along(leg)
            for link in candidates[leg]:
                traffic[link] += trains
    left = dict(traffic)
    queue = sorted((-sum(left[link] for link in links), leg) for leg, links in candidates.items())
    lines: list[Route] = []
    while queue:
        was, leg = heapq.heappop(queue)
        gain = sum(left.get(link, 0) for link in candidates[leg])
        if gain == -was:
            new = [index for index, link in enumerate(candidates[leg]) if link in left]
            margin = max(0, _FEWEST_LINKS - len(new))
            line = _extended(network, leg[max(0, new[0] - margin) : new[-1] + 2 + margin], left)
            for link in network.links_along(line):
                left.pop(link, None)
            lines += _sections(network, _as_the_links_run(network, line), importance)
        elif gain:
            heapq.heappush(queue, (-gain, leg))
    return sorted(lines, key=lambda line: -sum(traffic[link] for link in network.links_along(line)))


def _sections(network: Network, line: Route, importance: Mapping[str, int]) -> list[Route]:
    kms = list(accumulate((float(link.km) for link in network.links_along(line)), initial=0.0))
    middle = [index for index, km in enumerate(kms) if kms[-1] / 5 < km < kms[-1] * 4 / 5]
    if kms[-1] <= _LONGEST_KM or not middle:
        return [line]
    cut = max(middle, key=lambda index: importance.get(line[index], 0))
    return _sections(network, line[: cut + 1], importance) + _sections(network, line[cut:], importance)


def _legs(route: Route) -> Iterator[Route]:
    """The route, cut wherever it would come back to a location."""
    leg: list[str] = []
    for at in route:
        if at in leg:
            yield tuple(leg)
            leg = leg[-1:]
        leg.append(at)
    yield tuple(leg)


def _extended(network: Network, leg: Route, left: dict[Link, int]) -> Route:
    line = list(leg)
    km = network.km(leg)
    for _ in ("one end", "the other"):
        while km < _LONGEST_KM:
            onward = [(left.get(edge["link"], 0), at) for at, edge in network.graph[line[-1]].items() if at not in line]
            trains, at = max(onward, default=(0, ""))
            if not trains:
                break
            km += network.link(line[-1], at).km
            line.append(at)
        line.reverse()
    return tuple(line)


def _as_the_links_run(network: Network, line: Route) -> Route:
    forwards = sum(network.link(here, there).start == here for here, there in pairwise(line))
    return line if 2 * forwards >= len(line) - 1 else line[::-1]


def through(network: Network, places: Sequence[str]) -> Route:
    """The shortest line through `places`, given by code or name. Raises InputError."""
    line = line_through(network, "line", places)
    if len(line) < 2 or len(set(line)) < len(line):
        cause = tr("it needs two ends") if len(line) < 2 else tr("it passes a location twice")
        raise InputError(Problem("line", cause, tr("Give its first location, any on the way, and its last.")))
    return line
