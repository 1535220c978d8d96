"""How an alternative differs from the best plan: who gains and who loses most, and what happens to their trains."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import product

from taglage.model.applications import Train
from taglage.model.calendar import Days
from taglage.model.changes import path_change
from taglage.model.result import Result
from taglage.planning.compare import Key, by_subject, side_by_side, subject_name
from taglage.report.text.changes import change_parts
from taglage.report.text.language import tr
from taglage.report.text.wording import applicant_name, describe_dates, signed_sek


def difference_lines(first: Result, other: Result) -> list[str]:
    """One line of amounts, and one for each train that it names."""
    subjects = _extremes(side_by_side([by_subject(one.costs) for one in (first, other)]))
    by_applicant = side_by_side([one.costs.by("applicant") for one in (first, other)])
    applicants = _extremes({name: amounts for name, amounts in by_applicant.items() if name})
    parts = (
        ", ".join(f"{subject_name(subject)} {signed_sek(by)}" for subject, by in subjects.items()),
        ", ".join(f"{applicant_name(name)} {signed_sek(by)}" for name, by in applicants.items()),
    )
    amounts = "; ".join(filter(None, parts)) or tr("another order, at the same cost to each")
    trains = [first.case.trains[name] for kind, name in subjects if kind == "train"]
    return [amounts, *filter(None, (_change_line(first, other, train) for train in trains))]


def _extremes(amounts: Mapping[Key, list[Fraction]]) -> dict[Key, Fraction]:
    """The lowest and the highest change."""
    changes = sorted(((key, now - was) for key, (was, now) in amounts.items() if now != was), key=lambda one: one[1])
    return dict((*changes[:1], *changes[-1:]))


def _change_line(first: Result, other: Result, train: Train) -> str | None:
    """If the change differs between dates, that of the most dates."""
    pairs = product(_outcomes(first, train).items(), _outcomes(other, train).items())
    changes = [(before & after, was, now) for (was, before), (now, after) in pairs if was != now and before & after]
    if not changes:
        return None
    days, was, now = max(changes, key=lambda change: change[0].bit_count())
    text = tr("{train}: {now} (in the best plan: {was})", train=train.id, now=now, was=was)
    return text if days == train.days else f"{text}; {describe_dates(first.case.period, days)}"


def _outcomes(result: Result, train: Train) -> dict[str, Days]:
    """The train's dates, by what happens to it."""
    found = {tr("excluded"): train.days & ~result.plan.running_days(train.id)}
    for path in result.plan.paths.get(train.id, ()):
        text = ", ".join(change_parts(path_change(result.case, train, path))) or tr("unhindered")
        found[text] = found.get(text, 0) | path.days
    return found
