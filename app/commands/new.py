"""`new`."""

import json
from importlib.resources import files as package_files
from pathlib import Path
from typing import Annotated, Any

import typer

from taglage.commands.common import Language, LanguageOption
from taglage.commands.files import ForceOption, OutArgument, check_out
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

app = typer.Typer()


@app.command()
def new(
    out: OutArgument,
    force: ForceOption = False,
    full: Annotated[bool, typer.Option("--full", help="Every sheet and column, not only the usual ones.")] = False,
    network: Annotated[
        Path | None, typer.Option(metavar="CASE", help="Fill in this case's network, in place of the example.")
    ] = None,
    between: Annotated[
        tuple[str, str] | None, typer.Option(metavar="PLACE PLACE", help="Only the line between two of its places.")
    ] = None,
    via: Annotated[
        list[str] | None, typer.Option(metavar="PLACE", help="A place on that line. May be repeated.")
    ] = None,
    lang: LanguageOption = Language.en,
) -> None:
    """Write a workbook to fill in, with lists and help texts: for your own line, or with an example's rows."""
    from taglage.formats import files
    from taglage.formats.sheets.starter import bare_example, starter_sheets

    if between and not network:
        raise InputError(
            Problem("--between", tr("there is no network to find the places in"), tr("Give --network too."))
        )
    if via and not between:
        raise InputError(Problem("--via", tr("there is no line for it to be on"), tr("Give --between too.")))
    check_out(out, force, [network] if network else [])
    if network:
        document = _line(network, (between[0], *(via or ()), between[1]) if between else (), out.stem)
        advice = tr("Set the period, add the trains, and check it with 'taglage validate'.")
    else:
        example = json.loads((package_files("taglage.instances") / "single-track.json").read_bytes())
        document = bare_example(example, out.stem or tr("Case"))
        advice = tr("Replace the example's rows with your own, then check it with 'taglage validate'.")
    if full or files.case_kind(out) != "xlsx":
        files.write_case_document(document, out)
    else:
        files.write_workbook(starter_sheets(document), out)
    print(tr("Wrote {path}", path=out) + f". {advice}")


def _line(path: Path, places: tuple[str, ...], name: str) -> dict[str, Any]:
    """The network of a case, or its line through `places` in running order."""
    from taglage.formats.documents.junctions import locations_on
    from taglage.formats.exchange.shortest_routes import ShortestRoutes
    from taglage.formats.exchange.to_case.trains import network_of
    from taglage.formats.files import read_case_file
    from taglage.report.text.places import line_through

    case = read_case_file(path)
    network = case.network
    document: dict[str, Any] = network_of(case) | {"name": name}
    if not places:
        return document
    route = line_through(network, "--between", places, ShortestRoutes(network).weight)
    locations = locations_on(network, document["locations"], set(network.links_along(route)))
    links = dict(zip(network.links, document["links"], strict=True))
    return document | {
        "name": " - ".join(network.locations[code].name for code in (route[0], route[-1])),
        "locations": [locations[code] for code in dict.fromkeys(route)],
        "links": [links[link] for link in dict.fromkeys(network.links_along(route))],
    }
