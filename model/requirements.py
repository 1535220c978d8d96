"""What a case demands of every plan, whatever it costs. A proof or a bound holds only under these."""

from typing import Literal, NamedTuple

from taglage.model.applications import Association, Possession, Train
from taglage.model.case import Case
from taglage.model.phrase import phrase
from taglage.model.train_systems import System

_SUBJECTS = {Train: "train", Association: "association", System: "system", Possession: "possession"}


class Stated(NamedTuple):
    """A requirement as a result states it."""

    subject: str
    id: str
    kind: str

    def __str__(self) -> str:
        return str(phrase(f"{self.subject}_{self.kind}", id=self.id))


KINDS = {
    "train": ("required", "locked", "reserved"),
    "association": ("required",),
    "system": ("required",),
    "possession": ("locked",),
}


class Requirement(NamedTuple):
    owner: Train | Association | System | Possession
    field: Literal["required", "locked"]  # of the owner

    @property
    def subject(self) -> str:
        return _SUBJECTS[type(self.owner)]

    @property
    def id(self) -> str:
        return self.owner.id

    @property
    def kind(self) -> Literal["required", "locked", "reserved"]:
        is_reserved = isinstance(self.owner, Train) and self.owner.reserved_as and self.field == "required"
        return "reserved" if is_reserved else self.field

    @property
    def stated(self) -> Stated:
        return Stated(self.subject, self.id, self.kind)

    def __str__(self) -> str:
        return str(self.stated)


def requirements(case: Case) -> list[Requirement]:
    trains = case.trains.values()
    return [
        *(Requirement(train, "required") for train in trains if train.required),
        *(Requirement(train, "locked") for train in trains if train.locked is not None),
        *(Requirement(association, "required") for association in case.associations if association.required),
        *(Requirement(system, "required") for system in case.systems if system.required),
        *(Requirement(possession, "locked") for possession in case.possessions if possession.locked is not None),
    ]
