"""The rows of the kernel's table `events`, for a route on which some operating rule bears."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from taglage.solver.lns.kernel.entry import PROGRAM
from taglage.solver.prepare.separation import Passage
from taglage.solver.prepare.timed_routes import TimedRoute

row_of = PROGRAM.storage.row


def add_events(rows: dict[str, list[Any]], timed: TimedRoute, gate_of: Callable[[Passage], tuple[int, int]]) -> None:
    """`gate_of` gives a move's resource and side."""
    moves: dict[int, list[Passage]] = defaultdict(list)
    for move in timed.moves:
        moves[move.event].append(move)
    margins = {margin.first: margin for margin in timed.margins}
    starts = {margin.last: margin.first for margin in timed.margins}
    for event, spread_s in enumerate(timed.spread_s):
        margin = margins.get(event)
        rows["events"].append(
            row_of(
                "events",
                spread_s=spread_s,
                margin_s=margin.least_s if margin else 0,
                margin_end=margin.last if margin else 0,
                margin_start=starts.get(event, 0),
                step_s=timed.train.step_s if event in timed.advertised else 0,
                first_move=len(rows["moves"]),
                moves=len(moves[event]),
            )
        )
        for resource, side in map(gate_of, moves[event]):
            rows["moves"].append(row_of("moves", resource=resource, side=side))
