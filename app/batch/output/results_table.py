"""The batch's table: a row per case, method and seed."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, fields

from taglage.batch.problems.protocol import Found
from taglage.formats.io.problems import Document
from taglage.formats.sheets.sheet import Heading, Sheet, csv_bytes

SOLVED = ("optimal", "feasible")
_MOST_POINTS = 400


@dataclass
class Row:
    case: str
    method: str
    seed: int
    status: str = "not_run"  # or optimal, feasible, no_plan, bad_input, failed
    start: str | None = None  # fresh, continued, changed or skipped
    cost: float | None = None
    bound: float | None = None
    gap_pct: float | None = None
    first_plan_s: float | None = None
    best_plan_s: float | None = None
    wall_s: float | None = None
    cpu_s: float | None = None
    peak_memory_mb: float | None = None
    trains: int | None = None
    kind: str | None = None
    paths: str | None = None
    time_limit_s: float | None = None
    work_limit: float | None = None
    workers: int | None = None
    attempts: int = 0
    started: str | None = None
    source: str | None = None
    case_sha256: str | None = None
    taglage: str | None = None
    ortools: str | None = None
    numba: str | None = None
    python: str | None = None
    machine: str | None = None
    system: str | None = None
    processor: str | None = None
    cores: int | None = None
    message: str = ""
    trace: list[tuple[float, float | None, float]] = field(default_factory=list)  # seconds, cost and bound

    @property
    def warnings(self) -> list[str]:
        """What held back a job that has a plan."""
        return self.message.splitlines() if self.status in SOLVED else []

    def update(self, values: Document) -> None:
        for name in COLUMNS:
            if name in values:
                setattr(self, name, round(values[name], 2) if isinstance(values[name], float) else values[name])

    def observe(self, elapsed_s: float, cost: float | None, bound: float) -> None:
        _, last_cost, last_bound = self.trace[-1] if self.trace else (0, None, 0)
        cost = min((round(one, 2) for one in (cost, last_cost) if one is not None), default=None)
        bound = max(round(bound, 2), last_bound)
        if (cost, bound) != (last_cost, last_bound):
            self.trace.append((round(elapsed_s, 2), cost, bound))

    def conclude(self, found: Found) -> None:
        self.cost = found.cost
        self.bound = found.bound
        self.gap_pct = round(100 * (found.cost - found.bound) / found.cost, 2) if found.cost else 0
        costs = [(elapsed_s, cost) for elapsed_s, cost, _ in self.trace if cost is not None]
        if costs:
            self.first_plan_s = costs[0][0]
            self.best_plan_s = next((time_s for time_s, cost in costs if cost <= found.cost + 0.011), costs[-1][0])
        if len(self.trace) > _MOST_POINTS:
            early = self.trace[: _MOST_POINTS // 2]
            late = self.trace[_MOST_POINTS // 2 :]
            self.trace = early + late[:: -(2 * len(late) // _MOST_POINTS + 1)][::-1]

    def cells(self) -> Document:
        return {name: getattr(self, name) for name in COLUMNS}


COLUMNS = tuple(column.name for column in fields(Row) if column.name != "trace")


def table_csv(rows: Sequence[Row]) -> bytes:
    cells = [[_printable(cell) for cell in row.cells().values()] for row in rows]
    return csv_bytes(Sheet("results", [Heading(name) for name in COLUMNS], cells))


def _printable(cell: str | float | None) -> str | float | None:
    """A file's name may hold bytes that are no text."""
    return cell.encode(errors="replace").decode() if isinstance(cell, str) else cell


def table_jsonl(rows: Sequence[Row]) -> str:
    return "".join(json.dumps(vars(row)) + "\n" for row in rows)


def read_table(text: str) -> list[Row]:
    try:
        return [Row(**json.loads(line)) for line in text.splitlines()]
    except (ValueError, TypeError):
        return []
