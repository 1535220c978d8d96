"""`generate`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from taglage.commands.overwriting import keep_existing
from taglage.instances.parameters import Recipe
from taglage.model.errors import InputError, Problem

app = typer.Typer()


class Tracks(StrEnum):
    single = "single"
    double = "double"
    mixed = "mixed"


@app.command()
def generate(
    out: Annotated[
        Path | None,
        typer.Option("--out", metavar="OUT", help="A name ending in .json or .xlsx, or a folder for CSV files."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Another seed gives another case.")] = Recipe.seed,
    lines: Annotated[int, typer.Option(metavar="N", help="More than one make a network.")] = Recipe.lines,
    stations: Annotated[int, typer.Option(metavar="N", help="On each line.")] = Recipe.stations,
    tracks: Annotated[Tracks, typer.Option(help="Between stations.")] = Tracks.single,
    trains: Annotated[int, typer.Option(metavar="N", help="In the whole case.")] = Recipe.trains,
    load: Annotated[
        float, typer.Option(metavar="TRAINS", help="Per hour and direction; three times that on double track.")
    ] = Recipe.load,
    freight_pct: Annotated[int, typer.Option(metavar="PCT", help="Of the trains.")] = Recipe.freight_pct,
    express_pct: Annotated[
        int, typer.Option(metavar="PCT", help="Of the trains. The rest are regional.")
    ] = Recipe.express_pct,
    days: Annotated[int, typer.Option(metavar="N", help="With more than one, trains get calendars.")] = Recipe.days,
    associations_pct: Annotated[
        int, typer.Option(metavar="PCT", help="Of the possible turnarounds and connections.")
    ] = Recipe.associations_pct,
    possessions: Annotated[int, typer.Option(metavar="N", help="Track works among the trains.")] = Recipe.possessions,
    suite: Annotated[str | None, typer.Option(metavar="NAME", help="Write this case of the benchmark suite.")] = None,
    list_suite: Annotated[bool, typer.Option("--list", help="List the suite, with the best known costs.")] = False,
    operating_rules: Annotated[
        bool | None,
        typer.Option(help="Keep the operating rules, with flat junctions. Default: yes, but not the suite."),
    ] = None,
    station_tracks: Annotated[
        bool, typer.Option("--station-tracks", help="Name them, with lengths, platforms and directions.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace OUT if it exists.")] = False,
) -> None:
    """Make an invented case from a seed. The same options always give the same case."""
    from taglage.formats import files
    from taglage.formats.documents.case import build_case
    from taglage.instances import generator
    from taglage.instances.suite import suite_case
    from taglage.report.text.wording import counted

    if list_suite:
        print(_listing())
        return
    if out is None:
        raise InputError(Problem("--out", "it is missing", "Name the file to write, or see the suite with --list."))
    recipe = Recipe(
        seed, lines, stations, tracks.value, trains, load, freight_pct, express_pct, days, associations_pct, possessions
    )
    if suite and (recipe != Recipe() or operating_rules or station_tracks):
        raise InputError(Problem("--suite", "a case of the suite is fixed", "Leave out the options that shape a case."))
    keep_existing([out], force)
    document = (
        suite_case(suite) if suite else generator.generate(recipe, None, operating_rules is not False, station_tracks)
    )
    build_case(document)
    files.write_case_document(document, out)
    counts = (counted(len(document[f"{noun}s"]), noun) for noun in ("location", "train", "association", "possession"))
    print(f"Wrote {out}: {', '.join(counts)}. All of it is invented.")


def _listing() -> str:
    from taglage.instances.suite import SUITE, best_known

    known = best_known()
    lines = [f"{'Name':17}{'Trains':>7}{'Dates':>6}{'Best known':>16}{'Bound':>16}"]
    for name, (about, recipe, _) in SUITE.items():
        costs = "".join(f"{known[name][key]:16,.2f}" for key in ("added_sek", "bound_sek") if name in known)
        lines.append(f"{name:17}{recipe.trains:7,}{recipe.days:6}{costs:32}  {about}")
    usage = "Write one with --suite NAME --out FILE, or solve it with 'taglage batch suite:NAME --out DIR'."
    return "\n".join((*lines, "", "Added cost in SEK. The cases are invented.", usage))
