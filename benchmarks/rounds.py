"""How quickly `keep` fits a new freight train into a plan, and how many others it changes.

    python benchmarks/rounds.py case.json plan/result.json --trials 20

Each trial copies a random freight train, or any train if there is none, and applies for it at a random time of day.
It is timed from the call until the plan has been checked, without the free search.
"""

import argparse
import random
import time
from pathlib import Path

import common
from common import median, number

import taglage
from taglage.formats.documents.case import build_case
from taglage.formats.io.problems import Document
from taglage.model.case import Case
from taglage.model.clock import format_clock

_NEW = "new freight"


def new_freight(case: Case, rng: random.Random) -> Document:
    trains = [one for one in case.trains.values() if one.id in case.train_entries]
    like = rng.choice([one for one in trains if one.category.service == "freight"] or trains)
    entry = case.train_entries[like.id]
    stops = [
        {"at": like.stops[0].at, "departure": format_clock(60 * rng.randrange(24 * 60))},
        {"at": like.stops[-1].at},
    ]
    own: Document = {key: entry[key] for key in ("days", "outside_km", "outside_s") if key in entry}
    return {
        "id": _NEW,
        "category": like.category.code if like.category.service == "freight" else "GT",
        "stops": stops,
        **own,
    }


def measure(arguments: argparse.Namespace) -> int:
    common.compile_kernels()
    plan = taglage.read_result(taglage.read_case(arguments.case), arguments.result)
    document = plan.case.document
    rng = random.Random(0)
    times_s, others, excluded = [], [], 0
    for _ in range(arguments.trials):
        case = build_case({**document, "trains": [*document["trains"], new_freight(plan.case, rng)]})
        began = time.monotonic()
        found = taglage.keep(case, plan, free_search=False, time_limit_s=arguments.time_limit)
        times_s.append(time.monotonic() - began)
        others.append(len(found.difference.trains) - 1)
        excluded += found.result.plan.running_days(_NEW) != case.trains[_NEW].days
    row = {
        "case": arguments.case.stem,
        "trials": str(arguments.trials),
        "time, s": f"{number(median(times_s), 1)} / {number(max(times_s), 1)}",
        "others changed": f"{median(others):g} / {max(others)}",
        "excluded on some date": str(excluded),
    }
    print(common.markdown([row]))
    return 0


if __name__ == "__main__":
    parser = common.parser(__doc__, 60)
    parser.add_argument("case", type=Path, metavar="CASE")
    parser.add_argument("result", type=Path, metavar="RESULT")
    parser.add_argument("--trials", type=int, default=20, metavar="N", help="default: %(default)s")
    common.main(parser, measure)
