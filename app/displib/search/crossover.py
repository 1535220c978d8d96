"""Finds the trains that clash between two schedules, and takes the best of both where they do not."""

from collections import defaultdict

import numpy as np

from taglage.displib.kernel.records import NEVER, OFF, TICK_BITS
from taglage.displib.search.encode import Encoding, Schedule
from taglage.solver.runtime.jit.arrays import Array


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
    """Pairs among the flagged trains that cannot run with one as in `one` and the other as in `other`."""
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
        pairs.update(zip(train[hit].tolist(), train[hit + step].tolist(), strict=True))
    return {(min(pair), max(pair)) for pair in pairs}


def recombine(encoding: Encoding, one: Schedule, other: Schedule) -> Schedule:
    """Each group of trains that must change together comes from the schedule in which it is cheaper."""
    differs = np.logical_or.reduceat(one.times != other.times, encoding.entries[:-1])
    rivals = defaultdict(list)
    for train, rival in clashes(encoding, one, other, differs):
        rivals[train].append(rival)
        rivals[rival].append(train)
    gains = [a - b for a, b in zip(encoding.train_costs(one.times), encoding.train_costs(other.times), strict=True)]
    times = one.times.copy()
    seen = set()
    for first in np.flatnonzero(differs).tolist():
        group = [] if first in seen else [first]
        seen.add(first)
        for train in group:
            group += [rival for rival in rivals[train] if rival not in seen]
            seen.update(rivals[train])
        if sum(gains[train] for train in group) >= 0:
            for train in group:
                span = slice(encoding.entries[train], encoding.entries[train + 1])
                times[span] = other.times[span]
    return encoding.schedule(times)
