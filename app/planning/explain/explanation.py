"""The answer of `explain`, in words and as JSON."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from taglage.formats.io.problems import Document
from taglage.model.changes import path_change
from taglage.model.criteria.pricing import ZERO, to_ore
from taglage.model.result import Result
from taglage.planning.compare import Subject, subject_name
from taglage.planning.difference.difference import Difference
from taglage.planning.explain.as_applied import AsApplied
from taglage.planning.explain.narrative import Narrative
from taglage.planning.explain.prices import Priced
from taglage.planning.explain.verdict import group_sentence, price_sentence, proof_sentence
from taglage.report.text.language import tr
from taglage.report.text.wording import applicant_name, describe_dates, iso_dates, listed, sek, signed_sek, table

_MOST_LINES = 10
Answer = Literal["as_applied", "priced", "impossible", "not_found"]


@dataclass(frozen=True, repr=False)
class Explanation:
    """The answer of `explain`. Public: `alternative`, `cheaper`, `summary()` and `as_json()`."""

    narrative: Narrative
    answer: Answer
    reasons: tuple[str, ...] = ()  # why there is no plan with the train as applied for
    as_applied: AsApplied | None = None
    priced: Priced | None = None  # with the train as applied for, for the largest group that was proved
    wider: Priced | None = None  # a cheaper way, with more trains free
    running: Priced | None = None  # for a train that is excluded: of running at all
    elsewhere_sek: Fraction = ZERO  # the part of the difference that is saved whether or not the wish is granted
    held: tuple[Subject, ...] = ()  # stood still though the case lets them move
    other_variants: tuple["Explanation", ...] = ()  # of its number, on other dates

    @property
    def _shown(self) -> Priced | None:
        """The wider search's plan takes the group's place if it is cheaper even than the plan explained."""
        return self.wider if self.wider and to_ore(self.wider.sek) < 0 else self.priced

    @property
    def alternative(self) -> Result | None:
        """A plan with the train as applied for."""
        return self._shown.plan if self._shown else None

    @property
    def cheaper(self) -> bool:
        """Whether `alternative` is a valid plan for the case and cheaper than the one explained."""
        return bool(self._shown and to_ore(self._shown.sek) < 0 and self._shown.plan.verdict.valid)

    def _changes(self) -> tuple[dict[str, Fraction], dict[tuple[str, str], Fraction]]:
        """How much more each applicant, and each train and association, would pay. The costliest comes first."""
        if self.alternative is None:
            return {}, {}
        difference = Difference(self.narrative.result, self.alternative)
        return difference.by_applicant, difference.by_subject

    def summary(self) -> str:
        parts = (self.verdict_lines(), self.narrative.outcome_lines(), self.narrative.obstacle_lines())
        texts = ("\n".join(lines) for lines in (*parts, self.payer_lines()) if lines)
        return "\n\n".join((*texts, *(other.summary() for other in self.other_variants)))

    def verdict_lines(self) -> list[str]:
        result = self.narrative.result
        lines = list(self._answer_lines())
        if self.as_applied and self.as_applied.blocked:
            lines.append(blocked_sentence(result, self.as_applied))
        if self.running:
            sentences = price_sentence(result, self.running), proof_sentence(self.running), group_sentence(self.running)
            lines.append(" ".join(sentences).rstrip())
        elif self.narrative.may_be_let_in:
            lines.append(tr("No plan was found in which it also runs on the dates that are left."))
        if self.held:
            names = listed([name for _, name in self.held])
            lines.append(tr("What is kept by hand stood still, and counts as locked: {names}.", names=names))
        return lines

    def _answer_lines(self) -> Iterator[str]:
        outcome = self.narrative.outcome
        name = outcome.train.id
        if self.priced:
            yield from self._price_lines(self.priced)
        elif self.answer == "as_applied":
            yield tr("Train {train} gives way to nobody.", train=name)
        elif self.narrative.is_excluded_by_hand:
            yield tr("Train {train} was excluded by hand, not by the criteria: it is locked with no path.", train=name)
        elif self.reasons:
            if self.answer == "impossible":
                yield tr("No valid plan has {train} as applied for:", train=name)
            else:
                yield tr(
                    "No plan with {train} as applied for was found in the time; one may exist. It must meet:",
                    train=name,
                )
            yield from (f"  {reason}" for reason in self.reasons)

    def _price_lines(self, priced: Priced) -> Iterator[str]:
        result = self.narrative.result
        train = self.narrative.outcome.train
        yield price_sentence(result, priced)
        yield f"{proof_sentence(priced)} {group_sentence(priced)}".rstrip()
        if wider := self.wider:
            count = len(wider.trains) or len(result.case.trains)
            text = tr("A wider search, with {count} trains free, found a cheaper way", count=count)
            yield tr("{text}: {sek} SEK against this plan. That is not proven.", text=text, sek=signed_sek(wider.sek))
        if path_change(result.case, train, result.case.undisturbed(train)).off_applied:
            yield tr("That means its undisturbed path, which does not keep every time that it applied for.")
        if self.elsewhere_sek:
            yield tr(
                "This plan can be made {sek} SEK cheaper without the wish too. Against that, it costs {rest} SEK.",
                sek=sek(-self.elsewhere_sek),
                rest=sek(priced.sek - self.elsewhere_sek),
            )
        if not priced.plan.verdict.valid:
            yield tr("That plan is not valid for the case, which locks {train} to another path.", train=train.id)
        elif self.cheaper:
            yield tr("So the plan explained is not the cheapest.")

    def payer_lines(self) -> list[str]:
        applicants, subjects = self._changes()
        if not subjects:
            return []
        largest = set(sorted(subjects, key=lambda subject: -abs(subjects[subject]))[:_MOST_LINES])
        payers = [[f"  {applicant_name(name)}", signed_sek(amount)] for name, amount in applicants.items()]
        is_cut = len(subjects) > _MOST_LINES
        rows = [
            [tr("Who would pay, in SEK")],
            *(payers or [["  " + tr("each applicant the same as now")]]),
            [tr("On what (the largest of {count:,})", count=len(subjects)) if is_cut else tr("On what")],
            *([f"  {subject_name(key)}", signed_sek(amount)] for key, amount in subjects.items() if key in largest),
        ]
        return table(rows)

    def as_json(self) -> Document:
        result = self.narrative.result
        applicants, subjects = self._changes()
        priced = self.priced
        shown = self._shown
        least_sek = priced.least_sek if priced and not priced.group else None
        return self.narrative.as_json() | {
            "added_sek": to_ore(self.narrative.outcome.added_sek),
            "group": priced.trains if priced else [],
            "other_variants": [other.as_json() for other in self.other_variants],
            "if_running": _price_json(self.running, ZERO),
            "if_as_applied": {
                "answer": self.answer,
                "reasons": list(self.reasons),
                "blocked_dates": iso_dates(result.case.period, self.as_applied.blocked if self.as_applied else 0),
                "added_sek": shown and shown.plan.added_sek,
                "difference_sek": shown and to_ore(shown.sek),
                "least_difference_sek": None if least_sek is None else to_ore(least_sek),
                "elsewhere_sek": shown and to_ore(self.elsewhere_sek),
                "like_for_like": _price_json(priced, self.elsewhere_sek),
                "wider": self.wider and {"group": self.wider.trains, "difference_sek": to_ore(self.wider.sek)},
                "proven": priced.is_proven if priced else self.answer != "not_found",
                "cheaper": self.cheaper,
                "by_applicant": {name: to_ore(amount) for name, amount in applicants.items()},
                "by_subject": [
                    {"subject": kind, "id": name, "difference_sek": to_ore(amount)}
                    for (kind, name), amount in subjects.items()
                ],
            },
        }


def blocked_sentence(result: Result, wanted: AsApplied) -> str:
    return tr(
        "It cannot run as applied for on {dates}: possession {names} cannot make way and is never refused. "
        "Those dates stay as in this plan.",
        dates=describe_dates(result.case.period, wanted.blocked),
        names=listed(wanted.blockers),
    )


def _price_json(priced: Priced | None, elsewhere_sek: Fraction) -> Document | None:
    """Against the cheapest plan that is known without the wish, so it is never a saving."""
    if priced is None:
        return None
    most_sek = to_ore(max(ZERO, priced.sek - elsewhere_sek))
    least_sek = 0 if priced.least_sek is None else to_ore(max(ZERO, priced.least_sek - elsewhere_sek))
    return {"sek": most_sek, "least_sek": min(least_sek, most_sek), "most_sek": most_sek, "group": priced.trains}
