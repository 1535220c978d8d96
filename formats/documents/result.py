"""A result to and from the shape of its JSON file."""

from dataclasses import asdict

from taglage.formats.documents.values import exact, read_path, read_shift, write_days, write_path, write_shift
from taglage.formats.io.problems import Document, Locate, Problems, json_locator
from taglage.formats.schema import case as schema
from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.criteria.pricing import to_ore
from taglage.model.plan import Plan, Shift, TrainPath
from taglage.model.requirements import Requirement, requirements
from taglage.model.result import Result, Run
from taglage.model.train_systems import Price


def build_result(document: Document, case: Case, locate: Locate | None = None) -> Result:
    """Raises InputError if the document cannot be read as a plan. Whether the plan is valid is the checker's to say."""
    problems = Problems(locate or json_locator("result", document))
    if isinstance(document, dict) and str(document.get("format")).startswith("taglage-case/"):
        problems.add((), "this is a case, not a result", "Give the result.json that 'taglage solve' wrote.")
        problems.raise_any()
    file = problems.parse(schema.ResultFile, document)
    problems.raise_any()
    assert file is not None
    paths: dict[str, tuple[TrainPath, ...]] = {}
    for train in file.trains:
        paths[train.id] = (*paths.get(train.id, ()), *(read_path(path, case.period) for path in train.paths))
    shifts: dict[str, tuple[Shift, ...]] = {}
    for possession in file.possessions:
        shifts[possession.id] = (
            *shifts.get(possession.id, ()),
            *(read_shift(shift, case.period) for shift in possession.shifts),
        )
    run = Run(**file.run.model_dump()) if file.run else None
    # A bound says nothing about another case.
    bound = (
        exact(file.bound_sek) if file.bound_sek is not None and (not run or run.case_sha256 == case.sha256) else None
    )
    stated = file.model_dump(include={"total_sek", "added_sek", "bound_sek"}, exclude_none=True)
    priced = file.systems if run and run.case_sha256 == case.sha256 else []
    prices = {one.id: Price(exact(one.price_sek), one.price_proven) for one in priced if one.price_sek is not None}
    return Result(case, Plan(paths, shifts), bound, run, stated, prices)


def result_document(result: Result) -> Document:
    case = result.case
    document = {
        "format": schema.RESULT_FORMAT,
        "case": case.name,
        "status": result.status,
        "total_sek": result.total_sek,
        "added_sek": result.added_sek,
        "bound_sek": result.bound_sek,
        "requirements": [_requirement(one) for one in requirements(case)] or None,
        "run": asdict(result.run) if result.run else None,
        "trains": [_train(case, train, result.plan) for train in case.trains.values()],
        "possessions": [
            {
                "id": possession.id,
                "shifts": [write_shift(shift, case.period) for shift in result.plan.shifts.get(possession.id, ())],
            }
            for possession in case.possessions
        ],
        "systems": [_system(result, system.id) for system in case.systems] or None,
    }
    return {key: value for key, value in document.items() if value is not None}


def _system(result: Result, name: str) -> Document:
    entry: Document = {"id": name, "kept": not result.irregular[name]}
    if price := result.prices.get(name):
        entry |= {"price_sek": to_ore(price.sek), "price_proven": price.proven}
    return entry


def _train(case: Case, train: Train, plan: Plan) -> Document:
    entry: Document = {
        "id": train.id,
        "paths": [write_path(path, case.period) for path in plan.paths.get(train.id, ())],
    }
    if days := train.days & ~plan.running_days(train.id):
        entry["excluded"] = {"days": write_days(days, case.period), "reason": _exclusion_reason(case, train)}
    return entry


def _exclusion_reason(case: Case, train: Train) -> str:
    if train.id in case.impossible:
        return f"even alone, {case.impossible[train.id]}"
    return "lack of capacity" if train.locked is None else "it is locked with no path on these dates"


def _requirement(requirement: Requirement) -> dict[str, str]:
    return {"subject": requirement.subject, "id": requirement.id, "kind": requirement.kind}
