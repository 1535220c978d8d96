"""A case's planning rules, and which of the applicants' limits they make binding."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from taglage.model.applications import Association, Stop, Train

RULES_OFF: dict[str, str | int] = {
    "applied_times": "wishes",
    "advertised_step_s": 1,
    "entry_interval_s": 0,
    "reversal_s": 0,
    "other_track": "worked_links",
    "works_margin_s": 0,
}
"""The value that turns each operating rule off."""

USUAL_CROSSING_S = 120
"""Between two moves that cross at a flat junction. It is our estimate."""
USUAL_MARGIN_PCT = 15
"""Of a published running time, what a train is taken not to need. It is our estimate."""


@dataclass(frozen=True)
class Rules:
    """Under the defaults a plan can be run. Their times are our estimates."""

    headway_s: int = 180
    meeting_margin_s: int = 60
    clearance_s: int = 60
    min_speed_kmh: Fraction = Fraction(30)
    max_shift_s: int = 14_400
    acceptance: Literal["stated", "all", "none"] = "stated"
    exclusion_price: Literal["published", "own_time"] = "own_time"
    applied_times: Literal["wishes", "kept"] = "kept"
    advertised_step_s: int = 60
    entry_interval_s: int = 120
    reversal_s: int = 300
    other_track: Literal["worked_links", "during_works"] = "during_works"
    works_margin_s: int = 120

    @property
    def switched_off(self) -> list[str]:
        """The names of the operating rules that bind nothing."""
        return [name for name, value in RULES_OFF.items() if getattr(self, name) == value]

    def _accepted(self, limit_s: int | None) -> int | None:
        return None if self.acceptance == "none" else limit_s

    def earliest_departure_s(self, stop: Stop) -> int | None:
        limits = stop.departure_limit_s, self._accepted(stop.earliest_departure_s)
        return max((limit for limit in limits if limit is not None), default=None)

    def latest_arrival_s(self, stop: Stop) -> int | None:
        limits = stop.arrival_limit_s, self._accepted(stop.latest_arrival_s)
        return min((limit for limit in limits if limit is not None), default=None)

    def max_transit_s(self, train: Train) -> int | None:
        is_derived = train.max_transit_s is None and self.acceptance == "all"
        limits = train.transit_limit_s, train.derived_transit_s if is_derived else self._accepted(train.max_transit_s)
        return min((limit for limit in limits if limit is not None), default=None)

    def max_duration_s(self, association: Association) -> int | None:
        return self._accepted(association.max_s)
