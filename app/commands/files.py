"""`new`, `convert`, `merge`, `validate` and `schema`."""

import json
from dataclasses import asdict
from importlib.resources import files as package_files
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taglage.commands.common import BAD_INPUT, CaseArgument, JsonOption, print_json
from taglage.commands.overwriting import guard
from taglage.model.errors import InputError, Problem

if TYPE_CHECKING:
    from taglage.model.case import Case

app = typer.Typer()

_OUT_HELP = "A name ending in .json or .xlsx, or a folder for CSV files."
OutArgument = Annotated[Path, typer.Argument(metavar="OUT", help=_OUT_HELP, show_default=False)]
ForceOption = Annotated[bool, typer.Option("--force", help="Replace OUT if it exists.")]


@app.command()
def new(out: OutArgument, force: ForceOption = False) -> None:
    """Write a template to fill in: an example case, in a workbook with lists and help texts."""
    from taglage.formats import files

    _check_out(out, force, [])
    example = json.loads((package_files("taglage.instances") / "single-track.json").read_bytes())
    files.write_case_document(example, out)
    print(f"Wrote {out}. Replace the example's rows with your own, then check it with 'taglage validate'.")


@app.command()
def convert(case: CaseArgument, out: OutArgument, force: ForceOption = False) -> None:
    """Write a case as JSON, a workbook or a folder of CSV files, by the ending of OUT. Nothing is lost."""
    from taglage.formats import files
    from taglage.formats.documents.case import checked_document

    _check_out(out, force, [case])
    files.write_case_document(checked_document(*files.read_case_document(case)), out)
    print(f"Wrote {out}")


@app.command()
def merge(
    parts: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="The network, then each applicant's file.", show_default=False),
    ],
    out: Annotated[Path, typer.Option("--out", metavar="OUT", help=_OUT_HELP, show_default=False)],
    force: ForceOption = False,
) -> None:
    """Join a network and several applicants' files into one case."""
    from taglage.formats import files
    from taglage.formats.documents.case import build_case
    from taglage.formats.documents.merge import merge_documents

    _check_out(out, force, parts)
    documents = []
    problems = list[Problem]()
    for part in parts:
        try:
            documents.append(files.read_case_document(part))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    case = build_case(*merge_documents(documents))
    files.write_case_document(dict(case.document), out)
    print(f"Wrote {out}: {_in_words(_counts(case))}")


@app.command()
def validate(case: CaseArgument, as_json: JsonOption = False) -> None:
    """Check a case without solving it, and list every fault."""
    from taglage.formats import files

    try:
        read = files.read_case_file(case)
    except InputError as error:
        if not as_json:
            raise
        print_json({"valid": False, "problems": [asdict(problem) for problem in error.problems]})
        raise typer.Exit(BAD_INPUT) from None
    warnings = [f"train {name} will be excluded: even alone, {why}" for name, why in read.impossible.items()]
    warnings += [f"train {train.id} runs on no date" for train in read.trains.values() if not train.days]
    warnings += [
        f"association {association.id} applies on no date" for association in read.associations if not association.days
    ]
    warnings += [
        f"possession {possession.id} applies on no date" for possession in read.possessions if not possession.days
    ]
    if as_json:
        print_json({"valid": True, "problems": [], "warnings": warnings, "counts": _counts(read)})
        return
    print(f"{case} is a valid case: {_in_words(_counts(read))}; {read.period.first} to {read.period.last}.")
    for warning in warnings:
        print(f"warning: {warning}")


@app.command()
def schema(result: Annotated[bool, typer.Option("--result", help="Print the schema of a result.")] = False) -> None:
    """Print the JSON Schema of a case."""
    from taglage.formats.schema.case import CaseFile, ResultFile
    from taglage.formats.schema.json_schema import json_schema

    print(json.dumps(json_schema(ResultFile if result else CaseFile), indent=1))


def _check_out(out: Path, force: bool, inputs: list[Path]) -> None:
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
    return ", ".join(f"{count:,} {name.removesuffix('s') if count == 1 else name}" for name, count in counts.items())
