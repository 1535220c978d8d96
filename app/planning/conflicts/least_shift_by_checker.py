"""The least shift that clears a conflict over platforms, long tracks, station works or speeds, by the checker."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from taglage.model.applications import Possession
from taglage.model.case import Case
from taglage.model.check import conflicts as shared_rules
from taglage.model.clock import DAY_S
from taglage.model.plan import Plan
from taglage.model.undisturbed import moved
from taglage.planning.conflicts.least_shift import Move

_MOST_TRIES = 400


def least_shift(case: Case, names: Sequence[str], works: Sequence[Possession]) -> Move | None:
    """Of one of the trains as applied for, after which they are clear of each other and of the works."""
    holds = tuple(link for link in case.associations if link.holds_track and link.source.id in names)
    trains = {name: case.trains[name] for name in (*names, *(link.target.id for link in holds))}
    part = replace(case, trains=trains, associations=holds, possessions=tuple(works), stabling=())
    plan, parties = part.as_applied(), {*names, *(work.id for work in works)}
    moves = {Move(name, by_s) for name in names for by_s in _edges_s(part, plan, name)}
    for move in sorted(moves, key=lambda move: (abs(move.by_s), -move.by_s, move.train))[:_MOST_TRIES]:
        paths = {**plan.paths, move.train: (moved(plan.paths[move.train][0], move.by_s),)}
        if not any(parties.issuperset(fault.who) for fault in shared_rules.conflicts(part, Plan(paths, plan.shifts))):
            return move
    return None


def _edges_s(case: Case, plan: Plan, name: str) -> Iterator[int]:
    """The shifts that put the train just before or after something else."""
    path, rules = plan.paths[name][0], case.rules
    gaps_s = {0, rules.clearance_s, rules.meeting_margin_s}
    gaps_s |= {link.headway_s for link in case.network.links_along(path.route)}
    others = [visit for other, (own,) in plan.paths.items() if other != name for visit in own.visits]
    for visit in path.visits:
        times_s = [time_s for other in others if other.at == visit.at for time_s in other[1:3]]
        for work in case.possessions:
            if any(visit.at in (link.start, link.end) for link in work.links):
                times_s += work.start_s, work.end_s
        for apart_s in {time_s - own_s for time_s in times_s for own_s in visit[1:3]}:
            for by_s in (apart_s + sign * gap_s for gap_s in gaps_s for sign in (1, -1)):
                yield (by_s + DAY_S // 2) % DAY_S - DAY_S // 2
