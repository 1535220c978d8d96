"""Proposes a junction's two sides from where its neighbours lie."""

import cmath
import math
from itertools import combinations

from taglage.model.network import Location, Network

_STRAIGHT_ENOUGH = math.radians(120)  # between the two neighbours that lie most opposite
_CLEAR_ENOUGH = math.radians(60)  # between a further neighbour and one of those


def proposed_sides(network: Network, code: str) -> list[list[str]] | None:
    """None for a place on a plain line, or where the positions leave a doubt."""
    here = network.locations[code]
    bearings = {name: _bearing(here, network.locations[name]) for name in network.graph.adj[code]}
    known = {name: bearing for name, bearing in bearings.items() if bearing}
    if len(bearings) < 3 or len(known) < len(bearings):
        return None

    def angle(one: str, other: str) -> float:
        return abs(cmath.phase(known[one] / known[other]))

    ends = max(combinations(known, 2), key=lambda pair: angle(*pair))
    sides = [[name for name in known if angle(name, end) < _CLEAR_ENOUGH] for end in ends]
    return sides if angle(*ends) >= _STRAIGHT_ENOUGH and sum(map(len, sides)) == len(known) else None


def _bearing(start: Location, end: Location) -> complex | None:
    if start.lat is None or start.lon is None or end.lat is None or end.lon is None:
        return None
    return complex((end.lon - start.lon) * math.cos(math.radians(start.lat)), end.lat - start.lat)
