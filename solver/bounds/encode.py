"""Encodes a group of trains for the branch and bound, as they run on every one of some traffic days.

The problem is a relaxation. Every valid plan is a solution of it, and no part of its cost is higher there:

- Platforms, track lengths, waiting vehicles, intervals and links on which a train has a choice of track are left out,
  and so are station tracks when there is no clearance time. That only drops constraints.
- Of possessions, only those count that close a train's way, and each train may have the shift where it suits it best.
- A train is in nobody's way on its open links. On a route that differs elsewhere it is in nobody's way at all, and
  pays what the cheapest such route adds.
- An association may be given up at its broken price even if it would hold. One that is cheaper broken is left out.
- A section with a higher time rate pays the train's lowest. Slow running is limited as if the train halted.
- With several anchors, only being early or late for all of them is charged.
- The other track needs no works, as such links are left out. A link may be run as slowly as the undisturbed train does.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import accumulate, combinations, pairwise, product
from typing import NamedTuple

import numpy as np

from taglage.model.applications import Association
from taglage.model.calendar import Days
from taglage.model.clock import DAY_S
from taglage.model.network import Pool
from taglage.model.rules import Rules
from taglage.solver.bounds.encode_train import ARC, CLOCK, NEVER_S, NO_PART, Gap, PassageSpan, TrainRows
from taglage.solver.bounds.entrants import Entrant
from taglage.solver.bounds.kernel.branch_and_bound import PROGRAM
from taglage.solver.bounds.kernel.records import FIXED, HARD, OPEN
from taglage.solver.prepare.costs import broken_cost
from taglage.solver.prepare.overlaps import Overlaps
from taglage.solver.prepare.traffic_days import TrafficDays
from taglage.solver.runtime.budget import OverBudgetError
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.parameters import Parameters

storage = PROGRAM.storage


class _PairRows(NamedTuple):
    """The orders between two trains. In an order's first two gaps the tail is the first train's, and then the head."""

    gaps: Array  # by order and gap: tail, head and need
    begins_pair: Array
    joins_next: Array


class Encoder:
    """Remembers the rows of each train and each pair, since a train is in many groups."""

    def __init__(self, rules: Rules, parameters: Parameters) -> None:
        self.rules = rules
        self.parameters = parameters.bounds
        self.branching = PROGRAM.storage.to_array("parameters", [parameters.branching])
        self._trains: dict[Entrant, TrainRows] = {}
        self._pairs: dict[tuple[Entrant, Entrant, int], _PairRows | None] = {}

    def train(self, entrant: Entrant) -> TrainRows:
        if entrant not in self._trains:
            self._trains[entrant] = TrainRows(entrant, self.parameters.segment_s)
        return self._trains[entrant]

    def pair(self, one: Entrant, two: Entrant, ahead_s: int) -> _PairRows | None:
        """The second train's clock begins `ahead_s` after the first's. None if they cannot meet."""
        if (one, two, ahead_s) not in self._pairs:
            rows = self.train(one)
            other = self.train(two)
            encounters = _count(rows.on_links, other.on_links) + _count(rows.at_locations, other.at_locations)
            if encounters > self.parameters.most_overlaps:  # as of two trains that shuttle all day
                raise OverBudgetError
            self._pairs[one, two, ahead_s] = _pair_rows(rows, other, ahead_s)
        return self._pairs[one, two, ahead_s]


def _count(one: Mapping[Hashable, list[PassageSpan]], two: Mapping[Hashable, list[PassageSpan]]) -> int:
    return sum(len(one[resource]) * len(two[resource]) for resource in one.keys() & two.keys())


def _shared(
    one: Mapping[Hashable, list[PassageSpan]], two: Mapping[Hashable, list[PassageSpan]], ahead_s: int
) -> list[tuple[PassageSpan, PassageSpan]]:
    """Their uses of one resource that can overlap, along the first train's route."""
    found = [
        (use, other)
        for resource in one
        if resource in two
        for use, other in product(one[resource], two[resource])
        if use.from_s <= other.until_s + ahead_s and other.from_s + ahead_s <= use.until_s
    ]
    return sorted(found, key=lambda uses: (uses[0].passage.event, uses[1].passage.event))


