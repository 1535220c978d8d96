"""One train's rows for the branch and bound. Node 0 is the clock, and node 1 + e the train's event e."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from taglage.solver.bounds.entrants import Closure, Entrant
from taglage.solver.bounds.kernel.branch_and_bound import PROGRAM
from taglage.solver.bounds.kernel.records import FIXED, HALT_NUDGE, HARD, OPEN
from taglage.solver.bounds.standing.obstacles import counted_stations
from taglage.solver.prepare.separation import Passage

NEVER_S = 1 << 32
_LONG_S = 1 << 24
CLOCK = 0  # the node that stands still

# The parts of a train's cost. Time lost on each segment of its route is a part too, from LOST on.
NO_PART, LEFT_OUT, EARLY, LATE, LOST = range(-1, 4)
_MOST_SEGMENTS = 8

_Arc = tuple[int, int, int, int, float, float]
ARC = np.dtype([*((name, int) for name in ("tail", "head", "need_s", "part")), ("price", float), ("nudge", float)])


class Gap(NamedTuple):
    """The delay at node `head` is at least `need_s` above that at node `tail`."""

    tail: int
    head: int
    need_s: int


def _arc_pair(gap: Gap, part: int, short: float, beyond: float, nudge: float = 0.0) -> list[_Arc]:
    """Each second short of the gap, and each beyond it, has a price."""
    return [
        (*gap, part if 0 < short < HARD else NO_PART, short, 0.0),
        (gap.head, gap.tail, -gap.need_s, part if beyond else NO_PART, beyond, nudge),
    ]


class PassageSpan(NamedTuple):
    """A passage, and the span within which it can be in another train's way."""

    passage: Passage
    from_s: int
    until_s: int


