"""What the traffic leaves to one train on one route: for each event, the ways on and the times that are forbidden."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from taglage.model.applications import Association, Train
from taglage.model.calendar import Days, later, split_days
from taglage.model.clock import DAY_S
from taglage.model.network import Pool
from taglage.solver.prepare.obstacles import FAR_S, Block, Forbidden, closed, in_turn
from taglage.solver.prepare.prepared_case import intervals
from taglage.solver.prepare.separation import Passage
from taglage.solver.prepare.time_windows import Option
from taglage.solver.prepare.timed_routes import Step, TimedRoute
from taglage.solver.slots.traffic import Span, Taken, Traffic, as_seen, crowded


class Lane(NamedTuple):
    """Steps from an event to the next that have the same obstacles."""

    steps: list[Step]
    blocks: list[Block]
    track: int | None = None  # of a link, unless it is the default


class _Turn(NamedTuple):
    """A vehicle that the train takes over or hands on. The times are on its clock."""

    holds: Span  # the train's times for which the association does
    partner: Taken  # the other train's stay, counted against it
    shared: set[Pool]  # in which the two stays take one track
    vehicle: Taken  # as if the train left or came endlessly far off


class Lanes:
    """For delays within `window`, on all the train's dates. `parts` are the train, by the rates that it has."""

    def __init__(
        self, traffic: Traffic, parts: Sequence[Train], timed: TimedRoute, window: Span, check: Callable[[], None]
    ) -> None:
        """`check` is called at each event, and may raise to give the work up."""
        self.timed = timed
        self.window = window
        self.last = 2 * len(timed.links)  # the last arrival
        self.forbidden: dict[int, list[Forbidden]] = defaultdict(list)
        self._traffic = traffic
        self._names = {part.id for part in parts}
        self._days = sum(part.days for part in parts)
        self._orders: dict[int, list[Block]] = defaultdict(list)
        for passage in timed.location_passages:
            check()
            for one in self._in_turn(passage, traffic.uses.get(passage.resource, ())):
                if isinstance(one, Block):
                    self._orders[one.event].append(one)
                else:
                    self.forbidden[one.event].append(one)
        for one in (*self._at_end(1), *self._at_end(self.last), *self._off_interval()):
            self.forbidden[one.event].append(one)
        self.onward: dict[int, list[Lane]] = {}
        for event in range(1, self.last + 1):
            check()
            self.onward[event] = list(self._on_link(event) if event % 2 else self._at_location(event))

    def blocked(self, delays_s: Sequence[int], chosen: Sequence[Lane]) -> Iterator[Days]:
        """The dates of each obstacle that a run hits. It takes the `chosen` lanes from its first departure on."""
        for event, lane in enumerate(chosen, 1):
            enters_s, leaves_s = delays_s[event : event + 2]
            for days, _, enters_by_s, leaves_by_s, enters_from_s, leaves_from_s in lane.blocks:
                is_before = enters_s <= enters_by_s and leaves_s <= leaves_by_s
                if not (is_before or (enters_s >= enters_from_s and leaves_s >= leaves_from_s)):
                    yield days
        for event, own in self.forbidden.items():
            yield from (one.days for one in own if one.from_s <= delays_s[event] <= one.until_s)

    def _seen(self, uses: Iterable[Taken], event: int, beyond_s: int = 0) -> list[Taken]:
        """Those that the train can come near between an event and the next."""
        first_s, last_s = self.timed.quickest_s[event : event + 2]
        span = first_s + self.window[0] - beyond_s, last_s + self.window[1] + beyond_s
        return as_seen(uses, self._names, self._days, span)

    def _in_turn(self, passage: Passage, uses: Iterable[Taken]) -> list[Block | Forbidden]:
        return [
            one
            for _, days, from_s, until_s, direction, _ in self._seen(uses, passage.event, passage.separation.reach_s)
            for one in in_turn(passage, self.timed.quickest_s, days, (from_s, until_s), direction)
        ]

    def _closed(self, event: int, uses: Iterable[Taken]) -> list[Block]:
        return [closed(one.days, event, self.timed.quickest_s, *one[2:4]) for one in self._seen(uses, event)]

    def _on_link(self, event: int) -> Iterator[Lane]:
        """A train that runs as slowly as a speed restriction asks is not hindered by it."""
        timed = self.timed
        at = event // 2
        link = timed.links[at]
        for number, track in enumerate(timed.tracks[at]):
            trains = self._in_turn(timed.link_passages[at], self._traffic.uses.get((link, track), ()))
            blocks = [one for one in trains if isinstance(one, Block)]
            blocks += self._closed(event, self._traffic.closed.get((link, track), ()))
            if number >= timed.own_tracks(at):
                blocks += self._outside_works(event)
            running_s = timed.quickest_s[event + 1] - timed.quickest_s[event]
            slowed = {time_s - running_s: own for time_s, own in self._traffic.slowed.get((link, track), {}).items()}
            for loss_s in sorted({0, *(loss_s for loss_s in slowed if loss_s > 0)}):
                steps = [step._replace(least_s=max(step.least_s, loss_s)) for step in timed.steps(event)]
                too_slow = (one for needed_s, own in slowed.items() if needed_s > loss_s for one in own)
                yield Lane(
                    [step for step in steps if step.least_s <= step.most_s],
                    blocks + self._closed(event, too_slow),
                    track if number else None,
                )

    def _outside_works(self, event: int) -> Iterator[Block]:
        """On the other track, a train that enters after some hours of works must still be there when the next begin."""
        timed = self.timed
        least_s, most_s = ([delay_s] * len(timed.quickest_s) for delay_s in self.window)
        hours = sorted(Option(timed, least_s, most_s, timed.tracks).work_hours(event // 2), key=lambda one: one.until_s)
        for days in split_days(self._days, (one.days for one in hours)):
            own = [one for one in hours if one.days & days]
            for past, ended_s in enumerate((-FAR_S, *(one.until_s for one in own))):
                begin_s = min((one.from_s for one in own[past:]), default=FAR_S)
                enters_s, leaves_s = timed.quickest_s[event : event + 2]
                yield Block(days, event, ended_s - 1 - enters_s, 2 * FAR_S, -2 * FAR_S, begin_s + 1 - leaves_s)

    def _at_location(self, event: int) -> Iterator[Lane]:
        timed = self.timed
        if event == self.last:
            yield Lane(timed.steps(event), [])
            return
        at = event // 2
        clearance_s = timed.case.rules.clearance_s

        def full(pools: Iterable[Pool]) -> list[Block]:
            return [
                closed(days, event, timed.quickest_s, from_s - clearance_s, until_s)
                for pool in pools
                for days, from_s, until_s in crowded(
                    self._seen(self._traffic.uses.get(pool, ()), event, clearance_s), pool.tracks
                )
            ]

        any_track = full([timed.stations[at]] if at in timed.stations else [])
        for step in timed.steps(event):
            if step.halts or timed.halts[at]:
                yield Lane([step], self._orders[event] + any_track + full(timed.pools.get(at, ())))
            else:
                yield Lane([step], self._orders[event] + (any_track if clearance_s else []))

    def _at_end(self, event: int) -> Iterator[Forbidden]:
        """The train's own stay must have room, and so must each vehicle that waits before or after it."""
        timed = self.timed
        at = event // 2
        before_s, after_s = timed.stands_s(at)
        after_s += timed.case.rules.clearance_s
        zero_s = timed.quickest_s[event]
        turns = [turn for one in timed.case.associations if one.holds_track for turn in self._turns(one, event)]
        times_s = [*(zero_s + delay_s for delay_s in self.window), *(turn.partner.from_s for turn in turns)]
        span = min(times_s) - before_s, max(times_s) + after_s
        edges_s = sorted({-FAR_S, FAR_S, *(time_s for turn in turns for time_s in turn.holds)})
        for pool in (*([timed.stations[at]] if at in timed.stations else []), *timed.pools.get(at, ())):
            stays = as_seen(self._traffic.uses.get(pool, ()), self._names, self._days, span)
            for first_s, end_s in pairwise(edges_s):
                held = [turn for turn in turns if turn.holds[0] <= first_s < turn.holds[1]]
                others = [*stays, *(turn.partner for turn in held if pool in turn.shared)]
                full = crowded(others, pool.tracks) if before_s or after_s else ()
                ranges = [(days, from_s - after_s + 1, until_s + before_s - 1) for days, from_s, until_s in full]
                if held and pool.kind == "tracks":
                    for days, from_s, until_s in crowded([*stays, *(turn.vehicle for turn in held)], pool.tracks + 1):
                        too_long = (from_s + before_s + 1, FAR_S) if event == 1 else (-FAR_S, until_s - after_s - 1)
                        ranges.append((days, *too_long))
                for days, from_s, until_s in ranges:
                    if (from_s := max(from_s, first_s)) <= (until_s := min(until_s, end_s - 1)):
                        yield Forbidden(days, event, from_s - zero_s, until_s - zero_s)

    def _turns(self, association: Association, event: int) -> Iterator[_Turn]:
        is_origin = event == 1
        own, other = (association.target, association.source) if is_origin else (association.source, association.target)
        if own.id not in self._names or other.id in self._names:
            return
        offset = association.day_offset
        for path in self._traffic.plan.paths.get(other.id, ()):
            (from_s, until_s), pools = self._traffic.at_end(other, path, -1 if is_origin else 0)
            if is_origin:
                days = later(association.days & path.days, offset)
                ahead_s = -offset * DAY_S
                holds = path.visits[-1].arrival_s + ahead_s + association.min_s, FAR_S
                waits = until_s + ahead_s, FAR_S
            else:
                days = association.days & later(path.days, -offset)
                ahead_s = offset * DAY_S
                holds = -FAR_S, path.visits[0].departure_s + ahead_s - association.min_s + 1
                waits = -FAR_S, from_s + ahead_s
            partner = Taken((), days, from_s + ahead_s, until_s + ahead_s, tracks=-1)
            yield _Turn(holds, partner, pools if association.is_whole_train else set(), Taken((), days, *waits))

    def _off_interval(self) -> Iterator[Forbidden]:
        for first, second, (one, two, least_s, most_s), is_required in intervals(self.timed.case):
            ends = (first, one, second, two, (-most_s, -least_s)), (second, two, first, one, (least_s, most_s))
            for own, call, other, other_call, apart_s in ends:
                if not is_required or own.id not in self._names or other.id in self._names:
                    continue
                event = self.timed.departure(call.stop)
                for path in self._traffic.plan.paths.get(other.id, ()):
                    level_s = other.at_stops(path)[other_call.stop].departure_s - self.timed.quickest_s[event]
                    yield Forbidden(own.days & path.days, event, -FAR_S, level_s + apart_s[0] - 1)
                    yield Forbidden(own.days & path.days, event, level_s + apart_s[1] + 1, FAR_S)
