"""Uses of a resource from one time to another, and when they fill it."""

from collections.abc import Collection, Hashable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

from taglage.model.calendar import Days, later, split_days
from taglage.model.clock import DAY_S
from taglage.solver.prepare.obstacles import days_ahead

Span = tuple[int, int]


class Taken(NamedTuple):
    """A resource is used from one time to another."""

    trains: tuple[str, ...]  # without any one of which it would not be
    days: Days
    from_s: int
    until_s: int
    direction: Hashable = None
    tracks: int = 1  # of a pool; -1 where two stays take the same track


def as_seen(uses: Iterable[Taken], without: set[str], days: Days, span: Span) -> list[Taken]:
    """Those that touch the span on some of a train's `days`, on its clock and dates. It is `without` its own."""
    return [
        Taken(trains, own, from_s + ahead * DAY_S, until_s + ahead * DAY_S, direction, tracks)
        for trains, theirs, from_s, until_s, direction, tracks in uses
        if without.isdisjoint(trains)
        for ahead in days_ahead(from_s, until_s, *span)
        if (own := days & later(theirs, -ahead))
    ]


def crowded(stays: Iterable[Taken], tracks: int) -> Iterator[tuple[Days, int, int]]:
    """The dates and times at which at least so many tracks are taken."""
    lasting = (stay for stay in stays if stay.from_s < stay.until_s)
    changes = [(time_s, number, stay) for number, stay in enumerate(lasting) for time_s in stay[2:4]]
    there: dict[int, Taken] = {}
    for (from_s, number, stay), (until_s, _, _) in pairwise(sorted(changes)):
        if not there.pop(number, None):
            there[number] = stay
        if len(there) >= tracks and from_s < until_s and (days := _full_days(there.values(), tracks)):
            yield days, from_s, until_s


def _full_days(stays: Collection[Taken], tracks: int) -> Days:
    any_day = 0
    for stay in stays:
        any_day |= stay.days
    alike = split_days(any_day, (stay.days for stay in stays))
    return sum(days for days in alike if sum(stay.tracks for stay in stays if stay.days & days) >= tracks)
