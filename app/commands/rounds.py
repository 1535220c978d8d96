"""`diff`, and what `solve --keep` does."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from taglage.commands.common import PLAN_HELP, JsonOption, Language, LanguageOption, PlanCaseOption, print_json
from taglage.commands.overwriting import keep_inputs
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

if TYPE_CHECKING:
    from taglage.model.case import Case
    from taglage.model.result import Result
    from taglage.planning.difference.difference import Difference

app = typer.Typer()
_MOST_CHANGES = 200


@app.command()
def diff(
    before: Annotated[Path, typer.Argument(metavar="BEFORE", help=PLAN_HELP, show_default=False)],
    after: Annotated[Path, typer.Argument(metavar="AFTER", help=PLAN_HELP, show_default=False)],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write diff.xlsx and diff.html there.")] = None,
    case_file: PlanCaseOption = None,
    as_json: JsonOption = False,
    lang: LanguageOption = Language.en,
) -> None:
    """Set two plans side by side, also for different cases: old and new times, causes and costs."""
    from taglage import api
    from taglage.formats.files import read_plan
    from taglage.planning.difference.difference import diff

    if out and out.suffix.lower() in (".html", ".xlsx", ".json"):
        raise InputError(Problem(str(out), tr("this is a file's name"), tr("Give a folder.")))
    case = api.read_case(case_file) if case_file else None
    difference = diff(read_plan(before, case), read_plan(after, case))
    if out:
        keep_inputs([out / "diff.xlsx"], [before, after, case_file])
        write_difference(difference, out)
    if as_json:
        print_json(difference.as_json())
        return
    print(difference.summary(_MOST_CHANGES))
    if out:
        print(f"\n{tr('Wrote {path}', path=out / 'diff.html')}", tr("Wrote {path}", path=out / "diff.xlsx"), sep="\n")


def write_difference(difference: "Difference", folder: Path) -> None:
    from taglage.formats.io.atomic import make_folder, write_together
    from taglage.formats.result_folder import keep_edited
    from taglage.planning.difference.page import difference_page
    from taglage.planning.difference.workbook import difference_workbook

    contents = {"diff.html": difference_page(difference).encode(), "diff.xlsx": difference_workbook(difference)}
    make_folder(folder)
    keep_edited(folder, contents)
    write_together({folder / name: content for name, content in contents.items()})


def next_round(
    case: "Case", earlier: "Result", out: Path, left_s: float, stop: threading.Event, lang: Language, **options: Any
) -> None:
    from taglage.commands.progress import progress_display
    from taglage.planning.rounds.keep import keep
    from taglage.planning.rounds.writing import write_round

    with progress_display(None if options["work_limit"] else left_s) as show:
        found = keep(case, earlier, time_limit_s=left_s, on_progress=show, stop=stop, **options)
    write_round(found.result, found.proposal, out, lang.value)
    print(found.summary(), end="\n\n")
    if found.proposal:
        print(tr("The cheaper plan from the free search is in {folder}.", folder=out / "proposal"))
    print(tr("Written to {folder}; open {report} to see the plan.", folder=out, report=out / "report.html"))
