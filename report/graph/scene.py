"""What lies on one line on one date, in seconds and kilometres. assets/scene.js does the same in the page."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from taglage.model.applications import Train
from taglage.model.calendar import Days
from taglage.model.clock import DAY_S
from taglage.model.plan import Visit
from taglage.report.graph.calls import calls
from taglage.report.graph.graph import Graph
from taglage.report.graph.marks import Trace


class Piece(NamedTuple):
    """A stretch of a trace that follows the line."""

    kind: str
    days: Days
    train: Train
    visits: tuple[Visit, ...]
    calls: list[str]


class Scene:
    """Each mark comes once for every running date that brings it into `span_s`, with how far to shift its times."""

    def __init__(self, graph: Graph) -> None:
        self.day = graph.day
        marks = graph.marks
        self.links = graph.case.network.links_along(graph.line)
        self.km = dict(zip(graph.line, accumulate((float(link.km) for link in self.links), initial=0.0), strict=True))
        self._order = {at: index for index, at in enumerate(graph.line)}
        parts = [part for trace in marks.traces for part in self._parts(trace)]
        closures = [closure for closure in marks.closures if self._on_line(closure.where)]
        self.span_s = self._span_s(
            [(part.days, *_hours_s(part)) for part in parts] + [(one.days, one.start_s, one.end_s) for one in closures]
        )
        self.pieces = [(part, by_s) for part in parts for by_s in self._shifts_s(part.days, *_hours_s(part))]
        self.closures = [(one, by_s) for one in closures for by_s in self._shifts_s(one.days, one.start_s, one.end_s)]
        present = {piece.train.id for piece, _ in self.pieces}
        self.clashes = [
            (clash, by_s)
            for clash in marks.clashes
            if self._on_line(clash.fault.where) and present.intersection(clash.fault.who)
            for by_s in self._shifts_s(clash.days, clash.time_s, clash.time_s)
        ]
        self.arcs = [
            (arc, by_s)
            for arc in marks.arcs
            if arc.association.at in self.km and present & {arc.association.source.id, arc.association.target.id}
            for by_s in self._shifts_s(arc.days, arc.start_s, arc.end_s)
        ]

    def _on_line(self, where: Sequence[str]) -> bool:
        order = self._order
        return all(at in order for at in where) and all(abs(order[a] - order[b]) == 1 for a, b in pairwise(where))

    def _parts(self, trace: Trace) -> Iterator[Piece]:
        visits = trace.visits

        def follows(position: int) -> bool:
            return self._on_line((visits[position].at, visits[position + 1].at))

        for on_line, group in groupby(range(len(visits) - 1), follows):
            if on_line:
                positions = list(group)
                part = slice(positions[0], positions[-1] + 2)
                yield Piece(trace.kind, trace.days, trace.train, visits[part], calls(trace)[part])

    def _shifts_s(self, days: Days, start_s: int, end_s: int, within_s: tuple[int, int] | None = None) -> list[int]:
        from_s, until_s = within_s or self.span_s
        first = max(-self.day, math.ceil((from_s - max(start_s, end_s)) / DAY_S))
        offsets = range(first, (until_s - min(start_s, end_s)) // DAY_S + 1)
        return [offset * DAY_S for offset in offsets if days >> (self.day + offset) & 1]

    def _span_s(self, marks: list[tuple[Days, int, int]]) -> tuple[int, int]:
        """The time that holds the date's own marks whole, and whatever other dates bring into its 24 hours."""
        times_s: list[int] = []
        for days, start_s, end_s in marks:
            if days >> self.day & 1:
                times_s += start_s, end_s
            for by_s in self._shifts_s(days, start_s, end_s, (1, DAY_S - 1)):
                times_s += max(0, start_s + by_s), min(DAY_S, end_s + by_s)
        if not times_s:
            return 0, DAY_S
        return math.floor(min(times_s) / 600 - 0.3) * 600, math.ceil(max(times_s) / 600 + 0.3) * 600


def _hours_s(piece: Piece) -> tuple[int, int]:
    return piece.visits[0].arrival_s, piece.visits[-1].departure_s
