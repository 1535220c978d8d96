"""The paths that give a train what it applied for, as far as possessions allow: they are never refused."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

from taglage.model.applications import Possession, Train
from taglage.model.calendar import Days, days_meeting, split_days
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.network import Link
from taglage.model.plan import Plan, Shift, TrainPath, joined, paths_on
from taglage.planning.conflicts.least_shift import Span, first_free


@dataclass(frozen=True)
class AsApplied:
    paths: tuple[TrainPath, ...]
    blocked: Days  # dates that keep what the plan gives them, as the line is closed
    blockers: tuple[str, ...]


def as_applied(case: Case, plan: Plan, train: Train) -> AsApplied:
    applied = case.undisturbed(train)
    links = case.network.links_along(applied.route)
    # For each step of the way: the dates on which each track is closed by a shift that stays where it is.
    closed: dict[int, dict[int, Days]] = defaultdict(lambda: defaultdict(int))
    met: dict[str, Days] = defaultdict(int)
    for possession in case.possessions:
        for shift in plan.shifts.get(possession.id, ()):
            if (possession.leeway and possession.locked is None) or _can_give_way(possession, shift, applied, links):
                continue
            for index, (here, there) in enumerate(pairwise(applied.visits)):
                for track in (track for link, track in possession.closed if link is links[index]):
                    times_s = here.departure_s + 1 - possession.margin_s, there.arrival_s - 1 + possession.margin_s
                    days = days_meeting(train.days, *times_s, 1 << shift.day, shift.start_s, shift.end_s)
                    closed[index][track] |= days
                    met[possession.id] |= days
    paths = []
    blocked = 0
    for days in split_days(train.days, (days for tracks in closed.values() for days in tracks.values())):
        visits = list(applied.visits)
        for index, tracks in closed.items():
            usual = links[index].default_track(visits[index].at)
            if tracks[usual] & days:
                free = [track for track in range(1, links[index].tracks + 1) if not tracks[track] & days]
                visits[index] = visits[index]._replace(track=min(free, key=lambda t: (t - usual) % 2, default=None))
                blocked |= 0 if free else days
        paths.append(TrainPath(days & ~blocked, tuple(visits)))
    kept = paths_on(blocked, plan.paths.get(train.id, ()))
    return AsApplied(joined((*paths, *kept)), blocked, tuple(name for name, days in met.items() if days & blocked))


def _can_give_way(possession: Possession, shift: Shift, path: TrainPath, links: list[Link]) -> bool:
    """Whether the shift has a start within its window that keeps it clear of the path on all its dates."""
    earliest_s, latest_s = (
        (possession.earliest_start_s, possession.latest_end_s) if possession.locked is None else shift[1:]
    )
    spans = []
    for link, (here, there) in zip(links, pairwise(path.visits), strict=True):
        if (link, link.default_track(here.at)) in possession.closed:
            enters_s = here.departure_s - possession.margin_s
            leaves_s = there.arrival_s + possession.margin_s
            for ahead in range((earliest_s - leaves_s) // DAY_S, (latest_s - enters_s) // DAY_S + 1):
                if shift.day + ahead >= 0 and path.days >> (shift.day + ahead) & 1:
                    by_s = ahead * DAY_S
                    spans.append(Span(enters_s + by_s - possession.length_s, leaves_s + by_s, 0))
    return first_free(spans, earliest_s) + possession.length_s <= latest_s
