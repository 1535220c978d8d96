"""The links and tracks of a closure that is given by its two ends."""

from itertools import islice, pairwise

import networkx as nx

from taglage.model.network import Link, Network
from taglage.report.text.language import tr

_NEARLY_AS_SHORT = 1.5  # a second way up to so many times as long could be the one that is meant


class ClosureError(ValueError):
    """Its arguments are the cause and the remedy."""


def closed_tracks(network: Network, start: str, end: str, track: int | None) -> list[tuple[Link, int | None]]:
    """Each link with its track, or None for all. A track has the number that it has on the first link."""
    if network.joined(start, end):
        return [(network.link(start, end), track)]
    way = _only_way(network, start, end)
    first = network.link(way[0], way[1])
    closed: list[tuple[Link, int | None]] = []
    for here, there in pairwise(way):
        link = network.link(here, there)
        if track is not None and link.tracks != first.tracks:
            cause = tr("{one} and {other} have different numbers of tracks", one=first.name, other=link.name)
            raise ClosureError(cause, tr("Give each stretch its own row, or no track to close them all."))
        is_turned = (link.start == here) != (first.start == start)
        if track is not None and is_turned and link.tracks > 1:
            closed.append((link, track + 1 if track % 2 else track - 1))
        else:
            closed.append((link, track))
    return closed


def _only_way(network: Network, start: str, end: str) -> list[str]:
    if start == end or not nx.has_path(network.graph, start, end):
        raise ClosureError(tr("no line leads from {start} to {end}", start=start, end=end), tr("Choose other ends."))
    shortest, *others = islice(nx.shortest_simple_paths(network.graph, start, end, "km"), 2)
    if others and network.km(tuple(others[0])) <= _NEARLY_AS_SHORT * network.km(tuple(shortest)):
        cause = tr("the closure may follow {one} or {other}", one="-".join(shortest), other="-".join(others[0]))
        raise ClosureError(cause, tr("Divide it into several rows, at places on the way that is meant."))
    return list(shortest)
