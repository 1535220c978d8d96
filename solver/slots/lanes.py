"""What the traffic leaves to one train on one route: for each event, the ways on and the times that are forbidden."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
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
from taglage.solver.slots.spans import Span, Taken, as_seen, crowded
from taglage.solver.slots.traffic import Traffic
from taglage.solver.slots.vehicles import whole_of


class Lane(NamedTuple):
    """Steps from an event to the next that have the same obstacles."""

    steps: list[Step]
    blocks: list[Block]
    track: int | None = None  # of a link, unless it is the default


class _Turn(NamedTuple):
    """A vehicle that the train takes over or hands on. The times are on its clock."""

    holds: Span  # the train's times for which the association does
    pool: Pool  # on which the other train stands
    days: Days
    waits: Span  # as if the train left or came endlessly far off
    shared: list[Span]  # when the train's own stay takes no further track
    spanned: list[Span]  # and when its wait takes none


def _united(spans: Iterable[tuple[Days, Span]], tracks: int) -> list[Taken]:
    return [Taken((), *one, tracks=tracks) for one in crowded((Taken((), days, *span) for days, span in spans), 1)]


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
        self._stays_without_it = self._vehicles_without_it()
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

    def _vehicles_without_it(self) -> dict[Pool, list[Taken]]:
        """The rest of a whole may still stand together."""
        vehicles = self._traffic.vehicles
        found: dict[Pool, list[Taken]] = defaultdict(list)
        for whole, own in vehicles.by_whole.items():
            if len(own) > 1 and any(train.id in self._names for one in own for train in (one.source, one.target)):
                with_it = [one for one in vehicles.together(whole) if not self._names.isdisjoint(one.trains)]
                for one in vehicles.together(whole, self._names):
                    days = sum(other.days for other in with_it if other.stay == one.stay) & one.days
                    found[one.pool] += one._replace(days=days).beyond_own_stays()
        return found

    def _stays(self, pool: Pool) -> list[Taken]:
        return [*self._traffic.uses.get(pool, ()), *self._stays_without_it.get(pool, ())]

    def _tracks(self, position: int, halts: bool) -> list[Pool]:
        """The train takes a track of one of these, if there are any."""
        timed = self.timed
        if position in timed.fitting:
            return list(map(timed.case.network.locations[timed.route[position]].track, timed.fitting[position][halts]))
        return [timed.stations[position]] if position in timed.stations else []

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

        @cache
        def full(pool: Pool) -> list[Block]:
            stays = self._seen(self._stays(pool), event, clearance_s)
            return [
                closed(days, event, timed.quickest_s, from_s - clearance_s, until_s)
                for days, from_s, until_s in crowded(stays, pool.tracks)
            ]

        for step in timed.steps(event):
            halts = bool(step.halts or timed.halts[at])
            besides = [block for pool in timed.pools.get(at, ()) if halts for block in full(pool)]
            choices = [full(pool) for pool in self._tracks(at, halts) if halts or clearance_s]
            for blocks in choices if choices and all(choices) else [[]]:
                yield Lane([step], self._orders[event] + blocks + besides)

    def _at_end(self, event: int) -> Iterator[Forbidden]:
        """The train's own stay must have room, and so must each vehicle that waits before or after it."""
        at = event // 2
        turns = [turn for one in self.timed.case.associations if one.holds_track for turn in self._turns(one, event)]
        choices = [list(self._without_room(event, pool, turns)) for pool in self._tracks(at, True)]
        if len(choices) > 1:
            on_each = (Taken((), *span) for own in choices for span in crowded(own, 1))
            choices = [[Taken((), *span) for span in crowded(on_each, len(choices))]]
        choices += [list(self._without_room(event, pool, [])) for pool in self.timed.pools.get(at, ())]
        zero_s = self.timed.quickest_s[event]
        for one in (one for own in choices for one in own):
            yield Forbidden(one.days, event, one.from_s - zero_s, one.until_s - 1 - zero_s)

    def _without_room(self, event: int, pool: Pool, turns: list[_Turn]) -> Iterator[Taken]:
        """The times of the event at which the pool has none."""
        timed = self.timed
        before_s, after_s = timed.stands_s(event // 2)
        after_s += timed.case.rules.clearance_s
        times_s = [timed.quickest_s[event] + delay_s for delay_s in self.window]
        times_s += [turn.waits[event != 1] for turn in turns]
        stays = as_seen(self._stays(pool), self._names, self._days, (min(times_s) - before_s, max(times_s) + after_s))
        for first_s, end_s in pairwise(sorted({-FAR_S, FAR_S, *(time_s for turn in turns for time_s in turn.holds)})):
            held = [turn for turn in turns if turn.holds[0] <= first_s < turn.holds[1]]
            ranges = [(turn.days, first_s, end_s) for turn in held if turn.pool != pool]
            shared = _united(((turn.days, span) for turn in held for span in turn.shared), -1)
            full = crowded([*stays, *shared], pool.tracks) if before_s or after_s else ()
            ranges += [(days, from_s - after_s + 1, until_s + before_s) for days, from_s, until_s in full]
            spanned = [(turn.days, span) for turn in held for span in turn.spanned]
            waits = [*_united([*spanned, *((turn.days, turn.waits) for turn in held)], 1), *_united(spanned, -1)]
            for days, from_s, until_s in crowded([*stays, *waits], pool.tracks + 1) if held else ():
                ranges.append((days, from_s + before_s + 1, FAR_S) if event == 1 else (days, -FAR_S, until_s - after_s))
            for days, from_s, until_s in ranges:
                if (from_s := max(from_s, first_s)) < (until_s := min(until_s, end_s)):
                    yield Taken((), days, from_s, until_s)

    def _turns(self, association: Association, event: int) -> Iterator[_Turn]:
        is_origin = event == 1
        own, other = (association.target, association.source) if is_origin else (association.source, association.target)
        if own.id not in self._names or other.id in self._names:
            return

        def turn(pool: Pool, days: Days, time_s: int, shared: list[Span], spanned: list[Span]) -> _Turn:
            if is_origin:
                return _Turn((time_s + association.min_s, FAR_S), pool, days, (spanned[0][1], FAR_S), shared, spanned)
            return _Turn((-FAR_S, time_s - association.min_s + 1), pool, days, (-FAR_S, spanned[0][0]), shared, spanned)

        vehicles = self._traffic.vehicles
        if association.joins == is_origin:  # it is the whole
            for _, days, time_s, stay, pool in vehicles.portions(association):
                yield turn(pool, days, time_s, [stay], [stay])
            return
        offset = association.day_offset if is_origin else -association.day_offset
        ahead_s = -offset * DAY_S
        for rest in vehicles.together(whole_of(association), self._names):
            edges_s = [rest.span[0], *(time_s for span in rest.covered for time_s in span), rest.span[1]]
            edges_s = [time_s + ahead_s for time_s in edges_s]
            days = later(rest.days, offset) & later(association.days, association.day_offset * is_origin)
            shared = list(zip(edges_s[::2], edges_s[1::2], strict=True))
            yield turn(rest.pool, days, rest.time_s + ahead_s, shared, [(edges_s[0], edges_s[-1])])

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