def _pair_rows(one: TrainRows, two: TrainRows, ahead_s: int) -> _PairRows | None:
    quickest_s = one.entrant.option.timed.quickest_s
    other_quickest_s = two.entrant.option.timed.quickest_s
    gaps: list[int] = []

    def add_order(use: PassageSpan, other_use: PassageSpan) -> bool:
        passage = use.passage
        other = other_use.passage
        rule = passage.separation.gaps(passage.direction == other.direction)
        for gap in (rule[0], rule[-1]) if rule else ():
            tail = passage.event + gap.first
            head = other.event + gap.second
            gaps.extend((1 + tail, 1 + head, gap.least_s + quickest_s[tail] - other_quickest_s[head] - ahead_s))
        for gap in (rule[0], rule[-1]) if rule else ():
            tail = other.event + gap.first
            head = passage.event + gap.second
            gaps.extend((1 + tail, 1 + head, gap.least_s + other_quickest_s[tail] + ahead_s - quickest_s[head]))
        return bool(rule)

    on_links = _shared(one.on_links, two.on_links, ahead_s)
    events = [(use.passage.event, other.passage.event) for use, other in on_links]
    joins_next = []
    for index, (use, other) in enumerate(on_links):
        add_order(use, other)
        goes_on = events[index + 1 : index + 2] == [(use.passage.event + 2, other.passage.event - 2)]
        joins_next.append(goes_on and use.passage.direction != other.passage.direction)
    at_locations = sum(add_order(*uses) for uses in _shared(one.at_locations, two.at_locations, ahead_s))
    if not gaps:
        return None
    begins_pair = [index == 0 for index in range(len(on_links))] + [True] * at_locations
    return _PairRows(np.reshape(gaps, (-1, 4, 3)), np.array(begins_pair), np.array(joins_next + [False] * at_locations))


