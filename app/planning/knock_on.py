"""Tells the changes that a few edits bring about from those that a search made elsewhere."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import networkx as nx

from taglage.model.case import Case
from taglage.model.check.conflicts import conflicts
from taglage.model.plan import Plan
from taglage.planning.compare import Subject

_OLD = "old "
_NEW = "new "


class Collision(NamedTuple):
    earlier: set[str]  # trains, on their earlier paths
    others: set[Subject]


def differing(case: Case, before: Plan, after: Plan) -> set[Subject]:
    trains = (name for name in case.trains if set(before.paths.get(name, ())) != set(after.paths.get(name, ())))
    works = (
        one.id for one in case.possessions if set(before.shifts.get(one.id, ())) != set(after.shifts.get(one.id, ()))
    )
    return {*(("train", name) for name in trains), *(("possession", name) for name in works)}


def collisions(case: Case, before: Plan, after: Plan, changed: set[Subject]) -> Iterator[Collision]:
    """Between the earlier and the later paths of what has `changed`, and all else as it is later."""
    old = {name: before.paths.get(name, ()) for kind, name in changed if kind == "train"}
    paths = {_NEW + name: after.paths.get(name, ()) for name in case.trains} | {_OLD + name: old[name] for name in old}
    shifts = {
        name: (*own, *(before.shifts.get(name, ()) if ("possession", name) in changed else ()))
        for name, own in after.shifts.items()
    }
    both = replace(case, trains={name: case.trains[name[len(_OLD) :]] for name in paths})
    for fault in conflicts(both, Plan(paths, shifts)):
        names = fault.train_ids
        earlier = {name[len(_OLD) :] for name in names if name.startswith(_OLD)}
        others: set[Subject] = {("train", name[len(_NEW) :]) for name in names if name.startswith(_NEW)}
        yield Collision(earlier, others | {("possession", name) for name in fault.who[len(names) :]})


def only_around(case: Case, before: Plan, after: Plan, causes: Iterable[Subject]) -> Plan:
    """`before` with those changes of `after` that hang together with the causes', over tracks or associations."""
    changed = differing(case, before, after)
    joined: nx.utils.UnionFind[Subject] = nx.utils.UnionFind()
    for earlier, others in collisions(case, before, after, changed):
        joined.union(*(changed & {*others, *(("train", name) for name in earlier)}))
    causes = set(causes)
    ties = [(one.source.id, one.target.id) for one in case.associations]
    for names in (*ties, *((name for name, _ in system.calls) for system in case.systems)):
        joined.union(*({("train", name) for name in names} & (changed | causes)))
    roots = {joined[cause] for cause in causes}
    return Plan(
        {name: (after if joined["train", name] in roots else before).paths.get(name, ()) for name in case.trains},
        {
            name: (after if joined["possession", name] in roots else before).shifts.get(name, ())
            for name in after.shifts
        },
    )
