"""Seeded cases whose station tracks differ, and cases in which a train divides or is joined."""

import random

from oracles.annex_cases import with_additions
from oracles.mixed_cases import mixed_case
from oracles.tiny_cases import tiny_case
from taglage.formats.documents.case import build_case
from taglage.model.clock import format_clock, parse_clock


def track_case(seed, trains=None):
    """Of four seeds, one has tracks alone, one the other rules too, one portions as well, and one only portions."""
    chance = random.Random(seed)
    document = (
        mixed_case(seed, trains) if seed % 4 == 1 else tiny_case(seed, seed % 8 == 0, trains or chance.randint(3, 4))
    )
    if seed % 4 >= 2:
        document = with_additions(document, [_portions], chance)
    return document if seed % 4 == 3 else with_station_tracks(document, seed)


def with_station_tracks(document, seed, hours_s=4):
    """`hours_s` is the longest closure of a track."""
    chance = random.Random(seed)
    naming = [lambda trial, _, index=index: _name(trial, index, chance) for index in range(len(document["locations"]))]
    closing = [lambda trial, _: _close(trial, chance, hours_s)] * (chance.random() < 0.4)
    return with_additions(document, [_lengths_and_halts, *naming, *closing, _wishes], chance)


def _lengths_and_halts(document, chance):
    for entry in document["trains"]:
        entry.setdefault("length_m", chance.choice((300, 300, 700)))
        for stop in (entry["stops"][0], entry["stops"][-1]):
            stop.setdefault("dwell_s", chance.choice((0, 0, 2, 4)))


def _name(document, index, chance):
    location = document["locations"][index]
    ends = ((link["from"], link["to"]) for link in document["links"])
    neighbours = [other for pair in ends if location["code"] in pair for other in pair if other != location["code"]]
    for field in ("tracks", "platforms", "track_lengths_m"):
        location.pop(field, None)
    location["station_tracks"] = [
        {"name": str(number), "length_m": chance.choice((400, 800, 800)), "platform": chance.random() < 0.7}
        | {way: [chance.choice(neighbours)] for way in ("from", "to") if chance.random() < 0.25}
        for number in range(1, chance.choice((2, 2, 2, 3)) + 1)
    ]


def _close(document, chance, hours_s):
    location = chance.choice(document["locations"])
    times = [stop["departure"] for entry in document["trains"] for stop in entry["stops"] if "departure" in stop]
    start_s = max(0, parse_clock(chance.choice(times or ["07:00"])) + chance.randint(-3, 3))
    hours = {"start": format_clock(start_s), "end": format_clock(start_s + chance.randint(1, hours_s))}
    row = {"at": location["code"], "station_track": chance.choice("12")}
    if chance.random() < 0.5:
        document["stabling"] = [{"id": "V"} | row | hours]
    else:
        window = {"latest_end": format_clock(parse_clock(hours["end"]) + chance.randint(0, 2))}
        document["possessions"] = [{"id": "N", "stations": [row]} | hours | window]


def _wishes(document, chance):
    for entry in document["trains"]:
        chance.choice(entry["stops"])["station_track"] = chance.choice("12")


def _portions(document, chance):
    """Two trains part from one, or join it. Their stays may overlap its own, and each other's."""
    whole = chance.choice(document["trains"][:2])
    case, joins = build_case(document), chance.random() < 0.5
    end = case.undisturbed(case.trains[whole["id"]]).visits[0 if joins else -1]
    whole["stops"][0 if joins else -1]["dwell_s"] = chance.randint(0, 3)
    document["trains"] = document["trains"][:2]
    document["associations"] = []
    for name in ("u", "v"):
        time_s = end.arrival_s + chance.randint(0, 6) * (-1 if joins else 1)
        own = {"at": end.at, "arrival" if joins else "departure": format_clock(max(0, time_s))}
        stops = [own | {"dwell_s": chance.choice((0, 0, 2))}, {"at": chance.choice(list(case.network.graph[end.at]))}]
        document["trains"].append(
            {"id": name, "category": "RI", "basic_running_s": 20, "stops": stops[:: -1 if joins else 1]}
        )
        ends = {"from": name, "to": whole["id"]} if joins else {"from": whole["id"], "to": name}
        joint = {"at": end.at, "category": "FOL", "min_s": chance.randint(0, 3), "day_offset": 0, "holds_track": True}
        document["associations"].append(ends | joint)
    next(one for one in document["locations"] if one["code"] == end.at)["tracks"] = chance.choice((1, 1, 2))
