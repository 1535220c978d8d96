"""The files of a GTFS feed, and its calendars."""

import datetime as dt
from collections.abc import Collection, Iterator
from pathlib import Path, PurePosixPath

from taglage.formats.exchange.periods import choose_period
from taglage.formats.exchange.tables import Row, csv_pieces, csv_sheet, date, table
from taglage.formats.io import limits
from taglage.model.calendar import Days, Period
from taglage.model.errors import InputError, Problem

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Feed:
    """A zip file or a folder."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._archive = None if path.is_dir() else limits.open_zip(limits.read_bytes(path), str(path))
        names = self._archive.namelist() if self._archive else [file.name for file in path.iterdir()]
        self._files = {
            PurePosixPath(name).stem.lower(): name
            for name in sorted(names, key=len, reverse=True)
            if name.lower().endswith((".txt", ".csv")) and not PurePosixPath(name).name.startswith(".")
        }
        missing = [f"{name}.txt" for name in ("stops", "routes", "trips", "stop_times") if name not in self._files]
        if not self._files.keys() & {"calendar", "calendar_dates"}:
            missing.append("calendar.txt")
        if missing:
            raise InputError(Problem(str(path), f"the feed lacks {', '.join(missing)}", "Give a complete GTFS feed."))
        self._read: set[str] = set()

    def rows(self, name: str, needed: str, optional: str = "") -> Iterator[Row]:
        """The rows of a file, or none if the feed lacks it. Columns are named in a row with spaces between."""
        self._read.add(name)
        if name in self._files and (content := self._content(self._files[name])).strip():
            place = str(self.path / self._files[name])
            for sheet in csv_pieces(content, place) if name == "stop_times" else [csv_sheet(content, place)]:
                yield from table([sheet], place, dict.fromkeys(needed.split(), ()), dict.fromkeys(optional.split(), ()))

    def unread(self) -> list[str]:
        return sorted(file for name, file in self._files.items() if name not in self._read)

    def _content(self, file: str) -> bytes:
        if self._archive:
            return limits.read_member(self._archive, file, str(self.path))
        path = self.path / file
        return b"" if path.is_file() and not path.stat().st_size else limits.read_bytes(path, limits.UNPACKED_BYTES)


def read_calendars(
    feed: Feed, services: Collection[str], first: dt.date | None, last: dt.date | None
) -> tuple[Period, dict[str, Days]]:
    """The period, and the dates within it of those `services` that the feed defines."""
    problems = []

    def dated(row: Row, field: str) -> dt.date:
        if (found := date(row.get(field))) is None:
            problems.append(
                Problem(f"{row.place}, column {field}", f"'{row.get(field)}' is not a date", "Write YYYYMMDD.")
            )
        return found or dt.date.min

    def flag(row: Row, field: str, yes: str, no: str) -> bool:
        if row.get(field) not in (yes, no):
            remedy = f"Write {yes} or {no}."
            problems.append(Problem(f"{row.place}, column {field}", f"'{row.get(field)}' cannot be used", remedy))
        return row.get(field) == yes

    weekly = [
        (
            row.get("service_id"),
            dated(row, "start_date"),
            dated(row, "end_date"),
            [number for number, weekday in enumerate(_WEEKDAYS) if flag(row, weekday, "1", "0")],
        )
        for row in feed.rows("calendar", f"service_id start_date end_date {' '.join(_WEEKDAYS)}")
        if row.get("service_id") in services
    ]
    single = [
        (row.get("service_id"), dated(row, "date"), flag(row, "exception_type", "1", "2"))
        for row in feed.rows("calendar_dates", "service_id date exception_type")
        if row.get("service_id") in services
    ]
    ends = [end for _, start, until, weekdays in weekly if weekdays for end in (start, until)]
    ends += [day for _, day, added in single if added]
    if not ends:
        problems.append(Problem(str(feed.path), "no rail trip has a running date", "Check the calendar files."))
    if problems:
        raise InputError(*problems)
    span = Period(min(ends), max(ends))
    period = choose_period(first, last, span)
    if period.last < span.first or period.first > span.last:
        cause = f"the feed's trains run from {span.first} to {span.last}"
        raise InputError(Problem(str(feed.path), cause, "Choose --from and --until within those dates."))
    days: dict[str, Days] = {}
    for service, start, until, weekdays in weekly:
        days[service] = days.get(service, 0) | period.weekly(start, until, weekdays)
    for service, day, added in single:
        bit = period.days([day])
        before = days.get(service, 0)
        days[service] = before | bit if added else before & ~bit
    return period, days
