"""Finds the trains that clash between two schedules, and takes the best of both where they do not."""

from collections import defaultdict

import numpy as np

from taglage.displib.kernel.records import NEVER, OFF, TICK_BITS
from taglage.displib.search.encode import Layout, Schedule
from taglage.solver.runtime.jit.arrays import Array


def _claims(layout: Layout, schedule: Schedule, trains: Array, side: int) -> Array:
    """Rows of resource, when it is taken, when it is free again, train and side."""
    train_of, order = layout.tables["ops"]["train"], schedule.order
    order = order[np.argsort(train_of[order], kind="stable")]
    left = np.full(len(train_of), NEVER)
    goes_on = train_of[order[:-1]] == train_of[order[1:]]
    left[order[:-1][goes_on]] = schedule.times[order[1:][goes_on]]
    made = (schedule.times[layout.use_ops] != OFF) & trains[train_of[layout.use_ops]]
    ops, releases_s = layout.use_ops[made], layout.use_releases_s[made]
    free = np.where(releases_s > 0, ((left[ops] >> TICK_BITS) + releases_s) << TICK_BITS, left[ops] + 1)
    return np.column_stack((layout.use_resources[made], schedule.times[ops], free, train_of[ops], 0 * ops + side))


def clashes(layout: Layout, one: Schedule, other: Schedule, trains: Array) -> set[tuple[int, int]]:
    """Pairs among the flagged trains that cannot run with one as in `one` and the other as in `other`."""
    claims = np.concatenate((_claims(layout, one, trains, 0), _claims(layout, other, trains, 1)))
    resource, taken, free, train, side = claims[np.lexsort((claims[:, 1], claims[:, 0]))].T
    pairs: set[tuple[int, int]] = set()
    first, step = np.arange(len(claims)), 0
    while len(first):
        step += 1
        first = first[first + step < len(claims)]
        first = first[(resource[first + step] == resource[first]) & (taken[first + step] < free[first])]
        hit = first[(side[first + step] != side[first]) & (train[first + step] != train[first])]
        pairs.update(zip(train[hit].tolist(), train[hit + step].tolist(), strict=True))
    return {(min(pair), max(pair)) for pair in pairs}


def recombine(layout: Layout, one: Schedule, other: Schedule) -> Schedule:
    """Each group of trains that must change together comes from the schedule in which it is cheaper."""
    differs = np.logical_or.reduceat(one.times != other.times, layout.entries[:-1])
    rivals = defaultdict(list)
    for train, rival in clashes(layout, one, other, differs):
        rivals[train].append(rival)
        rivals[rival].append(train)
    gains = [a - b for a, b in zip(layout.train_costs(one.times), layout.train_costs(other.times), strict=True)]
    times, seen = one.times.copy(), set()
    for first in np.flatnonzero(differs).tolist():
        group = [] if first in seen else [first]
        seen.add(first)
        for train in group:
            group += [rival for rival in rivals[train] if rival not in seen]
            seen.update(rivals[train])
        if sum(gains[train] for train in group) >= 0:
            for train in group:
                span = slice(layout.entries[train], layout.entries[train + 1])
                times[span] = other.times[span]
    return layout.schedule(times)
