"""DISPLIB's problem and solution files: JSON, gzipped or not."""

import gzip
import hashlib
import io
import json
import logging
import re
import zlib
from pathlib import Path
from typing import Any

from taglage.displib.problem import Delay, DisplibProblem, Event, Operation, Solution
from taglage.formats.io import limits
from taglage.formats.io.atomic import write_atomically
from taglage.formats.io.json_file import parse_json
from taglage.formats.io.problems import Problems, Where, json_locator
from taglage.formats.io.text import decode
from taglage.model.errors import InputError, Problem
from taglage.report.text.wording import suggest

LARGEST_TIME = 10**10
LARGEST_COST = 10**9
LONGEST_TOTAL_TIME = 10**12
MOST_OPERATIONS = 2_000_000

_GZIP = b"\x1f\x8b"
_GZIP_ERRORS = (OSError, EOFError, zlib.error)
_HEAD_BYTES = 65_536
# A case's trains are objects, and it has no objective.
_OPENING = re.compile(rb'"trains"\s*:\s*\[\s*(\[|]\s*,\s*"objective")|\A[^"]*"objective"\s*:\s*\[')
_OPERATION_FIELDS = frozenset(("start_lb", "start_ub", "min_duration", "resources", "successors"))
_USE_FIELDS = frozenset(("resource", "release_time"))
_DELAY_FIELDS = frozenset(("type", *Delay._fields))
_EVENT_FIELDS = frozenset(Event._fields)


