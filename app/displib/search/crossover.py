"""Finds the trains that clash between two schedules, and takes the best of both where they do not."""

import math
from collections.abc import Iterable

import numpy as np

from taglage.displib.kernel.records import NEVER, OFF, TICK_BITS
from taglage.displib.search.encode import Encoding, Schedule
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.min_cut import Changes, cheapest_to_take


def _claims(encoding: Encoding, schedule: Schedule, trains: Array, side: int) -> Array:
    """Rows of resource, when it is taken, when it is free again, train and side."""
    train_of = encoding.tables["ops"]["train"]
    order = schedule.order
    order = order[np.argsort(train_of[order], kind="stable")]
    left = np.full(len(train_of), NEVER)
    goes_on = train_of[order[:-1]] == train_of[order[1:]]
    left[order[:-1][goes_on]] = schedule.times[order[1:][goes_on]]
    made = (schedule.times[encoding.use_ops] != OFF) & trains[train_of[encoding.use_ops]]
    ops = encoding.use_ops[made]
    releases_s = encoding.use_releases_s[made]
    free = np.where(releases_s > 0, ((left[ops] >> TICK_BITS) + releases_s) << TICK_BITS, left[ops] + 1)
    return np.column_stack((encoding.use_resources[made], schedule.times[ops], free, train_of[ops], 0 * ops + side))


def clashes(encoding: Encoding, one: Schedule, other: Schedule, trains: Array) -> set[tuple[int, int]]:
    """Pairs among the flagged trains that cannot run with the first as in `one` and the second as in `other`."""
    claims = np.concatenate((_claims(encoding, one, trains, 0), _claims(encoding, other, trains, 1)))
    resource, taken, free, train, side = claims[np.lexsort((claims[:, 1], claims[:, 0]))].T
    pairs: set[tuple[int, int]] = set()
    first = np.arange(len(claims))
    step = 0
    while len(first):
        step += 1
        first = first[first + step < len(claims)]
        first = first[(resource[first + step] == resource[first]) & (taken[first + step] < free[first])]
        hit = first[(side[first + step] != side[first]) & (train[first + step] != train[first])]
        in_one = hit + step * side[hit]
        in_other = hit + step * (1 - side[hit])
        pairs.update(zip(train[in_one].tolist(), train[in_other].tolist(), strict=True))
    return pairs


def differing(encoding: Encoding, one: Schedule, other: Schedule) -> Array:
    """A flag for each train."""
    return np.logical_or.reduceat(one.times != other.times, encoding.entries[:-1])


def changes(encoding: Encoding, base: Schedule, donor: Schedule) -> Changes:
    differs = differing(encoding, base, donor)
    costs = zip(encoding.train_costs(base.times), encoding.train_costs(donor.times), strict=True)
    offered: Changes = {train: (new - old, []) for train, (old, new) in enumerate(costs) if differs[train]}
    for kept, taken in sorted(clashes(encoding, base, donor, differs)):
        offered[taken][1].append(kept)
    return offered


def mixed_times(encoding: Encoding, base: Array, donor: Array, taken: Iterable[int]) -> Array:
    times = base.copy()
    for train in taken:
        span = slice(encoding.entries[train], encoding.entries[train + 1])
        times[span] = donor[span]
    return times


def recombine(encoding: Encoding, one: Schedule, other: Schedule) -> Schedule:
    """The cheapest schedule in which each train runs as in one of the two."""
    taken = cheapest_to_take(changes(encoding, one, other), lambda *_: math.inf)
    return encoding.schedule(mixed_times(encoding, one.times, other.times, taken)) if taken else one
