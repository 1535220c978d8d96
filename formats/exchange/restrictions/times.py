"""The times of a capacity restriction, and the shifts that they make."""

import datetime as dt
import re
from collections.abc import Iterator
from itertools import pairwise, zip_longest
from typing import NamedTuple

from taglage.formats.exchange.tables import date
from taglage.model.calendar import parse_weekdays
from taglage.model.clock import DAY_S

_CLOCK = r"([01]?[0-9]|2[0-4])[:.]([0-5][0-9])"
_DATE = r"[0-9]{4}-[0-9]{2}-[0-9]{2}"
_LONGEST_SHIFT_S = 7 * DAY_S
_LONGEST_DAYS = 3_660


class Span(NamedTuple):
    start: dt.datetime
    end: dt.datetime


class Unusable(NamedTuple):
    reason: str
    detail: str = ""


def read_spans(starts: str, ends: str, kind: str) -> Iterator[Span | Unusable]:
    """The closed times of one row. Its cells hold one start and one end on each line."""
    kind = re.sub("[\u2010-\u2015]", "-", kind.casefold())
    pairs = list(zip_longest(*(re.findall(r"\S.*", text) for text in (starts, ends)), fillvalue=""))
    try:
        daily = None if re.fullmatch(r"(periodisk)?\s*kontinuerlig|", kind) else _Daily.read(kind)
    except ValueError:
        yield Unusable("its hours are not stated, or cannot be read", " ".join(kind.split()))
        return
    if not pairs:
        yield Unusable("it has no dates")
    elif not all(pairs[-1]):
        yield Unusable("it has not as many end times as start times")
        return
    for pair in pairs:
        start = _moment(pair[0])
        end = _moment(pair[1])
        shown = " to ".join(map(str.strip, pair))
        if start is None or end is None:
            yield Unusable("a date cannot be read", shown)
        elif end < start or (end - start).days > _LONGEST_DAYS:
            yield Unusable("it ends before it starts, or lasts over ten years", shown)
        elif daily:
            yield from daily.spans(start.date(), end.date())
        else:
            end += dt.timedelta(days=end == start and end.time() == dt.time(), minutes=end.time() == dt.time(23, 59))
            yield Span(start, end) if end > start else Unusable("it has no length", shown)


def _moment(text: str) -> dt.datetime | None:
    match = re.fullmatch(rf"({_DATE})(?:[ T]+{_CLOCK}(?::00)?)?", text.strip().replace("/", "-"))
    if match is None or (day := date(match[1])) is None:
        return None
    return dt.datetime.combine(day, dt.time()) + _since_midnight(match[2] or "0", match[3] or "0")


def _since_midnight(hours: str, minutes: str) -> dt.timedelta:
    return dt.timedelta(hours=int(hours), minutes=int(minutes))


class _Daily(NamedTuple):
    """Hours that recur, as in 'Periodisk M-F 09:00-15:30 Ej 2027-06-24, 2027-09-01--2027-09-03'."""

    hours: list[tuple[frozenset[int], dt.timedelta, dt.timedelta]]
    without: list[tuple[dt.date, dt.date]]

    @classmethod
    def read(cls, text: str) -> "_Daily":
        """Raises ValueError unless every word is understood."""
        rule, _, exceptions = " ".join(text.removeprefix("periodisk").split()).partition(" ej ")
        pattern = rf"[ ,]*([a-z ,-]*?) ?{_CLOCK} ?- ?{_CLOCK}"
        ranges = rf"({_DATE})(?: ?-+ ?({_DATE}))?"
        if not re.fullmatch(f"(?:{pattern})+", rule) or re.sub(ranges, "", exceptions).strip(" ,."):
            raise ValueError(text)
        hours = []
        for weekdays, *clocks in re.findall(pattern, rule):
            start = _since_midnight(*clocks[:2])
            end = _since_midnight(*clocks[2:])
            hours.append((parse_weekdays(weekdays or "D"), start, end + dt.timedelta(days=end <= start)))
        day = dt.date.fromisoformat
        return cls(hours, [(day(first), day(last or first)) for first, last in re.findall(ranges, exceptions)])

    def spans(self, first: dt.date, last: dt.date) -> Iterator[Span]:
        for day in (first + dt.timedelta(days=number) for number in range((last - first).days + 1)):
            if not any(start <= day <= end for start, end in self.without):
                midnight = dt.datetime.combine(day, dt.time())
                yield from (Span(midnight + s, midnight + e) for days, s, e in self.hours if day.weekday() in days)


def shifts(start_s: int, end_s: int, days: int) -> Iterator[tuple[int, int, int]]:
    """Day, start and end of the shifts that cover a time, which is counted from the start of a period of `days`.

    Up to a week is one shift. A longer time is cut at midnights, so that its whole days are all alike.
    """
    cuts = [start_s, end_s]
    if end_s - start_s > _LONGEST_SHIFT_S:
        midnights = range(max(0, start_s // DAY_S + 1), min(days, (end_s - 1) // DAY_S) + 1)
        cuts[1:1] = (day * DAY_S for day in midnights)
    for begin_s, finish_s in pairwise(cuts):
        day = min(max(0, begin_s // DAY_S), days - 1)
        yield day, begin_s - day * DAY_S, finish_s - day * DAY_S
