"""Stops that are listed once for a train number that has several rows, each with its own ends."""

import math
from collections.abc import Sequence
from functools import cache

import networkx as nx

from taglage.formats.documents.place_names import place_names
from taglage.formats.documents.values import rows_of
from taglage.formats.io.problems import Document


def on_each_way(document: Document, stops: Sequence[Document], ends: Sequence[tuple[str, str]]) -> list[list[Document]]:
    """For each pair of ends, the stops that lie on the shortest way between them, or on none of the ways."""
    names = place_names(document)
    graph: nx.Graph[str] = nx.Graph()
    for link in rows_of(document, "links"):
        if isinstance(link, dict) and isinstance(link.get("km"), int | float) and link["km"] > 0:
            graph.add_edge(names.code(str(link.get("from"))), names.code(str(link.get("to"))), km=link["km"])

    @cache
    def distances_km(start: str) -> dict[str, float]:
        return dict(nx.single_source_dijkstra_path_length(graph, start, weight="km")) if start in graph else {}

    def is_on_way(stop: Document, origin: str, destination: str) -> bool:
        at = names.code(str(stop.get("at")))
        onward = distances_km(names.code(origin))
        back = distances_km(names.code(destination))
        direct_km = onward.get(names.code(destination))
        return direct_km is not None and math.isclose(onward.get(at, math.inf) + back.get(at, math.inf), direct_km)

    ways = [[is_on_way(stop, *pair) for pair in ends] for stop in stops]
    return [
        [stop for stop, on in zip(stops, ways, strict=True) if on[index] or not any(on)] for index in range(len(ends))
    ]
