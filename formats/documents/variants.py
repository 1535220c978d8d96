"""One train number with different routes or times on different days (application 3.1).

Each further entry with the number becomes a train of its own, as in 48, 48/2 and so on, which is a `variant_of` it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any

from taglage.formats.documents.values import rows_of
from taglage.formats.io.problems import Document, Problems, Where
from taglage.model.case import Case
from taglage.model.phrase import phrase
from taglage.report.text.language import tr
from taglage.report.text.wording import describe_dates


def variant_names(numbers: Iterable[str]) -> list[str]:
    """A name of its own for each. The first with a number keeps it."""
    numbers = list(numbers)
    given = set(numbers)
    seen = Counter[str]()
    names = []
    for number in numbers:
        seen[number] += 1
        while seen[number] > 1 and f"{number}/{seen[number]}" in given:
            seen[number] += 1
        names.append(number if seen[number] == 1 else f"{number}/{seen[number]}")
    return names


def spell_out_variants(document: Document) -> tuple[Document, dict[Where, Where]]:
    """The document with a name for each variant, and with the associations and corrections of a number for each.

    Also returns where each added entry comes from.
    """
    numbered = {index: str(row["id"]) for index, row in _objects(document, "trains") if row.get("id") is not None}
    if len(set(numbered.values())) == len(numbered):
        return document, {}
    trains = list(document["trains"])
    variants: dict[str, list[Document]] = defaultdict(list)
    for (index, number), name in zip(numbered.items(), variant_names(numbered.values()), strict=True):
        if name != number:
            trains[index] = trains[index] | {"id": name, "variant_of": number}
        variants[number].append(trains[index])
    document = document | {"trains": trains}
    made_from: dict[Where, Where] = {}
    for key, copies in (("associations", _association_copies), ("corrections", _correction_copies)):
        entries = list(rows_of(document, key))
        for index, row in _objects(document, key):
            entries[index], *others = copies(row, variants) or [row]
            for other in others:
                made_from[key, len(entries)] = key, index
                entries.append(other)
        if entries:
            document[key] = entries
    return document, made_from


def _objects(document: Document, key: str) -> Iterator[tuple[int, Document]]:
    return ((index, row) for index, row in enumerate(rows_of(document, key)) if isinstance(row, dict))


def _association_copies(row: Document, variants: dict[str, list[Document]]) -> list[Document]:
    def calling(number: Any) -> list[Any]:
        own = variants.get(str(number), ())
        return [
            train["id"] for train in own if any(stop.get("at") == row.get("at") for _, stop in _objects(train, "stops"))
        ]

    copies = [
        row | {"from": one, "to": other} for one, other in product(calling(row.get("from")), calling(row.get("to")))
    ]
    for number, copy in enumerate(copies[1:], 2):
        if row.get("id") is not None:
            copy["id"] = f"{row['id']}/{number}"
    return copies


def _correction_copies(row: Document, variants: dict[str, list[Document]]) -> list[Document]:
    return [row | {"train": train["id"]} for train in variants.get(str(row.get("train")), ())]


def check_variants(case: Case, places: dict[str, Where], problems: Problems) -> None:
    """The variants of a number must share no date. `places` has each train's entry."""
    for number, variants in case.variants.items():
        taken = 0
        for train in variants:
            if shared := train.days & taken:
                cause = tr("duplicate id '{id}' on {dates}", id=number, dates=describe_dates(case.period, shared))
                problems.add((*places[train.id], "id"), cause, tr("Give each its own id, or its own days."))
            taken |= train.days
        for system in case.systems if len(variants) > 1 else ():
            listed = {name for other in case.systems for name, _ in other.calls}
            left_out = tuple(train.id for train in variants if train.id not in listed)
            if left_out and any(name == number for name, _ in system.calls):
                finding = phrase("variant_outside_system", system=system.id, train=number, others=left_out)
                problems.read_as(("systems", case.systems.index(system)), finding)
