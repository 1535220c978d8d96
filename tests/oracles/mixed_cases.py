"""Seeded cases in which every field that bears on cost may meet every other, under the operating rules."""

import random
from itertools import pairwise

from oracles.annex_cases import ADDITIONS, with_additions
from oracles.meshed_cases import meshed_case
from oracles.operating_rules import with_operating_rules
from oracles.tiny_cases import FREIGHT, PASSENGER, tiny_case
from taglage.formats.documents.case import build_case
from taglage.model.clock import format_clock, parse_clock


def mixed_case(seed, trains=None):
    """A tiny case, with two additions from each list, the operating rules, and sometimes a wished route."""
    chance = random.Random(seed)
    document = tiny_case(seed, requirements=seed % 4 == 0, trains=trains)
    additions = [ADDITIONS[seed % len(ADDITIONS)], chance.choice(ADDITIONS), FURTHER[seed % len(FURTHER)]]
    document = with_additions(document, [*additions, chance.choice(FURTHER)], chance)
    last = [lambda trial, _: trial.update(with_operating_rules(trial, seed)), *[_wished_route] * (seed % 5 == 0)]
    return with_additions(document, last, chance)


def meshed_case_with_rates(seed):
    """Ways round, for trains whose rates differ by section, by date and by correction."""
    chance, document = random.Random(seed), meshed_case(seed)
    for entry in document["trains"]:
        others = FREIGHT if entry["category"] in FREIGHT else PASSENGER
        one, two = chance.choice(list(pairwise(entry["stops"])))
        if len(entry["stops"]) > 2 or chance.random() < 0.3:
            entry["sections"] = [{"from": one["at"], "to": two["at"], "category": chance.choice(others)}]
        if chance.random() < 0.3:
            entry["new_traffic"] = {"start": "2026-01-01", "category": chance.choice(others)}
    if chance.random() < 0.3:
        value = {"parameter": chance.choice("BC"), "value": chance.choice((1, 90, 700))}
        document["corrections"] = [{"train": "0", "kind": "value", "reason": "test"} | value]
    return document


def _works_margin(document, chance):
    document["rules"]["works_margin_s"] = chance.randint(1, 2)
    if not document["possessions"]:
        link = chance.choice(document["links"])
        start_s = parse_clock(chance.choice(document["trains"])["stops"][0]["departure"]) + chance.randint(-4, 4)
        hours = {"start": start_s, "end": start_s + 2, "latest_end": start_s + chance.randint(2, 4)}
        work = {"id": "W", "links": [{"from": link["from"], "to": link["to"]}]}
        document["possessions"] = [work | {name: format_clock(time_s) for name, time_s in hours.items()}]


def _dwells_at_the_ends(document, chance):
    for location in document["locations"]:
        location.setdefault("tracks", chance.choice((1, 1, 2)))
    for entry in document["trains"]:
        for stop in (entry["stops"][0], entry["stops"][-1]):
            stop["dwell_s"] = chance.choice((0, 1, 2, 4))


def _standing_vehicle(document, chance):
    """Its stay may overlap the dwells at the ends, which is then one track and not two."""
    source = chance.choice(document["trains"])
    case, last = build_case(document), source["stops"][-1]
    leaves_s = case.undisturbed(case.trains[source["id"]]).visits[-1].arrival_s + chance.randint(0, 5)
    stops = [{"at": last["at"], "departure": format_clock(leaves_s), "dwell_s": chance.randint(0, 3)}]
    stops.append({"at": chance.choice(list(case.network.graph[last["at"]]))})
    last["dwell_s"] = chance.randint(0, 3)
    document["trains"] = [
        *document["trains"][:3],
        {"id": "on", "category": "RI", "basic_running_s": 20, "stops": stops},
    ]
    next(one for one in document["locations"] if one["code"] == last["at"])["tracks"] = chance.choice((1, 1, 2))
    joint = {"from": source["id"], "to": "on", "at": last["at"], "category": "FOL", "min_s": chance.randint(0, 3)}
    document["associations"] = [joint | {"day_offset": 0, "holds_track": True}]


def _too_quick_for_the_line(document, chance):
    link = chance.choice(document["links"])
    link["speed_kmh"] = 120
    chance.choice(document["trains"])["running_s"] = {f"{link['from']}>{link['to']}": 1}


def _reserved(document, chance):
    entry = chance.choice(document["trains"])
    entry |= {"reserved": True, "category": chance.choice(FREIGHT), "basic_running_s": chance.randint(3, 30)}


def _beyond_the_network(document, chance):
    chance.choice(document["trains"]).update(outside_km=chance.randint(0, 2), outside_s=chance.randint(1, 9))
    document["rules"]["exclusion_price"] = "own_time"


def _wished_route(document, chance):
    chance.choice(document["trains"])["via"] = [chance.choice(document["locations"])["code"]]


FURTHER = (
    *(_works_margin, _dwells_at_the_ends, _standing_vehicle, _too_quick_for_the_line),
    *(_reserved, _beyond_the_network),
)
