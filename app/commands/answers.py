"""`slots`, `delays` and `decide`."""

import datetime as dt
import sys
import time
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taglage.commands.common import (
    JsonOption,
    Language,
    LanguageOption,
    PlanArgument,
    PlanCaseOption,
    SeedOption,
    WorkersOption,
    WorkLimitOption,
    print_json,
)
from taglage.commands.overwriting import keep_inputs
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

if TYPE_CHECKING:
    from taglage.planning.slots.slots import Slots

app = typer.Typer()
_MOST_SLOTS = 12
_TELL_EVERY_S = 2


@app.command()
def slots(
    plan: PlanArgument,
    train: Annotated[str, typer.Argument(metavar="TRAIN", help="The train's id.", show_default=False)],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write slots.html there, and a whole plan for each slot.")
    ] = None,
    dates: Annotated[
        str | None, typer.Option("--dates", metavar="DATES", help="Only these, such as 2027-03-01..2027-03-05.")
    ] = None,
    new: Annotated[
        str | None, typer.Option(metavar="A,B", help="For a new train: its origin, any via points and its destination.")
    ] = None,
    category: Annotated[str | None, typer.Option(metavar="CODE", help="With --new: its priority category.")] = None,
    departure: Annotated[str | None, typer.Option(metavar="TIME", help="With --new: when it wants to leave.")] = None,
    case_file: Annotated[
        Path | None,
        typer.Option(
            "--case", metavar="CASE", help="A later case that has the train, or the case of a plan without one."
        ),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help=f"List every slot, not the {_MOST_SLOTS} cheapest.")] = False,
    as_json: JsonOption = False,
    lang: LanguageOption = Language.en,
) -> None:
    """Find where there is room for a train, and at what price, with all others standing still."""
    from taglage import api
    from taglage.commands.planning import valid_or_exit
    from taglage.formats.files import read_plan
    from taglage.planning.slots.newcomer import carried_over, with_new_train
    from taglage.planning.slots.slots import slots

    if len({option is None for option in (new, category, departure)}) > 1:
        raise InputError(Problem("--new, --category, --departure", tr("one is missing"), tr("Give all three.")))
    case = api.read_case(case_file) if case_file else None
    result = valid_or_exit(read_plan(plan, case), plan, as_json)
    if case and case.sha256 != result.case.sha256:
        result = carried_over(result, case)
    if new and category and departure:
        result = with_new_train(result, train, new.split(","), category, departure)
    found = slots(result, train, dates=None if dates is None else dates.split(","))
    if out:
        _write_slots(found, out, [plan, plan.parent if plan.is_file() else None, case_file and case_file.parent])
    if as_json:
        print_json(found.as_json())
        return
    print(found.summary(None if every else _MOST_SLOTS))
    if out:
        print("\n" + tr("Written to {folder}; open {report} to see the chart.", folder=out, report=out / "slots.html"))


def _write_slots(found: "Slots", out: Path, inputs: list[Path | None]) -> None:
    from taglage.formats.io.atomic import make_folder, write_atomically
    from taglage.formats.result_folder import keep_edited, remove_result_files, sealed_page, write_plan_files
    from taglage.planning.slots.chart import slots_page

    keep_inputs(out.glob("slot-*"), inputs)
    make_folder(out)
    for number in count(1):
        folder = out / f"slot-{number}"
        if number <= len(found.found):
            write_plan_files(found.plan(number), folder)
        elif folder.is_dir():  # an earlier run's
            remove_result_files(folder)
        else:
            break
    keep_edited(out, ["slots.html"])
    write_atomically(out / "slots.html", sealed_page(slots_page(found)))


@app.command()
def delays(
    plan: PlanArgument,
    late: Annotated[
        str | None, typer.Option(metavar="TRAIN", help="The train that is late. Default: each one in turn.")
    ] = None,
    at: Annotated[str | None, typer.Option(metavar="PLACE", help="Where it leaves late. Default: its origin.")] = None,
    by_s: Annotated[int, typer.Option("--by", metavar="SECONDS", help="How late.")] = 180,
    date: Annotated[
        dt.datetime | None, typer.Option("--date", metavar="DATE", formats=["%Y-%m-%d"], help="Default: the busiest.")
    ] = None,
    case_file: PlanCaseOption = None,
    as_json: JsonOption = False,
    lang: LanguageOption = Language.en,
) -> None:
    """Follow a delay through a plan, or list the meets, headways and associations that pass on most."""
    from taglage import api
    from taglage.commands.planning import valid_or_exit
    from taglage.formats.files import read_plan
    from taglage.planning.delays import delays

    result = valid_or_exit(read_plan(plan, api.read_case(case_file) if case_file else None), plan, as_json)
    found = delays(result, late=late, at=at, by_s=by_s, date=date.date() if date else None)
    if as_json:
        print_json(found.as_json())
    else:
        print(found.summary())


@app.command()
def decide(
    plan: PlanArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the record and the letters.")],
    case_file: PlanCaseOption = None,
    time_limit_s: Annotated[
        float, typer.Option("--time-limit", metavar="SECONDS", help="For seeking the rejected alternatives.")
    ] = 90,
    workers: WorkersOption = None,
    seed: SeedOption = 0,
    work_limit: WorkLimitOption = None,
    lang: LanguageOption = Language.en,
) -> None:
    """Write the decision: a record for an appeal, and a letter and a workbook for each applicant."""
    from taglage import api
    from taglage.commands.planning import valid_or_exit
    from taglage.commands.progress import stop_on_signals
    from taglage.formats.files import read_plan
    from taglage.formats.io.atomic import make_folder
    from taglage.planning.decision.decide import APPLICANTS, RECORD, decide
    from taglage.planning.decision.record import CHOSEN, REJECTED

    result = valid_or_exit(read_plan(plan, api.read_case(case_file) if case_file else None), plan, False)
    keep_inputs([out / CHOSEN, out / REJECTED], [plan, plan.parent if plan.is_file() else None])
    make_folder(out)
    told_at = -float(_TELL_EVERY_S)

    def tell(text: str) -> None:
        nonlocal told_at
        if time.monotonic() >= told_at + _TELL_EVERY_S:
            told_at = time.monotonic()
            print(text, file=sys.stderr, flush=True)

    with stop_on_signals() as stop:
        decision = decide(
            result,
            time_limit_s=time_limit_s,
            workers=workers,
            seed=seed,
            work_limit=work_limit,
            on_progress=tell,
            stop=stop,
        )
        decision.write(out, lang=lang.value)
    print(decision.summary())
    print(tr("The record is {record}, and the letters are in {folder}.", record=out / RECORD, folder=out / APPLICANTS))
