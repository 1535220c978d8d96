"""A DISPLIB problem as the kernel's tables, and schedules as arrays over its operations."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from taglage.displib.kernel.entry import PROGRAM
from taglage.displib.kernel.records import END, NEVER, OFF, START, TICK_BITS
from taglage.displib.problem import Delay, DisplibProblem, Event, Operation
from taglage.solver.runtime.jit.arrays import Array

NEVER_S = NEVER >> TICK_BITS
_NO_OPERATION = Operation(0, None, 0, {}, ())


@dataclass(frozen=True, eq=False)
class Schedule:
    times: Array  # in ticks, for each operation of the encoding
    cost: int

    @property
    def order(self) -> Array:
        taken = np.flatnonzero(self.times[END + 1 :] != OFF) + END + 1
        return taken[np.argsort(self.times[taken], kind="stable")]


class Encoding:
    """All trains' operations are numbered in one sequence, which begins with START and END."""

    def __init__(self, problem: DisplibProblem) -> None:
        self.problem = problem
        self.ops = [_NO_OPERATION, _NO_OPERATION, *(op for train in problem.trains for op in train)]
        self.entries: list[int] = np.cumsum([END + 1, *map(len, problem.trains)]).tolist()  # and where the last ends
        self.train_of = [-1, -1, *(number for number, train in enumerate(problem.trains) for _ in train)]
        self.successors = [
            [self.entries[train] + successor for successor in op.successors]
            for op, train in zip(self.ops, self.train_of, strict=True)
        ]
        self.delays: list[Sequence[Delay]] = [()] * len(self.ops)
        for delay in problem.objective:
            number = self.entries[delay.train] + delay.operation
            self.delays[number] = (*self.delays[number], delay)
        self.earliest_s = self._earliest_s()
        self.tables = self._tables()

    def cost_at(self, number: int, time_s: int) -> int:
        return sum(d.coeff * (time_s - d.threshold) + d.increment for d in self.delays[number] if time_s >= d.threshold)

    def train_costs(self, times: Array) -> list[int]:
        costs = [0] * len(self.problem.trains)
        for number in np.flatnonzero((self.tables["ops"]["delays"] > 0) & (times != OFF)).tolist():
            costs[self.train_of[number]] += self.cost_at(number, int(times[number]) >> TICK_BITS)
        return costs

    def schedule(self, times: Array) -> Schedule:
        return Schedule(times, sum(self.train_costs(times)))

    def from_events(self, events: Sequence[Event]) -> Schedule:
        times = np.full(len(self.ops), OFF)
        tick = -1
        for event in events:
            times[self.entries[event.train] + event.operation] = tick = max(tick + 1, event.time << TICK_BITS)
        return self.schedule(times)

    def events(self, schedule: Schedule) -> tuple[Event, ...]:
        order = schedule.order
        return tuple(
            Event(time_s, self.train_of[number], number - self.entries[self.train_of[number]])
            for number, time_s in zip(order.tolist(), (schedule.times[order] >> TICK_BITS).tolist(), strict=True)
        )

    def _earliest_s(self) -> list[int]:
        """For a train that is alone."""
        earliest = [NEVER_S] * len(self.ops)
        for number in (START, END, *self.entries[:-1]):
            earliest[number] = 0
        for number, op in enumerate(self.ops):
            earliest[number] = max(earliest[number], op.start_lb)
            for successor in self.successors[number]:
                earliest[successor] = min(earliest[successor], earliest[number] + op.min_duration)
        return earliest

    def _outlook(self) -> dict[str, list[Any]]:
        """What lies ahead of each operation, at best."""
        count = len(self.ops)
        floor = [0] * count
        rate = [0] * count
        due = [NEVER_S] * count
        remaining = [0] * count
        ahead = [(0, 0, NEVER_S, 0)] * count  # the same four, with the operation's own costs
        for number in reversed(range(count)):
            if successors := self.successors[number]:
                duration_s = self.ops[number].min_duration
                if len(successors) == 1:
                    floor[number], rate[number], due[number], remaining[number] = ahead[successors[0]]
                else:
                    floors, rates, dues, rests = zip(*(ahead[successor] for successor in successors), strict=True)
                    floor[number] = min(floors)
                    rate[number] = min(rates)
                    due[number] = max(dues)
                    remaining[number] = min(rests)
                due[number] -= duration_s
                remaining[number] += duration_s
            ahead[number] = floor[number], rate[number], due[number], remaining[number]
            if delays := self.delays[number]:
                ahead[number] = (
                    floor[number] + self.cost_at(number, self.earliest_s[number]),
                    max(rate[number], *(delay.coeff for delay in delays)),
                    min([due[number], *(delay.threshold for delay in delays if delay.coeff)]),
                    remaining[number],
                )
        self.floors = [ahead[entry][0] for entry in self.entries[:-1]]
        return {"floor": floor, "rate": rate, "due_s": due, "remaining_s": remaining}

    def _uses(self) -> Array:
        """The operations' uses, and then for each resource the head and the tail of its list."""
        numbers: dict[str, int] = defaultdict(lambda: len(numbers))
        rows = [(n, numbers[name], s) for n, op in enumerate(self.ops) for name, s in op.resources.items()]
        self.use_ops, self.use_resources, self.use_releases_s = np.array(rows, np.int64).reshape(-1, 3).T
        count = len(rows)
        uses = PROGRAM.storage.zeros("uses", count + 2 * len(numbers))
        own = uses[:count]
        heads = uses[count::2]
        tails = uses[count + 1 :: 2]
        own["op"] = self.use_ops
        own["release_s"] = self.use_releases_s
        own["hint"] = count + 2 * self.use_resources
        pairs = np.array(self.train_of)[self.use_ops] * len(numbers) + self.use_resources
        _, first, group = np.unique(pairs, return_index=True, return_inverse=True)
        own["uneven"] = np.isin(group, group[self.use_releases_s != self.use_releases_s[first][group]])
        heads["op"] = START
        heads["linked"] = 1
        heads["after"] = np.arange(count + 1, len(uses), 2)
        tails["op"] = END
        tails["linked"] = 1
        tails["before"] = np.arange(count, len(uses), 2)
        return uses

    def _op_table(self) -> Array:
        ops = PROGRAM.storage.zeros("ops", len(self.ops))
        ops["time"] = OFF
        ops["best"] = OFF
        ops["train"] = self.train_of
        ops["time"][[START, END]] = (-NEVER, NEVER)
        ops["next"][[START, END]] = (START, END)
        ops["duration_s"] = [op.min_duration for op in self.ops]
        ops["earliest"] = np.array(self.earliest_s) << TICK_BITS
        latest_s = np.array([NEVER_S if op.start_ub is None else min(op.start_ub, NEVER_S) for op in self.ops])
        ops["latest"] = ((latest_s + 1) << TICK_BITS) - 1
        resources = [op.resources for op in self.ops]
        for name, lists in (("use", resources), ("delay", self.delays), ("successor", self.successors)):
            ops[f"{name}s"] = list(map(len, lists))
            ops[f"first_{name}"] = np.cumsum(ops[f"{name}s"]) - ops[f"{name}s"]
        for name, column in self._outlook().items():
            ops[name] = column
        return ops

    def _tables(self) -> dict[str, Array]:
        storage = PROGRAM.storage
        ops = self._op_table()
        uses = self._uses()
        held_s = ops["duration_s"][self.use_ops] + self.use_releases_s
        scale_s = float((held_s**2.0).sum() / held_s.sum()) if held_s.any() else 1.0
        trains = storage.zeros("trains", len(self.floors))
        trains["entry"] = self.entries[:-1]
        trains["floor"] = self.floors
        trains["ops"] = np.diff(self.entries)
        for delay in self.problem.objective:
            trains["rate"][delay.train] = max(trains["rate"][delay.train], delay.coeff or delay.increment / scale_s)
        rates = trains["rate"][trains["rate"] > 0]
        self.scale = scale_s * (float(np.median(rates)) if len(rates) else 1.0)
        trains["rate"] = np.maximum(trains["rate"], 1e-3 * self.scale / scale_s)
        control = storage.zeros("control", 1)
        control["move"] = control["wave"] = control["random"] = 1
        control["scale_s"] = scale_s
        control["scale"] = self.scale
        control["best_cost"] = math.inf
        labels = min(50_000, 20 * len(ops)) + 20 * max(map(len, self.problem.trains), default=0)
        lengths = dict.fromkeys(("saved", "seeds", "dirty", "offered"), len(ops))
        lengths |= {"labels": labels, "heap": labels + len(ops), "links": 2 * len(uses)}
        lengths |= {"chosen": len(trains) + 1, "focus": len(trains)}
        delays = [(d.threshold, d.coeff, d.increment) for listed in self.delays for d in listed]
        return {name: storage.zeros(name, length) for name, length in lengths.items()} | {
            "control": control,
            "ops": ops,
            "uses": uses,
            "trains": trains,
            "delays": storage.to_array("delays", delays),
            "successors": storage.to_array("successors", [number for some in self.successors for number in some]),
        }
