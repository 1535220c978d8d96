"""Tells the changes that a few edits bring about from those that a search made elsewhere."""

from collections.abc import Iterable
from dataclasses import replace

import networkx as nx

from taglage.model.case import Case
from taglage.model.check.conflicts import conflicts
from taglage.model.plan import Plan
from taglage.planning.compare import Subject

_OLD = "old "
_NEW = "new "


def only_around(case: Case, before: Plan, after: Plan, causes: Iterable[Subject]) -> Plan:
    """`before` with those changes of `after` that hang together with the causes', over tracks or associations."""
    trains = {name for name in case.trains if set(before.paths.get(name, ())) != set(after.paths.get(name, ()))}
    possessions = {
        w.id for w in case.possessions if set(before.shifts.get(w.id, ())) != set(after.shifts.get(w.id, ()))
    }
    changed = {("train", name) for name in trains} | {("possession", name) for name in possessions}
    joined: nx.utils.UnionFind[tuple[str, str]] = nx.utils.UnionFind()
    paths = {_OLD + name: own for name, own in before.paths.items()}
    paths |= {_NEW + name: after.paths.get(name, ()) for name in trains}
    shifts = {name: (*own, *(after.shifts[name] if name in possessions else ())) for name, own in before.shifts.items()}
    both = replace(case, trains={age + name: one for name, one in case.trains.items() for age in (_OLD, _NEW)})
    for fault in conflicts(both, Plan(paths, shifts)):
        names = fault.train_ids
        parties = {("possession", name) for name in fault.who[len(names) :]}
        parties.update(("train", name[len(_OLD) :]) for name in names)
        joined.union(*(parties & changed))
    for association in case.associations:
        joined.union(*({("train", association.source.id), ("train", association.target.id)} & changed))
    for system in case.systems:
        joined.union(*({("train", name) for name, _ in system.calls} & changed))
    roots = {joined[cause] for cause in causes}
    return Plan(
        {name: (after if joined["train", name] in roots else before).paths.get(name, ()) for name in case.trains},
        {name: (after if joined["possession", name] in roots else before).shifts[name] for name in before.shifts},
    )
