"""Numbers, lists, dates and tables in plain English."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from fractions import Fraction

from taglage.model.calendar import Days, Period
from taglage.model.changes import PathChange
from taglage.model.clock import format_duration
from taglage.model.criteria.pricing import to_ore

NO_APPLICANT = "(no applicant)"


def listed(names: Sequence[str], most: int = 8) -> str:
    """Such as 'A, B and C'."""
    shown = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else list(names)
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def shifted(by_s: int) -> str:
    return f"{format_duration(by_s)} {'later' if by_s > 0 else 'earlier'}"


def signed_sek(amount: Fraction) -> str:
    return f"{to_ore(amount):+,.2f}"


def describe_dates(period: Period, days: Days) -> str:
    dates = period.dates(days)
    if len(dates) <= 3:
        return ", ".join(map(str, dates)) or "no date"
    return f"{len(dates)} dates from {dates[0]} to {dates[-1]}"


def iso_dates(period: Period, days: Days) -> list[str]:
    return [str(date) for date in period.dates(days)]


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Lines with the first column to the left and the others to the right. A row of one cell is a heading."""
    widths = [max(map(len, column)) for column in zip(*(row for row in rows if len(row) > 1), strict=True)]
    return [
        "   ".join((row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:]))).rstrip() if len(row) > 1 else row[0]
        for row in rows
    ]


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest known one, or else a few to choose from."""
    options = sorted(known)
    folded = {option.casefold(): option for option in reversed(options)}
    if nearest := get_close_matches(word.casefold(), folded, n=1, cutoff=0.5):
        return f"Did you mean '{folded[nearest[0]]}'?"
    if not options:
        return "None is defined."
    return f"Use one of {', '.join(options[:20])}{', ...' if len(options) > 20 else '.'}"


def sek(amount: Fraction) -> str:
    return f"{to_ore(amount):,.2f}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def first_few(lines: Sequence[str], most: int) -> list[str]:
    """The first lines, and one that counts the rest."""
    return [*lines[:most], f"and {len(lines) - most:,} more"] if len(lines) > most else list(lines)


def abridged(names: Sequence[str], most: int) -> str:
    """Such as 'A, B, ...'."""
    return ", ".join([*names[:most], "..."] if len(names) > most else names)


def change_in_time(change: PathChange, against: str = "") -> list[str]:
    """How a path's times differ from those applied for. `against` follows 'later' or 'earlier'."""
    parts = []
    if change.displacement_s:
        parts.append(f"{shifted(change.displacement_s)} {against}".rstrip())
    if change.longer_s:
        parts.append(f"{format_duration(change.longer_s)} {'longer' if change.longer_s > 0 else 'shorter'} under way")
    return parts
