"""What an applicant declares about a train or an association, to support its category (annex 4.1)."""

from collections.abc import Mapping
from dataclasses import dataclass

from taglage.model.calendar import Days

Value = float | bool | str
Properties = Mapping[str, Value]


@dataclass(frozen=True, eq=False)
class Stretch:
    """Properties that a train has on a part of its way, on some dates. None stands for the train's own end."""

    start: str | None
    end: str | None
    days: Days
    values: Properties
