"""A case from a railML 2 timetable."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple
from xml.etree.ElementTree import Element

from taglage.formats.exchange.log import Imported, Log
from taglage.formats.exchange.match_stops import Place, position
from taglage.formats.exchange.railml.document import Calendars, attribute, read_xml, whole
from taglage.formats.exchange.railml.infrastructure import read_infrastructure, track_names
from taglage.formats.exchange.railml.times import Clocks, duration_s, time_s
from taglage.formats.exchange.tables import number
from taglage.formats.exchange.to_case.source import CATEGORY_MARK, Call, Connection, Run, Timetable, in_order
from taglage.formats.exchange.to_case.trains import lay_timetable
from taglage.formats.exchange.to_case.without_network import lay_on_implied_network
from taglage.formats.exchange.to_case.wrong_positions import drop_wrong_positions
from taglage.model.calendar import Days, split_days
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.errors import InputError, Problem

_SCOPES = ("scheduled", "published", "calculated", "actual")
_SLOWEST_KMH = 0.5
_VEHICLE = ("turnaround", "join", "split")


def import_railml(
    path: Path,
    network: Case | None = None,
    first: dt.date | None = None,
    last: dt.date | None = None,
    mapping: Path | None = None,
    categories: Path | None = None,
    margin_pct: float | None = None,
) -> Imported:
    """The file's trains as applications on the network of the case `network`, or else on the one they imply."""
    log = Log()
    root = read_xml(path)
    timetable = _read(root, first, last, log)
    if not timetable.runs:
        cause = f"it has no train from {timetable.period.first} to {timetable.period.last}"
        raise InputError(
            Problem(str(path), cause, f"Check the dates, and that it holds a timetable.{log.why_nothing()}")
        )
    drop_wrong_positions(timetable, log)
    if network is None:
        infrastructure = read_infrastructure(root, _places(root))
        return lay_on_implied_network(timetable, infrastructure, path, mapping, categories, log, margin_pct)
    if root.find(".//track") is not None or root.find(".//propOperational") is not None:
        log.leave_out("element", "<infrastructure>", "the tracks and signals are those of --network")
    return lay_timetable(timetable, network, path, mapping, categories, log, margin_pct)


def _read(root: Element, first: dt.date | None, last: dt.date | None, log: Log) -> Timetable:
    reader = _Reader(root, Calendars(root, first, last, log), log)
    timetable = Timetable(reader.calendars.period, is_our_plan=reader.is_ours)
    trains = list(root.iter("train"))
    unused = dict.fromkeys(reader.parts)
    # Commercial trains are other views of the same parts, so they count only where no operational train has them.
    for train in sorted(trains, key=lambda train: attribute(train, "type") == "commercial"):
        sequences = sorted(train.iter("trainPartSequence"), key=lambda e: number(attribute(e, "sequence")) or 0)
        groups = [[attribute(ref, "ref") for ref in sequence.iter("trainPartRef")] for sequence in sequences]
        if attribute(train, "type") == "commercial":
            if not any(name in unused for group in groups for name in group):
                log.leave_out("commercial train", attribute(train, "name", "id"), "operational trains carry its parts")
                continue
            groups = [[name for name in group if name in unused] for group in groups]
        for name in (name for group in groups for name in group):
            unused.pop(name, None)
        timetable.runs += reader.runs(train, groups)
    for name in unused:
        timetable.runs += reader.runs(reader.parts[name], [[name]])
    timetable.runs = _in_km(timetable.runs, log)
    timetable.connections = list(reader.connections(trains))
    used = {call.place for run in timetable.runs for call in run.calls}
    for place in (place for place in reader.places.values() if place not in used):
        log.leave_out("place", place.name, "no imported train calls there")
    for tag in ("vehicle", "rostering", "trainGroup"):
        for element in root.iter(tag):
            log.leave_out("element", f"<{tag}>", "not read", attribute(element, "id"))
    return timetable


def _in_km(runs: list[Run], log: Log) -> list[Run]:
    """railML asks for distances in metres, but some programs write km. The trains' speeds tell which it is."""
    speeds_kmh = [
        3600 * sum(call.km or 0 for call in run.calls[:-1]) / taken_s
        for run in runs
        if any(call.km for call in run.calls[:-1]) and (taken_s := _duration_of(run.calls)) > 0
    ]
    if not speeds_kmh or median(speeds_kmh) >= _SLOWEST_KMH:
        return runs
    log.assume("The distances are read as km, and not as metres, since the trains would otherwise hardly move.")
    return [
        run._replace(calls=tuple(call._replace(km=call.km and round(call.km * 1000, 6)) for call in run.calls))
        for run in runs
    ]


def _duration_of(calls: Sequence[Call]) -> int:
    return _last_s(calls) - min(call.last_s for call in calls if call.last_s is not None)


