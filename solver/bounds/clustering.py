"""Divides a case's trains into groups that keep as much of the competition between them as possible."""

import heapq
import random
from collections import defaultdict
from collections.abc import Callable, Mapping

import networkx as nx

from taglage.model.applications import Train
from taglage.model.calendar import later
from taglage.model.clock import DAY_S
from taglage.solver.prepare.timed_routes import Catalogue, broken_cost

_NEAR_S = 420
Rivals = list[dict[int, float]]


def rivals(catalogue: Catalogue, trains: list[Train], check: Callable[[], None]) -> Rivals:
    """For pairs of trains, by their places in `trains`, a guess at what they cost each other."""
    case, uses = catalogue.case, defaultdict(list)
    for number, train in enumerate(trains):
        way = catalogue.nominal(train)
        for at, link in enumerate(way.links):
            day, enter_s = divmod(way.quickest_s[2 * at + 1], DAY_S)
            leave_s = way.quickest_s[2 * at + 2] - day * DAY_S
            track = link, way.tracks[at][0]
            uses[track].append((enter_s, leave_s, number, day, way.route[at]))
            if leave_s + _NEAR_S > DAY_S and case.period.length > 1:
                uses[track].append((enter_s - DAY_S, leave_s - DAY_S, number, day + 1, way.route[at]))
    shifts_s: dict[tuple[int, int], float] = defaultdict(float)
    for (link, _), on_track in uses.items():
        on_track.sort()
        for index, (enter_s, leave_s, one, day, start) in enumerate(on_track):
            if index % 256 == 0:
                check()
            for other_enter_s, other_leave_s, two, other_day, other_start in on_track[index + 1 : index + 12]:
                if other_enter_s > leave_s + _NEAR_S:
                    break
                if start == other_start and link.block_signals:
                    short_s = link.headway_s - min(other_enter_s - enter_s, other_leave_s - leave_s)
                else:
                    short_s = min(leave_s - other_enter_s, other_leave_s - enter_s) + 2 * case.rules.meeting_margin_s
                dates = (trains[one].days & later(trains[two].days, other_day - day)).bit_count()
                weight = (
                    dates
                    * (max(short_s, 0) + _NEAR_S / 4 * max(0, 1 + min(short_s, 0) / _NEAR_S))
                    / (link.tracks // 4 * 3 + 1)
                )
                pair = min(one, two), max(one, two)
                if one != two and weight > 0:
                    shifts_s[pair] = max(shifts_s[pair], weight)
    rates = [(train.category.time_sek_min + train.category.displacement_sek_min) / 2 for train in trains]
    found = defaultdict(
        float, {(one, two): weight * min(rates[one], rates[two]) for (one, two), weight in shifts_s.items()}
    )
    numbers = {train: number for number, train in enumerate(trains)}
    for tie in case.associations:
        if tie.source is not tie.target and tie.days:
            source, target = catalogue.nominal(tie.source), catalogue.nominal(tie.target)
            spare_s = target.quickest_s[2 * target.positions[tie.target_stop] + 1] + tie.day_offset * DAY_S
            spare_s -= source.quickest_s[2 * source.positions[tie.source_stop]] + tie.min_s
            one, two = sorted((numbers[tie.source], numbers[tie.target]))
            rate = min(rates[one], rates[two])
            cost = max(0, _NEAR_S / 2 - spare_s) * rate + max(0, spare_s) * min(rate, tie.category.duration_sek_min)
            found[one, two] += tie.days.bit_count() * (min(cost, abs(broken_cost(tie))) + 30 * rate)
    near: Rivals = [{} for _ in trains]
    for (one, two), weight in found.items():
        near[one][two] = near[two][one] = weight
    return near


def grow(near: Rivals, prices: Mapping[int, float], size: int, chance: random.Random) -> tuple[float, tuple[int, ...]]:
    """A group around a random train, and a guess at how much more it costs than its trains' `prices`.

    It takes next the train that is most tied to the group, compared with its price and its ties to others.
    """
    group, inside = {chance.randrange(len(near))}, 0.0
    pull: dict[int, float] = defaultdict(float, near[next(iter(group))])
    while pull and len(group) < size:
        best = max(
            pull,
            key=lambda one: (
                (pull[one] + 1) * (0.5 + chance.random()) / (prices.get(one, 0) + sum(near[one].values()) * 0.25 + 1)
            ),
        )
        inside += pull.pop(best)
        group.add(best)
        for other, weight in near[best].items():
            if other not in group:
                pull[other] += weight
    return inside * 2 - sum(prices.get(one, 0) for one in group), tuple(sorted(group))


def partition(near: Rivals, most: int) -> list[list[int]]:
    """Groups of at most `most`: merged greedily by weight per member, then improved by moves and swaps."""
    graph: nx.Graph[int] = nx.from_dict_of_lists(dict(enumerate(near)))
    groups = _merge(near, most)
    _exchange(groups, near, most)
    return [sorted(part) for group in groups if group for part in nx.connected_components(graph.subgraph(group))]


def _merge(near: Rivals, most: int) -> list[set[int]]:
    groups, between = [{one} for one in range(len(near))], [dict(row) for row in near]
    heap = [(-weight, one, two, 1, 1) for one, row in enumerate(near) for two, weight in row.items() if one < two]
    heapq.heapify(heap)
    while heap:
        _, one, two, size, other_size = heapq.heappop(heap)
        if (len(groups[one]), len(groups[two])) != (size, other_size) or size + other_size > most:
            continue
        groups[one], groups[two] = groups[one] | groups[two], set()
        for other, weight in between[two].items():
            del between[other][two]
            if other != one:
                between[one][other] = between[other][one] = between[one].get(other, 0) + weight
        between[two] = {}
        for other, weight in between[one].items():
            sizes = len(groups[one]), len(groups[other])
            heapq.heappush(heap, (-weight / (sizes[0] * sizes[1]) ** 0.5, one, other, *sizes))
    return groups


def _exchange(groups: list[set[int]], near: Rivals, most: int) -> None:
    home = {one: number for number, group in enumerate(groups) for one in group}
    pull: list[dict[int, float]] = [defaultdict(float) for _ in near]
    for one, row in enumerate(near):
        for other, weight in row.items():
            pull[one][home[other]] += weight

    def move(one: int, target: int) -> None:
        for other, weight in near[one].items():
            pull[other][home[one]] -= weight
            pull[other][target] += weight
        groups[home[one]].remove(one)
        groups[target].add(one)
        home[one] = target

    for _ in range(3):
        for one in range(len(near)):
            own, best = home[one], (1e-6, -1, -1)
            for target in {home[other] for other in near[one]} - {own}:
                if (gain := pull[one][target] - pull[one][own]) <= 0:
                    continue
                if len(groups[target]) < most:
                    best = max(best, (gain, target, -1))
                for two in groups[target]:
                    best = max(
                        best, (gain + pull[two][own] - pull[two][target] - 2 * near[one].get(two, 0), target, two)
                    )
            if best[1] >= 0:
                move(one, best[1])
                if best[2] >= 0:
                    move(best[2], own)
