"""What a plan does to one train, and who stands in the way of its application."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from taglage.formats.io.problems import Document
from taglage.model.applications import Train
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.changes import Outcome, PathChange, outcomes
from taglage.model.check import conflicts as shared_rules
from taglage.model.clock import format_clock, format_duration
from taglage.model.criteria.pricing import exclusion_price
from taglage.model.plan import Plan, TrainPath, Visit
from taglage.model.result import Result
from taglage.planning.conflicts.from_faults import Conflict, gather
from taglage.planning.conflicts.overview import association_conflicts, system_conflicts
from taglage.planning.group.selection import days_meeting
from taglage.report.text.summary import sek
from taglage.report.text.wording import describe_dates, iso_dates, listed, shifted


@dataclass(frozen=True)
class Wait:
    """A halt that was not applied for, or is longer than that."""

    visit: Visit
    extra_s: int
    braking_s: int  # what stopping and starting take besides, where no stop was applied for
    others: tuple[str, ...]  # trains that are at the same location meanwhile


@dataclass(frozen=True)
class Narrative:
    result: Result
    outcome: Outcome
    obstacles: tuple[Conflict, ...]  # what it would run into as applied for, with all else as in the plan

    def lines(self) -> list[str]:
        case = self.result.case
        outcome = self.outcome
        train = self.outcome.train
        about = ", ".join(filter(None, (train.category.code, train.applicant)))
        lines = [f"Train {train.id} ({about}), applied for {_journey(case.undisturbed(train))}"]
        for change in outcome.paths:
            lines += [f"  {describe_dates(case.period, change.path.days)}: {_change_text(change)}"]
            lines += [f"    {_wait_text(wait)}" for wait in waits(case, self.result.plan, train, change.path)]
            lines += [f"    {text}" for text in _slow_running(case, train, change.path)]
        for *_, priced in case.tariffs(train):
            if days := outcome.excluded & priced.days:
                price = sek(exclusion_price(case, priced).sek)
                lines.append(f"  {describe_dates(case.period, days)}: excluded, priced at {price} SEK a date")
        lines += [
            f"  association {name} is broken: {describe_dates(case.period, days)}" for name, days in self._broken()
        ]
        if outcome.changed:
            lines.append(f"  This adds {sek(outcome.added_sek)} SEK for the train itself.")
        if self.obstacles:
            lines += ["", "In its way as applied for, with all else as in this plan:"]
            lines += [f"  {conflict.describe(case)}" for conflict in self.obstacles]
        elif outcome.changed:
            lines += ["", "No train or possession in this plan is in its way as applied for."]
        return lines

    def as_json(self) -> Document:
        case = self.result.case
        outcome = self.outcome
        return {
            "train": outcome.train.id,
            "as_applied": not outcome.changed,
            "paths": [self._path_json(change) for change in outcome.paths],
            "excluded_dates": iso_dates(case.period, outcome.excluded),
            "broken_associations": [
                {"id": name, "dates": iso_dates(case.period, days)} for name, days in self._broken()
            ],
            "in_the_way": [conflict.as_json(case) for conflict in self.obstacles],
        }

    def _path_json(self, change: PathChange) -> Document:
        case = self.result.case
        return {
            "dates": iso_dates(case.period, change.path.days),
            "shift_s": change.displacement_s,
            "longer_s": change.longer_s,
            "diverted": change.diverted,
            "via": list(change.via),
            "waits": [
                {"at": wait.visit.at, "extra_s": wait.extra_s, "trains_there": list(wait.others)}
                for wait in waits(case, self.result.plan, self.outcome.train, change.path)
            ],
        }

    def _broken(self) -> list[tuple[str, Days]]:
        own = {a.id for a in self.result.case.associations if self.outcome.train in (a.source, a.target)}
        items = self.result.costs.items
        return [(item.id, item.days) for item in items if item.kind == "broken_association" and item.id in own]


def narrate(result: Result, train: Train) -> Narrative:
    case = result.case
    outcome = next(outcome for outcome in outcomes(case, result.plan, result.costs) if outcome.train is train)
    if not outcome.changed:
        return Narrative(result, outcome, ())
    plan = Plan({**result.plan.paths, train.id: (case.undisturbed(train),)}, result.plan.shifts)
    found = list(gather(plan, shared_rules.conflicts(case, plan), first=train.id))
    found += (conflict for conflict in system_conflicts(case, plan) if train.id in conflict.trains)
    for association in case.associations:
        if train in (association.source, association.target):
            found += association_conflicts(case, association, plan)
    return Narrative(result, outcome, tuple(sorted(found, key=lambda conflict: (conflict.start_s, conflict.trains))))


def waits(case: Case, plan: Plan, train: Train, path: TrainPath) -> Iterator[Wait]:
    positions = train.stop_positions(path.route) or []
    applied_s = {position: stop.dwell_s for position, stop in zip(positions, train.stops, strict=True)}
    for position, visit in enumerate(path.visits[1:-1], 1):
        if (extra_s := visit.departure_s - visit.arrival_s - applied_s.get(position, 0)) > 0:
            others = [
                name
                for name, paths in plan.paths.items()
                if name != train.id and any(_there_during(other, visit, path.days) for other in paths)
            ]
            braking_s = 0 if applied_s.get(position) else train.template.stop_s + train.template.start_s
            yield Wait(visit, extra_s, braking_s, tuple(others))


def _there_during(path: TrainPath, visit: Visit, days: Days) -> bool:
    return any(
        days_meeting(days, visit.arrival_s, visit.departure_s, path.days, other.arrival_s, other.departure_s)
        for other in path.visits
        if other.at == visit.at
    )


def _slow_running(case: Case, train: Train, path: TrainPath) -> Iterator[str]:
    visits = path.visits
    template = train.template
    slow = []
    halts = [True, *(visit.departure_s > visit.arrival_s for visit in visits[1:-1]), True]
    for index, (here, there) in enumerate(pairwise(visits)):
        least_s = train.passing_s(case.network.link(here.at, there.at), here.at)
        least_s += halts[index] * template.start_s + halts[index + 1] * template.stop_s
        if (lost_s := there.arrival_s - here.departure_s - least_s) > 0:
            slow.append((f"{here.at}-{there.at}", lost_s))
    if slow:
        lost = format_duration(sum(lost_s for _, lost_s in slow))
        yield f"loses {lost} by running slowly on {listed([name for name, _ in slow], 4)}"


def _journey(path: TrainPath) -> str:
    first = path.visits[0]
    last = path.visits[-1]
    return f"{first.at} {format_clock(first.departure_s)} to {last.at} {format_clock(last.arrival_s)}"


def _change_text(change: PathChange) -> str:
    parts = [f"diverted via {listed(change.via, 4)}" if change.via else "on another route"] * change.diverted
    if change.displacement_s:
        parts.append(f"{shifted(change.displacement_s)} than preferred")
    if change.longer_s:
        parts.append(f"{format_duration(change.longer_s)} {'longer' if change.longer_s > 0 else 'shorter'} under way")
    return f"runs {_journey(change.path)}, {listed(parts)}" if parts else "runs as applied for"


def _wait_text(wait: Wait) -> str:
    others = f", where {listed(wait.others)} {'comes' if len(wait.others) == 1 else 'come'} by" if wait.others else ""
    braking = f"; stopping and starting take {format_duration(wait.braking_s)} more" if wait.braking_s else ""
    return f"waits {format_duration(wait.extra_s)} at {wait.visit.at}{others}{braking}"
