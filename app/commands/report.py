"""`report`."""

import datetime as dt
import sys
from pathlib import Path
from typing import Annotated

import typer

from taglage.commands.common import (
    INVALID,
    CaseArgument,
    Language,
    LanguageOption,
    ResultArgument,
)
from taglage.commands.overwriting import inputs_among
from taglage.formats.io.atomic import write_atomically
from taglage.model.errors import InputError, Problem
from taglage.report.text.language import tr

app = typer.Typer()


@app.command()
def report(
    case_file: CaseArgument,
    result_file: ResultArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The page to write. Default: report.html beside RESULT.")
    ] = None,
    lang: LanguageOption = Language.en,
    svg: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write the graph as an SVG file.")] = None,
    line: Annotated[
        str | None,
        typer.Option(metavar="FROM,TO", help="The line to draw: its ends, and any places between. Default: busiest."),
    ] = None,
    date: Annotated[
        dt.datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The date to draw. Default: busiest."),
    ] = None,
) -> None:
    """Write the report on a plan: one HTML file with the decision, the graph and every cost."""
    from taglage.api import read_case, read_result
    from taglage.report.graph.svg import render_svg
    from taglage.report.html.page import render_report

    page = out or result_file.parent
    if page.is_dir() or not page.suffix:
        page /= "report.html"
    problems = inputs_among([page], [case_file, result_file]) or _wrong_ending(page, (".html", ".htm"))
    if svg:
        problems += inputs_among([svg], [case_file, result_file]) or _wrong_ending(svg, (".svg",))
    if problems:
        raise InputError(*problems)
    result = read_result(read_case(case_file), result_file)
    places = None if line is None else [place.strip() for place in line.split(",")]
    day = date.date() if date else None
    contents = {page: render_report(result, lang.value, line=places, date=day)}
    if svg:
        contents[svg] = render_svg(result, lang.value, line=places, date=day)
    for path, content in contents.items():
        write_atomically(path, content)
        print(tr("Wrote {path}", path=path))
    if not result.verdict.valid:
        print(
            tr("The plan is invalid, and the report opens with its faults: {fault}", fault=result.verdict.faults[0]),
            file=sys.stderr,
        )
        raise typer.Exit(INVALID)


def _wrong_ending(target: Path, endings: tuple[str, ...]) -> list[Problem]:
    if target.suffix.lower() not in endings:
        return [
            Problem(
                str(target), tr("has the wrong ending"), tr("Give a name that ends in {endings}.", endings=endings[0])
            )
        ]
    return []
