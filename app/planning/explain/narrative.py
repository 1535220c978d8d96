"""What a plan does to one train, and who stands in the way of its application."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from taglage.formats.io.problems import Document
from taglage.model.applications import Train
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.changes import Outcome, PathChange, outcomes
from taglage.model.check.conflicts import conflicts
from taglage.model.clock import format_clock, format_duration
from taglage.model.criteria.pricing import exclusion_price
from taglage.model.plan import Plan, TrainPath
from taglage.model.result import Result
from taglage.model.waits import Wait, Waits
from taglage.planning.conflicts.from_faults import Conflict, gather
from taglage.planning.conflicts.overview import association_conflicts, system_conflicts
from taglage.report.text.wording import change_in_time, describe_dates, iso_dates, listed, sek


@dataclass(frozen=True)
class Narrative:
    result: Result
    outcome: Outcome
    obstacles: tuple[Conflict, ...]  # what it would run into as applied for, with all else as in the plan

    @cached_property
    def _waits(self) -> Waits:
        return Waits(self.result.case, self.result.plan)

    def lines(self) -> list[str]:
        case = self.result.case
        outcome = self.outcome
        train = self.outcome.train
        about = ", ".join(filter(None, (train.category.code, train.applicant)))
        lines = [f"Train {train.id} ({about}), applied for {_journey(case.undisturbed(train))}"]
        for change in outcome.paths:
            lines += [f"  {describe_dates(case.period, change.path.days)}: {_change_text(change)}"]
            for wait in self._waits.along(train, change.path):
                lines.append(f"    {_wait_text(wait, self._waits.at_same_location(wait))}")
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
                {"at": wait.visit.at, "extra_s": wait.extra_s, "trains_there": self._waits.at_same_location(wait)}
                for wait in self._waits.along(self.outcome.train, change.path)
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
    found = list(gather(plan, conflicts(case, plan), first=train.id))
    found += (conflict for conflict in system_conflicts(case, plan) if train.id in conflict.trains)
    for association in case.associations:
        if train in (association.source, association.target):
            found += association_conflicts(case, association, plan)
    return Narrative(result, outcome, tuple(sorted(found, key=lambda conflict: (conflict.start_s, conflict.trains))))


def _slow_running(case: Case, train: Train, path: TrainPath) -> Iterator[str]:
    visits = path.visits
    template = train.template
    slow = []
    halts = [True, *(visit.departure_s > visit.arrival_s for visit in visits[1:-1]), True]
    for index, (here, there) in enumerate(pairwise(visits)):
        least_s = train.passing_s(case.network.link(here.at, there.at), here.at)
        least_s += template.start_s if halts[index] else 0
        least_s += template.stop_s if halts[index + 1] else 0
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
    parts = change_in_time(change, "than preferred")
    if change.diverted:
        parts.insert(0, f"diverted via {listed(change.via, 4)}" if change.via else "on another route")
    return f"runs {_journey(change.path)}, {listed(parts)}" if parts else "runs as applied for"


def _wait_text(wait: Wait, there: list[str]) -> str:
    others = f", where {listed(there)} {'comes' if len(there) == 1 else 'come'} by" if there else ""
    braking = f"; stopping and starting take {format_duration(wait.braking_s)} more" if wait.braking_s else ""
    return f"waits {format_duration(wait.extra_s)} at {wait.visit.at}{others}{braking}"
