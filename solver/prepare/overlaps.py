"""Finds which trains and possessions of a scope could be on the same track at the same time."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from taglage.model.applications import Possession, Train
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.solver.prepare.time_windows import Option
from taglage.solver.runtime.budget import OverBudgetError


class Stay(NamedTuple):
    """The span within which something may use a resource, on a clock that begins `day` dates after its running date."""

    from_s: int
    until_s: int
    party: int  # the caller's number for it
    position: int
    day: int


class Meetings:
    def __init__(self, traffic_day: Mapping[Train | Possession, int]) -> None:
        self._traffic_day = traffic_day
        self._stays: dict[Hashable, list[Stay]] = defaultdict(list)

    def add(
        self, resource: Hashable, owner: Train | Possession, party: int, position: int, from_s: int, until_s: int
    ) -> None:
        days = [self._traffic_day[owner]] if self._traffic_day else range(from_s // DAY_S, until_s // DAY_S + 1)
        for day in days:
            self._stays[resource].append(Stay(from_s - day * DAY_S, until_s - day * DAY_S, party, position, day))

    def add_links(self, case: Case, party: int, option: Option) -> None:
        for at, link in enumerate(option.way.links):
            until_s = option.latest_s(2 * at + 2) + max(link.headway_s, case.rules.meeting_margin_s)
            self.add(link, option.way.train, party, at, option.earliest_s(2 * at + 1), until_s)

    def add_no_overtaking(self, case: Case, party: int, option: Option) -> None:
        route = option.way.route
        for at in range(1, len(route) - 1):
            if not case.network.locations[route[at]].overtaking:
                span_s = option.earliest_s(2 * at), option.latest_s(2 * at + 1)
                self.add(route[at - 1 : at + 2], option.way.train, party, at, *span_s)

    def add_station_tracks(self, case: Case, party: int, option: Option) -> None:
        for at, code in enumerate(option.way.route):
            if case.network.locations[code].tracks is not None:
                until_s = option.latest_s(2 * at + 1) + case.rules.clearance_s
                self.add(code, option.way.train, party, at, option.earliest_s(2 * at), until_s)

    def pairs(self, most: float, check: Callable[[], None]) -> dict[tuple[int, int, int], list[tuple[int, int]]]:
        """The positions at which two parties overlap, by the parties and the second's running date less the first's.

        Raises OverBudgetError if there are more than `most` overlaps. `check` is called now and then, and may raise.
        """
        overlaps = 0
        found: dict[tuple[int, int, int], set[tuple[int, int]]] = defaultdict(set)
        for stays in self._stays.values():
            active: list[Stay] = []
            for stay in sorted(stays):
                active = [other for other in active if other.until_s >= stay.from_s]
                overlaps += len(active)
                if overlaps > most:
                    raise OverBudgetError
                check()
                for other in active:
                    one, two = (other, stay) if (other.party, -other.day) < (stay.party, -stay.day) else (stay, other)
                    if (one.party, one.day) != (two.party, two.day):
                        found[one.party, two.party, one.day - two.day].add((one.position, two.position))
                active.append(stay)
        return {key: sorted(positions) for key, positions in sorted(found.items())}

    def crowds(self) -> Iterator[tuple[Hashable, Sequence[Stay]]]:
        """Each resource's stays, divided wherever there is a moment at which none can be there."""
        for resource, stays in self._stays.items():
            crowd: list[Stay] = []
            until_s = 0
            for stay in sorted(stays):
                if crowd and stay.from_s > until_s:
                    yield resource, crowd
                    crowd = []
                until_s = max(until_s, stay.until_s) if crowd else stay.until_s
                crowd.append(stay)
            yield resource, crowd
