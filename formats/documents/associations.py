"""Builds associations from their entries, and decides which calls and which dates each one joins."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import permutations, product
from typing import NamedTuple

from taglage.formats.documents.corrections_and_systems import Corrections
from taglage.formats.documents.properties_and_classes import read_properties
from taglage.formats.documents.station_tracks import check_turn
from taglage.formats.documents.values import read_days
from taglage.formats.io.problems import Problems, Where
from taglage.formats.schema.case import AssociationEntry
from taglage.model.applications import Association, Train
from taglage.model.calendar import Days, later
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.phrase import phrase
from taglage.report.text.language import tr

NEAR_MISS_S = 2 * 3600
"""A departure up to this long before the arrival is a missed change, and not the next day's."""


class _Joint(NamedTuple):
    arrives: int  # the stops' indexes
    leaves: int
    day_offset: int
    duration_s: int  # undisturbed
    is_next_day: bool  # a nearer date was passed over


class AssociationReader:
    """An entry with a fault is noted and left out, and so is one of a train that has no route."""

    def __init__(
        self,
        case: Case,
        trains: Mapping[str, Train],
        unrouted: Collection[str],
        problems: Problems,
        corrections: Corrections,
    ) -> None:
        self._case = case
        self._trains = trains
        self._unrouted = unrouted
        self._problems = problems
        self._corrections = corrections

    def associations(self, entries: list[tuple[Where, AssociationEntry]]) -> tuple[Association, ...]:
        taken = {entry.id for _, entry in entries}
        built = []
        for where, entry in entries:
            name = entry.id or f"{entry.source}>{entry.target}@{entry.at}"
            number = 1
            while entry.id is None and name in taken:
                number += 1
                name = f"{entry.source}>{entry.target}@{entry.at}#{number}"
            taken.add(name)
            if entry.source in self._trains and entry.target in self._trains:
                built.append((where, self._association(where, entry, name)))
        return self._with_portions({one: where for where, one in built if one is not None})

    def _with_portions(self, places: dict[Association, Where]) -> tuple[Association, ...]:
        """A vehicle that parts from one train and joins another is shunted between their tracks."""
        holding = [one for one in places if one.holds_track]
        shunted = _with_others(holding, joining=False) & _with_others(holding, joining=True)
        holding = [one for one in holding if one not in shunted]
        parting, joining = (_with_others(holding, joining) for joining in (False, True))
        for one, where in places.items():
            if one in shunted:
                self._problems.read_as(where, phrase("vehicle_shunted", association=one.id, at=one.at))
            elif one.holds_track and one.days and self._case.network.has_station_tracks:
                check_turn(where, self._case, one, self._problems)
        return tuple(
            replace(one, holds_track=one.holds_track and one not in shunted, parts=one in parting, joins=one in joining)
            for one in places
        )

    def _association(self, where: Where, entry: AssociationEntry, name: str) -> Association | None:
        source = self._trains[entry.source]
        target = self._trains[entry.target]
        before = len(self._problems)
        corrections = self._corrections.of("association", name)
        arrivals = self._calls(where, source, entry.at, "from_call", entry.from_call, last_resort=0)
        departures = self._calls(where, target, entry.at, "to_call", entry.to_call, last_resort=len(target.stops) - 1)
        ends = len(source.stops) - 1, 0
        if entry.holds_track and arrivals and departures:
            arrivals = arrivals[-1:]
            departures = departures[:1]
            if (*arrivals, *departures) != ends:
                cause = tr("a track is held only between one train's end and another's origin")
                self._problems.add((*where, "holds_track"), cause, tr("Remove it, or divide the train there."))
        self._check_terms(where, entry, source, target)
        if len(self._problems) > before or source.id in self._unrouted or target.id in self._unrouted:
            return None
        joints = [self._joint(entry, *stops) for stops in product(arrivals, departures)]
        joint = min(joints, key=lambda one: abs(one.duration_s - entry.min_s))
        if source is target and joint.day_offset == 0:
            cause = tr("the train is joined to itself on the same date")
            self._problems.add(where, cause, tr("Change a train or 'day_offset'."))
        category = self._case.criteria.associations[entry.category]
        stands = category.service == "vehicle" if entry.holds_track is None else entry.holds_track
        takes_a_track = stands and self._case.network.locations[entry.at].tracks is not None
        association = Association(
            id=name,
            source=source,
            target=target,
            source_stop=joint.arrives,
            target_stop=joint.leaves,
            category=category,
            min_s=entry.min_s,
            max_s=entry.max_s,
            days=read_days(entry.days, self._case.period) & source.days & later(target.days, -joint.day_offset),
            day_offset=joint.day_offset,
            required=entry.required,
            properties=read_properties(entry.properties),
            holds_track=takes_a_track and (joint.arrives, joint.leaves) == ends,
            corrections=corrections,
        )
        if len(joints) > 1:
            first, second = association.calls
            self._problems.read_as(where, phrase("calls_chosen", association=name, first=first, second=second))
        if takes_a_track and not association.holds_track:
            self._problems.read_as(where, phrase("vehicle_on_the_way", association=name, at=entry.at))
        if joint.is_next_day:
            self._problems.read_as(where, phrase("next_day_turn", association=name, duration=joint.duration_s))
        return association

    def _joint(self, entry: AssociationEntry, arrives: int, leaves: int) -> _Joint:
        source = self._trains[entry.source]
        target = self._trains[entry.target]
        arrival_s = source.at_stops(self._case.undisturbed(source))[arrives].arrival_s
        gap_s = target.at_stops(self._case.undisturbed(target))[leaves].departure_s - arrival_s
        if entry.day_offset is not None:
            return _Joint(arrives, leaves, entry.day_offset, gap_s + entry.day_offset * DAY_S, False)
        offset = (entry.min_s - gap_s + DAY_S // 2) // DAY_S
        duration_s = gap_s + offset * DAY_S
        # Vehicles, wagons and crews may stay the day. Passengers do not.
        may_stay = self._case.criteria.associations[entry.category].service != "passenger"
        if duration_s <= -NEAR_MISS_S and may_stay and (entry.max_s is None or duration_s + DAY_S <= entry.max_s):
            return _Joint(arrives, leaves, offset + 1, duration_s + DAY_S, True)
        return _Joint(arrives, leaves, offset, duration_s, False)

    def _calls(self, where: Where, train: Train, at: str, field: str, named: int | None, last_resort: int) -> list[int]:
        """The stops at `at` that may be meant. An origin has no real arrival, and a destination no real departure."""
        there = train.calls_at(at)
        if not there:
            halts = [stop.at for index, stop in enumerate(train.stops) if train.halts_at(index)]
            cause = tr("train {train} does not stop at {at}", train=train.id, at=at)
            remedy = tr("Give it a stop with a dwell there, or use one of {names:list}.", names=halts)
            self._problems.add((*where, "at"), cause, remedy)
        elif named is not None and named > len(there):
            cause = tr("train {train} has no call number {number} at {at}", train=train.id, number=named, at=at)
            self._problems.add((*where, field), cause, tr("Use a number up to {most}.", most=len(there)))
        elif named is not None:
            return [there[named - 1]]
        return [index for index in there if index != last_resort] or there

    def _check_terms(self, where: Where, entry: AssociationEntry, *trains: Train) -> None:
        category = self._case.criteria.associations[entry.category]
        for train in trains:
            if category.service not in ("vehicle", "crew", *(leg.category.service for leg in train.legs)):
                cause = tr(
                    "{code} joins {service} trains, but train {train} is {own}",
                    code=category.code,
                    service=category.service,
                    train=train.id,
                    own=train.category.code,
                )
                remedy = tr("Use AP. between passenger trains, AG. between freight trains and FO. for a vehicle.")
                self._problems.add((*where, "category"), cause, remedy)
        if entry.max_s is not None and entry.max_s < entry.min_s:
            cause = tr("the longest duration is under the least")
            self._problems.add((*where, "max_s"), cause, tr("Raise it or remove it."))


def _with_others(vehicles: list[Association], joining: bool) -> set[Association]:
    """Those that on some date join the same train as another does, or else part from the same."""
    by_train: dict[Train, list[tuple[Association, Days]]] = defaultdict(list)
    for one in vehicles:
        by_train[one.target if joining else one.source].append((one, later(one.days, one.day_offset * joining)))
    pairs = (pair for own in by_train.values() for pair in permutations(own, 2))
    return {one for (one, days), (_, other_days) in pairs if days & other_days}
