"""`batch`."""

import contextlib
import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from taglage.commands.common import BAD_INPUT
from taglage.model.errors import InputError

app = typer.Typer()

_CASES = "Case files, folders of them, DISPLIB problems, 'suite' or 'suite:NAME'."
_TIME_LIMIT = "For each job. Default: 60, or a share of the time before the deadline."


@app.command()
def batch(
    cases: Annotated[list[str] | None, typer.Argument(metavar="CASES...", help=_CASES, show_default=False)] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="For the table, plots, digest and plans.")] = None,
    settings: Annotated[Path | None, typer.Option(metavar="FILE", help="Any of these options, in TOML.")] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help=_TIME_LIMIT)] = None,
    work_limit: Annotated[
        float | None, typer.Option(metavar="UNITS", help="Repeatable: limit each job by work, not time.")
    ] = None,
    deadline: Annotated[
        str | None, typer.Option(metavar="TIME", help="All is written by then: 05:30 or 2027-08-30T05:30.")
    ] = None,
    seeds: Annotated[
        str | None, typer.Option("--seeds", metavar="SEEDS", help="A count (3), or which: 4,7 or 10-19.")
    ] = None,
    methods: Annotated[str | None, typer.Option(metavar="LIST", help="default, plain or default,plain.")] = None,
    paths: Annotated[str | None, typer.Option(metavar="POLICY", help="one (the default) or per-day-type.")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="In each job. Default: its share of the cores.")
    ] = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="At once. Default: one per two cores, or per Dask worker.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Search from nothing, whatever plans DIR has.")] = False,
    exchange: Annotated[
        bool, typer.Option("--exchange", help="Let the seeds of a case share plans and bounds.")
    ] = False,
    keep: Annotated[
        bool, typer.Option("--keep", help="Keep a plan of record, and put a cheaper one beside it as a proposal.")
    ] = False,
    change_price: Annotated[float | None, typer.Option(metavar="SEK", help="With --keep: as for solve.")] = None,
    rounds: Annotated[
        int | None, typer.Option(metavar="N", help="With --keep: earlier rounds that stay. Default: 10.")
    ] = None,
    lang: Annotated[
        str | None, typer.Option(metavar="en|sv", help="The language of the reports and the digest.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the log as JSON Lines, for a monitor.")] = False,
) -> None:
    """Solve many cases, seeds and methods. Run again, it continues from the best plans in DIR.

    Exit status: 0 done, 2 bad input, 3 a case has no plan, 4 something failed or was cut short, 5 DIR is in use.
    """
    from taglage.batch.options import read_options
    from taglage.batch.output.final_files import BUSY
    from taglage.batch.output.folder import BusyError, timestamp
    from taglage.batch.runner import run_batch
    from taglage.commands.progress import stop_on_signals

    def show(entry: dict[str, Any]) -> None:
        # The output may go to a full disk or a closed pipe, and the plans matter more.
        with contextlib.suppress(OSError):
            if as_json:
                print(json.dumps(entry), flush=True)
            elif entry["level"] != "debug":
                level = "" if entry["level"] == "info" else f"{entry['level']}: "
                print(f"{entry['time'][11:19]}  {level}{entry['message']}", file=sys.stderr, flush=True)

    given = {
        "cases": cases or None,
        "out": out,
        "time_limit": time_limit,
        "work_limit": work_limit,
        "deadline": deadline,
        "seeds": seeds,
        "methods": methods,
        "paths": paths,
        "workers": workers,
        "jobs": jobs,
        "scheduler": scheduler,
        "fresh": fresh or None,
        "exchange": exchange or None,
        "keep": keep or None,
        "change_price": change_price,
        "rounds": rounds,
        "lang": lang,
    }
    try:
        with stop_on_signals() as stop:
            outcome = run_batch(read_options(given, settings), show, stop)
    except (BusyError, InputError) as error:
        status = BUSY if isinstance(error, BusyError) else BAD_INPUT
        if as_json:
            refusal = {"time": timestamp(), "level": "error", "event": "batch_refused", "message": str(error)}
            show(refusal | {"exit_status": status})
        print(*(f"error: {line}" for line in str(error).splitlines()), sep="\n", file=sys.stderr)
        raise typer.Exit(status) from None
    if not as_json:
        with contextlib.suppress(OSError):
            print(f"\n{outcome.digest}", end="", flush=True)
    raise typer.Exit(outcome.exit_status)
