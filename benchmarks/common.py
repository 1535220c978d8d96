"""What the benchmark scripts share. Each of them is a batch that runs one job at a time, as timing needs."""

import argparse
import statistics
import sys
import tempfile
import tomllib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from taglage.batch.options import read_options
from taglage.batch.output.final_files import BUSY, Outcome
from taglage.batch.output.folder import BusyError
from taglage.batch.output.results_table import Row
from taglage.batch.problems.case import CaseAdapter
from taglage.batch.problems.load import open_source
from taglage.batch.runner import run_batch
from taglage.batch.sources import find_sources
from taglage.commands.common import BAD_INPUT
from taglage.commands.progress import stop_on_signals
from taglage.formats.io import limits
from taglage.formats.io.text import decode
from taglage.kernels import PROGRAMS
from taglage.model.case import Case
from taglage.model.errors import InputError, Problem
from taglage.solver.runtime.compiling import wait_for
from taglage.solver.runtime.parameters import DEFAULTS, Parameters, changed


def parser(about: str | None, time_limit_s: float | None) -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(description=about, formatter_class=argparse.RawDescriptionHelpFormatter)
    made.add_argument("--out", type=Path, metavar="DIR", help="for the batch's files (default: a new temporary folder)")
    if time_limit_s is not None:
        made.add_argument(
            "--time-limit", type=float, default=time_limit_s, metavar="SECONDS", help="default: %(default)s"
        )
    made.add_argument("--seeds", default="1", help="a count, or which: 4,7 or 10-19 (default: one)")
    made.add_argument("--paths", choices=("one", "per-day-type"), default="one")
    return made


def add_parameters(made: argparse.ArgumentParser) -> None:
    made.add_argument("--parameters", type=Path, metavar="TOML", help="changes to the search's parameters")


def read_parameters(file: Path | None, usual: Parameters = DEFAULTS) -> Parameters:
    try:
        return changed(usual, tomllib.loads(decode(limits.read_bytes(file), str(file))) if file else {})
    except ValueError as error:
        raise InputError(Problem(str(file), str(error), "See solver/runtime/parameters/.")) from None


def read_cases(arguments: Sequence[str], out: Path) -> dict[str, Case]:
    """By name."""
    cases = {}
    for source in find_sources(arguments, out):
        if not isinstance(problem := open_source(source), CaseAdapter):
            raise InputError(Problem(source.place, "this is not a case with applications", "Name one."))
        cases[source.name] = problem.case
    return cases


def main(made: argparse.ArgumentParser, measure: Callable[[argparse.Namespace], int]) -> None:
    arguments = made.parse_args()
    arguments.out = arguments.out or Path(tempfile.mkdtemp(prefix="taglage-benchmark-"))
    try:
        sys.exit(measure(arguments))
    except (InputError, BusyError) as error:
        print(*(f"error: {line}" for line in str(error).splitlines()), sep="\n", file=sys.stderr)
        sys.exit(BUSY if isinstance(error, BusyError) else BAD_INPUT)


def run(arguments: argparse.Namespace, cases: Iterable[str | Path], folder: str = "", **more: Any) -> Outcome:
    """Every job searches from nothing. Progress goes to standard error."""
    given = {key: getattr(arguments, key) for key in ("time_limit", "seeds", "paths")} | more
    options = read_options(
        given | {"cases": list(map(str, cases)), "out": arguments.out / folder, "jobs": 1, "fresh": True}
    )
    compile_kernels()

    def show(entry: dict[str, Any]) -> None:
        if entry["level"] != "debug" and entry["event"] != "job_started":
            print(entry["message"], file=sys.stderr, flush=True)

    with stop_on_signals() as stop:
        outcome = run_batch(options, show, stop)
    if stop.is_set():
        sys.exit(outcome.exit_status)
    return outcome


def compile_kernels() -> None:
    """Beforehand, so that the compiler takes no core from what is timed."""
    wait_for(PROGRAMS, None, lambda: False)


def grouped(rows: Iterable[Row]) -> dict[tuple[str, str], list[Row]]:
    """The seeds of each case and method."""
    groups: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        groups.setdefault((row.case, row.method), []).append(row)
    return groups


def median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.median(known) if known else None


def median_cost(rows: Sequence[Row]) -> float | None:
    """A seed without a plan counts as costlier than any."""
    cost = statistics.median(float("inf") if row.cost is None else row.cost for row in rows)
    return None if cost == float("inf") else cost


def number(value: float | None, digits: int = 0) -> str:
    return "" if value is None else f"{value:,.{digits}f}"


def ratio(value: float | None, base: float | None) -> float | None:
    if value is None or base is None:
        return None
    return value / base if base else 1 if value == base else float("inf")


def markdown(rows: Sequence[dict[str, str]], text_columns: int = 1) -> str:
    """A column that is empty throughout is left out."""
    names = [name for name in dict.fromkeys(name for row in rows for name in row) if any(row.get(name) for row in rows)]
    rule = ["---" if index < text_columns else "--:" for index in range(len(names))]
    lines = (names, rule, *([row.get(name, "") for name in names] for row in rows))
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def conditions(rows: Sequence[Row]) -> str:
    """How and where the figures were measured."""
    row = next((row for row in rows if row.workers), None)
    if row is None:
        return "No job ran."
    seeds = ", ".join(map(str, dict.fromkeys(one.seed for one in rows)))
    workers = ", ".join(map(str, sorted({one.workers for one in rows if one.workers})))
    limit = f"Work limit {row.work_limit:g}" if row.work_limit else f"Time limit {row.time_limit_s:g} s"
    return (
        f"{limit}; workers: {workers}; seeds: {seeds}; paths: {row.paths}. {row.processor}; cores: {row.cores}. "
        f"taglage {row.taglage}, OR-Tools {row.ortools}, Python {row.python}."
    )
