"""Solving again round a change: some trains and possessions may move, and all else stands still.

Only the part of the case that is near them is searched. If what they get comes into conflict with a train outside
that part, it is added, and the search is made again.
"""

import threading
import time
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Literal, NamedTuple

from taglage import api
from taglage.model.applications import Kept
from taglage.model.case import Case
from taglage.model.check.faults import Fault
from taglage.model.errors import RequirementsError
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.compare import Subject
from taglage.planning.knock_on import only_around
from taglage.planning.require import with_locks
from taglage.planning.surroundings import part_of, presences, surroundings, with_partners
from taglage.solver.runtime.settings import Settings

_WHOLE_TRAINS = 200  # a case with no more is searched whole
_CONTEXT_S = 1200  # trains this near one that may move are in the part from the outset
_MOST_FAULTS = 10


class Freedom(NamedTuple):
    """Who may move."""

    free: Collection[Subject]
    kept: Mapping[str, Kept] = {}  # trains that may too, at a price
    causes: Collection[Subject] | None = None  # if given, changes that do not hang together with these are left out
    by_hand: Collection[Subject] = ()  # of those that stand still: the ones that keep their station tracks too


def replan(
    draft: Result, freedom: Freedom, settings: Settings, start: Plan | None = None, stop: threading.Event | None = None
) -> Result:
    """A plan for the whole case. Raises RequirementsError.

    Whatever has a fault in `draft` must be among those that may move. The bound holds only while the rest stand still,
    and there is none with kept paths.
    """
    case = draft.case
    start = start or draft.plan
    moving = {*freedom.free, *(("train", name) for name in freedom.kept)}
    names = set(case.trains)
    if len(names) > _WHOLE_TRAINS:
        names = _near(draft, (draft.plan, start, case.as_applied()), moving, _CONTEXT_S)
    ends_at = time.monotonic() + settings.time_limit_s
    while True:
        part = part_of(case, start, names)
        held = _held(part.case, draft.plan, moving, freedom)
        found = api.solve_with(held, settings, Result(held, part.plan), None, None, stop, makes_offers=False)
        plan = found.plan
        if freedom.causes is not None:
            near = only_around(part.case, draft.plan, plan, freedom.causes)
            plan = near if near == plan or Result(part.case, near).verdict.valid else plan
        whole = Plan({**draft.plan.paths, **plan.paths}, plan.shifts)
        changed = moving | {
            ("train", name) for name, own in plan.paths.items() if {*own} != {*draft.plan.paths.get(name, ())}
        }
        further = set() if len(names) == len(case.trains) else _near(draft, [whole], changed, 0) - names
        faults = part_of(case, whole, names | further).verdict.faults if further else ()
        if not faults:
            return _for_the_whole(case, whole, found, bool(freedom.kept))
        if further.isdisjoint(name for fault in faults for name in fault.who):
            raise RequirementsError(tuple(map(str, faults[:_MOST_FAULTS])), False)
        names |= further | _near(draft, [whole], moving, _CONTEXT_S)
        start = Plan({**start.paths, **plan.paths}, plan.shifts)
        settings = replace(settings, time_limit_s=max(ends_at - time.monotonic(), settings.time_limit_s / 2))


def _near(draft: Result, plans: Iterable[Plan], moving: set[Subject], slack_s: int) -> set[str]:
    """Those that move, their partners, and the trains in `draft` that come near where the plans have them."""
    places = {one for plan in plans for subject in moving for one in presences(draft.case, plan, subject)}
    return with_partners(draft.case, trains_among(moving)) | surroundings(draft).near(places, slack_s)


def _held(case: Case, plan: Plan, moving: set[Subject], freedom: Freedom) -> Case:
    kept = freedom.kept
    everything = [*(("train", name) for name in case.trains), *(("possession", one.id) for one in case.possessions)]
    case = with_locks(case, plan, (one for one in everything if one not in moving), freedom.by_hand)
    trains = (case.trains[name] for name in kept)
    return case.with_trains({one: replace(one, kept=kept[one.id]) for one in trains if one.locked is None})


def _for_the_whole(case: Case, plan: Plan, found: Result, has_kept_paths: bool) -> Result:
    run = found.run and replace(found.run, case_sha256=case.sha256)
    result = Result(case, plan, run=run, notes=found.notes, is_settled=found.is_settled)
    if has_kept_paths or found.bound is None:
        return result
    outside_sek = result.costs.added_sek - Result(found.case, plan).costs.added_sek
    return replace(result, bound=found.bound + outside_sek)


def trains_among(subjects: Iterable[Subject]) -> set[str]:
    return {name for kind, name in subjects if kind == "train"}


def parties(case: Case, faults: Iterable[Fault]) -> set[Subject]:
    """The trains and possessions that the faults concern."""
    names = {name for fault in faults for name in fault.who}
    found: set[Subject] = {("train", name) for name in names & case.trains.keys()}
    found.update(("possession", one.id) for one in case.possessions if one.id in names)
    found.update(
        ("train", train.id) for one in case.associations if one.id in names for train in (one.source, one.target)
    )
    return found


def without_faults(draft: Result, staying: Collection[Subject]) -> Plan:
    """Less the trains that have a fault and may move, so that a search does not let them keep others out."""
    unsettled = trains_among(parties(draft.case, draft.verdict.faults).difference(staying))
    leaving = {name: () for name in unsettled if draft.case.trains[name].locked is None}
    return Plan({**draft.plan.paths, **leaving}, draft.plan.shifts)


def path_policy(result: Result) -> Literal["one", "per-day-type"]:
    """The policy that the plan was made under. A hand-made one shows it by its paths, unless possessions cause them."""
    if result.run:
        return "per-day-type" if result.run.paths == "per-day-type" else "one"
    case = result.case
    for name, paths in result.plan.without_station_tracks().paths.items():
        if len({path.visits for path in paths}) > 1:
            nominal = case.network.links_along(case.undisturbed(case.trains[name]).route)
            if all(set(nominal).isdisjoint(one.links) for one in case.possessions):
                return "per-day-type"
    return "one"
