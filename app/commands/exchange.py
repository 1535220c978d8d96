"""`import` and `export`."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from taglage.commands.common import CaseArgument, JsonOption, ResultArgument, print_json
from taglage.commands.overwriting import guard
from taglage.formats.io.atomic import write_atomically
from taglage.model.errors import InputError, Problem
from taglage.model.rules import USUAL_MARGIN_PCT

if TYPE_CHECKING:
    from taglage.formats.exchange.log import Imported

app = typer.Typer()
sources = typer.Typer(no_args_is_help=True, help="Make a case from RINF, GTFS, railML or a list of track works.")
app.add_typer(sources, name="import")

Out = Annotated[Path, typer.Option(metavar="CASE", help="The case to write: .json, .xlsx or a folder for CSV files.")]
Force = Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")]
First = Annotated[str | None, typer.Option("--from", metavar="DATE", help="The period's first date, YYYY-MM-DD.")]
Last = Annotated[str | None, typer.Option("--until", metavar="DATE", help="The period's last date.")]
MappingFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table with the columns stop and location, for what is not found.")
]
CategoriesFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table of rules for priority categories, tried before ours.")
]
Network = Annotated[
    Path | None,
    typer.Option(metavar="CASE", help="The case whose network the trains run on. Default: derive one from the trains."),
]
Margin = Annotated[
    int, typer.Option(metavar="PCT", min=0, max=50, help="How much faster than the source a train can run.")
]
Plain = Annotated[
    bool, typer.Option("--no-operating-rules", help="Set no operating rules. Trains run just as in the source.")
]
_GTFS_ENDINGS = (".zip",)
_RAILML_ENDINGS = (".railml", ".xml")


@sources.command()
def rinf(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="The operational points and the sections of line, or their folder."),
    ],
    out: Out,
    between: Annotated[
        tuple[str, str] | None, typer.Option(metavar="PLACE PLACE", help="Keep only the line between two places.")
    ] = None,
    via: Annotated[
        list[str] | None, typer.Option(metavar="PLACE", help="A place on that line. May be repeated.")
    ] = None,
    first: First = None,
    last: Last = None,
    force: Force = False,
    as_json: JsonOption = False,
) -> None:
    """A network from an export of ERA's register of infrastructure."""
    from taglage.formats.exchange.rinf import import_rinf

    if via and not between:
        raise InputError(Problem("--via", "there is no line for it to be on", "Give --between too."))
    guard(out, files, force)
    places = (between[0], *(via or ()), between[1]) if between else ()
    _deliver(import_rinf(files, places, *_dates(first, last)), out, as_json)


@sources.command()
def gtfs(
    feed: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS feed: zip file or folder.")],
    out: Out,
    network: Network = None,
    first: First = None,
    last: Last = None,
    mapping: MappingFile = None,
    categories: CategoriesFile = None,
    margin: Margin = USUAL_MARGIN_PCT,
    plain: Plain = False,
    force: Force = False,
    as_json: JsonOption = False,
) -> None:
    """The rail trips of a GTFS feed, as applications."""
    from taglage.api import read_case
    from taglage.formats.exchange.gtfs.read import import_gtfs

    guard(out, (feed, network, mapping, categories), force)
    base = read_case(network) if network else None
    _deliver(
        import_gtfs(feed, base, *_dates(first, last), mapping, categories, None if plain else margin), out, as_json
    )


@sources.command()
def railml(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A railML 2.x file with a timetable.")],
    out: Out,
    network: Network = None,
    first: First = None,
    last: Last = None,
    mapping: MappingFile = None,
    categories: CategoriesFile = None,
    margin: Margin = USUAL_MARGIN_PCT,
    plain: Plain = False,
    force: Force = False,
    as_json: JsonOption = False,
) -> None:
    """The trains of a railML 2.x timetable, as applications."""
    from taglage.api import read_case
    from taglage.formats.exchange.railml.read import import_railml

    guard(out, (file, network, mapping, categories), force)
    base = read_case(network) if network else None
    _deliver(
        import_railml(file, base, *_dates(first, last), mapping, categories, None if plain else margin), out, as_json
    )


