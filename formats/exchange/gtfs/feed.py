"""The files of a GTFS feed, and its calendars."""

import datetime as dt
import math
import zipfile
from collections.abc import Collection, Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from taglage.formats.exchange.periods import choose_period
from taglage.formats.exchange.tables import Only, Row, csv_pieces, date, table
from taglage.formats.io import limits
from taglage.model.calendar import Days, Period
from taglage.model.errors import InputError, Problem

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


class Feed:
    """A zip file or a folder."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._archive = None if path.is_dir() else _open(path)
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

    def rows(self, name: str, needed: str, optional: str = "", only: Only | None = None) -> Iterator[Row]:
        """The rows of a file, or none if the feed lacks it. Columns are named in a row with spaces between."""
        self._read.add(name)
        if name not in self._files:
            return
        place = str(self.path / self._files[name])
        columns = dict.fromkeys(needed.split(), ()), dict.fromkeys(optional.split(), ())
        try:
            with self._opened(self._files[name], place) as file:
                for grid in csv_pieces(file, place):
                    yield from table([grid], place, *columns, only)
        except InputError:
            raise
        except limits.ZIP_ERRORS as error:
            if self._archive:
                raise limits.damaged_zip(str(self.path)) from None
            raise InputError(Problem(place, f"cannot be read: {error}", "Give a file that you may read.")) from None

    def close(self) -> None:
        if self._archive:
            self._archive.close()

    def unread(self) -> list[str]:
        return sorted(file for name, file in self._files.items() if name not in self._read)

    def _opened(self, file: str, place: str) -> IO[bytes]:
        size = self._archive.getinfo(file).file_size if self._archive else (self.path / file).stat().st_size
        if size > limits.STREAMED_BYTES:
            cause = f"the file is over the limit of {limits.STREAMED_BYTES // limits.MB:,} MB"
            raise InputError(Problem(place, cause, "Split the feed by region or by period."))
        return self._archive.open(file) if self._archive else (self.path / file).open("rb")


def _open(path: Path) -> zipfile.ZipFile:
    """Only the files that are read have a limit on their size."""
    is_large = path.is_file() and path.stat().st_size > limits.FILE_BYTES
    return limits.open_zip(path if is_large else limits.read_bytes(path), str(path), math.inf)


def read_calendars(
    feed: Feed, services: Collection[str], first: dt.date | None, last: dt.date | None
) -> tuple[Period, dict[str, Days]]:
    """The period, and the dates within it of those `services` that the feed defines."""
    problems = []
    wanted = "service_id", services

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
        for row in feed.rows("calendar", f"service_id start_date end_date {' '.join(_WEEKDAYS)}", only=wanted)
    ]
    single = [
        (row.get("service_id"), dated(row, "date"), flag(row, "exception_type", "1", "2"))
        for row in feed.rows("calendar_dates", "service_id date exception_type", only=wanted)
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
