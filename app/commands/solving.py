"""`solve`, `check` and `model`."""

import sys
import threading
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from taglage.commands.common import (
    INVALID,
    CaseArgument,
    JsonOption,
    Language,
    LanguageOption,
    ResultArgument,
    SeedOption,
    WorkersOption,
    WorkLimitOption,
    print_json,
)
from taglage.commands.displib import check_displib, solve_displib
from taglage.commands.overwriting import keep_inputs
from taglage.commands.rounds import next_round
from taglage.commands.time_limit import TimeLimit, not_counted, spent_s
from taglage.model.errors import InputError, Problem
from taglage.planning import CHANGE_PRICE_SEK
from taglage.report.text.language import tr

if TYPE_CHECKING:
    from taglage.api import Alternatives
    from taglage.model.case import Case

app = typer.Typer()
_MOST_WARNINGS_OF_A_KIND = 3
_MOST_ALTERNATIVES = 100
_BEST_PLAN_SHARE = 0.6  # of the time, when alternatives are asked for too
_PATHS_HELP = "one: a train has the same times on all its dates. per-day-type: they may differ."


class Paths(StrEnum):
    one = "one"
    per_day_type = "per-day-type"


class Method(StrEnum):
    default = "default"
    plain = "plain"


@app.command()
def solve(
    case_file: CaseArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the result, tables and report.")],
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="For the whole command, reading and writing included.")
    ] = 60,
    workers: WorkersOption = None,
    seed: SeedOption = 0,
    paths: Annotated[
        Paths | None, typer.Option(metavar="|".join(Paths), help=f"{_PATHS_HELP} Default: one, or as in --keep.")
    ] = None,
    method: Annotated[Method, typer.Option(help="plain is one CP-SAT model alone, a baseline.")] = Method.default,
    work_limit: WorkLimitOption = None,
    start_from: Annotated[Path | None, typer.Option(metavar="RESULT", help="Continue from an earlier plan.")] = None,
    keep: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="The last round's folder. Only what must change in it does.")
    ] = None,
    change_price: Annotated[
        float, typer.Option(metavar="SEK", help="With --keep: what moving a train must save, on each date.")
    ] = CHANGE_PRICE_SEK,
    release: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="With --keep: its locks and agreements do not carry over.")
    ] = None,
    require: Annotated[
        list[str] | None, typer.Option(metavar="TRAIN", help="A train that must run. Repeat for more.")
    ] = None,
    hold: Annotated[
        list[str] | None, typer.Option(metavar="ASSOCIATION", help="An association that must hold. Repeat for more.")
    ] = None,
    lock: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TRAIN", help="A train that keeps its path in --start-from or --keep, or else runs as applied for."
        ),
    ] = None,
    alternatives: Annotated[
        int,
        typer.Option(
            min=1, max=_MOST_ALTERNATIVES, metavar="N", help="So many good plans that differ in a real decision."
        ),
    ] = 1,
    lang: LanguageOption = Language.en,
) -> None:
    """Find the cheapest valid plan and write it. Ctrl-C writes the best plan so far.

    CASE may also be a DISPLIB problem.
    """
    from taglage import api
    from taglage.commands.progress import progress_display, stop_on_signals
    from taglage.displib.files import is_displib
    from taglage.formats.files import read_plan
    from taglage.formats.io.atomic import make_folder
    from taglage.formats.result_folder import CASE_FILE, RESULT_FILES, is_ours, remove_result_files
    from taglage.model.result import Result
    from taglage.planning import require as requirements
    from taglage.planning.newcomers import cost_of_newcomers
    from taglage.planning.revision import Revision
    from taglage.solver.runtime.settings import Settings

    search: dict[str, Any] = {"workers": workers, "seed": seed, "method": method.value, "work_limit": work_limit}
    if is_displib(case_file):
        if require or hold or lock or keep or alternatives > 1:
            cause = tr("a DISPLIB problem takes no requirements or alternatives")
            raise InputError(Problem(str(case_file), cause, tr("Leave out those options.")))
        solve_displib(case_file, out, time_limit_s=time_limit, spent_s=spent_s(), start_from=start_from, **search)
        return
    if keep and (start_from or alternatives > 1 or method is Method.plain):
        cause = tr("it cannot be had with --start-from, --alternatives or --method plain")
        raise InputError(Problem("--keep", cause, tr("Leave out those options.")))
    if not keep and (release or change_price != CHANGE_PRICE_SEK):
        raise InputError(Problem("--release, --change-price", tr("there is no plan to keep"), tr("Give --keep too.")))
    with stop_on_signals() as stop:
        settings = Settings.checked(time_limit, workers, seed, (paths or Paths.one).value, method.value, work_limit)
        keep_inputs([out / name for name in RESULT_FILES], [case_file])
        case = api.read_case(case_file)
        _warn(case)
        start = api.read_result(case, start_from) if start_from else None
        earlier = read_plan(keep, case) if keep else None
        if earlier and lock:
            start = Result(case, Revision(earlier.case, case).carried(earlier.plan))
        if require or hold or lock:
            case = requirements.require(case, run=require or (), hold=hold or (), lock=lock or (), lock_to=start)
        if (require or hold or lock or keep) and not is_ours(out, CASE_FILE):
            keep_inputs([out / CASE_FILE], [case_file])
        make_folder(out)
        if method is Method.default:
            _wait_for_kernels(case, stop)
        clock = TimeLimit(case, time_limit, alternatives, binds=work_limit is None)
        if earlier:
            given = {"change_price_sek": change_price, "release": release or (), "paths": paths and paths.value}
            given |= {"workers": workers, "seed": seed, "work_limit": work_limit}
            next_round(case, earlier, out, clock.left_s(2 * case.visits), stop, lang, **given)
            return
        with progress_display(None if work_limit else clock.left_s(case.visits)) as show:
            if alternatives == 1:
                settings = replace(settings, time_limit_s=clock.left_s(), writing_s_per_visit=clock.writing_s_per_visit)
            else:
                settings = replace(settings, time_limit_s=clock.left_s(case.visits) * _BEST_PLAN_SHARE)
            result = api.solve_with(case, settings, start, show, None, stop)
            found = api.Alternatives((result,), True)
            if alternatives > 1:
                left_s = clock.left_s(sum(len(path.visits) for own in result.plan.paths.values() for path in own))
                found = api.alternatives(result, alternatives, time_limit_s=left_s, work_limit=work_limit, stop=stop)
        folders = [out, *(out / f"alternative-{number}" for number in range(2, len(found.results) + 1))]
        for plan, folder in zip(found.results, folders, strict=True):
            api.write_result(plan, folder, lang=lang.value)
        for number in range(len(folders) + 1, _MOST_ALTERNATIVES + 1):  # an earlier run's
            remove_result_files(out / f"alternative-{number}")
        print(found.results[0].summary())
        if start and (change := cost_of_newcomers(found.results[0], start.plan)):
            print(f"\n{change}")
    if alternatives > 1:
        _list_alternatives(found, folders, alternatives)
    print("\n" + tr("Written to {folder}; open {report} to see the plan.", folder=out, report=out / "report.html"))