def is_displib(path: Path) -> bool:
    """Whether the file begins as a DISPLIB problem does. False for whatever cannot be read."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        if head.startswith(_GZIP):
            head = zlib.decompressobj(wbits=31).decompress(head, _HEAD_BYTES)
    except (*_GZIP_ERRORS, ValueError):
        return False
    return not head.startswith(b"PK") and bool(_OPENING.search(head.replace(b"\0", b"")))


def _read_document(path: Path) -> Any:
    content = limits.read_bytes(path)
    if content.startswith(_GZIP):
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(limits.FILE_BYTES + 1)
        except _GZIP_ERRORS:
            raise InputError(Problem(str(path), "the gzip file is damaged or cut short", "Copy it again.")) from None
        if len(content) > limits.FILE_BYTES:
            cause = f"it unpacks to over the limit of {limits.FILE_BYTES / limits.MB:,g} MB"
            raise InputError(Problem(str(path), cause, "Split it by region or by period."))
    return parse_json(decode(content, str(path)), str(path))


class _Reader(Problems):
    """Each method notes what is wrong with a value, and returns something to go on with."""

    def fields(self, value: Any, where: Where, known: frozenset[str]) -> dict[str, Any] | None:
        if not isinstance(value, dict):
            self.add(where, "this is not an object", "Write its fields between { and }.")
            return None
        if not value.keys() <= known:
            for key in sorted(value.keys() - known):
                self.add((*where, key), "unknown field", suggest(key, known))
        return value

    def items(self, value: Any, where: Where) -> list[Any]:
        if isinstance(value, list):
            return value
        self.add(where, "a list is needed here", "Write one between [ and ].")
        return []

    def number(self, value: Any, where: Where, least: int = 0, most: int = LARGEST_TIME) -> int:
        if type(value) in (int, float) and least <= value <= most and value == int(value):
            return int(value)
        cause = "a value is needed here" if value is None else f"{json.dumps(value)[:40]} cannot be used"
        self.add(where, cause, f"Give a whole number from {least:,} to {most:,}.")
        return least

    def resources(self, value: Any, where: Where) -> dict[str, int]:
        releases: dict[str, int] = {}
        for index, item in enumerate(self.items(value, where)):
            if (use := self.fields(item, (*where, index), _USE_FIELDS)) is None:
                continue
            release = self.number(use.get("release_time", 0), (*where, index, "release_time"))
            if isinstance(name := use.get("resource"), str):
                releases[name] = max(release, releases.get(name, 0))
            else:
                self.add((*where, index, "resource"), "a name is needed here", "Write one in double quotes.")
        return releases

    def operation(self, value: Any, where: Where, later: range) -> Operation:
        if (fields := self.fields(value, where, _OPERATION_FIELDS)) is None:
            return Operation(0, None, 0, {}, ())
        successors = self.items(fields.get("successors"), (*where, "successors"))
        if not all(type(number) is int and number in later for number in successors):
            remedy = "List a train's operations so that each comes before its successors, and count from 0."
            self.add((*where, "successors"), "not all of these are later operations of the train", remedy)
            successors = []
        return Operation(
            self.number(fields.get("start_lb", 0), (*where, "start_lb")),
            self.number(fields["start_ub"], (*where, "start_ub"), most=2**64) if "start_ub" in fields else None,
            self.number(fields.get("min_duration", 0), (*where, "min_duration")),
            self.resources(fields.get("resources", []), (*where, "resources")),
            tuple(dict.fromkeys(successors)),
        )

    def train(self, value: Any, where: Where) -> tuple[Operation, ...]:
        faults = len(self)
        items = self.items(value, where)
        train = tuple(self.operation(item, (*where, n), range(n + 1, len(items))) for n, item in enumerate(items))
        if len(self) > faults:
            return train
        if not train:
            self.add(where, "the train has no operations", "Give it some, or remove it.")
        reached = {0}.union(*(operation.successors for operation in train))
        for number, operation in enumerate(train):
            if number not in reached:
                self.add((*where, number), "no operation leads to this one", "A train has one entry: its first.")
            if not operation.successors and number < len(train) - 1:
                self.add((*where, number), "the operation has no successor", "A train has one exit: its last.")
        return train

    def delay(self, value: Any, where: Where, trains: tuple[tuple[Operation, ...], ...]) -> Delay:
        if (fields := self.fields(value, where, _DELAY_FIELDS)) is None:
            return Delay(0, 0, 0, 0, 0)
        if fields.get("type") != "op_delay":
            self.add((*where, "type"), "the type is missing or unknown", "Write 'op_delay'.")
        faults = len(self)
        operation = 0
        train = self.number(fields.get("train"), (*where, "train"), most=len(trains) - 1)
        if len(self) == faults and trains[train]:
            operation = self.number(fields.get("operation"), (*where, "operation"), most=len(trains[train]) - 1)
        return Delay(
            train,
            operation,
            self.number(fields.get("threshold", 0), (*where, "threshold"), least=-LARGEST_TIME),
            self.number(fields.get("coeff", 0), (*where, "coeff"), most=LARGEST_COST),
            self.number(fields.get("increment", 0), (*where, "increment"), most=LARGEST_COST),
        )


def build_problem(document: Any, place: str) -> DisplibProblem:
    """Raises InputError."""
    reader = _Reader(json_locator(place, document))
    fields = reader.fields(document, (), frozenset(("trains", "objective"))) or {}
    listed = reader.items(fields.get("trains"), ("trains",))
    if len(listed) > limits.ENTRIES["trains"] or sum(len(t) for t in listed if isinstance(t, list)) > MOST_OPERATIONS:
        cause = f"the limit is {limits.ENTRIES['trains']:,} trains and {MOST_OPERATIONS:,} operations"
        raise InputError(Problem(place, cause, "Split it by region or by period."))
    trains = tuple(reader.train(train, ("trains", index)) for index, train in enumerate(listed))
    parts = reader.items(fields.get("objective"), ("objective",))
    objective = tuple(reader.delay(part, ("objective", index), trains) for index, part in enumerate(parts))
    if sum(op.min_duration + sum(op.resources.values()) for train in trains for op in train) > LONGEST_TOTAL_TIME:
        reader.add((), f"durations and release times add up to over {LONGEST_TOTAL_TIME:,}", "Use a coarser unit.")
    reader.raise_any()
    name = Path(place).name.removesuffix(".gz").removesuffix(".json")
    digest = hashlib.sha256(json.dumps((trains, objective), sort_keys=True).encode())
    return DisplibProblem(name, trains, objective, digest.hexdigest())


def read_problem_file(path: Path) -> DisplibProblem:
    return build_problem(_read_document(path), str(path))


def read_solution_file(path: Path, problem: DisplibProblem) -> Solution:
    document = _read_document(path)
    if not isinstance(document, dict) or "events" not in document:
        raise InputError(Problem(str(path), "this is not a DISPLIB solution", "Give a file that lists 'events'."))
    reader = _Reader(json_locator(str(path), document))
    events = []
    reader.fields(document, (), frozenset(("objective_value", "events")))
    for index, item in enumerate(reader.items(document["events"], ("events",))):
        if (fields := reader.fields(item, ("events", index), _EVENT_FIELDS)) is not None:
            numbers = (reader.number(fields.get(key), ("events", index, key), -(2**63), 2**63) for key in Event._fields)
            events.append(Event(*numbers))
    stated = None
    if "objective_value" in document:
        stated = reader.number(document["objective_value"], ("objective_value",), most=10**30)
    else:
        logging.getLogger("taglage").warning("warning: %s states no objective_value", path)
    reader.raise_any()
    return Solution(problem, tuple(events), stated=stated)


def write_solution_file(solution: Solution, path: Path) -> None:
    rows = ",\n".join(f' {{"time": {e.time}, "train": {e.train}, "operation": {e.operation}}}' for e in solution.events)
    write_atomically(path, f'{{"objective_value": {solution.objective}, "events": [\n{rows}\n]}}\n')
