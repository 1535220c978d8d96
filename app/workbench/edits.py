"""A planner's edits. Each takes a state and gives the next one, or raises InputError."""

from dataclasses import dataclass, replace
from typing import Literal

from pydantic import BaseModel, Field

from taglage.formats.documents.case import build_case
from taglage.formats.documents.values import write_path
from taglage.formats.io import limits
from taglage.formats.io.problems import Document
from taglage.model.case import Case
from taglage.model.errors import InputError, Problem
from taglage.model.origin import Origin, Where
from taglage.model.plan import Plan
from taglage.model.result import Result
from taglage.planning.compare import subject_name
from taglage.planning.require import train_entries, unknown
from taglage.report.text.language import tr
from taglage.workbench.moves import Move, with_move
from taglage.workbench.state import State


class Switch(BaseModel):
    what: Literal["locked", "required", "excluded", "hold", "kept_train", "kept_possession"]
    id: str
    on: bool


class StopForm(BaseModel):
    was: int | None = Field(None, ge=0)  # its index in the application before, whose other fields it keeps
    at: str
    arrival: str = ""
    departure: str = ""
    dwell_s: str = ""


class Application(BaseModel):
    id: str
    is_new: bool
    applicant: str = ""
    category: str
    weekdays: str = ""  # if empty, the dates stay as they are
    stops: list[StopForm] = Field(max_length=limits.STOPS_PER_TRAIN)


class Window(BaseModel):
    id: str
    earliest_start: str
    latest_end: str


def move(state: State, wish: Move) -> State:
    result = state.result
    plan = with_move(result.case, result.plan, wish)
    after = state.edited(Result(result.case, plan), ("moved", wish.id), [wish.subject])
    return replace(after, kept=state.kept | {wish.subject})


def switch(state: State, wish: Switch) -> State:
    action = wish.what if wish.on else f"not_{wish.what}", wish.id
    if wish.what in ("kept_train", "kept_possession"):
        subject = wish.what.removeprefix("kept_"), wish.id
        return replace(state, action=("released", wish.id), kept=state.kept - {subject})
    if wish.what == "hold":
        return _hold(state, wish, action)
    case = state.result.case
    plan = state.result.plan
    entry = train_entry(case, wish.id)
    kept = state.kept
    if wish.what == "required":
        entry = _with_fields(entry, required=wish.on or None)
    elif not wish.on:
        entry = _with_fields(entry, locked=None)
    else:
        if wish.what == "excluded":
            entry = _with_fields(entry, required=None)
            plan = Plan({**plan.paths, wish.id: ()}, plan.shifts)
        entry = entry | {"locked": [write_path(path, case.period) for path in plan.paths.get(wish.id, ())]}
        kept -= {("train", wish.id)}
    changed = _with_entry(case, "trains", list(case.trains).index(wish.id), entry)
    return replace(_edited(state, changed, plan, action, [wish.id]), kept=kept)


def _hold(state: State, wish: Switch, action: tuple[str, str]) -> State:
    case = state.result.case
    index = _index("association", wish.id, [one.id for one in case.associations])
    entry = _with_fields(case.document["associations"][index], required=wish.on or None)
    trains = [case.associations[index].source.id, case.associations[index].target.id]
    return _edited(state, _with_entry(case, "associations", index, entry), state.result.plan, action, trains)


def set_window(state: State, wish: Window) -> State:
    case = state.result.case
    index = _index("possession", wish.id, [one.id for one in case.possessions])
    entry = _with_fields(case.document["possessions"][index], **wish.model_dump(exclude={"id"}))
    result = Result(_with_entry(case, "possessions", index, entry), state.result.plan)
    return state.edited(result, ("window", wish.id), [("possession", wish.id)])


def apply_for(state: State, form: Application) -> State:
    """The train is drawn as applied for, whatever it collides with."""
    case = state.result.case
    name = form.id.strip()
    if form.is_new and (name in case.trains or name in case.variants):
        raise InputError(Problem("", tr("there is a train {train} already", train=name), tr("Give another number.")))
    old = {} if form.is_new else train_entry(case, name)
    if old.get("locked") is not None:
        cause = tr("{subject} is locked", subject=subject_name(("train", name)))
        raise InputError(Problem("", cause, tr("Unlock it first.")))
    stops = [_stop(stop, old.get("stops", [])) for stop in form.stops]
    entry = _with_fields(old, id=name, applicant=form.applicant.strip(), category=form.category, stops=stops)
    if form.weekdays.strip():
        entry["days"] = {"weekdays": form.weekdays.strip()}
    index = len(case.trains) if form.is_new else list(case.trains).index(name)
    changed = _with_entry(case, "trains", index, entry)
    train = list(changed.trains.values())[index]
    paths = (changed.undisturbed(train),) if train.days else ()
    plan = Plan({**state.result.plan.paths, train.id: paths}, state.result.plan.shifts)
    after = _edited(state, changed, plan, ("added" if form.is_new else "changed", train.id), [train.id])
    return replace(after, kept=state.kept - {("train", train.id)})


def _stop(form: StopForm, old_stops: list[Document]) -> Document:
    old = old_stops[form.was] if form.was is not None and form.was < len(old_stops) else {}
    dwell = form.dwell_s.strip()
    stop = _with_fields(
        old,
        at=form.at.strip(),
        arrival=form.arrival.strip(),
        departure=form.departure.strip(),
        dwell_s=int(dwell) if dwell.isdecimal() and len(dwell) < 10 else dwell,
    )
    return stop if stop.get("preference") in stop else _with_fields(stop, preference=None)


def train_entry(case: Case, name: str) -> Document:
    _index("train", name, list(case.trains))
    return train_entries(case)[name]


def _index(kind: str, name: str, known: list[str]) -> int:
    if problems := unknown("", kind, [name], known):
        raise InputError(*problems)
    return known.index(name)


def _with_fields(entry: Document, **fields: object) -> Document:
    """A field that is given as empty is taken away."""
    return {key: value for key, value in (entry | fields).items() if key not in fields or value not in (None, "")}


@dataclass(frozen=True)
class _Places:
    """Names an edited entry by what it is, and any other by its place in the planner's file."""

    origin: Origin
    edited: dict[Where, str]

    def __call__(self, where: Where) -> str:
        if where[:2] not in self.edited:
            return self.origin.place(where)
        fields = (str(part + 1 if isinstance(part, int) else part) for part in where[2:])
        return ", ".join((self.edited[where[:2]], *fields))


def _with_entry(case: Case, key: str, index: int, entry: Document) -> Case:
    entries = list(case.document.get(key, ()))
    entries[index : index + 1] = [entry]
    earlier = case.origin.locate
    places = earlier if isinstance(earlier, _Places) else _Places(case.origin, {})
    name = subject_name((key.removesuffix("s"), str(entry.get("id", ""))))
    places = _Places(places.origin, places.edited | {(key, index): name})
    changed = build_case({**case.document, key: entries}, places)
    return replace(changed, origin=Origin(places, {}, case.origin.readings))


def _edited(state: State, case: Case, plan: Plan, action: tuple[str, str], trains: list[str]) -> State:
    return state.edited(Result(case, plan), action, (("train", name) for name in trains))
