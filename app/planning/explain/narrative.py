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
from taglage.model.criteria.pricing import exclusion_price
from taglage.model.plan import Plan, TrainPath
from taglage.model.result import Result
from taglage.model.waits import Wait, Waits, waits_along
from taglage.planning.conflicts.from_faults import Conflict, gather
from taglage.planning.conflicts.overview import association_conflicts, system_conflicts
from taglage.planning.surroundings import part_of, presences, surroundings, with_partners
from taglage.report.i18n import Words
from taglage.report.text.changes import (
    Naming,
    against_application,
    applied_journey,
    change_parts,
    extra_stops_text,
    journey,
    moved_by_import,
)
from taglage.report.text.language import spoken, tr
from taglage.report.text.offers import offer_lines
from taglage.report.text.summary import exclusion_reason
from taglage.report.text.wording import describe_dates, iso_dates, listed, sek


@dataclass(frozen=True)
class Narrative:
    result: Result
    outcome: Outcome
    obstacles: tuple[Conflict, ...]  # what it would run into as applied for, with all else as in the plan

    @cached_property
    def _waits(self) -> Waits:
        return Waits(self.result.case, self.result.plan)

    @cached_property
    def place(self) -> Naming:
        return Words(self.result.case, spoken()).place

    @property
    def is_excluded_by_hand(self) -> bool:
        return self.outcome.train.locked == ()

    @property
    def may_be_let_in(self) -> bool:
        """Whether it is excluded, and neither a lock nor its own limits decide that."""
        train = self.outcome.train
        return bool(self.outcome.excluded) and train.locked is None and train.id not in self.result.case.impossible

    def obstacle_lines(self) -> list[str]:
        if self.obstacles:
            conflicts = (f"  {conflict.describe(self.result.case, self.place)}" for conflict in self.obstacles)
            return [tr("In its way as applied for, with all else as in this plan:"), *conflicts]
        if self.outcome.changed and not self.is_excluded_by_hand:
            return [tr("No train or possession in this plan is in its way as applied for.")]
        return []

    def outcome_lines(self) -> list[str]:
        case = self.result.case
        outcome = self.outcome
        train = outcome.train
        about = ", ".join(filter(None, (train.category.code, train.applicant)))
        lines = [
            tr(
                "Train {train} ({about}), applied for {journey}",
                train=train.id,
                about=about,
                journey=applied_journey(train, self.place),
            ),
            *([f"  {moved}"] if (moved := moved_by_import(train, self.place)) else []),
            "  " + tr("Undisturbed, it runs {journey}", journey=journey(case.undisturbed(train), self.place)),
        ]
        for change in outcome.paths:
            lines.append(f"  {describe_dates(case.period, change.path.days)}: {_change_text(change, self.place)}")
            lines += [f"    {text}" for text in self._details(change)]
        for *_, priced in case.tariffs(train):
            if days := outcome.excluded & priced.days:
                text = tr("excluded, priced at {sek} SEK a date", sek=sek(exclusion_price(case, priced).sek))
                lines.append(f"  {describe_dates(case.period, days)}: {text}")
        for name, days in self._broken():
            dates = describe_dates(case.period, days)
            lines.append("  " + tr("association {name} is broken: {dates}", name=name, dates=dates))
        if outcome.changed:
            lines.append("  " + tr("This adds {sek} SEK for the train itself.", sek=sek(outcome.added_sek)))
        if outcome.excluded:
            lines.append("  " + tr("The reason: {reason}.", reason=exclusion_reason(self.result, train)))
            lines += [f"  {line}" for line in offer_lines(self.result, train.id, self.place)]
        return lines

    def _details(self, change: PathChange) -> Iterator[str]:
        train = self.outcome.train
        for wait in waits_along(self.result.case.network, train, change.path):
            yield _wait_text(wait, self._waits.at_same_location(wait), self.place)
        yield from _slow_running(self.result.case, train, change.path, self.place)
        if change.deviations and len(train.preferred) > 1:
            yield against_application(train, change, self.place)

    def as_json(self) -> Document:
        case = self.result.case
        outcome = self.outcome
        return {
            "train": outcome.train.id,
            "as_applied": outcome.is_as_applied,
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
            "off_applied": [
                {"at": self.outcome.train.stops[preferred.stop].at, "event": preferred.event, "by_s": by_s}
                for preferred, by_s in change.deviations
            ],
            "waits": [
                {"at": wait.visit.at, "extra_s": wait.extra_s, "trains_there": self._waits.at_same_location(wait)}
                for wait in waits_along(case.network, self.outcome.train, change.path)
            ],
        }

    def _broken(self) -> list[tuple[str, Days]]:
        own = {a.id for a in self.result.case.associations if self.outcome.train in (a.source, a.target)}
        items = self.result.costs.items
        return [(item.id, item.days) for item in items if item.kind == "broken_association" and item.id in own]


def narrate(result: Result, train: Train) -> Narrative:
    case = result.case
    (outcome,) = outcomes(case.only([train]), result.plan, result.costs)
    if not outcome.changed or train.locked == ():
        return Narrative(result, outcome, ())
    plan = Plan({**result.plan.paths, train.id: (case.undisturbed(train),)}, result.plan.shifts)
    near = with_partners(case, {train.id}) | surroundings(result).near(presences(case, plan, ("train", train.id)))
    part = part_of(case, plan, near)
    found = list(gather(plan, conflicts(part.case, part.plan), first=train.id))
    found += (conflict for conflict in system_conflicts(case, plan) if train.id in conflict.trains)
    for association in case.associations:
        if train in (association.source, association.target):
            found += association_conflicts(case, association, plan)
    return Narrative(result, outcome, tuple(sorted(found, key=lambda conflict: (conflict.start_s, conflict.trains))))


def _slow_running(case: Case, train: Train, path: TrainPath, place: Naming) -> Iterator[str]:
    visits = path.visits
    template = train.template
    slow = []
    halts = [True, *(visit.departure_s > visit.arrival_s for visit in visits[1:-1]), True]
    for index, (here, there) in enumerate(pairwise(visits)):
        least_s = train.passing_s(case.network.link(here.at, there.at), here.at)
        least_s += template.start_s if halts[index] else 0
        least_s += template.stop_s if halts[index + 1] else 0
        if (lost_s := there.arrival_s - here.departure_s - least_s) > 0:
            slow.append((f"{place(here.at)}-{place(there.at)}", lost_s))
    if slow:
        links = listed([name for name, _ in slow], 4)
        yield tr("loses {time:duration} by running slowly on {links}", time=sum(one for _, one in slow), links=links)


def _change_text(change: PathChange, place: Naming) -> str:
    if change.changed:
        return tr(
            "runs {journey}: {what}", journey=journey(change.path, place), what=listed(change_parts(change, place))
        )
    if change.extra_stops:
        return extra_stops_text(change, place)
    return tr("runs undisturbed") if change.off_applied else tr("runs as applied for")


def _wait_text(wait: Wait, there: list[str], place: Naming) -> str:
    text = tr("waits {time:duration} at {at}", time=wait.extra_s, at=place(wait.visit.at))
    if len(there) == 1:
        text += ", " + tr("where {train} comes by", train=there[0])
    elif there:
        text += ", " + tr("where {trains} come by", trains=listed(there))
    if wait.braking_s:
        text += "; " + tr("stopping and starting take {time:duration} more", time=wait.braking_s)
    return text
