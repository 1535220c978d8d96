"""Divides a case's trains into groups that keep as much of the competition between them as possible."""

import heapq
import random
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import networkx as nx

from taglage.model.applications import Association, Train
from taglage.model.calendar import later
from taglage.model.clock import DAY_S
from taglage.model.network import Link
from taglage.solver.prepare import separation
from taglage.solver.prepare.costs import broken_cost
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.prepare.separation import Separation
from taglage.solver.runtime.parameters.bounds import GroupingParameters

Rivals = list[dict[int, float]]


class _Run(NamedTuple):
    """An undisturbed train on a link, on the clock of the day on which it enters."""

    enter_s: int
    leave_s: int
    train: int
    day: int  # counted from its running date
    direction: Any


def rivals(prepared: PreparedCase, trains: list[Train], check: Callable[[], None]) -> Rivals:
    """For pairs of trains, by their places in `trains`, a guess at what they cost each other."""
    rates = [(train.category.time_sek_min + train.category.displacement_sek_min) / 2 for train in trains]
    weights: dict[tuple[int, int], float] = defaultdict(float)
    for (one, two), lost_s in _losses_on_links_s(prepared, trains, check).items():
        weights[one, two] = lost_s * min(rates[one], rates[two])
    numbers = {train: number for number, train in enumerate(trains)}
    for association in prepared.case.associations:
        ends = {association.source, association.target}
        if len(ends) == 2 and ends <= numbers.keys() and association.days:
            one, two = sorted((numbers[association.source], numbers[association.target]))
            weights[one, two] += _association_weight(prepared, association, min(rates[one], rates[two]))
    near: Rivals = [{} for _ in trains]
    for (one, two), weight in weights.items():
        near[one][two] = near[two][one] = weight
    return near


def _runs_by_track(prepared: PreparedCase, trains: list[Train]) -> dict[tuple[Link, int], list[_Run]]:
    near_s = prepared.parameters.grouping.near_s
    runs: dict[tuple[Link, int], list[_Run]] = defaultdict(list)
    for number, train in enumerate(trains):
        timed = prepared.nominal(train)
        for at, link in enumerate(timed.links):
            day, enter_s = divmod(timed.quickest_s[2 * at + 1], DAY_S)
            leave_s = timed.quickest_s[2 * at + 2] - day * DAY_S
            on_track = runs[link, timed.tracks[at][0]]
            on_track.append(_Run(enter_s, leave_s, number, day, timed.route[at]))
            if leave_s + near_s > DAY_S and prepared.case.period.length > 1:
                on_track.append(_Run(enter_s - DAY_S, leave_s - DAY_S, number, day + 1, timed.route[at]))
    return runs


def _losses_on_links_s(
    prepared: PreparedCase, trains: list[Train], check: Callable[[], None]
) -> dict[tuple[int, int], float]:
    """For pairs that collide or come near, the time that their worst encounter may lose, over all dates."""
    near_s = prepared.parameters.grouping.near_s
    losses_s: dict[tuple[int, int], float] = defaultdict(float)
    for (link, _), runs in _runs_by_track(prepared, trains).items():
        check()
        rule = separation.on_link(prepared.case.rules, link)
        runs.sort()
        for index, one in enumerate(runs):
            for two in runs[index + 1 : index + prepared.parameters.grouping.neighbours]:
                if two.enter_s > one.leave_s + near_s:
                    break
                short_s = _shortfall_s(rule, one, two)
                nearness = max(0, 1 + min(short_s, 0) / near_s)
                dates = (trains[one.train].days & later(trains[two.train].days, two.day - one.day)).bit_count()
                lost_s = dates * (max(short_s, 0) + near_s / 4 * nearness) / (4 if link.tracks == 4 else 1)
                if one.train != two.train and lost_s > 0:
                    pair = min(one.train, two.train), max(one.train, two.train)
                    losses_s[pair] = max(losses_s[pair], lost_s)
    return losses_s


def _shortfall_s(rule: Separation, one: _Run, two: _Run) -> int:
    """Roughly by how much two runs are too close. A meeting loses a margin on each side of the loop."""
    if one.direction == two.direction and rule.following_s is not None:
        return rule.following_s - min(two.enter_s - one.enter_s, two.leave_s - one.leave_s)
    return min(one.leave_s - two.enter_s, two.leave_s - one.enter_s) + 2 * rule.clearing_s


def _association_weight(prepared: PreparedCase, association: Association, rate: float) -> float:
    near_s = prepared.parameters.grouping.near_s
    source = prepared.nominal(association.source)
    target = prepared.nominal(association.target)
    spare_s = target.quickest_s[target.departure(association.target_stop)] + association.day_offset * DAY_S
    spare_s -= source.quickest_s[source.arrival(association.source_stop)] + association.min_s
    cost = max(0, near_s / 2 - spare_s) * rate + max(0, spare_s) * min(rate, association.category.duration_sek_min)
    return association.days.bit_count() * (min(cost, abs(broken_cost(association))) + 30 * rate)


def grow(near: Rivals, prices: Mapping[int, float], size: int, rng: random.Random) -> tuple[float, tuple[int, ...]]:
    """A group around a random train, and a guess at how much more it costs than its trains' `prices`.

    It takes next the train that is most tied to the group, compared with its price and its ties to others.
    """
    group = {rng.randrange(len(near))}
    inside = 0.0
    pull: dict[int, float] = defaultdict(float, near[next(iter(group))])
    while pull and len(group) < size:
        best = max(
            pull,
            key=lambda one: (
                (pull[one] + 1) * (0.5 + rng.random()) / (prices.get(one, 0) + sum(near[one].values()) * 0.25 + 1)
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
    _move_and_swap(groups, near, most)
    return [sorted(part) for group in groups if group for part in nx.connected_components(graph.subgraph(group))]


def another_partition(
    near: Rivals, most: int, together: Mapping[tuple[int, int], int], rng: random.Random, parameters: GroupingParameters
) -> list[list[int]]:
    """One that favours the pairs that have seldom been together."""
    wanted: Rivals = [{} for _ in near]
    for one, row in enumerate(near):
        for two, weight in row.items():
            if one < two:
                times = together.get((one, two), 0)
                noisy = weight * rng.lognormvariate(0, parameters.noise)
                wanted[one][two] = wanted[two][one] = noisy / (1 + parameters.repeat * times)
    return partition(wanted, most)


def _merge(near: Rivals, most: int) -> list[set[int]]:
    groups = [{one} for one in range(len(near))]
    between = [dict(row) for row in near]
    heap = [(-weight, one, two, 1, 1) for one, row in enumerate(near) for two, weight in row.items() if one < two]
    heapq.heapify(heap)
    while heap:
        _, one, two, size, other_size = heapq.heappop(heap)
        if (len(groups[one]), len(groups[two])) != (size, other_size) or size + other_size > most:
            continue
        groups[one] = groups[one] | groups[two]
        groups[two] = set()
        for other, weight in between[two].items():
            del between[other][two]
            if other != one:
                between[one][other] = between[other][one] = between[one].get(other, 0) + weight
        between[two] = {}
        for other, weight in between[one].items():
            sizes = len(groups[one]), len(groups[other])
            heapq.heappush(heap, (-weight / (sizes[0] * sizes[1]) ** 0.5, one, other, *sizes))
    return groups


def _move_and_swap(groups: list[set[int]], near: Rivals, most: int) -> None:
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
            own = home[one]
            best = (1e-6, -1, -1)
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
