"""What the page shows, as JSON. Every figure and every sentence about a plan is worked out here, not in the page."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from taglage.formats.io.problems import Document
from taglage.model.applications import Possession
from taglage.model.calendar import Days
from taglage.model.case import Case
from taglage.model.changes import outcomes
from taglage.model.check.conflicts import applied_conflicts
from taglage.model.check.faults import Fault
from taglage.model.clock import short_clock
from taglage.model.criteria.pricing import ZERO
from taglage.model.doubts.overview import assumptions, case_doubts
from taglage.model.plan import Plan, paths_on
from taglage.model.requirements import requirements
from taglage.model.result import Result
from taglage.planning.compare import by_subject, side_by_side, subject_name
from taglage.planning.conflicts.from_faults import Conflict, gather
from taglage.planning.conflicts.overview import conflicts
from taglage.planning.difference.difference import Difference
from taglage.planning.explain.narrative import Narrative
from taglage.planning.knock_on import differing
from taglage.planning.replan import path_policy
from taglage.report.graph.graph import Graph
from taglage.report.graph.marks import CLASHES, days_by_hours, fault_marks
from taglage.report.graph.payload import payload
from taglage.report.i18n import Words
from taglage.report.text.doubts import doubt_lines
from taglage.report.text.language import duration, spoken, tr
from taglage.report.text.notes import assumption_lines, run_notes, warning_lines
from taglage.report.text.proof import proof_line
from taglage.report.text.wording import applicant_name, listed, sek, signed_sek
from taglage.workbench.case_edits import index_of
from taglage.workbench.edits import standing_of
from taglage.workbench.moves import Drag, Moved
from taglage.workbench.preview import preview
from taglage.workbench.saving import Saved
from taglage.workbench.state import State

_MOST_ROWS = 15
_MOST_WARNINGS_OF_A_KIND = 20


def plan_view(state: State) -> Document:
    result = state.result
    case = result.case
    # Checking a national case takes seconds, and the conflicts as applied for may show already that it is invalid.
    is_unlocked = not any(one.field == "locked" for one in requirements(case))
    is_applied = state.action[0] == "applied" and is_unlocked and bool(applied_conflicts(case).faults)
    is_valid = not is_applied and result.verdict.valid
    graph = payload(Graph(result, Words(case, spoken()), None, None, is_applied))
    added = {name: own.added_sek for name, own in result.costs.by("applicant").items()}
    return {
        "graph": graph,
        "stage": "valid" if is_valid else "applied" if is_applied else "draft",
        "added": sek(result.costs.added_sek),
        "proof": proof_line(result) if is_valid and result.bound is not None else "",
        "faults": [] if is_applied else _faults(case, result.plan, result.verdict.faults),
        "warnings": _warnings(result, is_applied),
        "change": _change(state.reference, result) if state.reference else None,
        "applicants": [(applicant_name(name), sek(own)) for name, own in sorted(added.items()) if name or own],
        "kept": sorted(state.kept),
        "can_repair": not is_applied and (bool(state.touched) or not is_valid),
        "paths": path_policy(result),
        "windows": {one.id: (one.earliest_start_s, one.latest_end_s) for one in case.possessions},
        "locations": [(code, one.name) for code, one in case.network.locations.items()],
    }


def _conflict(case: Case, conflict: Conflict) -> Document:
    return {
        "text": conflict.describe(case),
        "who": conflict.trains,
        "where": conflict.where,
        "days": hex(conflict.days),
        "hours_s": (conflict.start_s, conflict.end_s),
    }


def _faults(case: Case, plan: Plan, faults: Iterable[Fault]) -> list[Document]:
    """Conflicts are joined by their parties, as `taglage conflicts` does."""
    faults = list(faults)
    others = [
        {"text": str(one), "who": one.who, "where": one.where, "days": hex(one.days), "hours_s": [one.time_s] * 2}
        for one in faults
        if one.rule not in CLASHES
    ]
    clashes = gather(plan, (one for one in faults if one.rule in CLASHES))
    return [*others, *(_conflict(case, one) for one in sorted(clashes, key=lambda one: one.start_s))]


def applied_conflicts_view(case: Case) -> Document:
    overview = conflicts(case)
    found = sorted((one for group in overview.groups for one in group.conflicts), key=lambda one: one.start_s)
    return {"conflicts": [_conflict(case, one) for one in found], "is_complete": overview.is_complete}


def _signed_rows(changes: Mapping[str, Fraction]) -> list[tuple[str, str]]:
    largest = sorted(changes.items(), key=lambda item: -abs(item[1]))[:_MOST_ROWS]
    return [(name, signed_sek(amount)) for name, amount in sorted(largest, key=lambda item: -item[1])]


def _change(before: Result, after: Result) -> Document | None:
    """From a plan that was not valid, a change in cost says nothing."""
    if not before.verdict.valid:
        return None
    difference = Difference(before, after)
    shown = difference.changes[:_MOST_ROWS]
    return {
        "sek": signed_sek(difference.sek),
        "headline": difference.headline(),
        "dates": _dates(after.case, difference.days),
        "applicants": _signed_rows({applicant_name(name): by for name, by in difference.by_applicant.items()}),
        "rows": [(str(row), signed_sek(row.change.sek)) for row in difference.rows(shown)],
        "more": len(difference.changes) - len(shown),
    }


def _dates(case: Case, days: Days, exact: bool = False) -> str:
    return Words(case, spoken()).dates(days, exact)


def overlay(shown: Result, other: Result) -> Document:
    """Where `other` differs from the plan that is shown: its paths, the runs that it excludes, and its possessions."""
    case = other.case
    moved = differing(case, shown.plan, other.plan)
    names = [name for name in case.trains if ("train", name) in moved]
    trains = map(case.trains.__getitem__, names)
    lost = {one.id: paths_on(~other.plan.running_days(one.id), [case.undisturbed(one)]) for one in trains}
    boxes = [
        {"id": one.id, "days": hex(days), "where": (link.start, link.end), "start": start_s, "end": end_s}
        for one in case.possessions
        if ("possession", one.id) in moved
        for (start_s, end_s), days in days_by_hours(case, other.plan.shifts.get(one.id, ())).items()
        for link in one.worked
    ]
    return {"paths": drawn_paths(other.plan, names), "lost": drawn_paths(Plan(lost), names), "boxes": boxes}


def drawn_paths(plan: Plan, names: Iterable[str]) -> list[Document]:
    return [
        {
            "id": name,
            "days": hex(path.days),
            "route": path.route,
            "times": [time_s for visit in path.visits for time_s in visit[1:3]],
        }
        for name in names
        for path in plan.paths.get(name, ())
    ]


def move_view(case: Case, move: Drag, moved: Moved) -> Document:
    """The time that it really gets, on which dates, and why that is not the time that was wanted."""
    fields = {"name": move.id, "place": Words(case, spoken()).place(moved.at), "time": short_clock(moved.time_s)}
    if move.kind == "possession":
        text = tr("{name} starts at {time}", **fields)
    elif move.track is not None:
        text = tr("{name} takes track {track} at {place}", track=move.track, **fields) if moved.days else move.id
    elif move.event % 2 or not move.event:
        text = tr("{name} leaves {place} at {time}", **fields)
    else:
        text = tr("{name} reaches {place} at {time}", **fields)
    by = duration(abs(moved.by_s))
    if moved.by_s:
        text = (
            tr("{text}, {by} later", text=text, by=by)
            if moved.by_s > 0
            else tr("{text}, {by} earlier", text=text, by=by)
        )
    elif not moved.days:
        text = tr("Not moved: {text}", text=text)
    dates = {"days": hex(moved.days), "dates": _dates(case, moved.days)}
    return {"text": f"{text}.", "reason": moved.reason, "time_s": moved.time_s, "by_s": moved.by_s, **dates}


def application_view(before: Result, after: Result, name: str) -> Document:
    """A repair follows by itself if the plan was valid, unless it is as good as before."""
    times = [{path.visits for paths in one.plan.paths.values() for path in paths} for one in (before, after)]
    return {"id": name, "needs_repair": before.verdict.valid and not (after.verdict.valid and times[1] <= times[0])}


def removal_view(before: Case, after: Case, name: str) -> Document:
    gone = [
        subject_name((kind, one))
        for kind, was, now in (
            ("association", before.associations, after.associations),
            ("system", before.systems, after.systems),
        )
        for one in sorted({own.id for own in was} - {own.id for own in now})
    ]
    text = tr("Removed: {what}. Undo takes that back.", what=listed([subject_name(("train", name)), *gone]))
    return {"text": text}


def preview_view(result: Result, move: Drag) -> Document:
    moved, faults, by_applicant = preview(result, move)
    plan = moved.plan
    change = sum(by_applicant.values(), ZERO)
    return {
        **move_view(result.case, move, moved),
        "paths": drawn_paths(plan, [move.id] if move.kind == "train" else []),
        "marks": [(hex(one.days), one.fault.where, one.share, one.time_s) for one in fault_marks(plan, faults)],
        "faults": [one["text"] for one in _faults(result.case, plan, faults)],
        "sek": signed_sek(change),
        "applicants": _signed_rows({applicant_name(name): amount for name, amount in by_applicant.items()}),
    }


def train_view(result: Result, name: str) -> Document:
    case = result.case
    index_of("train", name, list(case.trains))
    train = case.trains[name]
    days = [*(path.days for path in result.plan.paths.get(name, ())), train.days & ~result.plan.running_days(name)]
    associations = [one for one in case.associations if name in (one.source.id, one.target.id)]
    (outcome,) = outcomes(case.only([train]), result.plan, result.costs)
    return {
        "story": [line.strip() for line in Narrative(result, outcome, ()).outcome_lines()[1:]],
        "standing": standing_of(train),
        "runs": bool(result.plan.running_days(name)),
        "dates": [(hex(own), _dates(case, own), _dates(case, own, exact=True)) for own in days if own],
        "associations": [(one.id, one.required) for one in associations],
    }


def possession_view(result: Result, possession: Possession) -> Document:
    by_hours = days_by_hours(result.case, result.plan.shifts.get(possession.id, ()))
    return {
        "shifts": [(hex(days), *hours_s) for hours_s, days in by_hours.items()],
        "earliest_start": short_clock(possession.earliest_start_s),
        "latest_end": short_clock(possession.latest_end_s),
    }


def alternatives_view(present: Result, results: Mapping[str, Result]) -> list[Document]:
    own = _applications(present.case)
    return [
        {
            "name": name,
            "stage": "valid" if one.verdict.valid else "draft",
            "added": sek(one.costs.added_sek),
            "case": one.case.name,
            "is_same_case": one.case is present.case or _applications(one.case) == own,
        }
        for name, one in results.items()
    ]


def saved_view(plans: Iterable[Saved]) -> list[Document]:
    return [
        {
            "name": one.name,
            "is_draft": one.is_draft,
            "fingerprint": one.fingerprint,
            "case": one.case,
            "added": "?" if one.added_sek is None else sek(Fraction(str(one.added_sek))),
        }
        for one in plans
    ]


def comparison_view(results: list[Result]) -> Document:
    """A column for each. Plans are ranked only if they are valid, and answer the same applications."""
    is_comparable = len({_applications(one.case) for one in results}) == 1
    costs = [one.added_sek if one.verdict.valid else None for one in results]
    least = min((cost for cost in costs if cost is not None), default=None)
    applicants = side_by_side([one.costs.by("applicant") for one in results])
    subjects = side_by_side([by_subject(one.costs) for one in results])
    spreads = {key: max(amounts) - min(amounts) for key, amounts in subjects.items()}
    widest = sorted(filter(spreads.__getitem__, spreads), key=lambda key: -spreads[key])[:_MOST_ROWS]
    return {
        "is_comparable": is_comparable,
        "valid": [cost is not None for cost in costs],
        "cheapest": [is_comparable and cost is not None and cost == least for cost in costs],
        "added": [sek(one.costs.added_sek) for one in results],
        "excluded": [
            sum(bool(train.days & ~one.plan.running_days(name)) for name, train in one.case.trains.items())
            for one in results
        ],
        "applicants": [
            (applicant_name(key), *map(sek, amounts))
            for key, amounts in sorted(applicants.items())
            if key or any(amounts)
        ],
        "subjects": [(subject_name(key), *map(sek, subjects[key])) for key in widest],
    }


def _applications(case: Case) -> str:
    """The case without its locks and requirements, which change no price."""
    steered = {
        key: [{field: one for field, one in entry.items() if field not in ("locked", "required")} for entry in entries]
        for key in ("trains", "associations")
        for entries in [case.document.get(key, ())]
    }
    return repr({**case.document, **steered})


def _warnings(result: Result, is_applied: bool) -> list[str]:
    case = result.case
    if is_applied:
        return [
            *run_notes(result),
            *doubt_lines(case_doubts(case), case.origin, _MOST_WARNINGS_OF_A_KIND),
            *doubt_lines(assumptions(case, None)),
        ]
    return [*warning_lines(result, _MOST_WARNINGS_OF_A_KIND, case.origin), *assumption_lines(result)]
