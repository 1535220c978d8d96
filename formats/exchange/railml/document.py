"""The XML of a railML 2 file, and its calendars."""

import contextlib
import datetime as dt
import io
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from taglage.formats.exchange.log import Log
from taglage.formats.exchange.periods import choose_period
from taglage.formats.exchange.tables import date
from taglage.formats.io import limits
from taglage.formats.io.text import decode, tidy
from taglage.model.calendar import Days, Period
from taglage.model.errors import InputError, Problem


def read_xml(path: Path) -> Element:
    """The root of a railML 2 file, with no namespaces in its tags. A file that declares entities is refused."""
    depth = 0
    place = str(path)
    try:
        for event, element in iterparse(io.StringIO(_text(path)), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > limits.NESTING_LEVELS:
                cause = f"elements are nested over {limits.NESTING_LEVELS} deep"
                raise InputError(Problem(place, cause, "Check that it is the right file."))
            if event == "end":
                element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        cause = "the file declares XML entities, which are not expanded"
        raise InputError(Problem(place, cause, "Export it without a DOCTYPE.")) from None
    except ParseError as error:
        where = f"{place}, line {error.position[0]}, column {error.position[1] + 1}"
        raise InputError(Problem(where, f"not valid XML: {str(error).partition(':')[0]}", "Export it again.")) from None
    root: Element = element
    if root.tag == "PublicationDelivery":
        raise InputError(
            Problem(place, "this is NeTEx, which is not read", "Give the same timetable as GTFS or railML 2.")
        )
    if root.tag.lower() not in ("railml", "timetable"):
        raise InputError(Problem(place, f"this is not railML: it begins with <{root.tag}>", "Give a railML 2 file."))
    if not (version := root.get("version", "2")).startswith("2"):
        raise InputError(Problem(place, f"this is railML {version}", "Export the timetable as railML 2.x."))
    return root


def _text(path: Path) -> str:
    """An editor may have saved the file in another encoding than it declares, so the content decides first."""
    content = limits.read_bytes(path)
    if content.startswith(b"PK"):
        archive = limits.open_zip(content, str(path), limits.FILE_BYTES)
        names = [name for name in archive.namelist() if name.lower().endswith((".xml", ".railml"))]
        if len(names) != 1:
            raise InputError(
                Problem(str(path), f"it holds {len(names)} XML files", "Unpack the one to import. NeTEx is not read.")
            )
        content = limits.read_member(archive, names[0], str(path))
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?:iso-8859|windows)-[0-9]+)""", content, re.IGNORECASE)
    try:
        content.decode()
    except UnicodeDecodeError:
        with contextlib.suppress(LookupError, UnicodeDecodeError):
            if declared:
                return content.decode(declared[1].decode()).lstrip()
    return decode(content, str(path)).lstrip()


def attribute(element: Element | None, *names: str) -> str:
    """The first of the attributes that has a value, or ''."""
    return next((tidy(value) for name in names if element is not None and (value := element.get(name))), "")


def whole(element: Element | None, name: str) -> int:
    """A small whole number; 0 if the attribute is missing. Raises ValueError with a reason."""
    if not re.fullmatch(r"[-+]?[0-9]{1,5}", text := attribute(element, name) or "0"):
        raise ValueError(f"its {name} is not a small whole number")
    return int(text)


class Calendars:
    """The period, and the dates of each operatingPeriod within it."""

    def __init__(self, root: Element, first: dt.date | None, last: dt.date | None, log: Log) -> None:
        self._years = {attribute(year, "id"): year for year in root.iter("timetablePeriod")}
        self._entries = {attribute(entry, "id"): entry for entry in root.iter("operatingPeriod")}
        dated = [*self._years.values(), *(part for entry in self._entries.values() for part in entry.iter())]
        dated += root.iter("operatingPeriodRef")
        ends = [
            day for e in dated for name in ("startDate", "endDate", "singleDate") if (day := date(attribute(e, name)))
        ]
        if not ends:
            ends = [first or last or dt.date.today()]
            log.assume("The file has no dates. Choose the period with --from and --until.")
        self.period = choose_period(first, last, Period(min(ends), max(ends)))
        log.assume(f"The period is {self.period.first} to {self.period.last}.")

    def days(self, reference: Element | None, name: str = "ref", days_earlier: int = 0) -> Days:
        """The dates that `reference` names, each moved `days_earlier`. Raises ValueError with a reason."""
        entry = self._entries.get(attribute(reference, name))
        if entry is None and attribute(reference, name):
            raise ValueError("its operating period is not in the file")
        if (
            entry is None
            and not attribute(reference, "bitMask", "startDate")
            and (reference is None or not len(reference))
        ):
            return self.period.every_day
        assert reference is not None
        entry = reference if entry is None else entry
        shift = dt.timedelta(days=days_earlier - max(-99, min(99, whole(entry, "dayOffset"))))
        period = Period(self.period.first + shift, self.period.last + shift)
        days = self._stated(entry, period) & _within(entry, period) & _within(reference, period)
        return days if entry is reference else _with_special_services(days, reference, period)

    def _stated(self, entry: Element, period: Period) -> Days:
        year = self._years.get(attribute(entry, "timetablePeriodRef"), next(iter(self._years.values()), None))
        if bits := attribute(entry, "bitMask"):
            own = date(attribute(entry, "startDate"))
            until = date(attribute(entry, "endDate"))
            covers_own_dates = own and until and len(bits) == (until - own).days + 1
            start = own if covers_own_dates else date(attribute(year, "startDate")) or own
            if start is None or set(bits) - {"0", "1"}:
                raise ValueError("its bitMask has no first date, or other signs than 0 and 1")
            zero = period.day(start)
            covered = range(max(0, zero), min(period.length, zero + len(bits)))
            return _with_special_services(sum(1 << day for day in covered if bits[day - zero] == "1"), entry, period)
        rules = entry.findall("operatingDay")
        specials = entry.findall("specialService")
        days = 0 if rules or any(attribute(s, "type") == "include" for s in specials) else period.every_day
        for rule in rules:
            days |= _with_holidays(rule, year, period) & _within(rule, period)
        return _with_special_services(days, entry, period) & _within(year, period)


def _weekdays(rule: Element, period: Period) -> Days:
    if not re.fullmatch("[01]{7}", code := attribute(rule, "operatingCode")):
        raise ValueError("its operatingCode is not seven digits 0 or 1")
    return period.weekly(period.first, period.last, [number for number, digit in enumerate(code) if digit == "1"])


def _with_holidays(rule: Element, year: Element | None, period: Period) -> Days:
    """At its offset from each holiday, a deviance's weekdays replace the rule's. The lowest ranking goes first."""
    days = _weekdays(rule, period)
    deviances = rule.findall("operatingDayDeviance")
    if deviances and (year is None or year.find("holidays") is None):
        raise ValueError("its days depend on holidays, which the file does not list")
    holidays = [date(attribute(one, "holidayDate")) for one in year.iter("holiday")] if year is not None else []
    for deviance in sorted(deviances, key=lambda one: whole(one, "ranking"))[::-1]:
        numbers = {period.day(day) + whole(deviance, "holidayOffset") for day in holidays if day}
        deviating = sum(1 << number for number in numbers if 0 <= number < period.length)
        days = days & ~deviating | _weekdays(deviance, period) & deviating
    return days


def _with_special_services(days: Days, owner: Element, period: Period) -> Days:
    for special in owner.findall("specialService"):
        named = _within(special, period)
        days = days & ~named if attribute(special, "type") == "exclude" else days | named
    return days


def _within(element: Element | None, period: Period) -> Days:
    texts = attribute(element, "singleDate", "startDate"), attribute(element, "singleDate", "endDate")
    if any(text and date(text) is None for text in texts):
        raise ValueError("a date of its operating period cannot be read")
    return period.weekly(date(texts[0]) or period.first, date(texts[1]) or period.last, range(7))
