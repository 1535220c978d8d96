"""The checker's rules for one path on its own."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from taglage.model.applications import Train
from taglage.model.calendar import Days, later
from taglage.model.case import Case
from taglage.model.check.faults import Fault, Rule
from taglage.model.clock import DAY_S
from taglage.model.network import Clearances, Link, Vehicle
from taglage.model.phrase import phrase
from taglage.model.plan import TrainPath, Visit

_GAUGES = ("A", "B", "C")  # from the narrowest


def _lack_of_clearance(vehicle: Vehicle, allowed: Clearances) -> str | None:
    """The key of the phrase for what keeps a train off a link."""
    if vehicle.length_m > allowed.length_m:
        return "too_long_for_link"
    if vehicle.axle_load_t > allowed.axle_load_t:
        return "too_heavy_for_link"
    if _GAUGES.index(vehicle.gauge) > _GAUGES.index(allowed.gauge):
        return "too_wide_for_link"
    if vehicle.electric and not allowed.electrified:
        return "not_electrified"
    return None


def _needs_works(link: Link, leaving: Visit) -> bool:
    """Whether the train leaves on the other direction's track, on a link that is not open both ways."""
    is_other = leaving.track is not None and leaving.track % 2 != link.default_track(leaving.at) % 2
    return is_other and not link.both_directions


