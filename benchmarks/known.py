"""Best known costs: the suite's own table, and any table in a CSV file."""

import csv
import math
from collections.abc import Sequence
from pathlib import Path

from taglage.batch.output.results_table import Row
from taglage.formats.io import limits
from taglage.formats.io.atomic import write_atomically
from taglage.formats.io.json_file import format_json
from taglage.formats.io.text import decode
from taglage.instances.suite import KNOWN_FILE, SUITE, best_known
from taglage.model.errors import InputError, Problem

Known = dict[str, dict[str, float]]  # by column, then by case
OWN_COLUMN = "best_known"


def read_known(file: Path) -> Known:
    """The first column names the case, and each column whose name starts with 'best' holds a cost."""
    heading, *lines = list(csv.reader(decode(limits.read_bytes(file), str(file)).splitlines())) or [[]]
    columns = {index: name.strip() for index, name in enumerate(heading) if name.strip().lower().startswith("best")}
    problems = [] if columns else [Problem(str(file), "no column's name starts with 'best'", "Add best_known.")]
    known: Known = {name: {} for name in columns.values()}
    for number, cells in enumerate(lines, 2):
        for index, name in columns.items():
            if index < len(cells) and cells[index].strip():
                try:
                    known[name][cells[0].strip()] = float(cells[index])
                except ValueError:
                    place = f"{file}, row {number}, {name}"
                    problems.append(Problem(place, f"'{cells[index]}' is not a number", "Write it as 1234.50."))
    if problems:
        raise InputError(*problems)
    return known


def _of_the_suite(rows: Sequence[Row]) -> list[Row]:
    """The table is for the default path policy."""
    return [row for row in rows if row.source == f"suite:{row.case}" and row.paths == "one"]


def suite_known(rows: Sequence[Row], file: Path = KNOWN_FILE) -> dict[str, float]:
    table = best_known(file)
    return {
        row.case: table[row.case]["added_sek"]
        for row in _of_the_suite(rows)
        if row.case in table and table[row.case]["sha256"] == row.case_sha256
    }


def update_suite(rows: Sequence[Row], file: Path = KNOWN_FILE) -> list[str]:
    """Lower the costs and raise the bounds that these rows beat, and name those cases."""
    before = best_known(file)
    table = dict(before)
    for row in _of_the_suite(rows):
        if row.cost is not None and row.bound is not None:
            old = table[row.case] if table.get(row.case, {}).get("sha256") == row.case_sha256 else {}
            cost = min(row.cost, old.get("added_sek", math.inf))
            bound = max(row.bound, old.get("bound_sek", 0))
            if bound > cost:
                cause = f"the bound {bound} of {row.case} is above the cost {cost} of a valid plan"
                raise InputError(Problem(str(file), cause, "One of them is wrong; the table is left as it was."))
            table[row.case] = {"name": row.case, "added_sek": cost, "bound_sek": bound, "sha256": row.case_sha256}
    about = "The lowest added cost found and the highest bound proven, with one path per train."
    write_atomically(file, format_json({"about": about, "cases": [table[n] for n in SUITE if n in table]}) + "\n")
    return [name for name in table if table[name] != before.get(name)]
