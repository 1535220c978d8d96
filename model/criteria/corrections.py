"""Which rates apply: by date for new traffic (annex 4.4), and after manual corrections (annex 6.5)."""

from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

from taglage.model.applications import Association, Correction, Possession, Train
from taglage.model.criteria.editions import TrainCategory

Owner = TypeVar("Owner", Train, Association, Possession)
TRAIN_PARAMETERS = {
    "B": "time_sek_min",
    "C": "distance_sek_km",
    "D": "displacement_sek_min",
    "J": "benefit_limit_pct",
    "K": "base_time_correction_pct",
}
ASSOCIATION_PARAMETERS = {"L": "duration_sek_min", "M": "broken_sek"}
POSSESSION_PARAMETERS = ("production_cost_sek", "mm_share_pct")


def corrected(owner: Owner, correction: Correction) -> Owner:
    """The application with one correction worked into its values."""
    parameter = correction.parameter
    value = correction.value
    if isinstance(owner, Possession):
        changes: dict[str, Any] = {parameter: value}
        return replace(owner, **changes)
    if isinstance(owner, Association):
        changes = {ASSOCIATION_PARAMETERS[parameter]: int(value)}
        return replace(owner, category=replace(owner.category, **changes))
    if parameter == "exclusion":
        return replace(owner, replacement_sek=owner.replacement_sek + value)
    sections = tuple(part._replace(category=_rates(part.category, parameter, value)) for part in owner.sections)
    return replace(owner, category=_rates(owner.category, parameter, value), sections=sections)


def _rates(rates: TrainCategory, parameter: str, value: Fraction) -> TrainCategory:
    if parameter == "displacement":
        return replace(rates, displacement_sek_min=rates.displacement_sek_min + int(value))
    changes: dict[str, Any] = {TRAIN_PARAMETERS[parameter]: int(value)}
    return replace(rates, **changes)


def stages(owner: Owner) -> list[Owner]:
    """The application at standard values, and then after each of its corrections in turn."""
    found = [owner]
    for correction in owner.corrections:
        found.append(replace(corrected(found[-1], correction), corrections=()))
    return found


def by_date(train: Train) -> list[Train]:
    """The train as one train for each category that it has over the period."""
    new = train.new_traffic
    if new is None or train.days & new.days in (0, train.days):
        return [train]
    return [
        replace(train, days=train.days & new.days, category=new.category, new_traffic=None),
        replace(train, days=train.days & ~new.days, new_traffic=None),
    ]
