"""What a plan does to each train, compared with its application."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from taglage.model.applications import Anchor, Train
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.criteria.pricing import ZERO, Costs
from taglage.model.plan import Plan, TrainPath
from taglage.model.undisturbed import technical_times_s
from taglage.model.waits import Wait, waits_along

NOTICEABLE_S = 60  # times are applied for in whole minutes


class Deviation(NamedTuple):
    preferred: Anchor
    by_s: int  # negative is early


@dataclass(frozen=True)
class PathChange:
    path: TrainPath
    displacement_s: int  # displacement; negative is early
    longer_s: int  # transport time beyond the undisturbed
    via: tuple[str, ...]  # locations off the nominal route
    diverted: bool
    deviations: tuple[Deviation, ...]  # from each preferred time that is not kept
    extra_stops: tuple[Wait, ...] = ()  # not applied for, though the path is not changed: its margin pays for them
    margin_s: int = 0  # with those: what the whole journey takes beyond the technical run

    @property
    def off_applied(self) -> Deviation | None:
        """The largest deviation, if it is noticeable. Even an undisturbed train keeps only one preferred time."""
        largest = max(self.deviations, key=lambda one: abs(one.by_s), default=None)
        return largest if largest and abs(largest.by_s) >= NOTICEABLE_S else None

    @property
    def changed(self) -> bool:
        return bool(self.displacement_s or self.longer_s or self.diverted)


@dataclass(frozen=True)
class Outcome:
    train: Train
    paths: tuple[PathChange, ...]
    excluded: Days
    added_sek: Fraction  # the train's own, without its associations

    @property
    def changed(self) -> bool:
        return bool(self.excluded) or any(path.changed for path in self.paths)

    @property
    def stopping(self) -> list[PathChange]:
        """The paths that are not changed, but make stops that were not applied for."""
        return [path for path in self.paths if path.extra_stops]

    @property
    def is_as_applied(self) -> bool:
        return not (self.changed or self.off_applied or self.stopping)

    @property
    def off_applied(self) -> Deviation | None:
        """For a train that is not changed: where its undisturbed path is off the times applied for."""
        return None if self.changed or not self.paths else self.paths[0].off_applied


def outcomes(case: Case, plan: Plan, costs: Costs) -> list[Outcome]:
    """One outcome per train, in the case's order."""
    own = Costs(tuple(item for item in costs.items if item.subject == "train")).by("id")
    return [
        Outcome(
            train,
            tuple(path_change(case, train, path) for path in plan.paths.get(train.id, ())),
            train.days & ~plan.running_days(train.id),
            own[train.id].added_sek if train.id in own else ZERO,
        )
        for train in case.trains.values()
    ]


def path_change(case: Case, train: Train, path: TrainPath) -> PathChange:
    alone = case.undisturbed(train)
    route = path.route
    nominal = alone.route
    via = tuple(at for at in route if at not in nominal) if route != nominal else ()
    at_stops = train.at_stops(path)
    deviations = (Deviation(preferred, preferred.displacement_s(at_stops)) for preferred in train.preferred)
    change = PathChange(
        path=path,
        displacement_s=train.displacement_s(path),
        longer_s=path.transport_s - alone.transport_s,
        via=via,
        diverted=route != nominal,
        deviations=tuple(one for one in deviations if one.by_s),
    )
    applied = {at for index, at in enumerate(train.stop_positions(route) or ()) if train.halts_at(index)}
    halts = {visit for at, visit in enumerate(path.visits) if visit.departure_s > visit.arrival_s and at not in applied}
    if change.changed or not halts:
        return change
    stops = tuple(wait for wait in waits_along(case.network, train, path) if wait.visit in halts)
    return replace(
        change, extra_stops=stops, margin_s=path.transport_s - technical_times_s(case.network, train, route)[-1]
    )
