"""Seeds that exchange plans, against independent ones, on a Dask cluster of this machine.

    python benchmarks/exchange.py suite:single-day --time-limit 60 --repeats 3

Each seed has one Dask worker and one core. A trial's cost and bound are the best of its seeds.
"""

import argparse

import common
from common import median, number

from taglage.batch.jobs.dask_pool import load_dask
from taglage.batch.machine import cores
from taglage.batch.options import read_options
from taglage.batch.runner import run_batch
from taglage.batch.sources import find_sources


def _trial(arguments: argparse.Namespace, case: str, address: str, repeat: int, exchange: bool) -> tuple[float, float]:
    given = {
        "cases": [case],
        "out": arguments.out / f"{'exchange' if exchange else 'independent'}-{repeat}",
        "seeds": list(range(repeat * arguments.machines, (repeat + 1) * arguments.machines)),
        "time_limit": arguments.time_limit,
        "paths": arguments.paths,
        "workers": 1,
        "scheduler": address,
        "fresh": True,
        "exchange": exchange,
    }
    rows = run_batch(read_options(given)).rows
    return min(float("inf") if row.cost is None else row.cost for row in rows), max(row.bound or 0 for row in rows)


def measure(arguments: argparse.Namespace) -> int:
    common.compile_kernels()
    table = []
    how = {"n_workers": arguments.machines, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with load_dask().LocalCluster(**how) as cluster:
        for source in find_sources(arguments.cases, arguments.out):
            trials: dict[bool, list[tuple[float, float]]] = {False: [], True: []}
            for repeat in range(arguments.repeats):  # in turn, as the machine's speed may drift
                for exchange, own in trials.items():
                    own.append(_trial(arguments, source.place, cluster.scheduler_address, repeat, exchange))
            table += [
                {
                    "case": source.name,
                    "seeds": "exchange" if exchange else "independent",
                    "median cost": number(median(cost for cost, _ in own)),
                    "costs": "; ".join(number(cost) for cost, _ in own),
                    "median bound": number(median(bound for _, bound in own)),
                }
                for exchange, own in trials.items()
            ]
    print(common.markdown(table, 2))
    return 0


if __name__ == "__main__":
    parser = common.parser(__doc__, 60)
    parser.add_argument("cases", nargs="+", metavar="CASE", help="a file, or 'suite:NAME'")
    parser.add_argument("--machines", type=int, default=cores(), metavar="N", help="default: the cores")
    parser.add_argument("--repeats", type=int, default=3, metavar="N", help="default: %(default)s")
    common.main(parser, measure)
