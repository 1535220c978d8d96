"""Numbers, lists, dates and tables in plain words."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from fractions import Fraction

from taglage.model.calendar import Days, Period
from taglage.model.criteria.pricing import to_ore
from taglage.report.text.language import duration, language, local_number, spoken, tr


def applicant_name(name: str) -> str:
    return name or language(spoken())["facts"]["no_applicant"]


def listed(names: Sequence[str], most: int = 8) -> str:
    """Such as 'A, B and C'."""
    shown = [*names[:most], tr("{count:,} more", count=len(names) - most)] if len(names) > most else list(names)
    return f" {tr('and')} ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def shifted(by_s: int) -> str:
    return str(language(spoken())["later" if by_s > 0 else "earlier"]).format(time=duration(by_s))


def signed_sek(amount: Fraction) -> str:
    return local_number(f"{to_ore(amount):+,.2f}")


def describe_dates(period: Period, days: Days) -> str:
    dates = period.dates(days)
    if len(dates) <= 3:
        return ", ".join(map(str, dates)) or tr("no date")
    return tr("{count} dates from {first} to {last}", count=len(dates), first=dates[0], last=dates[-1])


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
        return tr("Did you mean '{word}'?", word=folded[nearest[0]])
    if not options:
        return tr("None is defined.")
    return tr("Use one of {names:list}.", names=[*options[:20], ".."] if len(options) > 20 else options)


def sek(amount: Fraction) -> str:
    return local_number(f"{to_ore(amount):,.2f}")


def noun(english: str, number: int = 1) -> str:
    """A kind of thing, such as 'train', for one or for many."""
    forms = language(spoken())["nouns"].get(english, (english, f"{english}s"))
    return str(forms[number != 1])


def counted(number: int, kind: str) -> str:
    return f"{local_number(f'{number:,}')} {noun(kind, number)}"


def first_few(lines: Sequence[str], most: int) -> list[str]:
    """The first lines, and one that counts the rest."""
    return [*lines[:most], tr("and {count:,} more", count=len(lines) - most)] if len(lines) > most else list(lines)


def abridged(names: Sequence[str], most: int) -> str:
    """Such as 'A, B, ...'."""
    return ", ".join([*names[:most], "..."] if len(names) > most else names)
