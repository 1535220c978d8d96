"""Where there is room for a train in a plan.

`traffic.py` lists what all else uses, and `lanes.py` what that leaves to the train on a route. `course.py` turns that
into ranges of delay for some dates. `prices.py` says what a run costs, `floors.py` what the rest of one must cost,
and `search.py` finds the cheapest.

A *gap* is a stretch of departure times within which leaving later delays the earliest arrival by no more than that.
It ends where the train would miss a meet, or find no way through.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from taglage.model.calendar import Days, later, split_days
from taglage.model.case import Case
from taglage.model.clock import DAY_S
from taglage.model.criteria.pricing import undisturbed_sek
from taglage.model.network import Route
from taglage.model.plan import Plan, TrainPath, Visit
from taglage.model.station_tracks.assignment import with_best_tracks
from taglage.solver.prepare.costs import PER_SEK
from taglage.solver.prepare.full_scope import run_allowance
from taglage.solver.prepare.normalise import NormalisedCase
from taglage.solver.prepare.prepared_case import PreparedCase
from taglage.solver.prepare.time_windows import affordable
from taglage.solver.prepare.timed_routes import TimedRoute
from taglage.solver.slots.course import Course, Delays
from taglage.solver.slots.floors import Floors, bearing_on_floors
from taglage.solver.slots.lanes import Lanes
from taglage.solver.slots.prices import Limits, Prices, prices, time_alone
from taglage.solver.slots.search import Run, Search
from taglage.solver.slots.spans import Span
from taglage.solver.slots.traffic import Traffic

Spend = Callable[[float], None]
"""Is told of each piece of work, in units of about a second, and may raise to give the search up."""

_WITHIN, _ACCEPTED, _ANY_TIME = Limits(), Limits(acceptance=False), Limits(acceptance=False, max_shift=False)
_WORK_PER_EVENT = 3e-4
_WORK_PER_EVENT_AND_SECOND = 1e-8
_WORK_PER_LABEL = 1e-4


class InGap(NamedTuple):
    path: TrainPath
    gap_s: Span  # the first and last departure


class _Found(NamedTuple):
    cost: float
    path: TrainPath
    blocked: list[Days]  # the dates of each obstacle that it hits


def _cheaper(best: _Found | None, other: _Found) -> _Found:
    return best if best and best.cost <= other.cost else other


class _OnRoute:
    """The searches for one train on one route and on some dates."""

    def __init__(self, room: "Room", lanes: Lanes, days: Days, is_there: Callable[[Days], bool]) -> None:
        self._room = room
        self._days = days
        self._timed = lanes.timed
        self._parts = [room.prepared.timed(part, lanes.timed.route) for part in room.parts]
        self.course = Course(lanes, is_there, partial(room.spend, _WORK_PER_EVENT))
        self._floors: dict[tuple[Prices, bool], Floors] = {}
        self._searches: dict[Limits, Search] = {}

    def _floors_for(self, own: Prices) -> Floors:
        if (key := bearing_on_floors(own)) not in self._floors:
            work = _WORK_PER_EVENT + self.course.width * _WORK_PER_EVENT_AND_SECOND
            self._floors[key] = Floors(self.course, *key, partial(self._room.spend, work))
        return self._floors[key]

    def prices(self, limits: Limits) -> Prices:
        return prices(self._room.traffic, self._parts, self._days, limits)

    @cached_property
    def _least_losses_s(self) -> np.ndarray:
        """By the delay at departure, a floor on the time that is lost on the way."""
        alone = time_alone(self._parts, self._days)
        arrivals = self._floors_for(alone).after[1][True].get(0, math.inf) / alone.pieces[0].slope
        return np.asarray(arrivals - np.arange(self.course.width) - self.course.least_s)

    def gaps(self) -> list[Delays]:
        departures = np.flatnonzero(self._least_losses_s < math.inf)
        ends = (np.diff(departures) > self._timed.train.step_s) | (np.diff(self._least_losses_s[departures]) > 0)
        return np.split(departures, np.flatnonzero(ends) + 1) if len(departures) else []

    def cheapest(self, departures: Delays, limits: Limits) -> Run | None:
        if limits not in self._searches:
            own = self.prices(limits)
            check = partial(self._room.spend, _WORK_PER_LABEL)
            self._searches[limits] = Search(self.course, own, self._floors_for(own), check)
        if limits.acceptance and self._timed.spare_s < math.inf:
            departures = departures[self._least_losses_s[departures] <= self._timed.spare_s]
        return self._searches[limits].cheapest(departures)

    def path(self, run: Run) -> TrainPath:
        times_s = [time_s + delay_s for time_s, delay_s in zip(self._timed.quickest_s, run.delays_s, strict=True)]
        tracks = [*(lane.track for lane in run.lanes[::2]), None]
        rows = zip(self._timed.route, times_s[::2], times_s[1::2], tracks, strict=True)
        return TrainPath(self._days, tuple(Visit(*row) for row in rows))

    def found(self, run: Run) -> _Found:
        route_cost = sum(float(part.extra) * (part.train.days & self._days).bit_count() for part in self._parts)
        blocked = [days for days in self.course.lanes.blocked(run.delays_s, run.lanes) if days & self._days]
        return _Found(run.cost + route_cost, self.path(run), blocked)


class Standstill:
    """A plan in which one train at a time is free."""

    def __init__(self, case: Case, plan: Plan) -> None:
        self.normalised = NormalisedCase(case)
        self.prepared = PreparedCase(self.normalised.case)
        self.traffic = Traffic(self.normalised.case, self.normalised.split(with_best_tracks(case, plan)))


class Room:
    """For one train, without its present paths. No time of a path is further than `reach_s` from the quickest run's."""

    def __init__(self, standstill: Standstill, name: str, spend: Spend = lambda _: None) -> None:
        self.prepared = standstill.prepared
        self.traffic = standstill.traffic
        self.parts = standstill.normalised.parts(name)
        self.spend = spend
        self.reach_s = max(DAY_S // 2, 2 * self.prepared.case.rules.max_shift_s)
        self.routes, self.other_routes_sek = self._routes()
        self._lanes: dict[tuple[Route, Span], Lanes] = {}

    def _routes(self) -> tuple[list[TimedRoute], float]:
        """The cheapest that at most double its cost, one round all closures, and its own. And a floor for the rest."""
        prepared = self.prepared
        case = prepared.case
        train = self.parts[0]
        allowance_sek = float(max(undisturbed_sek(case, train), prepared.exclusion(train) / PER_SEK))
        cheapest = [
            prepared.routes.cheapest(part, allowance_sek, prepared.parameters.model.most_routes) for part in self.parts
        ]
        routes = [route for own in cheapest for _, route in own.listed]
        routes += filter(None, [prepared.routes.avoiding(train, case.worked_links)])
        routes += [path.route for part in self.parts for path in self.traffic.plan.paths.get(part.id, ())]
        timed = (prepared.timed(train, route) for route in dict.fromkeys(routes))
        return [one for one in timed if one.has_tracks and one.can_lose_its_margins], min(
            own.unlisted_sek for own in cheapest
        )

    def _on_route(self, timed: TimedRoute, window: Span, days: Days, is_there: Callable[[Days], bool]) -> _OnRoute:
        if (timed.route, window) not in self._lanes:
            check = partial(self.spend, _WORK_PER_EVENT)
            self._lanes[timed.route, window] = Lanes(self.traffic, self.parts, timed, window, check)
        return _OnRoute(self, self._lanes[timed.route, window], days, is_there)

    def in_each_gap(self, days: Days) -> Iterator[InGap]:
        """The cheapest path that fits all the dates, by route and gap.

        So is one past an acceptance limit, if it is cheaper. So is one past the largest shift, if there is no other.
        """
        for timed in self.routes:
            own = self._on_route(timed, (-self.reach_s, self.reach_s), days, lambda theirs: bool(theirs & days))
            has_limits = own.prices(_WITHIN) != own.prices(_ACCEPTED)
            for gap in own.gaps():
                runs = list(filter(None, [own.cheapest(gap, _WITHIN)]))
                past = own.cheapest(gap, _ACCEPTED) if has_limits else None
                if past and all(past.cost < run.cost for run in runs):
                    runs.append(past)
                zero_s = timed.quickest_s[1] - self.reach_s
                for run in runs or filter(None, [own.cheapest(gap, _ANY_TIME)]):
                    yield InGap(own.path(run), (zero_s + int(gap[0]), zero_s + int(gap[-1])))

    def nearest(self, days: Days) -> list[TrainPath]:
        """The cheapest that leaves before the undisturbed train, and the cheapest that does not, on all the dates.

        They are within its acceptance limits, unless no path is.
        """
        leaves_s = self.prepared.case.undisturbed(self.parts[0]).visits[0].departure_s
        for limits in (_WITHIN, _ACCEPTED):
            best: dict[bool, _Found] = {}
            has_limits = False
            for timed in self.routes:
                ceiling = max(one.cost for one in best.values()) if len(best) > 1 else math.inf
                allowance = ceiling / days.bit_count() if len(self.parts) == 1 else math.inf
                window = self._window(timed, allowance) if limits.acceptance else (-self.reach_s, self.reach_s)
                if window is None:
                    has_limits = True
                    continue
                own = self._on_route(timed, window, days, lambda theirs: bool(theirs & days))
                has_limits = has_limits or own.prices(_WITHIN) != own.prices(_ACCEPTED)
                delays = np.arange(own.course.width)
                is_early = delays + window[0] + timed.quickest_s[1] < leaves_s
                for side in (True, False):
                    if run := own.cheapest(delays[is_early == side], limits):
                        best[side] = _cheaper(best.get(side), own.found(run))
            if best or not has_limits:
                break
        return [one.path for one in sorted(best.values(), key=lambda one: one.cost)]

    def _window(self, timed: TimedRoute, allowance: float) -> Span | None:
        """It holds every path within the limits that adds no more than the allowance on a date."""
        options = [affordable(self.prepared.timed(part, timed.route), allowance + 1, DAY_S) for part in self.parts]
        if not (possible := list(filter(None, options))):
            return None
        least_s = max(-self.reach_s, min(min(option.least_s) for option in possible))
        most_s = min(self.reach_s, max(max(option.most_s) for option in possible))
        return (least_s, most_s) if least_s <= most_s else None

    def by_date(self, days: Days, only_worthwhile: bool) -> Iterator[TrainPath]:
        """The cheapest path within the limits on each of the dates that has one, with the dates that share it.

        If `only_worthwhile`, a path may be left out that costs more than exclusion.

        A set of dates is first searched with just the obstacles that all of them have. That path is the cheapest on
        the dates that it fits, and the others are divided by what is in its way.
        """
        associations = self.prepared.case.associations
        allowances = (float(run_allowance(self.prepared, associations, part)) for part in self.parts)
        allowance = max(allowances) if only_worthwhile else math.inf
        windows = [(timed, window) for timed in self.routes if (window := self._window(timed, allowance))]
        waiting = split_days(days, self._days_with_other_prices())
        while waiting:
            waiting.remove(dates := max(waiting, key=int.bit_count))
            if best := self._cheapest_on_all(dates, windows):
                for blocked in sorted(best.blocked, key=lambda own: -(own & dates).bit_count()):
                    waiting += [dates & blocked] if dates & blocked else []
                    dates &= ~blocked
                if dates:
                    yield TrainPath(dates, best.path.visits)

    def _cheapest_on_all(self, days: Days, windows: Sequence[tuple[TimedRoute, Span]]) -> _Found | None:
        best = None
        for timed, window in windows:
            least = min(float(self.prepared.timed(part, timed.route).least_added) for part in self.parts)
            if best and least * days.bit_count() >= best.cost:
                continue
            own = self._on_route(timed, window, days, lambda theirs: not days & ~theirs)
            if run := own.cheapest(np.arange(own.course.width), _WITHIN):
                best = _cheaper(best, own.found(run))
        return best

    def _days_with_other_prices(self) -> Iterator[Days]:
        yield from (part.days for part in self.parts)
        for one in self.prepared.case.associations:
            paths = self.traffic.plan.paths
            if one.source in self.parts:
                yield from (one.days & later(path.days, -one.day_offset) for path in paths.get(one.target.id, ()))
            if one.target in self.parts:
                yield from (later(one.days & path.days, one.day_offset) for path in paths.get(one.source.id, ()))
