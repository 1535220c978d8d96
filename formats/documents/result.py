"""A result to and from the shape of its JSON file."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace

from taglage.formats.documents.stored_proofs import as_far_as_trusted
from taglage.formats.documents.values import (
    exact,
    read_days,
    read_path,
    read_shift,
    write_days,
    write_path,
    write_shift,
)
from taglage.formats.io.problems import Document, Locate, Problems, json_locator
from taglage.formats.schema import case as schema
from taglage.model.calendar import Period
from taglage.model.case import Case
from taglage.model.check.paths import PathCheck
from taglage.model.criteria.pricing import to_ore
from taglage.model.note import Note
from taglage.model.plan import Plan, Shift, TrainPath
from taglage.model.requirements import KINDS, Stated, requirements
from taglage.model.result import Result, Run
from taglage.model.slots import Offer, OwnPath, Slot
from taglage.model.train_systems import Price, System
from taglage.report.text.language import speaking, tr
from taglage.report.text.notes import as_notes
from taglage.report.text.summary import exclusion_reason


def build_result(document: Document, case: Case, locate: Locate | None = None) -> Result:
    """Raises InputError if the document cannot be read as a plan. Whether the plan is valid is the checker's to say."""
    problems = Problems(locate or json_locator("result", document))
    if isinstance(document, dict) and str(document.get("format")).startswith("taglage-case/"):
        problems.add((), tr("this is a case, not a result"), tr("Give the result.json that 'taglage solve' wrote."))
        problems.raise_any()
    file = problems.parse(schema.ResultFile, document)
    problems.raise_any()
    assert file is not None
    paths: dict[str, tuple[TrainPath, ...]] = {}
    for train in file.trains:
        paths.setdefault(train.id, ())
        for entry in train.paths:
            for name, path in _by_variant(case, train.id, read_path(entry, case.period)):
                paths[name] = (*paths.get(name, ()), path)
        if train.id in case.variants and train.id not in case.trains and not paths[train.id]:
            del paths[train.id]
    shifts: dict[str, tuple[Shift, ...]] = {}
    for possession in file.possessions:
        shifts[possession.id] = (
            *shifts.get(possession.id, ()),
            *(read_shift(shift, case.period) for shift in possession.shifts),
        )
    run = Run(**file.run.model_dump()) if file.run else None
    stated = file.model_dump(include={"total_sek", "added_sek", "bound_sek"}, exclude_none=True)
    bound = None if file.bound_sek is None else exact(file.bound_sek)
    result = Result(
        case,
        Plan(paths, shifts),
        bound,
        run,
        stated,
        notes=_read_notes(file, case),
        unstated_requirements=_unstated(file, case),
    )
    if run is None:
        return result
    if not case.has_fingerprint(run.case_sha256):  # what a search has shown says nothing about another case
        return replace(result, bound=None)
    prices = {
        one.id: Price(exact(one.price_sek), one.price_proven) for one in file.systems if one.price_sek is not None
    }
    own_paths = {one.id: OwnPath(read_days(one.days, case.period), exact(one.added_sek)) for one in file.own_paths}
    offers: dict[str, Offer] = {}
    result = replace(result, prices=prices, own_paths=own_paths, offers=offers, is_settled=file.excluded_retried)
    result = as_far_as_trusted(result)
    offers.update(_read_offers(file, result))  # last, so that the plan is checked only once
    return result


def _read_offers(file: schema.ResultFile, result: Result) -> Iterator[tuple[str, Offer]]:
    """They hold only for the plan that they were sought in. One that was edited by hand has other costs."""
    case = result.case
    if not file.offers or not result.verdict.valid:
        return
    for entry in file.offers:
        slots = tuple(
            Slot(entry.id, read_path(one, case.period), exact(one.added_sek), exact(one.associations_sek), (*one.past,))
            for one in entry.slots
        )
        if entry.id in result.excluded and not any(
            any(PathCheck(case, case.trains[entry.id], slot.path).route()) or not slot.path.days for slot in slots
        ):
            yield entry.id, Offer(slots, entry.every_route)


def slot_document(slot: Slot, period: Period) -> Document:
    amounts = {"added_sek": to_ore(slot.added_sek), "associations_sek": to_ore(slot.associations_sek)}
    return amounts | {"past": list(slot.past)} | write_path(slot.path, period)


def _read_notes(file: schema.ResultFile, case: Case) -> tuple[Note, ...]:
    """Those that cannot be worked out again. Warnings and assumptions about the case and the plan can."""
    shown = {note.text for note in as_notes(case.origin.readings)}
    stored = (one for one in file.notes if one.about in ("run", "reading") and one.text not in shown)
    return tuple(Note(one.kind, one.text, one.text_sv or one.text) for one in stored)


