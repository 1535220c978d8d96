"""A case in the few terms that the search knows, at the same cost for every plan.

Corrections are worked into the rates, a train whose category changes within the period becomes two, stabling becomes
a fixed possession, and the trains of a required system must run, with its hours as time limits.
"""

from dataclasses import replace
from itertools import product

from taglage.model.applications import Association, Train
from taglage.model.calendar import later
from taglage.model.case import Case
from taglage.model.criteria.corrections import stages
from taglage.model.plan import Plan, joined, paths_on
from taglage.model.train_systems import Call, System


class NormalisedCase:
    def __init__(self, case: Case) -> None:
        self._given = self.case = case
        self._parts: dict[str, list[Train]] = {}
        if not _needs_normalising(case):
            return
        for train in case.trains.values():
            parts = self._parts[train.id] = []
            for *_, part in case.tariffs(train):
                name = train.id
                while parts and name in case.trains:
                    name += " (established)"
                parts.append(_plain(case, train, part, name))
        self.case = replace(
            case,
            trains={part.id: part for parts in self._parts.values() for part in parts},
            associations=tuple(
                one for association in case.associations for one in self._associations(stages(association)[-1])
            ),
            possessions=(*(stages(possession)[-1] for possession in case.possessions), *case.stabling),
            systems=tuple(map(self._system, case.systems)),
            stabling=(),
        )

    def parts(self, name: str) -> list[Train]:
        """What a train of the given case has become."""
        return self._parts.get(name) or [self.case.trains[name]]

    def _associations(self, association: Association) -> list[Association]:
        return [
            replace(association, source=source, target=target, days=days)
            for source, target in product(self._parts[association.source.id], self._parts[association.target.id])
            if (days := association.days & source.days & later(target.days, -association.day_offset))
        ]

    def _system(self, system: System) -> System:
        spacings = (
            spacing._replace(first=Call(one.id, spacing.first.stop), second=Call(two.id, spacing.second.stop))
            for spacing in system.spacings
            for one, two in product(self._parts[spacing.first.train], self._parts[spacing.second.train])
            if one.days & two.days
        )
        return replace(system, spacings=tuple(spacings))

    def split(self, plan: Plan) -> Plan:
        """A plan for the given case, as one for the normalised."""
        if self.case is self._given:
            return plan
        paths = {
            part.id: paths_on(part.days, own) for name, own in plan.paths.items() for part in self._parts.get(name, ())
        }
        return Plan(
            paths, {**plan.shifts, **{possession.id: possession.applied_shifts for possession in self._given.stabling}}
        )

    def join(self, plan: Plan) -> Plan:
        if self.case is self._given:
            return plan
        paths = {
            name: joined(path for part in parts for path in plan.paths.get(part.id, ()))
            for name, parts in self._parts.items()
        }
        return Plan(
            paths, {possession.id: plan.shifts.get(possession.id, ()) for possession in self._given.possessions}
        )


def _needs_normalising(case: Case) -> bool:
    return bool(
        case.systems
        or case.stabling
        or any(train.sections or train.new_traffic or train.corrections for train in case.trains.values())
        or any(association.corrections for association in case.associations)
        or any(possession.corrections for possession in case.possessions)
    )


def _plain(case: Case, train: Train, part: Train, name: str) -> Train:
    """The category of a train with sections gets their lowest time rate, so that bounds can rely on it."""
    stops = list(part.stops)
    required = part.required
    for system in case.systems:
        for index in (stop for name, stop in system.calls if system.required and name == train.id):
            required = True
            stop = stops[index]
            earliest_s = max((one for one in (stop.departure_limit_s, system.start_s) if one is not None), default=None)
            latest_s = min((one for one in (stop.arrival_limit_s, system.end_s) if one is not None), default=None)
            stops[index] = replace(stop, departure_limit_s=earliest_s, arrival_limit_s=latest_s)
    if part is train and not train.sections and tuple(stops) == train.stops and required == train.required:
        return train
    lowest = min(section.category.time_sek_min for section in part.whole_route)
    return replace(
        part,
        id=name,
        stops=tuple(stops),
        required=required,
        locked=None if part.locked is None else paths_on(part.days, part.locked),
        category=replace(part.category, time_sek_min=lowest, displacement_sek_min=part.displacement_sek_min),
        sections=part.whole_route if part.sections else (),
        new_traffic=None,
    )
