"""Checks and prices alternative plans side by side, and chooses the cheapest valid one (annex 6.6)."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

from taglage.formats.io.problems import Document
from taglage.model.criteria.pricing import KINDS, ZERO, Costs, to_ore
from taglage.model.delays.knock_on import USUAL_DELAY_S, robustness
from taglage.model.errors import InputError, Problem
from taglage.model.result import Result
from taglage.planning.verdicts import plan_faults
from taglage.report.text.faults import fault_record
from taglage.report.text.language import duration, tr
from taglage.report.text.summary import kind_name
from taglage.report.text.wording import applicant_name, counted, first_few, listed, noun, sek, table

_MOST_LINES = 10
Subject = tuple[str, str]
Key = TypeVar("Key")


def by_subject(costs: Costs) -> dict[Subject, Costs]:
    """The costs of each train, association and possession. The kinds may share an id."""
    return {(kind, name): own for kind, part in costs.by("subject").items() for name, own in part.by("id").items()}


def subject_name(subject: Subject) -> str:
    kind, name = subject
    return f"{noun(kind)} {name}"


def side_by_side(parts: list[dict[Key, Costs]]) -> dict[Key, list[Fraction]]:
    """The added cost of each key in each plan."""
    keys = dict.fromkeys(key for part in parts for key in part)
    return {key: [part[key].added_sek if key in part else ZERO for part in parts] for key in keys}


def sums(costs: Costs) -> Document:
    return {"total_sek": to_ore(costs.total_sek), "added_sek": to_ore(costs.added_sek)}


@dataclass(frozen=True, repr=False)
class Comparison:
    """The answer of `compare`. Public: `cheapest`, `summary()` and `as_json()`."""

    results: Mapping[str, Result]

    @property
    def _valid(self) -> dict[str, Result]:
        return {name: result for name, result in self.results.items() if not plan_faults(result)}

    @property
    def _ranks(self) -> dict[str, int]:
        """Plans that cost the same, to the öre, share a rank."""
        costs = {name: result.added_sek for name, result in self._valid.items()}
        return {name: 1 + sum(other < cost for other in costs.values()) for name, cost in costs.items()}

    @cached_property
    def _knock_on_s(self) -> dict[str, int]:
        """Of the valid plans, all on the date that is busiest in the first."""
        found = {}
        day = None
        for name, result in self._valid.items():
            own = robustness(result.case, result.plan, day)
            found[name], day = own.mean_s, own.precedences.day
        return found

    @property
    def cheapest(self) -> list[str]:
        """The name of the cheapest valid plan; several names in a tie, and none if no plan is valid."""
        return [name for name, rank in self._ranks.items() if rank == 1]

    def summary(self) -> str:
        lines = [f"Plan {number}: {name}" for number, name in enumerate(self.results, 1)]
        lines += ["", *table(self._rows())]
        for name, result in self.results.items():
            if faults := plan_faults(result):
                count = counted(len(faults), "fault")
                lines += ["", tr("{plan} is invalid and not ranked: {faults}", plan=name, faults=count)]
                lines += [f"  {line}" for line in first_few(list(map(str, faults)), _MOST_LINES)]
            elif result.verdict.faults:
                text = tr("{plan} states costs that are not its plan's. Those above are worked out anew.", plan=name)
                lines += ["", text]
        return "\n".join((*lines, "", self._decision()))

    def _decision(self) -> str:
        cheapest = self.cheapest
        valid = self._valid
        if not cheapest:
            return tr("No plan is valid.")
        least = valid[cheapest[0]].costs.added_sek
        about = {"plan": listed(cheapest), "sek": sek(least)}
        if len(cheapest) > 1:
            return tr("Tie: {plan} each add {sek} SEK. The criteria cannot choose between them.", **about)
        if len(valid) == 1:
            return tr("Only valid plan: {plan}, which adds {sek} SEK.", **about)
        second = min(result.costs.added_sek for name, result in valid.items() if name != cheapest[0])
        margin = sek(second - least)
        return tr(
            "Cheapest valid plan: {plan}, which adds {sek} SEK, {margin} less than the next.", **about, margin=margin
        )

    def _rows(self) -> list[list[str]]:
        costs = [result.costs if result.verdict.priceable else None for result in self.results.values()]

        def row(title: str, amounts: list[Fraction]) -> list[str]:
            return [title, *(sek(amount) if own else "-" for amount, own in zip(amounts, costs, strict=True))]

        kinds = side_by_side([own.by("kind") if own else {} for own in costs])
        applicants = side_by_side([own.by("applicant") if own else {} for own in costs])
        subjects = side_by_side([by_subject(own) if own else {} for own in costs])
        spread = {}
        for subject, amounts in subjects.items():
            priced = [amount for amount, own in zip(amounts, costs, strict=True) if own]
            spread[subject] = max(priced) - min(priced)
        differing = sorted(filter(spread.__getitem__, spread), key=lambda subject: -spread[subject])
        ranks = self._ranks
        if len(differing) > _MOST_LINES:
            where = tr("Where the plans differ most, of {count:,}", count=len(differing))
        else:
            where = tr("Where the plans differ")
        return [
            [tr("SEK"), *(f"Plan {number}" for number in range(1, len(costs) + 1))],
            [tr("Rank"), *(str(ranks.get(name, tr("invalid"))) for name in self.results)],
            row(tr("Total cost"), [own.total_sek if own else ZERO for own in costs]),
            row(tr("Added cost"), [own.added_sek if own else ZERO for own in costs]),
            [
                tr("Knock-on of {by:duration} late", by=USUAL_DELAY_S),
                *(duration(self._knock_on_s[name]) if name in self._knock_on_s else "-" for name in self.results),
            ],
            *_section(tr("Added cost by item"), [row(f"  {kind_name(k)}", kinds[k]) for k in KINDS if k in kinds]),
            *_section(
                tr("Added cost by applicant"),
                [row(f"  {applicant_name(name)}", own) for name, own in sorted(applicants.items()) if name or any(own)],
            ),
            *_section(where, [row(f"  {subject_name(one)}", subjects[one]) for one in differing[:_MOST_LINES]]),
        ]

    def as_json(self) -> Document:
        ranks = self._ranks
        cheapest = self.cheapest
        plans = [
            _plan_json(name, result, ranks.get(name)) | {"knock_on_s": self._knock_on_s.get(name)}
            for name, result in self.results.items()
        ]
        return {"cheapest": cheapest, "tie": len(cheapest) > 1, "plans": plans}


def _section(title: str, rows: list[list[str]]) -> list[list[str]]:
    return [[""], [title], *rows] if rows else []


def _plan_json(name: str, result: Result, rank: int | None) -> Document:
    faults = plan_faults(result)
    costs = result.costs if result.verdict.priceable else Costs(())
    return {
        "name": name,
        "valid": not faults,
        "rank": rank,
        "faults": [fault_record(fault) for fault in faults],
        **(sums(costs) if result.verdict.priceable else {"total_sek": None, "added_sek": None}),
        "by_kind": {kind: sums(part) for kind, part in costs.by("kind").items()},
        "by_applicant": {applicant: sums(part) for applicant, part in costs.by("applicant").items()},
    }


def compare(results: Mapping[str, Result]) -> Comparison:
    """Check, price and rank plans for one case, each under a name of your choice. Raises InputError."""
    if not results:
        raise InputError(Problem("compare", tr("there is no plan"), tr("Give one at least.")))
    case = next(iter(results.values())).case
    if others := [name for name, own in results.items() if own.case is not case and own.case.sha256 != case.sha256]:
        remedy = tr("Read them all for the same case, with read_result.")
        raise InputError(
            Problem("compare", tr("the case of {others} is not that of the first plan", others=listed(others)), remedy)
        )
    return Comparison(dict(results))
