"""The period of an imported case."""

import datetime as dt

from taglage.formats.io import limits
from taglage.formats.io.problems import Document
from taglage.model.calendar import Period, timetable_year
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
    """The next timetable year to begin."""
    following = timetable_year(today.year + 1)
    return following if today < following.first else timetable_year(today.year + 2)
