"""The period of an imported case."""

import datetime as dt

from taglage.formats.io import limits
from taglage.formats.io.problems import Document
from taglage.model.calendar import Period, timetable_year
from taglage.model.errors import InputError, Problem

_YEAR = dt.timedelta(363)  # from its first date to its last
_EARLIEST_REAL_YEAR = 2001


def choose_period(first: dt.date | None, last: dt.date | None, source: Period) -> Period:
    """The dates that were asked for; an end that was not is the source's."""
    if source.length > limits.PERIOD_DAYS and not (first and last):
        source = _a_year_of(source, first, last)
    period = Period(first or min(source.first, last or source.first), last or max(source.last, first or source.last))
    if period.length < 1:
        raise InputError(Problem("--until", f"{period.last} is before {period.first}", "Swap --from and --until."))
    if period.length > limits.PERIOD_DAYS:
        cause = f"{period.first} to {period.last} is over the limit of {limits.PERIOD_DAYS:,} days"
        raise InputError(Problem("the period", cause, "Choose a shorter one with --from and --until."))
    return period


def _a_year_of(source: Period, first: dt.date | None, last: dt.date | None) -> Period:
    """For a source that is open-ended: from its start, or from today if it has none to speak of."""
    if last:
        return Period(max(source.first, last - _YEAR), last)
    if first is None:
        has_start = source.first.year >= _EARLIEST_REAL_YEAR
        first = source.first if has_start else min(dt.date.today(), source.last - _YEAR)
    return Period(first, min(source.last, first + _YEAR))


def period_entry(period: Period) -> Document:
    return {"from": str(period.first), "until": str(period.last)}


def coming_timetable_year(today: dt.date) -> Period:
    """The next timetable year to begin."""
    following = timetable_year(today.year + 1)
    return following if today < following.first else timetable_year(today.year + 2)