class Encoding:
    """The cost falls into parts: those of each entrant in turn, and then one for each association."""

    def __init__(
        self,
        encoder: Encoder,
        entrants: Sequence[Entrant],
        associations: Sequence[Association],
        traffic_day: TrafficDays,
        days: Days,
        check: Callable[[], None],
        rounds: bool = True,
    ) -> None:
        """Takes those of the entrants and associations that apply on all the `days`.

        Unless it `rounds`, a departure may lie between two steps. That saves much branching, and loses little.
        Raises OverBudgetError if the trains overlap in too many places. `check` may raise that too.
        """
        self._encoder = encoder
        self.entrants = [one for one in entrants if not days & ~(one.days << traffic_day[one.train])]
        self._rows = [encoder.train(entrant) for entrant in self.entrants]
        self._numbers = {entrant.train: number for number, entrant in enumerate(self.entrants)}
        self._clocks_s = [-traffic_day[entrant.train] * DAY_S for entrant in self.entrants]
        self._node_before = list(accumulate((len(rows.delays_s) for rows in self._rows), initial=0))
        self._first_part = list(accumulate((rows.parts for rows in self._rows), initial=0))
        self.associations = [
            one
            for one in associations
            if one.source in self._numbers and one.target in self._numbers and broken_cost(one) > 0
            if not days & ~(one.days << traffic_day[one.source])
        ]
        self.nodes = 1 + self._node_before[-1]
        self.parts = self._first_part[-1] + len(self.associations)
        self.tables = {"trains": self._trains(), **self._nodes_and_arcs()}
        self.tables |= self._orders(list(self._limits(traffic_day, days)), check)
        self.tables |= self._stations(traffic_day)
        self.tables["associations"] = storage.to_array("associations", list(map(self._association, self.associations)))
        self.tables["advertised"] = storage.to_array("advertised", list(self._advertised()) if rounds else [])
        trains = len(self.entrants)
        flags = [OPEN] * (trains + len(self.associations)) + [FIXED]
        self.tables["flags"] = np.array(flags + [flag for rows in self._rows for flag in rows.halt_flags])
        control = storage.row(
            "control",
            clearance_s=encoder.rules.clearance_s,
            first_association_flag=trains,
            first_halt_flag=trains + len(self.associations),
            arcs=len(self.tables["arcs"]),
        )
        self.tables["control"] = storage.to_array("control", [control])
        self.tables["parameters"] = encoder.branching
        self.tables["shares"] = np.ones(self.parts)
        self.empty_rows = self._empty_rows()

    def _empty_rows(self) -> dict[str, int]:
        """What the search needs besides. One that needs more stops, and proves nothing."""
        tables = self.tables
        limits = self._encoder.parameters
        depth = limits.least_depth + limits.depth_per_train * len(self.entrants) + 2 * len(tables["advertised"])
        return {
            "arcs": 12 * depth,
            "frames": depth,
            "choices": 12 * depth,
            "effects": 60 * depth,
            "uses": 20 * self.nodes,
            "trail": 200 * self.nodes,
            "conflicts": len(tables["orders"]) + self.nodes + len(self.associations) + len(tables["stations"]),
            "heap": len(tables["arcs"]) + 12 * depth + 2,
            "reached": self.nodes,
            "best": self.nodes + len(self.entrants),
            "costs": self.parts,
        }

    def _trains(self) -> Array:
        rows = [
            storage.row(
                "trains",
                start_s=entrant.train.template.start_s,
                stop_s=entrant.train.template.stop_s,
                rate=(entrant.train.category.time_sek_min + entrant.train.category.displacement_sek_min) / 2,
                exclusion=entrant.exclusion,
                escape=entrant.escape,
                first_part=first_part,
                parts=next_part - first_part,
            )
            for entrant, (first_part, next_part) in zip(self.entrants, pairwise(self._first_part), strict=True)
        ]
        return storage.to_array("trains", rows)

    def _nodes_and_arcs(self) -> dict[str, Array]:
        nodes = storage.zeros("nodes", self.nodes)
        nodes["train"][CLOCK] = -1
        nodes["is_awake"][CLOCK] = 1
        clock_chain = np.array([(CLOCK, CLOCK, 0, NO_PART, 0.0, 0.0)] * 2, ARC)
        blocks = [clock_chain, *(rows.chain for rows in self._rows), *(rows.arcs for rows in self._rows)]
        for number, rows in enumerate(self._rows):
            own = nodes[1 + self._node_before[number] : 1 + self._node_before[number + 1]]
            own[:] = rows.nodes
            own["train"] = number
            own["zero_s"] += self._clocks_s[number]
        listed = np.concatenate(blocks)
        owners = np.repeat([0, *range(len(self._rows)), *range(len(self._rows))], list(map(len, blocks)))
        for column, before, none in (
            ("tail", self._node_before, CLOCK),
            ("head", self._node_before, CLOCK),
            ("part", self._first_part, NO_PART),
        ):
            listed[column] += np.take(before, owners) * (listed[column] != none)
        arcs = storage.zeros("arcs", len(listed))
        arcs["head"] = listed["head"]
        arcs["need_s"] = listed["need_s"]
        priced = np.flatnonzero(listed["part"] != NO_PART)
        arcs["room"] = np.where(listed["part"] == NO_PART, listed["price"], 0.0) + listed["nudge"]
        prices = storage.zeros("prices", len(priced))
        prices["arc"] = priced
        for column in ("tail", "head", "part", "price"):
            prices[column] = listed[column][priced]
        return {"nodes": nodes, "arcs": arcs, "prices": prices}

    def _limits(self, traffic_day: TrafficDays, days: Days) -> Iterator[tuple[int, tuple[Gap, Gap]]]:
        for number, rows in enumerate(self._rows):
            yield from ((number, sides) for sides in rows.limits)
            for closure in rows.entrant.closures:
                if not days & ~(closure.days << traffic_day[rows.entrant.train]):
                    yield number, rows.sides_of(closure)

    def _orders(self, limits: list[tuple[int, tuple[Gap, Gap]]], check: Callable[[], None]) -> dict[str, Array]:
        """A limit is an order between a train and itself."""
        pairs = [
            (number, number, _PairRows(np.array([[first, first, second, second]]), np.ones(1, bool), np.zeros(1, bool)))
            for number, (first, second) in limits
        ]
        count = len(pairs)
        for (one, entrant), (two, other) in combinations(enumerate(self.entrants), 2):
            if not (entrant.is_locked and other.is_locked):
                check()
                if rows := self._encoder.pair(entrant, other, self._clocks_s[two] - self._clocks_s[one]):
                    pairs.append((one, two, rows))
                    count += len(rows.gaps)
            if count > self._encoder.parameters.most_overlaps:
                raise OverBudgetError
        orders = storage.zeros("orders", count)
        gaps = storage.zeros("gaps", 4 * count)
        if pairs:
            trains = np.repeat([pair[:2] for pair in pairs], [len(rows.gaps) for _, _, rows in pairs], axis=0)
            orders["one"] = trains[:, 0]
            orders["two"] = trains[:, 1]
            orders["pair"] = np.cumsum(np.concatenate([rows.begins_pair for _, _, rows in pairs]))
            orders["joins_next"] = np.concatenate([rows.joins_next for _, _, rows in pairs])
            listed = np.concatenate([rows.gaps for _, _, rows in pairs]).reshape(-1, 3)
            before = np.take(self._node_before, trains)
            for column, (end, owners) in enumerate((("tail", [0, 0, 1, 1]), ("head", [1, 1, 0, 0]))):
                gaps[end] = listed[:, column] + before[:, owners].ravel() * (listed[:, column] != CLOCK)
            gaps["need_s"] = listed[:, 2]
        return {"orders": orders, "gaps": gaps}

    def _stations(self, traffic_day: TrafficDays) -> dict[str, Array]:
        clearance_s = self._encoder.rules.clearance_s
        stays = Overlaps(traffic_day)
        for number, rows in enumerate(self._rows if clearance_s else ()):
            option = rows.entrant.option
            for at, pool in rows.stations.items():
                until_s = option.latest_s(2 * at + 1) + clearance_s
                stays.add(pool, rows.entrant.train, number, at, option.earliest_s(2 * at), until_s)
        stations = []
        visits: list[int] = []
        for resource, chain in stays.chains():
            assert isinstance(resource, Pool)
            if len(chain) > resource.tracks:
                stations.append(
                    storage.row("stations", first_visit=len(visits), visits=len(chain), tracks=resource.tracks)
                )
                visits += [self._node(stay.party, 2 * stay.position) for stay in chain]
        return {"stations": storage.to_array("stations", stations), "visits": storage.to_array("visits", visits)}

    def _node(self, number: int, event: int) -> int:
        return 1 + self._node_before[number] + event

    def _advertised(self) -> Iterator[tuple[float, ...]]:
        for number, entrant in enumerate(self.entrants):
            timed = entrant.option.timed
            for event in () if entrant.is_locked else timed.advertised:
                node = self._node(number, event)
                yield storage.row("advertised", node=node, step_s=timed.train.step_s, zero_s=timed.quickest_s[event])

    def _association(self, association: Association) -> tuple[float, ...]:
        source = self._numbers[association.source]
        target = self._numbers[association.target]
        arrives = self._node(source, self.entrants[source].option.timed.arrival(association.source_stop))
        departs = self._node(target, self.entrants[target].option.timed.departure(association.target_stop))
        zero_s = self.tables["nodes"]["zero_s"]
        max_s = self._encoder.rules.max_duration_s(association)
        return storage.row(
            "associations",
            arrives=arrives,
            departs=departs,
            need_s=association.min_s + zero_s[arrives] - zero_s[departs],
            most_spare_s=NEVER_S if max_s is None else max_s - association.min_s,
            rate=association.category.duration_sek_min,
            broken=HARD if association.required else broken_cost(association),
            part=self._first_part[-1] + self.associations.index(association),
        )
