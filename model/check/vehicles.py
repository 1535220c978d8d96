"""The checker's reading of vehicles that stand between two trains.

A train that divides, or that others join, is the *whole*, and the others are its *portions*. In a plain turnaround the
arriving train is the whole. Each portion's own stay takes a track. The whole takes one for all the rest of the time
from the first arrival to the last departure.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from taglage.model.applications import Association
from taglage.model.calendar import Days, later, split_days
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.plan import Plan, Visit


class End(NamedTuple):
    """A train at its origin or its destination, for as long as it stands there."""

    train: str
    days: Days
    visit: Visit


class Turn(NamedTuple):
    association: Association
    days: Days  # of the arriving train, on which the association holds
    arrived: End
    leaving: End


class Standing(NamedTuple):
    """What a whole takes on some of its dates, in place of its own stay. A span lasts until the track is cleared."""

    whole: End
    days: Days
    parts: list[tuple[str, int, int, int]]  # a train, its date less the whole's, and a span on the whole's clock


def turns(case: Case, plan: Plan) -> Iterator[Turn]:
    for one in (one for one in case.associations if one.holds_track):
        for arriving, leaving in product(plan.paths.get(one.source.id, ()), plan.paths.get(one.target.id, ())):
            days = one.days & arriving.days & later(leaving.days, -one.day_offset)
            duration_s = leaving.visits[0].departure_s + one.day_offset * DAY_S - arriving.visits[-1].arrival_s
            if days and duration_s >= one.min_s:
                arrived = End(one.source.id, arriving.days, one.source.stays(arriving)[-1])
                yield Turn(one, days, arrived, End(one.target.id, leaving.days, one.target.stays(leaving)[0]))


def standing(held: list[Turn], clearance_s: int) -> Iterator[Standing]:
    portions: dict[tuple[End, bool], list[tuple[Days, End, int]]] = defaultdict(list)
    for association, days, arrived, leaving in held:
        offset = association.day_offset
        if association.joins:
            portions[leaving, True].append((later(days, offset), arrived, -offset))
        else:
            portions[arrived, False].append((days, leaving, offset))
    for (whole, is_joined), own in portions.items():
        for days in split_days(whole.days, (days for days, _, _ in own)):
            if there := [(end, offset) for theirs, end, offset in own if theirs & days]:
                yield Standing(whole, days, list(_between(whole, there, is_joined, clearance_s)))


def _between(
    whole: End, portions: list[tuple[End, int]], is_joined: bool, clearance_s: int
) -> Iterator[tuple[str, int, int, int]]:
    """A wait is named after a train that has arrived."""
    stays = sorted(
        (end.visit.arrival_s + offset * DAY_S, end.visit.departure_s + clearance_s + offset * DAY_S, end.train, offset)
        for end, offset in portions
    )
    begins_s, cleared_s = whole.visit.arrival_s, whole.visit.departure_s + clearance_s
    edges_s = sorted({begins_s, cleared_s, *(time_s for stay in stays for time_s in stay[:2])})
    for from_s, until_s in pairwise(edges_s):
        if not any(stay[0] <= from_s < stay[1] for stay in stays):
            who = stays[0][2:] if is_joined and not begins_s <= from_s < cleared_s else (whole.train, 0)
            yield *who, from_s, until_s
