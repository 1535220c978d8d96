"""Seeded cases of any size. Everything in them is invented, and the same recipe always gives the same case."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from taglage.formats.io.problems import Document
from taglage.formats.schema.case import CASE_FORMAT
from taglage.instances.network import Railway, build_railway, make_junctions_flat
from taglage.instances.parameters import Recipe
from taglage.instances.seeded_random import SeededRandom
from taglage.instances.station_tracks import name_station_tracks
from taglage.instances.traffic import Service, Traffic, clock, date
from taglage.model.rules import RULES_OFF, Rules


class _Join(NamedTuple):
    """A kind of association, made where the wait as applied for lies between the two durations."""

    name: str
    categories: tuple[str, ...]
    min_s: int
    longest_s: int


_TURNAROUND = _Join("turnaround", ("FOH", "FOS", "FOS", "FOL"), 480, 3600)
_CONNECTION = _Join("connection", ("APH", "APS", "APL", "APL", "API"), 240, 1200)
_WAGONS = _Join("wagons", ("AGS", "AGL", "AGI"), 1800, 7200)


def generate(
    recipe: Recipe, name: str | None = None, operating_rules: bool = True, station_tracks: bool = False
) -> Document:
    """The document of a case. Raises InputError if the recipe cannot be followed."""
    recipe.check()
    railway = build_railway(recipe)
    traffic = Traffic(recipe, railway, Rules.advertised_step_s if operating_rules else 1)
    services = list(traffic.services())
    flags = recipe.flags
    if operating_rules:
        make_junctions_flat(railway)
    else:
        flags += " --no-operating-rules"
    if station_tracks:
        flags += " --station-tracks"
        name_station_tracks(recipe, railway, [service.entry for service in services])
    associations = list(_associations(recipe, services))
    if not operating_rules:
        associations = [one | {"holds_track": False} if one["category"][:2] == "FO" else one for one in associations]
    return {
        "format": CASE_FORMAT,
        "name": f"{name or f'Generated, seed {recipe.seed}'} (invented)",
        "description": f"The network, the traffic and the applicants are invented: taglage generate {flags}",
        "criteria": "2021",
        "period": {"from": date(0), "until": date(recipe.days - 1)},
        **({} if operating_rules else {"rules": {"exclusion_price": "published", **RULES_OFF}}),
        "locations": list(railway.locations.values()),
        "links": list(railway.links.values()),
        "trains": [service.entry for service in services],
        "associations": associations,
        "possessions": [_possession(recipe, railway, traffic, number) for number in range(recipe.possessions)],
    }


def _associations(recipe: Recipe, services: list[Service]) -> Iterator[Document]:
    """Each arrival is offered the first departure that suits it, for each kind of association."""
    rng = SeededRandom(recipe.seed, "associations")
    taken = set()
    leaving: dict[str, list[Service]] = defaultdict(list)
    for service in services:
        for at in service.departures_s:
            leaving[at].append(service)
    for source in services:
        for at, arrival_s in source.arrivals_s.items():
            offered = set()
            for target in sorted(leaving[at], key=lambda service: service.departures_s[at]):
                join = _join(source, target, at)
                departure = (target.entry["id"], at)
                if not join or join in offered or (join, departure) in taken:
                    continue
                if join.min_s <= target.departures_s[at] - arrival_s <= join.longest_s:
                    offered.add(join)
                    taken.add((join, departure))
                    category = rng.pick(join.categories)
                    ids = (source.entry["id"], target.entry["id"])
                    if rng.chance(recipe.associations_pct):
                        yield {
                            "id": f"{join.name}-{ids[0]}-{ids[1]}-{at}",
                            "from": ids[0],
                            "to": ids[1],
                            "at": at,
                            "category": category,
                            "min_s": join.min_s,
                            "day_offset": 0,
                        }


def _join(source: Service, target: Service, at: str) -> _Join | None:
    ends = at not in source.departures_s
    starts = at not in target.arrivals_s
    if "freight" in (source.system, target.system):
        return _WAGONS if source.system == target.system and source.line != target.line and ends and starts else None
    if (source.system, source.line) == (target.system, target.line):
        return _TURNAROUND if ends and starts else None
    return _CONNECTION if source.line != target.line and (ends or starts) else None


def _possession(recipe: Recipe, railway: Railway, traffic: Traffic, number: int) -> Document:
    """Work among the trains, on up to ten weekdays. On double track it closes one of the two."""
    rng = SeededRandom(recipe.seed, f"possession {number}")
    link = railway.link(*rng.pick(list(pairwise(rng.pick(railway.lines).stations))))
    length_min = 15 * (rng.between(3, 6) if link["tracks"] == 1 else rng.between(6, 16))
    start_min = max(120, (traffic.start_min + rng.between(0, max(0, traffic.span_min - length_min))) // 5 * 5)
    monday = 7 * rng.between(0, (recipe.days - 1) // 7)
    slack_min = 30 * rng.between(1, 4)
    last = min(recipe.days - 1, monday + rng.between(0, 11))
    track = {"track": rng.between(1, 2)} if link["tracks"] == 2 else {}
    return {
        "id": f"work-{number + 1}",
        "links": [{"from": link["from"], "to": link["to"], **track}],
        "days": {"from": date(monday), "until": date(last), "weekdays": "M-F"},
        "start": clock(start_min),
        "end": clock(start_min + length_min),
        "earliest_start": clock(start_min - slack_min),
        "latest_end": clock(start_min + length_min + slack_min),
        "production_cost_sek": 1000 * rng.between(20, 400),
        "mm_share_pct": 10 * rng.between(4, 9),
    }
