"""`solve` and `check`."""

import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from taglage.commands.common import INVALID, CaseArgument, JsonOption, ResultArgument, print_json

app = typer.Typer()
_LAUNCHED = time.monotonic()
_START_UP_S = 0.3  # spent before this module is loaded, and in leaving the interpreter


class Paths(StrEnum):
    one = "one"
    per_day_type = "per-day-type"


class Method(StrEnum):
    default = "default"
    plain = "plain"


class Language(StrEnum):
    en = "en"
    sv = "sv"


@app.command()
def solve(
    case_file: CaseArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the result, tables and report.")],
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For the whole command.")] = 60,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Default: the cores, at most 8.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Another seed searches differently.")] = 0,
    paths: Annotated[Paths, typer.Option(help="One path for all of a train's dates, or any.")] = Paths.one,
    method: Annotated[Method, typer.Option(help="plain is one CP-SAT model alone, a baseline.")] = Method.default,
    work_limit: Annotated[
        float | None, typer.Option(metavar="UNITS", help="Repeatable: stop by work done, about a second per unit.")
    ] = None,
    start_from: Annotated[Path | None, typer.Option(metavar="RESULT", help="Continue from an earlier plan.")] = None,
    require: Annotated[list[str] | None, typer.Option(metavar="TRAIN", help="It must run. Repeat for more.")] = None,
    hold: Annotated[list[str] | None, typer.Option(metavar="ASSOCIATION", help="It must hold.")] = None,
    lock: Annotated[
        list[str] | None, typer.Option(metavar="TRAIN", help="Keep its path in --start-from, or else as applied for.")
    ] = None,
    lang: Annotated[Language, typer.Option(help="The report's language.")] = Language.en,
) -> None:
    """Find the cheapest valid plan and write it. Ctrl-C writes the best plan so far."""
    from taglage import api
    from taglage.commands.watching import progress_display, stop_on_signals
    from taglage.formats.atomic import make_folder
    from taglage.planning import steering
    from taglage.solver.settings import Settings

    with stop_on_signals() as stop:
        Settings.checked(time_limit, workers, seed, paths.value, method.value, work_limit)
        case = api.read_case(case_file)
        start = api.read_result(case, start_from) if start_from else None
        if require or hold or lock:
            case = steering.require(case, run=require or (), hold=hold or (), lock=lock or (), lock_to=start)
        make_folder(out)
        left_s = max(0.0, time_limit - (time.monotonic() - _LAUNCHED) - _START_UP_S - 0.5 - len(case.trains) / 400)
        with progress_display(None if work_limit else left_s) as show:
            result = api.solve(
                case,
                time_limit_s=left_s,
                workers=workers,
                seed=seed,
                paths=paths.value,
                method=method.value,
                start_from=start,
                work_limit=work_limit,
                on_progress=show,
                stop=stop,
            )
        api.write_result(result, out, lang=lang.value)
    print(f"{result.summary()}\n\nWritten to {out}; open {out / 'report.html'} to see the plan.")


@app.command()
def check(case_file: CaseArgument, result_file: ResultArgument, as_json: JsonOption = False) -> None:
    """Check a plan against every rule and price it. Exit status 1 if it is invalid."""
    from taglage import api
    from taglage.model.faults import fault_record
    from taglage.model.summary import cost_table, counted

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
        print(
            "The plan is valid." if verdict.valid else f"The plan is invalid: {counted(len(verdict.faults), 'fault')}."
        )
        print(*(f"  {fault}\n" for fault in verdict.faults), sep="")
        if verdict.priceable:
            print(*cost_table(result), sep="\n")
        if verdict.limits_passed:
            print("\nAcceptance limits passed (not binding):", *verdict.limits_passed, sep="\n  ")
    if not verdict.valid:
        raise typer.Exit(INVALID)
