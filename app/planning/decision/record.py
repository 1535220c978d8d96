"""The record of a decision, for an appeal. It shows every applicant's costs, so it is not for an applicant."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from string import ascii_lowercase

from taglage.model.clock import short_clock
from taglage.model.criteria.pricing import KINDS, ZERO, Costs
from taglage.model.requirements import requirements
from taglage.model.result import Result
from taglage.planning.compare import Subject, by_subject, subject_name
from taglage.planning.decision.disputes import Dispute
from taglage.planning.decision.reasons import in_the_way, other_grounds, weighing, what_it_got
from taglage.planning.explain.prices import Priced
from taglage.planning.explain.verdict import group_sentence
from taglage.planning.knock_on import differing
from taglage.report.html.assumptions import assumptions, record
from taglage.report.html.document import Block, Table, Text, Title, render_document
from taglage.report.i18n import DASH, Words
from taglage.report.text.changes import applied_journey
from taglage.report.text.language import spoken, tr
from taglage.report.text.notes import assumption_lines, warning_lines
from taglage.report.text.offers import offer_lines
from taglage.report.text.proof import proof_paragraph
from taglage.report.text.wording import applicant_name, listed, noun, signed_sek
from taglage.solver.runtime.settings import Settings

CHOSEN, REJECTED = "chosen", "rejected"
_MOST_WARNINGS_OF_A_KIND = 10


def _labelled(number: int, dispute: Dispute) -> list[tuple[str, Priced]]:
    return [(f"{number}{letter}", one) for letter, one in zip(ascii_lowercase, dispute.rejected, strict=False)]


def rejected_files(disputes: Sequence[Dispute]) -> Iterator[tuple[str, Priced]]:
    for number, dispute in enumerate(disputes, 1):
        yield from ((f"{label}.json", one) for label, one in _labelled(number, dispute))


class Record:
    def __init__(self, result: Result, disputes: Sequence[Dispute], settings: Settings) -> None:
        self._result = result
        self._disputes = disputes
        self._settings = settings
        self._words = Words(result.case, spoken())

    def findings(self) -> list[str]:
        """What the planner must know before the decision is sent."""
        lines = [self._tally(), self._not_ready()]
        if unnamed := [train.id for train in self._result.case.trains.values() if not train.applicant]:
            lines.append(tr("These trains have no applicant, and so no letter: {trains}.", trains=listed(unnamed)))
        return list(filter(None, lines))

    def _tally(self) -> str:
        proven = sum(one.is_proven for one in self._disputes)
        text = tr("Disputes: {count:,}, of which {proven:,} are proved.", count=len(self._disputes), proven=proven)
        if left := sum(one.state == "not_examined" for one in self._disputes):
            text += " " + tr("There was no time to examine {count:,} of them.", count=left)
        return text

    def _not_ready(self) -> str:
        cheaper = [one for dispute in self._disputes for one in dispute.cheaper]
        if not cheaper:
            return ""
        best = min(cheaper, key=lambda one: one.sek)
        return tr(
            "Not ready to be issued: the criteria choose the cheapest plan, and cheaper ones were found, for {names}. "
            "The best saves {sek} SEK. Go on from it with 'taglage solve --start-from {file}'.",
            names=listed([subject_name(one.subject) for one in self._disputes if one.cheaper]),
            sek=self._words.sek(-best.sek),
            file=next(f"{REJECTED}/{name}" for name, one in rejected_files(self._disputes) if one is best),
        )

    def page(self) -> str:
        blocks = [*self._opening(), *self._overview()]
        for number, dispute in enumerate(self._disputes, 1):
            blocks += self._dispute(number, dispute)
        blocks += [*self._grounds(), *self._repeating()]
        return render_document(self._words, tr("Record of the decision"), self._result.case.name, blocks)

    def _opening(self) -> Iterator[Block]:
        words = self._words
        costs = self._result.costs
        if alert := self._not_ready():
            yield Text(alert, "alert")
        cost = words("cost", added=words.sek(costs.added_sek), total=words.sek(costs.total_sek))
        yield Text(f"{cost} {words('principle')} {proof_paragraph(self._result, words)}", "verdict")
        yield Text(
            tr(
                "Each train that gives way, and each association that breaks, is a dispute. Its rejected alternative "
                "is the cheapest plan found that grants what was applied for, while only a named conflict group moves."
            )
            + f" {self._tally()}"
        )
        yield Text(tr("This record shows every applicant's costs. Send an applicant only its own letter."), "quiet")

    def _overview(self) -> Iterator[Block]:
        rows = []
        for number, dispute in enumerate(self._disputes, 1):
            nearest = min(dispute.rejected, key=lambda one: one.sek, default=None)
            margin = dispute.margin(nearest) if nearest else None
            rows.append(
                (
                    f"{number}. {dispute.loser.id}",
                    applicant_name(dispute.applicant),
                    what_it_got(dispute, self._words),
                    self._words.sek(dispute.sek),
                    signed_sek(nearest.sek) if nearest else "",
                    f"+{self._words.number(margin.percent)} %" if margin and margin.rise else "",
                    tr("yes") if dispute.is_proven else tr("no"),
                )
            )
        head = tr("Dispute"), tr("Applicant"), tr("Outcome"), tr("Adds, SEK"), tr("Alternative, SEK"), tr("Margin")
        links = [f"dispute-{number}" for number in range(1, len(rows) + 1)]
        yield Table((*head, tr("Proved")), rows, (3, 4, 5), links=links)

    def _dispute(self, number: int, dispute: Dispute) -> Iterator[Block]:
        words = self._words
        about = ", ".join(filter(None, (dispute.loser.category.code, dispute.applicant)))
        yield Title(
            f"{number}. {noun(dispute.subject[0]).capitalize()} {dispute.loser.id} ({about})", 2, f"dispute-{number}"
        )
        outcome = tr("Outcome: {what}.", what=what_it_got(dispute, words))
        if narrative := dispute.narrative:
            train = narrative.outcome.train
            applied = words("applied_for", journey=applied_journey(train, words.place), dates=words.dates(train.days))
            outcome = f"{applied} {outcome}"
        yield Text(outcome)
        yield in_the_way(dispute, words)
        yield from map(Text, (*other_grounds(dispute), *dispute.requirements))
        labelled = _labelled(number, dispute)
        for label, one in labelled:
            text = tr("Alternative {label}.", label=label)
            yield Text(f"{text} {weighing(dispute, one)} {group_sentence(one)}".rstrip(), "verdict")
        if labelled:
            yield from self._side_by_side(labelled)
        if dispute.subject[0] == "train" and dispute.loser.id in self._result.excluded:
            yield from map(Text, offer_lines(self._result, dispute.loser.id, words.place))

    def _side_by_side(self, labelled: list[tuple[str, Priced]]) -> Iterator[Block]:
        """The group's cost by the annex's items, and then each one whose path or cost differs."""
        case = self._result.case
        sek = self._words.sek
        plans = [self._result, *(one.plan for _, one in labelled)]
        names = [tr("Chosen"), *(tr("Alternative {label}", label=label) for label, _ in labelled)]
        costs = [by_subject(plan.costs) for plan in plans]
        group = {one for _, priced in labelled for one in priced.group or costs[0]}
        tied = (one for one in case.associations if {("train", one.source.id), ("train", one.target.id)} & group)
        group.update(("association", one.id) for one in tied)
        subjects = [one for one in costs[0] if one in group]
        kinds = [Costs(tuple(item for one in subjects for item in own[one].items)).by("kind") for own in costs]
        rows = {
            self._words.phrases["kinds"][kind]: [own[kind].total_sek if kind in own else ZERO for own in kinds]
            for kind in KINDS
            if any(kind in own for own in kinds)
        }
        sums = [sum(column, ZERO) for column in zip(*rows.values(), strict=True)]
        table = [(name, *map(sek, amounts)) for name, amounts in {**rows, tr("Sum"): sums}.items()]
        table.append((tr("Difference"), "", *(signed_sek(amount - sums[0]) for amount in sums[1:])))
        yield Table((tr("The group's cost, SEK"), *names), table, range(1, len(names) + 1), sums=2)
        moved = {one for plan in plans[1:] for one in differing(case, self._result.plan, plan.plan)}
        yield Table(
            (tr("What differs"), *(cell for name in names for cell in (name, tr("Adds, SEK")))),
            [
                (subject_name(one), *self._cells(one, plans, [own[one].added_sek for own in costs]))
                for one in subjects
                if one in moved or len({own[one].added_sek for own in costs}) > 1
            ],
            range(2, 2 * len(names) + 1, 2),
        )

    def _cells(self, subject: Subject, plans: list[Result], amounts: list[Fraction]) -> Iterator[str]:
        for plan, amount in zip(plans, amounts, strict=True):
            yield self._state(subject, plan)
            yield self._words.sek(amount)

    def _state(self, subject: Subject, plan: Result) -> str:
        kind, name = subject
        words = self._words
        if kind == "association":
            is_broken = any((item.kind, item.id) == ("broken_association", name) for item in plan.costs.items)
            return words("broken" if is_broken else "held")
        if kind == "train":
            spans_s = [
                (path.visits[0].departure_s, path.visits[-1].arrival_s) for path in plan.plan.paths.get(name, ())
            ]
        else:
            spans_s = [(shift.start_s, shift.end_s) for shift in plan.plan.shifts.get(name, ())]
        states = [DASH.join(map(short_clock, span_s)) for span_s in dict.fromkeys(spans_s)]
        if kind == "train" and (days := plan.excluded.get(name)):
            counts = {"some": days.bit_count(), "n": plan.case.trains[name].days.bit_count()}
            states.insert(0, words("on_some", what=words("excluded"), **counts) if states else words("excluded"))
        return words.listing(states, 3)

    def _grounds(self) -> Iterator[Block]:
        result = self._result
        yield Title(tr("What was agreed or assumed"))
        if not requirements(result.case):
            yield Text(tr("No train is locked or required, and nothing else was agreed."))
        lines = (*warning_lines(result, _MOST_WARNINGS_OF_A_KIND), *assumption_lines(result))
        yield from (Text(line[0].upper() + line[1:]) for line in lines)
        for title, text, head, rows in assumptions(result, self._words):
            yield from (Title(title, 4), Text(text), Table(head, rows))

    def _repeating(self) -> Iterator[Block]:
        settings = self._settings
        limit = (
            f"--work-limit {settings.work_limit:g}"
            if settings.work_limit
            else f"--time-limit {settings.time_limit_s:g}"
        )
        yield Title(tr("To repeat the calculation"))
        yield Table((), list(record(self._result, self._words)))
        yield Text(
            tr(
                "The case, the chosen plan and each alternative lie beside this record. The first command checks and "
                "prices two of them anew. The second seeks the alternatives again: a proved price comes out the same."
            )
        )
        written = [f"{REJECTED}/{name}" for name, one in rejected_files(self._disputes) if one.plan.verdict.valid]
        yield Text(" ".join((f"taglage compare {CHOSEN}/case.json {CHOSEN}/result.json", *written[:1])), "command")
        options = f"{limit} --workers {settings.workers} --seed {settings.seed}"
        yield Text(f"taglage decide {CHOSEN} --out again {options}", "command")
