"""A result's timetable, shifts and costs as plain tables."""

import hashlib
from collections.abc import Iterator
from functools import cache, cached_property

from taglage.formats.documents.values import write_days
from taglage.formats.sheets.cells import write_cell
from taglage.formats.sheets.days import days_text
from taglage.formats.sheets.layout import Column
from taglage.formats.sheets.sheet import Heading, Sheet, Value
from taglage.model.calendar import Days
from taglage.model.clock import format_clock
from taglage.model.criteria.pricing import to_ore
from taglage.model.result import Result
from taglage.report.text.summary import item_remark

Row = tuple[Value, ...]
_TEXT = Column(("id",), "text")
_TIMETABLE = tuple(map(Heading, ("train", "path", "days", "at", "name", "arrival", "departure", "track")))
_COSTS = (
    *map(Heading, ("subject", "id", "applicant", "kind", "days")),
    Heading("count", "number", "The number of dates; 1 for a possession, which is paid once."),
    Heading("quantity", "decimal"),
    Heading("unit"),
    Heading("rate_sek", "decimal"),
    Heading("total_sek", "decimal", "count x quantity x rate, rounded to öre on each row."),
    Heading("added_sek", "decimal", "The total less what the same item costs with nothing in the way."),
)


class ResultTables:
    def __init__(self, result: Result) -> None:
        self._result = result
        self._case = result.case
        self.days = cache(self._days_text)
        self._clock = cache(format_clock)
        self.text = cache(lambda text: write_cell(_TEXT, text))
        visits = (visit for paths in result.plan.paths.values() for path in paths for visit in path.visits)
        self.has_station_tracks = any(visit.station_track for visit in visits)
        headings = (*_TIMETABLE, Heading("station_track")) if self.has_station_tracks else _TIMETABLE
        self.timetable = Sheet("Timetable", headings, [row[: len(headings)] for row in self._times()], filtered=True)
        self.shifts = Sheet("Shifts", [*map(Heading, ("possession", "date", "start", "end"))], list(self._shifts()))

    def _days_text(self, days: Days) -> str:
        return days_text(write_days(days, self._case.period))

    def fingerprint(self) -> str:
        """Tells whether a workbook's plan is still the one that its costs and its bound were stated for."""
        return hashlib.sha256(repr((self.timetable.rows, self.shifts.rows)).encode()).hexdigest()

    def _times(self) -> Iterator[Row]:
        names = {code: location.name for code, location in self._case.network.locations.items()}
        clock = self._clock
        text = self.text
        for train_id in self._case.trains:
            for number, path in enumerate(self._result.plan.paths.get(train_id, ()), 1):
                train = text(train_id)
                days = self.days(path.days)
                last = len(path.visits) - 1
                for index, (at, arrival_s, departure_s, track, name) in enumerate(path.visits):
                    arrival = clock(arrival_s) if index else None
                    departure, track = (clock(departure_s), track) if index < last else (None, None)
                    yield train, number, days, text(at), names.get(at), arrival, departure, track, name and text(name)

    def _shifts(self) -> Iterator[Row]:
        for possession in self._case.possessions:
            for day, start_s, end_s in self._result.plan.shifts.get(possession.id, ()):
                yield (
                    self.text(possession.id),
                    str(self._case.period.date(day)),
                    self._clock(start_s),
                    self._clock(end_s),
                )

    @cached_property
    def costs(self) -> Sheet:
        rows = [
            (
                *(item.subject, item.id, item.applicant, item.kind, self.days(item.days), item.count),
                *(round(float(item.quantity), 6), item.unit, float(item.rate_sek)),
                *(to_ore(item.total_sek), to_ore(item.added_sek)),
            )
            for item in self._result.costs.items
        ]
        remarks = [item_remark(item) for item in self._result.costs.items]
        if not any(remarks):
            return Sheet("Costs", _COSTS, rows, filtered=True)
        remarked: list[Row] = [(*row, remark) for row, remark in zip(rows, remarks, strict=True)]
        return Sheet("Costs", (*_COSTS, Heading("remark")), remarked, filtered=True)
