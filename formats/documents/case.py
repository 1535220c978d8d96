"""Builds a case from its document, or reports everything that is wrong with it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from taglage.formats.documents.associations import AssociationReader
from taglage.formats.documents.corrections_and_systems import Corrections, read_systems
from taglage.formats.documents.junctions import check_neighbours, read_crossings
from taglage.formats.documents.migration import as_stored, migrated
from taglage.formats.documents.own_rates import with_own_rates
from taglage.formats.documents.place_names import replace_names
from taglage.formats.documents.possessions import PossessionReader
from taglage.formats.documents.properties_and_classes import ClassReader
from taglage.formats.documents.station_tracks import read_tracks
from taglage.formats.documents.trains import TrainReader
from taglage.formats.documents.values import exact, rows_of
from taglage.formats.documents.variants import check_variants, spell_out_variants
from taglage.formats.documents.via_points import with_via_points
from taglage.formats.io import limits
from taglage.formats.io.json_file import tidy_document
from taglage.formats.io.problems import Document, Locate, Model, Problems, Where, json_locator
from taglage.formats.schema import case as schema
from taglage.formats.schema import rates_and_operations as operations
from taglage.model.applications import WorkHours
from taglage.model.calendar import Period
from taglage.model.case import Case
from taglage.model.criteria.editions import EDITIONS, Template, built_in_templates, criteria
from taglage.model.network import Clearances, Link, Location, Network
from taglage.model.origin import Doubt, Origin
from taglage.model.routing import Router
from taglage.model.rules import Rules
from taglage.report.text.language import tr

_LISTS = schema.case_lists()


def build_case(document: Document, locate: Locate | None = None, readings: Sequence[Doubt] = ()) -> Case:
    """Raises InputError with every fault found, each placed by `locate`."""
    made_from: dict[Where, Where] = {}
    origin = Origin(locate or json_locator("case", document), made_from)
    problems = Problems(origin.place)
    require_case_format(migrated(document), problems)
    document = tidy_document(document)
    replace_names(document, problems)
    given, copies = spell_out_variants(document)
    document = migrated(given)
    made_from |= copies
    if document.get("trains") and not document.keys() & {"locations", "links"}:
        problems.add((), tr("there are trains but no network"), tr("Add locations and links, or use 'taglage merge'."))
        problems.raise_any()
    heading: Document = {
        key: [] if key in _LISTS and isinstance(value, list) else value for key, value in document.items()
    }
    head = problems.parse(schema.CaseFile, heading | {"criteria": str(document.get("criteria", "2021"))})
    # A faulty heading is already noted. Go on with what can be had of it, to find the other faults too.
    given_period = problems.parse(schema.PeriodEntry, document["period"], ("period",)) if "period" in document else None
    period = Period(given_period.first, given_period.until) if given_period else None
    edition = str(document.get("criteria"))
    rates = criteria(edition if edition in EDITIONS else "2021")
    rules = _rules(head.rules if head and head.rules else schema.RulesEntry())
    known = schema.Known(
        {
            "location": _names(document, "locations", "code", problems),
            "template": _names(document, "templates", "code", problems) | built_in_templates().keys(),
            "train": _names(document, "trains", "id", problems) | _names(document, "transport_paths", "id", problems),
            "class": _names(document, "service_classes", "code", problems),
        },
        period,
    )
    _names(document, "associations", "id", problems)
    for key in ("train_rates", "association_rates"):
        _names(document, key, "code", problems)
    _names(document, "systems", "id", problems)
    for name in sorted(_names(document, "possessions", "id", problems) & _names(document, "stabling", "id", problems)):
        problems.add(("stabling",), tr("a possession has the id '{name}' too", name=name), tr("Give each its own id."))
    if head and head.rates_file:
        problems.add(("rates_file",), tr("the case was not read from a file"), tr("Give the rates in the case itself."))

    def entries(key: str, model: type[Model]) -> list[tuple[Where, Model]]:
        parsed = (
            ((key, index), problems.parse(model, raw, (key, index), known))
            for index, raw in enumerate(rows_of(document, key))
        )
        return [(where, entry) for where, entry in parsed if entry is not None]

    own_rates = (
        entries("train_rates", operations.TrainRatesEntry),
        entries("association_rates", operations.AssociationRatesEntry),
    )
    rates = with_own_rates(rates, *own_rates, problems)
    known.names |= {"train category": rates.trains, "association category": rates.associations}
    before = len(problems)
    places = entries("locations", schema.LocationEntry)
    locations = [_location(where, entry, rules, problems) for where, entry in places]
    network = Network(locations, _links(entries("links", schema.LinkEntry), rules, problems))
    network_is_whole = len(problems) == before
    for where, place in places if network_is_whole else ():
        check_neighbours(where, place, network, problems)
    for (where, place), location in zip(places, locations, strict=True):
        if place.tracks is None and location.tracks is None and network.graph.degree(place.code) > 1:
            cause = tr("{at} has no number of tracks, and trains can meet there", at=place.code)
            remedy = tr("Give its 'tracks': 1 if it has no loop, or 'any' if it holds all that come.")
            problems.add((*where, "tracks"), cause, remedy)
    templates = {
        **built_in_templates(),
        **{e.code: _template(e) for _, e in entries("templates", schema.TemplateEntry)},
    }
    trains = entries("trains", schema.TrainEntry)
    if network_is_whole and any(entry.via for _, entry in trains):
        document = with_via_points(document, trains, network, problems)
        trains = entries("trains", schema.TrainEntry)
    document, made = ClassReader(problems, known).expand(document)
    first_made = len(rows_of(document, "trains")) - len(made)
    made_from |= {("trains", index): where for index, (where, _) in enumerate(made, first_made)}
    trains += made
    associations = entries("associations", schema.AssociationEntry)
    possessions = entries("possessions", schema.PossessionEntry)
    systems = entries("systems", operations.SystemEntry)
    stabling = entries("stabling", operations.StablingEntry)
    corrections = Corrections(entries("corrections", operations.CorrectionEntry), problems)
    if period is None:
        problems.raise_any()
    assert period is not None
    name = head.name if head and head.name else "Unnamed case"
    case = Case(name, rates, period, rules, network, templates, {}, (), (), document, Router(network))
    train_reader = TrainReader(case, problems, network_is_whole, corrections)
    read_trains = train_reader.trains(trains)
    association_reader = AssociationReader(case, read_trains, train_reader.unrouted, problems, corrections)
    possession_reader = PossessionReader(case, problems, network_is_whole, corrections)
    possession_reader.leave_named_tracks(row for _, entry in possessions for row in entry.stations)
    possession_reader.leave_named_tracks(entry for _, entry in stabling)
    case = replace(
        case,
        trains=read_trains,
        associations=association_reader.associations(associations),
        possessions=possession_reader.possessions(possessions),
        stabling=tuple(possession_reader.stabling(stabling)),
    )
    if not len(problems):  # an application with a fault is left out
        corrections.note_unknown()
    case = replace(case, systems=tuple(read_systems(case, systems, problems)), work_hours=_work_hours(case))
    check_variants(case, {entry.id: where for where, entry in trains}, problems)
    problems.raise_any()
    return replace(
        case, origin=replace(origin, readings=(*readings, *problems.readings), as_stored=as_stored(given, document))
    )


def checked_document(document: Document, locate: Locate) -> Document:
    """A valid case's document. An applicant's file has no network, so only its fields and values can be checked."""
    if not isinstance(document, dict) or document.get("locations") or not document.get("trains"):
        build_case(document, locate)
        return dict(migrated(document))
    document = dict(migrated(document))
    problems = Problems(locate)
    require_case_format(document, problems)
    stand_ins = {"period": {"from": "2000-01-01", "until": "2000-01-01"}, "locations": [], "links": []}
    problems.parse(schema.CaseFile, stand_ins | tidy_document(document))
    problems.raise_any()
    return document


def require_case_format(document: Any, problems: Problems) -> None:
    """Refuses at once what is no case at all, or too large a one."""
    stated = document.get("format") if isinstance(document, dict) else None
    if not isinstance(document, dict):
        problems.add(
            (),
            tr("this is not a case"),
            tr('A case is an object with "format": "{case_format}".', case_format=schema.CASE_FORMAT),
        )
    elif str(stated).startswith("taglage-result/"):
        problems.add((), tr("this is a result, not a case"), tr("Give the case first and the result after it."))
    elif str(stated).startswith("taglage-case/") and stated != schema.CASE_FORMAT:
        problems.add(
            ("format",),
            tr("this version reads {case_format}, not {stated}", case_format=schema.CASE_FORMAT, stated=stated),
            tr("Upgrade taglage."),
        )
    else:
        for key, most in limits.ENTRIES.items():
            if isinstance(document.get(key), list) and (count := len(document[key])) > most:
                problems.add(
                    (key,),
                    tr("there are {count:,} {key}, and the limit is {most:,}", count=count, key=key, most=most),
                    tr("Split the case."),
                )
    problems.raise_any()


def _names(document: Document, key: str, field: str, problems: Problems) -> set[str]:
    names: set[str] = set()
    for index, row in enumerate(rows_of(document, key)):
        if isinstance(row, dict) and row.get(field) is not None:
            if (name := str(row[field])) in names:
                problems.add(
                    (key, index, field),
                    tr("duplicate {field} '{name}'", field=field, name=name),
                    tr("Give each its own {field}.", field=field),
                )
            names.add(name)
    return names


def _rules(entry: schema.RulesEntry) -> Rules:
    given = entry.model_dump(exclude={"description", "note"})
    given["min_speed_kmh"] = exact(entry.min_speed_kmh)
    return Rules(**given)


def _location(where: Where, entry: schema.LocationEntry, rules: Rules, problems: Problems) -> Location:
    tracks = read_tracks(where, entry, problems)
    return Location(
        code=entry.code,
        name=entry.name or entry.code,
        tracks=tracks.tracks,
        overtaking=entry.overtaking,
        lat=entry.lat,
        lon=entry.lon,
        platforms=tracks.platforms,
        longest_m=tracks.longest_m,
        station_tracks=tracks.station_tracks,
        names_tracks=bool(entry.station_tracks),
        entry_interval_s=rules.entry_interval_s if entry.entry_interval_s is None else entry.entry_interval_s,
        crossings=read_crossings(entry),
        sides=tuple(map(frozenset, entry.sides or ())),
    )


def _work_hours(case: Case) -> dict[Link, tuple[WorkHours, ...]]:
    found: dict[Link, dict[WorkHours, None]] = {}
    for possession in case.possessions:
        for link, _ in possession.closed if possession.days else ():
            hours = WorkHours(possession.earliest_start_s, possession.latest_end_s, possession.days)
            found.setdefault(link, {})[hours] = None
    return {link: tuple(hours) for link, hours in found.items()}


def _clearances(entry: schema.LinkEntry) -> Clearances | None:
    most = entry.max_length_m or math.inf, entry.max_axle_load_t or math.inf
    clearances = Clearances(*most, entry.gauge or "C", entry.electrified)
    return None if clearances == Clearances() else clearances


def _template(entry: schema.TemplateEntry) -> Template:
    return Template(entry.code, exact(entry.speed_kmh), entry.start_s, entry.stop_s, exact(entry.supplement_pct))


def _links(entries: list[tuple[Where, schema.LinkEntry]], rules: Rules, problems: Problems) -> Iterator[Link]:
    joined: set[frozenset[str]] = set()
    for where, entry in entries:
        ends = frozenset((entry.start, entry.end))
        if len(ends) == 1:
            problems.add(
                where, tr("the link begins and ends at {start}", start=entry.start), tr("Join two different locations.")
            )
        elif ends in joined:
            cause = tr("a second link joins {start} and {end}", start=entry.start, end=entry.end)
            problems.add(where, cause, tr("Keep one, with more tracks, or put a location on the other."))
        else:
            joined.add(ends)
            km = exact(entry.km)
            yield Link(
                entry.start,
                entry.end,
                km,
                entry.tracks,
                None if entry.speed_kmh is None else exact(entry.speed_kmh),
                rules.headway_s if entry.headway_s is None else entry.headway_s,
                entry.block_signals,
                math.ceil(3600 * km / rules.min_speed_kmh),
                _clearances(entry),
                entry.both_directions,
            )
