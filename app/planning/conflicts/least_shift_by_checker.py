"""The least shift that clears a conflict over platforms, long tracks, station tracks or speeds, by the checker."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from taglage.model.applications import Possession
from taglage.model.case import Case
from taglage.model.check.conflicts import conflicts
from taglage.model.clock import DAY_S
from taglage.model.plan import Plan
from taglage.model.undisturbed import moved
from taglage.planning.conflicts.least_shift import Remedy

_MOST_TRIES = 400


def least_shift(case: Case, names: Sequence[str], possessions: Sequence[Possession]) -> Remedy | None:
    """Of one of the trains as applied for, after which they are clear of each other and of the possessions."""
    holds = tuple(
        association for association in case.associations if association.holds_track and association.source.id in names
    )
    trains = {name: case.trains[name] for name in (*names, *(association.target.id for association in holds))}
    part = replace(case, trains=trains, associations=holds, possessions=tuple(possessions), stabling=())
    plan = part.as_applied()
    parties = {*names, *(possession.id for possession in possessions)}
    moves = {Remedy(name, by_s) for name in names for by_s in _edges_s(part, plan, name)}
    for move in sorted(moves, key=lambda move: (abs(move.by_s), -move.by_s, move.train))[:_MOST_TRIES]:
        paths = {**plan.paths, move.train: (moved(plan.paths[move.train][0], move.by_s),)}
        if not any(parties.issuperset(fault.who) for fault in conflicts(part, Plan(paths, plan.shifts))):
            return move
    return None


def _edges_s(case: Case, plan: Plan, name: str) -> Iterator[int]:
    """The shifts that put the train just before or after something else."""
    path = plan.paths[name][0]
    rules = case.rules
    gaps_s = {0, rules.clearance_s, rules.meeting_margin_s}
    gaps_s |= {link.headway_s for link in case.network.links_along(path.route)}
    gaps_s |= {interval_s for at in path.route for interval_s in case.network.locations[at].intervals_s}
    gaps_s |= {
        max(possession.margin_s, at_least_s) for possession in case.possessions for at_least_s in (0, rules.clearance_s)
    }
    step_s = case.trains[name].step_s
    others = [visit for other, (own,) in plan.paths.items() if other != name for visit in case.trains[other].stays(own)]
    for visit in case.trains[name].stays(path):
        times_s = [time_s for other in others if other.at == visit.at for time_s in other[1:3]]
        for possession in case.possessions:
            if any(visit.at in (link.start, link.end) for link in possession.links):
                times_s += possession.start_s, possession.end_s
        for apart_s in {time_s - own_s for time_s in times_s for own_s in visit[1:3]}:
            for by_s in (apart_s + sign * gap_s for gap_s in gaps_s for sign in (1, -1)):
                nearest_s = (by_s + DAY_S // 2) % DAY_S - DAY_S // 2
                yield from (nearest_s - nearest_s % step_s, nearest_s + -nearest_s % step_s)
