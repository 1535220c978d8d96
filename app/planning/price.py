"""Prices one plan under several editions of the criteria."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from taglage import api
from taglage.formats.documents.case import build_case
from taglage.formats.files import with_rates_file
from taglage.formats.io.problems import Document
from taglage.model.case import Case
from taglage.model.criteria import editions
from taglage.model.criteria.editions import EDITIONS
from taglage.model.criteria.pricing import KINDS, Costs
from taglage.model.errors import InputError, Problem
from taglage.model.result import Result
from taglage.planning.compare import by_subject, side_by_side, sums
from taglage.report.text.faults import fault_record
from taglage.report.text.summary import kind_name
from taglage.report.text.wording import applicant_name, counted, sek, signed_sek, table

_MOST_LINES = 10


@dataclass(frozen=True, repr=False)
class Editions:
    """The answer of `price_under`."""

    results: Mapping[str, Result]  # the same plan, by edition

    def summary(self) -> str:
        costs = [result.costs for result in self.results.values()]
        several = len(self.results) > 1

        def row(title: str, amounts: list[Fraction]) -> list[str]:
            change = [signed_sek(amounts[-1] - amounts[0])] if several else []
            return [title, *map(sek, amounts), *change]

        kinds = [own.by("kind") for own in costs]
        added = side_by_side(kinds)
        subjects = side_by_side([by_subject(own) for own in costs])
        changed = sorted(
            (s for s, a in subjects.items() if a[-1] != a[0]), key=lambda s: -abs(subjects[s][-1] - subjects[s][0])
        )
        applicants = side_by_side([own.by("applicant") for own in costs])
        sections = {
            "Total cost by item": [
                row(f"  {kind_name(kind)}", [own.get(kind, Costs(())).total_sek for own in kinds])
                for kind in KINDS
                if kind in added
            ],
            "Added cost by item": [row(f"  {kind_name(k)}", added[k]) for k in KINDS if any(added.get(k, ()))],
            "Added cost by applicant": [
                row(f"  {applicant_name(name)}", amounts)
                for name, amounts in sorted(applicants.items())
                if any(amounts)
            ],
            "Added cost that changes most": [row(f"  {' '.join(s)}", subjects[s]) for s in changed[:_MOST_LINES]],
        }
        rows = [
            ["SEK", *self.results, *(["change"] if several else [])],
            row("Total cost", [own.total_sek for own in costs]),
            row("Added cost", [own.added_sek for own in costs]),
            *(line for title, own in sections.items() if own for line in ([""], [title], *own)),
        ]
        lines = table(rows)
        for name, result in self.results.items():
            if faults := result.verdict.faults:
                lines += ["", f"Under {name} the plan is invalid: {counted(len(faults), 'fault')}"]
                lines += [f"  {fault}" for fault in faults[:_MOST_LINES]]
        if several:
            lines += ["", "The plan is the same throughout. Other rates may make another plan cheaper."]
        return "\n".join(lines)

    def as_json(self) -> Document:
        return {
            "editions": [
                {
                    "criteria": name,
                    "valid": result.verdict.valid,
                    "faults": [fault_record(fault) for fault in result.verdict.faults],
                    **sums(result.costs),
                    "by_kind": {kind: sums(part) for kind, part in result.costs.by("kind").items()},
                    "by_applicant": {who: sums(part) for who, part in result.costs.by("applicant").items()},
                }
                for name, result in self.results.items()
            ]
        }


def _under(case: Case, edition: str) -> Case:
    """The case at an edition's rates. Its own are kept only for categories that the edition lacks."""
    rates = editions.criteria(edition)
    document = {**case.document, "criteria": edition}
    for key, known in (("train_rates", rates.trains), ("association_rates", rates.associations)):
        if key in document:
            document[key] = [row for row in document[key] if row["code"] not in known]
    return build_case(document)


def price_under(result: Result, criteria: Iterable[str] = (), rates_files: Iterable[Path] = ()) -> Editions:
    """Price a plan under each edition in `criteria`, then each file of rates. With fewer than two, its own is first.

    Raises InputError for an unknown edition, a faulty file, or a plan that has no cost.
    """
    case = result.case
    names = [criteria] if isinstance(criteria, str) else list(dict.fromkeys(map(str, criteria)))
    if wrong := [name for name in names if name not in EDITIONS]:
        remedy = f"Use one of {', '.join(EDITIONS)}."
        raise InputError(*(Problem("criteria", f"there is no edition '{name}'", remedy) for name in wrong))
    files = list(dict.fromkeys(rates_files))
    results = {}
    if len(names) + len(files) < 2:
        results["own" if case.criteria.own else case.criteria.edition] = Result(case, result.plan)
    for name in names:
        results.setdefault(name, Result(_under(case, name), result.plan))
    for file in files:
        results[str(file)] = Result(with_rates_file(case, file), result.plan)
    for own in results.values():
        api.price(own)
    return Editions(results)
