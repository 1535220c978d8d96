"""Fits the other trains round a planner's edits, and leaves the rest of the plan as it is.

First only the trains in conflict are free, which gives a valid plan soon. Then their neighbours are too. A change that
does not hang together with an edit is left out, even if it saves something.
"""

import threading
from collections.abc import Callable, Iterable, Iterator

from taglage import api
from taglage.model.case import Case
from taglage.model.check.faults import Fault
from taglage.model.errors import InputError, Problem, RequirementsError
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.compare import Subject
from taglage.planning.explain.explain import path_policy
from taglage.planning.explain.knock_on import only_around
from taglage.planning.require import with_locks
from taglage.planning.surroundings import part_of, presences, surroundings, with_partners
from taglage.report.text.language import tr
from taglage.solver import kernels
from taglage.workbench.state import State

# It is limited by work, so that a slow or busy computer gives the same repair.
_FIRST_WORK = 0.3
_SECOND_WORK = 4.0
_WORK_PER_TRAIN = 0.01  # at least, for each that is free
_NEIGHBOURS_S = 600
_CONTEXT_S = 1800  # trains this near a free one stand fixed in the search; any other that turns out to matter is added


def parties(case: Case, faults: Iterable[Fault]) -> set[Subject]:
    """The trains and possessions that the faults concern."""
    names = {name for fault in faults for name in fault.who}
    found: set[Subject] = {("train", name) for name in names & case.trains.keys()}
    found.update(("possession", one.id) for one in case.possessions if one.id in names)
    found.update(
        ("train", train.id) for one in case.associations if one.id in names for train in (one.source, one.target)
    )
    return found


def without_conflicts(state: State) -> Result:
    """The plan less the trains that have a fault and may move, so that a search does not let them keep others out."""
    result = state.result
    unsettled = _trains(parties(result.case, result.verdict.faults) - state.kept)
    leaving = {name: () for name in unsettled if result.case.trains[name].locked is None}
    return Result(result.case, Plan({**result.plan.paths, **leaving}, result.plan.shifts))


def _trains(subjects: Iterable[Subject]) -> set[str]:
    return {name for kind, name in subjects if kind == "train"}


def refuse_kept_faults(state: State) -> None:
    """No search can mend a fault among what is kept by hand."""
    kept_ids = {name for _, name in state.kept}
    if kept_ids and (own := [fault for fault in state.result.verdict.faults if kept_ids.issuperset(fault.who)]):
        raise InputError(*(Problem("", str(fault), tr("Move it again, or let the search move it.")) for fault in own))


def repair(state: State, stop: threading.Event, show: Callable[[Result], None]) -> None:
    """`show` gets each better valid plan. Raises RequirementsError if the edits leave none."""
    draft = state.result
    case = draft.case
    refuse_kept_faults(state)
    causes = parties(case, draft.verdict.faults) | state.touched
    partners = {("train", name) for name in with_partners(case, _trains(state.touched))}
    first = (causes | partners) - state.kept
    wider = (first | {("train", name) for name in _neighbours(state, causes)}) - state.kept
    best = None
    start = without_conflicts(state).plan
    for free, work in ((first, _FIRST_WORK), (wider, _SECOND_WORK)):
        try:
            found = _search(state, causes, free, start, work, stop)
        except RequirementsError:
            if free is wider and best is None:
                raise
            continue
        if best is None or found.added_sek < best.added_sek:
            best = found
            start = found.plan
            show(found)
        if stop.is_set():
            return


def _neighbours(state: State, causes: set[Subject]) -> Iterator[str]:
    """Also round where an edited train was before, as others may now do better there."""
    case = state.result.case
    for subject in causes:
        for plan in (state.result.plan, *([state.reference.plan] if state.reference else ())):
            yield from surroundings(state.result).near(presences(case, plan, subject), _NEIGHBOURS_S)


def _search(
    state: State, causes: set[Subject], free: set[Subject], start: Plan, work: float, stop: threading.Event
) -> Result:
    draft = state.result
    case = draft.case
    names = with_partners(case, _trains(free | causes))
    names |= surroundings(draft).near((one for own in free for one in presences(case, draft.plan, own)), _CONTEXT_S)
    while True:
        part = part_of(case, start, names)
        everything = {("train", name) for name in names} | {("possession", one.id) for one in case.possessions}
        held = with_locks(part.case, start, everything - free)
        found = api.solve(
            held,
            work_limit=2 * _SECOND_WORK if kernels.is_small(held) else max(work, _WORK_PER_TRAIN * len(free)),
            paths=path_policy(draft),
            start_from=part,
            stop=stop,
        ).plan
        near = only_around(part.case, _before(state, part.case), found, causes | state.kept)
        if Result(part.case, near).verdict.valid:
            found = near
        whole = Result(case, Plan({**draft.plan.paths, **found.paths}, found.shifts))
        if whole.verdict.valid:
            return whole
        further = with_partners(case, _trains(parties(case, whole.verdict.faults))) - names
        if not further:
            raise RequirementsError(tuple(map(str, whole.verdict.faults[:10])), False)
        names |= further


def _before(state: State, part: Case) -> Plan:
    """The plan as it was before the edits, but for a train whose stops have changed since."""
    draft = state.result.plan
    earlier = state.reference.plan if state.reference and state.touched else draft
    paths = {}
    for name, train in part.trains.items():
        own = earlier.paths.get(name, ())
        paths[name] = own if all(train.stop_positions(path.route) for path in own) else draft.paths.get(name, ())
    return Plan(paths, earlier.shifts)
