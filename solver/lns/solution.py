"""A plan in the kernel's terms: one run for each unit of an encoding."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from taglage.model.applications import Possession, Train
from taglage.model.calendar import Days, each_day
from taglage.model.plan import Plan, Shift, TrainPath, Visit
from taglage.solver.lns.encode import Encoding
from taglage.solver.lns.kernel.records import IDEAL, WORD_BITS
from taglage.solver.runtime.jit.arrays import Array


@dataclass(frozen=True, eq=False)
class Solution:
    encoding: Encoding
    runs: Array
    times: Array
    days: Array  # a row of words per unit
    cost: float = np.inf  # added, as the kernel counts; known once it has been in a workspace
    unmet: int = 1  # how many dates, in all, miss a requirement or an association's longest duration; likewise

    @staticmethod
    def empty(encoding: Encoding) -> "Solution":
        """Every possession as applied for or as locked, and no train running."""
        count = len(encoding.units)
        t = encoding.tables
        runs = t["runs"][:count].copy()
        days = np.zeros((count, encoding.words), np.int64)
        solution = Solution(encoding, runs, t["times"][IDEAL * encoding.slots :].copy(), days)
        for number, (owner, unit_days, *_) in enumerate(encoding.units):
            if isinstance(owner, Possession):
                starts = [shift.start_s for shift in owner.locked or () if unit_days >> shift.day & 1]
                solution.set_shift(number, starts[0] if starts else owner.start_s)
        return solution

    @property
    def meets_requirements(self) -> bool:
        return self.unmet == 0

    @property
    def rank(self) -> tuple[bool, float]:
        """Lower is better. No saving makes up for a requirement that is not met."""
        return self.unmet > 0, self.cost

    def copy(self) -> "Solution":
        return Solution(self.encoding, self.runs.copy(), self.times.copy(), self.days.copy())

    def without(self, units: Iterable[int]) -> "Solution":
        """A copy in which these trains do not run."""
        copy = self.copy()
        for unit in units:
            copy.set_days(unit, 0)
        return copy

    def _slot(self, unit: int) -> slice:
        route, first, *_ = self.runs[unit].tolist()
        return slice(first, first + int(self.encoding.tables["routes"]["steps"][route]))

    def running_days(self, unit: int) -> Days:
        return sum(word << index * WORD_BITS for index, word in enumerate(self.days[unit].tolist()))

    def path(self, unit: int) -> TrainPath | None:
        timed = self.encoding.timed_routes[self.runs["route"][unit]]
        if timed is None or not self.runs["dates"][unit]:
            return None
        visits = []
        numbers = self.encoding.track_numbers
        for at, (arrival_s, departure_s, track) in enumerate(self.times[self._slot(unit)].tolist()):
            is_default = at == len(timed.tracks) or numbers[track] == timed.tracks[at][0]
            visits.append(Visit(timed.route[at], arrival_s, departure_s, None if is_default else numbers[track]))
        return TrainPath(self.running_days(unit), tuple(visits))

    def path_key(self, unit: int) -> tuple[int, bytes]:
        """It is the same for units of a train that have the same times and tracks."""
        return int(self.runs["route"][unit]), self.times[self._slot(unit)].tobytes()

    def start_s(self, unit: int) -> int:
        return int(self.times["arrival_s"][self.runs["first_time"][unit]])

    def set_days(self, unit: int, days: Days) -> None:
        self.runs["dates"][unit] = days.bit_count()
        self.days[unit] = self.encoding.words_of(days)

    def set_shift(self, unit: int, start_s: int) -> None:
        possession, days, *_ = self.encoding.units[unit]
        assert isinstance(possession, Possession)
        times = self.times[self._slot(unit)]
        times["arrival_s"] = start_s
        times["departure_s"] = start_s + possession.length_s
        self.set_days(unit, days)

    def set_path(self, unit: int, path: TrainPath | None) -> None:
        """Give a unit a path on the dates they have in common. One that it cannot run even alone excludes it."""
        encoding = self.encoding
        train, days, *_ = encoding.units[unit]
        assert isinstance(train, Train)
        timed = encoding.prepared.admit(train, path) if path else None
        routes = [route for route in encoding.routes_of[train] if encoding.timed_routes[route] is timed]
        self.set_days(unit, days & path.days if path and routes else 0)
        if path and timed and routes:
            self.runs["route"][unit] = routes[0]
            onward = zip(timed.links, timed.tracks, path.visits, strict=False)
            tracks = [encoding.resources[link, visit.track or allowed[0]] for link, allowed, visit in onward]
            rows = zip(path.visits, [*tracks, -1], strict=True)
            self.times[self._slot(unit)] = [(visit.arrival_s, visit.departure_s, track) for visit, track in rows]

    def with_plan(self, plan: Plan) -> "Solution":
        """A copy in which the trains and possessions that `plan` names follow it, as far as units and locks allow."""
        copy = self.copy()
        for number, (owner, days, locked, _) in enumerate(self.encoding.units):
            if isinstance(owner, Possession):
                latest_s = owner.latest_end_s - owner.length_s
                for shift in plan.shifts.get(owner.id, ()) if owner.locked is None else ():
                    if shift.day >= 0 and days >> shift.day & 1 and owner.earliest_start_s <= shift.start_s <= latest_s:
                        copy.set_shift(number, shift.start_s)
            elif owner.id in plan.paths and owner.locked is None:
                paths = plan.paths[owner.id]
                copy.set_path(number, max(paths, key=lambda path: (path.days & days).bit_count(), default=None))
            elif locked and owner.id in plan.paths:
                copy.set_path(number, locked)
        return copy

    @property
    def own_costs(self) -> Array:
        """What each unit adds, without its associations."""
        units = self.encoding.tables["units"]
        dates = self.runs["dates"]
        costs: Array = dates * self.runs["cost"] + (units["dates"] - dates) * units["exclusion"]
        return costs

    def differing(self, other: "Solution") -> Array:
        """The units whose runs are not the same in both."""
        firsts = self.runs["first_time"]
        steps = self.encoding.tables["routes"]["steps"][self.runs["route"]]
        unequal = np.concatenate(([0], np.cumsum(self.times != other.times)))
        moved = (unequal[firsts + steps] > unequal[firsts]) | (self.runs["route"] != other.runs["route"])
        return np.flatnonzero(moved & (self.runs["dates"] > 0) | (self.days != other.days).any(axis=1))

    def kinds_of_date(self) -> list[int]:
        """A number for each date. Dates with the same number have the same traffic on every date within reach."""
        encoding = self.encoding
        calendars = np.unique(np.concatenate((self.days, encoding.tables["days"].reshape(-1, encoding.words))), axis=0)
        numbers: dict[object, int] = {}
        traffic = []
        for day in range(encoding.case.period.length):
            word, bit = divmod(day, WORD_BITS)
            traffic.append(numbers.setdefault((calendars[:, word] >> bit & 1).astype(bool).tobytes(), len(numbers)))
        padded = [-1] * encoding.laps + traffic + [-1] * encoding.laps
        windows = (tuple(padded[day : day + 2 * encoding.laps + 1]) for day in range(len(traffic)))
        return [numbers.setdefault(window, len(numbers)) for window in windows]

    @property
    def visits(self) -> int:
        """About how many visits the plan has. Units with the same first and last times count as one path."""
        runs = self.runs[self.runs["dates"] > 0]
        steps = self.encoding.tables["routes"]["steps"]
        starts_s = self.times["arrival_s"][runs["first_time"]]
        ends_s = self.times["arrival_s"][runs["first_time"] + steps[runs["route"]] - 1]
        routes = np.unique(np.stack((runs["route"], starts_s, ends_s), axis=1), axis=0)[:, 0]
        return int(steps[routes].sum())

    @property
    def excluded_trains(self) -> int:
        """On some date."""
        lacking = np.flatnonzero(self.runs["dates"] < self.encoding.tables["units"]["dates"])
        return len({self.encoding.units[unit].owner for unit in lacking})

    @cached_property
    def plan(self) -> Plan:
        return self.plan_for(self.encoding.case.trains.values())

    def plan_for(self, trains: Collection[Train]) -> Plan:
        """The plan of some trains, and of every possession."""
        paths: dict[str, dict[tuple[Visit, ...], Days]] = {train.id: {} for train in trains}
        shifts: dict[str, list[Shift]] = defaultdict(list)
        for number, (owner, days, locked, _) in enumerate(self.encoding.units):
            if isinstance(owner, Possession):
                start_s = self.start_s(number)
                shifts[owner.id] += [Shift(day, start_s, start_s + owner.length_s) for day in each_day(days)]
            elif owner.id in paths and (path := self.path(number)):
                path = replace(locked, days=path.days) if locked else path
                paths[owner.id][path.visits] = paths[owner.id].get(path.visits, 0) | path.days
        return Plan(
            {
                name: tuple(sorted((TrainPath(days, visits) for visits, days in found.items()), key=_commonest_first))
                for name, found in paths.items()
            },
            {name: tuple(sorted(found)) for name, found in shifts.items()},
        )


def best_of(*solutions: Solution) -> Solution:
    """The first of those with the lowest rank."""
    return min(solutions, key=lambda solution: solution.rank)


def _commonest_first(path: TrainPath) -> tuple[int, int]:
    return -path.days.bit_count(), path.days
