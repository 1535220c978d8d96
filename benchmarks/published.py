"""How much of a published timetable is reproduced, once it is imported and solved.

    python benchmarks/published.py feed.zip --network sweden.json --dates 2023-10-10,2023-03-15

A train counts as kept if it runs, and every time that the source publishes for it holds within a minute. A stop with
one time publishes its departure. The stricter count takes that time for the arrival too.
"""

import argparse
import datetime as dt
import subprocess
import sys
from pathlib import Path

import common

import taglage
from taglage.formats.documents.case import build_case
from taglage.formats.exchange.gtfs.read import import_gtfs
from taglage.formats.exchange.to_case.running_times import SHORT_DWELL_S
from taglage.model.applications import Train
from taglage.model.plan import Visit
from taglage.model.rules import USUAL_MARGIN_PCT

_WITHIN_S = 60


def worst_s(source: Train, visits: list[Visit], is_strict: bool) -> int:
    """`source` has the source's own times, and `visits` the plan's at those of its stops that have any."""
    found = [0]
    timed = [stop for stop in source.stops if stop.arrival_s is not None or stop.departure_s is not None]
    for stop, visit in zip(timed, visits, strict=True):
        if stop.departure_s is not None:
            found.append(visit.departure_s - stop.departure_s)
        if stop.arrival_s is not None and stop.dwell_s != SHORT_DWELL_S:
            found.append(visit.arrival_s - stop.arrival_s)
        elif stop.departure_s is not None and stop.arrival_s is not None and is_strict:
            found.append(visit.arrival_s - stop.departure_s)
    return max(map(abs, found))


def measure_date(arguments: argparse.Namespace, network: taglage.Case, date: dt.date) -> dict[str, str]:
    source = build_case(import_gtfs(arguments.feed, network, date, date).document)
    file = arguments.out / f"{date}.json"
    document = import_gtfs(arguments.feed, network, date, date, margin_pct=USUAL_MARGIN_PCT).document
    taglage.write_case(build_case(document), file)
    command = ["solve", file, "--out", arguments.out / str(date), "--time-limit", arguments.time_limit]
    subprocess.run([sys.executable, "-m", "taglage", *map(str, command)], check=True, capture_output=True)
    case = taglage.read_case(file)
    result = taglage.read_result(case, arguments.out / str(date) / "result.json")
    running = {}
    for name, train in case.trains.items():
        for path in result.plan.paths.get(name, ()):
            stops = zip(train.stops, train.at_stops(path), strict=True)
            running[name] = [visit for stop, visit in stops if (stop.arrival_s, stop.departure_s) != (None, None)]

    def kept(is_strict: bool) -> str:
        count = sum(worst_s(source.trains[name], visits, is_strict) <= _WITHIN_S for name, visits in running.items())
        return f"{100 * count / len(case.trains):.1f} %"

    return {
        "date": f"{date:%a} {date}",
        "trains": str(len(case.trains)),
        "excluded": str(len(case.trains) - len(running)),
        "kept": kept(False),
        "kept, strictly": kept(True),
        "bound": f"{100 * (common.ratio(result.bound_sek, result.added_sek) or 0):.0f} %",
    }


def measure(arguments: argparse.Namespace) -> int:
    common.compile_kernels()
    network = taglage.read_case(arguments.network)
    dates = map(dt.date.fromisoformat, arguments.dates.split(","))
    print(common.markdown([measure_date(arguments, network, date) for date in dates]))
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("feed", type=Path, metavar="FEED", help="a GTFS feed")
    parser.add_argument("--network", type=Path, required=True, metavar="CASE")
    parser.add_argument("--dates", required=True, metavar="YYYY-MM-DD,...")
    parser.add_argument("--time-limit", type=float, default=60, metavar="SECONDS", help="default: %(default)s")
    parser.add_argument("--out", type=Path, metavar="DIR", help="for the cases and plans (default: a temporary folder)")
    common.main(parser, measure)
