"""A graphical timetable before it is drawn: its marks, lines, date types and legend."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

from taglage.model.calendar import Days, each_day, split_days
from taglage.model.check.conflicts import applied_conflicts
from taglage.model.errors import InputError, Problem
from taglage.model.network import Route
from taglage.model.result import Result
from taglage.model.station_tracks.assignment import lacks_tracks, with_best_tracks
from taglage.report.graph import calls, lines, marks, stations
from taglage.report.i18n import DASH, Words
from taglage.report.text.language import tr

_LONGEST_CODE = 7
_LINE = "M0 0h26"
_BOX = "M0 -6h26v12h-26z"
_ARC = "M2 4q11 -16 22 0"
# A mark's classes in graph.css, and its outline in the legend.
_SWATCHES = {
    "allocated passenger": _LINE,
    "allocated freight": _LINE,
    "allocated empty": _LINE,
    "end": "M10.5 -2.5h5v5h-5z",
    "stop": "M10 0h6",
    "wait": "M10 0a3 3 0 1 0 6 0a3 3 0 1 0 -6 0",
    "applied": _LINE,
    "excluded": _LINE,
    "conflict": "M13 -5l5 5l-5 5l-5 -5z",
    "fault": "M13 -7l7 12h-14z",
    "held": _ARC,
    "broken": _ARC,
    "closed": _BOX,
    "partly-closed": _BOX,
    "closed-applied": _BOX,
}


class Graph:
    """`line` and `day` are the ones to draw first."""

    def __init__(
        self,
        result: Result,
        words: Words,
        line: Sequence[str] | None,
        date: dt.date | None,
        is_as_applied: bool = False,
        edit: Callable[[marks.Marks], marks.Marks] = lambda usual: usual,
    ) -> None:
        self.case = case = result.case
        if date is not None and date not in case.period:
            remedy = tr("Choose a date from {first} to {last}.", first=case.period.first, last=case.period.last)
            raise InputError(Problem("date", tr("{date} is outside the case's period", date=date), remedy))
        chosen = [] if line is None else [lines.through(case.network, line)]
        if lacks_tracks(case, result.plan):
            result = replace(result, plan=with_best_tracks(case, result.plan))
        self.words = words
        self.applied_conflicts = applied_conflicts(case)
        self.marks = edit(marks.collect(result, self.applied_conflicts.faults, is_as_applied))
        self.holds = list(stations.holds(case, result.plan, self.marks.arcs))
        self.routes = [tuple([visit.at for visit in trace.visits]) for trace in self.marks.traces]
        used = [*self.routes, *(closure.where for closure in self.marks.closures)]
        covering = lines.cover(
            case.network, used or [(link.start, link.end) for link in case.network.links], self.importance
        )
        self.lines = list(dict.fromkeys(chosen + covering))
        self.line: Route = self.lines[0] if self.lines else ()
        self.day = self._fullest_day() if date is None else case.period.day(date)

    @cached_property
    def _marks_by_days(self) -> Counter[Days]:
        return Counter(mark.days for group in (self.marks.traces, self.marks.closures) for mark in group)

    @cached_property
    def date_types(self) -> list[Days]:
        """Sets of running dates with the same paths and shifts, the largest first."""
        types = split_days(self.case.period.every_day, self._marks_by_days)
        return sorted(types, key=lambda days: (-days.bit_count(), days & -days))

    def _fullest_day(self) -> int:
        counts = self._marks_by_days.items()
        return next(each_day(max(self.date_types, key=lambda days: sum(n for on, n in counts if on & days))))

    @cached_property
    def importance(self) -> Counter[str]:
        """How much a location deserves its name where there is not room for all."""
        weights = Counter(stop.at for train in self.case.trains.values() for stop in train.stops)
        weights.update(train.stops[end].at for train in self.case.trains.values() for end in (0, -1) * 2)
        return weights

    def code(self, at: str) -> str:
        """A location's code, where that is short and not its name."""
        return at if len(at) <= _LONGEST_CODE and at != self.words.place(at) else ""

    def line_name(self, line: Route) -> str:
        name = f"{self.words.place(line[0])} {DASH} {self.words.place(line[-1])}"
        rivals = [other for other in self.lines if other != line and {other[0], other[-1]} == {line[0], line[-1]}]
        own = [at for at in line if rivals and not any(at in other for other in rivals)]
        return f"{name} via {self.words.place(max(own, key=self.importance.__getitem__))}" if own else name

    @cached_property
    def legend(self) -> list[tuple[str, str, str]]:
        """The classes, outline and name of each kind of mark that the plan has."""
        kinds = {mark.kind for group in self.marks for mark in group}
        kinds |= {f"{trace.kind} {trace.train.category.service}" for trace in self.marks.traces}
        kinds.update(*(calls.calls(trace) for trace in self.marks.traces if trace.kind == "allocated"))
        names = self.words.phrases["legend"]
        return [(kind, outline, names[kind]) for kind, outline in _SWATCHES.items() if kind in kinds]
