"""Encodes one train and its obstacles for the kernel."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from taglage.solver.bounds.standing.kernel import LABELS, PROGRAM
from taglage.solver.bounds.standing.obstacles import Connection, Obstacles, counted_stations
from taglage.solver.prepare.obstacles import FAR_S
from taglage.solver.prepare.time_windows import Option
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.jit.program import Reloadable

_Piece = tuple[int, int, float, float]  # as the kernel's, but with the cost at the first delay of the range
_Row = tuple[int, int, int, int]  # a step or a block


@dataclass
class _Event:
    pieces: list[_Piece] = field(default_factory=list)
    steps: list[_Row] = field(default_factory=list)  # to the next event
    blocks: list[_Row] = field(default_factory=list)  # likewise
    on_step_s: int | None = None  # a delay that puts it on a multiple of the train's step
    on_time_s: int | None = None
    margin_to_s: int = 0  # of one that ends here
    margin_from_s: int = 0


def delays_of(option: Option) -> range:
    return range(min(option.least_s), max(option.most_s) + 1)


def cheapest_through(machine: Reloadable, option: Option, obstacles: Obstacles) -> Array:
    """By event and by each of `delays_of`, a floor on what a run with that delay adds, with its connections."""
    events = _events(option, obstacles)
    delays = delays_of(option)
    train = option.timed.train
    tables: dict[str, list[tuple[float, ...]]] = {name: [] for name in ("events", "pieces", "steps", "blocks")}
    _add_rows(tables, events, delays[0], 1, train.step_s)
    _add_rows(tables, events[::-1], delays[-1], -1, train.step_s)
    width = len(delays)
    sizes = {
        "labels": (len(events) + 2) * LABELS,
        "margin": 2,
        "firsts": 1,
        "lasts": 1,
        "queue": 1,
        "through": len(events),
    }
    machine.load(
        {name: PROGRAM.storage.to_array(name, rows) for name, rows in tables.items()},
        {name: size * width for name, size in sizes.items()},
    )
    machine.run(0, width, train.category.displacement_sek_min)
    return machine.table("through").reshape(-1, width) + float(option.timed.extra)


def _events(option: Option, obstacles: Obstacles) -> list[_Event]:
    timed = option.timed
    events = [_Event() for _ in timed.quickest_s]
    for event, least_s, most_s in zip(events, option.least_s, option.most_s, strict=True):
        event.pieces += [(-FAR_S, least_s - 1, math.inf, 0), (most_s + 1, FAR_S, math.inf, 0)]
    delays = delays_of(option)
    rate = timed.train.category.time_sek_min  # the lowest that it has on any section
    events[0].pieces.append((delays[0], delays[-1], 0, -rate))
    events[-1].pieces.append((delays[0], delays[-1], 0, rate))
    for number, event in enumerate(events[:-1]):
        event.steps = list(timed.steps(number))
    for number in timed.advertised:
        events[number].on_step_s = -timed.quickest_s[number]
    for anchor in timed.train.anchors:
        events[timed.event(anchor)].on_time_s = timed.on_time_s(anchor)
    for first, last, least_s in timed.margins:
        events[first].margin_from_s = events[last].margin_to_s = least_s
    for _, number, *limits_s in obstacles.blocks:
        events[number].blocks.append((limits_s[0], limits_s[1], limits_s[2], limits_s[3]))
    for _, number, from_s, until_s in obstacles.forbidden:
        events[number].pieces.append((from_s, until_s, math.inf, 0))
    for connection in obstacles.connections:
        events[connection.event].pieces += _connection_pieces(connection)
    for at, block in _full_stations(option, obstacles):
        events[2 * at].blocks.append(block)
    return events


def _connection_pieces(connection: Connection) -> list[_Piece]:
    """The cheaper of holding it and paying for it as broken, which is no more than either costs."""
    _, _, tight_s, sign, rate, broken = connection
    spare_s = int(min(broken / rate, FAR_S)) if rate else FAR_S
    first_s, last_s = sorted((tight_s, tight_s + sign * spare_s))
    holding = first_s, last_s, rate * spare_s if sign < 0 else 0, sign * rate
    return [(-2 * FAR_S, first_s - 1, broken, 0), holding, (last_s + 1, 2 * FAR_S, broken, 0)]


def _full_stations(option: Option, obstacles: Obstacles) -> Iterator[tuple[int, _Row]]:
    timed = option.timed
    clearance_s = timed.case.rules.clearance_s
    changes: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for _, at, from_s, until_s in obstacles.stays:
        changes[at] += [(from_s, 1), (until_s, -1)]
    pools = counted_stations(timed)
    for at, own in changes.items():
        taken = 0
        for (from_s, change), (until_s, _) in pairwise(sorted(own)):
            taken += change
            if taken >= pools[at].tracks and from_s < until_s:
                by_s = from_s - clearance_s - timed.quickest_s[2 * at + 1]
                after_s = until_s - timed.quickest_s[2 * at]
                yield at, (by_s, by_s, after_s, after_s)


def _add_rows(
    tables: dict[str, list[tuple[float, ...]]], events: list[_Event], zero_s: int, sign: int, step_s: int
) -> None:
    """Backwards, `sign` is -1: a delay is then counted down from `zero_s`, and coming before is coming after."""

    def own(delay_s: int) -> int:
        return sign * (delay_s - zero_s)

    def extend(name: str, rows: list[tuple[float, ...]]) -> dict[str, int]:
        first = len(tables[f"{name}s"])
        tables[f"{name}s"] += rows
        return {f"first_{name}": first, f"last_{name}": first + len(rows)}

    for before, event in pairwise((_Event(), *events)):
        between = before if sign > 0 else event
        pieces: list[tuple[float, ...]] = [
            (own(first_s), own(last_s), cost, slope)
            if sign > 0
            else (own(last_s), own(first_s), cost + slope * (last_s - first_s), -slope)
            for first_s, last_s, cost, slope in event.pieces
        ]
        row = PROGRAM.storage.row(
            "events",
            **extend("piece", pieces),
            **extend("step", [(*step[:2][::sign], *step[2:]) for step in between.steps]),
            **extend("block", [tuple(map(own, block[::sign])) for block in between.blocks]),
            multiple_s=1 if event.on_step_s is None else step_s,
            remainder_s=own(event.on_step_s or 0) % step_s,
            is_anchor=event.on_time_s is not None,
            on_time_s=own(event.on_time_s or 0),
            begins_margin=bool(event.margin_from_s if sign > 0 else event.margin_to_s),
            margin_s=event.margin_to_s if sign > 0 else event.margin_from_s,
        )
        tables["events"].append(row)
