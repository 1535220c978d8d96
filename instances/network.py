"""An invented network: a main line, and lines that branch off it and off each other."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from string import ascii_uppercase

from taglage.formats.io.problems import Document
from taglage.instances.parameters import Recipe
from taglage.instances.seeded_random import SeededRandom
from taglage.model.rules import USUAL_CROSSING_S

_TOWN_EVERY = 4  # stations


@dataclass(frozen=True)
class Line:
    name: str
    stations: list[str]
    double: bool
    approach: list[str]  # the stations before its first, on the line from which it branches


@dataclass
class Railway:
    lines: list[Line] = field(default_factory=list)
    locations: dict[str, Document] = field(default_factory=dict)
    links: dict[frozenset[str], Document] = field(default_factory=dict)
    towns: set[str] = field(default_factory=set)  # where express trains stop

    def link(self, here: str, there: str) -> Document:
        return self.links[frozenset((here, there))]


def build_railway(recipe: Recipe) -> Railway:
    railway = Railway()
    for number in range(recipe.lines):
        _add_line(railway, recipe, number)
    return railway


def _add_line(railway: Railway, recipe: Recipe, number: int) -> None:
    """Each line has at most two branches. The first of them joins it again, and so offers a diversion."""
    name = _letters(number)
    count = recipe.stations
    rng = SeededRandom(recipe.seed, f"line {name}")
    stations = [f"{name}{index + 1}" for index in range(count)]
    approach = []
    if number:
        parent = railway.lines[(number - 1) // 2].stations
        if number % 2:
            junction = rng.between(0, (count - 2) // 3)
            stations[-1] = parent[count - 1 - rng.between(0, (count - 2) // 3)]
        else:
            junction = rng.between(1, count - 2)
        stations[0] = parent[junction]
        approach = parent[:junction]
    double = recipe.tracks == "double" or (recipe.tracks == "mixed" and number % 3 == 0 and recipe.lines > 1)
    railway.lines.append(Line(name, stations, double, approach))

    for index, code in enumerate(stations):
        if index in (0, count - 1):
            tracks = railway.locations[code]["tracks"] + 2 if code in railway.locations else 6 if double else 4
        else:
            tracks = (4 if double else 2) + (index % _TOWN_EVERY == 0 or rng.chance(15))
        if index % _TOWN_EVERY == 0 or index == count - 1:
            railway.towns.add(code)
        railway.locations[code] = {"code": code, "tracks": tracks}
    speed_kmh = rng.pick((160, 200) if double else (120, 140, 160))
    for index, (here, there) in enumerate(pairwise(stations)):
        doubled = double or (recipe.tracks == "mixed" and index < count // 3)
        railway.links[frozenset((here, there))] = {
            "from": here,
            "to": there,
            "km": rng.between(50, 130) / 10,
            "tracks": 2 if doubled else 1,
            "speed_kmh": speed_kmh - 30 if rng.chance(20) else speed_kmh,
        }


def make_junctions_flat(railway: Railway) -> None:
    """Give each junction its sides. Where a branch leaves a double track, its trains cross the other direction's."""
    before: dict[str, list[str]] = defaultdict(list)
    after: dict[str, list[str]] = defaultdict(list)
    for line in railway.lines:
        for here, there in pairwise(line.stations):
            after[here].append(there)
            before[there].append(here)
    for code, location in railway.locations.items():
        if before[code] and after[code] and len(before[code]) + len(after[code]) > 2:
            location["sides"] = [before[code], after[code]]
        for side in filter(None, (before[code], after[code])):
            main, *branches = side
            for branch in branches if railway.link(code, main)["tracks"] == 2 else ():
                moves = {"one": {"event": "arrival", "from": main}, "other": {"event": "departure", "to": branch}}
                location.setdefault("crossings", []).append(moves | {"interval_s": USUAL_CROSSING_S})


def _letters(number: int) -> str:
    """A, B, ... Z, AA, AB, ..."""
    return (_letters(number // 26 - 1) if number >= 26 else "") + ascii_uppercase[number % 26]
