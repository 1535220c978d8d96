"""Adds a planner's requirements to a case."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from taglage.formats.documents.case import build_case
from taglage.formats.documents.values import write_path, write_shift
from taglage.formats.io.problems import Document
from taglage.model.case import Case
from taglage.model.clock import format_clock
from taglage.model.errors import InputError, Problem
from taglage.model.plan import Plan, TrainPath
from taglage.model.requirements import Stated
from taglage.model.result import Result
from taglage.planning.compare import Subject
from taglage.report.text.language import tr
from taglage.report.text.wording import noun, suggest


def require(
    case: Case,
    *,
    run: Iterable[str] = (),
    hold: Iterable[str] = (),
    lock: Iterable[str] = (),
    lock_to: Result | None = None,
) -> Case:
    """A copy of `case` in which the trains in `run` must run and the associations in `hold` must hold.

    The trains in `lock` keep their paths and exclusions in `lock_to`, or run as applied for if it is None.
    A bound found for the copy says nothing about `case`. Raises InputError for an unknown id.
    """
    run = _with_variants(case, _ids(run))
    hold = _ids(hold)
    lock = _with_variants(case, _ids(lock))
    problems = [
        *unknown("train to run", "train", run, case.trains),
        *unknown("association to hold", "association", hold, [association.id for association in case.associations]),
        *unknown("train to lock", "train", lock, case.trains),
    ]
    if problems:
        raise InputError(*problems)
    if not (run or hold or lock):
        return case
    locks = {
        name: lock_to.plan.paths.get(name, ()) if lock_to else (case.undisturbed(case.trains[name]),) for name in lock
    }
    return with_requirements(case, locks, run, hold)


def with_requirements(
    case: Case, locks: Mapping[str, Sequence[TrainPath]], run: Collection[str] = (), hold: Collection[str] = ()
) -> Case:
    stated = [
        *(Stated("train", name, "required") for name in run),
        *(Stated("train", name, "locked") for name in locks),
        *(Stated("association", name, "required") for name in hold),
    ]
    return with_stated(case, stated, Plan({name: tuple(paths) for name, paths in locks.items()}))


def with_stated(case: Case, stated: Collection[Stated], plan: Plan) -> Case:
    """The case's document gets these requirements too. A lock is to what `plan` has."""
    if not stated:
        return case
    document = dict(case.document)
    names = {
        "train": list(case.train_entries),
        "association": [one.id for one in case.associations],
        "possession": [one.id for one in case.possessions],
        "system": [one.id for one in case.systems],
    }
    for subject in {one.subject for one in stated}:
        entries = document[f"{subject}s"] = list(document[f"{subject}s"])
        for _, name, kind in (one for one in stated if one.subject == subject):
            value: object = True
            if kind == "locked" and subject == "train":
                value = [write_path(path, case.period) for path in plan.paths.get(name, ())]
            elif kind == "locked":
                value = [write_shift(shift, case.period) for shift in plan.shifts[name]]
            index = names[subject].index(name)
            entries[index] = entries[index] | {kind: value}
    return replace(build_case(document), origin=replace(case.origin, as_stored={}))


def with_locks(case: Case, plan: Plan, subjects: Iterable[Subject], by_hand: Collection[Subject] = ()) -> Case:
    """For one search only: the case's document does not get the locks.

    A train may still get another station track, which costs nothing, unless it was placed by hand.
    """
    locked = set(subjects)
    paths = {
        **plan.without_station_tracks().paths,
        **{name: own for name, own in plan.paths.items() if ("train", name) in by_hand},
    }
    trains = (train for train in case.trains.values() if ("train", train.id) in locked and train.locked is None)
    case = case.with_trains({train: replace(train, locked=paths.get(train.id, ())) for train in trains})
    possessions = (
        replace(one, locked=plan.shifts.get(one.id, ())) if ("possession", one.id) in locked else one
        for one in case.possessions
    )
    return replace(case, possessions=tuple(possessions))


def within_hours(entry: Document, earliest_s: int, latest_s: int) -> Document:
    """A train's entry, with limits on its first departure and its last arrival."""
    first, *between, last = entry["stops"]
    stops = [
        first | {"departure_limit": format_clock(earliest_s)},
        *between,
        last | {"arrival_limit": format_clock(latest_s)},
    ]
    return entry | {"stops": stops}


def unknown(place: str, kind: str, names: Iterable[str], known: Collection[str]) -> list[Problem]:
    return [
        Problem(place, tr("the case has no {kind} '{name}'", kind=noun(kind), name=name), suggest(name, known))
        for name in names
        if name not in known
    ]


def _ids(given: Iterable[str]) -> list[str]:
    # One id on its own must not be taken for a list of its characters.
    return [given] if isinstance(given, str) else list(dict.fromkeys(map(str, given)))


def _with_variants(case: Case, names: list[str]) -> list[str]:
    """A train number stands for all the trains that have it."""
    return [own for name in names for own in [train.id for train in case.variants.get(name, ())] or [name]]
