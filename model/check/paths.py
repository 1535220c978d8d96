"""The checker's rules for one path on its own."""

from collections.abc import Iterator
from itertools import pairwise

from taglage.model.applications import Train
from taglage.model.case import Case
from taglage.model.check.faults import Fault, Rule
from taglage.model.clock import format_clock, format_duration
from taglage.model.plan import TrainPath


class PathCheck:
    def __init__(self, case: Case, train: Train, path: TrainPath) -> None:
        self.case, self.train, self.path = case, train, path

    def _fault(self, rule: Rule, where: tuple[str, ...], time_s: int | None, by_s: int | None, text: str) -> Fault:
        cause = f"train {self.train.id} {text}"
        return Fault(rule, (self.train.id,), where, time_s, self.path.days, by_s, cause, self.case.period)

    def route(self) -> Iterator[Fault]:
        """Faults that leave the path's times without meaning. The other checks need there to be none."""
        route = self.path.route
        for here, there in pairwise(self.path.visits):
            if not self.case.network.joined(here.at, there.at):
                yield self._fault("route", (here.at, there.at), here.departure_s, None, "runs where there is no link")
        positions = self.train.stop_positions(route)
        if positions is None:
            stops = ", ".join(stop.at for stop in self.train.stops)
            yield self._fault("route", (), None, None, f"does not take its stops in the order {stops}")
            return
        for first, last in pairwise(positions):
            leg = route[first : last + 1]
            if len(set(leg)) < len(leg):
                twice = next(at for at in leg if leg.count(at) > 1)
                yield self._fault("route", (twice,), None, None, "passes a location twice between two stops")

    def dwells(self) -> Iterator[Fault]:
        for at, arrival_s, departure_s, _ in self.path.visits:
            if (by_s := arrival_s - departure_s) > 0:
                yield self._fault("dwell", (at,), arrival_s, by_s, f"leaves {format_duration(by_s)} before it arrives")
        for stop, visit in zip(self.train.stops[1:-1], self.train.at_stops(self.path)[1:-1], strict=True):
            if 0 <= (dwell_s := visit.departure_s - visit.arrival_s) < stop.dwell_s:
                by_s = stop.dwell_s - dwell_s
                yield self._fault(
                    "dwell", (stop.at,), visit.arrival_s, by_s, f"stops {format_duration(by_s)} too briefly"
                )

    def links(self) -> Iterator[Fault]:
        visits, template = self.path.visits, self.train.template
        halts = [True, *(visit.departure_s > visit.arrival_s for visit in visits[1:-1]), True]
        for index, (here, there) in enumerate(pairwise(visits)):
            link, where = self.case.network.link(here.at, there.at), (here.at, there.at)
            if barred := link.bars(self.train.vehicle):
                yield self._fault("clearance", where, here.departure_s, None, f"may not use the link, for its {barred}")
            least_s = self.train.passing_s(link, here.at)
            least_s += halts[index] * template.start_s + halts[index + 1] * template.stop_s
            running_s = there.arrival_s - here.departure_s
            if (by_s := least_s - running_s) > 0:
                yield self._fault(
                    "running_time", where, here.departure_s, by_s, f"runs {format_duration(by_s)} too fast"
                )
            elif (by_s := running_s - max(least_s, link.slowest_s)) > 0:
                text = f"runs {format_duration(by_s)} too slowly"
                yield self._fault("running_time", where, here.departure_s, by_s, text)
            if here.track is None:
                continue
            if not 1 <= here.track <= link.tracks:
                text = f"uses track {here.track}, but the link has {link.tracks}"
                yield self._fault("track", where, here.departure_s, None, text)
            elif here.track % 2 != link.default_track(here.at) % 2 and link not in self.case.worked_links:
                text = f"uses track {here.track}, which is for the other direction"
                yield self._fault("track", where, here.departure_s, None, text)

    def _stop_limits(self, rule: Rule, name: str, limits: list[tuple[int | None, int | None]]) -> Iterator[Fault]:
        for (earliest_s, latest_s), visit in zip(limits, self.train.at_stops(self.path), strict=True):
            if earliest_s is not None and (by_s := earliest_s - visit.departure_s) > 0:
                text = f"leaves {format_duration(by_s)} before its {name} {format_clock(earliest_s)}"
                yield self._fault(rule, (visit.at,), visit.departure_s, by_s, text)
            if latest_s is not None and (by_s := visit.arrival_s - latest_s) > 0:
                text = f"arrives {format_duration(by_s)} after its {name} {format_clock(latest_s)}"
                yield self._fault(rule, (visit.at,), visit.arrival_s, by_s, text)

    def binding_limits(self) -> Iterator[Fault]:
        limits = [(stop.departure_limit_s, stop.arrival_limit_s) for stop in self.train.stops]
        yield from self._stop_limits("time_limit", "time limit", limits)
        if (by_s := abs(self.train.shift_s(self.path)) - self.case.rules.max_shift_s) > 0:
            origin = self.path.visits[0]
            text = f"is displaced {format_duration(by_s)} more than the rules allow"
            yield self._fault("max_shift", (origin.at,), origin.departure_s, by_s, text)

    def stated_acceptance(self) -> Iterator[Fault]:
        limits = [(stop.earliest_departure_s, stop.latest_arrival_s) for stop in self.train.stops]
        yield from self._stop_limits("acceptance", "acceptance limit", limits)
        yield from self._transit(self.train.max_transit_s, "longest transit time")

    def derived_acceptance(self) -> Iterator[Fault]:
        if self.train.max_transit_s is None:
            yield from self._transit(self.train.derived_transit_s, "derived longest transit time")

    def _transit(self, limit_s: int | None, name: str) -> Iterator[Fault]:
        if limit_s is not None and (by_s := self.path.transport_s - limit_s) > 0:
            origin, end = self.path.visits[0], self.path.visits[-1]
            text = f"takes {format_duration(by_s)} more than its {name} of {format_duration(limit_s)}"
            yield self._fault("acceptance", (origin.at, end.at), end.arrival_s, by_s, text)
