"""Numbers, clock times and durations, as they are typed and as spreadsheets store them."""

import datetime as dt
import math
import re

from taglage.formats.io.text import tidy
from taglage.model.clock import DAY_S, short_clock
from taglage.report.text.language import tr

Cell = str | float | int | bool | dt.date | dt.time | dt.timedelta

_UNITS_S = {"h": 3600, "t": 3600, "tim": 3600, "min": 60, "s": 1, "sec": 1, "sek": 1}
_AMOUNT = r"(\d+(?:[.,]\d+)?)\s*(tim|min|sec|sek|h|t|s)\.?\s*"
_DOTTED = re.compile(r"([2-9]|[1-4]\d)[.,][0-5]\d")
_LONG_DURATIONS = ("max_transit_s", "basic_running_s", "outside_s", "max_shift_s", "min_s", "max_s")
_SHORT_DURATIONS = (
    "dwell_s", "headway_s", "meeting_margin_s", "clearance_s", "start_s", "stop_s", "running_s", "tolerance_s",
    "advertised_step_s", "entry_interval_s", "reversal_s", "works_margin_s",
)  # fmt: skip
_UNMISTAKABLE_S = 600  # nobody types 0:09 for 9 s


class HoursMinutes(dt.timedelta):
    """A time cell that shows h:mm. A spreadsheet makes one of whatever is typed as two numbers and a colon."""


class MinutesSeconds(dt.timedelta):
    """A time cell that shows mm:ss."""


class CellError(ValueError):
    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause = cause
        self.remedy = remedy


def as_text(cell: Cell) -> str:
    """What the cell shows: 8901 for the number 8901.0."""
    if isinstance(cell, str):
        return tidy(cell)
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e15 else repr(cell)
    time_s = stored_time_s(cell)
    return str(cell) if time_s is None else short_clock(time_s)


def stored_time_s(cell: Cell) -> int | None:
    """The value of a spreadsheet's own time cell. Past 24 hours it may come as a date in early 1900 or 1904."""
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    elif isinstance(cell, dt.date) and cell.year <= 1904:
        moment = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
        cell = moment - (dt.datetime(1904, 1, 1) if cell.year == 1904 else dt.datetime(1899, 12, 31))
    return round(cell.total_seconds()) if isinstance(cell, dt.timedelta) else None


def read_number(cell: Cell, large: bool = False, units: str = "kr|sek|:-|%|km/h|km/tim|km") -> int | float:
    """In a column of `large` numbers, 1,500 and 1.500 could each mean two things. One of `units` may follow."""
    text = as_text(cell)
    if isinstance(cell, str):
        text = re.sub(rf"(?i)^sek\s*|\s*({units})$", "", text.replace("\u2212", "-"))
        text = re.sub(r"(?<=\d)[ '\u2019\u2009](?=\d{3}(\D|$))", "", text)
        if large and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
            remedy = tr("Write {value} for thousands, or use fewer decimals.", value=re.sub("[.,]", "", text))
            raise CellError(tr("'{text}' may have a thousands separator or a decimal one", text=text), remedy)
        for group, point in (",.", ".,"):
            if re.fullmatch(rf"\d{{1,3}}(?:[{group}]\d{{3}})+(?:[{group}]\d{{3}}|[{point}]\d+)", text):
                text = text.replace(group, "")
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", text) or not math.isfinite(
        number := float(text.replace(",", "."))
    ):
        raise CellError(tr("'{text}' is not a number", text=as_text(cell)), tr("Write one such as 12 or 12.5."))
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


def shows_dotted_times(cell: Cell) -> bool:
    """Whether the cell is like 7.05, and so tells that 7.3 on the same sheet is a 7.30 that lost its zero."""
    return isinstance(cell, str | float) and bool(_DOTTED.fullmatch(str(cell))) and str(cell)[-2:] != "25"


