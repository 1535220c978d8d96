"""Arguments and output that several commands share."""

import io
import json
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from taglage.report.text.language import speaking

INVALID = 1
BAD_INPUT = 2
NO_PLAN = 3

CaseArgument = Annotated[
    Path, typer.Argument(metavar="CASE", help="A case: JSON file, workbook or folder of CSV files.", show_default=False)
]
ResultArgument = Annotated[
    Path, typer.Argument(metavar="RESULT", help="A plan: result.json or result.xlsx.", show_default=False)
]
PLAN_HELP = "A plan's folder, or a result.json or result.xlsx in it."
PlanArgument = Annotated[Path, typer.Argument(metavar="PLAN", help=PLAN_HELP, show_default=False)]
PlanCaseOption = Annotated[
    Path | None, typer.Option("--case", metavar="CASE", help="For a plan that has no case.json beside it.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]
WorkersOption = Annotated[
    int | None, typer.Option(metavar="N", help="Cores to search on. Default: all, but at most 8.")
]
SeedOption = Annotated[int, typer.Option(metavar="N", help="Another seed searches differently.")]
WorkLimitOption = Annotated[
    float | None,
    typer.Option(metavar="UNITS", help="Stop by work done, not time, for a repeatable result. A unit is about 1 s."),
]


class Language(StrEnum):
    en = "en"
    sv = "sv"


def _speak(ctx: typer.Context, lang: str) -> str:
    """Everything that the command words is in `lang`. `cli.main` is told too, for the errors that it prints."""
    ctx.with_resource(speaking(str(lang)))
    ctx.ensure_object(dict)["lang"] = str(lang)
    return lang


LanguageOption = Annotated[Language, typer.Option(callback=_speak, help="The language of what is said and written.")]


def print_json(value: Any) -> None:
    """JSON is UTF-8, whatever the system would choose for a pipe or a file."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    print(json.dumps(value, ensure_ascii=False, indent=1))
