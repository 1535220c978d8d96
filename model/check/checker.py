"""The checker: is a plan valid (annex 6.1 and 6.2)? It shares no constraint code with the solver."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from taglage.model.applications import Association, Train
from taglage.model.calendar import Days, each_day
from taglage.model.case import Case
from taglage.model.check.conflicts import list_conflicts
from taglage.model.check.faults import Fault, Rule
from taglage.model.check.paths import PathCheck
from taglage.model.check.possessions import shift_faults
from taglage.model.check.systems import irregularities
from taglage.model.criteria.pricing import durations
from taglage.model.phrase import Phrase, phrase
from taglage.model.plan import Plan, TrainPath, Visit


@dataclass(frozen=True)
class Verdict:
    """The checker's answer."""

    faults: tuple[Fault, ...]
    limits_passed: tuple[Fault, ...]  # acceptance limits that the case's rules do not make binding
    is_complete: bool = True  # otherwise there are more conflicts than can be listed

    @property
    def valid(self) -> bool:
        return not self.faults

    @property
    def priceable(self) -> bool:
        """Whether the plan is whole enough to have a cost, valid or not."""
        return not any(fault.rule in ("route", "dates", "unknown_id") for fault in self.faults)


def check_plan(case: Case, plan: Plan) -> Verdict:
    faults = list(_unknown_ids(case, plan))
    stated: list[Fault] = []
    derived: list[Fault] = []
    routed: dict[str, tuple[TrainPath, ...]] = {}
    for train in case.trains.values():
        faults += _date_faults(case, train, plan)
        for path in plan.paths.get(train.id, ()):
            check = PathCheck(case, train, path)
            if astray := list(check.route()):
                faults += astray
                continue
            routed[train.id] = (*routed.get(train.id, ()), path)
            faults += check.binding()
            stated += check.stated_acceptance()
            derived += check.derived_acceptance()
    sound = Plan(routed, plan.shifts)
    for association in case.associations:
        stated += _long_durations(case, association, sound)
    for possession in case.possessions:
        faults += shift_faults(possession, plan.shifts.get(possession.id, ()), case.period)
    listing = list_conflicts(case, sound)
    faults += listing.faults
    faults += _unmet_requirements(case, sound)
    for system in case.systems:
        if system.required:
            faults += irregularities(system, case.trains, case.period, sound)
            for name in case.excluded_from(system, sound):
                finding = phrase("excluded_from_system", system=system.id, train=name)
                faults.append(
                    _fault(case, "requirement", name, case.trains[name].days & ~sound.running_days(name), finding)
                )
    binding, passed = {
        "all": (stated + derived, []),
        "stated": (stated, derived),
        "none": ([], stated + derived),
    }[case.rules.acceptance]
    return Verdict(tuple(faults + binding), tuple(passed), listing.is_complete)


def unnamed_tracks(case: Case, plan: Plan) -> Iterator[Fault]:
    """A finished plan names a track wherever the case does. `check_plan` only asks that one can be found."""
    named = {code for code, location in case.network.locations.items() if location.names_tracks}
    for name, paths in plan.paths.items() if named else ():
        for path in paths:
            for visit in (visit for visit in path.visits if visit.at in named and not visit.station_track):
                finding = phrase("no_station_track", train=name)
                yield Fault("wrong_track", (name,), (visit.at,), visit.arrival_s, path.days, None, finding, case.period)


def _fault(case: Case, rule: Rule, who: str, days: Days, finding: Phrase) -> Fault:
    return Fault(rule, (who,), (), None, days, None, finding, case.period)


def _unknown_ids(case: Case, plan: Plan) -> Iterator[Fault]:
    for name in sorted(plan.paths.keys() - case.trains.keys()):
        yield _fault(case, "unknown_id", name, 0, phrase("unknown_train", train=name))
    for name in sorted(plan.shifts.keys() - {possession.id for possession in case.possessions}):
        yield _fault(case, "unknown_id", name, 0, phrase("unknown_possession", possession=name))


def _date_faults(case: Case, train: Train, plan: Plan) -> Iterator[Fault]:
    covered = 0
    for path in plan.paths.get(train.id, ()):
        if path.stray_dates:
            yield _fault(case, "dates", train.id, 0, phrase("outside_period", train=train.id, date=path.stray_dates[0]))
        if days := path.days & ~train.days:
            yield _fault(case, "dates", train.id, days, phrase("dates_not_applied_for", train=train.id))
        if days := path.days & covered:
            yield _fault(case, "dates", train.id, days, phrase("two_paths", train=train.id))
        covered |= path.days


def _long_durations(case: Case, association: Association, plan: Plan) -> Iterator[Fault]:
    if association.max_s is None:
        return
    for days, duration_s in durations(association, plan):
        if (by_s := duration_s - association.max_s) > 0:
            finding = phrase("association_too_long", association=association.id, by=by_s)
            yield Fault("acceptance", (association.id,), (association.at,), None, days, by_s, finding, case.period)


def _by_day(case: Case, paths: tuple[TrainPath, ...]) -> dict[int, tuple[Visit, ...]]:
    """Each date's visits, with default tracks spelt out so that equal paths compare equal."""
    by_day: dict[int, tuple[Visit, ...]] = {}
    for path in paths:
        visits = [
            visit._replace(track=visit.track or link.default_track(visit.at))
            for visit, link in zip(path.visits, case.network.links_along(path.route), strict=False)
        ]
        by_day |= dict.fromkeys(each_day(path.days), (*visits, path.visits[-1]._replace(track=None)))
    return by_day


def _is_as_locked(wanted: dict[int, tuple[Visit, ...]], given: dict[int, tuple[Visit, ...]], day: int) -> bool:
    """A station track is locked only if the lock names it."""
    pairs = zip_longest(wanted.get(day, ()), given.get(day, ()))
    return all(
        one and two and one[:4] == two[:4] and one.station_track in (None, two.station_track) for one, two in pairs
    )


def _unmet_requirements(case: Case, plan: Plan) -> Iterator[Fault]:
    for train in case.trains.values():
        if train.required and (days := train.days & ~plan.running_days(train.id)):
            key = "not_realisable" if train.reserved_as else "required_but_excluded"
            yield _fault(case, "requirement", train.id, days, phrase(key, train=train.id))
        if train.locked is not None:
            wanted = _by_day(case, train.locked)
            given = _by_day(case, plan.paths.get(train.id, ()))
            if days := sum(1 << day for day in wanted.keys() | given.keys() if not _is_as_locked(wanted, given, day)):
                yield _fault(case, "requirement", train.id, days, phrase("off_locked_path", train=train.id))
    for association in case.associations:
        if association.required and (days := _broken_days(association, plan)):
            finding = phrase("required_but_broken", association=association.id)
            yield _fault(case, "requirement", association.id, days, finding)
    for possession in case.possessions:
        if possession.locked is not None and sorted(possession.locked) != sorted(plan.shifts.get(possession.id, ())):
            yield _fault(case, "requirement", possession.id, 0, phrase("off_locked_shifts", possession=possession.id))


def _broken_days(association: Association, plan: Plan) -> Days:
    broken = association.days
    for days, duration_s in durations(association, plan):
        if duration_s >= association.min_s:
            broken &= ~days
    return broken