@sources.command()
def works(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The list of capacity restrictions: workbook or CSV.")],
    case: Annotated[
        Path, typer.Option("--case", metavar="CASE", help="The case or network to add the possessions to.")
    ],
    out: Out,
    first: First = None,
    last: Last = None,
    mapping: MappingFile = None,
    force: Force = False,
    as_json: JsonOption = False,
) -> None:
    """Trafikverket's published capacity restrictions, as possessions."""
    from taglage.api import read_case
    from taglage.formats.exchange.restrictions.read import import_works

    guard(out, (file, case, mapping), force)
    _deliver(import_works(file, read_case(case), *_dates(first, last), mapping), out, as_json)


@app.command()
def export(
    case: CaseArgument,
    result: ResultArgument,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .railml or .xml for railML, in .zip for GTFS.")],
    force: Force = False,
    as_json: JsonOption = False,
) -> None:
    """Write a valid plan as railML 2.2 or as a GTFS feed."""
    from taglage.api import read_case, read_result
    from taglage.commands.common import INVALID
    from taglage.formats.exchange.gtfs.write import export_gtfs
    from taglage.formats.exchange.railml.write import export_railml

    if out.suffix.lower() not in (*_GTFS_ENDINGS, *_RAILML_ENDINGS):
        remedy = "End it in .railml or .xml for railML, or in .zip for GTFS."
        raise InputError(Problem(str(out), "the name does not tell the format", remedy))
    guard(out, (case, result), force)
    plan = read_result(read_case(case), result)
    if not plan.verdict.valid:
        typer.echo(f"The plan is invalid, so nothing was written: {plan.verdict.faults[0]}", err=True)
        typer.echo("'taglage check' lists every fault.", err=True)
        raise typer.Exit(INVALID)
    content, log = export_gtfs(plan) if out.suffix.lower() in _GTFS_ENDINGS else export_railml(plan)
    write_atomically(out, content)
    if as_json:
        print_json({"file": str(out)} | {key: value for key, value in log.as_json().items() if key != "matched"})
    else:
        print(f"{log.text()}\nWrote {out}" + (". --json lists all that was left out." if log.left_out else ""))


def _dates(first: str | None, last: str | None) -> tuple[dt.date | None, dt.date | None]:
    from taglage.formats.exchange.tables import date

    given = (("--from", first), ("--until", last))
    if wrong := [(option, text) for option, text in given if text is not None and date(text) is None]:
        raise InputError(*(Problem(option, f"'{text}' is not a date", "Write YYYY-MM-DD.") for option, text in wrong))
    return date(first or ""), date(last or "")


def _deliver(imported: "Imported", out: Path, as_json: bool) -> None:
    """Check the case, write it and the complete notes beside it, and print the outcome."""
    from taglage.formats.documents.case import build_case
    from taglage.formats.files import write_case_document
    from taglage.model.doubts.overview import case_doubts
    from taglage.report.text.wording import counted

    document, log = imported
    case = build_case(document)
    counts = {
        key: len(document.get(key) or ()) for key in ("locations", "links", "trains", "associations", "possessions")
    }
    sizes = ", ".join(counted(number, key.removesuffix("s")) for key, number in counts.items() if number)
    outcome = f"Wrote {out}: {sizes}; {case.period.first} to {case.period.last}."
    notes = (out if out.name not in ("", "..") else out.resolve()).with_suffix(".import.txt")
    write_case_document(document, out)
    write_atomically(notes, f"{outcome}\n{log.text(complete=True)}\n")
    if as_json:
        print_json(
            {"file": str(out), "notes": str(notes), "period": document["period"], "counts": counts} | log.as_json()
        )
    else:
        print(f"{log.text()}\n{outcome}\nThe complete list is in {notes}")
        if doubts := case_doubts(case):
            print(f"The case has {counted(len(doubts), 'warning')}: see 'taglage validate {out}'.")
