"""GTFS counts a date's times from its noon less 12 hours. That is not its midnight when the clocks are changed."""

import datetime as dt
from collections.abc import Sequence
from functools import cache
from zoneinfo import ZoneInfo

from taglage.model.calendar import Days, Period
from taglage.model.clock import DAY_S

TIME_ZONE = "Europe/Stockholm"
_NOON_S = DAY_S // 2


@cache
def _noon(date: dt.date) -> dt.datetime:
    return dt.datetime.combine(date, dt.time(12), ZoneInfo(TIME_ZONE))


def _zero(date: dt.date) -> int:
    """In seconds since the epoch."""
    return int(_noon(date).timestamp()) - _NOON_S


def changing_days(period: Period, first_s: int, last_s: int) -> Days:
    """The running dates on which something between these two times may be touched by a change."""
    before = dt.timedelta(min(0, first_s // DAY_S) - 1)
    after = dt.timedelta(max(0, last_s // DAY_S))
    return _changing_days(period, before, after)


@cache
def _changing_days(period: Period, before: dt.timedelta, after: dt.timedelta) -> Days:
    dates = period.dates(period.every_day)
    return period.days(date for date in dates if _noon(date + before).utcoffset() != _noon(date + after).utcoffset())


def to_gtfs(date: dt.date, times_s: Sequence[int]) -> tuple[int, list[int]]:
    """How many days before `date` the service date must be for no time to be negative, and the times from it."""
    moments = [_moment(date, time_s) for time_s in times_s]
    back = 0
    while moments[0] < _zero(date - dt.timedelta(back)):
        back += 1
    return back, [moment - _zero(date - dt.timedelta(back)) for moment in moments]


def _moment(date: dt.date, time_s: int) -> int:
    """A time in the hour that is skipped becomes that hour's end. One in the hour that is repeated is in the first."""
    clock = _noon(date) + dt.timedelta(seconds=time_s - _NOON_S)
    if clock.timestamp() > clock.replace(fold=1).timestamp():
        clock = clock.replace(minute=0, second=0)
    return int(clock.timestamp())


def to_clock(date: dt.date, time_s: int) -> int:
    """A GTFS time as the clock shows it, counted from the service date's midnight."""
    clock = dt.datetime.fromtimestamp(_zero(date) + time_s, ZoneInfo(TIME_ZONE))
    return int((clock - _noon(date)).total_seconds()) + _NOON_S
