"""Tries other dates, numbers and lengths of shifts for the possessions that allow them.

Candidates are ranked by a guess at what they cost the trains. The best few are tried, with those trains fitted anew.
"""

from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from taglage.model.applications import Possession
from taglage.model.calendar import each_day
from taglage.model.clock import DAY_S
from taglage.model.plan import Plan, Shift
from taglage.solver.lns.incumbent import ENCODING_WORK, Incumbent
from taglage.solver.prepare.costs import PER_SEK
from taglage.solver.prepare.possession_shifts import admissible, surcharge_sek
from taglage.solver.runtime.budget import Budget

_RANKING_WORK = 3e-6  # for each start on each date


class _Passage(NamedTuple):
    """An undisturbed train at the possession's place, on the clock of a shift's date."""

    train: str
    enter_s: int
    leave_s: int
    rate: float
    most: float


def _free(incumbent: Incumbent) -> list[Possession]:
    return [possession for possession in incumbent.case.possessions if possession.leeway and possession.locked is None]


def replan_possessions(incumbent: Incumbent, budget: Budget) -> None:
    """Spends at most the parameters' share of the budget."""
    parameters = incumbent.prepared.parameters.possessions
    budget = budget.part(budget.left * parameters.share)
    possessions = _free(incumbent)
    for number, possession in enumerate(possessions):
        if not incumbent.can_encode(budget):
            return
        own = budget.part(budget.left / (len(possessions) - number))
        passages = _passages(incumbent, possession)
        for _, shifts in sorted(set(_candidates(possession, passages, own.part(own.left / 2))))[: parameters.tried]:
            present = incumbent.best.plan.shifts[possession.id]
            if own.left > 0 and incumbent.can_encode(budget) and shifts != present:
                near = {
                    one.train
                    for day, start_s, end_s in set(shifts) ^ set(present)
                    for one in passages[day]
                    if start_s - parameters.near_s < one.leave_s and one.enter_s < end_s + parameters.near_s
                }
                _offer(incumbent, Plan(dict.fromkeys(near, ()), {possession.id: shifts}), own, refit=True)


def restore_possessions(incumbent: Incumbent, budget: Budget) -> None:
    """Put shifts back as applied for, wherever that costs nothing."""
    for possession in _free(incumbent):
        applied = possession.applied_shifts
        if incumbent.best.plan.shifts[possession.id] != applied and incumbent.can_encode(budget):
            _offer(incumbent, Plan({}, {possession.id: applied}), budget)
        for moved in sorted(set(incumbent.best.plan.shifts[possession.id]).difference(applied)):
            if not incumbent.can_encode(budget):
                return
            present = set(incumbent.best.plan.shifts[possession.id])
            for wanted in sorted(set(applied) - present, key=lambda shift: (abs(shift.day - moved.day), shift))[:2]:
                shifts = tuple(sorted(present - {moved} | {wanted}))
                before = incumbent.best
                if incumbent.can_encode(budget) and admissible(possession, shifts):
                    _offer(incumbent, Plan({}, {possession.id: shifts}), budget)
                if incumbent.best is not before:
                    break


def _offer(incumbent: Incumbent, plan: Plan, budget: Budget, refit: bool = False) -> None:
    incumbent.offer(plan, budget if refit else None)
    budget.charge(0.002 + incumbent.case.visits * ENCODING_WORK)


def _passages(incumbent: Incumbent, possession: Possession) -> dict[int, list[_Passage]]:
    case = incumbent.case
    found = {day: list[_Passage]() for day in each_day(possession.possible_days)}
    for train in case.trains.values():
        on_links = [
            (link, here.departure_s, there.arrival_s)
            for here, there in pairwise(case.undisturbed(train).visits)
            if (link := case.network.link(here.at, there.at)) in possession.links
        ]
        if not on_links:
            continue
        enter_s = on_links[0][1] - possession.margin_s
        leave_s = on_links[-1][2] + possession.margin_s
        is_shut = any(all((link, n + 1) in possession.closed for n in range(link.tracks)) for link, _, _ in on_links)
        most = float(incumbent.prepared.exclusion(train))
        most *= 1 if is_shut else incumbent.prepared.parameters.possessions.partly_open
        most *= 1000 if train.required or train.locked else 1
        rate = max(1, train.category.displacement_sek_min) * (1000 if train.locked else 1)
        first = (possession.earliest_start_s - leave_s) // DAY_S + 1
        last = (possession.latest_end_s - enter_s) // DAY_S
        for offset in range(first, last + 1):
            passage = _Passage(train.id, enter_s + offset * DAY_S, leave_s + offset * DAY_S, rate, most)
            for day, passages in found.items():
                if day + offset >= 0 and train.days >> day + offset & 1:
                    passages.append(passage)
    return found


