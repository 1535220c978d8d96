"""Takes trains out of a case, with what refers to them."""

from collections.abc import Collection, Mapping

from taglage.formats.documents.case import build_case
from taglage.formats.io.problems import Document
from taglage.model.case import Case

Changes = Mapping[str, Mapping[int, Document | None]]
"""By list and index, an entry's replacement, or None to remove it. The index after the last adds one."""


def rows(case: Case, key: str) -> dict[int, Document]:
    return dict(enumerate(case.document.get(key) or ()))


def associations_of(case: Case, names: Collection[str]) -> dict[int, str]:
    """Their ids, by index."""
    return {index: one.id for index, one in enumerate(case.associations) if {one.source.id, one.target.id} & {*names}}


def withdrawal(case: Case, names: Collection[str]) -> Changes:
    """Their associations and corrections go with them, and so does a system that would have one train left."""
    associations = associations_of(case, names)
    systems: dict[int, Document | None] = {}
    for position, row in rows(case, "systems").items():
        if (others := [train for train in row["trains"] if str(train) not in names]) != row["trains"]:
            systems[position] = row | {"trains": others} if len(others) > 1 else None
    corrections = (
        position
        for position, row in rows(case, "corrections").items()
        if str(row.get("train")) in names or str(row.get("association")) in associations.values()
    )
    return {
        "trains": {index: None for index, name in enumerate(case.trains) if name in names},
        "associations": dict.fromkeys(associations),
        "systems": systems,
        "corrections": dict.fromkeys(corrections),
    }


def without_trains(case: Case, names: Collection[str]) -> Case:
    document = dict(case.document)
    for key, changed in withdrawal(case, names).items():
        if changed:
            document[key] = [row for row in {**rows(case, key), **changed}.values() if row is not None]
    return build_case(document)
