"""Whether `explain` gives a wish the same price with two seeds.

    python benchmarks/explain.py case.json plan/result.json --trains 8

The trains are spread evenly over those that the plan changes, from the costliest down.
"""

import argparse
from pathlib import Path

import common
from common import number

import taglage
from taglage.planning.compare import by_subject
from taglage.planning.explain.like_for_like import Price

_CLOSE = 0.05


def agree(one: Price, other: Price) -> bool:
    overlap = max(one.least_sek, other.least_sek) <= min(one.most_sek, other.most_sek)
    return overlap or abs(one.sek - other.sek) <= _CLOSE * max(one.sek, other.sek)


def _cell(price: Price) -> str:
    sek, least, most = (number(float(amount)) for amount in price)
    return sek if price.is_proven else f"{sek} ({least} to {most})"


def measure(arguments: argparse.Namespace) -> int:
    common.compile_kernels()
    result = taglage.read_result(taglage.read_case(arguments.case), arguments.result)
    costs = {name: own.added_sek for (kind, name), own in by_subject(result.costs).items() if kind == "train"}
    changed = sorted((name for name in costs if costs[name] > 0), key=lambda name: -costs[name])
    table = []
    for name in changed[:: max(1, len(changed) // arguments.trains)][: arguments.trains]:
        first, second = (taglage.explain(result, name, time_limit_s=arguments.time_limit, seed=seed) for seed in (1, 2))
        for wish, one, other in (("as applied", first.price, second.price), ("runs", first.running, second.running)):
            if one and other:
                verdict = "yes" if agree(one, other) else "NO"
                table.append(
                    {"train": name, "wish": wish, "seed 1": _cell(one), "seed 2": _cell(other), "agree": verdict}
                )
    print(common.markdown(table, 2))
    return 0


if __name__ == "__main__":
    parser = common.parser(__doc__, 30)
    parser.add_argument("case", type=Path, metavar="CASE")
    parser.add_argument("result", type=Path, metavar="RESULT")
    parser.add_argument("--trains", type=int, default=8, metavar="N", help="default: %(default)s")
    common.main(parser, measure)
