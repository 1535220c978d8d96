"""The checker's rules for tracks that trains and possessions share.

Each path is laid once on a 24-hour clock with its set of dates, so a year takes as long to check as a day.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple
from weakref import WeakKeyDictionary

from taglage.model.applications import Association
from taglage.model.calendar import Days, later, split_days
from taglage.model.case import Case
from taglage.model.check.faults import Fault, Rule
from taglage.model.clock import DAY_S, format_duration
from taglage.model.network import Link, Pool
from taglage.model.plan import Plan, TrainPath

_POSSESSION = ("", "")
_LEAST_PARTIES, _PARTIES_PER_VISIT = 20_000, 2  # in all the conflicts of a complete list
_FEW = 3
_RULES: dict[str, Rule] = {"tracks": "station_tracks", "platforms": "platforms", "long": "track_length"}


class Use(NamedTuple):
    """A train on a link's track or at a location, or a possession on a track."""

    start_s: int
    end_s: int
    who: str
    days: Days  # running dates
    way: tuple[str, str] | None  # where it comes from and goes to; None at the ends of a path
    days_ago: int = 0  # how long before the clock's day its running date is
    least_s: int = 0  # for a speed restriction, the running time that it allows

    def shared_days(self, other: "Use") -> Days:
        """The running dates of this use on which the other is there too."""
        return self.days & later(other.days, other.days_ago - self.days_ago)


class Listing(NamedTuple):
    faults: list[Fault]
    is_complete: bool  # otherwise there were too many, and each party has only a few, with its nearest neighbours


_applied = WeakKeyDictionary[Case, Listing]()


def _with_earlier(uses: list[Use], reach_s: int, most: int | None) -> Iterator[tuple[Use, Collection[Use]]]:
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
    active: dict[int, Use] = {}
    endings: list[tuple[int, int]] = []
    for number, use in enumerate(on_clock):
        while endings and endings[0][0] <= use.start_s:
            del active[heapq.heappop(endings)[1]]
        if active and use.start_s >= 0:
            yield use, active.values() if most is None else list(islice(reversed(active.values()), most))[::-1]
        active[number] = use
        heapq.heappush(endings, (use.end_s + reach_s, number))


def _conflict(
    case: Case, rule: Rule, uses: list[Use], where: tuple[str, ...], days: Days, by_s: int, text: str
) -> Fault:
    first = uses[0]
    time_s = max(use.start_s for use in uses) + first.days_ago * DAY_S
    offsets = tuple(first.days_ago - use.days_ago for use in uses)
    return Fault(rule, tuple(use.who for use in uses), where, time_s, days, by_s, text, case.period, offsets)


def _track_faults(case: Case, link: Link, uses: list[Use], nearest: int | None) -> Iterator[Fault]:
    margin_s, where = case.rules.meeting_margin_s, (link.start, link.end)
    for second, earlier in _with_earlier(uses, max(link.headway_s, margin_s), nearest):
        for first in earlier:
            if _POSSESSION in (first.way, second.way):
                train, work = (second, first) if first.way == _POSSESSION else (first, second)
                by_s = min(work.end_s - train.start_s, train.end_s - work.start_s)
                if train.way != _POSSESSION and by_s > 0 and (days := train.shared_days(work)):
                    if not work.least_s:
                        text = f"train {train.who} is {format_duration(by_s)} into possession {work.who}"
                        yield _conflict(case, "closed_track", [train, work], where, days, by_s, text)
                    elif (short_s := work.least_s - (train.end_s - train.start_s)) > 0:
                        text = f"train {train.who} runs {format_duration(short_s)} too fast past possession {work.who}"
                        yield _conflict(case, "speed_restriction", [train, work], where, days, by_s, text)
                continue
            if first.who == second.who and first.days_ago == second.days_ago:
                continue
            following = first.way == second.way and link.block_signals
            if following:
                gaps = second.start_s - first.start_s, second.end_s - first.end_s
                by_s = link.headway_s - max(min(gaps), -max(gaps))
            else:
                by_s = min(first.end_s - second.start_s, second.end_s - first.start_s) + margin_s
            if by_s > 0 and (days := first.shared_days(second)):
                lack = "the headway" if following else "clearing the track for each other"
                text = f"trains {first.who} and {second.who} are {format_duration(by_s)} short of {lack}"
                yield _conflict(case, "headway" if following else "meeting", [first, second], where, days, by_s, text)


def _overfull(case: Case, pool: Pool, last: Use, there: list[Use], days: Days) -> Fault:
    """`last` comes when the others hold every track. The fault is a train's, if there is one."""
    by_s = sorted(other.end_s for other in there)[-pool.tracks] + case.rules.clearance_s - last.start_s
    track = {"tracks": "track", "platforms": "platform track", "long": f"track of over {pool.over_m:g} m"}[pool.kind]
    text = (
        f"{last.who + ' begins' if last.way == _POSSESSION else f'train {last.who} arrives'} "
        f"{format_duration(by_s)} before a {track} is free: "
        f"there {'is 1' if pool.tracks == 1 else f'are {pool.tracks}'}, "
        f"held by {', '.join(dict.fromkeys(other.who for other in there))}"
    )
    parties = list(dict.fromkeys((last, *there)))
    parties.sort(key=lambda use: use.way == _POSSESSION)
    days = later(days, last.days_ago - parties[0].days_ago)
    fault = _conflict(case, _RULES[pool.kind], parties, (pool.at,), days, by_s, text)
    return replace(fault, trains=sum(use.way != _POSSESSION for use in parties))


