"""A planner's edits. Each takes a state and gives the next one, or raises InputError.

An edit says what should be. If that is so already, it gives the state that it got.
"""

from dataclasses import replace
from typing import Literal

from pydantic import BaseModel

from taglage.formats.documents.values import write_path
from taglage.formats.io.problems import Document, Problems
from taglage.formats.sheets.scalars import CellError, read_clock
from taglage.model.applications import Possession, Train
from taglage.model.clock import parse_clock
from taglage.model.errors import InputError, Problem
from taglage.model.plan import Plan, Shift, TrainPath, joined, paths_on
from taglage.model.result import Result
from taglage.planning.compare import Subject, subject_name
from taglage.planning.revision import Revision
from taglage.planning.rounds.agreements import Agreements
from taglage.report.text.language import tr
from taglage.workbench.application_form import Application, filled_in
from taglage.workbench.case_edits import index_of, renumbered, with_changes, with_fields, without_train
from taglage.workbench.labels import field_place, with_labels
from taglage.workbench.moves import Drag, Moved
from taglage.workbench.state import Action, State

Standing = Literal["free", "required", "locked", "excluded"]


class Choice(BaseModel):
    id: str
    standing: Standing


class Hold(BaseModel):
    id: str
    on: bool


class Window(BaseModel):
    id: str
    earliest_start: str
    latest_end: str


class ChangedSinceError(InputError):
    """The application is no longer the one that its form was opened on."""


def move(state: State, wish: Drag, moved: Moved) -> State:
    if not moved.days:
        return state
    after = state.edited(Result(state.result.case, moved.plan), ("moved", wish.id), [wish.subject])
    return replace(after, kept=state.kept | {wish.subject})


def release(state: State, subject: Subject) -> State:
    """Let a search move what was kept by hand."""
    if subject not in state.kept:
        return state
    return replace(state, action=("released", subject[1]), kept=state.kept - {subject})


def restored(state: State, alternative: State, name: str) -> State:
    """Its change is counted from the present plan. A draft keeps the edits that it is to be repaired round."""
    if alternative.result.verdict.valid:
        alternative = replace(alternative, touched=frozenset(), reference=state.result)
    return replace(alternative, action=("restored", name))


def revised(state: State, opened: State) -> State:
    """The plan in hand, carried over and not yet repaired, if `opened` is a revision of its case. Else `opened`."""
    before = state.result
    revision = Revision(before.case, opened.result.case)
    case = revision.after
    if (
        opened.action[0] != "applied"
        or state.action[0] == "applied"
        or not (revision.is_alike and before.verdict.valid)
    ):
        return opened
    agreements = Agreements(revision, before, revision.carried(before.plan), ())
    draft = replace(agreements.draft(), notes=agreements.notes())
    changed = revision.subjects
    kept = frozenset(one for one in state.kept if changed.get(one) in (None, "dates"))
    return State(draft, ("revised", case.name), kept, frozenset({("case", case.name)}), before)


def standing_of(train: Train) -> Standing:
    if train.locked is not None:
        return "locked" if train.locked else "excluded"
    return "required" if train.required else "free"


def set_standing(state: State, wish: Choice) -> State:
    case = state.result.case
    plan = state.result.plan
    index = index_of("train", wish.id, list(case.trains))
    if standing_of(case.trains[wish.id]) == wish.standing:
        return state
    if wish.standing == "excluded":
        plan = Plan({**plan.paths, wish.id: ()}, plan.shifts)
    paths = [write_path(path, case.period) for path in plan.paths.get(wish.id, ())]
    if wish.standing == "locked" and not paths:
        cause = tr("train {train} has no path to lock", train=wish.id)
        raise InputError(Problem("", cause, tr("Let it run first, or exclude it.")))
    is_fixed = wish.standing in ("locked", "excluded")
    entry = with_fields(
        case.train_entries[wish.id], required=wish.standing == "required" or None, locked=paths if is_fixed else None
    )
    result = Result(with_changes(case, {"trains": {index: entry}}), plan)
    after = _edited(state, result, (wish.standing, wish.id), wish.id)
    return replace(after, kept=state.kept - {("train", wish.id)}) if is_fixed else after


def set_hold(state: State, wish: Hold) -> State:
    case = state.result.case
    index = index_of("association", wish.id, [one.id for one in case.associations])
    association = case.associations[index]
    if association.required == wish.on:
        return state
    entry = with_fields(case.document["associations"][index], required=wish.on or None)
    result = Result(with_changes(case, {"associations": {index: entry}}), state.result.plan)
    action = "hold" if wish.on else "not_hold", wish.id
    return _edited(state, result, action, association.source.id, association.target.id)


