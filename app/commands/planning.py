"""`conflicts`, `group`, `fit-back`, `compare` and `explain`."""

from __future__ import annotations

import re
import sys
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from taglage.commands.overwriting import guard, keep_inputs
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

if TYPE_CHECKING:
    from taglage.model.result import Result

app = typer.Typer()

_MOST_CONFLICTS = 20


@app.command()
def conflicts(
    case: CaseArgument,
    every: Annotated[
        bool, typer.Option("--all", help=f"List every conflict, not the first {_MOST_CONFLICTS} of each group.")
    ] = False,
    as_json: JsonOption = False,
    lang: LanguageOption = Language.en,
) -> None:
    """List the conflicts among the applications as applied for, in groups."""
    from taglage import api
    from taglage.planning.conflicts import overview

    found = overview.conflicts(api.read_case(case))
    if as_json:
        print_json(found.as_json())
    else:
        print(found.summary(None if every else _MOST_CONFLICTS))


@app.command()
def group(
    case: CaseArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The group's case: a .json file or a workbook.")],
    stretch: Annotated[
        str | None, typer.Option(metavar="A,B", help="The shortest line through these locations, in order.")
    ] = None,
    area: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="These locations and the links between them.")
    ] = None,
    hours: Annotated[str | None, typer.Option(metavar="FROM-TO", help="Such as 06:00-09:30.")] = None,
    dates: Annotated[
        str | None, typer.Option("--dates", metavar="DATES", help="Such as 2027-03-01..2027-03-05,2027-03-09.")
    ] = None,
    number: Annotated[
        int | None, typer.Option(metavar="N", help="The area and hours of this group in 'taglage conflicts'.")
    ] = None,
    plan: Annotated[
        Path | None, typer.Option(metavar="RESULT", help="An existing plan, in which all else stays fixed.")
    ] = None,
    slack_s: Annotated[
        int,
        typer.Option(
            "--slack", metavar="SECONDS", help="With --plan: how far trains may go beyond applied and planned times."
        ),
    ] = 3600,
    force: Annotated[bool, typer.Option("--force", help="Replace files that exist.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Cut out the trains, associations and possessions of a dispute as a case of its own."""
    from taglage import api
    from taglage.formats.files import write_result_file
    from taglage.planning.group.group import group

    whole = api.read_case(case)
    part = group(
        whole,
        stretch=() if stretch is None else stretch.split(","),
        area=() if area is None else area.split(","),
        hours=hours,
        dates=None if dates is None else dates.split(","),
        number=number,
        plan=valid_or_exit(api.read_result(whole, plan), plan, as_json) if plan else None,
        slack_s=slack_s,
    )
    start = out.parent / f"{out.stem}-start.json" if plan else None
    for target in filter(None, (out, start)):
        guard(target, [case, plan], force)
    api.write_case(part.case, out)
    if part.start and start:
        write_result_file(part.start, start)
    if as_json:
        print_json(part.as_json() | {"file": str(out), "start_file": start and str(start)})
        return
    answer = out.parent / f"{out.stem}-answer"
    print(part.summary(), f"Wrote {out}" + (f" and {start}" if start else ""), sep="\n")
    print("Next:", _command("solve", out, *(("--start-from", start) if start else ()), "--out", answer))
    if plan:
        print(
            "Then:",
            _command("fit-back", case, plan, out, answer / "result.json", "--out", out.parent / f"{out.stem}-whole"),
        )


@app.command()
def fit_back(
    case: CaseArgument,
    result: ResultArgument,
    group_case: Annotated[Path, typer.Argument(metavar="GROUP", help="A case made by 'taglage group --plan RESULT'.")],
    answer: Annotated[Path, typer.Argument(metavar="ANSWER", help="A plan for the group.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the new whole plan.")],
    as_json: JsonOption = False,
) -> None:
    """Fit a group's answer back into the whole plan."""
    from taglage import api
    from taglage.model.criteria.pricing import to_ore
    from taglage.planning.group.group import fit_back
    from taglage.report.text.wording import signed_sek

    keep_inputs(_result_files(out), [case, result, group_case, answer])
    before = valid_or_exit(api.read_result(api.read_case(case), result), result, as_json)
    part = valid_or_exit(api.read_result(api.read_case(group_case), answer), answer, as_json)
    fitted = valid_or_exit(fit_back(before, part), f"{result} with {answer} in it", as_json)
    api.write_result(fitted, out)
    difference = fitted.costs.added_sek - before.costs.added_sek
    if as_json:
        costs = {"added_sek": fitted.added_sek, "difference_sek": to_ore(difference)}
        print_json({"valid": True, "faults": [], **costs, "folder": str(out)})
    else:
        print(fitted.summary(), "", f"Valid. The added cost changes by {signed_sek(difference)} SEK.", sep="\n")
        print(f"Wrote {out}")


@app.command()
def compare(
    case: CaseArgument,
    results: Annotated[list[Path], typer.Argument(metavar="RESULT...", help="Plans, solved or made by hand.")],
    as_json: JsonOption = False,
    lang: LanguageOption = Language.en,
) -> None:
    """Check and price plans side by side, and name the cheapest valid one."""
    from taglage import api
    from taglage.planning.compare import compare

    whole = api.read_case(case)
    plans = {}
    problems = list[Problem]()
    for path in results:
        try:
            plans[str(path)] = api.read_result(whole, path)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    compared = compare(plans)
    if as_json:
        print_json(compared.as_json())
    else:
        print(compared.summary())
    if not compared.cheapest:
        raise typer.Exit(INVALID)


@app.command()
def explain(
    case: CaseArgument,
    result: ResultArgument,
    train: Annotated[str, typer.Argument(metavar="TRAIN", help="The train's id.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Save the plan with the train as applied for. A cheaper one is always saved."),
    ] = None,
    time_limit_s: Annotated[float, typer.Option("--time-limit", metavar="SECONDS", help="For the new search.")] = 30,
    workers: WorkersOption = None,
    seed: SeedOption = 0,
    work_limit: WorkLimitOption = None,
    as_json: JsonOption = False,
    lang: LanguageOption = Language.en,
) -> None:
    """Say what happened to a train and why, and what it would cost to run it as applied for."""
    from taglage import api
    from taglage.commands.progress import stop_on_signals
    from taglage.formats.io.atomic import make_folder
    from taglage.formats.result_folder import remove_result_files
    from taglage.planning.explain.explain import explain

    plan = valid_or_exit(api.read_result(api.read_case(case), result), result, as_json)
    if out:
        keep_inputs(_result_files(out), [case, result])
        make_folder(out)
    with stop_on_signals() as stop:
        told = explain(
            plan, train, time_limit_s=time_limit_s, workers=workers, seed=seed, work_limit=work_limit, stop=stop
        )
    if not as_json:
        print(told.summary())
    folder = None
    if told.alternative and told.alternative.verdict.valid and (out or told.cheaper):
        folder = out or _unused(
            result if result.is_dir() else result.parent, "cheaper-" + re.sub(r"[^\w-]", "_", train)[:60]
        )
        api.write_result(told.alternative, folder, lang=lang.value)
        if out and told.wider and told.wider.plan is not told.alternative:
            api.write_result(told.wider.plan, out / "wider", lang=lang.value)
        elif out:
            remove_result_files(out / "wider")
    if as_json:
        print_json(told.as_json() | {"folder": folder and str(folder)})
    elif folder:
        saved = tr("Saved the cheaper plan in {folder}", folder=folder)
        print(f"\n{saved if told.cheaper else tr('Saved that plan in {folder}', folder=folder)}")


def valid_or_exit(result: Result, name: Path | str, as_json: bool) -> Result:
    """The result, or an exit with its faults."""
    from taglage.planning.verdicts import plan_faults
    from taglage.report.text.faults import fault_record

    faults = plan_faults(result)
    if not faults:
        return result
    if as_json:
        print_json({"valid": False, "plan": str(name), "faults": [fault_record(fault) for fault in faults]})
    else:
        print(tr("{plan} is invalid, so nothing is done:", plan=name), *faults, sep="\n  ", file=sys.stderr)
    raise typer.Exit(INVALID)


def _result_files(folder: Path) -> list[Path]:
    return [folder, folder / "result.json", folder / "result.xlsx"]


def _unused(parent: Path, name: str) -> Path:
    folders = (parent / (f"{name}-{number}" if number > 1 else name) for number in count(1))
    return next(folder for folder in folders if not folder.exists())


def _command(*words: object) -> str:
    return " ".join(f'"{word}"' if " " in str(word) else str(word) for word in ("taglage", *words))
