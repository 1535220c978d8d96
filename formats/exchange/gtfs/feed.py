"""The files of a GTFS feed, and its calendars."""

import datetime as dt
import io
import math
import zipfile
from collections.abc import Collection, Container, Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from taglage.formats.exchange.periods import choose_period
from taglage.formats.exchange.tables import Columns, Only, Row, csv_pieces, date, table
from taglage.formats.io import limits
from taglage.formats.io.text import decode
from taglage.model.calendar import Days, Period
from taglage.model.errors import InputError, Problem

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


_DEFINING = {
    "agency": "agency_id",
    "stops": "stop_id",
    "routes": "route_id",
    "trips": "trip_id",
    "calendar": "service_id",
    "calendar_dates": "service_id",
}


class _EveryText:
    def __contains__(self, text: object) -> bool:
        return True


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
        if missing and any(name.lower().endswith(".xml") for name in names):
            cause = "it holds XML files, as NeTEx does, and no GTFS feed. NeTEx is not read"
            raise InputError(Problem(str(path), cause, "Give the same timetable as GTFS or railML 2."))
        if missing:
            raise InputError(Problem(str(path), f"the feed lacks {', '.join(missing)}", "Give a complete GTFS feed."))
        self._read: set[str] = set()
        self._verbatim = set(self._ids_with_a_twin())

    def _ids_with_a_twin(self) -> Iterator[str]:
        """An id such as 7.0 is what a spreadsheet has made of 7, unless the feed defines both."""
        for name, field in _DEFINING.items():
            ids = {row.get(field) for row in self._table(name, ({}, {field: ()}), None, _EveryText())}
            yield from (text for text in ids if text.endswith(".0") and text[:-2] in ids)

    def rows(self, name: str, needed: str, optional: str = "", only: Only | None = None) -> Iterator[Row]:
        """The rows of a file, or none if the feed lacks it. Columns are named in a row with spaces between."""
        self._read.add(name)
        columns = dict.fromkeys(needed.split(), ()), dict.fromkeys(optional.split(), ())
        return self._table(name, columns, only, self._verbatim)

    def _table(
        self, name: str, columns: tuple[Columns, Columns], only: Only | None, verbatim: Container[str]
    ) -> Iterator[Row]:
        if name not in self._files:
            return
        place = str(self.path / self._files[name])
        try:
            with self._opened(self._files[name], place) as lines:
                for grid in csv_pieces(lines, place):
                    yield from table([grid], place, *columns, only, verbatim)
        except InputError:
            raise
        except UnicodeDecodeError:
            raise InputError(Problem(place, "a file of this size must be in UTF-8", "Save it so.")) from None
        except limits.ZIP_ERRORS as error:
            if self._archive:
                raise limits.damaged_zip(str(self.path)) from None
            raise InputError(Problem(place, f"cannot be read: {error}", "Give a file that you may read.")) from None

    def close(self) -> None:
        if self._archive:
            self._archive.close()

    def unread(self) -> list[str]:
        return sorted(file for name, file in self._files.items() if name not in self._read)

    def _opened(self, file: str, place: str) -> IO[str]:
        """A file that is too large to be held whole is read as UTF-8, which GTFS prescribes."""
        size = self._archive.getinfo(file).file_size if self._archive else (self.path / file).stat().st_size
        if size > limits.STREAMED_BYTES:
            cause = f"the file is over the limit of {limits.STREAMED_BYTES // limits.MB:,} MB"
            raise InputError(Problem(place, cause, "Split the feed by region or by period."))
        opened = self._archive.open(file) if self._archive else (self.path / file).open("rb")
        if size > limits.FILE_BYTES:
            return io.TextIOWrapper(opened, "utf-8-sig", newline="")
        with opened:
            content = opened.read()
        return io.StringIO(decode(content, place) if content.strip(b"\xef\xbb\xbf\r\n\t ") else "", newline="")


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
