"""What each train, association and possession got, why, and at what cost."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from taglage.model.applications import Association, Possession, Train
from taglage.model.calendar import Days
from taglage.model.changes import Outcome, PathChange
from taglage.model.check.conflicts import Listing
from taglage.model.check.faults import Fault
from taglage.model.clock import DAY_S, short_clock
from taglage.model.criteria.pricing import CostItem, Costs
from taglage.model.doubts.assumed import counts_only_this_network
from taglage.model.phrase import phrase
from taglage.model.result import Result
from taglage.model.waits import Wait, Waits, waits_along
from taglage.report.html import cost_lines, details
from taglage.report.i18n import DASH, Words
from taglage.report.text.changes import (
    against_application,
    applied_journey,
    change_parts,
    extra_stops_text,
    journey,
    moved_by_import,
    unhindered_text,
)
from taglage.report.text.offers import offer_lines
from taglage.report.text.summary import exclusion_reason

_MOST_NAMED = 8


class Account(NamedTuple):
    anchor: str
    id: str
    applicant: str
    about: str
    state: str  # kept, changed or lost
    outcome: str
    total: str
    added: str
    narrative: list[str]
    rows: list[cost_lines.Row | str]  # a text heads the rows of one set of dates


class Accounts:
    def __init__(self, result: Result, words: Words, applied_conflicts: Listing) -> None:
        self._result = result
        self.case = result.case
        self.plan = result.plan
        self.words = words
        self._waits = Waits(result.case, result.plan)
        self._items: dict[tuple[str, str], list[CostItem]] = defaultdict(list)
        for item in result.costs.items:
            self._items[item.subject, item.id].append(item)
        self._associations: dict[Train, list[Association]] = defaultdict(list)
        for association in self.case.associations:
            for train in dict.fromkeys((association.source, association.target)):
                self._associations[train].append(association)
        self._conflicts: dict[str, list[tuple[Fault, int]]] = defaultdict(list)
        self._all_listed = applied_conflicts.is_complete
        for fault in applied_conflicts.faults:
            for party, name in enumerate(fault.train_ids):
                self._conflicts[name].append((fault, party))

    @property
    def trains_in_conflict(self) -> int:
        return sum(bool(self._conflicts.get(train.id)) for train in self.case.trains.values() if not train.reserved_as)

    def trains(self, outcomes: list[Outcome]) -> list[Account]:
        """Those that lose most come first."""
        ranked = sorted(enumerate(outcomes), key=lambda pair: (-float(pair[1].added_sek), not pair[1].changed))
        return [self._train(index, outcome) for index, outcome in ranked]

    def associations(self) -> list[Account]:
        accounts = [self._association(index, one) for index, one in enumerate(self.case.associations)]
        return sorted(accounts, key=lambda account: account.state == "kept")

    def possessions(self) -> list[Account]:
        return [self._possession(index, possession) for index, possession in enumerate(self.case.possessions)]

    def _bill(
        self, subject: str, name: str, narrative: list[str]
    ) -> tuple[str, str, list[str], list[cost_lines.Row | str]]:
        costs = Costs(tuple(self._items[subject, name]))
        rows: list[cost_lines.Row | str] = []
        days = costs.items[0].days if len({item.days for item in costs.items}) == 1 else None
        for item in costs.items:
            if item.days != days:
                rows.append(self.words.dates(days := item.days))
            rows.append(cost_lines.row(self.words, item))
        return self.words.sek(costs.total_sek), self.words.sek(costs.added_sek), narrative, rows

    def _train(self, index: int, outcome: Outcome) -> Account:
        train = outcome.train
        words = self.words
        about = f"{train.category.code}, {words.place(train.stops[0].at, train.stops[-1].at)}"
        state = "lost" if outcome.excluded else "changed" if outcome.changed else "kept"
        what = headline(words, outcome)
        if train.reserved_as and not outcome.excluded:
            state = "kept"
            what = words("reserved_title").lower()
        bill = self._bill("train", train.id, list(self._narrative(outcome)))
        return Account(f"train-{index}", train.id, train.applicant, about, state, what, *bill)

    def _narrative(self, outcome: Outcome) -> Iterator[str]:
        train = outcome.train
        words = self.words
        alone = self.case.undisturbed(train)
        yield words("applied_for", journey=applied_journey(train, words.place), dates=words.dates(train.days))
        if moved := moved_by_import(train, words.place):
            yield moved
        yield words("undisturbed", journey=journey(alone, words.place))
        if (unchanged := next((one for one in outcome.paths if not one.changed), None)) and unchanged.deviations:
            yield against_application(train, unchanged, words.place)
        yield from details.about_train(words, train)
        if train.id in self.case.impossible:
            yield words("impossible", reason=words.fact(self.case.impossible[train.id]))
        if rivals := self._rivals(train):
            yield words("in_conflict", rivals=words.listing(rivals, _MOST_NAMED))
        elif outcome.changed and self._all_listed and train.id not in self.case.impossible:
            yield words("no_conflict")
        for change in outcome.paths:
            if change.changed or change.extra_stops:
                dates = "" if change.path.days == train.days else f", {words.dates(change.path.days, exact=True)}"
                times = journey(change.path, words.place)
                parts = [words("allocated", journey=times, dates=dates, what=_change(words, change))]
                if waits := [self._wait(wait) for wait in waits_along(self.case.network, train, change.path)]:
                    parts.append(words("waits", waits=words.listing(waits, _MOST_NAMED)))
                if change.deviations and len(train.preferred) > 1:
                    parts.append(against_application(train, change, words.place))
                yield " ".join(parts)
        if outcome.excluded:
            yield words("excluded_on", dates=words.dates(outcome.excluded, exact=True))
            if train.id not in self.case.impossible:
                yield words("excluded_because", reason=exclusion_reason(self._result, train))
            if counts_only_this_network(self.case, train):
                priced_here = words.fact(phrase("priced_here", trains=(train.id,)))
                yield f"{priced_here[0].upper()}{priced_here[1:]}."
            for part, *_ in self.case.tariffs(train):
                if part.days & outcome.excluded:
                    yield cost_lines.exclusion_working(words, part)
            yield from offer_lines(self._result, train.id, words.place)
        if associations := [self._association_line(association) for association in self._associations.get(train, ())]:
            yield words("its_associations", list=words.listing(associations, _MOST_NAMED))
        if train.outside_km or train.outside_s:
            yield words("outside", km=words.number(train.outside_km), time=words.duration(train.outside_s))

    def _rivals(self, train: Train) -> list[str]:
        """Whom the train was in conflict with as applied for, each with the first place and time."""
        first: dict[tuple[str, str], tuple[int, tuple[str, ...]]] = {}
        for fault, party in self._conflicts.get(train.id, ()):
            found = (fault.time_s or 0) - fault.day_offsets[party] * DAY_S, fault.where
            for other, name in enumerate(fault.who):
                if other != party:
                    kind = "possession" if name in self.plan.shifts else "stabling"
                    rival = f"rival_{'train' if other < len(fault.train_ids) else kind}", name
                    first[rival] = min(found, first.get(rival, found))
        return [
            self.words.phrases[key].format(id=name, place=self.words.place(*where), time=short_clock(time_s // 60 * 60))
            for (key, name), (time_s, where) in sorted(first.items(), key=lambda pair: pair[1])
        ]

    def _wait(self, wait: Wait) -> str:
        words = self.words
        text = words("wait", time=words.duration(wait.extra_s), place=words.on_track(wait.visit))
        others = self._waits.on_track_ahead(wait)
        return f"{text} ({words('wait_for', trains=words.listing(others))})" if others else text

    def _broken(self, association: Association) -> tuple[Days, str]:
        """The dates on which an association is broken, and its outcome in a few words."""
        words = self.words
        items = self._items["association", association.id]
        if days := sum(item.days for item in items if item.kind == "broken_association"):
            return days, _on(words, words("broken"), days, association.days)
        return 0, words("held" if items else "never_applies")

    def _association_line(self, association: Association) -> str:
        trains = {"source": association.source.id, "target": association.target.id}
        _, outcome = self._broken(association)
        return self.words("association_at", place=self.words.place(association.at), outcome=outcome, **trains)

    def _association(self, index: int, association: Association) -> Account:
        words = self.words
        source = association.source
        broken, outcome = self._broken(association)
        about = f"{association.category.code}, {source.id} → {association.target.id}, {words.place(association.at)}"
        narrative = [words("needs", time=words.duration(association.min_s), dates=words.dates(association.days))]
        if association.holds_track:
            narrative.append(words("holds_track"))
        if broken:
            narrative.append(words("broken_on", dates=words.dates(broken, exact=True)))
        state = "lost" if broken else "kept"
        bill = self._bill("association", association.id, narrative)
        return Account(f"association-{index}", association.id, source.applicant, about, state, outcome, *bill)

    def _possession(self, index: int, possession: Possession) -> Account:
        words = self.words
        links = [words.place(link.start, link.end) for link in possession.worked]
        links += details.station_tracks(words, possession)
        moved: dict[str, Days] = defaultdict(int)
        for day, start_s, end_s in self.plan.shifts.get(possession.id, ()):
            if 0 <= day < self.case.period.length and (
                (start_s, end_s) != (possession.start_s, possession.end_s) or ~possession.days >> day & 1
            ):
                moved[_hours(start_s, end_s)] |= 1 << day
        applied = _hours(possession.start_s, possession.end_s)
        narrative = [words("applied_for", journey=applied, dates=words.dates(possession.days))]
        if not possession.fixed:
            narrative.append(words("window", hours=_hours(possession.earliest_start_s, possession.latest_end_s)))
        narrative += details.about_possession(words, possession)
        narrative += (
            words("moved_to", hours=hours, dates=words.dates(days, exact=True)) for hours, days in moved.items()
        )
        outcome = _on(words, words("moved"), sum(moved.values()), possession.days) if moved else words("as_applied")
        shifts = self.plan.shifts.get(possession.id, ())
        replanned = possession.leeway is not None and sorted(shifts) != list(possession.applied_shifts)
        if replanned:
            outcome = words("replanned", n=len(shifts))
            if dropped := possession.days & ~sum({1 << day for day, _, _ in shifts if day >= 0}):
                narrative.append(words("no_shift_on", dates=words.dates(dropped, exact=True)))
        state = "changed" if moved or replanned else "kept"
        bill = self._bill("possession", possession.id, narrative)
        return Account(f"possession-{index}", possession.id, "", words.listing(links, 3), state, outcome, *bill)


def _hours(start_s: int, end_s: int) -> str:
    return f"{short_clock(start_s)}{DASH}{short_clock(end_s)}"


def _on(words: Words, what: str, days: Days, of: Days) -> str:
    return what if days == of else words("on_some", what=what, some=days.bit_count(), n=of.bit_count())


def _change(words: Words, change: PathChange) -> str:
    if change.extra_stops:
        return extra_stops_text(change, words.place)
    return ", ".join(change_parts(change, words.place, words.duration))


def headline(words: Words, outcome: Outcome) -> str:
    """What happened to a train, in a few words."""
    if outcome.off_applied:
        return unhindered_text(outcome.train, outcome.off_applied, words.place)
    days = outcome.train.days
    changes = [change for change in outcome.paths if change.changed or change.extra_stops]
    parts = [_on(words, words("excluded"), outcome.excluded, days)] if outcome.excluded else []
    if changes:
        texts = {_change(words, change) for change in changes}
        what = texts.pop() if len(texts) == 1 else words("changed")
        parts.append(_on(words, what, sum(change.path.days for change in changes), days))
    return "; ".join(parts) or words("as_applied")
