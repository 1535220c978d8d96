"""How the search scales, on generated cases.

`size` gives time and memory to the first plan at one and ten times the trains and the dates. Ten times the trains
run on ten times the lines, so the traffic is as dense, and both larger cases have ten times the possessions.
`workers` gives the cost against the number of workers.
"""

import argparse
import json
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path
from typing import Literal

import common
from common import median, number, ratio

import taglage
from taglage.batch import machine
from taglage.batch.options import read_options
from taglage.batch.output.results_table import Row
from taglage.formats.documents.case import build_case
from taglage.formats.files import write_case_document
from taglage.instances.generator import generate
from taglage.instances.parameters import Recipe

_FACTOR = 10


def first_plan(file: str, seed: int, paths: Literal["one", "per-day-type"]) -> None:
    """Run in a process of its own, which ends at its first plan, so that the search after it is not measured."""
    # A small solve first loads the libraries and the compiled search, which cost the same for any case.
    taglage.solve(build_case(generate(Recipe())), time_limit_s=0.2, workers=1)
    idle_mb = machine.peak_memory_mb() or 0
    began = time.monotonic()
    began_cpu_s = time.process_time()
    stop = threading.Event()

    def report(_: taglage.Result) -> None:
        if not stop.is_set():
            stop.set()
            peak_mb = machine.peak_memory_mb() or 0
            print(json.dumps([time.monotonic() - began, time.process_time() - began_cpu_s, peak_mb, peak_mb - idle_mb]))

    case = taglage.read_case(file)
    report(taglage.solve(case, time_limit_s=3600, workers=1, seed=seed, paths=paths, on_plan=report, stop=stop))


def _measure_first_plan(file: Path, seed: int, paths: str) -> list[float]:
    code = f"import scaling; scaling.first_plan({str(file.resolve())!r}, {seed}, {paths!r})"
    done = subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parent, stdout=subprocess.PIPE, check=True)
    return list(json.loads(done.stdout))


def by_size(arguments: argparse.Namespace) -> None:
    base = Recipe(1, arguments.lines, 14, "mixed", 60 * arguments.lines, 1.5, days=arguments.days, possessions=2)
    more_trains = {key: _FACTOR * getattr(base, key) for key in ("lines", "trains", "possessions")}
    recipes = {
        "base": base,
        "ten times the trains": replace(base, **more_trains),
        "ten times the dates": replace(base, days=_FACTOR * base.days, possessions=_FACTOR * base.possessions),
    }
    seeds = read_options({"cases": "suite", "out": arguments.out, "seeds": arguments.seeds}).seeds
    table = []
    first = None
    for name, recipe in recipes.items():
        file = arguments.out / "cases" / f"{name.replace(' ', '-')}.json"
        write_case_document(generate(recipe, name), file)
        runs = [_measure_first_plan(file, seed, arguments.paths) for seed in seeds]
        wall_s, cpu_s, peak_mb, grown_mb = (median(column) for column in zip(*runs, strict=True))
        first = first or (cpu_s, grown_mb)
        table.append(
            {
                "case": name,
                "trains": number(recipe.trains),
                "dates": number(recipe.days),
                "first plan, s": number(wall_s, 2),
                "CPU, s": number(cpu_s, 2),
                "CPU to base": number(ratio(cpu_s, first[0]), 1),
                "peak, MB": number(peak_mb),
                "above idle, MB": number(grown_mb),
                "memory to base": number(ratio(grown_mb, first[1]), 1),
            }
        )
    print(common.markdown(table), end="\n\n")
    print(f"From reading the case to a checked plan, with one worker. {machine.description()['processor']}.\n")


def _cost_at(row: Row, time_s: float) -> float | None:
    return min((cost for at_s, cost, _ in row.trace if cost is not None and at_s <= time_s), default=None)


def by_workers(arguments: argparse.Namespace) -> int:
    table = []
    rows = list[Row]()
    status = 0
    for workers in arguments.workers:
        outcome = common.run(arguments, arguments.cases, f"workers-{workers}", workers=workers)
        rows = [*rows, *outcome.rows]
        status = max(status, outcome.exit_status)
        for (case, _), own in common.grouped(outcome.rows).items():
            times_s = (arguments.time_limit / 4, arguments.time_limit / 2)
            early = {f"cost at {at_s:g} s": number(median(_cost_at(row, at_s) for row in own)) for at_s in times_s}
            last = {"final cost": number(common.median_cost(own)), "bound": number(median(row.bound for row in own))}
            table.append({"case": case, "workers": str(workers), **early, **last})
    print(common.markdown(sorted(table, key=lambda row: row["case"])), common.conditions(rows), sep="\n\n")
    return status


def measure(arguments: argparse.Namespace) -> int:
    if arguments.only != "workers":
        if not arguments.cold:
            common.compile_kernels()
        by_size(arguments)
    return 0 if arguments.only == "size" else by_workers(arguments)


if __name__ == "__main__":
    counts = [count for count in (1, 2, 4, 8) if count <= max(2, machine.cores())]
    parser = common.parser(__doc__, 30)
    parser.add_argument("--only", choices=("size", "workers"), help="default: both")
    parser.add_argument("--lines", type=int, default=4, metavar="N", help="of the base case, with 60 trains each")
    parser.add_argument("--days", type=int, default=35, metavar="N", help="of the base case")
    parser.add_argument("--workers", type=int, nargs="+", default=counts, metavar="N", help="default: %(default)s")
    parser.add_argument("--cases", nargs="+", default=["suite:single-day", "suite:region-week"], help="for the workers")
    common.main(parser, measure)
