"""A train as a transport path: a run that may lie anywhere in a time window (RISE 3.2, 5.5 and 9.5)."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.criteria.pricing import exclusion_price, undisturbed_sek

TOKEN_SEK_MIN = 1  # the lowest time rate that the solver takes
_NEVER_CHEAPER_PCT = 10_000  # keeps a reserved path's exclusion price above its token cost


class Window(NamedTuple):
    """How far the undisturbed run may be moved as a whole. Negative is earlier."""

    first_s: int
    last_s: int


def as_valued(train: Train) -> Train:
    """The train with the rates of its category, which a reserved path does not carry in a plan."""
    if train.reserved_as is None:
        return train
    template = replace(train.template)
    return replace(train, category=train.reserved_as, template=template, reserved_as=None, benefit_limit_sek=None)


def margin_sek(case: Case, train: Train) -> Fraction:
    """The added cost per date at which the train reaches its benefit limit."""
    return exclusion_price(case, train).sek - undisturbed_sek(case, train)


def displacement_s(case: Case, train: Train, left_sek: Fraction) -> int:
    """The displacement that `left_sek` pays for, up to the largest that the rules allow."""
    rate = train.category.displacement_sek_min
    most_s = case.rules.max_shift_s
    return 0 if left_sek < 0 else min(most_s, math.floor(60 * left_sek / rate)) if rate else most_s


def time_window(case: Case, train: Train) -> Window:
    """What the benefit limit allows, narrowed by the limits that bind. A reserved path's limits are its window."""
    reach_s = displacement_s(case, train, margin_sek(case, train))
    first_s = -reach_s
    last_s = reach_s
    for stop, visit in zip(train.stops, train.at_stops(case.undisturbed(train)), strict=True):
        if (limit_s := case.rules.earliest_departure_s(stop)) is not None:
            first_s = max(first_s, limit_s - visit.departure_s)
        if (limit_s := case.rules.latest_arrival_s(stop)) is not None:
            last_s = min(last_s, limit_s - visit.arrival_s)
    return Window(first_s, last_s) if first_s <= last_s else Window(0, 0)


def reserve(case: Case, train: Train) -> Train:
    """`train` as reserved capacity: it must run, its window always binds, and within it it all but costs nothing.

    At its own rates, its time, distance and displacement together stay within its benefit limit.
    """
    visits = case.undisturbed(train).visits
    reach_s = displacement_s(case, train, margin_sek(case, train))
    stops = [
        replace(
            stop,
            departure_limit_s=max(_given(stop.earliest_departure_s, stop.departure_limit_s), default=None),
            arrival_limit_s=min(_given(stop.latest_arrival_s, stop.arrival_limit_s), default=None),
        )
        for stop in train.stops
    ]
    if all(stop.departure_limit_s is None for stop in stops):
        stops[0] = replace(stops[0], departure_limit_s=visits[0].departure_s - reach_s)
    if all(stop.arrival_limit_s is None for stop in stops):
        stops[-1] = replace(stops[-1], arrival_limit_s=visits[-1].arrival_s + reach_s)
    delay_s = math.floor(60 * margin_sek(case, train) / train.category.time_sek_min)
    token = replace(train.category, time_sek_min=TOKEN_SEK_MIN, distance_sek_km=0, displacement_sek_min=0)
    return replace(
        train,
        category=replace(token, base_time_correction_pct=_NEVER_CHEAPER_PCT),
        sections=(),
        new_traffic=None,
        corrections=(),
        stops=tuple(stops),
        required=True,
        transit_limit_s=case.undisturbed(train).transport_s + delay_s,
        benefit_limit_sek=exclusion_price(case, train).sek,
        reserved_as=train.category,
    )


def _given(*times_s: int | None) -> list[int]:
    return [time_s for time_s in times_s if time_s is not None]
