"""The language in which people are addressed, and the two ways to word something in it.

`word` words a fact that the model states, by its key under `facts` in the language's file in `report/assets`.
`tr` translates a message that stands in English in the code, by the catalogues `messages.*.toml` and `help.*.toml`.
In both, a field may have the format `duration`, `clock`, `short_clock`, `list` or `sek`.
"""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from taglage.model.clock import format_clock, format_duration, short_clock
from taglage.model.errors import InputError, Problem
from taglage.model.phrase import Phrase

LANGUAGES = ("en", "sv")
_spoken = ContextVar("language", default="en")


@contextmanager
def speaking(lang: str) -> Iterator[None]:
    if lang not in LANGUAGES:
        raise InputError(Problem("lang", f"there is no report in '{lang}'", "Use en or sv."))
    token = _spoken.set(lang)
    try:
        yield
    finally:
        _spoken.reset(token)


def spoken() -> str:
    return _spoken.get()


@cache
def asset(name: str) -> str:
    return (Path(__file__).parent.parent / "assets" / name).read_text(encoding="utf-8")


@cache
def language(lang: str) -> dict[str, Any]:
    """All the keyed phrases of a language. They are shared: do not change them."""
    return tomllib.loads(asset(f"{lang}.toml"))


@cache
def translations(lang: str) -> dict[str, str]:
    """By their English text."""
    return tomllib.loads(asset(f"messages.{lang}.toml")) | tomllib.loads(asset(f"help.{lang}.toml"))


def local_number(text: str) -> str:
    """A number that is written in the English way, with the marks of the language."""
    if spoken() == "en":
        return text
    phrases = language(spoken())
    return text.translate({ord(","): phrases["thousands"], ord("."): phrases["decimal"]})


def duration(duration_s: int) -> str:
    return format_duration(duration_s, "h" if spoken() == "en" else language(spoken())["hour"])


class _Formatter(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        match format_spec:
            case "duration":
                return duration(value)
            case "clock":
                return format_clock(value)
            case "short_clock":
                return short_clock(value)
            case "list":
                return ", ".join(map(str, value))
            case "sek":
                return local_number(f"{value:,.2f}")
        text = format(value, format_spec)
        return local_number(text) if isinstance(value, int | float) else text


def word(fact: Phrase) -> str:
    return _Formatter().format(language(spoken())["facts"][fact.key], **dict(fact.fields))


def translated(english: str) -> str:
    """A text without fields. One that the catalogue lacks stays in English."""
    return english if spoken() == "en" else translations(spoken()).get(english, english)


def tr(english: str, /, **fields: object) -> str:
    return _Formatter().format(translated(english), **fields) if fields else translated(english)
