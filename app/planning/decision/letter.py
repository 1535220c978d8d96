"""The decision for one applicant. Of the others it shows only the allocated paths that were in the way, and sums.

So it never quotes the case's warnings, its requirements or a conflict group's members.
"""

from collections.abc import Iterator, Sequence

from taglage.model.applications import Train
from taglage.model.changes import Outcome, PathChange, outcomes
from taglage.model.clock import short_clock
from taglage.model.criteria.pricing import Costs
from taglage.model.result import Result
from taglage.model.slots import Slot
from taglage.model.waits import waits_along
from taglage.planning.compare import by_subject
from taglage.planning.decision.disputes import Dispute
from taglage.planning.decision.reasons import in_the_way, other_grounds, weighing, what_it_got
from taglage.report.html import cost_lines
from taglage.report.html.document import Block, Table, Text, Title, render_document
from taglage.report.html.per_application import headline
from taglage.report.i18n import DASH, Words
from taglage.report.text.changes import applied_journey, change_parts, journey
from taglage.report.text.language import spoken, tr
from taglage.report.text.offers import no_slot_text, slot_remark
from taglage.report.text.proof import proof_paragraph
from taglage.report.text.summary import exclusion_reason
from taglage.report.text.wording import listed, noun


class Letter:
    def __init__(self, result: Result, applicant: str, disputes: Sequence[Dispute]) -> None:
        self.result = result
        self.applicant = applicant
        self.disputes = {one.subject: one for one in disputes}
        self.words = Words(result.case, spoken())
        own = (train for train in result.case.trains.values() if train.applicant == applicant)
        self.outcomes = outcomes(result.case.only(own), result.plan, result.costs)
        self.costs = Costs(tuple(item for item in result.costs.items if item.applicant == applicant))
        self._by_subject = by_subject(self.costs)

    def page(self) -> str:
        blocks = [*self._opening(), *self._overview()]
        if self.disputes:
            blocks.append(Title(tr("Each change, and the reason for it")))
        for number, dispute in enumerate(self.disputes.values(), 1):
            blocks += self._dispute(number, dispute)
        blocks += self._closing()
        return render_document(self.words, tr("Decision on train paths"), self.applicant, blocks)

    def _opening(self) -> Iterator[Block]:
        if any(one.cheaper for one in self.disputes.values()):
            yield Text(tr("Draft: a cheaper plan that grants you more has been found, as is told below."), "alert")
        kept = [one.train.id for one in self.outcomes if not one.changed]
        changed = [one.train.id for one in self.outcomes if one.changed and not one.excluded]
        excluded = [one.train.id for one in self.outcomes if one.excluded]
        sentences = (
            excluded and tr("No path on some or all dates: {trains}.", trains=listed(excluded)),
            changed and tr("Other times than applied for: {trains}.", trains=listed(changed)),
            kept and tr("Giving way to nobody: {trains}.", trains=listed(kept)),
        )
        yield Text(" ".join(one for one in sentences if isinstance(one, str)), "verdict")
        yield Text(
            tr(
                "Where applications collide, the priority criteria choose the timetable with the lowest socio-economic "
                "cost. The amounts here are such costs, and nothing to pay. For your trains and associations, this "
                "plan adds {sek} SEK to what they would cost alone on the line.",
                sek=self.words.sek(self.costs.added_sek),
            )
        )

    def _overview(self) -> Iterator[Block]:
        words = self.words
        anchors = {subject: f"change-{number}" for number, subject in enumerate(self.disputes, 1)}
        rows = []
        for outcome in self.outcomes:
            train = outcome.train
            alone = self.result.case.undisturbed(train)
            spans_s = ((one.path.visits[0].departure_s, one.path.visits[-1].arrival_s) for one in outcome.paths)
            allocated = words.listing([DASH.join(map(short_clock, span_s)) for span_s in dict.fromkeys(spans_s)], 3)
            ends = words.place(alone.route[0], alone.route[-1])
            applied = DASH.join(_applied(train, stop) for stop in (0, len(train.stops) - 1))
            rows.append((train.id, ends, applied, allocated, headline(words, outcome), words.sek(outcome.added_sek)))
        head = tr("Train"), tr("Route"), tr("Applied for"), tr("Allocated"), tr("Outcome"), tr("Adds, SEK")
        yield Title(tr("Your trains"))
        yield Table(head, rows, (5,), links=[anchors.get(("train", one.train.id), "") for one in self.outcomes])
        yield Text(tr("The workbook that comes with this letter has the times at every location."), "quiet")
        if tracks := list(self._tracks()):
            yield Title(tr("The tracks that you asked for"))
            yield Table((tr("Train"), tr("Location"), tr("Track applied for"), tr("Track"), tr("Dates")), tracks)
        yield Table((tr("Association"), tr("Location"), tr("Broken on"), tr("Adds, SEK")), self._associations(), (3,))

    def _tracks(self) -> Iterator[tuple[str, ...]]:
        for outcome in self.outcomes:
            train = outcome.train
            for path in (change.path for change in outcome.paths):
                for stop, visit in zip(train.stops, train.at_stops(path), strict=True):
                    if stop.station_track:
                        given = visit.station_track or tr("not decided here")
                        yield (
                            train.id,
                            self.words.place(stop.at),
                            stop.station_track,
                            given,
                            self.words.dates(path.days),
                        )

    def _associations(self) -> list[tuple[str, str, str, str]]:
        """The applicant's own that are broken, or last longer than they need."""
        rows = []
        for one in self.result.case.associations:
            if (costs := self._by_subject.get(("association", one.id))) and costs.added_sek:
                broken = sum({item.days for item in costs.items if item.kind == "broken_association"})
                dates = self.words.dates(broken, exact=True) if broken else ""
                rows.append((one.id, self.words.place(one.at), dates, self.words.sek(costs.added_sek)))
        return rows

    def _dispute(self, number: int, dispute: Dispute) -> Iterator[Block]:
        name = f"{noun(dispute.subject[0]).capitalize()} {dispute.loser.id}"
        yield Title(f"{name}: {what_it_got(dispute, self.words)}", 3, f"change-{number}")
        if dispute.narrative:
            yield from self._paths(dispute.narrative.outcome)
        yield from (Text(weighing(dispute, one), "verdict") for one in dispute.rejected)
        yield from (Text(line, "verdict") for line in other_grounds(dispute))
        if (obstacles := in_the_way(dispute, self.words)).rows:
            yield from (Title(tr("What it would run into as applied for"), 4), obstacles)
        if (bill := self._bill(dispute)).rows:
            yield from (Title(tr("What the change costs"), 4), bill)
        if dispute.narrative and dispute.narrative.outcome.excluded:
            yield from self._offers(dispute.loser.id)

    def _paths(self, outcome: Outcome) -> Iterator[Block]:
        words = self.words
        train = outcome.train
        yield Text(words("applied_for", journey=applied_journey(train, words.place), dates=words.dates(train.days)))
        yield from (Text(self._allocated(train, change)) for change in outcome.paths)
        if outcome.excluded:
            dates = words("excluded_on", dates=words.dates(outcome.excluded, exact=True))
            yield Text(f"{dates} {words('excluded_because', reason=exclusion_reason(self.result, train))}")

    def _allocated(self, train: Train, change: PathChange) -> str:
        words = self.words
        path = change.path
        dates = "" if path.days == train.days else f", {words.dates(path.days, exact=True)}"
        what = ", ".join(change_parts(change, words.place)) or tr("undisturbed")
        text = words("allocated", journey=journey(path, words.place), dates=dates, what=what)
        waits = [
            words("wait", time=words.duration(wait.extra_s), place=words.on_track(wait.visit))
            for wait in waits_along(self.result.case.network, train, path)
        ]
        return f"{text} {words('waits', waits=words.listing(waits, len(waits)))}" if waits else text

    def _bill(self, dispute: Dispute) -> Table:
        items = (item for item in self._by_subject[dispute.subject].items if item.added_sek)
        rows = [
            (row.name, row.section, row.formula, str(row.dates), row.total, row.added)
            for row in (cost_lines.row(self.words, item) for item in items)
        ]
        return Table(self.words.phrases["bill_head"], rows, (3, 4, 5))

    def _offer_row(self, slot: Slot) -> tuple[str, ...]:
        words = self.words
        remark = slot_remark(self.result.case, slot, words.place)
        return (
            journey(slot.path, words.place),
            words.dates(slot.path.days, exact=True),
            remark,
            words.sek(slot.added_sek),
        )

    def _offers(self, name: str) -> Iterator[Block]:
        yield Title(tr("What you can have instead"), 4)
        if (offer := self.result.offers.get(name)) is None:
            yield Text(tr("Other paths have not been sought."))
        elif not offer.slots:
            yield Text(no_slot_text(self.result.case, offer.has_every_route))
        else:
            yield Text(
                tr(
                    "Each of these paths is free as the plan stands, and moves no other train. The same room may be "
                    "offered for another train too. Past the benefit limit, the criteria value a run below none at "
                    "all, but you may still want it."
                )
            )
            yield Table(
                (tr("Path"), tr("Dates"), tr("Against the application"), tr("Adds, SEK")),
                list(map(self._offer_row, offer.slots)),
                (3,),
            )

    def _closing(self) -> Iterator[Block]:
        words = self.words
        costs = self.result.costs
        yield Title(tr("How the decision was reached"))
        cost = words("cost", added=words.sek(costs.added_sek), total=words.sek(costs.total_sek))
        yield Text(f"{cost} {words('principle')} {proof_paragraph(self.result, words)}")
        yield Text(
            tr(
                "For each change, the trains that would have to give way were planned again with your train as applied "
                "for. They are its conflict group. The record of the decision has each group and its costs. It is not "
                "enclosed, as it shows other applicants' applications."
            )
        )
        yield Text(f"{words('record_hash')}: {self.result.case.sha256}", "quiet")


def _applied(train: Train, stop: int) -> str:
    return next((short_clock(one.time_s) for one in train.preferred if one.stop == stop), "")
