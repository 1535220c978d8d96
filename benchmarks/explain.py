"""How often `explain` proves the price of a wish, and for how large a group.

    python benchmarks/explain.py case.json plan/result.json --trains 10

The trains are the costliest of those that the plan changes.
"""

import argparse
from pathlib import Path

import common
from common import median, number

import taglage
from taglage.model.changes import outcomes
from taglage.planning.explain.explain import explain_variant


def measure(arguments: argparse.Namespace) -> int:
    common.compile_kernels()
    result = taglage.read_result(taglage.read_case(arguments.case), arguments.result)
    changed = (one for one in outcomes(result.case, result.plan, result.costs) if one.changed)
    names = [one.train.id for one in sorted(changed, key=lambda one: -one.added_sek)][: arguments.trains]
    answers = [explain_variant(result, name, time_limit_s=arguments.time_limit) for name in names]
    prices = [one.priced for one in answers if one.priced]
    unproved = [one for one in prices if not one.is_proven]
    row = {
        "case": arguments.case.stem,
        "proved": f"{sum(one.as_json()['if_as_applied']['proven'] for one in answers)} of {len(answers)}",
        "trains in a proved group": number(median(len(one.trains) for one in prices if one.is_proven)),
        "floor of the others": ", ".join(f"{max(0, float((one.least_sek or 0) / one.sek)):.0%}" for one in unproved)
        or "none",
        "a wider search is cheaper": str(sum(bool(one.wider) for one in answers)),
    }
    print(common.markdown([row]))
    return 0


if __name__ == "__main__":
    parser = common.parser(__doc__, 30)
    parser.add_argument("case", type=Path, metavar="CASE")
    parser.add_argument("result", type=Path, metavar="RESULT")
    parser.add_argument("--trains", type=int, default=10, metavar="N", help="default: %(default)s")
    common.main(parser, measure)
