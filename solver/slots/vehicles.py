"""The vehicles that stand between a plan's trains.

The *whole* is a train that is joined, or else the one that arrives, and the others are its *portions*. Together they
take as many tracks as there are portions' own stays, and at least one from the first arrival to the last departure.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from taglage.model.applications import Association, Train
from taglage.model.calendar import Days, later, split_days
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.network import Pool
from taglage.model.plan import Plan, TrainPath
from taglage.solver.slots.spans import Span, Taken, crowded

End = tuple[Train, bool]
"""A train at its destination, or else at its origin."""


class Together(NamedTuple):
    """A whole with its portions, on its clock and on some of its dates."""

    pool: Pool
    trains: tuple[str, ...]
    days: Days
    time_s: int  # of the whole's arrival or departure
    stay: Span
    portions: list[Span]

    @property
    def span(self) -> Span:
        stays = self.stay, *self.portions
        return min(stay[0] for stay in stays), max(stay[1] for stay in stays)

    @property
    def covered(self) -> list[Span]:
        """When some portion's own stay takes the track."""
        return [one[1:] for one in crowded((Taken((), 1, *stay) for stay in self.portions), 1)]

    def beyond_own_stays(self) -> Iterator[Taken]:
        yield Taken(self.trains, self.days, *self.span)
        for stay in (self.stay, *self.covered):
            yield Taken(self.trains, self.days, *stay, tracks=-1)


def whole_of(association: Association) -> End:
    return (association.target, False) if association.joins else (association.source, True)


class Vehicles:
    def __init__(self, case: Case, plan: Plan) -> None:
        self._case = case
        self._plan = plan
        self.by_whole: dict[End, list[Association]] = defaultdict(list)
        for association in case.associations:
            if association.holds_track:
                self.by_whole[whole_of(association)].append(association)

    def at_end(self, end: End, path: TrainPath) -> tuple[Pool, int, Span]:
        """The tracks that a train stands on, its time, and its stay until the track is cleared."""
        train, arrives = end
        visit = train.stays(path)[-arrives]
        location = self._case.network.locations[visit.at]
        pool = location.track(visit.station_track) if visit.station_track else location.all_tracks
        return (
            pool,
            path.visits[-arrives].arrival_s,
            (visit.arrival_s, visit.departure_s + self._case.rules.clearance_s),
        )

    def together(self, whole: End, without: Collection[str] = ()) -> Iterator[Together]:
        train, arrives = whole
        for path in () if train.id in without else self._plan.paths.get(train.id, ()):
            pool, time_s, stay = self.at_end(whole, path)
            portions = [
                (other.id, days, span)
                for association in self.by_whole[whole]
                for other, days, other_s, span, _ in self.portions(association)
                if other.id not in without and (other_s - time_s if arrives else time_s - other_s) >= association.min_s
            ]
            for days in split_days(path.days, (days for _, days, _ in portions)):
                there = [(name, span) for name, own, span in portions if own & days]
                names = train.id, *(name for name, _ in there)
                yield Together(pool, names, days, time_s, stay, [span for _, span in there])

    def portions(self, association: Association) -> Iterator[tuple[Train, Days, int, Span, Pool]]:
        """For each path of the train that is not the whole: its dates, time and stay as the whole sees them."""
        joins = association.joins
        train = association.source if joins else association.target
        offset = -association.day_offset if joins else association.day_offset
        for path in self._plan.paths.get(train.id, ()):
            pool, time_s, (from_s, until_s) = self.at_end((train, joins), path)
            days = later(association.days, association.day_offset * joins) & later(path.days, -offset)
            ahead_s = offset * DAY_S
            yield train, days, time_s + ahead_s, (from_s + ahead_s, until_s + ahead_s), pool
