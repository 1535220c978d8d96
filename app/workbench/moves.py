"""Moves a train or a possession in a plan, by hand."""

from collections.abc import Iterator
from typing import Literal

from pydantic import BaseModel, Field

from taglage.model.applications import Train
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.errors import InputError, Problem
from taglage.model.plan import Plan, Shift, TrainPath, Visit, joined, paths_on
from taglage.model.undisturbed import moved
from taglage.planning.compare import Subject, subject_name
from taglage.planning.require import unknown
from taglage.report.text.language import tr


class Move(BaseModel):
    kind: Literal["train", "possession"]
    id: str
    day: int = Field(ge=0, le=10_000)  # the running date of the path that is taken hold of
    days: str | None = Field(None, pattern="^0x[0-9a-f]{1,2500}$")  # the dates to move; by default all
    event: int = Field(0, ge=0)  # twice the position on the route, and one more for a departure
    by_s: int = Field(ge=-2 * DAY_S, le=2 * DAY_S)

    @property
    def subject(self) -> Subject:
        return self.kind, self.id


def with_move(case: Case, plan: Plan, move: Move) -> Plan:
    """Raises InputError if there is no such train or possession, or it is locked."""
    known = case.trains if move.kind == "train" else {one.id: one for one in case.possessions}
    if problems := unknown("", move.kind, [move.id], known):
        raise InputError(*problems)
    if known[move.id].locked is not None:
        cause = tr("{subject} is locked", subject=subject_name(move.subject))
        raise InputError(Problem("", cause, tr("Unlock it first.")))
    days = int(move.days, 16) if move.days else case.period.every_day
    if move.kind == "possession":
        shifts = (_shifted(one, move.by_s) if days >> one.day & 1 else one for one in plan.shifts.get(move.id, ()))
        return Plan(plan.paths, {**plan.shifts, move.id: tuple(shifts)})
    paths = joined(_moved_paths(case, plan, case.trains[move.id], move, days))
    return Plan({**plan.paths, move.id: paths}, plan.shifts)


def _shifted(shift: Shift, by_s: int) -> Shift:
    return Shift(shift.day, shift.start_s + by_s, shift.end_s + by_s)


def _moved_paths(case: Case, plan: Plan, train: Train, move: Move, days: Days) -> Iterator[TrainPath]:
    """Taking hold of an excluded run lets it run. A stop moves only on the paths that have the same route."""
    paths = plan.paths.get(train.id, ())
    excluded = train.days & ~plan.running_days(train.id)
    if excluded >> move.day & 1:
        paths += paths_on(excluded & days, [case.undisturbed(train)])
    route = next((path.route for path in paths if path.days >> move.day & 1), ())
    if move.event >= 2 * len(route) - 1:
        raise InputError(Problem("", tr("train {train} has no such time on that date", train=train.id)))
    yield from paths_on(~days, paths)
    for path in paths_on(days, paths):
        if move.event < 2:
            yield moved(path, move.by_s)
        else:
            yield _from_event(train, path, move.event, move.by_s) if path.route == route else path


def _from_event(train: Train, path: TrainPath, event: int, by_s: int) -> TrainPath:
    """One time changes, and the later ones follow. A new halt also costs the time to stop and to start."""
    position, departs = divmod(event, 2)
    at, arrival_s, departure_s, track = path.visits[position]
    later_s = by_s
    if not departs:
        arrival_s += by_s
    elif arrival_s == departure_s and by_s > train.template.stop_s:
        arrival_s += train.template.stop_s
        later_s += train.template.start_s
    else:
        dwells_s = dict(zip(train.stop_positions(path.route) or (), (one.dwell_s for one in train.stops), strict=True))
        least_s = min(0, arrival_s + dwells_s.get(position, 0) - departure_s)
        by_s = later_s = max(by_s, least_s) if arrival_s < departure_s else 0
    if departs:
        later_s += -later_s % train.step_s  # so that the later departures stay on the minute
    onward = moved(path, later_s).visits[position + 1 :]
    return TrainPath(path.days, (*path.visits[:position], Visit(at, arrival_s, departure_s + by_s, track), *onward))
