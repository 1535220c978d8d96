"""Merges revised applications into a case, and lists what that changes."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from taglage.formats.documents.case import build_case
from taglage.formats.documents.merge import applications_in, merge_documents
from taglage.formats.io.problems import Source
from taglage.model.case import Case
from taglage.model.errors import InputError
from taglage.planning.compare import subject_name
from taglage.planning.require import unknown
from taglage.planning.revision import meaning
from taglage.planning.withdraw import without_trains
from taglage.report.text.language import tr
from taglage.report.text.wording import listed

_MOST_NAMED = 1000


def revised(
    parts: Sequence[Source], replaces: bool, is_complete: bool, withdrawn: Collection[str]
) -> tuple[Case, list[str]]:
    """The case, and a line each on what is added to the first file, changed and withdrawn. Raises InputError.

    If `is_complete`, an applicant's last file has all of its trains.
    """
    whole = case = build_case(*merge_documents(parts, "last" if replaces else None))
    if problems := unknown("--withdraw", "train", withdrawn, case.variants):
        raise InputError(*problems)
    numbers = {*withdrawn, *(_left_out(case, parts) if is_complete else ())}
    if numbers:
        case = without_trains(whole, [train.id for number in numbers for train in whole.variants[number]])
        case = replace(case, origin=replace(case.origin, readings=whole.origin.readings))
    now, merged = _applications(case), _applications(whole)
    earliest = {}
    with suppress(InputError):  # a revision may have been sent to mend it
        earliest = _applications(build_case(*merge_documents(parts, "first")))
    in_parts = [{(key.removesuffix("s"), name) for key, name in applications_in(part.document)} for part in parts]
    repeated = [one for one in now if sum(one in own for own in in_parts) > 1 or one in earliest]
    changed = [one for one in repeated if earliest.get(one) != now[one]]
    first = in_parts[0]
    with suppress(InputError):
        first = first | _applications(build_case(*merge_documents(parts[:1]))).keys()
    lists = (
        (tr("Added"), [one for one in now if one not in first and one not in changed]),
        (tr("Changed"), changed),
        (tr("Withdrawn"), [one for one in merged if one not in now]),
    )
    return case, [f"{title}: {listed(list(map(subject_name, own)), _MOST_NAMED) or tr('none')}" for title, own in lists]


def _applications(case: Case) -> dict[tuple[str, str], object]:
    return {
        **{("train", number): list(map(meaning, trains)) for number, trains in case.variants.items()},
        **{("association", one.id): meaning(one) for one in case.associations},
        **{("possession", one.id): meaning(one) for one in case.possessions},
    }


def _left_out(case: Case, parts: Sequence[Source]) -> list[str]:
    """The trains that are missing from the last file that has any of their applicant's."""
    latest: dict[str, set[str]] = {}
    for part in parts:
        numbers = {name for key, name in applications_in(part.document) if key == "trains"}
        latest |= {case.variants[number][0].applicant: numbers for number in numbers & case.variants.keys()}
    named = (one for one in case.trains.values() if one.applicant and one.id in case.train_entries)
    return [one.number for one in named if one.number not in latest.get(one.applicant, {one.number})]