class TrainRows:
    """The search starts from the quickest run that keeps the margins, or from the locked path. That costs nothing."""

    def __init__(self, entrant: Entrant, segment_s: int) -> None:
        self.entrant = entrant
        option = entrant.option
        timed = option.timed
        self._arcs: list[_Arc] = []
        self._last = len(timed.quickest_s)
        self.limits: list[tuple[Gap, Gap]] = []  # if the train runs, one of each two holds
        self.parts = 0
        self.nodes = PROGRAM.storage.zeros("nodes", self._last)
        self.nodes["zero_s"] = timed.quickest_s
        self.nodes["most_loss_s"] = NEVER_S
        self._loss_prices = [(NO_PART, 0.0)] * self._last  # from each node to the next
        if entrant.is_locked:
            self.delays_s = list(option.least_s)
            self.halt_flags = [FIXED] * self._last
            for node, delay_s in enumerate(self.delays_s, 1):
                self._keep(Gap(CLOCK, node, delay_s))
                self._keep(Gap(node, CLOCK, -delay_s))
        else:
            self.delays_s = timed.alone_s
            self.halt_flags = [flag for halts in timed.halts for flag in (FIXED if halts else OPEN, FIXED)]
            self._add_running(segment_s)
            self._add_displacement()
            self._add_limits()
        self.nodes["delay_s"] = self.delays_s
        self.arcs = np.array(self._arcs, ARC)  # in pairs, as the kernel's
        self.chain = np.array(self._chain(), ARC)  # a pair for each node
        del self._arcs, self._loss_prices
        beside_open = {at + end for at in entrant.open_links for end in (0, 1)}
        self.on_links = self._uses(
            ((passage.resource, option.tracks[at][0]), passage)
            for at, passage in enumerate(timed.link_passages)
            if len(option.tracks[at]) == 1 and at not in entrant.open_links
        )
        self.at_locations = self._uses(
            (passage.resource, passage) for passage in timed.location_passages if passage.event // 2 not in beside_open
        )
        # Leaving out the time for which a train stands at its ends only drops constraints.
        self.stations = {
            at: pool
            for at, pool in counted_stations(timed).items()
            if not (at in entrant.open_links and at - 1 in entrant.open_links)
        }

    def sides_of(self, closure: Closure) -> tuple[Gap, Gap]:
        enters = 2 * closure.position + 1
        quickest_s = self.entrant.option.timed.quickest_s
        return (
            Gap(1 + enters + 1, CLOCK, quickest_s[enters + 1] - closure.leaves_by_s),
            Gap(CLOCK, 1 + enters, closure.enters_from_s - quickest_s[enters]),
        )

    def _uses(self, passages: Iterator[tuple[Hashable, Passage]]) -> dict[Hashable, list[PassageSpan]]:
        option = self.entrant.option
        uses = defaultdict(list)
        for resource, passage in passages:
            until_s = option.latest_s(passage.event + 1) + passage.separation.reach_s
            uses[resource].append(PassageSpan(passage, option.earliest_s(passage.event), until_s))
        return dict(uses)

    def _add_arc(self, gap: Gap, part: int, short: float, beyond: float) -> None:
        self._arcs += _arc_pair(gap, part, short, beyond)

    def _chain(self) -> list[_Arc]:
        """From each node that is awake to the next, delay can only grow, and is paid for."""
        prices = self._loss_prices
        awake = {1, self._last, *(arc[0] for arc in self._arcs)} - {CLOCK}
        awake |= {node for node in range(2, self._last) if prices[node - 1] != prices[node - 2]}
        self.nodes["is_awake"][np.array(sorted(awake)) - 1] = 1
        following = dict(pairwise(sorted(awake)))
        arcs = []
        for node in range(1, self._last + 1):
            if after := following.get(node):
                part, price = prices[node - 1]
                nudge = self.nodes["nudge"][node] if after == node + 1 else 0.0
                arcs += _arc_pair(Gap(node, after, 0), part, HARD, price, nudge)
            else:
                arcs += _arc_pair(Gap(node, node, 0), NO_PART, 0.0, 0.0)
        return arcs

    def _keep(self, gap: Gap) -> None:
        self._add_arc(gap, NO_PART, HARD, 0.0)

    def _add_running(self, segment_s: int) -> None:
        """Time that is lost is paid for, and a link can lose only so much.

        With a margin, only what the whole journey takes beyond it is paid for.
        """
        option = self.entrant.option
        timed = option.timed
        open_links = self.entrant.open_links
        template = timed.train.template
        rate = timed.train.category.time_sek_min
        steps = self._last - 1
        segments = round((timed.quickest_s[-1] - timed.quickest_s[0]) / segment_s)
        unpaid_s = timed.margin_s + self.entrant.free_s
        segments = 1 if unpaid_s else max(1, min(segments, _MOST_SEGMENTS, len(timed.links)))
        self.parts = LOST + segments
        quiet_s = [0]
        for event in range(steps):
            at = event // 2
            alone_s = timed.alone_s[event + 1] - timed.alone_s[event]
            most_s = _LONG_S
            if event in (0, steps - 1):  # at the ends, arrival is departure
                self._keep(Gap(event + 2, event + 1, 0))
                most_s = 0
            elif event % 2 == 0 and not timed.halts[at]:
                self.nodes["nudge"][event + 1] = 0.0 if alone_s else HALT_NUDGE
                most_s = 0
            elif event % 2 == 1 and at not in open_links:
                most_s = max(timed.slack_s(at), template.start_s + template.stop_s, alone_s)
                self.nodes["most_loss_s"][event + 1] = most_s
            quiet_s.append(quiet_s[-1] + most_s)
            if not unpaid_s:
                self._loss_prices[event] = LOST + at * segments // len(timed.route), rate * open_links.get(at, 1.0)
        self.nodes["quiet_s"] = quiet_s
        if unpaid_s:
            # On a bypass it may keep its margins without a halt, and so lose less.
            self._add_arc(Gap(1, self._last, unpaid_s), LOST, 0.0 if open_links else HARD, rate)
            for start, end, least_s in (*timed.margins, *timed.roundings):
                self._keep(Gap(1 + start, 1 + end, least_s))

    def _add_displacement(self) -> None:
        timed = self.entrant.option.timed
        train = timed.train
        anchors = [1 + timed.event(anchor) for anchor in train.anchors]
        on_time_s = [timed.on_time_s(anchor) for anchor in train.anchors]
        early_s = min(on_time_s)
        late_s = max(on_time_s)
        if train.keeps_times:  # lateness never shrinks from one preferred time to the next
            early_s = on_time_s[-1]
            late_s = on_time_s[0]
        self._add_arc(Gap(CLOCK, max(anchors), early_s), EARLY, train.category.displacement_sek_min, 0.0)
        self._add_arc(Gap(min(anchors), CLOCK, -late_s), LATE, train.category.displacement_sek_min, 0.0)

    def _add_limits(self) -> None:
        """The longest transit time, and those of the option's limits that the neighbouring events' do not imply."""
        option = self.entrant.option
        limits = [Gap(self._last, 1, -int(min(option.timed.spare_s, NEVER_S)))]
        for node, (least_s, most_s) in enumerate(zip(option.least_s, option.most_s, strict=True), 1):
            if node == 1 or least_s > option.least_s[node - 2]:
                limits.append(Gap(CLOCK, node, least_s))
            if node == self._last or most_s < option.most_s[node]:
                limits.append(Gap(node, CLOCK, -most_s))
        delays_s = [0, *self.delays_s]
        for gap in limits:
            if gap.need_s > delays_s[gap.head] - delays_s[gap.tail]:
                # Not kept by the quickest run, so it must wait for the choice to run at all.
                self.limits.append((gap, Gap(CLOCK, CLOCK, 1)))  # the second never holds
            elif gap.need_s > -NEVER_S:
                self._keep(gap)
