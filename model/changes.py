"""What a plan does to each train, compared with its application."""

from dataclasses import dataclass
from fractions import Fraction

from taglage.model.applications import Train
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.criteria.pricing import ZERO, Costs
from taglage.model.plan import Plan, TrainPath


@dataclass(frozen=True)
class PathChange:
    path: TrainPath
    displacement_s: int  # displacement; negative is early
    longer_s: int  # transport time beyond the undisturbed
    via: tuple[str, ...]  # locations off the nominal route
    diverted: bool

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


def outcomes(case: Case, plan: Plan, costs: Costs) -> list[Outcome]:
    """One outcome per train, in the case's order."""
    own = Costs(tuple(item for item in costs.items if item.subject == "train")).by("id")
    return [
        Outcome(
            train,
            tuple(_change(case, train, path) for path in plan.paths.get(train.id, ())),
            train.days & ~plan.running_days(train.id),
            own[train.id].added_sek if train.id in own else ZERO,
        )
        for train in case.trains.values()
    ]


def _change(case: Case, train: Train, path: TrainPath) -> PathChange:
    alone = case.undisturbed(train)
    route = path.route
    nominal = alone.route
    via = tuple(at for at in route if at not in nominal) if route != nominal else ()
    return PathChange(path, train.displacement_s(path), path.transport_s - alone.transport_s, via, route != nominal)
