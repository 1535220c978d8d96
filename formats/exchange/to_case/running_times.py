"""Running times with which a train, undisturbed, keeps the times of its source, less any margin that it states."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from taglage.formats.documents.case import build_case
from taglage.formats.exchange.log import Log
from taglage.formats.exchange.shortest_routes import ShortestRoutes
from taglage.formats.exchange.to_case.map_to_network import TOP_SPEED_KMH, Journey
from taglage.formats.exchange.to_case.source import Call
from taglage.formats.io.problems import Document
from taglage.model.case import Case
from taglage.model.clock import short_clock
from taglage.model.criteria.editions import Template
from taglage.model.network import Link, Route

SHORT_DWELL_S = 30
UNKNOWN_SPEED_KMH = 60


@dataclass
class Stay:
    """A train at one of its stops. It has both times or neither."""

    at: str
    arrival_s: int | None
    departure_s: int | None
    dwell_s: int
    onward: Route  # to the next stop
    least_dwell_s: int | None = None  # for a stop that the source makes only for other trains: what it needs itself
    quickest_s: int | None = None  # to the next stop, if the source states it
    station_track: str = ""
    has_platform: bool = True


def route_of(stays: Sequence[Stay]) -> Route:
    """From the first of the stays, to where the last one leads."""
    return (stays[0].at, *(at for stay in stays for at in stay.onward[1:]))


@dataclass
class Fit:
    stays: list[Stay]
    running_s: dict[str, int]
    template: Document

    @property
    def route(self) -> Route:
        return route_of(self.stays)

    def spare_s(self, index: int) -> int:
        """How much more than it needs the train has from this stay to the next, if it has times at both."""
        stay, following = self.stays[index : index + 2]
        if stay.departure_s is None or following.arrival_s is None:
            return 0
        needed_s: int = self.template["start_s"] + self.template["stop_s"]
        needed_s += sum(self.running_s[">".join(ends)] for ends in pairwise(stay.onward))
        return max(0, following.arrival_s - stay.departure_s - needed_s)

    def stop_entries(self) -> list[Document]:
        entries = []
        for index, stay in enumerate(self.stays):
            entry: Document = {"at": stay.at}
            if stay.least_dwell_s is not None:
                entry |= {"dwell_s": stay.least_dwell_s} | ({"platform": False} if stay.least_dwell_s else {})
            elif stay.arrival_s is None or stay.departure_s is None:
                entry |= {"dwell_s": stay.dwell_s} if 0 < index < len(self.stays) - 1 else {}
            else:
                entry |= {"arrival": short_clock(stay.arrival_s)} if index > 0 else {}
                entry |= {"departure": short_clock(stay.departure_s)} if index < len(self.stays) - 1 else {}
            entry |= {"station_track": stay.station_track} if stay.station_track else {}
            entries.append(entry if stay.has_platform else entry | {"platform": False})
        timed = next(entry for entry in entries if "arrival" in entry or "departure" in entry)
        timed["preference"] = "departure" if "departure" in timed else "arrival"
        return entries


def fit(journey: Journey, like: Template, routes: ShortestRoutes, log: Log, elsewhere: float = 1) -> Fit:
    """`like` lends its times for starting and stopping, if the source's times leave room for them.

    On other links the train runs at the share `elsewhere` of its mean speed.
    """
    stays = list(_stays(journey, routes, log))
    start_s = like.start_s
    stop_s = like.stop_s
    for route, moving_s, _ in _timed_stretches(stays, start_s, stop_s):
        at_line_speed_s = sum(link.quickest_s for link in routes.network.links_along(route))
        if moving_s < max(len(route), routes.km(route) * 3600 / TOP_SPEED_KMH, at_line_speed_s):
            start_s = stop_s = 0
    while tight := next(
        (end for onward_route, left_s, end in _timed_stretches(stays, 0, 0) if left_s < len(onward_route) - 1), None
    ):
        log.leave_out("time", journey.id, "it leaves no time to run there from the stop before", tight.at)
        tight.arrival_s = tight.departure_s = None
    running_s: dict[str, int] = {}
    all_km = 0.0
    all_s = 0
    for route, moving_s, _ in _timed_stretches(stays, start_s, stop_s):
        links = routes.network.links_along(route)
        times_s = _shared_out_s(moving_s, links, like)
        if (late_s := sum(times_s) - moving_s) > 0:
            detail = f"{route[0]} to {route[-1]}, {late_s} s"
            log.adjust(
                "train", journey.id, "the source is quicker than the line speed allows, so it takes longer", detail
            )
        for (here, there), time_s in zip(pairwise(route), times_s, strict=True):
            running_s.setdefault(f"{here}>{there}", time_s)
        all_km = all_km + routes.km(route)
        all_s = all_s + moving_s
    speed_kmh = (
        min(max(10, 10 * round(elsewhere * all_km * 360 / all_s)), TOP_SPEED_KMH) if all_s else UNKNOWN_SPEED_KMH
    )
    code = f"mean-{speed_kmh}-{start_s}-{stop_s}"
    return Fit(stays, running_s, {"code": code, "speed_kmh": speed_kmh, "start_s": start_s, "stop_s": stop_s})


def _shared_out_s(moving_s: int, links: list[Link], like: Template) -> list[int]:
    """The time for each link: by distance and speed, but never quicker than the line speed."""
    weights = list(accumulate(float(link.km / min(link.speed_kmh or 1000, like.speed_kmh)) for link in links))

    def above(least_s: list[int]) -> list[int]:
        marks_s = [0, *(round(max(0, moving_s - sum(least_s)) * weight / weights[-1]) for weight in weights)]
        return [
            own_s + later_s - earlier_s for own_s, (earlier_s, later_s) in zip(least_s, pairwise(marks_s), strict=True)
        ]

    times_s = above([1] * len(links))
    if all(time_s >= link.quickest_s for time_s, link in zip(times_s, links, strict=True)):
        return times_s
    return above([max(1, link.quickest_s) for link in links])


def _stays(journey: Journey, routes: ShortestRoutes, log: Log) -> Iterator[Stay]:
    stops = journey.stops
    for index, call in enumerate(journey.calls):
        at = stops[index]
        arrival_s = call.first_s
        departure_s = call.last_s
        onward = routes.between(at, stops[index + 1]) or () if index + 1 < len(stops) else ()
        dwell_s = (departure_s or 0) - (arrival_s or 0)
        if index == 0:
            arrival_s = departure_s
            dwell_s = 0
        elif not onward:
            departure_s = arrival_s
            dwell_s = 0
        elif call.halts and not dwell_s:
            dwell_s = call.dwell_s or SHORT_DWELL_S
            log.assume(f"A stop without a stated length lasts {SHORT_DWELL_S} s, or its stated least time.")
            if call.departure_s is not None:
                arrival_s = call.departure_s - dwell_s
            elif arrival_s is not None:
                departure_s = arrival_s + dwell_s
        stay = Stay(at, arrival_s, departure_s, dwell_s, onward)
        if call.quickest_s and onward:
            stay.quickest_s = _usable_quickest_s(call, journey.calls[index + 1], onward, routes)
        if call.is_optional and call.halts and index > 0 and onward and journey.calls[0].last_s is not None:
            stay.least_dwell_s = call.dwell_s or 0
            log.assume("A stop that is not commercial is left to the solver, but for its stated least time.")
        yield stay


def _usable_quickest_s(call: Call, following: Call, route: Route, routes: ShortestRoutes) -> int | None:
    """The source's least time, unless the train could not then run slowly enough to keep the source's times."""
    if call.last_s is None or following.first_s is None:
        return call.quickest_s
    stated_s = following.first_s - call.last_s
    slowest_s = sum(link.slowest_s for link in routes.network.links_along(route))
    return stated_s if stated_s > slowest_s else call.quickest_s


def _timed_stretches(stays: Sequence[Stay], start_s: int, stop_s: int) -> Iterator[tuple[Route, int, Stay]]:
    """From each stop with a time to the next: the route, the time left for passing its links, and the last stop."""
    halts = [bool(stay.dwell_s) or index in (0, len(stays) - 1) for index, stay in enumerate(stays)]
    for first, last in pairwise(index for index, stay in enumerate(stays) if stay.arrival_s is not None):
        moving_s = (stays[last].arrival_s or 0) - (stays[first].departure_s or 0)
        moving_s -= sum(stay.dwell_s for stay in stays[first + 1 : last])
        if all(stay.quickest_s for stay in stays[first:last]):
            moving_s = min(moving_s, sum(stay.quickest_s or 0 for stay in stays[first:last]))
        moving_s -= start_s * sum(halts[first:last]) + stop_s * sum(halts[first + 1 : last + 1])
        yield route_of(stays[first:last]), moving_s, stays[last]


def keep_routes(document: Document, fits: Mapping[str, Fit], log: Log) -> None:
    """Add via points to the document's trains where a cheaper route than the fitted one would be the nominal."""
    pending = document["trains"]
    while pending:
        case = build_case(document | {"trains": pending, "associations": []})
        pending = [entry for entry in pending if _steer(case, entry, fits[entry["id"]], log)]


