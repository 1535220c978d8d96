"""Narrows the windows of a few free trains by what the locked ones must cost them (reduced-cost filtering).

Alone among the locked trains, each free train has a floor on its cost. What a plan under the ceiling can spend above
all the floors is the slack. So no train has a time at which even its cheapest path is dearer than its floor plus the
slack. Few locked trains come near the times that are left. Leaving out the others only drops constraints.

If some trains have been solved together, their optimum is a floor too. It leaves the others less slack.

No plan under the ceiling is lost, so the narrowed problem is as exact as the whole one.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from typing import NamedTuple

import numpy as np

from taglage.model.applications import Train
from taglage.model.calendar import Days, split_days
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.plan import Plan
from taglage.solver.bounds.standing.kernel import PROGRAM
from taglage.solver.bounds.standing.obstacles import Obstacles, StandingTraffic
from taglage.solver.bounds.standing.through import cheapest_through, delays_of
from taglage.solver.prepare.costs import cost_above_least, locked_cost
from taglage.solver.prepare.date_classes import commonest_classes
from taglage.solver.prepare.full_scope import Choices, choices_of, scope_of
from taglage.solver.prepare.prepared_case import PreparedCase, intervals
from taglage.solver.prepare.time_windows import Option, Scope
from taglage.solver.runtime.budget import Budget
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.jit.program import Reloadable

_ROUNDING = 1e-3  # far above the error of the kernel's sums, and far below any difference in cost
_SHORT_HOLE_S = 60
_LABELS_PER_UNIT = 4e6  # events times seconds of delay, in a unit of work


class Narrowed(NamedTuple):
    floor: Fraction  # on the whole case's cost
    scope: Scope | None  # None if the floor has reached the ceiling
    left_out: Fraction  # what the locked trains that the scope lacks cost


@dataclass
class _Part:
    """Dates of a train, in classes that have the same obstacles. Those of them that run have one path."""

    classes: list[Days]
    count: int = 1  # of such parts: a date that may have a path of its own stands for all in its class
    floor: float = math.inf


class Narrower:
    def __init__(self, prepared: PreparedCase, paths: str, proven_parts: Sequence[Plan] = ()) -> None:
        self._prepared = prepared
        self._parameters = prepared.parameters.standing
        self._case = case = prepared.case
        self._paths = paths
        self._traffic = StandingTraffic(prepared)
        self._machine = Reloadable(PROGRAM)
        self._free = [train for train in case.trains.values() if train.locked is None and train.days]
        self._locked = locked_cost(case)
        self._floors: dict[Train, float] = {}
        self._together: dict[frozenset[Train], float] = {}
        for part in proven_parts:
            trains = frozenset(case.trains[name] for name in part.paths)
            self._together[trains] = self._own_cost(trains, part)

    def narrowed(self, best: Plan, ceiling: Fraction, budget: Budget) -> Narrowed:
        """`best` costs `ceiling`. Raises OverBudgetError."""
        for train in self._free:
            if train not in self._floors:
                self._floors[train] = self._floor(train, self._own_cost([train], best), budget)
        floor = self._locked + Fraction(self._floor_without(None))
        if floor >= ceiling - Fraction(_ROUNDING):
            return Narrowed(ceiling, None, Fraction(0))
        for_the_free = float(ceiling - self._locked)
        choices = {one: self._choices(one, for_the_free - self._floor_without(one), budget) for one in self._free}
        part = self._around(choices)
        for train in part.trains.values():
            choices.setdefault(train, choices_of(self._prepared, part, train, self._paths, 0))
        scope = scope_of(self._prepared, part, self._paths, choices, False, budget.check)
        floors = {frozenset([train]): own for train, own in self._floors.items()}
        floors |= {trains: max(own, floors.get(trains, 0)) for trains, own in self._together.items()}
        scope = replace(scope, floors={trains: own - _ROUNDING for trains, own in floors.items()})
        return Narrowed(max(self._locked, floor - Fraction(_ROUNDING)), scope, self._locked - locked_cost(part))

    def _floor_without(self, train: Train | None) -> float:
        """On what the other free trains cost. Of the parts that share a train, only one counts."""
        gains = {
            trains: own - sum(self._floors.get(one, 0) for one in trains) for trains, own in self._together.items()
        }
        total = sum(own for one, own in self._floors.items() if one is not train)
        counted = {train}
        for trains in sorted(gains, key=lambda trains: -gains[trains]):
            if gains[trains] > 0 and counted.isdisjoint(trains):
                total += gains[trains]
                counted |= trains
        return total

    def _own_cost(self, trains: Collection[Train], plan: Plan) -> float:
        """With their associations with each other and with locked trains. Their floor can be no higher."""
        own = [one for one in self._case.associations if one.source in trains or one.target in trains]
        partners = [end for one in own for end in (one.source, one.target) if end.locked is not None]
        part = replace(self._case.only([*trains, *partners]), possessions=())
        paths = {name: plan.paths[name] if one.locked is None else one.locked for name, one in part.trains.items()}
        return float(cost_above_least(part, Plan(paths)) - locked_cost(part))

    def _floor(self, train: Train, allowance: float, budget: Budget) -> float:
        """What the train and its connections cost at least, or `allowance` if that is less."""
        if allowance <= 0:
            return 0.0
        parts, _ = self._sweep(train, choices_of(self._prepared, self._case, train, self._paths, allowance), budget)
        return min(allowance, sum(part.count * part.floor for part in parts))

    def _choices(self, train: Train, allowance: float, budget: Budget) -> Choices:
        """Those of every plan in which the train and its connections cost at most the allowance."""
        wide = choices_of(self._prepared, self._case, train, self._paths, allowance)
        parts, costs = self._sweep(train, wide, budget)
        spare = allowance + _ROUNDING - sum(part.count * part.floor for part in parts)
        options = []
        for option in wide.options:
            if option not in costs:
                options.append(option)
                continue
            is_affordable = [cost <= part.floor + spare for part, cost in zip(parts, costs[option], strict=True)]
            options += _within(option, np.logical_or.reduce(is_affordable))
        return wide._replace(options=options)

    def _sweep(self, train: Train, choices: Choices, budget: Budget) -> tuple[list[_Part], dict[Option, list[Array]]]:
        """The parts with their floors. And by option and part, a floor on its cost if it runs, by event and delay."""
        obstacles = {option: self._traffic.obstacles(option) for option in choices.options}
        parts = self._parts(train, {days & train.days for own in obstacles.values() for days in own.days})
        exclusion = math.inf if train.required else float(self._prepared.exclusion(train))
        escape = math.inf if choices.escape is None else choices.escape
        some = next(iter(obstacles.values()), Obstacles([], [], [], []))
        excluded = {
            days: exclusion + sum(one.broken for one in some.on(days).connections)
            for part in parts
            for days in part.classes
        }
        for part in parts:
            part.floor = sum(days.bit_count() // part.count * min(excluded[days], escape) for days in part.classes)
        costs: dict[Option, list[Array]] = {}
        for option, own in obstacles.items():
            labels = len(option.least_s) * len(delays_of(option))
            if labels * len(parts) > self._parameters.most_labels:
                for part in parts:
                    part.floor = 0.0
                continue
            costs[option] = []
            for part in parts:
                total = np.zeros(1)
                running = np.full(1, math.inf)  # what it costs extra that it runs on one date at least
                for days in part.classes:
                    budget.check()
                    budget.charge(labels / _LABELS_PER_UNIT)
                    through = cheapest_through(self._machine, option, own.on(days)).clip(0)
                    total = total + days.bit_count() // part.count * np.minimum(through, excluded[days])
                    running = np.minimum(running, (through - min(excluded[days], 1e300)).clip(0))
                costs[option].append(total + running)
                part.floor = min(part.floor, float(costs[option][-1].min(axis=1).max()))
        return parts, costs

    def _parts(self, train: Train, present: set[Days]) -> list[_Part]:
        """Where dates are joined, only what is there on all of them counts. That drops constraints."""
        shared = self._prepared.dates.shared_path_days(train, self._paths)
        most = self._parameters.most_date_classes

        def classes(days: Days) -> list[Days]:
            found = commonest_classes([days, *sorted({own & days for own in present} - {0})], most)
            return split_days(days, found) if days else []

        parts = [_Part(classes(shared))] if shared else []
        return parts + [_Part([days], days.bit_count()) for days in classes(train.days & ~shared)]

    def _around(self, choices: Mapping[Train, Choices]) -> Case:
        """The free trains, and the locked ones that they could meet or are tied to."""
        case = self._case
        busy: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for at, from_s, until_s in self._free_presences(choices):
            busy[at].append((from_s - self._prepared.reach_s, until_s + self._prepared.reach_s))

        def is_near(at: str, from_s: int, until_s: int) -> bool:
            return any((end_s - from_s) % DAY_S <= end_s - start_s + until_s - from_s for start_s, end_s in busy[at])

        kept = set(choices)
        for train in case.trains.values():
            for path in train.locked or ():
                visits = path.visits
                around = zip((visits[0], *visits), visits, (*visits[1:], visits[-1]), strict=False)
                if any(is_near(here.at, before.departure_s, after.arrival_s) for before, here, after in around):
                    kept.add(train)
        for one in case.associations:
            ends = product(one.source.locked or (), one.target.locked or ()) if one.holds_track else ()
            waits_s = ((path.visits[-1].arrival_s, onward.visits[0].departure_s) for path, onward in ends)
            is_waiting = any(is_near(one.at, from_s, until_s + one.day_offset * DAY_S) for from_s, until_s in waits_s)
            if is_waiting or not choices.keys().isdisjoint((one.source, one.target)):
                kept |= {one.source, one.target}
        for first, second, _, is_required in intervals(case):
            if is_required and not choices.keys().isdisjoint((first, second)):
                kept |= {first, second}
        return case.only(train for train in case.trains.values() if train in kept)

    def _options(self, train: Train, choices: Mapping[Train, Choices]) -> list[Option]:
        return (choices.get(train) or choices_of(self._prepared, self._case, train, self._paths, 0)).options

    def _free_presences(self, choices: Mapping[Train, Choices]) -> Iterator[tuple[str, int, int]]:
        """Where and when something that is free can be."""
        options = [option for own in choices.values() for option in own.options]
        for option in options:
            last = len(option.most_s) - 1
            for position, at in enumerate(option.timed.route):
                yield at, option.earliest_s(2 * position), option.latest_s(min(2 * position + 2, last))
        for one in self._case.associations:
            if one.holds_track and not choices.keys().isdisjoint((one.source, one.target)):
                arrivals_s = [own.earliest_s(-1) for own in self._options(one.source, choices)]
                departures_s = [own.latest_s(0) + one.day_offset * DAY_S for own in self._options(one.target, choices)]
                if arrivals_s and departures_s:
                    yield one.at, min(arrivals_s), max(*arrivals_s, *departures_s)
        links = {link for option in options for link in option.timed.links}
        for possession in self._case.possessions:
            places = [*(link.start for link in possession.worked), *(pool.at for pool in possession.held)]
            for at in places if possession.locked is None and not links.isdisjoint(possession.links) else ():
                yield at, possession.earliest_start_s, possession.latest_end_s


def _within(option: Option, is_affordable: Array) -> list[Option]:
    """The option with just the delays that are affordable, by event; or nothing if some event has none."""
    if not is_affordable.any(axis=1).all():
        return []
    delays = delays_of(option)
    least_s = np.maximum.accumulate(delays[0] + is_affordable.argmax(axis=1))
    most_s = np.minimum.accumulate((delays[-1] - is_affordable[:, ::-1].argmax(axis=1))[::-1])[::-1]
    least_s[0] = least_s[1]  # at the ends, arrival is departure
    most_s[-1] = most_s[-2]
    if (least_s > most_s).any():
        return []
    departures = range(1, len(is_affordable) - 1, 2)
    ranges_s = {event: own for event in departures if len(own := _ranges(is_affordable[event], delays[0])) > 1}
    return [replace(option, least_s=least_s.tolist(), most_s=most_s.tolist(), ranges_s=ranges_s)]


def _ranges(is_affordable: Array, least_s: int) -> list[tuple[int, int]]:
    """Short holes are closed, which only drops constraints."""
    delays_s = least_s + np.flatnonzero(is_affordable)
    holes = np.flatnonzero(np.diff(delays_s) > _SHORT_HOLE_S)
    return list(zip(delays_s[np.append(0, holes + 1)].tolist(), delays_s[np.append(holes, -1)].tolist(), strict=True))
