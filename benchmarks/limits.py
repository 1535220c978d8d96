"""Does `solve` keep its time limit, obey SIGTERM and stay small in memory on cases of extreme shapes?

    python benchmarks/limits.py --time-limit 10
    python benchmarks/limits.py --only crowd,many-stops

A run passes if it ends within 10 % or 2 s of its limit, or said at the start that it would not, and stays under 4 GB.
Each case is then run again with a long limit, and sent SIGTERM after the short one. Exit status 1 if any run fails.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import common

Document = dict[str, Any]
_MOST_MB = 4000


def _clock(time_s: int) -> str:
    return f"{time_s // 3600:02}:{time_s // 60 % 60:02}:{time_s % 60:02}"


def _line(places: int, trains: int, every_s: int, until: str = "2027-03-01", **fields: Any) -> Document:
    """A single track with a loop at each place, and trains from either end in turn."""
    codes = [f"P{number}" for number in range(places)]
    ends = (codes[0], codes[-1]), (codes[-1], codes[0])
    return {
        "format": "taglage-case/1",
        "name": "extreme",
        "period": {"from": "2027-03-01", "until": until},
        "locations": [{"code": code, "tracks": 2} for code in codes],
        "links": [{"from": start, "to": end, "km": 6} for start, end in pairwise(codes)],
        "trains": [
            {
                "id": f"T{number}",
                "category": ("RL", "GT", "FS")[number % 3],
                "stops": [
                    {"at": ends[number % 2][0], "departure": _clock(6 * 3600 + number * every_s)},
                    {"at": ends[number % 2][1]},
                ],
            }
            | fields
            for number in range(trains)
        ],
    }


def _shuttles() -> Document:
    document = _line(2, 3, 500)
    for train in document["trains"]:
        there = train["stops"][1]["at"]
        back = train["stops"][0]["at"]
        train["stops"][1:] = [{"at": (there, back)[number % 2], "dwell_s": 60} for number in range(1999)]
    return document


def _odd_calendars(trains: int) -> Document:
    document = _line(6, trains, 300, until="2031-12-31")
    for number, train in enumerate(document["trains"]):
        train["days"] = {"bits": "".join(str(day * (day + number) % (number + 11) % 2) for day in range(1767))}
    return document


def _grid() -> Document:
    document = _line(2, 24, 120)
    size = range(25)
    document["locations"] = [{"code": f"{x},{y}", "tracks": 2} for x in size for y in size]
    steps = [((x, y), (x + 1, y)) for x in size[:-1] for y in size] + [
        ((x, y), (x, y + 1)) for x in size for y in size[:-1]
    ]
    document["links"] = [{"from": f"{a},{b}", "to": f"{c},{d}", "km": 3} for (a, b), (c, d) in steps]
    for train in document["trains"]:
        for stop in train["stops"]:
            stop["at"] = "0,0" if stop["at"] == "P0" else "24,24"
    return document


def _works(**fields: Any) -> Document:
    document = _line(8, 20, 1500, until="2028-02-28")
    document["possessions"] = [
        {"id": f"W{number}", "links": [{"from": f"P{number % 7}", "to": f"P{number % 7 + 1}"}]}
        | {"start": _clock(6 * 3600 + 500 * number), "end": _clock(7 * 3600 + 500 * number), "latest_end": "20:00"}
        | {"days": {"weekdays": ("M", "O", "F")[number % 3], "until": "2027-12-31"}, "production_cost_sek": 50_000}
        | fields
        for number in range(40)
    ]
    return document


def _connections() -> Document:
    document = _line(5, 150, 200)
    document["associations"] = [
        {"from": f"T{one}", "to": f"T{two}", "at": "P4", "category": "FOL", "min_s": 300}
        for one in range(0, 150, 2)
        for two in range(1, 150, 2)
    ]
    return document


def _intervals() -> Document:
    document = _line(6, 60, 600)
    document["systems"] = [
        {"id": f"S{first}", "trains": [f"T{first + 2 * number}" for number in range(5)], "interval_s": 1200}
        for first in range(0, 50, 5)
    ]
    return document


SHAPES: dict[str, tuple[Callable[[], Document], list[str]]] = {
    "crowd": (lambda: _line(10, 1000, 0), []),
    "large-crowd": (lambda: _line(10, 8000, 1), []),
    "required-crowd": (lambda: _line(10, 300, 0, required=True), []),
    "many-stops": (_shuttles, []),
    "long-line": (lambda: _line(1500, 8, 900), []),
    "small-for-years": (lambda: _odd_calendars(9), ["--paths", "per-day-type"]),
    "many-for-years": (lambda: _odd_calendars(60), ["--paths", "per-day-type"]),
    "grid": (_grid, []),
    "works": (_works, []),
    "movable-works": (lambda: _works(latest_date="2028-02-28", split=True), []),
    "connections": (_connections, []),
    "intervals": (_intervals, []),
    "plain": (lambda: _line(20, 200, 300), ["--method", "plain"]),
    "alternatives": (lambda: _line(10, 100, 400), ["--alternatives", "5"]),
}


class Run(NamedTuple):
    wall_s: float
    peak_mb: float
    status: int
    warned: bool


def _solve(file: Path, options: list[str], limit_s: float, term_after_s: float | None) -> Run:
    command = [sys.executable, "-m", "taglage", "solve", str(file), "--out", str(file.with_suffix("")), *options]
    with tempfile.TemporaryFile() as log:
        began = time.monotonic()
        command += ["--time-limit", str(limit_s)]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=log)
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            time.sleep(0.05)
            if term_after_s is not None and time.monotonic() - began > term_after_s:
                os.kill(process.pid, signal.SIGTERM)
                began = time.monotonic()
                term_after_s = None
            if time.monotonic() - began > 120 + 3 * (term_after_s or min(limit_s, 60)):
                os.kill(process.pid, signal.SIGKILL)
        process.returncode = os.waitstatus_to_exitcode(ended[1])
        log.seek(0)
        return Run(
            time.monotonic() - began, ended[2].ru_maxrss / 1024, process.returncode, b"may be overrun" in log.read()
        )


def measure(limit_s: float, names: list[str], folder: Path) -> bool:
    common.compile_kernels()
    rows = []
    for name in names:
        make, options = SHAPES[name]
        (file := folder / f"{name}.json").write_text(json.dumps(make()), encoding="utf-8")
        run = _solve(file, options, limit_s, None)
        stopped = _solve(file, options, 3600, limit_s)
        peak_mb = max(run.peak_mb, stopped.peak_mb)
        is_on_time = run.warned or run.wall_s <= limit_s + max(2, 0.1 * limit_s)
        passes = is_on_time and peak_mb < _MOST_MB and {run.status, stopped.status} <= {0, 3}
        rows.append(
            {
                "shape": name,
                "verdict": ("warned" if run.warned else "on time") if passes else "FAILED",
                "exit": f"{run.status}, {stopped.status}",
                "wall, s": common.number(run.wall_s, 1),
                "after SIGTERM, s": common.number(stopped.wall_s, 1),
                "peak, MB": common.number(peak_mb),
            }
        )
        print(*rows[-1].values(), sep=" | ", file=sys.stderr, flush=True)
    print(common.markdown(rows, text_columns=2))
    return all(row["verdict"] != "FAILED" for row in rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--time-limit", type=float, default=10, metavar="SECONDS", help="default: %(default)s")
    parser.add_argument("--only", default=",".join(SHAPES), metavar="SHAPES", help="default: %(default)s")
    parser.add_argument("--out", type=Path, metavar="DIR", help="keep the cases and results here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (out := arguments.out or Path(scratch)).mkdir(parents=True, exist_ok=True)
        sys.exit(0 if measure(arguments.time_limit, arguments.only.split(","), out) else 1)
