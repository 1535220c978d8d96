"""What each technique of the search gains: it is turned off, one at a time, in runs that are limited by work.

    python benchmarks/techniques.py suite:single-day lines/*.json --seeds 3 --work-limit 10
    python benchmarks/techniques.py CASES --off retiming,beam
    python benchmarks/techniques.py CASES --off '' --against hotter.toml cooler.toml

Each case is solved with the operating rules and without. A figure is the mean change of the cost, or of the bound, with
its standard error; each run is set against the mean of all the case's seeds under the usual parameters.
A TOML file changes any of solver/runtime/parameters/, as in:

    [population]
    hot_s = [300, 900]
"""

import argparse
import json
import math
import statistics
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

import common

from taglage.batch.machine import cores
from taglage.batch.options import read_options
from taglage.formats.documents.case import build_case
from taglage.formats.io.atomic import write_atomically
from taglage.formats.io.problems import Document
from taglage.model.criteria.pricing import price_plan
from taglage.model.rules import RULES_OFF
from taglage.solver.prepare.normalise import NormalisedCase
from taglage.solver.runtime.parameters import DEFAULTS, Parameters, changed
from taglage.solver.runtime.settings import Settings
from taglage.solver.solve import search

_RULES = {"with": "with the rules", "without": "without"}


class Trial(NamedTuple):
    document: Document
    settings: Settings
    parameters: Parameters


class Figures(NamedTuple):
    cost: float
    bound: float


def solve(trial: Trial) -> Figures:
    case = NormalisedCase(build_case(trial.document)).case
    found = search(case, trial.settings, parameters=trial.parameters)
    return Figures(float(price_plan(case, found.plan).added_sek), float(found.bound_sek or 0))


def under(rules: str, document: Document) -> Document:
    """With version 2's defaults for the operating rules that the case has off, or with all of them off."""
    stated = {name: value for name, value in document.get("rules", {}).items() if RULES_OFF.get(name) != value}
    return {**document, "rules": stated if rules == "with" else stated | RULES_OFF}


def mean_change(usual: Sequence[Sequence[float]], other: Sequence[Sequence[float]]) -> str:
    """Both are by case and seed. A case counts only if all its figures are above 0."""
    changes, variances = [], []
    for pair in zip(usual, other, strict=True):
        if min(map(min, pair)) > 0:
            before, after = ([math.log(figure) for figure in own] for own in pair)
            changes.append(statistics.mean(after) - statistics.mean(before))
            variances += [statistics.variance(own) / len(own) for own in (before, after) if len(own) > 1]
    if not changes:
        return ""
    error = f" ± {100 * math.sqrt(sum(variances)) / len(changes):.1f}" if variances else ""
    return f"{100 * math.expm1(statistics.mean(changes)):+.1f}{error} %"


def _variants(arguments: argparse.Namespace, usual: Parameters) -> Iterator[tuple[str, Parameters]]:
    for name in filter(None, arguments.off.split(",")):
        yield f"no {name}", changed(usual, {"techniques": {name: False}})
    for file in arguments.against:
        yield file.stem, common.read_parameters(file, usual)


def measure(arguments: argparse.Namespace) -> int:
    common.compile_kernels()
    usual = common.read_parameters(arguments.parameters)
    cases = common.read_cases(arguments.cases, arguments.out)
    seeds = read_options({"cases": arguments.cases, "out": arguments.out, "seeds": arguments.seeds}).seeds
    settings = Settings(workers=arguments.workers, paths=arguments.paths, work_limit=arguments.work_limit)

    def figures(rules: str, parameters: Parameters) -> list[list[Figures]]:
        """By case and seed. They are kept in --out, so a later run with the same folder does not measure them again."""
        trials = [
            Trial(under(rules, dict(case.document)), replace(settings, seed=seed), parameters)
            for case in cases.values()
            for seed in seeds
        ]
        files = [arguments.out / f"{sha256(repr(trial).encode()).hexdigest()[:16]}.json" for trial in trials]
        missing = {file: trial for file, trial in zip(files, trials, strict=True) if not file.exists()}
        for file, found in zip(missing, pool.map(solve, missing.values()), strict=True):
            write_atomically(file, json.dumps(found))
        kept = (Figures(*json.loads(file.read_bytes())) for file in files)
        return [[next(kept) for _ in seeds] for _ in cases]

    table = []
    with ProcessPoolExecutor(cores()) as pool:
        for name, parameters in _variants(arguments, usual):
            row = {"parameters": name}
            for rules in arguments.rules.split(","):
                both = figures(rules, usual), figures(rules, parameters)
                for what in Figures._fields:
                    columns = ([[getattr(one, what) for one in own] for own in side] for side in both)
                    row[f"{what}, {_RULES[rules]}"] = mean_change(*columns)
            table.append(row)
    print(common.markdown(table))
    return 0


if __name__ == "__main__":
    parser = common.parser(__doc__, None)
    parser.add_argument("cases", nargs="+", metavar="CASES", help="files, folders or 'suite:NAME'")
    parser.add_argument("--off", default=",".join(vars(DEFAULTS.techniques)), help="default: %(default)s")
    parser.add_argument("--against", nargs="+", type=Path, default=(), metavar="TOML", help="other parameters")
    parser.add_argument("--rules", default="with,without", choices=("with", "without", "with,without"))
    parser.add_argument("--work-limit", type=float, default=10, metavar="UNITS", help="default: %(default)s")
    parser.add_argument("--workers", type=int, default=2, metavar="N", help="default: %(default)s")
    common.add_parameters(parser)
    common.main(parser, measure)
