"""Encodes one date of a group of trains for the branch and bound.

The problem is a relaxation. Every valid plan is a solution of it, at no higher cost:

- Possessions, platforms, track lengths, waiting vehicles, intervals and links on which a train has a choice of track
  are left out, and so are station tracks when there is no clearance time. That only drops constraints.
- A train on any other than its nominal route is in nobody's way, and pays what the cheapest such route adds.
- An association may be given up at its broken price even if it would hold. One that is cheaper broken is left out.
- A section with a higher time rate pays the train's lowest. Slow running is limited as if the train halted.
- With several anchors, only being early or late for all of them is charged.
- The other track needs no works, as such links are left out. A link may be run as slowly as the undisturbed train does.

The search starts from each train's quickest run that keeps its margins, which costs nothing.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from taglage.model.applications import Association, Train
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.network import Pool
from taglage.solver.bounds.kernel.branch_and_bound import PROGRAM
from taglage.solver.bounds.kernel.records import FIXED, HALT_NUDGE, HARD, OPEN
from taglage.solver.prepare.costs import broken_cost
from taglage.solver.prepare.overlaps import Overlaps, encounters
from taglage.solver.prepare.separation import Passage
from taglage.solver.prepare.time_windows import Option
from taglage.solver.prepare.traffic_days import TrafficDays
from taglage.solver.runtime.jit.arrays import Array
from taglage.solver.runtime.parameters import BoundParameters

row_of = PROGRAM.storage.row
_NEVER_S = 1 << 32
_CLOCK = 0  # the node that stands still


class Entrant(NamedTuple):
    option: Option  # on the nominal route
    exclusion: float  # HARD if it must run
    escape: float  # HARD if it has no other route


class _Gap(NamedTuple):
    """The delay at node `head` is at least `need_s` above that at node `tail`."""

    tail: int
    head: int
    need_s: int


class Encoding:
    def __init__(
        self,
        case: Case,
        entrants: Sequence[Entrant],
        associations: Sequence[Association],
        traffic_day: TrafficDays,
        parameters: BoundParameters,
        check: Callable[[], None],
    ) -> None:
        """Raises OverBudgetError if the trains overlap in too many places. `check` may raise that too."""
        self.entrants = entrants
        self._case = case
        self._traffic_day = traffic_day
        self._rows: dict[str, list[Any]] = defaultdict(list)
        self._first_node: dict[Train, int] = {}
        # By node:
        self._zero_s = [0]
        self._delays_s = [0]
        self._steps_s: dict[int, tuple[int, int]] = {}  # of advertised departures: the step, and the time at no delay
        self._train_of = [-1]
        self._first_arc = [-1]
        self._halt_flags = [FIXED]

        for number, entrant in enumerate(entrants):
            self._add_train(number, entrant)
        self._add_orders(parameters.most_overlaps, check)
        if case.rules.clearance_s:
            self._add_stations()
        for association in associations:
            self._add_association(association)
        depth = parameters.least_depth + parameters.depth_per_train * len(entrants) + 2 * len(self._steps_s)
        self.tables = self._tables(depth)

    def _add_arc(self, gap: _Gap, price: float = HARD, flow: float = 0.0) -> None:
        """Falling short of the gap costs `price` a second, and exceeding it `flow`."""
        arcs = self._rows["arcs"]
        arcs.append(row_of("arcs", head=gap.head, next=self._first_arc[gap.tail], need_s=gap.need_s, room=price))
        arcs.append(row_of("arcs", head=gap.tail, next=self._first_arc[gap.head], need_s=-gap.need_s, room=flow))
        self._first_arc[gap.tail] = len(arcs) - 2
        self._first_arc[gap.head] = len(arcs) - 1

    def _add_train(self, number: int, entrant: Entrant) -> None:
        timed = entrant.option.timed
        train = timed.train
        first = self._first_node[train] = len(self._zero_s)
        self._zero_s += [time_s - self._traffic_day[train] * DAY_S for time_s in timed.quickest_s]
        self._delays_s += timed.alone_s
        self._steps_s |= {first + event: (train.step_s, timed.quickest_s[event]) for event in timed.advertised}
        self._train_of += [number] * len(timed.quickest_s)
        self._first_arc += [-1] * len(timed.quickest_s)
        for halts in timed.halts:
            self._halt_flags += [FIXED if halts else OPEN, FIXED]
        self._rows["trains"].append(
            row_of(
                "trains",
                start_s=train.template.start_s,
                stop_s=train.template.stop_s,
                rate=(train.category.time_sek_min + train.category.displacement_sek_min) / 2,
                exclusion=entrant.exclusion,
                escape=entrant.escape,
            )
        )
        self._add_running(first, entrant.option)
        anchors = [timed.event(anchor) for anchor in train.anchors]
        on_time_s = [timed.on_time_s(anchor) for anchor in train.anchors]
        early_s, late_s = min(on_time_s), max(on_time_s)
        if train.keeps_times:  # lateness never shrinks from one preferred time to the next
            early_s, late_s = on_time_s[-1], on_time_s[0]
        self._add_arc(_Gap(_CLOCK, first + max(anchors), early_s), train.category.displacement_sek_min)
        self._add_arc(_Gap(first + min(anchors), _CLOCK, -late_s), train.category.displacement_sek_min)
        self._add_limits(number, first, entrant.option)

    def _add_running(self, first: int, option: Option) -> None:
        """From each event to the next, delay can only grow, and is paid for. On a link it can grow only so much.

        With a margin, only what the whole journey takes beyond it is paid for.
        """
        timed = option.timed
        template = timed.train.template
        rate = timed.train.category.time_sek_min
        last_step = len(timed.quickest_s) - 2
        for event in range(last_step + 1):
            node = first + event
            is_link = event % 2 == 1
            alone_s = timed.alone_s[event + 1] - timed.alone_s[event]
            nudge = 0 if is_link or timed.halts[event // 2] or alone_s else HALT_NUDGE
            self._add_arc(_Gap(node, node + 1, 0), flow=(0 if timed.margin_s else rate) + nudge)
            if event in (0, last_step):  # at the ends, arrival is departure
                self._add_arc(_Gap(node + 1, node, 0))
            elif is_link:
                most_s = max(timed.slack_s(event // 2), template.start_s + template.stop_s, alone_s)
                if most_s < option.most_s[event + 1] - option.least_s[event]:
                    self._add_arc(_Gap(node + 1, node, -most_s))
        if timed.margin_s:
            self._add_arc(_Gap(first, first + last_step + 1, timed.margin_s), flow=rate)
            for start, end, least_s in (*timed.margins, *timed.roundings):
                self._add_arc(_Gap(first + start, first + end, least_s))

    def _add_limits(self, number: int, first: int, option: Option) -> None:
        """The longest transit time, and those of the option's limits that the neighbouring events' do not imply."""
        last = len(option.least_s) - 1
        limits = [_Gap(first + last, first, -int(min(option.timed.spare_s, _NEVER_S)))]
        for event, (least_s, most_s) in enumerate(zip(option.least_s, option.most_s, strict=True)):
            if event == 0 or least_s > option.least_s[event - 1]:
                limits.append(_Gap(_CLOCK, first + event, least_s))
            if event == last or most_s < option.most_s[event + 1]:
                limits.append(_Gap(first + event, _CLOCK, -most_s))
        impossible = [_Gap(_CLOCK, first, _NEVER_S), _Gap(first, _CLOCK, _NEVER_S)]
        for gap in limits:
            if gap.need_s > self._delays_s[gap.head] - self._delays_s[gap.tail]:
                # Not kept by the quickest run, so it must wait for the choice to run at all.
                self._add_order(number, number, [[gap], impossible], pair=len(self._rows["orders"]))
            elif gap.need_s > -_NEVER_S:
                self._add_arc(gap)

    def _gap(self, tail: int, head: int, least_s: int) -> _Gap:
        """The head's event comes at least `least_s` after the tail's."""
        return _Gap(tail, head, least_s + self._zero_s[tail] - self._zero_s[head])

    def _add_order(self, one: int, two: int, sides: list[list[_Gap]], pair: int, joins_next: bool = False) -> None:
        self._rows["orders"].append(row_of("orders", one=one, two=two, pair=pair, joins_next=joins_next))
        for gaps in sides:
            assert len(gaps) <= 2
            self._rows["gaps"] += [gaps[0], gaps[-1]]

    def _sides(self, one: int, passage: Passage, two: int, other: Passage) -> list[list[_Gap]]:
        """The gaps if train `one` goes first, and those if `two` does."""
        enters = self._first_node[self.entrants[one].option.timed.train] + passage.event
        other_enters = self._first_node[self.entrants[two].option.timed.train] + other.event
        gaps = passage.separation.gaps(passage.direction == other.direction)
        return [
            [self._gap(first + gap.first, second + gap.second, gap.least_s) for gap in gaps]
            for first, second in ((enters, other_enters), (other_enters, enters))
        ]

    def _add_orders(self, most_overlaps: int, check: Callable[[], None]) -> None:
        options = [entrant.option for entrant in self.entrants]
        on_links, at_locations = encounters(options, self._traffic_day, most_overlaps, check)
        for (one, two, _), positions in on_links.items():
            timed = options[one].timed
            other = options[two].timed
            pair = len(self._rows["orders"])
            shared = [
                (at, other_at)
                for at, other_at in positions
                if len(timed.tracks[at]) == 1 and timed.tracks[at] == other.tracks[other_at]
            ]
            for index, (at, other_at) in enumerate(shared):
                passage = timed.link_passages[at]
                other_passage = other.link_passages[other_at]
                is_opposing = passage.direction != other_passage.direction
                goes_on = shared[index + 1 : index + 2] == [(at + 1, other_at - 1)]
                self._add_order(one, two, self._sides(one, passage, two, other_passage), pair, is_opposing and goes_on)
        for (one, two, _), positions in at_locations.items():
            for at, other_at in positions:
                passage = options[one].timed.location_passages[at]
                other_passage = options[two].timed.location_passages[other_at]
                if all(sides := self._sides(one, passage, two, other_passage)):
                    self._add_order(one, two, sides, len(self._rows["orders"]))

    def _add_stations(self) -> None:
        stays = Overlaps(self._traffic_day)
        for number, (option, *_) in enumerate(self.entrants):
            for at, pool in option.timed.stations.items():
                if at in option.timed.returns:  # it must not count twice, and leaving a stay out only drops constraints
                    continue
                until_s = option.latest_s(2 * at + 1) + self._case.rules.clearance_s
                stays.add(pool, option.timed.train, number, at, option.earliest_s(2 * at), until_s)
        visits = self._rows["visits"]
        for resource, chain in stays.chains():
            assert isinstance(resource, Pool)
            if len(chain) > resource.tracks:
                station = row_of("stations", first_visit=len(visits), visits=len(chain), tracks=resource.tracks)
                self._rows["stations"].append(station)
                for stay in chain:
                    visits.append(self._first_node[self.entrants[stay.party].option.timed.train] + 2 * stay.position)

    def _add_association(self, association: Association) -> None:
        timed = {entrant.option.timed.train: entrant.option.timed for entrant in self.entrants}
        source = association.source
        target = association.target
        if source not in timed or target not in timed or broken_cost(association) <= 0:
            return
        arrives = self._first_node[source] + timed[source].arrival(association.source_stop)
        departs = self._first_node[target] + timed[target].departure(association.target_stop)
        max_s = self._case.rules.max_duration_s(association)
        self._rows["associations"].append(
            row_of(
                "associations",
                arrives=arrives,
                departs=departs,
                need_s=self._gap(arrives, departs, association.min_s).need_s,
                most_spare_s=_NEVER_S if max_s is None else max_s - association.min_s,
                rate=association.category.duration_sek_min,
                broken=HARD if association.required else broken_cost(association),
            )
        )

    def _tables(self, depth: int) -> dict[str, Array]:
        """With room for a search so deep. One that needs more stops, and proves nothing."""
        rows = self._rows
        storage = PROGRAM.storage
        nodes = len(self._zero_s)
        trains = len(rows["trains"])
        associations = len(rows["associations"])
        rows["advertised"] = [(node, *steps_s) for node, steps_s in self._steps_s.items()]
        rows["flags"] = [OPEN] * (trains + associations) + self._halt_flags
        rows["control"].append(
            row_of(
                "control",
                clearance_s=self._case.rules.clearance_s,
                first_association_flag=trains,
                first_halt_flag=trains + associations,
                arcs=len(rows["arcs"]),
            )
        )
        tables = {name: storage.to_array(name, rows[name]) for name in storage.dtypes}
        tables["arcs"] = np.concatenate((tables["arcs"], storage.zeros("arcs", 12 * depth)))
        sizes = {
            "nodes": nodes,
            "frames": depth,
            "choices": 12 * depth,
            "effects": 60 * depth,
            "uses": 20 * nodes,
            "trail": 200 * nodes,
            "conflicts": len(rows["orders"]) + nodes + associations,
            "heap": len(tables["arcs"]) + 2,
            "reached": nodes,
            "best": nodes + trains,
        }
        tables |= {name: storage.zeros(name, size) for name, size in sizes.items()}
        tables["nodes"]["first_arc"] = self._first_arc
        tables["nodes"]["zero_s"] = self._zero_s
        tables["nodes"]["train"] = self._train_of
        tables["nodes"]["delay_s"] = self._delays_s
        return tables
