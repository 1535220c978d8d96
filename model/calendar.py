"""Sets of dates within a case's period."""

import datetime as dt
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from taglage.model.clock import DAY_S

Days = int
"""A set of dates as a bit mask: bit n is the period's day n, counted from 0."""

WEEKDAYS = ("M", "Ti", "O", "To", "F", "L", "S")


@dataclass(frozen=True)
class Period:
    first: dt.date
    last: dt.date

    @property
    def length(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def every_day(self) -> Days:
        return (1 << self.length) - 1

    def __contains__(self, date: dt.date) -> bool:
        return self.first <= date <= self.last

    def day(self, date: dt.date) -> int:
        return (date - self.first).days

    def date(self, day: int) -> dt.date:
        return self.first + dt.timedelta(days=day)

    def days(self, dates: Iterable[dt.date]) -> Days:
        """The set of those `dates` that lie within the period."""
        return sum(1 << self.day(date) for date in set(dates) if date in self)

    def dates(self, days: Days) -> list[dt.date]:
        if days >> self.length:
            return [self.date(day) for day in each_day(days)]
        return [date for date, digit in zip(self._dates, reversed(f"{days:b}"), strict=False) if digit == "1"]

    def weekly(self, first: dt.date, last: dt.date, weekdays: Iterable[int]) -> Days:
        """The period's dates from `first` to `last` that fall on `weekdays`, of which Monday is 0."""
        week = sum(1 << (weekday - self.first.weekday()) % 7 for weekday in weekdays)
        every_seventh_day = ((1 << 7 * (self.length // 7 + 1)) - 1) // 0b1111111
        return week * every_seventh_day & day_range(self.day(first), self.day(min(last, self.last)))

    @cached_property
    def _dates(self) -> list[dt.date]:
        return [self.date(day) for day in range(self.length)]


def timetable_year(year: int) -> Period:
    """A timetable year ends on the second Saturday of December, and the next one begins the day after."""
    eighths = dt.date(year - 1, 12, 8), dt.date(year, 12, 8)
    before, last = (day + dt.timedelta((5 - day.weekday()) % 7) for day in eighths)
    return Period(before + dt.timedelta(1), last)


def day_range(first: int, last: int) -> Days:
    """The days from `first` to `last`, both included. Those before the period fall away."""
    until_last = (1 << max(0, last + 1)) - 1
    return until_last >> max(0, first) << max(0, first)


def each_day(days: Days) -> Iterator[int]:
    while days:
        lowest = days & -days
        yield lowest.bit_length() - 1
        days ^= lowest


def later(days: Days, offset: int) -> Days:
    """The same set, `offset` days later (earlier if negative). Days before the period fall away."""
    return days << offset if offset >= 0 else days >> -offset


def days_meeting(days: Days, start_s: int, end_s: int, other_days: Days, other_start_s: int, other_end_s: int) -> Days:
    """Those of `days` on which the one span of time meets the other on one of its days."""
    met = 0
    for ahead in range(-((other_end_s - start_s) // DAY_S), (end_s - other_start_s) // DAY_S + 1):
        met |= later(other_days, -ahead)
    return days & met


def split_days(days: Days, cuts: Iterable[Days]) -> list[Days]:
    """The largest parts of `days` that lie wholly inside or wholly outside every one of `cuts`."""
    parts = [days] if days else []
    for cut in sorted(set(cuts)):
        parts = [half for part in parts for half in (part & cut, part & ~cut) if half]
    return parts


def parse_weekdays(text: str) -> frozenset[int]:
    """Read 'D' or a list of days and ranges such as 'M,O,L-S'. Monday is 0."""
    numbers = {name.casefold(): number for number, name in enumerate(WEEKDAYS)}
    chosen: set[int] = set()
    for part in text.casefold().split(","):
        ends = ["m", "s"] if part.strip() == "d" else [end.strip() for end in part.split("-")]
        if len(ends) > 2 or any(end not in numbers for end in ends):
            raise ValueError(f"'{text}' is not a list of weekdays")
        first = numbers[ends[0]]
        last = numbers[ends[-1]]
        chosen.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return frozenset(chosen)


def format_weekdays(weekdays: Iterable[int]) -> str:
    runs: list[list[int]] = []
    for weekday in sorted(set(weekdays)):
        if runs and runs[-1][-1] == weekday - 1:
            runs[-1].append(weekday)
        else:
            runs.append([weekday])
    text = ",".join(WEEKDAYS[run[0]] + (f"-{WEEKDAYS[run[-1]]}" if len(run) > 1 else "") for run in runs)
    return "D" if text == "M-S" else text
