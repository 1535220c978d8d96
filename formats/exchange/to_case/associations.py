"""Associations from a timetable's connections."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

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
            made = False
            for source, target in pairs:
                outcome = self._join(connection, source, target, codes or {source.stops[-1]})
                if isinstance(outcome, str):
                    reason = outcome
                else:
                    found[outcome[0]] |= outcome[1]
                    made = True
            if not made:
                ids = [name.split("\0")[0] for name in (connection.source, connection.target)]
                numbers = [journey.run.number for journey in pairs[0]] if pairs else ids
                log.leave_out("connection", ">".join(numbers), reason, " to ".join(ids) if pairs else "")
        if found:
            log.assume(
                "A connection is APL for passengers, AGL for freight and FOS for a vehicle. Its least time is as "
                f"stated, else the station's or {USUAL_CHANGE_S // 60} min, but then never more than the source plans."
            )
        return list(self._written(found, period))

    def _join(
        self, connection: Connection, source: Journey, target: Journey, codes: set[str | None]
    ) -> tuple[_Key, Days] | str:
        """The association and its dates, or the reason why there is none."""
        ins = self._fits[source.id].stays
        outs = self._fits[target.id].stays
        arrivals = [stay for stay in ins[1:] if stay.at in codes and (stay.dwell_s or stay is ins[-1])]
        departures = [stay for stay in outs[:-1] if stay.at in codes and (stay.dwell_s or stay is outs[0])]
        if len(codes) > 1 or not arrivals or not departures:
            return "its trains do not both stop at one location of the network"
        if arrivals[0].arrival_s is None or departures[0].departure_s is None:
            return "one of its trains has no time there"
        gap_s = departures[0].departure_s - arrivals[0].arrival_s
        offset = -(gap_s // DAY_S)
        planned_s = gap_s + offset * DAY_S
        if planned_s > DAY_S * 3 // 4 and not (connection.vehicle or connection.min_s):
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
            min_s = min(planned_s, USUAL_CHANGE_S if connection.usual_s is None else connection.usual_s)
        return (source.id, target.id, arrivals[0].at, _CATEGORIES[service], min(min_s, DAY_S), offset), days

    def _written(self, found: Mapping[_Key, Days], period: Period) -> Iterator[Document]:
        for key, days in found.items():
            entry: Document = dict(zip(("from", "to", "at", "category", "min_s", "day_offset"), key, strict=True))
            if days != self._days[key[0]] & later(self._days[key[1]], -key[5]):
                entry["days"] = write_days(days, period)
            yield entry
