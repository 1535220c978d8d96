"""`classify`, `price`, `capacity`, `routes` and `reserved`."""

import datetime as dt
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Protocol

import typer

from taglage.commands.common import (
    INVALID,
    CaseArgument,
    JsonOption,
    ResultArgument,
    SeedOption,
    WorkersOption,
    WorkLimitOption,
    print_json,
)
from taglage.commands.overwriting import keep_inputs
from taglage.model.errors import InputError, Problem

app = typer.Typer()


class Layer(StrEnum):
    segment = "segment"
    category = "category"
    applicant = "applicant"


class _Answer(Protocol):
    def summary(self) -> str: ...

    def as_json(self) -> dict[str, Any]: ...


def _show(answer: _Answer, as_json: bool) -> None:
    if as_json:
        print_json(answer.as_json())
    else:
        print(answer.summary())


@app.command()
def classify(case: CaseArgument, as_json: JsonOption = False) -> None:
    """Find the categories that the declared properties support, and flag declared ones that they do not."""
    from taglage import api
    from taglage.planning.classify import classify

    _show(classify(api.read_case(case)), as_json)


@app.command()
def price(
    case: CaseArgument,
    result: ResultArgument,
    criteria: Annotated[
        list[str] | None, typer.Option(metavar="EDITION", help="2016, 2018 or 2021. Repeat to compare.")
    ] = None,
    rates: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Your own rates: TOML, JSON or workbook. Repeat for more.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Price one plan under other editions of the criteria, or your own rates. Exit status 1 if it is invalid."""
    from taglage import api
    from taglage.planning.price import price_under

    priced = price_under(api.read_result(api.read_case(case), result), criteria or (), rates or ())
    _show(priced, as_json)
    if not all(own.verdict.valid for own in priced.results.values()):
        raise typer.Exit(INVALID)


@app.command()
def capacity(
    case: CaseArgument,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder for the chart and the full tables.")] = None,
    date: Annotated[
        dt.datetime | None,
        typer.Option("--date", formats=["%Y-%m-%d"], metavar="DATE", help="Default: the date with most trains."),
    ] = None,
    by: Annotated[Layer, typer.Option(help="What the trains are counted under.")] = Layer.segment,
    link: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Show the link from A to B by hour. Repeat for more.")
    ] = None,
    windows: Annotated[bool, typer.Option(help="Spread each train over its time window.")] = True,
    as_json: JsonOption = False,
) -> None:
    """Show the capacity used and the value created per link, hour and segment, without a timetable."""
    from taglage import api
    from taglage.planning.advance.capacity import FILES, capacity

    ends = [[code.strip() for code in text.split(",")] for text in link or ()]
    if wrong := [",".join(pair) for pair in ends if len(pair) != 2]:
        raise InputError(*(Problem("link", f"'{text}' is not two locations", "Write them as A,B.") for text in wrong))
    links = [(start, end) for start, end in ends]
    found = capacity(api.read_case(case), date=date.date() if date else None, by=by.value, links=links, windows=windows)
    if out:
        keep_inputs([out, *(out / name for name in FILES)], [case])
        found.write(out)
    _show(found, as_json)
    if not as_json:
        print(
            f"\nWritten to {out}; open {out / FILES[0]} to see the chart."
            if out
            else "\nFor the chart and every link, add --out DIR."
        )


@app.command()
def routes(
    case: CaseArgument,
    train: Annotated[str, typer.Argument(metavar="TRAIN", help="A train's id, or a service class.")],
    category: Annotated[
        list[str] | None, typer.Option(metavar="CODE", help="Show it in this category too. Repeat for more.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show how much of a train's benefit limit each route leaves, and what another category would allow."""
    from taglage import api
    from taglage.planning.advance.routes import routes

    _show(routes(api.read_case(case), train, categories=category or ()), as_json)


@app.command()
def reserved(
    case: CaseArgument,
    path: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="Price only this reserved path. Repeat for more.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Save both plans, in 'with' and 'without'.")] = None,
    time_limit_s: Annotated[
        float, typer.Option("--time-limit", metavar="SECONDS", help="For all searches together.")
    ] = 60,
    workers: WorkersOption = None,
    seed: SeedOption = 0,
    work_limit: WorkLimitOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find what the reserved capacity costs the other trains, by solving with and without it."""
    from taglage import api
    from taglage.commands.progress import stop_on_signals
    from taglage.formats.io.atomic import make_folder
    from taglage.planning.advance.reserved import reservation_cost

    whole = api.read_case(case)
    if out:
        keep_inputs([out, out / "with", out / "without", out / "without" / "case.json"], [case])
        make_folder(out)
    with stop_on_signals() as stop:
        found = reservation_cost(
            whole,
            paths=path or (),
            time_limit_s=time_limit_s,
            workers=workers,
            seed=seed,
            work_limit=work_limit,
            stop=stop,
        )
    if out:
        api.write_result(found.reserved, out / "with")
        api.write_result(found.released, out / "without")
        api.write_case(found.released.case, out / "without" / "case.json")
    _show(found, as_json)
    if out and not as_json:
        print(f"\nSaved both plans in {out}")
