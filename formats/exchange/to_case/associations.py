"""Associations from a timetable's connections."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from taglage.formats.documents.associations import NEAR_MISS_S
from taglage.formats.documents.values import write_days
from taglage.formats.exchange.log import Log
from taglage.formats.exchange.match_stops import Matcher
from taglage.formats.exchange.to_case.map_to_network import Journey
from taglage.formats.exchange.to_case.running_times import Fit
from taglage.formats.exchange.to_case.source import Connection
from taglage.formats.io.problems import Document
from taglage.model.calendar import Days, Period, later
from taglage.model.clock import DAY_S

USUAL_CHANGE_S = 300
_CATEGORIES = {"passenger": "APL", "freight": "AGL", "vehicle": "FOS"}
_Key = tuple[str, str, str, str, int, int]  # from, to, at, category, min_s, day_offset


class _Joint(NamedTuple):
    key: _Key
    days: Days
    spare_s: int  # the planned time less the least


def _nearest(joints: list[_Joint]) -> list[_Joint]:
    """Among trains that run at intervals, an arrival is joined to the next departure, if no later arrival makes it."""
    joints = sorted((one for one in joints if 0 <= one.spare_s <= NEAR_MISS_S), key=lambda one: one.spare_s)
    by_source = {one.key[0]: one for one in reversed(joints)}
    by_target = {one.key[1]: one for one in reversed(joints)}
    return [one for one in joints if by_source[one.key[0]] is one and by_target[one.key[1]] is one]


class Associations:
    def __init__(self, journeys: Sequence[Journey], fits: Mapping[str, Fit], services: Mapping[str, str]) -> None:
        self._fits = fits
        self._services = services
        self._days = {journey.id: journey.days for journey in journeys}
        self._by_id: dict[str, list[Journey]] = defaultdict(list)
        for journey in journeys:
            for name in journey.ids:
                self._by_id[name].append(journey)

    def entries(self, connections: Sequence[Connection], matcher: Matcher, period: Period, log: Log) -> list[Document]:
        found: dict[_Key, Days] = defaultdict(int)
        for connection in connections:
            pairs = [(one, other) for one in self._by_id[connection.source] for other in self._by_id[connection.target]]
            codes = {matcher.find(place) for place in connection.places}
            reason = "one of its trains is left out, or does not run in the period"
            joints = []
            for source, target in pairs:
                outcome = self._join(connection, source, target, codes or {source.stops[-1]})
                if isinstance(outcome, str):
                    reason = outcome
                else:
                    joints.append(outcome)
            if any(journey.run.repeats for pair in pairs for journey in pair):
                joints = _nearest(joints)
            for joint in joints:
                found[joint.key] |= joint.days
            if not joints:
                ids = [name.split("\0")[0] for name in (connection.source, connection.target)]
                numbers = [journey.run.number for journey in pairs[0]] if pairs else ids
                log.leave_out("connection", ">".join(numbers), reason, " to ".join(ids) if pairs else "")
        if found:
            log.assume(
                "A connection is APL for passengers, AGL for freight and FOS for a vehicle. Its least time is as "
                f"stated, else the station's or {USUAL_CHANGE_S // 60} min, but then never more than the source plans."
            )
        return list(self._written(found, period))

    def _join(self, connection: Connection, source: Journey, target: Journey, codes: set[str | None]) -> _Joint | str:
        """The association and its dates, or the reason why there is none."""
        ins = self._fits[source.id].stays
        outs = self._fits[target.id].stays
        arrivals = [stay for stay in ins[1:] if stay.at in codes and (stay.dwell_s or stay is ins[-1])]
        departures = [stay for stay in outs[:-1] if stay.at in codes and (stay.dwell_s or stay is outs[0])]
        if len(codes) > 1 or not arrivals or not departures:
            return "its trains do not both stop at one location of the network"
        times_s = product((stay.arrival_s for stay in arrivals), (stay.departure_s for stay in departures))
        gaps_s = [leaves_s - comes_s for comes_s, leaves_s in times_s if comes_s is not None and leaves_s is not None]
        if not gaps_s:
            return "one of its trains has no time there"
        # A near miss is the same day's, and not a wait until tomorrow.
        missed_s = 0 if connection.always_follows else NEAR_MISS_S
        waits_s = {gap_s: (gap_s + missed_s) % DAY_S - missed_s for gap_s in gaps_s}
        gap_s = min(gaps_s, key=lambda one: abs(waits_s[one] - (connection.min_s or 0)))
        planned_s = waits_s[gap_s]
        offset = (planned_s - gap_s) // DAY_S
        is_stated = connection.vehicle or connection.min_s is not None
        if (planned_s < 0 and not is_stated) or (planned_s > DAY_S * 3 // 4 and not connection.vehicle):
            return "the second train leaves before the first arrives"
        days = connection.days & source.days & source.ids[connection.source]
        days &= later(target.days & target.ids[connection.target], -offset)
        if not days or (source is target and offset == 0):
            return "its trains have no date in common in the period"
        service = "vehicle" if connection.vehicle else self._services[source.id]
        if not connection.vehicle and (service != self._services[target.id] or service not in _CATEGORIES):
            return "the criteria have no association between such trains"
        min_s = connection.min_s
        if min_s is None:
            min_s = min(max(0, planned_s), USUAL_CHANGE_S if connection.usual_s is None else connection.usual_s)
        key = source.id, target.id, arrivals[0].at, _CATEGORIES[service], min(min_s, DAY_S), offset
        return _Joint(key, days, planned_s - min_s)

    def _written(self, found: Mapping[_Key, Days], period: Period) -> Iterator[Document]:
        for key, days in found.items():
            entry: Document = dict(zip(("from", "to", "at", "category", "min_s", "day_offset"), key, strict=True))
            if days != self._days[key[0]] & later(self._days[key[1]], -key[5]):
                entry["days"] = write_days(days, period)
            ends = self._fits[key[0]].stays[-1].at, self._fits[key[1]].stays[0].at
            if key[3] == _CATEGORIES["vehicle"] and ends != (key[2], key[2]):  # a portion that is coupled on or off
                entry["holds_track"] = False
            yield entry
