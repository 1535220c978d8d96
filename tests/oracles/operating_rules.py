"""Adds the operating rules to a seeded case, alone or together."""

import copy
import random

from taglage.formats.documents.case import build_case
from taglage.model.clock import format_clock

RULES = ("kept", "step", "entry", "crossings", "reversal", "other track")


def with_operating_rules(document, seed):
    """A third of the seeds give one rule. A tiny case, which counts in single seconds, gets values to match."""
    rng, document = random.Random(seed), copy.deepcopy(document)
    unit_s = 1 if document["rules"]["max_shift_s"] < 60 else 60
    chosen = [rng.choice(RULES)] if rng.random() < 1 / 3 else [rule for rule in RULES if rng.random() < 0.65]
    case, rules = build_case(document), document["rules"]
    if "kept" in chosen:
        rules["applied_times"] = "kept"
        for entry in document["trains"]:
            _add_times(rng, entry, case, unit_s)
    if "step" in chosen:
        rules["advertised_step_s"] = rng.choice((2, 3) if unit_s == 1 else (30, 60, 60))
    if "entry" in chosen:
        rules["entry_interval_s"] = rng.randint(1, 3) * unit_s
        rng.choice(document["locations"])["entry_interval_s"] = rng.randint(0, 2) * unit_s
    for entry in document["locations"]:
        neighbours = list(case.network.graph.adj[entry["code"]])
        if "crossings" in chosen and rng.random() < 0.5:
            entry["crossings"] = [
                {
                    "one": _move(rng, neighbours),
                    "other": _move(rng, neighbours),
                    "interval_s": rng.randint(1, 3) * unit_s,
                }
                for _ in range(rng.randint(1, 2))
            ]
        if "reversal" in chosen and rng.random() < 0.5:
            cut = rng.randint(0, len(neighbours))
            rng.shuffle(neighbours)
            entry["sides"] = [neighbours[:cut], neighbours[cut:]]
    if "reversal" in chosen:
        rules["reversal_s"] = rng.randint(1, 2) * unit_s
        rng.choice(document["trains"])["reversal_s"] = rng.randint(0, 3) * unit_s
    if "other track" in chosen:
        rules["other_track"] = "during_works"
        _double_the_worked_links(rng, document)
    return document


def _add_times(rng, entry, case, unit_s):
    """Further preferred times, each a little later than the train needs."""
    train = case.trains[entry["id"]]
    if len(train.preferred) > 1 or rng.random() < 0.25:
        return
    late_s = 0
    for stop, visit in list(zip(entry["stops"], train.at_stops(case.undisturbed(train)), strict=True))[1:]:
        late_s += rng.randint(0, 2 * unit_s)
        event = "arrival" if stop is entry["stops"][-1] else rng.choice(("arrival", "departure", None))
        if event and visit.departure_s - visit.arrival_s < 3600:
            stop[event] = format_clock(getattr(visit, f"{event}_s") + late_s)
    if rng.random() < 0.6:
        entry["stops"][0]["preference"] = "departure"


def _move(rng, neighbours):
    ends = {end: rng.choice(neighbours) for end in ("from", "to") if rng.random() < 0.4}
    return {"event": rng.choice(("arrival", "departure"))} | ends


def _double_the_worked_links(rng, document):
    closed = {frozenset((row["from"], row["to"])) for one in document["possessions"] for row in one.get("links", ())}
    for link in document["links"]:
        if frozenset((link["from"], link["to"])) in closed:
            link["tracks"] = max(2, link["tracks"])
        if link["tracks"] == 2 and rng.random() < 0.15:
            link["both_directions"] = True
