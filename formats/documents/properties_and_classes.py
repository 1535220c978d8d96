"""Reads declared properties, and makes trains from service classes."""

from typing import Any

from taglage.formats.documents.values import read_days, rows_of
from taglage.formats.io.problems import Document, Problems, Where
from taglage.formats.schema.case import FREE_TEXT, TrainEntry
from taglage.formats.schema.field_types import Known
from taglage.formats.schema.properties_and_classes import (
    AssociationPropertiesEntry,
    ClassEntry,
    TrainPropertiesEntry,
    TransportPathEntry,
)
from taglage.model.calendar import Period
from taglage.model.clock import DAY_S, format_clock
from taglage.model.properties import Properties, Stretch
from taglage.report.text.language import tr, translated
from taglage.report.text.wording import suggest

CLASS_LISTS = ("service_classes", "transport_paths")
_FROM_PATH = ("id", "applicant", "days", "reserved", *FREE_TEXT)


def read_properties(entry: TrainPropertiesEntry | AssociationPropertiesEntry | None) -> Properties:
    return entry.model_dump(exclude={"start", "end", "days", *FREE_TEXT}, exclude_none=True) if entry else {}


def read_stretch(entry: TrainPropertiesEntry, period: Period) -> Stretch:
    return Stretch(entry.start, entry.end, read_days(entry.days, period), read_properties(entry))


def _given(row: Document, keys: Any) -> Document:
    return {key: row[key] for key in keys if row.get(key) is not None}


class ClassReader:
    def __init__(self, problems: Problems, known: Known) -> None:
        self._problems = problems
        self._known = known

    def expand(self, document: Document) -> tuple[Document, list[tuple[Where, TrainEntry]]]:
        """The document with each transport path spelt out as a train after the others, and those trains' entries."""
        classes: dict[str, tuple[Where, ClassEntry, Document]] = {}
        for index, row in enumerate(rows_of(document, "service_classes")):
            where: Where = ("service_classes", index)
            if recipe := self._problems.parse(ClassEntry, row, where, self._known):
                classes[recipe.code] = where, recipe, row
        if not rows_of(document, "transport_paths"):
            return document, []
        trains = list(rows_of(document, "trains"))
        made = list[tuple[Where, TrainEntry]]()
        taken = {str(row.get("id")) for row in trains if isinstance(row, dict)}
        for index, row in enumerate(document["transport_paths"]):
            where = ("transport_paths", index)
            path = self._problems.parse(TransportPathEntry, row, where, self._known)
            if path is None or path.service_class not in classes:
                continue
            class_where, recipe, class_row = classes[path.service_class]
            before = len(self._problems)
            if path.id in taken:
                self._problems.add(
                    (*where, "id"), tr("a train has the id '{path}' too", path=path.id), tr("Give each its own id.")
                )
            self._check_places(class_where, recipe)
            self._check_offer(where, path, recipe)
            stops = self._stops(where, path, recipe)
            if len(self._problems) == before:
                inherited = (key for key in class_row if key in TrainEntry.model_fields and key not in FREE_TEXT)
                trains.append(_given(row, _FROM_PATH) | _given(class_row, inherited) | {"stops": stops})
                if entry := self._problems.parse(TrainEntry, trains[-1], where, self._known):
                    made.append((where, entry))
        return {key: value for key, value in document.items() if key != "transport_paths"} | {"trains": trains}, made

    def _check_places(self, where: Where, recipe: ClassEntry) -> None:
        places = self._known.names["location"]
        for index, stop in enumerate(recipe.stops):
            if stop.at not in places:
                cause = tr("unknown location '{at}'", at=stop.at)
                self._problems.add((*where, "stops", index, "at"), cause, suggest(stop.at, places))

    def _check_offer(self, where: Where, path: TransportPathEntry, recipe: ClassEntry) -> None:
        event, time_s = _anchor(path)
        from_s = recipe.offered_from or 0
        until_s = DAY_S if recipe.offered_until is None else recipe.offered_until
        if (time_s - from_s) % DAY_S > ((until_s - from_s) % DAY_S or DAY_S):
            cause = tr(
                "class {recipe} is on offer from {start:clock} until {until:clock} only",
                recipe=recipe.code,
                start=from_s,
                until=until_s,
            )
            self._problems.add((*where, event), cause, tr("Change the time or the class."))

    def _stops(self, where: Where, path: TransportPathEntry, recipe: ClassEntry) -> list[Document]:
        stops: list[Document] = [stop.model_dump(exclude_none=True) for stop in recipe.stops]
        event, time_s = _anchor(path)
        possible = stops[:-1] if event == "departure" else stops[:0:-1]
        anchored = next((stop for stop in possible if path.at in (None, stop["at"])), None)
        if anchored is None:
            remedy = tr("Use one of {names}.", names=", ".join(stop["at"] for stop in possible))
            self._problems.add(
                (*where, "at"),
                tr("class {recipe} has no {event} at {at}", recipe=recipe.code, event=translated(event), at=path.at),
                remedy,
            )
        else:
            anchored |= {event: format_clock(time_s), "preference": event}
        if path.earliest_departure is not None:
            stops[0]["earliest_departure"] = format_clock(path.earliest_departure)
        if path.latest_arrival is not None:
            stops[-1]["latest_arrival"] = format_clock(path.latest_arrival)
        return stops


def _anchor(path: TransportPathEntry) -> tuple[str, int]:
    return ("arrival", path.arrival or 0) if path.departure is None else ("departure", path.departure)
