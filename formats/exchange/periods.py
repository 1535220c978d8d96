"""The period of an imported case."""

import datetime as dt
from collections.abc import Collection

from taglage.formats.io import limits
from taglage.formats.io.problems import Document
from taglage.model.calendar import Days, Period
from taglage.model.errors import InputError, Problem


def choose_period(first: dt.date | None, last: dt.date | None, source: Period) -> Period:
    """The dates that were asked for; an end that was not is the source's."""
    period = Period(first or min(source.first, last or source.first), last or max(source.last, first or source.last))
    if period.length < 1:
        raise InputError(Problem("--until", f"{period.last} is before {period.first}", "Swap --from and --until."))
    if period.length > limits.PERIOD_DAYS:
        cause = f"{period.first} to {period.last} is over the limit of {limits.PERIOD_DAYS:,} days"
        raise InputError(Problem("the period", cause, "Choose a shorter one with --from and --until."))
    return period


def period_entry(period: Period) -> Document:
    return {"from": str(period.first), "until": str(period.last)}


def coming_timetable_year(today: dt.date) -> Period:
    """The next timetable year to begin. It does so on the Sunday after the second Saturday of December."""

    def change(year: int) -> dt.date:
        return dt.date(year, 12, 9 + (6 - dt.date(year, 12, 9).weekday()) % 7)

    year = today.year + (today >= change(today.year))
    return Period(change(year), change(year + 1) - dt.timedelta(days=1))


def weekly_days(period: Period, first: dt.date, last: dt.date, weekdays: Collection[int]) -> Days:
    """The period's dates from `first` to `last` that fall on `weekdays`, of which Monday is 0."""
    days = range(max(0, period.day(first)), min(period.length, period.day(last) + 1))
    return sum(1 << day for day in days if (period.first.weekday() + day) % 7 in weekdays)
