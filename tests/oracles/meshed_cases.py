"""Seeded cases on a line with several ways round, where margins and reversals have a say in the choice of route."""

import random

from support import line, train
from taglage.formats.documents.case import build_case
from taglage.model.clock import format_clock

LINE = "ABCDEF"
_WAYS = ((0.8, 40), (0.9, 50), (0.98, 60), (1.0, 90), (1.03, 60), (1.1, 80), (1.3, 100))  # share of the length, km/h


def meshed_case(seed):
    rng = random.Random(seed)
    document = line(LINE, km=6)
    document["templates"] = [{"code": "T", "speed_kmh": 100, "start_s": rng.choice((0, 40)), "stop_s": 20}]
    for link in document["links"]:
        link["speed_kmh"] = 60
    for code in "XYZ"[: rng.randint(1, 3)]:
        first = rng.randrange(len(LINE) - 1)
        last = min(len(LINE) - 1, first + rng.choice((1, 1, 2)))
        share, speed_kmh = rng.choice(_WAYS)
        half = {"km": round(3 * (last - first) * share, 2), "speed_kmh": speed_kmh}
        document["locations"].append({"code": code})
        document["links"] += [{"from": LINE[first], "to": code} | half, {"from": code, "to": LINE[last]} | half]
    for number in range(rng.choice((2, 2, 3))):
        stops = "".join(at for at in LINE if at in "AF" or rng.random() < 0.25)[:: -1 if number % 2 else 1]
        leaves = format_clock(7 * 3600 + 60 * rng.randint(0, 20))
        document["trains"].append(train(str(number), stops, leaves, rng.choice(("RS", "FX", "GT"))))
    document["rules"] = {"advertised_step_s": rng.choice((1, 1, 60)), "reversal_s": rng.choice((0, 120, 400))}
    case = build_case(document)
    for location in rng.sample(document["locations"], 2):
        neighbours = rng.sample(list(near := case.network.graph.adj[location["code"]]), len(near))
        cut = rng.randint(0, len(neighbours))
        location["sides"] = [neighbours[:cut], neighbours[cut:]]
    if rng.random() < 0.75:
        document["rules"]["applied_times"] = "kept"
        for entry in document["trains"]:
            _apply_for_times(rng, entry, case)
    return document


def _apply_for_times(rng, entry, case):
    one = case.trains[entry["id"]]
    late_s = 0
    for stop, visit in list(zip(entry["stops"], one.at_stops(case.undisturbed(one)), strict=True))[1:]:
        late_s += rng.choice((-30, 0, 40, 90, 200))
        if rng.random() < 0.8:
            stop["arrival"] = format_clock(visit.arrival_s + late_s)
