"""Why a train differs between two plans, as far as the plans and their cases show it."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from taglage.model.case import Case
from taglage.model.check.paths import PathCheck
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.compare import Subject, subject_name
from taglage.planning.difference.changes import Change
from taglage.planning.knock_on import collisions, differing
from taglage.planning.revision import Revision
from taglage.planning.surroundings import presences, surroundings, with_partners
from taglage.report.text.language import tr
from taglage.report.text.wording import listed

_MOST_NAMES = 4


def causes(revision: Revision, before: Result, after: Result, changes: Sequence[Change]) -> list[str]:
    """One for each change."""
    case = after.case
    carried = revision.carried(before.plan)
    moved = differing(case, carried, after.plan)
    numbers = {one.subject[1] for one in changes if one.subject[0] == "train" and one.before}
    asked = [train.id for number in numbers for train in case.variants.get(number, ())]
    in_the_way = _in_the_way(carried, after, moved, asked)
    revised = revision.subjects

    def cause(change: Change) -> str:
        kind, name = change.subject
        trains = case.variants.get(name, []) if kind == "train" else []
        own = {revised.get(one) for one in (change.subject, *(("train", train.id) for train in trains))}
        if change.kind in ("added", "withdrawn"):
            if own & {"added", "withdrawn"} or not (trains or own - {None}):
                return ""
            return tr("its dates have changed")
        if "changed" in own:
            return tr("application changed")
        if kind != "train":
            return ""
        others = sorted({other for train in trains for other in in_the_way[train.id]})
        faults = (fault for train in trains for fault in _own_faults(case, carried, train.id))
        partners = with_partners(case, {train.id for train in trains}) - {train.id for train in trains}
        if change.kind == "repriced":
            return tr("the line, the rules or the rates have changed")
        if fault := next(faults, None):
            return tr("the earlier path no longer holds: {fault}", fault=fault)
        if change.before and others and change.sek >= 0:
            return tr("makes way for {others}", others=listed(list(map(subject_name, others)), _MOST_NAMES))
        if change.sek < 0:
            return tr("there is room for it") if change.kind == "admitted" else tr("there is room for a cheaper path")
        if followed := sorted(name for name in partners if ("train", name) in moved):
            return tr("follows {trains}", trains=listed(followed, _MOST_NAMES))
        return tr("its earlier path is in nobody's way")

    return list(map(cause, changes))


def _own_faults(case: Case, plan: Plan, name: str) -> Iterator[str]:
    for path in plan.paths[name]:
        yield from (fault.cause for fault in PathCheck(case, case.trains[name], path).binding())


def _in_the_way(carried: Plan, after: Result, moved: set[Subject], names: Collection[str]) -> dict[str, set[Subject]]:
    """By train, what its earlier path would now collide with. What has itself changed is named before the rest."""
    found: dict[str, set[Subject]] = defaultdict(set)
    if not names:
        return found
    case = after.case
    asked: set[Subject] = {("train", name) for name in names}
    near = surroundings(after).near(one for subject in asked for one in presences(case, carried, subject))
    part = case.only(case.trains[name] for name in near.union(names))
    for earlier, others in collisions(part, carried, after.plan, asked):
        for name in earlier:
            if ("train", name) not in others:  # at a location, its two paths would count as two trains
                found[name] |= others
    for name, others in found.items():
        found[name] = {one for one in others if one in moved or one[0] == "possession"} or others
    return found
