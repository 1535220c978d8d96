"""Words the facts that the model states: broken rules, requirements, and limits that cannot be met.

The words are under `facts` in each language's file in `report/assets`.
"""

import tomllib
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from taglage.model.clock import format_clock, format_duration
from taglage.model.phrase import Phrase


@cache
def language(lang: str) -> dict[str, Any]:
    """All the phrases of a language. They are shared: do not change them."""
    return tomllib.loads((Path(__file__).parent.parent / "assets" / f"{lang}.toml").read_text(encoding="utf-8"))


class _Formatter(Formatter):
    def __init__(self, lang: str) -> None:
        self._lang = lang

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Phrase):
            return word(value, self._lang)
        match format_spec:
            case "duration":
                return format_duration(value).replace("h", language(self._lang)["hour"])
            case "clock":
                return format_clock(value)
            case "list":
                return ", ".join(value)
        text = format(value, format_spec)
        return text.replace(".", language(self._lang)["decimal"]) if isinstance(value, float) else text


def word(fact: Phrase, lang: str = "en") -> str:
    return _Formatter(lang).format(language(lang)["facts"][fact.key], **dict(fact.fields))
