"""The report's sections on reserved capacity, and on categories that the declared properties do not support."""

from taglage.model.advance.reservations import Reservation, reservations
from taglage.model.case import Case
from taglage.model.clock import short_clock
from taglage.model.criteria.classification import Failure, Finding, identify
from taglage.model.errors import InputError
from taglage.model.properties import Value
from taglage.model.result import Result
from taglage.report.html.assumptions import Section
from taglage.report.html.details import Row
from taglage.report.i18n import DASH, Words


def findings(result: Result, words: Words) -> dict[str, Section]:
    """The sections that have something to say, by their anchors."""
    sections = {"reserved": _reserved(result, words), "categories": _categories(result.case, words)}
    return {anchor: section for anchor, section in sections.items() if section}


def _reserved(result: Result, words: Words) -> Section | None:
    rows = [_reservation(words, one) for one in reservations(result)] if result.verdict.priceable else []
    if not rows:
        return None
    return Section(words("reserved_title"), words("reserved_text"), words.phrases["reserved_head"], rows)


def _reservation(words: Words, one: Reservation) -> Row:
    train = one.train
    assert train.reserved_as is not None
    room = [
        f"{short_clock(path.visits[0].departure_s)}{DASH}{short_clock(path.visits[-1].arrival_s)}"
        + ("" if path.days == train.days else f", {words.dates(path.days, exact=True)}")
        for path in one.paths
    ]
    if one.unrealised:
        room.append(words("unrealised", dates=words.dates(one.unrealised, exact=True)))
    return (
        train.id,
        f"{train.reserved_as.code}, {words.place(train.stops[0].at, train.stops[-1].at)}",
        words.dates(train.days),
        f"{short_clock(one.earliest_departure_s)}{DASH}{short_clock(one.latest_arrival_s)}",
        "; ".join(room),
        words.sek(one.value_sek),
        words.sek(one.token_sek),
    )


def _categories(case: Case, words: Words) -> Section | None:
    try:
        rows = [_finding(words, finding) for finding in identify(case) if not finding.upheld]
    except InputError as error:
        faults = [(str(problem),) for problem in error.problems]
        return Section(words("unchecked_title"), words("unchecked_text"), words.phrases["unchecked_head"], faults)
    if not rows:
        return None
    return Section(words("categories_title"), words("categories_text"), words.phrases["categories_head"], rows)


def _finding(words: Words, finding: Finding) -> Row:
    nearest = [failure for failure in finding.failures if failure.key == finding.failures[0].key]
    return (
        f"{words(f'one_{finding.subject}')} {finding.id}" + (f", {words.place(*finding.part)}" if finding.part else ""),
        finding.declared,
        finding.category or words("no_category"),
        "; ".join(_failure(words, failure) for failure in nearest),
    )


def _failure(words: Words, failure: Failure) -> str:
    if failure.name is None or failure.needed is None:
        return words("not_together", identification=failure.key)
    sign = "=" if isinstance(failure.needed, str | bool) else "≥"
    partly = any(failure.cover) or len(failure.declared) > 1
    return words(
        "not_declared" if not failure.declared else "partly_met" if partly else "not_met",
        identification=failure.key,
        condition=f"{failure.name} {sign} {_shown(words, failure.needed)}",
        declared=words.listing([_shown(words, value) for value in failure.declared]),
    )


def _shown(words: Words, value: Value) -> str:
    if isinstance(value, bool):
        return words("yes" if value else "no")
    return value if isinstance(value, str) else words.number(value)
