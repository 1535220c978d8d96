"""Runs the commands on the benchmark page, one at a time, and rewrites its tables.

    python benchmarks/all.py                              # those that need only this repository
    python benchmarks/all.py --data cases displib         # and those whose files are in these folders
    python benchmarks/all.py --data cases --only "A country"

A table belongs to the block of commands right above it, and is made of the tables that those print. A block is
skipped if it names a file that is not to be had. The exit status is 1 if a command failed.
"""

import argparse
import re
import shlex
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import common

from taglage.formats.io.atomic import write_atomically

HERE = Path(__file__).resolve().parent
_BLOCK = re.compile(r"^```\n(?P<commands>(?:(?!```).*\n)+)```\n\n(?P<table>(?:\|.*\n)+)", re.MULTILINE)
_FILE_ENDINGS = (".json", ".zip", ".csv", "/")


def heading_above(page: str, position: int) -> str:
    return str(re.findall(r"(?m)^#+ (.*)", page[:position])[-1])


def command_line(words: list[str], data: list[Path], work: Path) -> list[str] | None:
    """With each file's name replaced by where it is. None if one is missing."""
    line = [sys.executable, "-m", "taglage"] if words[0] == "taglage" else [sys.executable]
    for before, word in pairwise(words):
        if word.startswith(("benchmarks/", "docs/")):
            word = str(HERE.parent / word)
        elif word.endswith(_FILE_ENDINGS) and before != "--out" and not (work / word).exists():
            found = next((one for folder in data for one in sorted(folder.rglob(word.rstrip("/")))), None)
            if found is None:
                return None
            word = str(found.resolve())
        line.append(word)
    return line


def joined(printed: list[str]) -> str:
    """The rows of several tables with the same columns, as one."""
    rows = [line for text in printed for line in text.splitlines() if line.startswith("|")]
    return "".join(f"{row}\n" for number, row in enumerate(rows) if number < 2 or row not in rows[:2])


def table_of(commands: str, data: list[Path], work: Path) -> str | None:
    """None if a file is missing."""
    printed = []
    for command in commands.splitlines():
        if (line := command_line(shlex.split(command, comments=True), data, work)) is None:
            print(f"Skipped, as a file is missing: {command}", file=sys.stderr)
            return None
        print(command, file=sys.stderr, flush=True)
        done = subprocess.run(line, cwd=work, stdout=subprocess.PIPE, encoding="utf-8", check=True)
        printed.append(done.stdout)
    return joined(printed) or None


def measure(arguments: argparse.Namespace) -> int:
    """The page is written after each table, so that a run which is cut short keeps what it has measured."""
    arguments.out.mkdir(parents=True, exist_ok=True)
    skipped = failed = 0
    for page in arguments.pages:
        for number, block in enumerate(list(_BLOCK.finditer(text := page.read_text(encoding="utf-8")))):
            if arguments.only and heading_above(text, block.start()) not in arguments.only:
                continue
            try:
                table = table_of(block["commands"], arguments.data, arguments.out)
            except subprocess.CalledProcessError as error:
                print(f"It ended with status {error.returncode}, so its table is left as it was.", file=sys.stderr)
                failed += 1
                continue
            if table:
                present = page.read_text(encoding="utf-8")
                start, end = list(_BLOCK.finditer(present))[number].span("table")
                write_atomically(page, present[:start] + table + present[end:])
            skipped += table is None
    print(f"Tables that were not measured: {skipped} skipped, {failed} failed.", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, nargs="+", default=[], metavar="DIR", help="searched for the files named")
    parser.add_argument("--only", nargs="+", metavar="HEADING", help="just the tables under these")
    parser.add_argument("--pages", type=Path, nargs="+", default=[HERE.parent / "docs" / "benchmarks.md"], metavar="MD")
    parser.add_argument("--out", type=Path, metavar="DIR", help="to run them in (default: a new temporary folder)")
    common.main(parser, measure)
