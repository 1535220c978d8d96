"""Invented station tracks, and the lengths of the trains that must fit them."""

from taglage.formats.io.problems import Document
from taglage.instances.network import Railway
from taglage.instances.parameters import Recipe
from taglage.instances.seeded_random import SeededRandom

_MAIN_M = 750
_LOOPS_M = (450, 650, 750)
_FREIGHT_M = (430, 630, 630, 730)
_PASSENGER_M = (80, 110, 160)


def name_station_tracks(recipe: Recipe, railway: Railway, trains: list[Document]) -> None:
    """Along a double track, each track serves one direction, unless a train begins or ends there."""
    rng = SeededRandom(recipe.seed, "station tracks")
    for train in trains:
        train["length_m"] = rng.pick(_FREIGHT_M if train["category"].startswith("G") else _PASSENGER_M)
    ends = {train["stops"][end]["at"] for train in trains for end in (0, -1)}
    for code, location in railway.locations.items():
        links = {other: link for pair, link in railway.links.items() if code in pair for other in pair - {code}}
        is_double = len(links) == 2 and all(link["tracks"] == 2 for link in links.values())
        location["station_tracks"] = []
        for number in range(location.pop("tracks")):
            is_main = number < 1 + is_double
            track: Document = {"name": str(number + 1), "length_m": _MAIN_M if is_main else rng.pick(_LOOPS_M)}
            track["platform"] = is_main or rng.chance(60)
            if is_double and code not in ends:
                way = list(links)[:: -1 if number % 2 else 1]
                track |= {"from": way[:1], "to": way[1:]}
            location["station_tracks"].append(track)
