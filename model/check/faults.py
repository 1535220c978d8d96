"""What the checker reports."""

from dataclasses import dataclass
from typing import Literal

from taglage.model.calendar import Days, Period
from taglage.model.phrase import Phrase

Rule = Literal[
    "unknown_id",
    "dates",
    "route",
    "dwell",
    "running_time",
    "track",
    "headway",
    "meeting",
    "station_tracks",
    "overtaking",
    "closed_track",
    "shift",
    "clearance",
    "speed_restriction",
    "platforms",
    "track_length",
    "wrong_track",
    "interval",
    "time_limit",
    "max_shift",
    "acceptance",
    "requirement",
    "stated_cost",
    "applied_times",
    "advertised_time",
    "entry",
    "crossing",
    "reversal",
]


@dataclass(frozen=True)
class Fault:
    """A broken rule, or an acceptance limit that is passed."""

    rule: Rule
    who: tuple[str, ...]  # train ids, then the possession's for `closed_track`; or an association's or possession's
    where: tuple[str, ...]  # a location, a link's two ends, or nothing
    time_s: int | None  # on the running date of the first of `who`
    days: Days  # running dates of the first of `who`
    by_s: int | None  # by how much; for a conflict, the least shift of one party that clears it
    finding: Phrase
    period: Period
    day_offsets: tuple[int, ...] = ()  # in a conflict, each party's running date less the first one's
    trains: int | None = None  # at a full location: how many of `who` are trains; the rest are possessions or stabling

    @property
    def train_ids(self) -> tuple[str, ...]:
        """The trains in a conflict."""
        return self.who[: 1 if self.rule in ("closed_track", "speed_restriction") else self.trains]

    @property
    def cause(self) -> str:
        return str(self.finding)

    def __str__(self) -> str:
        from taglage.report.text.faults import fault_text

        return fault_text(self)
