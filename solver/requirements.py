"""Finds a plan that meets a case's requirements, or the fewest of them that clash."""

from dataclasses import replace
from typing import Literal, NamedTuple

from taglage.model.applications import Association, Possession, Train
from taglage.model.case import Case
from taglage.model.errors import RequirementsError
from taglage.model.plan import Plan
from taglage.model.requirements import Requirement as Named
from taglage.model.systems import System
from taglage.solver.cpsat.formulation import Answer, Formulation
from taglage.solver.cpsat.whole import whole_scope
from taglage.solver.effort import Meter
from taglage.solver.itinerary import Catalogue
from taglage.solver.subcase import only


class Requirement(NamedTuple):
    owner: Train | Association | Possession | System
    field: Literal["required", "locked"]

    def __str__(self) -> str:
        owner = self.owner
        if isinstance(owner, Train):
            is_reserved = owner.reserved_as and self.field == "required"
            return str(Named("train", owner.id, "reserved" if is_reserved else self.field))
        if isinstance(owner, Possession):
            return str(Named("possession", owner.id, self.field))
        return str(Named("system" if isinstance(owner, System) else "association", owner.id, self.field))


def requirements(case: Case) -> list[Requirement]:
    trains = case.trains.values()
    owners: list[Train | Association | System] = [*trains, *case.associations, *case.systems]
    return [
        *(Requirement(work, "locked") for work in case.possessions if work.locked is not None),
        *(Requirement(train, "locked") for train in trains if train.locked is not None),
        *(Requirement(owner, "required") for owner in owners if owner.required),
    ]


def meet_requirements(case: Case, paths: str, meter: Meter) -> Plan:
    """A plan for the trains that requirements concern; all others can be excluded. Raises RequirementsError."""
    needed = requirements(case)
    answer = _attempt(case, needed, paths, meter.part(meter.left * 0.7))
    if answer.plan is not None:
        return answer.plan
    stride = max(1, len(needed) // 2) if answer.finished else 0
    while stride:
        first = 0
        while first < len(needed):
            rest = needed[:first] + needed[first + stride :]
            trial = _attempt(case, rest, paths, meter.part(meter.left / 4)) if meter.left and rest else None
            if trial and trial.finished and trial.plan is None:
                needed = rest
            else:
                first += stride
        stride //= 2
    raise RequirementsError(tuple(_describe(case, requirement) for requirement in needed), answer.finished)


def _describe(case: Case, requirement: Requirement) -> str:
    owner = requirement.owner
    if isinstance(owner, Train) and owner.id in case.impossible:
        return f"{requirement}, but even alone {case.impossible[owner.id]}"
    if isinstance(owner, Train):
        links = set(case.network.links_along(case.undisturbed(owner).route))
        works = [work.id for work in case.possessions if not links.isdisjoint(work.links)]
        if works:
            return f"{requirement} (possessions, which are never refused, on its route: {', '.join(works[:5])})"
    return str(requirement)


def _attempt(case: Case, kept: list[Requirement], paths: str, meter: Meter) -> Answer:
    wanted = set(kept)
    links = [requirement.owner for requirement in kept if isinstance(requirement.owner, Association)]
    concerned = {owner for owner, _ in kept} | {train for link in links for train in (link.source, link.target)}
    trains = {
        train: replace(
            train,
            required=Requirement(train, "required") in wanted,
            locked=train.locked if Requirement(train, "locked") in wanted else None,
        )
        for train in case.trains.values()
        if train in concerned
    }
    part = only(case, trains)
    part = replace(
        part,
        trains={train.id: train for train in trains.values()},
        associations=tuple(
            replace(link, source=trains[link.source], target=trains[link.target], required=link in links)
            for link in part.associations
        ),
        systems=tuple(system for system in case.systems if system in concerned),
        possessions=tuple(work if work in concerned else replace(work, locked=None) for work in case.possessions),
    )
    formulation = Formulation(whole_scope(Catalogue(part), part, paths, {}))
    return formulation.solve(meter, first_only=True)
