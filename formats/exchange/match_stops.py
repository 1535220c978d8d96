"""Finds a source's stops among a network's locations: by a mapping file, code, name or position."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from taglage.formats.exchange.log import Log, Match
from taglage.formats.exchange.tables import read_grids, table
from taglage.formats.io.text import tidy
from taglage.model.errors import InputError, Problem
from taglage.model.network import Network
from taglage.report.text.wording import suggest

Position = tuple[float, float]
"""Latitude and longitude in degrees."""

SAME_PLACE_KM = 0.6
SAME_NAME_KM = 5
_STATION_WORDS = {"station", "stn", "stasjon", "centralstation", "central", "c", "resecentrum", "hbf", "bahnhof"}


class Place(NamedTuple):
    """A stop as its source names it."""

    name: str
    codes: tuple[str, ...] = ()
    position: Position | None = None
    station: str = ""  # the name of the station that it is a part of
    platform: str = ""  # its number there


def position(lat: float | None, lon: float | None) -> Position | None:
    """None for what is no position. Feeds write 0, 0 for one that is unknown."""
    if lat is None or lon is None or not (abs(lat) <= 90 and abs(lon) <= 180) or lat == lon == 0:
        return None
    return lat, lon


def straight_km(one: Position, other: Position) -> float:
    shrink = math.cos(math.radians(one[0] + other[0]) / 2)
    return 111.2 * math.hypot(one[0] - other[0], (one[1] - other[1]) * shrink)


def read_mapping(path: Path | None, network: Network) -> dict[str, str | None]:
    """The location for each stop named in a mapping file; None for a stop that is to be left out."""
    if path is None:
        return {}
    mapping: dict[str, str | None] = {}
    problems = []
    for row in table(read_grids(path), str(path), {"stop": (), "location": ()}, {}):
        stop = row.get("stop")
        code = None if row.get("location") in ("", "-") else row.get("location")
        if code is not None and code not in network.locations:
            cause = f"unknown location '{code}'"
            problems.append(Problem(f"{row.place}, column location", cause, suggest(code, network.locations)))
        elif mapping.setdefault(stop, code) != code:
            problems.append(Problem(row.place, f"'{stop}' is mapped a second time", "Keep one of the rows."))
    if problems:
        raise InputError(*problems)
    return mapping


class Matcher:
    def __init__(self, network: Network, mapping: Mapping[str, str | None], log: Log) -> None:
        self._locations = network.locations
        self._mapping = mapping
        self._log = log
        self._used: set[str] = set()
        self._known: dict[Place, str | None] = {}
        self._by: dict[Place, str] = {}
        self._named: dict[str, list[str]] = defaultdict(list)
        self.positions: dict[str, Position] = {}
        for code, location in network.locations.items():
            for key in {_folded(location.name), _bare(location.name)}:
                self._named[key].append(code)
            if here := position(location.lat, location.lon):
                self.positions[code] = here

    def find(self, place: Place) -> str | None:
        """The code of the location that `place` is, or None."""
        if place not in self._known:
            code, by = self._search(place)
            self._known[place] = code
            self._by[place] = by
            if code is not None:
                self._log.matched.append(Match(place.name, code, by))
        return self._known[place]

    def rivals(self, place: Place) -> list[str]:
        """The locations that `place` could equally be, if only its position found it."""
        if place.position is None or not self._by.get(place, "").startswith("position"):
            return []
        return [code for code, there in self.positions.items() if straight_km(place.position, there) <= SAME_PLACE_KM]

    def prefer(self, place: Place, code: str) -> None:
        self._log.matched.remove(Match(place.name, self._known[place] or "", self._by[place]))
        self._known[place] = code
        self._by[place] = "position, and the trains' ways"
        self._log.matched.append(Match(place.name, code, self._by[place]))

    def hint(self, place: Place) -> str:
        """Help for writing a mapping row for a place that was not found."""
        if self._mapped(place) is not None:
            return "left out by the mapping file"
        if len(same := self._named.get(_bare(place.name), ())) > 1:
            return f"it could be {' or '.join(same)}"
        if nearest := self._nearest(place):
            return f"the nearest is {nearest[1]}, {self._locations[nearest[1]].name}, at {nearest[0]:.1f} km"
        name = _bare(place.name)
        alike = [key for key in self._named if key.split()[:1] == name.split()[:1]]
        alike += get_close_matches(name, self._named, 1, 0.8)
        return next((f"perhaps {code}, {self._locations[code].name}" for key in alike for code in self._named[key]), "")

    def note_unused_mapping(self) -> None:
        for stop in self._mapping:
            if stop not in self._used:
                self._log.leave_out("mapping row", stop, "no such stop is used in the period")

    def _mapped(self, place: Place) -> str | None:
        names = (*place.codes, place.name)
        exact = next((name for name in names if name in self._mapping), None)
        return exact or next((stop for stop in self._mapping if _folded(stop) == _folded(place.name)), None)

    def _search(self, place: Place) -> tuple[str | None, str]:
        if (stop := self._mapped(place)) is not None:
            self._used.add(stop)
            return self._mapping[stop], "the mapping file"
        for code in place.codes:
            if code in self._locations and self._near(place, code):
                return code, "code"
        for key in (_folded(place.name), _bare(place.name)):
            if len(named := [code for code in self._named.get(key, ()) if self._near(place, code)]) == 1:
                return named[0], "name"
        if (nearest := self._nearest(place)) and nearest[0] <= SAME_PLACE_KM:
            return nearest[1], f"position, {nearest[0]:.1f} km"
        return None, ""

    def _near(self, place: Place, code: str) -> bool:
        """Sources disagree on whether latitude comes first, so either order will do to confirm a code or name."""
        here = place.position
        there = self.positions.get(code)
        return not here or not there or min(straight_km(here, there), straight_km(here[::-1], there)) <= SAME_NAME_KM

    def _nearest(self, place: Place) -> tuple[float, str] | None:
        if (here := place.position) is None:
            return None
        return min(((straight_km(here, there), code) for code, there in self.positions.items()), default=None)


def _folded(name: str) -> str:
    return " ".join(tidy(name).casefold().split())


def _bare(name: str) -> str:
    """'Halmstads central' and 'Halmstad C' both become 'halmstad'."""
    words = re.findall(r"\w+", unicodedata.normalize("NFC", name).casefold().replace("ø", "ö").replace("æ", "ä"))
    return " ".join(word.removesuffix("s") for word in words if word not in _STATION_WORDS) or _folded(name)
