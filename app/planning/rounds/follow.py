"""Lets a plan follow a change, and moves other trains only where that saves more than a price for each.

1. What has changed or has a fault is fitted in, with the rest standing still. That gives a valid plan soon.
2. If something was lost by that, the trains round it may move too.
3. Excluded trains are tried where paths have been given up, and nobody moves for them.

Only a change to the line, to the works or to the terms lets a train move for its own sake.
"""

import threading
import time
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from taglage.model.applications import Kept, Train
from taglage.model.calendar import Days
from taglage.model.check.paths import PathCheck
from taglage.model.criteria.pricing import ZERO
from taglage.model.errors import RequirementsError
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.compare import Subject, by_subject
from taglage.planning.knock_on import differing
from taglage.planning.replan import Freedom, parties, replan, trains_among, without_faults
from taglage.planning.revision import Revision
from taglage.planning.station_tracks import with_station_tracks
from taglage.planning.surroundings import Presence, Surroundings, presences, surroundings, with_partners
from taglage.solver import kernels
from taglage.solver.runtime.parameters import DEFAULTS
from taglage.solver.runtime.settings import Settings

_LEAST_PRICE_SEK = Fraction(1, 100)  # so that a change which saves nothing is never made
_NEVER_SEK = Fraction(10**7)
_EFFORT = DEFAULTS.rounds


class Change(NamedTuple):
    """What a draft is to follow."""

    free: Collection[Subject]  # may take any path or shifts, at no price
    stirred: Collection[str] = ()  # trains that must be looked at, but have paths to keep
    gaining: Collection[str] = ()  # trains that may move for their own sake
    held: Collection[Subject] = ()  # must stay as they are in the draft
    days: Days = -1  # if it is on some dates only, a train may get a path of its own on those


def change_of(revision: Revision, before: Result) -> Change:
    case = revision.after
    free: list[Subject] = [("train", name) for name, what in revision.trains.items() if what in ("added", "changed")]
    free += [("possession", name) for name, what in revision.possessions.items() if what != "withdrawn"]
    stirred = {name for name, what in revision.trains.items() if what == "dates" and _has_new_dates(revision, name)}
    revised = (one for one in case.associations if revision.associations.get(one.id) in ("added", "changed"))
    stirred.update(train.id for one in revised for train in (one.source, one.target))
    places = set(revision.changed_line)
    for one in before.case.possessions:
        if one.id in revision.possessions:
            places.update(at for link in one.links for at in (link.start, link.end))
    gaining = []
    if places or revision.has_other_terms:
        costs = by_subject(before.costs)
        for name, train in case.trains.items():
            passes = revision.has_other_terms or not places.isdisjoint(case.undisturbed(train).route)
            gaining += (
                [name] if passes and any(costs["train", one.id].added_sek for one in revision.earlier(train)) else []
            )
    return Change(free, stirred, gaining)


def _has_new_dates(revision: Revision, name: str) -> bool:
    train = revision.after.trains[name]
    return bool(train.days & ~revision.days(sum(one.days for one in revision.earlier(train))))


def follow(
    before: Result,
    draft: Result,
    change: Change,
    price_sek: float,
    settings: Settings,
    stop: threading.Event | None = None,
    show: Callable[[Result], None] = lambda _: None,
) -> Result:
    """`draft` is `before` as the change leaves it. `show` gets each better valid plan. Raises RequirementsError.

    Each search takes what its size calls for, within the limit.
    """
    return _Follower(before, draft, change, max(_LEAST_PRICE_SEK, Fraction(str(price_sek))), settings, stop).run(show)


