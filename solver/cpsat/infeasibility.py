"""Finds a plan that meets a case's requirements, or the fewest of them that clash."""

from dataclasses import replace
from typing import Literal, NamedTuple

from taglage.model.applications import Association, Possession, Train
from taglage.model.case import Case
from taglage.model.errors import RequirementsError
from taglage.model.plan import Plan
from taglage.model.requirements import Requirement as Named
from taglage.model.train_systems import System
from taglage.solver.cpsat.model import UNDECIDED, Answer, solve_scope
from taglage.solver.prepare.full_scope import whole_scope
from taglage.solver.prepare.subcase import only
from taglage.solver.prepare.timed_routes import Catalogue
from taglage.solver.runtime.budget import Meter, OverBudgetError
from taglage.solver.runtime.parameters import Parameters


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


def meet_requirements(case: Case, paths: str, meter: Meter, parameters: Parameters) -> Plan | None:
    """A plan that excludes every train that no requirement concerns, or None if none is found in time.

    Raises RequirementsError if there is proven to be none. Leaving the other trains out only drops constraints, so
    the proof holds for the whole case.
    """
    needed = requirements(case)
    answer = _attempt(case, needed, paths, meter.part(meter.left * 0.7), parameters)
    if answer.plan is not None:
        return Plan(dict.fromkeys(case.trains, ()) | dict(answer.plan.paths), answer.plan.shifts)
    if not answer.finished:
        return None
    stride = max(1, len(needed) // 2)
    while stride:
        first = 0
        while first < len(needed) and meter.left > 0:
            rest = needed[:first] + needed[first + stride :]
            trial = _attempt(case, rest, paths, meter.part(meter.left / 4), parameters) if rest else None
            if trial and trial.finished and trial.plan is None:
                needed = rest
            else:
                first += stride
        stride //= 2
    raise RequirementsError(tuple(_describe(case, requirement) for requirement in needed), proven=True)


def undecided(case: Case) -> RequirementsError:
    """For when time has run out with neither a plan nor a proof that there is none."""
    return RequirementsError(tuple(_describe(case, requirement) for requirement in requirements(case)), proven=False)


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


def _attempt(case: Case, kept: list[Requirement], paths: str, meter: Meter, parameters: Parameters) -> Answer:
    wanted = set(kept)
    links = {requirement.owner for requirement in kept if isinstance(requirement.owner, Association)}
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
    try:
        scope = whole_scope(Catalogue(part, parameters), part, paths, {}, check=meter.check)
    except OverBudgetError:
        return UNDECIDED
    return solve_scope(scope, meter, first_only=True)
