"""Solve cases one at a time and print a Markdown table, with a row per case and method.

    python benchmarks/run.py suite --time-limit 60 --seeds 3 --methods default,plain
    python benchmarks/run.py displib/problems --best-known displib/best_known.csv

Figures are medians over the seeds. Times count from the start of the job's process.
"""

import argparse
import statistics
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import common
from common import median, median_cost, number, ratio
from known import OWN_COLUMN, Known, read_known, suite_known, update_suite

from taglage.batch.output.plot import plot
from taglage.batch.output.results_table import Row
from taglage.formats.io.atomic import write_atomically


def table_row(rows: Sequence[Row], known: Known) -> dict[str, str]:
    first = rows[0]
    cost = median_cost(rows)
    costs = [row.cost for row in rows if row.cost is not None]
    share = median(ratio(row.bound, row.cost) for row in rows)
    statuses = Counter(row.status.replace("_", " ") for row in rows)
    digits = 2 if first.kind == "taglage" and max(costs, default=0) < 10_000 else 0
    cells = {
        "case": first.case,
        "method": first.method,
        "status": ", ".join(name if len(statuses) == 1 else f"{count} {name}" for name, count in statuses.items()),
        "trains": number(first.trains),
        "cost": number(cost, digits),
        "range": f"{number(min(costs), digits)} to {number(max(costs), digits)}" if len(set(costs)) > 1 else "",
        "bound": number(median(row.bound for row in rows), digits),
        "share": "" if share is None else f"{int(1000 * share) / 10:.1f} %",
        "first plan, s": number(median(row.first_plan_s for row in rows), 1),
        "best plan, s": number(median(row.best_plan_s for row in rows), 1),
        "wall, s": number(median(row.wall_s for row in rows), 1),
        "peak, MB": number(max((row.peak_memory_mb or 0 for row in rows), default=0) or None),
    }
    return cells | {f"to {name}": number(ratio(cost, bests.get(first.case)), 3) for name, bests in known.items()}


def summaries(rows: Sequence[Row], known: Known) -> Iterator[str]:
    groups = common.grouped(rows)
    for method in dict.fromkeys(row.method for row in rows):
        for name, bests in known.items():
            costs = {case: median_cost(own) for (case, used), own in groups.items() if used == method and case in bests}
            if ratios := [one for case, cost in costs.items() if (one := ratio(cost, bests[case])) is not None]:
                mean = statistics.geometric_mean(ratios) if min(ratios) > 0 else 0
                without = f"; no plan for {len(costs) - len(ratios)}" if len(ratios) < len(costs) else ""
                yield (
                    f"- {method}, to {name}: at or below it on {sum(one <= 1 for one in ratios)} of {len(costs)}; "
                    f"median {statistics.median(ratios):.3f}, geometric mean {mean:.3f}{without}"
                )


def measure(arguments: argparse.Namespace) -> int:
    known = read_known(arguments.best_known) if arguments.best_known else {}
    more = {key: getattr(arguments, key) for key in ("methods", "workers", "work_limit")}
    status, rows, _ = common.run(arguments, arguments.cases, **more)
    known[OWN_COLUMN] = suite_known(rows) | known.get(OWN_COLUMN, {})
    table = [table_row(own, known) for own in common.grouped(rows).values()]
    if arguments.methods == "default":
        table = [cells | {"method": ""} for cells in table]
    print(common.markdown(table, text_columns=2 if arguments.methods == "default" else 3), end="\n\n")
    print("The cost is the added cost in SEK, or DISPLIB's objective.", common.conditions(rows), end="\n\n")
    for line in summaries(rows, known):
        print(line)
    if picture := plot(rows):
        if arguments.plot:
            write_atomically(arguments.plot, picture)
        print(f"The plot is {arguments.plot or arguments.out / 'cost.svg'}", file=sys.stderr)
    if arguments.update_known:
        print(f"New best known figures: {', '.join(update_suite(rows)) or 'none'}", file=sys.stderr)
    return status


if __name__ == "__main__":
    parser = common.parser(__doc__, 60)
    parser.add_argument("cases", nargs="+", metavar="CASES", help="files, folders, 'suite' or 'suite:NAME'")
    parser.add_argument("--methods", default="default", help="default, plain or default,plain")
    parser.add_argument("--workers", type=int, metavar="N", help="default: the cores, at most 8")
    parser.add_argument("--work-limit", type=float, metavar="UNITS", help="repeatable, in place of the time limit")
    parser.add_argument("--best-known", type=Path, metavar="CSV", help="a case's name, then columns named best...")
    parser.add_argument("--plot", type=Path, metavar="SVG", help="also write the cost-over-time plot here")
    parser.add_argument("--update-known", action="store_true", help="record new bests in the suite's table")
    common.main(parser, measure)
