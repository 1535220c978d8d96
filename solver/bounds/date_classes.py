"""The traffic days on which a group of trains poses the same problem."""

from collections.abc import Iterable, Sequence

from taglage.model.applications import Association, Train
from taglage.model.calendar import Days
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