def _location_faults(case: Case, pool: Pool, uses: list[Use], nearest: int | None) -> Iterator[Fault]:
    location, clearance_s, where = case.network.locations[pool.at], case.rules.clearance_s, (pool.at,)
    for last, earlier in _with_earlier(uses, clearance_s, nearest and nearest + pool.tracks):
        if 0 < pool.tracks <= len(earlier) and last.end_s + clearance_s > last.start_s:
            for days in split_days(last.days, (last.shared_days(other) for other in earlier)):
                there = [other for other in earlier if last.shared_days(other) & days]
                if len(there) >= pool.tracks:
                    yield _overfull(case, pool, last, there, days)
        if not location.overtaking and pool.kind == "tracks" and last.way not in (None, _POSSESSION):
            for first in earlier:
                if first.way == last.way and first.end_s > last.end_s and (days := last.shared_days(first)):
                    by_s = min(first.end_s - last.end_s, last.start_s - first.start_s)
                    text = f"train {last.who} overtakes {first.who}, by {format_duration(by_s)}, where it may not"
                    yield _conflict(case, "overtaking", [last, first], where, days, by_s, text)


def _waiting_vehicles(case: Case, association: Association, plan: Plan) -> Iterator[Use]:
    """The vehicle takes over the track when the first train has cleared it, and leaves it to the second."""
    source, target, clearance_s = association.source, association.target, case.rules.clearance_s
    for arriving in plan.paths.get(source.id, ()):
        for leaving in plan.paths.get(target.id, ()):
            days = association.days & arriving.days & later(leaving.days, -association.day_offset)
            from_s = arriving.visits[-1].arrival_s
            until_s = leaving.visits[0].departure_s + association.day_offset * DAY_S
            if days and until_s - from_s >= association.min_s and until_s - from_s > clearance_s:
                yield Use(from_s + clearance_s, until_s - clearance_s, source.id, days, None)


def _pools(case: Case, train_id: str, path: TrainPath) -> dict[int, tuple[Pool, ...]]:
    return case.trains[train_id].pools(case.network, path.route) if case.network.has_pools else {}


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


def conflicts(case: Case, plan: Plan, nearest: int | None = None) -> Iterator[Fault]:
    """Every clash over a track, in a plan whose paths follow the network's links.

    With `nearest`, each use of a track is compared only with so many of those before it.
    """
    on_track: dict[tuple[Link, int], list[Use]] = defaultdict(list)
    at_location: dict[str, list[Use]] = defaultdict(list)
    in_pool: dict[Pool, list[Use]] = defaultdict(list)
    for train_id, paths in plan.paths.items():
        for path in paths:
            visits, last = path.visits, len(path.visits) - 1
            for index, pools in _pools(case, train_id, path).items():
                at, arrival_s, departure_s, _ = visits[index]
                for pool in pools if departure_s > arrival_s or index in (0, last) else ():
                    in_pool[pool].append(use := Use(arrival_s, departure_s, train_id, path.days, None))
                    if not pool.tracks:
                        text = f"train {train_id} waits where no track is long enough for it"
                        yield _conflict(case, "track_length", [use], (at,), path.days, departure_s - arrival_s, text)
            for index, (at, arrival_s, departure_s, track) in enumerate(visits):
                way = (visits[index - 1].at, visits[index + 1].at) if 0 < index < last else None
                at_location[at].append(Use(arrival_s, departure_s, train_id, path.days, way))
                if index < last:
                    ahead = visits[index + 1]
                    link = case.network.link(at, ahead.at)
                    use = Use(departure_s, ahead.arrival_s, train_id, path.days, (at, ahead.at))
                    on_track[link, track or link.default_track(at)].append(use)
    for association in case.associations:
        if association.holds_track:
            at_location[association.at] += _waiting_vehicles(case, association, plan)
    for work in (*case.possessions, *case.stabling):
        days_by_hours: dict[tuple[int, int], Days] = defaultdict(int)
        for shift in work.applied_shifts if work in case.stabling else plan.shifts.get(work.id, ()):
            days_by_hours[shift.start_s, shift.end_s] |= 1 << shift.day if shift.day >= 0 else 0
        shifts = [Use(*hours, work.id, days, _POSSESSION) for hours, days in days_by_hours.items()]
        for closed in work.closed:
            on_track[closed] += shifts
        for link, track, least_s in work.slowed:
            on_track[link, track] += [use._replace(least_s=least_s) for use in shifts]
        for pool in work.held:
            (at_location[pool.at] if pool.kind == "tracks" else in_pool[pool]).extend(shifts)
    for (link, _), uses in on_track.items():
        yield from _track_faults(case, link, uses, nearest)
    for code, uses in at_location.items():
        in_pool[case.network.locations[code].all_tracks] = uses
    for pool, uses in in_pool.items():
        faults = _location_faults(case, pool, uses, nearest)
        yield from _each_once(faults) if any(use.way == _POSSESSION for use in uses) else faults


def _each_once(faults: Iterator[Fault]) -> Iterator[Fault]:
    """A possession that takes several tracks has a use for each, and so would have each fault several times."""
    seen = set()
    for fault in faults:
        if fault not in seen:
            seen.add(fault)
            yield fault
