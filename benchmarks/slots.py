"""How long `slots` takes, once the case and the plan have been read and checked.

    python benchmarks/slots.py case.json plan/result.json --trains 20

The trains are spread evenly, from the longest route to the shortest.
"""

import argparse
import time
from pathlib import Path

import common
from common import median, number

import taglage


def measure(arguments: argparse.Namespace) -> int:
    result = taglage.read_result(taglage.read_case(arguments.case), arguments.result)
    taglage.check(result)
    case = result.case
    trains = sorted(case.trains.values(), key=lambda train: -len(case.undisturbed(train).visits))
    times_s, counts = [], []
    for train in trains[:: max(1, len(trains) // arguments.trains)][: arguments.trains]:
        began = time.monotonic()
        found = taglage.slots(result, train.id).as_json()
        times_s.append(time.monotonic() - began)
        counts.append(len(found["slots"]) + len(found["further"]))
    row = {
        "case": arguments.case.stem,
        "slots in the day": number(median(counts)),
        "median, s": number(median(times_s), 2),
        "longest, s": number(max(times_s), 2),
    }
    print(common.markdown([row]))
    return 0


if __name__ == "__main__":
    parser = common.parser(__doc__, None)
    parser.add_argument("case", type=Path, metavar="CASE")
    parser.add_argument("result", type=Path, metavar="RESULT")
    parser.add_argument("--trains", type=int, default=20, metavar="N", help="default: %(default)s")
    common.main(parser, measure)
