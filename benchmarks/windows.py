"""How often a group of consecutive trains is proven optimal.

    python benchmarks/windows.py suite:single-day --trains 15 --every 5

The case's trains are put in order of their first preferred time. Each window is a case of its own, with the
associations between its trains and all the possessions.
"""

import argparse
from collections.abc import Iterator

import common
from common import median, number

from taglage.formats.files import write_case_document
from taglage.formats.io.problems import Document
from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.errors import InputError, Problem


def _first_preferred_s(train: Train) -> int:
    return min(time_s for stop in train.stops for time_s in (stop.arrival_s, stop.departure_s) if time_s is not None)


def windows(case: Case, size: int, every: int) -> Iterator[tuple[str, Document]]:
    entries = dict(zip(case.trains, case.document["trains"], strict=True))
    order = sorted(entries, key=lambda name: _first_preferred_s(case.trains[name]))
    for first in range(0, len(order) - size + 1, every):
        chosen = order[first : first + size]
        name = f"trains-{first + 1:03}-{first + size:03}"
        pairs = zip(case.associations, case.document.get("associations", ()), strict=True)
        joined = [entry for one, entry in pairs if one.source.id in chosen and one.target.id in chosen]
        trains = [entries[train] for train in chosen]
        yield name, {**case.document, "name": f"{case.name}, {name}", "trains": trains, "associations": joined}


def measure(arguments: argparse.Namespace) -> int:
    case, *others = common.read_cases([arguments.case], arguments.out / "batch").values()
    if others:
        raise InputError(Problem(arguments.case, "this is more than one case", "Name one."))
    if not 1 <= arguments.trains <= len(case.trains) or arguments.every < 1:
        remedy = f"Give from 1 to {len(case.trains)} trains, and a step of 1 or more."
        raise InputError(Problem("--trains and --every", "they give no window", remedy))
    files = []
    for name, document in windows(case, arguments.trains, arguments.every):
        files.append(arguments.out / "cases" / f"{name}.json")
        write_case_document(document, files[-1])
    status, rows, _ = common.run(arguments, files, "batch", workers=arguments.workers)
    table = [
        {
            "window": row.case,
            "status": row.status,
            "seed": str(row.seed),
            "added cost": number(row.cost, 2),
            "bound": number(row.bound, 2),
            "best plan, s": number(row.best_plan_s, 1),
            "wall, s": number(row.wall_s, 1),
        }
        for row in rows
    ]
    times_s = [row.wall_s for row in rows if row.status == "optimal"]
    typical = f", in a median of {number(median(times_s), 1)} s" if times_s else ""
    print(common.markdown(table, 2), f"Proven optimal: {len(times_s)} of {len(rows)}{typical}.", sep="\n\n", end=" ")
    print(common.conditions(rows))
    return status


if __name__ == "__main__":
    parser = common.parser(__doc__, 60)
    parser.add_argument("case", metavar="CASE", help="a file, or 'suite:NAME'")
    parser.add_argument("--trains", type=int, default=15, metavar="N", help="in each window (default: %(default)s)")
    parser.add_argument("--every", type=int, default=10, metavar="K", help="solve every K-th (default: %(default)s)")
    parser.add_argument("--workers", type=int, metavar="N", help="default: the cores, at most 8")
    common.main(parser, measure)