class _Follower:
    def __init__(
        self,
        before: Result,
        draft: Result,
        change: Change,
        price_sek: Fraction,
        settings: Settings,
        stop: threading.Event | None,
    ) -> None:
        self._before = before
        self._draft = draft
        self._case = draft.case
        self._change = change
        self._price_sek = price_sek
        self._settings = settings
        self._stop = stop
        self._ends_at = time.monotonic() + settings.time_limit_s
        self._held = {
            *change.held,
            *(("train", one.id) for one in self._case.trains.values() if one.locked is not None),
        }
        faulty = parties(self._case, draft.verdict.faults)
        self._causes = {*change.free, *faulty, *_subjects((*change.stirred, *change.gaining))}
        # A possession stays where it is unless it has changed, or nothing else will do.
        self._free = {one for one in change.free if one not in self._held}
        self._free |= parties(self._case, (one for one in draft.verdict.faults if one.rule == "shift"))

    def run(self, show: Callable[[Result], None]) -> Result:
        best = self._draft
        notes = tuple(note for note in best.notes if note.kind == "agreement_lapsed")
        is_settled = self._before.is_settled or self._before.status == "optimal"
        if self._causes - self._held or not best.verdict.valid:
            best = self._fit_in(show)
            is_settled = is_settled and best.is_settled
            notes += best.notes
        if waiting := self._may_take_a_place(best):
            kept = {name: Kept(best.plan.paths[name], _NEVER_SEK) for name in waiting}
            with suppress(RequirementsError):
                found = self._search(
                    best,
                    Freedom((), kept, by_hand=self._change.held),
                    best.plan,
                    _EFFORT.first_per_train * len(waiting),
                )
                is_settled = is_settled and found.is_settled
                best = found if found.costs.added_sek <= best.costs.added_sek else best
        show(best := Result(self._case, with_station_tracks(self._case, best.plan), notes=notes, is_settled=is_settled))
        return best

    def _fit_in(self, show: Callable[[Result], None]) -> Result:
        draft = self._draft
        first = with_partners(self._case, trains_among(self._causes))
        start = without_faults(draft, self._change.held)
        everyone = set(self._case.trains)
        if kernels.is_small(self._case):
            first = {name for name in everyone if draft.plan.paths[name]} | first
        best = None
        with suppress(RequirementsError):
            best = self._among(first, start, _EFFORT.first_per_train * len(first))
            show(best)
            start = best.plan
        wider = first | set(self._neighbours(start))
        if (
            best
            and (wider == first or not self._has_lost(best) or (self._stop and self._stop.is_set()))
            and not self._change.gaining
        ):
            return best
        effort = _EFFORT.second + _EFFORT.second_per_cause * len(self._causes)
        with suppress(RequirementsError):
            return self._among(wider, start, effort)
        if best:
            return best
        self._free |= {("possession", one.id) for one in self._case.possessions} - self._held
        return self._among(everyone, start, effort)

    def _has_lost(self, found: Result) -> bool:
        """Whether so much has been lost that moving one more train could pay."""
        before = self._draft.costs.added_sek - sum(
            (own.added_sek for one, own in by_subject(self._draft.costs).items() if one in self._free), ZERO
        )
        moved = trains_among(differing(self._case, self._draft.plan, found.plan) - self._free)
        return bool(moved) or found.costs.added_sek - before > self._price_sek

    def _neighbours(self, plan: Plan) -> list[str]:
        plans = (plan, self._draft.plan, self._case.as_applied())
        places = [
            one for own in plans for subject in sorted(self._causes) for one in presences(self._case, own, subject)
        ]
        nearest = surroundings(self._draft).nearest(dict.fromkeys(places), _EFFORT.neighbours_s)
        return nearest[: _EFFORT.neighbours + _EFFORT.neighbours_per_cause * len(self._causes)]

    def _among(self, names: Iterable[str], start: Plan, effort: float) -> Result:
        moving = _subjects(names) - self._held - self._free
        kept = {name: self._kept(self._case.trains[name]) for name in sorted(trains_among(moving))}
        return self._search(self._draft, Freedom(self._free, kept, self._causes, self._change.held), start, effort)

    def _kept(self, train: Train) -> Kept:
        """A path that is invalid on its own is not there to be kept."""
        paths = tuple(
            one for one in self._draft.plan.paths[train.id] if not any(PathCheck(self._case, train, one).binding())
        )
        days = self._change.days
        apart = train.days & days if train.days & ~days else 0
        return Kept(paths, self._price_sek, train.id in self._change.gaining, apart)

    def _search(self, draft: Result, freedom: Freedom, start: Plan, effort: float) -> Result:
        """A few trains get time for CP-SAT, which ends as soon as it has a proof."""
        effort += _EFFORT.least
        if kernels.is_small(self._case):
            effort = _EFFORT.small
        settings = self._settings
        if settings.work_limit is not None:
            return replan(
                draft, freedom, replace(settings, work_limit=min(effort, settings.work_limit)), start, self._stop
            )
        left_s = max(0.0, self._ends_at - time.monotonic())
        return replan(draft, freedom, replace(settings, time_limit_s=min(effort, left_s)), start, self._stop)

    def _may_take_a_place(self, found: Result) -> list[str]:
        """The excluded trains that applied for a time near a path or a shift that has been given up."""
        case = self._case
        revision = Revision(self._before.case, case)
        excluded = [one for one in case.trains.values() if one.days & ~found.plan.running_days(one.id)]
        waiting = {one.id: (case.undisturbed(one),) for one in excluded if ("train", one.id) not in self._held}
        if not waiting:
            return []
        earlier = self._before
        gone = differing(case, revision.carried(earlier.plan), found.plan) | {
            one for one, what in revision.subjects.items() if what != "added" and one[0] != "association"
        }
        vacated: list[Presence] = []
        for kind, name in sorted(gone):
            for own in [one.id for one in earlier.case.variants.get(name, ())] or [name]:
                if (earlier.plan.paths if kind == "train" else earlier.plan.shifts).get(own):
                    vacated += presences(earlier.case, earlier.plan, (kind, own))
        return sorted(Surroundings(case, Plan(waiting)).near(vacated, _EFFORT.vacated_s) & waiting.keys())


def _subjects(names: Iterable[str]) -> set[Subject]:
    return {("train", name) for name in names}
