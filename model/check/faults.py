"""What the checker reports."""

from dataclasses import dataclass
from typing import Literal

from taglage.model.calendar import Days, Period
from taglage.model.clock import format_clock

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
    "interval",
    "time_limit",
    "max_shift",
    "acceptance",
    "requirement",
    "stated_cost",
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
    cause: str
    period: Period
    day_offsets: tuple[int, ...] = ()  # in a conflict, each party's running date less the first one's
    trains: int | None = None  # at a full location: how many of `who` are trains; the rest are works or stabling

    @property
    def train_ids(self) -> tuple[str, ...]:
        """The trains in a conflict."""
        return self.who[: 1 if self.rule in ("closed_track", "speed_restriction") else self.trains]

    def __str__(self) -> str:
        when = [format_clock(self.time_s)] if self.time_s is not None else []
        dates = [self.period.describe(self.days)] if self.days else []
        context = ", ".join(filter(None, ["-".join(self.where), *when, *dates]))
        return f"{self.cause} ({context})" if context else self.cause


def fault_record(fault: Fault) -> dict[str, object]:
    """A fault as JSON output shows it."""
    return {
        "rule": fault.rule,
        "who": list(fault.who),
        "where": list(fault.where),
        "time": None if fault.time_s is None else format_clock(fault.time_s),
        "dates": [str(date) for date in fault.period.dates(fault.days)],
        "by_s": fault.by_s,
        "text": str(fault),
    }
