"""What a case demands of every plan, whatever it costs. A proof or a bound holds only under these."""

from typing import Literal, NamedTuple

from taglage.model.case import Case

_WORDING = {
    ("train", "required"): "train {} must run",
    ("train", "locked"): "train {} is locked to its path",
    ("train", "reserved"): "reserved path {} must be realisable",
    ("association", "required"): "association {} must hold",
    ("system", "required"): "system {} must be kept",
    ("possession", "locked"): "possession {} is locked to its shifts",
}


class Requirement(NamedTuple):
    subject: Literal["train", "association", "system", "possession"]
    id: str
    kind: Literal["required", "locked", "reserved"]

    def __str__(self) -> str:
        return _WORDING[self.subject, self.kind].format(self.id)


def requirements(case: Case) -> list[Requirement]:
    trains = case.trains.values()
    return [
        *(Requirement("train", t.id, "reserved" if t.reserved_as else "required") for t in trains if t.required),
        *(Requirement("train", t.id, "locked") for t in trains if t.locked is not None),
        *(Requirement("association", one.id, "required") for one in case.associations if one.required),
        *(Requirement("system", one.id, "required") for one in case.systems if one.required),
        *(Requirement("possession", work.id, "locked") for work in case.possessions if work.locked is not None),
    ]
