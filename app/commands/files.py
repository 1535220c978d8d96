"""`convert`, `merge`, `validate` and `schema`."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taglage.commands.common import BAD_INPUT, CaseArgument, JsonOption, Language, LanguageOption, print_json
from taglage.commands.overwriting import guard
from taglage.model.errors import InputError
from taglage.report.text.language import tr

if TYPE_CHECKING:
    from collections.abc import Sequence

    from taglage.model.case import Case
    from taglage.model.origin import Doubt

app = typer.Typer()

_MOST_OF_A_KIND = 20
_OUT_HELP = "A name ending in .json or .xlsx, or a folder for CSV files."
OutArgument = Annotated[Path, typer.Argument(metavar="OUT", help=_OUT_HELP, show_default=False)]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace OUT if it exists.")]


@app.command()
def convert(
    case: CaseArgument, out: OutArgument, force: ForceOption = False, lang: LanguageOption = Language.en
) -> None:
    """Write a case as JSON, a workbook or a folder of CSV files, by the ending of OUT. Nothing is lost."""
    from taglage.formats import files
    from taglage.formats.documents.case import checked_document

    check_out(out, force, [case])
    document, locate, readings = files.read_case_document(case)
    files.write_case_document(checked_document(document, locate), out)
    print(tr("Wrote {path}", path=out))
    _tell(readings)


@app.command()
def merge(
    parts: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="The network, then each applicant's file.", show_default=False),
    ],
    out: Annotated[Path, typer.Option("--out", metavar="OUT", help=_OUT_HELP, show_default=False)],
    replace: Annotated[
        bool, typer.Option("--replace", help="An application replaces that with its id in an earlier file.")
    ] = False,
    complete: Annotated[
        bool,
        typer.Option("--complete", help="As --replace, and a train that its applicant's last file lacks is withdrawn."),
    ] = False,
    withdraw: Annotated[
        list[str] | None, typer.Option(metavar="TRAIN", help="Leave this train out. Repeat for more.")
    ] = None,
    force: ForceOption = False,
    lang: LanguageOption = Language.en,
) -> None:
    """Join a network and several applicants' files into one case."""
    from taglage.formats import files
    from taglage.formats.documents.case import build_case
    from taglage.formats.documents.merge import merge_documents
    from taglage.formats.io.file_names import is_lock_file
    from taglage.model.doubts.assumed import rules_off
    from taglage.planning.rounds.revise import revised

    parts = [part for part in parts if not is_lock_file(part)] or parts
    check_out(out, force, parts)
    sources = files.read_case_parts(parts)
    if replace or complete or withdraw:
        case, told = revised(sources, replace or complete, complete, withdraw or ())
    else:
        case, told = build_case(*merge_documents(sources)), []
    files.write_case_document(dict(case.document), out)
    print(tr("Wrote {path}", path=out) + f": {_in_words(_counts(case))}", *told, sep="\n")
    _tell((*case.origin.readings, *rules_off(case)))


def _tell(doubts: "Sequence[Doubt]") -> None:
    """How the input was read, which the file that is written no longer shows."""
    from taglage.report.text.doubts import doubt_lines

    for line in doubt_lines(doubts, most=_MOST_OF_A_KIND):
        print(tr("warning: {text}", text=line), file=sys.stderr)


@app.command()
def validate(case: CaseArgument, as_json: JsonOption = False, lang: LanguageOption = Language.en) -> None:
    """Check a case without solving it. List every fault, and warn of what is implausible."""
    from taglage.formats import files
    from taglage.model.doubts.overview import case_doubts
    from taglage.report.text.doubts import doubt_lines

    try:
        read = files.read_case_file(case)
    except InputError as error:
        if not as_json:
            raise
        print_json({"valid": False, "problems": [asdict(problem) for problem in error.problems]})
        raise typer.Exit(BAD_INPUT) from None
    warnings = doubt_lines(case_doubts(read), read.origin, None if as_json else _MOST_OF_A_KIND)
    if as_json:
        print_json({"valid": True, "problems": [], "warnings": warnings, "counts": _counts(read)})
        return
    period = tr("{first} to {last}", first=read.period.first, last=read.period.last)
    print(tr("{case} is a valid case: {counts}; {period}.", case=case, counts=_in_words(_counts(read)), period=period))
    for warning in warnings:
        print(tr("warning: {text}", text=warning))


@app.command()
def schema(result: Annotated[bool, typer.Option("--result", help="Print the schema of a result.")] = False) -> None:
    """Print the JSON Schema of a case."""
    from taglage.formats.schema.case import CaseFile, ResultFile
    from taglage.formats.schema.json_schema import json_schema

    print(json.dumps(json_schema(ResultFile if result else CaseFile), indent=1))


def check_out(out: Path, force: bool, inputs: list[Path]) -> None:
    from taglage.formats.files import case_kind

    case_kind(out)
    guard(out, inputs, force)


def _counts(case: "Case") -> dict[str, int]:
    return {
        "locations": len(case.network.locations),
        "links": len(case.network.links),
        "trains": len(case.trains),
        "associations": len(case.associations),
        "possessions": len(case.possessions),
    }


def _in_words(counts: dict[str, int]) -> str:
    from taglage.report.text.wording import counted

    return ", ".join(counted(count, name.removesuffix("s")) for name, count in counts.items())
