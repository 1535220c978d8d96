"""Finds a plan that meets a case's requirements, or the fewest of them that clash."""

from dataclasses import replace

from taglage.model.applications import Association, Possession, Train
from taglage.model.case import Case
from taglage.model.errors import RequirementsError
from taglage.model.phrase import phrase
from taglage.model.plan import Plan
from taglage.model.requirements import Requirement, requirements
from taglage.solver.cpsat.model import UNDECIDED, Answer, solve_scope
from taglage.solver.prepare.full_scope import full_scope
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.runtime.budget import Budget, OverBudgetError
from taglage.solver.runtime.parameters import Parameters

_MOST_NAMED = 8


def locks_first(case: Case) -> list[Requirement]:
    """The case's requirements, in the order in which they are tried without, and named."""
    return sorted(requirements(case), key=lambda one: (one.field != "locked", one.subject != "possession"))


def meet_requirements(case: Case, paths: str, budget: Budget, parameters: Parameters) -> Plan | None:
    """A plan that excludes every train that no requirement concerns, or None if none is found in time.

    Raises RequirementsError if there is proven to be none. Leaving the other trains out only drops constraints, so
    the proof holds for the whole case.
    """
    needed = locks_first(case)
    answer = _attempt(case, needed, paths, budget.part(budget.left * 0.7), parameters)
    if answer.plan is not None:
        return Plan(dict.fromkeys(case.trains, ()) | dict(answer.plan.paths), answer.plan.shifts)
    if not answer.finished:
        return None
    # Drop ever smaller runs of requirements for as long as the rest are still proven to clash.
    stride = max(1, len(needed) // 2)
    while stride:
        first = 0
        while first < len(needed) and budget.left > 0:
            rest = needed[:first] + needed[first + stride :]
            trial = _attempt(case, rest, paths, budget.part(budget.left / 4), parameters) if rest else None
            if trial and trial.finished and trial.plan is None:
                needed = rest
            else:
                first += stride
        stride //= 2
    error = RequirementsError(tuple(_describe(case, requirement) for requirement in needed), proven=True)
    error.locked_trains = tuple(one.id for one in needed if (one.subject, one.field) == ("train", "locked"))
    if possessions := _possessions_in_the_way(case, needed, paths, budget, parameters):
        error.reasons = (str(phrase("possessions_in_the_way", possessions=possessions)),)
    raise error


def _possessions_in_the_way(
    case: Case, needed: list[Requirement], paths: str, budget: Budget, parameters: Parameters
) -> tuple[str, ...]:
    """Possessions that the clash is shown to depend on: with fewer, the requirements can be met."""

    def attempt(possessions: list[Possession]) -> Answer:
        part = replace(case, possessions=(*named, *possessions))
        return _attempt(part, needed, paths, budget.part(budget.left / 3), parameters)

    named = [one.owner for one in needed if isinstance(one.owner, Possession)]
    routes = (case.undisturbed(train).route for train in _concerned(case, needed).trains.values())
    links = {link for route in routes for link in case.network.links_along(route)}
    suspects = [one for one in case.possessions if one not in named and not links.isdisjoint(one.links)]
    if not suspects or attempt([]).plan is None:
        return ()
    for possession in suspects[::-1]:
        rest = [one for one in suspects if one is not possession]
        if rest and budget.left > 0 and (trial := attempt(rest)).finished and trial.plan is None:
            suspects = rest
    return tuple(one.id for one in suspects[:_MOST_NAMED])


def undecided(case: Case) -> RequirementsError:
    """For when time has run out with neither a plan nor a proof that there is none."""
    return RequirementsError(tuple(_describe(case, requirement) for requirement in locks_first(case)), proven=False)


def _describe(case: Case, requirement: Requirement) -> str:
    owner = requirement.owner
    if isinstance(owner, Train) and owner.id in case.impossible:
        return str(phrase("impossible_requirement", requirement=requirement, reason=case.impossible[owner.id]))
    return str(requirement)


def _concerned(case: Case, kept: list[Requirement]) -> Case:
    """The part of the case that some requirements concern, with no other requirement."""
    wanted = set(kept)
    owners = {requirement.owner for requirement in kept}
    joined = {train for one in owners if isinstance(one, Association) for train in (one.source, one.target)}
    trains = {
        train: replace(
            train,
            required=Requirement(train, "required") in wanted,
            locked=train.locked if Requirement(train, "locked") in wanted else None,
        )
        for train in case.trains.values()
        if train in owners or train in joined
    }
    return replace(
        case,
        trains={train.id: train for train in trains.values()},
        associations=tuple(
            replace(one, source=trains[one.source], target=trains[one.target], required=one in owners)
            for one in case.only(trains).associations
        ),
        systems=tuple(system for system in case.systems if system in owners),
        possessions=tuple(one if one in owners else replace(one, locked=None) for one in case.possessions),
    )


def _attempt(case: Case, kept: list[Requirement], paths: str, budget: Budget, parameters: Parameters) -> Answer:
    part = _concerned(case, kept)
    try:
        scope = full_scope(PreparedCase(part, parameters), part, paths, check=budget.check)
    except OverBudgetError:
        return UNDECIDED
    return solve_scope(scope, budget, first_only=True)
