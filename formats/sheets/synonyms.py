"""Other names for sheets, columns and values: plain English, and the Swedish of Trafikverket's application form.

The first name of each is the one that a Swedish workbook is written with. The form's words come from its published
description (Network Statement, annex 4.1), not from the form itself. What the form does not have, we have named.
"""

import re
import tomllib
import unicodedata
from functools import lru_cache
from pathlib import Path

from taglage.report.text.language import spoken

_NAMES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
SHEETS: dict[str, list[str]] = _NAMES["sheets"]
COLUMNS: dict[str, dict[str, list[str]]] = _NAMES["columns"]
"""By what a row is, then by column. Those under "" hold on every sheet that has the column."""

OWN_SHEETS = ("help", "hjalp")  # written by us, for people only
_UNITS = {"_s": "s", "_m": "m", "_t": "ton", "_kmh": "km/tim", "_pct": "%", "_sek": "kr", "km": "km"}


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """A name without its letter case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def other_names(noun: str, column: str) -> list[str]:
    return [*COLUMNS.get(noun, {}).get(column, ()), *COLUMNS[""].get(column, ())]


def swedish_heading(noun: str, column: str) -> str:
    name = next(iter(other_names(noun, column)), column)
    return next((f"{name} ({unit})" for ending, unit in _UNITS.items() if column.endswith(ending)), name)


def heading(noun: str, column: str) -> str:
    """In the language that is spoken."""
    return swedish_heading(noun, column) if spoken() == "sv" else column


def title(sheet: str) -> str:
    return SHEETS[sheet][0] if spoken() == "sv" else sheet


REMARKS = frozenset(map(fold, _NAMES["remarks"]))
CHOICES = {"ankomst": "arrival", "ank": "arrival", "arr": "arrival"}
CHOICES |= {"avgang": "departure", "avg": "departure", "dep": "departure"}
YES = ("yes", "y", "true", "1", "x", "ja", "j", "sant")
NO = ("no", "n", "false", "0", "nej", "falskt")
ANY = ("any", "unlimited", "obegransat", "valfritt")  # folded
RESERVE_CAPACITY = "E"  # the form's mark
ACTIVITIES = (
    "BR", "F", "FA", "FO", "FP", "G", "GA", "GP", "GX", "L", "LA", "LP", "MÅ",
    "PA", "PF", "PO", "PP", "RL", "RU", "TS", "UP", "VS", "VX", "X", "XA", "XP",
)  # fmt: skip
WEEKDAYS = {
    "M": ("måndag", "monday"),
    "Ti": ("tisdag", "tuesday"),
    "O": ("onsdag", "wednesday"),
    "To": ("torsdag", "thursday"),
    "F": ("fredag", "friday"),
    "L": ("lördag", "saturday"),
    "S": ("söndag", "sunday"),
    "D": ("dagligen", "daily"),
}
AXLE_LOADS_T = {"A": 16, "B": 18, "C": 20, "D": 22.5, "E": 25}  # by the letter of STAX
