"""Moves a train or a possession in a plan, by hand.

A move names the time that is wanted, so making it twice changes nothing more. It gets the nearest time that the train
can keep, or that lies in the possession's window. Conflicts with others do not stop it.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from taglage.formats.sheets.scalars import CellError, read_clock
from taglage.model.applications import Possession, Train
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.check.faults import Fault
from taglage.model.check.paths import PathCheck
from taglage.model.clock import DAY_S, parse_clock, short_clock
from taglage.model.errors import InputError, Problem
from taglage.model.plan import Plan, Shift, TrainPath, Visit, joined, paths_on, without_station_tracks
from taglage.model.undisturbed import moved
from taglage.planning.compare import Subject, subject_name
from taglage.planning.require import unknown
from taglage.report.i18n import Words
from taglage.report.text.language import spoken, tr
from taglage.workbench.track_moves import on_track

DAYS_PATTERN = "^0x[0-9a-f]{1,2500}$"
_ACROSS_MIDNIGHT_S = 18 * 3600  # 00:10 typed for 23:55 means the next day


class Drag(BaseModel):
    kind: Literal["train", "possession"]
    id: str
    day: int = Field(ge=0, le=10_000)  # the running date of the path or shift that is taken hold of
    event: int = Field(0, ge=0)  # twice the position on the route, plus 1 for a departure; or which shift of the date
    to: str = Field(max_length=60)  # the time, as it was typed
    days: str | None = Field(None, pattern=DAYS_PATTERN)  # by default, the dates with the same times
    track: str | None = Field(None, max_length=200)  # the station track that is wanted there, in place of a time

    @property
    def subject(self) -> Subject:
        return self.kind, self.id


class Moved(NamedTuple):
    plan: Plan
    days: Days  # on which something has changed
    reason: str  # why it did not get what was wanted, if it did not
    at: str  # the location, for a train
    time_s: int  # the time that it got
    by_s: int


def with_move(case: Case, plan: Plan, move: Drag) -> Moved:
    """Raises InputError if there is no such train or possession, it may not be moved, or the time cannot be read."""
    known = case.trains if move.kind == "train" else {one.id: one for one in case.possessions}
    if problems := unknown("", move.kind, [move.id], known):
        raise InputError(*problems)
    subject = known[move.id]
    if move.kind == "train" and subject.locked == ():
        raise InputError(Problem("", tr("train {train} is excluded by hand", train=move.id), tr("Set it free first.")))
    if subject.locked is not None:
        cause = tr("{subject} is locked", subject=subject_name(move.subject))
        raise InputError(Problem("", cause, tr("Unlock it first.")))
    if isinstance(subject, Possession):
        return _move_possession(plan, subject, move)
    return _move_train(case, plan, subject, move)


def _wanted_s(text: str, present_s: int) -> int:
    try:
        wanted_s = parse_clock(read_clock(text))
    except CellError as error:
        raise InputError(Problem("", error.cause, error.remedy)) from None
    if 0 <= wanted_s < DAY_S and abs(wanted_s - present_s) > _ACROSS_MIDNIGHT_S:
        wanted_s += round((present_s - wanted_s) / DAY_S) * DAY_S
    if abs(wanted_s - present_s) > DAY_S:
        cause = tr("{text} is more than a day from {present}", text=text, present=short_clock(present_s))
        raise InputError(Problem("", cause, tr("Times after midnight go on from 24:00, so 25:10 is 01:10.")))
    return wanted_s


def _no_such_time(move: Drag) -> InputError:
    return InputError(Problem("", tr("{subject} has no such time on that date", subject=subject_name(move.subject))))


def _union(days: Iterable[Days]) -> Days:
    return sum(set(days))  # a train's paths share no date


def _move_possession(plan: Plan, possession: Possession, move: Drag) -> Moved:
    by_day: dict[int, list[Shift]] = {}
    for shift in sorted(plan.shifts.get(possession.id, ())):
        by_day.setdefault(shift.day, []).append(shift)
    turn = move.event
    if turn >= len(by_day.get(move.day, ())):
        raise _no_such_time(move)
    held = by_day[move.day][turn]
    wanted_by_s = _wanted_s(move.to, held.start_s) - held.start_s
    having = [shifts for shifts in by_day.values() if turn < len(shifts)]
    if move.days:
        chosen = [shifts for shifts in having if (int(move.days, 16) | 1 << move.day) >> shifts[0].day & 1]
    else:
        chosen = [shifts for shifts in having if shifts[turn][1:] == held[1:]]
    by_s = wanted_by_s
    for shifts in chosen:
        earliest_s = shifts[turn - 1].end_s if turn else possession.earliest_start_s
        latest_s = shifts[turn + 1].start_s if turn + 1 < len(shifts) else possession.latest_end_s
        by_s = max(min(0, earliest_s - shifts[turn].start_s), min(by_s, max(0, latest_s - shifts[turn].end_s)))
    reason = ""
    if by_s != wanted_by_s:
        window = {"start": short_clock(possession.earliest_start_s), "end": short_clock(possession.latest_end_s)}
        reason = tr("Its shifts must lie in order between {start} and {end}.", **window)
    if not by_s:
        return Moved(plan, 0, reason, "", held.start_s, 0)
    for shifts in chosen:
        day, start_s, end_s = shifts[turn]
        shifts[turn] = Shift(day, start_s + by_s, end_s + by_s)
    changed = {**plan.shifts, possession.id: tuple(shift for shifts in by_day.values() for shift in shifts)}
    days = _union(1 << shifts[0].day for shifts in chosen)
    return Moved(Plan(plan.paths, changed), days, reason, "", held.start_s + by_s, by_s)


def _move_train(case: Case, plan: Plan, train: Train, move: Drag) -> Moved:
    """Taking hold of an excluded run lets it run. A time on the way moves only on the paths with the same route."""
    running = plan.paths.get(train.id, ())
    excluded = paths_on(~plan.running_days(train.id), [case.undisturbed(train)])
    held = next((path for path in (*running, *excluded) if path.days >> move.day & 1), None)
    if held is None or move.event >= 2 * len(held.visits) - 1:
        raise _no_such_time(move)
    offered = (*running, *excluded) if held in excluded else running
    if move.days:
        chosen = paths_on(int(move.days, 16) | 1 << move.day, offered)
    else:
        chosen = (held,) if held in excluded else tuple(path for path in running if _times(path) == _times(held))
    chosen = tuple(path for path in chosen if move.event < 2 or path.route == held.route)
    position, departs = divmod(move.event, 2)
    visit = held.visits[position]
    if move.track is not None:
        chosen = tuple(path for path in chosen if path.route == held.route)
        return Moved(*on_track(case, plan, train, chosen, position, move.track), visit.at, visit.arrival_s, 0)
    present_s = visit.departure_s if departs else visit.arrival_s
    faults_before = [_own_faults(case, train, path) for path in chosen]

    def new_fault(by_s: int) -> Fault | None:
        for path, before in zip(chosen, faults_before, strict=True):
            for key, fault in _own_faults(case, train, _retimed(train, path, move.event, by_s)).items():
                if key not in before or (fault.by_s or 0) > (before[key].by_s or 0):
                    return fault
        return None

    wanted_s = _wanted_s(move.to, present_s)
    is_advertised = (departs or not position) and position in _advertised(train, held)
    step_s = train.step_s if is_advertised else 1
    on_step_s = (wanted_s + step_s // 2) // step_s * step_s
    by_s = on_step_s - present_s
    reason = ""
    if fault := new_fault(by_s):
        by_s = _furthest_s(by_s, step_s, new_fault)
        place = Words(case, spoken()).place(*fault.where)
        reason = tr("At {time}, {fault} ({place}).", time=short_clock(on_step_s), fault=fault.cause, place=place)
    elif on_step_s != wanted_s:
        reason = tr("An advertised departure is a multiple of {step:duration}.", step=step_s)
    days = _union(path.days for path in chosen)
    if not by_s:  # only a run that was excluded changes, if it was given the very time that it has
        days &= 0 if reason else ~plan.running_days(train.id)
    if days:
        paths = joined((*paths_on(~days, running), *(_retimed(train, path, move.event, by_s) for path in chosen)))
        plan = Plan({**plan.paths, train.id: paths}, plan.shifts)
    return Moved(plan, days, reason, visit.at, present_s + by_s, by_s)


def _times(path: TrainPath) -> list[tuple[str, int, int]]:
    return [visit[:3] for visit in path.visits]


def _furthest_s(by_s: int, step_s: int, new_fault: Callable[[int], Fault | None]) -> int:
    """The longest move towards `by_s` that gives no new fault. Beyond one that does, all do."""
    moves_s = range(by_s, 0, -step_s if by_s > 0 else step_s)
    first_sound = bisect_left(moves_s, True, key=lambda one: new_fault(one) is None)
    return moves_s[first_sound] if first_sound < len(moves_s) else 0


def _own_faults(case: Case, train: Train, path: TrainPath) -> dict[object, Fault]:
    """What the train could not do even alone, whatever it has applied for."""
    check = PathCheck(case, train, TrainPath(0, path.visits))
    return {(one.finding.key, one.where): one for one in (*check.dwells(), *check.links(), *check.operating_rules())}


def _advertised(train: Train, path: TrainPath) -> list[int]:
    """The positions on the route where the departure keeps to the train's step."""
    positions = train.stop_positions(path.route) or [0]
    between = zip(positions[1:-1], train.stops[1:-1], strict=False)
    return [0, *(position for position, stop in between if stop.dwell_s and stop.may_board)]


def _retimed(train: Train, path: TrainPath, event: int, by_s: int) -> TrainPath:
    """One time changes, and the later ones follow. A new halt also costs the time to stop and to start.

    The station tracks are left to be chosen again.
    """
    path = without_station_tracks(path)
    if event < 2 or not by_s:
        return moved(path, by_s)
    position, departs = divmod(event, 2)
    advertised = _advertised(train, path)
    visits = list(path.visits[:position])
    later_s = by_s
    if departs:
        at, arrival_s, departure_s, track, _ = path.visits[position]
        if arrival_s == departure_s and by_s > train.template.stop_s:
            arrival_s += train.template.stop_s
            later_s += train.template.start_s
        elif arrival_s == departure_s:  # it passes a little later, or earlier
            arrival_s += by_s
        visits.append(Visit(at, arrival_s, departure_s + by_s, track))
    for at, arrival_s, departure_s, track, _ in path.visits[len(visits) :]:
        arrival_s += later_s
        if len(visits) in advertised:
            later_s += -later_s % train.step_s
        visits.append(Visit(at, arrival_s, departure_s + later_s, track))
    return TrainPath(path.days, tuple(visits))
