"""Delimits a conflict group as a case of its own (annex 6.3), and fits its answer back into the whole plan."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from taglage.formats.documents.case import build_case
from taglage.formats.io.problems import Document
from taglage.model.case import Case
from taglage.model.errors import InputError, Problem
from taglage.model.plan import Plan, joined, paths_on
from taglage.model.result import Result
from taglage.planning.group.document import possession_entries, shifts_on
from taglage.planning.group.selection import read_scope
from taglage.planning.group.standalone import cut
from taglage.planning.group.within_plan import OUTSIDE, surround
from taglage.planning.verdicts import demand_valid
from taglage.report.text.wording import counted, listed

_MOST_SLACK_S = 4 * 3600


@dataclass(frozen=True, repr=False)
class Group:
    """The answer of `group`. Public: `case`, `start`, `summary()` and `as_json()`."""

    case: Case
    start: Result | None  # the existing plan, cut to the group
    trains: list[str]
    possessions: list[str]
    followed: tuple[str, ...]

    @property
    def _fixed_trains(self) -> list[str]:
        members = set(self.trains)
        return [name for name in self.case.trains if name not in members]

    @property
    def _fixed_possessions(self) -> list[str]:
        return [possession.id for possession in self.case.possessions if possession.id not in self.possessions]

    def summary(self) -> str:
        rows = (
            ("Trains", self.trains),
            ("Associations", [association.id for association in self.case.associations]),
            ("Possessions", self.possessions),
            ("Trains followed beyond the area, to keep their prices and associations right", self.followed),
            ("Trains fixed as in the plan", self._fixed_trains),
            ("Possessions fixed as in the plan", self._fixed_possessions),
        )
        head = f"{self.case.name}: {counted(len(self.case.network.locations), 'location')}"
        return "\n".join((head, *(f"  {title} ({len(ids):,}): {listed(ids)}" for title, ids in rows if ids)))

    def as_json(self) -> Document:
        return {
            "case": self.case.name,
            "locations": list(self.case.network.locations),
            "trains": self.trains,
            "associations": [association.id for association in self.case.associations],
            "possessions": self.possessions,
            "followed_trains": list(self.followed),
            "fixed_trains": self._fixed_trains,
            "fixed_possessions": self._fixed_possessions,
        }


def group(
    case: Case,
    *,
    stretch: Sequence[str] = (),
    area: Sequence[str] = (),
    hours: str | None = None,
    dates: Iterable[dt.date | str] | None = None,
    number: int | None = None,
    plan: Result | None = None,
    slack_s: int = 3600,
) -> Group:
    """The trains, associations and possessions on a stretch or in an area, in some hours and dates, as a case.

    `number` takes the area and hours of that group in `conflicts`. With a valid `plan`, all else that can matter is
    locked, and the group's trains may run up to `slack_s` outside their applied and planned times. Raises InputError.
    """
    scope = read_scope(case, stretch, area, hours, dates, number)
    if not 0 <= slack_s <= _MOST_SLACK_S:
        raise InputError(Problem("slack", f"{slack_s} s cannot be used", f"Give 0 to {_MOST_SLACK_S} seconds."))
    if plan is None:
        draft = cut(scope)
        note = "Journeys beyond the area are priced but not scheduled."
    else:
        demand_valid(Result(case, plan.plan))
        draft = surround(scope, plan.plan, slack_s)
        note = "The trains around it are locked, and time limits keep its own trains among them."
    if not draft.members:
        raise InputError(Problem("group", f"no train is concerned by {scope.label}", "Widen the area, hours or dates."))
    note = f"A conflict group of '{case.name}'. {note} Costs and bounds hold for the group only."
    name = f"{case.name}: {scope.label}"
    part = build_case(draft.document(case, name, note))
    whole: set[str] = set()
    while altered := {train for train, clip in draft.clips.items() if not clip.is_kept_in(part)}:
        whole |= altered
        draft = cut(scope, whole)
        part = build_case(draft.document(case, name, note))
    return Group(
        part, Result(part, draft.start) if draft.start else None, draft.members, draft.possession_ids, draft.followed
    )


def fit_back(plan: Result, answer: Result) -> Result:
    """The whole `plan` with a group's `answer` in it. It has no bound: the group's holds only for the group.

    Check it before use. It is valid if both are and the group was made from this plan. Raises InputError if
    `answer` is not for a group of the plan's case.
    """
    case = plan.case
    part = answer.case
    trains = [part.trains[name] for name, entry in part.train_entries.items() if entry.get("note") != OUTSIDE]
    possessions = [possession for possession, entry in possession_entries(part) if entry.get("note") != OUTSIDE]
    known = {possession.id for possession in case.possessions}
    strangers = [train.id for train in trains if train.id not in case.trains]
    strangers += [possession.id for possession in possessions if possession.id not in known]
    if part.period != case.period or strangers:
        cause = f"the whole case has no {listed(strangers)}" if strangers else "its period is not the whole case's"
        raise InputError(Problem("the group", cause, "Give the case that the group was made from."))
    if short := [t.id for t in trains if [s.at for s in t.stops] != [s.at for s in case.trains[t.id].stops]]:
        remedy = "Make the group from the plan (--plan), so that its trains keep their whole journeys."
        raise InputError(Problem("the group", f"it has only a part of the journey of {listed(short)}", remedy))
    paths = dict(plan.plan.paths)
    shifts = dict(plan.plan.shifts)
    for train in trains:
        kept = paths_on(~train.days, paths.get(train.id, ()))
        paths[train.id] = joined((*kept, *answer.plan.paths.get(train.id, ())))
    for possession in possessions:
        others = shifts_on(~possession.possible_days, shifts.get(possession.id, ()))
        shifts[possession.id] = tuple(sorted((*others, *answer.plan.shifts.get(possession.id, ()))))
    return Result(case, Plan(paths, shifts))
