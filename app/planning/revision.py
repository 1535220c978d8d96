"""What has changed from one case to the next, and an earlier plan in the terms of the later case.

Cases are compared by what they mean, so a workbook and a JSON file of one case are the same.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from taglage.model.applications import Association, Possession, Stop, Train
from taglage.model.calendar import Days, later
from taglage.model.case import Case
from taglage.model.check.paths import PathCheck
from taglage.model.criteria.editions import TrainCategory
from taglage.model.network import Link, Location, shared_out
from taglage.model.plan import Plan, Shift, TrainPath, Visit, joined, without_usual_tracks
from taglage.model.station_tracks.assignment import with_best_tracks
from taglage.planning.compare import Subject

# Besides its dates, these say nothing of the path that an applicant wants.
_NOT_OF_THE_WISH = {"id", "applicant", "variant_of", "days", "required", "locked", "segment", "properties"}
_NOT_OF_THE_WISH |= {"running_s", "template", "keeps_times", "step_s", "reversal_s", "benefit_limit_sek"}
_OF_THE_WISH = [one.name for one in fields(Train) if one.name not in _NOT_OF_THE_WISH and not one.name.startswith("_")]


def meaning(value: Any, without: frozenset[str] | set[str] = frozenset()) -> Any:
    """Something that compares by value. A train, a link or a category within it counts only by its name."""
    if is_dataclass(value):
        names = (one.name for one in fields(value) if one.name not in without and not one.name.startswith("_"))
        return {name: _part(getattr(value, name)) for name in names}
    return value


def _part(value: Any) -> Any:
    match value:
        case Train() | Association():
            return value.id
        case Stop():  # it is told whether it needs a platform only on a line that has some
            return meaning(value, {"platform"})
        case Link():
            return value.name
        case Location() | TrainCategory():
            return value.code
        case tuple():
            return tuple(map(_part, value))
    return meaning(value)


@dataclass(frozen=True)
class Revision:
    before: Case
    after: Case

    def days(self, days: Days) -> Days:
        """Dates of the earlier period, in the later one."""
        return later(days, self._offset) & self.after.period.every_day

    @property
    def _offset(self) -> int:
        return self.after.period.day(self.before.period.first)

    @property
    def is_alike(self) -> bool:
        """Whether the later case has some of the dates, and half of the trains and the locations, of the earlier."""
        before, after = self.before, self.after
        pairs = ((before.variants, after.variants), (before.network.locations, after.network.locations))
        has_half = all(2 * len(old.keys() & new.keys()) >= len(old) > 0 for old, new in pairs)
        return has_half and bool(self.days(before.period.every_day))

    # What has changed

    def earlier(self, train: Train) -> list[Train]:
        """The earlier applications with its number and some of its dates, or else with its number."""
        variants = self.before.variants.get(train.number, [])
        return [one for one in variants if self.days(one.days) & train.days] or variants

    @cached_property
    def trains(self) -> Mapping[str, str]:
        """By id, those that are 'added', 'withdrawn', 'changed', or changed only in their 'dates'."""
        found = {name: "withdrawn" for name in self.before.variants if name not in self.after.variants}
        for name, train in self.after.trains.items():
            if not (earlier := self.earlier(train)):
                found[name] = "added"
            elif any(_wants_another_path(one, train) for one in earlier):
                found[name] = "changed"
            elif self._applied_dates(self.before, train.number) != self._applied_dates(self.after, train.number):
                found[name] = "dates"
        return found

    def _applied_dates(self, case: Case, number: str) -> Days:
        """Counted from the earlier of the two periods' beginnings."""
        first = min(self.before.period.first, self.after.period.first)
        return sum(one.days for one in case.variants[number]) << -case.period.day(first)

    @cached_property
    def possessions(self) -> Mapping[str, str]:
        return self._entries(self.before.possessions, self.after.possessions, {"locked", "days"})

    @cached_property
    def associations(self) -> Mapping[str, str]:
        return self._entries(self.before.associations, self.after.associations, {"required", "days", "properties"})

    def _entries(self, before: tuple[Any, ...], after: tuple[Any, ...], without: set[str]) -> dict[str, str]:
        old = {one.id: one for one in before}
        found = dict.fromkeys(old.keys() - {one.id for one in after}, "withdrawn")
        for one in after:
            if one.id not in old:
                found[one.id] = "added"
            elif meaning(one, without) != meaning(old[one.id], without):
                found[one.id] = "changed"
            elif one.days != self.days(old[one.id].days):
                found[one.id] = "dates"
        return dict(sorted(found.items()))

    @cached_property
    def changed_line(self) -> set[str]:
        """The locations that are changed, or at an end of a link that is."""

        def parts(case: Case) -> Iterator[tuple[tuple[str, ...], Any]]:
            yield from (((code,), replace(one, name="", lat=0, lon=0)) for code, one in case.network.locations.items())
            yield from (((link.start, link.end), meaning(link)) for link in case.network.links)

        old, new = dict(parts(self.before)), dict(parts(self.after))
        return {at for key in old | new if old.get(key) != new.get(key) for at in key}

    @cached_property
    def has_other_terms(self) -> bool:
        """Whether the rules, the rates or the running-time templates differ."""

        def terms(case: Case) -> Any:
            shared = sorted(self.before.templates.keys() & self.after.templates.keys())
            templates = [meaning(case.templates[code]) for code in shared]
            return case.rules, dict(case.criteria.trains), dict(case.criteria.associations), templates

        return bool(terms(self.before) != terms(self.after))

    @property
    def subjects(self) -> dict[Subject, str]:
        kinds = (("train", self.trains), ("association", self.associations), ("possession", self.possessions))
        return {(kind, name): what for kind, own in kinds for name, what in own.items()}

    # The earlier plan

    def carried(self, plan: Plan) -> Plan:
        """On the dates that are still applied for. A path that no longer leads through its train's stops is left out.

        A possession that is new or changed has its shifts as applied for.
        """
        paths = {name: self.paths(train, self._earlier_paths(plan, train)) for name, train in self.after.trains.items()}
        shifts = {one.id: self._shifts(plan, one) for one in self.after.possessions}
        return with_best_tracks(self.after, Plan(paths, shifts))

    def _earlier_paths(self, plan: Plan, train: Train) -> list[TrainPath]:
        return [path for one in self.earlier(train) for path in plan.paths.get(one.id, ())]

    def paths(self, train: Train, earlier: list[TrainPath] | tuple[TrainPath, ...]) -> tuple[TrainPath, ...]:
        found = []
        for path in earlier:
            path = TrainPath(self.days(path.days) & train.days, self.on_the_new_line(train, path.visits))
            if path.days and not any(PathCheck(self.after, train, path).route()):
                found.append(without_usual_tracks(self.after.network, self._on_fitting_tracks(train, path)))
        return joined(found)

    def _on_fitting_tracks(self, train: Train, path: TrainPath) -> TrainPath:
        """Less the station tracks that have gone, or will no longer do."""
        if not any(visit.station_track for visit in path.visits):
            return path
        locations = self.after.network.locations
        visits = (
            visit if visit.station_track in locations[visit.at].fitting(need) else visit._replace(station_track=None)
            for visit, need in zip(path.visits, train.needs_on(path), strict=True)
        )
        return TrainPath(path.days, tuple(visits))

    def on_the_new_line(self, train: Train, visits: tuple[Visit, ...]) -> tuple[Visit, ...]:
        """A location that has gone is left out. One that divides a link is passed, with the spare time shared out."""
        network = self.after.network
        kept = [visit for visit in visits if visit.at in network.locations]
        found = kept[:1]
        for index, (here, there) in enumerate(pairwise(kept)):
            if route := network.divided(here.at, there.at):
                links = network.links_along(route)
                least_s = list(map(train.passing_s, links, route))
                least_s[0] += train.template.start_s * (index == 0 or here.departure_s > here.arrival_s)
                least_s[-1] += train.template.stop_s * (there is kept[-1] or there.departure_s > there.arrival_s)
                spare_s = there.arrival_s - here.departure_s - sum(least_s)
                time_s = here.departure_s
                for at, running_s, own_s in zip(route[1:-1], least_s, shared_out(spare_s, links), strict=False):
                    time_s += running_s + own_s
                    found.append(Visit(at, time_s, time_s, here.track))
            found.append(there)
        return tuple(found)

    def _shifts(self, plan: Plan, possession: Possession) -> tuple[Shift, ...]:
        change = self.possessions.get(possession.id)
        if possession.locked is not None:
            return possession.locked
        if possession.id not in plan.shifts or change not in (None, "dates") or (change and possession.leeway):
            return possession.applied_shifts
        shifts = self.shifts(plan.shifts[possession.id])
        by_day = {shift.day: shift for shift in shifts}
        return shifts if possession.leeway else tuple(by_day.get(one.day, one) for one in possession.applied_shifts)

    def shifts(self, earlier: tuple[Shift, ...]) -> tuple[Shift, ...]:
        return tuple(shift._replace(day=shift.day + self._offset) for shift in earlier)


def _wants_another_path(old: Train, new: Train) -> bool:
    links = old.running_s.keys() & new.running_s.keys()
    wishes = ((getattr(old, name), getattr(new, name)) for name in _OF_THE_WISH)
    return (
        any(one != other and _part(one) != _part(other) for one, other in wishes)
        or old.template.code != new.template.code
        or bool(old.running_s) != bool(new.running_s)
        or any(old.running_s[link] != new.running_s[link] for link in links)
    )
