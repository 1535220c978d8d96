"""The opening of the report: the decision in a few sentences, and who bears the cost."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from taglage.model.changes import Outcome
from taglage.model.clock import short_clock
from taglage.model.criteria.pricing import KINDS, Costs
from taglage.model.result import Result
from taglage.report.html.per_application import headline
from taglage.report.i18n import Words
from taglage.report.text.proof import proof_paragraph

_OUTCOMES = ("kept", "off", "stopping", "changed", "lost", "partly_lost")


class Share(NamedTuple):
    name: str
    total: str
    added: str
    bar_pct: int
    counts: tuple[str, ...] = ()  # trains, changed, excluded


def tally(outcomes: list[Outcome]) -> Counter[str]:
    return Counter("lost" if one.excluded else "changed" if one.changed else "kept" for one in outcomes)


def sentences(result: Result, words: Words, outcomes: list[Outcome], in_conflict: int, all_listed: bool) -> list[str]:
    """Two paragraphs: what was decided, and on what ground."""
    grounds = [words("cost", added=words.sek(result.costs.added_sek), total=words.sek(result.costs.total_sek))]
    if result.verdict.valid:
        grounds += [words("principle"), proof_paragraph(result, words)]
    what = list(_what(result, words, outcomes, in_conflict))
    if not all_listed:
        what.insert(1, words("too_many_conflicts"))
    return [" ".join(what), " ".join(grounds)]


def _what(result: Result, words: Words, outcomes: list[Outcome], in_conflict: int) -> Iterator[str]:
    counts = tally(outcomes)
    case = result.case
    ranked = sorted(outcomes, key=lambda outcome: -float(outcome.added_sek))
    yield words("conflicting", n=len(outcomes), some=words.number(in_conflict)) if in_conflict else words("calm")
    off = sum(bool(outcome.off_applied) for outcome in outcomes)
    if all(outcome.is_as_applied for outcome in outcomes):
        yield words("all_kept")
    else:
        counts["partly_lost"] = sum(bool(outcome.excluded and outcome.paths) for outcome in outcomes)
        counts["lost"] -= counts["partly_lost"]
        counts["off"] = off
        as_applied = sum(outcome.is_as_applied for outcome in outcomes)
        counts["stopping"] = counts["kept"] - off - as_applied
        counts["kept"] = as_applied
        parts = [words(f"n_{key}", n=counts[key]) for key in _OUTCOMES if counts[key]]
        yield words("plan_does", what=words.listing(parts))
    if excluded := [outcome.train.id for outcome in ranked if outcome.excluded]:
        yield words("named_excluded", names=words.listing(excluded))
    if diverted := [outcome.train.id for outcome in ranked if any(change.diverted for change in outcome.paths)]:
        yield words("named_diverted", names=words.listing(diverted))
    if ranked and (worst := ranked[0]).added_sek > 0:
        name = f"{worst.train.id} ({worst.train.applicant})" if worst.train.applicant else worst.train.id
        yield words("worst", name=name, what=headline(words, worst), added=words.sek(worst.added_sek))
    if case.associations:
        broken = sum(item.kind == "broken_association" for item in result.costs.items)
        yield words("n_broken", n=broken) if broken else words("none_broken")
    shifts = result.plan.shifts
    if moved := sum(
        sorted(shifts.get(possession.id, ())) != list(possession.applied_shifts) for possession in case.possessions
    ):
        yield words("n_moved", n=moved)
    if case.systems:
        missed = [system.id for system in case.systems if not result.keeps(system)]
        yield words("systems_missed", names=words.listing(missed)) if missed else words("systems_kept")


def _shares(words: Words, groups: list[tuple[str, Costs, tuple[str, ...]]]) -> list[Share]:
    largest = max((costs.added_sek for _, costs, _ in groups), default=0)

    def bar_pct(added_sek: Fraction) -> int:
        return round(100 * added_sek / largest) if added_sek > 0 else 0

    return [
        Share(name, words.sek(costs.total_sek), words.sek(costs.added_sek), bar_pct(costs.added_sek), counts)
        for name, costs, counts in groups
    ]


def by_kind(result: Result, words: Words) -> list[Share]:
    groups = result.costs.by("kind")
    return _shares(words, [(words.phrases["kinds"][kind], groups[kind], ()) for kind in KINDS if kind in groups])


def by_applicant(result: Result, words: Words, outcomes: list[Outcome]) -> list[Share]:
    groups: list[tuple[str, Costs, tuple[str, ...]]] = []
    traffic = Costs(tuple(item for item in result.costs.items if item.subject != "possession"))
    for name, costs in sorted(traffic.by("applicant").items(), key=lambda pair: (-pair[1].added_sek, pair[0])):
        counts = tally([outcome for outcome in outcomes if outcome.train.applicant == name])
        numbers = tuple(map(words.number, (counts.total(), counts["changed"], counts["lost"])))
        groups.append((name or words("no_applicant"), costs, numbers))
    if possessions := tuple(item for item in result.costs.items if item.subject == "possession"):
        groups.append((words("possessions"), Costs(possessions), ("", "", "")))
    return _shares(words, groups)


def faults(result: Result, words: Words) -> list[tuple[str, ...]]:
    """The rule, the checker's own words, the place, the time and the dates of each fault."""
    return [
        (
            words.phrases["rules"].get(fault.rule, fault.rule),
            words.fact(fault.finding),
            words.place(*fault.where),
            "" if fault.time_s is None else short_clock(fault.time_s),
            words.dates(fault.days),
        )
        for fault in result.verdict.faults
    ]