def _unstated(file: schema.ResultFile, case: Case) -> tuple[Stated, ...]:
    own = {one.stated for one in requirements(case)}
    stored = (Stated(one.subject, one.id, one.kind) for one in file.requirements)
    return tuple(one for one in stored if one not in own and one.kind in KINDS.get(one.subject, ()))


def told_by_the_run(result: Result, most: int | None = None) -> Document:
    """The fields that say what neither the case nor the plan shows, with at most so many entries each."""
    notes = [*_notes("run", result.notes), *_notes("reading", as_notes(result.case.origin.readings[:most]))]
    agreed = [*(one.stated for one in requirements(result.case)), *result.unstated_requirements]
    told = {
        "requirements": [one._asdict() for one in agreed[:most]],
        "notes": notes[:most],
        "excluded_retried": result.is_settled,
    }
    return {key: value for key, value in told.items() if value}


def _notes(about: str, notes: Iterable[Note]) -> list[Document]:
    return [{"about": about, **note._asdict()} for note in notes]


def _by_variant(case: Case, number: str, path: TrainPath) -> Iterator[tuple[str, TrainPath]]:
    """A result lists the paths of a train number together. Each belongs to the variant that has its dates."""
    left = path.days
    for train in case.variants.get(number, ()):
        if train.id != number and (days := left & train.days):
            left &= ~days
            yield train.id, replace(path, days=days)
    if left or not path.days:
        yield number, replace(path, days=left)


def result_document(result: Result) -> Document:
    case = result.case
    told = told_by_the_run(result)
    readings = set(case.origin.readings)
    warnings = [doubt for doubt in result.doubts if doubt not in readings]
    notes = [
        *told.get("notes", ()),
        *_notes("warning", as_notes(warnings)),
        *_notes("assumption", as_notes(result.assumptions)),
    ]
    document = {
        "format": schema.RESULT_FORMAT,
        "case": case.name,
        "status": result.status,
        "total_sek": result.total_sek,
        "added_sek": result.added_sek,
        "bound_sek": result.bound_sek,
        "requirements": told.get("requirements"),
        "run": asdict(result.run) if result.run else None,
        "notes": notes or None,
        "excluded_retried": result.is_settled or None,
        "trains": [_train(result, number) for number in case.variants],
        "own_paths": [
            {"id": name, "days": write_days(days, case.period), "added_sek": to_ore(sek)}
            for name, (days, sek) in result.own_paths.items()
        ]
        or None,
        "offers": [
            {"id": name, "every_route": has_every_route, "slots": [slot_document(one, case.period) for one in slots]}
            for name, (slots, has_every_route) in result.offers.items()
        ]
        or None,
        "possessions": _possessions(result),
        "systems": [_system(result, system) for system in case.systems] or None,
    }
    return {key: value for key, value in document.items() if value is not None}


def plan_document(result: Result) -> Document:
    """Just the plan and its cost."""
    case = result.case
    trains = [{"id": number, "paths": _paths(result, number)} for number in case.variants]
    about = {"format": schema.RESULT_FORMAT, "case": case.name, "status": "feasible"}
    costs = {"total_sek": result.total_sek, "added_sek": result.added_sek}
    return about | costs | {"trains": trains, "possessions": _possessions(result)}


def _possessions(result: Result) -> list[Document]:
    return [
        {
            "id": one.id,
            "shifts": [write_shift(shift, result.case.period) for shift in result.plan.shifts.get(one.id, ())],
        }
        for one in result.case.possessions
    ]


def _paths(result: Result, number: str) -> list[Document]:
    paths = (path for train in result.case.variants[number] for path in result.plan.paths.get(train.id, ()))
    return [write_path(path, result.case.period) for path in paths]


def _system(result: Result, system: System) -> Document:
    entry: Document = {"id": system.id, "kept": result.keeps(system)}
    if price := result.prices.get(system.id):
        entry |= {"price_sek": to_ore(price.sek), "price_proven": price.proven}
    return entry


def _train(result: Result, number: str) -> Document:
    case = result.case
    plan = result.plan
    variants = case.variants[number]
    entry: Document = {"id": number, "paths": _paths(result, number)}
    excluded = {train: days for train in variants if (days := train.days & ~plan.running_days(train.id))}
    if excluded:
        with speaking("en"):  # the file is for programs
            reason = exclusion_reason(result, next(iter(excluded)))
        entry["excluded"] = {"days": write_days(sum(excluded.values()), case.period), "reason": reason}
    return entry
