"""Read a case, solve it, check and price a plan, and write it."""

import os
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Literal, NamedTuple

from taglage import __version__
from taglage.formats import files
from taglage.formats.io.atomic import make_folder
from taglage.formats.result_folder import write_result_files
from taglage.model.case import Case
from taglage.model.check.checker import Verdict, unnamed_tracks
from taglage.model.check.conflicts import list_conflicts
from taglage.model.criteria.pricing import Costs, below_undisturbed
from taglage.model.errors import InputError, Problem, RequirementsError
from taglage.model.note import CUT_SHORT, UNFINISHED, Note
from taglage.model.plan import Plan
from taglage.model.requirements import requirements
from taglage.model.result import Result, Run
from taglage.model.station_tracks.assignment import lacks_tracks
from taglage.planning.station_tracks import with_station_tracks
from taglage.report.text.language import speaking, tr, translated
from taglage.report.text.notes import noted
from taglage.report.text.wording import listed
from taglage.solver.exchange import ALONE, Exchange
from taglage.solver.runtime.settings import Progress, Settings
from taglage.solver.runtime.windows import demand_cpp_runtime

PathLike = str | os.PathLike[str]
_MOST_CLASHES = 3


class Alternatives(NamedTuple):
    results: tuple[Result, ...]  # cheapest first
    proven: bool  # no cheaper plan with other decisions is missing


def read_case(path: PathLike) -> Case:
    """Read a case from a JSON file, a workbook or a folder of CSV files. Raises InputError."""
    return files.read_case_file(Path(path))


def write_case(case: Case, path: PathLike) -> None:
    """Write a case in the kind of file that the ending of `path` names."""
    files.write_case_document(dict(case.document), Path(path))


def read_result(case: Case, path: PathLike) -> Result:
    """Read a plan for `case`, valid or not. Raises InputError."""
    return files.read_result_file(Path(path), case)


def read_plan(path: PathLike) -> Result:
    """Read the plan in a folder, with the case that it was solved for. Raises InputError."""
    return files.read_plan(Path(path))


