"""Traffic days: the period cut at the quietest hour of the clock, so that each day can be planned on its own."""

from collections.abc import Callable, Iterable, Mapping
from itertools import combinations_with_replacement

from taglage.model.applications import Association, Possession, Train
from taglage.model.calendar import Days, later
from taglage.model.clock import DAY_S

Owner = Train | Possession
Spans = Mapping[Owner, tuple[int, int]]
TrafficDays = Mapping[Owner, int]
"""Each run belongs to the traffic day so many dates after its running date."""


def possible_days(owner: Owner) -> Days:
    return owner.days if isinstance(owner, Train) else owner.possible_days


def traffic_days(spans: Spans) -> dict[Owner, int]:
    middles_s = {owner: sum(span) // 2 for owner, span in spans.items()}
    clock = sorted(middle_s % DAY_S for middle_s in middles_s.values()) or [0]
    lulls = zip([clock[-1] - DAY_S, *clock], clock, strict=False)
    _, dawn_s = max((end_s - start_s, end_s) for start_s, end_s in lulls)
    days = {owner: (middle_s - dawn_s) // DAY_S for owner, middle_s in middles_s.items()}
    first = min(days.values(), default=0)
    return {owner: day - first for owner, day in days.items()}


def associations_within_a_day(associations: Iterable[Association], traffic_day: TrafficDays) -> list[Association]:
    return [
        association
        for association in associations
        if association.days
        and association.day_offset == traffic_day[association.source] - traffic_day[association.target]
    ]


def days_stay_apart(reach_s: int, spans: Spans, traffic_day: TrafficDays, check: Callable[[], None]) -> bool:
    """Whether no two runs of different traffic days can meet."""
    for one, two in combinations_with_replacement(spans, 2):
        if one is two:
            check()
        least_s = spans[one][0] - reach_s - spans[two][1]
        most_s = spans[one][1] + reach_s - spans[two][0]
        for offset in range(-(-least_s // DAY_S), most_s // DAY_S + 1):
            is_other_day = offset != traffic_day[one] - traffic_day[two]
            if is_other_day and possible_days(one) & later(possible_days(two), -offset):
                return False
    return True
