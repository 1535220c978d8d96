"""Running times on a line that runs beside a train's own single track, so that trains can meet between stops."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import pairwise

from taglage.formats.exchange.shortest_routes import ShortestRoutes
from taglage.formats.exchange.to_case.running_times import Fit
from taglage.model.network import Route

_MOST_LONGER = 1.25  # than the single track that it runs beside


def time_parallel_lines(fits: Iterable[Fit], routes: ShortestRoutes) -> None:
    """The source does not say which line a train takes. So it runs at the same pace on both, and gains no time."""
    parallels = cache(lambda leg: list(_parallels(leg, routes)))
    for fit in fits:
        for own, parallel in (pair for stay in fit.stays for pair in parallels(stay.onward)):
            own_s = [fit.running_s.get(">".join(ends), 0) for ends in pairwise(own)]
            if all(own_s):
                pace_s = sum(own_s) / min(routes.km(own), routes.km(parallel))
                for ends in pairwise(parallel):
                    fit.running_s.setdefault(">".join(ends), max(1, round(pace_s * routes.km(ends))))


def _parallels(leg: Route, routes: ShortestRoutes) -> Iterator[tuple[Route, Route]]:
    """Each single-track part of the leg that has a line of about the same length beside it, with that line."""
    links = routes.network.links_along(leg)
    for avoided in (link for link in links if link.tracks == 1):
        if way := routes.round(leg[0], leg[-1], avoided, _MOST_LONGER * routes.km(leg)):
            first = _shared(leg, way) - 1
            last = _shared(leg[::-1], way[::-1]) - 1
            own = leg[first : len(leg) - last]
            parallel = way[first : len(way) - last]
            is_single = all(link.tracks == 1 for link in links[first : len(links) - last])
            if is_single and 0 < routes.km(parallel) <= _MOST_LONGER * routes.km(own):
                yield own, parallel


def _shared(one: Route, other: Route) -> int:
    """How many locations two different routes begin with alike."""
    return next(index for index, (here, there) in enumerate(zip(one, other, strict=False)) if here != there)