class PathCheck:
    def __init__(self, case: Case, train: Train, path: TrainPath) -> None:
        self.case = case
        self.train = train
        self.path = path

    def _fault(
        self, rule: Rule, where: tuple[str, ...], time_s: int | None, by_s: int | None, key: str, **fields: object
    ) -> Fault:
        finding = phrase(key, train=self.train.id, by=by_s, **fields)
        return Fault(rule, (self.train.id,), where, time_s, self.path.days, by_s, finding, self.case.period)

    def route(self) -> Iterator[Fault]:
        """Faults that leave the path's times without meaning. The other checks need there to be none."""
        route = self.path.route
        for here, there in pairwise(self.path.visits):
            if not self.case.network.joined(here.at, there.at):
                yield self._fault("route", (here.at, there.at), here.departure_s, None, "no_link")
        positions = self.train.stop_positions(route)
        if positions is None:
            stops = tuple(stop.at for stop in self.train.stops)
            yield self._fault("route", (), None, None, "stops_out_of_order", stops=stops)
            return
        for first, last in pairwise(positions):
            leg = route[first : last + 1]
            if len(set(leg)) < len(leg):
                twice = next(at for at in leg if leg.count(at) > 1)
                yield self._fault("route", (twice,), None, None, "passes_twice")

    def binding(self) -> Iterator[Fault]:
        """Those that hold whatever the case says of acceptance limits."""
        yield from (*self.dwells(), *self.links(), *self.operating_rules(), *self.binding_limits())

    def dwells(self) -> Iterator[Fault]:
        for at, arrival_s, departure_s, *_ in self.path.visits:
            if (by_s := arrival_s - departure_s) > 0:
                yield self._fault("dwell", (at,), arrival_s, by_s, "leaves_before_arriving")
        for stop, visit in zip(self.train.stops[1:-1], self.train.at_stops(self.path)[1:-1], strict=True):
            if 0 <= (dwell_s := visit.departure_s - visit.arrival_s) < stop.dwell_s:
                yield self._fault("dwell", (stop.at,), visit.arrival_s, stop.dwell_s - dwell_s, "stops_too_briefly")

    def operating_rules(self) -> Iterator[Fault]:
        """Kept times, advertised times and reversals."""
        if self.train.keeps_times:
            yield from self._applied_times()
        if self.train.step_s > 1:
            yield from self._advertised_times()
        if self.train.reversal_s:
            yield from self._reversals()

    def _applied_times(self) -> Iterator[Fault]:
        at_stops = self.train.at_stops(self.path)
        for one, other in pairwise(self.train.preferred):
            if (by_s := one.displacement_s(at_stops) - other.displacement_s(at_stops)) > 0:
                where = at_stops[one.stop].at, at_stops[other.stop].at
                time_s = at_stops[other.stop].arrival_s
                yield self._fault("applied_times", tuple(dict.fromkeys(where)), time_s, by_s, "quicker_than_applied")

    def _advertised_times(self) -> Iterator[Fault]:
        step_s = self.train.step_s
        for index, (stop, visit) in enumerate(zip(self.train.stops[:-1], self.train.at_stops(self.path), strict=False)):
            is_advertised = index == 0 or (stop.dwell_s and stop.may_board)
            if is_advertised and (by_s := visit.departure_s % step_s):
                yield self._fault("advertised_time", (stop.at,), visit.departure_s, by_s, "off_the_step", step=step_s)

    def _reversals(self) -> Iterator[Fault]:
        visits = self.path.visits
        for before, here, after in zip(visits, visits[1:], visits[2:], strict=False):
            ends = {before.at, after.at}
            turns = len(ends) == 1 or any(ends <= side for side in self.case.network.locations[here.at].sides)
            if turns and (by_s := self.train.reversal_s - (here.departure_s - here.arrival_s)) > 0:
                yield self._fault("reversal", (here.at,), here.arrival_s, by_s, "reverses_too_quickly")

    def links(self) -> Iterator[Fault]:
        """Clearances, running times and tracks."""
        visits = self.path.visits
        vehicle = self.train.vehicle
        template = self.train.template
        halts = [True, *(visit.departure_s > visit.arrival_s for visit in visits[1:-1]), True]
        for index, (here, there) in enumerate(pairwise(visits)):
            link = self.case.network.link(here.at, there.at)
            where = (here.at, there.at)
            if vehicle and link.clearances and (lack := _lack_of_clearance(vehicle, link.clearances)):
                yield self._fault("clearance", where, here.departure_s, None, lack)
            least_s = self.train.passing_s(link, here.at)
            if halts[index]:
                least_s += template.start_s
            if halts[index + 1]:
                least_s += template.stop_s
            running_s = there.arrival_s - here.departure_s
            if (by_s := least_s - running_s) > 0:
                yield self._fault("running_time", where, here.departure_s, by_s, "too_fast")
            elif (by_s := running_s - max(least_s, link.slowest_s)) > 0:
                yield self._fault("running_time", where, here.departure_s, by_s, "too_slow")
            if here.track is not None and (wrong := self._wrong_track(link, here, here.track)):
                yield self._fault("track", where, here.departure_s, None, wrong, track=here.track, tracks=link.tracks)
            elif days := self._days_outside_works(link, here, there):
                fault = self._fault("track", where, here.departure_s, None, "outside_works", track=here.track)
                yield replace(fault, days=days)

    def _wrong_track(self, link: Link, leaving: Visit, track: int) -> str | None:
        if not 1 <= track <= link.tracks:
            return "no_such_track"
        if _needs_works(link, leaving) and link not in self.case.worked_links:
            return "wrong_direction"
        return None

    def _days_outside_works(self, link: Link, here: Visit, there: Visit) -> Days:
        if self.case.rules.other_track != "during_works" or not _needs_works(link, here):
            return 0
        days = self.path.days
        for possession in self.case.possessions:
            if any(closed is link for closed, _ in possession.closed):
                first = (here.departure_s - possession.latest_end_s) // DAY_S + 1
                last = (there.arrival_s - possession.earliest_start_s - 1) // DAY_S
                for days_ahead in range(first, last + 1):
                    days &= ~later(possession.days, -days_ahead)
        return days

    def _stop_limits(self, rule: Rule, limits: list[tuple[int | None, int | None]]) -> Iterator[Fault]:
        for (earliest_s, latest_s), visit in zip(limits, self.train.at_stops(self.path), strict=True):
            if earliest_s is not None and (by_s := earliest_s - visit.departure_s) > 0:
                yield self._fault(rule, (visit.at,), visit.departure_s, by_s, f"before_{rule}", limit=earliest_s)
            if latest_s is not None and (by_s := visit.arrival_s - latest_s) > 0:
                yield self._fault(rule, (visit.at,), visit.arrival_s, by_s, f"after_{rule}", limit=latest_s)

    def binding_limits(self) -> Iterator[Fault]:
        limits = [(stop.departure_limit_s, stop.arrival_limit_s) for stop in self.train.stops]
        yield from self._stop_limits("time_limit", limits)
        if (by_s := abs(self.train.displacement_s(self.path)) - self.case.rules.max_shift_s) > 0:
            origin = self.path.visits[0]
            yield self._fault("max_shift", (origin.at,), origin.departure_s, by_s, "displaced_too_far")
        if (limit_s := self.train.transit_limit_s) is not None and (by_s := self.path.transport_s - limit_s) > 0:
            end = self.path.visits[-1]
            yield self._fault("time_limit", (end.at,), end.arrival_s, by_s, "over_benefit_limit", limit=limit_s)
        elif (over_sek := self._past_benefit_limit_sek()) > 0:
            end = self.path.visits[-1]
            yield self._fault("time_limit", (end.at,), end.arrival_s, None, "past_benefit_limit", sek=float(over_sek))

    def _past_benefit_limit_sek(self) -> Fraction:
        train = self.train
        if (rates := train.reserved_as) is None or train.benefit_limit_sek is None:
            return Fraction(0)
        sek = Fraction(self.path.transport_s + train.outside_s, 60) * rates.time_sek_min
        sek += (self.case.network.km(self.path.route) + train.outside_km) * rates.distance_sek_km
        sek += Fraction(abs(train.displacement_s(self.path)), 60) * rates.displacement_sek_min
        return sek - train.benefit_limit_sek

    def stated_acceptance(self) -> Iterator[Fault]:
        limits = [(stop.earliest_departure_s, stop.latest_arrival_s) for stop in self.train.stops]
        yield from self._stop_limits("acceptance", limits)
        yield from self._transit(self.train.max_transit_s, "over_transit")

    def derived_acceptance(self) -> Iterator[Fault]:
        if self.train.max_transit_s is None:
            yield from self._transit(self.train.derived_transit_s, "over_derived_transit")

    def _transit(self, limit_s: int | None, key: str) -> Iterator[Fault]:
        if limit_s is not None and (by_s := self.path.transport_s - limit_s) > 0:
            origin = self.path.visits[0]
            end = self.path.visits[-1]
            yield self._fault("acceptance", (origin.at, end.at), end.arrival_s, by_s, key, limit=limit_s)
