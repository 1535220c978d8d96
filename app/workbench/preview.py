"""What a move would do, worked out by the checker and the pricing on only the trains that it can concern."""

from fractions import Fraction
from typing import NamedTuple

from taglage.model.check.conflicts import conflicts
from taglage.model.check.faults import Fault
from taglage.model.result import Result
from taglage.planning.compare import side_by_side
from taglage.planning.surroundings import part_of, presences, surroundings, with_partners
from taglage.report.graph.marks import CLASHES
from taglage.workbench.moves import Drag, Moved, with_move


class Preview(NamedTuple):
    moved: Moved
    faults: list[Fault]  # those that the moved train or possession has a part in
    by_applicant: dict[str, Fraction]  # the change in added cost


def preview(result: Result, move: Drag) -> Preview:
    case = result.case
    moved = with_move(case, result.plan, move)
    plan = moved.plan
    trains = {move.id} if move.kind == "train" else set()
    own = with_partners(case, trains)
    before = part_of(case, result.plan, own)
    after = part_of(case, plan, own)
    associations = [one for one in after.case.associations if trains & {one.source.id, one.target.id}]
    parties = {move.id, *(one.id for one in associations)}
    faults = [one for one in after.verdict.faults if one.rule not in CLASHES and parties.intersection(one.who)]
    near = part_of(case, plan, own | surroundings(result).near(presences(case, plan, move.subject)))
    vehicles = {(one.source.id, (one.at,)) for one in associations if one.holds_track}
    faults += (
        fault
        for fault in conflicts(near.case, near.plan)
        if any(name == move.id or (name, fault.where) in vehicles for name in fault.who)
    )
    costs = side_by_side([before.costs.by("applicant"), after.costs.by("applicant")])
    return Preview(moved, faults, {name: now - was for name, (was, now) in costs.items() if now != was})
