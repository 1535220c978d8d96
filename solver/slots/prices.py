"""What a run costs on some dates, as a sum over its events. Constants are left out, and a limit is an endless cost."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from taglage.model.calendar import Days, later
from taglage.model.clock import DAY_S
from taglage.solver.prepare.costs import broken_cost
from taglage.solver.prepare.obstacles import FAR_S
from taglage.solver.prepare.timed_routes import TimedRoute
from taglage.solver.slots.traffic import Traffic


class Limits(NamedTuple):
    """Which of those that can be lifted hold."""

    acceptance: bool = True
    max_shift: bool = True


class Piece(NamedTuple):
    """A delay in the range costs `cost` and `slope` for each second of it."""

    event: int
    from_s: int
    until_s: int
    cost: float
    slope: float = 0


class Displacement(NamedTuple):
    """A run pays for its displacement at one anchor of its choice."""

    event: int
    on_time_s: int
    rate: int
    most_s: float


class Prices(NamedTuple):
    pieces: tuple[Piece, ...]
    anchors: tuple[Displacement, ...] = ()
    spare_s: float = math.inf  # the most that it may lose in all


def time_alone(parts: Sequence[TimedRoute], days: Days) -> Prices:
    """A run costs its arrival time."""
    return Prices((Piece(2 * len(parts[0].links), -FAR_S, FAR_S, 0, _time_rate(parts, days)),))


def _time_rate(parts: Sequence[TimedRoute], days: Days) -> int:
    return sum(timed.train.category.time_sek_min * (timed.train.days & days).bit_count() for timed in parts)


def prices(traffic: Traffic, parts: Sequence[TimedRoute], days: Days, limits: Limits) -> Prices:
    """`parts` are the train on one route, by the rates that it has. Within a margin no piece is negative."""
    timed = parts[0]
    rules = timed.case.rules
    last = 2 * len(timed.links)
    pieces = [*time_alone(parts, days).pieces, Piece(1, -FAR_S, FAR_S, 0, -_time_rate(parts, days))]
    pieces += _own_limits(timed, limits)
    rate = 0
    for part in parts:
        dates = (part.train.days & days).bit_count()
        rate += dates * part.train.category.displacement_sek_min
        for first, end, dearer in part.extra_rates:
            pieces.append(Piece(max(1, first), -FAR_S, FAR_S, 0, -dates * dearer))
            pieces.append(Piece(min(last, end), -FAR_S, FAR_S, 0, dates * dearer))
        pieces += _associations(traffic, part, {one.train.id for one in parts}, days, limits)
    most_s = rules.max_shift_s if limits.max_shift else math.inf
    anchors = (Displacement(timed.event(one), timed.on_time_s(one), rate, most_s) for one in timed.train.anchors)
    return Prices(tuple(pieces), tuple(anchors), timed.spare_s if limits.acceptance else math.inf)


def _own_limits(timed: TimedRoute, limits: Limits) -> Iterator[Piece]:
    rules = timed.case.rules
    last = 2 * len(timed.links)
    for number, stop in enumerate(timed.train.stops):
        earliest_s = rules.earliest_departure_s(stop) if limits.acceptance else stop.departure_limit_s
        latest_s = rules.latest_arrival_s(stop) if limits.acceptance else stop.arrival_limit_s
        if earliest_s is not None:
            event = min(last, timed.departure(number))
            yield Piece(event, -FAR_S, earliest_s - timed.quickest_s[event] - 1, math.inf)
        if latest_s is not None:
            event = max(1, timed.arrival(number))
            yield Piece(event, latest_s - timed.quickest_s[event] + 1, FAR_S, math.inf)


def _associations(traffic: Traffic, timed: TimedRoute, own: set[str], days: Days, limits: Limits) -> Iterator[Piece]:
    """Each is counted from the least that it can cost."""
    for one in timed.case.associations:
        is_source = one.source is timed.train
        other = one.target if is_source else one.source
        if timed.train not in (one.source, one.target) or other.id in own:
            continue
        event = timed.arrival(one.source_stop) if is_source else timed.departure(one.target_stop)
        apart_s = one.min_s - one.day_offset * DAY_S
        most_s = timed.case.rules.max_duration_s(one) if limits.acceptance else None
        for path in traffic.plan.paths.get(other.id, ()):
            if is_source:
                dates = (days & one.days & later(path.days, -one.day_offset)).bit_count()
                tight_s = other.at_stops(path)[one.target_stop].departure_s - apart_s - timed.quickest_s[event]
            else:
                dates = (days & later(one.days & path.days, one.day_offset)).bit_count()
                tight_s = other.at_stops(path)[one.source_stop].arrival_s + apart_s - timed.quickest_s[event]
            sign = -1 if is_source else 1
            rate = sign * dates * one.category.duration_sek_min
            broken = dates * broken_cost(one)
            by_spare_s = [
                (-FAR_S, -1, math.inf if one.required else max(0, broken), 0),
                (0, FAR_S, max(0, -broken) - rate * tight_s, rate),
                *([] if most_s is None else [(most_s - one.min_s + 1, FAR_S, math.inf, 0)]),
            ]
            for first_s, last_s, cost, slope in by_spare_s if dates else ():
                from_s, until_s = sorted((tight_s + sign * first_s, tight_s + sign * last_s))
                yield Piece(event, from_s, until_s, cost, slope)
