"""A lower bound from many small groups of trains that overlap, and share the trains' costs between them.

A train's cost falls into parts: being early, being late, being left out, and the time lost on each segment of its
route. Each group pays a share of each part, and the shares of a part add up to 1. No part is negative, so the groups'
optima add up to a floor on every plan, whatever the shares are. This is Lagrangian decomposition (Guignard and Kim
1987), known in planning as cost partitioning (Katz and Domshlak 2010).

A sweep proves every group once. Between sweeps the shares move to the groups that gain most from them.
"""

import math
import random
from collections import Counter
from collections.abc import Generator, Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np

from taglage.model.applications import Association, Train
from taglage.solver.bounds.clustering import Rivals, another_partition
from taglage.solver.bounds.date_classes import presence, traffic_days_of
from taglage.solver.bounds.encode import Encoder, Encoding
from taglage.solver.bounds.entrants import Entrant, Entries, Entry
from taglage.solver.bounds.kernel.branch_and_bound import PROGRAM
from taglage.solver.bounds.shares import normalise, rebalance
from taglage.solver.bounds.sharing_group import Effort, SharingGroup, Steps
from taglage.solver.bounds.surroundings import Surroundings
from taglage.solver.prepare.date_classes import commonest_classes
from taglage.solver.prepare.full_scope import run_allowance
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.prepare.traffic_days import associations_within_a_day
from taglage.solver.runtime.budget import Budget, OverBudgetError
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.jit.program import Reloadable

Trains = tuple[int, ...]
_SET_UP_WORK = 3e-4  # per train of a group, and class of dates
_PARTITION_WORK = 2e-4  # per train
_REBALANCING_WORK = 1e-4  # per group


