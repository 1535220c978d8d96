"""Fits the other trains round a planner's edits or a revised case, and leaves the rest of the plan as it is."""

import threading
from collections.abc import Callable

from taglage.model.errors import InputError, Problem
from taglage.model.requirements import requirements
from taglage.model.result import Result
from taglage.planning import CHANGE_PRICE_SEK
from taglage.planning.compare import by_subject
from taglage.planning.difference.difference import Difference
from taglage.planning.replan import path_policy, trains_among
from taglage.planning.revision import Revision
from taglage.planning.rounds.follow import Change, change_of, follow
from taglage.planning.slots.offers import with_offers
from taglage.planning.surroundings import Surroundings, presences
from taglage.report.text.language import tr
from taglage.solver.runtime.settings import Settings
from taglage.workbench.state import State

_MOST_WORK = 8.0  # for each search; with a limit by work, a slow or busy computer gives the same repair


def refuse_kept_faults(state: State) -> None:
    """No search can mend a fault among what is kept by hand, or between that and what is locked."""
    case = state.result.case
    kept = {name for _, name in state.kept}
    still = kept | {one.id for one in requirements(case) if one.field == "locked"}
    if own := [one for one in state.result.verdict.faults if still.issuperset(one.who) and kept.intersection(one.who)]:
        raise InputError(*(Problem("", str(fault), tr("Move it again, or let the search move it.")) for fault in own))


def repair(state: State, stop: threading.Event, show: Callable[[Result], None]) -> None:
    """`show` gets each better valid plan. Raises RequirementsError if the edits leave none."""
    refuse_kept_faults(state)
    draft = state.result
    before = state.reference if state.reference and state.touched else draft
    change = _change_by_hand(state, before)
    if ("case", draft.case.name) in state.touched:
        revised = change_of(Revision(before.case, draft.case), before)
        change = revised._replace(free={*revised.free, *change.free}, held=state.kept)
    settings = Settings(paths=path_policy(before), work_limit=_MOST_WORK)
    price_sek = CHANGE_PRICE_SEK if before.verdict.valid else 0  # otherwise there is no plan to keep
    if (found := follow(before, draft, change, price_sek, settings, stop, show)).excluded:
        show(with_offers(found, settings, 0, stop))


def _change_by_hand(state: State, before: Result) -> Change:
    """A train that an edited one stood in the way of may take what that has left, if it was on all its dates."""
    draft = state.result
    case = draft.case
    days = Difference(before, draft).days or case.period.every_day
    known = {*(("train", name) for name in case.trains), *(("possession", one.id) for one in case.possessions)}
    gone = [name for name in trains_among(state.touched) if before.plan.paths.get(name)]
    left = (one for name in gone for one in presences(before.case, before.plan, ("train", name)))
    costs = by_subject(draft.costs)
    gaining = [
        name
        for name in sorted(Surroundings(case, case.as_applied()).near(left) if gone else ())
        if costs["train", name].added_sek and draft.plan.paths.get(name) and not case.trains[name].days & ~days
    ]
    return Change(state.touched & known, gaining=gaining, held=state.kept, days=days)
