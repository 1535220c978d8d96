"""What the GTFS and railML exports have in common."""

from collections.abc import Iterator
from typing import NamedTuple

from taglage.formats.exchange.log import Log
from taglage.model.applications import Association, Train
from taglage.model.calendar import later
from taglage.model.clock import DAY_S
from taglage.model.errors import InputError, Problem
from taglage.model.plan import TrainPath
from taglage.model.result import Result
from taglage.report.text.wording import describe_dates


class Exported(NamedTuple):
    content: bytes
    log: Log


class Trip(NamedTuple):
    """One path of a train."""

    number: int
    train: Train
    path: TrainPath

    def public_stops(self) -> set[int]:
        """The positions along the path where the train was applied to stop."""
        positions = self.train.stop_positions(self.path.route) or []
        stops = {position for position, stop in zip(positions, self.train.stops, strict=True) if stop.dwell_s}
        return stops | {0, positions[-1]}


def trips_of(result: Result, log: Log) -> list[Trip]:
    """Raises InputError if the plan is invalid."""
    if not result.verdict.valid:
        raise InputError(*(Problem("the plan is invalid", str(f), "Correct the plan.") for f in result.verdict.faults))
    case = result.case
    trips = list[Trip]()
    for train in case.trains.values():
        if train.reserved_as:
            log.leave_out("reserved path", train.id, "it is capacity kept free, and no train")
            continue
        for path in result.plan.paths.get(train.id, ()):
            if path.days:
                trips.append(Trip(len(trips) + 1, train, path))
        if days := train.days & ~result.plan.running_days(train.id):
            log.leave_out("train", train.id, "excluded on some or all of its dates", describe_dates(case.period, days))
    for possession in case.possessions:
        log.leave_out("possession", possession.id, "only trains are exported")
    for stabled in case.stabling:
        log.leave_out("stabling", stabled.id, "only trains are exported")
    if not trips:
        raise InputError(Problem("the plan", "no train runs", "There is nothing to export."))
    return trips


def held(result: Result, trips: list[Trip], log: Log) -> Iterator[tuple[Association, Trip, Trip]]:
    """Each association, with every pair of trips between which it holds."""
    by_train: dict[str, list[Trip]] = {}
    for trip in trips:
        by_train.setdefault(trip.train.id, []).append(trip)
    for association in result.case.associations:
        if association.source.reserved_as or association.target.reserved_as:
            log.leave_out("association", association.id, "it concerns a reserved path")
            continue
        broken = association.days
        offset = association.day_offset
        for one in by_train.get(association.source.id, ()):
            for other in by_train.get(association.target.id, ()):
                arrival_s = one.train.at_stops(one.path)[association.source_stop].arrival_s
                departure_s = other.train.at_stops(other.path)[association.target_stop].departure_s
                days = association.days & one.path.days & later(other.path.days, -offset)
                if days and departure_s + offset * DAY_S - arrival_s >= association.min_s:
                    broken &= ~days
                    yield association, one, other
        if broken:
            reason = "broken on some or all of its dates"
            log.leave_out("association", association.id, reason, describe_dates(result.case.period, broken))
