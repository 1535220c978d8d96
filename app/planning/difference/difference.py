"""Two plans side by side, in words and as JSON. The terminal, the workbench, the files and the digest all use this."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from taglage.formats.io.problems import Document
from taglage.model.calendar import Days, Period
from taglage.model.clock import format_clock, short_clock
from taglage.model.criteria.pricing import ZERO, to_ore
from taglage.model.errors import InputError, Problem
from taglage.model.plan import TrainPath
from taglage.model.result import Result
from taglage.planning.compare import Key, Subject, side_by_side, subject_name
from taglage.planning.difference.causes import causes
from taglage.planning.difference.changes import KINDS, Change, Times, changes, other_tracks, paired, whole_period
from taglage.planning.revision import Revision
from taglage.planning.verdicts import plan_faults
from taglage.report.text.changes import journey
from taglage.report.text.language import language, spoken, tr
from taglage.report.text.wording import applicant_name, describe_dates, iso_dates, listed, sek, shifted, signed_sek

_MOST_NAMED = 6
_MOST_TRACKS = 3


class Row(NamedTuple):
    """A change in words."""

    change: Change
    name: str
    what: str
    dates: str
    before: str
    after: str
    cause: str

    def __str__(self) -> str:
        times = (
            tr("{first} to {last}", first=self.before, last=self.after)
            if self.before and self.after and self.before != self.after
            else self.before or self.after
        )
        return f"{self.name}: " + "; ".join(filter(None, (self.what, self.dates, times, self.cause)))


@dataclass(frozen=True, repr=False)
class Difference:
    """The answer of `diff`. Public: `trains`, `difference_sek`, `summary()` and `as_json()`."""

    before: Result
    after: Result

    @cached_property
    def period(self) -> Period:
        return whole_period(self.before.case, self.after.case)

    @cached_property
    def revision(self) -> Revision:
        return Revision(self.before.case, self.after.case)

    @cached_property
    def changes(self) -> list[Change]:
        return changes(self.before, self.after)

    @cached_property
    def trains(self) -> dict[str, str]:
        """By number, the gravest thing that has happened to each train that runs differently."""
        found: dict[str, str] = {}
        for (kind, name), _, what, *_ in self.changes:
            if kind == "train" and what != "repriced":
                found.setdefault(name, _for_programs(what))
        return found

    @property
    def days(self) -> Days:
        """On which something runs differently, counted in the later case's period."""
        days = 0
        for one in self.changes:
            days |= one.days if one.kind != "repriced" else 0
        period = self.after.case.period
        return days >> self.period.day(period.first) & period.every_day

    @property
    def sek(self) -> Fraction:
        return self.after.costs.added_sek - self.before.costs.added_sek

    @property
    def difference_sek(self) -> float:
        return to_ore(self.sek)

    @cached_property
    def by_applicant(self) -> dict[str, Fraction]:
        """How much more each pays, the most first."""
        amounts = side_by_side([one.costs.by("applicant") for one in (self.before, self.after)])
        return _rises({name: now - was for name, (was, now) in amounts.items()})

    @cached_property
    def by_subject(self) -> dict[Subject, Fraction]:
        amounts: dict[Subject, Fraction] = {}
        for one in self.changes:
            amounts[one.subject] = amounts.get(one.subject, ZERO) + one.sek
        return _rises(amounts)

    def rows(self, chosen: Sequence[Change] | None = None) -> list[Row]:
        chosen = self.changes if chosen is None else chosen
        why = causes(self.revision, self.before, self.after, chosen) if chosen else []
        return [
            Row(
                one,
                subject_name(one.subject),
                _what(one),
                "" if self.period.length == 1 else describe_dates(self.period, one.days),
                _times(one.subject, one.before),
                _times(one.subject, one.after),
                cause,
            )
            for one, cause in zip(chosen, why, strict=True)
        ]

    def headline(self) -> str:
        """What has happened to the trains. Exclusions come first, by name."""
        names: dict[str, dict[str, None]] = {kind: {} for kind in KINDS}
        for one in self.changes:
            if one.subject[0] == "train" and one.kind != "repriced":
                names["excluded" if one.is_excluded else one.kind][one.subject[1]] = None
        words = language(spoken())["changes"]
        parts = [f"{words[kind].capitalize()}: {listed(list(own), _MOST_NAMED)}." for kind, own in names.items() if own]
        return " ".join(parts) or tr("Every train runs as before.")

    def opening(self) -> list[str]:
        """The sentences that come before the rows."""
        before, after = (one.costs.added_sek for one in (self.before, self.after))
        lines = [
            tr(
                "The added cost goes from {before} to {after} SEK: {by}.",
                before=sek(before),
                after=sek(after),
                by=signed_sek(self.sek),
            )
            if self.sek
            else tr("The added cost stays at {sek} SEK.", sek=sek(after)),
            self.headline(),
        ]
        if places := sorted(self.revision.changed_line):
            lines.append(tr("The line has changed at {places}.", places=listed(places)))
        if self.revision.has_other_terms:
            lines.append(tr("The rules, the rates or the running-time templates have changed."))
        if plan_faults(self.before):
            lines.append(tr("The earlier plan is invalid."))
        if plan_faults(self.after):
            lines.append(tr("The later plan is invalid."))
        return lines

    def lines(self, most: int | None = None) -> list[str]:
        """By applicant. With `most`, only so many of the gravest changes."""
        rows = self.rows(self.changes[:most])
        lines = []
        for applicant in dict.fromkeys((*(row.change.applicant for row in rows), *self.by_applicant)):
            lines.append(f"{applicant_name(applicant)}: {signed_sek(self.by_applicant.get(applicant, ZERO))}")
            lines += [f"{signed_sek(row.change.sek):>14}  {row}" for row in rows if row.change.applicant == applicant]
        if left := len(self.changes) - len(rows):
            lines.append(tr("and {count:,} more", count=left))
        return lines

    def extremes(self) -> list[str]:
        """Who gains and who loses most, and then what happens to those trains."""
        applicants = {applicant_name(name): amount for name, amount in self.by_applicant.items() if name}
        subjects = {subject_name(one): amount for one, amount in self.by_subject.items()}
        ends = [dict((*list(own.items())[-1:], *list(own.items())[:1])) for own in (subjects, applicants)]
        amounts = "; ".join(", ".join(f"{name} {signed_sek(by)}" for name, by in own.items()) for own in ends if own)
        own = (one for one in self.changes if one.subject[0] == "train" and subject_name(one.subject) in ends[0])
        gravest = {one.subject: one for one in reversed(list(own))}
        rows = self.rows(sorted(gravest.values(), key=lambda one: self.by_subject[one.subject]))
        return [amounts or tr("another order, at the same cost to each"), *map(str, rows)]

    def summary(self, most: int | None = None) -> str:
        lines = self.lines(most)
        return "\n".join((*self.opening(), *([""] if lines else []), *lines))

    def as_json(self, with_times: bool = True) -> Document:
        own: dict[Subject, list[Row]] = {}
        for row in self.rows():
            own.setdefault(row.change.subject, []).append(row)

        def entry(subject: Subject, rows: list[Row]) -> Document:
            return {
                "id": subject[1],
                "change": _for_programs(rows[0].change.kind),
                "applicant": rows[0].change.applicant,
                "difference_sek": to_ore(self.by_subject.get(subject, ZERO)),
                "dates": [self._row_json(row, with_times) for row in rows],
            }

        entries = {subject: entry(subject, rows) for subject, rows in own.items()}
        trains = [entries.pop(("train", name)) for name in self.trains]
        return {
            "added_sek_before": self.before.added_sek,
            "added_sek": self.after.added_sek,
            "difference_sek": self.difference_sek,
            "by_applicant": {name: to_ore(amount) for name, amount in self.by_applicant.items()},
            "trains": trains,
            "others": [{"subject": kind} | one for (kind, _), one in entries.items()],
        }

    def _row_json(self, row: Row, with_times: bool) -> Document:
        def times(visits: Times) -> list[Document]:
            return [
                {"at": at, "arrival": format_clock(arrives), "departure": format_clock(leaves)}
                | ({"station_track": track} if track else {})
                for at, arrives, leaves, _, track in visits
            ]

        change = row.change
        return {
            "change": _for_programs(change.kind),
            "dates": iso_dates(self.period, change.days),
            **({"before": times(change.before), "after": times(change.after)} if with_times else {}),
            "cause": row.cause,
            "difference_sek": to_ore(change.sek),
        }


