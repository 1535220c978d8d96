"""The checker's rules for tracks that trains and possessions share.

Each path is laid once on a 24-hour clock with its set of dates, so a year takes as long to check as a day.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple
from weakref import WeakKeyDictionary

from taglage.model.applications import Possession
from taglage.model.calendar import Days, later, split_days
from taglage.model.case import Case
from taglage.model.check.faults import Fault, Rule
from taglage.model.check.moves import Gate, gates_passed
from taglage.model.check.station_tracks import TrackKind, any_track, misfits, on_special_tracks, one_track
from taglage.model.check.vehicles import Standing, Turn, standing, turns
from taglage.model.clock import DAY_S
from taglage.model.network import Link
from taglage.model.phrase import Phrase, phrase
from taglage.model.plan import Plan, Shift, TrainPath
from taglage.model.station_tracks.assignment import with_any_tracks

_POSSESSION = ("", "")
_LEAST_PARTIES = 20_000  # in all the conflicts of a complete list
_PARTIES_PER_VISIT = 2  # and so many more for the size of the case
_FEW = 3  # conflicts for each party, in a list that is not complete


class Occupation(NamedTuple):
    """A train on a link's track or at a location, or a possession on a track."""

    start_s: int
    end_s: int
    who: str
    days: Days  # running dates
    direction: tuple[str, str] | None  # where it comes from and goes to; None at the ends of a path
    days_ago: int = 0  # how long before the clock's day its running date is
    least_s: int = 0  # for a speed restriction, the running time that it allows
    is_stated: bool = True  # otherwise the plan names no station track, and the checker has chosen one

    def shared_days(self, other: "Occupation") -> Days:
        """The running dates of this use on which the other is there too."""
        return self.days & later(other.days, other.days_ago - self.days_ago)


class Listing(NamedTuple):
    faults: list[Fault]
    is_complete: bool  # otherwise there were too many, and each party has only a few, with its nearest neighbours


_applied = WeakKeyDictionary[Case, Listing]()


