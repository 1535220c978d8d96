"""Gives imported trains the operating rules, with values that their published times can keep."""

import math

from taglage.formats.documents.case import build_case
from taglage.formats.exchange.log import Imported, Log
from taglage.formats.exchange.to_case.published_meets import with_published_meets
from taglage.formats.exchange.to_case.sides import proposed_sides
from taglage.formats.io.problems import Document
from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.clock import short_clock
from taglage.model.rules import USUAL_RULES

_ON_THE_STEP = 0.9  # of the departures, for the source to count as being in whole minutes


def with_operating_rules(imported: Imported, margin_pct: float) -> Imported:
    """What the network states is left as it is."""
    document, log = imported
    plain = build_case(document)
    rules = USUAL_RULES | document["rules"]
    if "advertised_step_s" not in document["rules"] and not _is_on_the_step(plain, rules["advertised_step_s"]):
        del rules["advertised_step_s"]
    added = ", ".join(f"{key} {value}" for key, value in rules.items() if key not in document["rules"])
    if added:
        log.assume(f"These operating rules are set, with our estimates: {added}.")
    share = 1 - margin_pct / 100 if rules["applied_times"] == "kept" else 1
    trains = zip(plain.trains.values(), document["trains"], strict=True)
    document = document | {
        "rules": rules,
        "locations": _with_sides(plain, log),
        "trains": [_fitted(plain, train, entry, share, rules.get("advertised_step_s", 1)) for train, entry in trains],
    }
    document = _with_own_reversals(document, log)
    return Imported(with_published_meets(build_case(document), log), log)


def _is_on_the_step(case: Case, step_s: int) -> bool:
    times_s = [stop.departure_s for train in case.trains.values() for stop in train.stops if stop.departure_s]
    return sum(time_s % step_s == 0 for time_s in times_s) >= _ON_THE_STEP * len(times_s)


def _with_sides(case: Case, log: Log) -> list[Document]:
    entries = []
    for code, entry in zip(case.network.locations, case.document["locations"], strict=True):
        if "sides" not in entry and (sides := proposed_sides(case.network, code)):
            log.adjust("location", code, "its sides are proposed from positions", " | ".join(map(", ".join, sides)))
            entry = entry | {"sides": sides}
        entries.append(entry)
    return entries


def _fitted(case: Case, train: Train, entry: Document, share: float, step_s: int) -> Document:
    """With a margin on each link where it could be lost again, and an estimated start moved back to a step."""
    running_s = {}
    for (start, end), time_s in train.running_s.items():
        room_s = case.network.link(start, end).slowest_s - train.template.start_s - train.template.stop_s
        running_s[f"{start}>{end}"] = math.ceil(time_s * share) if time_s <= room_s else time_s
    first, *later = entry["stops"]
    leaves_s = train.stops[0].departure_s
    if leaves_s is not None and leaves_s % step_s and train.category.service == "passenger":
        first = first | {"departure": short_clock(leaves_s - leaves_s % step_s)}
    return entry | {"stops": [first, *later], "running_s": running_s}


def _with_own_reversals(document: Document, log: Log) -> Document:
    """A train whose times leave less for reversing than the rule asks evidently needs no more."""
    case = build_case(document)
    trains = []
    for train, entry in zip(case.trains.values(), document["trains"], strict=True):
        route = case.router.route(train)
        dwells_s = dict(zip(train.stop_positions(route) or (), (stop.dwell_s for stop in train.stops), strict=True))
        turns = (at for at in range(1, len(route) - 1) if case.network.reverses(*route[at - 1 : at + 2]))
        least_s = min((dwells_s.get(at, 0) for at in turns), default=train.reversal_s)
        if least_s < train.reversal_s:
            log.adjust("train", train.id, "its times leave less for reversing than the rule, so it has its own time")
            entry = entry | {"reversal_s": least_s}
        trains.append(entry)
    return document | {"trains": trains}
