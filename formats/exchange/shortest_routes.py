"""The route that a train or a closure is taken to follow between two locations."""

import re
from typing import Any

import networkx as nx

from taglage.model.network import Link, Network, Route

_SINGLE_TRACK_FACTOR = 1.3
_BORDER_POINT = re.compile(r"EU[0-9]{5}")


class ShortestRoutes:
    """Shortest routes, on which single track counts as `single_track_factor` times as long."""

    def __init__(self, network: Network, single_track_factor: float = _SINGLE_TRACK_FACTOR) -> None:
        self.network = network
        self._factor = single_track_factor
        self.borders = [code for code in network.locations if _BORDER_POINT.fullmatch(code)]
        self._known: dict[tuple[str, str], Route | None] = {}

    def between(self, start: str, end: str) -> Route | None:
        """None if no route joins the two."""
        if self.network.joined(start, end):
            return start, end
        if (start, end) not in self._known:
            try:
                found = nx.bidirectional_dijkstra(self.network.graph, start, end, self.weight)[1]
                self._known[start, end] = tuple(found)
            except nx.NetworkXNoPath:
                self._known[start, end] = None
        return self._known[start, end]

    def round(self, start: str, end: str, avoided: Link, most_km: float) -> Route | None:
        """The route of the fewest kilometres that avoids a link. None if that is longer than `most_km`."""

        def km(_start: str, _end: str, edge: dict[str, Any]) -> float | None:
            return None if edge["link"] is avoided else float(edge["km"])

        try:
            return tuple(nx.single_source_dijkstra(self.network.graph, start, end, most_km, km)[1])
        except nx.NetworkXNoPath:
            return None

    def km(self, route: Route) -> float:
        return float(self.network.km(route))

    def weight(self, _start: str, _end: str, edge: dict[str, Any]) -> float:
        return float(edge["km"] * (self._factor if edge["link"].tracks == 1 else 1))
