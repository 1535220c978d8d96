"""Changes to a case's document. Warnings and errors about the other entries still point into the planner's file."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from taglage.formats.documents.case import build_case
from taglage.formats.io.problems import Document
from taglage.model.case import Case
from taglage.model.errors import InputError
from taglage.model.origin import Doubt, Origin, Where
from taglage.planning.compare import Subject, subject_name
from taglage.planning.require import unknown
from taglage.planning.withdraw import Changes, associations_of, rows, withdrawal
from taglage.workbench.labels import field_place


@dataclass(frozen=True)
class _Places:
    origin: Origin  # of the case as it was read
    shifted: dict[Where, Where]  # where an entry stood then
    edited: dict[Where, Subject]  # such an entry is named by what it is

    def __call__(self, where: Where) -> str:
        if subject := self.edited.get(where[:2]):
            return ", ".join(filter(None, (subject_name(subject), field_place(subject[0], where[2:]))))
        return self.origin.place((*self.shifted.get(where[:2], where[:2]), *where[2:]))


def with_changes(case: Case, changes: Changes) -> Case:
    """Raises InputError if that gives no valid case."""
    locate = case.origin.locate
    before = locate if isinstance(locate, _Places) else _Places(case.origin, {}, {})
    shifted = {where: was for where, was in before.shifted.items() if where[0] not in changes}
    edited = {where: subject for where, subject in before.edited.items() if where[0] not in changes}
    document = dict(case.document)
    now: dict[Where, Where] = {}
    for key, changed in changes.items():
        old = dict(enumerate(document.get(key) or ()))
        kept = {index: entry for index, entry in {**old, **changed}.items() if entry is not None}
        if kept or old:
            document[key] = list(kept.values())
        for new_index, (index, entry) in enumerate(kept.items()):
            where = now[key, index] = key, new_index
            if index in changed:
                edited[where] = key.removesuffix("s"), str(entry.get("id", ""))
            elif (key, index) in before.edited:
                edited[where] = before.edited[key, index]
            else:
                shifted[where] = before.shifted.get((key, index), (key, index))

    def readings() -> Iterator[Doubt]:
        for where, finding in case.origin.readings:
            if not where[1:] or where[0] not in changes:
                yield Doubt(where, finding)
            elif where[:2] in now:
                yield Doubt((*now[where[:2]], *where[2:]), finding)

    places = _Places(before.origin, shifted, edited)
    built = build_case(document, places)
    return replace(built, origin=Origin(places, {}, tuple(dict.fromkeys((*readings(), *built.origin.readings)))))


def with_fields(entry: Mapping[str, object], **fields: object) -> Document:
    """A field that is given as None is taken away."""
    return {key: value for key, value in {**entry, **fields}.items() if key not in fields or value is not None}


def index_of(kind: str, name: str, known: list[str]) -> int:
    if problems := unknown("", kind, [name], known):
        raise InputError(*problems)
    return known.index(name)


def renumbered(case: Case, name: str, new_name: str) -> Case:
    """Whatever refers to the train follows. A variant becomes a train with a number of its own."""

    def own(train: object) -> object:
        return new_name if str(train) == name else train

    index = index_of("train", name, list(case.trains))
    corrected = {str(row.get("association")) for row in rows(case, "corrections").values()}
    associations = {}
    for position, association in associations_of(case, [name]).items():
        row = case.document["associations"][position]
        named = {"id": association} if association in corrected else {}  # a default id follows the trains
        associations[position] = row | named | {"from": own(row["from"]), "to": own(row["to"])}
    changes = {
        "trains": {index: with_fields(case.train_entries[name], id=new_name, variant_of=None)},
        "associations": associations,
        "systems": {
            position: row | {"trains": list(map(own, row["trains"]))}
            for position, row in rows(case, "systems").items()
            if name in map(str, row["trains"])
        },
        "corrections": {
            position: row | {"train": new_name}
            for position, row in rows(case, "corrections").items()
            if str(row.get("train")) == name
        },
    }
    return with_changes(case, changes)


def without_train(case: Case, name: str) -> Case:
    return with_changes(case, withdrawal(case, [name]))