def diff(before: Result, after: Result) -> Difference:
    """Set two plans side by side. Each is priced for its own case. Raises InputError if one has no cost."""
    for result in (before, after):
        if not result.verdict.priceable:
            remedy = tr("Correct the plan.")
            raise InputError(
                *(Problem(tr("the plan cannot be priced"), str(one), remedy) for one in plan_faults(result))
            )
    return Difference(before, after)


def _for_programs(kind: str) -> str:
    """They know another track, at a station as on a link, as another route."""
    return "rerouted" if kind == "retracked" else kind


def _rises(amounts: dict[Key, Fraction]) -> dict[Key, Fraction]:
    return {key: amount for key, amount in sorted(amounts.items(), key=lambda item: -item[1]) if amount}


def _what(change: Change) -> str:
    words = language(spoken())["changes"]
    what = str(words[change.kind])
    if change.kind == "added" and change.is_excluded:
        return f"{what}, {words['excluded']}"
    moves = [
        (new_s - old_s, new.at)
        for old, new in paired(change.before, change.after)
        if old and new
        for old_s, new_s in zip(old[1:3], new[1:3], strict=True)
    ]
    by_s, at = max(moves, key=lambda move: abs(move[0]), default=(0, ""))
    if by_s:
        what = tr("{what}, up to {shift} at {at}", what=what, shift=shifted(by_s), at=at)
    tracks = [
        tr("track {new} for {old} at {at}", new=new.station_track, old=old.station_track, at=new.at)
        for old, new in other_tracks(change.before, change.after)
    ]
    return f"{what}, {listed(tracks, _MOST_TRACKS)}" if tracks else what


def _times(subject: Subject, times: Times) -> str:
    if subject[0] == "train":
        return journey(TrainPath(0, times)) if times else ""
    return ", ".join(f"{short_clock(stay.arrival_s)}-{short_clock(stay.departure_s)}" for stay in times)
