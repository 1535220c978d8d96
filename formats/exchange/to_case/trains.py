"""A case from a timetable and a network."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from taglage.formats.documents.values import write_days
from taglage.formats.documents.variants import variant_names
from taglage.formats.exchange.log import Imported, Log
from taglage.formats.exchange.match_stops import SAME_PLACE_KM, Matcher, read_mapping
from taglage.formats.exchange.periods import period_entry
from taglage.formats.exchange.shortest_routes import ShortestRoutes
from taglage.formats.exchange.to_case import categories
from taglage.formats.exchange.to_case.associations import Associations
from taglage.formats.exchange.to_case.coupled_trips import uncouple
from taglage.formats.exchange.to_case.map_to_network import Journey, Placer
from taglage.formats.exchange.to_case.operating_rules import fit_to_rules, with_operating_rules
from taglage.formats.exchange.to_case.parallel_lines import time_parallel_lines
from taglage.formats.exchange.to_case.published_meets import hold_departures_for_meets, move_arrivals_before_meets
from taglage.formats.exchange.to_case.running_times import Fit, fit, keep_routes
from taglage.formats.exchange.to_case.same_train import join_same_trains
from taglage.formats.exchange.to_case.source import Call, Timetable
from taglage.formats.exchange.to_case.station_tracks import note_wishes
from taglage.formats.exchange.to_case.technical_times import shorten_running_times
from taglage.formats.io.problems import Document
from taglage.formats.schema.case import case_lists
from taglage.model.calendar import Period
from taglage.model.case import Case
from taglage.model.clock import short_clock
from taglage.model.errors import InputError, Problem
from taglage.model.rules import RULES_OFF

_SPEED_ELSEWHERE = 0.7  # of the mean: with free routes, a shorter byway must not pass for the main line
_NETWORK = (
    "format", "criteria", "period", "rules", "locations", "links", "templates", "train_rates", "association_rates",
)  # fmt: skip


def network_of(case: Case) -> Document:
    """A case's document without anything that is applied for, and without its name and notes.

    It is to get new trains, so it has only the rules that its file states. The rest take today's defaults.
    """
    rules = (case.origin.as_stored or case.document).get("rules")
    network = {key: case.document[key] for key in _NETWORK if key in case.document and key != "rules"}
    return network | ({"rules": rules} if rules else {})


def lay_timetable(
    timetable: Timetable,
    base: Case,
    source: Path,
    mapping: Path | None,
    rules: Path | None,
    log: Log,
    margin_pct: float | None,
) -> Imported:
    """The network, rules and templates of `base`, with the timetable's trains and connections as applications.

    With a margin they get the operating rules. Without, and from a plan of ours, they run just as in the source.
    """
    margin_pct = None if timetable.is_our_plan else margin_pct
    period = timetable.period
    rates = base.criteria.trains
    own_rules = categories.read_rules(rules, rates)
    routes = ShortestRoutes(base.network)
    matcher = Matcher(base.network, read_mapping(mapping, base.network), log)
    journeys = Placer(routes, matcher, log).journeys(timetable.runs)
    connections = timetable.connections
    if not journeys:
        cause = f"no train runs on the network from {period.first} to {period.last}"
        raise InputError(
            Problem(str(source), cause, f"Check the dates, the network and the mapping.{log.why_nothing()}")
        )
    if timetable.has_coupled:
        journeys, vehicles = join_same_trains(journeys, log)
        journeys, couplings = uncouple(journeys, log)
        connections = [*connections, *vehicles, *couplings]
    _name(journeys, log)
    chosen = {j.id: rates[categories.category_of(j.run, *_km_and_hours(j, routes), own_rules, rates)] for j in journeys}
    published = {journey.id: journey.calls for journey in journeys}
    if margin_pct is not None:
        move_arrivals_before_meets(journeys, routes, base.rules.meeting_margin_s, log)
    elsewhere = 1 if margin_pct is None else _SPEED_ELSEWHERE
    fits = {j.id: fit(j, base.templates[chosen[j.id].template], routes, log, elsewhere) for j in journeys}
    has_margins = any(stay.quickest_s for one in fits.values() for stay in one.stays)
    document = _heading(base, source, period, log)
    if margin_pct is None:
        document["rules"] = RULES_OFF | document["rules"]
    else:
        passenger = [journey for journey in journeys if chosen[journey.id].service == "passenger"]
        document = with_operating_rules(document, journeys, passenger, routes, log)
        margin_pct *= document["rules"]["applied_times"] == "kept"
    if margin_pct and not has_margins:
        kinds = {j.id: (j.run.operator, j.run.kind, chosen[j.id].code) for j in journeys}
        shorten_running_times(fits, kinds, base.network, margin_pct)
    if margin_pct and timetable.is_advertised:  # among applications, the same times would be a real conflict
        hold_departures_for_meets(journeys, fits, routes, base.rules.meeting_margin_s, log)
    if margin_pct is not None:
        time_parallel_lines(fits.values(), routes)
    templates = {entry["code"]: entry for entry in document.get("templates", ())}
    document["templates"] = list((templates | {f.template["code"]: f.template for f in fits.values()}).values())
    for journey in journeys:
        note_wishes(fits[journey.id].stays, journey.calls, base.network, log)
    document["trains"] = [_entry(j, chosen[j.id].code, fits[j.id], period) for j in journeys]
    if margin_pct is None:
        keep_routes(document, fits, log)
    else:
        fit_to_rules(document, fits, log)
        for entry in document["trains"]:
            _note_published_times(entry["stops"], published[entry["id"]])
    matched = len(log.matched)
    services = {name: category.service for name, category in chosen.items()}
    document["associations"] = Associations(journeys, fits, services).entries(connections, matcher, period, log)
    del log.matched[matched:]
    matcher.note_unused_mapping()
    _state_running(has_margins, margin_pct, log)
    _state_assumptions(Counter(category.code for category in chosen.values()), rules, log)
    return Imported(document, log)


def _name(journeys: Sequence[Journey], log: Log) -> None:
    for journey, name in zip(journeys, variant_names(journey.run.number for journey in journeys), strict=True):
        journey.id = name
        if name != journey.run.number:
            log.assume("A train number with several sets of times becomes several trains: 48, 48/2 and so on.")


def _km_and_hours(journey: Journey, routes: ShortestRoutes) -> tuple[float, float]:
    """Of the whole run, on the network or not."""
    km = sum(routes.km(routes.between(*pair) or ()) for pair in pairwise(journey.stops))
    times = [time_s for call in journey.calls if (time_s := call.first_s) is not None]
    outside_s = journey.before.duration_s + journey.after.duration_s
    return km + journey.before.km + journey.after.km, (times[-1] - times[0] + outside_s) / 3600


def _heading(base: Case, source: Path, period: Period, log: Log) -> Document:
    document = network_of(base)
    for key in (key for key in case_lists() if key not in _NETWORK):
        for index, entry in enumerate(base.document.get(key) or (), 1):
            name = str(entry.get("id") or entry.get("code") or f"number {index}")
            kind = "service class" if key == "service_classes" else key.removesuffix("s")
            log.leave_out(kind, name, "only the network is taken from --network; see 'merge'")
    about = f"Trains imported from {source.name}, with categories set by rule. {base.document.get('description') or ''}"
    rules = dict(document.get("rules") or {})
    named = {"format": document["format"], "name": source.stem or source.resolve().name, "description": about.strip()}
    return named | {"period": None, "rules": None} | document | named | {"period": period_entry(period), "rules": rules}


def _entry(journey: Journey, category: str, fitted: Fit, period: Period) -> Document:
    entry = {
        "id": journey.id,
        "applicant": journey.run.operator,
        "category": category,
        "days": None if journey.days == period.every_day else write_days(journey.days, period),
        "template": fitted.template["code"],
        "outside_km": round(journey.before.km + journey.after.km, 1),
        "outside_s": journey.before.duration_s + journey.after.duration_s,
        "stops": fitted.stop_entries(),
    }
    return {key: value for key, value in entry.items() if value} | {"running_s": fitted.running_s}


def _note_published_times(stops: list[Document], calls: Sequence[Call]) -> None:
    """Where a time has been moved, the stop keeps the source's. A stop with a single time states no arrival."""
    for stop, call in zip(stops, calls, strict=True):
        has_arrival = call is calls[-1] or call.arrival_s != call.departure_s
        for event, time_s in (("arrival", call.arrival_s if has_arrival else None), ("departure", call.departure_s)):
            if event in stop and time_s is not None and stop[event] != short_clock(time_s):
                stop[f"published_{event}"] = short_clock(time_s)


