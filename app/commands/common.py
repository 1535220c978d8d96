"""Arguments and output that several commands share."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

INVALID, BAD_INPUT, NO_PLAN = 1, 2, 3

CaseArgument = Annotated[
    Path, typer.Argument(metavar="CASE", help="A case: JSON file, workbook or folder of CSV files.", show_default=False)
]
ResultArgument = Annotated[
    Path, typer.Argument(metavar="RESULT", help="A plan: result.json or result.xlsx.", show_default=False)
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]


def print_json(value: Any) -> None:
    print(json.dumps(value, ensure_ascii=False, indent=1))
