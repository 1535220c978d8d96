"""The optima of the tiny cases by brute force, each found once."""

import os
from functools import cache

from oracles.brute_force import cheapest
from oracles.tiny_cases import tiny_case
from taglage.formats.documents.case import build_case

USUAL_SEEDS = range(100)
SEEDS = range(*map(int, os.environ["TAGLAGE_SEEDS"].split("-"))) if "TAGLAGE_SEEDS" in os.environ else USUAL_SEEDS


@cache
def optimum(seed, paths):
    case = build_case(tiny_case(seed))
    return optimum(seed, "one") if paths != "one" and case.period.length == 1 else cheapest(case, paths)
