"""The rule that gives an imported train its priority category."""

import re
from collections.abc import Collection, Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

from taglage.formats.exchange.tables import number, read_grids, table
from taglage.formats.exchange.to_case.source import CATEGORY_MARK, Run
from taglage.model.errors import InputError, Problem
from taglage.report.text.wording import suggest

_PATTERNS = ("operator", "train", "type")
_FLOORS = ("min_km", "min_speed_kmh", "min_hours")


class Rule(NamedTuple):
    """Fits a train that meets all its conditions. Patterns may hold * and ?, and alternatives between bars."""

    category: str
    operator: str = ""
    train: str = ""
    type: str = ""
    min_km: float = 0
    min_speed_kmh: float = 0
    min_hours: float = 0

    def fits(self, run: Run, km: float, hours: float) -> bool:
        texts = ((self.operator, run.operator), (self.train, run.number), (self.type, run.kind))
        return (
            all(
                not pattern or any(fnmatchcase(text.casefold(), p.strip()) for p in pattern.casefold().split("|"))
                for pattern, text in texts
            )
            and km >= max(self.min_km, self.min_speed_kmh * hours)
            and hours >= self.min_hours
        )


DEFAULT_RULES = (
    Rule("TT", type="*empty*|*deadrun*|*tjänstetåg*"),
    Rule("GN", type="*freight*|*goods*|*cargo*|*godståg*|*güter*"),
    Rule("RP", type="*suburban*|*commuter*|*s-bahn*|*pendel*"),
    Rule("RS", type="*regio*"),
    Rule("FL", type="*sleeper*"),
    Rule("FL", min_km=200, min_hours=8),
    Rule("FX", type="*high speed*"),
    Rule("FX", min_km=200, min_speed_kmh=115),
    Rule("FS", type="*long distance*"),
    Rule("FS", min_km=200),
    Rule("RS"),
)
DEFAULT_IN_WORDS = (
    "by the source's type of train where it tells; else a journey of 200 km or more is FL from 8 hours, "
    "FX from 115 km/h and otherwise FS, and a shorter one is RS"
)


def read_rules(path: Path | None, categories: Collection[str]) -> list[Rule]:
    """The rows of a user's file, which go before the default rules."""
    if path is None:
        return []
    rules = []
    problems = []
    sheets = read_grids(path)
    rows = table(sheets, str(path), {"category": ()}, dict.fromkeys((*_PATTERNS, *_FLOORS), ()))
    for row in rows[:1]:  # a misspelt header would make its rules fit every train
        header = next(r for r in sheets[0].rows if "category" in (str(cell).strip().lower() for cell in r))
        for name in (str(cell).strip() for cell in header):
            if name and name.lower().replace(" ", "_") not in (*Rule._fields, "note"):
                problems.append(Problem(row.sheet, f"unknown column '{name}'", suggest(name, Rule._fields)))
    for row in rows:
        if (category := row.get("category").upper()) not in categories:
            cause = f"unknown category '{row.get('category')}'"
            problems.append(Problem(f"{row.place}, column category", cause, suggest(category, categories)))
        floors = [number(row.get(field) or "0") for field in _FLOORS]
        for field, floor in zip(_FLOORS, floors, strict=True):
            if floor is None:
                cause = f"'{row.get(field)}' is not a number"
                problems.append(Problem(f"{row.place}, column {field}", cause, "Write a number, or nothing."))
        km, speed_kmh, hours = (floor or 0 for floor in floors)
        rules.append(Rule(category, row.get("operator"), row.get("train"), row.get("type"), km, speed_kmh, hours))
    if problems:
        raise InputError(*problems)
    return rules


def category_of(run: Run, km: float, hours: float, own: Sequence[Rule], categories: Collection[str]) -> str:
    """By the user's rules, else as an exported file states it, else by the default rules."""
    stated = re.search(rf"{CATEGORY_MARK} (\w+)", run.kind)
    marked = [Rule(stated[1])] if stated and stated[1] in categories else []
    return next(rule.category for rule in (*own, *marked, *DEFAULT_RULES) if rule.fits(run, km, hours))
