"""The published rates (annex, tables 5.1 and 5.2) and our estimates of the running-time templates."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

EDITIONS = ("2016", "2018", "2021")
CREW_CATEGORIES = ("PTH", "PTS", "PTL")  # in the application form, but with no published rates


@dataclass(frozen=True)
class TrainCategory:
    code: str
    service: str  # passenger, freight or empty
    time_sek_min: int  # B
    distance_sek_km: int  # C
    displacement_sek_min: int  # D
    benefit_limit_pct: int  # J
    base_time_correction_pct: int  # K
    template: str  # L


@dataclass(frozen=True)
class AssociationCategory:
    code: str
    service: str  # passenger, freight, vehicle or crew
    duration_sek_min: int  # L
    broken_sek: int  # M


@dataclass(frozen=True, eq=False)
class Template:
    code: str
    speed_kmh: Fraction
    start_s: int = 0
    stop_s: int = 0
    supplement_pct: Fraction = Fraction(0)
    estimated: bool = False  # built in, not given by the case


@dataclass(frozen=True)
class Criteria:
    edition: str
    trains: Mapping[str, TrainCategory]
    associations: Mapping[str, AssociationCategory]
    own: tuple[str, ...] = ()  # the categories whose rates the case gives itself


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / "rates" / f"{name}.toml").read_text(encoding="utf-8"))


@cache
def criteria(edition: str) -> Criteria:
    tables = _read(edition)
    return Criteria(
        edition,
        {
            code: TrainCategory(code, row["service"], row["B"], row["C"], row["D"], row["J"], row["K"], row["L"])
            for code, row in tables["trains"].items()
        },
        {
            code: AssociationCategory(code, row["service"], row["L"], row["M"])
            for code, row in tables["associations"].items()
        },
    )


@cache
def built_in_templates() -> Mapping[str, Template]:
    return {
        code: Template(code, Fraction(row["speed_kmh"]), row["start_s"], row["stop_s"], estimated=True)
        for code, row in _read("templates").items()
    }
