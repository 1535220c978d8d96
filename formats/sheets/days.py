"""Dates, periods and running days in the notations of the application form."""

import datetime as dt
import re

from taglage.formats.io import limits
from taglage.formats.io.problems import Document
from taglage.formats.sheets import synonyms
from taglage.formats.sheets.scalars import Cell, CellError, as_text
from taglage.model.calendar import format_weekdays, parse_weekdays, timetable_year
from taglage.report.text.language import tr

_DATE = r"(?:\d{4}[-/.]\d{1,2}[-/.]\d{1,2}(?:[ T]00:00(?::00)?Z?)?|\d{1,2}[-/.]\d{1,2}[-/.]\d{4}|\d{8}|\d{6})(?!\d)"
_SPAN = re.compile(rf"({_DATE})(?:\s*(?:--?|\.\.|to|till)\s*({_DATE}))?")
_YEAR = re.compile(r"(?i)\bT\s?(?:20)?(\d\d)\b")
_EXCEPTION = re.compile(r"(?i)\b(går\s+ej|går\s+även|ej|även|utom|except|also)\b:?")
_SOME_DATES = rf"(?:{_SPAN.pattern}|\bT\s?(?:20)?\d\d\b)"
_RUN_OF_DATES = re.compile(rf"(?i){_SOME_DATES}(?:(?:[\s,+&]|och\b|and\b)*{_SOME_DATES})*")
_JOINING = re.compile(r"(?i)(?:[\s,:+&]|och|and)*")
_DASHES = dict.fromkeys((0x2010, 0x2011, 0x2012, 0x2013, 0x2014, 0x2212), "-")
_NO_DATES = "none"


def _write_dates() -> str:
    return tr("Write YYYY-MM-DD or YYMMDD, such as 2027-03-01 or 270301.")


def _text(cell: Cell) -> str:
    text = as_text(cell).translate(_DASHES)
    if re.fullmatch(r"[45]\d{4}", text):  # a date cell that has lost its format: days from the spreadsheets' epoch
        return str(dt.date(1899, 12, 30) + dt.timedelta(int(text)))
    return text


def _date(text: str) -> dt.date:
    parts = re.split("[-/.]", re.split("[ T]", text)[0])
    if len(parts) == 1:
        year = f"20{text[:2]}" if len(text) == 6 else text[:4]
        parts = [year, text[-4:-2], text[-2:]]
    elif len(parts[0]) < 4:
        one, other = sorted(map(int, parts[:2]))
        if one != other and other <= 12 and "." not in text:
            raise CellError(tr("in '{text}', either number may be the month", text=text), _write_dates())
        parts = [parts[2], *(parts[1::-1] if "." in text else (str(one), str(other)))]
    try:
        return dt.date(*map(int, parts))
    except ValueError:
        raise CellError(tr("there is no date '{text}'", text=text), _write_dates()) from None


def read_date(cell: Cell) -> str:
    if not re.fullmatch(_DATE, text := _text(cell)):
        raise CellError(tr("'{text}' is not a date", text=text), _write_dates())
    return str(_date(text))


def _spans(text: str) -> tuple[list[tuple[dt.date, dt.date]], str]:
    """The dates and ranges in `text`, each as first and last date, and the text that is left."""
    spans = [(_date(first), _date(last or first)) for first, last in _SPAN.findall(text)]
    years = [timetable_year(2000 + int(year)) for year in _YEAR.findall(text)]
    spans += [(year.first, year.last) for year in years]
    for first, last in spans:
        if last < first:
            raise CellError(
                tr("the range {first} to {last} ends before it begins", first=first, last=last), tr("Swap the dates.")
            )
    if sum((last - first).days for first, last in spans) > limits.PERIOD_DAYS:
        raise CellError(
            tr("the dates span over {period_days:,} days, the limit for a period", period_days=limits.PERIOD_DAYS),
            tr("Check the years."),
        )
    return spans, _RUN_OF_DATES.sub(" ", text).strip(" ,;:\n\r")


