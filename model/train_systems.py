"""Regular intervals and continuous flows (application 5.1 and 5.2)."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple


class Call(NamedTuple):
    train: str
    stop: int


class Spacing(NamedTuple):
    """On a date on which both run, the second train leaves from `least_s` to `most_s` after the first."""

    first: Call
    second: Call
    least_s: int
    most_s: int


@dataclass(frozen=True, eq=False)
class System:
    id: str
    at: str
    calls: tuple[Call, ...]
    spacings: tuple[Spacing, ...]
    interval_s: int
    tolerance_s: int
    start_s: int | None  # no train leaves before
    end_s: int | None  # no train is there later
    required: bool = False


class Price(NamedTuple):
    """The added cost of the best plan found that keeps a system, less that of the best that need not."""

    sek: Fraction
    proven: bool