def solve(
    case: Case,
    *,
    time_limit_s: float = 60,
    workers: int | None = None,
    seed: int = 0,
    paths: Literal["one", "per-day-type"] = "one",
    method: Literal["default", "plain"] = "default",
    start_from: Result | None = None,
    work_limit: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_plan: Callable[[Result], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Search for the cheapest valid plan, and return the best one found.

    With `work_limit`, the clock is ignored, and the same case, seed and workers give the same plan.
    `on_plan` gets the first plan and, every few seconds, any better one.
    Unless the case is small, the first run waits for the search to be compiled, and the time limit counts from then.
    Setting `stop` ends the search early. Raises RequirementsError if the case's requirements are not met.
    """
    settings = Settings.checked(time_limit_s, workers, seed, paths, method, work_limit)
    return solve_with(case, settings, start_from, on_progress, on_plan, stop)


def solve_with(
    case: Case,
    settings: Settings,
    start_from: Result | None,
    on_progress: Callable[[Progress], None] | None,
    on_plan: Callable[[Result], None] | None,
    stop: threading.Event | None,
    exchange: Exchange = ALONE,
    makes_offers: bool = True,
) -> Result:
    """As `solve`, for the commands, which have settings that are not public."""
    demand_cpp_runtime()
    from taglage.planning.slots.offers import OFFERING_SHARE, with_offers
    from taglage.solver.solve import solve_case

    settings = replace(settings, offering_share=OFFERING_SHARE if makes_offers else 0)
    run = Run(
        __version__, case.sha256, settings.seed, settings.paths, settings.method, settings.workers, settings.work_limit
    )
    before = dropped_agreements(case, start_from) if start_from else ()
    unfinished = (*before, noted(UNFINISHED, lambda: tr("This plan is from a search that had not finished.")))
    show = (
        None
        if on_plan is None
        else lambda plan, bound: on_plan(_checked(Result(case, plan, bound, run, notes=unfinished), start_from))
    )
    try:
        found = solve_case(case, settings, start_from.plan if start_from else None, on_progress, show, stop, exchange)
    except RequirementsError as error:
        error.reasons = (*_clashes_among_locked(case, error.locked_trains), *error.reasons)
        raise
    notes = (*before, *(noted(kind, partial(translated, text)) for kind, text in found.notes.items()))
    result = _checked(
        Result(case, found.plan, found.bound_sek, run, prices=found.prices, notes=notes, is_settled=found.is_settled),
        start_from,
    )
    left_s = found.ends_at - time.monotonic() - settings.writing_s_per_visit * case.visits
    return with_offers(result, settings, left_s, stop) if makes_offers else result


def dropped_agreements(case: Case, start: Result) -> tuple[Note, ...]:
    """A search keeps only its own case's requirements. It says so if the plan that it starts from had others."""
    own = {one.stated for one in requirements(case)}
    agreed = (*start.unstated_requirements, *(one.stated for one in requirements(start.case)))
    if not (dropped := [one for one in agreed if one not in own]):
        return ()

    def wording() -> str:
        return tr(
            "The plan that the search started from was made under requirements that no longer bind: {agreed}. "
            "To keep them, solve the case.json in that plan's folder.",
            agreed=listed(list(map(str, dropped))),
        )

    return (noted("agreement_dropped", wording),)


def _clashes_among_locked(case: Case, names: tuple[str, ...]) -> list[str]:
    from taglage.planning.conflicts.from_faults import gather

    plan = Plan({name: case.trains[name].locked or () for name in names})
    clashes = gather(plan, list_conflicts(case, plan).faults)
    return [conflict.describe(case) for conflict in islice(clashes, _MOST_CLASHES)]


def alternatives(
    result: Result,
    count: int,
    *,
    time_limit_s: float = 60,
    work_limit: float | None = None,
    stop: threading.Event | None = None,
) -> Alternatives:
    """Up to `count` plans that differ in who is excluded, diverted or goes first, cheapest first.

    The first is `result`'s plan, unless a cheaper one turns up. Raises InputError if that plan is invalid.
    """
    from taglage.solver import kernels
    from taglage.solver.alternatives import find_alternatives
    from taglage.solver.prepare.normalise import NormalisedCase
    from taglage.solver.runtime.budget import Deadline
    from taglage.solver.runtime.overheads import checking_s

    if not result.verdict.valid:
        raise _refusal(result, tr("the plan is invalid"))
    if count < 1:
        raise InputError(Problem("alternatives", tr("{count} cannot be used", count=count), tr("Give 1 or more.")))
    paths, seed = (result.run.paths, result.run.seed) if result.run else ("per-day-type", 0)
    settings = Settings.checked(time_limit_s, 1, seed, paths, "default", work_limit)
    kernels.wait_if_needed(result.case, None, stop)
    deadline = Deadline(settings, stop)
    deadline.reserve_s = 2 * count * checking_s(result.case)
    if deadline.left <= 0:
        return Alternatives((result,), False)
    normalised = NormalisedCase(result.case)
    (budget,) = deadline.take(deadline.left)
    has_kernels = partial(kernels.wait, None, stop) if work_limit else kernels.are_usable
    best = normalised.split(result.plan.without_station_tracks())
    found, complete = find_alternatives(normalised.case, paths, best, count, seed, budget, has_kernels)
    notes = tuple(note for note in result.notes if note.kind not in CUT_SHORT)
    others = (Result(result.case, normalised.join(plan), result.bound, result.run, notes=notes) for plan in found)
    results = tuple(
        result if other.plan == result.plan else other for other in (_checked(one, result) for one in others)
    )
    return Alternatives(results, complete and not result.case.unproven_routes)


def _checked(result: Result, earlier: Result | None) -> Result:
    """With its station tracks, which are those of an earlier plan where they can be."""
    result = replace(result, plan=with_station_tracks(result.case, result.plan, earlier.plan if earlier else None))
    if not result.verdict.valid:
        raise RuntimeError(f"the solver made an invalid plan: {result.verdict.faults[0]}")
    # Every bound takes it that no train can cost less than undisturbed.
    if names := result.case.unproven_routes or below_undisturbed(result.case, result.plan):
        note = noted(
            "no_floor",
            lambda: tr(
                "No bound is given, as the cheapest way for {trains} to run alone is not known.",
                trains=listed(names),
            ),
        )
        prices = {name: price._replace(proven=False) for name, price in result.prices.items()}
        return replace(result, bound=None, prices=prices, notes=(*result.notes, note))
    return result


def check(result: Result) -> Verdict:
    """Check a plan against every rule. The answer has `valid`, `faults` and `limits_passed`."""
    verdict = result.verdict
    return replace(verdict, faults=tuple(unnamed_tracks(result.case, result.plan))) if verdict.valid else verdict


def price(result: Result) -> Costs:
    """The exact cost of a plan: `total_sek`, `added_sek` and `items`. Raises InputError if it has none."""
    if not result.verdict.priceable:
        raise _refusal(result, tr("the plan cannot be priced"))
    return result.costs


def write_result(result: Result, folder: PathLike, *, lang: Literal["en", "sv"] = "en") -> None:
    """Write result.json, case.json, the tables and the report. Raises InputError if the plan is invalid."""
    from taglage.report.html.page import render_report

    if not result.verdict.valid:
        raise _refusal(result, tr("the plan is invalid"))
    result = (
        replace(result, plan=with_station_tracks(result.case, result.plan))
        if lacks_tracks(result.case, result.plan)
        else result
    )
    make_folder(Path(folder))
    with speaking(lang):
        write_result_files(result, Path(folder), render_report(result, lang))


def _refusal(result: Result, why: str) -> InputError:
    return InputError(*(Problem(why, str(fault), tr("Correct the plan.")) for fault in result.verdict.faults))
