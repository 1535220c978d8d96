"""Which parts of one plan are worth taking into another. Both searches recombine their plans by this."""

import random
from collections.abc import Callable

from ortools.graph.python import max_flow

Changes = dict[int, tuple[float, list[int]]]
"""By unit: what taking its run from the other plan adds to the cost, and the units that it then collides with."""

_SCALE = 16
_UNCUT = 2**52
_TRIES = 6  # with the guess halved each time
_MOST_TAKEN = 0.85  # of the units that differ


def cheapest_to_take(offered: Changes, collision: Callable[[int, int], float]) -> list[int]:
    """The set whose changes cost least, with `collision` for each unit in the way that is not taken: a minimum cut."""
    units = list(offered)
    node = {unit: number for number, unit in enumerate(units, 2)}
    flow = max_flow.SimpleMaxFlow()
    flow.add_arc_with_capacity(0, 1, 0)
    for unit, (change, forced) in offered.items():
        flow.add_arc_with_capacity(*((0, node[unit]) if change < 0 else (node[unit], 1)), _capacity(change))
        for follower in dict.fromkeys(forced):
            if follower in node:
                flow.add_arc_with_capacity(node[unit], node[follower], _capacity(collision(unit, follower)))
    flow.solve(0, 1)
    return [units[number - 2] for number in flow.get_source_side_min_cut() if number > 1]


def _capacity(cost: float) -> int:
    return round(min(abs(cost) * _SCALE, _UNCUT))


def choose_part(offered: Changes, collision: Callable[[int, int], float], rng: random.Random) -> set[int]:
    """Units that hang together, and save more than their collisions are guessed to cost. Noise varies the choice."""
    share = rng.lognormvariate(0, 0.7)

    def guess(unit: int, other: int) -> float:
        return share * collision(unit, other) * rng.expovariate(1)

    for _ in range(_TRIES):
        noisy = {unit: (change * rng.lognormvariate(0, 0.3), forced) for unit, (change, forced) in offered.items()}
        taken = cheapest_to_take(noisy, guess)
        if 0 < len(taken) < _MOST_TAKEN * len(offered):
            return _connected(rng.choice(taken), taken, offered)
        share /= 2
    return set()


def _connected(first: int, units: list[int], offered: Changes) -> set[int]:
    neighbours: dict[int, set[int]] = {unit: set() for unit in units}
    for unit in units:
        for other in filter(neighbours.__contains__, offered[unit][1]):
            neighbours[unit].add(other)
            neighbours[other].add(unit)
    part = {first}
    while further := {other for unit in part for other in neighbours[unit]} - part:
        part |= further
    return part
