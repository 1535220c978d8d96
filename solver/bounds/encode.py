"""Lays one date of a group of trains out for the branch and bound, and reads its solution.

The problem is a relaxation. Every valid plan is a solution of it, at no higher cost:

- Possessions, platforms, track lengths, waiting vehicles, intervals and links on which a train has a choice of track
  are left out, and so are station tracks when there is no clearance time. That only drops constraints.
- A train on any other than its nominal route is in nobody's way, and pays what the cheapest such route adds.
- An association may be given up at its broken price even if it would hold. One that is cheaper broken is left out.
- A section with a higher time rate pays the train's lowest. Slow running is limited as if the train halted.
- With several anchors, only being early or late for all of them is charged.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from taglage.model.applications import Association, Train
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.plan import Visit
from taglage.solver.bounds.kernel import records as k
from taglage.solver.bounds.kernel.branch_and_bound import FINISHED, PROGRAM, SEARCHING
from taglage.solver.prepare.overlaps import Meetings
from taglage.solver.prepare.time_windows import Option
from taglage.solver.prepare.timed_routes import broken_cost
from taglage.solver.runtime.budget import TREE_STEPS_PER_UNIT, Meter
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.jit.program import Machine
from taglage.solver.runtime.parameters import BoundParameters

_NEVER_S = 1 << 32
_STRIDE = 200_000
_FIXED_HALT = 3


class Entrant(NamedTuple):
    option: Option  # on the nominal route
    exclusion: float  # HARD if it must run
    escape: float  # HARD if it has no other route


class Problem:
    def __init__(
        self,
        case: Case,
        entrants: Sequence[Entrant],
        associations: Sequence[Association],
        traffic_day: Mapping[Any, int],
        parameters: BoundParameters,
        check: Callable[[], None],
    ) -> None:
        """Raises OverBudgetError if the trains overlap in too many places. `check` may raise that too."""
        self._parameters, self._check = parameters, check
        self._case, self._entrants, self._traffic_day = case, entrants, traffic_day
        self._rows: dict[str, list[Any]] = defaultdict(list)
        self._first_arc = [-1]
        self._first_node: dict[Train, int] = {}
        self._halt_flags = [_FIXED_HALT]
        self._rows["nodes"].append((0, -1))
        for number, entrant in enumerate(entrants):
            self._add_train(number, entrant)
        self._add_orders()
        self._add_stations()
        for link in associations:
            self._add_tie(link)
        self._arrays = self._tables()

    def _arc(self, tail: int, head: int, need_s: int, price: float = k.HARD, flow: float = 0.0) -> None:
        arcs, first = self._rows["arcs"], self._first_arc
        arcs += [(head, first[tail], need_s, price, 0.0, 0.0), (tail, first[head], -need_s, flow, 0.0, 0.0)]
        first[tail], first[head] = len(arcs) - 2, len(arcs) - 1

    def _add_train(self, number: int, entrant: Entrant) -> None:
        option, rows, first = entrant.option, self._rows, len(self._rows["nodes"])
        way, train, events = option.way, option.way.train, len(option.least_s)
        rates, template, last = train.category, train.template, first + events - 1
        self._first_node[train] = first
        rows["nodes"] += [(time_s - self._traffic_day[train] * DAY_S, number) for time_s in way.quickest_s]
        self._first_arc += [-1] * events
        self._halt_flags += [flag for halts in way.halts for flag in (_FIXED_HALT * halts, _FIXED_HALT)]
        rate = (rates.time_sek_min + rates.displacement_sek_min) / 2
        rows["trains"].append((first, len(way.route), template.start_s, template.stop_s, rate, *entrant[1:], 0.0))
        for event in range(events - 1):
            node, at = first + event, event // 2
            self._arc(
                node, node + 1, 0, flow=rates.time_sek_min + k.HALT_NUDGE * (event % 2 == 0 and not way.halts[at])
            )
            most_s = max(way.slack_s(at), template.start_s + template.stop_s) if event % 2 else _NEVER_S
            if event in (0, events - 2):
                self._arc(node + 1, node, 0)
            elif most_s < option.most_s[event + 1] - option.least_s[event]:
                self._arc(node + 1, node, -most_s)
        anchors, on_time_s = [way.event(anchor) for anchor in train.anchors], list(map(way.on_time_s, train.anchors))
        self._arc(0, first + max(anchors), min(on_time_s), rates.displacement_sek_min)
        self._arc(first + min(anchors), 0, -max(on_time_s), rates.displacement_sek_min)
        limits = [(last, first, -int(min(way.spare_s, _NEVER_S)))]
        for event, (least_s, most_s) in enumerate(zip(option.least_s, option.most_s, strict=True)):
            limits += [(0, first + event, least_s)] * (event == 0 or least_s > option.least_s[event - 1])
            limits += [(first + event, 0, -most_s)] * (event == events - 1 or most_s < option.most_s[event + 1])
        for gap in limits:
            if gap[2] > 0:  # not kept by the quickest run, so it must wait for the choice to run at all
                self._order(number, number, [gap], [(0, first, _NEVER_S), (first, 0, _NEVER_S)], len(rows["orders"]))
            elif gap[2] > -_NEVER_S:
                self._arc(*gap)

    def _order(
        self, one: int, two: int, one_first: list[Any], two_first: list[Any], pair: int, joins: bool = False
    ) -> None:
        self._rows["orders"].append((one, two, pair, joins))
        self._rows["gaps"] += [one_first[0], one_first[-1], two_first[0], two_first[-1]]

    def _gap(self, tail: int, head: int, least_s: int) -> tuple[int, int, int]:
        return tail, head, least_s + self._rows["nodes"][tail][0] - self._rows["nodes"][head][0]

    def _add_orders(self) -> None:
        margin_s, options = self._case.rules.meeting_margin_s, [entrant.option for entrant in self._entrants]
        on_links, at_locations = Meetings(self._traffic_day), Meetings(self._traffic_day)
        for number, option in enumerate(options):
            on_links.add_links(self._case, number, option)
            at_locations.add_no_overtaking(self._case, number, option)
        for (one, two, _), positions in on_links.pairs(self._parameters.most_overlaps, self._check).items():
            way, other, pair = options[one].way, options[two].way, len(self._rows["orders"])
            shared = [
                (at, other_at)
                for at, other_at in positions
                if len(way.tracks[at]) == 1 and way.tracks[at] == other.tracks[other_at]
            ]
            for index, (at, other_at) in enumerate(shared):
                link, opposing = way.links[at], way.route[at] != other.route[other_at]
                enters, other_enters = (
                    self._first_node[way.train] + 2 * at + 1,
                    self._first_node[other.train] + 2 * other_at + 1,
                )
                sides = (enters, other_enters), (other_enters, enters)
                if opposing or not link.block_signals:
                    gaps = [[self._gap(first + 1, second, margin_s)] for first, second in sides]
                else:
                    gaps = [
                        [self._gap(first + end, second + end, link.headway_s) for end in (0, 1)]
                        for first, second in sides
                    ]
                self._order(
                    one,
                    two,
                    gaps[0],
                    gaps[1],
                    pair,
                    opposing and shared[index + 1 : index + 2] == [(at + 1, other_at - 1)],
                )
        for (one, two, _), positions in at_locations.pairs(self._parameters.most_overlaps, self._check).items():
            for at, other_at in positions:
                nodes = (
                    self._first_node[options[one].way.train] + 2 * at,
                    self._first_node[options[two].way.train] + 2 * other_at,
                )
                gaps = [
                    [self._gap(first + end, second + end, 0) for end in (0, 1)]
                    for first, second in (nodes, nodes[::-1])
                ]
                self._order(one, two, gaps[0], gaps[1], len(self._rows["orders"]))

    def _add_stations(self) -> None:
        stays = Meetings(self._traffic_day)
        for number, entrant in enumerate(self._entrants if self._case.rules.clearance_s else ()):
            stays.add_station_tracks(self._case, number, entrant.option)
        for code, crowd in stays.crowds():
            if len(crowd) > (tracks := self._case.network.locations[str(code)].tracks or 0):
                self._rows["stations"].append((len(self._rows["visits"]), len(crowd), tracks))
                self._rows["visits"] += [self._rows["trains"][stay.party][0] + 2 * stay.position for stay in crowd]

    def _add_tie(self, link: Association) -> None:
        ways = {entrant.option.way.train: entrant.option.way for entrant in self._entrants}
        if link.source in ways and link.target in ways and broken_cost(link) > 0:
            arrives = self._first_node[link.source] + 2 * ways[link.source].positions[link.source_stop]
            departs = self._first_node[link.target] + 2 * ways[link.target].positions[link.target_stop] + 1
            max_s = self._case.rules.max_duration_s(link)
            spare_s, broken = (
                _NEVER_S if max_s is None else max_s - link.min_s,
                k.HARD if link.required else broken_cost(link),
            )
            self._rows["ties"].append(
                (*self._gap(arrives, departs, link.min_s), spare_s, link.category.duration_sek_min, broken)
            )

    def _tables(self) -> dict[str, Array]:
        rows, storage = self._rows, PROGRAM.storage
        nodes, trains, arcs = len(rows["nodes"]), len(rows["trains"]), len(rows["arcs"])
        rows["nodes"] = [(0, first, 0, 0, 0, *node) for first, node in zip(self._first_arc, rows["nodes"], strict=True)]
        rows["flags"] = [k.OPEN] * (trains + len(rows["ties"])) + self._halt_flags
        rules = self._case.rules
        rows["control"] = [
            (
                rules.clearance_s,
                rules.meeting_margin_s,
                trains,
                trains + len(rows["ties"]),
                arcs,
                *[0] * 9,
                0.0,
                0.0,
            )
        ]
        arrays = {name: storage.to_array(name, rows[name]) for name in storage.dtypes}
        depth = self._parameters.least_depth + self._parameters.depth_per_train * trains
        arrays["arcs"] = np.concatenate((arrays["arcs"], storage.zeros("arcs", 12 * depth)))
        sizes = {
            "frames": depth,
            "choices": 12 * depth,
            "effects": 60 * depth,
            "uses": 20 * nodes,
            "trail": 200 * nodes,
        }
        sizes |= {"conflicts": len(rows["orders"]) + nodes + len(rows["ties"]), "heap": len(arrays["arcs"]) + 2}
        sizes |= {"reached": nodes, "best": nodes + trains}
        return arrays | {name: storage.zeros(name, size) for name, size in sizes.items()}

    def start(self, ceiling: float, compiled: bool = True) -> "Attempt":
        return Attempt(self._entrants, Machine(PROGRAM, self._arrays, compiled), ceiling, compiled)


class Attempt:
    """A search for a solution below a ceiling, which can be paused."""

    def __init__(self, entrants: Sequence[Entrant], machine: Machine, ceiling: float, compiled: bool) -> None:
        self._entrants, self._machine, self._first_ceiling = entrants, machine, ceiling
        self._control = machine.tables.control.view(np.recarray)[0] if compiled else machine.tables.control[0]
        self._control.ceiling, self._state = ceiling, SEARCHING

    def run(self, meter: Meter) -> None:
        while self._state == SEARCHING and meter.left > 0:
            before = self.work
            self._state = self._machine.run(0, _STRIDE, 0.0)
            meter.charge((self.work - before) / TREE_STEPS_PER_UNIT)

    @property
    def work(self) -> int:
        return int(self._control.work)

    @property
    def searching(self) -> bool:
        return self._state == SEARCHING

    @property
    def finished(self) -> bool:
        """If so, `ceiling` is a lower bound."""
        return self._state == FINISHED

    @property
    def ceiling(self) -> float:
        return float(self._control.ceiling)

    def lower(self, ceiling: float) -> None:
        if ceiling < self.ceiling:
            self._control.ceiling = self._first_ceiling = ceiling

    def solution(self) -> dict[Train, tuple[Visit, ...]] | None:
        """The visits of the trains that run in the cheapest solution found below the first ceiling."""
        if self.ceiling == self._first_ceiling:
            return None
        best, first, found = list(map(int, self._machine.tables.best)), 1, {}
        for entrant, flag in zip(self._entrants, best[-len(self._entrants) :], strict=True):
            way = entrant.option.way
            times_s = [time_s + delay_s for time_s, delay_s in zip(way.quickest_s, best[first:], strict=False)]
            first += len(times_s)
            if flag != k.LEFT_OUT:
                found[way.train] = tuple(map(Visit, way.route, times_s[::2], times_s[1::2]))
        return found
