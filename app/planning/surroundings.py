"""Which trains come near each other in a plan, so that a change can be checked and repaired among a few."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple
from weakref import WeakKeyDictionary

from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.plan import Plan, TrainPath
from taglage.model.result import Result
from taglage.planning.compare import Subject


class Presence(NamedTuple):
    """At a location, or on the way to it or from it."""

    at: str
    from_s: int
    until_s: int


class Surroundings:
    """Dates are left out of account, so it may name too many trains, but never too few."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self._by_place: dict[str, list[tuple[int, int, str]]] = defaultdict(list)
        for name, paths in plan.paths.items():
            for at, from_s, until_s in (one for path in paths for one in _along(case.trains[name], path)):
                self._by_place[at].append((from_s, until_s, name))
        for one in (one for one in case.associations if one.holds_track):
            self._by_place[one.at] += [(0, DAY_S, train.id) for train in (one.source, one.target)]
        self._reach_s = max(
            case.rules.meeting_margin_s,
            case.rules.clearance_s,
            *(link.headway_s for link in case.network.links),
            *(one.entry_interval_s for one in case.network.locations.values()),
            *(crossing.interval_s for one in case.network.locations.values() for crossing in one.crossings),
        )

    def near(self, presences: Iterable[Presence], slack_s: int = 0) -> set[str]:
        """The trains that it could conflict with, if it moved by up to `slack_s`."""
        reach_s = self._reach_s + slack_s
        return {
            name
            for at, from_s, until_s in presences
            for start_s, end_s, name in self._by_place.get(at, ())
            if (end_s + reach_s - from_s) % DAY_S <= end_s - start_s + until_s - from_s + 2 * reach_s
        }

    def nearest(self, presences: Iterable[Presence], slack_s: int) -> list[str]:
        """Those trains, beginning with the one that is near most often."""
        times = Counter(name for presence in presences for name in self.near([presence], slack_s))
        return sorted(times, key=lambda name: (-times[name], name))


_made = WeakKeyDictionary[Result, Surroundings]()


def surroundings(result: Result) -> Surroundings:
    if result not in _made:
        _made[result] = Surroundings(result.case, result.plan)
    return _made[result]


def _along(train: Train, path: TrainPath) -> Iterator[Presence]:
    visits = train.stays(path)
    for before, here, after in zip((visits[0], *visits), visits, (*visits[1:], visits[-1]), strict=False):
        times_s = before.departure_s, here.arrival_s, here.departure_s, after.arrival_s
        yield Presence(here.at, min(times_s), max(times_s))


def presences(case: Case, plan: Plan, subject: Subject) -> Iterator[Presence]:
    """Where it is in the plan; an excluded train, where it applied to be."""
    kind, name = subject
    if kind == "train":
        for path in plan.paths.get(name) or [case.undisturbed(case.trains[name])]:
            yield from _along(case.trains[name], path)
        for one in case.associations:
            if one.holds_track and name in (one.source.id, one.target.id):
                yield Presence(one.at, 0, DAY_S)
        return
    links, margin_s = next((one.links, one.margin_s) for one in case.possessions if one.id == name)
    for start_s, end_s in {shift[1:] for shift in plan.shifts.get(name, ())}:
        yield from (
            Presence(at, start_s - margin_s, end_s + margin_s) for link in links for at in (link.start, link.end)
        )


def with_partners(case: Case, names: set[str]) -> set[str]:
    """The trains, and those that they share an association or a regular-interval system with."""
    groups = [{one.source.id, one.target.id} for one in case.associations]
    groups += [{name for name, _ in system.calls} for system in case.systems]
    return names.union(*(group for group in groups if group & names))


def part_of(case: Case, plan: Plan, names: set[str]) -> Result:
    """Only these trains, with every possession."""
    part = case.only(train for name, train in case.trains.items() if name in names)
    systems = tuple(one for one in case.systems if all(name in names for name, _ in one.calls))
    paths = {name: plan.paths.get(name, ()) for name in part.trains}
    return Result(replace(part, systems=systems), Plan(paths, plan.shifts))