def _wait_for_kernels(case: "Case", stop: threading.Event) -> None:
    from taglage.solver import kernels

    if kernels.is_small(case) or kernels.are_usable():
        return
    with not_counted():
        if not kernels.wait(None, stop):
            cause = tr("stopped before the search began, so nothing was written")
            raise InputError(Problem("", cause, tr("The compiling goes on.")))


def _warn(case: "Case") -> None:
    from taglage.model.doubts.overview import case_doubts
    from taglage.report.text.doubts import doubt_lines

    for line in doubt_lines(case_doubts(case), case.origin, _MOST_WARNINGS_OF_A_KIND):
        print(tr("warning: {text}", text=line), file=sys.stderr, flush=True)


def _list_alternatives(found: "Alternatives", folders: list[Path], asked: int) -> None:
    from taglage.planning.difference.difference import Difference

    count = tr(
        "Plans that differ in a real decision: {found} of the {asked} asked for.", found=len(folders), asked=asked
    )
    print(f"\n{count}", tr("No cheaper one is missing.") if found.proven else tr("Cheaper ones may be missing."))
    for plan, folder in zip(found.results, folders, strict=True):
        print(f"{tr('{sek:sek} SEK added', sek=plan.added_sek):>28}  {folder}")
        if plan is not found.results[0]:
            for line in Difference(found.results[0], plan).extremes():
                print(f"{'':30}{line}")


