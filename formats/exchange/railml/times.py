"""railML's times and durations."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection
from contextlib import suppress
from xml.etree.ElementTree import Element

from taglage.formats.exchange.log import Log
from taglage.formats.exchange.railml.document import Calendars, attribute, whole
from taglage.formats.exchange.tables import number
from taglage.model.calendar import Days
from taglage.model.clock import DAY_S, parse_clock

_TIME = re.compile(r"([0-9]{1,2}:[0-5][0-9](?::[0-5][0-9])?)([.,][0-9]+)?(?:(Z)|([-+][0-9]{1,2}):?([0-5][0-9])?)?")


class Clocks:
    """Times may state their offsets from UTC. Those of trains that share a date are brought to one clock.

    A summer's trains and a winter's keep their own offsets, since a timetable is in wall-clock time.
    """

    def __init__(self, parts: Collection[Element], calendars: Calendars, log: Log) -> None:
        self._counts = Counter[int]()
        self._days: dict[int, Days] = defaultdict(int)
        self._own_days: dict[Element, Days] = {}
        for part in parts:
            texts = (attribute(times, event) for times in part.iter("times") for event in ("arrival", "departure"))
            offsets_s = [offset_s for text in texts if (offset_s := _stated_offset_s(text)) is not None]
            self._counts.update(offsets_s)
            with suppress(ValueError):  # such a part is left out
                for offset_s in set(offsets_s):
                    self._own_days[part] = calendars.days(part.find("operatingPeriodRef"))
                    self._days[offset_s] |= self._own_days[part]
        if len(self._counts) > 1:
            log.assume(
                "Times with different offsets from UTC are put on the clock that most times of their dates have."
            )

    def offset_s(self, part: Element) -> int:
        """Of the clock on which the part's times are to be."""
        shared = (
            offset_s for offset_s, _ in self._counts.most_common() if self._days[offset_s] & self._own_days.get(part, 0)
        )
        return next(shared, 0)


def _stated_offset_s(text: str) -> int | None:
    match = _TIME.fullmatch(text)
    if match is None or not (match[3] or match[4]):
        return None
    return 0 if match[3] else parse_clock(f"{match[4].lstrip('+')}:{match[5] or '00'}")


def time_s(times: Element | None, event: str, offset_s: int) -> int | None:
    """On the clock with that offset from UTC. Raises ValueError with a reason."""
    if not (text := attribute(times, event)):
        return None
    if (match := _TIME.fullmatch(text)) is None:
        raise ValueError(f"'{text}' is not a time")
    stated_s = _stated_offset_s(text)
    clock_s = parse_clock(match[1]) + round(number(match[2] or "") or 0) + DAY_S * whole(times, f"{event}Day")
    return clock_s if stated_s is None else clock_s + offset_s - stated_s


def duration_s(text: str) -> int | None:
    if not text:
        return None
    match = re.fullmatch(
        r"P(?:0Y)?(?:0M)?(?:(\d{1,2})D)?T?(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,6}(?:\.\d+)?)S)?", text
    )
    if match is None:
        raise ValueError(f"'{text}' is not a duration")
    parts = zip(match.groups(), (DAY_S, 3600, 60, 1), strict=True)
    return min(DAY_S, round(sum(float(amount or 0) * unit_s for amount, unit_s in parts)))