def _steer(case: Case, entry: Document, fitted: Fit, log: Log) -> bool:
    """Whether the entry had to be changed."""
    train = case.trains[entry["id"]]
    stays = []
    changed = False
    for stay in fitted.stays:
        stays.append(stay)
        onward_route = stay.onward
        if not onward_route or (nominal := case.router.leg(train, onward_route[0], onward_route[-1])) == onward_route:
            continue
        if len(onward_route) > 2:
            missed = [at for at in onward_route if at not in nominal] or onward_route[1:-1]
            cut = onward_route.index(missed[len(missed) // 2])
            stay.onward = onward_route[: cut + 1]
            changed = True
            stays.append(Stay(onward_route[cut], None, None, 0, onward_route[cut:]))
        else:  # no via point can name a single link, so the way round it is made slower
            for key in (key for key in map(">".join, pairwise(nominal)) if key not in fitted.running_s):
                fitted.running_s[key] = train.passing_s(case.network.link(*onward_route), onward_route[0])
                changed = True
    fitted.stays = stays
    entry["stops"] = fitted.stop_entries()
    if not changed and all(stay.quickest_s is None and stay.least_dwell_s is None for stay in stays):
        visits = train.at_stops(case.undisturbed(train))
        if any(stay.arrival_s not in (None, visit.arrival_s) for stay, visit in zip(stays, visits, strict=True)):
            log.adjust("train", train.id, "one running time per link cannot give exactly its times")
    return changed