def read_clock(cell: Cell, dotted: bool = False) -> str:
    if isinstance(cell, dt.date) and stored_time_s(cell) is None:
        remedy = tr("Write the time alone, counted from the running date's midnight: 25:10 is 01:10 the next day.")
        raise CellError(tr("'{cell}' is a date, not a clock time", cell=cell), remedy)
    text = re.sub(r"(?i)^kl\.?\s*", "", as_text(cell)).replace("\u2212", "-")
    if re.fullmatch(r"\d{1,2}([.,]\d)?", text) and dotted:
        text = f"{float(text.replace(',', '.')):.2f}"
    elif re.fullmatch(r"\d{1,2}([.,]\d)?|0[.,][27]5", text):
        raise CellError(tr("'{text}' can be read as more than one time", text=text), tr("Write HH:MM, such as 07:30."))
    if match := re.fullmatch(r"(?i)(0?[1-9]|1[0-2])([:.][0-5]\d(?::[0-5]\d)?)\s*([ap])\.?m\.?", text):
        hour = int(match[1]) % 12 + (12 if match[3] in "pP" else 0)
        text = f"{hour}{match[2]}"
    if match := re.fullmatch(r"(-?)(\d{1,4})[:.,]([0-5]\d)(?:[:.]([0-5]\d)(?:[.,]0+)?)?", text) or re.fullmatch(
        r"()([0-4]?\d)([0-5]\d)()", text
    ):
        return f"{match[1]}{int(match[2]):02}:{match[3]}" + (f":{match[4]}" if match[4] else "")
    if re.fullmatch(r"[01][.,]\d{5,}", text):  # a time cell that has lost its format: a fraction of a day
        time_s = float(text.replace(",", ".")) * DAY_S
        if abs(time_s - round(time_s)) < 0.1:
            return short_clock(round(time_s))
    raise CellError(
        tr("'{text}' is not a clock time", text=text), tr("Write HH:MM or HH:MM:SS, such as 07:05 or 25:10.")
    )


def read_duration(cell: Cell, name: str, unit: str | None) -> int:
    """Whole seconds. `unit` is the header's: h, min, s, h:min, min:s, or None if it names none."""
    text = as_text(cell).casefold()
    stored_s = stored_time_s(cell)
    spell_out = tr("Write the unit, as in '2 min 30 s' or '1 h 15 min', or write H:MM:SS.")
    if stored_s is not None:
        return _stored_duration_s(cell, stored_s, name, unit)
    if match := re.fullmatch(r"(\d{1,4}):([0-5]\d):([0-5]\d)", text):
        return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3])
    if unit in ("h:min", "min:s") and isinstance(cell, float):
        text = f"{cell:.2f}"
    if match := re.fullmatch(r"(\d{1,4})(:|[.,]\s*)([0-5]\d)", text):
        pair = int(match[1]) * 60 + int(match[3])
        if unit == "min:s" or (match[2] == ":" and unit == "min"):
            return pair
        if unit == "h:min" or (match[2] == ":" and name in _LONG_DURATIONS):
            return pair * 60
        if match[2] == ":":
            raise CellError(tr("'{text}' may be hours and minutes or minutes and seconds", text=text), spell_out)
    if re.fullmatch(f"({_AMOUNT})+", text):
        seconds = sum(
            read_number(amount, word[0] == "s") * _UNITS_S[word] for amount, word in re.findall(_AMOUNT, text)
        )
    elif (number := read_number(cell, large=True)) and unit is None:
        raise CellError(
            tr("'{text}' has no unit", text=text),
            tr("{spell_out} Or end the header with (min) or (s).", spell_out=spell_out),
        )
    else:
        seconds = number * _UNITS_S[(unit or "s").partition(":")[0]]
    if not abs(seconds) < 1e15 or abs(seconds - round(seconds)) > 1e-6:
        raise CellError(tr("'{text}' is not a whole number of seconds", text=text), spell_out)
    return round(seconds)


def _stored_duration_s(cell: Cell, stored_s: int, name: str, unit: str | None) -> int:
    """A spreadsheet stores a typed 2:30 as hours and minutes, also where minutes and seconds were meant."""
    if (
        stored_s % 60
        or not stored_s
        or unit in ("h:min", "h")
        or (isinstance(cell, MinutesSeconds) and stored_s < 3600)
    ):
        return stored_s
    if isinstance(cell, HoursMinutes) and unit == "min:s":
        return stored_s // 60
    if name in _SHORT_DURATIONS or unit == "min:s":
        is_doubtful = isinstance(cell, HoursMinutes) or stored_s >= _UNMISTAKABLE_S
    else:
        is_doubtful = unit == "min" and stored_s >= 3600
    if is_doubtful:
        cause = tr("the spreadsheet took '{text}' for hours and minutes", text=as_text(cell))
        remedy = tr(
            "Is it {short:duration} or {long:duration}? Write one of those.", short=stored_s // 60, long=stored_s
        )
        raise CellError(cause, remedy)
    return stored_s