class _Part(NamedTuple):
    id: str
    days: Days
    calls: tuple[Call, ...]


class _Reader:
    def __init__(self, root: Element, calendars: Calendars, log: Log) -> None:
        self.calendars = calendars
        self._log = log
        self.parts = {attribute(part, "id"): part for part in root.iter("trainPart")}
        self.places = _places(root)
        self._track_names = track_names(root)
        self._clocks = Clocks(self.parts.values(), calendars, log)
        self.is_ours = any(attribute(one, "name").startswith(CATEGORY_MARK) for one in root.iter("category"))
        self._words = {
            attribute(element, "id"): " ".join(filter(None, _words(element)))
            for tag in ("category", "formation", "railwayUndertaking")
            for element in root.iter(tag)
        }

    def runs(self, train: Element, groups: Sequence[Sequence[str]]) -> Iterator[Run]:
        """One run for each set of dates on which the train consists of the same parts."""
        known = [self.parts[name] for group in groups for name in group if name in self.parts]
        name = attribute(train, "trainNumber") or attribute(known[0] if known else None, "trainNumber")
        name = name or attribute(train, "name", "code", "id") or "unnamed"
        if attribute(train, "cancellation") in ("true", "1") or not any(groups):
            self._log.leave_out("train", name, "it is cancelled, or has no parts")
            return
        stages: list[list[_Part]] = []
        for group in groups:
            after_s = _last_s(stages[-1][0].calls) if stages else None
            if parts := [part for ref in group if (part := self._part(ref, name, after_s))]:
                stages.append(parts)
        every = [part.days for parts in stages for part in parts]
        if every and not any(every):
            self._log.leave_out("train", name, "it does not run in the period", attribute(train, "id"))
        halting = [call.halts_on for parts in stages for part in parts for call in part.calls]
        for days in split_days(self.calendars.period.every_day, (*every, *halting)):
            running = [present for parts in stages if (present := [part for part in parts if part.days & days])]
            for chain in _chains([present[0] for present in running]):
                ids = [part.id for present in running if present[0] in chain for part in present]
                if len(ids) > len(chain):
                    self._log.adjust("train", name, "coupled parts share the first one's path")
                calls = list(chain[0].calls)
                for part in chain[1:]:
                    joint = calls.pop()
                    calls += [part.calls[0]._replace(arrival_s=joint.first_s, halts=joint.halts), *part.calls[1:]]
                calls[1:-1] = [_on_dates(call, days) for call in calls[1:-1]]
                try:
                    yield Run((attribute(train, "id"), *ids), name, *self._about(ids[0]), days, in_order(calls))
                except ValueError as error:
                    self._log.leave_out("train", name, str(error), attribute(train, "id"))

    def _about(self, name: str) -> tuple[str, str]:
        """A part's operator and its type of train."""
        part = self.parts[name]
        operator = self._words.get(attribute(part.find(".//railwayUndertaking"), "ref")) or attribute(part, "operator")
        refs = attribute(part, "categoryRef"), attribute(part.find("formationTT"), "formationRef")
        return operator, " ".join(self._words.get(ref, ref) for ref in refs).strip()

    def _part(self, name: str, train: str, after_s: int | None) -> _Part | None:
        try:
            if (part := self.parts.get(name)) is None:
                raise ValueError("it is not in the file")
            if attribute(part, "cancellation") in ("true", "1"):
                raise ValueError("it is cancelled")
            rows = sorted(part.iter("ocpTT"), key=lambda row: whole(row, "sequence"))
            calls = in_order([self._call(row, self._clocks.offset_s(part)) for row in rows])
            # A part that begins after midnight may count its dates and times from that midnight.
            first_s = next(call.last_s for call in calls if call.last_s is not None)
            days = 0 if after_s is None else max(0, (after_s - first_s + DAY_S // 2) // DAY_S)
            dates = self.calendars.days(part.find("operatingPeriodRef"), days_earlier=days)
            halting = (
                self.calendars.days(row.find("stopDescription"), "operatingPeriodRef", days)
                if attribute(row.find("stopDescription"), "operatingPeriodRef")
                else -1
                for row in rows
            )
            moved = (call.moved(days * DAY_S)._replace(halts_on=own) for call, own in zip(calls, halting, strict=True))
            return _Part(name, dates, tuple(moved))
        except ValueError as error:
            self._log.leave_out("train part", train, str(error), name)
            return None

    def _call(self, row: Element, offset_s: int = 0) -> Call:
        if (place := self.places.get(attribute(row, "ocpRef"))) is None:
            if not attribute(row, "ocpRef"):
                raise ValueError("a stop has no ocpRef")
            place = Place(attribute(row, "ocpRef"), (attribute(row, "ocpRef"),))
        timed = {attribute(t, "scope"): t for t in row.findall("times") if attribute(t, "arrival", "departure")}
        scope = next((s for s in (*_SCOPES, *timed) if s in timed and s not in ("earliest", "latest")), None)
        if scope not in (None, _SCOPES[0]):
            self._log.assume(f"Where there are no scheduled times, those of the scope '{scope}' are used.")
        times = None if scope is None else timed[scope]
        section = row.find("sectionTT")
        metres = number(attribute(section, "distance"))
        # The waits in a file of ours are a part of the plan, and must read back.
        is_optional = attribute(row.find("stopDescription"), "commercial") in ("false", "0") and not self.is_ours
        return Call(
            place=place,
            arrival_s=time_s(times, "arrival", offset_s),
            departure_s=time_s(times, "departure", offset_s),
            halts=attribute(row, "ocpType") != "pass",
            dwell_s=duration_s(attribute(row.find("stopDescription/stopTimes"), "minimalTime")),
            km=metres / 1000 if metres and 0 < metres <= 1e7 else None,
            track=attribute(row.find("sectionTT/trackRef"), "ref") or attribute(section, "trackInfo"),
            is_optional=is_optional,
            station_track=self._track_names.get(attribute(row, "trackRef")) or attribute(row, "trackInfo"),
            quickest_s=duration_s(attribute(row.find("sectionTT/runTimes"), "minimalTime")) or None,
        )

    def connections(self, trains: Sequence[Element]) -> Iterator[Connection]:
        parts_of = {attribute(t, "id"): [attribute(ref, "ref") for ref in t.iter("trainPartRef")] for t in trains}
        commercial = {attribute(train, "id") for train in trains if attribute(train, "type") == "commercial"}
        for name, part in self.parts.items():
            for row, entry in ((call, c) for call in part.iter("ocpTT") for c in call.iter("connection")):
                other = attribute(entry, "trainPartRef", "trainRef")
                operation = attribute(entry, "connOperation").lower()
                try:
                    if not other or operation == "none" or attribute(entry, "nonConnection") in ("true", "1"):
                        raise ValueError("it is no change between two trains of the file")
                    days = self.calendars.days(entry, "operatingPeriodRef")
                    min_s = duration_s(attribute(entry, "minConnTime"))
                    place = self._call(row).place
                except ValueError as error:
                    self._log.leave_out("connection", f"{name}>{other}", str(error))
                    continue
                for partner in parts_of[other] if other in commercial else [other]:
                    if operation != "iswaitingfor":
                        yield Connection(name, partner, (place,), operation in _VEHICLE, min_s, None, days)
                    if operation in ("iswaitingfor", "meet"):
                        yield Connection(partner, name, (place,), False, min_s, None, days)


def _places(root: Element) -> dict[str, Place]:
    places = {}
    taken = defaultdict[str, int](int)
    for ocp in root.iter("ocp"):
        codes = [attribute(ocp, name) for name in ("code", "abbrevation", "abbreviation")]
        codes += [*(attribute(entry, "entry") for entry in ocp.iter("designator")), attribute(ocp, "id")]
        codes = list(dict.fromkeys(filter(None, codes))) or ["unnamed"]
        name = attribute(ocp, "name") or codes[0]
        name = attribute(ocp, "description") or name if name == codes[0] else name
        taken[codes[0]] += 1
        if taken[codes[0]] > 1:
            codes.reverse()  # the first code names the location, so it must be its own
        geo = ocp.find("geoCoord")
        degrees = [number(text) for text in attribute(geo, "coord").split()[:2]]
        in_degrees = len(degrees) == 2 and (attribute(geo, "epsgCode") or "4326").endswith(("4326", "4258"))
        places[attribute(ocp, "id")] = Place(name, tuple(codes), position(*degrees) if in_degrees else None)
    return places


def _words(element: Element) -> Iterator[str]:
    yield attribute(element, "name", "code")
    if element.tag == "category":
        yield from (attribute(element, name) for name in ("code", "description", "trainUsage"))
        yield "deadrun" if attribute(element, "deadrun") in ("true", "1") else ""


def _last_s(calls: Sequence[Call]) -> int:
    return max(call.first_s for call in calls if call.first_s is not None)


def _on_dates(call: Call, days: Days) -> Call:
    """Where a stop is not made, the train passes at the time at which it would have left."""
    if call.halts_on & days:
        return call._replace(halts_on=-1)
    return call._replace(halts_on=-1, halts=False, arrival_s=call.last_s, departure_s=call.last_s, dwell_s=None)


def _chains(parts: Sequence[_Part]) -> list[list[_Part]]:
    """The parts, grouped where each begins at the place where the one before it ends."""
    chains: list[list[_Part]] = []
    for part in parts:
        if chains and chains[-1][-1].calls[-1].place == part.calls[0].place:
            chains[-1].append(part)
        else:
            chains.append([part])
    return chains
