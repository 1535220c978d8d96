"""Meets on a single-track line at places whose tracks are not stated, and so hold any number of trains."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from taglage.model.calendar import Days, days_meeting
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.origin import Doubt
from taglage.model.phrase import phrase
from taglage.model.plan import Plan

_NEIGHBOURS = 8  # in time, that each train is compared with


class _Presence(NamedTuple):
    from_s: int
    until_s: int
    days: Days
    train: str
    comes_from: str


def likely_meets(case: Case) -> Iterator[Doubt]:
    """Where opposing trains, as applied for, are at the place or on a link beside it at the same time."""
    return _meets(case, case.as_applied(), 1, "likely_meet")


def planned_meets(case: Case, plan: Plan) -> Iterator[Doubt]:
    return _meets(case, plan, 0, "planned_meet")


def _unstated(case: Case) -> dict[str, int]:
    """Each such place, with its index among the locations."""
    graph = case.network.graph
    return {
        code: index
        for index, (code, location) in enumerate(case.network.locations.items())
        if location.tracks is None and [edge["link"].tracks for edge in graph.adj[code].values()] == [1, 1]
    }


def _meets(case: Case, plan: Plan, reach: int, key: str) -> Iterator[Doubt]:
    places = _unstated(case)
    present: dict[str, list[_Presence]] = defaultdict(list)
    for name, paths in plan.paths.items() if places else ():
        for path in paths:
            visits = path.visits
            for index in range(1, len(visits) - 1):
                if visits[index].at in places:
                    from_s = visits[index - 1].departure_s if reach else visits[index].arrival_s
                    until_s = visits[index + 1].arrival_s if reach else visits[index].departure_s
                    present[visits[index].at].append(_Presence(from_s, until_s, path.days, name, visits[index - 1].at))
    for code, index in places.items():
        if pair := _first_meet(present[code]):
            yield Doubt(("locations", index, "tracks"), phrase(key, at=code, first=pair[0], second=pair[1]))


def _first_meet(present: list[_Presence]) -> tuple[str, str] | None:
    present.sort(key=lambda one: one.from_s % DAY_S)
    for index, one in enumerate(present):
        for step in range(1, min(_NEIGHBOURS + 1, len(present))):
            other = present[(index + step) % len(present)]
            is_opposing = other.comes_from != one.comes_from and other.train != one.train
            if is_opposing and days_meeting(one.days, one.from_s, one.until_s, other.days, other.from_s, other.until_s):
                return one.train, other.train
    return None