def _each_date(spans: list[tuple[dt.date, dt.date]]) -> list[dt.date]:
    return [first + dt.timedelta(day) for first, last in spans for day in range((last - first).days + 1)]


def _only_spans(cell: Cell) -> list[tuple[dt.date, dt.date]]:
    spans, rest = _spans(_text(cell))
    if rest or not spans:
        remedy = tr("{write_dates} A range is 270301-270307, and a timetable year T27.", write_dates=_write_dates())
        raise CellError(tr("'{rest}' is not a date or a range of dates", rest=rest or _text(cell)), remedy)
    return spans


def read_dates(cell: Cell) -> list[str]:
    return [str(date) for date in _each_date(_only_spans(cell))]


def read_period(cell: Cell) -> Document:
    """The first and last date, and under `except` the gaps if there are several ranges."""
    return _bounds(_only_spans(cell))


def _bounds(spans: list[tuple[dt.date, dt.date]]) -> Document:
    first = min(span[0] for span in spans)
    last = max(span[1] for span in spans)
    if (last - first).days > limits.PERIOD_DAYS:
        raise CellError(
            tr("the dates span over {period_days:,} days, the limit for a period", period_days=limits.PERIOD_DAYS),
            tr("Check the years."),
        )
    gaps = sorted(set(_each_date([(first, last)])) - set(_each_date(spans))) if len(spans) > 1 else []
    return {"from": str(first), "until": str(last)} | ({"except": [str(date) for date in gaps]} if gaps else {})


def _numbered_weekdays(text: str) -> str | None:
    """Rising digits from Monday's 1, such as 12345, 1-5, 1,3,5 or .....67. A lone 1 may be a date string."""
    digits = re.sub(r"\D", "", text)
    is_rising = digits == "".join(sorted(set(digits)))
    if text == "1" or not digits or not is_rising or not re.fullmatch(r"[1-7.,\s-]+", text):
        return None
    if "-" in text and not re.fullmatch(r"\d(-\d)?([,\s]+\d(-\d)?)*", text):  # dashes that stand for other days
        text = digits
    parts = re.findall(r"\d(?:-\d)?", text)
    return format_weekdays(day for part in parts for day in range(int(part[0]) - 1, int(part[-1])))


def read_weekdays(cell: Cell) -> str:
    if numbered := _numbered_weekdays(_text(cell)):
        return numbered
    if _text(cell) == "1":
        return "M"
    text = re.sub(r"\s*-\s*", "-", _text(cell).replace(".", ""))
    parts = [part for part in re.split(r"[\s,;+&]+", text) if part and part.casefold() not in ("och", "and")]
    weekdays = ",".join("-".join(map(_weekday, part.split("-"))) for part in parts)
    try:
        parse_weekdays(weekdays)
    except ValueError:
        remedy = tr("Write D or Dagl, or days and ranges of M Ti O To F L S, such as M-F or M,O,L-S.")
        raise CellError(tr("'{text}' is not a list of weekdays", text=_text(cell)), remedy) from None
    return weekdays


def _weekday(word: str) -> str:
    word = word.casefold()
    for short, names in synonyms.WEEKDAYS.items():
        if word == short.casefold() or (len(word) > 1 and any(name.startswith(word) for name in names)):
            return short
    joined = re.findall("ti|to|[mofls]", word)  # as in MTiO
    return ",".join(map(str.capitalize, joined)) if "".join(joined) == word else word


def read_bits(cell: Cell) -> str:
    if (isinstance(cell, float) and cell >= 1e15) or re.fullmatch(r"[\d.,]+[eE]\+\d+", as_text(cell)):
        remedy = tr("Format the cell as text and paste the ones and zeros again.")
        raise CellError(tr("the date string was stored as a number and has lost digits"), remedy)
    return re.sub(r"\s", "", as_text(cell))