class CostSharing:
    """`bound` is on what the trains that are not locked, and their associations, cost."""

    def __init__(
        self,
        prepared: PreparedCase,
        trains: Sequence[Train],
        near: Rivals,
        entries: Entries,
        surroundings: Surroundings,
        rng: random.Random,
    ) -> None:
        self._prepared = prepared
        self._parameters = prepared.parameters.sharing
        self._trains = trains
        self._near = near
        self._entries = entries
        self._surroundings = surroundings
        self._rng = rng
        self._encoder = Encoder(prepared.case.rules, prepared.parameters)
        self._machine = Reloadable(PROGRAM)
        self._entered: dict[Train, Entry] = {}
        self._fixed = Fraction(0)  # of the trains that cannot run their nominal routes
        self._parts: dict[Entrant | Association, range] = {}
        self._part_count = 0
        self._groups: dict[Trains, SharingGroup] = {}
        self._spent = 0.0
        self._steps = self._course()
        self.bound = Fraction(0)

    def advance(self, budget: Budget, ahead: float) -> None:
        """Raise the bound while the budget lasts. About `ahead` more will be given later."""
        self._budget = budget
        self._ahead = ahead
        while budget.left > 0:
            next(self._steps)
        self._spent = self._used

    @property
    def _used(self) -> float:
        return self._spent + self._budget.amount - self._budget.left

    @property
    def _left(self) -> float:
        return self._ahead + self._budget.left

    def _effort(self, gap: float, most_work: float) -> Effort:
        return Effort(gap, max(most_work, self._parameters.least_proof), self._machine, lambda: self._budget)

    def _course(self) -> Steps:
        size, covers = yield from self._choose_size()
        while True:
            began = self._used
            yield from self._make_groups(size, covers)
            may_begin_again = (
                size < self._largest and self._used - began < self._left * self._parameters.regrouping_share
            )
            room = yield from self._learn(may_begin_again)
            size += min(2, math.log(room, self._parameters.harder_by_train))
            covers = self._parameters.covers

    def _learn(self, may_begin_again: bool) -> Generator[None, None, float]:
        """Sweeps to the end, unless the groups turn out much too easy. Returns how many times harder they could be."""
        began = self._used
        length = self._left / self._parameters.sweeps
        most_work = length * self._parameters.longest_proof
        sweeps = 0
        while True:
            before = self._used
            gap = (
                self._parameters.rough_gap
                if self._left > self._parameters.final_sweeps * length
                else self._parameters.final_gap
            )
            yield from self._sweep(list(self._groups.values()), self._effort(gap, most_work))
            progress = (self._used - began) / (self._used - began + max(1e-9, self._left - length))
            claims = [group.claim for group in self._groups.values()]
            rebalance(claims, progress, self._parameters)
            self._budget.charge(_REBALANCING_WORK * (10 + len(claims)))
            yield from self._shrink_failures()
            length = self._used - before
            sweeps += 1
            room = self._left / self._parameters.sweeps / max(length, 1e-9)
            if may_begin_again and sweeps == self._parameters.trial_sweeps and room > self._parameters.harder_by_train:
                return room

    @property
    def _largest(self) -> float:
        return min(self._parameters.most_size, len(self._trains) * 2 / 3)

    def _sweep(self, groups: Sequence[SharingGroup], effort: Effort) -> Steps:
        """The shares of the groups must add up to 1 at most. A group that has not had its turn counts as 0."""
        total = 0.0
        for group in groups:
            yield from group.prove(effort)
            total += group.bound
            self.bound = max(self.bound, self._fixed + Fraction(total))

    # Choosing the groups

    def _choose_size(self) -> Generator[None, None, tuple[float, int]]:
        """The largest groups that leave time for enough sweeps. If small ones do not, there are fewer covers."""
        size = self._parameters.least_size
        while True:
            allowed = self._left / (self._parameters.covers * self._parameters.sweeps)
            cover = self._partition(size, Counter())
            sample = self._rng.sample(cover, min(len(cover), self._parameters.sample))
            groups: list[SharingGroup] = []
            for trains in sample:
                groups += filter(None, [self._group(trains)])
                yield
            yield from self._sweep(groups, self._effort(self._parameters.rough_gap, allowed))
            work = (
                self._parameters.harder_by_sharing
                * sum(group.work for group in groups)
                * len(cover)
                / max(1, len(sample))
            )
            room = max(1e-9, allowed) / max(1e-9, work)
            if room < 1 and size == self._parameters.least_size:
                return size, max(1, round(self._parameters.covers * math.sqrt(room)))
            if room < self._parameters.harder_by_train or size >= self._largest:
                return size + min(1, max(-1, math.log(room, self._parameters.harder_by_train))), self._parameters.covers
            size += 1

    def _partition(self, size: int, together: Counter[tuple[int, int]]) -> list[Trains]:
        self._budget.charge(_PARTITION_WORK * len(self._trains))
        return [
            tuple(part)
            for part in another_partition(self._near, size, together, self._rng, self._prepared.parameters.grouping)
        ]

    def _make_groups(self, size: float, covers: int) -> Steps:
        """The first cover is proved as it is made, which gives an early bound."""
        self._groups = {}
        together = Counter[tuple[int, int]]()
        effort = self._effort(
            self._parameters.final_gap, self._left / self._parameters.sweeps * self._parameters.longest_proof
        )
        total = 0.0
        for cover in range(covers):
            for trains in self._partition(int(size + (cover + 0.5) / covers), together):
                together.update(combinations(trains, 2))
                if trains not in self._groups and (group := self._group(trains)):
                    self._groups[trains] = group
                    if cover == 0:
                        yield from group.prove(effort)
                        total += group.bound
                self.bound = max(self.bound, self._fixed + Fraction(total))
                yield
        normalise([group.claim for group in self._groups.values()])

    def _shrink_failures(self) -> Steps:
        """A group that takes too long, twice in a row, gives up the train of which it has the least."""
        for group in [group for group in self._groups.values() if group.failures >= 2 and len(group.trains) > 2]:
            shares = dict(zip(group.claim.parts.tolist(), group.claim.shares.tolist(), strict=True))
            _, gone = min((self._mean_share(number, shares), number) for number in group.trains)
            trains = tuple(number for number in group.trains if number != gone)
            del self._groups[group.trains]
            if trains not in self._groups and (smaller := self._group(trains)):
                mean = group.claim.shares.mean()
                smaller.claim.shares = np.array([shares.get(part, mean) for part in smaller.claim.parts.tolist()])
                self._groups[trains] = smaller
            yield
        normalise([group.claim for group in self._groups.values()])
        yield

    def _mean_share(self, number: int, shares: dict[int, float]) -> float:
        parts = [part for one in self._entry(self._trains[number]).entrants for part in self._parts.get(one, ())]
        return sum(shares.get(part, 0.0) for part in parts) / max(1, len(parts))

    # Encoding a group

    def _entry(self, train: Train) -> Entry:
        """All groups have the same one. Its allowance holds for an optimal plan of the whole case."""
        if train not in self._entered:
            allowance = run_allowance(self._prepared, self._surroundings.associations(train), train)
            self._entered[train] = self._entries.of(train, float(allowance))
            self._budget.charge(_SET_UP_WORK)
            if train.locked is None:
                self._fixed += self._entered[train].fixed
        return self._entered[train]

    def _group(self, numbers: Trains) -> SharingGroup | None:
        """None if it has no cost to pay, or is too large to encode."""
        trains, associations = self._surroundings.around(
            [self._trains[number] for number in numbers], self._parameters.locked
        )
        entrants = [entrant for train in trains for entrant in self._entry(train).entrants]
        traffic_day = traffic_days_of(self._prepared, trains)
        associations = associations_within_a_day(associations, traffic_day)
        classes = []
        for days in commonest_classes(presence(entrants, associations, traffic_day), self._parameters.date_classes):
            self._budget.charge(_SET_UP_WORK * len(trains))
            try:
                check = self._budget.deadline.check
                encoding = Encoding(self._encoder, entrants, associations, traffic_day, days, check, rounds=False)
            except OverBudgetError:
                return None
            if encoding.parts and (len(encoding.tables["orders"]) or encoding.associations or len(trains) > 1):
                classes.append((encoding, days.bit_count(), self._number_parts(encoding)))
        return SharingGroup(numbers, classes, self._parameters) if classes else None

    def _number_parts(self, encoding: Encoding) -> Array:
        counts: dict[Entrant | Association, int] = {one: self._encoder.train(one).parts for one in encoding.entrants}
        counts |= dict.fromkeys(encoding.associations, 1)
        for owner, count in counts.items():
            if owner not in self._parts:
                self._parts[owner] = range(self._part_count, self._part_count + count)
                self._part_count += count
        return np.array([part for owner in counts for part in self._parts[owner]], int)
