"""For each link of a leg, what the cheapest way round it costs above the cheapest way of all."""

import math
from heapq import heappop, heappush
from itertools import pairwise

from taglage.model.network import Route
from taglage.solver.prepare.link_costs import LinkCosts


def ways_round_sek(costs: LinkCosts, leg: Route, allowance_sek: float) -> list[float]:
    """After Malik, Mittal and Gupta (1989). Each place belongs to where the cheapest way to it leaves the leg.

    A route that avoids a link must step from a place that belongs before the link to one that belongs after it.
    A way round that adds more than the allowance counts as none.
    """
    to_go = costs.to_go(leg[-1], costs.along(leg) + allowance_sek)
    leaves_at = {at: position for position, at in enumerate(leg)}
    on_leg = dict(pairwise(leg))
    heap = [(0.0, position, at) for at, position in leaves_at.items()]
    done: set[str] = set()
    steps = []
    while heap:
        extra_sek, position, here = heappop(heap)
        if here in done or leaves_at.setdefault(here, position) != position:
            continue
        done.add(here)
        for there, sek in costs.leaving(here).items():
            if there in to_go and there != on_leg.get(here):
                reached_sek = max(extra_sek, extra_sek + sek + to_go[there] - to_go[here])
                if reached_sek <= allowance_sek:
                    steps.append((reached_sek, position, there))
                    if there not in done:
                        heappush(heap, steps[-1])
    avoiding_sek = [math.inf] * (len(leg) - 1)
    for sek, position, there in steps:
        for avoided in range(position, leaves_at[there]):
            avoiding_sek[avoided] = min(avoiding_sek[avoided], sek)
    return avoiding_sek
