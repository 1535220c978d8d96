"""What a generated case is made from."""

import datetime as dt
from dataclasses import dataclass, fields

from taglage.formats.io import limits
from taglage.model.errors import InputError, Problem

FIRST_DATE = dt.date(2026, 12, 14)  # the first Monday of a timetable year


@dataclass(frozen=True)
class Recipe:
    seed: int = 0
    lines: int = 1
    stations: int = 10  # on each line
    tracks: str = "single"
    trains: int = 24
    load: float = 1.5  # trains per hour and direction on a single-track line
    freight_pct: int = 25
    express_pct: int = 15
    days: int = 1
    associations_pct: int = 50
    possessions: int = 0

    def check(self) -> None:
        ranges = {
            "seed": (0, 2**31 - 1),
            "lines": (1, 500),
            "stations": (3, 100),
            "trains": (1, limits.ENTRIES["trains"]),
            "load": (0.05, 20),
            "freight_pct": (0, 100),
            "express_pct": (0, 100),
            "days": (1, limits.PERIOD_DAYS),
            "associations_pct": (0, 100),
            "possessions": (0, 10_000),
        }
        wrong = [
            Problem(_flag(name), f"{getattr(self, name)} cannot be used", f"Give a number from {least} to {most}.")
            for name, (least, most) in ranges.items()
            if not least <= getattr(self, name) <= most
        ]
        if self.tracks not in ("single", "double", "mixed"):
            wrong.append(Problem("--tracks", f"'{self.tracks}' cannot be used", "Give single, double or mixed."))
        if not wrong and self.freight_pct + self.express_pct > 100:
            wrong.append(Problem("--freight-pct and --express-pct", "they add up to over 100", "Lower one of them."))
        if wrong:
            raise InputError(*wrong)

    @property
    def flags(self) -> str:
        """The options of `taglage generate` that give this case."""
        return " ".join(f"{_flag(field.name)} {getattr(self, field.name)}" for field in fields(self))


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
