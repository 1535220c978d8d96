"""Finds which trains and possessions of a scope could use the same resource at the same time."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from taglage.model.applications import Possession, Train
from taglage.model.clock import DAY_S
from taglage.solver.prepare.separation import Passage
from taglage.solver.prepare.time_windows import Option
from taglage.solver.runtime.budget import OverBudgetError

PairKey = tuple[int, int, int]
"""Two parties, and the second's running date less the first's."""


class Stay(NamedTuple):
    """The span within which something may use a resource, on a clock that begins `day` dates after its running date."""

    from_s: int
    until_s: int
    party: int  # the caller's number for it
    position: int  # the caller's number for the use
    day: int


class Overlaps:
    """With traffic days, each party is laid on the clock of its own. Without, on that of every day that it touches."""

    def __init__(self, traffic_day: Mapping[Train | Possession, int]) -> None:
        self._traffic_day = traffic_day
        self._stays: dict[Hashable, list[Stay]] = defaultdict(list)

    def add(
        self, resource: Hashable, owner: Train | Possession, party: int, position: int, from_s: int, until_s: int
    ) -> None:
        days = [self._traffic_day[owner]] if self._traffic_day else range(from_s // DAY_S, until_s // DAY_S + 1)
        for day in days:
            self._stays[resource].append(Stay(from_s - day * DAY_S, until_s - day * DAY_S, party, position, day))

    def add_passages(self, party: int, option: Option, passages: Sequence[Passage]) -> None:
        """Each is known by its place in `passages`."""
        for position, (resource, separation, event, _) in enumerate(passages):
            until_s = option.latest_s(event + 1) + separation.reach_s
            self.add(resource, option.timed.train, party, position, option.earliest_s(event), until_s)

    def pairs(self, most: float, check: Callable[[], None]) -> dict[PairKey, list[tuple[int, int]]]:
        """The positions at which two parties overlap. A party's run is never paired with itself.

        Raises OverBudgetError if there are more than `most` overlaps. `check` is called now and then, and may raise.
        """
        count = 0
        found: dict[PairKey, set[tuple[int, int]]] = defaultdict(set)
        for stays in self._stays.values():
            active: list[Stay] = []
            for stay in sorted(stays):
                active = [other for other in active if other.until_s >= stay.from_s]
                count += len(active)
                if count > most:
                    raise OverBudgetError
                check()
                for other in active:
                    one, two = (other, stay) if (other.party, -other.day) < (stay.party, -stay.day) else (stay, other)
                    if (one.party, one.day) != (two.party, two.day):
                        found[one.party, two.party, one.day - two.day].add((one.position, two.position))
                active.append(stay)
        return {key: sorted(positions) for key, positions in sorted(found.items())}

    def chains(self) -> Iterator[tuple[Hashable, Sequence[Stay]]]:
        """Each resource's stays, divided wherever there is a moment at which none can be there."""
        for resource, stays in self._stays.items():
            chain: list[Stay] = []
            until_s = 0
            for stay in sorted(stays):
                if chain and stay.from_s > until_s:
                    yield resource, chain
                    chain = []
                until_s = max(until_s, stay.until_s) if chain else stay.until_s
                chain.append(stay)
            yield resource, chain


class Encounters(NamedTuple):
    """Where pairs of options could be in each other's way, by positions in their lists of passages."""

    on_links: dict[PairKey, list[tuple[int, int]]]
    at_locations: dict[PairKey, list[tuple[int, int]]]


def encounters(
    options: Sequence[Option], traffic_day: Mapping[Train | Possession, int], most: float, check: Callable[[], None]
) -> Encounters:
    on_links = Overlaps(traffic_day)
    at_locations = Overlaps(traffic_day)
    for party, option in enumerate(options):
        on_links.add_passages(party, option, option.timed.link_passages)
        at_locations.add_passages(party, option, option.timed.location_passages)
    return Encounters(on_links.pairs(most, check), at_locations.pairs(most, check))