def read_days(cell: Cell) -> Document:
    """Running days in one cell, such as 'M-F 270301-270331 går ej 270329'. Semicolons part several such rules."""
    text = _text(cell)
    if weekdays := _numbered_weekdays(text):
        return {"weekdays": weekdays}
    if re.fullmatch(r"[01\s]+|[\d.,]+[eE]\+\d+", text):
        return {"bits": read_bits(cell)}
    if text.casefold() == _NO_DATES:
        return {"dates": []}
    rules, *exceptions = _EXCEPTION.split(text)
    parts = [_spans(rule) for part in re.split(r"[;\n]", rules) if part.strip(" ,\r") for rule in _each_rule(part)]
    for spans, weekdays in parts:
        _check_single_dates(spans, weekdays)
    days = _rule(*parts[0]) if len(parts) == 1 else _several_rules(parts) if parts else {}
    for word, dates in zip(exceptions[::2], exceptions[1::2], strict=True):
        key = "also" if word.casefold().endswith(("även", "also")) else "except"
        days[key] = [*days.get(key, ()), *read_dates(dates)]
    return settle(days)


def _each_rule(text: str) -> list[str]:
    """Divides a text in which weekdays and dates take turns into rules that have one run of each."""
    runs: list[str] = []
    start = 0
    for dates in _RUN_OF_DATES.finditer(text):
        runs += text[start : dates.start()], dates[0]
        start = dates.end()
    runs = [run for run in (*runs, text[start:]) if not _JOINING.fullmatch(run)]
    if len(runs) <= 2:
        return [text]
    if len(runs) % 2:
        raise _unclear()
    return [f"{one} {other}" for one, other in zip(runs[::2], runs[1::2], strict=True)]


def _unclear() -> CellError:
    remedy = tr("Give each part its weekdays and its dates, as in 'M-F 270301-270331; L 270401-270430'.")
    return CellError(tr("it is not clear which weekdays go with which dates"), remedy)


def _check_single_dates(spans: list[tuple[dt.date, dt.date]], weekdays: str) -> None:
    """A date that is named on its own must not fall away in silence."""
    for first, last in spans if weekdays else ():
        if first == last and first.weekday() not in parse_weekdays(read_weekdays(weekdays)):
            raise CellError(
                tr("{first} is not on the weekdays {weekdays}", first=first, weekdays=weekdays),
                tr("For a further date, write 'går även' or 'also'."),
            )


def _rule(spans: list[tuple[dt.date, dt.date]], weekdays: str) -> Document:
    if spans and not weekdays and all(first == last for first, last in spans):
        return {"dates": [str(first) for first, _ in spans]}
    return (_bounds(spans) if spans else {}) | ({"weekdays": read_weekdays(weekdays)} if weekdays else {})


def _several_rules(parts: list[tuple[list[tuple[dt.date, dt.date]], str]]) -> Document:
    dates: set[dt.date] = set()
    for spans, text in parts:
        if not spans or bool(text) != bool(parts[0][1]):
            raise _unclear()
        weekdays = parse_weekdays(read_weekdays(text or "D"))
        dates.update(date for date in _each_date(spans) if date.weekday() in weekdays)
    return {"dates": [str(date) for date in sorted(dates)]}


def settle(days: Document) -> Document:
    """Applies exceptions to a list of dates, which a document cannot hold side by side."""
    lists = [days.get(key, []) for key in ("dates", "also", "except")]
    if all(isinstance(dates, list) for dates in lists) and lists[0] and (lists[1] or lists[2]):
        kept = set(map(str, lists[0] + lists[1])) - set(map(str, lists[2]))
        return {key: value for key, value in days.items() if key not in ("also", "except")} | {"dates": sorted(kept)}
    return days


def days_text(days: Document) -> str:
    """One cell that `read_days` reads, for days as `values.write_days` gives them."""
    if "dates" in days:
        return " ".join(days["dates"]) or _NO_DATES
    exceptions = (f" {key} {' '.join(days[key])}" for key in ("except", "also") if key in days)
    return f"{days['weekdays']} {days['from']}..{days['until']}{''.join(exceptions)}"
