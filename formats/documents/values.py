"""Days, paths and shifts: the parts that case and result documents have in common."""

import datetime as dt
from fractions import Fraction
from typing import Any

from taglage.formats.io.problems import Document
from taglage.formats.schema.case import DaysEntry, PathEntry, ShiftEntry
from taglage.model.calendar import Days, Period, format_weekdays, parse_weekdays
from taglage.model.clock import format_clock
from taglage.model.plan import Shift, TrainPath, Visit


def rows_of(entry: Document, key: str) -> list[Any]:
    """A list in a document that is not yet known to be well formed."""
    return entry[key] if isinstance(entry.get(key), list) else []


def exact(number: float) -> Fraction:
    """The decimal number that was written, not its binary neighbour."""
    return Fraction(repr(number))


def read_days(entry: DaysEntry | None, period: Period) -> Days:
    if entry is None:
        return period.every_day
    if entry.dates is not None:
        return period.days(entry.dates)
    if entry.bits is not None:
        return int("0" + entry.bits[::-1], 2) & period.every_day
    weekly = period.weekly(
        entry.first or period.first, entry.until or period.last, parse_weekdays(entry.weekdays or "D")
    )
    return (weekly | period.days(entry.also)) & ~period.days(entry.without)


def _stray_dates(entry: DaysEntry | None, period: Period) -> tuple[dt.date, ...]:
    if entry is None:
        return ()
    named = [entry.first, entry.until, *entry.also, *(entry.dates or ())]
    if "1" in (entry.bits or "")[period.length :]:
        named.append(period.date((entry.bits or "").index("1", period.length)))
    return tuple(date for date in named if date is not None and date not in period)


def write_days(days: Days, period: Period) -> Document:
    """The shorter of a list of dates and a weekly rule with exceptions."""
    dates = period.dates(days)
    if len(dates) <= 3:
        return {"dates": [str(date) for date in dates]}
    first = dates[0]
    last = dates[-1]
    weeks = [period.weekly(first, last, [weekday]) for weekday in range(7)]
    weekdays = [weekday for weekday, week in enumerate(weeks) if 2 * (week & days).bit_count() > week.bit_count()]
    weekly = period.weekly(first, last, weekdays)
    if (weekly ^ days).bit_count() + 3 > len(dates):
        return {"dates": [str(date) for date in dates]}
    rule = {
        "from": str(first),
        "until": str(last),
        "weekdays": format_weekdays(weekdays),
        "also": [str(date) for date in period.dates(days & ~weekly)],
        "except": [str(date) for date in period.dates(weekly & ~days)],
    }
    return {key: value for key, value in rule.items() if value}


def read_path(entry: PathEntry, period: Period) -> TrainPath:
    visits = []
    for index, row in enumerate(entry.times):
        times = [time_s for time_s in (row.arrival, row.departure) if time_s is not None]
        arrival_s = times[-1] if index == 0 else times[0]
        last = index == len(entry.times) - 1
        visits.append(
            Visit(row.at, arrival_s, arrival_s if last else times[-1], None if last else row.track, row.station_track)
        )
    return TrainPath(read_days(entry.days, period), tuple(visits), _stray_dates(entry.days, period))


def write_path(path: TrainPath, period: Period) -> Document:
    times = []
    for index, visit in enumerate(path.visits):
        row: Document = {"at": visit.at}
        if index > 0:
            row["arrival"] = format_clock(visit.arrival_s)
        if index < len(path.visits) - 1:
            row["departure"] = format_clock(visit.departure_s)
            if visit.track is not None:
                row["track"] = visit.track
        if visit.station_track is not None:
            row["station_track"] = visit.station_track
        times.append(row)
    return {"days": write_days(path.days, period), "times": times}


def read_shift(entry: ShiftEntry, period: Period) -> Shift:
    return Shift(period.day(entry.date), entry.start, entry.end)


def write_shift(shift: Shift, period: Period) -> Document:
    return {"date": str(period.date(shift.day)), "start": format_clock(shift.start_s), "end": format_clock(shift.end_s)}
