"""The checker: is a plan valid (annex 6.1 and 6.2)? It shares no constraint code with the solver."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from taglage.model.applications import Association, Possession, Train
from taglage.model.calendar import Days, each_day
from taglage.model.case import Case
from taglage.model.check.conflicts import list_conflicts
from taglage.model.check.faults import Fault, Rule
from taglage.model.check.paths import PathCheck
from taglage.model.check.possessions import leeway_faults
from taglage.model.clock import format_clock, format_duration
from taglage.model.criteria.pricing import durations
from taglage.model.plan import Plan, TrainPath, Visit
from taglage.model.train_systems import irregularities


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
            faults += (*check.dwells(), *check.links(), *check.binding_limits())
            stated += check.stated_acceptance()
            derived += check.derived_acceptance()
    sound = Plan(routed, plan.shifts)
    for association in case.associations:
        stated += _long_durations(case, association, sound)
    for work in case.possessions:
        faults += _shift_faults(case, work, plan)
    listing = list_conflicts(case, sound)
    faults += listing.faults
    faults += _unmet_requirements(case, sound)
    for system in case.systems:
        faults += irregularities(system, case.trains, case.period, sound) if system.required else ()
    binding, passed = {
        "all": (stated + derived, []),
        "stated": (stated, derived),
        "none": ([], stated + derived),
    }[case.rules.acceptance]
    return Verdict(tuple(faults + binding), tuple(passed), listing.is_complete)


def _fault(case: Case, rule: Rule, who: str, days: Days, cause: str) -> Fault:
    return Fault(rule, (who,), (), None, days, None, cause, case.period)


def _unknown_ids(case: Case, plan: Plan) -> Iterator[Fault]:
    for train_id in sorted(plan.paths.keys() - case.trains.keys()):
        yield _fault(case, "unknown_id", train_id, 0, f"train {train_id} is not in the case")
    for work_id in sorted(plan.shifts.keys() - {work.id for work in case.possessions}):
        yield _fault(case, "unknown_id", work_id, 0, f"possession {work_id} is not in the case")


def _date_faults(case: Case, train: Train, plan: Plan) -> Iterator[Fault]:
    covered = 0
    for path in plan.paths.get(train.id, ()):
        if path.stray_dates:
            cause = f"train {train.id} runs outside the period, first on {path.stray_dates[0]}"
            yield _fault(case, "dates", train.id, 0, cause)
        if days := path.days & ~train.days:
            yield _fault(case, "dates", train.id, days, f"train {train.id} runs on dates not applied for")
        if days := path.days & covered:
            yield _fault(case, "dates", train.id, days, f"train {train.id} has two paths on one date")
        covered |= path.days


def _long_durations(case: Case, association: Association, plan: Plan) -> Iterator[Fault]:
    if association.max_s is None:
        return
    for days, duration_s in durations(association, plan):
        if (by_s := duration_s - association.max_s) > 0:
            cause = f"association {association.id} lasts {format_duration(by_s)} more than its longest duration"
            yield Fault("acceptance", (association.id,), (association.at,), None, days, by_s, cause, case.period)


def _shift_faults(case: Case, work: Possession, plan: Plan) -> Iterator[Fault]:
    shifts = plan.shifts.get(work.id, ())
    if work.leeway is not None:
        yield from leeway_faults(work, shifts, case.period)
        return
    given, wanted = Counter(shift.day for shift in shifts), Counter(each_day(work.days))
    if missing := sum(1 << day for day in wanted - given):
        yield _fault(case, "shift", work.id, missing, f"possession {work.id} has no shift, but is never refused")
    for day in given - wanted:
        yield _fault(case, "shift", work.id, 0, f"possession {work.id} has a shift too many on {case.period.date(day)}")
    window = f"{format_clock(work.earliest_start_s)}-{format_clock(work.latest_end_s)}"
    for day, start_s, end_s in shifts:
        spare_s = end_s - start_s - work.length_s
        outside_s = max(work.earliest_start_s - start_s, end_s - work.latest_end_s)
        for by_s, text in ((spare_s, "too long"), (-spare_s, "too short"), (outside_s, f"outside its window {window}")):
            if by_s > 0 and day in wanted:
                cause = f"the shift of possession {work.id} is {format_duration(by_s)} {text}"
                yield Fault("shift", (work.id,), work.where, start_s, 1 << day, by_s, cause, case.period)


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


def _unmet_requirements(case: Case, plan: Plan) -> Iterator[Fault]:
    for train in case.trains.values():
        if train.required and (days := train.days & ~plan.running_days(train.id)):
            cause = "reserved path {} is not realisable" if train.reserved_as else "train {} must run but is excluded"
            yield _fault(case, "requirement", train.id, days, cause.format(train.id))
        if train.locked is not None:
            wanted, given = _by_day(case, train.locked), _by_day(case, plan.paths.get(train.id, ()))
            if days := sum(1 << day for day in wanted.keys() | given.keys() if wanted.get(day) != given.get(day)):
                yield _fault(case, "requirement", train.id, days, f"train {train.id} is not on its locked path")
    for association in case.associations:
        if association.required:
            days = association.days
            for held, duration_s in durations(association, plan):
                days &= ~held if duration_s >= association.min_s else days
            if days:
                cause = f"association {association.id} must hold but is broken"
                yield _fault(case, "requirement", association.id, days, cause)
    for work in case.possessions:
        if work.locked is not None and sorted(work.locked) != sorted(plan.shifts.get(work.id, ())):
            yield _fault(case, "requirement", work.id, 0, f"possession {work.id} does not have its locked shifts")
