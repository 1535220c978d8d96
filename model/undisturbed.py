"""A train alone on the network: its quickest run over a route, and limits that it can never meet."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from taglage.model.applications import Anchor, Stop, Train
from taglage.model.margins import Losses, event_of
from taglage.model.network import Network, Route
from taglage.model.phrase import Phrase, phrase
from taglage.model.plan import TrainPath, Visit
from taglage.model.rules import Rules


def technical_times_s(network: Network, train: Train, route: Route) -> list[int]:
    """Each arrival and departure from the first departure, at full speed and with the shortest stops allowed."""
    positions = train.stop_positions(route)
    assert positions is not None
    stay_s = {at: _least_dwell_s(train, stop) for at, stop in zip(positions[1:-1], train.stops[1:-1], strict=True)}
    last = len(route) - 1
    for at in range(1, last) if train.reversal_s else ():
        if network.reverses(*route[at - 1 : at + 2]):
            stay_s[at] = max(stay_s.get(at, 0), train.reversal_s)
    start_s = train.template.start_s
    stop_s = train.template.stop_s
    times_s = [0, 0]
    now_s = start_s
    for position, link in enumerate(network.links_along(route), 1):
        now_s += train.passing_s(link, route[position - 1])
        if position == last or stay_s.get(position):
            arrival_s = now_s + stop_s
            times_s += arrival_s, arrival_s + stay_s.get(position, 0)
            now_s = times_s[-1] + start_s
        else:
            times_s += now_s, now_s
    return times_s


def _least_dwell_s(train: Train, stop: Stop) -> int:
    if train.keeps_times and stop.arrival_s is not None and stop.departure_s is not None:
        return max(stop.dwell_s, stop.departure_s - stop.arrival_s)
    return stop.dwell_s


def least_times_s(network: Network, train: Train, route: Route) -> list[int]:
    """Likewise, with the margins that the rules ask for."""
    times_s = technical_times_s(network, train, route)
    if not train.may_have_margins:
        return times_s
    delays_s = Losses(network, train, route, times_s).delays_s
    return [time_s + delay_s for time_s, delay_s in zip(times_s, delays_s, strict=True)]


def technical_path(network: Network, train: Train, route: Route) -> TrainPath:
    """The run over `route` without margins, on time at the train's first anchor."""
    return _on_time(train, route, technical_times_s(network, train, route), 1)


def quickest_path(network: Network, train: Train, route: Route) -> TrainPath:
    """The quickest run over `route` that the rules allow, on time at the train's first anchor or just before."""
    return _on_time(train, route, least_times_s(network, train, route), train.step_s)


def _on_time(train: Train, route: Route, times_s: list[int], step_s: int) -> TrainPath:
    anchor = train.anchors[0]
    zero_s = anchor.time_s - times_s[event_of(train.stop_positions(route) or (), anchor)]
    zero_s -= zero_s % step_s
    rows = zip(route, times_s[::2], times_s[1::2], strict=True)
    return TrainPath(train.days, tuple(Visit(at, zero_s + arrive, zero_s + depart) for at, arrive, depart in rows))


def moved(path: TrainPath, by_s: int) -> TrainPath:
    visits = (one._replace(arrival_s=one.arrival_s + by_s, departure_s=one.departure_s + by_s) for one in path.visits)
    return replace(path, visits=tuple(visits))


def impossible_because(rules: Rules, train: Train, fastest: TrainPath) -> Phrase | None:
    """Why the train cannot meet its own limits even on its `fastest` path, or None if it can."""
    reasons = [_clash(rules, train, fastest, anchor) for anchor in train.anchors]
    return reasons[0] if all(reasons) else None


class _Limit(NamedTuple):
    """A floor or a ceiling on how much later than on its fastest path the train is."""

    lateness_s: float
    source: Phrase | None


def _limits(rules: Rules, train: Train, fastest: TrainPath, anchor: Anchor) -> Iterator[tuple[bool, _Limit]]:
    """In the order in which the train comes to them, each with whether it is a floor."""
    at_stops = train.at_stops(fastest)
    early_s = -anchor.displacement_s(at_stops)
    for index, (stop, visit) in enumerate(zip(train.stops, at_stops, strict=True)):
        for event in ("arrival", "departure"):
            within = None
            if (index, event) == (anchor.stop, anchor.event):
                within = phrase("be_within", at=stop.at, most=rules.max_shift_s, time=anchor.time_s)
                yield True, _Limit(early_s - rules.max_shift_s, within)
            if event == "departure" and (limit_s := rules.earliest_departure_s(stop)) is not None:
                yield True, _Limit(limit_s - visit.departure_s, phrase("leave_from", at=stop.at, limit=limit_s))
            if event == "arrival" and (limit_s := rules.latest_arrival_s(stop)) is not None:
                yield False, _Limit(limit_s - visit.arrival_s, phrase("reach_by", at=stop.at, limit=limit_s))
            if within:
                yield False, _Limit(early_s + rules.max_shift_s, within)


def _clash(rules: Rules, train: Train, fastest: TrainPath, anchor: Anchor) -> Phrase | None:
    """Lateness can only grow along the way, so a floor on it clashes with any lower ceiling further on."""
    floor = _Limit(-math.inf, None)
    lowest_ceiling_s = math.inf
    for is_floor, limit in _limits(rules, train, fastest, anchor):
        if is_floor:
            floor = limit if limit.lateness_s >= floor.lateness_s else floor
        elif limit.lateness_s < floor.lateness_s:
            missing_s = int(floor.lateness_s - limit.lateness_s)
            return phrase("limits_clash", floor=floor.source, ceiling=limit.source, missing=missing_s)
        else:
            lowest_ceiling_s = min(lowest_ceiling_s, limit.lateness_s)
    return too_long_for(rules, train, fastest.transport_s + int(max(0, floor.lateness_s - lowest_ceiling_s)))


def too_long_for(rules: Rules, train: Train, needed_s: int) -> Phrase | None:
    allowed_s = rules.max_transit_s(train)
    if allowed_s is not None and needed_s > allowed_s:
        return phrase("transit_too_short", needed=needed_s, allowed=allowed_s)
    return None