def _with_earlier(
    uses: list[Occupation], reach_s: int, most: int | None
) -> Iterator[tuple[Occupation, Collection[Occupation]]]:
    """Each use, with those that began before it and ended less than `reach_s` before it began: the last `most`."""
    on_clock = []
    for use in uses:
        if use.start_s >= 0 and use.end_s + reach_s <= DAY_S:
            on_clock.append(use)
            continue
        for ago in range(use.start_s // DAY_S, (max(use.start_s, use.end_s) + reach_s) // DAY_S + 1):
            on_clock.append(
                use._replace(start_s=use.start_s - ago * DAY_S, end_s=use.end_s - ago * DAY_S, days_ago=ago)
            )
    on_clock.sort(key=lambda use: use[:3])
    active: dict[int, Occupation] = {}
    endings: list[tuple[int, int]] = []
    for number, use in enumerate(on_clock):
        while endings and endings[0][0] <= use.start_s:
            del active[heapq.heappop(endings)[1]]
        if active and use.start_s >= 0:
            yield use, active.values() if most is None else list(islice(reversed(active.values()), most))[::-1]
        active[number] = use
        heapq.heappush(endings, (use.end_s + reach_s, number))


def _conflict(
    case: Case, rule: Rule, uses: list[Occupation], where: tuple[str, ...], days: Days, by_s: int, finding: Phrase
) -> Fault:
    first = uses[0]
    time_s = max(use.start_s for use in uses) + first.days_ago * DAY_S
    offsets = tuple(first.days_ago - use.days_ago for use in uses)
    return Fault(rule, tuple(use.who for use in uses), where, time_s, days, by_s, finding, case.period, offsets)


def _track_faults(case: Case, link: Link, uses: list[Occupation], nearest: int | None) -> Iterator[Fault]:
    for second, earlier in _with_earlier(uses, max(link.headway_s, case.rules.meeting_margin_s), nearest):
        for first in earlier:
            if first.direction == _POSSESSION:
                fault = _into_possession(case, link, second, first)
            elif second.direction == _POSSESSION:
                fault = _into_possession(case, link, first, second)
            else:
                fault = _headway_or_meeting(case, link, first, second)
            if fault:
                yield fault


def _into_possession(case: Case, link: Link, train: Occupation, possession: Occupation) -> Fault | None:
    by_s = min(possession.end_s - train.start_s, train.end_s - possession.start_s)
    if train.direction == _POSSESSION or by_s <= 0 or not (days := train.shared_days(possession)):
        return None
    rule: Rule = "closed_track"
    wrong_s = by_s
    if possession.least_s:
        rule = "speed_restriction"
        wrong_s = possession.least_s - (train.end_s - train.start_s)
    if wrong_s <= 0:
        return None
    finding = phrase(rule, train=train.who, possession=possession.who, by=wrong_s)
    return _conflict(case, rule, [train, possession], (link.start, link.end), days, by_s, finding)


def _headway_or_meeting(case: Case, link: Link, first: Occupation, second: Occupation) -> Fault | None:
    if first.who == second.who and first.days_ago == second.days_ago:
        return None
    rule: Rule
    if first.direction == second.direction and link.block_signals:
        rule = "headway"
        gaps_s = second.start_s - first.start_s, second.end_s - first.end_s
        by_s = link.headway_s - max(min(gaps_s), -max(gaps_s))
    else:
        rule = "meeting"
        by_s = min(first.end_s - second.start_s, second.end_s - first.start_s) + case.rules.meeting_margin_s
    if by_s <= 0 or not (days := first.shared_days(second)):
        return None
    finding = phrase(rule, first=first.who, second=second.who, by=by_s)
    return _conflict(case, rule, [first, second], (link.start, link.end), days, by_s, finding)


def _overfull(case: Case, kind: TrackKind, last: Occupation, there: list[Occupation], days: Days) -> Fault:
    """`last` comes when the others hold every track. The fault is a train's, if there is one."""
    by_s = sorted(other.end_s for other in there)[-kind.tracks] + case.rules.clearance_s - last.start_s
    finding = phrase(
        "overfull" if not kind.name else "track_taken" if last.is_stated else "fitting_tracks_taken",
        comer=phrase("possession_begins" if last.direction == _POSSESSION else "train_arrives", who=last.who),
        by=by_s,
        track=kind.name or phrase(f"a_{kind.rule}"),
        tracks=phrase("one_track" if kind.tracks == 1 else "many_tracks", tracks=kind.tracks),
        holders=tuple(dict.fromkeys(other.who for other in there)),
    )
    parties = list(dict.fromkeys((last, *there)))
    parties.sort(key=lambda use: use.direction == _POSSESSION)
    days = later(days, last.days_ago - parties[0].days_ago)
    fault = _conflict(case, kind.rule, parties, (kind.at,), days, by_s, finding)
    return replace(fault, trains=sum(use.direction != _POSSESSION for use in parties))


def _other_holders(last: Occupation, there: list[Occupation]) -> list[Occupation]:
    """A run that comes back before its track is cleared holds one track, not two. A possession may hold several."""
    possessions = [use for use in there if use.direction == _POSSESSION]
    runs = {(use.who, use.days_ago): use for use in there if use.direction != _POSSESSION}
    if last.direction != _POSSESSION:
        runs.pop((last.who, last.days_ago), None)
    return there if len(possessions) + len(runs) == len(there) else [*possessions, *runs.values()]


def _location_faults(case: Case, kind: TrackKind, uses: list[Occupation], nearest: int | None) -> Iterator[Fault]:
    keeps_order = kind.rule == "station_tracks" and not kind.name and not case.network.locations[kind.at].overtaking
    clearance_s = case.rules.clearance_s
    most = None if nearest is None else nearest + kind.tracks
    for last, earlier in _with_earlier(uses, clearance_s, most):
        if 0 < kind.tracks <= len(earlier) and last.end_s + clearance_s > last.start_s:
            for days in split_days(last.days, (last.shared_days(other) for other in earlier)):
                there = _other_holders(last, [other for other in earlier if last.shared_days(other) & days])
                if len(there) >= kind.tracks:
                    yield _overfull(case, kind, last, there, days)
        if keeps_order and last.direction not in (None, _POSSESSION):
            for first in earlier:
                if first.direction == last.direction and first.end_s > last.end_s and (days := last.shared_days(first)):
                    by_s = min(first.end_s - last.end_s, last.start_s - first.start_s)
                    finding = phrase("overtaking", first=first.who, second=last.who, by=by_s)
                    yield _conflict(case, "overtaking", [last, first], (kind.at,), days, by_s, finding)


def _gate_faults(case: Case, gate: Gate, uses: list[Occupation], nearest: int | None) -> Iterator[Fault]:
    for second, earlier in _with_earlier(uses, gate.interval_s, nearest):
        for first in earlier:
            is_same_run = (first.who, first.days_ago) == (second.who, second.days_ago)
            if first.direction != second.direction and not is_same_run and (days := first.shared_days(second)):
                by_s = gate.interval_s - (second.start_s - first.start_s)
                finding = phrase(gate.rule, first=first.who, second=second.who, by=by_s)
                yield _conflict(case, gate.rule, [first, second], (gate.at,), days, by_s, finding)


def applied_conflicts(case: Case) -> Listing:
    """The conflicts among the applications as applied for. They are listed once for each case."""
    if case not in _applied:
        _applied[case] = list_conflicts(case, case.as_applied())
    return _applied[case]


def list_conflicts(case: Case, plan: Plan) -> Listing:
    """Every clash, unless there are so many that listing them would take longer than reading the plan does.

    A thousand trains that apply for the same minute make millions of pairs. The list is empty only if there is none.
    """
    allowance = _LEAST_PARTIES + _PARTIES_PER_VISIT * case.visits
    found = []
    for fault in conflicts(case, plan):
        found.append(fault)
        allowance -= len(fault.who)
        if allowance < 0:
            return Listing(list(_a_few_each(conflicts(case, plan, nearest=1))) or found, False)
    return Listing(found, True)


def _a_few_each(faults: Iterator[Fault]) -> Iterator[Fault]:
    listed = Counter[str]()
    for fault in faults:
        if any(listed[name] < _FEW for name in fault.who):
            listed.update(fault.who)
            yield fault


class _Uses:
    """All that a plan puts on each track."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self.on_link: dict[tuple[Link, int], list[Occupation]] = defaultdict(list)  # by link and track
        self.at_location: dict[str, list[Occupation]] = defaultdict(list)
        self.on_special_track: dict[TrackKind, list[Occupation]] = defaultdict(list)
        self.at_gate: dict[Gate, list[Occupation]] = defaultdict(list)

    def add_path(self, train_id: str, path: TrainPath, as_given: TrainPath) -> None:
        network = self._case.network
        train = self._case.trains[train_id]
        visits = train.stays(path)
        last = len(visits) - 1
        if network.has_pools or network.has_station_tracks:
            unstated = {visit.at for visit in as_given.visits if not visit.station_track}
            for visit, kind in on_special_tracks(network, train, path):
                use = Occupation(*visit[1:3], train_id, path.days, None, is_stated=visit.at not in unstated)
                self.on_special_track[kind].append(use)
        if network.has_intervals:
            for gate, side, time_s in gates_passed(network, path):
                self.at_gate[gate].append(Occupation(time_s, time_s, train_id, path.days, (side, gate.at)))
        for index, (at, arrival_s, departure_s, track, _) in enumerate(visits):
            direction = (visits[index - 1].at, visits[index + 1].at) if 0 < index < last else None
            self.at_location[at].append(Occupation(arrival_s, departure_s, train_id, path.days, direction))
            if index < last:
                ahead = visits[index + 1]
                link = network.link(at, ahead.at)
                use = Occupation(departure_s, ahead.arrival_s, train_id, path.days, (at, ahead.at))
                self.on_link[link, track or link.default_track(at)].append(use)

    def add_vehicle(self, vehicle: Standing) -> None:
        (name, _, visit), days, parts = vehicle
        clearance_s = self._case.rules.clearance_s
        if visit.station_track:
            uses = self.on_special_track[one_track(visit.at, visit.station_track)]
        else:
            uses = self.at_location[visit.at]
        for index, use in enumerate(uses):
            if use[:3] == (*visit[1:3], name) and use.days & days:
                uses[index] = use._replace(days=use.days & ~days)
                for who, offset, from_s, until_s in parts:
                    hours_s = from_s - offset * DAY_S, until_s - offset * DAY_S - clearance_s
                    uses.append(Occupation(*hours_s, who, later(days, offset), None, is_stated=use.is_stated))
                return

    def add_possession(self, possession: Possession, shifts: Iterable[Shift]) -> None:
        days_by_hours: dict[tuple[int, int], Days] = defaultdict(int)
        for shift in shifts:
            days_by_hours[shift.start_s, shift.end_s] |= 1 << shift.day if shift.day >= 0 else 0
        uses = [Occupation(*hours, possession.id, days, _POSSESSION) for hours, days in days_by_hours.items()]
        for link, track in possession.closed:
            self.on_link[link, track] += _widened(uses, possession.margin_s)
        for link, track, least_s in possession.slowed:
            self.on_link[link, track] += [use._replace(least_s=least_s) for use in uses]
        uses = _widened(uses, possession.station_margin_s(self._case.rules.clearance_s))
        for location, name in possession.station_tracks:
            if name:
                self.on_special_track[one_track(location.code, name)] += uses
            else:
                self.at_location[location.code] += uses


def _widened(uses: list[Occupation], margin_s: int) -> list[Occupation]:
    return [use._replace(start_s=use.start_s - margin_s, end_s=use.end_s + margin_s) for use in uses]


def conflicts(case: Case, plan: Plan, nearest: int | None = None) -> Iterator[Fault]:
    """Every clash over a track, in a plan whose paths follow the network's links.

    Where it names no station track, one is sought. With `nearest`, each use of a track is compared only with so many of
    those before it.
    """
    uses = _Uses(case)
    given, plan = plan, with_any_tracks(case, plan)
    for train_id, paths in plan.paths.items():
        for path, as_given in zip(paths, given.paths[train_id], strict=True):
            uses.add_path(train_id, path, as_given)
            yield from _misfits(case, train_id, path)
    held = list(turns(case, plan))
    yield from (_changes_track(case, turn) for turn in held if not _keeps_track(turn))
    for vehicle in standing([turn for turn in held if _keeps_track(turn)], case.rules.clearance_s):
        uses.add_vehicle(vehicle)
    for possession in case.possessions:
        uses.add_possession(possession, plan.shifts.get(possession.id, ()))
    for parked in case.stabling:
        uses.add_possession(parked, parked.applied_shifts)
    for (link, _), there in uses.on_link.items():
        yield from _track_faults(case, link, there, nearest)
    for gate, there in uses.at_gate.items():
        yield from _each_once(_gate_faults(case, gate, there, nearest))
    on_any_track = {any_track(case.network.locations[code]): there for code, there in uses.at_location.items()}
    for kind, there in (uses.on_special_track | on_any_track).items():
        faults = _location_faults(case, kind, there, nearest)
        yield from _each_once(faults) if any(use.direction == _POSSESSION for use in there) else faults


def _misfits(case: Case, train_id: str, path: TrainPath) -> Iterator[Fault]:
    network = case.network
    if network.has_pools or network.has_station_tracks or any(visit.station_track for visit in path.visits):
        for visit, rule, finding in misfits(network, case.trains[train_id], path):
            use = Occupation(*visit[1:3], train_id, path.days, None)
            yield _conflict(case, rule, [use], (visit.at,), path.days, use.end_s - use.start_s, finding)


def _keeps_track(turn: Turn) -> bool:
    return turn.arrived.visit.station_track == turn.leaving.visit.station_track


def _changes_track(case: Case, turn: Turn) -> Fault:
    association, days, (first, _, arrived), (second, _, leaving) = turn
    tracks = {"track": arrived.station_track or "?", "other": leaving.station_track or "?"}
    finding = phrase("changes_track", first=first, second=second, **tracks)
    where, offsets = (association.at,), (0, association.day_offset)
    return Fault("wrong_track", (first, second), where, arrived.arrival_s, days, 0, finding, case.period, offsets)


def _each_once(faults: Iterator[Fault]) -> Iterator[Fault]:
    """A possession that takes several tracks has a use for each, and so would have each fault several times."""
    seen = set()
    for fault in faults:
        if fault not in seen:
            seen.add(fault)
            yield fault