@app.command()
def check(
    case_file: CaseArgument,
    result_file: ResultArgument,
    as_json: JsonOption = False,
    lang: LanguageOption = Language.en,
) -> None:
    """Check a plan against every rule and price it. Exit status 1 if it is invalid.

    CASE and RESULT may also be a DISPLIB problem and its solution.
    """
    from taglage import api
    from taglage.displib.files import is_displib
    from taglage.report.text.faults import fault_record
    from taglage.report.text.notes import assumption_lines, warning_lines
    from taglage.report.text.summary import cost_table
    from taglage.report.text.wording import counted

    if is_displib(case_file):
        check_displib(case_file, result_file, as_json)
        return
    result = api.read_result(api.read_case(case_file), result_file)
    verdict = api.check(result)
    if as_json:
        print_json(
            {
                "valid": verdict.valid,
                "total_sek": result.total_sek if verdict.priceable else None,
                "added_sek": result.added_sek if verdict.priceable else None,
                "faults": [fault_record(fault) for fault in verdict.faults],
                "limits_passed": [fault_record(fault) for fault in verdict.limits_passed],
            }
        )
    else:
        count = counted(len(verdict.faults), "fault")
        if not verdict.is_complete:
            count = tr("more than {count}", count=count)
        print(tr("The plan is valid.") if verdict.valid else tr("The plan is invalid: {faults}.", faults=count))
        print(*(f"  {fault}\n" for fault in verdict.faults), sep="")
        if verdict.priceable:
            print(*cost_table(result), sep="\n")
        if told := [*warning_lines(result, _MOST_WARNINGS_OF_A_KIND), *assumption_lines(result)]:
            print(f"\n{tr('Warnings and assumptions')}:", *told, sep="\n  ")
        if verdict.limits_passed:
            print(f"\n{tr('Acceptance limits passed (not binding)')}:", *verdict.limits_passed, sep="\n  ")
    if not verdict.valid:
        raise typer.Exit(INVALID)


@app.command()
def model(
    case_file: CaseArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .pb file, or .pbtxt for text.")],
    paths: Annotated[Paths, typer.Option(help=_PATHS_HELP)] = Paths.one,
    cuts: Annotated[bool, typer.Option(help="Include the redundant cuts that --method plain leaves out.")] = True,
) -> None:
    """Write the whole case's CP-SAT model, whose objective is the added cost in SEK."""
    from taglage import api
    from taglage.formats.io.atomic import write_atomically
    from taglage.solver.cpsat.export import export_model

    if out.suffix not in (".pb", ".pbtxt"):
        raise InputError(Problem(str(out), tr("this is not a name for a model"), tr("End it in .pb or .pbtxt.")))
    exported = export_model(api.read_case(case_file), paths.value, cuts, out.suffix == ".pbtxt")
    write_atomically(out, exported.content)
    print(f"Wrote {exported.variables:,} variables and {exported.constraints:,} constraints to {out}.")
    if not exported.is_exact:
        print("Some trains have too many routes to list, so the model's optimum is a lower bound.")
