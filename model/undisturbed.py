"""A train alone on the network: its quickest run over a route, and limits that it can never meet."""

import math
from dataclasses import replace

from taglage.model.applications import Anchor, Train
from taglage.model.clock import format_clock, format_duration
from taglage.model.network import Network, Route
from taglage.model.plan import TrainPath, Visit
from taglage.model.rules import Rules


def quickest_path(network: Network, train: Train, route: Route) -> TrainPath:
    """The run over `route` with only the applied stops, on time at the train's first anchor."""
    positions = train.stop_positions(route)
    assert positions is not None
    dwell_s = {position: stop.dwell_s for position, stop in zip(positions[1:-1], train.stops[1:-1], strict=True)}
    start_s, stop_s, last = train.template.start_s, train.template.stop_s, len(route) - 1
    times, now_s = [(0, 0)], start_s
    for position, link in enumerate(network.links_along(route), 1):
        now_s += train.passing_s(link, route[position - 1])
        if position == last or dwell_s.get(position):
            arrival_s = now_s + stop_s
            times.append((arrival_s, arrival_s + dwell_s.get(position, 0)))
            now_s = times[-1][1] + start_s
        else:
            times.append((now_s, now_s))
    anchor = train.anchors[0]
    zero_s = anchor.time_s - times[positions[anchor.stop]][anchor.event == "departure"]
    visits = (Visit(at, zero_s + arrive, zero_s + depart) for at, (arrive, depart) in zip(route, times, strict=True))
    return TrainPath(train.days, tuple(visits))


def moved(path: TrainPath, by_s: int) -> TrainPath:
    visits = (
        Visit(at, arrival_s + by_s, departure_s + by_s, track) for at, arrival_s, departure_s, track in path.visits
    )
    return replace(path, visits=tuple(visits))


def impossible_because(rules: Rules, train: Train, fastest: TrainPath) -> str | None:
    """Why the train cannot meet its own limits even on its `fastest` path, or None if it can."""
    reasons = [_clash(rules, train, fastest, anchor) for anchor in train.anchors]
    return reasons[0] if all(reasons) else None


def _clash(rules: Rules, train: Train, fastest: TrainPath, anchor: Anchor) -> str | None:
    # Lateness against the fastest path can only grow along the way, so a floor on it
    # clashes with any lower ceiling further on.
    at_stops = train.at_stops(fastest)
    floor, floor_text, lowest_ceiling = -math.inf, "", math.inf
    for index, (stop, visit) in enumerate(zip(train.stops, at_stops, strict=True)):
        for event in ("arrival", "departure"):
            floors, ceilings = [], []
            if event == "arrival" and (limit_s := rules.latest_arrival_s(stop)) is not None:
                ceilings.append((limit_s - visit.arrival_s, f"reach {stop.at} by {format_clock(limit_s)}"))
            if event == "departure" and (limit_s := rules.earliest_departure_s(stop)) is not None:
                floors.append((limit_s - visit.departure_s, f"leave {stop.at} at {format_clock(limit_s)} or later"))
            if (index, event) == anchor[:2]:
                text = f"be at {stop.at} within {format_duration(rules.max_shift_s)} of {format_clock(anchor.time_s)}"
                floors.append((-anchor.shift_s(at_stops) - rules.max_shift_s, text))
                ceilings.append((-anchor.shift_s(at_stops) + rules.max_shift_s, text))
            floor, floor_text = max([(floor, floor_text), *floors])
            for ceiling, text in ceilings:
                if ceiling < floor:
                    return f"it cannot both {floor_text} and {text}: {format_duration(int(floor - ceiling))} is missing"
                lowest_ceiling = min(lowest_ceiling, ceiling)
    needed_s, allowed_s = fastest.transport_s + int(max(0, floor - lowest_ceiling)), rules.max_transit_s(train)
    if allowed_s is not None and needed_s > allowed_s:
        return f"it needs {format_duration(needed_s)} but its longest transit time is {format_duration(allowed_s)}"
    return None