def set_window(state: State, wish: Window) -> State:
    """Shifts that the new hours leave outside are moved in."""
    case = state.result.case
    plan = state.result.plan
    index = index_of("possession", wish.id, [one.id for one in case.possessions])
    old = case.possessions[index]
    problems = Problems(lambda where: field_place("possession", where))
    changed = {}
    for field, present_s in (("earliest_start", old.earliest_start_s), ("latest_end", old.latest_end_s)):
        try:
            if parse_clock(time := read_clock(getattr(wish, field))) != present_s:
                changed[field] = time
        except CellError as error:
            problems.add((field,), error.cause, error.remedy)
    problems.raise_any()
    if not changed:
        return state
    case = with_changes(case, {"possessions": {index: case.document["possessions"][index] | changed}})
    new = case.possessions[index]
    shifts = plan.shifts.get(wish.id, ())
    if new.locked is None:
        shifts = tuple(_inside(new, shift) for shift in shifts)
    result = Result(case, Plan(plan.paths, {**plan.shifts, wish.id: shifts}))
    return state.edited(result, ("window", wish.id), [("possession", wish.id)])


def _inside(possession: Possession, shift: Shift) -> Shift:
    by_s = max(possession.earliest_start_s - shift.start_s, min(0, possession.latest_end_s - shift.end_s))
    return Shift(shift.day, shift.start_s + by_s, shift.end_s + by_s)


def remove_train(state: State, name: str) -> State:
    case = state.result.case
    if name not in case.trains:
        return state
    plan = Plan({own: paths for own, paths in state.result.plan.paths.items() if own != name}, state.result.plan.shifts)
    after = _edited(state, Result(without_train(case, name), plan), ("removed", name), name)
    return replace(after, kept=state.kept - {("train", name)})


def apply_for(state: State, form: Application) -> tuple[State, str]:
    """Also returns the train's id."""
    case = state.result.case
    entry = filled_in(case, form)
    name = str(entry["id"])
    old_name = str(form.base.get("id")) if form.base else None
    if name != old_name:
        entry.pop("variant_of", None)
    if case.train_entries.get(name) == entry and (old_name == name or old_name not in case.trains):
        return state, name
    if old_name is not None and case.train_entries.get(old_name) != form.base:
        cause = tr("the application was changed in another tab, and the form now shows it as it is")
        raise ChangedSinceError(Problem("", cause, tr("Make your change again.")))
    if name != old_name and (name in case.trains or name in case.variants):
        raise InputError(Problem("", tr("there is a train {train} already", train=name), tr("Give another number.")))
    try:
        if old_name not in (None, name):
            state = _renumber(state, str(old_name), name)
        return (state if state.result.case.train_entries.get(name) == entry else _with_entry(state, name, entry)), name
    except InputError as error:
        labelled = (Problem(one.place, with_labels(one.cause), with_labels(one.remedy)) for one in error.problems)
        raise InputError(*labelled) from None


def _renumber(state: State, name: str, new_name: str) -> State:
    def result(old: Result) -> Result:
        if name not in old.case.trains or new_name in old.case.trains:
            return old
        paths = {new_name if own == name else own: paths for own, paths in old.plan.paths.items()}
        return Result(renumbered(old.case, name, new_name), Plan(paths, old.plan.shifts))

    def subjects(old: frozenset[Subject]) -> frozenset[Subject]:
        return frozenset(("train", new_name) if one == ("train", name) else one for one in old)

    return replace(
        state,
        result=result(state.result),
        action=("changed", new_name),
        kept=subjects(state.kept),
        touched=subjects(state.touched),
        reference=state.reference and result(state.reference),
    )


def _with_entry(state: State, name: str, entry: Document) -> State:
    """The train keeps its place in the plan if it wants the same times. Otherwise it is drawn as applied for."""
    case = state.result.case
    plan = state.result.plan
    old = case.trains.get(name)
    index = list(case.trains).index(name) if old else len(case.trains)
    changed = with_changes(case, {"trains": {index: with_fields(entry, locked=None)}})
    train = changed.trains[name]
    undisturbed = changed.undisturbed(train)
    paths = plan.paths.get(name, ())
    is_same = (
        old is not None
        and case.undisturbed(old).visits == undisturbed.visits
        and all(train.stop_positions(path.route) for path in paths)
    )
    if old and old.locked is not None:
        if old.locked and not (is_same and train.days == old.days):
            cause = tr("{subject} is locked", subject=subject_name(("train", name)))
            raise InputError(Problem("", cause, tr("Unlock it first.")))
        changed = with_changes(case, {"trains": {index: entry}})
    elif old and is_same:
        usual = max(paths, key=lambda path: path.days.bit_count(), default=undisturbed)
        paths = joined((*paths_on(train.days, paths), TrainPath(train.days & ~old.days, usual.visits)))
    else:
        paths = paths_on(train.days, [undisturbed])
    result = Result(changed, Plan({**plan.paths, name: paths}, plan.shifts))
    after = _edited(state, result, ("changed" if old else "added", name), name)
    return after if is_same else replace(after, kept=state.kept - {("train", name)})


def _edited(state: State, result: Result, action: Action, *trains: str) -> State:
    return state.edited(result, action, (("train", name) for name in trains))
