"""Small disputes: how long the commands take, with the search compiled and before, and how soon Stop acts.

    python benchmarks/small.py [CASE...]

The examples and any further cases are solved, and every train is explained. Each figure is for a whole command.
"""

import argparse
import os
import subprocess
import sys
import time
from pathlib import Path

import common

import taglage
from taglage.instances.examples import EXAMPLES, example_content


def environment(cache: Path | None) -> dict[str, str]:
    """An installed program has its bytecode cached."""
    return os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | ({"TAGLAGE_CACHE": str(cache)} if cache else {})


def command_s(cache: Path | None, *arguments: object) -> float:
    began = time.monotonic()
    subprocess.run(
        [sys.executable, "-m", "taglage", *map(str, arguments)], env=environment(cache), capture_output=True, check=True
    )
    return time.monotonic() - began


def stopping_s(file: Path, cache: Path | None, after_s: float) -> float:
    """From Stop until `solve` returns, in a process that has loaded its libraries."""
    code = f"""if True:
        import threading, time, taglage
        case = taglage.read_case({str(file)!r})
        taglage.solve(case)
        stop = threading.Event()
        threading.Timer({after_s}, stop.set).start()
        began = time.monotonic()
        taglage.solve(case, stop=stop)
        print(max(0, time.monotonic() - began - {after_s}))"""
    return float(subprocess.check_output([sys.executable, "-c", code], env=environment(cache)))


def measure_case(file: Path, out: Path, is_compiled: bool) -> dict[str, str]:
    cache = None if is_compiled else out / f"empty-{file.stem}"
    plan = out / file.stem
    solve_s = command_s(cache, "solve", file, "--out", plan)
    stop_s = stopping_s(file, cache, 0.1)
    case = taglage.read_case(file)
    explain_s = [command_s(cache, "explain", file, plan / "result.json", name) for name in case.variants]
    command_s(cache, "compile")  # or the compilers that these commands began would slow the next case
    return {
        "case": file.stem,
        "compiled": "yes" if is_compiled else "no",
        "status": taglage.read_result(case, plan).status,
        "solve, s": common.number(solve_s, 1),
        "slowest explain, s": common.number(max(explain_s), 1),
        "Stop, s": common.number(stop_s, 1),
    }


def measure(arguments: argparse.Namespace) -> int:
    common.compile_kernels()
    arguments.out.mkdir(parents=True, exist_ok=True)
    examples = [arguments.out / f"{name}.json" for name in EXAMPLES]
    for file in examples:
        file.write_bytes(example_content(file.stem))
    command_s(None, "solve", examples[0], "--out", arguments.out / "warm-up")
    cases = [*examples, *arguments.cases]
    print(common.markdown([measure_case(file, arguments.out, ready) for ready in (True, False) for file in cases]))
    return 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path, nargs="*", metavar="CASE")
    parser.add_argument("--out", type=Path, metavar="DIR", help="for the plans (default: a temporary folder)")
    common.main(parser, measure)