def _placings(possession: Possession, passages: Sequence[_Passage], length_s: int) -> list[tuple[float, int]]:
    """The starts worth trying on one date, each with its guessed cost."""
    rest_s = possession.leeway.rest_s if possession.leeway else 0
    latest_s = possession.latest_end_s - length_s
    edges_s = {possession.start_s, possession.earliest_start_s, latest_s}
    edges_s |= {time_s for one in passages for time_s in (one.leave_s, one.enter_s - length_s)}
    edges_s |= {time_s + sign * (length_s + rest_s) for time_s in edges_s for sign in (1, -1)}
    starts_s = np.array(sorted(time_s for time_s in edges_s if possession.earliest_start_s <= time_s <= latest_s), int)
    costs = np.abs(starts_s - possession.start_s) * 1e-6
    for one in passages:
        aside_s = np.minimum(one.leave_s - starts_s, starts_s + length_s - one.enter_s)
        costs += np.clip(aside_s * one.rate, 0, one.most)
    return sorted(zip(costs.tolist(), starts_s.tolist(), strict=True))


def _candidates(
    possession: Possession, passages: dict[int, list[_Passage]], budget: Budget
) -> Iterator[tuple[float, tuple[Shift, ...]]]:
    """Shifts of one length, where they hurt least, for a range of numbers and degrees of compression."""
    leeway = possession.leeway
    applied = possession.days.bit_count()
    assert leeway is not None
    most = len(passages) * leeway.shifts_per_date if leeway.split else applied
    counts = {applied, applied + 1, applied - 1, most, *(round(applied * n / 4) for n in (2, 3, 5, 6, 8, 12, 16))}
    least_s = leeway.least_production_s
    kinds = {tuple(own) for own in passages.values()}
    for count in sorted((count for count in counts if 0 < count <= most), key=lambda n: (abs(n - applied), n)):
        shares_s = {-(-(least_s + (leeway.production_s - least_s) * n // 3) // count) for n in range(4)}
        lengths_s = {min(max(one_s + leeway.overhead_s, leeway.shortest_s), leeway.longest_s) for one_s in shares_s}
        for length_s in sorted(lengths_s):
            placings = {kind: _placings(possession, kind, length_s) for kind in kinds}
            off_day = (
                float(possession.production_cost_sek * possession.mm_share_pct * leeway.off_day_pct)
                * PER_SEK
                / 1e4
                / applied
            )
            ranked = sorted(
                (
                    cost + off_day * (leeway.off_days >> day & 1) + 0.1 * (~possession.days >> day & 1),
                    cost,
                    day,
                    start_s,
                )
                for day, own in passages.items()
                for cost, start_s in placings[tuple(own)]
            )
            budget.charge(len(ranked) * _RANKING_WORK)
            harm, shifts = _pick(possession, ranked, length_s, count)
            if admissible(possession, shifts):
                yield harm + float(surcharge_sek(possession, shifts)) * PER_SEK, shifts
        if budget.left <= 0:
            return


def _pick(
    possession: Possession, ranked: list[tuple[float, float, int, int]], length_s: int, count: int
) -> tuple[float, tuple[Shift, ...]]:
    assert possession.leeway is not None
    harm = 0.0
    shifts = list[Shift]()
    on_date = dict[int, int]()
    taken_s = list[int]()
    apart_s = length_s + possession.leeway.rest_s
    for _, cost, day, start_s in ranked:
        place = bisect(taken_s, time_s := day * DAY_S + start_s)
        if on_date.get(day, 0) < possession.leeway.shifts_per_date and all(
            abs(time_s - other_s) >= apart_s for other_s in taken_s[max(0, place - 1) : place + 1]
        ):
            taken_s.insert(place, time_s)
            harm = harm + cost
            on_date[day] = on_date.get(day, 0) + 1
            shifts.append(Shift(day, start_s, start_s + length_s))
            if len(shifts) == count:
                break
    return harm, tuple(sorted(shifts))