def _state_running(has_margins: bool, margin_pct: float | None, log: Log) -> None:
    free = "" if margin_pct is None else " It may take any other."
    log.assume(f"Between its stops a train takes the shortest route, with single track counted as 30 % longer.{free}")
    if has_margins:
        ahead = ", so an unhindered train runs ahead of the source's times by it" if margin_pct is None else ""
        log.assume(
            f"Running times are the source's least ones, where it states them. The margin is free to use{ahead}."
        )
    elif margin_pct:
        log.assume(
            "Between two stops a train needs the least time that the source gives any train of its operator and kind, "
            f"less a margin of {margin_pct:g} %. It keeps its own times, and may spend the rest where it likes."
        )
    else:
        log.assume(
            "Running times are the source's, spread over the links by distance, so no train can run faster than "
            "in the source."
        )
    share = "" if margin_pct is None else f"{_SPEED_ELSEWHERE * 100:.0f} % of "
    log.assume(f"On other links a train runs at {share}its mean speed. Its first time is its preference time.")


def _state_assumptions(tally: Counter[str], rules: Path | None, log: Log) -> None:
    means = Counter(match.by.split(",")[0] for match in dict.fromkeys(log.matched))
    log.assume(
        f"Stops were matched by {', '.join(f'{by} ({number})' for by, number in means.most_common())}"
        + (f"; by position means within {SAME_PLACE_KM * 1000:.0f} m." if "position" in means else ".")
    )
    log.assume(
        f"Categories: {', '.join(f'{number} {code}' for code, number in tally.most_common())}. They are set "
        + (f"by {rules.name}; else " if rules else "")
        + f"{categories.DEFAULT_IN_WORDS}."
        + ("" if rules else " Change that with --categories.")
    )
