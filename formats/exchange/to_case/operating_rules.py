"""Gives an imported case the operating rules, with values that its published times can keep."""

import math
from collections.abc import Mapping, Sequence

from taglage.formats.documents.case import build_case
from taglage.formats.exchange.log import Log
from taglage.formats.exchange.shortest_routes import ShortestRoutes
from taglage.formats.exchange.to_case.map_to_network import Journey
from taglage.formats.exchange.to_case.published_meets import simultaneous_entries
from taglage.formats.exchange.to_case.running_times import Fit
from taglage.formats.exchange.to_case.sides import proposed_sides
from taglage.formats.io.problems import Document
from taglage.model.applications import Train
from taglage.model.clock import short_clock
from taglage.model.network import Network, Route
from taglage.model.rules import RULES_OFF, Rules


def with_operating_rules(
    heading: Document, journeys: Sequence[Journey], passenger: Sequence[Journey], routes: ShortestRoutes, log: Log
) -> Document:
    """The rules and the locations of a case that has no trains yet. What the network states is left as it is."""
    rules = {name: getattr(Rules, name) for name in RULES_OFF} | heading["rules"]
    calls = (call for journey in passenger for call in journey.calls[:-1] if call.halts)
    kept_step_s = math.gcd(rules["advertised_step_s"], *(call.departure_s or 0 for call in calls))
    if "advertised_step_s" not in heading["rules"]:
        rules["advertised_step_s"] = kept_step_s
    elif kept_step_s < rules["advertised_step_s"]:
        log.assume("Some departures are off the network's advertised_step_s, and will be moved to it.")
    if added := ", ".join(f"{key} {value}" for key, value in rules.items() if key not in heading["rules"]):
        log.assume(f"These operating rules are set, with our estimates: {added}.")
    simultaneous = set(simultaneous_entries(journeys, routes, rules["entry_interval_s"]))
    locations = []
    for code, entry in zip(routes.network.locations, heading["locations"], strict=True):
        if "sides" not in entry and (sides := proposed_sides(routes.network, code)):
            log.adjust("location", code, "its sides are proposed from positions", " | ".join(map(", ".join, sides)))
            entry = entry | {"sides": sides}
        if "entry_interval_s" not in entry and code in simultaneous:
            log.adjust("location", code, "trains come in close together there, so simultaneous entry is guessed")
            entry = entry | {"entry_interval_s": 0}
        locations.append(entry)
    return heading | {"rules": rules, "locations": locations}


def fit_to_rules(document: Document, fits: Mapping[str, Fit], log: Log) -> None:
    """Change the document's trains where a rule would keep them from the source's times."""
    case = build_case(document)
    for train, entry in zip(case.trains.values(), document["trains"], strict=True):
        leaves_s = train.stops[0].departure_s
        if leaves_s is not None and leaves_s % train.step_s:  # such as a time estimated at a border
            entry["stops"][0]["departure"] = short_clock(leaves_s - leaves_s % train.step_s)
        if (least_s := _least_reversal_s(case.network, train, fits[train.id].route)) < train.reversal_s:
            log.adjust("train", train.id, "its times leave less for reversing than the rule, so it has its own time")
            entry["reversal_s"] = least_s


def _least_reversal_s(network: Network, train: Train, route: Route) -> int:
    """A train that the source gives less time for reversing than the rule asks evidently needs no more."""
    dwells_s = dict(zip(train.stop_positions(route) or (), (stop.dwell_s for stop in train.stops), strict=True))
    turns = (at for at in range(1, len(route) - 1) if network.reverses(*route[at - 1 : at + 2]))
    return min((dwells_s.get(at, 0) for at in turns), default=train.reversal_s)
