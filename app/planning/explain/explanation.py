"""The answer of `explain`, in words and as JSON."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from taglage.formats.io.problems import Document
from taglage.model.changes import path_change
from taglage.model.criteria.pricing import ZERO, to_ore
from taglage.model.result import Result
from taglage.planning.compare import subject_name
from taglage.planning.difference.difference import Difference
from taglage.planning.explain.as_applied import AsApplied
from taglage.planning.explain.like_for_like import Price
from taglage.planning.explain.narrative import Narrative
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
    alternative: Result | None = None  # the cheapest plan found with the train as applied for
    bound: Fraction | None = None  # holds only with the train as applied for
    elsewhere_sek: Fraction = ZERO  # the part of the difference that is saved whether or not the wish is granted
    price: Price | None = None  # of the wish within `group`
    running: Price | None = None  # of running at all, for a train that is excluded
    group: tuple[str, ...] = ()  # the trains that were free to move, unless all were
    other_variants: tuple["Explanation", ...] = ()  # of its number, on other dates

    @property
    def _difference_sek(self) -> Fraction:
        return self.alternative.costs.added_sek - self.narrative.result.costs.added_sek if self.alternative else ZERO

    @property
    def cheaper(self) -> bool:
        """Whether `alternative` is a valid plan for the case and cheaper than the one explained."""
        return bool(self.alternative and self.alternative.verdict.valid and to_ore(self._difference_sek) < 0)

    @property
    def _proven(self) -> bool:
        if self.alternative is None:
            return self.answer != "not_found"
        return self.bound is not None and to_ore(self.bound) >= self.alternative.added_sek

    def _changes(self) -> tuple[dict[str, Fraction], dict[tuple[str, str], Fraction]]:
        """How much more each applicant, and each train and association, would pay. The costliest comes first."""
        if self.alternative is None:
            return {}, {}
        difference = Difference(self.narrative.result, self.alternative)
        return difference.by_applicant, difference.by_subject

    def summary(self) -> str:
        lines = self.narrative.lines()
        name = self.narrative.outcome.train.id
        period = self.narrative.result.case.period
        if self.as_applied and self.as_applied.blocked:
            text = tr(
                "It cannot run as applied for on {dates}: possession {names} cannot make way and is never refused. "
                "Those dates stay as in this plan.",
                dates=describe_dates(period, self.as_applied.blocked),
                names=listed(self.as_applied.blockers),
            )
            lines += ["", text]
        if self.reasons:
            if self.answer == "impossible":
                head = tr("No valid plan has {train} as applied for:", train=name)
            else:
                head = tr(
                    "No plan with {train} as applied for was found in the time; one may exist. It must meet:",
                    train=name,
                )
            lines += ["", head, *(f"  {reason}" for reason in self.reasons)]
        if self.alternative:
            lines += ["", *self._price_lines(self.alternative), *self._payer_lines()]
        if self.running:
            lines += ["", tr("To run at all, on every date, costs {price}.", price=_price_text(self.running))]
        elif (
            self.narrative.outcome.excluded and self.narrative.outcome.train.locked is None and self.answer == "priced"
        ):
            lines += ["", tr("No plan was found in which it runs on every date.")]
        if self.group:
            text = tr(
                "Only these trains were free to move, with the wish and without: {trains}. "
                "With more of them free, the price may be another.",
                trains=listed(self.group, 20),
            )
            lines += ["", text]
        return "\n\n".join(("\n".join(lines), *(other.summary() for other in self.other_variants)))

    def _price_lines(self, alternative: Result) -> Iterator[str]:
        difference = self._difference_sek
        train = self.narrative.outcome.train
        if difference > 0:
            more = tr("{sek} SEK more than now", sek=sek(difference))
        else:
            more = tr("{sek} SEK less than now", sek=sek(-difference)) if difference else tr("the same as now")
        yield tr(
            "With {train} as applied for, the best plan found adds {sek} SEK, {more}.",
            train=train.id,
            sek=sek(alternative.costs.added_sek),
            more=more,
        )
        if path_change(alternative.case, train, alternative.case.undisturbed(train)).off_applied:
            yield tr("That means its undisturbed path, which does not keep every time that it applied for.")
        if self.price:
            yield tr("Like for like, the wish costs {price}.", price=_price_text(self.price))
        else:
            yield from self._proof_lines(alternative)
        if self.elsewhere_sek and self.price:
            yield tr("Those trains can save {sek} SEK without the wish too.", sek=sek(-self.elsewhere_sek))
        elif self.elsewhere_sek:
            yield tr(
                "The search also saved {sek} SEK on trains that {train} does not affect. "
                "Without that, the difference is {rest} SEK.",
                sek=sek(-self.elsewhere_sek),
                train=train.id,
                rest=signed_sek(difference - self.elsewhere_sek),
            )
        if not alternative.verdict.valid:
            yield tr("That plan is not valid for the case, which locks {train} to another path.", train=train.id)
        elif self.cheaper:
            yield tr("That is a cheaper plan than the one explained, which is therefore not optimal.")

    def _proof_lines(self, alternative: Result) -> Iterator[str]:
        name = self.narrative.outcome.train.id
        before = self.narrative.result.costs.added_sek
        if self._proven and alternative.is_bound_by_policy:
            yield tr("Proven: no plan with {train} as applied for, and one path per train, is cheaper.", train=name)
        elif self._proven:
            yield tr("Proven: no plan with {train} as applied for is cheaper than that.", train=name)
        elif self.bound is not None and self.bound > before:
            yield tr(
                "Not proven: it may cost less, but at least {sek} SEK more than now.", sek=sek(self.bound - before)
            )
        else:
            yield tr("Not proven: a longer search may find a cheaper way to run {train} as applied for.", train=name)
        if self._proven and not self._difference_sek:
            yield tr("The criteria cannot choose between the two.")

    def _payer_lines(self) -> list[str]:
        applicants, subjects = self._changes()
        if not subjects:
            return []
        largest = set(sorted(subjects, key=lambda subject: -abs(subjects[subject]))[:_MOST_LINES])
        payers = [[f"  {applicant_name(name)}", signed_sek(amount)] for name, amount in applicants.items()]
        is_cut = len(subjects) > _MOST_LINES
        rows = [
            [""],
            [tr("Who would pay, in SEK")],
            *(payers or [["  " + tr("each applicant the same as now")]]),
            [tr("On what (the largest of {count:,})", count=len(subjects)) if is_cut else tr("On what")],
            *([f"  {subject_name(key)}", signed_sek(amount)] for key, amount in subjects.items() if key in largest),
        ]
        return table(rows)

    def as_json(self) -> Document:
        result = self.narrative.result
        applicants, subjects = self._changes()
        priced = self.alternative is not None
        return self.narrative.as_json() | {
            "added_sek": to_ore(self.narrative.outcome.added_sek),
            "group": list(self.group),
            "other_variants": [other.as_json() for other in self.other_variants],
            "if_running": _price_json(self.running),
            "if_as_applied": {
                "answer": self.answer,
                "reasons": list(self.reasons),
                "blocked_dates": iso_dates(result.case.period, self.as_applied.blocked if self.as_applied else 0),
                "added_sek": self.alternative.added_sek if self.alternative else None,
                "difference_sek": to_ore(self._difference_sek) if priced else None,
                "least_difference_sek": None if self.bound is None else to_ore(self.bound - result.costs.added_sek),
                "elsewhere_sek": to_ore(self.elsewhere_sek) if priced else None,
                "like_for_like": _price_json(self.price),
                "proven": self._proven,
                "cheaper": self.cheaper,
                "by_applicant": {name: to_ore(amount) for name, amount in applicants.items()},
                "by_subject": [
                    {"subject": kind, "id": name, "difference_sek": to_ore(amount)}
                    for (kind, name), amount in subjects.items()
                ],
            },
        }


def _price_text(price: Price) -> str:
    if price.is_proven:
        return tr("{sek} SEK, which is proven for the trains that were free", sek=sek(price.sek))
    about = {"sek": sek(price.sek), "least": sek(price.least_sek), "most": sek(price.most_sek)}
    return tr("between {least} and {most} SEK; the best plans found differ by {sek} SEK", **about)


def _price_json(price: Price | None) -> Document | None:
    return {key: to_ore(amount) for key, amount in price._asdict().items()} if price else None
