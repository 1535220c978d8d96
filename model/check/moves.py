"""The checker's reading of the moves at a location that must keep apart: entries, and moves that cross."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from taglage.model.network import Move, Network
from taglage.model.plan import TrainPath


class Gate(NamedTuple):
    """Two runs that pass it from different sides are `interval_s` apart."""

    rule: Literal["entry", "crossing"]
    at: str
    number: int  # among the location's crossings
    interval_s: int


def gates_passed(network: Network, path: TrainPath) -> Iterator[tuple[Gate, str, int]]:
    """Each with the side from which the path passes it, and when."""
    route = (None, *path.route, None)
    for comes_from, visit, goes_to in zip(route, path.visits, route[2:], strict=False):
        location = network.locations[visit.at]
        if location.entry_interval_s and comes_from is not None and network.link(comes_from, visit.at).tracks == 1:
            yield Gate("entry", visit.at, 0, location.entry_interval_s), comes_from, visit.arrival_s
        for number, crossing in enumerate(location.crossings):
            for side, move in (("one", crossing.one), ("other", crossing.other)):
                if _makes(move, comes_from, goes_to):
                    time_s = visit.arrival_s if move.event == "arrival" else visit.departure_s
                    yield Gate("crossing", visit.at, number, crossing.interval_s), side, time_s


def _makes(move: Move, comes_from: str | None, goes_to: str | None) -> bool:
    """A train does not arrive at its origin, nor depart from its destination."""
    if (comes_from if move.event == "arrival" else goes_to) is None:
        return False
    return move.comes_from in (None, comes_from) and move.goes_to in (None, goes_to)
