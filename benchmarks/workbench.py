"""How fast the workbench answers, over HTTP as its page asks.

    python benchmarks/workbench.py day.json other.json

Each case is opened and solved. Then some random trains are each dragged up to ten minutes, kept and repaired.
"""

import argparse
import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, Request, build_opener

import common

from taglage.model.clock import short_clock


class Page:
    def __init__(self, address: str) -> None:
        self._root, _, self._token = address.partition("?")
        self._opener = build_opener(ProxyHandler({}))

    def ask(self, name: str, body: object = None, query: str = "") -> Any:
        content = None if body is None else json.dumps(body).encode()
        address = f"{self._root}api/{name}?{self._token}{query}"
        with self._opener.open(Request(address, content, {"Content-Type": "application/json"})) as answer:
            return json.load(answer)

    def change(self, name: str, body: object) -> Any:
        return self.ask(name, body, f"&revision={self.ask('status')['revision']}")

    def wait(self) -> list[float]:
        """Until the search has ended. Returns how long each look at it took."""
        times_s = []
        while True:
            began = time.monotonic()
            is_searching = self.ask("status")["is_searching"]
            times_s.append(time.monotonic() - began)
            if not is_searching:
                return times_s
            time.sleep(0.15)


def repair_s(page: Page) -> float | None:
    """Until the page has a valid plan, or None if there is none with the train where it was put."""
    began = time.monotonic()
    page.change("search", {"kind": "repair"})
    revision = None
    while True:
        status = page.ask("status")
        if revision not in (None, status["revision"]) or not status["is_searching"]:
            is_valid = page.ask("plan")["stage"] == "valid"
            return time.monotonic() - began if is_valid else None
        revision = status["revision"]
        time.sleep(0.05)


def spread(times_s: list[float], scale: float, digits: int) -> str:
    return " / ".join(f"{one(times_s) * scale:.{digits}f}" for one in (statistics.median, max)) if times_s else ""


def measure_page(page: Page, arguments: argparse.Namespace) -> dict[str, str]:
    page.change("search", {"kind": "solve", "time_limit_s": arguments.time_limit})
    looks_s = page.wait()
    graph = page.ask("plan")["graph"]
    running = [trace for trace in graph["traces"] if trace[0] == "allocated"]
    drags_s = []
    repairs_s = []
    rng = random.Random(0)
    for _, days, train, _, (leaves_s, *_), *_ in rng.sample(running, min(arguments.trains, len(running))):
        move = {
            "kind": "train",
            "id": graph["trains"][train][0],
            "day": int(graph["days"][days][0], 16).bit_length() - 1,
        }
        sign = rng.choice((-1, 1))
        for minutes in range(1, 11):
            began = time.monotonic()
            page.ask("preview", move | {"to": short_clock(leaves_s + 60 * minutes * sign)})
            drags_s.append(time.monotonic() - began)
        page.change("move", move | {"to": short_clock(leaves_s + 600 * sign)})
        repairs_s.append(repair_s(page))
        page.ask("stop", {})
        page.wait()
        page.change("release", {"kind": "train", "name": move["id"]})
        while page.ask("status")["undo"][0] != "solve":
            page.change("undo", {})
    return {
        "drag, ms": spread(drags_s, 1000, 0),
        "repair, s": spread([one for one in repairs_s if one is not None], 1, 1),
        "not repaired": str(repairs_s.count(None)),
        "answer while solving, ms": spread(looks_s, 1000, 0),
    }


def measure_case(case: Path, arguments: argparse.Namespace) -> dict[str, str]:
    with tempfile.TemporaryDirectory(dir=arguments.out) as folder:
        began = time.monotonic()
        command = [sys.executable, "-m", "taglage", "serve", str(case), "--no-browser", "--out", folder]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
            try:
                assert server.stdout is not None
                page = Page(server.stdout.readline().strip())
                page.ask("plan")
                return {
                    "case": case.stem,
                    "opens, s": f"{time.monotonic() - began:.1f}",
                    **measure_page(page, arguments),
                }
            finally:
                server.terminate()


def measure(arguments: argparse.Namespace) -> int:
    common.compile_kernels()
    arguments.out.mkdir(parents=True, exist_ok=True)
    print(common.markdown([measure_case(case, arguments) for case in arguments.cases]))
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path, nargs="+", metavar="CASE")
    parser.add_argument("--time-limit", type=float, default=10, metavar="SECONDS", help="default: %(default)s")
    parser.add_argument("--trains", type=int, default=10, metavar="N", help="how many to drag (default: %(default)s)")
    parser.add_argument("--out", type=Path, metavar="DIR", help="for the work (default: a temporary folder)")
    common.main(parser, measure)
