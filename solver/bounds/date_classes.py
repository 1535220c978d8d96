"""The traffic days on which a group of trains poses the same problem."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

from taglage.model.applications import Association, Train
from taglage.model.calendar import Days, split_days
from taglage.solver.bounds.entrants import Entrant
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.prepare.traffic_days import TrafficDays, traffic_days


def traffic_days_of(prepared: PreparedCase, trains: Iterable[Train]) -> TrafficDays:
    return traffic_days(
        {train: (timed.quickest_s[0], timed.quickest_s[-1]) for train in trains for timed in [prepared.nominal(train)]}
    )


def presence(entrants: Sequence[Entrant], associations: Sequence[Association], traffic_day: TrafficDays) -> list[Days]:
    """The traffic days of each entrant, closure and association."""
    found = [association.days << traffic_day[association.source] for association in associations]
    for entrant in entrants:
        found.append(entrant.days << traffic_day[entrant.train])
        found += [closure.days << traffic_day[entrant.train] for closure in entrant.closures]
    return found


def date_classes(present: Sequence[Days]) -> list[Days]:
    any_day = 0
    for days in present:
        any_day |= days
    return split_days(any_day, present)


class _Class(NamedTuple):
    days: Days
    members: int  # a bit for each thing that is present on all of them

    @property
    def worth(self) -> int:
        return self.days.bit_count() * self.members.bit_count() ** 2

    def join(self, other: "_Class") -> "_Class":
        return _Class(self.days | other.days, self.members & other.members)


def commonest_classes(present: Sequence[Days], most: int) -> list[Days]:
    """At most so many classes. Joined ones have only what is present on all their dates, which drops constraints."""
    classes = [
        _Class(days, sum(1 << number for number, own in enumerate(present) if own & days))
        for days in date_classes(present)
    ]
    kept: list[_Class] = []
    for one in sorted(classes, key=lambda one: -one.worth):
        kept.append(one)
        if len(kept) > most:
            kept = _one_fewer(kept)
    return [one.days for one in kept if one.members]


def _one_fewer(classes: list[_Class]) -> list[_Class]:
    """Two are joined, or the least is given up, whichever loses less."""
    loss, one, two = min(
        (one.worth + two.worth - one.join(two).worth, one, two) for one, two in combinations(classes, 2)
    )
    least = min(classes, key=lambda other: other.worth)
    if least.worth <= loss:
        return [other for other in classes if other is not least]
    return [other for other in classes if other not in (one, two)] + [one.join(two)]
