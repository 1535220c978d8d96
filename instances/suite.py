"""The benchmark suite: named cases that are generated when asked for, and the best that is known for each."""

from pathlib import Path
from typing import NamedTuple

from taglage.formats.io.json_file import read_json
from taglage.formats.io.problems import Document
from taglage.instances.generator import generate
from taglage.instances.parameters import Recipe
from taglage.model.errors import InputError, Problem
from taglage.report.text.wording import suggest

KNOWN_FILE = Path(__file__).parent / "known" / "suite.json"


class Member(NamedTuple):
    about: str
    recipe: Recipe
    has_rules: bool = False  # the operating rules, and version 2's other defaults


SUITE = {
    "tiny": Member("A short single track", Recipe(1, stations=5, trains=5, load=2)),
    "dispute": Member("A single track with a possession", Recipe(2, stations=8, trains=10, possessions=1)),
    "morning": Member("A busy single track, for a morning", Recipe(3, stations=14, trains=30, load=2)),
    "single-day": Member("A long single track, for a day", Recipe(4, stations=20, trains=66, load=1.75)),
    "double-day": Member(
        "A double track with single-track working",
        Recipe(5, stations=20, tracks="double", trains=170, freight_pct=30, express_pct=25, possessions=2),
    ),
    "region-week": Member(
        "Four lines with diversions, for a week",
        Recipe(6, lines=4, stations=12, tracks="mixed", trains=300, load=1, days=7, possessions=3),
    ),
    "line-year": Member(
        "A partly doubled line, for a year",
        Recipe(7, stations=16, tracks="mixed", trains=72, load=2, days=364, possessions=4),
    ),
    "country-day": Member(
        "Thirty lines, for a day",
        Recipe(8, lines=30, stations=16, tracks="mixed", trains=2000, load=1.1, possessions=10),
    ),
}
SUITE |= {
    f"{name}-rules": SUITE[name]._replace(about=f"As {name}, under the operating rules", has_rules=True)
    for name in ("dispute", "morning", "single-day", "double-day")
}


def suite_case(name: str) -> Document:
    if name not in SUITE:
        raise InputError(Problem("the suite", f"it has no case '{name}'", suggest(name, SUITE)))
    return generate(SUITE[name].recipe, f"Suite: {name}", operating_rules=SUITE[name].has_rules)


def best_known(file: Path = KNOWN_FILE) -> dict[str, Document]:
    """By name: the case's `sha256`, the lowest `added_sek` found and the highest `bound_sek` proven."""
    return {entry["name"]: entry for entry in read_json(file)["cases"]} if file.exists() else {}
