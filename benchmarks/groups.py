"""How often a conflict group is proved while the rest of a solved day stands still.

    python benchmarks/groups.py case.json plan/result.json --sizes 4,8 --groups 10

A group is one of the costliest trains, and those that are most often within five minutes of its path or of the one
that it applied for. Each is solved from the plan, as `solve --lock` would, and timed from the call to the checked plan.
"""

import argparse
import time
from pathlib import Path

import common
from common import median, number

import taglage
from taglage.model.changes import outcomes
from taglage.model.result import Result
from taglage.planning.require import with_locks
from taglage.planning.surroundings import presences, surroundings

_NEAR_S = 300


def group_of(result: Result, name: str, size: int) -> set[str]:
    case = result.case
    places = [one for plan in (result.plan, case.as_applied()) for one in presences(case, plan, ("train", name))]
    return {name, *[other for other in surroundings(result).nearest(places, _NEAR_S) if other != name][: size - 1]}


def rows(result: Result, sizes: list[int], groups: int, time_limit_s: float) -> list[dict[str, str]]:
    case = result.case
    costliest = sorted(outcomes(case, result.plan, result.costs), key=lambda one: -one.added_sek)[:groups]
    table = []
    for size in sizes:
        proofs_s = []
        for one in costliest:
            standing = case.trains.keys() - group_of(result, one.train.id, size)
            held = with_locks(case, result.plan, (("train", name) for name in standing))
            began = time.monotonic()
            found = taglage.solve(held, start_from=Result(held, result.plan), time_limit_s=time_limit_s)
            proofs_s += [time.monotonic() - began] if found.status == "optimal" else []
        table.append(
            {
                "free trains": str(size),
                "proved": f"{len(proofs_s)} of {len(costliest)}",
                "median, s": number(median(proofs_s), 1),
                "longest, s": number(max(proofs_s, default=None), 1),
            }
        )
    return table


def measure(arguments: argparse.Namespace) -> int:
    common.compile_kernels()
    result = taglage.read_result(taglage.read_case(arguments.case), arguments.result)
    sizes = list(map(int, arguments.sizes.split(",")))
    print(common.markdown(rows(result, sizes, arguments.groups, arguments.time_limit), 0))
    return 0


if __name__ == "__main__":
    parser = common.parser(__doc__, 10)
    parser.add_argument("case", type=Path, metavar="CASE")
    parser.add_argument("result", type=Path, metavar="RESULT")
    parser.add_argument("--sizes", default="4,8", help="default: %(default)s")
    parser.add_argument("--groups", type=int, default=10, metavar="N", help="of each size (default: %(default)s)")
    common.main(parser, measure)
